"""An amending order sends one teacher to a post, as a court or an appeal officer has directed.

If she has an open order, the new one replaces it. The old one lapses, and the other orders stand. If she has joined a
school, the new order starts from there. A refusal can be overridden, and the order is then an *exception*.

A post's *bounds* are its starting balance and zero, and its *final balance* counts every order that has not lapsed.
"""

from django.db import transaction

from accounts.models import User
from schools.models import Post, Teacher
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.models import Move, Objection, Round
from transfers.preparing.objections import decide_objection

from ..current_balances import balance_in_words, name_of_post
from ..lapses import enter_lapse
from ..latest_orders import latest_order_of
from ..ledger import LAPSED, OPEN_STATES, REPLACED, Ledger, Step
from ..stored_ledger import LazyLedger
from .eligibility import reasons_against
from .proposals import (
    NOT_HER_JURISDICTION,
    Proposal,
    make_orders,
    may_act_at,
    new_order,
    next_serial,
    post_to_move_her_from,
    require_orders_can_be_made,
)


class NeedsOverride(Refused):
    """An amending order is refused, but can still be made as an exception. The message has a line for each reason."""


def propose_amending_order(actor: Actor, round: Round, teacher: Teacher, new_post: Post) -> Proposal:
    """Work out what would follow from sending the teacher to this post, and store nothing.

    The proposal's `refusals` can be overridden. Raise Refused for anything that cannot.
    """
    require_orders_can_be_made(round)
    present_post = post_to_move_her_from(actor, round, teacher)
    if not may_act_at(actor, round, new_post):
        raise Refused(f"{name_of_post(new_post)} is {NOT_HER_JURISDICTION}")
    latest = latest_order_of(round, teacher)
    open_order = latest if latest and latest.status.state in OPEN_STATES else None
    if new_post == present_post:
        advice = " To keep her there, record that her order has lapsed." if open_order else ""
        raise Refused(f"{teacher.label} is at {name_of_post(new_post)} already.{advice}")
    if open_order and open_order.to_post_id == new_post.pk:
        raise Refused(f"Order {open_order.serial} already sends {teacher.label} to {name_of_post(new_post)}.")
    if open_order and open_order.is_exception and not may_override(actor):
        raise Refused(f"Order {open_order.serial} is an exception, so only an administrator can replace it.")

    proposal = Proposal(round, LazyLedger(round))
    move = new_order(round, next_serial(round), Move.Kind.AMENDING, teacher, present_post, new_post)
    if open_order:
        move.replaces = open_order
        move.left_on = open_order.status.relieved_on or open_order.left_on
        lapse = Step(open_order.pk, LAPSED, round.day_of(), cause=move.pk, lapse_kind=REPLACED)
        proposal.entries = enter_lapse(proposal.ledger, lapse)
    proposal.refusals = [
        *_why_there_is_no_room(proposal.ledger, new_post),
        *_why_she_cannot_be_spared(proposal.ledger, present_post),
        *reasons_against(round, teacher, present_post, new_post),
    ]
    move.is_exception = bool(proposal.refusals)
    proposal.add(move)
    for effect in proposal.post_effects():
        if effect.is_flagged and not may_act_at(actor, round, effect.post):
            raise Refused(
                f"This order would leave {name_of_post(effect.post)} worse off, and that is {NOT_HER_JURISDICTION}"
            )
    return proposal


def may_override(actor: Actor) -> bool:
    """Return whether the actor may make an exception. An administrator may, and so may the command line."""
    return isinstance(actor, str) or actor.is_administrator


def _why_there_is_no_room(ledger: Ledger, post: Post) -> list[str]:
    """Return a refusal, in a list that is empty if the post has a vacancy."""
    if post.balance is None:
        return [f"{name_of_post(post)} takes no part in the round, so it has no vacancy that is known."]
    balance = ledger.final_balance(post.pk)
    if balance < 0:
        return []
    return [f"{name_of_post(post)} has no vacancy. With the orders in force, it ends {balance_in_words(balance)}."]


def _why_she_cannot_be_spared(ledger: Ledger, post: Post) -> list[str]:
    """Return a refusal, in a list that is empty if her own post would not fall below its bounds without her."""
    if post.balance is None:
        return [f"Her own post, {name_of_post(post)}, takes no part in the round, so it may not be able to spare her."]
    balance = ledger.final_balance(post.pk) - 1
    if ledger.beyond_bounds(post.pk, balance) >= 0:
        return []
    return [
        f"Her own post, {name_of_post(post)}, cannot spare her. It would end {balance_in_words(balance)}, "
        f"and began {balance_in_words(post.balance)}."
    ]


@transaction.atomic
def make_amending_order(
    actor: Actor,
    round: Round,
    teacher: Teacher,
    new_post: Post,
    authority: str,
    reason: str = "",
    anyway: bool = False,
    seen_digest: str | None = None,
    grievance: Objection | None = None,
) -> Move:
    """Send the teacher to this post, and return her new order. Raise NeedsOverride if it is refused, unless `anyway`.

    `authority` is public, and `reason` is not. `seen_digest` is that of the proposal that the actor confirmed, if she
    saw one. `grievance` is the one of hers that the order settles. If that still waits, it is accepted with `reason`.
    """
    round = lock_round(round)
    proposal = propose_amending_order(actor, round, teacher, new_post)
    if proposal.refusals and not anyway:
        raise NeedsOverride("\n".join(proposal.refusals))
    if proposal.refusals and not may_override(actor):
        raise Refused("Only an administrator can override a refusal.")
    make_orders(actor, proposal, authority, reason, seen_digest, grievance)
    if grievance and isinstance(actor, User):
        is_waiting = round.objections.filter(pk=grievance.pk, state=Objection.State.WAITING).exists()
        if is_waiting:
            decide_objection(actor, grievance, accept=True, reason=reason, correction=None)
    return proposal.moves[0]
