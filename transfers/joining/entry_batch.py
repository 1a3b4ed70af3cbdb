"""Checks a batch of order entries, and makes them in a ledger. Nothing here touches the database.

`office_entries` calls `apply_steps`, both to preview what an officer asks for and to record it. A `Step` is one order
entry, such as "order 7 was relieved on 3 June".

A step's `state` is the state that its order enters: RELIEVED, JOINED, ON_HOLD or LAPSED. Every order begins as ISSUED,
and a step of that state lifts the order's hold. A step can also be an UNDO, which takes back the order's last entry.
A step's `order` is its order's key, and `order.day_of(state)` is the day of the order's latest entry of that state.

One entry can bring others with it. A lapse *takes along* any other orders that must lapse too, so that no post ends
worse off than it began. Teachers who wait only for one another form a *ring*, and must be relieved in the same batch.
A lapse of the kind TAKEN_BACK takes back a whole later order.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from .entry_checks import ALLOWED_AFTER, Calendar, Impossible, check_entry, format_day
from .lapses import enter_lapse
from .ledger import ISSUED, JOINED, LAPSED, ON_HOLD, RELIEVED, TAKEN_BACK, UNDO, Ledger, Order, Step
from .rings import Rings
from .taking_back import entries_to_take_back_lapse, entries_to_take_back_order, require_latest_order

# Called with an order, a state, and whether an entry of that state is being taken back. It returns why the person may
# not do that, or "" if she may. With the state ANY_STATE, it asks whether she may touch the order at all.
# With a kind of lapse in place of the state, it asks whether she may make that kind.
PermissionCheck = Callable[[Order, str, bool], str]
ANY_STATE = ""

MOST_TEACHERS_LISTED = 8  # in one error message
NEEDS_A_REASON = (ON_HOLD, LAPSED, UNDO)


class StillWaiting(Impossible):
    """A teacher cannot be relieved yet, although a later entry in the same batch may free her."""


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
        if step.lapse_kind != TAKEN_BACK and self._is_a_repeat(order, step):
            if step.state == ISSUED and order.day_of(ON_HOLD) is None:
                self.never_on_hold += 1
            self.repeats.append(step)
            return
        if step.state in NEEDS_A_REASON and not step.reason.strip():
            raise Impossible("Give a reason.")
        if step.state == UNDO:
            self._take_back(order, step)
            return
        if step.lapse_kind:
            self._check_permission(order, step.lapse_kind)
        if step.lapse_kind == TAKEN_BACK:
            self._take_back_order(order, step)
            return

        if step.state == JOINED and order.state == ISSUED and order.left_on:
            # She was relieved under the order that this one replaced, so nobody need record that a second time.
            self._enter(Step(order.key, RELIEVED, order.left_on))
        self._check_step(order, step)
        if step.state == RELIEVED:
            rings = self._rings_on(step.day)  # The day matters because fewer teachers wait from the moving day.
            if rings.is_waiting(order):
                self._relieve_rest_of_ring(order, rings.ring_of(order))
                # So marked, she counts as a replacement at her new post even before she joins.
                step = step._replace(in_a_ring=True)
        if step.state == LAPSED:
            self._lapse(step)
        else:
            self._enter(step)

    def _lapse(self, step: Step) -> None:
        """Enter a lapse that has been checked, with the lapses of the orders that it takes along."""
        lapses = enter_lapse(self.ledger, step)
        self.entries += lapses
        self.rings_by_day.clear()
        self.keys_taken_along.update(lapse.order for lapse in lapses if lapse.cause is not None)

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
        check_entry(order, step, self.calendar)

    def _is_next_to_be_relieved(self, order: Order) -> bool:
        """Return whether this order's next step in the batch is a relieving."""
        queue = self.queues[order.key]
        return bool(queue) and queue[0].state == RELIEVED

    def _relieve_rest_of_ring(self, order: Order, ring: list[Order]) -> None:
        """Enter the relieving of everyone else in a waiting teacher's ring, so that she can be relieved too.

        Raise StillWaiting if she is in no ring, or if the batch does not ask to relieve the whole ring.
        """
        if not ring and order.partner:
            partner = self.ledger.orders[order.partner]
            raise StillWaiting(f"She can be relieved only together with {partner.label}, whose order is stayed.")
        if not ring:
            arrivals = self.ledger.arrivals[order.from_post]  # the orders that lead to her post
            coming = [other for other in arrivals if other.is_live and other.state != JOINED and not other.partner]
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
        require_latest_order(self.ledger, order)
        undo = undo._replace(day=self.calendar.today)
        if last.state != LAPSED:
            self._take_back_other_entry(order, undo)
            return
        for entry in entries_to_take_back_lapse(self.ledger, order, undo):
            self._enter(entry)
            self.keys_taken_along.discard(entry.order)

    def _take_back_other_entry(self, order: Order, undo: Step) -> None:
        """Take back an entry that is not a lapse, and note each relieved teacher who thereby loses her replacement."""
        unreplaced_before = self.ledger.left_without_replacement(order.to_post)
        self._enter(undo)
        for leaver in self.ledger.left_without_replacement(order.to_post):
            if leaver not in unreplaced_before:
                self.lost_replacement[leaver] = order

    def _take_back_order(self, order: Order, step: Step) -> None:
        """Take back a later order that was entered by mistake, or raise Impossible. This is always dated today."""
        if self.calendar.current_hold and self.calendar.current_hold[0] != ON_HOLD:
            raise Impossible("The whole round has been annulled, so her order will not be carried out in any case.")
        for entry in entries_to_take_back_order(self.ledger, order, step._replace(day=self.calendar.today)):
            self._enter(entry)
