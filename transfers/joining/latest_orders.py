"""Finds a teacher's latest transfer order, and the post at which she is now.

Most teachers have one order or none. An amending order or a swap gives a teacher another, and only her *latest* can
still be open. An order that was taken back does not count as her latest, unless she has no other.
"""

from collections.abc import Sequence

from django.db.models import Case, QuerySet, When

from schools.models import Post, Teacher
from transfers.models import Move, Round

from .ledger import JOINED, TAKEN_BACK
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
    """Return the teacher's order that was last taken back, unless she has been given another order since."""
    taken_back = [move for move in her_orders if move.kind and move.status.lapse_kind == TAKEN_BACK]
    last = max(taken_back, key=lambda move: move.status.changed_by, default=None)  # That is the key of its entry.
    if last and all(move.serial < last.serial for move in her_orders if move not in taken_back):
        return last
    return None


def present_post_of(round: Round, teacher: Teacher) -> Post:
    """Return the post that the teacher last joined, or her post in the roster if she has joined none."""
    joined_orders = round.orders.filter(teacher=teacher, status__state=JOINED).select_related("to_post__school")
    last_joined = joined_orders.order_by("serial").last()
    return last_joined.to_post if last_joined else teacher.post
