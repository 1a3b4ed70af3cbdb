"""A teacher's objection to her record, before the roster freezes."""

from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from accounts.models import User
from schools.models import Post, Teacher
from schools.reading.values import plain_decimal
from transfers.common import audit
from transfers.common.guards import Refused, given_reason, lock_round
from transfers.common.jurisdiction import posts_in_jurisdiction
from transfers.common.outbox import queue_mail
from transfers.models import Mail, Objection, Round
from transfers.preparing.counts import Counts, correct_counts
from transfers.preparing.naming import name_the_surplus
from transfers.preparing.rules.correcting import correct_fact, follow_post


class Correction(NamedTuple):
    school_code: str
    subject: str
    qualified: tuple[str, ...]
    points: Decimal


@transaction.atomic
def raise_objection(round: Round, teacher: Teacher, text: str, fact: str = "") -> None:
    """`fact` names one fact under the rules, or else a post's counts, which can be amended even after opening."""
    round = lock_round(round, Round.State.DRAFT, *[Round.State.OPEN] * fact.startswith(Objection.COUNTS))
    if round.objections.filter(user=teacher.user, fact=fact, state=Objection.State.WAITING).exists():
        raise Refused(_("You already have an objection waiting for the office."))
    round.objections.create(user=teacher.user, text=text, fact=fact)
    audit.record(teacher.user, "objection raised", round)


@transaction.atomic
def decide_objection(
    actor: User,
    objection: Objection,
    accept: bool,
    reason: str,
    correction: Correction | None,
    value: str | None = None,
    counts: Counts | None = None,
) -> None:
    """`value` is the right one, for an objection to a single fact, and `counts` for one to a post's in a draft."""
    states = [Round.State.PUBLISHED if objection.is_grievance else Round.State.DRAFT]
    round = lock_round(objection.round, *([] if objection.is_about_counts and not counts else states))
    if objection.is_grievance:  # it changes no record and no result
        correction, value = None, None
    state = Objection.State.ACCEPTED if accept else Objection.State.REJECTED
    waiting = round.objections.filter(pk=objection.pk, state=Objection.State.WAITING)
    if not waiting.update(state=state, reason=given_reason(reason)):
        raise Refused("This objection has been decided already.")
    listed = round.stored_roster.teachers.filter(user=objection.user)
    # Such a reason may well quote a birth date or an illness, and the log is for ever.
    is_private = objection.is_grievance or round.stored_roster.rules
    detail = objection.user.username.upper() + (f": {reason}" * (not is_private))
    schools = set(listed.values_list("post__school", flat=True))
    if accept and value is not None and (teacher := listed.first()):
        correct_fact(teacher, objection.fact, value)
        detail += f" (one fact corrected, by objection {objection.pk})"
    if accept and correction and (teacher := listed.first()):
        detail += _correct(actor, round, teacher, correction)
    if accept and counts and (teacher := listed.first()) and (post := post_named(teacher, objection.fact)):
        detail += correct_counts(post, counts)
    if accept and round.state == Round.State.DRAFT:
        name_the_surplus(round, schools.union(listed.values_list("post__school", flat=True)))
    queue_mail(round, Mail.Kind.OBJECTION, listed, objection.pk)
    audit.record(actor, f"{'grievance' if objection.is_grievance else 'objection'} {state}", round, detail)


def post_named(teacher: Teacher, fact: str) -> Post | None:
    """The one at her own school to whose counts she objects."""
    subject = fact.removeprefix(Objection.COUNTS)
    return teacher.post.school.posts.filter(subject=subject).first() if subject != fact else None


def _correct(actor: User, round: Round, teacher: Teacher, correction: Correction) -> str:
    post = (
        posts_in_jurisdiction(actor, round)
        .filter(school__code=correction.school_code, subject=correction.subject)
        .first()
    )
    if post is None:
        raise Refused(f"There is no post {correction.school_code} {correction.subject}".strip() + " in your districts.")
    before = _facts(teacher)
    teacher.post, teacher.points = post, plain_decimal(correction.points)
    teacher.qualified = ";".join(sorted(set(correction.qualified)))
    follow_post(teacher)
    teacher.save()
    return "" if _facts(teacher) == before else f" (record changed from {before} to {_facts(teacher)})"


def _facts(teacher: Teacher) -> str:
    return f"[{teacher.post.school.code} {';'.join(teacher.subjects)} {teacher.points} points]"
