"""Takes a draft's files from the browser, checks them, and imports them only when someone confirms.

An `Upload` is a job, which runs once for each of these steps:

1. `receive_files` stores the files. The job reads them and stores a preview, which the office is shown.
2. If the reader has questions, `answer_questions` stores the clerk's answers, and the job makes a new preview.
3. `confirm_upload` records who confirmed. The job reads the files once more, and this time imports them.

A draft has at most one upload. A new one takes over those files of the old one that it does not replace.

Each file is stored compressed. Its `imported_as` is empty until it is imported, and then holds a digest of the roster
that it gave. Its `columns` are summaries of what each column holds, which are worked out when a form needs them.
"""

import zlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from accounts.models import User
from schools import preview
from schools.reading.report import ERROR, Report
from schools.reading.source import Source
from schools.records import Records
from schools.remembered_answers import remember_answers
from schools.spreadsheet_writer import problems_file
from schools.storage import load_records
from schools.stored_reading import reading_to_store
from transfers.common import jobs
from transfers.common.guards import Refused, lock_round
from transfers.models import Job, Round, Upload, UploadFile
from transfers.people.employee_ids import give_new_id, likely_new_ids
from transfers.preparing.rules.preview import rules_preview
from transfers.rules.parsing import MISTAKE_HEADING, Mistake, decode_rules

from .kept_files import PUPILS_ROLE, RosterReading, as_upload_files, read_kept_files
from .roster_import import import_roster

IN_REQUEST_BYTES = 300_000  # An upload up to this size is handled in the request, and a larger one by a worker.
BYTES_PER_TEACHER = 60  # for estimating the size of a roster whose files were not kept
NEW_IDS_OFFERED = 500  # the most teachers about whom a preview asks whether their employee id has changed
KEPT_FOR = timedelta(days=2)  # how long roster files that nobody confirms are kept
CHANGED_SINCE = "The rules have changed since that page was shown, so nothing was done. Here they are now."
BEING_IMPORTED = (
    "An import was confirmed, and has not finished yet. Nothing was changed. "
    "Wait until the round's page shows that it has finished, and then try again."
)


def receive_files(round: Round, *sources: Source, replacing: str | None = None) -> Upload:
    """Store files as the draft's upload, and start checking them.

    Give a schools and a teachers file, a rules file, or all three. A file that is not given stays as it was.
    If the new rules are an edit of earlier ones, pass the earlier text as `replacing`. The upload is then refused if
    someone else has changed the rules since.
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
            # A pupils file adds columns to the schools file that it came with, so it is dropped along with that file.
            files.pop(PUPILS_ROLE, None)
        files |= as_upload_files(sources)
        # The size decides whether the files are read in the request or by a worker. With rules alone, the work is that
        # of applying them to the stored roster.
        if "schools" in files:
            size = sum(len(zlib.decompress(file.data)) for file in files.values())
        elif round.roster is None:
            raise Refused("This draft has no roster yet. Give the schools and teachers files too.")
        else:
            size = round.stored_roster.teacher_count * BYTES_PER_TEACHER

        round.uploads.all().delete()
        upload = round.uploads.create(size=size)
        for file in files.values():
            file.pk = None  # A file that is taken over lost its row with the old upload, so it needs a new one.
            file.upload = upload
            file.save()
    return upload


def latest_rules(round: Round) -> str:
    """Return the text of the rules that wait to be confirmed, or else of those in force, or else ""."""
    if waiting_file := UploadFile.objects.filter(upload__round=round, role="rules").first():
        with suppress(Mistake):  # A waiting file that cannot be read as text is passed over.
            return decode_rules(zlib.decompress(waiting_file.data))
    return round.roster.rules if round.roster else ""


def answer_questions(upload: Upload, answers: Mapping[str, Mapping[str, Any]]) -> None:
    """Store the clerk's answers to the reader's questions, and check the same files again.

    `answers` gives the sheet, encoding and columns of each file, by the file's role.
    """
    with transaction.atomic():
        _reset_job(upload, confirmed_by=None, preview=None)
        # An imported file remembers the answers that it was imported with, in case the new ones are discarded.
        imported_files = upload.files.exclude(imported_as="")
        imported_files.filter(confirmed_answers__isnull=True).update(confirmed_answers=F("answers"))
        for role, answers_for_file in answers.items():
            upload.files.filter(role=role).update(answers=answers_for_file, columns=None)
    start_work(upload)


def confirm_upload(
    actor: User, round: Round, pk: int, same_people: Collection[str] = (), previewed: dict[str, Any] | None = None
) -> None:
    """Start importing the upload with this primary key, which must have been checked and have no errors.

    The preview may ask whether some existing accounts belong to teachers who now have a new employee id.
    `same_people` are the usernames for which the office said yes. `previewed` is the preview as the caller loaded it,
    and the import is refused if a worker has changed it since.

    Confirming a second time does nothing, unless the first import failed.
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
        offered_ids = upload.preview.get("new_ids", [])
        # Each offer begins with an account's username and its holder's likely new employee id.
        accepted_ids = [[username, employee_id] for username, employee_id, *_ in offered_ids if username in same_people]
        _reset_job(upload, confirmed_by=actor, preview=upload.preview | {"same_people": accepted_ids})
    start_work(upload)


def _reset_job(upload: Upload, **fields: Any) -> None:
    """Make the upload's job ready to run again, and store these fields on it. Refuse if it is waiting or running."""
    lock_round(upload.round, Round.State.DRAFT)
    # An upload that held only rules has no files left once it is imported, and so nothing to run on.
    resettable = Upload.objects.filter(pk=upload.pk, state__in=[Job.State.DONE, Job.State.FAILED], files__isnull=False)
    was_reset = resettable.update(**jobs.FRESH_START, **fields)
    if not was_reset:
        raise Refused("These files are being worked on, or have been imported already.")


def start_work(upload: Upload) -> None:
    """Check or import a small upload at once, and hand a large one to a worker."""
    if upload.size <= IN_REQUEST_BYTES:
        process_upload(upload.pk)
    else:
        jobs.dispatch(upload)


def process_upload(pk: int) -> None:
    """Run the job of the upload with this primary key, unless it is finished or another worker has it."""
    jobs.perform(Upload, pk, _preview_or_import)


def _preview_or_import(upload: Upload, lease: jobs.Lease) -> None:
    """Read the upload's files. Import them if they are confirmed and have no errors, and otherwise store a preview.

    `lease.finish` marks the job as done, and stores its keyword arguments as fields of the upload.
    """
    lease.stage("Reading the files", percent=10)  # This is for the page that shows the job's progress.
    round = upload.round
    reading = read_kept_files(round)
    records, report, new_roster_digest = reading  # The digest is empty if only the rules would change.
    if upload.confirmed_by and not report.error_count:
        lease.stage(f"Storing {len(records.schools):,} schools and {len(records.teachers):,} teachers", percent=50)
        _import_upload(upload.confirmed_by, upload, reading, lease)
    else:
        lease.stage("Preparing the preview", percent=70)
        errors_and_warnings = zlib.compress(problems_file(report))
        new_preview = _make_preview(round, records, report) | {"is_of_rules": not new_roster_digest}
        # Any confirmation is cleared, since files with errors must be mended and confirmed again.
        lease.finish(confirmed_by=None, preview=new_preview, problems=errors_and_warnings)


@transaction.atomic
def _import_upload(actor: User, upload: Upload, reading: RosterReading, lease: jobs.Lease) -> None:
    """Put what was read into the draft, note on the files that they are imported, and finish the job."""
    round = upload.round
    lock_round(round, Round.State.DRAFT)
    is_new_roster = bool(reading.digest)
    # If only the rules change, the records came from the stored roster. An objection may have corrected that since, so
    # it is read again now that the round is locked.
    records = reading.records if is_new_roster else read_kept_files(round).records
    # Accounts get their new ids before the import, which would otherwise create new accounts for those ids.
    for username, employee_id in (upload.preview or {}).get("same_people", []):
        give_new_id(actor, round, username, employee_id)
    import_roster(actor, round, records)
    remember_answers(reading.report.layouts)  # Later files with the same headings then need no questions.
    lease.finish()
    upload.files.filter(role="rules").delete()  # The roster holds the rules from now on.
    upload.files.update(confirmed_answers=None)  # There are no earlier answers to go back to any more.
    if is_new_roster:
        # `corrections` are the rule values that objections changed in the roster which has just been replaced.
        upload.files.update(imported_as=reading.digest, corrections={})


def _make_preview(round: Round, records: Records, report: Report) -> dict[str, Any]:
    """Return all that the office is shown before it confirms, in a form that can be stored as JSON."""
    has_errors = bool(report.error_count)
    can_apply_rules = bool(records.rules) and not has_errors
    can_compare_rosters = round.roster is not None and not has_errors
    return reading_to_store(report) | {
        "totals": preview.roster_totals(records),
        "changes": preview.roster_changes(load_records(round.stored_roster), records) if can_compare_rosters else [],
        "new_ids": [] if has_errors else likely_new_ids(round, records)[:NEW_IDS_OFFERED],
        "rules": rules_preview(records, round.chains, round.everyone) if can_apply_rules else None,
        "drops_rules": can_compare_rosters and bool(round.stored_roster.rules) and not records.rules,
        # MISTAKE_HEADING is the heading under which mistakes in the rules file are reported.
        "rules_at_fault": any(
            problem.kind == MISTAKE_HEADING and problem.level == ERROR for problem in report.problems
        ),
    }


def forget_old_uploads() -> None:
    """Delete the uploads that nobody confirmed within `KEPT_FOR`.

    The scheduler calls this. An upload stays if it holds rules that wait to be confirmed, or files that were imported.
    Those files are kept so that later rules can read any of their columns.
    """
    files_to_keep = UploadFile.objects.filter(Q(role="rules") | ~Q(imported_as=""))
    old_uploads = Upload.objects.filter(created_at__lt=timezone.now() - KEPT_FOR)
    being_imported = Q(confirmed_by__isnull=False, state__in=[Job.State.WAITING, Job.State.RUNNING])
    old_uploads.exclude(being_imported).exclude(pk__in=files_to_keep.values("upload")).delete()
