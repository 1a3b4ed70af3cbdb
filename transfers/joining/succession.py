"""The next round, started from where a published one left everybody."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from django.db import transaction

from schools.storage import load_records
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.joining.whereabouts import whereabouts
from transfers.models import Round
from transfers.preparing import emptiest_first as emptiest
from transfers.preparing.drafts import change_draft
from transfers.preparing.roster_import import create_with_roster
from transfers.preparing.withdrawn_teachers import leave_out_withdrawn
from transfers.results.bundle import result_rows

from .carrying import carry_over


@transaction.atomic
def start_next_round(
    actor: Actor,
    previous: Round,
    as_of: date | None = None,
    restarted: Collection[str] | None = None,
    emptiest_first: bool | None = None,
    withdrawn: Mapping[str, str] | None = None,
    **settings: Any,
) -> Round:
    """Create a draft with everybody where she now is.

    Under rules, `as_of` is the new day to count to, and `restarted` the dates that begin afresh with a move.
    `withdrawn` gives a `Decision` for the employee id of each teacher whom the office withdrew. The rest are kept.
    """
    rows, (moved, basis) = result_rows(previous), whereabouts(previous)
    moves = [row for row in rows if row.employee_id in moved]
    records = load_records(previous.stored_roster)
    left_out = leave_out_withdrawn(previous, records, withdrawn or {})
    for row in moves:
        for key, change in (((row.from_school, row.from_subject), -1), ((row.to_school, row.to_subject), 1)):
            post = records.posts[key]
            post.balance = (post.balance or 0) + change
            post.working = None if post.working is None else post.working + change
        teacher = records.teachers[row.employee_id]
        if row.to_subject != row.from_subject:  # she stays qualified for what she taught
            teacher.qualified = tuple(sorted({*teacher.qualified, row.from_subject} - {""}))
        teacher.school_code, teacher.subject = row.to_school, row.to_subject
    if records.rules:
        carry_over(records, moved, as_of, restarted)
    # The counts carry the old round's reading of the head teacher, until change_draft applies the new one.
    round = create_with_roster(actor, records, **settings | {"head_teacher": previous.head_teacher})
    Round.objects.filter(pk=round.pk).update(issuing_office=previous.issuing_office, signatory=previous.signatory)
    audit.record(actor, "roster carried over", round, f"from {previous.slug}, with {len(moves)} moves applied. {basis}")
    if left_out:
        audit.record(actor, "withdrawn teachers left out", round, ", ".join(left_out))
    if settings.get("head_teacher", previous.head_teacher) != previous.head_teacher:
        round = change_draft(actor, round, head_teacher=settings["head_teacher"])
    if emptiest_first is not None:
        emptiest.set_emptiest_first(actor, round, emptiest_first)
        round.refresh_from_db()
    return round
