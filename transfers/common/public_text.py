"""Hides a round's employee ids in the reasons that staff type, before a public page shows them."""

from datetime import datetime
from functools import lru_cache

from schools.models import Teacher
from transfers.models import Round

from .privacy import IdHider


def id_hider_of(round: Round) -> IdHider:
    """Return the object that replaces this round's employee ids with dots, in a reason or in a teacher's name."""
    roster = round.stored_roster
    return _id_hider(roster.pk, roster.created_at)


@lru_cache(maxsize=4)
def _id_hider(roster_id: int, created_at: datetime) -> IdHider:
    """Build a roster's hider and cache it, since a roster's ids never change.

    `created_at` is only part of the cache's key. It tells apart two rosters that were given the same primary key.
    """
    return IdHider(Teacher.objects.filter(roster_id=roster_id).values_list("employee_id", flat=True))


def public_reason(round: Round, reason: str, own_id: str = "") -> str:
    """Return a reason with its employee ids replaced by dots. Pages and emails call this as a template tag.

    A short id, such as 123, is left where it may be just a count or part of a date. `own_id` is the id of the teacher
    whom the reason is about, if any. A match with hers is less likely to be chance, so it is hidden even there.

    Ids are hidden as the reason is shown, and not as it is stored, since a stored reason may be covered by a published
    hash, or be in a table whose rows never change.
    """
    if not reason or round.roster_id is None:
        return reason
    return id_hider_of(round).hide_in_text(reason, own_id)
