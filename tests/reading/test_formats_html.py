"""These tests read the web pages that government portals send under the name of an .xls file."""

import pytest

from schools.reading.report import Report, Unreadable

from .helpers import warnings
from .test_formats import rows_and_merges, rows_in, sheets_of

GRID = "<table><tr><th>Code</th><th>Working</th></tr><tr><td>A1</td><td>2</td></tr></table>"
GRID_ROWS = [["Code", "Working"], ["A1", "2"]]


def test_a_portals_table_is_read_without_its_styles_scripts_and_comments():
    page = """<style>td { mso-number-format:\\@; }</style><script>w("<table><tr><td>no")</script>
    <div><TABLE cellspacing=0><!-- <tr><td>old</td></tr> -->
      <tr><th scope="col" ROWSPAN=2><a href="#">School
          Code</a></th><th colspan='2'>Work<b>ing</b></th></tr>
      <tr><th>Male<br/>(M)</th><th>Female &amp; &#2309;</th></tr>
      <tr><td><span>007</span></td><td>&nbsp;</td><td/></tr>
      <![if supportMisalignedColumns]><tr height=0><td></td></tr><![endif]><![odd]>
    </TABLE></div>"""
    rows, merges = rows_and_merges(page)
    assert rows == [["School Code", "Working", ""], ["", "Male\n(M)", "Female & अ"], ["007", "", ""]]
    assert merges == [(0, 0, 1, 0), (0, 1, 0, 2)]


def test_a_table_that_is_never_closed_is_read_with_a_warning():
    report = Report()
    assert rows_in("<table><th>Code<th><b>Working<tr><td><p>A1<td>2", report=report) == GRID_ROWS
    assert warnings(report) == [("Unfinished page", None)]


@pytest.mark.parametrize("opening", ["<!-- note", "<script>"])
def test_an_unclosed_comment_or_script_that_would_hide_rows_is_refused(opening):
    with pytest.raises(Unreadable, match="on line 2 of this web page is never closed"):
        rows_in(f"{GRID}\n{opening}{GRID}")


def test_the_head_comes_first_and_the_foot_last_and_no_merge_leaves_its_group():
    page = "<table><tfoot><tr><td>f<td>1<tbody><tr><td rowspan=0>a<td>2<tr><td>3<thead><tr><td rowspan=9>h<td>4</table>"
    rows, merges = rows_and_merges(page)
    assert rows == [["h", "4"], ["a", "2"], ["", "3"], ["f", "1"]]
    assert merges == [(1, 0, 2, 0)]


def test_a_short_row_stays_short():
    assert rows_in("<table><tr><td>a<td>b<td rowspan=2>c<tr><td>d<td>e<tr><td>f</table>") == [
        ["a", "b", "c"],
        ["d", "e", ""],
        ["f"],
    ]


def test_several_tables_and_the_text_between_them_become_one_sheet():
    second = GRID.replace("<table>", "<table><caption>Deficit</caption>")
    page = f"<html><head><title>x</title></head><h2>Surplus</h2>{GRID}Block: <b>Amba</b><br>{second}<p>End</p>"
    assert rows_in(page) == [["Surplus"], *GRID_ROWS, ["Block: Amba"], ["Deficit"], *GRID_ROWS, ["End"]]


def test_a_table_is_found_inside_tables_that_only_lay_the_page_out():
    inner = f"<table><tr><td>Surplus{GRID}</td></tr></table>"
    page = f"<table><tr><td colspan=2>Office</td></tr><tr><td rowspan=2>Menu</td><td>{inner}</td></tr></table>"
    rows, merges = rows_and_merges(page)
    assert rows == [["Office", ""], ["Menu"], ["Surplus"], *GRID_ROWS]
    assert merges == [(0, 0, 0, 1)]


def test_a_small_table_in_a_cell_becomes_the_text_of_that_cell():
    page = GRID.replace("A1", "<table><tr><td>A1</table>").replace(">2<", "><table><tr><td>1<td>234</table><")
    assert rows_in(page) == [["Code", "Working"], ["A1", "1 | 234"]]


def test_links_to_further_pages_give_a_warning():
    pager = "<table><tr><td>1<td><a href=\"javascript:__doPostBack('g','Page$2')\">2</a></table>"
    page = GRID.replace("</table>", f"<tr><td colspan=2>{pager}</table>")
    report = Report()
    assert rows_in(page, report=report)[:2] == GRID_ROWS
    assert warnings(report) == [("One page of many", None)]


def test_a_form_control_in_a_cell_gives_the_value_that_it_shows():
    page = (
        "<table><tr><td><input type=hidden value=9><input value=3><td><select><option>a<option selected>b<option>c"
        "</select><td><select><option>a<option>b<option>c</select><td><input type=checkbox>"
        "<td><input type=checkbox checked></table>"
    )
    assert rows_in(page) == [["3", "b", "a", "", "✓"]]


def test_a_page_saved_by_excel_gives_the_digits_that_it_does_not_show():
    page = '<table><tr><td x:num="29010100101">2.9E+10<td x:num>4<td x:num="43835">05-01-2020</table>'
    assert rows_in(page) == [["29010100101", "4", "05-01-2020"]]


@pytest.mark.parametrize(
    ("word", "encoding", "declared"),
    [
        ("शाला", "utf-8-sig", ""),
        ("शाला", "utf-16", "utf-8"),
        ("शाला", "utf-16-le", ""),
        ("शाला", "utf-16-be", "utf-16"),
        ("शाला", "utf-8", "windows-1252"),
        ("शाला", "utf-8", "utf-16"),
        ("Mary’s", "cp1252", "iso-8859-1"),
        ("Mary’s", "cp1252", ""),
        ("Школа", "cp1251", "windows-1251"),
    ],
)
def test_a_page_is_read_in_its_real_encoding_whatever_it_declares(word, encoding, declared):
    page = f'\r\n<meta http-equiv=Content-Type content="text/html; charset={declared}">{GRID.replace("A1", word)}'
    assert rows_in(page.encode(encoding))[1] == [word, "2"]


def test_a_page_may_start_with_a_title_outside_any_tag():
    assert rows_in(f"Surplus list<br>{GRID}") == [["Surplus list"], *GRID_ROWS]


@pytest.mark.parametrize("text", [f"code,note\nA1,{GRID}\n", f'"{GRID}",b\n', f"See {GRID},b\nA1,2\n"])
def test_a_csv_that_mentions_a_table_stays_a_csv(text):
    assert [sheet.separator for sheet in sheets_of(text)] == [","]
