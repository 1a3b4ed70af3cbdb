"""Which teachers a published round has really moved, so that the next round can start from there."""

from datetime import date
from typing import NamedTuple

from transfers.models import Round

from .ledger import JOINED, LAPSED, OPEN_STATES
from .order_statuses import ensure_statuses, state_under_hold


class Whereabouts(NamedTuple):
    """The teachers who count as being at their new posts. Everyone else counts at her old post."""

    # By employee id: the day on which she joined, or else was relieved. With no entries, the day of publication.
    moved: dict[str, date]
    words: str  # sentences for the office that say what this rests on


def whereabouts(round: Round) -> Whereabouts:
    """Return the teachers who have joined or been relieved, under orders that have not lapsed.

    If the office has recorded nothing, and the round is neither on hold nor annulled, all are taken to have gone.
    """
    has_order_entries = bool(round.last_entry)
    if not has_order_entries and not round.hold:
        # A round's `moves` are its transfer orders.
        employee_ids = round.moves.values_list("teacher__employee_id", flat=True)
        moved = dict.fromkeys(employee_ids, round.day_of(round.published_at))
        words = (
            f"No relieving or joining was recorded, so all {len(moved):,} teachers with orders are taken to have gone."
        )
        return Whereabouts(moved, words)

    ensure_statuses(round)  # this brings each order's stored state up to date
    moved = {}
    joined = on_the_way = still_open = 0  # an order is open until it is joined or lapsed
    rows = round.order_statuses.values_list("move__teacher__employee_id", "state", "relieved_on", "joined_on")
    for employee_id, stored_state, relieved_on, joined_on in rows:
        # An open order counts as on hold while the whole round is, and as lapsed if the round is annulled.
        state = state_under_hold(round, stored_state)
        if state in OPEN_STATES:
            still_open += 1
        moved_on = joined_on or relieved_on
        if state == LAPSED or not moved_on:
            continue
        moved[employee_id] = moved_on
        if state == JOINED:
            joined += 1
        else:
            on_the_way += 1
    words = (
        f"At their new posts: {joined:,} who have joined, and {on_the_way:,} who are relieved and on their way. "
        f"Everyone else is where she was. Orders still open: {still_open:,}."
    )
    return Whereabouts(moved, words)
