"""Summarises each of a draft's kept columns, for the forms that build its rules.

With a summary, a form can offer the office its own columns and the values that really occur in them.

A file's `role` is "schools" or "teachers". A column's `key` is its name without case, spaces or punctuation, so
"Date of Birth" has the key "dateofbirth". `BUILT_IN_RULE_COLUMNS` lists, for each role, the keys that the reader fills
whatever the rules say, such as the district.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from schools.reading.fields.answers import RULE_COLUMN
from schools.reading.fields.rule_columns import rule_values_in
from schools.reading.report import Layout, Report
from schools.reading.values import BadValue, clean_text, comparison_key, is_dash
from schools.records import BUILT_IN_RULE_COLUMNS
from transfers.models import KeptColumns, Round
from transfers.rules.cells import comparable, plain_number, short_forms
from transfers.rules.dates import parse_date
from transfers.rules.model import DATE, NUMBER, TEXT

from .packed_columns import PackedColumns
from .rule_answers import layouts_with_answers
from .rule_changes import find_rule_columns_in, indexes_of_rule_column
from .upload_job import rule_answers_of
from .uploads import columns_for_rules
from .waiting_uploads import upload_of_latest_rules

MOST_VALUES = 200  # the most different values that one summary lists
FIELDS_NOT_OFFERED = ("employee_id", "name", "email", "mobile", "latitude", "longitude")
GENDER_HEADING = re.compile("gender|sex|लिंग")  # in English or Hindi
LATEST_TWO_DIGIT_YEAR = 2060  # so the year "60" is read as 2060, and "61" as 1961


class ColumnSummary(NamedTuple):
    """What one column holds. It is stored as a JSON list, so the fields must keep their sequence."""

    name: str  # as the rules should spell it
    kind: str  # TEXT, NUMBER or DATE, whichever most of its values are
    values: list[tuple[str, int]]  # the commonest values, each with its number of rows
    distinct: int  # how many different values it has
    empty: int  # how many rows have no value
    span: str  # the range of its numbers or dates, such as "0 to 80"; empty for text


ColumnSummaries = dict[str, dict[str, ColumnSummary]]  # role -> column's key -> summary


class _OfferedColumn(NamedTuple):
    """One column that a rule may use, under one header."""

    name: str  # as the rules should spell it
    layout: Layout
    indexes: list[int]  # There are several if the clerk has said that their cells make one value.


def column_summaries_of(round: Round) -> ColumnSummaries:
    """Return a summary of each column that the draft's rules could use. Refuse if its files have yet to be read.

    Summarising goes through a whole column, so each summary is stored for the next time.
    """
    kept = columns_for_rules(round)
    packed = PackedColumns(kept.data)
    # A file with several headers has the same column under each of them.
    columns_by_key = defaultdict[tuple[str, str], list[_OfferedColumn]](list)
    for layout in layouts_with_answers(packed, rule_answers_of(upload_of_latest_rules(round), kept)):
        for key, column in _columns_to_offer(packed, layout).items():
            columns_by_key[layout.role, key].append(column)

    stored_count = len(kept.summaries)
    summaries: ColumnSummaries = {role: {} for role in BUILT_IN_RULE_COLUMNS}
    for (role, key), columns in columns_by_key.items():
        # The columns' places are a part of this name, since another answer can give the same key to other columns.
        stored_as = f"{role} {key} {[(column.layout.number, column.indexes) for column in columns]}"
        if stored_as not in kept.summaries:
            cells = Counter(cell for column in columns for cell in _cells_of(packed, key, column))
            kept.summaries[stored_as] = _summarise_column(columns[0].name, cells)
        summary = ColumnSummary(*kept.summaries[stored_as])
        if summary.distinct or kept.is_from_files:  # A roster without files has every built-in column, even if empty.
            summaries[role][key] = summary
    if len(kept.summaries) > stored_count:
        KeptColumns.objects.filter(pk=kept.pk).update(summaries=kept.summaries)
    return summaries


def _columns_to_offer(packed: PackedColumns, layout: Layout) -> dict[str, _OfferedColumn]:
    """Return each column that a rule may use, by its key.

    Most columns go by their headings. A field such as the district goes by the field's name, under whatever heading
    it was found. A column that the clerk has matched to a name in the rules goes by that name's key too.
    """
    # In the rules, a dot says whose column is meant, as in "school.category", and a leading minus reverses a sort.
    names = {index: clean_text(heading.replace(".", " ")).lstrip("-") for index, heading in enumerate(layout.headings)}
    for field, index in layout.columns.items():
        if field in FIELDS_NOT_OFFERED:
            names[index] = ""  # A column with no name is dropped below.
        elif comparison_key(field) in BUILT_IN_RULE_COLUMNS[layout.role]:
            names[index] = field
    columns = {comparison_key(name): _OfferedColumn(name, layout, [index]) for index, name in names.items()}
    columns.pop("", None)

    prefix = f"{RULE_COLUMN}:"
    if matched_keys := [key.removeprefix(prefix) for key in layout.answers if key.startswith(prefix)]:
        find_rule_columns_in(packed, layout, matched_keys, Report())  # The preview reports an answer that is wrong.
    for key in layout.facts:
        columns[key] = _OfferedColumn(key, layout, indexes_of_rule_column(layout, key))
    return columns


def _cells_of(packed: PackedColumns, key: str, column: _OfferedColumn) -> Iterator[str]:
    """Yield the cell of each row in one column."""
    layout = column.layout
    if len(column.indexes) == 1:
        yield from packed.column(layout, column.indexes[0])
        return
    for _, cells in packed.rows(layout, column.indexes):
        yield rule_values_in(layout, cells).get(key, "")


def _summarise_column(name: str, cells: Counter[str]) -> ColumnSummary:
    """Summarise one column from the number of rows that hold each cell."""
    rows_by_value = _count_values(name, cells)
    is_built_in = comparison_key(name) in BUILT_IN_RULE_COLUMNS["schools"]  # These include the teachers' built-in keys.
    if is_built_in:  # All of these are text, even a school's code, which looks like a number.
        kind = TEXT
        span = ""
    else:
        kind, span = _kind_and_span(rows_by_value)
    return ColumnSummary(
        name=name,
        kind=kind,
        values=sorted(rows_by_value.most_common(MOST_VALUES)),
        distinct=len(rows_by_value),
        empty=cells.total() - rows_by_value.total(),
        span=span,
    )


def _count_values(column_name: str, cells: Counter[str]) -> Counter[str]:
    """Count the rows of each value, adding up cells that the rules treat as the same, such as "F" and "Female".

    Empty cells and dashes are left out. A value is spelt as its commonest cell, if that differs from it only in case.
    """
    is_gender = GENDER_HEADING.search(column_name.casefold())
    # Asking for one word of a pair gives the short forms of both, such as {"f": "female", "m": "male"}.
    word_by_short_form = short_forms(wanted={"female"}) if is_gender else {}
    rows_by_value = Counter[str]()
    spelling_by_value: dict[str, str] = {}
    for cell, row_count in cells.most_common():
        if is_dash(cell):
            continue
        value = comparable(cell)  # This is in lower case, with any spelling of yes or no as "yes" or "no".
        value = word_by_short_form.get(value, value)
        if not value:
            continue
        as_typed = clean_text(cell)
        spelling = spelling_by_value.setdefault(value, as_typed if as_typed.casefold() == value else value)
        rows_by_value[spelling] += row_count
    return rows_by_value


def _kind_and_span(rows_by_value: Counter[str]) -> tuple[str, str]:
    """Return whether a column's values are mostly dates, numbers or text, and their range in words.

    Each different value counts once, however many rows hold it.
    """
    numbers = []
    days = []
    for value in rows_by_value:
        try:
            if number := plain_number(value):  # This is text such as "40", or "" for "No", which stands for no number.
                numbers.append((float(number), number))
        except BadValue:  # The value is no number, but it may be a date.
            with suppress(BadValue):
                days.append(parse_date(value, LATEST_TWO_DIGIT_YEAR))
    if 2 * len(days) > len(rows_by_value):
        return DATE, f"{min(days):%d/%m/%Y} to {max(days):%d/%m/%Y}"
    if numbers and 2 * len(numbers) >= len(rows_by_value):
        _, lowest = min(numbers)
        _, highest = max(numbers)
        return NUMBER, f"{lowest} to {highest}"
    return TEXT, ""
