"""However a file was saved or typed, it reads as the clean one does."""

import csv
import re
from dataclasses import replace
from decimal import Decimal

import pytest

from tests.support import sample

from .helpers import delimited, errors, ods, read, rows_of, ticks, xls, xlsx

SCHOOLS = sample.SCHOOLS.replace("Far School,South,Desert,4,2", "École du désert,South,Desert,1204,1202")
DEVANAGARI = str.maketrans("0123456789", "०१२३४५६७८९")
NUMBER = re.compile(r"\d+(\.\d+)?")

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


def cells(change):
    return lambda rows: [rows[0], *([change(cell) for cell in row] for row in rows[1:])]


def numbers(change):
    return cells(lambda cell: change(cell) if NUMBER.fullmatch(cell) and len(cell) < 10 else cell)


def serial_numbers(rows):
    return [[str(n or "S. No."), *row] for n, row in enumerate(rows)]


HABITS = {
    "clean": lambda rows: rows,
    "titles": lambda rows: [["Office of the DEO, Hisar"], ["Teachers"], [], *rows],
    "blank rows": lambda rows: [[], rows[0], [], rows[1], [" "], [""] * 9, *rows[2:], []],
    "header repeated": lambda rows: [*rows[:3], [heading.upper() for heading in rows[0]], *rows[3:]],
    "totals": lambda rows: [*rows[:3], ["कुल योग", "", "", "", "9"], *rows[3:], ["", "Grand Total", "", "", "26"]],
    "serial numbers": serial_numbers,
    "serial numbers and totals": lambda rows: [*serial_numbers(rows), ["Total", "120", "", "", "", "26"]],
    "numbered columns": lambda rows: [rows[0], [f"({n + 1})" for n in range(len(rows[0]))], *rows[1:]],
    "signature": lambda rows: [*rows, [], ["Prepared by the Block Education Officer"]],
    "empty margin": lambda rows: [[], *(["", "", *row, ""] for row in rows)],
    "spaces": cells(lambda cell: f" {cell.replace(' ', chr(0xA0) + ' ')}\u00a0\u200b"),
    "letter case": cells(lambda cell: cell.swapcase() if re.match("EMP|.*@", cell) else cell),
    "decimal commas": numbers(lambda cell: cell.replace(".", ",") + "0" * ("." in cell)),
    "thousands": numbers(lambda cell: f"{int(cell):,}" if cell.isdigit() else cell),
    "devanagari digits": cells(lambda cell: cell.translate(DEVANAGARI)),
    "point zero": cells(lambda cell: f"{cell}.0" if cell.isdigit() else cell),
    "zero dropped": cells(lambda cell: cell.removeprefix("0")),
    "kept as text": cells(lambda cell: f"'{cell}" if cell.startswith("06") else cell),
    "columns reversed": lambda rows: [row[::-1] for row in rows],
}


def content(schools, teachers):
    records, report = read(schools, teachers)
    assert errors(report) == []
    posts = {key: replace(post, row=0, school=replace(post.school, row=0)) for key, post in records.posts.items()}
    return posts, {who: replace(teacher, row=0) for who, teacher in records.teachers.items()}


def test_the_clean_files_read_as_written():
    posts, teachers = content(SCHOOLS, sample.TEACHERS)
    assert [post.balance for post in posts.values()] == [2, 1, -3, -1, -1, 0, -2]
    assert (posts[sample.FAR, ""].working, posts[sample.HILL, ""].school.longitude) == (1202, 76.1)
    assert (teachers[sample.ASHA].points, teachers[sample.ASHA].email) == (Decimal("91.375"), "asha@example.org")


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("format", FORMATS)
def test_roster(format, habit):
    teachers = sample.TEACHERS.replace("46.625", "46.5")  # one value that shows the decimal mark
    saved = (FORMATS[format](HABITS[habit](rows_of(text))) for text in (SCHOOLS, teachers))
    assert content(*saved) == content(SCHOOLS, teachers)


@pytest.mark.parametrize("habit", [habit for habit in HABITS if habit != "numbered columns"])
@pytest.mark.parametrize("format", ["utf-8", "utf-16 tabs", "xlsx"])
def test_preferences(format, habit):
    found, report = ticks(FORMATS[format](HABITS[habit](rows_of(sample.PREFERENCES))), sample.TICKS, CODES)
    assert (found, errors(report)) == (sample.TICKS, [])


CODES = [sample.HILL, sample.RIVER, sample.LAKE]


def test_windows_code_pages():
    assert content(SCHOOLS.encode("cp1252"), sample.TEACHERS) == content(SCHOOLS, sample.TEACHERS)
    russian = SCHOOLS.replace("École du désert", "Школа").encode("cp1251")
    assert "row 8: The text here is not valid" in errors(read(russian)[1])[0]
    assert read(russian, encoding="cp1251")[0].schools[sample.FAR].name == "Школа"


@pytest.mark.parametrize(
    ("schools", "teachers"),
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
def test_headings(schools, teachers):
    bodies = (text.partition("\n")[2] for text in (SCHOOLS, sample.TEACHERS))
    assert content(*(f"{head}\n{body}" for head, body in zip((schools, teachers), bodies, strict=True))) == content(
        SCHOOLS, sample.TEACHERS
    )


@pytest.mark.parametrize(
    "text",
    [
        "School Code,Surplus,Deficit\nA1,2,\nB1,-,3\nC1,,\n",
        "School Code,Surplus,Vacancy\nA1,2,0\nB1,Nil,3\nC1,0,0\n",
        "School Code,Surplus (+) / Deficit (-)\nA1,+2\nB1,−3\nC1,0\n",
        "School Code,Working,अधिशेष,रिक्त पद\nA1,5,2,\nB1,1,,3\nC1,4,,\n",
    ],
)
def test_a_file_of_surpluses_and_deficits(text):
    records, report = read(text)
    assert ([post.balance for post in records.posts.values()], errors(report)) == ([2, -3, 0], [])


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
def test_preferences_by_teacher(text):
    found, report = ticks(text.format(sample.HILL[1:], sample.RIVER), ["E1", "E2", "E3"], CODES)
    assert (found, errors(report)) == ({"E1": [sample.HILL, sample.RIVER], "E2": [sample.RIVER], "E3": []}, [])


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
def test_the_rest_of_the_file_settles_a_separator(separator, cells, points):
    rows = [["employee_id", "school_code", "points"], *([f"E{n}", sample.TOWN, cell] for n, cell in enumerate(cells))]
    teachers = content(SCHOOLS, delimited(rows, separator))[1]
    assert [teacher.points for teacher in teachers.values()] == list(map(Decimal, points))


def test_one_workbook_serves_as_both_files():
    book = xlsx(Notes=[["Read me first"]], A=rows_of(SCHOOLS), B=rows_of(sample.TEACHERS))
    assert content(book, book) == content(SCHOOLS, sample.TEACHERS)
