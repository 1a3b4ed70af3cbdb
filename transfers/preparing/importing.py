"""Putting a roster into a draft, with its teachers' accounts."""

from hashlib import sha256
from typing import Any

from django.db import transaction

from accounts.models import Role, User
from accounts.phones import first_mobile
from accounts.teacher_accounts import AccountChanges, Person, apply_account_changes, plan_account_changes
from schools.models import Teacher
from schools.reading.records.advice import advise
from schools.reading.report import ERROR, WARNING, Report
from schools.reading.source import Source
from schools.reading.values import is_blank
from schools.records import Records
from schools.storage import delete_roster, store_posts, store_teachers
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import ACCOUNTS_LOCK, Refused, hold_lock, lock_round
from transfers.common.outbox import queue_mail
from transfers.common.printing.fonts import warn_of_unprintable
from transfers.models import Mail, Round
from transfers.people.acts import record_readdressing
from transfers.preparing.rules.roster import read_ruled_roster
from transfers.rules.parsing import parse_rules
from transfers.rules.rule_values import redeploy_with_chains_error

from .drafts import create_draft
from .naming import name_the_surplus


def check_roster(
    schools: Source, teachers: Source, head_teacher: bool, replacing: int | None = None, rules: Source | None = None
) -> tuple[Records, Report]:
    """Everything that an import would find, with nothing stored. `replacing` is the key of the draft's roster."""
    report = Report()
    records = read_ruled_roster(schools, teachers, rules, report, head_teacher)
    advise(records, report)
    warn_of_unprintable(records, report, schools.name, teachers.name)
    plan = _plan(records, replacing)
    no_mobile = [who for who, t in records.teachers.items() if not is_blank(t.mobile) and not first_mobile(t.mobile)]
    for level, kind, ids, cause in (
        (ERROR, "Id of a staff account", plan.staff_clashes, "is the sign-in name of a member of staff."),
        (WARNING, "Email in use", plan.emails_taken, "has another account's email, which she cannot sign in with."),
        (WARNING, "Shared mobile", plan.mobiles_shared, "shares her mobile number, and cannot sign in with it."),
        (WARNING, "Mobile in use", plan.mobiles_taken, "has another account's number, which she cannot sign in with."),
        (WARNING, "Mobile that cannot be used", no_mobile, "has a number that is no Indian mobile."),
        (
            WARNING,
            "Leading zeros differ",
            plan.zeros_differ,
            "keeps the account whose id differs only in leading zeros.",
        ),
    ):
        for employee_id in ids:
            report.add(level, kind, teachers.name, f"{employee_id} {cause}", records.teachers[employee_id].row)
    return records, report


def _plan(records: Records, replacing: int | None = None) -> AccountChanges:
    def idle() -> set[str]:
        listed = Teacher.objects.exclude(roster_id=replacing or 0).values("user")
        return set(User.objects.filter(role=Role.TEACHER).exclude(pk__in=listed).values_list("username", flat=True))

    people = [
        Person(t.employee_id, t.name, t.email, t.email_is_shared, first_mobile(t.mobile))
        for t in records.teachers.values()
    ]
    return plan_account_changes(people, idle)


@transaction.atomic
def import_roster(actor: Actor, round: Round, records: Records) -> Round:
    """Replaces the draft's roster, all or nothing. `records` must have been read with `round`'s settings."""
    read_with_head, round = round.head_teacher, lock_round(round, Round.State.DRAFT)
    if read_with_head != round.head_teacher:
        raise Refused("The round's settings changed while the files were read. Try again.")
    if cause := redeploy_with_chains_error(parse_rules(records.rules), round.chains):
        raise Refused(cause)
    hold_lock(ACCOUNTS_LOCK)
    plan = _plan(records, round.roster_id)
    if plan.staff_clashes:
        raise Refused(f"{plan.staff_clashes[0]} is the sign-in name of a member of staff.")
    record_readdressing(actor, round, plan.readdressed)
    previous, round.roster = round.roster, store_posts(records, round.head_teacher)
    store_teachers(round.roster, records, apply_account_changes(plan))
    round.save(update_fields=["roster"])
    if previous:
        delete_roster(previous)
    if not round.invitations_held:  # texts cost money, so they wait until someone has seen how many
        queue_mail(round, Mail.Kind.INVITATION, round.roster.teachers.all(), by_sms=False)
    name_the_surplus(round)
    detail = f"{len(records.posts)} posts, {len(records.teachers)} teachers, {len(plan.changed)} accounts updated"
    if records.rules:
        detail += f", rules with SHA-256 {sha256(records.rules.encode()).hexdigest()[:16]}…"
    audit.record(actor, "roster imported", round, detail)
    return round


@transaction.atomic
def create_with_roster(actor: Actor, records: Records, **settings: Any) -> Round:
    return import_roster(actor, create_draft(actor, **settings), records)
