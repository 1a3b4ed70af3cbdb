"""Surveys the sheets of an XLS and makes them safe for calamine, which reads them all as it opens the file."""

import io
import struct
from collections.abc import Iterator

from schools.reading import limits
from schools.reading.allowance import Allowance
from schools.reading.formats.damage import DAMAGED, refusing_damage
from schools.reading.report import Unreadable
from schools.reading.values import UNCOMPUTED

from .compound import workbook_sectors
from .shared_strings import SHORT_STRING, length_of, lengths_in_xls
from .survey import Survey, error_text, percent_styles

BEGIN, END, PASSWORD, SHEET, CALCULATED_BY, DIMENSIONS, UNUSED = 0x809, 0x0A, 0x2F, 0x85, 0x1C1, 0x200, 0
FORMULA, FORMULA_TEXT, BOOLEAN_OR_ERROR, NUMBERS = 0x06, 0x207, 0x205, 0xBD
NUMBER, SHORT_NUMBER, TEXT, RICH_TEXT, SHARED_TEXT = 0x203, 0x27E, 0x204, 0xD6, 0xFD
CELLS = {FORMULA, BOOLEAN_OR_ERROR, NUMBERS, NUMBER, SHORT_NUMBER, TEXT, RICH_TEXT, SHARED_TEXT}
ROW, STYLE, FORMAT, NO_HEIGHT = 0x208, 0xE0, 0x41E, 0x20
SHARED_STRINGS, CONTINUE, STRING_CELL = 0xFC, 0x3C, 0xFD
TEXT_RESULT, ERROR_RESULT, EMPTY_RESULT = 0, 2, 3
CALCULATE_ON_OPENING = 0b11
PAIR, SHORT = struct.Struct("<HH"), struct.Struct("<H")


def prepare(data: bytes, allowance: Allowance | None = None) -> tuple[bytes, list[Survey]]:
    """The file to give to calamine, and a survey for each sheet in order."""
    sectors = workbook_sectors(data)
    stream = bytearray().join(data[sector] for sector in sectors)
    surveys = _prepare_sheets(stream, allowance or Allowance())
    file, prepared = bytearray(data), io.BytesIO(stream)
    for sector in sectors:
        file[sector] = prepared.read(sector.stop - sector.start)
    return bytes(file), surveys


def _prepare_sheets(stream: bytearray, allowance: Allowance) -> list[Survey]:
    records = list(_records(stream, 0))
    kinds = {kind for kind, _, _ in records}
    if PASSWORD in kinds:
        raise Unreadable(DAMAGED)
    sheets = [struct.unpack_from("<IB", stream, start) for kind, start, _ in records if kind == SHEET]
    custom = dict(_format_at(stream[start : start + size]) for kind, start, size in records if kind == FORMAT)
    percents = percent_styles([PAIR.unpack_from(stream, at)[1] for kind, at, _ in records if kind == STYLE], custom)
    string_lengths = lengths_in_xls(_shared_string_records(stream, records))
    surveys, cells = {}, 0
    for offset, _ in sorted(sheets, key=lambda sheet: sheet[1]):  # hidden ones have the last claim on the limit
        try:
            with refusing_damage():
                sheet = _prepare_sheet(stream, offset, CALCULATED_BY in kinds, percents)
                copied_text = _copied_text(stream, offset, string_lengths)
            size = len(sheet.kept_rows or ()) * sheet.width
            limits.check_all_sheets(cells + size)
            allowance.take(cells=size, text=copied_text, height=sheet.height)
            surveys[offset], cells = sheet, cells + size
        except Unreadable as fault:
            surveys[offset] = Survey(fault)
            SHORT.pack_into(stream, offset, END)  # calamine then finds it empty
    return [surveys[offset] for offset, _ in sheets]


def _shared_string_records(stream: bytearray, records: list[tuple[int, int, int]]) -> list[bytes]:
    found: list[bytes] = []
    for kind, start, size in records:
        if kind == SHARED_STRINGS or (found and kind == CONTINUE):
            found.append(bytes(stream[start : start + size]))
        elif found:
            break
    return found


def _copied_text(stream: bytearray, offset: int, string_lengths: list[int]) -> int:
    """Return how many characters the sheet's cells copy from the shared strings."""
    if max(string_lengths, default=0) <= SHORT_STRING:
        return 0
    cells = (start for kind, start, _ in _records(stream, offset) if kind == STRING_CELL)
    return sum(length_of(struct.unpack_from("<I", stream, start + 6)[0], string_lengths) for start in cells)


def _format_at(record: bytearray) -> tuple[int, str]:
    """Only its signs are needed, so its letters may be one byte wide or two."""
    return SHORT.unpack_from(record)[0], record[5:].replace(b"\0", b"").decode("latin-1")


def _prepare_sheet(stream: bytearray, offset: int, was_calculated: bool, percents: set[int]) -> Survey:
    sheet, formulas = Survey(), _Formulas()
    rows: dict[int, list[int]] = {}  # where each row's cells are in the stream
    for kind, start, size in _records(stream, offset):
        if kind in CELLS:
            row, column = PAIR.unpack_from(stream, start)
            rows.setdefault(row, []).append(start)
            for n in range(size // 6 - 1 if kind == NUMBERS else 1) if percents else ():
                if SHORT.unpack_from(stream, start + 4 + 6 * n)[0] in percents:
                    sheet.percents.setdefault(row, []).append(column + n)
            if kind == NUMBERS:
                column += size // 6 - 2
            elif kind == FORMULA:
                formulas.take(row, column, bytes(stream[start + 6 : start + 15]))
            elif kind == BOOLEAN_OR_ERROR and stream[start + 7]:
                sheet.mark(row, column, error_text(stream[start + 6]))
            if column >= sheet.width:
                sheet.width = column + 1
        elif kind == ROW and size > 12 and stream[start + 12] & NO_HEIGHT:
            sheet.hidden_rows.add(SHORT.unpack_from(stream, start)[0])
        elif kind == FORMULA_TEXT:
            formulas.take_text()
        elif kind == DIMENSIONS:
            SHORT.pack_into(stream, start - PAIR.size, UNUSED)  # calamine would reserve all that it claims
    for (row, column), text in formulas.faults(was_calculated).items():
        sheet.mark(row, column, text)
    sheet.height, sheet.kept_rows = max(rows, default=-1) + 1, set(rows)
    limits.check_extent(sheet.height, sheet.width)

    # With the empty rows closed up, a stray cell at the foot of the sheet costs no memory.
    for place, row in enumerate(sorted(rows)):
        if place != row:
            for start in rows[row]:
                SHORT.pack_into(stream, start, place)
    return sheet


class _Formulas:
    """XLS cannot say "no value", so a program that does not calculate stores an empty text or a zero."""

    def __init__(self) -> None:
        self.failed: dict[tuple[int, int], str] = {}
        self.placeholders: list[tuple[int, int]] = []
        self.has_results = False
        self.latest = (-1, -1)

    def take(self, row: int, column: int, result: bytes) -> None:
        self.latest = row, column
        kind = result[0] if result[6:8] == b"\xff\xff" else None
        if kind == ERROR_RESULT:
            self.failed[self.latest] = error_text(result[2])
        elif kind == TEXT_RESULT:
            self.failed[self.latest] = UNCOMPUTED  # unless its text follows
        elif kind == EMPTY_RESULT or (not any(result[:8]) and result[8] & CALCULATE_ON_OPENING):
            self.placeholders.append(self.latest)
        else:
            self.has_results = True

    def take_text(self) -> None:
        self.failed.pop(self.latest, None)
        self.has_results = True

    def faults(self, was_calculated: bool) -> dict[tuple[int, int], str]:
        doubtful = [] if was_calculated or self.has_results else self.placeholders
        return dict.fromkeys(doubtful, UNCOMPUTED) | self.failed


def _records(stream: bytearray, place: int) -> Iterator[tuple[int, int, int]]:
    """The kind, start and size of each record of one part, without the charts embedded in it."""
    first, depth, end = place, 0, len(stream)
    while place < end:
        kind, size = PAIR.unpack_from(stream, place)
        if kind == BEGIN and place > first:
            depth += 1
        elif kind == END:
            if not depth:
                return
            depth -= 1
        elif not depth:
            yield kind, place + 4, size
        place += 4 + size
