"""The text of a downloaded workbook can be read without resizing its columns."""

import io

import openpyxl
import pytest

from schools import spreadsheet_writer

from .conftest import as_user


def sheets_of(content):
    return openpyxl.load_workbook(io.BytesIO(content)).worksheets


def width_of(sheet, column):
    """Return the width of the column with this number. A workbook may store one width for several columns."""
    return next(group.width for group in sheet.column_dimensions.values() if group.min <= column <= group.max)


def cut_off(sheet):
    """Return the text that is too long for its column, unless it is wrapped in a wide one."""
    texts = (cell for row in sheet.iter_rows() for cell in row if isinstance(cell.value, str))
    too_long = []
    for cell in texts:
        width = width_of(sheet, cell.column)
        wraps_in_a_wide_column = cell.alignment.wrap_text and width > 50
        if len(cell.value) > width and not wraps_in_a_wide_column:
            too_long.append(cell.value)
    return too_long


@pytest.mark.parametrize("address", ["site/translations/hi/", "log/", "security/"])
def test_the_translation_sheet_and_the_logs_show_all_their_text(published, address):
    [sheet] = sheets_of(as_user("administrator").get(f"/office/{address}", {"format": "xlsx"}).content)
    assert sheet.max_row > 1
    assert cut_off(sheet) == []


def test_each_sheet_of_a_long_workbook_has_columns_that_fit_its_own_text(monkeypatch):
    monkeypatch.setattr(spreadsheet_writer, "XLSX_ROWS_PER_SHEET", 3)
    rows = [(1, "a"), (2, "b"), (3, "word " * 8), (4, "word " * 80)]
    first, second = sheets_of(spreadsheet_writer.xlsx_file(["number", "detail"], rows))
    assert cut_off(first) == []
    assert cut_off(second) == []
    assert width_of(first, 1) < 15
    assert width_of(first, 2) < width_of(second, 2) < 70


def test_a_row_is_tall_enough_for_its_lines():
    rows = [["one\ntwo", "a"], ["b", "c"], ["d", "word " * 40], ["e", "word " * 4000]]
    [sheet] = sheets_of(spreadsheet_writer.xlsx_file(["first", "second"], rows))
    assert sheet["A2"].alignment.wrap_text
    assert [sheet.row_dimensions[row].height for row in (2, 3, 4, 5)] == [33, None, 66, 408]


def test_a_text_column_stays_text_whether_or_not_it_wraps():
    [sheet] = sheets_of(spreadsheet_writer.xlsx_file(["code"], [["01"], ["0" * 80]], text_columns=["code"]))
    assert [cell.number_format for cell in (sheet["A2"], sheet["A3"], sheet.column_dimensions["A"])] == ["@"] * 3
