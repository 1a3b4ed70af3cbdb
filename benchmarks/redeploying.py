"""python -m benchmarks.redeploying FOLDER: everyone spare is named, and can be sent anywhere in her district."""

import sys
from pathlib import Path
from statistics import median

from schools.reading.records.preferences import read_forms
from schools.reading.report import Report
from schools.reading.source import Source
from transfers.mechanism.certificate import certify
from transfers.mechanism.engine import solve
from transfers.mechanism.problem import build_problem
from transfers.preparing.offline import inputs_from
from transfers.preparing.rules.roster import read_ruled_roster
from transfers.proof.inputs import AnyInputs

from .engine import REPEATS, ROLES, ours
from .measuring import Cost, apart, table, timed

RULES = Source("rules", "rules", b'same = ["district"]\n[redeploy]')


def load(folder: Path) -> AnyInputs:
    schools, teachers, ticks = (Source(role, role, (folder / f"{role}.csv").read_bytes()) for role in ROLES)
    records = read_ruled_roster(schools, teachers, RULES, Report())
    return inputs_from(records, read_forms(ticks, Report(), records.teachers, records.schools)[0], "2026", False)


def by_us(folder: Path) -> tuple[list[int], Cost]:
    return ours(load(folder))


def by_or_tools(folder: Path) -> tuple[list[int], Cost]:
    from .peers import Network, or_tools

    network = Network(build_problem(*load(folder)))
    return timed(lambda: or_tools(network))


def sizes_and_certificate(folder: Path) -> tuple[int, int, float]:
    inputs = load(folder)
    rows = solve(problem := build_problem(*inputs))
    cost = timed(lambda: certify(inputs.posts, inputs.teachers, inputs.ticks, False, rows, inputs.terms))[1]
    return len(inputs.terms.named), len(problem.option), cost.seconds


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    runs = [[apart(solver, folder) for solver in (by_us, by_or_tools)] for _ in range(REPEATS)]
    if any(we[0] != they[0] for we, they in runs):
        raise SystemExit("The solvers leave different deficits")
    we, they = (Cost(*map(median, zip(*(run[n][1] for run in runs), strict=True))) for n in (0, 1))
    named, options, proving = apart(sizes_and_certificate, folder)
    with table("named", "options", "ours", "OR-Tools", "ratio", "certificate") as row:
        row(f"{named:,}", f"{options:,}", we, they, f"{we.seconds / they.seconds:.2f}", f"{proving:.1f} s")
