"""The claims as the office's queue, its download and a teacher's pages show them."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from django.db.models import Count, Q, QuerySet

from accounts.models import User
from config.bulk_queries import in_batches
from schools.models import Teacher
from schools.spreadsheet_writer import Sheet
from transfers.common.formats import when
from transfers.models import Certificate, Claim, Round
from transfers.preparing.corrections import fields
from transfers.preparing.corrections.listing import teachers_by_account
from transfers.preparing.work_queues import WAITING, Filters, Item, WorkQueue, places_by_account

from .certificates import certificate_of
from .finding import claims_in_jurisdiction, listed, marked_columns
from .verifying import field_of_claim

# A claim that is not verified is in the queue's state WAITING only once there is something to verify.
NO_CERTIFICATE = "no_certificate"
STATE_LABELS = {
    WAITING: "Ready to verify",
    NO_CERTIFICATE: "No certificate yet",
    Claim.State.ACCEPTED.value: "Verified",
    Claim.State.REJECTED.value: "Rejected",
    Claim.State.LEFT_OUT.value: "Not counted",
}
HEADINGS = [
    *("number", "employee_id", "name", "mobile", "school_code", "school_name", "district", "block", "field", "value"),
    *("certificate_number", "files", "paper_seen_by", "state", "reason", "decided_by", "decided_at"),
]


class ListedClaim(NamedTuple):
    """A claim with all that a page shows of it."""

    claim: Claim
    teacher: Teacher
    label: str  # of its column, in the active language
    value: str  # in words
    asked: str  # the office's words for the certificate that is needed
    certificate: Certificate | None
    file_count: int


def _with_file_counts(claims: QuerySet[Claim]) -> QuerySet[Any]:
    return claims.annotate(file_count=Count("certificate__files", filter=Q(certificate__files__deleted_at=None)))


def _queue_state(state: str, file_count: int, seen_by: str | None) -> str:
    return NO_CERTIFICATE if state == WAITING and not file_count and not seen_by else state


def kind_labels(round: Round) -> dict[str, str]:
    """Return the name of each column that needs a certificate, by its key."""
    return {key: fields.label_of(fields.field_of(column), column.name) for key, column in marked_columns(round).items()}


def claim_queue(user: User, round: Round, filters: Filters) -> WorkQueue:
    """Return the queue of the claims in this member of staff's jurisdiction."""
    claims = listed(claims_in_jurisdiction(user, round)).order_by()
    places = places_by_account(round, claims)
    rows = _with_file_counts(claims).values_list("pk", "user", "column", "state", "file_count", "certificate__seen_by")
    items = (
        Item(pk, places[user_id], column, _queue_state(state, file_count, seen_by))
        for pk, user_id, column, state, file_count, seen_by in rows
        if user_id in places  # An import may have taken her off the roster between the two queries.
    )
    return WorkQueue(items, filters)


def claims_of(round: Round, teacher: Teacher) -> list[ListedClaim]:
    """Return the teacher's claim in each column: the current one, or else the last that was rejected or left out."""
    if not round.certificates_asked:
        return []
    rows = describe_claims(round, listed(round.claims.filter(user=teacher.user_id)), {teacher.user_id: teacher})
    current_last = sorted(rows, key=lambda row: row.claim.is_current)
    return list({row.claim.column: row for row in current_last}.values())


def describe_claims(round: Round, claims: QuerySet[Claim], teachers: dict[int, Teacher]) -> list[ListedClaim]:
    """Return those of these claims whose teachers are given, by the keys of their accounts."""
    described = []
    for claim in _with_file_counts(claims).select_related("certificate").order_by("pk"):
        field = field_of_claim(claim)
        if claim.user_id in teachers:
            listed_claim = ListedClaim(
                claim=claim,
                teacher=teachers[claim.user_id],
                label=fields.label_of(field, claim.column_name),
                value=fields.in_words(field, claim.value),
                asked=round.certificates_asked.get(claim.column, ""),
                certificate=certificate_of(claim),
                file_count=claim.file_count,
            )
            described.append(listed_claim)
    return described


def listed_claims(round: Round, keys: Sequence[int]) -> Iterator[ListedClaim]:
    """Yield the round's claims with these primary keys, oldest first."""
    for batch in in_batches(keys):
        claims = round.claims.filter(pk__in=batch)
        yield from describe_claims(round, claims, teachers_by_account(round, claims.values_list("user", flat=True)))


def claims_sheet(round: Round, keys: Sequence[int]) -> Sheet:
    """Return these claims as a spreadsheet, with which the office can call in the certificates that are missing."""
    return HEADINGS, _sheet_rows(round, keys)


def _sheet_rows(round: Round, keys: Sequence[int]) -> Iterator[tuple[object, ...]]:
    """Yield one row for each claim, with a cell for each of `HEADINGS`."""
    for claim, teacher, label, _value, _asked, certificate, file_count in listed_claims(round, keys):
        school = teacher.post.school
        certificate = certificate or Certificate()
        yield (
            claim.pk,
            teacher.employee_id,
            teacher.name,
            teacher.mobile,
            school.code,
            school.name,
            school.district,
            school.block,
            label,
            claim.value,
            certificate.number,
            file_count,
            certificate.seen_by,
            STATE_LABELS[_queue_state(claim.state, file_count, certificate.seen_by)],
            claim.reason,
            claim.decided_by,
            when(claim.decided_at, round),
        )
