"""A district whose round has rules, favourites and chains, and orders under way."""

import random
from datetime import date, timedelta

from django.utils import timezone

from schools.reading.source import Source
from schools.records import Records
from schools.spreadsheet_writer import csv_text
from transfers.joining.ledger import ISSUED, JOINED, RELIEVED, STAYED, Step
from transfers.joining.recording import record_steps
from transfers.models import Round
from transfers.preparing import importing, opening
from transfers.results import closing, running

from .answers import invent_answers
from .district import MADHUBAN, WOMENS_NAMES, invent_district

SLUG = "madhuban"
RULES = """as_of = {as_of}
ties = ["date_of_birth"]

[[points]]
name = "Service at this school"
per = "year"
since = "joined_school"
each = 2

[[points]]
name = "Woman"
when = {{ gender = "female" }}
each = 5

[[first]]
name = "Serious illness"
when = {{ illness = "yes" }}

[[barred]]
name = "Less than two years at this school"
when = {{ joined_school = {{ years_below = 2 }} }}
"""


def seed_ruled_round(actor: str, rng: random.Random) -> Round:
    today, district = timezone.localdate(), invent_district(rng, MADHUBAN)
    records = read_as_files(district, _teachers_file(rng, district, today), RULES.format(as_of=today))
    title = "Madhuban transfers, with rules and favourites"
    draft = importing.create_with_roster(
        actor, records, slug=SLUG, title=title, seed=SLUG, chains=True, favourites=True
    )
    round = opening.open_round(actor, draft)
    invent_answers(rng, round)
    running.run_round(closing.close_round(actor, round, queue=False).pk)
    round.refresh_from_db()
    _start_orders(actor, rng, round)
    return round


def read_as_files(district: Records, teachers: str, rules: str) -> Records:
    texts = {"schools": _schools_file(district), "teachers": teachers, "rules": rules}
    files = [Source(role, role, text.encode()) for role, text in texts.items()]
    records, report = importing.check_roster(files[0], files[1], True, rules=files[2])
    assert not report.error_count, report.problems
    return records


def _schools_file(district: Records) -> str:
    headings = ("school_code", "school_name", "district", "block", "latitude", "longitude", "sanctioned", "working")
    posts = ((post.school, post) for post in district.posts.values())
    rows = ((s.code, s.name, s.district, s.block, s.latitude, s.longitude, p.sanctioned, p.working) for s, p in posts)
    return csv_text(headings, rows)


def _teachers_file(rng: random.Random, district: Records, today: date) -> str:
    def years_ago(least: int, most: int) -> str:
        return (today - timedelta(days=rng.randint(least * 365, most * 365))).isoformat()

    headings = ("employee_id", "name", "school_code", "email", "gender", "date_of_birth", "joined_school", "illness")
    rows = []
    for t in district.teachers.values():
        gender = "female" if t.name.split()[0] in WOMENS_NAMES else "male"
        illness = "yes" if rng.random() < 0.03 else "no"
        rows.append(
            (t.employee_id, t.name, t.school_code, t.email, gender, years_ago(36, 57), years_ago(0, 12), illness)
        )
    return csv_text(headings, rows)


def _start_orders(actor: str, rng: random.Random, round: Round) -> None:
    """Of those who wait for nobody, one has a stay, half are relieved, and half of those have joined."""
    free = list(round.moves.filter(status__state=ISSUED).order_by("pk").values_list("pk", flat=True))
    stayed, *relieved = rng.sample(free, len(free) // 2)
    today = round.day_of()
    steps = [Step(stayed, STAYED, today, "An invented court order")]
    steps += [Step(order, RELIEVED, today) for order in relieved]
    steps += [Step(order, JOINED, today) for order in relieved[::2]]
    record_steps(actor, round, steps)
