"""Records a teacher's objection, and the office's decision on it.

An objection's `fact` says what it is about:

    ""                the teacher's record in general: her post, subjects or points
    "dateofbirth"     one of her rule values, or with "school." in front, one of her school's
    "counts:maths"    the counts of that post at her school

Accepting an objection can correct the roster, but only in a draft. A grievance is stored as an objection too, and is
decided here, but it changes nothing.
"""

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
from transfers.preparing.identified_teachers import identify_surplus_teachers
from transfers.preparing.rules.corrections import copy_post_into_rule_values, correct_rule_value


class Correction(NamedTuple):
    """A teacher's record as it should be."""

    school_code: str
    subject: str
    qualified: tuple[str, ...]  # the further subjects that she may teach
    points: Decimal


@transaction.atomic
def raise_objection(round: Round, teacher: Teacher, text: str, fact: str = "") -> None:
    """Store a teacher's objection, unless she already has one about the same thing waiting for a decision.

    Objections are taken in a draft. One about a post's counts is also taken in an open round, where the office can
    still amend them.
    """
    allowed_states = [Round.State.DRAFT]
    if fact.startswith(Objection.COUNTS):  # This is the prefix "counts:".
        allowed_states.append(Round.State.OPEN)
    round = lock_round(round, *allowed_states)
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
    """Accept or reject an objection or a grievance, and tell the teacher.

    If an objection is accepted, the roster is corrected with whichever of these is given: `correction` for the
    teacher's record, `value` for the one rule value that she objected to, or `counts` for a post of a draft.
    """
    round = _lock_round_for_decision(objection, counts)
    if objection.is_grievance:  # A grievance changes no record and no result.
        correction = None
        value = None
    state = Objection.State.ACCEPTED if accept else Objection.State.REJECTED
    still_waiting = round.objections.filter(pk=objection.pk, state=Objection.State.WAITING)
    if not still_waiting.update(state=state, reason=given_reason(reason)):  # An empty reason is refused.
        raise Refused("This objection has been decided already.")

    # This query finds nobody if a later import has dropped the teacher from the roster.
    objector = round.stored_roster.teachers.filter(user=objection.user)
    # In a grievance, or in a round with rules, the reason may well quote a birth date or an illness. It is then left
    # out of the audit log, which is kept for ever.
    reason_is_private = objection.is_grievance or round.stored_roster.rules
    detail = objection.user.username.upper()  # A teacher's username is her employee id in lower case.
    if not reason_is_private:
        detail += f": {reason}"

    school_before = set(objector.values_list("post__school", flat=True))
    if accept:
        if value is not None and (teacher := objector.first()):
            correct_rule_value(teacher, objection.fact, value)
            detail += f" (one fact corrected, by objection {objection.pk})"
        if correction and (teacher := objector.first()):
            detail += _correct_record(actor, round, teacher, correction)
        if counts and (teacher := objector.first()):
            post = post_objected_to(teacher, objection.fact)
            if post:
                change_in_words = correct_counts(post, counts)
                detail += change_in_words
        if round.state == Round.State.DRAFT:
            # A correction can change who is due or surplus at her school, and at any school that it has moved her to.
            school_after = objector.values_list("post__school", flat=True)
            identify_surplus_teachers(round, schools=school_before.union(school_after))

    queue_mail(round, Mail.Kind.OBJECTION, objector, about=objection.pk)
    audit.record(actor, f"{'grievance' if objection.is_grievance else 'objection'} {state}", round, detail)


def _lock_round_for_decision(objection: Objection, counts: Counts | None) -> Round:
    """Lock and return the objection's round, or refuse if its state does not allow this decision."""
    # An objection to counts may outlast the draft. Without new counts no post changes, so any state will do.
    if objection.is_about_counts and not counts:
        return lock_round(objection.round)
    needed_state = Round.State.PUBLISHED if objection.is_grievance else Round.State.DRAFT
    return lock_round(objection.round, needed_state)


def post_objected_to(teacher: Teacher, fact: str) -> Post | None:
    """Return the post at the teacher's school that a `fact` such as "counts:maths" means, or None if it means none."""
    if not fact.startswith(Objection.COUNTS):
        return None
    subject = fact.removeprefix(Objection.COUNTS)
    return teacher.post.school.posts.filter(subject=subject).first()


def _correct_record(actor: User, round: Round, teacher: Teacher, correction: Correction) -> str:
    """Store the teacher's corrected record. Return the change in words for the audit log, or "" if there is none.

    The post that `correction` gives her must be within the actor's jurisdiction.
    """
    post = (
        posts_in_jurisdiction(actor, round)
        .filter(school__code=correction.school_code, subject=correction.subject)
        .first()
    )
    if post is None:
        raise Refused(f"There is no post {correction.school_code} {correction.subject}".strip() + " in your districts.")
    before = _describe_record(teacher)
    teacher.post = post
    teacher.points = plain_decimal(correction.points)
    teacher.qualified = ";".join(sorted(set(correction.qualified)))
    copy_post_into_rule_values(teacher)  # Her rule values may hold copies of her school's code and her subject.
    teacher.save()
    after = _describe_record(teacher)
    return "" if after == before else f" (record changed from {before} to {after})"


def _describe_record(teacher: Teacher) -> str:
    """Return the teacher's school, subjects and points for the audit log."""
    return f"[{teacher.post.school.code} {';'.join(teacher.subjects)} {teacher.points} points]"
