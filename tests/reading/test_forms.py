"""These tests check how the reader takes the files that online forms and portals make of teachers' choices."""

import random
from typing import NamedTuple

import pytest
from django.core.validators import validate_email

from schools.reading.records.preferences import read_forms
from schools.reading.records.roster import read_roster
from schools.reading.records.teachers import PLAIN_EMAIL
from schools.reading.report import Report

from .helpers import delimited, errors, questions, source, warnings, xlsx

A, B, C, D = (f"2816120010{number}" for number in range(1, 5))
NAMES = {A: "GPS Amba", B: "GPS Bara", C: "GPS Chak No. 2", D: "GPS Dhani"}
TEACHERS = [f"E{number}" for number in range(1, 1001)]
RANKED = {"E1": {C: 1, A: 2, B: 3}, "E2": {B: 1}}


class Reading(NamedTuple):
    ticks: dict
    ranks: dict | None
    report: Report


def read(rows, saved_as=delimited, **answers):
    """Read these rows as the choices of a round in which teachers rank them."""
    report = Report()
    file = source("preferences", saved_as(rows), columns=answers)
    ticks, ranks = read_forms(file, report, TEACHERS, NAMES, None, True, NAMES, {"E1": "Asha Rao"})
    return Reading({teacher: sorted(codes) for teacher, codes in ticks.items()}, ranks, report)


def workbook(rows):
    return xlsx(Choices=rows)


def read_with_each_offer(rows):
    """Read rows that raise one question, and return their reading with each of its offers. None may ask again."""
    report = read(rows).report
    (question,) = questions(report)
    assert len(errors(report)) == 1
    readings = [read(rows, **offer.answers) for offer in report.layouts[0].offers[question]]
    assert [questions(reading.report) for reading in readings] == [[]] * len(readings)
    return readings


@pytest.mark.parametrize(
    "cell",
    [
        f"1. {C}\n2. {A}\n3. {B}",
        f"1){C} 2){A} 3){B}",
        f"(1) {C}, (2) {A}, (3) {B}",
        f"२. {A}; १. {C}; ३. {B}",
        f"1.{C},2.{A},3.{B}",
        "1. GPS Chak No. 2\n2. GPS Amba\n3. GPS Bara",
        f"1 - GPS Chak No. 2 - {C}\n2 - GPS Amba - {A}\n3 - GPS Bara - {B}",
    ],
)
def test_a_numbered_list_in_one_cell_gives_the_ranks(cell):
    _, ranks, report = read([["Employee ID", "Preferred schools"], ["E1", cell], ["E2", f"1. {B}"]])
    assert (ranks, report.problems) == (RANKED, [])


def test_codes_that_look_like_the_numbers_of_a_list_are_still_codes():
    data = 'Employee ID,Preferred schools\nE1,"1-A, 2-B"\nE2,"1.0, 2.0"\n'
    ticks, _ = read_forms(source("preferences", data), Report(), TEACHERS, ["1-A", "2-B", "A", "B", "0", "1", "2"])
    assert {teacher: sorted(codes) for teacher, codes in ticks.items()} == {"E1": ["1-A", "2-B"], "E2": ["1", "2"]}


@pytest.mark.parametrize("answers", [{}, {"school_code": "B:G"}])
def test_the_code_and_the_name_of_one_choice_are_one_choice(answers):
    headings = [f"Choice {number} {part}" for number in (1, 2, 3) for part in ("Code", "Name")]
    rows = [["Employee ID", *headings], ["E1", C, NAMES[C], A, "G.P.S. Ambaa", "", NAMES[B]], ["E2", B, NAMES[B]]]
    _, ranks, report = read(rows, **answers)
    assert (ranks, report.problems) == (RANKED, [])

    rows[2][2] = NAMES[D]
    _, ranks, report = read(rows, **answers)
    assert (ranks, warnings(report)) == (RANKED, [("Code and name disagree", 3)])


@pytest.mark.parametrize("saved_as", [delimited, workbook])
@pytest.mark.parametrize(
    "heading",
    ["Rank them [{name} - {code}]", "{code}", "{code} {name}", "{name}", "विकल्प [{name} ({code})]"],
)
@pytest.mark.parametrize("rank", ["{}", "Choice {}"])
def test_a_column_for_each_school_gives_choices_and_ranks(saved_as, heading, rank):
    headings = [heading.format(code=code, name=name) for code, name in NAMES.items()]
    first, second, third = map(rank.format, (1, 2, 3))
    rows = [["Employee ID", "Name", *headings], ["E1", "Asha", second, third, first, ""], ["E2", "Ravi", "-", first]]
    _, ranks, report = read(rows, saved_as)
    assert (ranks, report.problems) == (RANKED, [])


@pytest.mark.parametrize("words", ["అవును", "x"])
def test_words_under_a_school_are_asked_about(words):
    rows = [["Employee ID", "Name", *NAMES.values()], ["E1", "Asha", "Yes", "No", words], ["E2", "Ravi", "", words]]
    no_choice, a_tick = read_with_each_offer(rows)
    assert no_choice.ticks == {"E1": [A], "E2": []}
    assert a_tick.ticks == {"E1": [A, C], "E2": [B]}


def test_a_number_in_a_heading_is_not_taken_for_a_short_code():
    data = "Employee ID,Address 1,Address 2,Preferred School\nE1,Main Road,Kothur,3\n"
    ticks, _ = read_forms(source("preferences", data), Report(), TEACHERS, ["1", "2", "3"])
    assert ticks == {"E1": {"3": 2}}


def test_a_column_for_a_school_that_the_roster_lacks_is_not_dropped_unseen():
    rows = [["Employee ID", "Name", "GPS Amba", "GPS Bara", "GPS Zira"], ["E1", "Asha", "2", "3", "1"]]
    assert "E (GPS Zira)" in errors(read(rows).report)[0]
    (without_it,) = read_with_each_offer(rows)
    assert without_it.ranks == {"E1": {A: 1, B: 2}}


@pytest.mark.parametrize("words", ["Not Applicable", "कोई नहीं", "--Select--", "Others"])
def test_words_that_recur_in_place_of_a_school_raise_one_question(words):
    rows = [["Employee ID", "Choice 1", "Choice 2", "Choice 3"], ["E1", C, A, B], ["E2", B, words, words]]
    no_choice, schools = read_with_each_offer(rows)
    assert (no_choice.ranks, no_choice.report.problems) == (RANKED, [])
    assert len(errors(schools.report)) == 2


def test_a_name_that_is_misspelt_once_is_an_error_and_no_question():
    report = read([["Employee ID", "Choice 1", "Choice 2"], ["E1", "GPS Amba", "GPS Baara"]]).report
    assert (questions(report), len(errors(report))) == ([], 1)


@pytest.mark.parametrize(
    ("heading", "yes", "no"),
    [
        ("Do you wish to apply?", "Yes", "No"),
        ("क्या आप स्थानांतरण चाहते हैं?", "हाँ", "नहीं"),
        ("Your wish about transfer", "Yes, I want to move", "No, I will remain"),
        ("Status", "Submitted", "Withdrawn"),
    ],
)
def test_a_no_beside_choices_is_asked_about_however_far_down_it_is(heading, yes, no):
    rows = [["Employee ID", heading, "Choice 1", "Choice 2"], *([teacher, yes, A, B] for teacher in TEACHERS)]
    rows[-1][1] = no
    left_out, kept = read_with_each_offer(rows)
    assert (list(left_out.ticks), list(kept.ticks)) == (TEACHERS[:-1], TEACHERS)


@pytest.mark.parametrize(
    ("heading", "cells", "last_schools"),
    [
        ("Do you want a transfer?", "Yes Yes No", []),
        ("Are you a widow?", "No No Yes", [A]),
        ("Spouse in service", "Yes Yes No", [A]),
        ("Married", "Yes Yes No", [A]),
        ("Are you a regular teacher?", "Yes Yes No", [A]),
        ("Gender", "F F M", [A]),
    ],
)
def test_other_columns_of_a_form_raise_no_question(heading, cells, last_schools):
    first, second, last = cells.split()
    rows = [["Employee ID", heading, "Choice 1", "Choice 2"], ["E1", first, A, B], ["E2", second, B]]
    assert errors(read([*rows, ["E3", last, *last_schools]]).report) == []


@pytest.mark.parametrize(("heading", "remark_count"), [("మీకు బదిలీ కావాలా?", 1), ("Gender", 0), ("Block", 0)])
def test_a_question_whose_unknown_answers_split_the_forms_is_pointed_out(heading, remark_count):
    answers = {"E1": "అవును", "E2": "అవును", "E3": "కాదు"}
    rows = [["Employee ID", heading, "Choice 1", "Choice 2"], *([*answer, A, B] for answer in answers.items())]
    ticks, _, report = read(rows)
    assert (len(ticks), len(report.layouts[0].remarks)) == (3, remark_count)
    for offers in report.layouts[0].offers.values():
        assert [list(read(rows, **offer.answers).ticks) for offer in offers] == [list(answers), ["E3"], ["E1", "E2"]]


@pytest.mark.parametrize("heading", ["Timestamp", "టైమ్‌స్టాంప్"])
def test_a_form_of_one_school_that_is_sent_again_is_asked_about(heading):
    sent = [("E1", A), ("E2", A), ("E3", B), ("E1", C)]
    rows = [[heading, "Employee ID", "Preferred School"]]
    rows += [[f"5/{day}/2026 9:15:02", *form] for day, form in enumerate(sent, 1)]
    assert questions(read(rows).report) == ["repeats"]
    assert [read(rows, repeats=answer).ticks["E1"] for answer in ("last", "first", "all")] == [[C], [A], [A, C]]


def test_rows_that_were_sent_together_are_one_form():
    sent = [("E1", A), ("E1", C), ("E2", A), ("E3", B)]
    rows = [["Timestamp", "Employee ID", "Preferred School"], *(["5/1/2026 9:15:02", *row] for row in sent)]
    assert read(rows).ticks == {"E1": [A, C], "E2": [A], "E3": [B]}


@pytest.mark.parametrize(
    ("headings", "ranks_by_offer"),
    [
        (["Choice 1", "Zorp"], [{B: 1, A: 2}, {B: 1}]),
        (["School Code", "Choice 2"], [{B: 1, A: 2}, {A: 1}]),
        (["Preferred School", "Opted School"], [{B: None}, {A: None}, {B: 1, A: 2}]),
    ],
)
def test_each_offer_about_the_columns_of_choices_gives_its_reading(headings, ranks_by_offer):
    readings = read_with_each_offer([["Employee ID", *headings], ["E1", B, A]])
    assert [reading.ticks["E1"] for reading in readings] == list(map(sorted, ranks_by_offer))
    for reading, ranks in zip(readings, ranks_by_offer, strict=True):
        if len(ranks) > 1:
            assert reading.ranks == {"E1": ranks}


def test_a_ditto_repeats_the_row_above_although_that_row_took_the_shortcut():
    rows = [["employee_id", "school_code"], ["E1", A], ["E2", B], ["E3", C], ["E1", B], ["-do-", D], ["E4", A]]
    assert read([*rows, ["-do-", B]]).ticks == {"E1": [A, B, D], "E2": [B], "E3": [C], "E4": [A, B]}


def test_the_shortcut_gives_what_reading_each_row_in_full_gives():
    rng = random.Random(1)
    rows = [[rng.choice(TEACHERS[:9]), rng.choice([A, B, C, D]), rng.choice(["1", "2", "7", ""])] for _ in range(60)]
    headings = ["employee_id", "school_code", "rank"]
    quick = read([headings, *rows])
    in_full = read([headings, *([*row, ""] if number % 5 else row for number, row in enumerate(rows))])
    assert (quick.ticks, quick.ranks) == (in_full.ticks, in_full.ranks)
    assert sorted(warnings(quick.report)) == sorted(warnings(in_full.report)) != []


def test_an_example_says_all_that_a_teacher_chose():
    rows = [["employee_id", "school_code", "rank"], ["E1", A, "2"], ["E2", B, "1"], ["E1", C, "1"], ["E1", B, "3"]]
    assert [example.reading for example in read(rows).report.layouts[0].examples] == [
        "Asha Rao chose 3 schools: GPS Chak No. 2, GPS Amba and GPS Bara. The first choice is GPS Chak No. 2.",
        "Teacher E2 chose 1 school: GPS Bara.",
    ]


def test_subjects_that_no_post_has_raise_one_question_whose_offer_reads_the_teachers():
    schools = source("schools", f"school_code,school_name,sanctioned,working\n{A},GPS Amba,1,2\n")
    data = f"Employee ID,Name,Subject,UDISE Code,Points\nE1,Asha Rao,सामान्य,{A},12\nE2,Ravi,All Subjects,{A},1\n"
    report = Report()
    read_roster(schools, source("teachers", data), report)
    assert (questions(report), len(errors(report))) == (["subject"], 1)

    (offer,) = report.layouts[1].offers["subject"]
    report = Report()
    records = read_roster(schools, source("teachers", data, columns=offer.answers), report)
    assert (list(records.teachers), report.problems) == (["E1", "E2"], [])
    assert report.layouts[1].examples[0].reading == "Asha Rao teaches at GPS Amba, and has 12 points."


def test_an_email_that_is_spared_the_validator_would_have_passed_it():
    rng = random.Random(1)
    texts = ["".join(rng.choices(["a", "in", "9", ".", ".", "-", "_", "@"], k=7)) for _ in range(30_000)]
    plain = list(filter(PLAIN_EMAIL.fullmatch, texts))
    assert len(plain) > 20
    for address in plain:
        validate_email(address)
