"""A district whose open round follows the example of a rationalisation."""

import random
import re
from datetime import timedelta

from django.utils import timezone

from schools.models import Teacher
from schools.spreadsheet_writer import csv_text
from transfers.models import Round
from transfers.preparing import importing, opening
from transfers.preparing.naming import is_named
from transfers.preparing.rules.preview import example_rules

from .answers import invent_answers
from .district import RATANGARH, invent_district
from .ruled import read_as_files

SLUG = "ratangarh"


def seed_redeploying_round(actor: str, rng: random.Random) -> Round:
    today, district = timezone.localdate(), invent_district(rng, RATANGARH)

    def years_on(least: int, most: int) -> str:
        return (today + timedelta(days=rng.randint(least * 365, most * 365))).isoformat()

    headings = ("employee_id", "name", "school_code", "email", "first_appointment", "joined_school", "retires")
    rows = (
        (t.employee_id, t.name, t.school_code, t.email, years_on(-28, -15), years_on(-14, -1), years_on(1, 20))
        + (rng.choices([0, 45], [20, 1])[0],)
        for t in district.teachers.values()
    )
    rules = re.sub(r"(?m)^as_of = .*", f"as_of = {today}", example_rules("rationalisation"))
    records = read_as_files(district, csv_text((*headings, "disability"), rows), rules)
    title = "Ratangarh rationalisation"
    round = opening.open_round(actor, importing.create_with_roster(actor, records, slug=SLUG, title=title, seed=SLUG))
    volunteers = {teacher.user_id for teacher in round.stored_roster.teachers.order_by("pk")[::5]}
    others = set(round.stored_roster.teachers.values_list("user", flat=True)) - volunteers
    invent_answers(rng, round, left_out=others | {named_teacher(round).user_id})
    return round


def named_teacher(round: Round) -> Teacher:
    return round.stored_roster.teachers.filter(is_named(round)).exclude(email="").order_by("pk")[0]
