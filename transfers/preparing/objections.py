"""Records a teacher's objection, and the office's decision on it.

An objection's `fact` says what it is about:

    ""                the teacher's record in general: her post, subjects or points
    "dateofbirth"     one of her rule values, or with "school." in front, one of her school's
    "counts:maths"    the counts of that post at her school

Accepting an objection can correct the roster, but only in a draft. Each value that changes becomes a correction, which
holds over later uploads. A grievance is stored as an objection too, and is decided here, but it changes nothing.
"""

from decimal import Decimal
from typing import Any, NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from accounts.models import User
from schools.models import Post, Teacher
from schools.reading.values import plain_decimal
from transfers.common import audit
from transfers.common.corrections import Cause, holding_corrections
from transfers.common.formats import n, standing
from transfers.common.guards import Refused, lock_round
from transfers.common.outbox import queue_mail
from transfers.models import Certificate, Mail, Objection, Round
from transfers.rules.conditions import TEACHER

from .claims.verifying import has_evidence, verify_corrected_claim
from .corrections import fields
from .corrections.correcting import change_post, change_teacher, confirm_value, finish_correcting
from .counts import Counts
from .rules.assessments import find_rule_value, rule_values_from


class CorrectedRecord(NamedTuple):
    """A teacher's record as it should be."""

    school_code: str
    subject: str
    qualified: tuple[str, ...]  # the further subjects that she may teach
    points: Decimal


@transaction.atomic
def raise_objection(round: Round, teacher: Teacher, text: str, fact: str = "") -> Objection:
    """Store and return a teacher's objection, unless she already has one about the same thing waiting for a decision.

    Objections are taken in a draft. One about a post's counts is also taken in an open round, where the office can
    still amend them.
    """
    allowed_states = [Round.State.DRAFT]
    if fact.startswith(Objection.COUNTS):  # This is the prefix "counts:".
        allowed_states.append(Round.State.OPEN)
    round = lock_round(round, *allowed_states)
    if round.objections.filter(user=teacher.user, fact=fact, state=Objection.State.WAITING).exists():
        raise Refused(_("You already have an objection waiting for the office."))
    objection = round.objections.create(user=teacher.user, text=text, fact=fact)
    audit.record(teacher.user, "objection raised", round)
    return objection


@transaction.atomic
def decide_objection(
    actor: User,
    objection: Objection,
    accept: bool,
    reason: str,
    correction: CorrectedRecord | None,
    value: str | None = None,
    counts: Counts | None = None,
    move_counts: bool = False,
) -> None:
    """Accept or reject an objection or a grievance, and tell the teacher.

    If an objection is accepted, the roster is corrected with whichever of these is given: `correction` for the
    teacher's record, `value` for the one rule value that she objected to, or `counts` for a post of a draft. If she
    gets another post, `move_counts` also counts one teacher fewer at the old post and one more at the new.
    """
    round = _lock_round_for_decision(objection, counts)
    cause = Cause.now(actor, reason, objection)  # An empty reason is refused.
    # This query finds nobody if a later import has dropped the teacher from the roster.
    objector = round.stored_roster.teachers.filter(user=objection.user)
    teacher = objector.select_related("post__school").first()
    state = Objection.State.ACCEPTED if accept else Objection.State.REJECTED
    still_waiting = round.objections.filter(pk=objection.pk, state=Objection.State.WAITING)
    was_waiting = still_waiting.update(
        state=state,
        reason=cause.reason,
        decided_by=audit.name_of(actor),
        decided_at=cause.at,
        disputed_value=disputed_value_of(round, objection, teacher) if teacher else "",
    )
    if not was_waiting:
        raise Refused("This objection has been decided already.")

    # In a grievance, or in a round with rules, the reason may well quote a birth date or an illness. It is then left
    # out of the audit log, which is kept for ever.
    reason_is_private = objection.is_grievance or round.stored_roster.rules
    detail = objection.user.username.upper()  # A teacher's username is her employee id in lower case.
    if not reason_is_private:
        detail += f": {reason}"
    if accept and teacher and round.state == Round.State.DRAFT:
        old_school = teacher.post.school_id
        if value is not None:
            detail += _correct_rule_value(round, teacher, objection, value, cause)
        if correction:
            detail += _correct_record(actor, round, teacher, correction, cause, move_counts)
        if counts and (post := post_objected_to(teacher, objection.fact)):
            detail += _correct_counts(round, post, counts, cause)
        objection.corrections.set(_corrections_that_settle(round, teacher, objection, cause))
        finish_correcting(round, schools={old_school, teacher.post.school_id})
        if has_evidence(Certificate.objects.filter(objection=objection)):
            verify_corrected_claim(round, teacher.user_id, objection.fact, cause)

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


def disputed_value_of(round: Round, objection: Objection, teacher: Teacher) -> str:
    """Return in words what the roster now has for the value, the counts or the record to which she objects."""
    if objection.is_grievance:
        return ""
    if objection.is_about_counts:
        is_her_post = objection.fact == Objection.COUNTS + teacher.post.subject
        post = teacher.post if is_her_post else post_objected_to(teacher, objection.fact)
        if post and post.working is None:
            return standing(post.balance)
        return f"{n(post.working)} working, {n(post.sanctioned)} sanctioned" if post else ""
    if not objection.fact:
        return ", ".join(filter(None, [teacher.post.school.code, *teacher.subjects, f"{teacher.points} points"]))
    for rule_value in rule_values_from(round.rules, teacher.facts, teacher.post.facts):
        if rule_value.name == objection.fact:
            return fields.in_words(fields.field_of(rule_value.column), rule_value.value)
    return ""


def _correct_rule_value(round: Round, teacher: Teacher, objection: Objection, typed: str, cause: Cause) -> str:
    """Correct the rule value to which she objects, which may be her school's. Return words for the audit log."""
    old_value = find_rule_value(teacher, objection.fact)
    if old_value is None:
        raise Refused("The rules no longer use this fact.")
    values = {fields.field_of(old_value.column): typed}
    if old_value.column.side == TEACHER:
        corrections = change_teacher(None, round, teacher, values, cause)
    else:
        corrections = change_post(round, teacher.post, values, cause)
    return f" (one fact corrected, by objection {objection.pk})" if corrections else ""


def _correct_record(
    actor: User, round: Round, teacher: Teacher, record: CorrectedRecord, cause: Cause, move_counts: bool
) -> str:
    """Store the teacher's corrected record. Return the change in words for the audit log, or "" if there is none."""
    before = _record_in_words(teacher)
    change_teacher(actor, round, teacher, record_as_values(record), cause, move_counts)
    after = _record_in_words(teacher)
    return "" if after == before else f" (record changed from {before} to {after})"


def record_as_values(record: CorrectedRecord) -> dict[str, str]:
    """Return the record by field, in the form that a correction takes."""
    return {
        "post": fields.post_as_text(record.school_code, record.subject),
        "qualified": ";".join(sorted(set(record.qualified))),
        "points": plain_decimal(Decimal(record.points)),
    }


def _record_in_words(teacher: Teacher) -> str:
    """Return the teacher's school, subjects and points for the audit log."""
    return f"[{teacher.post.school.code} {';'.join(teacher.subjects)} {teacher.points} points]"


def _correct_counts(round: Round, post: Post, counts: Counts, cause: Cause) -> str:
    """Store the post's corrected counts. Return the change in words for the audit log, or "" if there is none."""
    before = counts_in_words(post)
    change_post(round, post, counts_as_values(counts), cause)
    after = counts_in_words(post)
    return "" if after == before else f" (counts changed from {before} to {after})"


def counts_as_values(counts: Counts) -> dict[str, str]:
    """Return the counts by field, in the form that a correction takes. With no number sanctioned, the norm decides."""
    values = {field: "" if count is None else str(count) for field, count in counts._asdict().items()}
    return values | {"sanctioned": values["sanctioned"] or fields.BY_NORM}


def counts_in_words(post: Post) -> str:
    """Return a post's counts for the audit log, as in "[06990100101 maths: 3 of 4, 120 + 0 pupils]".

    That post has 3 working and 4 sanctioned, with 120 pupils in classes 1 to 5 and none in classes 6 to 8.
    """
    pupils = f"{post.primary_pupils or 0} + {post.upper_pupils or 0} pupils"
    return f"[{post.school.code} {post.subject}".strip() + f": {post.working} of {post.sanctioned}, {pupils}]"


def _corrections_that_settle(round: Round, teacher: Teacher, objection: Objection, cause: Cause) -> list[Any]:
    """Return the corrections on which an accepted objection rests, and with whose ending it is no longer in force.

    One that moved her does not rest on the counts, which the next move changes. One that changed nothing says that the
    values are right as they are, as when a colleague has objected to the same count, and so confirms them.
    """
    made_for_it = round.corrections.filter(objection=objection)
    if made_for_it.exists():
        return list(made_for_it if objection.fact else made_for_it.filter(user=teacher.user_id))
    if post := post_objected_to(teacher, objection.fact):
        of_post = holding_corrections().filter(round=round, school_code=post.school.code, subject=post.subject)
        corrected_counts = list(of_post.filter(field__in=Counts._fields))
        return corrected_counts or [confirm_value(round, post, field, cause) for field in ("working", "sanctioned")]
    if rule_value := find_rule_value(teacher, objection.fact):
        holder = teacher if rule_value.column.side == TEACHER else teacher.post
        return [confirm_value(round, holder, fields.field_of(rule_value.column), cause)]
    return [] if objection.fact else [confirm_value(round, teacher, field, cause) for field in ("post", "points")]
