"""Scans the sheets of an XLS, and makes them safe for the calamine library, which reads them all as it opens the file.

The workbook is one stream of records, in the format that Microsoft calls BIFF. Each record is two bytes for its kind,
two for its size, and then its content. The stream's first section describes the workbook, with its styles and shared
strings, and says where each sheet's section starts. Every section runs from a BEGIN record to an END record.

calamine takes memory for every cell up to the furthest value, so each sheet is compacted: its empty rows are removed.
Records are changed only in place, so that every offset in the file stays true. A sheet's scan records how to undo the
compacting. It also records what calamine does not report: formula errors, hidden rows and percent formats.

The `allowance` is the budget of cells, text and height (rows, filled or not) for a file of this size. Taking too much
from it raises Unreadable. So do the checks in `limits`, whose bounds are the same for a file of any size.
"""

import io
import struct
from collections.abc import Iterator
from typing import NamedTuple

from schools.reading import limits
from schools.reading.allowance import Allowance
from schools.reading.formats.damage import DAMAGED, refusing_damage
from schools.reading.report import Unreadable
from schools.reading.values import UNCOMPUTED

from .compound import workbook_sectors
from .shared_strings import SHORT_STRING, length_of, lengths_in_xls
from .sheet_scan import SheetScan, error_text, percent_styles

# The kinds of record, each with Microsoft's name for it.
BEGIN = 0x809  # BOF
END = 0x0A  # EOF
UNUSED = 0  # no record has this kind, so calamine skips it
# These are in the workbook's section.
PASSWORD = 0x2F  # FilePass: the rest of the file is encrypted
SHEET = 0x85  # BoundSheet8: where a sheet's section starts, and whether the sheet is hidden
CALCULATED_BY = 0x1C1  # RecalcId: written by a program that has worked out the formulas
STYLE = 0xE0  # XF: a cell style, which starts with the numbers of its font and its number format
FORMAT = 0x41E  # Format: a number format that the workbook defines
SHARED_STRINGS = 0xFC  # SST
CONTINUE = 0x3C  # Continue: more of the record before it
# These are in a sheet's section.
DIMENSIONS = 0x200  # Dimensions: the size that the sheet claims to have
ROW = 0x208  # Row: a row's height and flags
FORMULA_TEXT = 0x207  # String: the result of the formula before it, if that result is a text
# These are cells. Each starts with its row, its column and its style, in two bytes each, and its value follows.
FORMULA = 0x06  # Formula
BOOLEAN_OR_ERROR = 0x205  # BoolErr
NUMBER = 0x203  # Number
SHORT_NUMBER = 0x27E  # RK
NUMBER_RUN = 0xBD  # MulRk: neighbouring cells of one row, each with its own style and number
TEXT = 0x204  # Label
RICH_TEXT = 0xD6  # RString
SHARED_TEXT = 0xFD  # LabelSst: its value is the number of a shared string
CELLS = {FORMULA, BOOLEAN_OR_ERROR, NUMBER_RUN, NUMBER, SHORT_NUMBER, TEXT, RICH_TEXT, SHARED_TEXT}

RECORD_HEADER_BYTES = 4
# Offsets within a record's content.
CELL_STYLE_AT = 4
CELL_VALUE_AT = 6
IS_ERROR_AT = 7  # in BOOLEAN_OR_ERROR: not zero if the value is an error's code
FORMULA_FLAGS_AT = 14  # in FORMULA, just after the eight bytes of its result
ROW_FLAGS_AT = 12  # in ROW
FORMAT_CODE_AT = 5  # in FORMAT, after its number, its length and a byte of flags

HIDDEN_ROW_FLAG = 0x20
CALCULATE_ON_OPENING = 0b11  # a formula's flags that ask for it to be worked out afresh
BYTES_PER_CELL_IN_RUN = 6  # a NUMBER_RUN has this many more for its row, its first column and its last column

# A formula's result is a float, unless its last two bytes are these. Its first byte is then one of the kinds below.
NOT_A_NUMBER = b"\xff\xff"
TEXT_RESULT = 0
ERROR_RESULT = 2  # its third byte is the error's code
EMPTY_RESULT = 3

UINT16 = struct.Struct("<H")
TWO_UINT16 = struct.Struct("<HH")
UINT32 = struct.Struct("<I")

# A record's kind, the offset of its content, and the size of its content. There is one for each cell, and a plain
# tuple is much quicker to make than a named one.
Record = tuple[int, int, int]


class PreparedFile(NamedTuple):
    """An XLS file that is safe to give to calamine."""

    data: bytes
    scans: list[SheetScan]  # one for each sheet, in the workbook's sequence


class _SheetEntry(NamedTuple):
    """The start of a SHEET record."""

    offset: int  # of the sheet's section in the stream
    visibility: int  # 0 for a visible sheet, and more for a hidden one


def prepare(data: bytes, allowance: Allowance | None = None) -> PreparedFile:
    """Take the workbook's stream out of the file, prepare its sheets, and write it back into a copy of the file.

    With no `allowance`, the budget is that of the largest file that may be uploaded.
    """
    sectors = workbook_sectors(data)  # the slices of the file over which the stream is scattered
    stream = bytearray().join(data[sector] for sector in sectors)
    scans = _prepare_sheets(stream, allowance or Allowance())

    file = bytearray(data)
    prepared_stream = io.BytesIO(stream)
    for sector in sectors:
        file[sector] = prepared_stream.read(sector.stop - sector.start)
    return PreparedFile(bytes(file), scans)


def _prepare_sheets(stream: bytearray, allowance: Allowance) -> list[SheetScan]:
    """Scan and compact each sheet in place, and return the scans in the workbook's sequence.

    A sheet that is damaged or passes a limit is emptied. Its scan keeps the error, to be raised if the sheet is read.
    """
    records = list(_records(stream, section_start=0))  # those of the workbook's section
    kinds = {kind for kind, _, _ in records}
    if PASSWORD in kinds:
        raise Unreadable(DAMAGED)  # That message speaks of passwords too.
    sheets = [_SheetEntry(*struct.unpack_from("<IB", stream, start)) for kind, start, _ in records if kind == SHEET]
    styles_with_percent = _percent_styles(stream, records)
    string_lengths = lengths_in_xls(_shared_string_records(stream, records))

    scans_by_offset = {}
    cells_so_far = 0
    # The sheets share the limits, and the hidden ones have the last claim on them.
    for sheet in sorted(sheets, key=lambda sheet: sheet.visibility):
        try:
            with refusing_damage():  # It turns any failure to parse into Unreadable.
                was_calculated = CALCULATED_BY in kinds
                scan = _prepare_sheet(stream, sheet.offset, was_calculated, styles_with_percent)
                copied_text = _copied_text(stream, sheet.offset, string_lengths)
            cells = len(scan.kept_rows or ()) * scan.width  # what calamine will hold, now that the empty rows are gone
            limits.check_all_sheets(cells_so_far + cells)
            allowance.take(cells=cells, text=copied_text, height=scan.height)
            scans_by_offset[sheet.offset] = scan
            cells_so_far += cells
        except Unreadable as error:
            scans_by_offset[sheet.offset] = SheetScan(error=error)
            # With END in place of its first record, calamine finds the sheet empty.
            UINT16.pack_into(stream, sheet.offset, END)
    return [scans_by_offset[sheet.offset] for sheet in sheets]


def _percent_styles(stream: bytearray, records: list[Record]) -> set[int]:
    """Return the indexes of the cell styles that show a percentage, given the records of the workbook's section."""
    formats_used = []
    custom_formats = {}
    for kind, start, size in records:
        if kind == FORMAT:
            content = stream[start : start + size]
            (format_number,) = UINT16.unpack_from(content)
            # Only the code's signs are needed, so it does not matter whether its letters are one byte wide or two.
            custom_formats[format_number] = content[FORMAT_CODE_AT:].replace(b"\0", b"").decode("latin-1")
        elif kind == STYLE:
            _font, format_number = TWO_UINT16.unpack_from(stream, start)
            formats_used.append(format_number)
    return percent_styles(formats_used, custom_formats)


def _shared_string_records(stream: bytearray, records: list[Record]) -> list[bytes]:
    """Return the contents of the SHARED_STRINGS record and of the CONTINUE records that directly follow it."""
    contents: list[bytes] = []
    for kind, start, size in records:
        if kind == SHARED_STRINGS or (contents and kind == CONTINUE):
            contents.append(bytes(stream[start : start + size]))
        elif contents:
            break
    return contents


def _copied_text(stream: bytearray, offset: int, string_lengths: list[int]) -> int:
    """Return how many characters the sheet at this offset copies from the shared strings, or 0 if all are short.

    The file stores a text once, but calamine gives a copy of it to each cell that refers to it. Copies of short
    texts take only a few times the room of their cells, so they need not be counted.
    """
    if max(string_lengths, default=0) <= SHORT_STRING:
        return 0
    characters = 0
    for kind, start, _ in _records(stream, offset):
        if kind == SHARED_TEXT:
            (string_number,) = UINT32.unpack_from(stream, start + CELL_VALUE_AT)
            characters += length_of(string_number, string_lengths)
    return characters


def _prepare_sheet(stream: bytearray, offset: int, was_calculated: bool, styles_with_percent: set[int]) -> SheetScan:
    """Scan the sheet at this offset, check its size, and remove its empty rows in place.

    `was_calculated` says whether the workbook claims that its formulas have been worked out.
    """
    scan = SheetScan()
    formulas = _FormulaResults()
    cell_starts_by_row: dict[int, list[int]] = {}  # the offsets of the content of each row's cell records
    # This loop runs for every cell, so the work for an ordinary cell is written out and not put in functions.
    for kind, start, size in _records(stream, offset):
        if kind in CELLS:
            row, column = TWO_UINT16.unpack_from(stream, start)
            cell_starts_by_row.setdefault(row, []).append(start)
            cell_count = size // BYTES_PER_CELL_IN_RUN - 1 if kind == NUMBER_RUN else 1
            if styles_with_percent:
                for cell_index in range(cell_count):
                    (style,) = UINT16.unpack_from(stream, start + CELL_STYLE_AT + BYTES_PER_CELL_IN_RUN * cell_index)
                    if style in styles_with_percent:
                        scan.percent_cells.setdefault(row, []).append(column + cell_index)
            if kind == FORMULA:
                formulas.add(row, column, bytes(stream[start + CELL_VALUE_AT : start + FORMULA_FLAGS_AT + 1]))
            elif kind == BOOLEAN_OR_ERROR and stream[start + IS_ERROR_AT]:
                scan.add_formula_error(row, column, error_text(stream[start + CELL_VALUE_AT]))
            if column + cell_count > scan.width:
                scan.width = column + cell_count
        elif kind == ROW and size > ROW_FLAGS_AT and stream[start + ROW_FLAGS_AT] & HIDDEN_ROW_FLAG:
            (row,) = UINT16.unpack_from(stream, start)
            scan.hidden_rows.add(row)
        elif kind == FORMULA_TEXT:
            formulas.add_text_result()
        elif kind == DIMENSIONS:
            # Disable this record, or calamine would reserve all the memory that it claims.
            UINT16.pack_into(stream, start - RECORD_HEADER_BYTES, UNUSED)

    for (row, column), text in formulas.errors(was_calculated).items():
        scan.add_formula_error(row, column, text)
    scan.height = max(cell_starts_by_row, default=-1) + 1
    scan.kept_rows = set(cell_starts_by_row)
    limits.check_extent(scan.height, scan.width)
    _remove_empty_rows(stream, cell_starts_by_row)
    return scan


def _remove_empty_rows(stream: bytearray, cell_starts_by_row: dict[int, list[int]]) -> None:
    """Renumber the filled rows without gaps, so that a lone cell at the foot of the sheet costs no memory."""
    for new_row, old_row in enumerate(sorted(cell_starts_by_row)):
        if new_row != old_row:
            for start in cell_starts_by_row[old_row]:
                UINT16.pack_into(stream, start, new_row)


class _FormulaResults:
    """Collects one sheet's formulas, to find those that failed or were never worked out.

    XLS cannot say "no value", so a program that does not calculate stores an empty text or a zero as a placeholder.
    Such values are believed only if there is some sign that the formulas were worked out.
    """

    def __init__(self) -> None:
        self.failed: dict[tuple[int, int], str] = {}  # the error's text, by row and column
        self.possible_placeholders: list[tuple[int, int]] = []  # the row and column of each
        self.has_real_results = False
        self.latest_cell = (-1, -1)  # the row and column of the formula that was added last

    def add(self, row: int, column: int, result_and_flags: bytes) -> None:
        """Note a formula, given the eight bytes of its result followed by the first byte of its flags."""
        self.latest_cell = (row, column)
        result = result_and_flags[:8]
        kind = result[0] if result[6:] == NOT_A_NUMBER else None
        if kind == ERROR_RESULT:
            self.failed[self.latest_cell] = error_text(result[2])
        elif kind == TEXT_RESULT:
            self.failed[self.latest_cell] = UNCOMPUTED  # until its text arrives in the next record
        elif kind == EMPTY_RESULT or (not any(result) and result_and_flags[8] & CALCULATE_ON_OPENING):
            self.possible_placeholders.append(self.latest_cell)
        else:
            self.has_real_results = True

    def add_text_result(self) -> None:
        """Note that the latest formula's text has arrived, which shows that the formula was worked out."""
        self.failed.pop(self.latest_cell, None)
        self.has_real_results = True

    def errors(self, was_calculated: bool) -> dict[tuple[int, int], str]:
        """Return the text for each formula that failed or was never worked out, by row and column.

        The text is an error such as "#N/A", or the marker UNCOMPUTED. Either is reported if the cell is needed.
        """
        uncomputed = [] if was_calculated or self.has_real_results else self.possible_placeholders
        return dict.fromkeys(uncomputed, UNCOMPUTED) | self.failed


def _records(stream: bytearray, section_start: int) -> Iterator[Record]:
    """Yield the records of the section that starts at this offset, without those of the charts nested in it."""
    offset = section_start
    nesting = 0
    stream_end = len(stream)
    while offset < stream_end:
        kind, size = TWO_UINT16.unpack_from(stream, offset)
        if kind == BEGIN and offset > section_start:
            nesting += 1
        elif kind == END:
            if not nesting:
                return
            nesting -= 1
        elif not nesting:
            yield kind, offset + RECORD_HEADER_BYTES, size
        offset += RECORD_HEADER_BYTES + size
