"""Mending mistakes found after opening, in public, and without touching ▷."""

import secrets

from django.db import transaction
from django.db.models import Q, QuerySet, TextField, Value
from django.db.models.functions import Concat
from django.utils import timezone

from schools.models import Post, Teacher
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, given_reason, lock_round
from transfers.common.outbox import queue_mail
from transfers.models import Amendment, Mail, Round
from transfers.proof import hashes
from transfers.proof.hashes import Document
from transfers.proof.inputs import CORRECTION, WITHDRAWAL


@transaction.atomic
def withdraw_teacher(actor: Actor, round: Round, teacher: Teacher, reason: str) -> None:
    round = lock_round(round, Round.State.OPEN)
    if not round.entries.filter(teacher=teacher, withdrawn_by_office=False).update(withdrawn_by_office=True):
        raise Refused("She has been withdrawn already.")
    round.namings.filter(user=teacher.user_id).delete()
    amendment = _append(round, {"kind": WITHDRAWAL, "employee_id": teacher.employee_id}, reason, teacher=teacher)
    queue_mail(round, Mail.Kind.AMENDMENT, Teacher.objects.filter(pk=teacher.pk), amendment.pk)
    audit.record(actor, "teacher withdrawn", round, f"{teacher.employee_id}: {reason}")


@transaction.atomic
def correct_post(actor: Actor, round: Round, post: Post, working: int, sanctioned: int, reason: str) -> None:
    round = lock_round(round, Round.State.OPEN)
    post = round.stored_roster.posts.select_related("school").get(pk=post.pk)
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
        "balance_before": post.balance,
    }
    post.by_norm &= sanctioned == post.sanctioned
    post.working, post.sanctioned, post.balance = working, sanctioned, working - sanctioned
    post.save()
    amendment = _append(round, content, reason, post=post)
    queue_mail(round, Mail.Kind.AMENDMENT, _touched_by_correction(round, post), amendment.pk)
    detail = f"{post.school.code} {post.subject}".strip() + f" to {working} working, {sanctioned} sanctioned: {reason}"
    audit.record(actor, "post corrected", round, detail)


def _append(
    round: Round, content: Document, reason: str, teacher: Teacher | None = None, post: Post | None = None
) -> Amendment:
    now, number = timezone.now(), round.amendments.count() + 1
    # The salt stops anyone finding a withdrawn teacher's id by trying ids against the public hash.
    content |= {
        "number": number,
        "at": hashes.timestamp(now),
        "reason": given_reason(reason),
        "salt": secrets.token_hex(16),
    }
    round.amended_fingerprint = hashes.amendment_hash(round.amended_fingerprint, content)
    round.save(update_fields=["amended_fingerprint"])
    return round.amendments.create(
        number=number, teacher=teacher, post=post, content=content, hash=round.amended_fingerprint, made_at=now
    )


def _touched_by_correction(round: Round, post: Post) -> QuerySet[Teacher]:
    """Those who hold the post, and those who have ticked its school."""
    lines = Concat(Value("\n"), "entry__latest__ticks", Value("\n"), output_field=TextField())
    return round.stored_roster.teachers.alias(lines=lines).filter(
        Q(post=post) | Q(lines__contains=f"\n{post.school.code}\n")
    )


def amendments_of(round: Round) -> list[Amendment]:
    if round.amended_fingerprint == round.fingerprint:
        return []
    return list(round.amendments.select_related("post__school", "teacher"))


def amendments_touching(round: Round, teacher: Teacher, ticked: set[str]) -> list[Amendment]:
    return [
        amendment
        for amendment in amendments_of(round)
        if amendment.teacher_id == teacher.pk
        or amendment.post_id == teacher.post_id
        or amendment.content.get("school_code") in ticked
    ]
