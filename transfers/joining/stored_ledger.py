"""Reads a round's ledger from the database, either whole or a few posts at a time.

An entry on one order of a state's round concerns only the orders near it. A `LazyLedger` therefore starts empty, and
reads an order, a post's orders or a teacher's orders when they are first asked for. It gives the same answers as a
whole ledger does. If the work spreads so far that many small reads would be slower than one large one, it reads the
rest.

An order is a `Move` row, and its entries are `OrderEvent` rows.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import date
from typing import Any

from django.db.models import Count, Q, QuerySet

from config.bulk_queries import BATCH_SIZE, in_batches
from schools.models import Post
from transfers.models import Move, OrderEvent, OrderStatus, Round

from .ledger import UNDO, Ledger, Order, Step, posts_of, priority_sequence
from .rings import Rings

MOST_KEYS_IN_A_QUERY = BATCH_SIZE  # for more orders than this, the whole round is read instead
MOST_SMALL_READS = 400  # Together they take about as long as reading a state's whole round.
ORDER_FIELDS = ("pk", "teacher__employee_id", "teacher__entry__rank", "from_post", "to_post", "teacher", "serial")
LATER_ORDER_FIELDS = ("issued_at", "is_exception", "replaces", "partner", "left_on")
# `cause` is the key of another order, if its lapse (or the undoing of that) led to this entry.
ENTRY_FIELDS = ("move", "state", "day", "reason", "cause", "in_a_ring", "lapse_kind")


def load_ledger(round: Round, needed_keys: Collection[int] | None = None) -> Ledger:
    """Read the round's orders and their entries from the database.

    If `needed_keys` names only a few orders, the others are not read until the ledger is asked about them.
    """
    if needed_keys is not None and len(needed_keys) <= MOST_KEYS_IN_A_QUERY:
        return LazyLedger(round, needed_keys)
    orders = _read_orders(round, round.orders)
    _add_entries(orders, round.order_events.all())
    # The numbers working only serve to tell who is a post's last teacher, who still waits after the moving day.
    working = working_by_post(round) if round.moving_day else None
    return Ledger(orders.values(), _starting_balances(round.stored_roster.posts.all()), round.moving_day, working)


def _read_orders(round: Round, moves: QuerySet[Move]) -> dict[int, Order]:
    """Return these orders by key, without their entries."""
    orders = {}
    for row in moves.values_list(*ORDER_FIELDS, *LATER_ORDER_FIELDS):
        key, employee_id, priority, from_post, to_post, teacher, serial, issued_at, *rest = row
        issued_on = round.day_of(issued_at) if issued_at else None
        orders[key] = Order(key, employee_id, priority, from_post, to_post, [], teacher, serial, issued_on, *rest)
    return orders


def _add_entries(orders: dict[int, Order], events: QuerySet[OrderEvent]) -> None:
    """Give these orders their entries from `events`, which may also hold those of other orders."""
    for key, state, day, reason, cause, in_a_ring, lapse_kind in events.values_list(*ENTRY_FIELDS):
        if key in orders:
            orders[key].enter(Step(key, state, day, reason, cause=cause, in_a_ring=in_a_ring, lapse_kind=lapse_kind))


def _starting_balances(posts: QuerySet[Post]) -> dict[int, int]:
    """Return each post's balance. One that is unknown counts as 0, so that the post is flagged if it changes at all."""
    return {post: balance or 0 for post, balance in posts.values_list("pk", "balance")}


def entries_in_force(move: Move) -> list[Step]:
    """Return one order's entries that have not been undone, without loading the round's other orders.

    They show whether the order was on hold on the day when its teacher says that she joined.
    """
    # This order only serves to apply the undos, so its other fields can be dummies.
    order = Order(move.pk, label="", priority=0, from_post=0, to_post=0)
    _add_entries({move.pk: order}, move.events.all())
    return order.entries


def working_by_post(round: Round, posts: Collection[int] | None = None) -> dict[int, int]:
    """Return the number of teachers before the transfers at each post, or only at these few posts.

    Where the schools file gave only a surplus or shortage, only the teachers in the roster are known to be there.
    """
    teachers = round.stored_roster.teachers.all()
    post_rows = round.stored_roster.posts.all()
    if posts is not None:
        teachers = teachers.filter(post__in=posts)
        post_rows = post_rows.filter(pk__in=posts)
    in_roster = dict(teachers.values_list("post").annotate(Count("pk")))
    counts = post_rows.values_list("pk", "working")
    return {post: in_roster.get(post, 0) if working is None else working for post, working in counts}


class _ReadOnDemand(dict[int, Any]):
    """A dict that calls `read` with a key that it lacks. That function must store the key's value."""

    def __init__(self, read: Callable[[list[int]], None]) -> None:
        self._read = read

    def __missing__(self, key: int) -> Any:
        self._read([key])
        if key not in self:
            raise KeyError(key)
        return self[key]


class LazyLedger(Ledger):
    """A ledger that reads from the database only what it is asked about. Looping over `orders` gives those read so far.

    Each order is read once, so the entries that are made on it in memory are never lost.
    """

    starting_balances: dict[int, int]
    working: dict[int, int]

    def __init__(self, round: Round, first_keys: Collection[int] = ()) -> None:
        super().__init__([], {}, round.moving_day)
        self._round = round
        self._small_reads = 0
        self._has_every_order = False
        self._label_of: Callable[[Order], str] = lambda order: order.label
        self.orders = _ReadOnDemand(self._read_by_key)
        self.by_teacher = _ReadOnDemand(self._read_teachers)
        self.leavers = _ReadOnDemand(self.read_posts)
        self.arrivals = _ReadOnDemand(self.read_posts)
        self.starting_balances = _ReadOnDemand(self.read_posts)
        if first_keys:
            self._read_by_key(first_keys)
            self.read_posts(posts_of(self.orders.values()))

    def _read(self, condition: Q) -> list[Order]:
        """Return the stored orders that meet the condition, in priority sequence. Read the entries of any new ones."""
        self._small_reads += 1
        found = _read_orders(self._round, self._round.orders.filter(condition))
        new_orders = {key: order for key, order in found.items() if key not in self.orders}
        for keys in in_batches(list(new_orders)):
            _add_entries(new_orders, OrderEvent.objects.filter(move__in=keys))
        self._keep(new_orders)
        return sorted((self.orders[key] for key in found), key=priority_sequence)

    def _keep(self, new_orders: dict[int, Order]) -> None:
        """Add orders that have just been read."""
        for order in new_orders.values():
            order.label = self._label_of(order)
        self.orders.update(new_orders)

    def relabel(self, label_of: Callable[[Order], str]) -> None:
        """Change what messages call each teacher, also for the orders that have yet to be read."""
        super().relabel(label_of)
        self._label_of = label_of

    def _read_by_key(self, keys: Collection[int]) -> None:
        self._read(Q(pk__in=keys))

    def _read_teachers(self, teachers: Collection[int]) -> None:
        """Read all the orders of these teachers."""
        for teacher in teachers:
            if self._read_the_rest_if_quicker():
                self.by_teacher.setdefault(teacher, [])  # She may have no order.
            else:
                self.by_teacher[teacher] = self._read(Q(teacher=teacher))

    def read_posts(self, posts: Iterable[int]) -> None:
        """Read the orders from and to those of these posts that have not been read, with the posts' own counts."""
        unread = [post for post in posts if post not in self.leavers]
        for batch in in_batches(unread):
            if self._read_the_rest_if_quicker():
                return
            orders = self._read(Q(from_post__in=batch) | Q(to_post__in=batch))
            self._index_by_post(orders, _starting_balances(Post.objects.filter(pk__in=batch)))
            if self.moving_day:
                self.working |= working_by_post(self._round, batch)

    def _index_by_post(self, orders: list[Order], balances: dict[int, int]) -> None:
        """List these orders, which are in priority sequence, under the posts whose balances are given."""
        self.starting_balances.update(balances)
        for post in balances:
            self.leavers[post] = []
            self.arrivals[post] = []
        for order in orders:
            if order.from_post in balances:
                self.leavers[order.from_post].append(order)
            if order.to_post in balances:
                self.arrivals[order.to_post].append(order)

    def _read_the_rest_if_quicker(self) -> bool:
        """Read the whole round once there have been too many small reads, and return whether it has been read."""
        if self._has_every_order or self._small_reads < MOST_SMALL_READS:
            return self._has_every_order
        self._has_every_order = True
        found = _read_orders(self._round, self._round.orders)
        new_orders = {key: order for key, order in found.items() if key not in self.orders}
        _add_entries(new_orders, self._round.order_events.all())
        self._keep(new_orders)

        # The lists that have been made already are kept, since a caller may be holding one.
        orders = sorted(self.orders.values(), key=priority_sequence)
        balances = _starting_balances(self._round.stored_roster.posts.all())
        self._index_by_post(orders, {post: balance for post, balance in balances.items() if post not in self.leavers})
        teachers_read = set(self.by_teacher)
        for order in orders:
            if order.teacher not in teachers_read:
                self.by_teacher.setdefault(order.teacher, []).append(order)
        if self.moving_day:
            self.working = working_by_post(self._round)
        return True

    def lapsed_with(self, order: Order) -> list[Order]:
        """Return the orders that have lapsed because this one did."""
        ever_caused = self._round.order_events.filter(cause=order.key).exclude(state=UNDO)
        self._read(Q(pk__in=ever_caused.values("move")))
        return super().lapsed_with(order)

    def days_of_change(self) -> set[date]:
        """Return at least the days on which an entry is dated or a later order was issued, in the whole round."""
        entry_days = self._round.order_events.order_by().values_list("day", flat=True).distinct()
        issue_times = self._round.orders.exclude(kind="").values_list("issued_at", flat=True)
        return {*entry_days, *map(self._round.day_of, issue_times), *super().days_of_change()}

    def orders_affected_by(self, posts: Collection[int], day: date) -> list[Order]:
        """Return at least those orders whose standing on this day can have changed by entries at these posts.

        Who waits can have changed only at these posts. But a ring that forms or breaks there has members at other
        posts, where it may have made way for a further ring, or stood in its way. So each post of a ring that is not
        as it was stored is looked at in turn. No other ring can have changed, because whether a ring forms rests only
        on the queues at its own posts, and on the rings that come before it in those queues.
        """
        rings = Rings(self, day)
        affected = []
        looked_at: set[int] = set()
        next_posts = set(posts)
        while next_posts:
            self.read_posts(next_posts)
            looked_at |= next_posts
            leavers = [order for post in next_posts for order in self.leavers[post]]
            affected += leavers
            rings_now = {frozenset((each.key, each.from_post) for each in rings.ring_of(order)) for order in leavers}
            changed_rings = rings_now ^ self._stored_rings_of(leavers)
            next_posts = {post for ring in changed_rings for _key, post in ring} - looked_at
        return affected

    def _stored_rings_of(self, orders: list[Order]) -> set[frozenset[tuple[int, int]]]:
        """Return the rings that the stored statuses put these orders in, as sets of each order's key and old post."""
        members = defaultdict(set)
        for keys in in_batches([order.key for order in orders]):
            groups = OrderStatus.objects.filter(pk__in=keys, group__isnull=False).values("group")
            in_those_groups = self._round.order_statuses.filter(group__in=groups, group__isnull=False)
            for group, key, post in in_those_groups.values_list("group", "pk", "move__from_post"):
                members[group].add((key, post))
        return set(map(frozenset, members.values()))
