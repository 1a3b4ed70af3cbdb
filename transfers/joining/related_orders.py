"""The other transfer orders that bear on one order, for the pages that show it to the office and to the teacher.

An order is a `Move`, and its *status* is the stored row that says how it stands. An order is *open* until it is joined
or lapsed, and WAITING while the teacher needs a replacement before she can leave.

A *ring* is a set of teachers who wait only for one another, as in a swap, and so are relieved together. The statuses of
a ring's orders share one `group` number.
"""

from typing import NamedTuple

from django.db.models import QuerySet

from transfers.models import Move, Objection, OrderStatus, Round
from transfers.models.result import KEYS_PER_ROUND

from .ledger import OPEN_STATES, REPLACED, WAITING


class RelatedOrders(NamedTuple):
    """The orders that one teacher's order depends on, and those that depend on it."""

    together: QuerySet[Move]  # the rest of the teacher's ring, sorted by the numbers printed on the orders
    waits_for: QuerySet[Move]  # the open orders into her old post, if she waits for a replacement and is in no ring
    holds_up: QuerySet[Move]  # the orders out of her new post that wait for a replacement and are in no ring


def ring_of(round: Round, status: OrderStatus) -> QuerySet[Move]:
    """Return all the orders of the ring that this status belongs to, or no orders if it is in no ring."""
    if status.group is None:
        return round.orders.none()
    return round.orders.filter(status__group=status.group)


def group_name(group: int | None) -> int | str | None:
    """Return a ring's number as the office sees it. That of a ring of later orders is too long for a spreadsheet."""
    if group is None or group < KEYS_PER_ROUND:
        return group
    return f"L{group % KEYS_PER_ROUND}"


def replacement_of(round: Round, move: Move, status: OrderStatus) -> Move | None:
    """Return the amending order that has replaced this order, whose stored status is `status`, if one has."""
    if status.lapse_kind != REPLACED:
        return None
    # An earlier amending order may have replaced it too, and been taken back.
    return round.orders.filter(teacher=move.teacher_id, replaces=move).order_by("serial").last()


def related_orders_of(round: Round, move: Move, status: OrderStatus) -> RelatedOrders:
    """Return the orders that bear on `move`, whose stored status is `status`."""
    # `rank` is the teacher's number in the priority list, and `serial` is the number printed on her order.
    outside_swaps = round.orders.filter(partner=None)  # A swap neither waits for other orders nor holds them up.
    by_priority = outside_swaps.select_related("status").order_by("teacher__entry__rank")
    together = ring_of(round, status).exclude(pk=move.pk).select_related("status").order_by("serial")

    waits_for = round.orders.none()
    if status.state == WAITING and status.group is None:
        waits_for = by_priority.filter(to_post=move.from_post_id, status__state__in=OPEN_STATES)
        if move.partner_id:  # The other teacher's order is on hold.
            waits_for = round.orders.filter(pk=move.partner_id)

    holds_up = round.orders.none()
    if status.state in OPEN_STATES and not move.partner_id:
        waiting = by_priority.filter(from_post=move.to_post_id, status__state=WAITING)
        holds_up = waiting.filter(status__group=None)
    return RelatedOrders(together, waits_for, holds_up)


def orders_that_settled(grievance: Objection) -> QuerySet[Move]:
    """Return the amending orders that the office made from this grievance, oldest first."""
    return Move.every_order.filter(record__grievance=grievance).select_related("status").order_by("serial")
