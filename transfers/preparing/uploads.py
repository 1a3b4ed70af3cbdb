"""Files from the browser: checked, shown, and imported only when someone confirms."""

import zlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import asdict
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from accounts.models import User
from schools import preview
from schools.reading.layout import unused_columns
from schools.reading.report import ERROR, Report
from schools.reading.source import Source
from schools.records import Records
from schools.remembering import remember_answers, with_earlier_answers
from schools.storage import load_records
from schools.writing import problems_file
from transfers.contacts import give_new_id, likely_new_ids
from transfers.models import Job, Round, Upload, UploadFile
from transfers.rules.parsing import KIND, Mistake, decode_rules
from transfers.rules.preview import rules_preview
from transfers.rules.roster import change_rules
from transfers.rules.stored import rules_of

from . import jobs
from .guards import Refused, lock_round
from .importing import check_roster, import_roster

IN_REQUEST_BYTES = 300_000  # anything larger goes to a worker
BYTES_PER_TEACHER = 60
SHOWN_PER_KIND = 20
NEW_IDS_OFFERED = 500
KEPT_FOR = timedelta(days=2)


def receive_files(round: Round, *sources: Source) -> Upload:
    """A schools and a teachers file, a rules file, or all three. What is not given stays as it was."""
    with transaction.atomic():
        round = lock_round(round, Round.State.DRAFT)
        files = {file.role: file for file in UploadFile.objects.filter(upload__round=round)}
        for source in sources:
            files[source.role] = UploadFile(role=source.role, name=source.name, data=zlib.compress(source.data, 1))
        if "schools" not in files and round.roster is None:
            raise Refused("This draft has no roster yet. Give the schools and teachers files too.")
        if "schools" not in files:
            size = round.stored_roster.teacher_count * BYTES_PER_TEACHER
        else:
            size = sum(len(zlib.decompress(file.data)) for file in files.values())
        round.uploads.all().delete()
        upload = round.uploads.create(size=size)
        for file in files.values():
            upload.files.create(role=file.role, name=file.name, data=file.data, answers=file.answers)
    _start(upload)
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
        for role, given in answers.items():
            upload.files.filter(role=role).update(answers=given)
    _start(upload)


def confirm_upload(actor: User, round: Round, pk: int, same_people: Collection[str] = ()) -> None:
    """`same_people` are the usernames, of those that the preview offered, whose holders have a new id."""
    with transaction.atomic():
        upload = lock_round(round, Round.State.DRAFT).uploads.filter(pk=pk).first()
        if upload is None:
            raise Refused("Other files have been uploaded since. Reload this page and check them first.")
        if upload.confirmed_by and upload.state != Job.State.FAILED:
            return
        if not upload.preview or upload.preview["errors"]:
            raise Refused("These files cannot be imported until their errors are mended.")
        chosen = [offer[:2] for offer in upload.preview.get("new_ids", []) if offer[0] in same_people]
        _restart(upload, confirmed_by=actor, preview=upload.preview | {"same_people": chosen})
    _start(upload)


def _restart(upload: Upload, **fields: Any) -> None:
    lock_round(upload.round, Round.State.DRAFT)
    idle = Upload.objects.filter(pk=upload.pk, state__in=[Job.State.DONE, Job.State.FAILED], files__isnull=False)
    if not idle.update(**jobs.FRESH_START, **fields):
        raise Refused("These files are being worked on, or have been imported already.")


def _start(upload: Upload) -> None:
    if upload.size <= IN_REQUEST_BYTES:
        process_upload(upload.pk)
    else:
        jobs.dispatch(upload)


def process_upload(pk: int) -> None:
    jobs.perform(Upload, pk, _process)


def _process(upload: Upload, lease: jobs.Lease) -> None:
    lease.stage("Reading the files", 10)
    round = upload.round
    sources = {f.role: Source(f.role, f.name, zlib.decompress(f.data), **f.answers) for f in upload.files.all()}
    records, report = _read(round, sources)
    if upload.confirmed_by and not report.error_count:
        lease.stage(f"Storing {len(records.schools):,} schools and {len(records.teachers):,} teachers", 50)
        with transaction.atomic():
            lock_round(round, Round.State.DRAFT)
            if "schools" not in sources:  # an objection may have been accepted since the roster was loaded
                records = _read(round, sources)[0]
            for username, employee_id in (upload.preview or {}).get("same_people", []):
                give_new_id(upload.confirmed_by, round, username, employee_id)
            import_roster(upload.confirmed_by, round, records)
            remember_answers(report.layouts)
            lease.finish()
            upload.files.all().delete()
    else:
        lease.stage("Preparing the preview", 70)
        problems = zlib.compress(problems_file(report))
        lease.finish(confirmed_by=None, preview=_preview(round, records, report), problems=problems)


def _read(round: Round, sources: Mapping[str, Source]) -> tuple[Records, Report]:
    rules = sources.get("rules") or Source("rules", "The rules", round.roster.rules.encode() if round.roster else b"")
    if "schools" in sources:
        schools, teachers = (with_earlier_answers(sources[role]) for role in ("schools", "teachers"))
        return check_roster(schools, teachers, round.head_teacher, round.roster_id, rules)
    records, report = load_records(round.stored_roster), Report()
    change_rules(records, rules_of(round.roster), rules, report)
    return records, report


def _preview(round: Round, records: Records, report: Report) -> dict[str, Any]:
    comparable = round.roster is not None and not report.error_count
    return {
        "errors": report.error_count,
        "warnings": len(report.problems) - report.error_count,
        "layouts": [asdict(layout) | {"unused": unused_columns(layout)} for layout in report.layouts],
        "totals": preview.totals(records),
        "changes": preview.changes(load_records(round.stored_roster), records) if comparable else [],
        "new_ids": [] if report.error_count else likely_new_ids(round, records)[:NEW_IDS_OFFERED],
        "rules": rules_preview(records, round.chains) if records.rules and not report.error_count else None,
        "drops_rules": comparable and bool(round.stored_roster.rules) and not records.rules,
        "rules_at_fault": any(problem.kind == KIND and problem.level == ERROR for problem in report.problems),
        "groups": [
            {"count": len(group), "first": [problem._asdict() for problem in group[:SHOWN_PER_KIND]]}
            for group in report.by_kind()
        ],
    }


def forget_old_uploads() -> None:
    Upload.objects.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()
