"""Between a ledger and the database."""

import time
from collections.abc import Collection, Iterable
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Count, Q

from config.bulk_queries import BATCH_SIZE, in_batches, insert_rows
from transfers.common.guards import lock_round
from transfers.common.outbox import queue_mail
from transfers.models import Mail, Move, OrderStatus, Round

from .ledger import ISSUED, JOINED, LAPSED, RELIEVED, STAYED, WAITING, Ledger, Order, Step
from .timing import free_since
from .together import Rings

FEW = BATCH_SIZE
WORKED_OUT = ("state", "group", "relieved_on", "joined_on", "goes_on_moving_day")


class Standing(NamedTuple):
    """An order's present state, with any hold on its whole round."""

    state: str
    status: OrderStatus
    last_day: date | None  # for joining
    is_overdue: bool


def load_ledger(round: Round, about: Collection[int] | None = None) -> Ledger:
    """Without chains no order bears on another, so only those that it is `about` are needed."""
    moves, events = round.moves.all(), round.order_events.all()
    if about is not None and len(about) <= FEW and not round.chains:
        moves, events = moves.filter(pk__in=about), events.filter(move__in=about)
    ends = ("teacher__post", "teacher__assignment__to_post")
    fields = ("pk", "teacher__employee_id", "teacher__entry__rank", *ends, *(f"{end}__balance" for end in ends))
    orders, before = [], {}
    for key, label, rank, start, end, *balances in moves.values_list(*fields):
        orders.append(Order(key, label, rank, start, end))
        before[start], before[end] = balances
    ledger = Ledger(orders, before, round.moving_day, teachers_at_posts(round) if round.moving_day else None)
    for event in events.values_list("move", "state", "day", "reason", "cause", "in_a_ring"):
        ledger.enter(Step(*event[:4], "", *event[4:]))
    return ledger


def standing_entries(move: Move) -> list[Step]:
    """Return one order's entries that have not been taken back, without loading the round's other orders."""
    ledger = Ledger([Order(move.pk, label="", rank=0, start=0, end=0)], before={})
    for event in move.events.values_list("move", "state", "day", "reason"):
        ledger.enter(Step(*event))
    return ledger.orders[move.pk].entries


def teachers_at_posts(round: Round) -> dict[int, int]:
    """Where the schools file gave only a surplus or deficit, only those who are listed are known to be there."""
    listed = dict(round.stored_roster.teachers.values_list("post").annotate(Count("pk")))
    posts = round.stored_roster.posts.values_list("pk", "working")
    return {post: listed.get(post, 0) if working is None else working for post, working in posts}


def _worked_out(ledger: Ledger, today: date) -> dict[int, tuple[Any, ...]]:
    rings, on_moving_day, found = Rings(ledger, today), Rings(ledger, ledger.moving_day), dict[int, tuple[Any, ...]]()
    for key, order in ledger.orders.items():
        if not rings.is_waiting(order):
            found[key] = order.state, None, order.day_of(RELIEVED), order.day_of(JOINED), False
        elif key not in found:  # a ring is named after its first teacher in ▷
            for one in (ring := rings.ring_of(order)) or [order]:
                goes = ledger.moving_day is not None and not on_moving_day.is_waiting(one)
                found[one.key] = WAITING, key if ring else None, None, None, goes
    return found


def _is_free(state: str, group: int | None) -> bool:
    return state in (ISSUED, RELIEVED, JOINED) or group is not None


def is_followed(round: Round) -> bool:
    """Whether the stored statuses are today's."""
    return round.orders_followed and round.moving_day_came == round.is_past_moving_day


def follow_orders(round: Round) -> None:
    """Gives each move its status, if the round was published without them, and lets them go on the moving day."""
    if is_followed(round):
        return
    with transaction.atomic():
        fresh = lock_round(round, Round.State.PUBLISHED)
        if not fresh.orders_followed:
            _give_statuses(fresh)
        elif not is_followed(fresh):
            restate_orders(fresh)
    round.orders_followed, round.moving_day, round.moving_day_came = True, fresh.moving_day, fresh.is_past_moving_day


def follow_moving_days() -> None:
    """So that teachers are told on the day, though nobody opens a page."""
    for round in Round.objects.filter(state=Round.State.PUBLISHED, moving_day__isnull=False, moving_day_came=False):
        follow_orders(round)


def _give_statuses(round: Round) -> None:
    day = round.day_of(round.published_at).isoformat()
    if round.chains:
        states = _worked_out(load_ledger(round), round.day_of())
    else:
        states = dict.fromkeys(round.moves.values_list("pk", flat=True), (ISSUED, None, None, None, False))
    rows = ((key, *row, day if _is_free(*row[:2]) else None) for key, row in states.items())
    insert_rows(OrderStatus, ["move_id", *WORKED_OUT, "free_since"], rows, round_id=round.pk)
    Round.objects.filter(pk=round.pk).update(orders_followed=True, moving_day_came=round.is_past_moving_day)


def restate_orders(round: Round) -> None:
    """For a locked round whose moving day has been changed, or has come."""
    ledger, batch = load_ledger(round), _new_batch()
    store_statuses(round, ledger, batch, ledger.orders)
    round.order_statuses.filter(goes_on_moving_day=True).update(changed_by=batch)
    Round.objects.filter(pk=round.pk).update(moving_day_came=round.is_past_moving_day)
    if not round.hold:  # or else they are told when the stay is lifted
        tell_of_changes(round, batch)


def _new_batch() -> int:
    """Number a change that no entry made by the time in microseconds, which is far above the key of any entry."""
    return time.time_ns() // 1000


def tell_of_changes_since(round: Round, stayed_at: datetime) -> None:
    """Tell each teacher whose next step changed during the round's stay, when all she could be told was to wait."""
    by_an_entry = Q(changed_by__in=round.order_events.filter(at__gte=stayed_at).values("pk"))
    by_the_moving_day = Q(changed_by__gte=int(stayed_at.timestamp() * 1_000_000))
    changed = round.order_statuses.filter(by_an_entry | by_the_moving_day, state__in=(ISSUED, WAITING, RELIEVED))
    batch = _new_batch()
    changed.update(changed_by=batch)
    tell_of_changes(round, batch)


def tell_of_changes(round: Round, batch: int) -> None:
    queue_mail(round, Mail.Kind.ORDER, round.stored_roster.teachers.filter(move__status__changed_by=batch), batch)


def store_statuses(round: Round, ledger: Ledger, batch: int, touched: Iterable[int] = ()) -> None:
    """Rewrites those that have changed, marked with `batch`. At the posts of `touched` orders, days may have too."""
    now, statuses = _worked_out(ledger, round.day_of()), round.order_statuses.all()
    if len(now) <= FEW:
        statuses = statuses.filter(pk__in=now)
    stored = {key: row for key, *row in statuses.values_list("pk", *WORKED_OUT, "free_since", "reported_on")}
    posts = {post for key in touched for post in (ledger.orders[key].start, ledger.orders[key].end)}
    in_question = [
        order
        for key, order in ledger.orders.items()
        if tuple(stored[key][:-2]) != now[key] or (order.start in posts and order.state != JOINED)
    ]
    free = [order for order in in_question if _is_free(*now[order.key][:2])]
    days = free_since(ledger, free, round.day_of(round.published_at), round.day_of())
    liftings = [round.day_of(at) for at in round.holds.filter(hold="").values_list("made_at", flat=True)]
    changed: list[tuple[Any, ...]] = []
    for order in in_question:
        afresh = [day for day in liftings if day <= (order.day_of(JOINED) or day)]
        since = max([days[order.key], *afresh]) if order.key in days else None
        row = [*now[order.key], since, None if order.state in (JOINED, LAPSED) else stored[order.key][-1]]
        if row != stored[order.key]:
            changed.append((order.key, *(value.isoformat() if isinstance(value, date) else value for value in row)))
    for keys in in_batches([row[0] for row in changed]):
        OrderStatus.objects.filter(pk__in=keys).delete()
    fields = ["move_id", *WORKED_OUT, "free_since", "reported_on"]
    insert_rows(OrderStatus, fields, changed, round_id=round.pk, changed_by=batch)


def state_under_hold(round: Round, state: str) -> str:
    if not round.hold or state in (JOINED, LAPSED):
        return state
    return STAYED if round.hold == Round.Hold.STAYED else LAPSED


def stored_states_shown_as(round: Round, shown: str) -> list[str]:
    """Return the stored states that read as `shown`, given any stay or annulment of the whole round."""
    states = (ISSUED, WAITING, RELIEVED, JOINED, STAYED, LAPSED)
    return [state for state in states if state_under_hold(round, state) == shown]


def states_in_ledger(round: Round, ledger: Ledger, keys: Iterable[int]) -> dict[int, str]:
    """Return the state that each of these orders would show if the ledger were stored."""
    rings, states = Rings(ledger, round.day_of()), {}
    for key in keys:
        order = ledger.orders[key]
        states[key] = state_under_hold(round, WAITING if rings.is_waiting(order) else order.state)
    return states


def standing_from(round: Round, status: OrderStatus) -> Standing:
    state, last_day = state_under_hold(round, status.state), None
    if state not in (STAYED, LAPSED) and status.free_since and round.join_days:
        last_day = status.free_since + timedelta(days=round.join_days)
    # An office that records nothing has not said that anyone is late.
    is_overdue = bool(last_day and state != JOINED and round.last_entry and last_day < round.day_of())
    return Standing(state, status, last_day, is_overdue)


def standing_of(round: Round, move: Move) -> Standing:
    follow_orders(round)
    return standing_from(round, OrderStatus.objects.get(pk=move.pk))


def states_by_id(round: Round) -> list[tuple[str, str]]:
    follow_orders(round)
    rows = round.order_statuses.values_list("move__teacher__employee_id", "state")
    return sorted((who, state_under_hold(round, state)) for who, state in rows)
