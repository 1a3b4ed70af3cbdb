"""Does the work of an upload's job: makes its preview or, once someone has confirmed that, imports it.

Files are read only for a preview. What they gave is stored beside it, and the import stores just that. Rules alone
are worked out from the roster's kept columns.

`lease.stage` is for the page that shows the job's progress. `lease.finish` marks the job as done, and stores its
keyword arguments as fields of the upload.
"""

import zlib
from contextlib import suppress
from typing import Any

from django.db import transaction

from accounts.models import User
from schools import preview
from schools.packed_records import pack_records, unpack_records
from schools.reading.report import ERROR, Report
from schools.records import Records
from schools.remembered_answers import remember_answers
from schools.spreadsheet_writer import problems_file
from schools.storage import load_records
from schools.stored_reading import StoredReading, reading_to_store
from transfers.common import jobs
from transfers.common.guards import lock_round
from transfers.common.rows_left_out import log_rows_left_out
from transfers.models import Correction, KeptColumns, Round, Upload
from transfers.people.employee_ids import give_new_id, likely_new_ids
from transfers.rules.parsing import MISTAKE_HEADING, parse_rules

from .corrections.over_uploads import CorrectedRoster, OpenQuestions
from .corrections.upload_questions import corrections_preview, is_out_of_date
from .kept_columns import columns_of_roster
from .kept_files import roster_sources
from .roster_changes import changes_file, changes_preview, roster_changes
from .roster_import import check_roster, import_roster, plan_accounts
from .rule_answers import RuleAnswers, answers_in_force
from .rule_changes import apply_rules_to, put_rules_in_force
from .rules.preview import rules_preview
from .rules.roster import warn_of_effects
from .waiting_uploads import renew, rules_file_for, waiting_in

NEW_IDS_OFFERED = 500  # the most teachers about whom a preview asks whether their employee id has changed


def preview_or_import(upload: Upload, lease: jobs.Lease) -> None:
    """Import the upload if it is confirmed and has no errors, and otherwise store a preview."""
    if upload.is_of_rules:
        _work_on_rules(upload, lease)
    else:
        _work_on_files(upload, lease)


def _work_on_files(upload: Upload, lease: jobs.Lease) -> None:
    """Import the roster that was previewed, if it is confirmed. Otherwise read the files, and store a preview."""
    round = upload.round
    shown = upload.preview or {}
    kept = KeptColumns.objects.filter(upload=upload).first()
    if round.corrections.filter(old_value=Correction.NOT_RECORDED).exists():
        columns_of_roster(round)  # This finds the old values, in the files that an earlier release kept.
    # An earlier release stored no roster with its preview. The norms in a stored one depend on `head_teacher`.
    is_stored = kept is not None and shown.get("head_teacher") == round.head_teacher
    if upload.confirmed_by and kept and is_stored:
        records = unpack_records(kept.records)
        records.kept_columns = bytes(kept.data)
        if _import_files(upload.confirmed_by, upload, records, shown, lease):
            return

    lease.stage("Reading the files", percent=10)
    records, report = read_files_of(upload)
    confirmed_by = upload.confirmed_by if not is_stored and not report.error_count else None
    if confirmed_by and _import_files(confirmed_by, upload, records, reading_to_store(report), lease):
        return

    lease.stage("Preparing the preview", percent=70)
    new_preview, changes = _preview_of_files(upload, records, report)
    packed_records = b"" if report.error_count else pack_records(records)
    with transaction.atomic():
        _finish_with_preview(new_preview, report, lease, changes)
        KeptColumns.objects.filter(upload=upload).delete()
        KeptColumns.objects.create(upload=upload, data=records.kept_columns, is_from_files=True, records=packed_records)


def _preview_of_files(upload: Upload, records: Records, report: Report) -> tuple[dict[str, Any], bytes]:
    """Return the preview of an upload of files, and a CSV file of all that it would change."""
    round = upload.round
    of_files: dict[str, Any] = {"is_of_rules": False, "head_teacher": round.head_teacher, "comparison": None}
    if report.error_count:
        return _make_preview(round, records, report) | of_files, b""

    # A confirmation that met new questions about corrections comes back here. The clerk's answers are shown again.
    confirmed = upload.preview if upload.confirmed_by and upload.preview else {}
    corrected = CorrectedRoster(round, records, answers={}, new_ids=dict(confirmed.get("same_people", [])))
    of_files |= {
        "new_ids": likely_new_ids(round, records)[:NEW_IDS_OFFERED],
        "corrections": corrections_preview(round, corrected),
        "same_people": confirmed.get("same_people", []),
        "which_stands": confirmed.get("which_stands", {}),
        "was_confirmed_before": bool(confirmed),
    }
    changes = []
    if round.roster:
        changes = roster_changes(corrected, plan_accounts(corrected.records, round.roster_id))
        of_files["comparison"] = changes_preview(changes)
    return _make_preview(round, corrected.records, report) | of_files, changes_file(changes, corrected)


def read_files_of(upload: Upload) -> tuple[Records, Report]:
    """Read an upload of files under its rules, and return what importing it would give. Nothing is stored."""
    round = upload.round
    rules_file = rules_file_for(upload)
    schools, teachers = roster_sources(upload.files.all(), rules_file)
    # `replacing` names the draft's present roster, so that an account which only that roster lists can give up its
    # email or mobile number without a warning.
    return check_roster(schools, teachers, round.head_teacher, replacing=round.roster_id, rules=rules_file)


def _import_files(actor: User, upload: Upload, records: Records, reading: StoredReading, lease: jobs.Lease) -> bool:
    """Put the roster that the files gave into the draft, delete the files, and finish the job.

    Return False, and do none of that, if the clerk must first see what has become of some corrections.
    """
    lease.stage(f"Storing {len(records.schools):,} schools and {len(records.teachers):,} teachers", percent=50)
    confirmed = upload.preview or {}
    with suppress(OpenQuestions), transaction.atomic():
        if is_out_of_date(lock_round(upload.round, Round.State.DRAFT), confirmed):
            raise OpenQuestions
        # Accounts get their new ids before the import, which would otherwise create new accounts for those ids.
        for username, employee_id in confirmed.get("same_people", []):
            give_new_id(actor, upload.round, username, employee_id)
        round = import_roster(actor, upload.round, records, answers=confirmed.get("which_stands", {}))
        log_rows_left_out(actor, round, reading)
        # Later files with the same headings then need no questions.
        remember_answers([preview.layout_from_stored(layout) for layout in reading["layouts"]])
        _settle_waiting_rules(upload, round)
        lease.finish()
        upload.files.all().delete()
        KeptColumns.objects.filter(upload=upload).delete()
        upload.round.uploads.filter(pk=upload.pk).update(changes=b"")
        return True
    return False


def _settle_waiting_rules(of_files: Upload, round: Round) -> None:
    """Deal with any rules that wait beside files which have just been imported.

    If the files had no rules of their own, these were imported with them. Otherwise the newer of the two are wanted.
    """
    of_rules = waiting_in(round).of_rules
    if of_rules is None:
        return
    if of_files.files.filter(role="rules").exists() and of_rules.created_at > of_files.created_at:
        of_rules.answers = None  # They were about the columns of the roster that has been replaced.
        renew(of_rules)
    else:
        of_rules.delete()


def _work_on_rules(upload: Upload, lease: jobs.Lease) -> None:
    """Put the rules in force if they are confirmed and have no errors, and otherwise store a preview."""
    lease.stage("Applying the rules", percent=20)
    round = upload.round
    columns_of_roster(round)  # This packs them if an earlier release stored the draft.
    if upload.confirmed_by and _confirm_rules(upload.confirmed_by, upload, lease):
        return
    records, report = roster_under_rules_of(upload)
    lease.stage("Preparing the preview", percent=70)
    if records.rules:
        file_names = {layout.role: layout.file for layout in report.layouts} | {"rules": rules_file_for(upload).name}
        warn_of_effects(parse_rules(records.rules), records, file_names, report)
    _finish_with_preview(_make_preview(round, records, report) | {"is_of_rules": True}, report, lease)


@transaction.atomic
def _confirm_rules(actor: User, upload: Upload, lease: jobs.Lease) -> bool:
    """Put the upload's rules in force and finish the job. Return False, and do neither, if they now have errors."""
    # The rules are applied afresh under the lock, since the roster may have been corrected after the preview.
    round = upload.round = lock_round(upload.round, Round.State.DRAFT)
    records, report = roster_under_rules_of(upload, is_confirmed=True)
    if report.error_count:
        return False
    put_rules_in_force(actor, round, records, rule_answers_of(upload, columns_of_roster(round)))
    if upload.answers is not None:
        remember_answers(report.layouts)
    lease.finish()
    upload.files.all().delete()  # The roster holds the rules from now on.
    return True


def roster_under_rules_of(upload: Upload, is_confirmed: bool = False) -> tuple[Records, Report]:
    """Return the draft's roster under this upload of rules, unstored. `is_confirmed` goes to `apply_rules_to`."""
    kept = columns_of_roster(upload.round)
    records = load_records(upload.round.stored_roster)
    return records, apply_rules_to(records, kept, rules_file_for(upload), rule_answers_of(upload, kept), is_confirmed)


def rule_answers_of(upload: Upload | None, kept: KeptColumns) -> RuleAnswers:
    """Return the answers about rule columns that are in force, with any that wait in this upload in their place."""
    waiting_answers = upload.answers if upload else None
    return answers_in_force(kept) | (waiting_answers or {})


def _make_preview(round: Round, records: Records, report: Report) -> dict[str, Any]:
    """Return what the office is shown before it confirms either kind of upload, in a form that JSON can hold."""
    has_errors = bool(report.error_count)
    can_apply_rules = bool(records.rules) and not has_errors
    return reading_to_store(report) | {
        "totals": preview.roster_totals(records),
        "new_ids": [],
        "rules": rules_preview(records, round.chains, round.everyone) if can_apply_rules else None,
        "drops_rules": bool(round.rules) and not records.rules and not has_errors,
        # MISTAKE_HEADING is the heading under which mistakes in the rules file are reported.
        "rules_at_fault": any(
            problem.kind == MISTAKE_HEADING and problem.level == ERROR for problem in report.problems
        ),
    }


def _finish_with_preview(new_preview: dict[str, Any], report: Report, lease: jobs.Lease, changes: bytes = b"") -> None:
    """Store the preview, and clear any confirmation, since what has errors must be mended and confirmed again."""
    problems = zlib.compress(problems_file(report))
    lease.finish(confirmed_by=None, preview=new_preview, problems=problems, changes=zlib.compress(changes, level=1))
