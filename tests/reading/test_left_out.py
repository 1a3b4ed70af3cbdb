"""What the reader leaves out, and what it should: columns, rows, and a second table."""

import io
import struct

import openpyxl
import pytest
import xlwt

from schools.reading.formats import open_sheets
from schools.reading.report import Report

from . import books
from .helpers import errors, read, rows_of, source, ticks, xlsx

A, B, C = "29150100101", "29150100201", "29150100301"


def table(text):
    return text.format(A=A, B=B, C=C).replace(" // ", "\n") + "\n"


def asked(schools, teachers=None, **answers):
    report = read(schools if isinstance(schools, bytes) else table(schools), teachers and table(teachers), **answers)[1]
    return [key for layout in report.layouts for key in layout.questions]


def balances(schools, **answers):
    records, report = read(schools if isinstance(schools, bytes) else table(schools), **answers)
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
def test_a_left_over_column_is_a_question(headings, field):
    assert asked(f"UDISE,{headings} // {{A}},3,5,1 // {{B}},4,2,0") == [field]
    assert asked(f"UDISE,{headings} // {{A}},3,5,0 // {{B}},4,2,0") == []


@pytest.mark.parametrize("extra", ["Revised Points", "Penalty", "Bonus", "कटौती", "Points Deducted"])
@pytest.mark.parametrize("points", ["Points", "Total Points"])
def test_so_is_one_beside_points(points, extra):
    teachers = f"Emp ID,UDISE,{points},{extra} // T1,{{A}},30,4 // T2,{{A}},20,7"
    assert asked("UDISE,Sanctioned,Working // {A},3,5", teachers) == ["points"]


def test_a_total_that_accounts_for_its_parts_raises_none():
    teachers = (
        "Emp ID,UDISE,Service Points,Station Points,Deduction,Total Points // T1,{A},30,4,5,29 // T2,{A},9,7,0,16"
    )
    assert asked("UDISE,Sanctioned,Working // {A},3,5", teachers) == []


def test_beside_the_fields_own_names_it_is_a_warning():
    report = read(table("school_code,sanctioned,working,additional_posts,status // {A},3,5,1,Closed // {B},4,2,0,"))[1]
    assert errors(report) == [] and [p.kind for p in report.problems] == ["Column left out", "Rows that may not belong"]


def test_all_questions_come_at_once():
    text = "UDISE,Sanctioned,Additional Posts,Total Staff,Non-Teaching Staff,Status"
    text += " // {A},3,1,5,1,Open // {B},4,0,2,0,Closed"
    assert asked(text) == ["working", "sanctioned", "except:#6"]
    answers = {"working": "Total Staff-Non-Teaching Staff", "sanctioned": "B:C", "except:status": "closed"}
    assert balances(text, columns=answers) == {A: 0}
    assert '"-4" is negative' in errors(read(table(text), columns=answers | {"working": "E-D"})[1])[0]


def test_a_districts_export_with_its_high_schools():
    text = (
        "school_code,students_total,students_lp,students_up,teaching_staff_total,teaching_staff_lp,teaching_staff_up,"
        "teaching_staff_hs,non_teaching_total // {A},50,50,0,3,3,0,0,1 // {B},400,50,70,20,2,4,14,3"
    )
    [question] = errors(read(table(text))[1])
    assert "H (teaching_staff_hs)" in question and "row 3" in question
    assert balances(text, columns={"working": "E-H"}) == balances(text, columns={"working": "F+G"}) == {A: 1, B: 1}


@pytest.mark.parametrize(
    ("heading", "plain", "sign"),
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
def test_any_sign_of_classes_above_8(heading, plain, sign):
    text = f"UDISE,Teachers,Enrolment 1-5,Enrolment 6-8,{heading} // {{A}},6,50,70,{plain} // {{B}},9,50,70,"
    assert asked(text + plain) == [] and asked(text + sign) == ["above_8"]
    assert balances(text + sign, columns={"above_8": "skip"}) == {A: 1}
    if "Enrolment" in heading or "Class" in heading:
        assert asked(text.replace("Enrolment 6-8", "Sanctioned") + sign) == []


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
def test_a_warning_sign_among_a_columns_values(heading, usual, odd, is_asked):
    text = f"UDISE,Sanctioned,Working,{heading} // {{A}},3,5,{usual} // {{B}},4,2,{odd} // {{C}},2,2,{usual}"
    assert asked(text) == ["except:#4"] * is_asked
    assert balances(text, columns={"except:d": odd}) == {A: 2, C: 0}
    assert balances(text, columns={"only:d": odd.upper()}) == {B: -2}


def test_teachers_who_have_retired_or_whose_school_is_left_out():
    schools = table("UDISE,Sanctioned,Working,Status // {A},3,5,Open // {B},4,2,Closed // Total,7,7,")
    teachers = table("Emp ID,UDISE,Status // T1,{A},Working // T2,{A},Retired // T3,{B},Working")
    records, report = read(schools, teachers, columns={"except:status": "Closed"})
    assert '"Retired" (1)' in errors(report)[0] and len(errors(report)) == 1
    assert "T3" not in records.teachers and ("Teacher left out", 4) in [(p.kind, p.row) for p in report.problems]


def test_a_sign_far_down_a_long_file():
    rows = "".join(f"2915{n:07},3,5,{'Closed' if n == 1700 else f'Visited on day {n}'}\n" for n in range(1, 2000))
    assert asked(f"UDISE,Sanctioned,Working,Remarks\n{rows}".encode()) == ["except:#4"]


@pytest.mark.parametrize(
    "rows",
    [
        "{A},a,3,5 // {B},b,4,2 // {C},c,2,2 // 29150100999,Rampur,9,9",
        "29150100999,Rampur,9,9 // {A},a,3,5 // {B},b,4,2 // {C},c,2,2",
        "{A},a,3,5 // {B},b,4,2 // CRC1,CRC East,7,7 // {C},c,2,2 // CRC2,CRC West,2,2 // B1,Block,9,9",
    ],
)
def test_a_subtotal_with_a_code(rows):
    text = f"UDISE,School Name,Sanctioned,Working // {rows}"
    assert asked(text) == ["subtotals"] and balances(text, columns={"subtotals": "skip"}) == {A: 2, B: -2, C: 0}


def xlsx_with_formats():
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in (["a", 1, 0.4], ["b", 1, 40]):
        book.active.append(row)
    book.active["B1"].number_format, book.active["C1"].number_format = "0%", "0.0%"
    book.active["C2"].number_format, book.active.row_dimensions[2].hidden = '0"%"', True
    book.save(out)
    return out.getvalue()


def xls_with_formats():
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("List")
    cells = [["a", (1, "0%"), (0.4, "0.0%")], ["b", 1, (40, '0"%"')]]
    for r, c, cell in ((r, c, cell) for r, row in enumerate(cells) for c, cell in enumerate(row)):
        value, shown = cell if isinstance(cell, tuple) else (cell, "General")
        sheet.write(r, c, value, xlwt.easyxf(num_format_str=shown))
    sheet.row(1).hidden = True
    book.save(out)
    return out.getvalue()


def xlsb_with_formats():
    plain = books.xlsb({(0, 0): "a", (0, 1): 1, (0, 2): 0.4, (1, 0): "b", (1, 1): 1, (1, 2): 40})
    sheet = books.part_of(plain, "xl/worksheets/sheet1.bin")
    second_row = b"\x00\x11" + struct.pack("<I", 1)
    sheet = sheet.replace(second_row + bytes(13), second_row + bytes(7) + b"\x10" + bytes(5))
    for column, value in ((1, 1), (2, 0.4)):
        sheet = sheet.replace(struct.pack("<IId", column, 0, value), struct.pack("<IId", column, 1, value), 1)
    styles = (
        b"\xe9\x04\x04" + struct.pack("<I", 2) + b"".join(b"\x2f\x10" + struct.pack("<HH12x", 0, n) for n in (0, 9))
    )
    links = books.part_of(plain, "xl/_rels/workbook.bin.rels").replace(
        b"</Relationships>", b'<Relationship Id="rId2" Target="styles.bin" Type="x/styles"/></Relationships>'
    )
    parts = {"xl/worksheets/sheet1.bin": sheet, "xl/styles.bin": styles, "xl/_rels/workbook.bin.rels": links}
    return books.with_parts(plain, parts)


def ods_with_formats():
    def row(name, kind, *numbers):
        cells = "".join(f'<t:table-cell o:value-type="{kind}" o:value="{n}"/>' for n in numbers)
        return f"<t:table-cell><x:p>{name}</x:p></t:table-cell>{cells}</t:table-row>"

    hidden = '<t:table-row t:visibility="filter">'
    return books.raw_ods(f"<t:table-row>{row('a', 'percentage', 1, 0.4)}{hidden}{row('b', 'float', 1, 40)}")


def xml_with_formats():
    def row(name, style, *numbers):
        cells = "".join(f'<Cell ss:StyleID="{style}"><Data ss:Type="Number">{n}</Data></Cell>' for n in numbers)
        return f'<Cell><Data ss:Type="String">{name}</Data></Cell>{cells}</Row>'

    space = '"urn:schemas-microsoft-com:office:spreadsheet"'
    return (
        f'<?xml version="1.0"?><Workbook xmlns={space} xmlns:ss={space}><Styles><Style ss:ID="p">'
        f'<NumberFormat ss:Format="Percent"/></Style></Styles><Worksheet><Table><Row>{row("a", "p", 1, 0.4)}'
        f'<Row ss:Hidden="1">{row("b", "", 1, 40)}</Table></Worksheet></Workbook>'
    )


@pytest.mark.parametrize(
    "book", [xlsx_with_formats, xls_with_formats, xlsb_with_formats, ods_with_formats, xml_with_formats]
)
def test_percentages_and_hidden_rows_in_each_format(book):
    [sheet] = open_sheets(source("teachers", book()), Report())
    assert list(sheet.rows()) == [["a", "100%", "40%"], ["b", "1", "40"]] and set(sheet.hidden_rows) == {1}


STAFF = "SCHCD,School Name,Male Teachers,Female Teachers // {A},Amba,2,3 // {B},Bela,1,0"
PUPILS = "School Name,SCHCD,Enrolment 1-5 // Bela,{B},75 // Chira,{C},20 // Amba,{A},45 // Total,,140"


def test_teachers_and_pupils_are_joined_from_two_files_or_two_sheets():
    sheets = xlsx(Enrolment=rows_of(table(PUPILS)), Teachers=rows_of(table(STAFF)))
    for first, second in ((table(STAFF), table(PUPILS)), (table(PUPILS), table(STAFF)), (sheets, None)):
        records, report = read(first, beside=second and source("schools", second))
        assert {code: post.balance for (code, _), post in records.posts.items()} == {A: 3, B: -2}
        assert [(p.row, p.cause.partition(" has")[0]) for p in report.problems] == [(3, f"School {C}")]


@pytest.mark.parametrize(
    ("pupils", "said"),
    [
        (PUPILS.replace("45", "many"), 'pupils.csv, row 4, column C (Enrolment 1-5): "many" is not a number'),
        (PUPILS.replace("{C}", "{A}"), "pupils.csv has one school in rows 3 and 4"),
        (PUPILS.replace("45", "4,5"), "runs past the last heading"),
        (STAFF, "One must give the teachers and the other the pupils"),
    ],
)
def test_a_fault_in_the_joined_table_names_its_own_place(pupils, said):
    beside = source("schools", table(pupils))
    beside.name = "pupils.csv"
    assert said in errors(read(table(STAFF), beside=beside)[1])[0]


def test_a_form_sent_again_with_its_schools_in_one_cell():
    sent = table('Timestamp,Employee ID,Schools // 1/5/2027,T1,"{A}, {B}" // 2/5/2027,T2,{A} // 3/5/2027,T1,{C}')
    assert "T1 is also in row 2" in errors(ticks(sent, {"T1", "T2"}, {A, B, C})[1])[0]
    a_row_for_each_tick = sent.replace(f'"{A}, {B}"', A)
    assert ticks(a_row_for_each_tick, {"T1", "T2"}, {A, B, C})[0] == {"T1": [A, C], "T2": [A]}
