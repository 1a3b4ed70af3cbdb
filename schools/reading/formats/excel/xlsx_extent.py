"""How far the values of an XLSX sheet reach. Its stated dimension is not believed."""

import re
from collections.abc import Iterator

from schools.reading import limits
from schools.reading.allowance import Allowance
from schools.reading.values import column_letter, column_number

from .survey import Survey

ROW = re.compile(rb"<row(?=[\s>/])([^>]*)>")
ROW_NUMBER = re.compile(rb"""\sr\s*=\s*["'](\d+)""")
CELL = re.compile(rb"<c(?=[\s>/])([^>]*)>(\s*</c>)?")
REFERENCE = re.compile(rb"""\sr\s*=\s*["']\$?([A-Za-z]+)\$?(\d+)["']""")
HAS_REFERENCE = re.compile(rb"r\s*=")
LONGEST_REFERENCE = 12
SMALL_SHEET = 2_000_000  # cells


def within_limit(xml: bytes, allowance: Allowance | None = None) -> tuple[bytes, Survey]:
    """A sheet that is mostly emptiness, as one stray cell makes it, is closed up so that it costs little memory."""
    allowance = allowance or Allowance()
    affordable = min(max(len(xml) // 4, SMALL_SHEET), limits.SHEET_CELLS, allowance.most_cells)
    if _is_plainly_within(xml, affordable):
        allowance.take(height=_last_row(xml))
        return xml, Survey()
    reaches = [_reach(xml, *row) for row in _rows(xml)]
    height, width = max(rows for rows, _ in reaches), max(columns for _, columns in reaches)
    limits.check_extent(height, width)
    allowance.take(height=height)
    if height * width <= affordable:
        return xml, Survey()
    closed_up, survey = _closed_up(xml)
    allowance.take(cells=len(survey.kept_rows or ()) * len(survey.kept_columns or ()))
    return closed_up, survey


def note_formats(xml: bytes, survey: Survey, percent_styles: set[int]) -> None:
    """The hidden rows and the percentages, of which calamine says nothing."""
    if re.search(rb"""hidden=["'][1t]""", xml):
        for row, start, end in _rows(xml):
            if re.search(rb"""\shidden=["'][1t]""", xml[xml.rfind(b"<", 0, start) : start]) and start < end:
                survey.hidden_rows.add(row - 1)
    styled = re.compile(rb"""\ss=["'](%s)["']""" % b"|".join(b"%d" % style for style in percent_styles))
    for row, start, end in _rows(xml) if percent_styles else ():
        for number, column, cell in _filled_cells(xml, row, start, end) if styled.search(xml, start, end) else ():
            if styled.search(cell[1]):
                survey.percents.setdefault(number - 1, []).append(column - 1)


def _last_row(xml: bytes) -> int:
    """Return the row that the sheet's last value says it is in, or 0 if it does not say."""
    last_value = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"), 0)
    last_cell = CELL.match(xml, max(xml.rfind(b"<c ", 0, last_value), 0))
    last = last_cell and REFERENCE.search(last_cell[1])
    return int(last[2]) if last else 0


def _is_plainly_within(xml: bytes, cells: int) -> bool:
    """One search for any cell outside a rectangle of that size which reaches down to the last value."""
    rows = _last_row(xml)
    if not 0 < rows <= cells:
        return False
    columns = min(cells // rows, limits.SHEET_COLUMNS)
    inside = _up_to(column_letter(columns - 1), "A", "Z") + _up_to(str(rows), "0", "9")
    # Most cells pass this simpler test, in half the time.
    usual = f'(?! r="[A-Z][0-9]{{1,{len(str(rows)) - 1}}}+")' if columns >= 26 and rows >= 10 else ""
    outside = rf"""<c{usual}(?! r="{inside}")(?=[\s>])(?![^>]*/>|[^>]*\sr=["']{inside}["'])"""
    return re.search(outside.encode(), xml) is None


def _up_to(last: str, lowest: str, highest: str) -> str:
    """A pattern for the numbers, or the column letters, that come no later than `last`."""
    any_one = f"[{lowest}-{highest}]"
    shorter = [f"{any_one}{{1,{len(last) - 1}}}(?!{any_one})"] if len(last) > 1 else []
    earlier = [
        f"{last[:place]}[{lowest}-{chr(ord(symbol) - 1)}]{any_one * (len(last) - place - 1)}"
        for place, symbol in enumerate(last)
        if symbol > lowest
    ]
    return f"(?:{'|'.join([*shorter, *earlier, last])})"


def _rows(xml: bytes) -> Iterator[tuple[int, int, int]]:
    """Each row's number, and where its cells start and end. One that gives no number follows the one before."""
    row = start = 0
    for tag in ROW.finditer(xml):
        yield max(row, 1), start, tag.start()
        stated = ROW_NUMBER.search(tag[1])
        row, start = int(stated[1]) if stated else row + 1, tag.end()
    yield max(row, 1), start, len(xml)


def _filled_cells(xml: bytes, row: int, start: int, end: int) -> Iterator[tuple[int, int, re.Match[bytes]]]:
    column = 0
    for cell in CELL.finditer(xml, start, end):
        place = REFERENCE.search(cell[1])
        column = column_number(place[1][:LONGEST_REFERENCE].upper().decode()) if place else column + 1
        if not cell[2] and not cell[1].endswith(b"/"):
            yield max(int(place[2]), 1) if place else row, column, cell


def _reach(xml: bytes, row: int, start: int, end: int) -> tuple[int, int]:
    if not HAS_REFERENCE.search(xml, start, end):
        last = xml.rfind(b"</c", start, end)
        return (row, xml.count(b"<c", start, last)) if last >= 0 else (0, 0)
    height = width = 0
    for number, column, _ in _filled_cells(xml, row, start, end):
        height, width = max(height, number), max(width, column)
    return height, width


def _closed_up(xml: bytes) -> tuple[bytes, Survey]:
    def cells() -> Iterator[tuple[int, int, re.Match[bytes]]]:
        return (cell for row in _rows(xml) for cell in _filled_cells(xml, *row))

    rows, columns = set(), set()
    for row, column, _ in cells():
        rows.add(row)
        columns.add(column)
    numbers = {row: place for place, row in enumerate(sorted(rows), 1)}
    letters = {column: column_letter(place).encode() for place, column in enumerate(sorted(columns))}
    out, copied = bytearray(), 0
    for row, column, cell in cells():
        out += xml[copied : cell.start()]
        out += b'<c r="%s%d"%s>' % (letters[column], numbers[row], REFERENCE.sub(b"", cell[1]))
        copied = cell.end()
    survey = Survey(height=max(rows, default=0), width=max(columns, default=0))
    survey.kept_rows, survey.kept_columns = {row - 1 for row in rows}, [column - 1 for column in letters]
    return bytes(out) + xml[copied:], survey
