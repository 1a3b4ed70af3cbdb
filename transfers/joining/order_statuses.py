"""Keeps each order's stored status in step with its entries.

An order is a `Move` row, and its entries are `OrderEvent` rows. Working out one order's state can need many other
orders, so the state is stored in an `OrderStatus` row, which pages read. That row is the order's *status*.

An order's *state* is ISSUED (the teacher may be relieved), WAITING (for her replacement), RELIEVED, JOINED, ON_HOLD or
LAPSED. An order is *open* until it is joined or lapsed. A hold on the whole round is not stored in the statuses. It is
in `round.hold`, which is "stayed", "annulled" or "", and `state_under_hold` applies it when a state is shown.

Each change of statuses has a *batch number*, which is written to `changed_by` on the rows that it changes, so that just
those teachers can be told. It is the key of the batch's last entry, or a timestamp if no entry caused the change.

A teacher is *free* when nothing stops her from going. From that day she has `round.join_days` days in which to join.
`round.day_of(moment)` is a date in the round's time zone, and `round.day_of()` is today.
"""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Q

from config.bulk_queries import in_batches, insert_rows
from transfers.common.guards import lock_round
from transfers.common.outbox import queue_mail
from transfers.models import Mail, Move, OrderStatus, Round

from .ledger import ISSUED, JOINED, LAPSED, ON_HOLD, RELIEVED, WAITING, Ledger, Order, posts_of, priority_sequence
from .rings import Rings
from .stored_ledger import MOST_KEYS_IN_A_QUERY, load_ledger
from .waiting_times import free_since


class DisplayedStatus(NamedTuple):
    """An order's status as pages, messages and papers show it today."""

    state: str  # with any hold on the whole round applied
    status: OrderStatus  # the stored row
    last_day: date | None  # for joining; None if no limit is running
    is_overdue: bool


class _DerivedStatus(NamedTuple):
    """The columns of one OrderStatus that follow directly from the ledger. The fields are named as the columns are."""

    state: str
    group: int | None = None  # for an order in a ring: the key of the ring's order with the best priority
    relieved_on: date | None = None
    joined_on: date | None = None
    goes_on_moving_day: bool = False  # whether the teacher waits now, but the moving day will free her
    lapse_kind: str = ""

    @property
    def is_free(self) -> bool:
        """Return whether the teacher has gone or may go, alone or with her ring."""
        return self.state in (ISSUED, RELIEVED, JOINED) or self.group is not None


DERIVED_COLUMNS = _DerivedStatus._fields


class _StatusRow(NamedTuple):
    """All the columns of one OrderStatus that are compared to see whether it has changed."""

    derived: tuple[Any, ...]  # the values of DERIVED_COLUMNS
    free_since: date | None  # the day from which the teacher's days for joining count; None unless she is free
    reported_on: date | None  # the day on which the teacher says that she joined


def _derive_statuses(ledger: Ledger, orders: Iterable[Order], today: date) -> dict[int, _DerivedStatus]:
    """Work out today's status of these orders, and of any others in their rings, by order key."""
    rings_today = Rings(ledger, today)  # who must wait for a replacement on that day, and who is in which ring
    rings_on_moving_day = Rings(ledger, ledger.moving_day)
    statuses: dict[int, _DerivedStatus] = {}
    for order in orders:
        if not rings_today.is_waiting(order):
            statuses[order.key] = _DerivedStatus(
                order.state,
                relieved_on=order.day_of(RELIEVED),
                joined_on=order.day_of(JOINED),
                lapse_kind=order.lapse_kind,
            )
        elif order.key not in statuses:  # it is there already if an earlier order was in the same ring
            ring = rings_today.ring_of(order)
            # A ring takes its number from its first teacher in the priority list.
            group = min(ring, key=priority_sequence).key if ring else None
            for member in ring or [order]:
                goes_on_moving_day = ledger.moving_day is not None and not rings_on_moving_day.is_waiting(member)
                statuses[member.key] = _DerivedStatus(WAITING, group, goes_on_moving_day=goes_on_moving_day)
    return statuses


def statuses_are_current(round: Round) -> bool:
    """Return whether the round's statuses exist, and already reflect whether the moving day has come."""
    has_statuses = round.orders_followed
    # `moving_day_came` is what `is_past_moving_day` was when the statuses were last brought up to date.
    return has_statuses and round.moving_day_came == round.is_past_moving_day


def ensure_statuses(round: Round) -> None:
    """Create the round's statuses if it has none, or update them if the moving day has come since they were stored.

    Call it before reading any OrderStatus. It makes no query when there is nothing to do.
    """
    if statuses_are_current(round):
        return
    with transaction.atomic():
        locked_round = lock_round(round, Round.State.PUBLISHED)
        # The locked round is freshly read, and shows whether another request has done the work meanwhile.
        has_statuses = locked_round.orders_followed
        if not has_statuses:
            _create_statuses(locked_round)
        elif not statuses_are_current(locked_round):
            apply_moving_day(locked_round)
    # The caller's copy of the round is brought up to date too, so that its next call makes no query.
    round.orders_followed = True
    round.moving_day = locked_round.moving_day
    round.moving_day_came = locked_round.is_past_moving_day


def apply_due_moving_days() -> None:
    """Update the statuses of every round whose moving day has come.

    The scheduler calls this, so that teachers are told on the day even if nobody opens a page.
    """
    for round in Round.objects.filter(state=Round.State.PUBLISHED, moving_day__isnull=False, moving_day_came=False):
        ensure_statuses(round)


def _create_statuses(round: Round) -> None:
    """Store the first status of each order in a locked round."""
    published = round.day_of(round.published_at).isoformat()
    if round.chains:
        ledger = load_ledger(round)
        statuses = _derive_statuses(ledger, ledger.orders.values(), round.day_of())
    else:
        # Without chains, nobody waits for a replacement.
        statuses = dict.fromkeys(round.moves.values_list("pk", flat=True), _DerivedStatus(ISSUED))
    rows = ((key, *status, published if status.is_free else None) for key, status in statuses.items())
    insert_rows(OrderStatus, ["move_id", *DERIVED_COLUMNS, "free_since"], rows, round_id=round.pk)
    Round.objects.filter(pk=round.pk).update(orders_followed=True, moving_day_came=round.is_past_moving_day)


def apply_moving_day(round: Round) -> None:
    """Update the statuses of a locked round whose moving day has come or been changed, and tell those affected."""
    ledger = load_ledger(round)
    batch = batch_number_from_clock()
    store_statuses(round, ledger, batch, touched_keys=ledger.orders)  # the moving day can affect any order
    # Those who wait for the moving day must hear of its new date, even if their rows have not changed.
    round.order_statuses.filter(goes_on_moving_day=True).update(changed_by=batch)
    Round.objects.filter(pk=round.pk).update(moving_day_came=round.is_past_moving_day)
    if not round.hold:  # during a hold, the teachers are told only when it is lifted
        tell_of_changes(round, batch)


def batch_number_from_clock() -> int:
    """Return a batch number for a change that no entry caused.

    It is the time in microseconds, which is far above the key of any entry.
    """
    return time.time_ns() // 1000


def tell_of_changes_since(round: Round, held_at: datetime) -> None:
    """Queue a message to each teacher whose open order changed during the round's hold, which began at `held_at`.

    While the hold lasted, such a teacher could only be told to wait.
    """
    by_an_entry = Q(changed_by__in=round.order_events.filter(at__gte=held_at).values("pk"))
    # The moving day's batch numbers are times in microseconds.
    by_the_moving_day = Q(changed_by__gte=int(held_at.timestamp() * 1_000_000))
    changed = round.order_statuses.filter(by_an_entry | by_the_moving_day, state__in=(ISSUED, WAITING, RELIEVED))
    batch = batch_number_from_clock()
    changed.update(changed_by=batch)
    tell_of_changes(round, batch)


def tell_of_changes(round: Round, batch: int) -> None:
    """Queue a message to each teacher whose status was last changed by the batch with this number."""
    changed_orders = round.order_statuses.filter(changed_by=batch)
    teachers = round.stored_roster.teachers.filter(pk__in=changed_orders.values("move__teacher"))
    queue_mail(round, Mail.Kind.ORDER, teachers, about=batch)


def store_statuses(round: Round, ledger: Ledger, batch: int, touched_keys: Iterable[int] = ()) -> None:
    """Rewrite each stored status that no longer agrees with the ledger, and label it with this batch number.

    `touched_keys` are the orders that are new or have new entries. A teacher who leaves either post of such an order
    may now be free since another day, even if her state is the same.
    """
    touched_posts = posts_of(ledger.orders[key] for key in touched_keys)
    derived = _statuses_near(round, ledger, touched_posts)
    stored = _read_stored_rows(round, derived.keys())
    may_have_changed = [
        order
        for order in map(ledger.orders.__getitem__, derived)
        if stored[order.key].derived != derived[order.key]
        or (order.from_post in touched_posts and order.state != JOINED)
    ]
    free_orders = [order for order in may_have_changed if derived[order.key].is_free]
    first_days = _first_days_for_joining(round, ledger, free_orders)

    changed = {}
    for order in may_have_changed:
        # The teacher's own report of joining is dropped once her order is joined or lapsed.
        reported_on = None if order.state in (JOINED, LAPSED) else stored[order.key].reported_on
        row = _StatusRow(derived[order.key], first_days.get(order.key), reported_on)
        if row != stored[order.key]:
            changed[order.key] = row
    _replace_stored_rows(round, changed, batch)


def _statuses_near(round: Round, ledger: Ledger, touched_posts: Collection[int]) -> dict[int, _DerivedStatus]:
    """Work out today's status of each order that entries at these posts can have affected, by order key."""
    today = round.day_of()
    return _derive_statuses(ledger, ledger.orders_affected_by(touched_posts, today), today)


def state_changes(round: Round, ledger: Ledger, touched_keys: Iterable[int]) -> dict[int, tuple[str, str]]:
    """Return each stored order's state now and if the ledger were stored, by key, where the two differ.

    `touched_keys` are the orders that are new or have new entries. This serves to preview what would follow from them.
    """
    derived = _statuses_near(round, ledger, posts_of(ledger.orders[key] for key in touched_keys))
    changes = {}
    for key, row in _read_stored_rows(round, derived.keys()).items():
        stored_state = _DerivedStatus(*row.derived).state
        if key in derived and stored_state != derived[key].state:
            changes[key] = (stored_state, derived[key].state)
    return changes


def _read_stored_rows(round: Round, keys: Collection[int]) -> dict[int, _StatusRow]:
    """Return the stored statuses of at least these orders, by order key. A new order's is an empty row."""
    statuses = round.order_statuses.all()
    if len(keys) <= MOST_KEYS_IN_A_QUERY:
        statuses = statuses.filter(pk__in=keys)
    stored: dict[int, _StatusRow] = defaultdict(lambda: _StatusRow((), None, None))
    for key, *derived, since, reported_on in statuses.values_list("pk", *DERIVED_COLUMNS, "free_since", "reported_on"):
        stored[key] = _StatusRow(tuple(derived), since, reported_on)
    return stored


def _first_days_for_joining(round: Round, ledger: Ledger, free_orders: Sequence[Order]) -> dict[int, date]:
    """Return, by order key, the day from which each teacher's days for joining count.

    That is the day on which she became free, unless a hold on the whole round was lifted between then and her joining.
    """
    if not free_orders:
        return {}
    became_free = free_since(ledger, free_orders, round.day_of(round.published_at), round.day_of())
    lifted_at = round.holds.filter(hold="").values_list("made_at", flat=True)  # a blank `hold` records a lifting
    lifting_days = [round.day_of(moment) for moment in lifted_at]
    first_days = {}
    for order in free_orders:
        joined_on = order.day_of(JOINED) or date.max
        fresh_starts = [day for day in lifting_days if day <= joined_on]
        first_days[order.key] = max([became_free[order.key], *fresh_starts])
    return first_days


def _replace_stored_rows(round: Round, rows: Mapping[int, _StatusRow], batch: int) -> None:
    """Delete the stored statuses with these order keys, and insert these rows in their place."""
    new_rows = []
    for key, row in rows.items():
        values = (*row.derived, row.free_since, row.reported_on)
        # `insert_rows` hands these values to the database's driver unconverted, so dates are given as text.
        new_rows.append((key, *(value.isoformat() if isinstance(value, date) else value for value in values)))
    for keys in in_batches(list(rows)):
        OrderStatus.objects.filter(pk__in=keys).delete()
    columns = ["move_id", *DERIVED_COLUMNS, "free_since", "reported_on"]
    insert_rows(OrderStatus, columns, new_rows, round_id=round.pk, changed_by=batch)


def state_under_hold(round: Round, state: str) -> str:
    """Return the state to show for an order whose own state is `state`.

    An open order shows as on hold while the whole round is, and as lapsed if the round is annulled.
    """
    if not round.hold or state in (JOINED, LAPSED):
        return state
    return ON_HOLD if round.hold == Round.Hold.STAYED else LAPSED


def stored_states_shown_as(round: Round, shown: str) -> list[str]:
    """Return the stored states that are displayed as `shown`, given any hold or annulment of the whole round."""
    states = (ISSUED, WAITING, RELIEVED, JOINED, ON_HOLD, LAPSED)
    return [state for state in states if state_under_hold(round, state) == shown]


def states_in_ledger(round: Round, ledger: Ledger, keys: Iterable[int]) -> dict[int, str]:
    """Return the state that each of these orders would show if the ledger were stored, for previewing new entries."""
    rings = Rings(ledger, round.day_of())
    states = {}
    for key in keys:
        order = ledger.orders[key]
        own_state = WAITING if rings.is_waiting(order) else order.state
        states[key] = state_under_hold(round, own_state)
    return states


def displayed_status_from(round: Round, status: OrderStatus) -> DisplayedStatus:
    """Work out what to show for an order whose stored status the caller has already loaded."""
    state = state_under_hold(round, status.state)
    last_day = None
    if state not in (ON_HOLD, LAPSED) and status.free_since and round.join_days:
        last_day = status.free_since + timedelta(days=round.join_days)
    is_overdue = False
    # An office that has recorded no entry at all has not said that anyone is late.
    round_has_entries = bool(round.last_entry)
    if last_day and state != JOINED and round_has_entries:
        is_overdue = last_day < round.day_of()
    return DisplayedStatus(state, status, last_day, is_overdue)


def displayed_status_of(round: Round, move: Move) -> DisplayedStatus:
    """Load an order's up-to-date status from the database, and work out what to show for it."""
    ensure_statuses(round)
    return displayed_status_from(round, OrderStatus.objects.get(pk=move.pk))
