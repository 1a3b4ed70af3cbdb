"""Holds a computed list back until a second administrator approves it, and then publishes exactly that list.

In a round that needs approval, `solving_job` ends with `hold_for_approval` and the round stays closed. The approver
reads the list through `open_for_approver`, and then calls `approve` or `reject`. Each of those two is one transaction
under the round's lock, so whichever comes first decides, and one that is cut short leaves the list waiting.
"""

import io
import json
import zlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from django.db import transaction
from django.utils import timezone

from accounts.models import User
from schools.spreadsheet_writer import Sheet
from transfers.common import audit, progress
from transfers.common.formats import when
from transfers.common.guards import Refused, lock_round
from transfers.common.jobs import Lease
from transfers.common.outbox import queue_results
from transfers.models import ComputedList, Round
from transfers.proof import hashes

from .bundle import counted_submissions, result_rows
from .closing import cancel_round
from .storing import END_FIELDS, MOVE_COLUMNS, DatabaseRow, PreparedResult, store_result


class ProposedMove(NamedTuple):
    """One move of a list that waits for approval. The names of the fields are the headings of the download."""

    order_number: int
    employee_id: str
    name: str
    from_code: str
    from_name: str
    from_district: str
    from_subject: str
    to_code: str
    to_name: str
    to_district: str
    to_subject: str
    km: float | None


class ListToApprove(NamedTuple):
    """What the approver is shown of the computed list."""

    figures: dict[str, Any]  # as in the whole round's `Summary`
    checks: list[str]
    moves: list[ProposedMove]


def hold_for_approval(
    round: Round, prepared: PreparedResult, version: int, checks: Sequence[str], lease: Lease
) -> None:
    """Store the result out of sight, make its hash public and finish the job, all in one transaction."""
    other_rows = prepared._asdict() | {"version": version}
    del other_rows["moves"]
    computed = ComputedList(
        round=round,
        checks=list(checks),
        figures=prepared.summaries[0]["figures"],
        moves=_packed_moves(prepared.moves),
        other_rows=_packed(other_rows),
    )
    with transaction.atomic():
        round = lock_round(round, Round.State.CLOSED)
        lease.finish()  # This raises if another worker has taken the job over.
        computed.save(force_insert=True)
        round.computed_at = timezone.now()
        round.result_hash = prepared.result_hash
        round.save(update_fields=["computed_at", "result_hash"])
        # Auditors and the administrator who closed the round read this log, so it gives no figure of the result.
        audit.record(audit.WORKER, "list computed for approval", round, f"result hash {round.result_hash}")


def _packed(value: object) -> bytes:
    return zlib.compress(json.dumps(value).encode(), level=1)


def _unpacked(data: bytes | memoryview) -> Any:
    return json.loads(zlib.decompress(data))


def _packed_moves(moves: Sequence[DatabaseRow]) -> bytes:
    """Compress the moves as one line of JSON each, so that a page need not unpack all of a state's at once."""
    return zlib.compress("\n".join(map(json.dumps, moves)).encode(), level=1)


def _unpacked_moves(data: bytes | memoryview) -> Iterator[Any]:
    return map(json.loads, io.BytesIO(zlib.decompress(data)))


def why_she_cannot_decide(user: User, round: Round) -> str:
    """Return why this user cannot read, approve or reject the round's list now, or "" if she can."""
    if not round.approval:
        return "This round needs no approval."
    if round.state == Round.State.PUBLISHED:
        return f"{round.approver_name} approved this list on {when(round.published_at, round)}, and it is published."
    if round.state == Round.State.CANCELLED:
        return f"This round was cancelled on {when(round.cancelled_at, round)}, so its list is never published."
    if not round.awaits_approval:
        return "There is no list to approve yet. It is computed after the round has closed."
    if not user.is_administrator or not user.is_active:
        return "Only an administrator whose account is switched on can approve or reject the list."
    if user.pk == round.closed_by_id:
        return "The administrator who closed the round cannot read, approve or reject its list. Another one must."
    return ""


def _require_approver(user: User, round: Round) -> None:
    if reason := why_she_cannot_decide(user, round):
        raise Refused(reason)


def open_for_approver(user: User, round: Round, is_download: bool = False) -> ListToApprove:
    """Log that this administrator reads the waiting list, and return it. Raise Refused if she may not."""
    _require_approver(user, round)
    computed = ComputedList.objects.defer("other_rows").get(round=round)
    rows = round.stored_roster.teachers.values_list("pk", "employee_id", "name")
    ids_and_names = {key: (employee_id, name) for key, employee_id, name in rows.iterator()}
    moves = []
    for row in _unpacked_moves(computed.moves):
        move = dict(zip(MOVE_COLUMNS, row, strict=True))
        employee_id, name = ids_and_names[move["teacher_id"]]
        posts = {field: move[field] for field in END_FIELDS}
        moves.append(ProposedMove(move["serial"], employee_id, name, km=move["km"], **posts))
    audit.record(user, "list exported before approval" if is_download else "list read before approval", round)
    return ListToApprove(computed.figures, computed.checks, moves)


def moves_sheet(moves: Sequence[ProposedMove]) -> Sheet:
    """Return the moves as a spreadsheet, each of whose rows says that the list is not yet approved."""
    return [*ProposedMove._fields, "list"], ((*move, "not yet approved") for move in moves)


@transaction.atomic
def approve(user: User, round: Round, by_command: bool = False) -> Round:
    """Publish the waiting list in this administrator's name, queue each teacher's result, and return the round.

    If she has approved it already, as by a double click, nothing more happens.
    """
    round = lock_round(round)
    if round.approved_by_id == user.pk:
        return round
    _require_approver(user, round)
    progress.report("Publishing the list", percent=10)
    stored = _unpacked(round.computed_list.other_rows)
    version = stored.pop("version")
    prepared = PreparedResult(moves=list(_unpacked_moves(round.computed_list.moves)), **stored)
    announced_hash = round.result_hash
    round.approved_by = user
    round.approver_name = user.name or user.email
    how = ", by command" if by_command else ""
    audit.record(user, "list approved", round, f"result hash {announced_hash}{how}")
    store_result(user, round, prepared)

    progress.report("Checking the published list against its hash", percent=70)
    receipts = [receipt for _employee_id, receipt in counted_submissions(round, "receipt")]
    if hashes.result_hash(result_rows(round), version, receipts) != announced_hash:
        raise Refused("The stored list no longer matches its hash, so nothing was published. Restore it from a backup.")
    queue_results()
    return round


@transaction.atomic
def reject(user: User, round: Round, reason: str, by_command: bool = False) -> None:
    """Cancel the round with this public reason, so that its list is never published. Its page keeps the hash."""
    round = lock_round(round)
    _require_approver(user, round)
    how = ", by command" if by_command else ""
    audit.record(user, "list rejected", round, f"result hash {round.result_hash}{how}")
    Round.objects.filter(pk=round.pk).update(was_rejected=True)
    cancel_round(user, round, reason)
