"""Finds the rings: teachers who wait only for one another, and so must be relieved together.

If Anu moves from post P to Q, and Bina from Q to P, each may be waiting for the other as her replacement. Neither could
ever go first, so the office relieves both at once. Screens call a ring a "group". The two orders of an agreed
swap are a ring whatever their posts' balances are.

A post's *leavers* are the teachers whose orders lead away from it. Posts and orders are known by their database keys.
"""

from collections import deque
from datetime import date

from .ledger import ISSUED, Ledger, Order


class Rings:
    """Who waits, and who is in which ring, in one ledger on one day.

    It remembers what it has worked out, so make a new instance after the ledger changes.

    `day` decides whether the moving day has come, and None means that it has not. With `ignore_later_entries`, order
    entries that are dated after `day` do not count, which shows who was waiting on a past day.
    """

    def __init__(self, ledger: Ledger, day: date | None = None, ignore_later_entries: bool = False) -> None:
        self.ledger = ledger
        self._day = day
        self._ignore_later_entries = ignore_later_entries
        self._queues: dict[int, deque[Order]] = {}  # by post: its waiting leavers in no ring yet, best priority first
        self._dead_ends: set[int] = set()  # the posts that are known to lead to no further ring
        self._ring_by_key: dict[int, list[Order]] = {}  # by order key: all the orders of its ring
        self._waiting_keys: set[int] = set()  # of the waiting orders, at the posts whose queues have been built

    def _queue_at(self, post: int) -> deque[Order]:
        """Return the post's queue of waiting leavers. On first use, build it and note them all as waiting."""
        if post not in self._queues:
            self._queues[post] = deque(self.ledger.waiting_at(post, self._day, self._ignore_later_entries))
            self._waiting_keys.update(order.key for order in self._queues[post])
        return self._queues[post]

    def _as_it_stood(self, order: Order) -> Order:
        """Return the order with only those entries that count here."""
        return order.as_on(self._day) if self._day and self._ignore_later_entries else order

    def is_waiting(self, order: Order) -> bool:
        """Return whether the teacher needs a replacement before she can leave, even if a ring would provide it."""
        if order.partner:
            partner = self._as_it_stood(self.ledger.orders[order.partner])
            return self._as_it_stood(order).state == ISSUED and partner.is_live and not partner.has_left
        self._queue_at(order.from_post)  # building the queue adds to `_waiting_keys`
        return order.key in self._waiting_keys

    def ring_of(self, order: Order) -> list[Order]:
        """Return all the orders of the ring that this order is in, or an empty list if it is in none."""
        if order.partner:
            partner = self.ledger.orders[order.partner]
            can_both_go = self.is_waiting(order) and self.is_waiting(partner)  # Neither is on hold.
            return [order, partner] if can_both_go else []
        # One walk may only find a ring for a leaver who is ahead of this one in the queue, so it is repeated.
        while self.is_waiting(order) and order.key not in self._ring_by_key and order.from_post not in self._dead_ends:
            self._find_rings_from(order.from_post)
        return self._ring_by_key.get(order.key, [])

    def is_free(self, order: Order) -> bool:
        """Return whether the teacher need not wait, either because she can go alone or because she is in a ring."""
        return not self.is_waiting(order) or bool(self.ring_of(order))

    def _find_rings_from(self, post: int) -> None:
        """Walk from post to post, always following the first waiting leaver, and record each ring on the way.

        When the walk meets itself, that loop is a ring. Its orders leave their queues, and the walk goes on from the
        post before the loop. When the walk comes to a post where nobody waits, all the posts on it are dead ends.
        """
        path = {post: None}  # a dict serves as a stack that can be searched quickly
        while path:
            post = next(reversed(path))
            queue = self._queue_at(post)
            if not queue or post in self._dead_ends:
                self._dead_ends.update(path)
                return
            next_post = queue[0].to_post
            if next_post not in path:
                path[next_post] = None
                continue
            ring = []
            while next_post in path:
                post_in_ring, _ = path.popitem()
                ring.append(self._queues[post_in_ring].popleft())
            self._ring_by_key.update((order.key, ring) for order in ring)
