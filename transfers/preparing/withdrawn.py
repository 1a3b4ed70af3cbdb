"""Teachers whom the office withdrew from a round, and what the next round's draft does with each."""

from collections.abc import Mapping

from django.db.models import TextChoices

from schools.records import Records
from transfers.common.guards import Refused
from transfers.models import Amendment, Round


class Decision(TextChoices):
    KEEP = "keep", "Keep her in the new draft"
    LEAVE_OUT_AND_COUNT = "vacate", "Leave her out, and count one teacher fewer at her post"
    LEAVE_OUT = "leave-out", "Leave her out, and keep her post’s counts, which are right already"


def withdrawals_in(round: Round) -> list[Amendment]:
    withdrawals = round.amendments.filter(teacher__isnull=False)
    return list(withdrawals.select_related("teacher__post__school"))


def leave_out_withdrawn(previous: Round, records: Records, decisions: Mapping[str, str]) -> list[str]:
    """Take out of `records` those whom the office decided to leave out, and return their ids.

    `decisions` are by employee id. A withdrawn teacher with no decision is kept.
    """
    withdrawn = previous.entries.filter(withdrawn_by_office=True)
    withdrawn_ids = set(withdrawn.values_list("teacher__employee_id", flat=True))
    left_out = []
    for who, decision in decisions.items():
        if who not in withdrawn_ids:
            raise Refused(f"{who} was not withdrawn from the last round.")
        if Decision(decision) == Decision.KEEP:
            continue
        teacher = records.teachers.pop(who)
        left_out.append(who)
        if decision == Decision.LEAVE_OUT_AND_COUNT:
            post = records.posts[teacher.school_code, teacher.subject]
            if post.working == 0:
                raise Refused(f"The post of {who} has no teacher working already, so it cannot count one fewer.")
            if post.working is not None:
                post.working -= 1
            if post.balance is not None:
                post.balance -= 1
    return left_out
