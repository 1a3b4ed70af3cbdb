"""Reads dates as offices type them, and counts the time between two dates.

Indian offices write the day first. So this also notices the two ways in which a column can come to have the month
first: someone typed it so, or a spreadsheet that was set to American dates swapped the day and month of some cells.
"""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from schools.reading.fields.answers import SWAPPED
from schools.reading.report import WARNING, Layout, Report
from schools.reading.values import BadValue, clean_text, latin_digits, quoted, refuse_failed_formula

# Each month's names in English and Hindi, with | between the months.
MONTHS = (
    "january जनवरी|february फरवरी फ़रवरी|march मार्च|april अप्रैल|may मई|june जून|july जुलाई|august अगस्त|"
    "september सितंबर सितम्बर|october अक्टूबर अक्तूबर|november नवंबर नवम्बर|december दिसंबर दिसम्बर"
)

# The pieces from which the formats below are built.
_GAP = r"\s*[-/.,–\s]\s*"
_TIME = r"(?:[ T]\d{1,2}:\d\d[\d:.]*\s*(?:[AP]M|Z)?)?"  # a time of day, which may follow a date and is ignored
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_MONTH_NAME = r"(?P<month>[^\d\s./,-]{2,10})\.?"

DAY_FIRST = re.compile(rf"{_DAY}{_GAP}(?P<month>\d{{1,2}}){_GAP}{_YEAR}{_TIME}")  # 31/5/90
# 1990-05-31. The reader also gives a spreadsheet's own date cells in this format.
YEAR_FIRST = re.compile(rf"(?P<year>\d{{4}}){_GAP}(?P<month>\d{{1,2}}){_GAP}{_DAY}{_TIME}")
WITH_MONTH_NAME = [
    re.compile(rf"{_DAY}(?:{_GAP})?{_MONTH_NAME}(?:{_GAP})?{_YEAR}{_TIME}"),  # 31-May-1990
    re.compile(rf"{_MONTH_NAME}{_GAP}{_DAY}{_GAP}{_YEAR}"),  # May 31, 1990
]
# 31/05/1990. Most cells are exactly like this, and it is quick to read.
USUAL_FORMAT = re.compile(r"([0-3]\d)[/.-]([01]\d)[/.-]((?:19[5-9]|20\d)\d)", re.ASCII)
# "FN" or "AN" after a date, for forenoon or afternoon, as service records have it.
HALF_DAY = re.compile(r"(?i)(?<=\d)[\s,-]*\(?\s*([FA]\s*[./]?\s*N|fore\s*noon|after\s*noon|पूर्वाह्न|अपराह्न)[.\s)]*$")
# A spreadsheet's count of days since its epoch, which is what a date cell shows once its format is lost.
_DAY_COUNT = re.compile(r"[1-6]\d{4}(\.\d+)?")  # 1927 to 2091; any fraction is the time of day
SPREADSHEET_EPOCH = date(1899, 12, 30)
_EARLIEST_YEAR = 1901
_LATEST_YEAR = 2200


class MonthFirstError(NamedTuple):
    """The finding that a column has dates with the month first."""

    cell: str  # a cell that shows it
    cause: str  # the message for the office


def _tidy(cell: str) -> str:
    """Return a date's text in Latin digits, without a final "FN" or "AN", a leading apostrophe or a final full stop."""
    if USUAL_FORMAT.fullmatch(cell):
        return cell
    # Clerks type an apostrophe first to make a spreadsheet keep the cell as text.
    return HALF_DAY.sub("", latin_digits(clean_text(cell))).removeprefix("'").rstrip(".")


def parse_date(cell: str, latest_year: int) -> date:
    """Return the date in a cell, or raise BadValue.

    A year of two digits is taken as the last such year up to `latest_year`.
    """
    if usual := USUAL_FORMAT.fullmatch(cell):
        with suppress(ValueError):  # A day that is not in the calendar gets its message below.
            return date(int(usual[3]), int(usual[2]), int(usual[1]))
    value = _tidy(cell)
    refuse_failed_formula(value)
    if _DAY_COUNT.fullmatch(value):
        whole_days = int(value[:5])
        return SPREADSHEET_EPOCH + timedelta(days=whole_days)

    match = _match_any_format(value)
    if not match:
        raise BadValue(f"{quoted(value)} is not a date. Write it day first, as 31/05/1990.")
    year = int(match["year"])
    if len(match["year"]) == 2:
        year = latest_year - (latest_year - year) % 100
    try:
        day = date(year, _month_number(match["month"]), int(match["day"]))
    except ValueError:
        raise BadValue(f"{quoted(value)} is no day in the calendar.") from None
    if not _EARLIEST_YEAR <= day.year <= _LATEST_YEAR:
        raise BadValue(f"{quoted(value)} has a year that cannot be right.")
    return day


def _match_any_format(value: str) -> re.Match[str] | None:
    """Return the match of the first format that fits. It has the groups "day", "month" and "year"."""
    for date_format in (YEAR_FIRST, DAY_FIRST, *WITH_MONTH_NAME):
        if match := date_format.fullmatch(value):
            return match
    return None


def _month_number(written: str) -> int:
    """Return the number of a month that is written in digits, by name or as a name's first letters, or else 0.

    It takes three letters to tell the months apart. No date has month 0, so the caller then refuses the cell.
    """
    if written.isdecimal():
        return int(written)
    name = written.casefold()
    for number, names in enumerate(MONTHS.split("|"), 1):
        if name in names.split() or (len(name) > 2 and names.startswith(name)):
            return number
    return 0


def month_first_error(cells: Collection[str]) -> MonthFirstError | None:
    """Return an error if any of a column's cells can only be read month first, such as 05/31/1990."""
    day_first_cells = []
    month_first_cells = []
    for cell in cells:
        match = DAY_FIRST.fullmatch(_tidy(cell))
        if not match:
            continue
        first_number = int(match["day"])
        second_number = int(match["month"])
        if first_number > 12 >= second_number:
            day_first_cells.append(cell)
        elif first_number <= 12 < second_number <= 31:
            month_first_cells.append(cell)
    if not month_first_cells:
        return None

    example = month_first_cells[0]
    if day_first_cells:
        examples = f"{quoted(example)} is month first, and {quoted(day_first_cells[0])} is day first"
        return MonthFirstError(example, f"This column mixes two orders: {examples}. Write every date day first.")
    cause = f"This column can only be month first, as {quoted(example)} shows. Write every date day first."
    return MonthFirstError(example, cause)


def swapped_date_corrections(
    columns: Mapping[str, Collection[str]], layout: Layout, report: Report
) -> dict[str, dict[str, str]]:
    """Return, by column, what to read in place of each cell whose day and month a spreadsheet has swapped.

    A spreadsheet that is set to American dates turns 05/06 into 6 May, and leaves 25/06 as text. At any sign of that,
    this adds a question to the report. It returns corrections only once the clerk has confirmed the swap.
    `columns` maps each column's name to its cells.
    """
    corrections = {}
    for name, cells in columns.items():
        if swapped_back := _swapped_back(cells):
            corrections[name] = swapped_back
    suspect_columns = [name for name in corrections if _shows_a_swap(columns[name], corrections[name])]
    if not suspect_columns:
        return {}
    answer = layout.answers.get(SWAPPED)  # to the question below: "yes", "no", or None if it has not been answered
    if answer == "no":
        return {}

    # One suspect column is enough to doubt the whole spreadsheet, so every column that could be swapped is corrected.
    example_cell, meant = next(iter(corrections[suspect_columns[0]].items()))
    stored = example_cell[:10]  # without any time of day
    headings = " and ".join(corrections)
    cause = f"Under {headings}, every cell that the spreadsheet holds as a date has a day up to 12, so "
    if not answer:
        report.ask(layout, SWAPPED, f"{cause}it may have taken them month first. Should {stored} be {meant}?")
        return {}
    report.add(WARNING, "Day and month put back", layout.file, f"{cause}{stored} was read as {meant}, and so on.")
    return corrections


def _swapped_back(cells: Collection[str]) -> dict[str, str]:
    """Return each of the spreadsheet's own date cells with its day and month exchanged, where that changes it.

    Return nothing if one of them has a day over 12, since a swap could not have produced that.
    """
    swapped_back = {}
    for cell in cells:
        if match := YEAR_FIRST.fullmatch(cell):
            if int(match["day"]) > 12:
                return {}
            if int(match["day"]) != int(match["month"]):
                swapped_back[cell] = f"{match['year']}-{match['day']}-{match['month']}"
    return swapped_back


def _shows_a_swap(cells: Collection[str], swapped_back: Mapping[str, str]) -> bool:
    """Return whether a column gives reason to think that the cells in `swapped_back` really were swapped."""
    # Dates that were each the first of a month all land in January when they are swapped. Up to three may be chance.
    if len(swapped_back) > 3 and all(meant.endswith("-01") for meant in swapped_back.values()):
        return True
    # The other sign is a date that was left as text because its day is over 12. One such date is enough beside more
    # than five cells that could be swapped. Fewer are weaker evidence, so then every date in text must have such a day.
    days_in_text = [int(match["day"]) for match in map(DAY_FIRST.fullmatch, cells) if match]
    if not days_in_text:
        return False
    if len(swapped_back) > 5:
        return max(days_in_text) > 12
    return min(days_in_text) > 12


def completed_units(unit: str, since: date, until: date) -> int:
    """Return the whole days, months or years from one date to another, or 0 if `until` is the earlier.

    `unit` is "day", "month" or "year". A month is completed on the same day number or later, and a year is 12 months.
    """
    if unit == "day":
        return max((until - since).days, 0)
    months = (until.year - since.year) * 12 + until.month - since.month
    if until.day < since.day:
        months -= 1
    months = max(months, 0)
    return months if unit == "month" else months // 12
