"""Finds a teacher's latest transfer order, and the post at which she is now.

Most teachers have one order or none. An amending order or a swap gives a teacher another, and only her *latest* can
still be open. An order that was taken back does not count as her latest, unless she has no other.
"""

from collections.abc import Sequence

from django.db.models import Case, QuerySet, When

from schools.models import Post, Teacher
from transfers.models import Move, Round

from .ledger import JOINED, LAPSED, TAKEN_BACK
from .order_statuses import ensure_statuses


def latest_order_last(orders: QuerySet[Move]) -> QuerySet[Move]:
    """Sort orders so that each teacher's latest comes after her others."""
    stands = Case(When(status__lapse_kind=TAKEN_BACK, then=0), default=1)
    return orders.order_by(stands, "serial")


def orders_of_teacher(round: Round, teacher: Teacher) -> list[Move]:
    """Return all the teacher's orders in the round, with up-to-date statuses, and with her latest one last."""
    if not round.published_at:
        return []
    ensure_statuses(round)
    orders = round.orders.filter(teacher=teacher).select_related("status", "replaces")
    return list(latest_order_last(orders))


def latest_order_of(round: Round, teacher: Teacher) -> Move | None:
    """Return the teacher's latest order in the round, or None if she has had none."""
    orders = orders_of_teacher(round, teacher)
    return orders[-1] if orders else None


def newly_taken_back(her_orders: Sequence[Move]) -> Move | None:
    """Return the newest of one teacher's orders if it was taken back, since she must then be told not to act on it."""
    newest = max(her_orders, key=lambda move: move.serial, default=None)
    return newest if newest and newest.kind and newest.status.lapse_kind == TAKEN_BACK else None


def is_open_later_order(move: Move) -> bool:
    """Return whether this is an amending order or a swap that is still to be carried out."""
    return bool(move.kind) and move.status.state not in (JOINED, LAPSED)


def present_post_of(round: Round, teacher: Teacher) -> Post:
    """Return the post that the teacher last joined, or her post in the roster if she has joined none."""
    joined_orders = round.orders.filter(teacher=teacher, status__state=JOINED).select_related("to_post__school")
    last_joined = joined_orders.order_by("serial").last()
    return last_joined.to_post if last_joined else teacher.post
