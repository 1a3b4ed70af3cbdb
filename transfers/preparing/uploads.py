"""Files from the browser: checked, shown, and imported only when someone confirms."""

import zlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import asdict
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from accounts.models import User
from schools import preview
from schools.reading.fields.layout import unused_columns
from schools.reading.report import ERROR, Report
from schools.reading.source import Source
from schools.records import Records
from schools.remembered_answers import remember_answers
from schools.spreadsheet_writer import problems_file
from schools.storage import load_records
from transfers.common import jobs
from transfers.common.guards import Refused, lock_round
from transfers.models import Job, Round, Upload, UploadFile
from transfers.people.contacts import give_new_id, likely_new_ids
from transfers.preparing.rules.preview import rules_preview
from transfers.rules.parsing import MISTAKE_HEADING, Mistake, decode_rules, parse_rules
from transfers.rules.rule_values import redeploy_with_chains_error

from .importing import import_roster
from .kept import BESIDE, as_stored, read_files

IN_REQUEST_BYTES = 300_000  # anything larger goes to a worker
BYTES_PER_TEACHER = 60
SHOWN_PER_KIND = 20
NEW_IDS_OFFERED = 500
CHANGED_SINCE = "The rules have changed since that page was shown, so nothing was done. Here they are now."
BEING_IMPORTED = (
    "An import was confirmed, and has not finished yet. Nothing was changed. "
    "Wait until the round's page shows that it has finished, and then try again."
)
KEPT_FOR = timedelta(days=2)


def receive_files(round: Round, *sources: Source, replacing: str | None = None) -> Upload:
    """A schools and a teachers file, a rules file, or all three. What is not given stays as it was.

    `replacing` are the rules from which these were made, and which nobody else must have changed since.
    """
    upload = store_files(round, *sources, replacing=replacing)
    start_work(upload)
    return upload


def store_files(round: Round, *sources: Source, replacing: str | None = None) -> Upload:
    """Store what `receive_files` takes, without reading it yet. Call `start_work` once that is committed."""
    with transaction.atomic():
        round = lock_round(round, Round.State.DRAFT)
        if any(upload.is_being_imported for upload in round.uploads.defer("preview", "problems")):
            raise Refused(BEING_IMPORTED)
        if replacing not in (None, latest_rules(round)):
            raise Refused(CHANGED_SINCE)
        files = {file.role: file for file in UploadFile.objects.filter(upload__round=round)}
        if any(source.role == "schools" for source in sources):
            files.pop(BESIDE, None)
        files |= as_stored(sources)
        if "schools" not in files and round.roster is None:
            raise Refused("This draft has no roster yet. Give the schools and teachers files too.")
        if "schools" not in files:
            size = round.stored_roster.teacher_count * BYTES_PER_TEACHER
        else:
            size = sum(len(zlib.decompress(file.data)) for file in files.values())
        round.uploads.all().delete()
        upload = round.uploads.create(size=size)
        for file in files.values():
            file.pk, file.upload = None, upload
            file.save()
    return upload


def latest_rules(round: Round) -> str:
    """Those that wait to be confirmed, or else those in force."""
    if waiting := UploadFile.objects.filter(upload__round=round, role="rules").first():
        with suppress(Mistake):
            return decode_rules(zlib.decompress(waiting.data))
    return round.roster.rules if round.roster else ""


def answer_questions(upload: Upload, answers: Mapping[str, Mapping[str, Any]]) -> None:
    """Check the same files again, with a sheet, encoding and columns for each."""
    with transaction.atomic():
        _restart(upload, confirmed_by=None, preview=None)
        upload.files.exclude(imported_as="").filter(confirmed_answers__isnull=True).update(
            confirmed_answers=F("answers")
        )
        for role, given in answers.items():
            upload.files.filter(role=role).update(answers=given, columns=None)
    start_work(upload)


def confirm_upload(
    actor: User, round: Round, pk: int, same_people: Collection[str] = (), previewed: dict[str, Any] | None = None
) -> None:
    """Import an upload that has been checked. If `previewed` is given, it must still be the upload's preview.

    `same_people` are the usernames, of those that the preview offered, whose holders have a new id.
    """
    with transaction.atomic():
        upload = lock_round(round, Round.State.DRAFT).uploads.filter(pk=pk).first()
        if upload is None:
            raise Refused("Other files have been uploaded since. Reload this page and check them first.")
        if upload.confirmed_by and upload.state != Job.State.FAILED:
            return
        if previewed not in (None, upload.preview):
            raise Refused("These files have just been checked again. Reload this page and check them first.")
        if not upload.preview or upload.preview["errors"]:
            raise Refused("These files cannot be imported until their errors are mended.")
        chosen = [offer[:2] for offer in upload.preview.get("new_ids", []) if offer[0] in same_people]
        _restart(upload, confirmed_by=actor, preview=upload.preview | {"same_people": chosen})
    start_work(upload)


def _restart(upload: Upload, **fields: Any) -> None:
    lock_round(upload.round, Round.State.DRAFT)
    idle = Upload.objects.filter(pk=upload.pk, state__in=[Job.State.DONE, Job.State.FAILED], files__isnull=False)
    if not idle.update(**jobs.FRESH_START, **fields):
        raise Refused("These files are being worked on, or have been imported already.")


def start_work(upload: Upload) -> None:
    """Check or import a small upload here, and hand a large one to a worker."""
    if upload.size <= IN_REQUEST_BYTES:
        process_upload(upload.pk)
    else:
        jobs.dispatch(upload)


def process_upload(pk: int) -> None:
    jobs.perform(Upload, pk, _process)


def _process(upload: Upload, lease: jobs.Lease) -> None:
    lease.stage("Reading the files", 10)
    round = upload.round
    records, report, digest = read_files(round)
    if cause := redeploy_with_chains_error(parse_rules(records.rules), round.chains):
        report.add(ERROR, MISTAKE_HEADING, "The rules", cause)
    if upload.confirmed_by and not report.error_count:
        lease.stage(f"Storing {len(records.schools):,} schools and {len(records.teachers):,} teachers", 50)
        with transaction.atomic():
            lock_round(round, Round.State.DRAFT)
            if not digest:  # an objection may have been accepted since the roster was loaded
                records = read_files(round).records
            for username, employee_id in (upload.preview or {}).get("same_people", []):
                give_new_id(upload.confirmed_by, round, username, employee_id)
            import_roster(upload.confirmed_by, round, records)
            remember_answers(report.layouts)
            lease.finish()
            upload.files.filter(role="rules").delete()
            upload.files.update(confirmed_answers=None)
            if digest:
                upload.files.update(imported_as=digest, corrections={})
    else:
        lease.stage("Preparing the preview", 70)
        problems, shown = zlib.compress(problems_file(report)), _preview(round, records, report)
        lease.finish(confirmed_by=None, preview=shown | {"is_of_rules": not digest}, problems=problems)


def _preview(round: Round, records: Records, report: Report) -> dict[str, Any]:
    comparable = round.roster is not None and not report.error_count
    return {
        "errors": report.error_count,
        "warnings": len(report.problems) - report.error_count,
        "layouts": [asdict(layout) | {"unused": unused_columns(layout)} for layout in report.layouts],
        "totals": preview.roster_totals(records),
        "changes": preview.roster_changes(load_records(round.stored_roster), records) if comparable else [],
        "new_ids": [] if report.error_count else likely_new_ids(round, records)[:NEW_IDS_OFFERED],
        "rules": rules_preview(records, round.chains) if records.rules and not report.error_count else None,
        "drops_rules": comparable and bool(round.stored_roster.rules) and not records.rules,
        "rules_at_fault": any(
            problem.kind == MISTAKE_HEADING and problem.level == ERROR for problem in report.problems
        ),
        "groups": [
            {"count": len(group), "first": [problem._asdict() for problem in group[:SHOWN_PER_KIND]]}
            for group in report.by_kind()
        ],
    }


def forget_old_uploads() -> None:
    """Roster files that nobody confirmed. Rules in hand, and files that were imported, stay with their draft."""
    wanted = UploadFile.objects.filter(Q(role="rules") | ~Q(imported_as=""))
    old = Upload.objects.filter(created_at__lt=timezone.now() - KEPT_FOR)
    being_imported = Q(confirmed_by__isnull=False, state__in=[Job.State.WAITING, Job.State.RUNNING])
    old.exclude(being_imported).exclude(pk__in=wanted.values("upload")).delete()
