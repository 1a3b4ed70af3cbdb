"""Writes the rows that `publishing` has prepared, and marks the round as published.

Four tables are written: an `Assignment` for every teacher, a `Move` (her transfer order) for each teacher who moves, a
`PostResult` for every post, and a `Summary` for the whole round and for each district.

The web process imports this file, for approving a list. So it must not import the engine, whose compiler is large.
"""

from typing import Any, NamedTuple

from django.utils import timezone

from config.bulk_queries import BATCH_SIZE, insert_rows
from transfers.common import audit
from transfers.common.search.round_indexes import PUBLISHED, index_of
from transfers.models import Assignment, Move, PostResult, Round, Summary
from transfers.preparing.overlap import orders_with_rivals

from .signals import published

# The columns of PostResult that are filled from the first fields of a PostChange, in the same sequence.
POST_FIELDS = (
    "post_id",
    "code",
    "name",
    "district",
    "block",
    "subject",
    "before",
    "after",
    "arrived",
    "left",
    "unticked",
    "tier",
)
# The columns of Move: first those about the teacher, then the words for her old and new posts, and then the other keys.
# A list that waits for approval is stored with its values in the sequence of these and the other columns here.
MOVE_FIELDS = ("teacher_id", "serial", "token", "name", "masked_id", "km", "search")
END_FIELDS = tuple(f"{end}_{name}" for end in ("from", "to") for name in ("code", "name", "district", "subject"))
MOVE_COLUMNS = (*MOVE_FIELDS, *END_FIELDS, "id", "published_for_id", "from_post_id", "to_post_id")
TOKEN_BYTES = 11  # of the random token in an order's QR code; in hex, these fill Move.token

DatabaseRow = tuple[object, ...]


class OutcomeDetails(NamedTuple):
    """One teacher's values for the fields of `Assignment` that have these names. The two lists are JSON texts."""

    passed_over: str | None = None
    passed_over_for_due: str | None = None
    why_retained: str | None = None


ASSIGNMENT_FIELDS = ("teacher_id", "outcome", "to_post_id", *OutcomeDetails._fields)


class PreparedResult(NamedTuple):
    """All the rows that publishing a result writes, and its hashes. Every value can be stored as JSON."""

    moves: list[DatabaseRow]  # with the MOVE_COLUMNS
    assignments: list[DatabaseRow]  # with the ASSIGNMENT_FIELDS
    posts: list[DatabaseRow]  # with the POST_FIELDS, and the text by which the post can be searched for
    summaries: list[dict[str, Any]]  # the fields of each `Summary`, beginning with the whole round's
    result_hash: str
    receipts_hash: str


def store_result(actor: audit.Actor, round: Round, prepared: PreparedResult) -> None:
    """Write the rows, and save the round as published. The caller must hold the round's lock."""
    insert_rows(Assignment, ASSIGNMENT_FIELDS, prepared.assignments)
    insert_rows(Move, MOVE_COLUMNS, prepared.moves, round_id=round.pk)
    insert_rows(PostResult, (*POST_FIELDS, "search"), prepared.posts, round_id=round.pk)
    Summary.objects.bulk_create(
        (Summary(round=round, number=number, **area) for number, area in enumerate(prepared.summaries)),
        batch_size=BATCH_SIZE,
    )
    round.state = Round.State.PUBLISHED
    round.published_at = timezone.now()
    round.result_hash = prepared.result_hash
    round.receipts_hash = prepared.receipts_hash
    round.save()
    audit.record(actor, "result published", round, f"{len(prepared.moves)} moves, result hash {prepared.result_hash}")
    _log_teachers_with_two_orders(round)
    published.send(Round, round=round)  # this signal's receiver gives each transfer order its first state
    # The search indexes of the published lists are built now, or the first search would wait for them.
    for list_name in PUBLISHED:
        index_of(round, list_name)


def _log_teachers_with_two_orders(round: Round) -> None:
    """Name in the audit log each teacher whose transfer order in this round has a rival in another round."""
    orders_and_rivals = orders_with_rivals(round, round.stored_roster.teachers.all())
    if orders_and_rivals:
        detail = " ".join(f"{move.teacher.employee_id} ({rival.round.slug})" for move, rival in orders_and_rivals)
        audit.record(audit.WORKER, "teachers with two orders", round, detail)
