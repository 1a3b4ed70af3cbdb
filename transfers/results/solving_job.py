"""The job that follows the close of a round: it finds the fairest transfer, checks it, and only then publishes it.

Every result must pass the certificate. A round that is small enough also gets a *second opinion*: a slower method,
written separately from the mechanism's engine, must leave the same shortages. If either check fails, the job fails and
nothing is published. In a round that needs approval, the job ends by handing the checked result to `approval`.
"""

import logging
import sys
from collections import Counter
from typing import Any, NamedTuple

from transfers.common import jobs
from transfers.common.guards import Refused
from transfers.mechanism.certificate import CertificateError, certify
from transfers.mechanism.engine import Solution, rows_of, solution_of
from transfers.mechanism.min_cost_flow import matches_min_cost_flow
from transfers.mechanism.model import PostKey, Row
from transfers.mechanism.paper import Game, Tier
from transfers.mechanism.priority import PRIORITY_VERSIONS
from transfers.mechanism.problem import TransferProblem, build_problem
from transfers.models import Round, Run
from transfers.preparing.opening import frozen_roster
from transfers.proof import hashes
from transfers.proof.inputs import amended_inputs

from .approval import hold_for_approval
from .bundle import counted_submissions
from .memory import RAN_OUT
from .publishing import CheckedResult, prepare_result, publish

SECOND_OPINION_TICKS = 60_000  # a round with more ticks than this gets no second opinion, which would take too long
# What an approver is told of the checks.
ROSTER_CHECKED = "The schools, teachers, rules and priority list are exactly those that were frozen at opening."
CERTIFIED = (
    "A separate check found that every move is allowed, that no school ends worse off, and that no list is fairer."
)
SECOND_OPINION_AGREES = "A second method of calculation, which was written separately, leaves the same shortages."
logger = logging.getLogger(__name__)


class _CountedChoices(NamedTuple):
    """What the job needs from the submissions that count."""

    ticks: dict[str, list[str]]  # the school codes that each teacher ticked, by employee id
    receipts: list[str]


def run_round(pk: int) -> None:
    """Run the job of the `Run` with this primary key, unless it is finished or another worker has it."""
    jobs.perform(Run, pk, _solve_within_memory)


def _solve_within_memory(run: Run, lease: jobs.Lease) -> None:
    """Solve and publish the round. Raise Refused, which tells the office why, if the system refuses more memory."""
    try:
        _solve_and_publish(run, lease)
    except MemoryError:
        raise Refused(RAN_OUT) from None


def _solve_and_publish(run: Run, lease: jobs.Lease) -> None:
    """Read the choices, solve, check and publish, recording the job's progress before each step."""
    round = run.round
    lease.stage("Reading the ticks", percent=5)
    frozen = _verified_frozen_roster(round)
    ticks, receipts = _read_ticks_and_receipts(round)
    # By employee id: the rank that the teacher gave to each school code.
    ranks = dict(counted_submissions(round, "ranks")) if frozen.get("favourites") else None
    amendments = [amendment.content for amendment in round.amendments.all()]
    inputs = amended_inputs(frozen, amendments, ticks, ranks)  # the arguments of `build_problem`

    lease.stage("Finding the fairest transfer", percent=20)
    problem = build_problem(*inputs)
    solution = solution_of(problem)
    rows = rows_of(problem, solution)  # for each teacher: her own post, any new post, and her outcome

    lease.stage("Checking the certificate", percent=55)
    try:
        certify(inputs.posts, inputs.teachers, inputs.ticks, inputs.chains, rows, inputs.applied_rules)
    except CertificateError as error:
        raise Refused("The result failed its certificate, so nothing was published.") from error

    # A teacher who is identified as surplus or due has options that she never ticked, so options are counted instead.
    has_unticked_options = problem.is_identified.any() or problem.is_due.any()
    option_count = len(problem.option_post)
    size = option_count if has_unticked_options else sum(map(len, ticks.values()))
    tiers = None  # only the research paper's procedure finds them, and a result can be published without them
    checks = [ROSTER_CHECKED, CERTIFIED]
    if size <= SECOND_OPINION_TICKS:
        lease.stage("Taking a second opinion", percent=65)
        has_urgent_rules = problem.by_class is not None  # `by_class` counts the vacancies under each urgent rule
        if has_urgent_rules:  # the research paper's procedure knows nothing of urgent vacancies
            _check_against_min_cost_flow(problem, solution)
        else:
            tiers = _check_against_research_paper(problem, rows)
        checks.append(SECOND_OPINION_AGREES)

    version = frozen["order_version"]
    result = CheckedResult(problem, rows, tiers, receipts, solution, inputs.applied_rules, version=version)
    if round.approval:
        lease.stage("Storing the list for approval", percent=80)
        hold_for_approval(round, prepare_result(round, result), version, checks, lease)
        logger.info("Round %s waits for approval", round.slug)
    else:
        lease.stage("Publishing", percent=80)
        publish(round, result, lease)
        logger.info("Round %s is published", round.slug)


def _verified_frozen_roster(round: Round) -> dict[str, Any]:
    """Return the frozen roster. Raise Refused if it has been altered, or needs a version of ▷ that this code lacks."""
    frozen = frozen_roster(round)
    if hashes.fingerprint(frozen) != round.fingerprint:
        raise Refused("The stored roster no longer matches the fingerprint. Restore it from a backup.")
    if frozen["order_version"] not in PRIORITY_VERSIONS:
        raise Refused(
            f"The round opened under version {frozen['order_version']} of the order, which this worker lacks."
        )
    return frozen


def _read_ticks_and_receipts(round: Round) -> _CountedChoices:
    """Read the choices and the receipt of each teacher's last submission."""
    ticks = {}
    receipts = []
    for employee_id, codes_text, receipt in counted_submissions(round, "ticks", "receipt"):
        # Interning saves memory, since millions of ticks share a few codes.
        ticks[employee_id] = list(map(sys.intern, codes_text.splitlines()))
        receipts.append(receipt)
    return _CountedChoices(ticks, receipts)


def _check_against_min_cost_flow(problem: TransferProblem, solution: Solution) -> None:
    """Raise Refused unless the result fills vacancies as pressing as those that a min-cost flow fills."""
    final_post_of_each_teacher = solution.place
    teachers_gained_by_post = problem.net_inflow(final_post_of_each_teacher)
    if not matches_min_cost_flow(problem, teachers_gained_by_post):
        raise Refused("A min-cost flow leaves other vacancies than the engine does, so nothing was published.")


def _check_against_research_paper(problem: TransferProblem, rows: list[Row]) -> list[Tier]:
    """Raise Refused unless the result leaves the same shortages as the procedure of the paper behind the mechanism.

    Return the tiers that the procedure finds, which are the sets of short posts that compete for the same teachers.
    """
    game = Game(problem)  # the paper treats a round as a game, whose players are the short posts
    tiers = game.tiers()
    arrivals: Counter[PostKey] = Counter((row.to_school, row.to_subject) for row in rows)
    departures: Counter[PostKey] = Counter((row.from_school, row.from_subject) for row in rows if row.to_school)
    shortages_left = []
    for post_number, shortage in game.deficit.items():  # these are the shortages before the transfer
        post = problem.posts[post_number]
        shortages_left.append(shortage - arrivals[post.key] + departures[post.key])
    # The procedure first gives each post a fractional shortage, and then rounds these to whole teachers.
    shortages_by_paper = game.round(tiers).values()
    # Equally fair transfers can leave the shortages at different posts, so only the sorted lists must agree.
    if sorted(shortages_left) != sorted(shortages_by_paper):
        raise Refused("The paper's procedure leaves other deficits than the engine does, so nothing was published.")
    return tiers
