"""Teachers who wait only for one another, and so are relieved together."""

from collections import deque
from datetime import date

from .ledger import Ledger, Order


class Rings:
    """Follows each post's first waiting leaver to her new post, until the walk meets itself or a post where nobody
    waits. A ring is taken out, and the walk goes on. It holds only until the ledger next changes."""

    def __init__(self, ledger: Ledger, day: date | None = None, as_it_was: bool = False) -> None:
        self.ledger, self._when = ledger, (day, as_it_was)
        self._queues: dict[int, deque[Order]] = {}
        self._dead_ends: set[int] = set()
        self._ring_of: dict[int, list[Order]] = {}
        self._waiting: set[int] = set()

    def _queue(self, post: int) -> deque[Order]:
        if post not in self._queues:
            self._queues[post] = deque(self.ledger.waiting_at(post, *self._when))
            self._waiting.update(order.key for order in self._queues[post])
        return self._queues[post]

    def is_waiting(self, order: Order) -> bool:
        self._queue(order.start)
        return order.key in self._waiting

    def ring_of(self, order: Order) -> list[Order]:
        """With her in it. Empty if she does not wait, or waits for someone who is in no ring with her."""
        while self.is_waiting(order) and order.key not in self._ring_of and order.start not in self._dead_ends:
            self._walk_from(order.start)
        return self._ring_of.get(order.key, [])

    def is_free(self, order: Order) -> bool:
        """To go alone, or with her ring."""
        return not self.is_waiting(order) or bool(self.ring_of(order))

    def _walk_from(self, post: int) -> None:
        path = {post: None}  # a stack that can be searched
        while path:
            post = next(reversed(path))
            if not (queue := self._queue(post)) or post in self._dead_ends:
                self._dead_ends.update(path)
                return
            if (ahead := queue[0].end) not in path:
                path[ahead] = None
                continue
            ring = []
            while ahead in path:
                ring.append(self._queues[path.popitem()[0]].popleft())
            self._ring_of.update((order.key, ring) for order in ring)
