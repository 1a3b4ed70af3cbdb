"""Dates as offices type them, and the time between two."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import date, timedelta

from schools.reading.fields.answers import SWAPPED
from schools.reading.report import WARNING, Layout, Report
from schools.reading.values import BadValue, clean_text, latin_digits, quoted, refuse_failed_formula

MONTHS = (
    "january जनवरी|february फरवरी फ़रवरी|march मार्च|april अप्रैल|may मई|june जून|july जुलाई|august अगस्त|"
    "september सितंबर सितम्बर|october अक्टूबर अक्तूबर|november नवंबर नवम्बर|december दिसंबर दिसम्बर"
)
_GAP, _TIME = r"\s*[-/.,–\s]\s*", r"(?:[ T]\d{1,2}:\d\d[\d:.]*\s*(?:[AP]M|Z)?)?"
_DAY, _YEAR, _NAME = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?", r"'?(?P<year>\d{4}|\d\d)", r"(?P<month>[^\d\s./,-]{2,10})\.?"
DAY_FIRST = re.compile(rf"{_DAY}{_GAP}(?P<month>\d{{1,2}}){_GAP}{_YEAR}{_TIME}")
YEAR_FIRST = re.compile(rf"(?P<year>\d{{4}}){_GAP}(?P<month>\d{{1,2}}){_GAP}{_DAY}{_TIME}")
NAMED = [
    re.compile(form)
    for form in (rf"{_DAY}(?:{_GAP})?{_NAME}(?:{_GAP})?{_YEAR}{_TIME}", rf"{_NAME}{_GAP}{_DAY}{_GAP}{_YEAR}")
]
USUAL = re.compile(r"([0-3]\d)[/.-]([01]\d)[/.-]((?:19[5-9]|20\d)\d)", re.ASCII)  # most cells, and quick to read
HALF_DAY = re.compile(r"(?i)(?<=\d)[\s,-]*\(?\s*([FA]\s*[./]?\s*N|fore\s*noon|after\s*noon|पूर्वाह्न|अपराह्न)[.\s)]*$")
SPREADSHEET_EPOCH = date(1899, 12, 30)


def _tidy(cell: str) -> str:
    if USUAL.fullmatch(cell):
        return cell
    return HALF_DAY.sub("", latin_digits(clean_text(cell))).removeprefix("'").rstrip(".")


def parse_date(cell: str, latest_year: int) -> date:
    """A year of two digits is the last such year up to `latest_year`."""
    if usual := USUAL.fullmatch(cell):
        with suppress(ValueError):
            return date(int(usual[3]), int(usual[2]), int(usual[1]))
    value = _tidy(cell)
    refuse_failed_formula(value)
    if re.fullmatch(r"[1-6]\d{4}(\.\d+)?", value):  # a spreadsheet's count of days, with its format lost
        return SPREADSHEET_EPOCH + timedelta(days=int(value[:5]))
    found = next(filter(None, (form.fullmatch(value) for form in (YEAR_FIRST, DAY_FIRST, *NAMED))), None)
    if not found:
        raise BadValue(f"{quoted(value)} is not a date. Write it day first, as 31/05/1990.")
    year = int(found["year"])
    year = latest_year - (latest_year - year) % 100 if len(found["year"]) == 2 else year
    try:
        day = date(year, _month(found["month"]), int(found["day"]))
    except ValueError:
        raise BadValue(f"{quoted(value)} is no day in the calendar.") from None
    if not 1901 <= day.year <= 2200:
        raise BadValue(f"{quoted(value)} has a year that cannot be right.")
    return day


def _month(written: str) -> int:
    if written.isdecimal():
        return int(written)
    wanted = written.casefold()
    for number, names in enumerate(MONTHS.split("|"), 1):
        if wanted in names.split() or (len(wanted) > 2 and names.startswith(wanted)):
            return number
    return 0


def fault_of_order(cells: Collection[str]) -> tuple[str, str] | None:
    """Where a column is not day first throughout: a cell that shows it, and the cause."""
    typed = {cell: found for cell in cells if (found := DAY_FIRST.fullmatch(_tidy(cell)))}
    day_first = [cell for cell, found in typed.items() if int(found["day"]) > 12 >= int(found["month"])]
    month_first = [cell for cell, found in typed.items() if int(found["day"]) <= 12 < int(found["month"]) <= 31]
    if month_first and day_first:
        these = f"{quoted(month_first[0])} is month first, and {quoted(day_first[0])} is day first"
        return month_first[0], f"This column mixes two orders: {these}. Write every date day first."
    if month_first:
        cause = f"This column can only be month first, as {quoted(month_first[0])} shows. Write every date day first."
        return month_first[0], cause
    return None


def corrections_for(
    columns: Mapping[str, Collection[str]], layout: Layout, report: Report
) -> dict[str, dict[str, str]]:
    """A spreadsheet set to American dates turns 05/06 into 6 May, and leaves 25/06 as text.

    Asks at any sign of that. Once it is confirmed, gives for each column what to read in place of such cells.
    """
    back = {name: its for name, cells in columns.items() if (its := _swapped_back(cells))}
    signs = [name for name in back if _shows_a_swap(columns[name], back[name])]
    if not signs or (answer := layout.answers.get(SWAPPED)) == "no":
        return {}
    held, meant = next(iter(back[signs[0]].items()))
    cause = f"Under {' and '.join(back)}, every cell that the spreadsheet holds as a date has a day up to 12, so "
    if not answer:
        report.ask(layout, SWAPPED, f"{cause}it may have taken them month first. Should {held[:10]} be {meant}?")
        return {}
    report.add(WARNING, "Day and month put back", layout.file, f"{cause}{held[:10]} was read as {meant}, and so on.")
    return back


def _swapped_back(cells: Collection[str]) -> dict[str, str]:
    back = {}
    for cell in cells:
        if found := YEAR_FIRST.fullmatch(cell):
            if int(found["day"]) > 12:
                return {}
            if int(found["day"]) != int(found["month"]):
                back[cell] = f"{found['year']}-{found['day']}-{found['month']}"
    return back


def _shows_a_swap(cells: Collection[str], back: Mapping[str, str]) -> bool:
    days = [int(found["day"]) for cell in cells if (found := DAY_FIRST.fullmatch(cell))]
    are_all_in_january = len(back) > 3 and all(day.endswith("-01") for day in back.values())  # each a month's first
    return are_all_in_january or (bool(days) and (max if len(back) > 5 else min)(days) > 12)


def completed(unit: str, since: date, until: date) -> int:
    """A month is completed on the same day number or later, and a year is twelve months."""
    if unit == "day":
        return max((until - since).days, 0)
    months = max((until.year - since.year) * 12 + until.month - since.month - (until.day < since.day), 0)
    return months if unit == "month" else months // 12
