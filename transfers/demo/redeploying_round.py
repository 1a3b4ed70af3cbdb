"""Makes the demo's round in Ratangarh, which is open and redeploys surplus teachers.

Its rules are the example file called "rationalisation", which is the departments' word for redeploying the surplus.
"""

import random
import re
from datetime import date, timedelta

from django.utils import timezone

from schools.models import Teacher
from schools.records import Records
from schools.spreadsheet_writer import csv_text
from transfers.models import Round
from transfers.preparing import opening, roster_import
from transfers.preparing.identified_teachers import is_identified
from transfers.preparing.rules.preview import example_rules

from .choices import invent_choices
from .district import RATANGARH, invent_district
from .round_with_rules import read_as_files

SLUG = "ratangarh"
AS_OF_LINE = re.compile(r"(?m)^as_of = .*")  # the line of a rules file that sets the day to which service is counted


def make_redeploying_round(actor: str, rng: random.Random) -> Round:
    """Create and open the round, and invent choices for a few volunteers.

    The `first_identified_teacher` gets no choices, so that a visitor who signs in as her can make them.
    """
    records = under_example_rules(rng, invent_district(rng, RATANGARH), "rationalisation")
    draft = roster_import.create_with_roster(actor, records, slug=SLUG, title="Ratangarh rationalisation", seed=SLUG)
    round = opening.open_round(actor, draft)

    teachers = round.stored_roster.teachers
    volunteers = {teacher.user_id for teacher in teachers.order_by("pk")[::5]}  # every fifth teacher
    others = set(teachers.values_list("user", flat=True)) - volunteers
    # Of the volunteers, only those who are at a surplus post and are not barred can get choices.
    invent_choices(rng, round, left_out=others | {first_identified_teacher(round).user_id})
    return round


def under_example_rules(rng: random.Random, district: Records, example: str) -> Records:
    """Return an invented district's roster under the example rules of this name, with service counted to today."""
    today = timezone.localdate()
    rules = AS_OF_LINE.sub(f"as_of = {today}", example_rules(example))
    # Passing the roster through the reader, as if from files, gives it its rule values.
    return read_as_files(district, teachers=_teachers_file(rng, district, today), rules=rules)


def _teachers_file(rng: random.Random, district: Records, today: date) -> str:
    """Return the district's teachers as CSV, with invented values for the columns that the rules use."""

    def random_date(least_years_ahead: int, most_years_ahead: int) -> str:
        """Return a day between so many years from today, in ISO form. A negative number of years is in the past."""
        days_ahead = rng.randint(least_years_ahead * 365, most_years_ahead * 365)
        return (today + timedelta(days=days_ahead)).isoformat()

    rows = []
    for teacher in district.teachers.values():
        first_appointment = random_date(-28, -15)
        joined_school = random_date(-14, -1)
        retires = random_date(1, 20)
        disability_percent = rng.choices([0, 45], weights=[20, 1])[0]
        details = (teacher.employee_id, teacher.name, teacher.school_code, teacher.email)
        rows.append((*details, first_appointment, joined_school, retires, disability_percent))
    headings = (
        "employee_id",
        "name",
        "school_code",
        "email",
        "first_appointment",
        "joined_school",
        "retires",
        "disability",
    )
    return csv_text(headings, rows)


def first_identified_teacher(round: Round) -> Teacher:
    """Return the first teacher who is identified as surplus and has an email.

    The demo gives her account a password and prints her employee id, so that a visitor can sign in as her and see
    what such a teacher sees. The demo picks all its example teachers from among those who have an email.
    """
    return round.stored_roster.teachers.filter(is_identified(round)).exclude(email="").order_by("pk")[0]
