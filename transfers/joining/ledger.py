"""A round's orders with the entries made about them, and who may go now."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

ISSUED, WAITING, RELIEVED, JOINED, STAYED, LAPSED = "issued", "waiting", "relieved", "joined", "stayed", "lapsed"
UNDO, SET_ASIDE = "undo", "set aside"  # the second is of her own report of joining, and changes no state
OPEN = (ISSUED, WAITING, RELIEVED, STAYED)


class Step(NamedTuple):
    order: int
    state: str
    day: date
    reason: str = ""
    place: str = ""  # where it was asked for, as a file's row
    cause: int | None = None  # the order whose lapse took this one along
    in_a_ring: bool = False  # relieved together with those who wait only for one another
    is_dated: bool | None = None  # whether its row in a sheet gives the day; None if it is from no sheet


@dataclass(slots=True, eq=False)
class Order:
    key: int
    label: str
    rank: int  # her place in ▷
    start: int  # posts
    end: int
    entries: list[Step] = field(default_factory=list)  # those that have not been taken back

    def day_of(self, state: str) -> date | None:
        return next((entry.day for entry in reversed(self.entries) if entry.state == state), None)

    def as_on(self, day: date) -> "Order":
        return replace(self, entries=[entry for entry in self.entries if entry.day <= day]) if self.entries else self

    @property
    def state(self) -> str:
        """As recorded. Lifting a stay puts her back where she was."""
        last = self.entries[-1].state if self.entries else ISSUED
        return RELIEVED if last == ISSUED and self.has_left else last

    @property
    def is_live(self) -> bool:
        return not self.entries or self.entries[-1].state != LAPSED

    @property
    def has_left(self) -> bool:
        return bool(self.entries) and self.is_live and self.day_of(RELIEVED) is not None

    @property
    def left_in_a_ring(self) -> bool:
        return self.is_live and any(entry.in_a_ring for entry in self.entries)


def stay_around(entries: Iterable[Step], day: date) -> tuple[date, date] | None:
    """Return the first and last day of an order's own stay, since lifted, that has this day inside it."""
    for stay, lifting in pairwise(entries):
        if stay.state == STAYED and stay.day < day < lifting.day:
            return stay.day, lifting.day
    return None


def _replacements(arrivals: Iterable[Order]) -> int:
    # A ring brings its own replacement, and so takes no place from a leaver who was free to go.
    return sum(order.state == JOINED or order.left_in_a_ring for order in arrivals)


class Ledger:
    def __init__(
        self,
        orders: Iterable[Order],
        before: Mapping[int, int],
        moving_day: date | None = None,
        working: Mapping[int, int] | None = None,
    ) -> None:
        """`before` has each post's balance when the round closed, and `working` its teachers."""
        self.moving_day, self.working = moving_day, working or {}
        self.orders = {order.key: order for order in sorted(orders, key=lambda order: order.rank)}
        self.before = before
        self.leavers: dict[int, list[Order]] = defaultdict(list)
        self.arrivals: dict[int, list[Order]] = defaultdict(list)
        for order in self.orders.values():
            self.leavers[order.start].append(order)
            self.arrivals[order.end].append(order)

    def enter(self, step: Step) -> None:
        entries = self.orders[step.order].entries
        if step.state == UNDO:
            entries.pop()
        elif step.state != SET_ASIDE:
            entries.append(step)

    def waiting_at(self, post: int, day: date | None = None, as_it_was: bool = False) -> list[Order]:
        """First in ▷ first. A leaver who is stayed holds nobody up. `as_it_was` leaves out entries after `day`."""
        leavers, arrivals, spare = self.leavers[post], self.arrivals[post], self._free_to_leave(post, day)
        if len(leavers) <= spare:
            return []
        if day and as_it_was:
            leavers, arrivals = ([order.as_on(day) for order in side] for side in (leavers, arrivals))
        free = spare + _replacements(arrivals) - sum(order.has_left for order in leavers)
        return [order for order in leavers if order.state == ISSUED][max(free, 0) :]

    def left_without_replacement(self, post: int) -> list[Order]:
        """Return the teachers who have been relieved from this post, although the entries would have them wait."""
        relieved = [order for order in self.leavers[post] if order.has_left]
        relieved.sort(key=lambda order: order.day_of(RELIEVED) or date.min)
        replacements = _replacements(self.arrivals[post])
        return [
            order
            for count, order in enumerate(relieved, 1)
            if count > self._free_to_leave(post, order.day_of(RELIEVED)) + replacements
        ]

    def _free_to_leave(self, post: int, day: date | None) -> int:
        """Return how many teachers may leave the post on that day with no replacement."""
        surplus = max(self.before[post], 0)
        if day and self.moving_day and day >= self.moving_day:  # only a post's last teacher waits
            return max(surplus, self.working.get(post, 0) - 1)
        return surplus

    def heading_for(self, post: int) -> int:
        """Its balance once every order that has not lapsed is carried out."""
        arrivals, leavers = (sum(order.is_live for order in side[post]) for side in (self.arrivals, self.leavers))
        return self.before[post] + arrivals - leavers

    def excess(self, post: int, balance: int) -> int:
        """How far `balance` lies outside the post's bounds: below 0 if it falls short, above if it overflows."""
        before = self.before[post]
        return min(balance - min(before, 0), 0) + max(balance - max(before, 0), 0)

    def flagged(self) -> dict[int, int]:
        """The posts that are heading outside their bounds, with their balances."""
        touched = {post for order in self.orders.values() if not order.is_live for post in (order.start, order.end)}
        return {post: balance for post in sorted(touched) if self.excess(post, balance := self.heading_for(post))}
