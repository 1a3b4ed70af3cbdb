"""Takes a file of paper forms from the browser, checks it, and records its forms only when its uploader confirms.

A `PaperFormFile` is a job, which runs once for each of these steps:

1. `receive_file` stores the file. The job reads it, and stores the reading and what recording it would do.
2. `check_file_again` stores the clerk's answers, and the job stores a new reading.
3. `confirm_file` stores her confirmation. The job reads the file once more, and records all its forms or none.

If what would happen is no longer what she was shown, the third run records nothing, and she checks the file again.

The file holds teachers' choices, which are private. Only its uploader sees it, and it is read against the teachers in
her jurisdiction alone. Its contents are erased once it has an `ending`, which says what became of it.
"""

import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from accounts.models import User
from schools.reading.limits import SHEET_COLUMNS
from schools.reading.records.preferences import ChoicesRead
from schools.reading.report import Report
from schools.reading.source import Source
from schools.spreadsheet_writer import problems_file
from schools.stored_reading import reading_to_store
from transfers.common import audit, jobs
from transfers.common.audit import Actor
from transfers.common.guards import Refused
from transfers.common.jurisdiction import teachers_in_jurisdiction
from transfers.common.long_requests import PENDING, RIGHTS_CHANGED, rights_of
from transfers.common.rows_left_out import log_rows_left_out
from transfers.models import Job, PaperFormFile, Round
from transfers.preparing.offline import warn_of_ignored
from transfers.preparing.uploads import BYTES_PER_TEACHER, IN_REQUEST_BYTES, KEPT_FOR

from .paper_form_effect import count_submissions, effect_of, refused_teachers
from .paper_forms import CheckedForms, check_paper_forms, list_first_few, read_paper_forms, record_paper_forms
from .submissions import lock_open_round

FASTEST_COMPRESSION = 1  # on zlib's scale from 1 to 9
ERASED: dict[str, Any] = {"data": b"", "answers": {}, "reading": None, "problems": b"", "submission_counts": b""}
READ_AGAIN_SINCE = "Nothing was changed, because this file has just been read again or confirmed. Reload this page."
TOO_LATE_TO_DISCARD = "There is nothing left to discard. The file’s page says what became of it."


class Confirmation(NamedTuple):
    """What the clerk chose when she confirmed a file."""

    # Whether to leave out the form of each teacher whose choices were saved after the file was first checked. This
    # includes those who save while the job runs, or a state's file could never be recorded while teachers are choosing.
    keeps_newer_choices: bool = False


def files_of(user: User, round: Round) -> QuerySet[PaperFormFile]:
    """Select the round's files that this user may see, without their large fields."""
    own_files = round.paper_form_files.filter(uploaded_by=user, rights=rights_of(user))
    return own_files.defer("data", "problems", "submission_counts")


def receive_file(user: User, round: Round, source: Source) -> PaperFormFile:
    """Store a file of paper forms, and start checking it. Raise Refused if the round is not taking choices."""
    data = zlib.compress(source.data, FASTEST_COMPRESSION)
    with transaction.atomic():
        lock_open_round(round, shared=True)  # A close then either refuses this file or finds it.
        file = round.paper_form_files.create(
            uploaded_by=user, rights=rights_of(user), name=source.name, size=len(source.data), data=data
        )
    _start_work(file)
    return file


def check_file_again(file: PaperFormFile, answers: Mapping[str, Any]) -> None:
    """Store the clerk's answers about the file, and have it read again for her to check."""
    if not _if_unchanged(file).update(**jobs.FRESH_START, answers=answers, confirmation=None):
        raise Refused(READ_AGAIN_SINCE)
    _start_work(file)


def confirm_file(
    file: PaperFormFile, keeps_newer_choices: bool | None = None, leaves_out_refused: bool = False
) -> None:
    """Start recording a file that has been checked and has no errors. A second call does nothing.

    `keeps_newer_choices` must be given if choices have been saved since the file was first checked.
    `leaves_out_refused` must be true if the check refused some teachers' forms.
    """
    if file.confirmation is not None:
        return
    if not file.reading or file.reading["errors"]:
        raise Refused("This file cannot be recorded until it has been checked and has no errors.")
    effect = file.reading["effect"]
    if not effect["forms"]:
        raise Refused("This file has no form that can be recorded.")
    if effect["refused"]["count"] and not leaves_out_refused:
        raise Refused("Nothing was recorded, because some forms are refused. Tick the box to record the others.")
    if effect["saved_since"]["count"] and keeps_newer_choices is None:
        raise Refused("Nothing was recorded. Say whether the teachers who have newer choices should keep them.")
    if not file.round.is_taking_ticks:
        raise Refused("Nothing was recorded, because this round no longer takes choices.")
    confirmation = Confirmation(bool(keeps_newer_choices))._asdict()
    if _if_unchanged(file).filter(state=Job.State.DONE).update(**jobs.FRESH_START, confirmation=confirmation):
        _start_work(file)
    elif not PaperFormFile.objects.filter(pk=file.pk, confirmation__isnull=False).exists():
        raise Refused(READ_AGAIN_SINCE)


def _if_unchanged(file: PaperFormFile) -> QuerySet[PaperFormFile]:
    """Select the file's row, unless it has ended, is being worked on, or has been read since the caller loaded it."""
    return PaperFormFile.objects.filter(pk=file.pk, attempt=file.attempt, ending="").exclude(state__in=PENDING)


@transaction.atomic
def discard_file(file: PaperFormFile) -> None:
    """Erase a file whose forms have not been recorded, and stop any work on it."""
    if not _end(PaperFormFile.objects.filter(pk=file.pk), "The file was discarded, and none of its forms is recorded."):
        raise Refused(TOO_LATE_TO_DISCARD)
    audit.record(file.uploaded_by, "file of paper forms discarded", file.round, file.name)


def erase_files_of_round(actor: Actor, round: Round) -> None:
    """Erase the files that still wait in a round that has just been closed or cancelled, and log their names."""
    waiting = round.paper_form_files.filter(ending="")
    for name, username in waiting.values_list("name", "uploaded_by__username"):
        audit.record(actor, "file of paper forms not recorded", round, f"{name}, uploaded by {username}")
    _end(waiting, f"None of this file’s forms is recorded, because the round was {round.state} first.")


def _end(files: QuerySet[PaperFormFile], ending: str) -> int:
    """Erase those of the files that have no ending yet, give them this one, and return how many they were.

    A worker can write only to a job that is running, so one that has such a file in hand can no longer record it.
    """
    return files.filter(ending="").update(**ERASED, state=Job.State.DONE, ending=ending)


def forget_old_files() -> None:
    """Delete the files that were uploaded more than `KEPT_FOR` ago, unless they are being recorded.

    The scheduler calls this.
    """
    old_files = PaperFormFile.objects.filter(created_at__lt=timezone.now() - KEPT_FOR)
    old_files.exclude(confirmation__isnull=False, state__in=PENDING).delete()


def _start_work(file: PaperFormFile) -> None:
    """Run the job at once if both the file and the round are small, and otherwise hand it to a worker."""
    # However few the forms are, checking them applies the rules to the whole roster.
    roster_size = file.round.stored_roster.teacher_count * BYTES_PER_TEACHER
    if file.size + roster_size <= IN_REQUEST_BYTES:
        process_file(file.pk)
    else:
        jobs.dispatch(file)


def process_file(pk: int) -> None:
    """Run the job of the file with this primary key, unless it is finished or another worker has it."""
    jobs.perform(PaperFormFile, pk, _check_or_record)


def _check_or_record(file: PaperFormFile, lease: jobs.Lease) -> None:
    """Read the file. Record it if it is confirmed and nothing has changed, and otherwise store what it would do."""
    if file.rights != rights_of(file.uploaded_by):
        raise Refused(RIGHTS_CHANGED)
    lease.stage("Reading the file", percent=10)
    round = file.round
    report = Report()
    source = Source("preferences", file.name, zlib.decompress(file.data), **file.answers)
    forms = read_paper_forms(round, source, report, teachers_in_jurisdiction(file.uploaded_by, round))
    # The reader allows this kind of file any width, but every heading is stored, and each visit to the page loads them.
    if any(len(layout.headings) > SHEET_COLUMNS for layout in report.layouts):
        raise Refused(f"The file has too many headings. The limit is {SHEET_COLUMNS:,} columns.")
    if report.error_count:
        _store_reading(lease, report)
        return

    lease.stage(f"Checking the forms of {len(forms.ticks):,} teachers", percent=40)
    checked = check_paper_forms(round, forms.ticks, forms.ranks)
    change = ""
    if file.confirmation is not None:
        lease.stage("Recording the forms", percent=70)
        change = _record_unless_changed(file, forms, checked, lease)
        if not change:
            return
        round.refresh_from_db()
        if round.amended_fingerprint != checked.amended_fingerprint:
            checked = check_paper_forms(round, forms.ticks, forms.ranks)

    warn_of_ignored(report, file.name, forms.ticks, checked.ignored)
    counts = count_submissions(round, forms.ticks, file.submission_counts)
    effect = effect_of(round, forms.ticks, checked, counts) | {"change": change}
    _store_reading(lease, report, effect, submission_counts=counts.to_store())


def _store_reading(lease: jobs.Lease, report: Report, effect: dict[str, Any] | None = None, **fields: Any) -> None:
    """Finish the job with a reading that the clerk has yet to confirm. `fields` are stored on the file too."""
    reading = reading_to_store(report) | {"effect": effect}
    problems = zlib.compress(problems_file(report), FASTEST_COMPRESSION)
    lease.finish(reading=reading, problems=problems, confirmation=None, **fields)


@transaction.atomic
def _record_unless_changed(file: PaperFormFile, forms: ChoicesRead, checked: CheckedForms, lease: jobs.Lease) -> str:
    """Record the forms, finish the job and return "". If the clerk's check is out of date, only return the reason."""
    round = lock_open_round(file.round, shared=False).round
    shown = file.reading["effect"]
    confirmation = Confirmation(**file.confirmation)
    counts = count_submissions(round, forms.ticks, file.submission_counts)
    if round.amended_fingerprint != shown["amended_fingerprint"]:
        return "The round was amended after you checked this file."
    if sum(counts.now.values()) != shown["submissions"] and not confirmation.keeps_newer_choices:
        return "New choices were saved for a teacher in this file after you checked it."

    with_newer_choices = counts.saved_since() if confirmation.keeps_newer_choices else set()
    refused = refused_teachers(checked, counts) - with_newer_choices
    left_out = with_newer_choices | refused
    wanted = {employee_id: codes for employee_id, codes in forms.ticks.items() if employee_id not in left_out}
    recorded = record_paper_forms(file.uploaded_by, round, wanted, forms.ranks, checked)

    sentences = [f"Forms recorded: {recorded.forms:,}, of which {recorded.replaced:,} replace earlier choices."]
    teachers_by_reason = {
        "they keep their newer choices": with_newer_choices,
        "they cannot be transferred to any school on their forms": refused,
        "they cannot choose in this round": wanted.keys() - checked.usable.keys(),
    }
    for reason, employee_ids in teachers_by_reason.items():
        if employee_ids:
            sentence = f"These teachers’ forms are left out, because {reason}: {list_first_few(employee_ids)}."
            sentences.append(sentence)
            audit.record(file.uploaded_by, "paper forms left out", round, f"{file.name}. {sentence}")
    log_rows_left_out(file.uploaded_by, round, file.reading)
    lease.finish(**ERASED, ending="\n".join(sentences))
    return ""
