"""The clerk's answers follow their columns' headings into a later file, and are only offered beside other columns."""

import pytest

from schools.models import ColumnAnswers
from schools.reading.report import Report
from schools.remembered_answers import had_rows_left_out, remember_answers, with_earlier_answers
from tests.reading.helpers import RosterReading, errors, questions, source
from transfers.preparing.rules.roster import read_roster_with_rules

pytestmark = pytest.mark.django_db

SUM = "School Code,Sanctioned,Pakka,Kaccha\nA,3,2,4\n"
PLAIN_SCHOOLS = "school_code,working,sanctioned\nA,5,1\n"
WIDOWS = '[[points]]\nname = "Widow"\nwhen = { kind = "widow" }\neach = 5\n'


def read(schools, answers=None):
    return read_source(with_earlier_answers(source("schools", schools, columns=answers or {})))


def read_source(schools, teachers=None, rules=""):
    report = Report()
    return RosterReading(read_roster_with_rules(schools, teachers, source("rules", rules), report), report)


def read_teachers(teachers, answers=None):
    teachers_source = with_earlier_answers(source("teachers", teachers, columns=answers or {}))
    return read_source(source("schools", PLAIN_SCHOOLS), teachers_source, WIDOWS)


def remember(reading):
    assert errors(reading.report) == []
    remember_answers(reading.report.layouts)


def balances(reading):
    assert errors(reading.report) == []
    return {code: post.balance for (code, _), post in reading.records.posts.items()}


def last_times_offer(reading, key):
    [offer] = [offer for offer in reading.report.layouts[-1].offers[key] if offer.label.startswith("Last time")]
    return offer


def test_answers_follow_their_headings_when_the_columns_move():
    answers = {"working": "C-D", "except:Area": "Urban"}
    remember(read("School Code,Sanctioned,Pakka,Chhutti,Area\nA,3,9,4,Rural\nB,1,1,0,Urban\n", answers))
    later = read("AREA,chhutti,School Code,Pakka,Sanctioned\nRural,1,A,9,3\nUrban,0,B,1,1\n")
    assert balances(later) == {"A": 5}
    [note] = later.report.layouts[0].notes
    assert 'D (Pakka) minus B (chhutti) for "Teachers working"' in note
    assert 'left out the rows with "Urban" under A (AREA)' in note
    assert later.report.layouts[0].remarks == {}


def test_beside_a_new_column_the_answer_is_offered_on_the_question_and_not_applied():
    remember(read(SUM, {"working": "C+D"}))
    schools = "School Code,Naya,Sanctioned,Pakka,Kaccha\nA,1,3,2,4\n"
    later = read(schools)
    assert questions(later.report) == ["working"]
    offer = last_times_offer(later, "working")
    assert "D (Pakka) and E (Kaccha)" in offer.label
    assert balances(read(schools, offer.answers)) == {"A": 3}


def test_nothing_is_offered_if_a_column_is_gone_or_the_reading_is_the_same():
    remember(read(SUM, {"working": "C+D", "sanctioned": "B"}))
    later = read("School Code,Sanctioned,Pakka,Working\nA,3,2,4\n")
    assert not any("Last time" in offer.label for offers in later.report.layouts[0].offers.values() for offer in offers)


def test_an_answer_that_differs_from_the_reading_is_pointed_out_until_she_has_imported_without_it():
    remember(read("School Code,Sanctioned,Working,Area\nA,3,2,Rural\nB,3,2,Urban\n", {"except:Area": "Urban"}))
    schools = "School Code,Area,Name,Sanctioned,Working\nA,Rural,Amba,3,2\nB,Urban,Bela,3,2\nC,Rural,Chak,3,2\n"
    later = read(schools)
    assert balances(later).keys() == {"A", "B", "C"}
    assert 'Last time you left out the rows with "Urban" under B (Area)' in later.report.layouts[0].remarks["except:#2"]
    assert had_rows_left_out(later.report.layouts)
    assert balances(read(schools, last_times_offer(later, "except:#2").answers)).keys() == {"A", "C"}

    remember(later)
    for again in (schools, schools.replace("Name", "School Name")):
        assert "Last time" not in str(read(again).report.layouts[0].remarks)


def test_headings_that_differ_only_in_a_sign_are_different_columns():
    remember(read("School Code,Antar (+),Antar (-)\nA,2,0\n", {"surplus": "B", "deficit": "C"}))
    assert balances(read("School Code,Antar (-),Antar (+)\nA,2,0\n")) == {"A": -2}


@pytest.mark.parametrize("headings", ["School Code,Sanctioned,Pakka,Pakka", "School Code,Sanctioned,Pakka,"])
def test_an_answer_about_a_repeated_or_empty_heading_is_never_applied_unseen(headings):
    schools = f"{headings}\nA,3,2,4\n"
    remember(read(schools, {"working": "#4"}))
    same = read(schools)
    assert balances(same) == {"A": 1}
    assert "were used: you used D" in " ".join(same.report.layouts[0].notes)
    moved = read(schools.replace("School Code,Sanctioned", "Sanctioned,School Code").replace("A,3", "3,A"))
    assert "working" in questions(moved.report)


def test_a_rule_column_and_its_meanings_are_offered_again_beside_other_columns():
    answers = {"fact:kind": "Varg", "means:kind": "विधवा:widow\nSpouse:(empty)"}
    remember(read_teachers("Emp ID,UDISE,Varg\nT1,A,विधवा\n", answers))
    assert read_teachers("Varg,Emp ID,UDISE\nविधवा,T1,A\n").records.teachers["T1"].facts == {"kind": "widow"}

    teachers = "Emp ID,Name,UDISE,Varg\nT1,Asha,A,विधवा\n"
    answers = last_times_offer(read_teachers(teachers), "fact:kind").answers
    offer = last_times_offer(read_teachers(teachers, answers), "means:kind")
    assert '"विधवा" means "widow"' in offer.label
    assert read_teachers(teachers, answers | offer.answers).records.teachers["T1"].facts == {"kind": "widow"}

    unasked = read_teachers(teachers.replace("विधवा", "Spouse"), answers)
    assert unasked.records.teachers["T1"].facts == {"kind": "spouse"}
    assert '"Spouse" counts as empty' in unasked.report.layouts[-1].remarks["means:kind"]


def test_a_new_meaning_adds_to_the_remembered_ones():
    teachers = "Emp ID,UDISE,Kind\nT1,A,विधवा\nT2,A,बेवा\n"
    remember(read_teachers(teachers, {"means:kind": "विधवा:widow\nबेवा:widow"}))
    records, _ = read_teachers(teachers, {"means:kind": "बेवा:(empty)"})
    assert [teacher.facts for teacher in records.teachers.values()] == [{"kind": "widow"}, {}]


def test_answers_that_an_earlier_release_stored_serve_the_same_headings_and_then_follow_them():
    ColumnAnswers.objects.create(signature=read(SUM).report.layouts[0].signature, answers={"working": "Pakka+D"})
    moved = "School Code,Kaccha,Sanctioned,Pakka\nA,4,3,2\n"
    assert questions(read(moved).report) == ["working"]
    assert balances(read(SUM)) == {"A": 3}
    remember(read(SUM))
    assert balances(read(moved)) == {"A": 3}
