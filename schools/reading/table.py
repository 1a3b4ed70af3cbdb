"""A file's data rows, told apart from the titles, totals and notes around them."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import TypeVar

from . import values
from .headings import COUNTS, FIELDS, squash
from .layout import column_label, find_layout
from .report import ERROR, WARNING, Layout, Report, Unreadable
from .source import Sheet, Source
from .values import BadValue, Codes, quoted, text

T = TypeVar("T")
LARGEST_COUNT = 1_000_000
PLACE = ("latitude", "longitude")
TOTAL = re.compile(r"(.* )?((grand|sub)?-?totals?|कुल|योग|महायोग|कुलयोग)([ :.(].*)?", re.IGNORECASE)


class Table:
    """`row` and `cells` are the row being read, and the getters report its faults as they find them."""

    def __init__(self, sheet: Sheet, layout: Layout, report: Report) -> None:
        self.sheet, self.layout, self.report = sheet, layout, report
        self.columns = layout.columns
        self.key = "school_code" if layout.role == "schools" else "employee_id"
        self.width = max((n + 1 for n, heading in enumerate(layout.headings) if heading), default=0)
        self.width = max([self.width, *(n + 1 for n in self.columns.values())])
        self.open_ended = False  # whether cells beyond the last heading are data
        self.row = 0
        self.cells: list[str] = []
        self._restored_rows: list[int] = []

    def raw_rows(self) -> Iterator[tuple[int, list[str]]]:
        return islice(enumerate(self.sheet.rows(), 1), self.layout.header_row, None)

    def data_rows(self) -> Iterator[int]:
        return (row for row, cells in self.raw_rows() if self.take(row, cells))

    def take(self, row: int, cells: list[str]) -> bool:
        """Make this the current row, and say whether it holds data that can be read."""
        self.row, self.cells = row, cells
        if self._is_furniture():
            return False
        if self.sheet.separator and self._swallows_rows():
            self.error("Unclosed quotation mark", 'A quotation mark (") opens here and takes in the rows below.')
            return False
        if len(cells) > self.width and not self.open_ended and any(map(text, cells[self._last_column :])):
            cause = (
                f"This row runs past the last heading, to {quoted(text(next(filter(text, reversed(cells)))))}: its "
                "cells have shifted right, often through a stray comma. If the column is meant, give it a heading."
            )
            self.error("Shifted row", cause)
            return False
        if len(cells) < self.width and self._may_have_lost_a_cell():
            cause = (
                f"This row has {len(cells)} cells where the others have {self.width}, so its counts may have shifted "
                "left. Put the missing cell back, or end the row with a separator for each empty cell."
            )
            self.error("Shifted row", cause)
            return False
        return True

    def _may_have_lost_a_cell(self) -> bool:
        """Some programs leave empty cells off a row's end. That is doubtful only where a count is gone."""
        return self._rows_are_full and any(self.columns.get(field) == len(self.cells) for field in COUNTS)

    @cached_property
    def _first_rows(self) -> list[list[str]]:
        return [cells for _, cells in islice(self.raw_rows(), 500) if any(cells)]

    @cached_property
    def _rows_are_full(self) -> bool:
        rows = self._first_rows
        return 10 * sum(len(cells) >= self.width for cells in rows) >= 7 * len(rows)

    @cached_property
    def _key_heading(self) -> str:
        return self.layout.headings[self.columns[self.key]].casefold() if self.key in self.columns else ""

    @cached_property
    def _last_column(self) -> int:
        """A column with no heading still belongs to the table if most rows fill it."""
        rows = self._first_rows
        width = self.width
        while width < len(self.layout.headings) and 2 * sum(any(r[width : width + 1]) for r in rows) > len(rows):
            width += 1
        return width

    @cached_property
    def _rows_above(self) -> set[str]:
        return {squash("".join(cells)) for cells in islice(self.sheet.rows(), self.layout.header_row)}

    def _is_furniture(self) -> bool:
        key = text(self._cell(self.key))
        # A total in the serial-number column may have a count where the code would be.
        in_margin = self.cells and 0 not in self.columns.values() and TOTAL.fullmatch(text(self.cells[0]))
        is_total = bool(in_margin) and (not key or (key.isdecimal() and len(key) < 7))
        if key.isalnum() and not key.isalpha() and len(key) > 2 and not is_total:
            return False
        filled = [cell for cell in map(text, self.cells) if cell]
        whole = squash("".join(filled))
        if not whole or whole in self._rows_above or (key and key.casefold() == self._key_heading):
            return True
        numbering = [str(n) for n in range(1, len(filled) + 1)]
        if self.row == self.layout.header_row + 1 and len(filled) > 3 and list(map(squash, filled)) == numbering:
            return True
        if is_total or TOTAL.fullmatch(key) or (not key and any(map(TOTAL.fullmatch, filled[:3]))):
            self.warn("Row left out", "This is a totals row, and was left out.")
            return True
        if len(filled) == 1 and text(self.cells[0]) and re.search("[ :]", filled[0]):
            self.warn("Row left out", f"{quoted(filled[0])} was taken for a note, and left out.")
            return True
        return False

    def _swallows_rows(self) -> bool:
        return any(
            line.count(self.sheet.separator) >= max(self.width - 1, 1)
            for cell in self.cells
            if "\n" in cell or "\r" in cell
            for line in cell.splitlines()[1:]
        )

    def _cell(self, field: str) -> str:
        index = self.columns.get(field)
        return self.cells[index] if index is not None and index < len(self.cells) else ""

    def error(self, kind: str, cause: str, field: str = "", row: int | None = None) -> None:
        self._add(ERROR, kind, cause, field, row)

    def warn(self, kind: str, cause: str, field: str = "", row: int | None = None) -> None:
        self._add(WARNING, kind, cause, field, row)

    def _add(self, level: str, kind: str, cause: str, field: str, row: int | None) -> None:
        column = column_label(self.layout, self.columns[field]) if field in self.columns else ""
        self.report.add(level, kind, self.layout.file, cause, (self.row if row is None else row) or None, column)

    def parsed(self, field: str, parse: Callable[[str], T], fallback: T) -> T:
        try:
            return parse(self._cell(field))
        except BadValue as fault:
            self.error("Value that cannot be used", str(fault), field)
            return fallback

    def text(self, field: str, longest: int = 200) -> str:
        value = text(self._cell(field))
        if len(value) > longest:
            self.error("Text too long", f"{quoted(value)} is longer than {longest} characters.", field)
        if "???" in value:
            cause = f'{quoted(value)} lost its letters when the file was saved. Save it as "CSV UTF-8" or XLSX.'
            self.warn("Letters lost", cause, field)
        return value

    def subject(self) -> str:
        self.text("subject", 80)
        return self.parsed("subject", values.subject, "")

    def code(self, field: str) -> str:
        """A code that the row must have."""
        value = self.parsed(field, values.code, None)
        if value == "":
            self.error("Missing code", f"The {FIELDS[self.layout.role][field].lower()} is empty.", field)
        return self.restore_zero(value or "") if field == "school_code" else value or ""

    def restore_zero(self, code: str) -> str:
        restored = values.with_udise_zero(code)
        if restored != code:
            self._restored_rows.append(self.row)
        return restored

    def match(self, value: str, codes: Codes, noun: str, field: str) -> str | None:
        fitting = codes.fitting(value)
        if not fitting:
            self.error(f"Unknown {noun}", f"There is no {noun} {quoted(value)} in the roster.", field)
        elif len(fitting) > 1:
            cause = f"{quoted(value)} has lost its zeros, and could be {' or '.join(sorted(fitting))}."
            self.error(f"Unknown {noun}", cause, field)
        elif fitting != [value]:
            self.warn("Leading zeros differ", f"{quoted(value)} was taken as {noun} {fitting[0]}.", field)
        return fitting[0] if len(fitting) == 1 else None

    def number(self, field: str) -> Decimal | None:
        cell = self._cell(field)
        if not cell or (len(cell) < 10 and cell.isdecimal()):
            return Decimal(cell) if cell else None
        return self.parsed(field, lambda cell: values.number(cell, lambda v: self._decimal_mark(v, field)), None)

    def count(self, field: str, signed: bool = False) -> int | None:
        amount = self.number(field)
        if amount is None:
            return None
        if amount < 0 and not signed:
            cause = "is negative."
        elif amount != int(amount):
            cause = "is not a whole number."
        elif abs(amount) > LARGEST_COUNT:
            cause = "is too large for a count. Have this row's cells shifted?"
        else:
            return int(amount)
        self.error("Impossible count", f"{quoted(text(self._cell(field)))} {cause}", field)
        return None

    def _decimal_mark(self, value: str, field: str) -> str:
        """Whether 1,234 is over a thousand or about one: the rest of the file usually tells."""
        if len(self._evident_marks) == 1:
            return next(iter(self._evident_marks))
        if self.sheet.separator == ";":  # the sign of a system that writes decimal commas
            if field in COUNTS and not value.endswith("000"):
                return "," if "." in value else "."
            raise BadValue(
                f"{quoted(value)} could be thousands or decimals. Drop the separator, or add a fourth decimal."
            )
        if field not in COUNTS and "," in value:
            self.warn("Comma read as thousands", f"{quoted(value)} was read as {value.replace(',', '')}.", field)
        return "."

    @cached_property
    def _evident_marks(self) -> set[str]:
        never_thousands, any_decimals = r"([.,])(\d{1,2}|\d{4,})$", r"([.,])\d+$"
        patterns = dict.fromkeys([*COUNTS, "points"], never_thousands) | dict.fromkeys(PLACE, any_decimals)
        return {
            found[1]
            for _, cells in self.raw_rows()
            for field, n in self.columns.items()
            if field in patterns and n < len(cells) and not isinstance(cells[n], values.Numeric)
            if (found := re.search(patterns[field], text(cells[n])))
        }

    def finish(self) -> None:
        if rows := self._restored_rows:
            cause = f"The leading zero that spreadsheets drop was put back on {len(rows):,} ten-digit school codes."
            self.warn("Leading zero restored", cause, "school_code", rows[0])


def read_table(source: Source, report: Report, read: Callable[[Table], T]) -> T | None:
    """Apply `read` to the file's table, or report why it has none that can be read."""
    try:
        found = find_layout(source, report)
        if found is None:
            return None
        table = Table(*found, report)
        if not _has_codes(table) or table.layout.questions:
            for _ in table.data_rows():  # shifted rows are worth knowing of before anyone answers
                pass
            return None
        result = read(table)
        table.finish()
        return result
    except Unreadable as fault:
        report.add(ERROR, "File cannot be read", source.name, str(fault), fault.row)
        return None


def _has_codes(table: Table) -> bool:
    """One message for a column with no codes at all, in place of one for each row."""
    rows = 0
    if (index := table.columns.get(table.key)) is not None:
        for _, cells in table.raw_rows():
            if index < len(cells) and not values.is_blank(cells[index]):
                return True
            rows += any(map(text, cells))
    if rows:
        noun = FIELDS[table.layout.role][table.key].lower()
        cause = f"The {noun} is empty in all {rows:,} rows. Names cannot stand in for codes: export the list with them."
        table.error("Missing code", cause, table.key, table.layout.header_row + 1)
    return not rows
