"""Reads a published round back for checking: its result, its audit bundle, and whether a receipt was counted."""

from collections.abc import Iterable
from typing import Any

from transfers.choosing.submissions import submission_document
from transfers.common import progress
from transfers.common.formats import RECEIPT_CODE_LENGTH
from transfers.common.guards import Refused
from transfers.mechanism.model import Row
from transfers.models import Assignment, Round, Submission
from transfers.preparing.opening import frozen_roster
from transfers.proof import hashes


def counted_submissions(round: Round, *fields: str) -> Iterable[Any]:
    """Return a tuple for each submission that counts: the teacher's employee id, and then these fields of it.

    A teacher's last submission counts, unless the office has withdrawn her. `fields` are names of Submission's fields.
    """
    # A round's `entries` has a row for each teacher, whose `latest` is her last submission, or None if she has none.
    entries = round.entries.filter(withdrawn_by_office=False, latest__isnull=False)
    return entries.values_list("teacher__employee_id", *(f"latest__{field}" for field in fields))


def require_published(round: Round) -> None:
    """Raise Refused unless the round has been published."""
    if round.awaits_approval:
        raise Refused(f'Round "{round.slug}" has no published result: its list is waiting for approval.')
    if round.state != Round.State.PUBLISHED:
        raise Refused(f'Round "{round.slug}" has no published result: it is {round.state}.')


def result_rows(round: Round) -> list[Row]:
    """Return the published result as the mechanism gave it: one row for each teacher, sorted by employee id."""
    require_published(round)
    rows = Assignment.objects.filter(teacher__roster=round.stored_roster).values_list(
        "teacher__employee_id",
        "teacher__post__school__code",
        "teacher__post__subject",
        "to_post__school__code",
        "to_post__subject",
        "outcome",
    )
    # For a teacher who remains, the database gives None as the new school and subject, and a Row has "".
    return sorted(Row(*(cell or "" for cell in row)) for row in rows)


def public_hashes(round: Round) -> dict[str, str]:
    """Return the round's four published hashes, under the names that they have in the audit bundle."""
    return {
        "fingerprint": round.fingerprint,
        "amended_fingerprint": round.amended_fingerprint,  # this also covers the amendments
        "receipts": round.receipts_hash,  # of the submissions that counted
        "result": round.result_hash,
    }


def audit_bundle(round: Round) -> bytes:
    """Return the audit bundle as JSON: the frozen roster, amendments, counted submissions, result and hashes."""
    progress.report("Reading the result and the choices", percent=10)
    rows = result_rows(round)
    # All but the receipt are the arguments of `submission_document`, which makes the document that a receipt hashes.
    # "number" counts a teacher's submissions from 1. "salt" is random, so that a receipt does not betray her choices.
    submissions = sorted(
        counted_submissions(round, "number", "ticks", "on_paper", "saved_at", "salt", "ranks", "receipt")
    )
    frozen = frozen_roster(round)
    bundle = {
        "format": hashes.BUNDLE_FORMAT,
        "version": frozen["order_version"],  # the round's version, which serves for both ▷ and the bundle's format
        "hashes": public_hashes(round),
        **frozen,
        "amendments": [amendment.content | {"hash": amendment.hash} for amendment in round.amendments.all()],
        "submissions": [submission_document(*content) | {"receipt": receipt} for *content, receipt in submissions],
        "result": [row._asdict() for row in rows],
    }
    progress.report("Writing the file", percent=60)
    return hashes.canonical(bundle) + b"\n"


def receipt_status(round: Round, code: str) -> str:
    """Return what became of the submission whose receipt is, or begins with, `code`.

    That is "counted", "replaced" (by a later submission), "withdrawn" (by the office) or "unknown". A public page shows
    it, so that a teacher can check her receipt.
    """
    require_published(round)
    if len(code) < RECEIPT_CODE_LENGTH:  # a shorter beginning might match someone else's receipt
        return "unknown"
    submission = Submission.objects.filter(entry__round=round, receipt__startswith=code).select_related("entry").first()
    if submission is None:
        return "unknown"
    if submission.entry.withdrawn_by_office:
        return "withdrawn"
    return "counted" if submission.entry.latest_id == submission.pk else "replaced"
