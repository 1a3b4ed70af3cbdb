"""The row being read. Its getters report the row's faults as they find them."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

from schools.reading import values
from schools.reading.fields.answers import base_field
from schools.reading.report import ERROR, WARNING, ExampleRow, Layout, Report
from schools.reading.source import Sheet
from schools.reading.values import BadValue, CopiedFromMerge, KnownCodes, plain_decimal, quoted
from schools.reading.values import clean_text as text
from schools.reading.words.headings import COUNT_FIELDS, FIELDS
from schools.reading.words.vocabulary import tags_of

from .totals import Totals

T = TypeVar("T")
LARGEST_COUNT = 1_000_000
PLACE = ("latitude", "longitude")
_ID, _NAME = r"(?P<id>\S*\d[A-Za-z]?)", r"(?P<name>[^\W\d_]\D+?)"
ID_AND_NAME = [re.compile(r"[-–—:/_,\s]+".join(parts)) for parts in ((_ID, _NAME), (_NAME, _ID))]
SHOWN_CELLS, SHOWN_PARTS = 24, 10


class Row:
    def __init__(self, sheet: Sheet, layout: Layout, report: Report) -> None:
        self.sheet, self.layout, self.report = sheet, layout, report
        self.columns = layout.columns
        self.row = 0
        self.cells: list[str] = []
        self.section: dict[str, str] = {}  # what the rows above say of this one
        self.totals = Totals()
        self._restored_rows: list[int] = []

    def every_row(self) -> Iterator[list[str]]:
        """The whole file again, for what only the other rows can tell."""
        return self.sheet.rows()

    def cell(self, field: str) -> str:
        index = self.columns.get(field)
        if index is None:
            return self.section.get(field, "") if field == "school_code" else ""
        return self.cells[index] if index < len(self.cells) else ""

    def facts(self) -> dict[str, str]:
        cells = self.cells
        return {key: cells[n] for key, n in self.layout.facts.items() if n < len(cells) and cells[n]}

    def cells_of(self, key: str) -> list[str]:
        return self._at(self.layout.sums.get(key, ()))

    def _at(self, indexes: Iterable[int]) -> list[str]:
        return [self.cells[index] if index < len(self.cells) else "" for index in indexes]

    def error(self, kind: str, cause: str, field: str = "", row: int | None = None) -> None:
        self._add(ERROR, kind, cause, field, row)

    def warn(self, kind: str, cause: str, field: str = "", row: int | None = None) -> None:
        self._add(WARNING, kind, cause, field, row)

    def ask(self, field: str, cause: str, row: int | None = None) -> None:
        if field not in self.layout.answers:
            self.report.ask(self.layout, field, cause, row or self.row)

    def _add(self, level: str, kind: str, cause: str, field: str | int, row: int | None) -> None:
        if isinstance(field, int):
            indexes = [field]
        else:
            indexes = self.layout.sums.get(field) or ([self.columns[field]] if field in self.columns else [])
        row = self.row if row is None else row
        self.report.add(level, kind, self.layout.file, cause, row or None, self.layout.label(*indexes))

    def parsed(self, field: str, parse: Callable[[str], T], fallback: T) -> T:
        try:
            return parse(self.cell(field) or self.section.get(field, ""))
        except BadValue as fault:
            self.error("Value that cannot be used", str(fault), field)
            return fallback

    def text(self, field: str, longest: int = 200) -> str:
        cell = self.cell(field)
        value = text(cell) if cell else self.section.get(field, "")
        if len(value) > longest:
            self.error("Text too long", f"{quoted(value)} is longer than {longest} characters.", field)
        if "???" in value:
            cause = f'{quoted(value)} lost its letters when the file was saved. Save it as "CSV UTF-8" or XLSX.'
            self.warn("Letters lost", cause, field)
        if "#" in value and field != "subject":
            try:
                values.refuse_failed_formula(value)
            except BadValue as fault:
                self.warn("Formula with no value", f"{fault} It was left empty.", field)
                return ""
        return value

    def subject(self) -> str:
        if "subject" not in self.columns and not self.section:
            return ""
        self.text("subject", 80)
        return self.parsed("subject", values.parse_subject, "")

    def code(self, field: str) -> str:
        """A code that the row must have."""
        cell = self.cell(field)
        is_plain = cell.isalnum() and len(cell) < 14
        value = self.parsed(
            field, values.parse_code if is_plain else lambda _: values.parse_code(self._code_and_name(field)[0]), None
        )
        if value == "":
            self.error("Missing code", f"The {FIELDS[self.layout.role][field].lower()} is empty.", field)
        return self.restore_zero(value or "") if field == "school_code" else value or ""

    def _code_and_name(self, field: str) -> tuple[str, str]:
        """Ids come in too many forms to be taken apart, unless the heading says that the name is there."""
        cell = self.cell(field)
        code, name = values.split_code_and_name(cell)
        if field == "employee_id" and not cell.isalnum():
            tags = tags_of(self.layout.headings[self.columns[field]])
            if (
                not name
                and "name" in tags
                and (found := next(filter(None, (f.fullmatch(text(cell)) for f in ID_AND_NAME)), None))
            ):
                return found["id"], found["name"]
            return (code, name) if "name" in tags or tags == {"teacher"} or "(" in cell else (cell, "")
        return (cell, "") if self.layout.is_clean and not re.fullmatch(r"\d{10,11}", code) else (code, name)

    def name(self, field: str, beside: str) -> str:
        """From its own column, or else from the cell of the code `beside`."""
        if field in self.columns:
            return self.text(field)
        return "" if self.cell(beside).isdecimal() else self._code_and_name(beside)[1][:200]

    def restore_zero(self, code: str) -> str:
        restored = values.with_udise_zero(code)
        if restored != code:
            self._restored_rows.append(self.row)
        return restored

    def match(self, value: str, codes: KnownCodes, noun: str, field: str) -> str | None:
        fitting = codes.matching(value)
        if not fitting:
            self.error(f"Unknown {noun}", f"There is no {noun} {quoted(value)} in the roster.", field)
        elif len(fitting) > 1:
            cause = f"{quoted(value)} has lost its zeros, and could be {' or '.join(sorted(fitting))}."
            self.error(f"Unknown {noun}", cause, field)
        elif fitting != [value]:
            self.warn("Leading zeros differ", f"{quoted(value)} was taken as {noun} {fitting[0]}.", field)
        return fitting[0] if len(fitting) == 1 else None

    def number(self, field: str) -> Decimal | None:
        """The figure, added up from its columns and checked against its parts. None if all of them are empty."""
        indexes = self.layout.sums.get(field) or ([self.columns[field]] if field in self.columns else None)
        if indexes is None:
            return None
        if checks := self.layout.checks.get(field):
            return self._checked(field, indexes, checks)
        return self._number_at(indexes[0], field) if len(indexes) == 1 else self._sum(field, indexes)

    def _number_at(self, index: int, field: str) -> Decimal | None:
        cell = self.cells[index] if index < len(self.cells) else ""
        if not cell or (len(cell) < 10 and cell.isdecimal()):
            return Decimal(cell) if cell else None
        try:
            return values.parse_number(cell, lambda value: self._decimal_mark(value, field))
        except BadValue as fault:
            self._add(ERROR, "Value that cannot be used", str(fault), index, None)
            return None

    def _sum(self, field: str, indexes: Sequence[int]) -> Decimal | None:
        cells = self._at(indexes)
        if taken_away := self.layout.subtracted.get(field):
            signed = [(-1 if n in taken_away else 1, self._number_at(n, field)) for n in indexes]
            return (
                sum((sign * (part or Decimal(0)) for sign, part in signed), Decimal(0))
                if signed[0][1] is not None
                else None
            )
        if "".join(cells).isdecimal() and max(map(len, cells)) < 10:
            return Decimal(sum(map(int, filter(None, cells))))
        parts = [part for index in indexes if (part := self._number_at(index, field)) is not None]
        odd = [part for part in parts if part < 0 or part != int(part)]
        if odd and base_field(field) not in ("points", "surplus_or_deficit"):
            return odd[0]  # to be refused as a count, and not hidden in the sum
        return sum(parts, Decimal(0)) if parts else None

    def _checked(self, field: str, indexes: Sequence[int], checks: Sequence[tuple[list[int], bool]]) -> Decimal | None:
        is_left_out = all(
            not cell.isdecimal() and (cell == values.UNCOMPUTED or values.is_blank(cell)) for cell in self._at(indexes)
        )
        if is_left_out and (of_parts := self._sum(field, checks[-1][0])) is not None:
            return of_parts
        total = self._sum(field, indexes)
        for parts, is_strict in checks if total is not None else ():
            of_parts = self.quietly(field, parts)
            if total is not None and of_parts is not None and abs(total - of_parts) >= Decimal("0.011"):
                cause = f"This is {plain_decimal(total)}, but its parts in {self.layout.label(*parts)} add up to {plain_decimal(of_parts)}."
                if is_strict or (of_parts > total and field != "points"):
                    self.error("Total and parts disagree", cause, field)
                else:
                    self.warn("Total and parts disagree", f"{cause} The total is used.", field)
                break
        return total

    def quietly(self, field: str, indexes: Sequence[int] = ()) -> Decimal | None:
        """A figure that nothing rests on: None where it cannot be read."""
        cells = self._at(indexes or self.layout.sums.get(field, ()))
        parts = [values.number_or_none(cell) for cell in cells if cell.isdecimal() or not values.is_blank(cell)]
        if not parts or None in parts:
            return None
        taken_away = (
            not indexes and field in self.layout.subtracted and self.quietly(field, self.layout.subtracted[field])
        )
        return sum(filter(None, parts), Decimal(0)) - 2 * (taken_away or 0)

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
            self.totals.read[field] += amount
            return int(-amount if field in self.layout.negated else amount)
        cells = self.cells_of(field)
        self.error(
            "Impossible count", f"{quoted(text(cells[0]) if len(cells) == 1 else plain_decimal(amount))} {cause}", field
        )
        return None

    def is_dashed(self, field: str) -> bool:
        return any(map(values.is_dash, self.cells_of(field)))

    def is_copied(self, field: str) -> bool:
        """Whether a count is that of a merged cell which began in a row above."""
        return any(isinstance(cell, CopiedFromMerge) and values.number_or_none(cell) for cell in self.cells_of(field))

    def _decimal_mark(self, value: str, field: str) -> str:
        """Whether 1,234 is over a thousand or about one: the rest of the file usually tells."""
        is_count = base_field(field) != "points"
        if len(self._evident_marks) == 1:
            return next(iter(self._evident_marks))
        if self.sheet.separator == ";":  # the sign of a system that writes decimal commas
            if is_count and not value.endswith("000"):
                return "," if "." in value else "."
            raise BadValue(
                f"{quoted(value)} could be thousands or decimals. Drop the separator, or add a fourth decimal."
            )
        if not is_count and "," in value:
            self.warn("Comma read as thousands", f"{quoted(value)} was read as {value.replace(',', '')}.", field)
        return "."

    @cached_property
    def _evident_marks(self) -> set[str]:
        never_thousands, any_decimals = r"^[-+\d.,' ]*([.,])(\d{1,2}|\d{4,})$", r"^[-+\d]*([.,])\d+$"
        patterns = {n: never_thousands for indexes in self.layout.sums.values() for n in indexes}
        patterns |= {
            self.columns[field]: never_thousands for field in (*COUNT_FIELDS, "points") if field in self.columns
        }
        patterns |= {self.columns[field]: any_decimals for field in PLACE if field in self.columns}
        return {
            found[1]
            for cells in self.every_row()
            for n, pattern in patterns.items()
            if n < len(cells) and not isinstance(cells[n], values.WorkbookNumber)
            if (found := re.search(pattern, text(cells[n])))
        }

    def working_of(self, field: str, amount: object) -> str:
        """As in "2 + 3 = 5"."""
        cells = [text(cell) or "0" for cell in self.cells_of(field)]
        if taken_away := self.layout.subtracted.get(field):
            signs = ("−" if n in taken_away else "+" for n in self.layout.sums[field])
            return f"{' '.join(f'{sign} {cell}' for sign, cell in zip(signs, cells, strict=True))[2:]} = {amount}"
        if len(cells) > SHOWN_PARTS:
            cells[SHOWN_PARTS - 2 : -1] = ["…"]
        return f"{' + '.join(cells)} = {amount}" if len(cells) > 1 else str(amount)

    def keep_as_example(self, reading: str) -> None:
        layout = self.layout
        cells = [(layout.headings[n], text(self._at([n])[0])[:60]) for n in sorted(layout.used_columns())[:SHOWN_CELLS]]
        layout.examples.append(ExampleRow(self.report.row_name(self.row), cells, reading))

    def warn_of_restored_zeros(self) -> None:
        if rows := self._restored_rows:
            cause = f"The leading zero that spreadsheets drop was put back on {len(rows):,} ten-digit school codes."
            self.warn("Leading zero restored", cause, "school_code", rows[0])
