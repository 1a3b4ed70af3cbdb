"""Makes the demo's round in Madhuban, which has rules, ranked choices and chains.

The round is published, and some of its transfer orders are being carried out.
"""

import random
from datetime import date, timedelta

from django.utils import timezone

from schools.reading.source import Source
from schools.records import Records
from schools.spreadsheet_writer import csv_text
from transfers.joining.ledger import ISSUED, JOINED, ON_HOLD, RELIEVED, Step
from transfers.joining.office_entries import record_steps
from transfers.models import Round
from transfers.preparing import opening, roster_import
from transfers.results import closing, solving_job

from .choices import invent_choices
from .district import MADHUBAN, WOMENS_NAMES, invent_district

SLUG = "madhuban"
SHARE_WITH_ILLNESS = 0.03
# The rules file. Its braces are doubled because it goes through str.format. `as_of` is the day to which years are
# counted, `ties` puts the older of two teachers with equal points first, and [[first]] goes ahead of all points.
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


def make_round_with_rules(actor: str, rng: random.Random) -> Round:
    """Create the round, take it through to publication, and start carrying out its transfer orders."""
    today = timezone.localdate()
    district = invent_district(rng, MADHUBAN)
    records = read_as_files(district, teachers=_teachers_file(rng, district, today), rules=RULES.format(as_of=today))
    title = "Madhuban transfers, with rules and favourites"
    draft = roster_import.create_with_roster(
        actor, records, slug=SLUG, title=title, seed=SLUG, chains=True, favourites=True
    )
    round = opening.open_round(actor, draft)
    invent_choices(rng, round)
    run = closing.close_round(actor, round, queue=False)  # No worker has started yet, so the job is run here.
    solving_job.run_round(run.pk)
    round.refresh_from_db()
    _record_first_order_entries(actor, rng, round)
    return round


def read_as_files(district: Records, teachers: str, rules: str) -> Records:
    """Return the roster that results from reading the district's schools, a teachers file and a rules file.

    `district` is an invented roster, of which only the schools and posts are used. `teachers` and `rules` are the texts
    of those files. The demo's rounds with rules go through the reader, because that gives a roster its rule values.
    """
    records, report = roster_import.check_roster(
        schools=Source(role="schools", name="schools", data=_schools_file(district).encode()),
        teachers=Source(role="teachers", name="teachers", data=teachers.encode()),
        head_teacher=True,  # A norm counts a head teacher, as it does by default in a new round.
        rules=Source(role="rules", name="rules", data=rules.encode()),
    )
    assert not report.error_count, report.problems
    return records


def _schools_file(district: Records) -> str:
    """Return the district's schools and their counts as CSV."""
    headings = ("school_code", "school_name", "district", "block", "latitude", "longitude", "sanctioned", "working")
    rows = []
    for post in district.posts.values():
        school = post.school
        details = (school.code, school.name, school.district, school.block, school.latitude, school.longitude)
        rows.append((*details, post.sanctioned, post.working))
    return csv_text(headings, rows)


def _teachers_file(rng: random.Random, district: Records, today: date) -> str:
    """Return the district's teachers as CSV, with invented values for the columns that `RULES` uses."""

    def random_date(least_years_ago: int, most_years_ago: int) -> str:
        days_ago = rng.randint(least_years_ago * 365, most_years_ago * 365)
        return (today - timedelta(days=days_ago)).isoformat()

    headings = ("employee_id", "name", "school_code", "email", "gender", "date_of_birth", "joined_school", "illness")
    rows = []
    for teacher in district.teachers.values():
        given_name = teacher.name.split()[0]
        gender = "female" if given_name in WOMENS_NAMES else "male"
        illness = "yes" if rng.random() < SHARE_WITH_ILLNESS else "no"
        date_of_birth = random_date(36, 57)
        joined_school = random_date(0, 12)
        details = (teacher.employee_id, teacher.name, teacher.school_code, teacher.email)
        rows.append((*details, gender, date_of_birth, joined_school, illness))
    return csv_text(headings, rows)


def _record_first_order_entries(actor: str, rng: random.Random, round: Round) -> None:
    """Record entries on half of the transfer orders whose teachers need not wait for a replacement.

    One of those orders is put on hold. The others' teachers are relieved, and every second one of them joins.
    """
    # An order is ISSUED if its teacher may be relieved now. One whose teacher must wait has another state.
    ready_orders = list(round.moves.filter(status__state=ISSUED).order_by("pk").values_list("pk", flat=True))
    on_hold, *relieved = rng.sample(ready_orders, len(ready_orders) // 2)
    today = round.day_of()  # in the round's time zone
    # A `Step` is an order entry. It holds the order's primary key, its new state and the day.
    entries = [Step(on_hold, ON_HOLD, today, reason="An invented court order")]
    entries += [Step(order, RELIEVED, today) for order in relieved]
    entries += [Step(order, JOINED, today) for order in relieved[::2]]
    record_steps(actor, round, entries)
