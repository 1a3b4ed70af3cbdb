"""These tests check what the reader refuses, what it asks about, and what it only warns of."""

import io
import zipfile

import openpyxl
import pytest

from schools.norms import rte_norm
from schools.reading import limits
from tests.support import sample
from tests.support.services import sample_data

from .helpers import errors, read, read_choices, rows_of, warnings, xlsx

HEADER = "school_code,school_name,sanctioned,working\n"


def test_every_error_comes_at_once_with_its_place():
    schools = (
        HEADER + "A1,a,2,3\nA1,b,2,3\nB1,c,-1,3\nC1,d,2,2.5\nD1,e, f,2,3\n6.01E+09,g,2,3\n,h,2,3\nE1,i,two,\nF1,j,2,\n"
    )
    teachers = "employee_id,school_code,points\nT1,A1,1\nt1,A1,2\nT2,Z9,3\n=T3,A1,x\n"
    found = errors(read(schools, teachers).report)
    expected = [
        "schools.csv, row 3, column A (school_code): School A1 is already in row 2.",
        'schools.csv, row 4, column C (sanctioned): "-1" is negative.',
        'schools.csv, row 5, column D (working): "2.5" is not a whole number.',
        "schools.csv, row 6: This row runs past the last heading",
        'schools.csv, row 7, column A (school_code): "6.01E+09" is a code that the spreadsheet shortened',
        "schools.csv, row 8, column A (school_code): The school code is empty.",
        'schools.csv, row 9, column C (sanctioned): "two" is not a number.',
        "schools.csv, row 10, column D (working): The number of teachers working is empty.",
        "teachers.csv, row 3, column A (employee_id): Employee id T1 is already in row 2.",
        'teachers.csv, row 4, column B (school_code): There is no school "Z9"',
        'teachers.csv, row 5, column A (employee_id): "=T3" begins with =',
        'teachers.csv, row 5, column C (points): "x" is not a number.',
    ]
    assert [error[: len(start)] for error, start in zip(found, expected, strict=True)] == expected


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "The file is empty"),
        (HEADER, "no schools below the headings"),
        (b"%PDF-1.7", "This is a PDF"),
        (b"PK\x03\x04 broken", "may be damaged"),
        (b"\xd0\xcf\x11\xe0 broken", "may be damaged"),
        (HEADER.encode() + "A1,é,1,2\n".encode() + b"B1,\xe9,1,2\n", "row 3: The text here is not valid"),
        ('school_code,working,sanctioned,school_name\nA1,1,2,"open\nB1,1,2,b\n', "row 2: A quotation mark"),
        (HEADER + "A1,a,1,06000000001\n", "too large for a count"),
        (HEADER + "A1,a,1,NaN\n", "is not a number"),
        (HEADER + f"A1,{'a' * 201},1,2\n", "longer than 200"),
        ("school_code;sanctioned;working\nA1;1,000;2\n", "could be thousands or decimals"),
        ("school_code,surplus,deficit\nA1,1,2\n", "both a surplus and a deficit"),
        ("school_code,subject,working,enrolment_1_5\nA1,x,1,90\nA1,y,1,\n", "cannot be shared out by subject"),
        (
            "school_code,subject,working,sanctioned,lat,long\nA1,x,1,1,20,70\nA1,y,1,1,21,70\n",
            "other coordinates in row 2",
        ),
    ],
)
def test_a_bad_schools_file_is_refused_with_the_cause(data, cause):
    assert cause in "\n".join(errors(read(data).report))


def test_a_row_that_lost_a_cell_is_an_error():
    text = "school_code,working,sanctioned,enrolment_1_5\nA1,3,2,50\nB1,2,50\nC1,3,2,50\nD1,3,,50\n"
    [error] = errors(read(text).report)
    assert error.startswith("schools.csv, row 3: This row has 3 cells ")


def test_empty_cells_may_be_left_off_the_end_of_a_row():
    records, report = read("school_code,working,sanctioned,latitude,longitude\nA1,3,2,20,75\nB1,2,5\nC1,3,2,20,75\n")
    assert errors(report) == []
    assert records.posts["B1", ""].balance == -3


def test_a_teacher_in_a_post_that_her_school_lacks_is_an_error():
    schools = "school_code,subject,sanctioned,working\nA1,hindi,1,2\n"
    assert 'has no "art" post' in errors(read(schools, "employee_id,school_code,subject\nT1,A1,Art\n").report)[0]


def test_the_reader_asks_which_column_if_two_could_give_a_field():
    text = "UDISE Code,School Code,Sanctioned,Working,Teachers\n06000000001,17,2,3,9\n"
    records, report = read(text)
    assert records.posts == {}
    assert report.layouts[0].questions == ["school_code", "working"]

    records, report = read(text, columns={"school_code": "udise code", "working": "E"})
    assert errors(report) == []
    assert records.posts["06000000001", ""].balance == 7


def test_the_reader_asks_which_sheet_if_two_list_the_same_schools():
    book = xlsx(Old=rows_of(HEADER + "A1,a,1,1"), New=rows_of(HEADER + "A1,a,1,5"))
    assert errors(read(book).report) == ['schools.csv: Which sheet holds the schools? The workbook has "Old", "New".']
    assert read(book, sheet="new").records.posts["A1", ""].balance == 4


def test_rows_are_numbered_as_the_spreadsheet_shows_them():
    book = xlsx(List=[[], [], ["", *HEADER.strip().split(",")], ["", "A1", "a", "1", "-1"]])
    assert errors(read(book).report) == ['schools.csv, row 4, column E (working): "-1" is negative.']


def test_leading_zeros_are_restored_unless_two_ids_could_be_meant():
    choices, report = read_choices(
        "employee_id,school_code\n123,6000000003\n0007,6000000003\n45,6000000003\n",
        ["00123", "7", "045", "0045"],
        [sample.HILL],
    )
    assert choices == {"00123": [sample.HILL], "7": [sample.HILL]}
    assert errors(report) == [
        'preferences.csv, row 4, column A (employee_id): "45" has lost its zeros, and could be 0045 or 045.'
    ]
    assert ("Leading zero restored", 2) in warnings(report)


def test_unlikely_values_give_warnings_and_the_roster_is_still_read():
    schools = (
        "school_code,district,subject,sanctioned,working,latitude,longitude\n"
        "A1,X,hindi,0,1,29.0,76.0\nA1,X,art,2,1,,\nB1,x,hindi,2,0,29.1,76.1\nC1,X,hindi,,1,129,76\n"
        "D1,X,hindi,1,1,76.0,29.0\nE1,X,hindi,1,1,29.1,76.0\nF1,X,hindi,1,1,25.0,76.0\n"
    )
    teachers = (
        "employee_id,school_code,subject,qualified,email\n"
        "T1,A1,hindi,Art,a@example.org\nT2,A1,hindi,,A@example.org\nT3,E1,hindi,,\nT4,F1,hindi,,nonsense\n"
    )
    records, report = read(schools, teachers)
    assert errors(report) == []
    assert set(warnings(report)) == {
        ("No pupils", 5),
        ("No teachers", 4),
        ("Impossible coordinates", 5),
        ("Far-off coordinates", 6),
        ("Far-off coordinates", 8),
        ("More teachers listed than working", 2),
        ("Could fill a vacancy at her own school", 2),
        ("Shared email", 2),
        ("Shared email", 3),
        ("No email", 4),
        ("No email", 5),
        ("Email that cannot be used", 5),
    }
    assert records.posts["C1", "hindi"].balance is None
    assert records.schools["C1"].latitude is None
    assert records.schools["B1"].district == "X"


@pytest.mark.parametrize(
    ("primary", "upper", "teachers"),
    [
        (0, 0, 0),
        (1, 0, 2),
        (60, 0, 2),
        (61, 0, 3),
        (90, 0, 3),
        (91, 0, 4),
        (120, 0, 4),
        (121, 0, 5),
        (150, 0, 5),
        (151, 0, 6),
        (200, 0, 6),
        (201, 0, 7),
        (240, 0, 7),
        (241, 0, 8),
        (0, 1, 3),
        (0, 100, 3),
        (0, 101, 4),
        (0, 105, 4),
        (0, 106, 5),
        (258, 137, 12),
    ],
)
def test_the_norm_steps_up_at_the_enrolments_that_the_act_sets(primary, upper, teachers):
    assert rte_norm(primary, upper).total == teachers


def test_norms_apply_only_where_sanctioned_is_empty():
    text = "school_code,sanctioned,working,Enrolment,\n,,,I-V,VI-VIII\nA1,,9,160,\nB1,2,9,160,\nC1,0,1,0,0\n"
    assert [post.balance for post in read(text).records.posts.values()] == [3, 7, 1]
    assert read(text, head_teacher=False).records.posts["A1", ""].balance == 4


def test_the_row_limit_leaves_room_for_the_largest_state():
    """Such a state has 600,000 teachers and 150,000 schools. A check raises Unreadable if its limit is passed."""
    limits.check_rows("teachers", 4 * 600_000)
    limits.check_rows("schools", 12 * 150_000)


def test_a_file_with_too_many_rows_is_refused():
    _, report = read(HEADER + "\n" * 3_000_001)
    assert "The limit is 3,000,000" in errors(report)[0]


def test_a_workbook_that_unpacks_to_too_many_bytes_is_refused(monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 3_000_000)
    monkeypatch.setattr(limits, "UNPACKED_SIZE", 2_000_000)
    _, report = read(packed.getvalue())
    assert "unpacks to 3 MB. The limit is 2 MB" in errors(report)[0]


def test_a_file_with_too_many_bytes_is_refused(monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "schools", limits.Limit(size=1_000_000, rows=10))
    _, report = read(b"x" * 2_000_000)
    assert "The file is 2 MB. The limit is 1 MB" in errors(report)[0]


@pytest.mark.parametrize("value", ["oops", None])
def test_a_far_cell_is_refused_only_if_it_holds_something(value):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(List=rows_of(sample.SCHOOLS))))
    far_cell = book.active["XFD20000"]
    far_cell.value = value
    far_cell.number_format = "@"  # a format makes the workbook store even an empty cell
    out = io.BytesIO()
    book.save(out)

    _, report = read(out.getvalue())
    if value is None:
        assert errors(report) == []
    else:
        [error] = errors(report)
        assert "column XFD and row 20,000" in error


def test_all_the_schools_of_karnataka_are_read_without_an_error():
    records, report = read(sample_data("data/karnataka_schools.csv").read_bytes())
    assert errors(report) == []
    assert len(records.schools) == 39_912
    assert {kind for kind, _ in warnings(report)} == {
        "No pupils",
        "No teachers",
        "Far-off coordinates",
        "Shared coordinates",
    }


def test_the_messy_list_from_pune_is_refused_rather_than_misread():
    records, report = read(sample_data("data/messy/pune.csv").read_bytes())
    messages = "\n".join(errors(report))
    assert not records.posts
    assert "B (Cluster Code) holds what look like UDISE codes" in messages
    assert "row 248: This row runs past the last heading" in messages


def test_the_messy_list_from_west_bengal_is_refused_rather_than_misread():
    records, report = read(sample_data("data/messy/west_bengal.csv").read_bytes())
    assert not records.posts
    assert "The school code is empty in all 300 rows" in "\n".join(errors(report))


def test_a_failed_formula_is_not_taken_for_an_empty_cell():
    teachers = xlsx(List=rows_of(sample.TEACHERS.replace("91.375", "#N/A").replace("82.625", "")))
    report = read(sample.SCHOOLS, teachers).report
    assert errors(report) == ['teachers.csv, row 2, column F (points): "#N/A" is not a number.']
    assert [row for kind, row in warnings(report) if kind == "No points"] == [3]


def test_a_row_of_choices_with_no_school_gives_a_warning():
    _, report = read_choices("employee_id,school_code\nT1,A1\nT2,\n", ["T1", "T2"], ["A1"])
    assert warnings(report) == [("No school", 3)]
