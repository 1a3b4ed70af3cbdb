"""python -m benchmarks.engine [FOLDER ...]: the engine beside its peers. A folder holds a round's three files."""

import csv
import sys
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from schools.reading.records.preferences import read_forms
from schools.reading.records.roster import read_roster
from schools.reading.report import Report
from schools.reading.source import Source
from transfers.mechanism.engine import solve
from transfers.mechanism.problem import build_problem
from transfers.preparing.offline import inputs_from
from transfers.proof.inputs import AnyInputs

from .measuring import Cost, apart, command_cost, table, timed
from .rounds import geographic, write_round

ROLES = ("schools", "teachers", "preferences")
REPEATS = 3
NETWORKX_TEACHERS = 10_000


def load(folder: Path) -> AnyInputs:
    schools, teachers, ticks = (Source(role, role, (folder / f"{role}.csv").read_bytes()) for role in ROLES)
    records = read_roster(schools, teachers, Report())
    forms, ranks = read_forms(ticks, Report(), records.teachers, records.schools, None, "favourites" in folder.name)
    return inputs_from(records, forms, "2026", folder.name.endswith("chains"), ranks)


def ours(inputs: AnyInputs) -> tuple[list[int], Cost]:
    """From lists of codes to outcomes, so it includes working out the order, which the peers are spared."""
    solve(build_problem(*geographic(40, 60)))  # loads the compiled search
    rows, cost = timed(lambda: solve(build_problem(*inputs)))
    arrivals = Counter(row[3:5] for row in rows)
    return sorted(-(post.balance or 0) - arrivals[post[:2]] for post in inputs.posts if (post.balance or 0) < 0), cost


def measure(solver: str, folder: Path) -> tuple[Any, Cost]:
    if solver == "ours":
        return ours(load(folder))
    from .peers import PEERS, Network

    network = Network(build_problem(*load(folder)))
    return timed(lambda: PEERS[solver](network))


def compare(folder: Path, repeats: int) -> dict[str, Cost]:
    with open(folder / "teachers.csv") as teachers:
        is_small = sum(1 for _ in teachers) <= NETWORKX_TEACHERS + 1
    runs: dict[str, list[Cost]] = {}
    answers = {}
    for solver in ["ours", "OR-Tools", "max-flow"] * repeats + ["networkx"] * is_small:
        answers[solver], cost = apart(measure, solver, folder)
        runs.setdefault(solver, []).append(cost)
    if any(answers[peer] != answers["ours"] for peer in answers if peer != "max-flow"):
        raise SystemExit(f"The solvers leave different deficits on {folder}")
    return {solver: Cost(*map(median, zip(*costs, strict=True))) for solver, costs in runs.items()}


def read_with_csv(folder: Path) -> None:
    for role in ROLES:
        with open(folder / f"{role}.csv", newline="") as file:
            list(csv.reader(file))


def compare_commands(folder: Path) -> None:
    """In turns, so that the machine's drift falls on both."""
    files = [f"--{role}={folder / role}.csv" for role in ROLES]
    with table("`solve`", "`csv` + OR-Tools", "ratio") as row:
        for _ in range(REPEATS):
            whole = command_cost([sys.executable, "manage.py", "solve", *files, "--seed=2026"])
            reading = apart(timed, partial(read_with_csv, folder))[1].seconds
            they = apart(measure, "OR-Tools", folder)[1].seconds
            row(whole, f"{reading:.2f} + {they:.2f} s", f"{whole.seconds / (reading + they):.2f}")


def main(scratch: Path) -> None:
    sizes = {
        "10,000 teachers": (3000, 10_000),
        "state": (15_000, 100_000),
        "state with chains": (15_000, 100_000, True),
        "state with favourites": (15_000, 100_000, False, True),
        "state with favourites and chains": (15_000, 100_000, True, True),
    }
    folders = [apart(write_round, scratch / name, *size) for name, size in sizes.items()] + list(
        map(Path, sys.argv[1:])
    )
    with table("round", "ours", "OR-Tools", "ours / OR-Tools", "networkx / ours", "one max-flow") as row:
        for folder in folders:
            cost = compare(folder, REPEATS)
            we, they, simplex = cost["ours"].seconds, cost["OR-Tools"].seconds, cost.get("networkx")
            against_simplex = f"{simplex.seconds / we:.0f} ({simplex.seconds:.0f} s)" if simplex else ""
            row(
                folder.name,
                cost["ours"],
                f"{they:.2f} s",
                f"{we / they:.2f}",
                against_simplex,
                f"{cost['max-flow'].seconds:.2f} s",
            )

    compare_commands(scratch / "state")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
