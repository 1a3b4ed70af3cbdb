"""Says which transfer orders a member of staff may see, and which entries she may make on them."""

from typing import Literal

from django.db.models import Q, QuerySet

from accounts.models import Role, User
from transfers.common.audit import Actor
from transfers.common.jurisdiction import (
    schools_in_jurisdiction,
    separate_blocks_in_jurisdiction,
    teachers_in_jurisdiction,
    whole_districts_in_jurisdiction,
)
from transfers.common.privacy import masked_id
from transfers.models import Move, Round

from .entry_batch import ANY_STATE, PermissionCheck
from .ledger import JOINED, LAPSED, OTHERS_STAND, RELIEVED, TAKEN_BACK, Ledger, Order


def moves_in_jurisdiction(user: User, round: Round) -> QuerySet[Move]:
    """Return the orders that this user may see. For an officer, those lead from or to her districts and blocks."""
    if user.role != Role.OFFICER:
        return round.orders if user.in_office else round.orders.none()
    return round.orders.filter(
        _end_is_in_jurisdiction(user, round, "from") | _end_is_in_jurisdiction(user, round, "to")
    )


def _end_is_in_jurisdiction(user: User, round: Round, end: Literal["from", "to"]) -> Q:
    """Return the condition that the school which an order leads from, or to, is in this user's jurisdiction."""
    if separate_blocks_in_jurisdiction(user, round):  # An order names the districts of its schools, but not the blocks.
        return Q((f"{end}_code__in", schools_in_jurisdiction(user, round).values("code")))
    return Q((f"{end}_district__in", whole_districts_in_jurisdiction(user, round)))


def ids_in_jurisdiction(user: User, round: Round) -> set[str]:
    """Return the employee ids of the teachers in this user's jurisdiction, and of those who are being sent there.

    When the user uploads a spreadsheet of entries, the reader's messages may tell her about these teachers only.
    """
    with_orders = moves_in_jurisdiction(user, round).values_list("teacher__employee_id", flat=True)
    working_there = teachers_in_jurisdiction(user, round).values_list("employee_id", flat=True)
    return {*working_there, *with_orders}


def permission_check_for(actor: Actor, round: Round) -> PermissionCheck:
    """Return a function that says why this actor may not make a given entry, or returns "" if she may.

    An administrator may make any entry. So may an actor given as a string, such as the command line.
    """
    if isinstance(actor, str) or actor.is_administrator:
        return lambda *_: ""
    moves = round.orders if actor.may_act else round.orders.none()  # an auditor may only read
    leaving = set(moves.filter(_end_is_in_jurisdiction(actor, round, "from")).values_list("pk", flat=True))
    arriving = set(moves.filter(_end_is_in_jurisdiction(actor, round, "to")).values_list("pk", flat=True))
    area = "district or block" if actor.blocks else "district"

    def why_forbidden(order: Order, state: str, is_taken_back: bool) -> str:
        """Say why the actor may not make an entry of this state or, with `is_taken_back`, undo one. Else return ""."""
        if state == RELIEVED and order.key not in leaving:
            return f"Relieving is recorded by the {area} that she leaves, or by an administrator."
        if state == JOINED and order.key not in arriving:
            return f"Joining is recorded by the {area} that she goes to, or by an administrator."
        if order.key not in leaving and order.key not in arriving:
            return "Her order is in none of your districts or blocks."
        if state == LAPSED and is_taken_back:
            return "Only an administrator can take back a lapse."
        if state == OTHERS_STAND:
            return "Only an administrator can let the other orders stand."
        if state == TAKEN_BACK and order.is_exception:
            return "Only an administrator can take back an exception."
        return ""

    return why_forbidden


def may_touch(order: Order, why_forbidden: PermissionCheck) -> bool:
    """Return whether the person whom this check is for may make any entry at all on the order."""
    is_taken_back = False
    return not why_forbidden(order, ANY_STATE, is_taken_back)


def hide_ids_outside_jurisdiction(ledger: Ledger, why_forbidden: PermissionCheck) -> None:
    """Make messages give only the end of a teacher's id, if the person may not touch that teacher's order.

    That holds even if she asked for the order herself, since relieving a ring asks for the orders of all its teachers.
    """
    ledger.relabel(lambda order: order.label if may_touch(order, why_forbidden) else masked_id(order.label))
