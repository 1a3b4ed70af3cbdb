"""python -m benchmarks.engine [FOLDER ...]: the engine side by side with other solvers, and then `solve` as a whole.

Each folder holds a round's three files, and adds a row to the table.
"""

import csv
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

from schools.reading.records.preferences import read_forms
from schools.reading.records.roster import read_roster
from schools.reading.report import Report
from schools.reading.source import Source
from transfers.mechanism.certificate import certify
from transfers.mechanism.engine import solve
from transfers.mechanism.problem import build_problem
from transfers.preparing.offline import inputs_from
from transfers.proof.inputs import AnyInputs

from .measuring import Cost, Timed, command_cost, in_own_process, median_cost, table, timed
from .rounds import invent_round, write_round

ROLES = ("schools", "teachers", "preferences")
REPEATS = 3
NETWORKX_TEACHERS = 10_000  # networkx is too slow for a larger round.
STATE = {"schools": 15_000, "teachers": 100_000}
ROUNDS = {
    "10,000 teachers": {"schools": 3000, "teachers": 10_000},
    "state": STATE,
    "state with chains": STATE | {"chains": True},
    "state with favourites": STATE | {"favourites": True},
    "state with favourites and chains": STATE | {"chains": True, "favourites": True},
}


def sources_in(folder: Path) -> list[Source]:
    """Return the folder's schools, teachers and preferences files, in that sequence."""
    return [Source(role, role, (folder / f"{role}.csv").read_bytes()) for role in ROLES]


def load(folder: Path) -> AnyInputs:
    """Read the round in this folder. The folder's name says whether the round has favourites or chains."""
    schools, teachers, preferences = sources_in(folder)
    has_favourites = "favourites" in folder.name
    has_chains = folder.name.endswith("chains")
    records = read_roster(schools, teachers, Report())
    ticks, ranks = read_forms(preferences, Report(), records.teachers, records.schools, None, has_favourites)
    return inputs_from(records, ticks, "2026", has_chains, ranks)


def load_compiled_search() -> None:
    """Solve a tiny round, so that loading the engine's compiled code is not part of a later timing."""
    solve(build_problem(*invent_round(40, 60)))


def time_our_engine(inputs: AnyInputs) -> Timed:
    """Solve the round, and return the sorted shortages that are left, with the cost.

    The time runs from lists of codes to outcomes. So it includes making the priority list, which the peers are spared.
    """
    load_compiled_search()
    rows, cost = timed(lambda: solve(build_problem(*inputs)))
    arrivals = Counter((row.to_school, row.to_subject) for row in rows)
    departures = Counter((row.from_school, row.from_subject) for row in rows if row.to_school)
    shortages_left = []
    for post in inputs.posts:
        shortage = -(post.balance or 0)
        if shortage > 0:
            shortages_left.append(shortage - arrivals[post.key] + departures[post.key])
    return Timed(sorted(shortages_left), cost)


def time_solver(solver: str, folder: Path) -> Timed:
    """Solve the folder's round with "ours" or with one of the peers, and return its answer with the cost."""
    if solver == "ours":
        return time_our_engine(load(folder))
    from .peers import PEERS, Network  # OR-Tools would add to our own engine's memory.

    network = Network(build_problem(*load(folder)))
    return timed(lambda: PEERS[solver](network))


def time_ours(load_round: Callable[[], AnyInputs]) -> Timed:
    return time_our_engine(load_round())


def time_or_tools(load_round: Callable[[], AnyInputs]) -> Timed:
    from .peers import Network, or_tools  # OR-Tools would add to our own engine's memory.

    network = Network(build_problem(*load_round()))
    return timed(lambda: or_tools(network))


def beside_or_tools(load_round: Callable[[], AnyInputs]) -> tuple[Cost, Cost]:
    """Time our engine and OR-Tools by turns, and return their median costs. They must leave the same shortages."""
    our_costs = []
    their_costs = []
    for _ in range(REPEATS):
        our_run = in_own_process(time_ours, load_round)
        their_run = in_own_process(time_or_tools, load_round)
        if our_run.result != their_run.result:
            raise SystemExit("The solvers leave different deficits")
        our_costs.append(our_run.cost)
        their_costs.append(their_run.cost)
    return median_cost(our_costs), median_cost(their_costs)


def size_and_certificate(load_round: Callable[[], AnyInputs]) -> tuple[str, str, str]:
    """Return three cells of a table: the teachers who can be moved unasked, the options, and the certificate's time."""
    inputs = load_round()
    problem = build_problem(*inputs)
    rows = solve(problem)
    arguments = (inputs.posts, inputs.teachers, inputs.ticks, inputs.chains, rows, inputs.applied_rules)
    cost = timed(lambda: certify(*arguments)).cost
    unasked_count = (problem.is_identified | problem.is_due).sum()
    return f"{unasked_count:,}", f"{len(problem.option_post):,}", f"{cost.seconds:.1f} s"


def compare_solvers(folder: Path, repeats: int) -> dict[str, Cost]:
    """Return each solver's median cost on this round. Stop the benchmark unless they leave the same shortages."""
    with open(folder / "teachers.csv") as file:
        teacher_count = sum(1 for _ in file) - 1
    solvers = ["ours", "OR-Tools", "max-flow"] * repeats
    if teacher_count <= NETWORKX_TEACHERS:
        solvers.append("networkx")

    costs = defaultdict(list)
    answers = {}
    for solver in solvers:
        answers[solver], cost = in_own_process(time_solver, solver, folder)
        costs[solver].append(cost)
    del answers["max-flow"]  # It gives only the number of moves.
    if any(answer != answers["ours"] for answer in answers.values()):
        raise SystemExit(f"The solvers leave different deficits on {folder}")
    return {solver: median_cost(runs) for solver, runs in costs.items()}


def read_with_csv(folder: Path) -> None:
    """Read the round's files as plainly as Python can, as a floor for the time that reading takes."""
    for role in ROLES:
        with open(folder / f"{role}.csv", newline="") as file:
            list(csv.reader(file))


def compare_commands(folder: Path) -> None:
    """Print the time of the whole `solve` command, next to that of bare reading plus OR-Tools.

    They take turns, so that the machine's drift falls on both.
    """
    files = [f"--{role}={folder / role}.csv" for role in ROLES]
    with table("`solve`", "`csv` + OR-Tools", "ratio") as row:
        for _ in range(REPEATS):
            whole = command_cost([sys.executable, "manage.py", "solve", *files, "--seed=2026"])
            reading = in_own_process(timed, partial(read_with_csv, folder)).cost.seconds
            solving = in_own_process(time_solver, "OR-Tools", folder).cost.seconds
            row(whole, f"{reading:.2f} + {solving:.2f} s", f"{whole.seconds / (reading + solving):.2f}")


def main(scratch: Path) -> None:
    """Print a row for each invented round and each folder on the command line, and then time `solve` on the state."""
    folders = [in_own_process(partial(write_round, scratch / name, **size)) for name, size in ROUNDS.items()]
    folders += [Path(argument) for argument in sys.argv[1:]]
    with table("round", "ours", "OR-Tools", "ours / OR-Tools", "networkx / ours", "one max-flow") as row:
        for folder in folders:
            costs = compare_solvers(folder, REPEATS)
            ours = costs["ours"].seconds
            or_tools = costs["OR-Tools"].seconds
            against_networkx = ""
            if "networkx" in costs:
                networkx = costs["networkx"].seconds
                against_networkx = f"{networkx / ours:.0f} ({networkx:.0f} s)"
            row(
                folder.name,
                costs["ours"],
                f"{or_tools:.2f} s",
                f"{ours / or_tools:.2f}",
                against_networkx,
                f"{costs['max-flow'].seconds:.2f} s",
            )

    compare_commands(scratch / "state")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
