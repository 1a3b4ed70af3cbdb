"""These tests read the teachers file and the file of choices in the layouts that offices use.

The files are written in the shorthand that `test_layouts.table` explains.
"""

import pytest

from schools.reading.records.preferences import read_preferences
from schools.reading.report import Report

from .helpers import errors, read, read_choices, source, warnings
from .test_layouts import A, B, C, book, table

SCHOOLS = table("UDISE,Name,Block,Sanctioned,Working // {A},GPS Amba,E,3,5 // {B},GPS Bela,E,4,2 // {C},GPS Bela,W,2,2")


def read_teacher(text, schools=SCHOOLS):
    """Read a teachers file that must have no errors, and return teacher T1."""
    records, report = read(schools, table(text))
    assert errors(report) == []
    return records.teachers["T1"]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Seniority Points,Station Points,Special Points", "10,6,5"),
        ("Seniority Points,Station Points,Total", "15,6,21"),
        ("Service Points,Merit Points,Total Points", "15,6,21"),
        ("Total Points (out of 100),Age,Basic Pay", "21,40,56000"),
        ("Points,Total Marks", "21,600"),
        ("Seniority Points,PH Points", "16,5"),
        ("Points,TET Marks", "21,98"),
        ("Seniority Points,Years of Service", "21,7"),
        ("Points,,\n,,Service,Zorp,Distance", "10,6,5"),
    ],
)
def test_points_come_from_their_total_or_from_the_sum_of_their_parts(headings, cells):
    assert read_teacher(f"Emp ID,UDISE,{headings} // T1,{{A}},{cells}").points == 21


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Station Points", "6"),
        ("Points,Bonus Points", "15,6"),
        ("Service Points,Penalty Points", "15,6"),
        ("Service Points,Station Points,Total", "15,6,30"),
        ("Seniority,Station,Total", "15,6,21"),
        ("Total Points,Deduction,Net", "26,5,21"),
        ("Points,Grace Marks", "16,5"),
        ("Zorp", "21"),
        ("Points Earned So Far", "21"),
    ],
)
def test_columns_that_leave_the_points_unclear_are_asked_about(headings, cells):
    _, report = read(SCHOOLS, table(f"Emp ID,UDISE,{headings} // T1,{{A}},{cells}"))
    teachers_layout = report.layouts[1]
    assert teachers_layout.questions == ["points"]


@pytest.mark.parametrize(
    "extra",
    [
        "Age",
        "Years of Service",
        "Basic Pay",
        "Experience",
        "Aadhaar",
        "Gender",
        "Children",
        "Unique No",
    ],
)
def test_a_file_without_points_is_not_asked_about_other_numbers(extra):
    assert read_teacher(f"Emp ID,UDISE,{extra} // T1,{{A}},12").points == 0


@pytest.mark.parametrize(
    ("headings", "cells", "code"),
    [
        ("School", "G.P.S. amba", A),
        ("Present School", f"GPS Bela ({C})", C),
        ("Name of School,Block", "GPS Bela,W", C),
        ("Place of Posting", f"{B[1:]} - GPS Bela", B),
        ("School Name,UDISE Code", f"GPS Amba,{B}", B),
    ],
)
def test_a_teachers_school_is_found_by_its_code_or_its_name(headings, cells, code):
    assert read_teacher(f"Emp ID,{headings} // T1,{cells}").school_code == code


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("GPS Bela,", f'"GPS Bela" is the name of 2 schools ({B}, {C})'),
        ("GPS Amba,W", '"GPS Amba" is not in this district and block'),
        ("GPS Zorp,E", 'No school in the roster is called "GPS Zorp"'),
    ],
)
def test_a_school_name_that_fits_no_school_or_several_is_an_error(cells, cause):
    assert cause in errors(read(SCHOOLS, f"Emp ID,School,Block\nT1,{cells}\n").report)[0]


def test_a_teachers_subjects_take_the_spelling_of_the_schools_file():
    schools = table("UDISE,Subject,Surplus,Deficit // {A},Mathematics,1, // {B},Soc. Science,,1")
    teacher = read_teacher("Emp ID,UDISE,Subject,Qualified // T1,{A},गणित,Social Science", schools)
    assert teacher.subject == "mathematics"
    assert teacher.qualified == ("soc. science",)


def test_two_spellings_at_one_school_stay_two_subjects():
    records, report = read(table("UDISE,Subject,Surplus,Deficit // {A},Maths,1, // {A},Mathematics,,1"))
    assert len(records.posts) == 2
    assert ("Subjects look alike", 3) in warnings(report)


def test_the_teachers_file_needs_no_subject_if_the_schools_file_has_only_one():
    schools = table("Subject: Maths // UDISE,Sanctioned,Working // {A},1,3")
    assert read_teacher("Emp ID,UDISE // T1,{A}", schools).subject == "maths"


CHOSEN = {"T1": [B, C], "T2": [C]}


@pytest.mark.parametrize(
    "text",
    [
        "Emp ID,UDISE Code,Option I,Option II // T1,{A},{B},{C} // T2,{A},{C},",
        "कर्मचारी कोड,प्रथम विकल्प,द्वितीय विकल्प // T1,{B},{C} // T2,{C},",
        "Emp ID,Present School,Opted School // T1,{A},{B} // T1,{A},{C} // T2,{A},{C}",
        "Emp ID,UDISE Code,Opted School Code,Option No // T1,{A},{B},1 // T1,{A},{C},2 // T2,{A},{C},1",
        "Emp ID,Choice 1,,Choice 2, // ,Code,Name,Code,Name // T1,{B},Bela,{C},Chira // T2,{C},Chira,,",
        "Emp ID,School Code,Preferences, // ,,1,2 // T1,{A},{B},{C} // T2,{A},{C},",
        'Emp ID,Schools chosen // T1,"GPS Bela No. 2 ({B}), GPS Chira ({C})" // T2,{C}-GPS Chira',
        "Emp ID,Home School,P1,P2 // T1,{A},{B},{C} // T2,{A},{C},NIL",
        "Emp ID,Choice // T1,{B} // -do-,{C} // T2,{C}",
        "Emp ID,Choice 1 // T1,{B} // T2,{C} // Choice 1,Emp ID // {C},T1",
    ],
)
def test_a_clear_layout_of_choices_is_read_without_a_question(text):
    choices, report = read_choices(table(text), CHOSEN, [A, B, C])
    assert errors(report) == []
    assert choices == CHOSEN


def test_an_employee_id_merged_down_serves_each_of_the_teachers_choices():
    data = book([(1, 0, 2, 0)], List="Emp ID,Opted School // T1,{B} // ,{C} // T2,{C}")
    assert read_choices(data, CHOSEN, [A, B, C]).choices == CHOSEN


@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("Emp ID,Choice 1,Zorp // T1,{B},{C}", "school_code"),
        ("Emp ID,Present School Code,Zorp // T1,{A},{C}", "school_code"),
        ("Emp ID,School Code,Willing // T1,{B},Yes // T1,{C},No", "except:#3"),
        ("Emp ID,Choice 1,Choice 2 (Rural) // T1,{B},{C}", "school_code"),
        ("Emp ID,School Code,School Code 2 // T1,{B},{C}", "school_code"),
        ("Emp ID,School Code,Status // T1,{B},Submitted // T1,{C},Withdrawn", "except:#3"),
        ("Emp ID,Choice // T1,{B} // ,{C}", "fill_down"),
    ],
)
def test_an_unclear_layout_of_choices_raises_a_question_and_gives_no_choices(text, question):
    choices, report = read_choices(table(text), CHOSEN, [A, B, C])
    assert choices == {}
    assert report.layouts[0].questions == [question]


@pytest.mark.parametrize(
    ("text", "level", "cause"),
    [
        ("Emp ID,UDISE Code // T1,{A} // T2,{A}", "error", "names the teacher's own school"),
        ("employee_id,school_code // T1,{A}", "warning", "names the teacher's own school"),
        ("employee_id,school_code", "warning", "has no ticks at all"),
        ("Emp ID,Choice 1 // T1,", "warning", "has no ticks at all"),
    ],
)
def test_a_file_of_choices_that_can_move_nobody_is_reported(text, level, cause):
    report = Report()
    read_preferences(source("preferences", table(text)), report, CHOSEN, [A, B, C], own_schools={"T1": A, "T2": A})
    problem = report.problems[-1]
    assert problem.level == level
    assert problem.file == "preferences.csv"
    assert cause in problem.cause
