"""Summarises each column of a draft's schools and teachers files, for the forms that build its rules.

With a summary, a form can offer the office its own columns and the values that really occur in them.

A file's `role` is "schools" or "teachers". A column's `key` is its name without case, spaces or punctuation, so
"Date of Birth" has the key "dateofbirth". `BUILT_IN_RULE_COLUMNS` lists, for each role, the keys that the reader fills
whatever the rules say, such as the district.
"""

import re
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from schools.reading.fields.answers import rule_columns_in_answers
from schools.reading.report import Layout, Report
from schools.reading.rows.table import Table, read_table
from schools.reading.source import Source
from schools.reading.values import BadValue, cell_at, clean_text, comparison_key, is_dash
from schools.records import BUILT_IN_RULE_COLUMNS
from transfers.models import Round, UploadFile
from transfers.rules.cells import comparable, plain_number, short_forms
from transfers.rules.dates import parse_date
from transfers.rules.model import DATE, NUMBER, TEXT

from .kept_files import PUPILS_ROLE, sources_of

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


def column_summaries_of(round: Round) -> ColumnSummaries:
    """Return a summary of each column that the draft's rules could use.

    Summarising reads a whole file, so the summaries are stored with the file for the next time.
    """
    files = UploadFile.objects.filter(upload__round=round).exclude(role="rules")
    # `stored` maps a role to its file's (column key, summary) pairs, or to None if the file is not yet summarised.
    # A file with PUPILS_ROLE is a second file about the schools, and is read as a part of the first.
    stored = dict(files.exclude(role=PUPILS_ROLE).values_list("role", "columns"))
    if not stored:
        return _summarise_stored_roster(round)
    if None in stored.values():
        file_by_role = {file.role: file for file in files}
        for role, source in sources_of(file_by_role.values()).items():
            stored[role] = list(_summarise_file(source).items())
            files.filter(pk=file_by_role[role].pk).update(columns=stored[role])
    summaries = {}
    for role in BUILT_IN_RULE_COLUMNS:
        summaries[role] = {key: ColumnSummary(*fields) for key, fields in stored[role] or ()}
    return summaries


def _summarise_file(source: Source) -> dict[str, ColumnSummary]:
    """Read every row of one file, and return the summary of each column by its key."""
    cells_by_column = defaultdict[str, Counter[str]](Counter)

    def count_cells(table: Table) -> None:
        """Count the cells of each column. The layout changes wherever the file has a different header."""
        layout = None
        columns: list[tuple[int, str]] = []
        for _ in table.data_rows():  # Each step moves `table.cells` and `table.layout` on to the next row.
            if table.layout is not layout:
                layout = table.layout
                columns = _columns_to_offer(layout)
            for index, name in columns:
                cells_by_column[name][cell_at(table.cells, index)] += 1

    # Where the rules name a column that is headed otherwise, the clerk has answered which column is meant. The reader
    # must be asked for those rule columns. Its errors are not needed here, so the report is thrown away.
    keys_chosen_by_clerk = tuple(rule_columns_in_answers(source).values())
    read_table(replace(source, rule_columns=keys_chosen_by_clerk), Report(), count_cells)
    return {comparison_key(name): _summarise_column(name, cells) for name, cells in cells_by_column.items()}


def _columns_to_offer(layout: Layout) -> list[tuple[int, str]]:
    """Return the index of each column that a rule may use, with the name that the rule must call it by.

    Most columns go by their headings. A field such as the district goes by the field's name, under whatever heading
    it was found. A column that the clerk has matched to a name in the rules goes by that name's key.
    """
    # In the rules, a dot says whose column is meant, as in "school.category", and a leading minus reverses a sort.
    names = {index: clean_text(heading.replace(".", " ")).lstrip("-") for index, heading in enumerate(layout.headings)}
    for field, index in layout.columns.items():
        if field in FIELDS_NOT_OFFERED:
            names[index] = ""  # A column with no name is dropped below.
        elif comparison_key(field) in BUILT_IN_RULE_COLUMNS[layout.role]:
            names[index] = field
    column_by_key = {comparison_key(name): (index, name) for index, name in names.items() if comparison_key(name)}
    for key, index in layout.facts.items():  # These are the columns that the clerk matched.
        column_by_key[key] = (index, key)
    return list(column_by_key.values())


def _summarise_stored_roster(round: Round) -> ColumnSummaries:
    """Summarise the roster itself, for a draft that has no files. It has only built-in and rule columns."""
    roster = round.stored_roster
    # Each row has `facts`, which holds the columns that the rules use, and then the role's BUILT_IN_RULE_COLUMNS.
    of_school = ("school__name", "school__district", "school__block")
    rows_by_role = {
        "schools": roster.posts.values_list("facts", "school__code", "subject", *of_school),
        "teachers": roster.teachers.values_list("facts", "post__school__code", "post__subject"),
    }
    summaries = {}
    for role, rows in rows_by_role.items():
        # The keys "schoolcode" and "schoolname" are offered under the names "school_code" and "school_name".
        name_by_key = {key: key.replace("school", "school_") for key in BUILT_IN_RULE_COLUMNS[role]}
        if round.rules:  # Add the columns that the rules use, under the names that the rules give them.
            name_by_key |= {key: use.column.name for key, use in round.rules.columns[role].items()}
        cells_by_key = {key: Counter[str]() for key in name_by_key}
        for rule_values, *built_in_values in rows.order_by("pk").iterator():  # A state's rows are too many to keep.
            rule_values.update(zip(BUILT_IN_RULE_COLUMNS[role], built_in_values, strict=True))
            for key, cells in cells_by_key.items():
                cells[rule_values.get(key, "")] += 1
        filled_columns = {}
        for key, name in name_by_key.items():
            summary = _summarise_column(name, cells_by_key[key])
            if summary.distinct:
                filled_columns[key] = summary
        summaries[role] = filled_columns
    return summaries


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
