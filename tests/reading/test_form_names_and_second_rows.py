"""A form may carry a mistyped employee id, or be meant to replace an earlier one that says nothing of when it came."""

import pytest

from schools.reading.records.preferences import read_forms
from schools.reading.report import Report
from schools.reading.source import Source

NAMES = {"T1": "Manoj Kumar Mehta", "T2": "Asha Rao", "T3": "Bina Das"}
SECOND_ROW = "Employee ID,Opted School\nT1,A1\nT2,A1\nT3,A1\nT1,B1\n"


def read(text, **answers):
    report = Report()
    source = Source("preferences", "forms.csv", text.encode(), columns=answers)
    ticks = read_forms(source, report, NAMES, ["A1", "B1"], teacher_names=NAMES).ticks
    return ticks, report


@pytest.mark.parametrize(
    ("name", "is_warned_of"),
    [("Neelam Mehta", True), ("Shri M. K. Mehta", False), ("MANOJ MEHTAA", False), ("मनोज मेहता", False), ("", False)],
)
def test_another_name_on_a_form_is_warned_of(name, is_warned_of):
    _, report = read(f"Employee ID,Teacher Name,Choice 1,Choice 2\nT1,{name},A1,B1\n")
    causes = [problem.cause for problem in report.problems if problem.kind == "Name of another teacher"]
    expected = f'This row says "{name}", but T1 is Manoj Kumar Mehta. Check the employee id.'
    assert causes == ([expected] if is_warned_of else [])


def test_a_second_row_among_single_choices_counts_and_is_pointed_out():
    ticks, report = read(SECOND_ROW)
    assert list(ticks["T1"]) == ["A1", "B1"]
    assert "such as T1" in report.layouts[0].remarks["repeats"]


@pytest.mark.parametrize(("answer", "school", "row_left_out"), [("last", "B1", 2), ("first", "A1", 5)])
def test_the_clerk_says_which_row_counts_and_the_other_is_listed(answer, school, row_left_out):
    ticks, report = read(SECOND_ROW, repeats=answer)
    assert list(ticks["T1"]) == [school]
    (group,) = report.sheet_summaries[0].left_out
    assert [row.number for row in group.first_rows] == [row_left_out]
