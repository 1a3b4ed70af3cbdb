import pytest

from schools.reading.records.preferences import read_forms
from schools.reading.report import Report

from .helpers import errors, rows_of, source, warnings, xlsx

CODES = [f"S{n}" for n in range(1, 13)]


def read(data, favourites=True, **answers):
    report = Report()
    return *read_forms(source("preferences", data, **answers), report, ["T1", "T2"], CODES, None, favourites), report


@pytest.mark.parametrize("heading", ["rank", "Preference No.", "Priority", "Order of Preference", "विकल्प क्रमांक"])
@pytest.mark.parametrize("typed", ["1 2", "10 20", "1st 2nd", "I II", "१ २", "0.5 1.0"])
def test_a_rank_column(heading, typed):
    first, second = typed.split()
    data = f"Employee Id,School Code,{heading}\nT1,S1,{second}\nT1,S2,\nT1,S3,{first}\n"
    data += f"T2,S1,{first}\nT2,S2,{second}\nT2,S3,\n"
    for saved in (data, xlsx(Ticks=rows_of(data))):
        ticks, ranks, report = read(saved)
        assert report.problems == [] and sorted(ticks["T1"]) == ["S1", "S2", "S3"]
        assert ranks == {"T1": {"S3": 1, "S1": 2}, "T2": {"S1": 1, "S2": 2}}


def test_choices_go_by_their_numbers_and_not_their_columns():
    numbers = sorted(range(1, 13), key=str)  # 1, 10, 11, 12, 2, as a portal sorts them
    data = f"Employee Id,{','.join(f'Choice {n}' for n in numbers)}\nT1,{','.join(f'S{n}' for n in numbers)}\n"
    data += "T2,,,,,S5,S4\n"
    assert read(data)[1] == {"T1": {f"S{n}": n for n in range(1, 13)}, "T2": {"S5": 1, "S4": 2}}


def test_her_place_in_a_merit_list_is_no_rank():
    assert read("Employee Id,Rank,Choice 1,Choice 2\nT1,7,S2,S1\n")[1] == {"T1": {"S2": 1, "S1": 2}}


@pytest.mark.parametrize(
    "data", ["employee_id,school_code,rank\nT1,S1,x\n", "Employee Id,Choice 1,Choice 2\nT1,S1,S2\n"]
)
def test_a_round_without_favourites_says_that_the_order_is_ignored(data):
    _, ranks, report = read(data, favourites=False)
    assert ranks is None and warnings(report) == [("Order ignored", None)] and not errors(report)


@pytest.mark.parametrize(
    ("rows", "ranks", "warned"),
    [
        ("T1,S1,\nT1,S2,", {}, ("No ranks", None)),
        ("T1,S1,4\nT1,S2,4", {"T1": {"S1": 1, "S2": 1}}, ("Equal ranks", 2)),
        ("T1,S1,3\nT1,S2,2\nT1,S1,1", {"T1": {"S1": 1, "S2": 2}}, ("School ranked twice", 4)),
    ],
)
def test_doubtful_ranks_are_warned_of(rows, ranks, warned):
    _, found, report = read(f"employee_id,school_code,rank\n{rows}\n")
    assert (found, warnings(report)) == (ranks, [warned])


def test_what_is_no_rank_is_an_error_each_time():
    found = errors(read("employee_id,school_code,rank\nT1,S1,top\nT1,S1,top\nT1,S2,1-2\n")[2])
    assert len(found) == 3 and found[0].startswith('preferences.csv, row 2, column C (rank): "top" is not a rank.')


def test_numbers_under_an_unknown_heading_are_asked_about_only_where_they_count():
    data = "Employee Id,School Code,Kram\nT1,S1,2\nT1,S2,1\nT2,S1,1\n"
    assert "may give her order of schools" in errors(read(data)[2])[0]
    assert read(data, favourites=False)[2].problems == []
    assert read(data, columns={"rank": "C"})[1]["T1"] == {"S2": 1, "S1": 2}
    assert read(data, columns={"rank": ""})[1] == {}
