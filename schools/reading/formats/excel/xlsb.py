"""Scans the sheets of an XLSB, and makes them safe for calamine, the library that then reads their values.

An XLSB is a ZIP archive, the `package`. Each file in it is a part, and is a series of binary records. A record is its
kind, its size and its content. A sheet has one ROW record for each row, followed by a record for each cell of that row.

calamine takes memory for every cell up to the furthest value, so a sheet that is mostly empty is compacted: its empty
rows and columns are removed. A sheet's scan records how to undo that. It also records what calamine does not report:
formula errors, merged cells, hidden rows and percent formats.

The `allowance` is the budget of rows, cells and text for a file of this size. Taking too much raises Unreadable.
"""

import struct
from collections.abc import Iterator

from schools.reading import limits
from schools.reading.allowance import Allowance
from schools.reading.formats.damage import refusing_damage
from schools.reading.report import Unreadable
from schools.reading.source import Merge

from .package import Package
from .shared_strings import length_of
from .sheet_scan import SheetScan, error_text, percent_styles
from .xlsx_extent import SMALL_SHEET

# The kinds of record, each with Microsoft's name for it.
SHEET = 156  # BrtBundleSh: one sheet in the workbook's list
SHARED_STRING = 19  # BrtSSTItem
FORMAT = 44  # BrtFmt: a number format that the workbook defines
STYLE = 47  # BrtXF
CELL_STYLES = 617  # BrtBeginCellXFs: the STYLE records after it are those to which cells refer
ROW = 0  # BrtRowHdr: it starts with the row's index
MERGE = 176  # BrtMergeCell
# These are cells. Each starts with its column and its style, in four bytes each, and its value follows.
FILLED_CELLS = range(2, 12)  # from BrtCellRk to BrtFmlaError
STRING_CELL = 7  # BrtCellIsst: its value is the number of a shared string
ERROR_CELLS = (3, 11)  # BrtCellError, which was typed in, and BrtFmlaError

# Offsets within a record's content.
SHEET_ID_LENGTH_AT = 8  # in SHEET: the number of characters in the id of the relationship to the sheet's part
SHEET_ID_AT = 12
STRING_LENGTH_AT = 1  # in SHARED_STRING
FORMAT_CODE_AT = 6  # in FORMAT, after its number and its length
ROW_FLAGS_AT = 11  # in ROW
CELL_STYLE_AT = 4
CELL_VALUE_AT = 8

HIDDEN_ROW_FLAG = 0x10
STYLE_BITS = 0xFFFFFF  # a cell's style takes three bytes, and the fourth holds flags
NO_TEXT = 0xFFFFFFFF  # the length of a text that is absent
BYTES_PER_CHARACTER = 2  # texts are UTF-16
UINT32 = struct.Struct("<I")

# A record's kind and size are each written seven bits to a byte, the lowest bits first.
VALUE_BITS = 0x7F
MORE_BYTES_FOLLOW = 0x80


def prepare(package: Package, allowance: Allowance | None = None) -> list[SheetScan]:
    """Return a scan of each sheet, in the workbook's sequence. Sheets that are compacted are replaced in `package`.

    The scan of a sheet that is damaged or too large holds only its error, which is raised if that sheet is ever read.
    Without an `allowance`, the budget is that of the largest file that may be uploaded.
    """
    workbook = package.read(package.workbook_path)
    styles_with_percent = _percent_styles(package.styles)
    allowance = allowance or Allowance()
    string_lengths = _string_lengths(package.shared_strings(extension="bin"))
    scans = []
    for part_id in _sheet_part_ids(workbook):
        try:
            with refusing_damage():  # It turns any failure to unpack or parse into Unreadable.
                path = package.paths_by_id[part_id]
                scans.append(_prepare_sheet(package, path, styles_with_percent, string_lengths, allowance))
        except Unreadable as error:
            scans.append(SheetScan(error=error))
    return scans


def _sheet_part_ids(workbook: bytes) -> Iterator[str]:
    """Yield the id by which the workbook refers to each sheet's part. A sheet that has no part is skipped."""
    for kind, start in _records(workbook):
        if kind == SHEET:
            (length,) = UINT32.unpack_from(workbook, start + SHEET_ID_LENGTH_AT)
            if length != NO_TEXT:
                id_start = start + SHEET_ID_AT
                yield workbook[id_start : id_start + BYTES_PER_CHARACTER * length].decode("utf-16-le")


def _string_lengths(shared_strings: bytes) -> list[int]:
    """Return the number of characters in each shared string, which is a text that cells refer to by its number."""
    starts = (start for kind, start in _records(shared_strings) if kind == SHARED_STRING)
    return [UINT32.unpack_from(shared_strings, start + STRING_LENGTH_AT)[0] for start in starts]


def _percent_styles(styles: bytes) -> set[int]:
    """Return the indexes of the cell styles that show a percentage, given the part that holds the styles."""
    formats_used: list[int] = []
    custom_formats = {}
    for kind, start in _records(styles):
        if kind == FORMAT:
            format_number, length = struct.unpack_from("<HI", styles, start)
            code_start = start + FORMAT_CODE_AT
            code = styles[code_start : code_start + BYTES_PER_CHARACTER * length]
            custom_formats[format_number] = code.decode("utf-16-le", "replace")
        elif kind == CELL_STYLES:
            formats_used = []  # The styles so far were named styles, such as "Heading 1".
        elif kind == STYLE:
            _parent_style, format_number = struct.unpack_from("<HH", styles, start)
            formats_used.append(format_number)
    return percent_styles(formats_used, custom_formats)


def _prepare_sheet(
    package: Package, path: str, styles_with_percent: set[int], string_lengths: list[int], allowance: Allowance
) -> SheetScan:
    """Scan the sheet at this path, charge it to the allowance, and compact it if it is mostly empty."""
    # The sheet's unpacked bytes count as text. They are charged first, so that a huge sheet is refused unread.
    allowance.take(text=package.size_of(path))
    data = package.read(path)
    scan = SheetScan()
    filled_rows = set()
    filled_columns = set()
    copied_text = 0  # the characters that calamine will copy from the shared strings into cells
    row = -1  # until the first ROW record
    for kind, start in _records(data):
        if kind in FILLED_CELLS:
            (column,) = UINT32.unpack_from(data, start)
            filled_rows.add(row)
            filled_columns.add(column)
            if styles_with_percent:
                (style_and_flags,) = UINT32.unpack_from(data, start + CELL_STYLE_AT)
                if style_and_flags & STYLE_BITS in styles_with_percent:
                    scan.percent_cells.setdefault(row, []).append(column)
            if kind == STRING_CELL:
                (string_number,) = UINT32.unpack_from(data, start + CELL_VALUE_AT)
                copied_text += length_of(string_number, string_lengths)
            elif kind in ERROR_CELLS:
                scan.add_formula_error(row, column, error_text(data[start + CELL_VALUE_AT]))
        elif kind == ROW:
            (row,) = UINT32.unpack_from(data, start)
            if data[start + ROW_FLAGS_AT] & HIDDEN_ROW_FLAG:
                scan.hidden_rows.add(row)
        elif kind == MERGE:
            top, bottom, left, right = struct.unpack_from("<4I", data, start)
            scan.merges.append(Merge(top, left, bottom, right))

    scan.height = max(filled_rows, default=-1) + 1
    scan.width = max(filled_columns, default=-1) + 1
    # Cells that come before any ROW record leave the height at 0, but they still take up a row.
    limits.check_extent(max(scan.height, 1), scan.width)  # raises Unreadable if the values reach too far
    cells = len(filled_rows) * len(filled_columns)
    allowance.take(rows=len(filled_rows), cells=cells, text=copied_text, height=scan.height)

    # A filled cell takes well over four bytes, so a rectangle with more cells than a quarter of the sheet's bytes must
    # be mostly empty. One of up to SMALL_SHEET cells is cheap enough to leave as it is.
    if scan.height * scan.width > max(len(data) // 4, SMALL_SHEET):
        scan.kept_rows = filled_rows
        scan.kept_columns = sorted(filled_columns)
        package.replace(path, _compact(data, sorted(filled_rows), scan.kept_columns))
    return scan


def _compact(data: bytes, filled_rows: list[int], filled_columns: list[int]) -> bytes:
    """Renumber the sheet's filled rows and columns without gaps, so that one distant cell costs little memory."""
    new_rows = {old: new for new, old in enumerate(filled_rows)}
    new_columns = {old: new for new, old in enumerate(filled_columns)}
    compacted = bytearray(data)
    for kind, start in _records(data):
        if kind == ROW or kind in FILLED_CELLS:
            new_indexes = new_rows if kind == ROW else new_columns
            (old_index,) = UINT32.unpack_from(data, start)
            UINT32.pack_into(compacted, start, new_indexes.get(old_index, 0))  # an empty row can have any index
    return bytes(compacted)


def _records(data: bytes) -> Iterator[tuple[int, int]]:
    """Yield each record's kind and the offset of its content. Raise EOFError if a record is cut short.

    The kind takes one or two bytes, and the size takes one to four. This runs for every cell, so both are decoded here.
    """
    offset = 0
    data_end = len(data)
    while offset < data_end:
        kind = data[offset]
        if kind & MORE_BYTES_FOLLOW:
            offset += 1
            kind = (kind & VALUE_BITS) | ((data[offset] & VALUE_BITS) << 7)
        size = data[offset + 1]
        offset += 2
        if size & MORE_BYTES_FOLLOW:
            size &= VALUE_BITS
            for shift in 7, 14, 21:
                byte = data[offset]
                offset += 1
                size |= (byte & VALUE_BITS) << shift
                if not byte & MORE_BYTES_FOLLOW:
                    break
        if offset + size > data_end:
            raise EOFError
        yield kind, offset
        offset += size
