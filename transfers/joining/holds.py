"""What an administrator does to all of a round's orders: their wording, a stay, or an annulment."""

from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from django.db import transaction
from django.utils import timezone

from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, given_reason, lock_round
from transfers.common.outbox import queue_mail
from transfers.common.printing.fonts import unprintable
from transfers.models import Mail, Round

from .ledger import JOINED
from .steps import Stay
from .stored import follow_orders, restate_orders, tell_of_changes_since

DETAILS = ("issuing_office", "reference", "signatory", "join_days", "grievance_days", "moving_day")


@transaction.atomic
def set_hold(actor: Actor, round: Round, hold: str, reason: str) -> None:
    """An empty `hold` lifts a stay, and the days for joining then start afresh."""
    round = lock_round(round, Round.State.PUBLISHED)
    if round.hold == Round.Hold.ANNULLED:
        raise Refused("This round has been annulled, which is final.")
    if hold == round.hold:
        raise Refused("This round is stayed already." if hold else "This round is not stayed.")
    follow_orders(round)
    entry = round.holds.create(hold=hold, reason=given_reason(reason))
    stayed_at = round.held_at
    round.hold, round.held_at = hold, timezone.now()
    round.save(update_fields=["hold", "held_at"])
    if not hold:
        round.order_statuses.exclude(free_since=None).exclude(state=JOINED).update(free_since=round.day_of())
    queue_mail(round, Mail.Kind.HOLD, round.stored_roster.teachers.filter(move__isnull=False), entry.pk)
    if not hold and stayed_at:
        tell_of_changes_since(round, stayed_at)
    audit.record(actor, f"round {hold}" if hold else "stay lifted", round, reason)


def past_stays(round: Round) -> list[Stay]:
    """Return the stays of the whole round that have ended, in a lifting or in its annulment."""
    return [
        Stay(round.day_of(hold.made_at), round.day_of(following.made_at))
        for hold, following in pairwise(round.holds.all())
        if hold.hold == Round.Hold.STAYED
    ]


@transaction.atomic
def set_order_details(actor: Actor, round: Round, **details: Any) -> None:
    round = lock_round(round)
    if letters := unprintable(" ".join(map(str, details.values()))):
        raise Refused(f"An order cannot print {letters}.")
    if is_new_day := (moving_day := details.get("moving_day", round.moving_day)) != round.moving_day:
        _check_moving_day(round, moving_day)
        if round.published_at:
            follow_orders(round)
    for name in DETAILS:
        setattr(round, name, details.get(name, getattr(round, name)))
    round.save(update_fields=DETAILS)
    if is_new_day and round.published_at:
        restate_orders(round)
    audit.record(
        actor, "order details set", round, ", ".join(f"{n.replace('_', ' ')}: {getattr(round, n)}" for n in DETAILS)
    )


def _check_moving_day(round: Round, day: date | None) -> None:
    """It may have passed, as the office's entries lag behind what happens."""
    if day and not round.chains:
        raise Refused("This round has no chains, so nobody waits for a replacement.")
    if day and day < round.day_of(round.published_at):
        raise Refused("The moving day cannot be before the orders are issued.")
    if day and day > round.day_of() + timedelta(days=366):
        raise Refused("The moving day is more than a year away. Check its year.")
