"""Plans for several distances side by side, made by a worker."""

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from decimal import Decimal
from typing import Any

from django.db import transaction

from schools.preview import roster_totals
from schools.reading.records.advice import advise
from schools.reading.report import Report
from schools.reading.source import Source
from schools.records import Records
from schools.remembered_answers import remember_answers, with_earlier_answers
from schools.storage import load_records
from transfers.common import audit, jobs
from transfers.common.audit import Actor
from transfers.common.guards import Refused
from transfers.models import Job, Round, Study
from transfers.preparing.emptiest_first import file_with_emptiest_first
from transfers.preparing.rules.roster import read_schools_for_plan
from transfers.rules.editing import with_emptiest_first
from transfers.rules.parsing import parse_rules
from transfers.rules.rule_values import missing_headcounts_error

from .plans import Plan, both_rules, figures_after, hires_needed, make_plan, unplaced_schools, vacancies_after

PROBLEMS_KEPT, CURVE_POINTS = 20, 60


def ask_for_plans(
    actor: Actor,
    distances: Sequence[Decimal],
    hires: int = 0,
    round: Round | None = None,
    schools: Source | None = None,
    rules: str = "",
    head_teacher: bool = True,
    queue: bool = True,
    emptiest_first: bool = False,
) -> Study:
    """From the schools of `round`, with its rules, or else from a file."""
    asked = {"distances": [f"{km.normalize():f}" for km in sorted(set(distances))], "hires": hires}
    if round and not schools and round.roster:
        ticked = with_emptiest_first("") if emptiest_first else ""  # to be added to the draft's own rules
        study = Study.objects.create(title=round.title, round=round, rules=ticked, **asked)
    elif schools and not round:
        file = zlib.compress(schools.data, 1)
        rules = file_with_emptiest_first(Source("rules", "", rules.encode())).data.decode() if emptiest_first else rules
        asked["beside"] = zlib.compress(schools.second_file.data, 1) if schools.second_file else b""
        study = Study.objects.create(title=schools.name, file=file, rules=rules, head_teacher=head_teacher, **asked)
    else:
        raise Refused("Choose a draft that has a roster, or give a schools file, but not both.")
    audit.record(actor, "plan asked for", round, _in_the_log(study))
    if queue:
        jobs.dispatch(study)
    return study


def answer_questions(study: Study, answers: Mapping[str, Any]) -> None:
    if not Study.objects.filter(pk=study.pk, state=Job.State.FAILED).update(**jobs.FRESH_START, answers=answers):
        raise Refused("This plan is being worked on, or is finished.")
    jobs.dispatch(study)


@transaction.atomic
def delete_plan(actor: Actor, study: Study) -> None:
    deleted, _ = Study.objects.filter(pk=study.pk).delete()
    if deleted:
        audit.record(actor, "plan deleted", study.round, _in_the_log(study))


def _in_the_log(study: Study) -> str:
    return f"{study.title}, within {', '.join(study.distances)} km"


def make_plans(pk: int) -> None:
    jobs.perform(Study, pk, _make)


def _schools_of(study: Study, lease: jobs.Lease) -> Records:
    if study.round:
        records = load_records(study.round.stored_roster)
        if study.rules:
            records.rules = with_emptiest_first(records.rules)
            if cause := missing_headcounts_error(parse_rules(records.rules), records.shortages_without_headcount()):
                raise Refused(cause)
        return records
    schools = with_earlier_answers(Source("schools", study.title, zlib.decompress(study.file), **study.answers))
    schools.second_file = Source("schools", "The pupils file", zlib.decompress(study.beside)) if study.beside else None
    records = read_schools_for_plan(
        schools, Source("rules", "The rules", study.rules.encode()), report := Report(), study.head_teacher
    )
    advise(records, report)
    problems = [str(problem) for group in report.by_kind() for problem in group[:PROBLEMS_KEPT]]
    if more := len(report.problems) - len(problems):
        problems.append(f"And {more:,} more like these.")
    lease.write(reading={"layouts": list(map(asdict, report.layouts)), "problems": problems})
    if report.error_count:
        raise Refused(f"Errors in the file: {report.error_count:,}.")
    remember_answers(report.layouts)
    return records


def _make(study: Study, lease: jobs.Lease) -> None:
    lease.stage("Reading the schools", 5)
    records, plans, compared = _schools_of(study, lease), [], []
    for done, km in enumerate(study.distances):
        lease.stage(f"Planning within {km} km", 20 + 70 * done // len(study.distances))
        plans.append(make_plan(records, Decimal(km), study.hires))
        compared.append(both_rules(records, Decimal(km), plans[-1]))
    figures = {
        "totals": roster_totals(records),
        "now": _figures(records, {}),
        "transfers": [_figures(records, plan.transfers) for plan in plans],
        "hires": [figures_after(records, plan.change) | {"hired": plan.hires.total()} for plan in plans],
        "urgent": [line.name for line in parse_rules(records.rules).urgent],
        "both_rules": compared,
        "unplaced": [[school.code, school.name, school.district] for school in unplaced_schools(records)],
    }
    posts = zlib.compress(json.dumps(_posts(records, plans)).encode(), 1)
    lease.finish(figures=figures, posts=posts, file=b"", beside=b"")


def _figures(records: Records, change: Mapping[Any, int]) -> dict[str, Any]:
    """With the curve: the hires that bring the worst shortage down to each figure."""
    shorts = list(vacancies_after(records.posts, change).values())
    worst = max(shorts, default=0)
    steps = sorted(
        {*range(min(worst, CURVE_POINTS) + 1), *(worst * n // CURVE_POINTS for n in range(CURVE_POINTS + 1))}
    )
    return figures_after(records, change) | {"curve": [[hires_needed(shorts, step), step] for step in reversed(steps)]}


def _posts(records: Records, plans: list[Plan]) -> list[list[Any]]:
    """As `tables.PlannedPost` reads them."""
    return [
        [
            *key,
            school.name,
            school.district,
            school.block,
            school.latitude,
            school.longitude,
            post.working,
            post.balance,
        ]
        + [[(plan.transfers[key], plan.hires[key]) for plan in plans]]
        for key, post in sorted(records.posts.items())
        if post.balance is not None and (school := post.school)
    ]
