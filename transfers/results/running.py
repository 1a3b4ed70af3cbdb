"""The job that follows a close: solve, check, and only then publish."""

import logging
import sys
from collections import Counter

from transfers.common import jobs
from transfers.common.guards import Refused
from transfers.mechanism.certificate import CertificateError, certify
from transfers.mechanism.engine import rows_of, solution_of
from transfers.mechanism.min_cost_flow import matches_min_cost_flow
from transfers.mechanism.model import PostKey, Row
from transfers.mechanism.options import Options
from transfers.mechanism.paper import Game, Tier
from transfers.mechanism.priority import PRIORITY_VERSIONS
from transfers.mechanism.problem import TransferProblem, build_problem
from transfers.models import Round, Run
from transfers.preparing.opening import frozen_roster
from transfers.proof import hashes
from transfers.proof.inputs import Inputs, RuledInputs, amended_inputs

from .bundle import counted_submissions
from .publishing import Result, publish

SECOND_OPINION_TICKS = 60_000
logger = logging.getLogger(__name__)


def run_round(pk: int) -> None:
    jobs.perform(Run, pk, _run)


def _run(run: Run, lease: jobs.Lease) -> None:
    round = run.round
    lease.stage("Reading the ticks", 5)
    frozen = frozen_roster(round)
    if hashes.fingerprint(frozen) != round.fingerprint:
        raise Refused("The stored roster no longer matches the fingerprint. Restore it from a backup.")
    if frozen["order_version"] not in PRIORITY_VERSIONS:
        raise Refused(
            f"The round opened under version {frozen['order_version']} of the order, which this worker lacks."
        )
    ticks, receipts = _ticks_and_receipts(round)
    ranks = dict(counted_submissions(round, "ranks")) if frozen.get("favourites") else None
    inputs = amended_inputs(frozen, [amendment.content for amendment in round.amendments.all()], ticks, ranks)

    lease.stage("Finding the fairest transfer", 20)
    problem = build_problem(*inputs)
    solution = solution_of(problem)
    rows = rows_of(problem, solution)

    lease.stage("Checking the certificate", 55)
    try:
        certify(inputs.posts, inputs.teachers, inputs.ticks, inputs.chains, rows, inputs.applied_rules)
    except CertificateError as error:
        raise Refused("The result failed its certificate, so nothing was published.") from error

    tiers = None
    if (
        len(problem.option_post) if inputs.applied_rules.redeployment.identified else sum(map(len, ticks.values()))
    ) <= SECOND_OPINION_TICKS:
        lease.stage("Taking a second opinion", 65)
        if problem.by_class is None:
            tiers = _second_opinion(problem, rows)
        elif not matches_min_cost_flow(problem, problem.net_inflow(solution.place)):
            raise Refused("A min-cost flow leaves other vacancies than the engine does, so nothing was published.")

    lease.stage("Publishing", 80)
    ticked = _ticked_posts(inputs) if inputs.applied_rules.redeployment.is_on else None
    publish(round, Result(problem, rows, tiers, receipts, solution, inputs.applied_rules, ticked), lease)
    logger.info("Round %s is published", round.slug)


def _ticks_and_receipts(round: Round) -> tuple[dict[str, list[str]], list[str]]:
    ticks, receipts = {}, []
    for who, lines, receipt in counted_submissions(round, "ticks", "receipt"):
        ticks[who] = list(map(sys.intern, lines.splitlines()))  # millions of ticks share a few codes
        receipts.append(receipt)
    return ticks, receipts


def _ticked_posts(inputs: Inputs | RuledInputs) -> set[PostKey]:
    """Return the posts that a tick made an option, leaving out those to which a surplus teacher could only be sent."""
    options = Options(inputs.posts, inputs.chains, inputs.applied_rules)
    _, posts, _ = options.from_ticks(inputs.teachers, options.choosers(inputs.teachers), inputs.ticks)
    return {inputs.posts[post][:2] for post in set(posts.tolist())}


def _second_opinion(problem: TransferProblem, rows: list[Row]) -> list[Tier]:
    game = Game(problem)
    tiers = game.tiers()
    arrivals: Counter[PostKey] = Counter((row.to_school, row.to_subject) for row in rows)
    left = [deficit - arrivals[problem.posts[post][:2]] for post, deficit in game.deficit.items()]
    if sorted(left) != sorted(game.round(tiers).values()):
        raise Refused("The paper's procedure leaves other deficits than the engine does, so nothing was published.")
    return tiers
