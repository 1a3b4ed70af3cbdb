"""These tests check how the reader finds the rank of each choice in a file of choices."""

from typing import NamedTuple

import pytest

from schools.reading.records.preferences import read_forms
from schools.reading.report import Report

from .helpers import errors, rows_of, source, warnings, xlsx

CODES = [f"S{n}" for n in range(1, 13)]


class RankedReading(NamedTuple):
    ticks: dict
    ranks: dict | None
    report: Report


def read_ranked(data, favourites=True, **answers):
    """Read the choices of teachers T1 and T2. `favourites` says whether the round lets teachers rank them."""
    report = Report()
    file = source("preferences", data, **answers)
    ticks, ranks = read_forms(file, report, ["T1", "T2"], CODES, favourites=favourites)
    return RankedReading(ticks, ranks, report)


@pytest.mark.parametrize("heading", ["rank", "Preference No.", "Priority", "Order of Preference", "विकल्प क्रमांक"])
@pytest.mark.parametrize("typed", ["1 2", "10 20", "1st 2nd", "I II", "१ २", "0.5 1.0"])
def test_a_rank_column_is_read_however_it_is_headed_and_numbered(heading, typed):
    first, second = typed.split()
    data = f"Employee Id,School Code,{heading}\nT1,S1,{second}\nT1,S2,\nT1,S3,{first}\n"
    data += f"T2,S1,{first}\nT2,S2,{second}\nT2,S3,\n"
    for saved in (data, xlsx(Ticks=rows_of(data))):
        ticks, ranks, report = read_ranked(saved)
        assert report.problems == []
        assert sorted(ticks["T1"]) == ["S1", "S2", "S3"]
        assert ranks == {"T1": {"S3": 1, "S1": 2}, "T2": {"S1": 1, "S2": 2}}


def test_choices_are_ranked_by_the_numbers_in_their_headings_and_not_by_position():
    numbers = sorted(range(1, 13), key=str)  # 1, 10, 11, 12, 2, as a portal sorts them
    headings = ",".join(f"Choice {n}" for n in numbers)
    schools = ",".join(f"S{n}" for n in numbers)
    data = f"Employee Id,{headings}\nT1,{schools}\nT2,,,,,S5,S4\n"
    assert read_ranked(data).ranks == {"T1": {f"S{n}": n for n in range(1, 13)}, "T2": {"S5": 1, "S4": 2}}


def test_a_teachers_place_in_a_merit_list_is_not_taken_for_a_rank():
    assert read_ranked("Employee Id,Rank,Choice 1,Choice 2\nT1,7,S2,S1\n").ranks == {"T1": {"S2": 1, "S1": 2}}


@pytest.mark.parametrize(
    "data", ["employee_id,school_code,rank\nT1,S1,x\n", "Employee Id,Choice 1,Choice 2\nT1,S1,S2\n"]
)
def test_a_round_without_ranks_warns_that_they_are_ignored(data):
    _, ranks, report = read_ranked(data, favourites=False)
    assert ranks is None
    assert warnings(report) == [("Order ignored", None)]
    assert not errors(report)


@pytest.mark.parametrize(
    ("rows", "expected_ranks", "warning"),
    [
        ("T1,S1,\nT1,S2,", {}, ("No ranks", None)),
        ("T1,S1,4\nT1,S2,4", {"T1": {"S1": 1, "S2": 1}}, ("Equal ranks", 2)),
        ("T1,S1,3\nT1,S2,2\nT1,S1,1", {"T1": {"S1": 1, "S2": 2}}, ("School ranked twice", 4)),
    ],
)
def test_missing_equal_or_repeated_ranks_give_a_warning(rows, expected_ranks, warning):
    _, ranks, report = read_ranked(f"employee_id,school_code,rank\n{rows}\n")
    assert ranks == expected_ranks
    assert warnings(report) == [warning]


def test_a_value_that_is_not_a_rank_is_an_error_in_every_row_that_has_it():
    found = errors(read_ranked("employee_id,school_code,rank\nT1,S1,top\nT1,S1,top\nT1,S2,1-2\n").report)
    assert len(found) == 3
    assert found[0].startswith('preferences.csv, row 2, column C (rank): "top" is not a rank.')


def test_numbers_under_an_unknown_heading_are_asked_about_only_in_a_round_with_ranks():
    data = "Employee Id,School Code,Kram\nT1,S1,2\nT1,S2,1\nT2,S1,1\n"
    assert "may give her order of schools" in errors(read_ranked(data).report)[0]
    assert read_ranked(data, favourites=False).report.problems == []

    # The clerk answers that column C gives the ranks, or that no column does.
    assert read_ranked(data, columns={"rank": "C"}).ranks["T1"] == {"S2": 1, "S1": 2}
    assert read_ranked(data, columns={"rank": ""}).ranks == {}
