"""Finds the rule columns: the columns that the rules file names, such as "Date of Birth" or "Disability".

This is an early step of `layout.fill_layout`. Its `builder` holds the file's columns and the clerk's answers. A `key`
is a column key, such as "dateofbirth", which `comparison_key` makes from a heading.
"""

from collections.abc import Collection
from os.path import commonprefix

from schools.reading.report import Layout
from schools.reading.values import BadValue, cell_at, comparison_key, is_blank, quoted

from .answers import RULE_COLUMN, resolve
from .columns import EARLIEST_YEAR, LATEST_YEAR, Column, indexes_of
from .layout_builder import LayoutBuilder

MONTHS_IN_A_YEAR = 12
MOST_DAYS_IN_A_MONTH = 31


def find_rule_columns(builder: LayoutBuilder, keys: Collection[str]) -> dict[str, Column]:
    """Return the column for each key that has one. For each other key, record in the layout why it has none.

    A column that the clerk has named overrides the headings, and she is asked again if her answer cannot be used.
    Several columns count as one if their `cells`, which are only those of the first rows of data, are the same.
    Where a value is spread over several columns, the first is returned, and `layout.joined` has them all.
    """
    layout = builder.layout
    rule_columns = {}
    for key in keys:
        answer_key = f"{RULE_COLUMN}:{key}"
        answer = layout.answers.get(answer_key)
        try:
            matches = _columns_named(builder, answer) if answer else _columns_headed(builder.columns, key)
        except BadValue as error:
            builder.report.ask(layout, answer_key, str(error))
            continue
        if matches and _are_copies(matches):
            rule_columns[key] = matches[0]
        elif parts := (matches if answer else _date_parts_headed(builder.columns, key)):
            rule_columns[key] = parts[0]
            layout.joined[answer_key] = indexes_of(parts)
        else:
            # "Facts" is an older name for rule columns. These words become part of a message about the missing one.
            layout.facts_lacking[key] = f"{len(matches)} columns headed" if matches else "no column"
    return rule_columns


def _are_copies(columns: list[Column]) -> bool:
    return all(column.cells == columns[0].cells for column in columns)


def _columns_named(builder: LayoutBuilder, answer: str) -> list[Column]:
    """Return the columns that an answer names, in the sequence in which they make one value. Raise BadValue if none do.

    The answer gives headings, letters or positions, or the heading that stands over a date's three columns.
    """
    try:
        columns = [builder.columns[index] for index in resolve(answer, builder.layout.headings)]
    except BadValue:
        if parts := _date_parts_headed(builder.columns, comparison_key(answer)):
            return parts
        raise
    if parts := _as_date_parts(columns):
        return parts
    # Joined with a space, 12 and 345 would be read as twelve thousand and more.
    if not _are_copies(columns) and sum(column.is_numeric and bool(column.filled) for column in columns) > 1:
        raise BadValue(
            f"{quoted(answer)} names several columns of numbers, which a rule cannot add up. "
            "Give one column, or the three that hold a date's day, month and year."
        )
    return columns


def _date_parts_headed(columns: list[Column], key: str) -> list[Column]:
    """Return the day, month and year of a date whose three headings have this key, as "DOB / Day" has, or else []."""
    parts = _as_date_parts([column for column in columns if key and key in comparison_key(column.heading)])
    # Without a full year they could as well be a length of service, in years, months and days.
    return parts if parts and _is_mostly_within(parts[-1], EARLIEST_YEAR, LATEST_YEAR) else []


def _as_date_parts(columns: list[Column]) -> list[Column]:
    """Return these columns as day, month and year, if that is what their values look like, or else an empty list."""
    if len(columns) != 3 or not all(column.filled for column in columns):
        return []
    year = columns[0] if _is_mostly_within(columns[0], EARLIEST_YEAR, LATEST_YEAR) else columns[2]
    day, month = (columns[2], columns[1]) if year is columns[0] else (columns[0], columns[1])
    if _looks_more_like_months(day, month):
        day, month = month, day
    has_years = _is_mostly_within(year, EARLIEST_YEAR, LATEST_YEAR) or _is_mostly_within(year, 0, 99)
    has_months = not month.is_numeric or _is_mostly_within(month, 1, MONTHS_IN_A_YEAR)
    return [day, month, year] if has_years and has_months and _is_mostly_within(day, 1, MOST_DAYS_IN_A_MONTH) else []


def _looks_more_like_months(column: Column, other: Column) -> bool:
    """Return whether the first column, rather than the second, is the month of a date."""
    if not column.is_numeric or not other.is_numeric:  # Months may be written as names.
        return not column.is_numeric
    high_count, other_high_count = (
        sum(number > MONTHS_IN_A_YEAR for number in each.numbers if number) for each in (column, other)
    )
    if high_count != other_high_count:
        return high_count < other_high_count
    # No number tells them apart, so only headings such as MM and DD, or Month and Day, can.
    shared_start = commonprefix([column.heading, other.heading])
    return column.heading.removeprefix(shared_start).casefold().startswith("m")


def _is_mostly_within(column: Column, lowest: int, highest: int) -> bool:
    """Return whether most of a column's filled cells are numbers in this range. A mistyped one gets its own error."""
    return 2 * sum(lowest <= number <= highest for number in column.numbers if number is not None) > len(column.filled)


def _columns_headed(columns: list[Column], key: str) -> list[Column]:
    """Return the columns whose whole heading is this key, or else those with this key in the header's last row."""
    # A column's `path` is its text in each row of the header, from the top, and its `heading` joins those texts.
    by_whole_heading = [column for column in columns if comparison_key(column.heading) == key]
    return by_whole_heading or [column for column in columns if column.path and comparison_key(column.path[-1]) == key]


def rule_values_in(layout: Layout, cells: list[str]) -> dict[str, str]:
    """Return a row's filled cells in the rule columns, by the rules' keys for those columns."""
    rule_values = {key: cells[index] for key, index in layout.facts.items() if index < len(cells) and cells[index]}
    for answer_key, indexes in layout.joined.items():
        kind, _, key = answer_key.partition(":")
        if kind == RULE_COLUMN:
            parts = [cell_at(cells, index) for index in indexes]
            if joined := " ".join(part for part in parts if not is_blank(part)):
                rule_values[key] = joined
    return rule_values


def is_only_a_rule_column(column: Column) -> bool:
    """Return whether a rule column serves the rules alone, so that no later step need use it or ask about it.

    "Disability" does, and so does "Spouse Points", which is not taken for a teacher's whole points. A column that may
    give a field, such as a count of pupils, is left for the later steps to read as well.
    """
    # `field` is the field that the heading names, if any. `is_usual` is true of a well-known name, such as "Points".
    meaning = column.meaning
    return not meaning.field or (meaning.field == "points" and not meaning.is_usual)
