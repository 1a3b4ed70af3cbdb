"""python -m benchmarks.redeploying FOLDER: a round in which every surplus teacher can be sent across her district."""

import sys
from pathlib import Path

from schools.reading.records.preferences import read_forms
from schools.reading.report import Report
from schools.reading.source import Source
from transfers.mechanism.certificate import certify
from transfers.mechanism.engine import solve
from transfers.mechanism.problem import build_problem
from transfers.preparing.offline import inputs_from
from transfers.preparing.rules.roster import read_roster_with_rules
from transfers.proof.inputs import AnyInputs

from .engine import REPEATS, sources_in, time_our_engine
from .measuring import Timed, in_own_process, median_cost, table, timed

RULES = Source("rules", "rules", b'same = ["district"]\n[redeploy]')


def load(folder: Path) -> AnyInputs:
    """Read the round in this folder, under rules that redeploy teachers within their districts."""
    schools, teachers, preferences = sources_in(folder)
    records = read_roster_with_rules(schools, teachers, RULES, Report())
    ticks, _ = read_forms(preferences, Report(), records.teachers, records.schools)
    return inputs_from(records, ticks, "2026", False)


def time_ours(folder: Path) -> Timed:
    return time_our_engine(load(folder))


def time_or_tools(folder: Path) -> Timed:
    from .peers import Network, or_tools  # OR-Tools would add to our own engine's memory.

    network = Network(build_problem(*load(folder)))
    return timed(lambda: or_tools(network))


def describe(folder: Path) -> dict[str, str]:
    """Return the table's cells for the round's size and for the time that its certificate takes."""
    inputs = load(folder)
    problem = build_problem(*inputs)
    rows = solve(problem)
    certifying = timed(lambda: certify(inputs.posts, inputs.teachers, inputs.ticks, False, rows, inputs.terms))
    return {
        "identified": f"{len(inputs.applied_rules.redeployment.identified):,}",
        "options": f"{len(problem.option_post):,}",
        "certificate": f"{certifying.cost.seconds:.1f} s",
    }


def main(folder: Path) -> None:
    """Time both solvers by turns, and stop unless they leave the same shortages."""
    our_costs = []
    their_costs = []
    for _ in range(REPEATS):
        our_run = in_own_process(time_ours, folder)
        their_run = in_own_process(time_or_tools, folder)
        if our_run.result != their_run.result:
            raise SystemExit("The solvers leave different deficits")
        our_costs.append(our_run.cost)
        their_costs.append(their_run.cost)
    ours = median_cost(our_costs)
    theirs = median_cost(their_costs)
    ratio = f"{ours.seconds / theirs.seconds:.2f}"
    cells = in_own_process(describe, folder)
    with table("identified", "options", "ours", "OR-Tools", "ratio", "certificate") as row:
        row(cells["identified"], cells["options"], ours, theirs, ratio, cells["certificate"])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
