"""The teachers file and the preferences file in offices' layouts."""

import pytest

from schools.reading.records.preferences import read_preferences
from schools.reading.report import Report

from .helpers import errors, read, source, ticks, warnings
from .test_layouts import A, B, C, book, filled

SCHOOLS = filled(
    "UDISE,Name,Block,Sanctioned,Working // {A},GPS Amba,E,3,5 // {B},GPS Bela,E,4,2 // {C},GPS Bela,W,2,2"
)


def teacher(text, schools=SCHOOLS):
    records, report = read(schools, filled(text))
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
def test_points(headings, cells):
    assert teacher(f"Emp ID,UDISE,{headings} // T1,{{A}},{cells}").points == 21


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
def test_points_that_are_asked_about(headings, cells):
    assert read(SCHOOLS, filled(f"Emp ID,UDISE,{headings} // T1,{{A}},{cells}"))[1].layouts[1].questions == ["points"]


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
    assert teacher(f"Emp ID,UDISE,{extra} // T1,{{A}},12").points == 0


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
def test_her_school(headings, cells, code):
    assert teacher(f"Emp ID,{headings} // T1,{cells}").school_code == code


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("GPS Bela,", f'"GPS Bela" is the name of 2 schools ({B}, {C})'),
        ("GPS Amba,W", '"GPS Amba" is not in this district and block'),
        ("GPS Zorp,E", 'No school in the roster is called "GPS Zorp"'),
    ],
)
def test_a_name_that_settles_nothing(cells, cause):
    assert cause in errors(read(SCHOOLS, f"Emp ID,School,Block\nT1,{cells}\n")[1])[0]


def test_subjects_take_the_spelling_of_the_schools_file():
    schools = filled("UDISE,Subject,Surplus,Deficit // {A},Mathematics,1, // {B},Soc. Science,,1")
    found = teacher("Emp ID,UDISE,Subject,Qualified // T1,{A},गणित,Social Science", schools)
    assert (found.subject, found.qualified) == ("mathematics", ("soc. science",))


def test_two_spellings_at_one_school_stay_two_subjects():
    records, report = read(filled("UDISE,Subject,Surplus,Deficit // {A},Maths,1, // {A},Mathematics,,1"))
    assert len(records.posts) == 2 and ("Subjects look alike", 3) in warnings(report)


def test_a_title_that_names_the_one_subject_is_not_needed_in_the_teachers_file():
    schools = filled("Subject: Maths // UDISE,Sanctioned,Working // {A},1,3")
    assert teacher("Emp ID,UDISE // T1,{A}", schools).subject == "maths"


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
def test_preferences(text):
    found, report = ticks(filled(text), CHOSEN, [A, B, C])
    assert (found, errors(report)) == (CHOSEN, [])


def test_an_id_merged_down_over_her_choices():
    data = book([(1, 0, 2, 0)], List="Emp ID,Opted School // T1,{B} // ,{C} // T2,{C}")
    assert ticks(data, CHOSEN, [A, B, C])[0] == CHOSEN


@pytest.mark.parametrize(
    ("text", "asked"),
    [
        ("Emp ID,Choice 1,Zorp // T1,{B},{C}", "school_code"),
        ("Emp ID,Present School Code,Zorp // T1,{A},{C}", "school_code"),
        ("Emp ID,School Code,Willing // T1,{B},Yes // T1,{C},No", "school_code"),
        ("Emp ID,Choice 1,Choice 2 (Rural) // T1,{B},{C}", "school_code"),
        ("Emp ID,School Code,School Code 2 // T1,{B},{C}", "school_code"),
        ("Emp ID,School Code,Status // T1,{B},Submitted // T1,{C},Withdrawn", "school_code"),
        ("Emp ID,Choice // T1,{B} // ,{C}", "fill_down"),
    ],
)
def test_preferences_that_are_asked_about(text, asked):
    found, report = ticks(filled(text), CHOSEN, [A, B, C])
    assert (found, report.layouts[0].questions) == ({}, [asked])


@pytest.mark.parametrize(
    ("text", "level", "cause"),
    [
        ("Emp ID,UDISE Code // T1,{A} // T2,{A}", "error", "names the teacher's own school"),
        ("employee_id,school_code // T1,{A}", "warning", "names the teacher's own school"),
        ("employee_id,school_code", "warning", "has no ticks at all"),
        ("Emp ID,Choice 1 // T1,", "warning", "has no ticks at all"),
    ],
)
def test_a_file_that_can_move_nobody_is_named(text, level, cause):
    report = Report()
    read_preferences(source("preferences", filled(text)), report, CHOSEN, [A, B, C], {"T1": A, "T2": A})
    assert (report.problems[-1].level, report.problems[-1].file) == (level, "preferences.csv")
    assert cause in report.problems[-1].cause
