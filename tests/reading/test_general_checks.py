"""These tests check what the reader settles by arithmetic, what it points out, and that its offers can be picked.

The files are written in the shorthand that `test_layouts.table` explains.
"""

import pytest

from schools.reading.records.advice import warn_of_oddities
from schools.reading.records.roster import read_roster
from schools.reading.report import Report

from .helpers import errors, questions, rows_of, source, xlsx
from .test_layouts import A, B, C, table

D = "08990200202"
CODES = [A, B, C, D]
NAMES = ["GPS Amba", "GPS Bela", "GPS Chira", "GPS Dhani"]
WORKING = [5, 2, 3, 4]
SANCTIONED = [3, 4, 4, 3]
BALANCES = [2, -2, -1, 1]
VACANT = [0, 2, 1, 0]
SURPLUS = [2, 0, 0, 1]
REVERSED = [-2, 2, 1, -1]
SIZES = [2, 2, 1, 1]


def csv_of(columns):
    """Return a file with these columns, which are given by their headings."""
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def schools_with(columns):
    return csv_of({"UDISE": CODES, "School": NAMES} | columns)


def teachers_with(columns):
    return csv_of({"Emp ID": ["T1", "T2", "T3", "T4"]} | columns)


SCHOOLS = schools_with({"Sanctioned": SANCTIONED, "Working": WORKING})


class Reading:
    """One reading of a schools file, or of a teachers file if there is one. The `answers` are about that file."""

    def __init__(self, schools=SCHOOLS, teachers=None, answers=None):
        self.files = (schools, teachers)
        self.answers = answers or {}
        self.report = Report()
        schools_file = source("schools", schools, columns={} if teachers else self.answers)
        teachers_file = source("teachers", teachers, columns=self.answers) if teachers else None
        records = read_roster(schools_file, teachers_file, self.report)
        warn_of_oddities(records, self.report)
        self.layout = self.report.layouts[-1]
        self.schools = records.schools
        self.balances = [post.balance for post in records.posts.values()]
        self.teachers = list(records.teachers.values())

    def pick(self, key, words):
        """Read the files again with the one offer that has these words. That must leave nothing to answer."""
        [offer] = [offer for offer in self.layout.offers[key] if words in offer.label]
        again = Reading(*self.files, answers=self.answers | offer.answers)
        assert errors(again.report) == []
        assert key not in again.layout.remarks
        return again


@pytest.mark.parametrize("as_workbook", [False, True])
@pytest.mark.parametrize(
    "columns",
    [
        {"Total Posts": SANCTIONED, "Filled": WORKING, "Vacant": VACANT},
        {"Vacant": [number or "" for number in VACANT], "Zorp": SANCTIONED, "Working": WORKING, "Blip": [7, 9, 8, 6]},
        {"Sanctioned": SANCTIONED, "Zorp": WORKING, "Surplus": SURPLUS},
        {"Zorp": SANCTIONED, "Blip": WORKING, "रिक्त पद": VACANT},
        {"Required": SANCTIONED, "Working": WORKING, "Surplus/Deficit": REVERSED},
        {"Required": SANCTIONED, "Working": WORKING, "Surplus/Deficit": BALANCES},
        {"कार्यरत": WORKING, "Zorp": SANCTIONED, "Deficit/Surplus": BALANCES},
        {"Required": SANCTIONED, "Zorp": WORKING, "Excess/Shortage": REVERSED},
    ],
    ids=lambda columns: "|".join(columns),
)
def test_a_difference_shows_what_the_other_columns_are_and_what_its_sign_means(columns, as_workbook):
    text = schools_with(columns)
    reading = Reading(xlsx(List=rows_of(text)) if as_workbook else text)
    assert errors(reading.report) == []
    assert reading.balances == BALANCES
    assert "The counts then give your own figures" in reading.layout.notes[-1]


def test_a_row_without_counts_takes_the_sign_that_the_other_rows_show():
    reading = Reading(
        schools_with({"Sanctioned": [3, 4, 4, ""], "Working": [5, 2, 3, ""], "Surplus/Deficit": REVERSED})
    )
    assert reading.balances == BALANCES


def test_a_column_that_does_not_give_the_difference_is_asked_about():
    reading = Reading(schools_with({"Total Posts": [3, 4, 9, 3], "Filled": WORKING, "Vacant": VACANT}))
    assert questions(reading.report) == ["surplus"]
    assert reading.pick("surplus", 'as "Sanctioned posts"').balances == [2, -2, -6, 1]
    assert reading.pick("surplus", "No school").balances == [0, -2, -1, 0]


def test_a_sign_that_is_reversed_in_most_rows_is_asked_about():
    reading = Reading(schools_with({"Required": [3, 4, 4, 9], "Working": WORKING, "Surplus/Deficit": REVERSED}))
    assert questions(reading.report) == ["surplus_or_deficit"]
    assert reading.pick("surplus_or_deficit", "A plus is a vacancy").balances == BALANCES


def test_a_sign_that_nothing_settles_is_pointed_out_unless_the_heading_spells_it():
    reading = Reading(schools_with({"Zorp": SANCTIONED, "Blip": WORKING, "Surplus/Deficit": REVERSED}))
    assert reading.balances == REVERSED
    assert reading.pick("surplus_or_deficit", "A plus is a vacancy").balances == BALANCES
    assert Reading(schools_with({"Surplus (+) / Deficit (-)": BALANCES})).layout.remarks == {}


def test_an_unspelt_sign_is_asked_about_where_some_schools_may_lack_pupils():
    columns = {"Teachers": WORKING, "Enrolment 1-5": [70, 100, 100, ""], "Deficit/Surplus": REVERSED}
    assert Reading(schools_with(columns)).pick("surplus_or_deficit", "A plus is a vacancy").balances == BALANCES


def test_vacancies_with_a_minus_can_be_answered_as_a_surplus():
    assert Reading(schools_with({"Vacancy": REVERSED})).pick("surplus", "with a minus").balances == BALANCES


def test_a_surplus_that_follows_from_another_column_than_the_sanctioned_posts_is_asked_about():
    reading = Reading(
        schools_with({"Sanctioned": [5, 4, 4, 4], "Working": WORKING, "Zorp": SANCTIONED, "Surplus": SURPLUS})
    )
    assert "follow from E (Zorp), and not from C (Sanctioned)" in reading.layout.causes["sanctioned"]
    assert reading.pick("sanctioned", "Zorp").balances == BALANCES
    assert reading.pick("sanctioned", "C (Sanctioned)").balances == [0, -2, -1, 0]


def test_counts_that_contradict_the_stated_figures_can_be_answered_either_way():
    reading = Reading(schools_with({"Sanctioned": [9] * 4, "Working": WORKING, "Surplus": SURPLUS, "Vacant": VACANT}))
    assert reading.pick("working", "The figures in").balances == BALANCES
    assert reading.pick("working", "The teachers working").balances == [-4, -7, -6, -5]


@pytest.mark.parametrize(
    ("heading", "more", "fewer"),
    [
        ("No. of Teachers", "Surplus", "Deficit"),
        ("Number", "अतिरिक्त", "रिक्त"),
        ("Teachers", "Zyada", "Kam"),
        ("Surplus/Deficit", "S", "D"),
    ],
)
def test_words_beside_a_number_can_give_its_sign(heading, more, fewer):
    reading = Reading(schools_with({"Status": [more, fewer, fewer.lower(), more], heading: SIZES}))
    assert questions(reading.report) == ["surplus_or_deficit"]
    assert reading.pick("surplus_or_deficit", f'"{more}" means surplus').balances == BALANCES


def test_a_column_that_a_question_names_gets_no_remark_as_well():
    reading = Reading(schools_with({"Status": ["Surplus", "Deficit", "Deficit", "Surplus"], "Teachers": SIZES}))
    assert "C (Status)" in reading.layout.causes["surplus_or_deficit"]
    assert reading.layout.remarks == {}


def test_the_words_may_stand_under_the_heading_of_a_signed_column():
    reading = Reading(
        schools_with({"Surplus/Deficit": ["Excess", "Vacant", "Vacant", "Excess"], "No. of Posts": SIZES})
    )
    assert reading.pick("surplus_or_deficit", '"Excess" means surplus').balances == BALANCES


def test_the_clerk_can_say_that_a_column_of_words_is_not_used_after_all():
    schools = schools_with({"Status": ["Surplus", "Deficit", "Deficit", "Surplus"], "No": REVERSED})
    answers = {"surplus_or_deficit": "D", "means:status": "Surplus:surplus\nDeficit:vacancy"}
    assert Reading(schools, answers=answers).balances == BALANCES

    reading = Reading(schools, answers=answers | {"status": ""})
    assert "status" not in reading.layout.columns
    assert reading.balances == REVERSED


def test_a_further_word_is_asked_about_and_an_empty_one_is_refused():
    answers = {"surplus_or_deficit": "D", "means:status": "Surplus:surplus\nDeficit:vacancy"}
    reading = Reading(schools_with({"Status": ["Surplus", "Deficit", "Kam", "Surplus"], "No": SIZES}), answers=answers)
    assert reading.pick("means:status", "vacancies").balances == BALANCES

    reading = Reading(schools_with({"Status": ["Surplus", "Deficit", "", "Surplus"], "No": SIZES}), answers=answers)
    assert "row 4, column C (Status): This is empty" in errors(reading.report)[0]


@pytest.mark.parametrize(
    ("heading", "cells", "key", "balances"),
    [
        ("As verified by BEO", [5, 2, 4, 4], "working", [2, -2, 0, 1]),
        ("सत्यापन उपरांत", [3, 4, 5, 3], "sanctioned", [2, -2, -2, 1]),
        ("Teachers Required as per RTE", [2, 2, 2, 2], "sanctioned", [3, 0, 1, 2]),
    ],
)
def test_a_second_column_for_a_count_is_pointed_out_with_a_row_that_differs(heading, cells, key, balances):
    reading = Reading(schools_with({"Sanctioned": SANCTIONED, "Working": WORKING, heading: cells}))
    assert reading.balances == BALANCES
    assert list(reading.layout.remarks) == [key]
    assert f"E ({heading}) is not used" in reading.layout.remarks[key]
    assert 'For "GPS ' in reading.layout.remarks[key]
    assert reading.pick(key, f"Use E ({heading})").balances == balances


@pytest.mark.parametrize(
    "columns",
    [
        {"Classrooms": [6, 3, 4, 4], "Pin Code": [125001] * 4, "Cluster": ["0899010001"] * 2 + ["0899020001"] * 2},
        {"Total Enrolment": [78, 112, 41, 90], "Female Teachers": [5, 2, 3, 1], "Trained Teachers": [1, 1, 2, 2]},
        {"Zorp": SIZES, "Blip": WORKING, "Quux": [640, 810, 95, 270]},
        {"Vacant": VACANT, "Surplus/Deficit": BALANCES, "Area": ["Rural", "Urban"] * 2},
    ],
    ids=lambda columns: "|".join(columns),
)
def test_ordinary_further_columns_get_no_remark(columns):
    reading = Reading(schools_with({"Sanctioned": SANCTIONED, "Working": WORKING} | columns))
    assert reading.balances == BALANCES
    assert reading.layout.remarks == {}


@pytest.mark.parametrize("total", [{}, {"Total": [5, 4, 4, 4]}])
def test_guest_teachers_in_a_sum_are_offered_both_ways(total):
    reading = Reading(
        schools_with({"Sanctioned": SANCTIONED, "Regular Teachers": WORKING, "Para Teachers": VACANT} | total)
    )
    assert "E (Para Teachers) are counted" in reading.layout.remarks["working"]
    assert reading.balances == reading.pick("working", "Count them").balances == [2, 0, 0, 1]
    assert reading.pick("working", "Do not").balances == BALANCES


def test_choosing_the_teachers_working_does_not_bring_back_schools_that_were_left_out():
    text = table("UDISE,Teachers,Enrolment 1-5,Class 9 // {A},4,45,0 // {B},9,75,40")
    assert Reading(text, answers={"working": "B", "above_8": "skip"}).balances == [2]


def test_groups_that_may_be_subjects_are_offered_both_ways():
    reading = Reading(table("UDISE,SGT,,SA, // ,Sanctioned,Working,Sanctioned,Working // {A},1,3,2,1"))
    assert questions(reading.report) == ["working"]
    assert sorted(reading.pick("working", "posts of its own").balances) == [-1, 2]
    assert reading.pick("working", "Add them up").balances == [1]


def test_a_subject_that_lacks_a_count_can_be_left_out():
    reading = Reading(table("UDISE,Maths,,Hindi // ,Sanctioned,Working,Working // {A},1,3,2"))
    assert reading.pick("sanctioned.hindi", "Leave hindi out").balances == [2]


def test_a_second_column_of_codes_in_a_schools_file_is_pointed_out():
    new_codes = [A, B, C, "08990200999"]
    reading = Reading(schools_with({"Zorp": new_codes, "Sanctioned": SANCTIONED, "Working": WORKING}))
    assert f"column A gives {D} and column C gives 08990200999" in reading.layout.remarks["school_code"]
    assert list(reading.pick("school_code", "Zorp").schools) == new_codes


@pytest.mark.parametrize(
    ("heading", "cells"), [("Parent School UDISE", [A, B, A, D]), ("मूल पदस्थापना", [*NAMES[:2], NAMES[0], ""])]
)
def test_another_column_of_a_teachers_schools_is_pointed_out_where_it_differs(heading, cells):
    reading = Reading(teachers=teachers_with({heading: cells, "Working School UDISE": CODES}))
    assert [teacher.school_code for teacher in reading.teachers] == CODES
    assert f"row 4 that is GPS Chira, but column B ({heading}) gives GPS Amba" in reading.layout.remarks["school_code"]


def test_a_code_under_another_heading_is_asked_about_if_the_present_school_mostly_differs():
    rows = [f"T{number},2001,{A},{name}" for number, name in enumerate(NAMES)]
    reading = Reading(teachers="\n".join(["Emp ID,First Posting,,Present School", ",Year,UDISE Code,", *rows]))
    assert questions(reading.report) == ["school_code"]
    assert "school_code" not in reading.layout.remarks
    assert [teacher.school_code for teacher in reading.pick("school_code", "Present School").teachers] == CODES


def test_an_ordinary_teachers_file_gets_no_remark():
    columns = {
        "Name": ["Asha", "Imran", "Meena", "Ravi"],
        "Father's Name": ["Ram", "Ali", "Dev", "Hari"],
        "UDISE": CODES,
        "School Name": ["G.P.S. Amba", "Bela school", *NAMES[2:]],
        "Age": [30, 41, 52, 28],
        "Service Points": [10, 20, 30, 5],
        "Station Points": [4, 2, 0, 1],
    }
    reading = Reading(teachers=teachers_with(columns))
    assert [teacher.points for teacher in reading.teachers] == [14, 22, 30, 6]
    assert reading.layout.remarks == {}


@pytest.mark.parametrize("heading", ["Special Category", "PH", "Distance"])
def test_a_possible_part_of_the_points_is_pointed_out(heading):
    columns = {"UDISE": CODES, "Service Points": [9] * 4, "Station Points": SIZES, heading: [0, 5, 0, 0]}
    reading = Reading(teachers=teachers_with(columns))
    assert f"E ({heading}) is not used" in reading.layout.remarks["points"]
    assert [teacher.points for teacher in reading.pick("points", heading).teachers] == [11, 16, 10, 10]


def test_marks_that_become_points_are_pointed_out():
    reading = Reading(teachers=teachers_with({"UDISE": CODES, "Marks Secured": [62, 65, 70, 71]}))
    assert 'C (Marks Secured) is used as "Points"' in reading.layout.remarks["points"]
    assert [teacher.points for teacher in reading.pick("points", "no column").teachers] == [0] * 4


def test_a_seniority_number_is_offered_with_the_lowest_first():
    reading = Reading(teachers=teachers_with({"UDISE": CODES, "Seniority No": [4, 1, 9, 2]}))
    assert [teacher.points for teacher in reading.pick("points", "lowest").teachers] == [-4, -1, -9, -2]


FIRST_NAMES = ["Asha", "Imran", "Meena", "Ravi"]
LAST_NAMES = ["Verma", "Khan", "Saini", "Kumar"]


def test_columns_that_are_each_headed_as_a_name_are_joined():
    columns = {"First Name": FIRST_NAMES, "Middle Name": ["", "Ali", "", ""], "Last Name": LAST_NAMES, "UDISE": CODES}
    reading = Reading(teachers=teachers_with(columns))
    assert [teacher.name for teacher in reading.teachers[:2]] == ["Asha Verma", "Imran Ali Khan"]
    assert "B (First Name)" in reading.layout.remarks["name"]


@pytest.mark.parametrize(("heading", "name_as_read"), [("Name", "Asha"), ("Zorp", "")])
def test_other_columns_that_hold_names_can_be_joined(heading, name_as_read):
    reading = Reading(teachers=teachers_with({heading: FIRST_NAMES, "Surname": LAST_NAMES, "UDISE": CODES}))
    assert reading.teachers[0].name == name_as_read
    assert Reading(*reading.files, answers={"name": "#2+#3"}).teachers[0].name == "Asha Verma"


def odd_lengths(reading):
    return [problem.cause.split()[0] for problem in reading.report.problems if problem.kind == "Code of another length"]


@pytest.mark.parametrize("code", ["230101001022", "230101001"])
@pytest.mark.parametrize("pattern", ["{code}-{name}", "{name} {code}", "{name} ({code})"])
def test_a_code_of_another_length_is_pointed_out_and_keeps_its_name_apart(pattern, code):
    cells = [pattern.format(code=code, name=name) for code, name in zip([A, code, C, D], NAMES, strict=True)]
    reading = Reading(csv_of({"School": cells, "Sanctioned": SANCTIONED, "Working": WORKING}))
    assert reading.schools[code].name == "GPS Bela"
    assert odd_lengths(reading) == [code]


def test_an_employee_id_of_another_length_is_pointed_out_unless_ids_are_running_numbers():
    mistyped = csv_of({"Emp ID": ["1402311", "14023777", "1409120", "1411004"], "UDISE": CODES})
    assert odd_lengths(Reading(teachers=mistyped)) == ["14023777"]
    assert odd_lengths(Reading(teachers=csv_of({"Emp ID": ["T7", "T8", "T9", "T10"], "UDISE": CODES}))) == []
