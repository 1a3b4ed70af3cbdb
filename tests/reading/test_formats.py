"""These tests check that every workbook format gives the same rows and merges, and that damaged files are refused."""

import re

import pytest

from santulan_compat import workbook
from schools.reading.formats import open_sheets
from schools.reading.report import Report, Unreadable
from schools.reading.source import Source
from schools.reading.values import WorkbookNumber

from . import books

WORKBOOKS = [books.xlsx, books.xls, books.ods]
ROWS = [
    ["Title", "", "", ""],
    ["Block", "Working", "", "Note"],
    ["", "Male", "Female", ""],
    ["", "", "", ""],
    ["Amba", 2, 3.5, "दो\nlines"],
    ["", 0, 1, ""],
]
MERGES = [(0, 0, 0, 3), (1, 0, 2, 0), (1, 1, 1, 2), (1, 3, 2, 3), (4, 0, 5, 0)]


def sheets_of(data, report=None, **answers):
    """Open text or bytes as a file called schools.xls, whatever its real format."""
    if isinstance(data, str):
        data = data.encode()
    return open_sheets(Source("schools", "schools.xls", data, **answers), report or Report())


def rows_and_merges(data, **options):
    """Return the rows and the merges of a file that has one sheet."""
    (sheet,) = sheets_of(data, **options)
    return list(sheet.rows()), list(sheet.merges())


def rows_in(data, **options):
    """Return the rows of a file that has one sheet."""
    rows, _ = rows_and_merges(data, **options)
    return rows


def filled_cells(rows):
    """Return {(row, column): text} for the cells that are not empty."""
    return {
        (row_index, column): text
        for row_index, row in enumerate(rows)
        if any(row)
        for column, text in enumerate(row)
        if text
    }


@pytest.mark.parametrize("write", [*WORKBOOKS, books.html])
def test_every_format_gives_back_the_rows_and_merges_that_were_written(write):
    rows, merges = rows_and_merges(write({"List": (ROWS, MERGES)}))
    assert rows == [list(map(str, row)) for row in ROWS]
    assert merges == MERGES


@pytest.mark.parametrize("write", WORKBOOKS)
def test_merges_count_from_cell_a1_and_stop_at_the_last_value(write):
    data = write({"List": ([[], ["", "a"], ["", 1, 2]], [(1, 1, 1, 9), (2, 2, 7, 2), (9, 0, 9, 1)])})
    rows, merges = rows_and_merges(data)
    assert rows == [["", "", ""], ["", "a", ""], ["", "1", "2"]]
    assert merges == [(1, 1, 1, 2)]


@pytest.mark.parametrize("write", WORKBOOKS)
def test_a_number_cell_can_be_told_from_text_that_looks_the_same(write):
    first_row = rows_in(write({"List": ([[1.234, "1.234", 29010100101]], [])}))[0]
    assert [(cell, type(cell)) for cell in first_row] == [
        ("1.234", WorkbookNumber),
        ("1.234", str),
        ("29010100101", WorkbookNumber),
    ]


@pytest.mark.parametrize("write", WORKBOOKS)
def test_hidden_and_empty_sheets_are_listed_and_a_hidden_one_opens_only_by_name(write):
    data = write({"A": ([["a"]], []), "B & b": ([["b"]], []), "C": ([], [])}, hidden=["B & b"])
    found = [(sheet.name, sheet.hidden, list(sheet.rows())) for sheet in sheets_of(data)]
    assert found == [("A", False, [["a"]]), ("B & b", True, [["b"]]), ("C", False, [])]

    def sheets_opened(asked_for):
        return [sheet.name for sheet in workbook.open_workbook(Source("schools", "", data, sheet=asked_for))]

    assert sheets_opened(asked_for="") == ["A", "C"]
    assert sheets_opened(asked_for="B & b") == ["A", "B & b", "C"]


def test_an_xlsb_gives_its_text_numbers_errors_and_merges():
    data = books.xlsb({(1, 1): "a", (2, 1): 2.5, (2, 2): b"\x2a"}, [(1, 1, 1, 5)])
    rows, merges = rows_and_merges(data)
    assert rows == [["", "", ""], ["", "a", ""], ["", "2.5", "#N/A"]]
    assert merges == [(1, 1, 1, 2)]


def test_what_a_merge_hides_is_not_read():
    cells = "<row><c><v>1</v></c><c><v>2</v></c><c><v>3</v></c></row>" * 3
    data = books.raw_xlsx(cells, after='<mergeCells><mergeCell ref="A1:B2"/></mergeCells>', prefix="x")
    rows, merges = rows_and_merges(data)
    assert rows == [["1", "", "3"], ["", "", "3"], ["1", "2", "3"]]
    assert merges == [(0, 0, 1, 1)]


def test_cells_keep_their_places_in_a_sheet_that_is_mostly_empty():
    data = books.raw_xlsx(
        '<row r="2"><c r="B2"><v>1</v></c><c/><c><f>1</f></c></row><row r="5000"><c r="ZZ5000"><v>2</v></c></row>',
        after='<mergeCells><mergeCell ref="B2:C3"/></mergeCells>',
    )
    rows, merges = rows_and_merges(data)
    assert filled_cells(rows) == {(1, 1): "1", (1, 3): "#FORMULA!", (4999, 701): "2"}
    assert merges == [(1, 1, 2, 2)]


@pytest.mark.parametrize("declaration", ["", '<?xml version="1.0" encoding="UTF-8"?>'])
def test_an_ods_is_read_as_libreoffice_writes_it(declaration):
    """With the declaration, the plain cells take the short cut in `ods_shorthand`."""

    def cell(value_type, shown, attributes=""):
        paragraph = f"<text:p>{shown}</text:p>"
        return f'<table:table-cell office:value-type="{value_type}"{attributes}>{paragraph}</table:table-cell>'

    number = cell("float", "2", ' office:value="1.50"')
    word = cell("string", "शाला")
    escaped = cell("string", "a &amp; b")
    row = f"<table:table-row>{number}\n{word}<table:table-cell/>{escaped}<!--{word}-->{word}{number}</table:table-row>"

    def rewritten(old):
        xml = re.sub("<table:table-row>.*</table:table-row>", row * 2, old)
        _, _, after_declaration = xml.partition("?>")
        return declaration + after_declaration.lstrip()

    data = books.with_parts(books.ods({"List": ([["x"]], [])}), {"content.xml": rewritten})
    assert rows_in(data) == [["1.5", "शाला", "", "a & b", "शाला", "1.5"]] * 2


def test_an_ods_has_its_repeats_and_spaces_expanded_and_its_comments_left_out():
    data = books.raw_ods(
        '<t:table-header-rows><t:table-row t:number-rows-repeated="2">'
        '<t:table-cell t:number-columns-spanned="2"><o:annotation><x:p>note</x:p></o:annotation>'
        '<x:p>a<x:s x:c="2"/><x:span>b</x:span></x:p></t:table-cell>'
        "<t:covered-table-cell><x:p>hidden</x:p></t:covered-table-cell>"
        '<t:table-cell t:number-columns-repeated="2" o:value-type="percentage" o:value="0.5"><x:p>50%</x:p>'
        '</t:table-cell><t:table-cell o:value-type="date" o:date-value="2020-01-05"/>'
        "</t:table-row></t:table-header-rows>"
    )
    rows, merges = rows_and_merges(data)
    assert rows == [["a  b", "", "50%", "50%", "2020-01-05"]] * 2
    assert merges == [(0, 0, 0, 1), (1, 0, 1, 1)]


EXCEL_2003 = """<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Worksheet ss:Name="List"><Table>
<Row><Cell ss:MergeAcross="1"><Data ss:Type="String">शाला <B>A</B></Data><Comment><Data>note</Data></Comment></Cell>
<Cell ss:MergeDown="2"><Data ss:Type="Number">2.50</Data></Cell></Row>
<Row ss:Index="3"><Cell ss:Formula="=1"/><Cell ss:Formula="=NA()"><Data ss:Type="Error">#N/A</Data></Cell>
<Cell ss:Index="4"><Data ss:Type="String">007</Data></Cell></Row>
</Table></Worksheet>
<Worksheet ss:Name="Old"><WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions></Worksheet>
</Workbook>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_excel_2003_xml_is_read_in_each_encoding(encoding):
    shown, old = sheets_of(("\r\n" + EXCEL_2003).encode(encoding))
    assert list(shown.rows()) == [["शाला A", "", "2.5", ""], [""] * 4, ["#FORMULA!", "#N/A", "", "007"]]
    assert shown.merges() == [(0, 0, 0, 1), (0, 2, 2, 2)]
    assert shown.name == "List"
    assert shown.hidden is False
    assert old.hidden is True


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"%PDF-1.7", "This is a PDF, a picture or a web page"),
        (b"\n<html><body>Please sign in</body></html>", "This is a PDF, a picture or a web page"),
        ("<html><body>Please sign in".encode("utf-16"), "This is a PDF, a picture or a web page"),
        (b'MIME-Version: 1.0\r\nContent-Type: multipart/related; boundary="x"\r\n\r\n<table>', "MHTML.*Save As"),
        (b'<html><meta name="Excel Workbook Frameset"><frameset><frame src="a_files/sheet001.htm">', "_files.*Save"),
        (EXCEL_2003.replace("007", "A & B"), "Save it again as XLSX.*line 7"),
        (EXCEL_2003.replace("<Workbook", '<!DOCTYPE a [<!ENTITY b "c">]><Workbook'), "may be damaged"),
    ],
    ids=["pdf", "no table", "no table in utf-16", "mhtml", "frameset", "broken xml", "entity"],
)
def test_a_file_with_no_readable_table_is_refused_with_the_cause(data, cause):
    with pytest.raises(Unreadable, match=cause):
        sheets_of(data)


@pytest.mark.parametrize("write", WORKBOOKS)
def test_a_file_cut_short_is_refused(write):
    data = write({"List": (ROWS * 50, [])})
    with pytest.raises(Unreadable, match="may be damaged"):
        rows_in(data[: len(data) // 2])


def test_a_damaged_hidden_sheet_is_refused_only_when_it_is_read():
    data = books.xlsx({"A": ([["a"]], []), "B": ([["b"]], [])}, hidden=["B"])
    shown, hidden = sheets_of(books.with_parts(data, {"xl/worksheets/sheet2.xml": None}))
    assert list(shown.rows()) == [["a"]]
    with pytest.raises(Unreadable, match="may be damaged"):
        list(hidden.rows())
