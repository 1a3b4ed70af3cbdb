"""Works out the rows that make a checked result public. `solving_job` calls `publish` last of all.

All the rows are prepared first, and then `storing` writes them in one transaction, so the round is locked only briefly
and is never half published. In a round that needs approval, `approval` keeps the prepared rows between those two steps.

A `PostKey` is a school code and a subject. A `PostChange` is one post with its balance `before` and `after`.
"""

import secrets
from collections import Counter
from typing import Any, NamedTuple

from django.db import transaction

from schools.norms import all_pupils
from transfers.common import audit
from transfers.common.guards import lock_round
from transfers.common.jobs import Lease
from transfers.common.privacy import IdHider, masked_id
from transfers.common.search.matching import search_text
from transfers.mechanism.engine import Solution
from transfers.mechanism.measures import compare_with_merit
from transfers.mechanism.merit import compares_with_free_to_leave
from transfers.mechanism.model import NO_RULES, AppliedRules, PostKey, Row
from transfers.mechanism.options import ints
from transfers.mechanism.paper import Tier
from transfers.mechanism.priority import PLAIN_VERSION, distance_steps, kilometres
from transfers.mechanism.problem import TransferProblem
from transfers.models import Round
from transfers.proof import hashes

from .figures import AreaSummary, Journey, PostChange, summarise
from .outcome_details import outcome_details
from .ranked_choices import FEWEST_MOVERS, ranks_obtained, shares_by_area
from .storing import POST_FIELDS, TOKEN_BYTES, DatabaseRow, OutcomeDetails, PreparedResult, store_result
from .urgent_counts import urgent_vacancies

PostsByKey = dict[PostKey, PostChange]


class CheckedResult(NamedTuple):
    """A result that has passed its checks, with all that publishing needs to know about it."""

    problem: TransferProblem  # what the mechanism solved; it and `tiers` know a post by its index in `problem.posts`
    rows: list[Row]  # one for each teacher; `to_school` is empty if she remains
    tiers: list[Tier] | None  # the sets of short posts that compete for the same teachers; None if not worked out
    receipts: list[str]  # of the submissions that counted
    solution: Solution | None = None  # the engine's own form of the result; without it, some figures are left out
    applied_rules: AppliedRules = NO_RULES
    # The posts that some teacher has as an option because she ticked their school. If it is None, `problem` says which.
    ticked: set[PostKey] | None = None
    version: int = PLAIN_VERSION  # the round's version, which decides what the hash of the result covers


class _Teachers(NamedTuple):
    """The database key and the name of every teacher in the roster, by employee id."""

    keys: dict[str, int]
    names: dict[str, str]


def publish(round: Round, result: CheckedResult, lease: Lease) -> None:
    """Store the result, mark the round as published and finish the job, all in one transaction."""
    prepared = prepare_result(round, result)
    with transaction.atomic():
        round = lock_round(round, Round.State.CLOSED)
        lease.finish()  # this raises if another worker has taken the job over, so that only one of them publishes
        store_result(audit.WORKER, round, prepared)


def prepare_result(round: Round, result: CheckedResult) -> PreparedResult:
    """Work out every row that publishing the result writes. Nothing is stored."""
    posts = _post_changes(round, result)
    teachers = _load_teachers(round)
    movers = [row for row in result.rows if row.to_school]
    journeys = _journeys(movers, posts)
    return PreparedResult(
        moves=_move_rows(round, movers, journeys, teachers),
        assignments=_assignment_rows(result, posts, teachers),
        posts=[_post_row(post) for post in posts.values()],
        summaries=[area._asdict() for area in _summaries(round, result, posts, journeys)],
        result_hash=hashes.result_hash(result.rows, result.version, result.receipts),
        receipts_hash=hashes.receipts_hash(result.receipts),
    )


def _load_teachers(round: Round) -> _Teachers:
    """Read the key and the name of every teacher in the round's roster."""
    teachers = _Teachers({}, {})
    for employee_id, pk, name in round.stored_roster.teachers.values_list("employee_id", "pk", "name"):
        teachers.keys[employee_id] = pk
        teachers.names[employee_id] = name
    return teachers


def _post_changes(round: Round, result: CheckedResult) -> PostsByKey:
    """Return every post of the roster, with what the result does to it."""
    keys = [(post.school_code, post.subject) for post in result.problem.posts]
    # The problem's balances are those of the frozen roster with its amendments, which the result was found from.
    balances = {key: post.balance for key, post in zip(keys, result.problem.posts, strict=True)}
    never_unticked = _posts_never_shown_as_unticked(result, keys)
    tier_numbers = {keys[post]: number for number, tier in enumerate(result.tiers or [], 1) for post in tier.posts}
    arrived = Counter((row.to_school, row.to_subject) for row in result.rows if row.to_school)
    left = Counter((row.from_school, row.from_subject) for row in result.rows if row.to_school)

    school_fields = (f"school__{name}" for name in ("code", "name", "district", "block", "latitude", "longitude"))
    fields = ("pk", "subject", "working", "primary_pupils", "upper_pupils", *school_fields)
    # `primary_pupils` are those of classes 1 to 5, and `upper_pupils` those of classes 6 to 8.
    rows = round.stored_roster.posts.values_list(*fields)
    changes = {}
    for pk, subject, working, primary_pupils, upper_pupils, code, name, district, block, latitude, longitude in rows:
        key = code, subject
        before = balances[key]  # None if the balance is unknown, which keeps the post out of the round
        after = None if before is None else before + arrived[key] - left[key]
        is_still_short = (after or 0) < 0
        unticked = is_still_short and key not in never_unticked  # whether to mark the post "Nobody ticked it"
        changes[key] = PostChange(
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
            tier_numbers.get(key),
            latitude,
            longitude,
            working,
            all_pupils(primary_pupils, upper_pupils),
        )
    return changes


def _posts_never_shown_as_unticked(result: CheckedResult, keys: list[PostKey]) -> set[PostKey]:
    """Return the posts that someone ticked and, where teachers can be moved unasked, those of a school that gets one.

    A post that is still short is otherwise marked "Nobody ticked it". To say that of a school that gets a teacher
    would tell the public that she was redeployed. `keys` has the key of each of the problem's posts.
    """
    ticked = result.ticked
    if ticked is None:
        ticked = {keys[post] for post in result.problem.ticked_posts}
    if not result.applied_rules.can_move_unasked:
        return ticked
    receiving_schools = {row.to_school for row in result.rows}
    return ticked | {(code, subject) for code, subject in keys if code in receiving_schools}


def _post_row(post: PostChange) -> DatabaseRow:
    """Return a post's values for the POST_FIELDS, and then the text by which it can be searched for."""
    return *post[: len(POST_FIELDS)], search_text(post.code, post.name, post.district, post.block, post.subject)


def _journeys(movers: list[Row], posts: PostsByKey) -> list[Journey]:
    """Return the old post, the new post and the distance between them, for each of these rows of the result."""
    starts = [posts[row.from_school, row.from_subject] for row in movers]
    ends = [posts[row.to_school, row.to_subject] for row in movers]
    coordinates: tuple[Any, ...] = (
        [post.latitude for post in starts],
        [post.longitude for post in starts],
        [post.latitude for post in ends],
        [post.longitude for post in ends],
    )
    # The distances are measured in steps of 100 m. One becomes None in km if either school has no coordinates.
    distances = map(kilometres, distance_steps(*coordinates).tolist())
    return list(map(Journey, starts, ends, distances))


def _move_rows(round: Round, movers: list[Row], journeys: list[Journey], teachers: _Teachers) -> list[DatabaseRow]:
    """Return each mover's values for the MOVE_COLUMNS. Her order's serial number counts from 1."""
    id_hider = IdHider(teachers.keys)  # a name is public, so any employee id that was typed into it must be hidden
    rows: list[DatabaseRow] = []
    for serial, (mover, (start, end, km)) in enumerate(zip(movers, journeys, strict=True), 1):
        employee_id = mover.employee_id
        public_name = id_hider.public_name(teachers.names[employee_id], employee_id) if round.show_names else ""
        public_id = masked_id(employee_id)
        about_posts = [text for post in (start, end) for text in (post.code, post.name, post.district, post.subject)]
        search = search_text(public_name, public_id, *about_posts)
        token = secrets.token_hex(TOKEN_BYTES)
        teacher_key = teachers.keys[employee_id]
        keys = (teacher_key, teacher_key, start.pk, end.pk)
        rows.append((teacher_key, serial, token, public_name, public_id, km, search, *about_posts, *keys))
    return rows


def _assignment_rows(result: CheckedResult, posts: PostsByKey, teachers: _Teachers) -> list[DatabaseRow]:
    """Return every teacher's values for the ASSIGNMENT_FIELDS."""
    details = _outcome_details(result, posts)
    no_details = OutcomeDetails()
    rows: list[DatabaseRow] = []
    for row in result.rows:
        new_post_pk = posts[row.to_school, row.to_subject].pk if row.to_school else None
        own_details = details.get(row.employee_id, no_details)
        rows.append((teachers.keys[row.employee_id], row.outcome, new_post_pk, *own_details))
    return rows


def _outcome_details(result: CheckedResult, posts: PostsByKey) -> dict[str, OutcomeDetails]:
    """Return each teacher's details by employee id. There are none unless teachers ranked their choices."""
    problem = result.problem
    if not problem.favourites or result.solution is None:
        return {}
    database_keys = ints(posts[post.key].pk for post in problem.posts)
    return outcome_details(problem, result.solution, database_keys)


def _summaries(round: Round, result: CheckedResult, posts: PostsByKey, journeys: list[Journey]) -> list[AreaSummary]:
    """Return the whole round's summary and then each district's, with the figures that only some rounds have."""
    summaries = summarise(list(posts.values()), journeys, result.tiers)
    if shares := _shares_of_top_choices(result, posts):
        for area in summaries:
            area.figures["choices"] = shares.get(area.district)

    whole_round = summaries[0].figures
    # The first is the number of teachers who could apply, and the second is all the teachers of the roster.
    whole_round["could_apply"] = [int(result.problem.eligible.sum()), len(result.rows)]
    if result.solution:
        whole_round["by_merit"] = _comparison_with_merit(round, result, result.solution, posts)
    has_urgent_rules = bool(result.applied_rules.urgency.rules_at_post)
    if has_urgent_rules:
        whole_round["urgent"] = urgent_vacancies(posts.values(), result.applied_rules)
        # The page words the headings of those counts differently in a round with subjects.
        whole_round["has_subjects"] = any(post.subject for post in posts.values())
    return summaries


def _comparison_with_merit(
    round: Round, result: CheckedResult, solution: Solution, posts: PostsByKey
) -> dict[str, list[int | None]] | None:
    """Compare the result with letting teachers choose one by one, or return None if the public must not see that."""
    problem = result.problem
    is_free_to_leave = compares_with_free_to_leave(round.chains, result.applied_rules)
    has_moved = solution.place != problem.home
    # The figures of the rule "surplus only" depend on whether an identified teacher asked for her new school. Among few
    # moves, a reader could tell from them that she did not.
    if not is_free_to_leave and has_moved[problem.is_identified].any() and has_moved.sum() < FEWEST_MOVERS:
        return None
    working = {key: post.working for key, post in posts.items()}
    return compare_with_merit(problem, solution.place, working, is_free_to_leave)


def _shares_of_top_choices(result: CheckedResult, posts: PostsByKey) -> dict[str, dict[str, Any]]:
    """Return the shares of movers who got their first choice, and one of their first three.

    The dict is keyed by district, with the whole round under "". It lacks any whose shares cannot be published.
    """
    problem = result.problem
    if not problem.favourites or result.solution is None:
        return {}
    if problem.is_identified.any() or problem.is_due.any():  # shares of first choices would hint at who was redeployed
        return {}
    district_of = {row.employee_id: posts[row.from_school, row.from_subject].district for row in result.rows}
    return shares_by_area(ranks_obtained(problem, result.solution), district_of)
