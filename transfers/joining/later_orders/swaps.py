"""An agreed swap exchanges two teachers. Each gets an order to the other's post, so no post's balance changes.

The two orders are a ring: the teachers are relieved together, and if one order lapses, so does the other.
"""

from django.db import transaction

from schools.models import Teacher
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.models import Move, Round

from ..latest_orders import latest_order_of
from ..ledger import OPEN_STATES
from ..stored_ledger import LazyLedger
from .eligibility import reasons_against
from .proposals import Proposal, make_orders, new_order, next_serial, post_to_move_her_from, require_orders_can_be_made


def propose_swap(actor: Actor, round: Round, first: Teacher, second: Teacher) -> Proposal:
    """Work out what would follow from swapping these teachers, and store nothing.

    Raise Refused, with a line for each reason, if they cannot swap. That can never be overridden.
    """
    require_orders_can_be_made(round)
    if first == second:
        raise Refused(f"Both employee ids are {first.employee_id}. A swap needs two teachers.")
    first_post = post_to_move_her_from(actor, round, first)
    second_post = post_to_move_her_from(actor, round, second)
    refusals = [*_why_she_is_not_free(round, first), *_why_she_is_not_free(round, second)]
    if first_post.school_id == second_post.school_id:
        refusals.append(f"{first.label} and {second.label} are both at {first_post.school.label}.")
    refusals += reasons_against(round, first, first_post, second_post)
    refusals += reasons_against(round, second, second_post, first_post)
    if refusals:
        raise Refused("\n".join(refusals))

    serial = next_serial(round)
    first_order = new_order(round, serial, Move.Kind.SWAP, first, first_post, second_post)
    second_order = new_order(round, serial + 1, Move.Kind.SWAP, second, second_post, first_post)
    first_order.partner_id = second_order.pk
    second_order.partner_id = first_order.pk
    second_order.issued_at = first_order.issued_at
    proposal = Proposal(round, LazyLedger(round))
    proposal.add(first_order)
    proposal.add(second_order)
    return proposal


def _why_she_is_not_free(round: Round, teacher: Teacher) -> list[str]:
    """Return a refusal, in a list that is empty unless the teacher has an open order."""
    latest = latest_order_of(round, teacher)
    if latest is None or latest.status.state not in OPEN_STATES:
        return []
    return [
        f"{teacher.label} has an order that is still open: number {latest.serial}, to {latest.to_name}. "
        "First record that she has joined, or that the order has lapsed."
    ]


@transaction.atomic
def make_swap(
    actor: Actor,
    round: Round,
    first: Teacher,
    second: Teacher,
    authority: str,
    reason: str = "",
    seen_digest: str | None = None,
) -> list[Move]:
    """Give each of the two teachers an order to the other's post, and return both orders.

    `authority` is public, and `reason` is not. `seen_digest` is that of the proposal that the actor confirmed, if any.
    """
    proposal = propose_swap(actor, lock_round(round), first, second)
    make_orders(actor, proposal, authority, reason, seen_digest)
    return proposal.moves
