"""Fills the demo's database through the same functions that the pages use."""

import random
from datetime import timedelta
from decimal import Decimal

from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from accounts.models import Role, User
from schools.models import Teacher
from transfers.models import Round
from transfers.people import staffing
from transfers.planning import studies
from transfers.preparing import importing, opening
from transfers.results import closing, running

from . import redeploying, ruled
from .answers import invent_answers
from .district import DEVGARH, MADHUBAN, RATANGARH, SUNDARPUR, District, invent_district

ACTOR = "demo"
PASSWORD = "santulan-demo"
STAFF = (("admin", Role.ADMINISTRATOR), ("officer", Role.OFFICER), ("auditor", Role.AUDITOR))


def seed_once() -> None:
    if not User.objects.exists():
        with transaction.atomic():  # Ctrl-C half way leaves nothing, and the next run starts again
            _seed(random.Random(7))


def _seed(rng: random.Random) -> None:
    password = make_password(PASSWORD)
    for name, role in STAFF:
        districts = [district.name for district in (SUNDARPUR, DEVGARH, MADHUBAN, RATANGARH)]
        staffing.add_staff(ACTOR, f"{name}@example.org", f"Demo {name}", role, districts)
    User.objects.update(password=password)
    named = redeploying.named_teacher(redeploying.seed_redeploying_round(ACTOR, random.Random(5)))
    with_rules = ruled.seed_ruled_round(ACTOR, random.Random(11))  # made first, as lists show the newest first

    # Each round has a district of its own, or closing the open one would give teachers two orders.
    summer = random.Random(3)
    published = opening.open_round(ACTOR, _plain_draft(summer, DEVGARH, "summer"))
    invent_answers(summer, published)
    running.run_round(closing.close_round(ACTOR, published, queue=False).pk)

    draft = _plain_draft(rng, SUNDARPUR, "winter")
    studies.make_plans(studies.ask_for_plans(ACTOR, list(map(Decimal, (5, 10, 25))), 30, draft, queue=False).pk)
    still_open = opening.open_round(ACTOR, draft)
    chooser = _who_may_choose(still_open).exclude(email="")[0]
    invent_answers(rng, still_open, left_out={chooser.user_id})

    shown = [chooser, named, *_one_of_each_outcome(published), *(teacher for teacher, _ in _under_rules(with_rules))]
    User.objects.filter(pk__in=[teacher.user_id for teacher in shown]).update(password=password)


def _plain_draft(rng: random.Random, district: District, slug: str) -> Round:
    deadline = timezone.localtime().replace(hour=17, minute=0, second=0, microsecond=0) + timedelta(days=30)
    records, title = invent_district(rng, district), f"{district.name} {slug} transfers"
    return importing.create_with_roster(ACTOR, records, slug=slug, title=title, seed=slug, closes_at=deadline)


def _who_may_choose(round: Round) -> QuerySet[Teacher]:
    return round.stored_roster.teachers.filter(post__balance__gt=0).order_by("-points", "pk")


def _one_of_each_outcome(round: Round) -> list[Teacher]:
    teachers = round.stored_roster.teachers.exclude(email="").order_by("pk")
    firsts = (
        teachers.filter(assignment__outcome=o).first() for o in ("moved", "outranked", "no_fair_move", "not_eligible")
    )
    return [teacher for teacher in firsts if teacher]


def _under_rules(round: Round) -> list[tuple[Teacher, str]]:
    """Picked by what never changes, so that each run names the same accounts."""
    teachers = round.stored_roster.teachers.exclude(email="").order_by("pk")
    kinds = (
        (teachers.filter(assignment__outcome="moved"), "points, favourites and an order"),
        (teachers.filter(entry__barred=True, post__balance__gt=0), "barred by a rule"),
    )
    return [(teacher, purpose) for found, purpose in kinds if (teacher := found.first())]


def sign_ins() -> list[tuple[str, str]]:
    """Each demo account, and what it is good for."""
    choosers = _who_may_choose(Round.objects.get(slug="winter")).exclude(user__password__startswith="!")
    found = [(t.employee_id, f"{t.name}; start here, and tick schools in the winter round") for t in choosers[:1]]
    found += [(f"{name}@example.org", role.label) for name, role in STAFF]
    for teacher in _one_of_each_outcome(Round.objects.get(slug="summer")):
        found.append(
            (teacher.employee_id, f"{teacher.name}; summer result: {teacher.assignment.outcome.replace('_', ' ')}")
        )
    for round in Round.objects.filter(slug=ruled.SLUG):  # a demo kept from the first release has none
        found += [(t.employee_id, f"{t.name}; Madhuban: {purpose}") for t, purpose in _under_rules(round)]
    for round in Round.objects.filter(slug=redeploying.SLUG):
        named = redeploying.named_teacher(round)
        found.append((named.employee_id, f"{named.name}; Ratangarh: named as surplus"))
    return found
