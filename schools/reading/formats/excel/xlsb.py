"""Surveys the sheets of an XLSB, whose errors and merged cells calamine does not give."""

import struct
from collections.abc import Iterator

from .. import limits
from ..report import Unreadable
from ..source import Merge
from .damage import refusing_damage
from .package import Package
from .survey import Survey, error_text

ROW, SHEET, MERGE = 0, 156, 176
VALUES = range(2, 12)
ERRORS = (3, 11)  # typed in, and from a formula
ABSENT = 0xFFFFFFFF
WORD = struct.Struct("<I")


def survey(package: Package) -> list[Survey]:
    workbook = package.read(package.workbook)
    surveys = []
    for kind, start in _records(workbook):
        if kind == SHEET and (length := WORD.unpack_from(workbook, start + 8)[0]) != ABSENT:
            key = workbook[start + 12 : start + 12 + 2 * length].decode("utf-16-le")
            try:
                with refusing_damage():
                    surveys.append(_survey_sheet(package.read(package.sheets[key])))
            except Unreadable as fault:
                surveys.append(Survey(fault))
    return surveys


def _survey_sheet(data: bytes) -> Survey:
    sheet = Survey()
    row = last_row = last_column = -1
    for kind, start in _records(data):
        if kind in VALUES:
            (column,) = WORD.unpack_from(data, start)
            last_row = row if row > last_row else last_row
            last_column = column if column > last_column else last_column
            if kind in ERRORS:
                sheet.mark(row, column, error_text(data[start + 8]))
        elif kind == ROW:
            (row,) = WORD.unpack_from(data, start)
        elif kind == MERGE:
            top, bottom, left, right = struct.unpack_from("<4I", data, start)
            sheet.merges.append(Merge(top, left, bottom, right))
    sheet.height, sheet.width = last_row + 1, last_column + 1
    limits.check_extent(max(sheet.height, 1), sheet.width)
    return sheet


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
