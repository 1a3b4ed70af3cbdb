"""Which entries can be made about an order, and making them in a ledger."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

from .lapses import taken_along
from .ledger import ISSUED, JOINED, LAPSED, RELIEVED, STAYED, UNDO, Ledger, Order, Step, stay_around
from .together import Rings

NAMED = 8
NEEDS_A_REASON = (STAYED, LAPSED, UNDO)
FOLLOWS = {
    RELIEVED: (ISSUED,),
    JOINED: (RELIEVED,),
    STAYED: (ISSUED, RELIEVED),
    ISSUED: (STAYED,),
    LAPSED: (ISSUED, RELIEVED, STAYED),
}
STANDS = {
    ISSUED: "She has not been relieved. Record that first.",
    RELIEVED: "She was relieved on {day}.",
    JOINED: "She joined on {day}.",
    STAYED: "Her order has been stayed since {day}. Lift the stay first.",
    LAPSED: "Her order lapsed on {day}, which is final.",
}
NO_STAY_TO_LIFT = "Her order is not stayed, so there is no stay to lift."
ONLY_THE_ROUND_IS_STAYED = (
    "Her order has no stay of its own. The whole round is stayed, and an administrator lifts that on the round's page."
)


class Impossible(Exception):
    pass


class StillWaiting(Impossible):
    pass


class Stay(NamedTuple):
    """A stay of the whole round that is over."""

    start: date
    end: date  # the day on which it was lifted, or the round was annulled

    def covers(self, day: date) -> bool:
        return self.start <= day < self.end


class Calendar(NamedTuple):
    published: date
    today: date
    held: tuple[str, date] | None = None  # "stayed" or "annulled", of the whole round, and since when
    past_stays: Sequence[Stay] = ()


class Outcome(NamedTuple):
    entries: list[Step]  # with the lapses that follow from them
    repeats: list[Step]  # made before, and so left out
    faults: list[str]
    taken_back: Sequence[Step] = ()  # the earlier entries that each "undo" among `entries` removes, in order
    warnings: Sequence[str] = ()
    never_stayed: int = 0  # how many of the repeats are a sheet's "issued" for an order that has had no stay


def shown(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def named(orders: Sequence[Order]) -> str:
    more = f" and {len(orders) - NAMED:,} more" * (len(orders) > NAMED)
    return ", ".join(order.label for order in orders[:NAMED]) + more


def carry_out(
    ledger: Ledger,
    steps: Sequence[Step],
    calendar: Calendar,
    refusal: Callable[[Order, str, bool], str] = lambda *_: "",
    in_any_order: bool = False,
) -> Outcome:
    """Changes `ledger`, which is of no further use if there is a fault.

    `refusal` says why this person may not enter a state, or take it back; for no state, touch the order at all.
    Steps `in_any_order` go by their dates, and one that has to wait for another of the same day is tried again.
    """
    batch = _Batch(ledger, calendar, refusal)
    batch.run(sorted(steps, key=lambda step: step.day) if in_any_order else steps, in_any_order)
    return batch.outcome._replace(
        taken_back=batch.taken_back, warnings=batch.warnings(), never_stayed=batch.never_stayed
    )


def _is_a_second_click(order: Order, step: Step) -> bool:
    """Tell whether a stay or lifting that is entered by hand says just what the order's last entry says."""
    if not order.entries:
        return False
    last = order.entries[-1]
    return (last.state, last.day, last.reason) == (step.state, step.day, step.reason)


class _Batch:
    def __init__(self, ledger: Ledger, calendar: Calendar, refusal: Callable[[Order, str, bool], str]) -> None:
        self.ledger, self.calendar, self.refusal = ledger, calendar, refusal
        self.outcome = Outcome([], [], [])
        self.to_come: dict[int, deque[Step]] = defaultdict(deque)
        self.taken_along: set[int] = set()
        self.taken_back: list[Step] = []
        self.never_stayed = 0
        self.lost_replacement: dict[Order, Order] = {}  # a relieved teacher, and the one whose entry had let her go

    def warnings(self) -> list[str]:
        """Name each teacher who is left relieved on the strength of an entry that has been taken back."""
        return [
            f"{leaver.label} was relieved on {shown(leaver.day_of(RELIEVED) or self.calendar.today)} because "
            f"{replacement.label} was taking her place. Without that entry, her old post is short of a teacher. "
            "Her own order does not change. If she has not really left, take back her entries too."
            for leaver, replacement in self.lost_replacement.items()
            if leaver in self.ledger.left_without_replacement(leaver.start)
        ]

    def run(self, steps: Sequence[Step], may_defer: bool) -> None:
        for step in steps:
            self.to_come[step.order].append(step)
        while steps:
            deferred, made = [], len(self.outcome.entries)
            for step in steps:
                hers = self.to_come[step.order]
                if hers and hers[0] is step:  # or else she went with her ring, or an earlier step of hers waits
                    self._try(step, may_defer)
                if any(one is step for one in hers):
                    deferred.append(step)
            steps, may_defer = deferred, len(self.outcome.entries) > made

    def _try(self, step: Step, may_defer: bool) -> None:
        order = self.ledger.orders[step.order]
        try:
            self._take(order, step)
        except Impossible as cause:
            if may_defer and isinstance(cause, StillWaiting):
                return
            self.outcome.faults.append(f"{step.place}{order.label}: {cause}")
        self.to_come[order.key].popleft()

    def _enter(self, step: Step) -> None:
        if step.state == UNDO:
            self.taken_back.append(self.ledger.orders[step.order].entries[-1])
        self.ledger.enter(step)
        self.outcome.entries.append(step)

    def _take(self, order: Order, step: Step) -> None:
        if refusal := self.refusal(order, "", False):  # first, as any other answer would say how her order stands
            raise Impossible(refusal)
        if self._is_a_repeat(order, step):
            if step.state == ISSUED and order.day_of(STAYED) is None:
                self.never_stayed += 1
            return self.outcome.repeats.append(step)
        if step.state in NEEDS_A_REASON and not step.reason.strip():
            raise Impossible("Give a reason.")
        if step.state == UNDO:
            return self._take_back(order, step)
        self._check(order, step)
        if step.state == RELIEVED and (rings := Rings(self.ledger, step.day)).is_waiting(order):
            self._relieve_the_others(order, rings.ring_of(order))
            step = step._replace(in_a_ring=True)
        self._enter(step)
        for other in taken_along(self.ledger, order) if step.state == LAPSED else ():
            self._enter(Step(other.key, LAPSED, step.day, cause=order.key))
            self.taken_along.add(other.key)

    def _is_a_repeat(self, order: Order, step: Step) -> bool:
        """Tell whether the step is recorded already, as when a register has grown and is uploaded again."""
        if step.state == LAPSED and order.key in self.taken_along:
            return True
        if step.is_dated is None and step.state in (STAYED, ISSUED):
            return _is_a_second_click(order, step)
        if step.state == ISSUED == order.state:
            return True
        same_day = [entry for entry in order.entries if entry[1:3] == step[1:3]]
        if same_day and step.state in (STAYED, ISSUED) and order.state in FOLLOWS[step.state]:
            # A further row of a sheet may lift a stay and make it again within a day.
            return step.day < order.entries[-1].day
        return bool(same_day)

    def _check(self, order: Order, step: Step) -> None:
        if refusal := self.refusal(order, step.state, False):
            raise Impossible(refusal)
        if step.state == ISSUED and order.state in (ISSUED, RELIEVED):
            raise Impossible(ONLY_THE_ROUND_IS_STAYED if self._is_round_stayed() else NO_STAY_TO_LIFT)
        if order.state not in FOLLOWS[step.state]:
            stands = STANDS[order.state].format(day=shown(order.day_of(order.state) or step.day))
            if order.state == step.state != LAPSED:
                stands = f"{stands.partition('.')[0]}. If that is wrong, take the entry back first."
            raise Impossible(stands)
        published, today, held, past_stays = self.calendar
        if step.day > today:
            raise Impossible(f"{shown(step.day)} is in the future.")
        if step.day < published:
            raise Impossible(f"{shown(step.day)} is before the order was issued, on {shown(published)}.")
        if step.state in (STAYED, LAPSED):  # word of a stay may come late
            return
        if step.day < (day := order.day_of(order.state) or step.day) and step.state != RELIEVED:
            raise Impossible(f"{shown(step.day)} is before she was {order.state}, on {shown(day)}.")
        if step.state != ISSUED and held and step.day >= held[1]:
            raise Impossible(f"The whole round has been {held[0]} since {shown(held[1])}.")
        for past in past_stays:
            if step.state != ISSUED and past.covers(step.day):
                raise Impossible(
                    f"The whole round was stayed from {shown(past.start)} to {shown(past.end)}, "
                    f"so nobody could be relieved or join on {shown(step.day)}."
                )
        if step.state != ISSUED and (stay := stay_around(order.entries, step.day)):
            raise Impossible(f"Her order was stayed from {shown(stay[0])} to {shown(stay[1])}.")

    def _is_round_stayed(self) -> bool:
        return self.calendar.held is not None and self.calendar.held[0] == STAYED

    def _relieve_the_others(self, order: Order, ring: list[Order]) -> None:
        if not ring:
            coming = [other for other in self.ledger.arrivals[order.start] if other.is_live and other.state != JOINED]
            whom = f"She waits for {named(coming)} to join." if coming else "Nobody is coming in her place."
            raise StillWaiting(f"Relieving her now would leave her post short. {whom}")
        others = [other for other in ring if other is not order]
        if missing := [o for o in others if not self.to_come[o.key] or self.to_come[o.key][0].state != RELIEVED]:
            raise StillWaiting(f"She can be relieved only together with {named(missing)}. Record them all at once.")
        for other in others:
            try:
                self._check(other, self.to_come[other.key][0])
            except Impossible as cause:
                raise Impossible(f"She goes together with {other.label}, who cannot be relieved. {cause}") from None
        for other in others:
            self._enter(self.to_come[other.key].popleft()._replace(in_a_ring=True))

    def _take_back(self, order: Order, step: Step) -> None:
        if not order.entries:
            raise Impossible("There is no entry to take back.")
        last, ledger = order.entries[-1], self.ledger
        if refusal := self.refusal(order, last.state, True):
            raise Impossible(refusal)
        if last.cause is not None:
            raise Impossible(f"Her order lapsed with that of {ledger.orders[last.cause].label}. Take back that lapse.")
        step = step._replace(day=self.calendar.today)
        if last.state != LAPSED:
            unreplaced_before = ledger.left_without_replacement(order.end)
            self._enter(step)
            for leaver in ledger.left_without_replacement(order.end):
                if leaver not in unreplaced_before:
                    self.lost_replacement[leaver] = order
            return
        along = [other for other in ledger.orders.values() if other.entries and other.entries[-1].cause == order.key]
        posts = {post for one in (order, *along) for post in (one.start, one.end)}
        before = {post: abs(ledger.excess(post, ledger.heading_for(post))) for post in posts}
        self._enter(step)
        for other in along:
            self._enter(Step(other.key, UNDO, step.day, cause=order.key))
            self.taken_along.discard(other.key)
        if any(abs(ledger.excess(post, ledger.heading_for(post))) > before[post] for post in posts):
            raise Impossible("A later lapse rests on this one. Take that back first.")
