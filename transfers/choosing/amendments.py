"""Amendments, by which the office corrects a post's counts or withdraws a teacher after a round has opened.

An amendment is public, and changes neither the frozen roster nor the priority list. The amendments form a chain of
hashes that starts at the round's fingerprint and ends at `Round.amended_fingerprint`, so none can be altered unseen.
"""

import secrets

from django.db import transaction
from django.db.models import Q, QuerySet, TextField, Value
from django.db.models.functions import Concat
from django.utils import timezone

from schools.models import Post, Teacher
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.corrections import Cause, end_amended_corrections
from transfers.common.guards import Refused, given_reason, lock_round
from transfers.common.outbox import queue_mail
from transfers.models import Amendment, Mail, Round
from transfers.proof import hashes
from transfers.proof.hashes import Document
from transfers.proof.inputs import CORRECTION, WITHDRAWAL

SALT_BYTES = 16


@transaction.atomic
def withdraw_teacher(actor: Actor, round: Round, teacher: Teacher, reason: str) -> None:
    """Take a teacher out of an open round, and queue a message that tells her so.

    If the teacher was identified as surplus or was due, she no longer is. Nobody is identified in her place, and in a
    round with chains a post at which she was identified still takes nobody.
    """
    round = lock_round(round, Round.State.OPEN)
    entries_updated = round.entries.filter(teacher=teacher, withdrawn_by_office=False).update(withdrawn_by_office=True)
    if not entries_updated:
        raise Refused("She has been withdrawn already.")
    round.namings.filter(user=teacher.user_id).delete()  # A naming records that she is identified as surplus.
    content = {"kind": WITHDRAWAL, "employee_id": teacher.employee_id}
    amendment = _append_amendment(round, content, reason, teacher=teacher)
    queue_mail(round, Mail.Kind.AMENDMENT, Teacher.objects.filter(pk=teacher.pk), about=amendment.pk)
    audit.record(actor, "teacher withdrawn", round, f"{teacher.employee_id}: {reason}")


@transaction.atomic
def correct_post(actor: Actor, round: Round, post: Post, working: int, sanctioned: int, reason: str) -> None:
    """Change a post's numbers working and sanctioned in an open round, and queue messages to the teachers affected."""
    round = lock_round(round, Round.State.OPEN)
    post = round.stored_roster.posts.select_related("school").get(pk=post.pk)  # Its counts may have just changed.
    if min(working, sanctioned) < 0:
        raise Refused("A count cannot be negative.")
    if (working, sanctioned) == (post.working, post.sanctioned):
        raise Refused("These are the counts that the post already has.")
    content = {
        "kind": CORRECTION,
        "school_code": post.school.code,
        "subject": post.subject,
        "working": working,
        "sanctioned": sanctioned,
        "balance_before": post.balance,  # so that the public notice can say how the post stood
    }
    counts = {"working": working, "sanctioned": sanctioned}
    changed_fields = [field for field, count in counts.items() if count != getattr(post, field)]
    end_amended_corrections(round, post, changed_fields, Cause.now(actor, reason))
    if sanctioned != post.sanctioned:
        post.by_norm = False  # The number sanctioned now comes from the office, and not from the norm.
    post.working = working
    post.sanctioned = sanctioned
    post.balance = working - sanctioned
    post.save()

    amendment = _append_amendment(round, content, reason, post=post)
    queue_mail(round, Mail.Kind.AMENDMENT, _teachers_affected_by_correction(round, post), about=amendment.pk)
    post_label = f"{post.school.code} {post.subject}".strip()
    detail = f"{post_label} to {working} working, {sanctioned} sanctioned: {reason}"
    audit.record(actor, "post corrected", round, detail)


def _append_amendment(
    round: Round, content: Document, reason: str, teacher: Teacher | None = None, post: Post | None = None
) -> Amendment:
    """Store an amendment at the end of the round's chain of hashes, and return it.

    `content` says what is changed, and is added to here. An empty `reason` is refused. The caller locks the round.
    """
    now = timezone.now()
    number = round.amendments.count() + 1
    # The salt stops anyone finding a withdrawn teacher's id by trying ids against the public hash.
    content |= {
        "number": number,
        "at": hashes.timestamp(now),
        "reason": given_reason(reason),
        "salt": secrets.token_hex(SALT_BYTES),
    }
    round.amended_fingerprint = hashes.amendment_hash(round.amended_fingerprint, content)
    round.save(update_fields=["amended_fingerprint"])
    return round.amendments.create(
        number=number, teacher=teacher, post=post, content=content, hash=round.amended_fingerprint, made_at=now
    )


def _teachers_affected_by_correction(round: Round, post: Post) -> QuerySet[Teacher]:
    """Return the teachers who work at the post, and those who have ticked its school."""
    # `entry__latest` is a teacher's latest submission in the round, and its `ticks` have one school code to a line.
    # With a newline added at each end, only a whole code can match.
    ticked_lines = Concat(Value("\n"), "entry__latest__ticks", Value("\n"), output_field=TextField())
    has_ticked_school = Q(lines__contains=f"\n{post.school.code}\n")
    return round.stored_roster.teachers.alias(lines=ticked_lines).filter(Q(post=post) | has_ticked_school)


def amendments_of(round: Round) -> list[Amendment]:
    """Return the round's amendments, oldest first. A round that has none costs no query."""
    if round.amended_fingerprint == round.fingerprint:  # The chain of hashes still ends where it starts.
        return []
    return list(round.amendments.select_related("post__school", "teacher"))


def amendments_affecting(round: Round, teacher: Teacher, ticked: set[str]) -> list[Amendment]:
    """Return the amendments that a teacher's own pages show: to her, her post, or a school code in `ticked`."""
    return [
        amendment
        for amendment in amendments_of(round)
        if amendment.teacher_id == teacher.pk
        or amendment.post_id == teacher.post_id
        or amendment.content.get("school_code") in ticked
    ]
