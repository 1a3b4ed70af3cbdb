"""Takes a draft's files or rules from the browser, has them checked, and imports them only when someone confirms.

An `Upload` is a job, which `upload_job` does once for each of these steps:

1. `receive_files` stores the files. The job reads them and stores a preview, which the office is shown.
2. If the reader has questions, `answer_questions` stores the clerk's answers, and the job makes a new preview.
3. `confirm_upload` records who confirmed. The job imports what was previewed.

Nothing in force changes before the last step. `waiting_uploads` explains the two kinds of upload, of files and of
rules. A new upload replaces the waiting one of its kind, and takes over those of its files that it does not replace.
"""

import zlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from accounts.models import User
from schools.reading.source import Source
from transfers.common import jobs, queue
from transfers.common.guards import Refused, lock_round
from transfers.models import Job, KeptColumns, Round, Upload, UploadFile
from transfers.rules.parsing import Mistake, decode_rules

from .corrections.upload_questions import is_out_of_date
from .kept_columns import columns_of_roster, ready_columns_of
from .kept_files import PUPILS_ROLE, as_upload_files
from .rule_answers import checked_rule_answers
from .upload_job import preview_or_import, rule_answers_of
from .waiting_uploads import (
    WaitingUploads,
    own_rules_file,
    renew,
    renew_files_that_follow_the_rules,
    upload_of_latest_rules,
    waiting_in,
)

IN_REQUEST_BYTES = 300_000  # An upload up to this size is handled in the request, and a larger one by a worker.
BYTES_PER_TEACHER = 60  # for estimating the size of a stored roster
KEPT_FOR = timedelta(days=2)  # how long roster files that nobody confirms are kept
ROSTER_FILE_ROLES = ("schools", "teachers")
CHANGED_SINCE = "The rules have changed since that page was shown, so nothing was done. Here they are now."
COLUMNS_NOT_READY = "The columns of this draft’s files are still being read. Try again in a minute."


def receive_files(round: Round, *sources: Source, replacing: str | None = None) -> Upload:
    """Store files as an upload of the draft, and start checking them.

    Give a schools and a teachers file, a rules file, or all three. Rules that are not given stay as they were.
    If the new rules are an edit of earlier ones, pass the earlier text as `replacing`. The upload is then refused if
    someone else has changed the rules since.
    """
    upload = store_files(round, *sources, replacing=replacing)
    start_unstarted_work(round)
    return upload


@transaction.atomic
def store_files(round: Round, *sources: Source, replacing: str | None = None) -> Upload:
    """Store what `receive_files` takes, without reading it yet. Call `start_unstarted_work` once that is committed."""
    round = lock_round(round, Round.State.DRAFT)
    waiting = waiting_in(round)
    waiting.refuse_during_import()
    if replacing not in (None, latest_rules(round)):
        raise Refused(CHANGED_SINCE)

    # An upload that was imported has no files, unless they are those that an earlier release kept.
    round.uploads.filter(files=None).delete()
    given = as_upload_files(sources)
    if round.roster and given.keys() == {"rules"}:
        return _store_rules(round, given["rules"], waiting)
    if round.roster and "rules" in given and replacing is not None:
        # An edit of the latest rules waits apart from the files, so that it outlasts them if they are discarded.
        rules_file = given.pop("rules")
        new_lines = zlib.decompress(rules_file.data).splitlines()
        if new_lines != replacing.encode().splitlines():  # A browser changes the ends of the lines in a text box.
            _store_rules(round, rules_file, waiting)
        UploadFile.objects.filter(upload=waiting_in(round).of_files, role="rules").delete()
    return _store_roster_files(round, given, waiting_in(round))


def _store_rules(round: Round, rules_file: UploadFile, waiting: WaitingUploads) -> Upload:
    """Store an upload of rules in place of the one that waits, whose answers it takes over."""
    replaced = waiting.of_rules
    size = round.stored_roster.teacher_count * BYTES_PER_TEACHER  # The work is that of applying them to the roster.
    upload = round.uploads.create(size=size, answers=replaced.answers if replaced else None)
    rules_file.upload = upload
    rules_file.save()
    if replaced:
        replaced.delete()
    if waiting.of_files and (waiting.of_files.preview or {}).get("rules_at_fault"):
        waiting.of_files.files.filter(role="rules").delete()  # These new rules may be meant to correct those.
    renew_files_that_follow_the_rules(round)
    return upload


def _store_roster_files(round: Round, given: dict[str, UploadFile], waiting: WaitingUploads) -> Upload:
    """Store an upload of files in place of the one that waits. `given` has the new files by their roles."""
    replaced = waiting.of_files
    files = {file.role: file for file in replaced.files.all()} if replaced else {}
    if "schools" in given:
        # A pupils file adds columns to the schools file that it came with, so it is dropped along with that file.
        files.pop(PUPILS_ROLE, None)
    if replaced and waiting.of_rules and waiting.of_rules.created_at > replaced.created_at:
        files.pop("rules", None)  # The office has changed the rules since it gave those.
    files |= given
    if not files.keys() >= set(ROSTER_FILE_ROLES):
        if round.roster:
            raise Refused("Give both the schools file and the teachers file, or neither.")
        raise Refused("This draft has no roster yet. Give the schools and teachers files too.")

    upload = round.uploads.create(size=sum(len(zlib.decompress(file.data)) for file in files.values()))
    for file in files.values():
        file.upload = upload
        file.save()
    if replaced:
        if given.keys() == {"rules"}:  # The columns are the same, and the forms for rules need them meanwhile.
            KeptColumns.objects.filter(upload=replaced).update(upload=upload)
        replaced.delete()
    return upload


def latest_rules(round: Round) -> str:
    """Return the text of the rules that the forms edit: those that wait to be confirmed, or those in force, or ""."""
    if waiting_file := own_rules_file(upload_of_latest_rules(round)):
        with suppress(Mistake):  # A waiting file that cannot be read as text is passed over.
            return decode_rules(waiting_file.data)
    return round.roster.rules if round.roster else ""


def columns_for_rules(round: Round) -> KeptColumns:
    """Return the columns that the draft's latest rules can use, for a web request.

    Refuse if they have yet to be read. Where an earlier release stored the draft, this sets off that reading.
    """
    if kept := ready_columns_of(round):
        return kept
    if round.roster is None:
        of_files = waiting_in(round).of_files
        if of_files and not of_files.is_pending:
            check_again(of_files)
    elif round.roster.teacher_count * BYTES_PER_TEACHER <= IN_REQUEST_BYTES:
        columns_of_roster(round)
    else:
        queue.send("pack_columns", round.pk)
    if kept := ready_columns_of(round):
        return kept
    raise Refused(COLUMNS_NOT_READY)


def answers_of(upload: Upload) -> dict[str, dict[str, Any]]:
    """Return the answers that the clerk has given so far, in the form that `answer_questions` takes."""
    if upload.is_of_rules:
        # Until the columns of an earlier release's draft are packed, only the answers that wait are known.
        kept = ready_columns_of(upload.round)
        rule_answers = rule_answers_of(upload, kept) if kept else upload.answers or {}
        given = {role: {"columns": answers} for role, answers in rule_answers.items()}
    else:
        given = dict(upload.files.values_list("role", "answers"))
    return {
        role: {"sheet": "", "more_sheets": [], "encoding": "", "columns": {}} | given.get(role, {})
        for role in ROSTER_FILE_ROLES
    }


def answer_questions(upload: Upload, answers: Mapping[str, Mapping[str, Any]]) -> None:
    """Store the clerk's answers to the reader's questions, and check the upload again.

    `answers` gives the sheet, encoding and columns of each file, by the file's role. They replace that file's earlier
    answers. In an upload of rules, only those about rule columns can change.
    """
    is_of_rules = upload.is_of_rules
    rule_answers = checked_rule_answers(columns_for_rules(upload.round), answers) if is_of_rules else {}
    with transaction.atomic():
        _reset_job(upload, confirmed_by=None, preview=None)
        if is_of_rules:
            Upload.objects.filter(pk=upload.pk).update(answers=(upload.answers or {}) | rule_answers)
        for role, answers_for_file in answers.items():
            upload.files.filter(role=role).update(answers=answers_for_file)
    start_work(upload)


def confirm_upload(
    actor: User,
    round: Round,
    pk: int,
    same_people: Collection[str] = (),
    previewed: dict[str, Any] | None = None,
    which_stands: Mapping[str, str] | None = None,
) -> None:
    """Start importing the upload with this primary key, which must have been checked and have no errors.

    The preview may ask whether some existing accounts belong to teachers who now have a new employee id.
    `same_people` are the usernames for which the office said yes. `previewed` is the preview as the caller loaded it,
    and the import is refused if a worker has changed it since.

    `which_stands` answers the preview's questions about corrections that clash with the files, by each question's key.
    If one has no answer, nothing is imported, and the upload gets a new preview that asks it.

    Confirming a second time does nothing, unless the first import failed.
    """
    with transaction.atomic():
        upload = lock_round(round, Round.State.DRAFT).uploads.filter(pk=pk).first()
        if upload is None:
            raise Refused("Other files have been uploaded since. Reload this page and check them first.")
        if upload.confirmed_by and upload.state != Job.State.FAILED:
            return
        waiting_in(round).refuse_during_import()
        if previewed not in (None, upload.preview):
            raise Refused("These files have just been checked again. Reload this page and check them first.")
        if not upload.preview or upload.preview["errors"]:
            raise Refused("These files cannot be imported until their errors are mended.")
        offered_ids = upload.preview.get("new_ids", [])
        # Each offer begins with an account's username and its holder's likely new employee id.
        accepted_ids = [[username, employee_id] for username, employee_id, *_ in offered_ids if username in same_people]
        answers = {"same_people": accepted_ids, "which_stands": dict(which_stands or {})}
        _reset_job(upload, confirmed_by=actor, preview=upload.preview | answers)
    start_work(upload)


def _reset_job(upload: Upload, **fields: Any) -> None:
    """Make the upload's job ready to run again, and store these fields on it. Refuse if it is waiting or running."""
    lock_round(upload.round, Round.State.DRAFT)
    # An upload that has been imported has no files that wait, and so nothing to run on.
    resettable = Upload.objects.filter(
        pk=upload.pk, state__in=[Job.State.DONE, Job.State.FAILED], files__imported_as=""
    )
    was_reset = resettable.update(**jobs.FRESH_START, changed_at=timezone.now(), **fields)
    if not was_reset:
        raise Refused("These files are being worked on, or have been imported already.")


def check_again(upload: Upload) -> None:
    """Have a new preview made of a waiting upload, which gets a new primary key. Do nothing if it no longer waits."""
    with transaction.atomic():
        round = lock_round(upload.round, Round.State.DRAFT)
        for waiting in waiting_in(round).newest_first:
            if waiting == upload and not waiting.is_being_imported:
                renew(waiting)
    start_unstarted_work(round)


def needs_new_preview(upload: Upload) -> bool:
    """Return whether an upload of files has a preview that may not show all that it would change in the roster."""
    if not upload.preview or upload.preview["errors"] or upload.is_pending or upload.round.roster_id is None:
        return False
    is_from_earlier_release = "comparison" not in upload.preview
    return not upload.is_of_rules and (is_from_earlier_release or is_out_of_date(upload.round, upload.preview))


def start_work(upload: Upload) -> None:
    """Check or import a small upload at once, and hand a large one to a worker."""
    if upload.size <= IN_REQUEST_BYTES:
        process_upload(upload.pk)
    else:
        jobs.dispatch(upload)


def start_unstarted_work(round: Round) -> None:
    """Start checking each of the draft's uploads that has been stored or renewed, and not yet handed to a worker."""
    # An upload with `queued_at` has been handed to a worker. One with `confirmed_by` waits for its import, not a check.
    never_started = round.uploads.filter(state=Job.State.WAITING, queued_at=None, confirmed_by=None)
    for upload in never_started.order_by("-changed_at"):
        start_work(upload)


def process_upload(pk: int) -> None:
    """Run the job of the upload with this primary key, unless it is finished or another worker has it."""
    jobs.perform(Upload, pk, preview_or_import)
    # An import can leave rules that must be checked against the new roster.
    if round := Round.objects.filter(uploads=pk, uploads__confirmed_by__isnull=False).first():
        start_unstarted_work(round)


def forget_old_uploads() -> None:
    """Delete the uploads of files that nobody confirmed within `KEPT_FOR`, unless they hold rules too.

    The scheduler calls this.
    """
    files_that_wait = UploadFile.objects.filter(role="schools", imported_as="")
    old_uploads = Upload.objects.filter(created_at__lt=timezone.now() - KEPT_FOR, files__in=files_that_wait)
    being_imported = Q(confirmed_by__isnull=False, state__in=[Job.State.WAITING, Job.State.RUNNING])
    old_uploads.exclude(being_imported).exclude(files__role="rules").delete()
