"""A file's data rows, told apart from the headers, titles, totals and notes around them."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, islice, tee
from typing import TypeVar

from schools.reading import values
from schools.reading.fields.answers import FILL_DOWN, TOTALS, base_field
from schools.reading.fields.choices import IsSchool
from schools.reading.fields.layout import looks_like_a_code
from schools.reading.report import ERROR, Layout, Report, Unreadable
from schools.reading.source import Sheet, Source
from schools.reading.structure.grid import SAMPLE_ROWS, Grid
from schools.reading.structure.header import MOST_HEADER_ROWS, is_column_numbering, may_be_headings
from schools.reading.structure.joined_tables import JoinedGrid
from schools.reading.structure.sections import own_cells
from schools.reading.values import CopiedFromMerge, clean_text, comparison_key, plain_decimal, quoted
from schools.reading.words.headings import FIELDS, KEY_FIELDS

from .furniture import amounts_in, is_a_schools_total, is_note, is_totals_row
from .notes import Notes
from .parts import Parts, one_part, open_parts
from .row import Row
from .shape import Shape
from .sieve import Sieve

T = TypeVar("T")
Rows = Iterator[tuple[int, list[str]]]
DITTO = {'"', "''", "”", "〃", ",,", "-do-", "-Do-", "-DO-", "--do--", "do", "Do", "ditto", "Ditto", "तदैव", "-तदैव-"}
FILLED_DOWN = ("district", "block", "subject", "school_code", "employee_id")


class Table(Row):
    """Goes through every part of a file. `layout` and `columns` are those of the row being read."""

    def __init__(self, sheet: Sheet, layout: Layout, report: Report, parts: Parts | None = None) -> None:
        super().__init__(sheet, layout, report)
        self.parts = parts or one_part(sheet, layout, report)
        self.key = KEY_FIELDS[layout.role]
        self.open_ended = False  # whether cells beyond the last heading are data
        self.notes = Notes(self, self.parts)
        self._grid, self._offset = self.parts.grids[0], self.parts.offsets[0]
        self._rows: Rows = iter(())
        self._previous: list[str] = []
        self._had_a_code = False
        self._header_rows: set[str] = set()
        self._titles: set[str] = set()
        self._sieves: dict[int, Sieve] = {}
        self.left_out: list[str] = []  # the codes of the rows that take no part
        self._enter(layout, [])

    def every_row(self) -> Iterator[list[str]]:
        return chain.from_iterable(sheet.rows() for sheet in self.parts.sheets)

    def raw_rows(self) -> Rows:
        """Each sheet's rows below its header, after an empty row: the layout may have changed there."""
        return chain.from_iterable(map(self._rows_of, self.parts.grids, self.parts.offsets))

    def data_rows(self) -> Iterator[int]:
        return (row for row, cells in self.raw_rows() if self.take(row, cells))

    def _rows_of(self, grid: Grid, offset: int) -> Rows:
        self._grid, self._offset, self.sheet = grid, offset, grid.sheet
        layout, top, end = self.layout, 0, 0
        if self.parts.has_header(grid):
            layout, top = self.parts.first_layout_of(grid), grid.header.top
            end = layout.header_row if grid is self.parts.grids[0] else grid.header.end
            self.notes.begin_sheet(grid.sheet.name)
        self._enter(layout, grid.top_rows[end:])
        self._titles |= {comparison_key("".join(own_cells(cells))) for cells in grid.top_rows[:top]}
        self._header_rows |= {comparison_key("".join(own_cells(cells))) for cells in grid.top_rows[top:end]}
        for row, cells in enumerate(grid.top_rows[:top], offset + 1):
            self.notes.meet(row, cells, is_title=True)
            self._refuse_data_above_header(row, cells, grid.top_rows[end:])
        self._rows = tee(islice(enumerate(grid.rows(), offset + 1), end, None), 1)[0]
        return chain([(offset + end, [])], self._rows)

    def _enter(self, layout: Layout, below: list[list[str]]) -> None:
        if layout is not self.layout:
            self._previous = []
        self.layout, self.columns = layout, layout.columns
        self._shape = Shape(layout, self.sheet.separator, below)
        self.width = self._shape.width
        self._key_at = layout.columns.get(self.key)
        self._watched = [doubt for doubt in layout.doubts if not doubt.about_norm]
        self._fills_down = layout.answers.get(FILL_DOWN) == "yes"
        self._totals_by_school = layout.role == "schools" and "subject" in self.columns
        self.repeats_cells = self._fills_down  # whether a row can be read only after the one above it
        self.has_merges, self._hidden = self._grid.has_tall_merges, self._grid.sheet.hidden_rows
        self._sieve = self._sieves.get(layout.number) or self._sieves.setdefault(
            layout.number, Sieve(layout, self.report)
        )
        self.is_sifted = bool(self._hidden or self._sieve.counts or layout.above_8)
        self.totals.mark_break()

    def _refuse_data_above_header(self, row: int, cells: list[str], below: list[list[str]]) -> None:
        if (at := self._key_at) is not None and at < len(cells) and len(own_cells(cells)) > 1:
            codes = {re.sub(r"\d", "9", clean_text(other[at])) for other in below[:5] if at < len(other)}
            if re.search(r"\d", cells[at]) and re.sub(r"\d", "9", clean_text(cells[at])) in codes:
                self.error(
                    "Row above the headings", "This looks like a row of data. Move it below the headings.", row=row
                )

    def _add(self, level: str, kind: str, cause: str, field: str | int, row: int | None) -> None:
        at = field if isinstance(field, int) else self.columns.get(field, 0)
        if row is None and isinstance(self._grid, JoinedGrid) and (place := self._grid.origin(self.cells, at)):
            return self.report.add(level, kind, place[0], cause, *place[1:])
        super()._add(level, kind, cause, field, row)

    def _ahead(self, count: int) -> list[list[str]]:
        return [cells for _, cells in islice(tee(self._rows)[1], count)]

    def take(self, row: int, cells: list[str]) -> bool:
        """Make this the current row, and say whether it holds data that can be read."""
        self.row, self.cells = row, cells
        if self._is_furniture():
            return False
        if self.notes.pending:
            self.notes.apply()
        if fault := self._shape.fault_in(cells, self.open_ended):
            self.error(*fault)
            return False
        if self._fills_down or not DITTO.isdisjoint(cells):
            self._repeat_from_above()
        self._had_a_code, self._previous = bool(self._previous), self.cells
        if self.is_sifted and not self._sieve.keeps(self, row - self._offset - 1 in self._hidden):
            self.left_out.append(self.cell(self.key))
            return False
        for doubt in self._watched:
            if any(map(values.number_or_none, self._at(doubt.columns))):
                self.ask(doubt.field, doubt.cause)
        return not self.layout.questions

    def _repeat_from_above(self) -> None:
        self.repeats_cells = True
        blanks = {self.columns.get(field) for field in FILLED_DOWN} if self._fills_down else set()
        self.cells = self.cells + [""] * (self.width - len(self.cells))
        for n, (cell, above) in enumerate(zip(self.cells, self._previous, strict=False)):
            if cell in DITTO or (n in blanks and not clean_text(cell)):
                self.cells[n] = above

    def _is_furniture(self) -> bool:
        cells, at = self.cells, self._key_at
        cell = cells[at] if at is not None and at < len(cells) else ""
        is_copied = type(cell) is CopiedFromMerge
        if cell.isalnum() and not cell.isalpha() and not is_copied and (len(cell) > 6 or not cell.isdecimal()):
            if not self._totals_by_school:
                return False
            if cell != self._key_above:
                self.totals.mark_break()
            return is_a_schools_total(self) and self._leave_out_totals()
        filled = own_cells(cells)
        if not filled or (is_copied and not own_cells(self._at(self.layout.used_columns()))):
            return True
        key = clean_text(cell)
        if is_totals_row(self, cell, self._key_above) and (key or not self._takes_a_header(peek=True)):
            return self._leave_out_totals()
        if re.search(r"\d", key) and not is_copied and (len(filled) > 1 or not re.search("[ :]", key)):
            return self._takes_a_header() if " " in key else is_column_numbering(cells) and not self._previous
        whole = comparison_key("".join(filled))
        # A page's header may be repeated only in part.
        if self._takes_a_header() or not whole or is_column_numbering(cells) or whole in self._header_rows:
            return True
        if (is_title := whole in self._titles) or is_note(self, cell, at):
            self.totals.mark_break()
            self.notes.meet(self.row, cells, is_title)
            return True
        if key and not is_copied and cell not in DITTO and self._is_among_udise_codes():
            self.error(
                "Row with no code", f"{quoted(key)} is no school's code. If this row is not a school, delete it."
            )
            return True
        return False

    @property
    def _key_above(self) -> str:
        return "".join(self._previous[self._key_at : self._key_at + 1]) if self._key_at is not None else ""

    def _is_among_udise_codes(self) -> bool:
        is_checked = self.key == "school_code" and not self.layout.is_clean
        return is_checked and re.fullmatch(r"\d{10,11}", self._key_above) is not None

    def _leave_out_totals(self) -> bool:
        self.totals.state(self.row, self.layout, amounts_in(self))
        self.warn("Row left out", "This is a totals row, and was left out.")
        return True

    def _takes_a_header(self, peek: bool = False) -> bool:
        """If a header begins in this row, goes past it and on with its layout."""
        start = self.row - self._offset - 1
        filled = own_cells(self.cells)
        if not may_be_headings(filled) and comparison_key("".join(filled)) not in self._header_rows:
            return False
        header = self._grid.header_search([self.cells, *self._ahead(2 * MOST_HEADER_ROWS)], start).header_at_top(
            self.parts.by_header
        )
        if header and not peek:
            for _ in islice(self._rows, header.end - 1):
                pass
            below = self._ahead(SAMPLE_ROWS if header.key not in self.parts.by_header else 20)
            self._enter(self.parts.layout_of(self._grid, header, start + header.end, below), below)
        return header is not None

    def looks_merged_from_above(self, *fields: str) -> bool:
        """Asks about a row that has one of these but no code: a merge is lost when a sheet is saved as CSV."""
        if self.cell(self.key) or FILL_DOWN in self.layout.answers or self.layout.is_clean or not self._had_a_code:
            return False
        if self.cell("school_name") or self.cell("name") or not any(map(self.cell, fields)):
            return False
        noun = FIELDS[self.layout.role][self.key].lower()
        self.ask(
            FILL_DOWN, f"The {noun} is empty here, as under a merged cell. Does an empty cell repeat the one above?"
        )
        return True

    def raise_doubts_about_norm(self) -> None:
        for doubt in self.layout.doubts:
            if doubt.about_norm and (not doubt.columns or any(map(values.number_or_none, self._at(doubt.columns)))):
                self.ask(doubt.field, doubt.cause)

    @property
    def has_questions(self) -> bool:
        return any(layout.questions for layout in self.parts.layouts)

    def finish(self) -> None:
        self.notes.finish()
        for sieve in self._sieves.values():
            sieve.finish()
        self.warn_of_restored_zeros()

    def check_totals(self) -> None:
        """Only once every row has been read without fault. A total may or may not count the rows left out."""
        for total, read, rows_seem_missing in self.totals.mismatches() if not self.left_out else ():
            self.layout, self.columns = total.layout, total.layout.columns
            labels = FIELDS[self.layout.role]
            cause = " ".join(
                f'The total of "{labels.get(base_field(key), "Pupils")}" is given as {plain_decimal(total.amounts[key])}, '
                f"but the rows add up to {plain_decimal(amount)}."
                for key, amount in islice(read.items(), 3)
            )
            if rows_seem_missing and TOTALS not in self.layout.answers:
                self.ask(TOTALS, f"{cause} Are rows missing? Put them back, or say that the rows are right.", total.row)
            else:
                self.warn("Totals disagree", f"{cause} The rows are used.", next(iter(read)), total.row)


def read_table(
    source: Source, report: Report, read: Callable[[Table], T], is_school: IsSchool = looks_like_a_code
) -> T | None:
    """Apply `read` to the file's table, or report why it has none that can be read."""
    try:
        parts = open_parts(source, report, is_school)
        if parts is None:
            return None
        table = Table(parts.sheets[0], parts.layouts[0], report, parts)
        if not _has_codes(table):
            return None
        result = read(table)
        table.finish()
        return None if table.has_questions else result
    except Unreadable as fault:
        report.withdraw_questions(source.role)
        report.add(ERROR, "File cannot be read", source.name, str(fault), fault.row)
        return None


def _has_codes(table: Table) -> bool:
    """One message for a column with no codes at all, in place of one for each row."""
    rows = 0
    if (index := table.columns.get(table.key)) is not None:
        for cells in islice(table.sheet.rows(), table.layout.header_row, None):
            if index < len(cells) and not values.is_blank(cells[index]):
                return True
            rows += any(map(clean_text, cells))
    if rows:
        noun = FIELDS[table.layout.role][table.key].lower()
        cause = f"The {noun} is empty in all {rows:,} rows. Names cannot stand in for codes: export the list with them."
        table.error("Missing code", cause, table.key, table.layout.header_place + 1)
    return not rows
