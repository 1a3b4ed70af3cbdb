"""Each kind of layout, with the balances that it must give or the question that it must raise."""

import tomllib
from pathlib import Path

import pytest

from schools.reading.words.headings import NUMBERED_CHOICE, field_of
from schools.reading.words.meaning import meaning_of

from . import books
from .helpers import errors, read, rows_of, warnings

A, B, C = "08990100101", "08990100102", "08990200201"
TWO = {A: 2, B: -2}
BY_SUBJECT = {f"{A} maths": 2, f"{A} hindi": -1}


def filled(text):
    return text.replace(" // ", "\n").format(A=A, B=B, C=C) + "\n"


def balances(data, **answers):
    records, report = read(filled(data) if isinstance(data, str) else data, **answers)
    assert errors(report) == []
    return {" ".join(key).strip(): post.balance for key, post in records.posts.items()}


def questions(data):
    report = read(filled(data) if isinstance(data, str) else data)[1]
    return [key for layout in report.layouts for key in layout.questions]


def book(merges=(), write=books.xlsx, **sheets):
    return write({name: (rows_of(filled(text)), merges) for name, text in sheets.items()})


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
def test_layouts_that_are_read(text):
    assert balances(text) == TWO


@pytest.mark.parametrize(
    "extra",
    [
        *["Classrooms", "Working Days", "Vacant Rooms", "Non Teaching Staff", "Female Teachers", "Trained Teachers"],
        *[
            "Total Enrolment",
            "Boys",
            "Class IV",
            "Working last year",
            "Total Staff",
            "Zorp",
            "Total",
        ],
        *["Maths Teachers", "PTR", "Sanctioned Intake", "Block Code", "Cluster Code", "Required"],
    ],
)
def test_an_unrelated_column_raises_no_question(extra):
    assert balances(f"UDISE Code,Sanctioned,Working,{extra} // {{A}},3,5,1 // {{B}},4,2,7") == TWO


@pytest.mark.parametrize(
    "extra",
    ["Classrooms", "Girls Toilets", "Pin Code", "Year", "SC Students", "CCTV", "Female Teachers", "Computers"],
)
def test_nor_does_one_beside_pupils(extra):
    assert balances(f"UDISE Code,Teachers,Enrolment 1-5,{extra} // {{A}},4,45,1 // {{B}},1,75,7") == TWO


@pytest.mark.parametrize(
    ("text", "asked"),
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
def test_layouts_that_raise_a_question(text, asked):
    assert asked in questions(text)


def test_a_column_that_is_empty_at_first_is_still_watched():
    rows = "".join(f"0899{n:07},3,5,{int(n == 900)}\n" for n in range(1000))
    assert errors(read("UDISE,Sanctioned,Working,Guest Teachers\n" + rows)[1])[0].startswith("schools.csv, row 902: ")
    assert errors(read("UDISE,Sanctioned,Working,Guest Teachers\n" + rows.replace(",1\n", ",0\n"))[1]) == []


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
def test_a_post_for_each_subject(text):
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
def test_faults_in_a_structure(text, cause):
    assert cause in "\n".join(errors(read(filled(text))[1]))


def test_a_totals_row_that_differs_in_one_column_is_a_warning():
    text = "UDISE,Sanctioned,Working // {A},3,5 // Total,3,5 // {B},4,2 // Total,4,2 // Grand Total,7,%d"
    assert ("Totals disagree", 6) in warnings(read(filled(text % 8))[1])
    assert "Totals disagree" not in dict(warnings(read(filled(text % 7))[1]))


def test_yoga_is_a_subject_unless_it_is_the_sum():
    text = "UDISE,विषय,Sanctioned,Working // {A},गणित,1,3 // {A},योग,2,1 // {B},गणित,1,3 // {B},कला,1,1 // {B},योग,2,4"
    assert balances(text) == {f"{A} गणित": 2, f"{A} योग": -1, f"{B} गणित": 2, f"{B} कला": 0}


@pytest.mark.parametrize("cell", ["5<sup>1</sup>", '<span style="display: none">1</span>5'])
def test_a_mark_in_a_web_page_does_not_join_the_number(cell):
    page = f"<table><tr><th>UDISE<th>Sanctioned<th>Working<tr><td>{A}<td>3<td>{cell}</table>"
    assert "is not a number" in errors(read(page)[1])[0]


def test_degrees_and_minutes_in_columns_of_their_own():
    school = read(filled("UDISE,Surplus,Deficit,LATDEG,LATMIN,LONDEG,LONMIN // {A},1,,26,30,75,45"))[0].schools[A]
    assert (school.latitude, school.longitude) == (26.5, 75.75)


def test_sections_give_district_and_block():
    text = "District: Hisar  Block: East // UDISE,Sanctioned,Working // {A},3,5 // Block - West // {B},4,2"
    schools = read(filled(text))[0].schools.values()
    assert [(school.district, school.block) for school in schools] == [("Hisar", "East"), ("Hisar", "West")]


def test_some_districts_blank():
    text = filled("District,UDISE,Sanctioned,Working // Hisar,{A},3,5 // ,{B},4,2")
    assert ("District empty", 3) in warnings(read(text)[1])
    assert read(text, columns={"fill_down": "yes"})[0].schools[B].district == "Hisar"


@pytest.mark.parametrize("write", [books.xlsx, books.xls, books.ods, books.html])
def test_cells_merged_down(write):
    text = "Block,UDISE,Subject,Sanctioned,Working // East,{A},Maths,1,3 // ,,Hindi,2,1 // ,,Total,3,4"
    assert balances(book([(1, 0, 3, 0), (1, 1, 3, 1)], write, List=text)) == BY_SUBJECT
    merged_count = book([(1, 0, 3, 0), (1, 1, 3, 1), (1, 3, 2, 3)], write, List=text)
    assert "row 3, column D (Sanctioned): This count is merged" in errors(read(merged_count)[1])[0]
    listed = "UDISE,Sanctioned,Working,Staff member // {A},3,5,Asha // ,,,Bina // {B},4,2,Chand"
    assert balances(book([(1, n, 2, n) for n in range(3)], write, List=listed)) == TWO


HEAD = "UDISE,Sanctioned,Working // "


def test_sheets_that_are_parts_of_one_table():
    assert balances(book(Summary="Block,Sanctioned,Working // East,3,5", E=HEAD + "{A},3,5", W=HEAD + "{B},4,2")) == TWO
    assert balances(book(Surplus="UDISE,Surplus // {A},2", Deficit="UDISE,Name,Vacant // {B},b,2")) == TWO
    assert balances(book(Maths=HEAD + "{A},1,3", Hindi=HEAD + "{A},2,1")) == BY_SUBJECT
    assert balances(book(**{"1. Maths": HEAD + "{A},1,3", "Hindi Vacancy": HEAD + "{A},2,1"})) == BY_SUBJECT
    assert balances(book(**{"Old Town": HEAD + "{A},3,5", "Page 2": "Continued // {B},4,2"})) == TWO
    assert balances(book(Old=HEAD + "{A},1,1", Schools=HEAD + "{A},3,5 // {B},4,2")) == TWO


def test_sheets_that_are_asked_about():
    unknown = book(East=HEAD + "{A},3,5", West="Kod,Pad,Jan // {B},4,2")
    assert 'Sheet "West" has codes that the others lack' in errors(read(unknown)[1])[0]
    assert questions(book(East=HEAD + "{A},3,5", Closed=HEAD + "{B},4,2")) == ["sheet"]
    assert questions(book(Maths=HEAD + "{A},3,5", Zorp=HEAD + "{B},4,2")) == ["subject"]
    assert questions(book(East=HEAD + "{A},3,5", West="School Name,Sanctioned,Working // Bela,4,2")) == ["sheet"]
    assert questions(book(A="UDISE,Working,Class 1-5 // {A},5,100", B="UDISE,Sanctioned // {A},3")) == ["sheet"]
    second = {"2.school_code": "A", "2.sanctioned": "B", "2.working": "C"}
    assert balances(unknown, sheet="East", more_sheets=["West"], columns=second) == TWO


def test_a_fault_names_its_sheet():
    assert errors(read(book(E=HEAD + "{A},3,5 // {C},1,1 // {B},1,1", W=HEAD + "A7,1,1 // A8,1,1 // {A},4,2"))[1]) == [
        f'schools.csv, sheet "W", row 4, column A (UDISE): School {A} is already in row 2 of sheet "E".'
    ]


def test_answers_can_say_any_layout():
    text = "Kod,P,Q,R,S,T // {A},1,1,2,2,1"
    across = {"sanctioned.maths": "B", "working.maths": "C+D", "sanctioned.hindi": "E", "working.hindi": "F"}
    assert balances(text, columns={"school_code": "A", **across}) == BY_SUBJECT
    assert balances(text, columns={"school_code": "Kod", "sanctioned": "P", "working": "C:F"}) == {A: 5}
    assert balances("UDISE,Vacancy // {A},-2 // {B},2", columns={"surplus_or_deficit": "-B"}) == TWO
    twice = read(filled(text), columns={"school_code": "A", "sanctioned": "B", "working": "C:E+D"})[1]
    assert "counts a column twice" in errors(twice)[0]


def test_the_working_is_shown():
    report = read(filled("UDISE,Name,Sanctioned,Male Teachers,Female Teachers // {A},Amba,3,2,3"))[1]
    ((row, cells, reading),) = report.layouts[0].examples
    assert (row, cells[-1], reading) == (
        "row 2",
        ("Female Teachers", "3"),
        "Amba: 2 + 3 = 5 working, 3 sanctioned: 2 spare",
    )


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
def test_degrees_and_minutes(place):
    cells = ",".join(f'"{half}"' for half in place.split(","))
    for text in (f"UDISE,Surplus,Deficit,Lat,Long // {A},1,,{cells}", f'UDISE,Surplus,Deficit,GPS // {A},1,,"{place}"'):
        school = read(filled(text))[0].schools[A]
        assert (school.latitude, school.longitude) == (26.5, 75.75)


def test_class_iv_is_not_classes_one_to_five():
    assert (field_of("schools", "Class IV"), field_of("schools", "Class I-V")) == (None, "enrolment_1_5")


LANGUAGES = tomllib.loads((Path(__file__).parent / "headings_in_languages.toml").read_text("utf-8"))


@pytest.mark.parametrize("language", LANGUAGES)
def test_headings_in_indian_languages(language):
    said = LANGUAGES[language]
    for n in range(max(map(len, said.values()))):
        h = {field: options[n % len(options)] for field, options in said.items()}
        names = ["school_code", "school_name", "district", "block", "subject", "sanctioned", "working"]
        text = ",".join(h[name] for name in names) + " // {A},a,D,E,x,3,5 // " + h["totals_row"] + ",,,,,3,5"
        people = f"{h['employee_id']},{h['name']},{h['school_code']},{h['subject']},{h['points']}\nT1,Asha,{A},x,7\n"
        records, report = read(filled(text), people)
        assert errors(report) == [], h
        post, teacher = records.posts[A, "x"], records.teachers["T1"]
        assert (post.balance, post.school.name, post.school.district, post.school.block) == (2, "a", "D", "E"), h
        assert (teacher.name, teacher.points) == ("Asha", 7), h
        assert balances(f"UDISE,{h['surplus']},{h['deficit']} // {{A}},2,0 // {{B}},0,2") == TWO
        assert balances(f"UDISE,Working,{h['enrol_primary']},{h['enrol_upper']} // {{A}},4,45,0 // {{B}},1,0,75") == TWO
        assert meaning_of("preferences", (h["choice_1"],)).field == NUMBERED_CHOICE, h
