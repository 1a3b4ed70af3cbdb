"""python -m benchmarks.plans [SCHOOLS_FILE]: a plan side by side with OR-Tools on the same network."""

import sys
import tempfile
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from schools.reading.records.roster import read_roster
from schools.reading.report import Report
from schools.reading.source import Source
from transfers.mechanism.problem import TransferProblem
from transfers.planning.plan_certificate import certify_plan
from transfers.planning.plan_solver import PlanProblem, fairest_within
from transfers.planning.plans import plan_problem_of

from .measuring import Cost, command_cost, in_own_process, table, timed
from .peers import Network, or_tools
from .rounds import write_round

REPEATS = 3
DISTANCES_KM = (10, 20, 2000)
LISTED_UP_TO_KM = 20  # Beyond this distance there are too many arcs to list for OR-Tools.


class Comparison(NamedTuple):
    """The costs of one plan."""

    ours: Cost
    certificate: Cost
    or_tools: Cost | None


def network_of_posts(problem: PlanProblem) -> Network:
    """Return the plan as a network with one node for each post and none for teachers, the smallest that there is."""
    origins = np.flatnonzero(problem.balance > 0)
    short = np.flatnonzero(problem.balance < 0)
    near = KDTree(problem.points[short]).query_ball_point(problem.points[origins], problem.chord)
    start = np.repeat(origins, list(map(len, near)))
    end = short[np.concatenate(near).astype(int)]
    is_in_reach = problem.in_reach(start, end)
    start = start[is_in_reach]
    end = end[is_in_reach]
    nobody = np.zeros(0, np.int64)
    network = Network(TransferProblem(problem.posts, (), problem.balance, nobody, nobody > 0, nobody, nobody))
    arcs = (start, end, problem.balance[start], np.zeros_like(start))
    for name, more in zip(("tail", "head", "capacity", "cost"), arcs, strict=True):
        setattr(network, name, np.append(getattr(network, name), more))
    return network


def compare(path: Path, km: int) -> Comparison:
    """Return the best costs of a plan within this distance. Stop unless both solvers leave the same shortages."""
    records = read_roster(Source("schools", path.name, path.read_bytes()), None, Report())
    problems = [plan_problem_of(records, Decimal(km)) for _ in range(REPEATS)]
    runs = [timed(partial(fairest_within, problem)) for problem in problems]
    ours = min(run.cost for run in runs)
    problem = problems[0]
    home, place = runs[0].result
    certificate = timed(lambda: certify_plan(problem, home, place)).cost
    if km > LISTED_UP_TO_KM:
        return Comparison(ours, certificate, None)
    network = network_of_posts(problem)
    theirs = [timed(lambda: or_tools(network)) for _ in range(REPEATS)]
    arrivals = np.bincount(place, minlength=len(problem.balance))
    shortages_left = -(problem.balance + arrivals)[problem.balance < 0]
    if sorted(shortages_left.tolist()) != theirs[0].result:
        sys.exit("The solvers leave different deficits.")
    return Comparison(ours, certificate, min(run.cost for run in theirs))


def main(path: Path) -> None:
    """Print a row for each distance, for the schools file at this path."""
    with table("within", "ours", "OR-Tools", "ratio", "certificate", "whole `plan`") as row:
        for km in DISTANCES_KM:
            ours, certificate, theirs = in_own_process(compare, path, km)
            whole = command_cost([sys.executable, "manage.py", "plan", f"--schools={path}", f"--within={km}"])
            against = (f"{theirs.seconds:.2f} s", f"{ours.seconds / theirs.seconds:.2f}") if theirs else ("", "")
            row(f"{km:,} km", f"{ours.seconds:.2f} s", *against, f"{certificate.seconds:.2f} s", whole)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(sys.argv[1]) if sys.argv[1:] else write_round(Path(name), 40_000, 10) / "schools.csv")
