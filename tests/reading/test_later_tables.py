"""A table below the first may be a summary, or something else that the clerk wants left out."""

import pytest

from schools.reading.report import Report
from schools.reading.source import Source
from transfers.preparing.rules.roster import read_roster_with_rules

SCHOOLS = """UDISE,Block,School Name,Subject,Sanctioned,Working,Area
27250100102,Khed,Amba,Maths,3,5,Hill
27250100203,Bhor,Bela,Maths,4,2,Plain
"""
SUMMARY = "Abstract\nBlock,No. of schools,Sanctioned,Working\nKhed,1,3,5\nBhor,1,4,2\nTotal,2,7,7\n"
WITHOUT_CODES = "\nBlock,School Name,Sanctioned,Working\nKhed,Chak,3,5\n"
RULES = '[[points]]\nname = "Hill"\nwhen = { "school.area" = "hill" }\neach = 5\n'


def read(text, **answers):
    report = Report()
    schools = Source("schools", "schools.csv", text.encode(), columns=answers)
    records = read_roster_with_rules(schools, None, Source("rules", "rules.toml", RULES.encode()), report)
    return sorted(school.name for school in records.schools.values()), report


def test_a_summary_under_the_list_is_left_out_and_pointed_out():
    names, report = read(SCHOOLS + SUMMARY)
    assert not report.error_count
    assert names == ["Amba", "Bela"]
    assert "row 5 has no codes or names" in report.layouts[1].remarks["table"]
    left_out = {group.reason: group.count for group in report.sheet_summaries[0].left_out}
    assert left_out["Tables that take no part"] == 2


def test_the_list_may_go_on_below_a_summary():
    more_schools = SCHOOLS.replace("272501", "272502").replace("Amba", "Chak").replace("Bela", "Dhar")
    names, report = read(SCHOOLS + SUMMARY + more_schools)
    assert not report.error_count
    assert names == ["Amba", "Bela", "Chak", "Dhar"]


@pytest.mark.parametrize(("below", "answers"), [(WITHOUT_CODES, {}), (SUMMARY, {"2.table": "read"})])
def test_a_table_without_codes_is_asked_about_and_can_be_left_out(below, answers):
    _, report = read(SCHOOLS + below, **answers)
    (offer,) = report.layouts[1].offers["school_code"]
    assert "school_code" in report.layouts[1].questions

    names, report = read(SCHOOLS + below, **{f"2.{key}": answer for key, answer in offer.answers.items()})
    assert not report.error_count
    assert names == ["Amba", "Bela"]


def test_a_phone_number_under_a_signature_is_no_school():
    names, report = read(SCHOOLS + "Sd/-,,,,,Sd/-,\nMob. 9822012345,,,,,04/05/2026,\n")
    assert not report.error_count
    assert names == ["Amba", "Bela"]


def test_a_row_that_repeats_a_code_is_no_example():
    _, report = read(SCHOOLS.replace("27250100203", "27250100102"))
    assert [example.row for example in report.layouts[0].examples] == ["row 2"]
