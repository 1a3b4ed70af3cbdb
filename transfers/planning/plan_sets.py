"""The job that makes a plan set: the plans for several distances, to be shown side by side.

The office's form calls `ask_for_plans`, which stores a `Study` row (the stored name of a plan set). A worker's task
then calls `make_plans`, which reads the schools, makes each plan, and stores the figures for `tables` to show.
"Hires" are new teachers, who are placed after each plan's transfers.

If the office is to check a schools file first, the job stops once it has read the file. `plan_files` has the steps that
start it again.

`Records` are a roster in memory, with the text of its rules file as `rules`. Through its lease, the job writes to its
own row: `stage` records its progress, `write` stores fields, and `finish` stores the last fields and marks it done.
"""

import json
import zlib
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils import timezone

from schools.preview import roster_totals
from schools.reading.source import Source
from schools.records import Records
from schools.storage import load_records
from transfers.common import audit, jobs
from transfers.common.audit import Actor
from transfers.common.guards import Refused
from transfers.mechanism.model import PostKey
from transfers.models import Job, Round, Study
from transfers.preparing.emptiest_first import file_with_emptiest_first
from transfers.rules.editing import with_emptiest_first
from transfers.rules.parsing import parse_rules
from transfers.rules.rule_values import missing_headcounts_error

from .plan_files import records_from_file
from .plans import (
    Plan,
    figures_after,
    hires_needed,
    make_plan,
    measures_under_both_policies,
    schools_without_coordinates,
    vacancies_after,
)

CURVE_POINTS = 60  # how finely the hiring curve, of the worst shortage against the number of hires, is sampled
FASTEST_COMPRESSION = 1  # on zlib's scale from 1 to 9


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
    check_first: bool = False,
) -> Study:
    """Store and return a job that will make a plan for each of the `distances`, which are in km.

    `hires` is how many new teachers each plan places after its transfers.
    Give either a `round`, whose schools and rules are used, or a `schools` file. Two arguments go only with a file:
    `rules` is the text of a rules file, and `head_teacher` says whether a school's norm includes its head teacher.
    `emptiest_first` adds the rules that staff the emptiest schools first.
    With `check_first`, a file is only read, and no plan is made until `plan_files.confirm_file` is called.
    With `queue` off, no worker is told, and the caller runs `make_plans` itself.
    """
    fields: dict[str, Any] = {"distances": [f"{km.normalize():f}" for km in sorted(set(distances))], "hires": hires}
    if round and not schools and round.roster:
        # With a round, the row's rules only signal that "emptiest first" is to be added to the round's own rules.
        added_rules = with_emptiest_first("") if emptiest_first else ""
        plan_set = Study.objects.create(title=round.title, round=round, rules=added_rules, **fields)
    elif schools and not round:
        if emptiest_first:
            # Unlike `with_emptiest_first`, this turns a mistake in the office's rules into a refusal.
            rules = file_with_emptiest_first(Source(role="rules", name="", data=rules.encode())).data.decode()
        pupils = schools.second_file  # an optional file of each school's enrolment, which is stored as "beside"
        fields["file"] = zlib.compress(schools.data, FASTEST_COMPRESSION)
        fields["beside"] = zlib.compress(pupils.data, FASTEST_COMPRESSION) if pupils else b""
        fields["unconfirmed_since"] = timezone.now() if check_first else None
        plan_set = Study.objects.create(title=schools.name, rules=rules, head_teacher=head_teacher, **fields)
    else:
        raise Refused("Choose a draft that has a roster, or give a schools file, but not both.")
    audit.record(actor, "plan asked for", round, _describe_for_audit_log(plan_set))
    if queue:
        jobs.dispatch(plan_set)
    return plan_set


def answer_questions(plan_set: Study, answers: Mapping[str, Any]) -> None:
    """Store the office's answers to the reader's questions about the schools file, and run the failed job again."""
    failed = Study.objects.filter(pk=plan_set.pk, state=Job.State.FAILED)
    # An unanswered question fails the job. FRESH_START holds the fields that make it wait for a worker again.
    was_restarted = failed.update(**jobs.FRESH_START, answers=answers)
    if not was_restarted:
        raise Refused("This plan is being worked on, or is finished.")
    jobs.dispatch(plan_set)


@transaction.atomic
def delete_plan_set(actor: Actor, plan_set: Study) -> None:
    """Delete a plan set, and say so in the audit log unless it was gone already."""
    deleted, _ = Study.objects.filter(pk=plan_set.pk).delete()
    if deleted:
        audit.record(actor, "plan deleted", plan_set.round, _describe_for_audit_log(plan_set))


def _describe_for_audit_log(plan_set: Study) -> str:
    """Write the plan set's title and distances, such as "schools.csv, within 10, 20 km"."""
    return f"{plan_set.title}, within {', '.join(plan_set.distances)} km"


def make_plans(pk: int) -> None:
    """Run the job of the plan set with this key."""
    jobs.perform(Study, pk, _make_and_store_plans)


def _make_and_store_plans(plan_set: Study, lease: jobs.Lease) -> None:
    """Make the plan for each distance, store the figures and the posts, and drop the uploaded files."""
    lease.stage("Reading the schools", percent=5)
    if plan_set.round:
        records = _records_from_round(plan_set.round, add_emptiest_first=bool(plan_set.rules))
    elif records_read := records_from_file(plan_set, lease):
        records = records_read
    else:
        return  # The office must check the file first.

    plans = []
    comparisons = []
    for plans_done, km in enumerate(plan_set.distances):
        percent = 20 + 70 * plans_done // len(plan_set.distances)  # The plans take the progress bar from 20% to 90%.
        lease.stage(f"Planning within {km} km", percent)
        plan = make_plan(records, Decimal(km), plan_set.hires)
        plans.append(plan)
        # This is a pair of sets of figures: with the worst shortage first, and with urgent vacancies first. It is empty
        # if the file lacks the numbers working that the comparison needs.
        comparisons.append(measures_under_both_policies(records, Decimal(km), plan))

    # "transfers", "hires" and "both_rules" each have one item for each distance. A plan's `transfers` are each post's
    # arrivals minus its departures, and its `change` adds the hires to those.
    figures = {
        "totals": roster_totals(records),
        "now": _figures_with_curve(records, change={}),
        "transfers": [_figures_with_curve(records, plan.transfers) for plan in plans],
        "hires": [figures_after(records, plan.change) | {"hired": plan.hires.total()} for plan in plans],
        "urgent": [rule.name for rule in parse_rules(records.rules).urgent],
        "both_rules": comparisons,
        "unplaced": [[school.code, school.name, school.district] for school in schools_without_coordinates(records)],
    }
    posts = zlib.compress(json.dumps(_post_rows(records, plans)).encode(), FASTEST_COMPRESSION)
    lease.finish(figures=figures, posts=posts, file=b"", beside=b"", problems=b"")


def _records_from_round(round: Round, add_emptiest_first: bool) -> Records:
    """Load a round's roster and rules.

    Raise Refused if "emptiest first" is wanted, but a post with a shortage has no number working for it to go by.
    """
    records = load_records(round.stored_roster)
    if add_emptiest_first:
        records.rules = with_emptiest_first(records.rules)
        if error := missing_headcounts_error(parse_rules(records.rules), records.shortages_without_headcount()):
            raise Refused(error)
    return records


def _figures_with_curve(records: Records, change: Mapping[PostKey, int]) -> dict[str, Any]:
    """Return the figures after each post gains its `change` in teachers, with the hiring curve under "curve".

    Each point of the curve is a number of hires, and the worst shortage that they would leave. It starts at no hires.
    """
    shortages = list(vacancies_after(records.posts, change).values())
    worst = max(shortages, default=0)
    # Every small shortage has a point. Larger ones are sampled evenly, so that one wild figure cannot swell the curve.
    small = range(min(worst, CURVE_POINTS) + 1)
    evenly_spaced = (worst * step // CURVE_POINTS for step in range(CURVE_POINTS + 1))
    targets = sorted({*small, *evenly_spaced}, reverse=True)
    curve = [[hires_needed(shortages, target), target] for target in targets]
    return figures_after(records, change) | {"curve": curve}


def _post_rows(records: Records, plans: list[Plan]) -> list[list[Any]]:
    """Return a row to store for each post that takes part, which is each whose balance is known.

    A row ends in a list with a pair for each plan: the post's arrivals minus its departures, and its hires. The values
    before that must keep the sequence of the fields of `tables.PlannedPost`, which reads them back.
    """
    rows = []
    for key, post in sorted(records.posts.items()):
        if post.balance is None:
            continue
        school = post.school
        about_school = [school.name, school.district, school.block, school.latitude, school.longitude]
        in_each_plan = [(plan.transfers[key], plan.hires[key]) for plan in plans]
        rows.append([*key, *about_school, post.working, post.balance, in_each_plan])
    return rows
