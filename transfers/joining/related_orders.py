"""The other transfer orders that bear on one order, for the pages that show it to the office and to the teacher.

An order is a `Move`, and its *status* is the stored row that says how it stands. An order is *open* until it is joined
or lapsed, and WAITING while the teacher needs a replacement before she can leave.

A *ring* is a set of teachers who wait only for one another, as in a swap, and so are relieved together. The statuses of
a ring's orders share one `group` number.
"""

from typing import NamedTuple

from django.db.models import QuerySet

from transfers.models import Move, OrderStatus, Round

from .ledger import OPEN_STATES, WAITING


class RelatedOrders(NamedTuple):
    """The orders that one teacher's order depends on, and those that depend on it."""

    together: QuerySet[Move]  # the rest of the teacher's ring, sorted by the numbers printed on the orders
    waits_for: QuerySet[Move]  # the open orders into her old post, if she waits for a replacement and is in no ring
    holds_up: QuerySet[Move]  # the orders out of her new post that wait for a replacement and are in no ring


def ring_of(round: Round, status: OrderStatus) -> QuerySet[Move]:
    """Return all the orders of the ring that this status belongs to, or no orders if it is in no ring."""
    if status.group is None:
        return round.moves.none()
    return round.moves.filter(status__group=status.group)


def related_orders_of(round: Round, move: Move, status: OrderStatus) -> RelatedOrders:
    """Return the orders that bear on `move`, whose stored status is `status`."""
    # `rank` is the teacher's number in the priority list, and `serial` is the number printed on her order.
    by_priority = round.moves.select_related("status").order_by("teacher__entry__rank")
    together = ring_of(round, status).exclude(pk=move.pk).select_related("status").order_by("serial")

    waits_for = round.moves.none()
    if status.state == WAITING and status.group is None:
        waits_for = by_priority.filter(
            to_code=move.from_code, to_subject=move.from_subject, status__state__in=OPEN_STATES
        )

    holds_up = round.moves.none()
    if status.state in OPEN_STATES:
        waiting = by_priority.filter(from_code=move.to_code, from_subject=move.to_subject, status__state=WAITING)
        holds_up = waiting.filter(status__group=None)
    return RelatedOrders(together, waits_for, holds_up)
