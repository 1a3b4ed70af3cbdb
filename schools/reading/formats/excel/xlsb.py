"""Surveys the sheets of an XLSB, whose errors and merged cells calamine does not give, and makes them safe for it."""

import struct
from collections.abc import Iterator

from schools.reading import limits
from schools.reading.allowance import Allowance
from schools.reading.formats.damage import refusing_damage
from schools.reading.report import Unreadable
from schools.reading.source import Merge

from .package import Package
from .shared_strings import length_of
from .survey import Survey, error_text, percent_styles
from .xlsx_extent import SMALL_SHEET

ROW, SHEET, MERGE = 0, 156, 176
FORMAT, STYLE, CELL_STYLES, NO_HEIGHT = 44, 47, 617, 0x10
SHARED_STRING, STRING_CELL = 19, 7
VALUES = range(2, 12)
ERRORS = (3, 11)  # typed in, and from a formula
ABSENT = 0xFFFFFFFF
WORD = struct.Struct("<I")


def survey(package: Package, allowance: Allowance | None = None) -> list[Survey]:
    """One for each sheet in order. The parts that had to be closed up are replaced in the package."""
    workbook = package.read(package.workbook)
    surveys, percents = [], _percent_styles(package.styles)
    allowance = allowance or Allowance()
    strings = package.shared_strings("bin")
    lengths = [WORD.unpack_from(strings, start + 1)[0] for kind, start in _records(strings) if kind == SHARED_STRING]
    for kind, start in _records(workbook):
        if kind == SHEET and (length := WORD.unpack_from(workbook, start + 8)[0]) != ABSENT:
            key = workbook[start + 12 : start + 12 + 2 * length].decode("utf-16-le")
            try:
                with refusing_damage():
                    surveys.append(_survey_sheet(package, package.sheets[key], percents, lengths, allowance))
            except Unreadable as fault:
                surveys.append(Survey(fault))
    return surveys


def _percent_styles(data: bytes) -> set[int]:
    used, custom = list[int](), {}
    for kind, start in _records(data):
        if kind == FORMAT:
            number, length = struct.unpack_from("<HI", data, start)
            custom[number] = data[start + 6 : start + 6 + 2 * length].decode("utf-16-le", "replace")
        elif kind == CELL_STYLES:  # those before it are named styles
            used = []
        elif kind == STYLE:
            used.append(WORD.unpack_from(data, start)[0] >> 16)
    return percent_styles(used, custom)


def _survey_sheet(
    package: Package, path: str, percents: set[int], string_lengths: list[int], allowance: Allowance
) -> Survey:
    allowance.take(text=package.size_of(path))
    copied_text = 0
    data, sheet, row = package.read(path), Survey(), -1
    rows, columns = set(), set()  # that have a value
    for kind, start in _records(data):
        if kind in VALUES:
            (column,) = WORD.unpack_from(data, start)
            rows.add(row)
            columns.add(column)
            if percents and WORD.unpack_from(data, start + 4)[0] & 0xFFFFFF in percents:
                sheet.percents.setdefault(row, []).append(column)
            if kind == STRING_CELL:
                copied_text += length_of(WORD.unpack_from(data, start + 8)[0], string_lengths)
            if kind in ERRORS:
                sheet.mark(row, column, error_text(data[start + 8]))
        elif kind == ROW:
            (row,) = WORD.unpack_from(data, start)
            sheet.hidden_rows.update([row] * bool(data[start + 11] & NO_HEIGHT))
        elif kind == MERGE:
            top, bottom, left, right = struct.unpack_from("<4I", data, start)
            sheet.merges.append(Merge(top, left, bottom, right))
    sheet.height, sheet.width = max(rows, default=-1) + 1, max(columns, default=-1) + 1
    limits.check_extent(max(sheet.height, 1), sheet.width)
    allowance.take(rows=len(rows), cells=len(rows) * len(columns), text=copied_text, height=sheet.height)
    if sheet.height * sheet.width > max(len(data) // 4, SMALL_SHEET):
        sheet.kept_rows, sheet.kept_columns = rows, sorted(columns)
        package.replace(path, _closed_up(data, sorted(rows), sheet.kept_columns))
    return sheet


def _closed_up(data: bytes, rows: list[int], columns: list[int]) -> bytes:
    """Without its empty rows and columns, a sheet with one stray cell costs little memory."""
    new_row, new_column = ({old: new for new, old in enumerate(kept)} for kept in (rows, columns))
    closed = bytearray(data)
    for kind, start in _records(data):
        if kind == ROW or kind in VALUES:
            (old,) = WORD.unpack_from(data, start)
            WORD.pack_into(closed, start, (new_row if kind == ROW else new_column).get(old, 0))
    return bytes(closed)


def _records(data: bytes) -> Iterator[tuple[int, int]]:
    """Each record's kind, and where its content starts. Kind and size are written seven bits to a byte."""
    place, end = 0, len(data)
    while place < end:
        kind = data[place]
        if kind & 0x80:
            place += 1
            kind = kind & 0x7F | (data[place] & 0x7F) << 7
        size = data[place + 1]
        place += 2
        if size & 0x80:
            size &= 0x7F
            for shift in 7, 14, 21:
                size |= (data[place] & 0x7F) << shift
                place += 1
                if not data[place - 1] & 0x80:
                    break
        if place + size > end:
            raise EOFError
        yield kind, place
        place += size
