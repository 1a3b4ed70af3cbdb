"""python -m benchmarks.plain_solve FOLDER [--chains]: the plain script with which `solve` is compared.

It reads a round's three files with the csv module, has OR-Tools find some fairest transfer, and prints the moves as
CSV. It trusts its input, knows nothing of subjects or ranks, breaks no ties, and does not check its result. It imports
only what it needs, and nothing of Santulan's. Its network is that of `peers.Network`, with the nodes numbered alike.
"""

import csv
import sys
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow


def read_columns(path: Path, *headings: str) -> Iterator[tuple[str, ...]]:
    """Yield each row's cells under these headings."""
    with path.open(newline="") as file:
        rows = csv.reader(file)
        yield from map(itemgetter(*map(next(rows).index, headings)), rows)


def main(folder: Path, chains: bool) -> None:
    """Print the employee id, the old school and the new school of each teacher who moves."""
    schools = list(read_columns(folder / "schools.csv", "school_code", "working", "sanctioned"))
    school_numbers = {code: number for number, (code, _, _) in enumerate(schools)}
    balance = np.array([int(working) - int(sanctioned) for _, working, sanctioned in schools])
    teachers = list(read_columns(folder / "teachers.csv", "employee_id", "school_code"))
    teacher_numbers = {employee_id: number for number, (employee_id, _) in enumerate(teachers)}
    home = np.array([school_numbers[code] for _, code in teachers])
    tick_teachers = []
    tick_schools = []
    for employee_id, code in read_columns(folder / "preferences.csv", "employee_id", "school_code"):
        tick_teachers.append(teacher_numbers[employee_id])
        tick_schools.append(school_numbers[code])

    teacher = np.array(tick_teachers)
    school = np.array(tick_schools)
    origin = home[teacher]
    is_option = (balance[origin] >= 0) & (school != origin) if chains else (balance[origin] > 0) & (balance[school] < 0)
    teacher = teacher[is_option]
    school = school[is_option]

    source = len(schools) + len(teachers)
    sink = source + 1
    shortage = np.maximum(-balance, 0)
    vacancy = np.repeat(np.arange(len(schools)), shortage)
    depth = np.cumsum(shortage)[vacancy] - np.arange(len(vacancy))
    surplus_schools = np.flatnonzero(balance > 0)
    supply = int(balance[surplus_schools].sum())
    applicants = np.flatnonzero(np.bincount(teacher))
    # Each kind of arc is given as its tails, heads, capacities and costs.
    parts = [
        (vacancy, sink, 1, -depth),
        (source, surplus_schools, balance[surplus_schools], 0),
        (home[applicants], len(schools) + applicants, 1, 0),
        (len(schools) + teacher, school, 1, 0),
    ]
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(*np.hstack([np.broadcast_arrays(*part) for part in parts]))
    solver.add_arc_with_capacity_and_unit_cost(source, sink, supply, 0)
    solver.set_node_supply(source, supply)
    solver.set_node_supply(sink, -supply)
    if solver.solve() != solver.OPTIMAL:
        raise SystemExit("OR-Tools found no optimum")

    is_taken = solver.flows(arcs[len(arcs) - len(teacher) :]) > 0
    writer = csv.writer(sys.stdout)
    writer.writerow(["employee_id", "from_school", "to_school"])
    for mover, new_school in zip(teacher[is_taken].tolist(), school[is_taken].tolist(), strict=True):
        writer.writerow([*teachers[mover], schools[new_school][0]])


if __name__ == "__main__":
    main(Path(sys.argv[1]), chains="--chains" in sys.argv)
