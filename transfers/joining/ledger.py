"""A round's transfer orders and their entries, in memory, and who must wait for a replacement.

An order normally goes from issued to relieved to joined. Its state is never stored here, but follows from its entries.
`stored_ledger.load_ledger` builds a ledger from the database, and `entry_batch` checks new entries against it.

A post's *leavers* are the teachers whose orders lead away from it, and its *arrivals* those whose orders lead to it.
Suppose a post has one surplus teacher and three leavers. The leaver who is first in the priority list may go at once.
Each of the other two waits until one more teacher has joined the post. Teachers who wait only for one another form a
*ring* (see `rings`), and are relieved together. A post that is fully staffed or short has no surplus, so it releases
nobody at first, and then one leaver for each teacher who has joined it.

A post's *bounds* are its starting balance and zero. A post that began with 2 vacancies must end with 2, 1 or none.
Posts are known here by their database keys.

A *later order* is an amending order or one half of an agreed swap. An amending order waits like any other, unless it is
an exception or its teacher has left already. The two teachers of a swap wait only for each other, and make nobody else
wait.
"""

from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

# The states of an order. An entry names the state that it leads to.
ISSUED = "issued"  # the teacher may be relieved; as an entry, it lifts a hold
WAITING = "waiting"  # issued, but the teacher must wait for a replacement; this is worked out, and is never an entry
RELIEVED = "relieved"
JOINED = "joined"
ON_HOLD = "stayed"
LAPSED = "lapsed"
# The states of an order that may yet be carried out.
OPEN_STATES = (ISSUED, WAITING, RELIEVED, ON_HOLD)

# Two kinds of entry are not states.
UNDO = "undo"  # takes back the order's last entry
SET_ASIDE = "set aside"  # rejects the teacher's own report that she has joined, and changes no state

# The kinds of lapse that take no other order along. An ordinary lapse has no kind.
OTHERS_STAND = "others stand"  # an administrator chose so
REPLACED = "replaced"  # by an amending order
TAKEN_BACK = "taken back"  # a later order that was entered by mistake


class Step(NamedTuple):
    """One order entry, whether it is only asked for or already recorded.

    `office_entries.preview_digest` hashes a step's repr, so renaming this class or a field changes that digest.
    """

    order: int  # the order's key
    state: str  # the state that the order enters, or UNDO or SET_ASIDE
    day: date
    reason: str = ""
    place: str = ""  # where the entry was asked for, such as "june.csv, row 4, ", to begin an error message with
    cause: int | None = None  # the key of another order, if its lapse (or the undoing of that) caused this entry
    in_a_ring: bool = False  # whether the teacher was relieved together with a ring
    is_dated: bool | None = None  # whether the spreadsheet row gave the day; None if it came from no spreadsheet
    lapse_kind: str = ""  # for a lapse: OTHERS_STAND, REPLACED, TAKEN_BACK, or "" for an ordinary one


@dataclass(slots=True, eq=False)
class Order:
    """One teacher's transfer order, with its entries."""

    key: int  # the primary key of the order's row in the database
    label: str  # what messages call the teacher: her employee id, which may be partly hidden
    priority: int  # the teacher's number in the priority list; the lowest is best
    from_post: int
    to_post: int
    entries: list[Step] = field(default_factory=list)  # oldest first, without those that were taken back
    teacher: int = 0  # the teacher's key
    serial: int = 0  # the number printed on the order; a newer order has a higher one
    # The remaining fields are set only on a later order.
    issued_on: date | None = None
    is_exception: bool = False
    replaces: int | None = None  # the key of the order that it replaced
    partner: int | None = None  # in a swap: the key of the other teacher's order
    left_on: date | None = None  # the day on which she was relieved under the order that it replaced, if she had been

    def enter(self, step: Step) -> None:
        """Add an entry, or remove the last one for an undo. Nothing is checked."""
        if step.state == UNDO:
            self.entries.pop()
        elif step.state != SET_ASIDE:
            self.entries.append(step)

    def day_of(self, state: str) -> date | None:
        """Return the day of the order's latest entry of this state, or None if it has no such entry."""
        for entry in reversed(self.entries):
            if entry.state == state:
                return entry.day
        return None

    def as_on(self, day: date) -> "Order":
        """Return the order as it stood at the end of `day`, without any later entries."""
        entries_by_then = [entry for entry in self.entries if entry.day <= day]
        if len(entries_by_then) == len(self.entries):
            return self
        return replace(self, entries=entries_by_then)

    @property
    def state(self) -> str:
        """Return the state that the entries give, which is never WAITING."""
        if not self.entries:
            return ISSUED
        last_state = self.entries[-1].state
        if last_state == ISSUED and self.has_left:
            # Lifting a hold puts the order back in the state that it had before the hold.
            return RELIEVED
        return last_state

    @property
    def is_live(self) -> bool:
        """Return whether the order has not lapsed."""
        return not self.entries or self.entries[-1].state != LAPSED

    @property
    def lapse_kind(self) -> str:
        """Return the kind of the lapse that ended the order, or "" if that was an ordinary one or there was none."""
        return self.entries[-1].lapse_kind if self.entries else ""

    @property
    def has_left(self) -> bool:
        """Return whether the teacher has been relieved, under an order that has not lapsed."""
        return bool(self.entries) and self.is_live and self.day_of(RELIEVED) is not None

    @property
    def never_waits(self) -> bool:
        """Return whether this is an exception, which must be obeyed, or its teacher had left before it was made."""
        return self.is_exception or self.left_on is not None

    @property
    def left_in_a_ring(self) -> bool:
        """Return whether the teacher was relieved together with a ring, under an order that has not lapsed."""
        return bool(self.entries) and self.is_live and any(entry.in_a_ring for entry in self.entries)


def priority_sequence(order: Order) -> tuple[int, int]:
    """Return the key that sorts orders by their teachers' priority, and one teacher's orders from the oldest."""
    return order.priority, order.serial


class HoldDays(NamedTuple):
    """The days on which one order's own hold began and ended."""

    start: date
    end: date


def hold_around(entries: Iterable[Step], day: date) -> HoldDays | None:
    """Return the hold that began before `day` and ended after it, if there is one.

    `entries` are those of one order, oldest first. A hold ends with the entry that follows it. This is used to
    refuse a relieving or a joining that is dated within a past hold.
    """
    for entry, next_entry in pairwise(entries):
        if entry.state == ON_HOLD and entry.day < day < next_entry.day:
            return HoldDays(entry.day, next_entry.day)
    return None


def _frees_a_leaver(arrival: Order) -> bool:
    """Return whether this order into a post lets one more of the post's teachers leave."""
    if not arrival.entries:
        return False
    # A teacher in a ring counts as soon as she is relieved. Otherwise the ring member whom she replaces would use up
    # the turn of another leaver, who was free to go.
    has_come = arrival.state == JOINED or arrival.left_in_a_ring
    # Whoever waited for her waits no longer if her order lapsed and the others stood.
    return has_come or arrival.lapse_kind in (OTHERS_STAND, REPLACED)


def _without_swaps(orders: Iterable[Order]) -> list[Order]:
    return [order for order in orders if not order.partner]


def _as_on(orders: Iterable[Order], day: date) -> list[Order]:
    """Return those of these orders that had been issued by the end of `day`, as they stood then."""
    return [order.as_on(day) for order in orders if not order.issued_on or order.issued_on <= day]


class Ledger:
    """The transfer orders of one round with their entries, indexed by key and by post."""

    def __init__(
        self,
        orders: Iterable[Order],
        starting_balances: Mapping[int, int],
        moving_day: date | None = None,
        working: Mapping[int, int] | None = None,
    ) -> None:
        """Index the orders.

        `starting_balances` has each post's balance when the round closed. `working` has each post's number of teachers
        at that time, and is needed only if there is a moving day.
        """
        self.moving_day = moving_day
        self.working = working or {}
        self.starting_balances = starting_balances
        # The orders by key, by the post that they leave, and by the post that they go to. All are in priority sequence.
        self.orders = {order.key: order for order in sorted(orders, key=priority_sequence)}
        self.leavers: dict[int, list[Order]] = defaultdict(list)
        self.arrivals: dict[int, list[Order]] = defaultdict(list)
        self.by_teacher: dict[int, list[Order]] = defaultdict(list)  # oldest first
        for order in self.orders.values():
            self.leavers[order.from_post].append(order)
            self.arrivals[order.to_post].append(order)
            self.by_teacher[order.teacher].append(order)

    def add(self, order: Order) -> None:
        """Add a later order that has just been made. Nothing is checked."""
        for orders in (self.leavers[order.from_post], self.arrivals[order.to_post], self.by_teacher[order.teacher]):
            insort(orders, order, key=priority_sequence)
        self.orders[order.key] = order

    def relabel(self, label_of: Callable[[Order], str]) -> None:
        """Change what messages call each teacher."""
        for order in self.orders.values():
            order.label = label_of(order)

    def newer_order_than(self, order: Order) -> Order | None:
        """Return the same teacher's newest order after this one, leaving out any that was taken back."""
        for other in reversed(self.by_teacher[order.teacher]):
            if other.serial > order.serial and other.lapse_kind != TAKEN_BACK:
                return other
        return None

    def lapsed_with(self, order: Order) -> list[Order]:
        """Return the orders that have lapsed because this one did."""
        return [
            other
            for other in self.orders.values()
            if other.entries and other.entries[-1].cause == order.key and other.lapse_kind != REPLACED
        ]

    def days_of_change(self) -> set[date]:
        """Return the days on which an entry is dated or a later order was issued."""
        entry_days = {entry.day for order in self.orders.values() for entry in order.entries}
        return entry_days | {order.issued_on for order in self.orders.values() if order.issued_on}

    def orders_affected_by(self, posts: Collection[int], day: date) -> list[Order]:
        """Return at least those orders whose standing on this day can have changed by entries at these posts."""
        return list(self.orders.values())

    def enter(self, step: Step) -> None:
        """Add an entry to its order, or remove the order's last entry for an undo. Nothing is checked."""
        self.orders[step.order].enter(step)

    def waiting_at(self, post: int, day: date | None = None, ignore_later_entries: bool = False) -> list[Order]:
        """Return the orders of the teachers who must wait for a replacement at this post, best priority first.

        `day` decides whether the moving day has come, and None means that it has not. With `ignore_later_entries`,
        entries after `day` do not count, which shows who was waiting on a past day. A leaver whose order is on hold
        makes nobody else wait.
        """
        leavers = self.leavers[post]
        without_replacement = self._may_leave_unreplaced(post, day)
        if len(leavers) <= without_replacement:
            return []
        arrivals = self.arrivals[post]
        if day and ignore_later_entries:
            leavers = _as_on(leavers, day)
            arrivals = _as_on(arrivals, day)
        has_later_orders = any(order.issued_on for order in (*leavers, *arrivals))
        if has_later_orders:
            leavers = _without_swaps(leavers)
            arrivals = _without_swaps(arrivals)

        already_left = sum(order.has_left or (order.never_waits and order.is_live) for order in leavers)
        not_yet_relieved = [order for order in leavers if order.state == ISSUED and not order.never_waits]
        may_leave_now = max(without_replacement + sum(map(_frees_a_leaver, arrivals)) - already_left, 0)
        if has_later_orders:
            # They can leave a post with more leavers than it can replace. Nobody waits for a teacher who is not coming.
            still_coming = sum(order.is_live and not _frees_a_leaver(order) for order in arrivals)
            may_leave_now = max(may_leave_now, len(not_yet_relieved) - still_coming)
        return not_yet_relieved[may_leave_now:]

    def left_without_replacement(self, post: int) -> list[Order]:
        """Return the orders of teachers who have been relieved from this post, although they should still wait.

        This happens when the entry for a replacement's joining is taken back, and the office is then warned of them.
        """
        relieved = [order for order in _without_swaps(self.leavers[post]) if order.has_left]
        relieved.sort(key=lambda order: order.day_of(RELIEVED) or date.min)
        replacements = sum(map(_frees_a_leaver, _without_swaps(self.arrivals[post])))
        return [
            order
            for left_so_far, order in enumerate(relieved, 1)
            if left_so_far > self._may_leave_unreplaced(post, order.day_of(RELIEVED)) + replacements
        ]

    def _may_leave_unreplaced(self, post: int, day: date | None) -> int:
        """Return how many teachers in all may have left the post by that day with no replacement."""
        surplus = max(self.starting_balances[post], 0)
        if day and self.moving_day and day >= self.moving_day:
            # From the moving day, only a post's last teacher waits.
            return max(surplus, self.working.get(post, 0) - 1)
        return surplus

    def final_balance(self, post: int) -> int:
        """Return the balance that the post will have once every order that has not lapsed is carried out."""
        arriving = sum(order.is_live for order in self.arrivals[post])
        leaving = sum(order.is_live for order in self.leavers[post])
        return self.starting_balances[post] + arriving - leaving

    def beyond_bounds(self, post: int, balance: int) -> int:
        """Return how far `balance` lies outside the post's bounds, which are its starting balance and zero.

        The number is negative for too few teachers, positive for too many, and zero within the bounds.
        """
        return beyond_bounds(self.starting_balances[post], balance)

    def flagged_balances(self) -> dict[int, int]:
        """Return the final balance of each post that lapses or later orders will leave outside its bounds."""
        changed = [order for order in self.orders.values() if not order.is_live or order.issued_on]
        balances = {post: self.final_balance(post) for post in sorted(posts_of(changed))}
        return {post: balance for post, balance in balances.items() if self.beyond_bounds(post, balance)}


def beyond_bounds(starting_balance: int, balance: int) -> int:
    """Return how far `balance` lies below (negative) or above the range from `starting_balance` to zero."""
    lowest = min(starting_balance, 0)
    highest = max(starting_balance, 0)
    return min(balance - lowest, 0) + max(balance - highest, 0)


def posts_of(orders: Iterable[Order]) -> set[int]:
    """Return the posts that these orders lead from or to."""
    return {post for order in orders for post in (order.from_post, order.to_post)}
