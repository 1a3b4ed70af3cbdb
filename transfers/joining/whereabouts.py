"""Works out which teachers a published round has really moved, so that the next round can start from there."""

from datetime import date
from typing import NamedTuple

from transfers.models import Round

from .ledger import JOINED, LAPSED, OPEN_STATES
from .order_statuses import ensure_statuses, state_under_hold


class Whereabouts(NamedTuple):
    """The teachers who count as being at their new posts. Everyone else counts at her old post."""

    moved: dict[str, date]  # by employee id: the day of her last move
    words: str  # a summary for the office, which says how many count as moved and why


class MadeMove(NamedTuple):
    """A transfer order that counts as carried out."""

    employee_id: str
    day: date  # on which she joined, or else was relieved; with no entries, the day on which the order was issued
    has_joined: bool
    from_school: str
    from_subject: str
    to_school: str
    to_subject: str


def _takes_all_to_have_gone(round: Round) -> bool:
    """Return whether the office has entered nothing, in a round that is neither on hold nor annulled."""
    return not round.last_entry and not round.hold


def made_moves(round: Round) -> list[MadeMove]:
    """Return the orders whose teachers have joined or been relieved, and that have not lapsed, from the oldest.

    If the office has recorded nothing, and the round is neither on hold nor annulled, all are taken to have gone.
    Annulling a round makes every unfinished order lapse. So a teacher who has joined still counts at her new post, but
    one who was only relieved counts at her old one.
    """
    ensure_statuses(round)  # The order statuses may not exist yet, or may date from before the moving day.
    published_on = round.day_of(round.published_at)
    fields = (
        "teacher__employee_id",
        "issued_at",
        "left_on",
        "status__state",
        "status__relieved_on",
        "status__joined_on",
    )
    rows = round.orders.order_by("serial").values_list(*fields, "from_code", "from_subject", "to_code", "to_subject")
    moves = []
    for employee_id, issued_at, left_on, state, relieved_on, joined_on, *from_and_to in rows:
        moved_on = joined_on or relieved_on or left_on  # The last is under an order that this one replaced.
        if _takes_all_to_have_gone(round):
            moved_on = round.day_of(issued_at) if issued_at else published_on
        if moved_on and state_under_hold(round, state) != LAPSED:
            moves.append(MadeMove(employee_id, moved_on, state == JOINED, *from_and_to))
    return moves


def whereabouts(round: Round, moves: list[MadeMove] | None = None) -> Whereabouts:
    """Return the teachers who count as moved. A caller that has the round's `made_moves` already can pass them."""
    if moves is None:
        moves = made_moves(round)
    last_moves = {move.employee_id: move for move in moves}
    moved = {employee_id: move.day for employee_id, move in last_moves.items()}
    if _takes_all_to_have_gone(round):
        summary = (
            f"No relieving or joining was recorded, so all {len(moved):,} teachers with orders are taken to have gone."
        )
        return Whereabouts(moved, summary)

    joined = sum(move.has_joined for move in last_moves.values())
    is_annulled = round.hold == Round.Hold.ANNULLED
    unfinished = 0 if is_annulled else round.order_statuses.filter(state__in=OPEN_STATES).count()
    summary = (
        f"At their new posts: {joined:,} who have joined, and {len(moved) - joined:,} who are relieved and on their "
        f"way. Everyone else is where she was. Orders still open: {unfinished:,}."
    )
    return Whereabouts(moved, summary)
