"""Checks a batch of order entries, and makes them in a ledger. Nothing here touches the database.

`office_entries` calls `apply_steps`, both to preview what an officer asks for and to record it. A `Step` is one order
entry, such as "order 7 was relieved on 3 June".

A step's `state` is the state that its order enters: RELIEVED, JOINED, ON_HOLD or LAPSED. Every order begins as ISSUED,
and a step of that state lifts the order's hold. A step can also be an UNDO, which takes back the order's last entry.
A step's `order` is its order's key, and `order.day_of(state)` is the day of the order's latest entry of that state.

One entry can bring others with it. A lapse *takes along* any other orders that must lapse too, so that no post ends
worse off than it began. Teachers who wait only for one another form a *ring*, and must be relieved in the same batch.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from .lapses import taken_along
from .ledger import ISSUED, JOINED, LAPSED, ON_HOLD, RELIEVED, UNDO, Ledger, Order, Step, hold_around
from .rings import Rings

# Called with an order, a state, and whether an entry of that state is being taken back. It returns why the person may
# not do that, or "" if she may. With the state ANY_STATE, it asks whether she may touch the order at all.
PermissionCheck = Callable[[Order, str, bool], str]
ANY_STATE = ""

MOST_TEACHERS_LISTED = 8  # in one error message
NEEDS_A_REASON = (ON_HOLD, LAPSED, UNDO)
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
NO_HOLD_TO_LIFT = "Her order is not stayed, so there is no stay to lift."
ONLY_THE_ROUND_IS_ON_HOLD = (
    "Her order has no stay of its own. The whole round is stayed, and an administrator lifts that on the round's page."
)


class Impossible(Exception):
    """An entry cannot be made. The message tells the officer why."""


class StillWaiting(Impossible):
    """A teacher cannot be relieved yet, although a later entry in the same batch may free her."""


class PastHold(NamedTuple):
    """A hold on the whole round that is over."""

    start: date
    end: date  # the day on which the hold was lifted, or the round was annulled

    def covers(self, day: date) -> bool:
        """Return whether the round was on hold on this day. The day of the lifting does not count."""
        return self.start <= day < self.end


class Calendar(NamedTuple):
    """The dates of a round that limit which days an entry can have."""

    published: date  # which is also the day on which the orders were issued
    today: date
    current_hold: tuple[str, date] | None = None  # on the whole round: "stayed" or "annulled", and since which day
    past_holds: Sequence[PastHold] = ()


class BatchResult(NamedTuple):
    """What came of a batch of entries."""

    entries: list[Step]  # the entries made, including those for orders that a lapse took along
    repeats: list[Step]  # the entries that had been made before, and so were left out
    errors: list[str]  # if there is any, the whole batch must be refused
    taken_back: Sequence[Step] = ()  # the earlier entry that each undo among `entries` removed, in the same sequence
    warnings: Sequence[str] = ()
    # How many of the repeats are a spreadsheet's "issued" for an order that has had no hold. The officer sees them
    # counted apart, since no such entry was ever recorded.
    never_on_hold: int = 0


def format_day(day: date) -> str:
    """Write a day in the form "3 June 2027"."""
    return f"{day.day} {day:%B %Y}"


def list_teachers(orders: Sequence[Order]) -> str:
    """Write the teachers of these orders for a message. A long list ends in words such as "and 12 more"."""
    listed = ", ".join(order.label for order in orders[:MOST_TEACHERS_LISTED])
    if len(orders) > MOST_TEACHERS_LISTED:
        listed += f" and {len(orders) - MOST_TEACHERS_LISTED:,} more"
    return listed


def apply_steps(
    ledger: Ledger,
    steps: Sequence[Step],
    calendar: Calendar,
    why_forbidden: PermissionCheck = lambda *_: "",
    sort_by_date: bool = False,
) -> BatchResult:
    """Check each step and enter it in the ledger, and return what came of them all.

    If the result has an error, the ledger is left half changed and must be thrown away. Steps are taken as they are
    listed, unless `sort_by_date` is set, as it is for a register. Dates cannot sort the steps of one day, so a
    relieving that has to wait for its replacement's joining is then tried again after the other steps.
    """
    batch = _Batch(ledger, calendar, why_forbidden)
    batch.run(steps, sort_by_date)
    return BatchResult(
        batch.entries, batch.repeats, batch.errors, batch.taken_back, batch.warnings(), batch.never_on_hold
    )


def _is_a_second_click(order: Order, step: Step) -> bool:
    """Return whether the step says just what the order's last entry says, as when a form is sent twice."""
    if not order.entries:
        return False
    last = order.entries[-1]
    return (last.state, last.day, last.reason) == (step.state, step.day, step.reason)


class _Batch:
    """One call of `apply_steps`, while it works through its steps."""

    def __init__(self, ledger: Ledger, calendar: Calendar, why_forbidden: PermissionCheck) -> None:
        self.ledger = ledger
        self.calendar = calendar
        self.why_forbidden = why_forbidden
        # These five become the fields of the BatchResult.
        self.entries: list[Step] = []
        self.repeats: list[Step] = []
        self.errors: list[str] = []
        self.taken_back: list[Step] = []
        self.never_on_hold = 0

        self.queues: dict[int, deque[Step]] = defaultdict(deque)  # by order key: the steps not yet dealt with
        self.rings_by_day: dict[date, Rings] = {}  # kept only until the next entry changes the ledger
        self.keys_taken_along: set[int] = set()  # the orders that lapsed in this batch because another order did
        # For a relieved teacher's order: the order of her replacement, whose entry this batch has taken back. A later
        # step may make up for that, so `warnings` checks each one again.
        self.lost_replacement: dict[Order, Order] = {}

    def warnings(self) -> list[str]:
        """Return a warning for each teacher who is left relieved on the strength of an entry that was taken back."""
        return [
            f"{leaver.label} was relieved on {format_day(leaver.day_of(RELIEVED) or self.calendar.today)} because "
            f"{replacement.label} was taking her place. Without that entry, her old post is short of a teacher. "
            "Her own order does not change. If she has not really left, take back her entries too."
            for leaver, replacement in self.lost_replacement.items()
            if leaver in self.ledger.left_without_replacement(leaver.from_post)
        ]

    def run(self, steps: Sequence[Step], sort_by_date: bool) -> None:
        """Deal with every step, so that each ends as an entry, a repeat or an error."""
        if sort_by_date:
            steps = sorted(steps, key=lambda step: step.day)
        for step in steps:
            self.queues[step.order].append(step)
        if sort_by_date:
            steps = self._enter_day_by_day(steps)
        while steps:
            steps = self._make_a_pass(steps, may_defer=False)

    def _enter_day_by_day(self, steps: Sequence[Step]) -> list[Step]:
        """Enter all that can be entered of these steps, which are sorted by date, and return the rest."""
        deferred = []
        for _day, steps_of_the_day in groupby(steps, key=lambda step: step.day):
            # A joining can free one member of a ring, and the others must then wait for her. So a day's relievings
            # are tried first, while the rings of that morning are still whole.
            joinings_last = sorted(steps_of_the_day, key=lambda step: step.state == JOINED)
            deferred += self._enter_what_can_be(joinings_last)
        return self._enter_what_can_be(deferred)

    def _enter_what_can_be(self, steps: list[Step]) -> list[Step]:
        """Pass over the steps until a pass makes no entry, and return those that are still deferred."""
        while True:
            entries_before_pass = len(self.entries)
            steps = self._make_a_pass(steps, may_defer=True)
            if len(self.entries) == entries_before_pass:
                return steps

    def _make_a_pass(self, steps: Sequence[Step], may_defer: bool) -> list[Step]:
        """Try each step once, and return those not dealt with. With `may_defer`, a relieving that must wait is one."""
        deferred = []
        for step in steps:
            queue = self.queues[step.order]
            # A step is not at the front if it was entered with its ring, or an earlier step of its order waits.
            if queue and queue[0] is step:
                self._try_step(step, may_defer)
            if any(queued is step for queued in queue):
                deferred.append(step)
        return deferred

    def _try_step(self, step: Step, may_defer: bool) -> None:
        """Apply the step or note its error, and remove it from its queue. A deferred step is left in the queue."""
        order = self.ledger.orders[step.order]
        try:
            self._apply_step(order, step)
        except Impossible as error:
            if may_defer and isinstance(error, StillWaiting):
                return
            # This reads "june.csv, row 4, E101: ...". The place is empty for a step that was entered by hand.
            self.errors.append(f"{step.place}{order.label}: {error}")
        self.queues[order.key].popleft()

    def _enter(self, step: Step) -> None:
        """Enter a step that has been checked, in both the ledger and the result."""
        if step.state == UNDO:
            self.taken_back.append(self.ledger.orders[step.order].entries[-1])
        self.ledger.enter(step)
        self.entries.append(step)
        self.rings_by_day.clear()

    def _rings_on(self, day: date) -> Rings:
        """Return who waits and who is in which ring on this day, as the ledger stands now."""
        if day not in self.rings_by_day:
            self.rings_by_day[day] = Rings(self.ledger, day)
        return self.rings_by_day[day]

    def _check_permission(self, order: Order, state: str, is_taken_back: bool = False) -> None:
        """Raise Impossible if the person may not enter this state for this order, or take it back."""
        if reason := self.why_forbidden(order, state, is_taken_back):
            raise Impossible(reason)

    def _apply_step(self, order: Order, step: Step) -> None:
        """Enter the step with all that follows from it, or note it as a repeat, or raise Impossible."""
        # This check comes first, because any other message would reveal the state of an order that she may not see.
        self._check_permission(order, ANY_STATE)
        if self._is_a_repeat(order, step):
            if step.state == ISSUED and order.day_of(ON_HOLD) is None:
                self.never_on_hold += 1
            self.repeats.append(step)
            return
        if step.state in NEEDS_A_REASON and not step.reason.strip():
            raise Impossible("Give a reason.")
        if step.state == UNDO:
            self._take_back(order, step)
            return

        self._check_step(order, step)
        if step.state == RELIEVED:
            rings = self._rings_on(step.day)  # The day matters because fewer teachers wait from the moving day.
            if rings.is_waiting(order):
                self._relieve_rest_of_ring(order, rings.ring_of(order))
                # So marked, she counts as a replacement at her new post even before she joins.
                step = step._replace(in_a_ring=True)
        self._enter(step)
        if step.state == LAPSED:
            for other in taken_along(self.ledger, order):
                self._enter(Step(other.key, LAPSED, step.day, cause=order.key))
                self.keys_taken_along.add(other.key)

    def _is_a_repeat(self, order: Order, step: Step) -> bool:
        """Return whether the step is recorded already, as when a register has grown and is uploaded again."""
        if step.state == LAPSED and order.key in self.keys_taken_along:
            return True  # A register may also list a lapse that one of its earlier rows has brought about.
        is_hold_or_lifting = step.state in (ON_HOLD, ISSUED)
        is_entered_by_hand = step.is_dated is None  # only a spreadsheet's step has True or False here
        if is_entered_by_hand and is_hold_or_lifting:
            # An officer may really mean a second hold of the same date, as after lifting the first by mistake.
            return _is_a_second_click(order, step)
        if step.state == ISSUED and order.state == ISSUED:  # the spreadsheet only says how the order stands
            return True
        has_same_entry = any(entry.state == step.state and entry.day == step.day for entry in order.entries)
        if has_same_entry and is_hold_or_lifting and order.state in ALLOWED_AFTER[step.state]:
            # A spreadsheet may make a hold, lift it and make it again within one day. So the row is a repeat only if
            # the order has had an entry on a later day.
            return step.day < order.entries[-1].day
        return has_same_entry

    def _check_step(self, order: Order, step: Step) -> None:
        """Raise Impossible unless the person's permission, the order's state and the calendar all allow the step."""
        self._check_permission(order, step.state)
        self._check_state(order, step)
        self._check_day(order, step)
        is_relieving_or_joining = step.state not in (ON_HOLD, LAPSED, ISSUED)
        if is_relieving_or_joining:
            self._check_no_hold_on_day(order, step.day)

    def _check_state(self, order: Order, step: Step) -> None:
        """Raise Impossible if an order in this state cannot receive this kind of entry."""
        if step.state == ISSUED and order.state in (ISSUED, RELIEVED):
            raise Impossible(ONLY_THE_ROUND_IS_ON_HOLD if self._is_round_on_hold() else NO_HOLD_TO_LIFT)
        if order.state in ALLOWED_AFTER[step.state]:
            return
        in_state_since = order.day_of(order.state) or step.day  # an order that was only issued has no such entry
        message = WRONG_STATE_MESSAGES[order.state].format(day=format_day(in_state_since))
        if order.state == step.state and step.state != LAPSED:
            # The officer is probably correcting the entry that she repeats. A lapse keeps its message that it is final.
            first_sentence = message.partition(".")[0]
            message = f"{first_sentence}. If that is wrong, take the entry back first."
        raise Impossible(message)

    def _check_day(self, order: Order, step: Step) -> None:
        """Raise Impossible if the step is dated in the future, before publication, or before the entry it follows."""
        published = self.calendar.published
        if step.day > self.calendar.today:
            raise Impossible(f"{format_day(step.day)} is in the future.")
        if step.day < published:
            raise Impossible(f"{format_day(step.day)} is before the order was issued, on {format_day(published)}.")
        if step.state in (ON_HOLD, LAPSED, RELIEVED):
            # These may be dated before the order's last entry. Word of a hold, for example, may come late.
            return
        in_state_since = order.day_of(order.state) or step.day
        if step.day < in_state_since:
            raise Impossible(
                f"{format_day(step.day)} is before she was {order.state}, on {format_day(in_state_since)}."
            )

    def _check_no_hold_on_day(self, order: Order, day: date) -> None:
        """Raise Impossible if a hold on the round or on the order, or an annulment, forbade moving on this day."""
        if self.calendar.current_hold:
            kind, since = self.calendar.current_hold
            if day >= since:
                raise Impossible(f"The whole round has been {kind} since {format_day(since)}.")
        for past in self.calendar.past_holds:
            if past.covers(day):
                raise Impossible(
                    f"The whole round was stayed from {format_day(past.start)} to {format_day(past.end)}, "
                    f"so nobody could be relieved or join on {format_day(day)}."
                )
        if own_hold := hold_around(order.entries, day):  # It must have begun before this day and ended after it.
            raise Impossible(f"Her order was stayed from {format_day(own_hold.start)} to {format_day(own_hold.end)}.")

    def _is_round_on_hold(self) -> bool:
        """Return whether the whole round is on hold now. An annulled round is not."""
        if self.calendar.current_hold is None:
            return False
        kind, _since = self.calendar.current_hold
        return kind == ON_HOLD

    def _is_next_to_be_relieved(self, order: Order) -> bool:
        """Return whether this order's next step in the batch is a relieving."""
        queue = self.queues[order.key]
        return bool(queue) and queue[0].state == RELIEVED

    def _relieve_rest_of_ring(self, order: Order, ring: list[Order]) -> None:
        """Enter the relieving of everyone else in a waiting teacher's ring, so that she can be relieved too.

        Raise StillWaiting if she is in no ring, or if the batch does not ask to relieve the whole ring.
        """
        if not ring:
            arrivals = self.ledger.arrivals[order.from_post]  # the orders that lead to her post
            coming = [other for other in arrivals if other.is_live and other.state != JOINED]
            advice = f"She waits for {list_teachers(coming)} to join." if coming else "Nobody is coming in her place."
            raise StillWaiting(f"Relieving her now would leave her post short. {advice}")
        others = [other for other in ring if other is not order]
        missing = [other for other in others if not self._is_next_to_be_relieved(other)]
        if missing:
            raise StillWaiting(
                f"She can be relieved only together with {list_teachers(missing)}. Record them all at once."
            )
        for other in others:
            try:
                self._check_step(other, self.queues[other.key][0])
            except Impossible as error:
                raise Impossible(f"She goes together with {other.label}, who cannot be relieved. {error}") from None
        for other in others:
            relieving = self.queues[other.key].popleft()
            self._enter(relieving._replace(in_a_ring=True))

    def _take_back(self, order: Order, undo: Step) -> None:
        """Take back the order's last entry, or raise Impossible. An undo is always dated today."""
        if not order.entries:
            raise Impossible("There is no entry to take back.")
        last = order.entries[-1]
        self._check_permission(order, last.state, is_taken_back=True)
        if last.cause is not None:  # it is the key of the order whose lapse took this one along
            first_to_lapse = self.ledger.orders[last.cause]
            raise Impossible(f"Her order lapsed with that of {first_to_lapse.label}. Take back that lapse.")
        undo = undo._replace(day=self.calendar.today)
        if last.state == LAPSED:
            self._take_back_lapse(order, undo)
        else:
            self._take_back_other_entry(order, undo)

    def _take_back_other_entry(self, order: Order, undo: Step) -> None:
        """Take back an entry that is not a lapse, and note each relieved teacher who thereby loses her replacement."""
        unreplaced_before = self.ledger.left_without_replacement(order.to_post)
        self._enter(undo)
        for leaver in self.ledger.left_without_replacement(order.to_post):
            if leaver not in unreplaced_before:
                self.lost_replacement[leaver] = order

    def _take_back_lapse(self, order: Order, undo: Step) -> None:
        """Take back a lapse, and the lapses that it caused. Raise Impossible if that leaves any post worse off."""
        ledger = self.ledger

        def distance_from_bounds(post: int) -> int:
            """Return by how many teachers the post will end outside the range from its starting balance to zero."""
            return abs(ledger.beyond_bounds(post, ledger.final_balance(post)))

        lapsed_with_it = [
            other for other in ledger.orders.values() if other.entries and other.entries[-1].cause == order.key
        ]
        posts = {post for restored in (order, *lapsed_with_it) for post in (restored.from_post, restored.to_post)}
        distance_before = {post: distance_from_bounds(post) for post in posts}
        self._enter(undo)
        for other in lapsed_with_it:
            self._enter(Step(other.key, UNDO, undo.day, cause=order.key))
            self.keys_taken_along.discard(other.key)
        if any(distance_from_bounds(post) > distance_before[post] for post in posts):
            raise Impossible("A later lapse rests on this one. Take that back first.")
