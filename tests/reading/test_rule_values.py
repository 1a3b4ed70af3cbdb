"""These tests check what the clerk is shown of each rule column, and what her corrections do."""

import pytest

from schools.reading.report import Report
from transfers.preparing.rules.roster import read_roster_with_rules
from transfers.rules.meanings import with_meaning

from .helpers import RosterReading, errors, questions, rows_of, source, xlsx
from .test_rules_files import BY_BIRTH, SCHOOLS, teachers_file


def rule_for(condition):
    return f'[[points]]\nname = "P"\nwhen = {{ kind = {condition} }}\neach = 1\n'


YES = rule_for('"yes"')
AT_LEAST_40 = rule_for("{ at_least = 40 }")


def read(rules, teachers, answers=None):
    report = Report()
    teachers_source = source("teachers", teachers, columns=answers or {})
    records = read_roster_with_rules(source("schools", SCHOOLS), teachers_source, source("rules", rules), report)
    return RosterReading(records, report)


def values_read(rules, teachers, answers=None, key="kind"):
    records, report = read(rules, teachers, answers)
    assert errors(report) == []
    return [teacher.facts.get(key) for teacher in records.teachers.values()]


def listed(report):
    [column] = report.rule_columns
    return [(value.cell, value.rows, value.value, value.rules_met) for value in column.values]


def test_each_spelling_is_listed_with_its_count_even_while_there_are_questions_and_errors():
    _, report = read(YES, teachers_file("Kind", "Y", "Yes", "हाँ", "Yes", "नहीं", "", "Pending", "#REF!"))
    assert questions(report) == ["means:kind"]
    assert listed(report) == [
        ("नहीं", 1, "no", []),
        ("Pending", 1, "pending", []),
        ("Yes", 2, "yes", ["P"]),
        ("Y", 1, "yes", ["P"]),
        ("हाँ", 1, "yes", ["P"]),
        ("#REF!", 1, "", []),
        ("(empty)", 1, "", []),
    ]


def test_many_numbers_are_listed_as_ranges_that_do_not_overlap():
    _, report = read(rule_for("{ at_least = 40, below = 60 }"), teachers_file("Kind", *range(100), "No"))
    assert [(cell, rows, rules) for cell, rows, _, rules in listed(report)] == [
        ("0 to 39", 40, []),
        ("40 to 59", 20, ["P"]),
        ("60 to 99", 40, []),
        ("No", 1, []),
    ]


def test_the_list_and_the_questions_are_bounded_and_still_count_every_row():
    _, report = read(YES, teachers_file("Kind", *(f"Name {number}" for number in range(1000)), "Y"))
    assert len(listed(report)) == 301
    assert sum(rows for _, rows, _, _ in listed(report)) == 1001
    assert ("Y", 1, "yes", ["P"]) in listed(report)
    assert len(report.layouts[-1].strays["kind"]) == 50
    assert "950 more values" in errors(report)[-1]


def test_a_correction_changes_one_spelling_and_replaces_the_one_before():
    teachers = teachers_file("Kind", "Yes", "Y", "हाँ")
    answer = with_meaning("", "Y", "no")
    assert values_read(YES, teachers, {"means:kind": answer}) == ["yes", "no", "yes"]
    answer = with_meaning(answer, "Y", "(empty)")
    assert len(answer.splitlines()) == 1
    assert values_read(YES, teachers, {"means:kind": answer}) == ["yes", None, "yes"]


def test_a_flag_still_speaks_for_every_spelling_of_yes_that_has_no_line_of_its_own():
    teachers = teachers_file("Kind", "Yes", "Y", "हाँ")
    assert values_read(YES, teachers, {"means:kind": "Y:no"}) == ["no", "no", "no"]
    assert values_read(YES, teachers, {"means:kind": "Yes:yes\nY:no"}) == ["yes", "no", "no"]
    assert values_read(YES, teachers, {"means:kind": with_meaning("Y:no", "Y", "yes")}) == ["no", "yes", "no"]


@pytest.mark.parametrize("cell", ["Note: see file", "Applied\nin 2020", '"Maybe"', '"a":"b"', "back\\slash", "a:a"])
def test_every_answer_that_is_offered_settles_the_question_whatever_the_cell_holds(cell):
    teachers = teachers_file("Kind", "Yes", '"' + cell.replace('"', '""') + '"')
    [(spelling, meanings)] = read(YES, teachers).report.layouts[-1].strays["kind"].items()
    assert meanings == ["yes", "no", "(empty)"]
    for meaning, value in [("yes", "yes"), ("no", "no"), ("(empty)", None), (spelling, spelling)]:
        assert values_read(YES, teachers, {"means:kind": with_meaning("", spelling, meaning)}) == ["yes", value]


@pytest.mark.parametrize(("wanted", "other"), [("Widow", "विधवा"), ("Widow", "ವಿಧವೆ"), ("विधवा", "Widow")])
def test_a_common_value_in_another_script_than_the_rules_text_is_asked_about(wanted, other):
    rules = rule_for(f'"{wanted}"')
    teachers = teachers_file("Kind", *[wanted, other, "None", "नहीं"] * 10)
    [error] = errors(read(rules, teachers).report)
    assert "(10 of 40 rows) is in another script" in error
    assert values_read(rules, teachers, {"means:kind": f"{other}:{wanted}"})[1] == wanted.lower()
    assert values_read(rules, teachers, {"means:kind": f"{other}:{other}"})[1] == other.lower()


def test_no_script_is_doubted_in_which_the_rules_have_a_text():
    teachers = teachers_file("Kind", "Widow", "विधवा", "सामान्य", "General")
    assert values_read(rule_for('["widow", "विधवा"]'), teachers) == ["widow", "विधवा", "सामान्य", "general"]


def test_many_names_in_another_script_are_only_pointed_out():
    _, report = read(rule_for('"Rampur"'), teachers_file("Kind", *(f"{letter}पुर" for letter in "कखगघचछजझटठडढतथ")))
    assert errors(report) == []
    assert '"कपुर"' in report.layouts[-1].remarks["means:kind"]


@pytest.mark.parametrize(
    ("wanted", "cells", "expected"),
    [
        ("female", ["1-Male", "2 - Female", "02. महिला", "(3) Other"], ["male", "female", "female", "other"]),
        ("yes", ["1=Y", "0=N", "Yes/हाँ"], ["yes", "no", "yes"]),
        ("widow", ["1-Widow", "2-Spouse"], ["widow", "2-spouse"]),
        ("year", ["1-year", "2-year", "year"], ["1-year", "2-year", "year"]),
        ("a", ["2-A", "3-B", "A"], ["2-a", "3-b", "a"]),
        ("female", ["Male (1)", "Female (2)"], ["male", "female"]),
        ("1-yes", ["1-Yes", "2-No"], ["1-yes", "2-no"]),
    ],
)
def test_a_code_before_a_label_is_dropped_only_where_it_adds_nothing(wanted, cells, expected):
    records, _ = read(rule_for(f'"{wanted}"'), teachers_file("Kind", *cells))
    assert [teacher.facts["kind"] for teacher in records.teachers.values()] == expected


def test_numbers_among_words_are_one_question_whose_offers_settle_it():
    teachers = teachers_file("Kind", "OH 45%", "OH 75%", "60% (VH)", "Below 40%", "No", "50")
    _, report = read(AT_LEAST_40, teachers)
    [error] = errors(report)
    assert '"OH 45%", "60% (VH)", "Below 40%"' in error
    numbers, empty = report.layouts[-1].offers["means:kind"]
    assert values_read(AT_LEAST_40, teachers, empty.answers) == [None, None, None, None, None, "50"]
    answer = with_meaning(numbers.answers["means:kind"], "Below 40%", "(empty)")
    assert values_read(AT_LEAST_40, teachers, {"means:kind": answer}) == ["45", "75", "60", None, None, "50"]


def test_a_cell_without_exactly_one_number_is_still_refused_at_its_row():
    _, report = read(AT_LEAST_40, teachers_file("Kind", "OH 40-50%", "#DIV/0!", "#Err:502"))
    assert questions(report) == []
    assert [problem.row for problem in report.problems if problem.level == "error"] == [2, 3, 4]


def test_a_failed_formula_of_an_ods_file_is_not_taken_for_a_text():
    [error] = errors(read(rule_for('"widow"'), teachers_file("Kind", "Widow", "#Err:502")).report)
    assert "is a formula that failed" in error


def test_putting_day_and_month_back_keeps_the_other_answers_about_the_column():
    teachers = teachers_file("Date of Birth", "1980-01-07", "1975-01-06", "1990-01-03", "1985-01-12", "Not known")
    answers = {"swapped": "yes", "means:dateofbirth": "Not known:(empty)"}
    born = values_read(BY_BIRTH, teachers, answers, key="dateofbirth")
    assert born == ["1980-07-01", "1975-06-01", "1990-03-01", "1985-12-01", None]


@pytest.mark.parametrize(
    ("headings", "rows", "answer"),
    [
        ("Date of Birth DD,Date of Birth MM,Date of Birth YYYY", ["5,6,1980", "3,11,1975"], ""),
        ("date_of_birth_month,date_of_birth_day,date_of_birth_year", ["6,5,1980", "11,3,1975"], ""),
        ("Date of Birth (Year),Date of Birth (Month),Date of Birth (Day)", ["1980,Jun,5", "1975,Nov,3"], ""),
        ("दिन,माह,वर्ष", ["5,6,80", "3,11,75"], "C:E"),
        ("Year,Month,Day", ["1980,6,5", "1975,11,3"], "#3+#4+#5"),
    ],
)
def test_a_date_is_read_from_three_columns_in_any_sequence(headings, rows, answer):
    teachers = teachers_file(headings, *rows, "-,-,-")
    answers = {"fact:dateofbirth": answer} if answer else {}
    for data in (teachers, xlsx(List=rows_of(teachers))):
        assert values_read(BY_BIRTH, data, answers, key="dateofbirth") == ["1980-06-05", "1975-11-03", None]


def test_the_numbers_tell_the_day_from_the_month_and_half_a_date_is_refused():
    teachers = teachers_file("A1,A2,A3", "6,25,1980", "11,3,1975", ",3,1975")
    records, report = read(BY_BIRTH, teachers, {"fact:dateofbirth": "C:E"})
    assert records.teachers["T1"].facts == {"dateofbirth": "1975-11-03"}
    [error] = errors(report)
    assert "row 4" in error


def test_two_columns_of_numbers_are_not_joined_into_one_number():
    _, report = read(AT_LEAST_40, teachers_file("Left,Right", "12,345"), {"fact:kind": "C+D"})
    assert "which a rule cannot add up" in errors(report)[0]


def test_other_dates_are_not_asked_about_when_the_rule_names_a_fuller_heading():
    teachers = "Emp ID,UDISE,Joining in Service,Joining in Present Cadre,Joining in Present School\n"
    teachers += "T1,A,13/07/2001,13/07/2010,14/06/2020\n"
    rules = 'ties = ["Joining in Present School"]'
    assert values_read(rules, teachers, key="joininginpresentschool") == ["2020-06-14"]
