"""Fills the demo's database, through the same functions that the pages use, and lists the accounts to try.

There are three members of staff and five rounds:

    winter     Sundarpur   open, with no rules, and with plans
    summer     Devgarh     published, with no rules
    madhuban   Madhuban    published, with rules, ranked choices and chains
    ratangarh  Ratangarh   open, and redeploys surplus teachers
    haripur    Haripur     open to every teacher, and moves those whose tenure is over

Each round has a district of its own, or closing an open one would give some teachers two transfer orders.

The "offered" accounts are those with which a visitor can sign in. They get `PASSWORD`, and `sign_ins` lists them.
Jobs are created with `queue=False` and run on the spot, since no worker has started yet.
"""

import random
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX, make_password
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from accounts.models import Role, User
from schools.models import Teacher
from transfers.models import Round
from transfers.people import staff_accounts
from transfers.planning import plan_sets
from transfers.preparing import opening, roster_import
from transfers.results import closing, solving_job

from . import redeploying_round, round_with_rules, whole_year_round
from .choices import invent_choices
from .district import DEVGARH, HARIPUR, MADHUBAN, RATANGARH, SUNDARPUR, District, invent_district

ACTOR = "demo"  # whom the audit log names
PASSWORD = "santulan-demo"
STAFF = (("admin", Role.ADMINISTRATOR), ("officer", Role.OFFICER), ("auditor", Role.AUDITOR))
PLAN_DISTANCES_KM = (5, 10, 25)
PLAN_HIRES = 30  # how many new teachers each of the winter round's plans may place


class SignIn(NamedTuple):
    """One account that a visitor to the demo can try."""

    login: str  # an employee id or an email
    purpose: str  # whose account it is, and what a visitor can see with it


def fill_empty_database() -> None:
    """Create the demo's accounts and rounds, unless an earlier run has done so."""
    if not User.objects.exists():
        with transaction.atomic():  # Ctrl-C half way then leaves nothing, and the next run starts again.
            _create_everything()


def _create_everything() -> None:
    """Create the staff and the five rounds, and give the demo's password to the accounts that `sign_ins` lists."""
    password_hash = make_password(PASSWORD)
    # `add_staff` gives these to the district officer, and ignores them for the others, who see every district.
    districts = [district.name for district in (SUNDARPUR, DEVGARH, MADHUBAN, RATANGARH, HARIPUR)]
    for name, role in STAFF:
        staff_accounts.add_staff(ACTOR, f"{name}@example.org", f"Demo {name}", role, districts)
    User.objects.update(password=password_hash)  # So far the only accounts are those of staff.

    # Lists show the newest round first, so the simplest rounds are made last.
    haripur = whole_year_round.make_whole_year_round(ACTOR, random.Random(13))
    ratangarh = redeploying_round.make_redeploying_round(ACTOR, random.Random(5))
    identified_teacher = redeploying_round.first_identified_teacher(ratangarh)
    madhuban = round_with_rules.make_round_with_rules(ACTOR, random.Random(11))
    summer = _make_summer_round(random.Random(3))
    winter = _make_winter_round(random.Random(7))

    offered_teachers = [_teacher_left_to_choose(winter), identified_teacher, *_one_teacher_per_outcome(summer)]
    offered_teachers += [teacher for teacher, _ in _teachers_who_show_the_rules(madhuban)]
    offered_teachers += [teacher for teacher, _ in whole_year_round.example_teachers(haripur)]
    User.objects.filter(pk__in=[teacher.user_id for teacher in offered_teachers]).update(password=password_hash)


def _make_summer_round(rng: random.Random) -> Round:
    """Create a round with no rules, and take it through to publication."""
    round = opening.open_round(ACTOR, _draft_without_rules(rng, DEVGARH, "summer"))
    invent_choices(rng, round)
    run = closing.close_round(ACTOR, round, queue=False)
    solving_job.run_round(run.pk)
    return round


def _make_winter_round(rng: random.Random) -> Round:
    """Create a round with no rules, make plans for it, and open it. One teacher's choices are left to the visitor."""
    draft = _draft_without_rules(rng, SUNDARPUR, "winter")
    distances = [Decimal(kilometres) for kilometres in PLAN_DISTANCES_KM]
    plan_set = plan_sets.ask_for_plans(ACTOR, distances, PLAN_HIRES, draft, queue=False)
    plan_sets.make_plans(plan_set.pk)
    round = opening.open_round(ACTOR, draft)
    invent_choices(rng, round, left_out={_teacher_left_to_choose(round).user_id})
    return round


def _draft_without_rules(rng: random.Random, district: District, slug: str) -> Round:
    """Create a draft for an invented district, with a deadline at 17:00 thirty days from now."""
    deadline = timezone.localtime().replace(hour=17, minute=0, second=0, microsecond=0) + timedelta(days=30)
    records = invent_district(rng, district)
    title = f"{district.name} {slug} transfers"
    return roster_import.create_with_roster(ACTOR, records, slug=slug, title=title, seed=slug, closes_at=deadline)


def _teachers_at_surplus_posts(round: Round) -> QuerySet[Teacher]:
    """Return the teachers who may tick schools in a round without chains, those with the most points first."""
    return round.stored_roster.teachers.filter(post__balance__gt=0).order_by("-points", "pk")


def _teacher_left_to_choose(round: Round) -> Teacher:
    """Return the teacher whose choices are left for a visitor to make.

    Of the teachers who may tick schools and have an email, she has the most points.
    """
    return _teachers_at_surplus_posts(round).exclude(email="")[0]


def _one_teacher_per_outcome(round: Round) -> list[Teacher]:
    """Return the first teacher with an email for each of these outcomes, where the published round has one.

    moved         she goes to a school that she ticked
    outranked     some fairest transfer moves her, but the priority list chose another
    no_fair_move  no fairest transfer uses any of her choices
    not_eligible  she may not leave her post
    """
    teachers = round.stored_roster.teachers.exclude(email="").order_by("pk")
    examples = []
    for outcome in ("moved", "outranked", "no_fair_move", "not_eligible"):
        if teacher := teachers.filter(assignment__outcome=outcome).first():
            examples.append(teacher)
    return examples


def _teachers_who_show_the_rules(round: Round) -> list[tuple[Teacher, str]]:
    """Return a teacher who moved and one who is barred, each with what her account shows.

    They are picked by the published result and the frozen rules, which a visitor cannot change. So each run of the
    demo lists the same accounts.
    """
    teachers = round.stored_roster.teachers.exclude(email="").order_by("pk")
    examples = []
    if moved := teachers.filter(assignment__outcome="moved").first():
        examples.append((moved, "points, favourites and an order"))
    # Her `entry` is her part in this round. Her post has a surplus, so she could leave it but for the rule.
    if barred := teachers.filter(entry__barred=True, post__balance__gt=0).first():
        examples.append((barred, "barred by a rule"))
    return examples


def sign_ins() -> list[SignIn]:
    """Return each account that has the demo's password, with what it is good for."""
    accounts = []
    winter_teachers = _teachers_at_surplus_posts(Round.objects.get(slug="winter"))
    # Only one of them was given a password: the teacher whose choices were left to the visitor.
    if teacher := winter_teachers.exclude(user__password__startswith=UNUSABLE_PASSWORD_PREFIX).first():
        accounts.append(
            SignIn(teacher.employee_id, f"{teacher.name}; start here, and tick schools in the winter round")
        )
    accounts += [SignIn(f"{name}@example.org", role.label) for name, role in STAFF]
    for teacher in _one_teacher_per_outcome(Round.objects.get(slug="summer")):
        outcome = teacher.assignment.outcome.replace("_", " ")
        accounts.append(SignIn(teacher.employee_id, f"{teacher.name}; summer result: {outcome}"))

    # A demo that was kept from an early release may lack these three rounds.
    if madhuban := Round.objects.filter(slug=round_with_rules.SLUG).first():
        for teacher, purpose in _teachers_who_show_the_rules(madhuban):
            accounts.append(SignIn(teacher.employee_id, f"{teacher.name}; Madhuban: {purpose}"))
    if ratangarh := Round.objects.filter(slug=redeploying_round.SLUG).first():
        teacher = redeploying_round.first_identified_teacher(ratangarh)
        accounts.append(SignIn(teacher.employee_id, f"{teacher.name}; Ratangarh: named as surplus"))
    if haripur := Round.objects.filter(slug=whole_year_round.SLUG).first():
        for teacher, purpose in whole_year_round.example_teachers(haripur):
            accounts.append(SignIn(teacher.employee_id, f"{teacher.name}; Haripur: {purpose}"))
    return accounts
