"""These tests check that the reader neither drops nor counts a column, a row or a second table without saying so."""

import io
import struct

import openpyxl
import pytest
import xlwt

from schools.reading.formats import open_sheets
from schools.reading.report import Report

from . import books
from .helpers import errors, questions, read, read_choices, rows_of, source, xlsx

A = "29150100101"
B = "29150100201"
C = "29150100301"


def table(text):
    """Turn shorthand into CSV text: " // " starts a new row, and {A}, {B} and {C} stand for the school codes."""
    return text.format(A=A, B=B, C=C).replace(" // ", "\n") + "\n"


def asked_about(schools, teachers=None):
    """Read a roster in shorthand, and return what the reader asks about."""
    _, report = read(table(schools), table(teachers) if teachers else None)
    return questions(report)


def balances(schools, **answers):
    """Read a schools file in shorthand that must have no errors, and return each school's balance by its code."""
    records, report = read(table(schools), **answers)
    assert errors(report) == []
    return {code: post.balance for (code, _), post in records.posts.items()}


@pytest.mark.parametrize(
    ("headings", "field"),
    [
        ("Sanctioned,Working,Posts Surrendered", "sanctioned"),
        ("Sanctioned,Working,Sanctioned 2026", "sanctioned"),
        ("Sanctioned,Working,अतिरिक्त स्वीकृत पद", "sanctioned"),
        ("Total Sanctioned,Working,Newly Created Posts", "sanctioned"),
        ("Sanctioned,Total Staff,Non-Teaching Staff", "working"),
        ("Sanctioned,Total Teachers,Guest Teachers", "working"),
        ("Sanctioned,Total Teachers,Teachers on Deputation", "working"),
        ("Enrolment 1-5,Teachers,Enrolment 1-5 (Urdu Medium)", "enrolment_1_5"),
        ("Enrolment 1-5,Teachers,Additional Posts", "sanctioned"),
    ],
)
def test_an_unused_column_that_may_change_a_count_is_asked_about_unless_it_is_all_zeros(headings, field):
    assert asked_about(f"UDISE,{headings} // {{A}},3,5,1 // {{B}},4,2,0") == [field]
    assert asked_about(f"UDISE,{headings} // {{A}},3,5,0 // {{B}},4,2,0") == []


@pytest.mark.parametrize("extra", ["Revised Points", "Penalty", "Bonus", "कटौती", "Points Deducted"])
@pytest.mark.parametrize("points", ["Points", "Total Points"])
def test_an_unused_column_that_may_change_the_points_is_asked_about(points, extra):
    teachers = f"Emp ID,UDISE,{points},{extra} // T1,{{A}},30,4 // T2,{{A}},20,7"
    assert asked_about("UDISE,Sanctioned,Working // {A},3,5", teachers) == ["points"]


def test_total_points_that_account_for_all_their_parts_raise_no_question():
    teachers = (
        "Emp ID,UDISE,Service Points,Station Points,Deduction,Total Points // T1,{A},30,4,5,29 // T2,{A},9,7,0,16"
    )
    assert asked_about("UDISE,Sanctioned,Working // {A},3,5", teachers) == []


def test_a_file_headed_with_the_fields_own_names_gets_warnings_in_place_of_questions():
    _, report = read(table("school_code,sanctioned,working,additional_posts,status // {A},3,5,1,Closed // {B},4,2,0,"))
    assert errors(report) == []
    assert [problem.kind for problem in report.problems] == ["Column left out", "Rows that may not belong"]


def test_all_questions_come_at_once_and_can_be_answered_together():
    text = "UDISE,Sanctioned,Additional Posts,Total Staff,Non-Teaching Staff,Status"
    text += " // {A},3,1,5,1,Open // {B},4,0,2,0,Closed"
    assert asked_about(text) == ["working", "sanctioned", "except:#6"]

    answers = {"working": "Total Staff-Non-Teaching Staff", "sanctioned": "B:C", "except:status": "closed"}
    assert balances(text, columns=answers) == {A: 0}

    # This answer subtracts the wrong way round.
    _, report = read(table(text), columns=answers | {"working": "E-D"})
    assert '"-4" is negative' in errors(report)[0]


def test_high_school_teachers_in_a_districts_export_are_asked_about_and_can_be_left_out():
    text = (
        "school_code,students_total,students_lp,students_up,teaching_staff_total,teaching_staff_lp,teaching_staff_up,"
        "teaching_staff_hs,non_teaching_total // {A},50,50,0,3,3,0,0,1 // {B},400,50,70,20,2,4,14,3"
    )
    [question] = errors(read(table(text)).report)
    assert "H (teaching_staff_hs)" in question
    assert "row 3" in question

    assert balances(text, columns={"working": "E-H"}) == {A: 1, B: 1}
    assert balances(text, columns={"working": "F+G"}) == {A: 1, B: 1}


@pytest.mark.parametrize(
    ("heading", "up_to_8", "above_8"),
    [
        ("Class IX", "0", "31"),
        ("Secondary Teachers", "0", "4"),
        ("PGT", "0", "2"),
        ("Highest Class", "8", "X"),
        ("class_range", "1 To 8", "1 To 12"),
        ("School Category", "Primary with Upper Primary", "Pr. Up Pr. and Secondary Only"),
        ("School Type", "UPS (1-8)", "GHS (1-10)"),
        ("विद्यालय श्रेणी", "पूर्व माध्यमिक", "उच्च माध्यमिक"),
        ("SCHCAT", "2", "6"),
        ("Total Enrolment", "120", "300"),
    ],
)
def test_any_sign_of_classes_above_8_is_asked_about(heading, up_to_8, above_8):
    # The last cell of school B is left for each check to add.
    text = f"UDISE,Teachers,Enrolment 1-5,Enrolment 6-8,{heading} // {{A}},6,50,70,{up_to_8} // {{B}},9,50,70,"
    assert asked_about(text + up_to_8) == []
    assert asked_about(text + above_8) == ["above_8"]
    assert balances(text + above_8, columns={"above_8": "skip"}) == {A: 1}

    # These signs matter only to the norm, which is not used if the file gives the number sanctioned.
    if "Enrolment" in heading or "Class" in heading:
        assert asked_about(text.replace("Enrolment 6-8", "Sanctioned") + above_8) == []


@pytest.mark.parametrize(
    ("heading", "usual", "odd", "is_asked"),
    [
        ("Management", "Govt", "Pvt. Aided", True),
        ("SCHMGT", "1", "5", True),
        ("Status", "Operational", "Merged", True),
        ("Remarks", "", "Closed in 2024", True),
        ("Is Closed", "No", "Yes", True),
        ("Functional", "Yes", "No", True),
        ("स्थिति", "चालू", "बंद", True),
        ("Building", "Government", "Private", False),
        ("Location", "Rural", "Urban", False),
    ],
)
def test_a_value_that_may_exclude_a_school_is_asked_about_and_any_value_can_filter_rows(heading, usual, odd, is_asked):
    text = f"UDISE,Sanctioned,Working,{heading} // {{A}},3,5,{usual} // {{B}},4,2,{odd} // {{C}},2,2,{usual}"
    expected_questions = ["except:#4"] if is_asked else []
    assert asked_about(text) == expected_questions
    assert balances(text, columns={"except:d": odd}) == {A: 2, C: 0}
    assert balances(text, columns={"only:d": odd.upper()}) == {B: -2}


def test_a_retired_teacher_is_asked_about_and_a_teacher_is_left_out_with_her_school():
    schools = table("UDISE,Sanctioned,Working,Status // {A},3,5,Open // {B},4,2,Closed // Total,7,7,")
    teachers = table("Emp ID,UDISE,Status // T1,{A},Working // T2,{A},Retired // T3,{B},Working")
    records, report = read(schools, teachers, columns={"except:status": "Closed"})

    [question] = errors(report)
    assert '"Retired" (1)' in question
    assert "T3" not in records.teachers
    assert ("Teacher left out", 4) in [(problem.kind, problem.row) for problem in report.problems]


def test_a_closed_school_far_down_a_long_file_is_asked_about():
    text = "UDISE,Sanctioned,Working,Remarks\n"
    for n in range(1, 2000):
        remark = "Closed" if n == 1700 else f"Visited on day {n}"
        text += f"2915{n:07},3,5,{remark}\n"
    assert questions(read(text).report) == ["except:#4"]


@pytest.mark.parametrize(
    "rows",
    [
        "{A},a,3,5 // {B},b,4,2 // {C},c,2,2 // 29150100999,Rampur,9,9",
        "29150100999,Rampur,9,9 // {A},a,3,5 // {B},b,4,2 // {C},c,2,2",
        "{A},a,3,5 // {B},b,4,2 // CRC1,CRC East,7,7 // {C},c,2,2 // CRC2,CRC West,2,2 // B1,Block,9,9",
    ],
)
def test_a_subtotal_row_with_a_code_is_asked_about_and_can_be_skipped(rows):
    text = f"UDISE,School Name,Sanctioned,Working // {rows}"
    assert asked_about(text) == ["subtotals"]
    assert balances(text, columns={"subtotals": "skip"}) == {A: 2, B: -2, C: 0}


# The next five functions write the same sheet. Its first row holds 1 and 0.4, formatted as percentages. Its second row
# is hidden, and holds 1 and 40, which are not percentages even where a format prints a % sign after the 40.


def xlsx_with_formats():
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["a", 1, 0.4])
    sheet.append(["b", 1, 40])
    sheet["B1"].number_format = "0%"
    sheet["C1"].number_format = "0.0%"
    sheet["C2"].number_format = '0"%"'
    sheet.row_dimensions[2].hidden = True
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def xls_with_formats():
    book = xlwt.Workbook()
    sheet = book.add_sheet("List")
    rows = [
        [("a", "General"), (1, "0%"), (0.4, "0.0%")],
        [("b", "General"), (1, "General"), (40, '0"%"')],
    ]
    for row_index, row in enumerate(rows):
        for column, (value, number_format) in enumerate(row):
            sheet.write(row_index, column, value, xlwt.easyxf(num_format_str=number_format))
    sheet.row(1).hidden = True
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def xlsb_with_formats():
    plain = books.xlsb({(0, 0): "a", (0, 1): 1, (0, 2): 0.4, (1, 0): "b", (1, 1): 1, (1, 2): 40})
    sheet = books.part_of(plain, "xl/worksheets/sheet1.bin")

    # Set the flag that hides the second row.
    second_row = b"\x00\x11" + struct.pack("<I", 1)
    sheet = sheet.replace(second_row + bytes(13), second_row + bytes(7) + b"\x10" + bytes(5))

    # Change the numbers of the first row from style 0 to style 1.
    for column, value in ((1, 1), (2, 0.4)):
        sheet = sheet.replace(struct.pack("<IId", column, 0, value), struct.pack("<IId", column, 1, value), 1)

    # Add the two styles. Excel's number format 0 is General, and its format 9 is a percentage.
    styles = b"\xe9\x04\x04" + struct.pack("<I", 2)
    for number_format in (0, 9):
        styles += b"\x2f\x10" + struct.pack("<HH12x", 0, number_format)
    links = books.part_of(plain, "xl/_rels/workbook.bin.rels").replace(
        b"</Relationships>", b'<Relationship Id="rId2" Target="styles.bin" Type="x/styles"/></Relationships>'
    )

    parts = {"xl/worksheets/sheet1.bin": sheet, "xl/styles.bin": styles, "xl/_rels/workbook.bin.rels": links}
    return books.with_parts(plain, parts)


def ods_with_formats():
    def cells(name, value_type, *numbers):
        number_cells = "".join(f'<t:table-cell o:value-type="{value_type}" o:value="{n}"/>' for n in numbers)
        return f"<t:table-cell><x:p>{name}</x:p></t:table-cell>{number_cells}"

    shown = f"<t:table-row>{cells('a', 'percentage', 1, 0.4)}</t:table-row>"
    hidden = f'<t:table-row t:visibility="filter">{cells("b", "float", 1, 40)}</t:table-row>'
    return books.raw_ods(shown + hidden)


def xml_with_formats():
    def cells(name, style, *numbers):
        number_cells = "".join(f'<Cell ss:StyleID="{style}"><Data ss:Type="Number">{n}</Data></Cell>' for n in numbers)
        return f'<Cell><Data ss:Type="String">{name}</Data></Cell>{number_cells}'

    namespace = '"urn:schemas-microsoft-com:office:spreadsheet"'
    shown = f"<Row>{cells('a', 'p', 1, 0.4)}</Row>"
    hidden = f'<Row ss:Hidden="1">{cells("b", "", 1, 40)}</Row>'
    return (
        f'<?xml version="1.0"?><Workbook xmlns={namespace} xmlns:ss={namespace}>'
        '<Styles><Style ss:ID="p"><NumberFormat ss:Format="Percent"/></Style></Styles>'
        f"<Worksheet><Table>{shown}{hidden}</Table></Worksheet></Workbook>"
    )


@pytest.mark.parametrize(
    "write", [xlsx_with_formats, xls_with_formats, xlsb_with_formats, ods_with_formats, xml_with_formats]
)
def test_percentages_and_hidden_rows_are_recognised_in_each_format(write):
    [sheet] = open_sheets(source("teachers", write()), Report())
    assert list(sheet.rows()) == [["a", "100%", "40%"], ["b", "1", "40"]]
    assert set(sheet.hidden_rows) == {1}


STAFF = "SCHCD,School Name,Male Teachers,Female Teachers // {A},Amba,2,3 // {B},Bela,1,0"
PUPILS = "School Name,SCHCD,Enrolment 1-5 // Bela,{B},75 // Chira,{C},20 // Amba,{A},45 // Total,,140"


def test_teachers_and_pupils_are_joined_from_two_files_or_two_sheets():
    staff = table(STAFF)
    pupils = table(PUPILS)
    readings = [
        read(staff, second_file=source("schools", pupils)),
        read(pupils, second_file=source("schools", staff)),
        read(xlsx(Enrolment=rows_of(pupils), Teachers=rows_of(staff))),
    ]
    for records, report in readings:
        assert {code: post.balance for (code, _), post in records.posts.items()} == {A: 3, B: -2}

        # School C is only in the table of pupils.
        [problem] = report.problems
        assert problem.row == 3
        assert problem.cause.startswith(f"School {C} has")


@pytest.mark.parametrize(
    ("pupils", "message"),
    [
        (PUPILS.replace("45", "many"), 'pupils.csv, row 4, column C (Enrolment 1-5): "many" is not a number'),
        (PUPILS.replace("{C}", "{A}"), "pupils.csv has one school in rows 3 and 4"),
        (PUPILS.replace("45", "4,5"), "runs past the last heading"),
        (STAFF, "One must give the teachers and the other the pupils"),
    ],
)
def test_an_error_in_the_second_file_names_its_place_in_that_file(pupils, message):
    second_file = source("schools", table(pupils))
    second_file.name = "pupils.csv"
    _, report = read(table(STAFF), second_file=second_file)
    assert message in errors(report)[0]


def test_a_teachers_second_row_is_asked_about_only_if_a_cell_lists_several_schools():
    sent = table('Timestamp,Employee ID,Schools // 1/5/2027,T1,"{A}, {B}" // 2/5/2027,T2,{A} // 3/5/2027,T1,{C}')
    assert "T1 is also in row 2" in errors(read_choices(sent, {"T1", "T2"}, {A, B, C}).report)[0]

    a_row_for_each_choice = sent.replace(f'"{A}, {B}"', A)
    assert read_choices(a_row_for_each_choice, {"T1", "T2"}, {A, B, C}).choices == {"T1": [A, C], "T2": [A]}
