"""Putting a whole published round on hold, lifting that hold, or annulling the round. Only an administrator does this.

A hold on one order is different: it is an order entry, and goes through `office_entries`.
"""

from itertools import pairwise

from django.db import transaction
from django.utils import timezone

from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, given_reason, lock_round
from transfers.common.outbox import queue_mail
from transfers.models import Mail, Round

from .current_balances import update_current_balances
from .entry_checks import PastHold
from .ledger import JOINED
from .order_statuses import ensure_statuses, tell_of_changes_since


@transaction.atomic
def set_hold(actor: Actor, round: Round, hold: str, reason: str) -> None:
    """Put the round on hold, annul it or lift its hold, and tell every teacher who has a transfer order.

    `hold` is "stayed", "annulled", or "" to lift a hold. After a lifting, the days for joining start afresh.
    """
    round = lock_round(round, Round.State.PUBLISHED)
    if round.hold == Round.Hold.ANNULLED:
        raise Refused("This round has been annulled, which is final.")
    if hold == round.hold:
        raise Refused("This round is stayed already." if hold else "This round is not stayed.")
    is_lifting = not hold
    ensure_statuses(round)  # each order's stored state must be up to date before it is changed or reported below
    hold_record = round.holds.create(hold=hold, reason=given_reason(reason))
    previously_held_at = round.held_at
    round.hold = hold
    round.held_at = timezone.now()
    round.save(update_fields=["hold", "held_at"])

    if is_lifting:
        # `free_since` is the day from which a teacher's days for joining count, and is None while she cannot go.
        days_are_running = round.order_statuses.exclude(free_since=None).exclude(state=JOINED)
        today = round.day_of()
        days_are_running.update(free_since=today)
    if hold == Round.Hold.ANNULLED:
        update_current_balances(round)
    teachers_with_orders = round.stored_roster.teachers.filter(pk__in=round.orders.values("teacher"))
    # The outbox drops a repeated message, so `about` tells this hold's message from that of an earlier hold.
    queue_mail(round, Mail.Kind.HOLD, teachers_with_orders, about=hold_record.pk)
    if is_lifting and previously_held_at:
        # While the hold lasted, a teacher whose own order changed could only be told to wait.
        tell_of_changes_since(round, previously_held_at)
    audit.record(actor, "stay lifted" if is_lifting else f"round {hold}", round, reason)


def past_holds(round: Round) -> list[PastHold]:
    """Return the holds on the whole round that have ended, whether in a lifting or in the round's annulment.

    Nobody could be relieved or join during one, so the dates of order entries are checked against them.
    """
    # `round.holds` has a record of each hold, lifting and annulment, oldest first. So the next record ends a hold.
    return [
        PastHold(round.day_of(record.made_at), round.day_of(next_record.made_at))
        for record, next_record in pairwise(round.holds.all())
        if record.hold == Round.Hold.STAYED
    ]
