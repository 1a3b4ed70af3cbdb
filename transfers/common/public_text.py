"""Typed text of a stored round, made fit for the public."""

from datetime import datetime
from functools import lru_cache

from schools.models import Teacher
from transfers.models import Round

from .privacy import IdHider


def id_hider_of(round: Round) -> IdHider:
    roster = round.stored_roster
    return _id_hider(roster.pk, roster.created_at)


@lru_cache(maxsize=4)
def _id_hider(roster_id: int, created_at: datetime) -> IdHider:
    """Keep the hider, since a roster's ids never change. `created_at` tells apart rosters that reuse a key."""
    return IdHider(Teacher.objects.filter(roster_id=roster_id).values_list("employee_id", flat=True))


def public_reason(round: Round, reason: str, own_id: str = "") -> str:
    """Hide the employee ids in a reason. The stored reason stays whole, since it may be hashed or append-only."""
    if not reason or round.roster_id is None:
        return reason
    return id_hider_of(round).hide_in_text(reason, own_id)
