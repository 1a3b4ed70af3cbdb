"""These tests read a rules file, and the rule columns that it uses, as offices type them."""

from datetime import date, datetime
from decimal import Decimal
from io import BytesIO

import openpyxl
import pytest

from schools.reading.report import Report
from tests.support import ruled_sample
from transfers.preparing.rules.effect import effect_of, points_breakdowns
from transfers.preparing.rules.preview import example_rules
from transfers.preparing.rules.roster import read_roster_with_rules
from transfers.rules.parsing import parse_rules

from .helpers import RosterReading, errors, source

SCHOOLS = "school_code,working,sanctioned,category,management\nA,99,1,III,Govt\nB,0,2,I,Govt\n"
AGE_RULE = '[[points]]\nname = "Age"\nper = "year"\nsince = "date_of_birth"\neach = 1\n'
BY_BIRTH = "as_of = 2027-05-31\n" + AGE_RULE


def read_with_rules(rules, teachers, schools=SCHOOLS):
    report = Report()
    records = read_roster_with_rules(
        source("schools", schools), source("teachers", teachers), source("rules", rules), report
    )
    return RosterReading(records, report)


def teachers_file(headings, *rows):
    """Return a file of teachers T0, T1 and so on at school A, with these further headings and each teacher's cells."""
    return f"employee_id,school_code,{headings}\n" + "".join(f"T{n},A,{row}\n" for n, row in enumerate(rows))


def points_earned(rules, teachers):
    """Read files that must have no errors, and return each teacher's points under the rules."""
    records, report = read_with_rules(rules, teachers)
    assert errors(report) == []
    return [breakdown.points for _, breakdown in points_breakdowns(parse_rules(rules), records)]


def test_a_date_is_read_in_every_way_that_offices_type_it():
    typed = [
        "31/05/1990",
        "31-5-1990",
        "31.05.1990",
        "31-May-1990",
        "31 MAY 90",
        "31/05/90",
        "1990-05-31",
        "33024",  # the number that a spreadsheet stores for this day
        "३१/०५/१९९०",
        "31 मई 1990",
        "1990-05-31 00:00:00",
    ]
    records, report = read_with_rules(BY_BIRTH, teachers_file("Date of Birth", *typed))
    assert errors(report) == []
    assert [teacher.facts for teacher in records.teachers.values()] == [{"dateofbirth": "1990-05-31"}] * 11


def test_a_workbooks_date_cells_are_read_and_a_percentage_given_as_a_fraction_is_refused():
    book = openpyxl.Workbook()
    book.active.append(["employee_id", "school_code", "date_of_birth", "disability"])
    book.active.append(["T1", "A", date(1990, 6, 5), 0.4])
    book.active.append(["T2", "A", datetime(1969, 1, 2), None])
    saved = BytesIO()
    book.save(saved)

    records, _ = read_with_rules(BY_BIRTH, saved.getvalue())
    assert [teacher.facts["dateofbirth"] for teacher in records.teachers.values()] == ["1990-06-05", "1969-01-02"]

    rules = '[[first]]\nname = "Ill"\nwhen = { disability = { at_least = 40 } }'
    (error,) = errors(read_with_rules(rules, saved.getvalue()).report)
    assert "row 2" in error
    assert "Write 40, not 0.4" in error


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["05/06/1990,", "05/31/1990,"], "row 3, column date_of_birth: T1: This column can only be month first"),
        (["31/05/1990,", "05/31/1990,"], "row 3, column date_of_birth: T1: This column mixes two orders"),
        (["31/05/1990,", "31/05/2030,"], "row 3, column date_of_birth: T1: A birth on 2030-05-31 is in the future"),
        (["31/05/1990,01/06/1999"], "row 2, column first_appointment: T0: 1999-06-01 is when she was 9 years old"),
        (["31/02/1990,"], 'T0: "31/02/1990" is no day in the calendar'),
        (["1990,"], 'T0: "1990" is not a date'),
    ],
)
def test_a_date_that_cannot_be_right_is_an_error(rows, message):
    rules = BY_BIRTH.replace("\n", '\nties = ["first_appointment"]\n', 1)
    (error,) = errors(read_with_rules(rules, teachers_file("date_of_birth,first_appointment", *rows)).report)
    assert message in error


def test_yes_and_no_are_read_in_many_spellings_and_anything_else_is_asked_about():
    rules = '[[points]]\nname = "Spouse"\nwhen = { spouse = "yes" }\neach = 10'
    teachers = teachers_file("SPOUSE", "Y", "N", "हाँ", "नहीं", " Yes ", "", "1", "√", "Yes (Bank)", "NA")
    assert points_earned(rules, teachers) == [10, 0, 10, 0, 10, 0, 10, 10, 10, 0]

    [question] = errors(read_with_rules(rules, teachers + "T99,A,Yse\n").report)
    assert question.startswith('teachers.csv, row 12: Under spouse, "yse" (1 of 11 rows)')


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ('as_of = 2027-05-31\nsmae = ["district"]', 'line 2: "smae" is not a key of the rules. Did you mean same?'),
        ("\nas_of = 31/05/2027", "line 2: This cannot be read"),
        ("[[points]]\nname = “Age”", "line 2: This cannot be read"),
        (BY_BIRTH + AGE_RULE.replace("year", "week"), "line 9: per must be"),
        (BY_BIRTH.replace("= 1", "= \"__import__('os').getpid()\""), "line 6: each must be a number"),
        (BY_BIRTH.replace("= 1", '= "1/0"'), "line 6: each must be a number"),
        (AGE_RULE, "line 4: Counting years needs as_of"),
        (BY_BIRTH.replace("date_of_birth", "dob"), 'line 5: teachers.csv has no column "dob". Its headings are'),
        (BY_BIRTH + 'same = ["management"]', 'line 7: "same" is not a key of the rules. Put same at the top'),
        (
            '[[barred]]\nname = "X"\nwhen = { "to.type" = "girls" }',
            'line 3: "to.type" speaks of the school she goes to',
        ),
        ('same = ["district"]', 'line 1: The schools file gives no "district"'),
    ],
)
def test_an_error_in_the_rules_file_names_its_line_and_cause(rules, message):
    (error,) = errors(read_with_rules(rules, teachers_file("date_of_birth", "31/05/1990")).report)
    assert error.startswith(f"rules.csv, {message}")


def test_a_value_that_no_row_has_is_warned_of_and_an_empty_cadre_is_an_error():
    rules = 'same = ["management"]\n[[first]]\nname = "Remote"\nwhen = { school.category = ["III", "V"] }'
    (warning,) = read_with_rules(rules, teachers_file("x", "")).report.problems
    assert str(warning) == 'rules.csv, line 4: No row has "v" under category. The column holds "i", "iii".'

    (error,) = errors(read_with_rules(rules, teachers_file("x", ""), SCHOOLS.replace("I,Govt\nB", "I,\nB")).report)
    assert error.startswith("schools.csv, row 2, column management: School A: This is empty")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_rules_file_is_read_as_notepad_saves_it(encoding):
    records, _ = read_with_rules(
        BY_BIRTH.replace("\n", "\r\n").encode(encoding), teachers_file("date_of_birth", "31/05/1990")
    )
    assert records.rules == BY_BIRTH


def test_points_are_added_up_exactly():
    rule = '[[points]]\nname = "S"\nper = "month"\nsince = "came"\neach = {}\n'
    rules = "as_of = 2027-05-30\n" + rule.format(0.25) + rule.format(0.041)
    teachers = teachers_file("came,points", "30/03/2024,", "31/03/2024,", "30/03/2024,0.1")
    assert points_earned(rules, teachers) == [Decimal("11.058"), Decimal("10.767"), Decimal("11.158")]


def test_the_haryana_example_gives_points_for_age_and_special_cases():
    rows = ["31/05/1990,M,N,N,N,", "31/05/1960,M,Y,N,N,60", "31/05/1990,F,N,Y,Y,", "31/05/1990,M,N,N,N,61%"]
    teachers = teachers_file("date_of_birth,gender,government_spouse,military_spouse,illness,disability", *rows)
    age = Decimal("37.0247")  # 13,514 days
    assert points_earned(example_rules("haryana"), teachers) == [age, 75, age + 20, age + 15]


def test_the_andhra_pradesh_example_breaks_a_tie_for_a_woman_and_bars_a_newcomer():
    rules = example_rules("andhra-pradesh")
    rows = [
        "01/06/2010,01/06/2020,01/01/1980,M",
        "01/06/2010,01/06/2020,01/01/1980,F",
        "01/06/2010,01/06/2025,1/1/80,F",
    ]
    teachers = teachers_file("first_appointment,joined_school,date_of_birth,gender", *rows)
    assert points_earned(rules, teachers) == [26, 26, 11]

    records, _ = read_with_rules(rules, teachers)
    man, woman, newcomer = (breakdown for _, breakdown in points_breakdowns(parse_rules(rules), records))
    assert woman.precedence < man.precedence
    assert newcomer.barred
    assert not man.barred


def test_only_the_columns_that_the_rules_use_are_kept():
    records, report = read_with_rules(ruled_sample.RULES, ruled_sample.TEACHERS, ruled_sample.SCHOOLS)
    assert [problem.cause for problem in report.problems] == [
        "disability is empty in 5 of 6 rows, which meet no condition on it."
    ]
    assert next(iter(records.teachers.values())).facts == {
        "gender": "female",
        "dateofbirth": "1984-03-17",
        "joinedschool": "2024-03-31",
        "spouse": "yes",
    }


def test_the_preview_of_the_rules_names_a_teacher_who_is_left_with_no_option():
    schools = ruled_sample.SCHOOLS.replace("76.0,Co-ed", "76.0,Girls")
    records, _ = read_with_rules(ruled_sample.RULES, ruled_sample.TEACHERS, schools)
    effect = effect_of(parse_rules(records.rules), records, chains=False)
    assert effect.may_leave == 3
    assert effect.left_with_no_option == ["EMP70003"]
    assert effect.schools_closed == [4]


REMOTE = '[[points]]\nname = "Remote"\nwhen = { area = ["III", "IV", "hill area"] }\neach = 5'


@pytest.mark.parametrize(
    "rare_value", ["4", "Cat-IV", "lV", "Category 3", "IV.", "1V", "Hil area", "Hill Area (new)", "Zzz"]
)
def test_a_rare_value_that_may_be_a_misspelling_is_asked_about(rare_value):
    usual = ["I", "II", "III", "IV"] * 10
    _, report = read_with_rules(REMOTE, teachers_file("Area", *usual, "V", "NA"))
    assert errors(report) == []

    _, report = read_with_rules(REMOTE, teachers_file("Area", *usual, rare_value))
    assert "Say what it means" in errors(report)[0]


@pytest.mark.parametrize(
    ("wanted", "other"), [("aided", "Unaided"), ("female", "Male"), ("zone a", "Zone B"), ("urban", "Semi-urban")]
)
def test_the_opposite_of_a_rules_value_is_not_taken_for_a_misspelling(wanted, other):
    rules = f'[[points]]\nname = "P"\nwhen = {{ kind = "{wanted}" }}\neach = 1'
    assert points_earned(rules, teachers_file("Kind", wanted, other, wanted)) == [1, 0, 1]


def test_a_cadre_spelt_two_ways_is_asked_about():
    schools = SCHOOLS + "C,0,2,I,Govt.\n"
    _, report = read_with_rules('same = ["management"]', teachers_file("x", 1), schools)
    assert '"govt." (1 of 3 rows) may mean "govt"' in errors(report)[0]


BY_SERVICE = 'as_of = 2027-05-31\nties = ["first_appointment", "date_of_joining"]'


def test_a_date_of_joining_before_the_first_appointment_is_refused():
    teachers = teachers_file("First Appointment,Date of Joining", "13/07/2010,13/07/2010 FN", "13/07/2010,14/07/2009")
    [error] = errors(read_with_rules(BY_SERVICE, teachers).report)
    assert "row 3" in error
    assert "before her first appointment" in error


def test_a_second_column_for_the_date_of_joining_is_asked_about():
    teachers = "Emp ID,UDISE,First Appointment,Date of Joining,Joining Date (Present School)\n"
    [error] = errors(read_with_rules(BY_SERVICE, teachers + "T1,A,13/07/2010,13/07/2010,14/06/2020\n").report)
    assert "E (Joining Date (Present School)) may be what the rules mean" in error


def test_dates_that_all_fall_early_in_january_are_asked_about_as_swapped():
    born = ["1980-01-07", "1975-01-06", "1990-01-03", "1985-01-12"]
    _, report = read_with_rules(BY_BIRTH, teachers_file("Date of Birth", *born))
    assert "Should 1980-01-07 be 1980-07-01?" in errors(report)[0]


def test_an_underscore_does_not_make_two_headings_look_alike():
    schools = "school_code,working,sanctioned\nA,2,1\n"
    teachers = "EMPLOYEE_ID,SCHOOL_CODE,DATE_OF_BIRTH,JOINED_SCHOOL\nT1,A,17/03/1984,31/03/2024\n"
    records, report = read_with_rules('ties = ["joined_school"]', teachers, schools)
    assert not report.error_count
    assert records.teachers["T1"].facts == {"joinedschool": "2024-03-31"}
