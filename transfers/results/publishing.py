"""Writing a checked result, in one transaction."""

import json
import secrets
from collections import Counter
from typing import Any, NamedTuple

from django.db import transaction
from django.utils import timezone

from config.bulk_queries import BATCH_SIZE, insert_rows
from schools.norms import all_pupils
from transfers.common import audit
from transfers.common.guards import lock_round
from transfers.common.jobs import Lease
from transfers.common.privacy import IdHider, masked_id
from transfers.common.search.matching import search_text
from transfers.common.search.round_indexes import PUBLISHED, index_of
from transfers.mechanism.engine import Solution
from transfers.mechanism.measures import compare_with_merit
from transfers.mechanism.model import NO_RULES, AppliedRules, PostKey, Row
from transfers.mechanism.options import ints
from transfers.mechanism.paper import Tier
from transfers.mechanism.priority import distance_steps, kilometres
from transfers.mechanism.problem import TransferProblem
from transfers.models import Assignment, Move, PostResult, Round, Summary
from transfers.preparing.overlap import doubled_orders
from transfers.proof import hashes

from .favourites import choices_got, passed_over, shares_by_area
from .figures import Journey, Standing, summarise
from .signals import published
from .urgent import urgent_vacancies

POST_FIELDS = (
    "post_id",
    "code",
    "name",
    "district",
    "block",
    "subject",
    "before",
    "after",
    "arrived",
    "left",
    "unticked",
    "tier",
)
MOVE_FIELDS = ("teacher_id", "serial", "token", "name", "masked_id", "km", "search")
END_FIELDS = tuple(f"{end}_{name}" for end in ("from", "to") for name in ("code", "name", "district", "subject"))


class Result(NamedTuple):
    problem: TransferProblem
    rows: list[Row]
    tiers: list[Tier] | None  # None where the round is too large for a second opinion
    receipts: list[str]
    solution: Solution | None = None
    terms: AppliedRules = NO_RULES
    ticked: set[PostKey] | None = None  # the posts that a tick made an option; None if ticks gave all the options


def publish(round: Round, result: Result, lease: Lease) -> None:
    posts = _standings(round, result)
    teachers = {
        who: (pk, name) for who, pk, name in round.stored_roster.teachers.values_list("employee_id", "pk", "name")
    }
    movers = [row for row in result.rows if row.to_school]
    journeys = _journeys(movers, posts)
    hider, moves = IdHider(teachers), []
    for serial, (row, journey) in enumerate(zip(movers, journeys, strict=True), 1):
        pk, name = teachers[row.employee_id]
        public_name = hider.public_name(name, row.employee_id) if round.show_names else ""
        moves.append(_move(serial, row.employee_id, pk, public_name, journey))
    missed, shares = _about_favourites(result, posts)
    assignments = [
        (teachers[who][0], outcome, posts[school, subject].pk if school else None, missed.get(who))
        for who, _, _, school, subject, outcome in result.rows
    ]
    post_rows = [
        (*post[: len(POST_FIELDS)], search_text(post.code, post.name, post.district, post.block, post.subject))
        for post in posts.values()
    ]
    summaries = summarise(list(posts.values()), journeys, result.tiers)
    for area in summaries if shares else ():
        area.figures["choices"] = shares.get(area.district)
    if result.solution:
        staff = {key: post.working for key, post in posts.items()}
        summaries[0].figures["by_merit"] = compare_with_merit(result.problem, result.solution.place, staff)
    if result.terms.urgency.rules_at_post:
        summaries[0].figures["urgent"] = urgent_vacancies(posts.values(), result.terms)
        summaries[0].figures["has_subjects"] = any(post.subject for post in posts.values())
    result_hash, receipts_hash = hashes.result_hash(result.rows), hashes.receipts_hash(result.receipts)

    with transaction.atomic():
        round = lock_round(round, Round.State.CLOSED)
        lease.finish()
        insert_rows(Assignment, ["teacher_id", "outcome", "to_post_id", "passed_over"], assignments)
        insert_rows(Move, MOVE_FIELDS + END_FIELDS, moves, round_id=round.pk)
        insert_rows(PostResult, (*POST_FIELDS, "search"), post_rows, round_id=round.pk)
        Summary.objects.bulk_create(
            (Summary(round=round, number=n, **area._asdict()) for n, area in enumerate(summaries)),
            batch_size=BATCH_SIZE,
        )
        round.state, round.published_at = Round.State.PUBLISHED, timezone.now()
        round.result_hash, round.receipts_hash = result_hash, receipts_hash
        round.save()
        audit.record(audit.WORKER, "result published", round, f"{len(moves)} moves, result hash {result_hash}")
        if doubled := doubled_orders(round, round.stored_roster.teachers.all()):
            detail = " ".join(f"{move.teacher.employee_id} ({other.round.slug})" for move, other in doubled)
            audit.record(audit.WORKER, "teachers with two orders", round, detail)
        published.send(Round, round=round)
        for kind in PUBLISHED:  # or the first search would wait for it
            index_of(round, kind)


def _about_favourites(result: Result, posts: dict[PostKey, Standing]) -> tuple[dict[str, str], dict[str, Any]]:
    """Each teacher's `passed_over` as JSON, and each area's shares."""
    problem, solution = result.problem, result.solution
    if not problem.favourites or solution is None:
        return {}, {}
    missed = passed_over(problem, solution, ints(posts[post[:2]].pk for post in problem.posts))
    passed = {who: json.dumps(keys) for who, keys in missed.items()}
    if problem.is_identified.any():  # shares of first choices would hint at who was redeployed
        return passed, {}
    district_of = {row.employee_id: posts[row.from_school, row.from_subject].district for row in result.rows}
    return passed, shares_by_area(choices_got(problem, solution), district_of)


def _posts_never_marked_as_unticked(result: Result) -> set[PostKey]:
    """Return the posts that someone ticked and, where teachers are redeployed, those of a school that gets a teacher.

    To say that nobody ticked such a school would tell the public that its new teacher was redeployed.
    """
    keys = [post[:2] for post in result.problem.posts]
    if result.ticked is None:
        return {keys[post] for post in set(result.problem.option_post.tolist())}
    receiving_schools = {row.to_school for row in result.rows}
    return result.ticked | {key for key in keys if key[0] in receiving_schools}


def _standings(round: Round, result: Result) -> dict[PostKey, Standing]:
    keys = [post[:2] for post in result.problem.posts]
    balance = {post[:2]: post.balance for post in result.problem.posts}
    never_marked = _posts_never_marked_as_unticked(result)
    tier_of = {keys[post]: number for number, tier in enumerate(result.tiers or [], 1) for post in tier.posts}
    arrived = Counter((row.to_school, row.to_subject) for row in result.rows if row.to_school)
    left = Counter((row.from_school, row.from_subject) for row in result.rows if row.to_school)
    school_fields = (f"school__{name}" for name in ("code", "name", "district", "block", "latitude", "longitude"))
    standings = {}
    fields = ("pk", "subject", "working", "primary_pupils", "upper_pupils", *school_fields)
    rows = round.stored_roster.posts.values_list(*fields)
    for pk, subject, working, primary, upper, code, name, district, block, latitude, longitude in rows:
        key = code, subject
        before = balance[key]
        after = None if before is None else before + arrived[key] - left[key]
        unticked = (after or 0) < 0 and key not in never_marked
        standings[key] = Standing(
            pk,
            code,
            name or code,
            district,
            block,
            subject,
            before,
            after,
            arrived[key],
            left[key],
            unticked,
            tier_of.get(key),
            latitude,
            longitude,
            working,
            all_pupils(primary, upper),
        )
    return standings


def _journeys(movers: list[Row], posts: dict[PostKey, Standing]) -> list[Journey]:
    starts = [posts[row.from_school, row.from_subject] for row in movers]
    ends = [posts[row.to_school, row.to_subject] for row in movers]
    places = ([getattr(post, axis) for post in side] for side in (starts, ends) for axis in ("latitude", "longitude"))
    return list(map(Journey, starts, ends, map(kilometres, distance_steps(*places).tolist())))


def _move(serial: int, who: str, pk: int, name: str, journey: Journey) -> tuple[object, ...]:
    ends = [
        text for post in (journey.start, journey.end) for text in (post.code, post.name, post.district, post.subject)
    ]
    masked = masked_id(who)
    return pk, serial, secrets.token_hex(11), name, masked, journey.km, search_text(name, masked, *ends), *ends
