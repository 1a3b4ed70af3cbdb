"""Attaches a certificate's files to a claim or an objection, opens them, and deletes them when their time is up.

These are medical papers. Only the teacher herself and the staff in whose jurisdiction she is can reach them, and all
that staff do with them is logged. The log names no column and no illness.

The certificate's number is saved first, and each file is then sent by itself. So a sending that fails on a weak signal
loses nothing that was typed, and no file that had arrived.
"""

from datetime import timedelta
from hashlib import sha256
from typing import Any

from django.db import connection, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import User
from config.bulk_queries import in_batches
from department.current import department
from transfers.common import audit
from transfers.common.attachments.checking import check_file
from transfers.common.guards import Refused, lock_round
from transfers.common.jurisdiction import objections_in_jurisdiction
from transfers.models import Certificate, CertificateContent, CertificateFile, Claim, Objection, Round

from .finding import claims_in_jurisdiction

MOST_FILES = 3
MOST_DELETED_AT_ONCE = 2000  # files, so that the scheduled work stays short after the period has been shortened


def may_open(user: User, round: Round, certificate: Certificate) -> bool:
    """Return whether the certificate is of this round, and is the user's own or of a teacher in her jurisdiction."""
    proves = certificate.proves
    if proves.round_id != round.pk:
        return False
    if not user.in_office:
        return proves.user_id == user.pk
    if isinstance(proves, Claim):
        return claims_in_jurisdiction(user, round).filter(pk=proves.pk).exists()
    return objections_in_jurisdiction(user, round).filter(pk=proves.pk).exists()


def takes_certificate(round: Round, proves: Claim | Objection) -> bool:
    """Return whether its certificate can still change. What a decision rested on must remain as it was."""
    if isinstance(proves, Claim):
        return round.state == Round.State.DRAFT and proves.is_current and proves.state == Claim.State.WAITING
    return proves.state == Objection.State.WAITING and round.state != Round.State.CANCELLED


def certificate_of(proves: Claim | Objection) -> Certificate | None:
    return getattr(proves, "certificate", None)


def kept_files(certificate: Certificate) -> QuerySet[CertificateFile]:
    """Return the certificate's files that have not been deleted."""
    return certificate.files.filter(deleted_at=None)


@transaction.atomic
def save_number(user: User, proves: Claim | Objection, number: str) -> Certificate:
    """Store the number of the certificate for this claim or objection, and return the certificate."""
    certificate = _locked_certificate(proves)
    if number != certificate.number:
        certificate.number = number
        certificate.save(update_fields=["number"])
        _log(user, "certificate numbered", certificate)
    return certificate


@transaction.atomic
def record_paper_seen(actor: User, proves: Claim | Objection) -> None:
    """Record that this member of staff has seen the paper itself, unless someone already has."""
    certificate = _locked_certificate(proves)
    if certificate.seen_at is None:
        certificate.seen_by = actor.username
        certificate.seen_at = timezone.now()
        certificate.save(update_fields=["seen_by", "seen_at"])
        _log(actor, "certificate seen on paper", certificate)


def attach_file(user: User, certificate: Certificate, data: bytes) -> None:
    """Check and redraw a photo or a PDF, and add it to the certificate. The same file a second time adds nothing."""
    digest = sha256(data).hexdigest()
    if _is_attached(certificate, digest):
        return
    _refuse_if_decided(certificate.proves.round, certificate.proves)
    checked = check_file(data)  # This can take seconds, so no lock is held yet.
    with transaction.atomic():
        certificate = _locked_certificate(certificate.proves)
        if _is_attached(certificate, digest):
            return
        file = certificate.files.create(
            digest=digest,
            is_pdf=bool(checked.pdf),
            page_count=len(checked.pages),
            attached_by=user.username if user.in_office else "",
        )
        for page, picture in enumerate(checked.pages, start=1):
            file.contents.create(page=page, data=picture)
        if checked.pdf:
            file.contents.create(page=CertificateContent.WHOLE_PDF, data=checked.pdf)
        _log(user, "certificate attached", certificate, file)


def _is_attached(certificate: Certificate, digest: str) -> bool:
    """Return whether the certificate has this file already. If not, refuse if it has no room for another."""
    digests = list(kept_files(certificate).values_list("digest", flat=True))
    if digest not in digests and len(digests) >= MOST_FILES:
        raise Refused(_("Three files are attached already. Remove one before you attach another."))
    return digest in digests


@transaction.atomic
def remove_file(user: User, certificate: Certificate, file_pk: int) -> None:
    """Delete one of the certificate's files, if it still has it."""
    certificate = _locked_certificate(certificate.proves)
    if file := kept_files(certificate).filter(pk=file_pk).first():
        _log(user, "certificate removed", certificate, file)
        _overwrite_deleted_rows()
        file.delete()


def _locked_certificate(proves: Claim | Objection) -> Certificate:
    """Return its certificate, which is created if there is none. Refuse if that can no longer change.

    Teachers share the round's lock, and a decision takes it alone. So no file comes or goes during a decision.
    """
    round = lock_round(proves.round, shared=True)
    fresh = type(proves).objects.select_for_update().get(pk=proves.pk)
    _refuse_if_decided(round, fresh)
    owner: dict[str, Any] = {"claim" if isinstance(fresh, Claim) else "objection": fresh}
    certificate, _was_created = Certificate.objects.get_or_create(**owner)
    return certificate


def _refuse_if_decided(round: Round, proves: Claim | Objection) -> None:
    if not takes_certificate(round, proves):
        raise Refused(_("This certificate can no longer be changed."))


def open_file(user: User, file: CertificateFile, page: int) -> bytes | None:
    """Return a page of the file as a JPEG, or with WHOLE_PDF the PDF. Return None if it has no such content."""
    data = file.contents.filter(page=page).values_list("data", flat=True).first()
    if data is None:
        return None
    _log(user, "certificate opened", file.certificate, file, f", page {page}" if page else ", as a PDF")
    return bytes(data)


def _log(
    user: User, action: str, certificate: Certificate, file: CertificateFile | None = None, more: str = ""
) -> None:
    """Write to the audit log what a member of staff has done with a certificate."""
    if not user.in_office:
        return
    proves = certificate.proves
    detail = f"{proves.user.username.upper()}: {type(proves).__name__.lower()} {proves.pk}"
    if file:
        detail += f", file {file.pk}{more}"
    audit.record(user, action, proves.round, detail, about_user=proves.user_id)


@transaction.atomic
def forget_old_files() -> None:
    """Delete the contents of the files that were attached longer ago than the department keeps them.

    The scheduler calls this.
    """
    now = timezone.now()
    days = department().certificate_days
    is_too_old = Q(deleted_at=None, attached_at__lt=now - timedelta(days=days))
    keys = list(CertificateFile.objects.filter(is_too_old).values_list("pk", flat=True)[:MOST_DELETED_AT_ONCE])
    if not keys:
        return
    _overwrite_deleted_rows()
    for batch in in_batches(keys):
        CertificateContent.objects.filter(file__in=batch).delete()
        CertificateFile.objects.filter(pk__in=batch).update(deleted_at=now)
    audit.record(audit.WORKER, "certificates deleted", detail=f"files older than {days} days: {len(keys)}")


def _overwrite_deleted_rows() -> None:
    """Have SQLite put zeros over what it deletes. Its backups copy the whole file, with the pages that are free."""
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA secure_delete = ON")
