"""These tests check the fixed limits on a sheet, with small files that ask for a great deal of memory.

Each file in CASES is read in a process of its own, under a cap on memory.
"""

import re
import struct
import subprocess
import sys
from pathlib import Path

import pytest

from schools.reading import limits
from schools.reading.formats.excel.xlsx_extent import _pattern_up_to
from schools.reading.report import Unreadable
from schools.reading.values import column_letter

from . import books
from .test_formats import EXCEL_2003, filled_cells, rows_in, sheets_of

# This program reads a file from its input, and prints each sheet's size and merges, or the refusal.
READER = """
import resource, sys
from schools.reading.formats import open_sheets
from schools.reading.report import Report, Unreadable
from schools.reading.source import Source

resource.setrlimit(resource.RLIMIT_AS, (400_000_000, 400_000_000))
try:
    for sheet in open_sheets(Source("schools", "schools", sys.stdin.buffer.read()), Report()):
        print(sum(1 for _ in sheet.rows()), "rows", [tuple(merge) for merge in sheet.merges()])
except Unreadable as refusal:
    print(refusal)
"""
TOO_FAR = "as far as column XFD and row 1,048,576. The limit is 60,000,000 cells"
FIRST_ROW = '<row r="1"><c r="A1"><v>1</v></c><c r="B1"><v>1</v></c></row>'
LAST_CELL = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
VALUE = "<c><v>1</v></c>"


def ods_row(times, *cells):
    """Return the XML of a row that is repeated `times`. Each cell is (times repeated, further attributes)."""
    inside = "".join(f'<t:table-cell t:number-columns-repeated="{repeats}" {more}/>' for repeats, more in cells)
    return f'<t:table-row t:number-rows-repeated="{times}">{inside}</t:table-row>'


def xls_number(row, column):
    """Return the XLS record of a cell that holds the number 1."""
    return 0x203, struct.pack("<3Hd", row, column, 15, 1)


def merged(*ranges):
    """Return the XML with which an XLSX merges these ranges."""
    return "<mergeCells>" + "".join(f'<mergeCell ref="{cells}"/>' for cells in ranges) + "</mergeCells>"


HOLDS_ONE = 'o:value="1"'
ONE_CELL = (1, HOLDS_ONE)
EMPTY_CELLS = (16383, "")

# Each case is a file, and some words that READER must print for it.
CASES = {
    "xlsx without a dimension": (books.raw_xlsx(FIRST_ROW + LAST_CELL), TOO_FAR),
    "xlsx with a false dimension": (books.raw_xlsx(FIRST_ROW + LAST_CELL, '<dimension ref="A1:B2"/>'), TOO_FAR),
    "xlsx with a vast dimension": (books.raw_xlsx(FIRST_ROW, '<dimension ref="A1:XFD1048576"/>'), "1 rows"),
    "xlsx with a prefix": (books.raw_xlsx(FIRST_ROW + LAST_CELL, prefix="x"), TOO_FAR),
    "xlsx at another path": (books.raw_xlsx(FIRST_ROW + LAST_CELL, path="s.xml"), TOO_FAR),
    "xlsx out of order": (books.raw_xlsx(LAST_CELL + FIRST_ROW), TOO_FAR),
    "xlsx in other spelling": (books.raw_xlsx(f"<row><c s='0'\nr='xfd1048576'><v>1</v></c></row>{FIRST_ROW}"), TOO_FAR),
    "xlsx without references": (books.raw_xlsx(f'<row>{VALUE * 16384}</row><row r="1048576">{VALUE}</row>'), TOO_FAR),
    "xlsx with a far formula": (books.raw_xlsx(FIRST_ROW + LAST_CELL.replace("<v>1</v>", "<f>1</f>")), TOO_FAR),
    "xlsx with a far format": (books.raw_xlsx(FIRST_ROW + LAST_CELL.replace("<v>1</v>", "")), "1 rows"),
    "xlsx just within the limit": (books.raw_xlsx(FIRST_ROW + LAST_CELL.replace("XFD", "BE")), "1048576 rows"),
    "xlsx just within it across": (books.raw_xlsx(FIRST_ROW + LAST_CELL.replace("1048576", "3600")), "3600 rows"),
    "xlsx all merged": (books.raw_xlsx(FIRST_ROW, after=merged("A1:XFD1048576")), "1 rows [(0, 0, 0, 1)]"),
    "xlsx merged over and over": (
        books.raw_xlsx(
            f'{FIRST_ROW}<row><c r="Z50000"><v>1</v></c></row>', after=merged(*(f"A{n}:Z50000" for n in range(1, 99)))
        ),
        "merged ranges cover more than 60,000,000 cells",
    ),
    "xlsb": (books.xlsb({(0, 0): 1, (1048575, 16383): 1}), TOO_FAR),
    "xlsb with a lone cell at its foot": (books.xlsb({(0, 0): 1, (1048575, 56): 1}), "1048576 rows"),
    "xlsb with a lone cell far to the right": (books.xlsb({(0, 0): 1, (3600, 16383): 1}), "3601 rows"),
    "xlsb all merged": (books.xlsb({(0, 0): 1, (0, 1): 1}, [(0, 0, 1048575, 16383)]), "1 rows [(0, 0, 0, 1)]"),
    "xls in its last cell": (books.raw_xls(xls_number(0, 0), xls_number(65535, 255)), "65536 rows"),
    "xls beyond its last cell": (books.raw_xls(xls_number(0, 0), xls_number(65535, 16383)), "XFD and row 65,536"),
    "xls with a vast dimension": (
        books.raw_xls((0x200, struct.pack("<2I3H", 0, 2**31, 0, 256, 0)), xls_number(0, 0)),
        "1 rows",
    ),
    "ods": (
        books.raw_ods(ods_row(1, ONE_CELL) + ods_row(1048574, EMPTY_CELLS) + ods_row(1, EMPTY_CELLS, ONE_CELL)),
        TOO_FAR,
    ),
    "ods repeating a value": (books.raw_ods(ods_row(1048576, (16384, HOLDS_ONE))), TOO_FAR),
    "ods beyond all bounds": (books.raw_ods(ods_row(1, (10**30, HOLDS_ONE))), "The limit is 60,000,000 cells"),
    "ods with one long row": (books.raw_ods(ods_row(1, (59_000_000, ""), ONE_CELL)), "The limit is 16,384 columns"),
    "ods with too many rows": (books.raw_ods(ods_row(4_000_000, ONE_CELL)), "The limit is 3,000,000"),
    "ods as LibreOffice pads it": (
        books.raw_ods(ods_row(2, ONE_CELL, EMPTY_CELLS) + ods_row(1048574, EMPTY_CELLS)),
        "2 rows",
    ),
    "ods all merged": (
        books.raw_ods(ods_row(1, (1, 't:number-rows-spanned="1048576" t:number-columns-spanned="16384"'), ONE_CELL)),
        "1 rows [(0, 0, 0, 1)]",
    ),
    "ods repeating merges": (
        books.raw_ods(ods_row(19_000, *[(1, 't:number-columns-spanned="2"'), ONE_CELL] * 30)),
        "repeats its merged ranges",
    ),
    "excel 2003": (EXCEL_2003.replace('"3"', '"1048576"').replace('"4"', '"16384"').encode(), TOO_FAR),
    "html with a vast span": (
        b"<table><tr><td colspan=999999999 rowspan=999999999>a<td>b<tr><td>c</table>",
        "2 rows [(0, 0, 1, 999)]",
    ),
    "html with many spans": (
        b"<table><tr>" + b"<td colspan=1000>a" * 16 + b"<tr><td>b" * 4000,
        "The limit is 60,000,000 cells",
    ),
    "html with empty spans": (
        b"<table><tr><td>a" + b"<td colspan=1000 rowspan=0>" * 5000 + b"<tr><td>b" * 5000,
        "merged ranges cover more than",
    ),
    "html ending in open tags": (b"<table><tr><td>a" + b"<!--" * 100_000, "1 rows"),
    "html nested deep": (b"<table><tr><td>" * 5000 + b"a", "1 rows"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_demanding_file_is_read_or_refused_under_a_memory_cap(case):
    data, expected = CASES[case]
    root = Path(__file__).parents[2]
    process = subprocess.run([sys.executable, "-c", READER], input=data, capture_output=True, cwd=root, timeout=60)
    assert process.stderr == b""
    assert process.returncode == 0
    assert expected in process.stdout.decode()


def test_a_mostly_empty_xlsb_keeps_each_value_in_its_place_when_it_is_compacted():
    cells = {(2, 1): "code", (2, 3): b"\x2a", (4, 1): 7, (4, 5): "last", (2500, 900): "stray"}
    assert filled_cells(rows_in(books.xlsb(cells))) == cells | {(2, 3): "#N/A", (4, 1): "7"}


@pytest.mark.parametrize("write", [books.xlsx, books.xls, books.ods])
def test_a_hidden_sheet_over_the_limit_is_refused_only_when_it_is_read(write, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_CELLS", 20)
    hidden, shown = sheets_of(write({"Old": ([[1] * 7] * 3, []), "New": ([[1] * 5] * 4, [])}, hidden=["Old"]))
    assert list(shown.rows()) == [["1"] * 5] * 4
    with pytest.raises(Unreadable, match="column G and row 3. The limit is 20 cells"):
        list(hidden.rows())


@pytest.mark.parametrize("write", [books.xls, books.ods])
def test_sheets_that_are_held_in_memory_together_share_the_limit(write, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_CELLS", 20)
    first, second = sheets_of(write({name: ([[1] * 4] * 3, []) for name in "AB"}))
    assert len(list(first.rows())) == 3
    with pytest.raises(Unreadable, match="The sheets together have more than 20 cells"):
        list(second.rows())


def test_an_ods_cell_that_is_too_long_is_refused_with_its_row(monkeypatch):
    monkeypatch.setattr(limits, "CELL_LENGTH", 2000)
    with pytest.raises(Unreadable, match="more than 2,000 characters") as refusal:
        rows_in(books.ods({"List": ([["short"], ["long" * 501]], [])}))
    assert refusal.value.row == 2


@pytest.mark.parametrize("last", [1, 9, 10, 26, 27, 100, 702, 703, 1099])
@pytest.mark.parametrize(("spell", "lowest", "highest"), [(str, "0", "9"), (lambda n: column_letter(n - 1), "A", "Z")])
def test_the_pattern_matches_exactly_the_rows_or_columns_up_to_the_last(last, spell, lowest, highest):
    pattern = re.compile(_pattern_up_to(spell(last), lowest, highest))
    assert [n for n in range(1, 2000) if pattern.fullmatch(spell(n))] == list(range(1, last + 1))
