"""Reads the schools file of a plan set, and lets the office check that reading before any plan is made.

The plan set's job runs once for each of these steps:

1. `plan_sets.ask_for_plans`, with `check_first`, stores the file. The job reads it, stores the reading, and stops.
2. `check_file_again` stores the clerk's answers, and the job stores a new reading.
3. `confirm_file` ends the check. The job reads the file once more, and this time goes on to make the plans.

A job's `attempt` rises with every run. So a step that is given a plan set whose `attempt` is no longer the stored one
knows that its caller has not seen the latest reading.
"""

import zlib
from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from schools.preview import roster_totals
from schools.reading.records.advice import warn_of_oddities
from schools.reading.report import Report
from schools.reading.source import Source
from schools.records import Records
from schools.remembered_answers import remember_answers, with_earlier_answers
from schools.spreadsheet_writer import problems_file
from schools.stored_reading import SHOWN_PER_KIND, StoredReading, reading_to_store
from transfers.common import audit, jobs
from transfers.common.audit import Actor
from transfers.common.guards import Refused
from transfers.common.rows_left_out import log_rows_left_out
from transfers.models import Job, Study
from transfers.preparing.rules.roster import read_schools_for_plan
from transfers.preparing.uploads import KEPT_FOR

READ_AGAIN_SINCE = "Nothing was changed, because this file has just been read again or confirmed. Reload this page."


def check_file_again(plan_set: Study, answers: Mapping[str, Any]) -> None:
    """Store the clerk's answers about the schools file, and have it read again for her to check.

    This also takes a plan set whose job has failed, whether or not its file was to be checked.
    """
    if plan_set.round_id:
        raise Refused("This plan uses a draft's schools, so it has no file to check.")
    if plan_set.state != Job.State.FAILED and not plan_set.waits_for_office:
        raise Refused("This plan is being worked on, or is finished.")
    was_restarted = _if_unchanged(plan_set).update(
        **jobs.FRESH_START,
        answers=answers,
        unconfirmed_since=plan_set.unconfirmed_since or timezone.now(),
        was_confirmed=False,
    )
    if not was_restarted:
        raise Refused(READ_AGAIN_SINCE)
    jobs.dispatch(plan_set)


def confirm_file(actor: Actor, plan_set: Study) -> None:
    """Start making the plans from a file that has been checked and has no errors. A second call does nothing."""
    if plan_set.was_confirmed:
        return
    if not plan_set.waits_for_office:
        raise Refused("This file is not waiting to be confirmed.")
    if plan_set.reading["errors"]:
        raise Refused("No plan can be made from this file until its errors are corrected.")
    with transaction.atomic():
        was_restarted = _if_unchanged(plan_set).update(**jobs.FRESH_START, unconfirmed_since=None, was_confirmed=True)
        if not was_restarted:
            if Study.objects.filter(pk=plan_set.pk, was_confirmed=True).exists():
                return
            raise Refused(READ_AGAIN_SINCE)
        audit.record(actor, "file confirmed for a plan", detail=plan_set.title)
        log_rows_left_out(actor, round=None, reading=plan_set.reading)
    jobs.dispatch(plan_set)


def _if_unchanged(plan_set: Study) -> QuerySet[Study]:
    """Select the plan set's row, unless its job has been started again since the caller loaded it."""
    return Study.objects.filter(pk=plan_set.pk, attempt=plan_set.attempt, state=plan_set.state)


def records_from_file(plan_set: Study, lease: jobs.Lease) -> Records | None:
    """Read the schools file, store the reading on the job, and return the schools and posts to plan for.

    If the office has yet to confirm this reading, finish the job and return None instead. Raise Refused if a file that
    nobody is to check has errors.
    """
    report = Report()
    records = _read_file(plan_set, report)
    reading = reading_to_store(report) | {"totals": roster_totals(records), "problems": _first_messages(report)}
    # Answers that were remembered from another file in the meantime can change how this one is read.
    has_changed = plan_set.was_confirmed and _what_decides_the_plan(reading) != _what_decides_the_plan(plan_set.reading)
    if plan_set.unconfirmed_since or has_changed:
        lease.finish(
            reading=reading | {"has_changed": has_changed},
            problems=zlib.compress(problems_file(report)),
            unconfirmed_since=plan_set.unconfirmed_since or timezone.now(),
            was_confirmed=False,
        )
        return None

    lease.write(reading=reading | {"sheets": []})  # The sheets' first rows are needed only for a check.
    if report.error_count:
        raise Refused(f"Errors in the file: {report.error_count:,}.")
    remember_answers(report.layouts)
    return records


def _read_file(plan_set: Study, report: Report) -> Records:
    """Read the schools file, with the clerk's answers about it and those remembered from earlier files."""
    schools = with_earlier_answers(
        Source("schools", plan_set.title, zlib.decompress(plan_set.file), **plan_set.answers)
    )
    pupils_file = plan_set.beside
    schools.second_file = Source("schools", "The pupils file", zlib.decompress(pupils_file)) if pupils_file else None
    rules = Source("rules", "The rules", plan_set.rules.encode())
    records = read_schools_for_plan(schools, rules, report, plan_set.head_teacher)
    warn_of_oddities(records, report)
    return records


def _first_messages(report: Report) -> list[str]:
    """Return the first errors and warnings of each kind as sentences, and then say how many more there are."""
    messages = [str(problem) for of_one_kind in report.by_kind() for problem in of_one_kind[:SHOWN_PER_KIND]]
    if left_out := len(report.problems) - len(messages):
        messages.append(f"And {left_out:,} more like these.")
    return messages


def _what_decides_the_plan(reading: StoredReading) -> list[Any]:
    """Return the parts of a reading that differ if the same file has been read in another way."""
    return [reading["errors"], reading["totals"], [layout["answers"] for layout in reading["layouts"]]]


def forget_old_files() -> None:
    """Delete the plan sets whose file nobody confirmed within `KEPT_FOR`. The scheduler calls this."""
    Study.objects.filter(unconfirmed_since__lt=timezone.now() - KEPT_FOR).delete()
