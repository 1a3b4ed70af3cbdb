"""Works out which teachers a published round has really moved, so that the next round can start from there."""

from datetime import date
from typing import NamedTuple

from transfers.models import Round

from .ledger import JOINED, LAPSED, OPEN_STATES
from .order_statuses import ensure_statuses, state_under_hold


class Whereabouts(NamedTuple):
    """The teachers who count as being at their new posts. Everyone else counts at her old post."""

    # By employee id: the day on which she joined, or else was relieved. With no entries, the day of publication.
    moved: dict[str, date]
    words: str  # a summary for the office, which says how many count as moved and why


def whereabouts(round: Round) -> Whereabouts:
    """Return the teachers who have joined or been relieved, under orders that have not lapsed.

    If the office has recorded nothing, and the round is neither on hold nor annulled, all are taken to have gone.
    Annulling a round makes every unfinished order lapse. So a teacher who has joined still counts at her new post, but
    one who was only relieved counts at her old one.
    """
    has_order_entries = round.last_entry != 0  # This is the primary key of the newest order entry, or 0.
    is_on_hold_or_annulled = bool(round.hold)
    if not has_order_entries and not is_on_hold_or_annulled:
        # A round's `moves` are its transfer orders.
        employee_ids = round.moves.values_list("teacher__employee_id", flat=True)
        published_on = round.day_of(round.published_at)  # Each round has its own time zone, which decides the date.
        moved = dict.fromkeys(employee_ids, published_on)
        summary = (
            f"No relieving or joining was recorded, so all {len(moved):,} teachers with orders are taken to have gone."
        )
        return Whereabouts(moved, summary)

    ensure_statuses(round)  # The order statuses may not exist yet, or may date from before the moving day.
    moved = {}
    joined = on_the_way = unfinished = 0
    rows = round.order_statuses.values_list("move__teacher__employee_id", "state", "relieved_on", "joined_on")
    for employee_id, stored_state, relieved_on, joined_on in rows:
        # An unfinished order counts as on hold while the whole round is, and as lapsed if the round is annulled.
        state = state_under_hold(round, stored_state)
        if state in OPEN_STATES:  # every state but joined and lapsed
            unfinished += 1
        moved_on = joined_on or relieved_on
        if state == LAPSED or not moved_on:
            continue
        moved[employee_id] = moved_on
        if state == JOINED:
            joined += 1
        else:
            on_the_way += 1
    summary = (
        f"At their new posts: {joined:,} who have joined, and {on_the_way:,} who are relieved and on their way. "
        f"Everyone else is where she was. Orders still open: {unfinished:,}."
    )
    return Whereabouts(moved, summary)
