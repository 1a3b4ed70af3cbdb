"""These tests check that a file reads as the clean one does, however it was saved or typed."""

import csv
import re
from dataclasses import replace
from decimal import Decimal

import pytest

from tests.support import sample

from .helpers import delimited, errors, ods, read, read_choices, rows_of, xls, xlsx

SCHOOLS = sample.SCHOOLS.replace("Far School,South,Desert,4,2", "École du désert,South,Desert,1204,1202")
CODES = [sample.HILL, sample.RIVER, sample.LAKE]
DEVANAGARI = str.maketrans("0123456789", "०१२३४५६७८९")
NUMBER = re.compile(r"\d+(\.\d+)?")

# Each format is a function that saves rows as a file.
FORMATS = {
    "utf-8": lambda rows: delimited(rows),
    "bom": lambda rows: delimited(rows).encode("utf-8-sig"),
    "utf-16 tabs": lambda rows: delimited(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda rows: delimited(rows).encode("utf-16-le"),
    "semicolons": lambda rows: delimited(rows, ";"),
    "pipes and old mac ends": lambda rows: delimited(rows, "|", "\r"),
    "all quoted": lambda rows: delimited(rows, quoting=csv.QUOTE_ALL),
    "xlsx": lambda rows: xlsx(List=rows),
    "xls": xls,
    "ods": ods,
}


def in_every_cell(change):
    """Return a habit that applies `change` to every cell below the header."""

    def habit(rows):
        header, *body = rows
        return [header, *([change(cell) for cell in row] for row in body)]

    return habit


def in_every_number(change):
    """Return a habit that applies `change` to every number that is too short to be a code or a mobile number."""
    return in_every_cell(lambda cell: change(cell) if NUMBER.fullmatch(cell) and len(cell) < 10 else cell)


def with_decimal_comma(number):
    """Write 2.5 as 2,50, and leave a whole number as it is."""
    if "." not in number:
        return number
    return number.replace(".", ",") + "0"


def with_serial_numbers(rows):
    header, *body = rows
    return [["S. No.", *header], *([str(number), *row] for number, row in enumerate(body, 1))]


# Each habit is a function that changes the clean rows into those that a clerk might type.
HABITS = {
    "clean": lambda rows: rows,
    "titles": lambda rows: [["Office of the DEO, Hisar"], ["Teachers"], [], *rows],
    "blank rows": lambda rows: [[], rows[0], [], rows[1], [" "], [""] * 9, *rows[2:], []],
    "header repeated": lambda rows: [*rows[:3], [heading.upper() for heading in rows[0]], *rows[3:]],
    "totals": lambda rows: [*rows[:3], ["कुल योग", "", "", "", "9"], *rows[3:], ["", "Grand Total", "", "", "26"]],
    "serial numbers": with_serial_numbers,
    "serial numbers and totals": lambda rows: [*with_serial_numbers(rows), ["Total", "120", "", "", "", "26"]],
    "numbered columns": lambda rows: [rows[0], [f"({n + 1})" for n in range(len(rows[0]))], *rows[1:]],
    "signature": lambda rows: [*rows, [], ["Prepared by the Block Education Officer"]],
    "empty margin": lambda rows: [[], *(["", "", *row, ""] for row in rows)],
    "spaces": in_every_cell(lambda cell: f" {cell.replace(' ', chr(0xA0) + ' ')}\u00a0\u200b"),
    "letter case": in_every_cell(lambda cell: cell.swapcase() if re.match("EMP|.*@", cell) else cell),
    "decimal commas": in_every_number(with_decimal_comma),
    "thousands": in_every_number(lambda cell: f"{int(cell):,}" if cell.isdigit() else cell),
    "devanagari digits": in_every_cell(lambda cell: cell.translate(DEVANAGARI)),
    "point zero": in_every_cell(lambda cell: f"{cell}.0" if cell.isdigit() else cell),
    "zero dropped": in_every_cell(lambda cell: cell.removeprefix("0")),
    "kept as text": in_every_cell(lambda cell: f"'{cell}" if cell.startswith("06") else cell),
    "columns reversed": lambda rows: [row[::-1] for row in rows],
}


def posts_and_teachers(schools, teachers):
    """Read a roster that must have no errors, and clear its row numbers so that it can be compared with another."""
    records, report = read(schools, teachers)
    assert errors(report) == []
    posts = {key: replace(post, row=0, school=replace(post.school, row=0)) for key, post in records.posts.items()}
    return posts, {employee_id: replace(teacher, row=0) for employee_id, teacher in records.teachers.items()}


def typed_and_saved(text, habit, format):
    """Return the file that a clerk with this habit would make of the CSV text, saved in this format."""
    rows = HABITS[habit](rows_of(text))
    return FORMATS[format](rows)


def test_the_clean_files_read_as_written():
    posts, teachers = posts_and_teachers(SCHOOLS, sample.TEACHERS)
    assert [post.balance for post in posts.values()] == [2, 1, -3, -1, -1, 0, -2]
    assert posts[sample.FAR, ""].working == 1202
    assert posts[sample.HILL, ""].school.longitude == 76.1
    assert teachers[sample.ASHA].points == Decimal("91.375")
    assert teachers[sample.ASHA].email == "asha@example.org"


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("format", FORMATS)
def test_a_roster_reads_the_same_in_every_format_and_habit_of_typing(format, habit):
    teachers = sample.TEACHERS.replace("46.625", "46.5")  # one value that shows the decimal mark
    schools_file = typed_and_saved(SCHOOLS, habit, format)
    teachers_file = typed_and_saved(teachers, habit, format)
    assert posts_and_teachers(schools_file, teachers_file) == posts_and_teachers(SCHOOLS, teachers)


@pytest.mark.parametrize("habit", [habit for habit in HABITS if habit != "numbered columns"])
@pytest.mark.parametrize("format", ["utf-8", "utf-16 tabs", "xlsx"])
def test_choices_read_the_same_in_every_format_and_habit_of_typing(format, habit):
    choices, report = read_choices(typed_and_saved(sample.PREFERENCES, habit, format), sample.TICKS, CODES)
    assert errors(report) == []
    assert choices == sample.TICKS


def test_the_western_windows_code_page_is_detected_and_another_must_be_given():
    assert posts_and_teachers(SCHOOLS.encode("cp1252"), sample.TEACHERS) == posts_and_teachers(SCHOOLS, sample.TEACHERS)

    russian = SCHOOLS.replace("École du désert", "Школа").encode("cp1251")
    assert "row 8: The text here is not valid" in errors(read(russian).report)[0]
    assert read(russian, encoding="cp1251").records.schools[sample.FAR].name == "Школа"


@pytest.mark.parametrize(
    ("schools_header", "teachers_header"),
    [
        (
            "UDISE Code,Name of School,District,Block,Sanctioned Posts,In Position,Lat,Long",
            "Emp. ID,Name of Teacher,School Code,E-mail ID,Mobile No.,Merit Points",
        ),
        (
            "U-DISE+ Code,School,Distt.,Taluk,No. of Posts Sanctioned,Teachers,Latitude (N),Longitude (E)",
            "Emp Code,Teacher's Name,UDISE,Email,Phone,Score",
        ),
        (
            "यू-डाइस कोड,विद्यालय का नाम,ज़िला,विकास खण्ड,स्वीकृत पद,कार्यरत शिक्षक,अक्षांश,देशान्तर",
            "कर्मचारी आई.डी.,शिक्षक का नाम,विद्यालय कोड,ई-मेल,मोबाइल नंबर,अंक",
        ),
        (
            "School Code / विद्यालय कोड,School,,,Posts,,Location,\n,Name,District,Block,Sanctioned,Working,Lat,Lng",
            "Employee ID (as in HRMS),नाम (Name),School Code,Email,Mobile,Points",
        ),
    ],
)
def test_a_roster_reads_the_same_under_an_offices_own_headings(schools_header, teachers_header):
    def with_header(header, text):
        _, _, body = text.partition("\n")
        return f"{header}\n{body}"

    schools = with_header(schools_header, SCHOOLS)
    teachers = with_header(teachers_header, sample.TEACHERS)
    assert posts_and_teachers(schools, teachers) == posts_and_teachers(SCHOOLS, sample.TEACHERS)


@pytest.mark.parametrize(
    "text",
    [
        "School Code,Surplus,Deficit\nA1,2,\nB1,-,3\nC1,,\n",
        "School Code,Surplus,Vacancy\nA1,2,0\nB1,Nil,3\nC1,0,0\n",
        "School Code,Surplus (+) / Deficit (-)\nA1,+2\nB1,−3\nC1,0\n",
        "School Code,Working,अधिशेष,रिक्त पद\nA1,5,2,\nB1,1,,3\nC1,4,,\n",
    ],
)
def test_a_file_of_surpluses_and_shortages_gives_the_balances(text):
    records, report = read(text)
    assert errors(report) == []
    assert [post.balance for post in records.posts.values()] == [2, -3, 0]


@pytest.mark.parametrize(
    "text",
    [
        "Emp ID,Name,UDISE Code,Choice 1,Choice 2\nE1,A,HOME,{0},{1}\nE2,B,HOME,,{1}\nE3,C,HOME,,\n",
        "Emp ID,1st Preference,2nd Preference\nE1,{0},{1}\nE2,{1}\nE3,-\n",
        "कर्मचारी कोड,विकल्प १\nE1,{0},{1}\nE2,{1}\nE3\n",
        'Employee ID,Schools\nE1,"{0}, {1}"\nE2,{1}\nE3,\n',
        "Employee ID,Choices,Remarks\nE1,{0};{1},\nE2,{1} {1},ill\nE3,,\n",
        'Employee ID,Schools\nE1,"{0}\n{1}"\nE2,{1}/{1}\nE3,\n',
        "employee_id,school_code,preference\nE1,{0},1\nE1,{1},2\nE2,{1},1\nE3,,\n",
    ],
)
def test_choices_read_the_same_across_columns_in_one_cell_or_down_rows(text):
    hill_without_its_zero = sample.HILL[1:]
    choices, report = read_choices(text.format(hill_without_its_zero, sample.RIVER), ["E1", "E2", "E3"], CODES)
    assert errors(report) == []
    assert choices == {"E1": [sample.HILL, sample.RIVER], "E2": [sample.RIVER], "E3": []}


@pytest.mark.parametrize(
    ("separator", "cells", "points"),
    [
        (",", ["12.345", "1"], ["12.345", "1"]),
        (",", ["1,234", "2.5"], ["1234", "2.5"]),
        (",", ["1,23,456.5", "1"], ["123456.5", "1"]),
        (";", ["12,345", "2,5"], ["12.345", "2.5"]),
        (";", ["1.234", "1.234,5"], ["1234", "1234.5"]),
    ],
)
def test_the_rest_of_the_file_tells_a_decimal_mark_from_a_thousands_separator(separator, cells, points):
    rows = [["employee_id", "school_code", "points"], *([f"E{n}", sample.TOWN, cell] for n, cell in enumerate(cells))]
    _, teachers = posts_and_teachers(SCHOOLS, delimited(rows, separator))
    assert [teacher.points for teacher in teachers.values()] == list(map(Decimal, points))


def test_one_workbook_serves_as_both_files():
    book = xlsx(Notes=[["Read me first"]], A=rows_of(SCHOOLS), B=rows_of(sample.TEACHERS))
    assert posts_and_teachers(book, book) == posts_and_teachers(SCHOOLS, sample.TEACHERS)
