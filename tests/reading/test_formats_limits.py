"""Small files that ask for a great deal. Each is read in a process of its own, with little memory."""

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
from .test_formats import EXCEL_2003, rows, sheets_of

READER = """
import resource, sys
from schools.reading.formats import open_sheets
from schools.reading.report import Report, Unreadable
from schools.reading.source import Source

resource.setrlimit(resource.RLIMIT_AS, (400_000_000, 400_000_000))
try:
    for sheet in open_sheets(Source("schools", "schools", sys.stdin.buffer.read()), Report()):
        print(sum(1 for _ in sheet.rows()), "rows", [tuple(merge) for merge in sheet.merges()])
except Unreadable as fault:
    print(fault)
"""
FAR = "as far as column XFD and row 1,048,576. The limit is 60,000,000 cells"
FIRST = '<row r="1"><c r="A1"><v>1</v></c><c r="B1"><v>1</v></c></row>'
LAST = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
VALUE = "<c><v>1</v></c>"


def ods_row(times, *cells):
    """A cell is how many times it is repeated, and its further attributes."""
    inside = "".join(f'<t:table-cell t:number-columns-repeated="{repeats}" {more}/>' for repeats, more in cells)
    return f'<t:table-row t:number-rows-repeated="{times}">{inside}</t:table-row>'


def xls_number(row, column):
    return 0x203, struct.pack("<3Hd", row, column, 15, 1)


def merged(*ranges):
    return "<mergeCells>" + "".join(f'<mergeCell ref="{cells}"/>' for cells in ranges) + "</mergeCells>"


ONE, EMPTY = (1, 'o:value="1"'), (16383, "")
CASES = {
    "xlsx without a dimension": (books.raw_xlsx(FIRST + LAST), FAR),
    "xlsx with a false dimension": (books.raw_xlsx(FIRST + LAST, '<dimension ref="A1:B2"/>'), FAR),
    "xlsx with a vast dimension": (books.raw_xlsx(FIRST, '<dimension ref="A1:XFD1048576"/>'), "1 rows"),
    "xlsx with a prefix": (books.raw_xlsx(FIRST + LAST, prefix="x"), FAR),
    "xlsx at another path": (books.raw_xlsx(FIRST + LAST, path="s.xml"), FAR),
    "xlsx out of order": (books.raw_xlsx(LAST + FIRST), FAR),
    "xlsx in other spelling": (books.raw_xlsx(f"<row><c s='0'\nr='xfd1048576'><v>1</v></c></row>{FIRST}"), FAR),
    "xlsx without references": (books.raw_xlsx(f'<row>{VALUE * 16384}</row><row r="1048576">{VALUE}</row>'), FAR),
    "xlsx with a far formula": (books.raw_xlsx(FIRST + LAST.replace("<v>1</v>", "<f>1</f>")), FAR),
    "xlsx with a far format": (books.raw_xlsx(FIRST + LAST.replace("<v>1</v>", "")), "1 rows"),
    "xlsx just within the limit": (books.raw_xlsx(FIRST + LAST.replace("XFD", "BE")), "1048576 rows"),
    "xlsx just within it across": (books.raw_xlsx(FIRST + LAST.replace("1048576", "3600")), "3600 rows"),
    "xlsx all merged": (books.raw_xlsx(FIRST, after=merged("A1:XFD1048576")), "1 rows [(0, 0, 0, 1)]"),
    "xlsx merged over and over": (
        books.raw_xlsx(
            f'{FIRST}<row><c r="Z50000"><v>1</v></c></row>', after=merged(*(f"A{n}:Z50000" for n in range(1, 99)))
        ),
        "merged ranges cover more than 60,000,000 cells",
    ),
    "xlsb": (books.xlsb({(0, 0): 1, (1048575, 16383): 1}), FAR),
    "xlsb with a stray cell at its foot": (books.xlsb({(0, 0): 1, (1048575, 56): 1}), "1048576 rows"),
    "xlsb with a stray cell far to the right": (books.xlsb({(0, 0): 1, (3600, 16383): 1}), "3601 rows"),
    "xlsb all merged": (books.xlsb({(0, 0): 1, (0, 1): 1}, [(0, 0, 1048575, 16383)]), "1 rows [(0, 0, 0, 1)]"),
    "xls in its last cell": (books.raw_xls(xls_number(0, 0), xls_number(65535, 255)), "65536 rows"),
    "xls beyond its last cell": (books.raw_xls(xls_number(0, 0), xls_number(65535, 16383)), "XFD and row 65,536"),
    "xls with a vast dimension": (
        books.raw_xls((0x200, struct.pack("<2I3H", 0, 2**31, 0, 256, 0)), xls_number(0, 0)),
        "1 rows",
    ),
    "ods": (books.raw_ods(ods_row(1, ONE) + ods_row(1048574, EMPTY) + ods_row(1, EMPTY, ONE)), FAR),
    "ods repeating a value": (books.raw_ods(ods_row(1048576, (16384, ONE[1]))), FAR),
    "ods beyond all bounds": (books.raw_ods(ods_row(1, (10**30, ONE[1]))), "The limit is 60,000,000 cells"),
    "ods with one long row": (books.raw_ods(ods_row(1, (59_000_000, ""), ONE)), "The limit is 16,384 columns"),
    "ods with too many rows": (books.raw_ods(ods_row(4_000_000, ONE)), "The limit is 3,000,000"),
    "ods as LibreOffice pads it": (books.raw_ods(ods_row(2, ONE, EMPTY) + ods_row(1048574, EMPTY)), "2 rows"),
    "ods all merged": (
        books.raw_ods(ods_row(1, (1, 't:number-rows-spanned="1048576" t:number-columns-spanned="16384"'), ONE)),
        "1 rows [(0, 0, 0, 1)]",
    ),
    "ods repeating merges": (
        books.raw_ods(ods_row(19_000, *[(1, 't:number-columns-spanned="2"'), ONE] * 30)),
        "repeats its merged ranges",
    ),
    "excel 2003": (EXCEL_2003.replace('"3"', '"1048576"').replace('"4"', '"16384"').encode(), FAR),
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
def test_under_a_memory_cap(case):
    data, expected = CASES[case]
    root = Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-c", READER], input=data, capture_output=True, cwd=root, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")
    assert expected in done.stdout.decode()


def test_an_xlsb_that_is_closed_up_keeps_each_value_in_its_place():
    cells = {(2, 1): "code", (2, 3): b"\x2a", (4, 1): 7, (4, 5): "last", (2500, 900): "stray"}
    found = {(r, c): text for r, row in enumerate(rows(books.xlsb(cells))) for c, text in enumerate(row) if text}
    assert found == cells | {(2, 3): "#N/A", (4, 1): "7"}


@pytest.mark.parametrize("write", [books.xlsx, books.xls, books.ods])
def test_a_hidden_sheet_over_the_limit_troubles_only_its_reader(write, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_CELLS", 20)
    hidden, shown = sheets_of(write({"Old": ([[1] * 7] * 3, []), "New": ([[1] * 5] * 4, [])}, hidden=["Old"]))
    assert list(shown.rows()) == [["1"] * 5] * 4
    with pytest.raises(Unreadable, match="column G and row 3. The limit is 20 cells"):
        list(hidden.rows())


@pytest.mark.parametrize("write", [books.xls, books.ods])
def test_sheets_that_are_held_together_share_the_limit(write, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_CELLS", 20)
    first, second = sheets_of(write({name: ([[1] * 4] * 3, []) for name in "AB"}))
    assert len(list(first.rows())) == 3
    with pytest.raises(Unreadable, match="The sheets together have more than 20 cells"):
        list(second.rows())


def test_a_cell_of_ods_has_a_longest_length(monkeypatch):
    monkeypatch.setattr(limits, "CELL_LENGTH", 2000)
    with pytest.raises(Unreadable, match="more than 2,000 characters") as refusal:
        rows(books.ods({"List": ([["short"], ["long" * 501]], [])}))
    assert refusal.value.row == 2


@pytest.mark.parametrize("last", [1, 9, 10, 26, 27, 100, 702, 703, 1099])
@pytest.mark.parametrize(("spell", "ends"), [(str, "09"), (lambda n: column_letter(n - 1), "AZ")])
def test_the_pattern_for_rows_and_columns_within_the_limit(last, spell, ends):
    pattern = re.compile(_pattern_up_to(spell(last), *ends))
    assert [n for n in range(1, 2000) if pattern.fullmatch(spell(n))] == list(range(1, last + 1))
