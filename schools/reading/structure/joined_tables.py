"""Joins a table of schools' teachers to a separate table of their pupils, by school code.

The national school database, DISE, exports the two apart, as different sheets or files. `join_by_school_code` makes
them look like one sheet, in which the pupils' columns follow the teachers' columns. The second table may give the
number sanctioned instead, and is still called the table of pupils. *Needs* are either of those two figures.

A `Grid` is one sheet with its first header found, and `grid.fields` are the fields that the header names. The header's
`paths` are each column's headings from the top down. Two headers have the same `key` if their headings are the same.
A header's `width` reaches to its last column with a heading, and its `end` is the index of the first row below it.
"""

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from functools import cached_property
from typing import NamedTuple

from schools.reading.report import WARNING, Layout, Report, Unreadable
from schools.reading.values import BadValue, cell_at, column_letter, parse_school_code, quoted, split_code_and_name
from schools.reading.words.count_headings import PUPILS
from schools.reading.words.headings import BALANCE_FIELDS
from schools.reading.words.meaning import QUANTITIES, meaning_of

from .grid import Grid
from .header import Header, is_total_label
from .sections import own_cells

NEED_QUANTITIES = {PUPILS, "sanctioned"}


class NumberedRow(NamedTuple):
    """One row of a sheet."""

    number: int  # counted from 1
    cells: list[str]
    table_name: str = ""  # that of its file and its sheet, for messages


class CellOrigin(NamedTuple):
    """Where a joined cell really is, in the words of a message for the clerk."""

    file: str
    row: int
    column: str


def gives_only_needs(grid: Grid) -> bool:
    """Return whether a sheet gives schools' codes and needs, but neither their teachers nor their balances."""
    fields = grid.fields
    return "school_code" in fields and bool(fields & NEED_QUANTITIES) and not fields & {"working", *BALANCE_FIELDS}


def lacks_needs(grid: Grid) -> bool:
    """Return whether a sheet gives schools' codes and teachers, but neither their needs nor their balances."""
    return {"school_code", "working"} <= grid.fields and not grid.fields & {*NEED_QUANTITIES, *BALANCE_FIELDS}


class TableToJoin:
    """One of the tables that are joined, held in memory with its rows indexed by school code."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.paths = grid.header.paths[: grid.header.width]  # each column's headings
        # Unlike the set `grid.fields`, this has an item for each column: its field in a schools file, or "".
        self.fields = [meaning_of("schools", path).field for path in self.paths]
        self.name = grid.source.name  # for messages
        if grid.sheet.name:
            self.name += f", sheet {quoted(grid.sheet.name)}"
        self.rows: dict[str, list[NumberedRow]] = {}  # the rows below the header, by school code
        self.rows_without_code: list[tuple[int, list[str]]] = []  # such as titles and totals, with their numbers
        self.sheets = [self]  # the tables of which this one is made, if it runs over several sheets
        for number, cells in enumerate(grid.rows(), 1):
            if number > grid.header.end and (code := self.code_in(cells)):
                self.rows.setdefault(code, []).append(NumberedRow(number, cells, self.name))
            elif own_cells(cells) and not grid.header.top < number <= grid.header.end:
                self.rows_without_code.append((number, cells))

    def code_in(self, cells: list[str]) -> str:
        """Return a row's school code without leading zeros, which either table may have lost.

        Return "" for a row that has none, such as a total or a repeated header.
        """
        with suppress(BadValue, IndexError):  # The cell may be unusable as a code, or the row may end before it.
            cell = cells[self.fields.index("school_code")]
            code = parse_school_code(split_code_and_name(cell).code)
            has_digits = any(map(str.isdigit, code))
            # A label is "Total", or a heading such as "UDISE". A text with a space is a title or a note.
            is_a_label = not has_digits and (is_total_label(code) or meaning_of("schools", (code,)).field)
            if not is_a_label and " " not in code:
                return code.lstrip("0")
        return ""

    def cells_of_school(self, code: str) -> list[str]:
        """Return the cells of the first row with this code, or [] if there is no such row."""
        rows = self.rows.get(code)
        return rows[0].cells if rows else []


class JoinedGrid(Grid):
    """One sheet of teachers, with the columns of the other tables added on its right."""

    def __init__(self, main: TableToJoin, others: list[TableToJoin]) -> None:
        # The `allowance` limits the search for headers, and all of the file's sheets share it.
        super().__init__(main.grid.source, main.grid.sheet, main.grid.allowance)
        self.main = main
        self.others = others
        self.added_columns: list[tuple[TableToJoin, int]] = []  # each as its table, and its index in that table
        # A field that describes the school, such as its name, is taken only from the first table that gives it. Counts
        # (the QUANTITIES) and columns that give no field are taken from every table.
        fields_so_far = set(main.fields)
        for table in others:
            already_given = fields_so_far - QUANTITIES - {""}
            self.added_columns += [
                (table, column) for column, field in enumerate(table.fields) if field not in already_given
            ]
            fields_so_far.update(table.fields)

    @cached_property
    def header(self) -> Header:
        """Return the main table's header, followed by the headings of the added columns."""
        added_paths = [table.paths[column] for table, column in self.added_columns]
        return self.main.grid.header._replace(paths=self.main.paths + added_paths)

    def with_added_headings(self, header: Header) -> Header:
        """Add the joined headings to a header further down the sheet, if it repeats the main table's first header.

        The reader looks a layout up by its header, so the rows below a repeat are then read like those above it.
        """
        return header._replace(paths=self.header.paths) if header.key == self.main.grid.header.key else header

    def rows(self) -> Iterator[list[str]]:
        """Yield the main table's rows, with each school's cells from the other tables added."""
        width = len(self.main.paths)
        other_tables = list(dict.fromkeys(table for table, _ in self.added_columns))
        for cells in super().rows():
            code = self.main.code_in(cells)
            if code:
                other_rows = {table: table.cells_of_school(code) for table in other_tables}
                padding = [""] * (width - len(cells))
                added = [cell_at(other_rows[table], column) for table, column in self.added_columns]
                # Cells beyond a table's header stay beyond the joined header, so that a shifted row is still noticed.
                overflow = [cell for table, row in other_rows.items() for cell in row[len(table.paths) :]]
                cells = [*cells[:width], *padding, *added, *cells[width:], *overflow]
            yield cells

    def origin(self, cells: list[str], column: int) -> CellOrigin | None:
        """Return where this column of a joined row came from, so that an error can point the clerk to the real cell.

        Return None if it did not come from another table.
        """
        added_index = column - len(self.main.paths)
        if not 0 <= added_index < len(self.added_columns):
            return None
        table, own_column = self.added_columns[added_index]
        rows = table.rows.get(self.main.code_in(cells))
        if not rows:
            return None
        heading = " / ".join(table.paths[own_column])
        return CellOrigin(rows[0].table_name, rows[0].number, f"{column_letter(own_column)} ({heading})")


def join_by_school_code(grids: list[Grid], second_file: list[Grid], layout: Layout, report: Report) -> list[Grid]:
    """Return the sheets of teachers, each joined to the sheets of pupils. If there is nothing to join, return `grids`.

    `grids` are the sheets of the schools file that the clerk named, or that the reader took to hold its data. None of
    them may be lost, so there is a join only if each gives just teachers or just needs. `second_file` has every
    visible, filled sheet of another file, if one was given, so those of neither kind are passed over. Raise Unreadable
    if that file cannot be joined. The join is noted in `layout`, for the clerk to see.
    """
    teacher_grids = [grid for grid in grids + second_file if lacks_needs(grid)]
    pupil_grids = [grid for grid in grids + second_file if gives_only_needs(grid)]
    joinable = {*teacher_grids, *pupil_grids}
    uses_every_chosen_sheet = joinable.issuperset(grids)
    ignores_second_file = second_file and joinable.isdisjoint(second_file)
    if not teacher_grids or not pupil_grids or not uses_every_chosen_sheet or ignores_second_file:
        if second_file:
            file_name = second_file[0].source.name
            raise Unreadable(
                f"A second schools file is given, {file_name}. One must give the teachers and the other "
                "the pupils, each by school code. Put other tables in one file, one below the other or a sheet each."
            )
        return grids

    teacher_tables = [TableToJoin(grid) for grid in teacher_grids]
    pupil_tables = _combine_continued_tables([TableToJoin(grid) for grid in pupil_grids])
    for table in pupil_tables:
        _refuse_repeated_schools(table)
    _warn_of_unmatched_schools(teacher_tables, pupil_tables, message_ending="pupils", report=report)
    _warn_of_unmatched_schools(
        pupil_tables, teacher_tables, message_ending="teachers, so it takes no part", report=report
    )

    first_added_letter = column_letter(len(teacher_tables[0].paths))
    table_names = " and ".join(sheet.name for table in pupil_tables for sheet in table.sheets)
    layout.notes.append(f"Columns from {first_added_letter} on were joined by school code, from {table_names}.")
    return [JoinedGrid(table, pupil_tables) for table in teacher_tables]


def _combine_continued_tables(tables: list[TableToJoin]) -> list[TableToJoin]:
    """Make one table of the sheets that have the same header and different schools, such as one for each block."""
    combined = []
    first_with_header: dict[tuple[str, ...], TableToJoin] = {}
    for table in tables:
        first = first_with_header.get(table.grid.header.key)
        if first and first.rows.keys().isdisjoint(table.rows):
            first.rows.update(table.rows)
            first.sheets.append(table)
        else:
            whole = copy(table)  # It grows, while `table` keeps the rows of its own sheet.
            whole.rows = dict(table.rows)
            whole.sheets = [table]
            first_with_header.setdefault(table.grid.header.key, whole)
            combined.append(whole)
    return combined


def _refuse_repeated_schools(table: TableToJoin) -> None:
    """Raise Unreadable if the table has more than one row for a school."""
    for rows in table.rows.values():
        if len(rows) > 1:
            raise Unreadable(
                f"{rows[0].table_name} has one school in rows {rows[0].number} and {rows[1].number}. To be joined, it "
                "needs one row."
            )


def _warn_of_unmatched_schools(
    tables: list[TableToJoin], other_tables: list[TableToJoin], message_ending: str, report: Report
) -> None:
    """Warn of each school in `tables` that is in none of `other_tables`.

    `message_ending` completes the sentence "School 123 has no row in the table of ...".
    """
    for table in tables:
        for code, rows in table.rows.items():
            if not any(code in other.rows for other in other_tables):
                written_code = rows[0].cells[table.fields.index("school_code")]
                cause = f"School {written_code} has no row in the table of {message_ending}."
                report.add(WARNING, "School in only one table", rows[0].table_name, cause, rows[0].number)
