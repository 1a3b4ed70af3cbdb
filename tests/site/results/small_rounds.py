"""This module opens a round of a few schools and teachers that a test describes in a line or two."""

from schools.spreadsheet_writer import csv_text
from tests.reading.helpers import source
from transfers.preparing import opening, roster_import

DUE_RULE = '[[due]]\nname = "Long at one school"\nwhen = { long = "yes" }\nwithin = 50\n'
SANCTIONED = 5


def open_small_round(balances, teachers, rules="", slug="r", **settings):
    """Return an open round. `balances` is by school name, and `teachers` gives each employee id's school name.

    The schools lie in a line, about 1 km apart, and a school's code is its name in capitals. The teachers come in the
    sequence of the priority list. DUE_RULE applies to those whose ids begin with DUE.
    """
    school_headings = ["school_code", "school_name", "district", "working", "sanctioned", "latitude", "longitude"]
    school_rows = [
        [name.upper(), f"{name} School", "North", SANCTIONED + balance, SANCTIONED, 15 + position / 100, 75]
        for position, (name, balance) in enumerate(balances.items())
    ]
    teacher_rows = [
        [employee_id, school.upper(), f"{employee_id.lower()}@example.org", 100 - position, is_long(employee_id)]
        for position, (employee_id, school) in enumerate(teachers.items())
    ]
    records, report = roster_import.check_roster(
        source("schools", csv_text(school_headings, school_rows)),
        source("teachers", csv_text(["employee_id", "school_code", "email", "points", "long"], teacher_rows)),
        head_teacher=True,
        rules=source("rules", rules) if rules else None,
    )
    assert report.error_count == 0, report.problems
    draft = roster_import.create_with_roster("test", records, slug=slug, title="Small round", seed="1", **settings)
    return opening.open_round("test", draft)


def is_long(employee_id):
    return "yes" if employee_id.startswith("DUE") else "no"
