"""Checks that one order can receive one entry: that its state allows it, and that the entry's day is possible.

A `Step` is an order entry. Its `state` is the state that its order enters: RELIEVED, JOINED, ON_HOLD or LAPSED. Every
order begins as ISSUED, and a step of that state lifts the order's hold. `order.day_of(state)` is the day of the order's
latest entry of that state. `entry_batch` adds the checks that concern other orders.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from .ledger import ISSUED, JOINED, LAPSED, ON_HOLD, RELIEVED, REPLACED, TAKEN_BACK, Order, Step, hold_around

# For each kind of entry, the states in which an order can receive it.
ALLOWED_AFTER = {
    RELIEVED: (ISSUED,),
    JOINED: (RELIEVED,),
    ON_HOLD: (ISSUED, RELIEVED),
    ISSUED: (ON_HOLD,),
    LAPSED: (ISSUED, RELIEVED, ON_HOLD),
}
# For each state, what to say when an order in that state cannot receive the entry that was asked for.
WRONG_STATE_MESSAGES = {
    ISSUED: "She has not been relieved. Record that first.",
    RELIEVED: "She was relieved on {day}.",
    JOINED: "She joined on {day}.",
    ON_HOLD: "Her order has been stayed since {day}. Lift the stay first.",
    LAPSED: "Her order lapsed on {day}, which is final.",
}
# The same for an order that has ended in one of these ways.
ENDED_ORDER_MESSAGES = {
    REPLACED: "This is about her order {serial}, which an amending order has replaced. If it really happened under "
    "that order, take the amending order back first.",
    TAKEN_BACK: "This is about her order {serial}, which has been taken back.",
}
NO_HOLD_TO_LIFT = "Her order is not stayed, so there is no stay to lift."
ONLY_THE_ROUND_IS_ON_HOLD = (
    "Her order has no stay of its own. The whole round is stayed, and an administrator lifts that on the round's page."
)


class Impossible(Exception):
    """An entry cannot be made. The message tells the officer why."""


class PastHold(NamedTuple):
    """A hold on the whole round that is over."""

    start: date
    end: date  # the day on which the hold was lifted, or the round was annulled

    def covers(self, day: date) -> bool:
        """Return whether the round was on hold on this day. The day of the lifting does not count."""
        return self.start <= day < self.end


class Calendar(NamedTuple):
    """The dates of a round that limit which days an entry can have."""

    published: date  # which is also the day on which the orders of the list were issued
    today: date
    current_hold: tuple[str, date] | None = None  # on the whole round: "stayed" or "annulled", and since which day
    past_holds: Sequence[PastHold] = ()


def format_day(day: date) -> str:
    """Write a day in the form "3 June 2027"."""
    return f"{day.day} {day:%B %Y}"


def check_entry(order: Order, step: Step, calendar: Calendar) -> None:
    """Raise Impossible unless the order's state and the calendar both allow the step."""
    _check_state(order, step, calendar)
    _check_day(order, step, calendar)
    is_relieving_or_joining = step.state not in (ON_HOLD, LAPSED, ISSUED)
    if is_relieving_or_joining:
        _check_no_hold_on_day(order, step.day, calendar)


def _check_state(order: Order, step: Step, calendar: Calendar) -> None:
    """Raise Impossible if an order in this state cannot receive this kind of entry."""
    if step.state == ISSUED and order.state in (ISSUED, RELIEVED):
        raise Impossible(ONLY_THE_ROUND_IS_ON_HOLD if _is_round_on_hold(calendar) else NO_HOLD_TO_LIFT)
    if order.state in ALLOWED_AFTER[step.state]:
        return
    if order.lapse_kind in ENDED_ORDER_MESSAGES:
        raise Impossible(ENDED_ORDER_MESSAGES[order.lapse_kind].format(serial=order.serial))
    in_state_since = order.day_of(order.state) or step.day  # an order that was only issued has no such entry
    message = WRONG_STATE_MESSAGES[order.state].format(day=format_day(in_state_since))
    if order.state == step.state and step.state != LAPSED:
        # The officer is probably correcting the entry that she repeats. A lapse keeps its message that it is final.
        first_sentence = message.partition(".")[0]
        message = f"{first_sentence}. If that is wrong, take the entry back first."
    raise Impossible(message)


def _check_day(order: Order, step: Step, calendar: Calendar) -> None:
    """Raise Impossible if the step is dated in the future, or before the order or the entry that it follows."""
    issued_on = order.issued_on or calendar.published
    if order.replaces and step.state == RELIEVED:  # She may have been relieved under the order that it replaced.
        issued_on = calendar.published
    if step.day > calendar.today:
        raise Impossible(f"{format_day(step.day)} is in the future.")
    if step.day < issued_on:
        raise Impossible(f"{format_day(step.day)} is before the order was issued, on {format_day(issued_on)}.")
    if step.state in (ON_HOLD, LAPSED, RELIEVED):
        # These may be dated before the order's last entry. Word of a hold, for example, may come late.
        return
    in_state_since = order.day_of(order.state) or step.day
    if step.day < in_state_since:
        raise Impossible(f"{format_day(step.day)} is before she was {order.state}, on {format_day(in_state_since)}.")


def _check_no_hold_on_day(order: Order, day: date, calendar: Calendar) -> None:
    """Raise Impossible if a hold on the round or on the order, or an annulment, forbade moving on this day."""
    if calendar.current_hold:
        kind, since = calendar.current_hold
        if day >= since:
            raise Impossible(f"The whole round has been {kind} since {format_day(since)}.")
    for past in calendar.past_holds:
        if past.covers(day):
            raise Impossible(
                f"The whole round was stayed from {format_day(past.start)} to {format_day(past.end)}, "
                f"so nobody could be relieved or join on {format_day(day)}."
            )
    if own_hold := hold_around(order.entries, day):  # It must have begun before this day and ended after it.
        raise Impossible(f"Her order was stayed from {format_day(own_hold.start)} to {format_day(own_hold.end)}.")


def _is_round_on_hold(calendar: Calendar) -> bool:
    """Return whether the whole round is on hold now. An annulled round is not."""
    if calendar.current_hold is None:
        return False
    kind, _since = calendar.current_hold
    return kind == ON_HOLD
