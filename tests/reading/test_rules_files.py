"""A rules file, and the columns that it uses, as offices type them."""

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

from .helpers import errors, source

SCHOOLS = "school_code,working,sanctioned,category,management\nA,99,1,III,Govt\nB,0,2,I,Govt\n"
BY_BIRTH = 'as_of = 2027-05-31\n[[points]]\nname = "Age"\nper = "year"\nsince = "date_of_birth"\neach = 1\n'


def read(rules, teachers, schools=SCHOOLS):
    report = Report()
    files = source("schools", schools), source("teachers", teachers), source("rules", rules)
    return read_roster_with_rules(*files, report), report


def staff(headings, *rows):
    return f"employee_id,school_code,{headings}\n" + "".join(f"T{n},A,{row}\n" for n, row in enumerate(rows))


def points(rules, teachers):
    records, report = read(rules, teachers)
    assert errors(report) == []
    return [working.points for _, working in points_breakdowns(parse_rules(rules), records)]


def test_dates_as_offices_type_them():
    typed = "31/05/1990|31-5-1990|31.05.1990|31-May-1990|31 MAY 90|31/05/90|1990-05-31|33024|३१/०५/१९९०|31 मई 1990"
    records, report = read(BY_BIRTH, staff("Date of Birth", *typed.split("|"), "1990-05-31 00:00:00"))
    assert errors(report) == []
    assert [teacher.facts for teacher in records.teachers.values()] == [{"dateofbirth": "1990-05-31"}] * 11


def test_a_spreadsheets_own_dates_and_percentages():
    book, saved = openpyxl.Workbook(), BytesIO()
    for row in ["employee_id", "school_code", "date_of_birth", "disability"], ["T1", "A", date(1990, 6, 5), 0.4]:
        book.active.append(row)
    book.active.append(["T2", "A", datetime(1969, 1, 2), None])
    book.save(saved)
    records, report = read(BY_BIRTH, saved.getvalue())
    assert [t.facts["dateofbirth"] for t in records.teachers.values()] == ["1990-06-05", "1969-01-02"]
    rules = '[[first]]\nname = "Ill"\nwhen = { disability = { at_least = 40 } }'
    (error,) = errors(read(rules, saved.getvalue())[1])
    assert "row 2" in error and "Write 40, not 0.4" in error


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (["05/06/1990,", "05/31/1990,"], "row 3, column date_of_birth: T1: This column can only be month first"),
        (["31/05/1990,", "05/31/1990,"], "row 3, column date_of_birth: T1: This column mixes two orders"),
        (["31/05/1990,", "31/05/2030,"], "row 3, column date_of_birth: T1: A birth on 2030-05-31 is in the future"),
        (["31/05/1990,01/06/1999"], "row 2, column first_appointment: T0: 1999-06-01 is when she was 9 years old"),
        (["31/02/1990,"], 'T0: "31/02/1990" is no day in the calendar'),
        (["1990,"], 'T0: "1990" is not a date'),
    ],
)
def test_dates_that_cannot_be_right(rows, said):
    rules = BY_BIRTH.replace("\n", '\nties = ["first_appointment"]\n', 1)
    (error,) = errors(read(rules, staff("date_of_birth,first_appointment", *rows))[1])
    assert said in error


def test_yes_and_no_and_what_is_neither():
    rules = '[[points]]\nname = "Spouse"\nwhen = { spouse = "yes" }\neach = 10'
    teachers = staff("SPOUSE", "Y", "N", "हाँ", "नहीं", " Yes ", "", "1", "√", "Yes (Bank)", "NA")
    assert points(rules, teachers) == [10, 0, 10, 0, 10, 0, 10, 10, 10, 0]
    [asked] = errors(read(rules, teachers + "T99,A,Yse\n")[1])
    assert asked.startswith('teachers.csv, row 12: Under spouse, "yse" (1 of 11 rows)')


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        ('as_of = 2027-05-31\nsmae = ["district"]', 'line 2: "smae" is not a key of the rules. Did you mean same?'),
        ("\nas_of = 31/05/2027", "line 2: This cannot be read"),
        ("[[points]]\nname = “Age”", "line 2: This cannot be read"),
        (BY_BIRTH + BY_BIRTH[19:].replace("year", "week"), "line 9: per must be"),
        (BY_BIRTH.replace("= 1", "= \"__import__('os').getpid()\""), "line 6: each must be a number"),
        (BY_BIRTH.replace("= 1", '= "1/0"'), "line 6: each must be a number"),
        (BY_BIRTH[19:], "line 4: Counting years needs as_of"),
        (BY_BIRTH.replace("date_of_birth", "dob"), 'line 5: teachers.csv has no column "dob". Its headings are'),
        (BY_BIRTH + 'same = ["management"]', 'line 7: "same" is not a key of the rules. Put same at the top'),
        (
            '[[barred]]\nname = "X"\nwhen = { "to.type" = "girls" }',
            'line 3: "to.type" speaks of the school she goes to',
        ),
        ('same = ["district"]', 'line 1: The schools file gives no "district"'),
    ],
)
def test_a_mistake_names_its_line_and_cause(rules, said):
    (error,) = errors(read(rules, staff("date_of_birth", "31/05/1990"))[1])
    assert error.startswith(f"rules.csv, {said}")


def test_a_value_that_no_row_has_is_warned_of_and_an_empty_cadre_is_an_error():
    rules = 'same = ["management"]\n[[first]]\nname = "Remote"\nwhen = { school.category = ["III", "V"] }'
    (warning,) = read(rules, staff("x", ""))[1].problems
    assert str(warning) == 'rules.csv, line 4: No row has "v" under category. The column holds "i", "iii".'
    (error,) = errors(read(rules, staff("x", ""), SCHOOLS.replace("I,Govt\nB", "I,\nB"))[1])
    assert error.startswith("schools.csv, row 2, column management: School A: This is empty")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_notepad_saves_it(encoding):
    records, _ = read(BY_BIRTH.replace("\n", "\r\n").encode(encoding), staff("date_of_birth", "31/05/1990"))
    assert records.rules == BY_BIRTH


def test_the_arithmetic_is_exact():
    line = '[[points]]\nname = "S"\nper = "month"\nsince = "came"\neach = {}\n'
    rules = "as_of = 2027-05-30\n" + line.format(0.25) + line.format(0.041)
    teachers = staff("came,points", "30/03/2024,", "31/03/2024,", "30/03/2024,0.1")
    assert points(rules, teachers) == [Decimal("11.058"), Decimal("10.767"), Decimal("11.158")]


def test_the_haryana_example():
    rows = ["31/05/1990,M,N,N,N,", "31/05/1960,M,Y,N,N,60", "31/05/1990,F,N,Y,Y,", "31/05/1990,M,N,N,N,61%"]
    teachers = staff("date_of_birth,gender,government_spouse,military_spouse,illness,disability", *rows)
    age = Decimal("37.0247")  # 13,514 days
    assert points(example_rules("haryana"), teachers) == [age, 75, age + 20, age + 15]


def test_the_andhra_pradesh_example():
    rules = example_rules("andhra-pradesh")
    rows = [
        "01/06/2010,01/06/2020,01/01/1980,M",
        "01/06/2010,01/06/2020,01/01/1980,F",
        "01/06/2010,01/06/2025,1/1/80,F",
    ]
    teachers = staff("first_appointment,joined_school,date_of_birth,gender", *rows)
    assert points(rules, teachers) == [26, 26, 11]
    man, woman, newcomer = (working for _, working in points_breakdowns(parse_rules(rules), read(rules, teachers)[0]))
    assert woman.precedence < man.precedence and newcomer.barred and not man.barred


def test_only_the_columns_that_the_rules_use_are_kept():
    records, report = read(ruled_sample.RULES, ruled_sample.TEACHERS, ruled_sample.SCHOOLS)
    assert [p.cause for p in report.problems] == ["disability is empty in 5 of 6 rows, which meet no condition on it."]
    assert next(iter(records.teachers.values())).facts == {
        "gender": "female",
        "dateofbirth": "1984-03-17",
        "joinedschool": "2024-03-31",
        "spouse": "yes",
    }


def test_who_is_left_with_no_option():
    schools = ruled_sample.SCHOOLS.replace("76.0,Co-ed", "76.0,Girls")
    records, _ = read(ruled_sample.RULES, ruled_sample.TEACHERS, schools)
    effect = effect_of(parse_rules(records.rules), records, chains=False)
    assert (effect.may_leave, effect.left_with_no_option, effect.schools_closed) == (3, ["EMP70003"], [4])


REMOTE = '[[points]]\nname = "Remote"\nwhen = { area = ["III", "IV", "hill area"] }\neach = 5'


@pytest.mark.parametrize(
    "stray", ["4", "Cat-IV", "lV", "Category 3", "IV.", "1V", "Hil area", "Hill Area (new)", "Zzz"]
)
def test_a_stray_value_is_a_question(stray):
    usual = ["I", "II", "III", "IV"] * 10
    assert errors(read(REMOTE, staff("Area", *usual, "V", "NA"))[1]) == []
    assert "Say what it means" in errors(read(REMOTE, staff("Area", *usual, stray))[1])[0]


@pytest.mark.parametrize(
    ("wanted", "other"), [("aided", "Unaided"), ("female", "Male"), ("zone a", "Zone B"), ("urban", "Semi-urban")]
)
def test_an_opposite_is_no_stray(wanted, other):
    rules = f'[[points]]\nname = "P"\nwhen = {{ kind = "{wanted}" }}\neach = 1'
    assert points(rules, staff("Kind", wanted, other, wanted)) == [1, 0, 1]


def test_a_cadre_spelt_two_ways_is_a_question():
    schools = SCHOOLS + "C,0,2,I,Govt.\n"
    assert (
        '"govt." (1 of 3 rows) may mean "govt"' in errors(read('same = ["management"]', staff("x", 1), schools)[1])[0]
    )


BY_SERVICE = 'as_of = 2027-05-31\nties = ["first_appointment", "date_of_joining"]'


def test_joining_before_her_first_appointment_is_refused():
    teachers = staff("First Appointment,Date of Joining", "13/07/2010,13/07/2010 FN", "13/07/2010,14/07/2009")
    [fault] = errors(read(BY_SERVICE, teachers)[1])
    assert "row 3" in fault and "before her first appointment" in fault


def test_a_second_date_of_joining_is_a_question():
    teachers = "Emp ID,UDISE,First Appointment,Date of Joining,Joining Date (Present School)\n"
    [fault] = errors(read(BY_SERVICE, teachers + "T1,A,13/07/2010,13/07/2010,14/06/2020\n")[1])
    assert "E (Joining Date (Present School)) may be what the rules mean" in fault


def test_firsts_of_the_month_that_all_fell_in_january_are_a_question():
    born = ["1980-01-07", "1975-01-06", "1990-01-03", "1985-01-12"]
    assert "Should 1980-01-07 be 1980-07-01?" in errors(read(BY_BIRTH, staff("Date of Birth", *born))[1])[0]


def test_an_underscore_is_no_word_that_two_headings_share():
    teachers = "EMPLOYEE_ID,SCHOOL_CODE,DATE_OF_BIRTH,JOINED_SCHOOL\nT1,A,17/03/1984,31/03/2024\n"
    files = source("schools", "school_code,working,sanctioned\nA,2,1\n"), source("teachers", teachers)
    records = read_roster_with_rules(*files, source("rules", 'ties = ["joined_school"]'), report := Report())
    assert not report.error_count and records.teachers["T1"].facts == {"joinedschool": "2024-03-31"}
