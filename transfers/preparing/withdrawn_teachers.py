"""Applies the office's decisions about teachers whom it withdrew from a round, when it starts the next draft from it.

A withdrawn teacher may have retired or may only have sat that round out, so the office is asked about each one.
"""

from collections.abc import Mapping

from django.db.models import TextChoices

from schools.records import PostRecord, Records
from transfers.common.guards import Refused
from transfers.models import Amendment, Round


class Decision(TextChoices):
    """What the new draft does with one withdrawn teacher."""

    KEEP = "keep", "Keep her in the new draft"
    LEAVE_OUT_AND_COUNT = "vacate", "Leave her out, and count one teacher fewer at her post"
    LEAVE_OUT = "leave-out", "Leave her out, and keep her post’s counts, which are right already"


def withdrawals_in(round: Round) -> list[Amendment]:
    """Return the round's amendments that withdrew a teacher, so that the form for the next round can ask about each."""
    withdrawals = round.amendments.filter(teacher__isnull=False)  # Any other amendment names a post instead.
    return list(withdrawals.select_related("teacher__post__school"))


def leave_out_withdrawn(previous: Round, records: Records, decisions: Mapping[str, str]) -> list[str]:
    """Remove from `records` the teachers whom the office decided to leave out, and return their employee ids.

    `records` is the new draft's roster, and `previous` is the round that they were withdrawn from. `decisions` gives a
    `Decision` by employee id. A withdrawn teacher with no decision is kept.
    """
    withdrawn = previous.entries.filter(withdrawn_by_office=True)
    withdrawn_ids = set(withdrawn.values_list("teacher__employee_id", flat=True))
    left_out = []
    for employee_id, decision in decisions.items():
        if employee_id not in withdrawn_ids:
            raise Refused(f"{employee_id} was not withdrawn from the last round.")
        if Decision(decision) == Decision.KEEP:
            continue
        teacher = records.teachers.pop(employee_id)
        left_out.append(employee_id)
        if decision == Decision.LEAVE_OUT_AND_COUNT:
            _count_one_fewer(records.posts[teacher.school_code, teacher.subject], employee_id)
    return left_out


def _count_one_fewer(post: PostRecord, employee_id: str) -> None:
    """Lower the post's number working and its balance by one, where they are known, since this teacher has left."""
    if post.working == 0:
        raise Refused(f"The post of {employee_id} has no teacher working already, so it cannot count one fewer.")
    if post.working is not None:
        post.working -= 1
    if post.balance is not None:
        post.balance -= 1
