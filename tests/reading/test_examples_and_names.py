"""These tests check the sentences that say what was made of a row, and names that take several columns."""

import pytest

from schools.reading.records.roster import read_roster
from schools.reading.report import Report

from .helpers import errors, questions, read, source
from .test_layouts import table
from .test_people_layouts import SCHOOLS


@pytest.mark.parametrize(
    ("headings", "cells", "sentence"),
    [
        ("Sanctioned,Working", "3,5", "Rampur has 5 teachers and 3 sanctioned posts, so it has 2 surplus teachers."),
        ("Sanctioned,Working", "2,1", "Rampur has 1 teacher and 2 sanctioned posts, so it has 1 vacancy."),
        ("Sanctioned,Working", "1,1", "Rampur has 1 teacher and 1 sanctioned post, so it is fully staffed."),
        ("Surplus,Vacant", "0,2", "Rampur has 2 vacancies, as the file states."),
        (
            "Working,Surplus,Vacant",
            "4,1,0",
            "Rampur has 4 teachers, and the file states that it has 1 surplus teacher.",
        ),
        (
            "Maths Sanctioned,Maths Working",
            "3,1",
            "In maths, Rampur has 1 teacher and 3 sanctioned posts, so it has 2 vacancies.",
        ),
        (
            "Teachers,Std 1-2,Std 3-5,Std 6-8",
            "5,20,25,30",
            "Rampur has 5 teachers for 20 + 25 = 45 pupils in classes 1-5 and 30 pupils in classes 6-8. "
            "The norm is 5 teachers, so it is fully staffed.",
        ),
    ],
)
def test_an_example_says_the_consequence_in_a_sentence(headings, cells, sentence):
    _, report = read(table(f"UDISE,School,{headings} // {{A}},Rampur,{cells}"))
    assert [example.reading for example in report.layouts[0].examples] == [sentence]


def read_names(answer):
    """Read teachers whose names are in three columns, with this answer about the name."""
    text = "Emp ID,Zorp,Blip,Quux,UDISE // T1,Asha,-,Verma,{A} // T2,Imran,Ali,Khan,{A}"
    report = Report()
    records = read_roster(source("schools", SCHOOLS), source("teachers", table(text), columns=answer), report)
    return [teacher.name for teacher in records.teachers.values()], report


def test_an_answer_joins_the_columns_of_a_name_in_the_sequence_given():
    names, report = read_names({"name": "#2+#3+#4"})
    assert names == ["Asha Verma", "Imran Ali Khan"]
    assert report.layouts[1].joined == {"name": [1, 2, 3]}
    assert read_names({"name": "D+B"})[0] == ["Verma Asha", "Khan Imran"]


def test_a_column_of_a_joined_name_cannot_give_another_field_too():
    _, report = read_names({"name": "#2+#3", "email": "#3"})
    assert "C (Blip) is chosen for two things" in errors(report)[0]


def test_a_subject_is_not_mistaken_for_another_whose_name_ends_like_it():
    text = "UDISE,Social Science,,Science // ,Sanctioned,Working,Working // {A},1,3,2"
    assert questions(read(table(text)).report) == ["sanctioned.science"]
