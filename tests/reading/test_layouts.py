"""These tests give the reader each layout of a schools file, and check the balances or the question that it gives.

Most files are written on one line, in the shorthand that `table` explains.
"""

import tomllib
from pathlib import Path

import pytest

from schools.reading.words.headings import NUMBERED_CHOICE, field_of
from schools.reading.words.meaning import meaning_of

from . import books
from .helpers import errors, questions, read, rows_of, warnings

A = "08990100101"
B = "08990100102"
C = "08990200201"

# Most of the files must give one of these two sets of balances.
BY_SCHOOL = {A: 2, B: -2}
BY_SUBJECT = {f"{A} maths": 2, f"{A} hindi": -1}


def table(text):
    """Turn shorthand into CSV text: " // " starts a new row, and {A}, {B} and {C} stand for the school codes."""
    return text.replace(" // ", "\n").format(A=A, B=B, C=C) + "\n"


def balances(data, **answers):
    """Read shorthand or bytes that must have no errors, and return each post's balance by "code" or "code subject"."""
    records, report = read(table(data) if isinstance(data, str) else data, **answers)
    assert errors(report) == []
    return {f"{code} {subject}".strip(): post.balance for (code, subject), post in records.posts.items()}


def asked_about(data):
    """Read shorthand or bytes, and return what the reader asks about."""
    _, report = read(table(data) if isinstance(data, str) else data)
    return questions(report)


def book(merges=(), write=books.xlsx, **sheets):
    """Write a workbook with a sheet for each keyword, whose value is the sheet in shorthand."""
    return write({name: (rows_of(table(text)), merges) for name, text in sheets.items()})


@pytest.mark.parametrize(
    "text",
    [
        "UDISE,Sanctioned,TCH_MALE,TCH_FEMALE,TCH_NR // {A},3,2,2,1 // {B},4,1,1,0",
        "UDISE,Sanctioned,Regular Teachers,Para Teachers,Guest Teachers // {A},3,2,2,1 // {B},4,1,1,",
        "UDISE,Sanctioned,Working,, // ,,Male,Female,Total // {A},3,2,3, // {B},4,-,2,2",
        "UDISE,Sanctioned,Working,,,, // ,,Regular,,Contract,,Total // ,,M,F,M,F, // "
        "{A},3,1,2,1,1,5 // {B},4,2,0,0,0,2",
        "UDISE,Sanctioned,Working,, // ,,HM,Teachers,Total // {A},3,1,4,5 // {B},4,1,1,2",
        "UDISE,Sanctioned,Working, // ,,Total,Of which women // {A},3,5,1 // {B},4,2,2",
        "UDISE,Sanctioned,Working,, // ,,SGT,SA,Total // {A},3,1,4,5 // {B},4,1,1,2",
        ",Sanctioned,,Working, // UDISE,Regular,Contract,Male,Female // {A},2,1,2,3 // {B},4,0,1,1",
        "UDISE,Total,Female Teachers,Male Teachers,Sanctioned // {A},5,2,3,3 // {B},2,1,1,4",
        "UDISE,Sanctioned,शिक्षक,शिक्षिका // {A},3,1,4 // {B},4,1,1",
        "UDISE,Sanctioned,Working,,, // ,,HM,Graduate,Asst,Total // {A},3,1,3,1,5 // {B},4,1,1,0,2",
        "School Name & Code,Sanctioned,Working // GPS Amba - {A},3,5 // {B}-2 KSD,4,2",
        "UDISE,Excess,Need // {A},2,0 // {B},0,2",
        "UDISE,Sanctioned,Working // {A},3,5 // {B},4,2 // B/F,7,7 // Signature,,BEO",
        "Subject: Rationalisation // UDISE,Sanctioned,Working // {A},3,5 // {B},4,2 // Subject to verification",
        "UDISE,Primary wing,, // ,S,W,V // {A},3,5,0 // {B},4,2,2",
        "UDISE,Sanctioned (A),Working (B),Vacant (A-B) // {A},3,5,-2 // {B},4,2,2",
        "UDISE,Sanctioned,Working,Vacant // 1,2,3,4=2-3 // {A},3,5,0 // {B},4,2,2",
        "UDISE,Sanctioned,Working // यूडाइस कोड,स्वीकृत,कार्यरत // {A},3,5 // {B},4,2",
        "UDISE,Sanctioned posts 2025-26,Teachers working as on 31.03.2026 // {A},3,5 // {B},4,2",
        "UDISE,Sanctioned,Working against sanctioned posts // {A},3,5 // {B},4,2",
        "UDISE,Teachers required as per RTE,Teachers available // {A},3,5 // {B},4,2",
        "UDISE,Deficit (+) / Surplus (-) // {A},-2 // {B},2",
        "UDISE,Sanctioned,Working // {A},3,5 // UDISE,Working,Sanctioned // {B},2,4",
        "UDISE,Surplus // {A},2 // Total,2 //  // List of deficit schools // S.No,UDISE,Vacant // 1,{B},2",
        "UDISE,Sanctioned,Working // {A},3,5 // ,Sanctioned,Working, // UDISE,,Male,Female // {B},4,1,1",
        "UDISE,Name,Sanctioned,Working // Total,,7,7 // {A},a,3,5 // {B},b,4,2",
        "UDISE,Name,Sanctioned,Working // {A},a,3,5 // {B},b,4,2 // ,,7,7",
        "Subject: Rationalisation of teachers // UDISE,Sanctioned,Working // {A},3,5 // {B},4,2",
        "List of Maths teachers // District:,Hisar,Block:,East // UDISE,Sanctioned,Working // {A},3,5 // {B},4,2",
        ",Statement of surplus teachers, // UDISE,Sanctioned,Working // {A},3,5 // {B},4,2",
        "UDISE,Teachers,Enrolment,,,, // ,,1,2,3,4,5 // {A},4,9,9,9,9,9 // {B},1,15,15,15,15,15",
        "UDISE,Teachers,I,II,III,IV,V // {A},4,9,9,9,9,9 // {B},1,15,15,15,15,15",
        "UDISE,Teachers,Enrolment, // ,,01-May,06-Aug // {A},4,45,0 // {B},1,0,75",
        "UDISE,Teachers,Std 1-2,Std 3-5,Std 9-10 // {A},4,20,25,0 // {B},1,40,35,0",
        "UDISE,Teachers,Primary Enrolment,Total Enrolment // {A},4,45,45 // {B},1,75,75",
        "UDISE,शिक्षक,कक्षा 1-5,, // ,,छात्र,छात्रा,योग // {A},4,20,25,45 // {B},1,40,35,75",
        "UDISE,शिक्षक,कक्षा 1 से 5 छात्र,कक्षा 1 से 5 छात्रा // {A},4,20,25 // {B},1,40,35",
        "UDISE,total_tch,c1_b,c1_g,c1_t,c2_b,c2_g,c3_b,c3_g,c4_b,c4_g,c5_b,c5_g,cpp_b // "
        "{A},4,5,5,0,5,5,5,5,5,5,5,5,90 // {B},1,6,6,1,6,6,6,6,6,6,6,6,0",
    ],
)
def test_a_clear_layout_gives_the_right_balances_without_a_question(text):
    assert balances(text) == BY_SCHOOL


@pytest.mark.parametrize(
    "extra",
    [
        "Classrooms",
        "Working Days",
        "Vacant Rooms",
        "Non Teaching Staff",
        "Female Teachers",
        "Trained Teachers",
        "Total Enrolment",
        "Boys",
        "Class IV",
        "Working last year",
        "Total Staff",
        "Zorp",
        "Total",
        "Maths Teachers",
        "PTR",
        "Sanctioned Intake",
        "Block Code",
        "Cluster Code",
        "Required",
    ],
)
def test_an_unrelated_column_raises_no_question(extra):
    assert balances(f"UDISE Code,Sanctioned,Working,{extra} // {{A}},3,5,1 // {{B}},4,2,7") == BY_SCHOOL


@pytest.mark.parametrize(
    "extra",
    ["Classrooms", "Girls Toilets", "Pin Code", "Year", "SC Students", "CCTV", "Female Teachers", "Computers"],
)
def test_an_unrelated_column_next_to_enrolment_raises_no_question(extra):
    assert balances(f"UDISE Code,Teachers,Enrolment 1-5,{extra} // {{A}},4,45,1 // {{B}},1,75,7") == BY_SCHOOL


@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("UDISE,Vacancy // {A},1 // {B},2", "surplus"),
        ("UDISE,Working,Surplus // {A},3,1 // {B},2,0", "deficit"),
        ("UDISE,Surplus,Kami ka ank // {A},2,0 // {B},0,2", "deficit"),
        ("UDISE,Deficit/Surplus // {A},2 // {B},-2", "surplus_or_deficit"),
        ("UDISE,Surplus/Deficit,Type // {A},2,S // {B},2,D", "surplus_or_deficit"),
        ("UDISE,Sanctioned,Male Teachers // {A},3,2 // {B},4,1", "working"),
        ("UDISE,Sanctioned,Working,Guest Teachers // {A},3,4,1 // {B},4,2,0", "working"),
        ("UDISE,Sanctioned,Male Teachers,Female Teachers,Zorp // {A},3,2,2,1 // {B},4,1,1,0", "working"),
        ("UDISE,Sanctioned,Working, // ,,SGT,SA // {A},3,1,4 // {B},4,1,1", "working"),
        ("UDISE,Sanctioned,Working,, // ,,Regular,Contract,Panchayat // {A},3,2,2,1", "working"),
        ("UDISE,Sanctioned,Working,, // ,,HM,Graduate,Asst // {A},3,2,2,1", "working"),
        ("UDISE,Sanctioned,Additional Posts Sanctioned,Working // {A},2,1,5", "sanctioned"),
        (
            "UDISE,Maths,,Lab Assistant, // ,Sanctioned,Working,Sanctioned,Working // {A},1,3,2,1",
            "working.lab assistant",
        ),
        ("UDISE,Post Category,Sanctioned,Working // {A},Maths,3,5 // {B},Hindi,4,2", "subject"),
        ("UDISE,Sanctioned,Working,, // ,,Male,Female,Total // {A},3,1,1,5 // {B},4,1,3,2", "working"),
        ("UDISE,Sanctioned,Working,Vacant // {A},3,5,1 // {B},4,2,0", "working"),
        ("UDISE,SGT,,SA, // ,Sanctioned,Working,Sanctioned,Working // {A},1,3,2,1", "working"),
        ("UDISE,Maths,,Hindi // ,Sanctioned,Working,Working // {A},1,3,2", "sanctioned.hindi"),
        ("Surplus teachers // UDISE,No. of Teachers // {A},2", "working"),
        ("UDISE,Teachers,Enrolment 1-5,Total Enrolment // {A},4,45,90 // {B},1,75,75", "enrolment_6_8"),
        ("UDISE,Teachers,Enrolment 1-5,Zorp // {A},4,45,90 // {B},1,75,60", "enrolment_6_8"),
        ("UDISE,Teachers,Enrolment 1-5,Class 6 Boys // {A},4,45,9 // {B},1,75,6", "enrolment_6_8"),
        ("UDISE,Teachers,Std 1-4,Std 5-8 // {A},4,45,90 // {B},1,75,60", "enrolment_1_5"),
        ("UDISE,Teachers,Class IV // {A},4,45 // {B},1,75", "enrolment_1_5"),
        ("UDISE,Teachers,Enrolment 1-5,Enrolment 6-8,Posts // {A},4,45,0,3 // {B},1,75,0,4", "sanctioned"),
        ("UDISE,Sanctioned,Working,Enrolment 1-5,Enrolment 6-7 // {A},3,4,45,9 // {B},,1,75,9", "enrolment_6_8"),
        ("UDISE,Zorp,Sanctioned,Working // {A},Maths,3,5 // {B},Hindi,4,2", "subject"),
        ("UDISE,Subject,Sanctioned,Working // {A},Maths,1,3 // ,Hindi,2,1", "fill_down"),
        ("Subject,UDISE,Sanctioned,Working // Maths,{A},1,3 // ,{B},2,1 // Hindi,{C},2,1", "fill_down"),
        ("UDISE,Sanctioned,Working // {A},3,5 // {B},4,2 // Total,9,12", "totals"),
        ("UDISE,Sanctioned,Working,Latitude // {A},3,5,26.51 // {B},4,2,26.6", "longitude"),
        ("UDISE,Sanctioned,Working,X,Y // {A},3,5,75.1234,26.5123 // {B},4,2,75.2234,26.6123", "latitude"),
    ],
)
def test_an_unclear_layout_raises_the_right_question(text, question):
    assert question in asked_about(text)


def test_a_column_of_zeros_is_asked_about_if_a_number_turns_up_far_down():
    header = "UDISE,Sanctioned,Working,Guest Teachers\n"
    rows = "".join(f"0899{n:07},3,5,{1 if n == 900 else 0}\n" for n in range(1000))
    assert errors(read(header + rows).report)[0].startswith("schools.csv, row 902: ")

    only_zeros = rows.replace(",1\n", ",0\n")
    assert errors(read(header + only_zeros).report) == []


@pytest.mark.parametrize(
    "text",
    [
        "UDISE,Maths Sanctioned,Maths Working,Hindi Sanctioned,Hindi Working // {A},1,3,2,1 // {B},,,-,-",
        "UDISE,Sanctioned,,,Working,, // ,Maths,Hindi,Total,Mathematics,Hindi,Total // {A},1,2,3,3,1,4",
        "UDISE,Sanctioned,,,Working,, // ,Maths,Hindi,Zorp,Maths,Hindi,Zorp // {A},1,2,3,3,1,4",
        "UDISE,स्वीकृत पद,,कार्यरत, // ,Maths,Hindi,Maths,Hindi // {A},1,2,3,1",
        "UDISE,Surplus,,Vacant, // ,Maths,Hindi,Maths,Hindi // {A},2,,,1",
        "UDISE,Subject,Sanctioned,Working // {A},Maths,1,3 // {A},Hindi,2,1 // {A},Total,3,4",
        "UDISE,Subject,Sanctioned,Working // {A},Maths,1,3 // -do-,Hindi,2,1",
        "Subject: Maths // UDISE,Sanctioned,Working // {A},1,3 // "
        "Subject: Hindi // UDISE,Sanctioned,Working // {A},2,1",
        "Vacancies of Maths teachers // UDISE,Sanctioned,Working // {A},1,3 // Hindi // {A},2,1",
        "UDISE,Sanctioned,Working // Assistant Teacher (Maths) // {A},1,3 // Sub: Hindi // {A},2,1",
        "S.No,UDISE,Sanctioned,Working // Subject:,Maths,, // 1,{A},1,3 // Subject,Hindi,, // 1,{A},2,1",
    ],
)
def test_a_layout_with_subjects_gives_a_post_for_each_subject(text):
    assert balances(text) == BY_SUBJECT


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "UDISE,Sanctioned,Working,, // ,,Male,Female,Total // {A},3,2,3,5 // {B},4,1,1,2 // {C},4,1,1,3",
            "row 5, column E (Working / Total): This is 3, but its parts in C (Working / Male) and D",
        ),
        ("UDISE,Sanctioned,Male Teachers,Female Teachers // {A},3,-1,3", '"-1" is negative'),
        (
            "UDISE,Sanctioned,Male Teachers,Female Teachers // {A},3,two,3 // {B},1,1,1",
            'column C (Male Teachers): "two"',
        ),
        (
            "UDISE,Sanctioned,Working // Subject: Maths // {A},1,3 // Other posts // {B},2,1",
            "other rows name a subject",
        ),
        ("UDISE,Surplus,Deficit // {A},#REF!,", '"#REF!" is not a number'),
        ("UDISE,Surplus // {A},2 // Deficit schools // {B},2", "speaks of a deficit"),
        ("{C},3,5 // UDISE,Sanctioned,Working // {A},3,5", "row 1: This looks like a row of data"),
        ("UDISE,Maths,,Hindi, // ,Sanctioned,Working,Sanctioned,Working // {A},1,3,,1", "sanctioned posts are empty"),
    ],
)
def test_a_row_that_does_not_fit_its_layout_is_an_error(text, cause):
    assert cause in "\n".join(errors(read(table(text)).report))


def test_a_totals_row_that_differs_in_one_column_is_a_warning():
    all_but_the_last_cell = "UDISE,Sanctioned,Working // {A},3,5 // Total,3,5 // {B},4,2 // Total,4,2 // Grand Total,7,"
    _, report = read(table(all_but_the_last_cell + "8"))
    assert ("Totals disagree", 6) in warnings(report)

    _, report = read(table(all_but_the_last_cell + "7"))
    assert "Totals disagree" not in [kind for kind, _ in warnings(report)]


def test_yoga_is_a_subject_unless_its_row_is_the_sum_of_the_others():
    """The Hindi word योग means both yoga and total."""
    text = "UDISE,विषय,Sanctioned,Working // {A},गणित,1,3 // {A},योग,2,1 // {B},गणित,1,3 // {B},कला,1,1 // {B},योग,2,4"
    assert balances(text) == {f"{A} गणित": 2, f"{A} योग": -1, f"{B} गणित": 2, f"{B} कला": 0}


@pytest.mark.parametrize("cell", ["5<sup>1</sup>", '<span style="display: none">1</span>5'])
def test_a_superscript_or_hidden_digit_in_a_web_page_does_not_join_the_number(cell):
    page = f"<table><tr><th>UDISE<th>Sanctioned<th>Working<tr><td>{A}<td>3<td>{cell}</table>"
    assert "is not a number" in errors(read(page).report)[0]


def test_degrees_and_minutes_in_columns_of_their_own_give_coordinates():
    school = read(table("UDISE,Surplus,Deficit,LATDEG,LATMIN,LONDEG,LONMIN // {A},1,,26,30,75,45")).records.schools[A]
    assert (school.latitude, school.longitude) == (26.5, 75.75)


def test_section_titles_give_the_district_and_block():
    text = "District: Hisar  Block: East // UDISE,Sanctioned,Working // {A},3,5 // Block - West // {B},4,2"
    schools = read(table(text)).records.schools.values()
    assert [(school.district, school.block) for school in schools] == [("Hisar", "East"), ("Hisar", "West")]


def test_an_empty_district_is_a_warning_and_can_be_filled_from_the_row_above():
    text = table("District,UDISE,Sanctioned,Working // Hisar,{A},3,5 // ,{B},4,2")
    assert ("District empty", 3) in warnings(read(text).report)
    assert read(text, columns={"fill_down": "yes"}).records.schools[B].district == "Hisar"


@pytest.mark.parametrize("write", [books.xlsx, books.xls, books.ods, books.html])
def test_cells_merged_down_serve_each_row_but_two_posts_cannot_share_a_count(write):
    text = "Block,UDISE,Subject,Sanctioned,Working // East,{A},Maths,1,3 // ,,Hindi,2,1 // ,,Total,3,4"
    block_and_code = [(1, 0, 3, 0), (1, 1, 3, 1)]
    assert balances(book(block_and_code, write, List=text)) == BY_SUBJECT

    sanctioned = (1, 3, 2, 3)
    _, report = read(book([*block_and_code, sanctioned], write, List=text))
    assert "row 3, column D (Sanctioned): This count is merged" in errors(report)[0]

    # A school that has a row for each teacher is still one post, so its counts may be merged.
    staff_list = "UDISE,Sanctioned,Working,Staff member // {A},3,5,Asha // ,,,Bina // {B},4,2,Chand"
    code_and_counts = [(1, column, 2, column) for column in range(3)]
    assert balances(book(code_and_counts, write, List=staff_list)) == BY_SCHOOL


HEADER = "UDISE,Sanctioned,Working // "


def test_sheets_that_are_parts_of_one_table_are_read_together():
    by_block = book(Summary="Block,Sanctioned,Working // East,3,5", E=HEADER + "{A},3,5", W=HEADER + "{B},4,2")
    assert balances(by_block) == BY_SCHOOL

    surplus_and_shortage = book(Surplus="UDISE,Surplus // {A},2", Deficit="UDISE,Name,Vacant // {B},b,2")
    assert balances(surplus_and_shortage) == BY_SCHOOL

    by_subject = book(Maths=HEADER + "{A},1,3", Hindi=HEADER + "{A},2,1")
    assert balances(by_subject) == BY_SUBJECT

    subjects_in_longer_names = book(**{"1. Maths": HEADER + "{A},1,3", "Hindi Vacancy": HEADER + "{A},2,1"})
    assert balances(subjects_in_longer_names) == BY_SUBJECT

    continued_without_a_header = book(**{"Old Town": HEADER + "{A},3,5", "Page 2": "Continued // {B},4,2"})
    assert balances(continued_without_a_header) == BY_SCHOOL

    with_an_old_copy = book(Old=HEADER + "{A},1,1", Schools=HEADER + "{A},3,5 // {B},4,2")
    assert balances(with_an_old_copy) == BY_SCHOOL


def test_a_sheet_with_unknown_headings_is_asked_about_and_read_once_answered():
    data = book(East=HEADER + "{A},3,5", West="Kod,Pad,Jan // {B},4,2")
    assert 'Sheet "West" has codes that the others lack' in errors(read(data).report)[0]

    second_layout = {"2.school_code": "A", "2.sanctioned": "B", "2.working": "C"}
    assert balances(data, sheet="East", more_sheets=["West"], columns=second_layout) == BY_SCHOOL


def test_sheets_that_may_not_be_parts_of_one_table_are_asked_about():
    closed_schools = book(East=HEADER + "{A},3,5", Closed=HEADER + "{B},4,2")
    assert asked_about(closed_schools) == ["sheet"]

    unknown_subject = book(Maths=HEADER + "{A},3,5", Zorp=HEADER + "{B},4,2")
    assert asked_about(unknown_subject) == ["subject"]

    names_without_codes = book(East=HEADER + "{A},3,5", West="School Name,Sanctioned,Working // Bela,4,2")
    assert asked_about(names_without_codes) == ["sheet"]

    one_school_in_both = book(A="UDISE,Working,Class 1-5 // {A},5,100", B="UDISE,Sanctioned // {A},3")
    assert asked_about(one_school_in_both) == ["sheet"]


def test_an_error_names_its_sheet():
    data = book(E=HEADER + "{A},3,5 // {C},1,1 // {B},1,1", W=HEADER + "A7,1,1 // A8,1,1 // {A},4,2")
    assert errors(read(data).report) == [
        f'schools.csv, sheet "W", row 4, column A (UDISE): School {A} is already in row 2 of sheet "E".'
    ]


def test_answers_can_describe_any_layout_but_cannot_count_a_column_twice():
    text = "Kod,P,Q,R,S,T // {A},1,1,2,2,1"
    across = {"sanctioned.maths": "B", "working.maths": "C+D", "sanctioned.hindi": "E", "working.hindi": "F"}
    assert balances(text, columns={"school_code": "A", **across}) == BY_SUBJECT
    assert balances(text, columns={"school_code": "Kod", "sanctioned": "P", "working": "C:F"}) == {A: 5}
    assert balances("UDISE,Vacancy // {A},-2 // {B},2", columns={"surplus_or_deficit": "-B"}) == BY_SCHOOL

    _, report = read(table(text), columns={"school_code": "A", "sanctioned": "B", "working": "C:E+D"})
    assert "counts a column twice" in errors(report)[0]


def test_an_example_row_shows_how_its_balance_was_worked_out():
    _, report = read(table("UDISE,Name,Sanctioned,Male Teachers,Female Teachers // {A},Amba,3,2,3"))
    [example] = report.layouts[0].examples
    assert example.row == "row 2"
    assert example.cells[-1] == ("Female Teachers", "3")
    assert example.reading == "Amba has 2 + 3 = 5 teachers and 3 sanctioned posts, so it has 2 surplus teachers."


@pytest.mark.parametrize(
    "place",
    [
        "26°30'00\"\"N,75°45'E",
        "N 26 30 0,E 75 45 0",
        "26º 30′,75° 45′ 00″",
        "26:30:00,75-45-00",
        "26d 30m 0s N,75.75 E",
    ],
)
def test_coordinates_in_degrees_and_minutes_are_read_from_two_columns_or_one(place):
    cells = ",".join(f'"{half}"' for half in place.split(","))
    two_columns = f"UDISE,Surplus,Deficit,Lat,Long // {A},1,,{cells}"
    one_column = f'UDISE,Surplus,Deficit,GPS // {A},1,,"{place}"'
    for text in (two_columns, one_column):
        school = read(table(text)).records.schools[A]
        assert (school.latitude, school.longitude) == (26.5, 75.75)


def test_class_iv_is_not_taken_for_classes_one_to_five():
    assert field_of("schools", "Class IV") is None
    assert field_of("schools", "Class I-V") == "enrolment_1_5"


LANGUAGES = tomllib.loads((Path(__file__).parent / "headings_in_languages.toml").read_text("utf-8"))


@pytest.mark.parametrize("language", LANGUAGES)
def test_headings_in_indian_languages_give_their_fields(language):
    spellings = LANGUAGES[language]
    # Each pass takes the next spelling of every field, until all have been tried.
    for index in range(max(map(len, spellings.values()))):
        headings = {field: options[index % len(options)] for field, options in spellings.items()}

        school_fields = ["school_code", "school_name", "district", "block", "subject", "sanctioned", "working"]
        schools_header = ",".join(headings[field] for field in school_fields)
        schools = f"{schools_header}\n{A},a,D,E,x,3,5\n{headings['totals_row']},,,,,3,5\n"
        teacher_fields = ["employee_id", "name", "school_code", "subject", "points"]
        teachers_header = ",".join(headings[field] for field in teacher_fields)
        teachers = f"{teachers_header}\nT1,Asha,{A},x,7\n"
        records, report = read(schools, teachers)
        assert errors(report) == [], headings

        post = records.posts[A, "x"]
        assert post.balance == 2, headings
        assert post.school.name == "a", headings
        assert post.school.district == "D", headings
        assert post.school.block == "E", headings
        teacher = records.teachers["T1"]
        assert teacher.name == "Asha", headings
        assert teacher.points == 7, headings

        # The remaining headings belong to other kinds of file.
        assert balances(f"UDISE,{headings['surplus']},{headings['deficit']} // {{A}},2,0 // {{B}},0,2") == BY_SCHOOL
        enrolment = f"{headings['enrol_primary']},{headings['enrol_upper']}"
        assert balances(f"UDISE,Working,{enrolment} // {{A}},4,45,0 // {{B}},1,0,75") == BY_SCHOOL
        assert meaning_of("preferences", (headings["choice_1"],)).field == NUMBERED_CHOICE, headings
