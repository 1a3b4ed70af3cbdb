"""Works out which other orders must lapse when one does, so that no post ends worse off than it began.

A post's balance should end between its starting balance and zero, which are its *bounds*. When an order lapses, the
post that the teacher was going to may fall below its bounds. It then keeps one of its own leavers, whose new post may
fall short in turn, and so on. Likewise the post at which the teacher remains may rise above its bounds, and then loses
one of its arrivals. Each of these two knock-on sequences is a *walk*, and the orders that lapse on it are *taken
along*.

`ledger.leavers[post]` has the orders that lead away from a post, and `ledger.arrivals[post]` those that lead to it,
both with the best priority first. A post's *final balance* is the one that it will have once every order that has not
lapsed is carried out.

A post may lie outside its bounds already, because of an exception or of a lapse that let the other orders stand. The
walks then keep it from getting worse, and take nothing along to make up for the earlier decision.

Every lapse is made through `enter_lapse`.
"""

from .ledger import LAPSED, OPEN_STATES, Ledger, Order, Step, beyond_bounds


class _Trial:
    """One way of choosing the orders to take along. It keeps its own balances, and leaves the ledger unchanged."""

    def __init__(self, ledger: Ledger, lapsed: Order) -> None:
        self.ledger = ledger
        self._change_by_first_lapse = {lapsed.from_post: 1, lapsed.to_post: -1}
        self.lapsing: dict[int, Order] = {}  # the orders taken along so far, by primary key
        self._balances: dict[int, int] = {}  # the final balance, in this trial, of each post that it has looked at

    def _balance(self, post: int) -> int:
        """Return the post's final balance in this trial."""
        if post not in self._balances:
            self._balances[post] = self.ledger.final_balance(post)
        return self._balances[post]

    def _beyond_bounds(self, post: int, change: int = 0) -> int:
        """Return how far below (negative) or above its bounds the post would end, with `change` more teachers.

        However far it lay outside them before the first order lapsed is not counted.
        """
        before_the_lapse = self.ledger.final_balance(post) - self._change_by_first_lapse.get(post, 0)
        accepted = self.ledger.beyond_bounds(post, before_the_lapse)
        now = self.ledger.beyond_bounds(post, self._balance(post) + change)
        return beyond_bounds(accepted, now)

    def _move_teacher(self, from_post: int, to_post: int) -> None:
        """Count one teacher at `to_post` instead of at `from_post`."""
        self._balances[from_post] = self._balance(from_post) - 1
        self._balances[to_post] = self._balance(to_post) + 1

    def _lapse_last_of(self, orders: list[Order]) -> Order | None:
        """Take along the order with the worst priority that can still lapse, and return it. Return None if none can.

        `orders` has the best priority first. The order of a teacher who `has_left`, which means that she has already
        been relieved, is never taken along. Nor is an exception, which must be obeyed, or a swap, which would not help.
        """
        for order in reversed(orders):
            has_lapsed = not order.is_live or order.key in self.lapsing
            must_stand = order.has_left or order.never_waits or order.partner
            if not has_lapsed and not must_stand:
                self.lapsing[order.key] = order
                self._move_teacher(from_post=order.to_post, to_post=order.from_post)  # this undoes her move
                return order
        return None

    def keep_leavers(self, post: int) -> None:
        """Keep back a leaver if the post falls short, and do the same at each post that this leaves short."""
        while self._beyond_bounds(post) < 0:
            order = self._lapse_last_of(self.ledger.leavers[post])
            if order is None:
                return
            post = order.to_post

    def lose_arrivals(self, post: int) -> None:
        """Turn away an arrival if the post has too many teachers, and do the same at each post that this overfills."""
        while self._beyond_bounds(post) > 0:
            order = self._lapse_last_of(self.ledger.arrivals[post])
            if order is None:
                return
            post = order.from_post

    def restore_needless_lapses(self) -> None:
        """Let each order go ahead after all, if both its posts can now bear it.

        One walk may have made room for an order that the other walk took along.
        """
        for order in list(reversed(self.lapsing.values())):
            can_spare_her = self._beyond_bounds(order.from_post, change=-1) >= 0
            if can_spare_her and self._beyond_bounds(order.to_post, change=1) <= 0:
                del self.lapsing[order.key]
                self._move_teacher(order.from_post, order.to_post)

    def change_beyond_bounds(self) -> int:
        """Return how much further outside their bounds the posts lie than before the walks. Lower is better."""
        change = 0
        for post in self._balances:
            before_walks = self.ledger.beyond_bounds(post, self.ledger.final_balance(post))
            change += abs(self.ledger.beyond_bounds(post, self._balance(post))) - abs(before_walks)
        return change


def enter_lapse(ledger: Ledger, lapse: Step) -> list[Step]:
    """Enter a lapse in the ledger, with those of the orders that must lapse too, and return all those entries.

    A lapse that has a `lapse_kind` takes nothing along. But the other half of a swap always lapses, unless its teacher
    has joined.
    """
    order = ledger.orders[lapse.order]
    ledger.enter(lapse)
    if order.partner and ledger.orders[order.partner].state in OPEN_STATES:
        others = [ledger.orders[order.partner]]
    else:
        others = [] if lapse.lapse_kind else taken_along(ledger, order)
    other_lapses = [Step(other.key, LAPSED, lapse.day, cause=order.key) for other in others]
    for other_lapse in other_lapses:
        ledger.enter(other_lapse)
    return [lapse, *other_lapses]


def taken_along(ledger: Ledger, lapsed: Order) -> list[Order]:
    """Return the other orders that must lapse, now that the lapse of `lapsed` has been entered in the ledger.

    Where the two walks cross, it matters which goes first, so both ways are tried. The better way leaves the posts
    nearer to their bounds or, failing that, takes fewer orders along.
    """
    shortage_first = _Trial(ledger, lapsed)
    shortage_first.keep_leavers(lapsed.to_post)
    shortage_first.lose_arrivals(lapsed.from_post)
    shortage_first.restore_needless_lapses()

    overflow_first = _Trial(ledger, lapsed)
    overflow_first.lose_arrivals(lapsed.from_post)
    overflow_first.keep_leavers(lapsed.to_post)
    overflow_first.restore_needless_lapses()

    best = min(shortage_first, overflow_first, key=lambda trial: (trial.change_beyond_bounds(), len(trial.lapsing)))
    return list(best.lapsing.values())
