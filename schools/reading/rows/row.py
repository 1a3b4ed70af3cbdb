"""Reads the fields of the current row as text, codes and numbers, and reports whatever is wrong with them.

`table.Table` is the subclass that moves from row to row. Most methods here run for every row of a file, so each tries
the common, plain cell first.

A `field` is a name such as "school_code" or "working", or "working.maths" for one subject. A *figure* is a numeric
field, which may be the sum of several columns. In a report, `kind` is a short heading and `cause` is the explanation.

The layout says where each field is, by the indexes of columns:

    columns     each field's column; for a sum, the first one
    sums        all the columns of each figure, whether added or taken away
    subtracted  those of a figure's columns that are taken away, as G is in F-G
    negated     the figures whose sign must be reversed, as when the file writes a surplus with a minus
    checks      for each figure, lists of other columns that should add up to it, as Male and Female do to Total
    facts       the rule columns

Its `role` is the kind of file, such as "schools". It `is_clean` if the headings are the fields' exact names.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

from schools.reading import values
from schools.reading.fields.answers import base_field
from schools.reading.fields.rule_columns import rule_values_in
from schools.reading.report import ERROR, WARNING, ExampleRow, Layout, Report, SumCheck
from schools.reading.source import Sheet
from schools.reading.values import BadValue, CopiedFromMerge, KnownCodes, clean_text, plain_decimal, quoted
from schools.reading.words.headings import FIELDS
from schools.reading.words.vocabulary import tags_of

from .decimal_separators import decimal_separators_in
from .totals import Totals

T = TypeVar("T")
LARGEST_COUNT = 1_000_000
LONGEST_TEXT = 200
LONGEST_SUBJECT = 80
LONGEST_PLAIN_CODE = 13  # Letters and digits up to this length cannot be a UDISE code run together with a name.
LONGEST_PLAIN_NUMBER = 9  # Digits up to this length are converted without any further checks.
ROUNDING_TOLERANCE = Decimal("0.011")  # A total may differ from its parts by less than this.
_ID = r"(?P<id>\S*\d[A-Za-z]?)"
_NAME = r"(?P<name>[^\W\d_]\D+?)"
_SEPARATOR = r"[-–—:/_,\s]+"
ID_AND_NAME = [re.compile(_ID + _SEPARATOR + _NAME), re.compile(_NAME + _SEPARATOR + _ID)]  # "E101 - Asha", or reversed
# How much of a row the preview shows as an example.
SHOWN_CELLS = 24
SHOWN_CHARACTERS = 60
SHOWN_PARTS = 10


class Row:
    """The row of a sheet that is being read. One instance serves for every row in turn."""

    def __init__(self, sheet: Sheet, layout: Layout, report: Report) -> None:
        self.sheet = sheet
        self.layout = layout
        self.report = report
        self.columns = layout.columns  # field -> the index of its column
        self.row_number = 0
        self.cells: list[str] = []
        self.section: dict[str, str] = {}  # the fields that a row above, such as "Block: East", gives to this one
        self.totals = Totals()
        self._codes_with_restored_zero: list[tuple[int, str]] = []  # each with its row

    def every_row(self) -> Iterator[list[str]]:
        """Return all the rows again from the start, for a doubt that the current row alone cannot settle."""
        return self.sheet.rows()

    # Cells as they stand.

    def cell(self, field: str) -> str:
        """Return the field's cell, or "" if it has none.

        Without a column for it, a school's code comes from `section`, as when teachers are listed under their school.
        """
        index = self.columns.get(field)
        if index is None:
            return self.section.get(field, "") if field == "school_code" else ""
        return self.cells[index] if index < len(self.cells) else ""

    def rule_values(self) -> dict[str, str]:
        """Return the filled cells of the rule columns, by the rules' keys for those columns."""
        return rule_values_in(self.layout, self.cells) if self.layout.facts else {}

    def cells_of(self, key: str) -> list[str]:
        """Return the cells that make up a figure. `key` is the figure's field."""
        return self._cells_at(self.layout.sums.get(key, ()))

    def _cells_at(self, indexes: Iterable[int]) -> list[str]:
        """Return the cells in these columns, with "" for any that lie beyond the end of the row."""
        return [self.cells[index] if index < len(self.cells) else "" for index in indexes]

    def is_dashed(self, field: str) -> bool:
        """Return whether any cell of a figure is a dash, which reads as blank but may be meant as zero."""
        return any(map(values.is_dash, self.cells_of(field)))

    def is_copied(self, field: str) -> bool:
        """Return whether a figure has a number other than zero from a merged cell that began in a row above.

        Such a number belongs to several rows together, so it cannot be taken as this row's own.
        """
        return any(isinstance(cell, CopiedFromMerge) and values.number_or_none(cell) for cell in self.cells_of(field))

    # Reporting.

    def error(self, kind: str, cause: str, field: str = "", row: int | None = None) -> None:
        """Report an error in the field's columns. `row` is the current row by default, and 0 for the whole file."""
        self._report(ERROR, kind, cause, field, row)

    def warn(self, kind: str, cause: str, field: str = "", row: int | None = None) -> None:
        """Report a warning in the field's columns. `row` is the current row by default, and 0 for the whole file."""
        self._report(WARNING, kind, cause, field, row)

    def ask(self, field: str, cause: str, row: int | None = None) -> None:
        """Ask the clerk about a field, unless she has answered already. `row` is the current row by default."""
        if field not in self.layout.answers:
            self.report.ask(self.layout, field, cause, row or self.row_number)

    def _report(self, level: str, kind: str, cause: str, field: str | int, row: int | None) -> None:
        """Add an ERROR or a WARNING, as `level` says, to the report. `field` may also be the index of one column."""
        if isinstance(field, int):
            indexes = [field]
        elif self.layout.sums.get(field):
            indexes = self.layout.sums[field]
        else:
            indexes = [self.columns[field]] if field in self.columns else []
        if row is None:
            row = self.row_number
        self.report.add(level, kind, self.layout.file, cause, row or None, self.layout.label(*indexes))

    # Text and codes.

    def parsed(self, field: str, parse: Callable[[str], T], fallback: T) -> T:
        """Return what `parse` makes of the field's cell. If it raises BadValue, report that and return `fallback`."""
        try:
            return parse(self.cell(field) or self.section.get(field, ""))
        except BadValue as error:
            self.error("Value that cannot be used", str(error), field)
            return fallback

    def text(self, field: str, longest: int = LONGEST_TEXT) -> str:
        """Return the field's text, tidied. Report it if it is too long, has lost its letters or is a failed formula."""
        cell = self.cell(field)
        if not cell and not self.section:
            return ""
        value = clean_text(cell) if cell else self.section.get(field, "")
        if len(value) > longest:
            self.error("Text too long", f"{quoted(value)} is longer than {longest} characters.", field)
        # A program writes a question mark for each letter that the file's encoding lacks.
        if "???" in value:
            cause = f'{quoted(value)} lost its letters when the file was saved. Save it as "CSV UTF-8" or XLSX.'
            self.warn("Letters lost", cause, field)
        # A failed formula looks like #N/A. In a subject it is an error, which `subject` reports.
        if "#" in value and field != "subject":
            try:
                values.refuse_failed_formula(value)
            except BadValue as error:
                self.warn("Formula with no value", f"{error} It was left empty.", field)
                return ""
        return value

    def subject(self) -> str:
        """Return the row's subject in lower case, from its cell or its section, or "" if it has none."""
        if "subject" not in self.columns and not self.section:
            return ""
        self.text("subject", LONGEST_SUBJECT)  # only for what it reports
        return self.parsed("subject", values.parse_subject, fallback="")

    def code(self, field: str) -> str:
        """Return the school code or employee id that the row must have, or "" after reporting an error."""
        cell = self.cell(field)
        code: str | None
        if cell.isalnum() and len(cell) <= LONGEST_PLAIN_CODE:
            code = cell.upper() if cell.isascii() else self.parsed(field, values.parse_code, fallback=None)
        else:
            code = self.parsed(field, lambda _: self._code_without_name(field), fallback=None)
        if code == "":  # None is for a bad value, which has been reported already.
            self.error("Missing code", f"The {FIELDS[self.layout.role][field].lower()} is empty.", field)
        if not code:
            return ""
        return self.restore_zero(code) if field == "school_code" else code

    def _code_without_name(self, field: str) -> str:
        """Return the tidied code from a cell that may also hold a name. Raise BadValue if it cannot be a code."""
        code, _ = self._split_code_and_name(field)
        return values.parse_code(code)

    def _split_code_and_name(self, field: str) -> tuple[str, str]:
        """Return the code and the name in a cell such as "08990100101-GPS Amba". The name is "" if there is none."""
        cell = self.cell(field)
        code, name = values.split_code_and_name(cell)
        if field == "employee_id" and not cell.isalnum():
            # Ids come in too many forms to be taken apart, unless the heading or a bracket says that a name is there.
            # A heading's tags are the kinds of word in it, in any language. A bare "Teacher" may well have both.
            heading_tags = tags_of(self.layout.headings[self.columns[field]])
            if not name and "name" in heading_tags:
                for pattern in ID_AND_NAME:
                    if match := pattern.fullmatch(clean_text(cell)):
                        return match["id"], match["name"]
            may_split = "name" in heading_tags or heading_tags == {"teacher"} or "(" in cell
        else:
            # Under the fields' exact names a cell is all code, unless it clearly holds a UDISE code. That has ten
            # digits if a spreadsheet dropped its leading zero.
            may_split = not self.layout.is_clean or re.fullmatch(r"\d{10,11}", code) is not None
        return (code, name) if may_split else (cell, "")

    def name(self, field: str, code_field: str) -> str:
        """Return a school's or a teacher's name from its own column, or else from the cell that holds the code."""
        if indexes := self.layout.joined.get(field):
            parts = [cell for cell in self._cells_at(indexes) if not values.is_blank(cell)]
            return clean_text(" ".join(parts))[:LONGEST_TEXT]
        if field in self.columns:
            return self.text(field)
        if self.cell(code_field).isdecimal():
            return ""
        _, name = self._split_code_and_name(code_field)
        return name[:LONGEST_TEXT]

    def restore_zero(self, code: str) -> str:
        """Return a ten-digit school code with the leading zero that a spreadsheet dropped, and any other as it is."""
        restored = values.with_udise_zero(code)
        if restored != code:
            self._codes_with_restored_zero.append((self.row_number, code))
        return restored

    def warn_of_restored_zeros(self) -> None:
        """Give one warning for all the codes that `restore_zero` has changed. Call it after the last row."""
        if codes := self._codes_with_restored_zero:
            first_row, first_code = codes[0]
            cause = (
                f"The leading zero that spreadsheets drop was put back on {len(codes):,} ten-digit school codes, "
                f"such as {first_code}. If your codes do not begin with 0, another digit is missing."
            )
            self.warn("Leading zero restored", cause, "school_code", first_row)

    def match(self, value: str, codes: KnownCodes, noun: str, field: str) -> str | None:
        """Return the one known code that equals `value` apart from leading zeros, or None after reporting an error.

        `codes` are the roster's school codes or employee ids, and `value` came from the cell of `field`.
        `noun` is the word for the messages: "school" or "teacher".
        """
        fitting = codes.matching(value)
        if not fitting:
            self.error(f"Unknown {noun}", f"There is no {noun} {quoted(value)} in the roster.", field)
            return None
        if len(fitting) > 1:
            cause = f"{quoted(value)} has lost its zeros, and could be {' or '.join(sorted(fitting))}."
            self.error(f"Unknown {noun}", cause, field)
            return None
        if fitting[0] != value:
            self.warn("Leading zeros differ", f"{quoted(value)} was taken as {noun} {fitting[0]}.", field)
        return fitting[0]

    # Numbers.

    def count(self, field: str, signed: bool = False) -> int | None:
        """Return a figure that must be a whole number, and add it to the sums that check the file's "Total" rows.

        Return None if it is empty, or after reporting an error. It may be negative only if `signed` is set.
        """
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
            self.totals.running_sums[field] += amount
            return int(-amount if field in self.layout.negated else amount)
        cells = self.cells_of(field)
        as_written = clean_text(cells[0]) if len(cells) == 1 else plain_decimal(amount)
        self.error("Impossible count", f"{quoted(as_written)} {cause}", field)
        return None

    def number(self, field: str) -> Decimal | None:
        """Return a figure, added up from its columns and checked against its parts, or None if it has no number."""
        indexes = self.layout.sums.get(field)
        if not indexes:
            if field not in self.columns:
                return None
            indexes = [self.columns[field]]
        if checks := self.layout.checks.get(field):
            return self._checked_sum(field, indexes, checks)
        return self._number_at(indexes[0], field) if len(indexes) == 1 else self._sum(field, indexes)

    def number_if_readable(self, field: str, indexes: Sequence[int] = ()) -> Decimal | None:
        """Return a figure, or None if it is empty or unreadable. Unlike `number`, this reports no bad cell.

        With `indexes`, return the sum of those columns instead.
        """
        cells = self._cells_at(indexes or self.layout.sums.get(field, ()))
        parts = [values.number_or_none(cell) for cell in cells if cell.isdecimal() or not values.is_blank(cell)]
        if not parts or None in parts:
            return None
        taken_away: Decimal | int = 0
        if not indexes and field in self.layout.subtracted:
            taken_away = self.number_if_readable(field, self.layout.subtracted[field]) or 0
        # The columns that are to be taken away have been added with the rest, so they are taken away twice.
        return sum(filter(None, parts), Decimal(0)) - 2 * taken_away

    def _number_at(self, index: int, field: str) -> Decimal | None:
        """Return the number in one column of a figure. Return None if it is blank, or after reporting an error."""
        cell = self.cells[index] if index < len(self.cells) else ""
        if not cell:
            return None
        if len(cell) <= LONGEST_PLAIN_NUMBER and cell.isdecimal():
            return Decimal(cell)
        try:
            return values.parse_number(cell, lambda value: self._decimal_separator(value, field))
        except BadValue as error:
            self._report(ERROR, "Value that cannot be used", str(error), field=index, row=None)
            return None

    def _sum(self, field: str, indexes: Sequence[int]) -> Decimal | None:
        """Return the sum of these columns of a figure, or None if none of them has a number."""
        if subtracted := self.layout.subtracted.get(field):
            return self._difference(field, indexes, subtracted)
        cells = self._cells_at(indexes)
        if "".join(cells).isdecimal() and max(map(len, cells)) <= LONGEST_PLAIN_NUMBER:
            return Decimal(sum(map(int, filter(None, cells))))
        numbers = [self._number_at(index, field) for index in indexes]
        parts = [number for number in numbers if number is not None]
        negative_or_fractional = [part for part in parts if part < 0 or part != int(part)]
        # Only points and a signed balance may have such parts. `base_field` drops the subject from "working.maths".
        if negative_or_fractional and base_field(field) not in ("points", "surplus_or_deficit"):
            return negative_or_fractional[0]  # so that `count` refuses it, and it is not hidden in the sum
        return sum(parts, Decimal(0)) if parts else None

    def _difference(self, field: str, indexes: Sequence[int], subtracted: Sequence[int]) -> Decimal | None:
        """Return a figure that the clerk has given as a difference, such as F-G, or None if its first cell is blank."""
        numbers = [self._number_at(index, field) for index in indexes]
        if numbers[0] is None:
            return None
        result = Decimal(0)
        for index, number in zip(indexes, numbers, strict=True):
            sign = -1 if index in subtracted else 1
            amount = number or Decimal(0)
            result += sign * amount
        return result

    def _checked_sum(self, field: str, indexes: Sequence[int], checks: Sequence[SumCheck]) -> Decimal | None:
        """Return a figure that has checks, which are other columns that should add up to it, and report a mismatch.

        If the figure's own cells are blank, or are formulas with no value, the parts of its last check stand in. That
        check is the one with the most columns.
        """
        total_is_missing = all(
            not cell.isdecimal() and (cell == values.UNCOMPUTED or values.is_blank(cell))
            for cell in self._cells_at(indexes)
        )
        if total_is_missing:
            sum_of_parts = self._sum(field, checks[-1].columns)
            if sum_of_parts is not None:
                return sum_of_parts
        total = self._sum(field, indexes)
        if total is None:
            return None
        for check in checks:
            sum_of_parts = self.number_if_readable(field, check.columns)
            if sum_of_parts is not None and abs(total - sum_of_parts) >= ROUNDING_TOLERANCE:
                self._report_failed_check(field, check, total, sum_of_parts)
                break
        return total

    def _report_failed_check(self, field: str, check: SumCheck, total: Decimal, sum_of_parts: Decimal) -> None:
        """Report a total that differs from its parts.

        That is an error if the check is strict, which means that the parts are known to be complete. It is also an
        error if a count of people is below its parts, since no missing part could explain that.
        """
        parts_label = self.layout.label(*check.columns)
        cause = (
            f"This is {plain_decimal(total)}, but its parts in {parts_label} add up to {plain_decimal(sum_of_parts)}."
        )
        if check.is_strict or (sum_of_parts > total and field != "points"):
            self.error("Total and parts disagree", cause, field)
        else:
            self.warn("Total and parts disagree", f"{cause} The total is used.", field)

    def _decimal_separator(self, value: str, field: str) -> str:
        """Return the decimal separator by which to read a value such as 1,234, which may mean 1234 or 1.234.

        The file's other numbers usually tell. Raise BadValue if they do not and either reading is likely.
        """
        if len(self._decimal_separators_in_file) == 1:
            return next(iter(self._decimal_separators_in_file))
        is_count = base_field(field) != "points"
        if self.sheet.separator == ";":  # A system that writes decimal commas puts semicolons between a CSV's cells.
            if is_count and not value.endswith("000"):  # 2,000 is a whole number either way: two, or two thousand.
                # A count has no fraction, so the separator in it groups thousands, and the other one is decimal.
                return "," if "." in value else "."
            raise BadValue(
                f"{quoted(value)} could be thousands or decimals. Drop the separator, or add a fourth decimal."
            )
        if not is_count and "," in value:
            self.warn("Comma read as thousands", f"{quoted(value)} was read as {value.replace(',', '')}.", field)
        return "."

    @cached_property
    def _decimal_separators_in_file(self) -> set[str]:
        """Return the decimal separators that the whole file shows. This reads it again, so it is done only once."""
        return decimal_separators_in(self.layout, self.every_row())

    # Examples for the preview.

    def breakdown_of(self, field: str, amount: object) -> str:
        """Return how the cells make up `amount`, the figure as it was read: "2 + 3 = 5", or "5" for one cell."""
        cells = [clean_text(cell) or "0" for cell in self.cells_of(field)]
        if subtracted := self.layout.subtracted.get(field):
            further_cells = ""
            for index, cell in zip(self.layout.sums[field][1:], cells[1:], strict=True):
                sign = "−" if index in subtracted else "+"
                further_cells += f" {sign} {cell}"
            return f"{cells[0]}{further_cells} = {amount}"
        if len(cells) > SHOWN_PARTS:
            cells[SHOWN_PARTS - 2 : -1] = ["…"]
        return f"{' + '.join(cells)} = {amount}" if len(cells) > 1 else str(amount)

    def keep_as_example(self, reading: str) -> None:
        """Store this row's used cells for the preview, with `reading`, a sentence that says what was made of them."""
        layout = self.layout
        cells = []
        for index in sorted(layout.used_columns())[:SHOWN_CELLS]:
            value = clean_text(values.cell_at(self.cells, index))
            cells.append((layout.headings[index], value[:SHOWN_CHARACTERS]))
        layout.examples.append(ExampleRow(self.report.row_name(self.row_number), cells, reading))
