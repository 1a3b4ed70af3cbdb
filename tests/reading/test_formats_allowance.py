"""These tests check a file's allowance, which is how much the file may hold for its size.

live/test_upload_limits.py tries files that exceed it on a running site, under a cap on memory.
"""

import random

import pytest

from schools.reading.formats import open_sheets
from schools.reading.formats.excel import xls
from schools.reading.formats.excel.compound import workbook_sectors
from schools.reading.formats.excel.shared_strings import lengths_in_xls
from schools.reading.formats.small_file import read_small_file
from schools.reading.report import Report, Unreadable

from . import books
from .helpers import errors, read, source


def register_rows(data, **options):
    """Open a file as a register, and return the rows of its first sheet."""
    sheets = open_sheets(source("orders", data, **options), Report())
    return list(sheets[0].rows())


def ods_row(*texts, times=1):
    """Return the XML of a row of texts that is repeated `times`."""
    cells = "".join(f'<t:table-cell o:string-value="{text}"/>' for text in texts)
    return f'<t:table-row t:number-rows-repeated="{times}">{cells}</t:table-row>'


@pytest.mark.parametrize(
    "rows, sheets",
    [
        (ods_row(*["teacher name"] * 7, times=5000), 1),
        (ods_row("teacher", "xx", "yy", "zz", "qq", times=19_000), 1),
        (ods_row(*["शिक्षक " * 4000] * 7, times=12), 1),
        (ods_row(*["name of the school"] * 7, times=59), 45),
    ],
    ids=["many rows", "one heading in each row", "long cells", "many sheets"],
)
def test_the_search_for_headings_stops_at_its_limit(rows, sheets):
    headings = ods_row("school_code", "working", "sanctioned")
    _, report = read(books.raw_ods(*[headings + rows] * sheets))
    assert "Too many rows look like headings" in errors(report)[-1]
    assert "checks, which is the limit for a file of" in errors(report)[-1]


def test_a_list_that_repeats_its_headings_above_each_school_is_read():
    headings = ods_row("School code", "Teachers", "") + ods_row("", "Working", "Sanctioned")
    schools = (headings + ods_row(f"S{number}", "3", "4") for number in range(3000))
    records, report = read(books.raw_ods("".join(schools)))
    assert not errors(report)
    assert [post.balance for post in records.posts.values()] == [-1] * 3000


def test_a_long_list_of_different_rows_is_read_though_it_compresses_well():
    zeros = '<t:table-cell t:number-columns-repeated="40" o:value="0"/>'
    rows = "".join(f'<t:table-row><t:table-cell o:value="{number}"/>{zeros}</t:table-row>' for number in range(100_000))
    assert len(register_rows(books.raw_ods(rows))) == 100_000


def test_an_oversized_sheet_does_not_use_up_the_allowance_of_the_next():
    row = '<t:table-row t:number-rows-repeated="{}"><t:table-cell o:value="1"/></t:table-row>'
    data = books.raw_ods(row.format(900_000), row.format(2))
    oversized, small = open_sheets(source("orders", data), Report())
    assert list(small.rows()) == [["1"], ["1"]]
    with pytest.raises(Unreadable, match="filled rows, which is the limit for a file of [12] KB"):
        list(oversized.rows())


def test_a_callers_own_limit_counts_only_filled_rows():
    assert len(register_rows("a\n\n\nb\n\nc\n", most_rows=3)) == 6
    with pytest.raises(Unreadable, match="more than 2 filled rows, which is the limit for this round"):
        register_rows("a\n\n\nb\n\nc\n", most_rows=2)


@pytest.mark.parametrize("separator", ",;\t")
def test_a_small_file_is_read_whole(separator):
    text = f"Title\nEnglish{separator}Hindi\nSave{separator}सहेजें\n"
    assert read_small_file(source("schools", text)) == [[["Title"], ["English", "Hindi"], ["Save", "सहेजें"]]]


def test_the_shared_strings_of_an_xls_are_measured_across_its_records():
    chance = random.Random(1)
    texts = [chance.choice("aक") * chance.randrange(1, 9000) + str(n) for n in range(60)]
    data = books.xls({"List": ([[text] for text in texts], [])})
    stream = bytearray().join(data[sector] for sector in workbook_sectors(data))
    records = xls._shared_string_records(stream, list(xls._records(stream, 0)))

    assert len(records) > 10
    assert lengths_in_xls(records) == list(map(len, texts))
