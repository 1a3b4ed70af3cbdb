"""What a teacher can do after publication: report that she has joined, and raise a grievance.

A teacher cannot decline her transfer order. If she could, ticking every school would cost her nothing.

Her order is a `Move`. Its `DisplayedStatus` has the `state` that pages show today, and the stored row as `status`.
`round.day_of(moment)` is a date in the round's time zone, and `round.day_of()` is today.
"""

from datetime import date, timedelta

from django.db import transaction
from django.utils.translation import gettext as _

from schools.models import Teacher
from transfers.common import audit
from transfers.common.guards import Refused, lock_round
from transfers.models import Move, Objection, OrderStatus, Round

from .holds import past_holds
from .ledger import ISSUED, RELIEVED, WAITING, hold_around
from .order_statuses import DisplayedStatus, displayed_status_of
from .stored_ledger import entries_in_force


def may_report_joining(displayed: DisplayedStatus) -> bool:
    """Return whether a teacher whose order has this status may report that she has joined.

    She may do so even before her relieving is recorded, because the office's entries can lag.
    """
    if displayed.state == WAITING:
        # She waits for her replacement. In a ring that need not delay her, since all can be relieved at once.
        is_in_a_ring = displayed.status.group is not None  # The orders of one ring share a `group` number.
        return is_in_a_ring
    return displayed.state in (ISSUED, RELIEVED)


@transaction.atomic
def report_joining(round: Round, move: Move, day: date) -> None:
    """Store the teacher's own word that she joined on this day. The office must still confirm it."""
    round = lock_round(round, Round.State.PUBLISHED)
    displayed = displayed_status_of(round, move)
    if not may_report_joining(displayed):
        raise Refused(_("Joining cannot be reported for this order now."))
    if day > round.day_of():
        raise Refused(_("That day has not come yet."))
    earliest_day = displayed.status.relieved_on or round.day_of(round.published_at)
    if move.issued_at:  # She may have been relieved before a later order was made.
        earliest_day = max(earliest_day, round.day_of(move.issued_at))
    if day < earliest_day:
        raise Refused(_("That day is before your order was issued, or before you were relieved."))
    if _was_on_hold(round, move, day):
        raise Refused(_("Your order was on hold on that day. If you did join then, tell your district office."))
    # An order and its status have the same primary key. Reporting the same day again is not logged twice.
    is_a_new_report = OrderStatus.objects.filter(pk=move.pk).exclude(reported_on=day).update(reported_on=day)
    if is_a_new_report:
        audit.record(move.teacher.user, "joining reported", round, day.isoformat())


def _was_on_hold(round: Round, move: Move, day: date) -> bool:
    """Return whether the day falls inside a past hold, either on the whole round or on this order."""
    if any(hold.covers(day) for hold in past_holds(round)):
        return True
    entries_not_undone = entries_in_force(move)
    return hold_around(entries_not_undone, day) is not None


def last_day_for_grievances(round: Round) -> date | None:
    """Return the last day on which a grievance can be raised, or None if the round is unpublished or allows none."""
    if not round.grievance_days or round.published_at is None:
        return None
    return round.day_of(round.published_at) + timedelta(days=round.grievance_days)


def takes_grievances(round: Round) -> bool:
    """Return whether a grievance can be raised today."""
    last_day = last_day_for_grievances(round)
    return last_day is not None and round.day_of() <= last_day


@transaction.atomic
def raise_grievance(round: Round, teacher: Teacher, text: str) -> Objection:
    """Store a teacher's grievance for the office to decide, and return it as an `Objection`.

    It is refused while any grievance or objection of hers in this round still waits for a decision.
    """
    round = lock_round(round, Round.State.PUBLISHED)
    if not takes_grievances(round):
        raise Refused(_("The time for grievances is over. Write to your district office."))
    if round.objections.filter(user=teacher.user, state=Objection.State.WAITING).exists():
        raise Refused(_("You already have a grievance waiting for the office."))
    grievance = round.objections.create(user=teacher.user, text=text, is_grievance=True)
    audit.record(teacher.user, "grievance raised", round)
    return grievance
