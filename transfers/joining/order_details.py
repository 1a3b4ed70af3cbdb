"""The settings that all of a round's transfer orders share, such as the signatory and the moving day.

An administrator changes them under "What the orders say", before or after publication.
"""

from datetime import date, timedelta
from typing import Any

from django.db import transaction

from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.common.printing.fonts import unprintable
from transfers.models import Round

from .order_statuses import apply_moving_day, ensure_statuses

# The fields of Round that hold these settings. `reference` is the office's file or memo number, as on each order.
# `join_days` and `grievance_days` are how many days a teacher has for joining, and for raising a grievance.
ORDER_DETAIL_FIELDS = (
    "issuing_office",
    "reference",
    "opening_paragraph",
    "signatory",
    "signatory_designation",
    "copy_to",
    "join_days",
    "grievance_days",
    "moving_day",
)
# The next round starts with these. The reference and the opening paragraph cite one year's papers, so they are not
# kept.
LASTING_DETAIL_FIELDS = ("issuing_office", "signatory", "signatory_designation", "copy_to")
FURTHEST_MOVING_DAY = timedelta(days=366)  # from today; a later day is taken for a mistyped year


@transaction.atomic
def set_order_details(actor: Actor, round: Round, **details: Any) -> None:
    """Save any of the ORDER_DETAIL_FIELDS, and leave the others as they are.

    A new moving day in a published round changes who must wait for a replacement. Each order's status is then
    updated, and the teachers who are affected are told.
    """
    round = lock_round(round)
    all_text = " ".join(map(str, details.values()))
    if letters := unprintable(all_text):  # these are letters for which the PDF has no font
        raise Refused(f"An order cannot print {letters}.")
    moving_day = details.get("moving_day", round.moving_day)
    moving_day_changes = moving_day != round.moving_day
    if moving_day_changes:
        _check_moving_day(round, moving_day)
        if round.published_at:
            # The orders' statuses must be stored under the old day first, to show whose state the new day changes.
            ensure_statuses(round)

    for field in ORDER_DETAIL_FIELDS:
        setattr(round, field, details.get(field, getattr(round, field)))
    round.save(update_fields=ORDER_DETAIL_FIELDS)
    if moving_day_changes and round.published_at:
        apply_moving_day(round)
    description = ", ".join(f"{field.replace('_', ' ')}: {getattr(round, field)}" for field in ORDER_DETAIL_FIELDS)
    audit.record(actor, "order details set", round, description)


def _check_moving_day(round: Round, day: date | None) -> None:
    """Raise Refused if the round cannot have this moving day.

    A day in the past is allowed, because the office's entries lag behind what happens.
    """
    if not day:
        return
    if not round.chains:
        raise Refused("This round has no chains, so nobody waits for a replacement.")
    # `day_of` gives a moment's date in the round's time zone, or today's if there is none, as before publication.
    earliest_day = round.day_of(round.published_at)
    if day < earliest_day:
        raise Refused("The moving day cannot be before the orders are issued.")
    today = round.day_of()
    if day > today + FURTHEST_MOVING_DAY:
        raise Refused("The moving day is more than a year away. Check its year.")
