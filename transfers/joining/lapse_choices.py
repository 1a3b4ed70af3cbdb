"""Works out both ways in which orders can lapse, so that an administrator can compare them before she confirms.

An ordinary lapse takes along the orders that depended on it, so that no post ends outside its bounds. If the other
orders stand instead, whoever waited for that teacher waits no longer, and a post that ends outside its bounds is
flagged.
"""

from collections.abc import Sequence
from typing import NamedTuple

from transfers.common.audit import Actor
from transfers.models import Move, Round

from .current_balances import FlaggedPost, flagged_posts_among
from .ledger import ISSUED, LAPSED, WAITING, Step
from .office_entries import (
    EntriesRefused,
    Preview,
    flagged_by,
    is_ordinary_lapse,
    letting_others_stand,
    preview_digest,
    preview_steps,
)
from .order_statuses import ensure_statuses, state_changes

MOST_ORDERS_LISTED = 50


class SomeOrders(NamedTuple):
    """A number of orders, and the first few of them."""

    total: int
    listed: list[Move]


class LapseChoice(NamedTuple):
    """What would follow from one way of lapsing."""

    errors: list[str]  # why the entries cannot be recorded in this way, if they cannot
    taken_along: SomeOrders  # the other orders that would lapse
    freed: SomeOrders  # those whose teachers would wait no longer
    flagged: list[FlaggedPost]
    digest: str  # so that only what was shown can be confirmed


class LapseChoices(NamedTuple):
    take_along: LapseChoice
    let_stand: LapseChoice


def some_orders(round: Round, keys: Sequence[int]) -> SomeOrders:
    """Count the orders with these keys, and load the first few."""
    first_keys = keys[:MOST_ORDERS_LISTED]
    moves = round.orders.in_bulk(first_keys)
    return SomeOrders(len(keys), [moves[key] for key in first_keys])


def compare_lapses(
    actor: Actor, round: Round, steps: Sequence[Step], ordinary: Preview, is_a_register: bool = False
) -> LapseChoices | None:
    """Return both ways of recording these steps, or None if the two come to the same, as when nothing lapses.

    `ordinary` is the preview of the steps as they are.
    """
    if not any(map(is_ordinary_lapse, steps)):
        return None
    ensure_statuses(round)
    take_along = _choice_from(round, ordinary)
    let_stand = _choice_from(round, preview_steps(actor, round, letting_others_stand(steps), is_a_register))
    if take_along == let_stand._replace(digest=take_along.digest) or (take_along.errors and let_stand.errors):
        return None
    return LapseChoices(take_along, let_stand)


def _choice_from(round: Round, preview: Preview) -> LapseChoice:
    ledger, result = preview
    changes = state_changes(round, ledger, {entry.order for entry in result.entries})
    freed = sorted(key for key, change in changes.items() if change == (WAITING, ISSUED))
    taken_along = [entry.order for entry in result.entries if entry.state == LAPSED and entry.cause is not None]
    return LapseChoice(
        errors=EntriesRefused(result.errors).errors,
        taken_along=some_orders(round, taken_along),
        freed=some_orders(round, freed),
        flagged=flagged_posts_among(round.stored_roster.posts.all(), flagged_by(ledger, result)),
        digest=preview_digest(ledger, result),
    )
