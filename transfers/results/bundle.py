"""A published round's result and audit bundle, and the look-up of a receipt."""

from collections.abc import Iterable
from typing import Any

from transfers.choosing.submissions import submission_document
from transfers.common.formats import RECEIPT_CODE_LENGTH
from transfers.common.guards import Refused
from transfers.mechanism.model import Row
from transfers.models import Assignment, Round, Submission
from transfers.preparing.opening import frozen_roster
from transfers.proof import hashes


def counted_submissions(round: Round, *fields: str) -> Iterable[Any]:
    """Each teacher's id, with these fields of her last save."""
    entries = round.entries.filter(withdrawn_by_office=False, latest__isnull=False)
    return entries.values_list("teacher__employee_id", *(f"latest__{field}" for field in fields))


def require_published(round: Round) -> None:
    if round.state != Round.State.PUBLISHED:
        raise Refused(f'Round "{round.slug}" has no published result: it is {round.state}.')


def result_rows(round: Round) -> list[Row]:
    require_published(round)
    rows = Assignment.objects.filter(teacher__roster=round.stored_roster).values_list(
        "teacher__employee_id",
        "teacher__post__school__code",
        "teacher__post__subject",
        "to_post__school__code",
        "to_post__subject",
        "outcome",
    )
    return sorted(Row(*(cell or "" for cell in row)) for row in rows)


def public_hashes(round: Round) -> dict[str, str]:
    return {
        "fingerprint": round.fingerprint,
        "amended_fingerprint": round.amended_fingerprint,
        "receipts": round.receipts_hash,
        "result": round.result_hash,
    }


def audit_bundle(round: Round) -> bytes:
    rows = result_rows(round)
    submissions = sorted(
        counted_submissions(round, "number", "ticks", "on_paper", "saved_at", "salt", "ranks", "receipt")
    )
    frozen = frozen_roster(round)
    bundle = {
        "format": hashes.BUNDLE_FORMAT,
        "version": frozen["order_version"],
        "hashes": public_hashes(round),
        **frozen,
        "amendments": [amendment.content | {"hash": amendment.hash} for amendment in round.amendments.all()],
        "submissions": [submission_document(*saved) | {"receipt": receipt} for *saved, receipt in submissions],
        "result": [row._asdict() for row in rows],
    }
    return hashes.canonical(bundle) + b"\n"


def receipt_standing(round: Round, code: str) -> str:
    """One of counted, replaced, withdrawn and unknown. `code` is a receipt's hash or its start."""
    require_published(round)
    if len(code) < RECEIPT_CODE_LENGTH:
        return "unknown"
    found = Submission.objects.filter(entry__round=round, receipt__startswith=code).select_related("entry").first()
    if found is None:
        return "unknown"
    if found.entry.withdrawn_by_office:
        return "withdrawn"
    return "counted" if found.entry.latest_id == found.pk else "replaced"
