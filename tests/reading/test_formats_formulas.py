"""These tests check that a formula that failed, or has no stored value, is never read as an empty cell."""

import io
import struct

import pytest
import xlsxwriter
import xlwt

from schools.reading.values import UNCOMPUTED

from . import books
from .test_formats import rows_in


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ('<c r="B1"><f>A1</f></c>', UNCOMPUTED),
        ('<c r="B1"><f>A1</f><v/></c>', UNCOMPUTED),
        ("<c t='n' r='B1'>\n <f>A1</f>\n <v></v>\n</c>", UNCOMPUTED),
        ('<c t="str"><f t="shared" si="0"/></c>', UNCOMPUTED),
        ('<c r="B1" t="e"><f>A1</f></c>', UNCOMPUTED),
        ('<c r="B1" t="e"><f>1/0</f><v>#DIV/0!</v></c>', "#DIV/0!"),
        ("<c t = 'e' s='0' r='B1'><v>#SPILL!</v></c>", "#SPILL!"),
        ('<c r="B1" t="str"><f>""</f><v></v></c>', ""),
        ('<c r="B1" t="str"><f>""</f><v/></c>', ""),
        ('<c r="B1" t="str"><f>"e"</f><v>e</v></c>', "e"),
        ('<c r="B1" t="inlineStr"><f>"a"</f><is><t>a</t></is></c>', "a"),
        ('<c r="B1"><f>A1-1</f> <v>0</v></c>', "0"),
        ('<c r="B1"><f>A1-1</f><v>0</v></c>', "0"),
        ('<c r="B1" s="0"/>', ""),
    ],
)
@pytest.mark.parametrize("options", [{}, {"prefix": "x"}, {"path": "worksheets/more/Data.xml"}, {"path": "s.xml"}])
def test_an_xlsx_formula_gives_its_stored_value_or_is_marked_uncomputed(cell, expected, options):
    data = books.raw_xlsx(f'<row r="1"><c r="A1"><v>1</v></c>{cell}<c r="C1"><v>3</v></c></row>', **options)
    assert rows_in(data) == [["1", expected, "3"]]


@pytest.mark.parametrize(("stored", "expected"), [([], [UNCOMPUTED] * 2), ([0, 2], ["0", "2"])])
def test_the_zeros_that_xlsxwriter_stores_for_want_of_a_value_are_marked_uncomputed(stored, expected):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [0, "=A1", "=A1+2"])
        for column, value in enumerate(stored, 1):
            sheet.write_formula(0, column, f"=A1+{value}", None, value)
    assert rows_in(out.getvalue()) == [["0", *expected]]


@pytest.mark.parametrize(
    ("attributes", "inside", "expected"),
    [
        ("", "", UNCOMPUTED),
        ('o:value-type="float"', "<x:p/>", UNCOMPUTED),
        ('o:value-type="string"', "", UNCOMPUTED),
        ("", "<x:p/>", ""),
        ('o:value-type="string" o:string-value=""', "", ""),
        ('o:value-type="float" o:value="0"', "<x:p>0</x:p>", "0"),
        ('o:value-type="float" o:value="0"', "<x:p>#N/A</x:p>", "#N/A"),
        ('o:value-type="string" o:string-value="" c:value-type="error"', "<x:p>#DIV/0!</x:p>", "#DIV/0!"),
        ('o:value-type="string" o:string-value="" c:value-type="error"', "<x:p>Err:502</x:p>", "#Err:502"),
    ],
)
def test_an_ods_formula_gives_its_stored_value_or_is_marked_uncomputed(attributes, inside, expected):
    cell = f'<t:table-cell t:formula="of:=[.B1]" {attributes}>{inside}</t:table-cell>'
    assert rows_in(books.raw_ods(f'<t:table-row>{cell}<t:table-cell o:value="3"/></t:table-row>')) == [[expected, "3"]]


# In an XLS, these are the stored results of a formula that are not numbers.
TEXT_FOLLOWS = b"\0"
DIVISION_ERROR = b"\2\0\x07"
EMPTY_RESULT = b"\3"

# These are whole records: the text that is the result of the formula before it, and a cell B1 that holds #N/A.
TEXT_A = (0x207, b"\1\0\0a")
NOT_AVAILABLE_IN_B1 = (0x205, struct.pack("<3H2B", 0, 1, 15, 0x2A, 1))

RECALCULATE = 2  # a formula's flag that asks for it to be worked out when the file is opened


def formula(column, result, flags=0):
    """Return the XLS record of a formula in the first row. Its stored `result` is an int or one of those above."""
    place_and_style = struct.pack("<3H", 0, column, 15)
    stored = struct.pack("<d", result) if isinstance(result, int) else result.ljust(6, b"\0") + b"\xff\xff"
    flags_and_expression = struct.pack("<HIHBH", flags, 0, 3, 0x1E, 1)
    return 0x06, place_and_style + stored + flags_and_expression


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        ([formula(0, DIVISION_ERROR), NOT_AVAILABLE_IN_B1], ["#DIV/0!", "#N/A"]),
        ([formula(0, TEXT_FOLLOWS), TEXT_A, formula(1, TEXT_FOLLOWS)], ["a", UNCOMPUTED]),
        ([formula(0, EMPTY_RESULT), formula(1, 2)], ["", "2"]),
        ([formula(0, 0, flags=RECALCULATE), formula(1, 0, flags=RECALCULATE)], [UNCOMPUTED] * 2),
        ([formula(0, 0, flags=RECALCULATE), formula(1, 2, flags=RECALCULATE)], ["0", "2"]),
        ([formula(0, 0)], ["0"]),
    ],
)
def test_an_xls_formula_gives_its_stored_value_or_is_marked_uncomputed(records, expected):
    assert rows_in(books.raw_xls(*records)) == [expected]


def test_an_empty_result_in_xls_counts_only_if_a_spreadsheet_calculated_it():
    book = xlwt.Workbook()
    sheet = book.add_sheet("List")
    sheet.write(2, 0, xlwt.Formula("B3"))
    sheet.write(2, 1, 3)
    out = io.BytesIO()
    book.save(out)
    uncalculated = out.getvalue()
    assert rows_in(uncalculated) == [["", ""], ["", ""], [UNCOMPUTED, "3"]]

    # A record of the same size gives way to the one that says that a spreadsheet has calculated the workbook.
    backup_record = b"\x40\x00\x02\x00"
    calculation_record = b"\xc1\x01\x02\x00"
    calculated = uncalculated.replace(backup_record, calculation_record, 1)
    assert rows_in(calculated)[2] == ["", "3"]
