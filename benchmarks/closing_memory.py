"""python -m benchmarks.closing_memory: the memory of the closing job, beside the estimate that the office sees.

Each round is open to everyone, and is run on PostgreSQL. The benchmark fails if the job needs more than the estimate.
"""

import csv
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

from tests.support.sample import flags
from tests.support.services import Postgres
from tests.support.site import Site

from .engine import STATE
from .measuring import Cost, command_cost, in_own_process, table
from .rounds import TENURE_RULES, with_tenure_column, write_round

TICK_EVERY_SCHOOL = """
from transfers.choosing.submissions import change_ticks
round = Round.objects.get()
codes = set(round.roster.schools.values_list("code", flat=True))
for teacher in round.roster.teachers.order_by("employee_id")[:1000]:
    change_ticks(round, teacher, add=codes - {teacher.post.school.code})
"""
PRINT_ESTIMATE = """
from transfers.results.memory import estimated_megabytes
print(estimated_megabytes(Round.objects.get()))
"""


class Shape(NamedTuple):
    """How one round differs from the usual state."""

    schools: int = STATE["schools"]
    teachers: int = STATE["teachers"]
    has_long_lists: bool = False  # whether 1,000 teachers tick every school
    # With no vacancy anywhere, every transfer is as fair as every other, so the engine can rule out no option early.
    has_vacancies: bool = True
    due_within_km: int | None = None  # how far every seventh teacher can be sent; None if nobody is due


SHAPES = {
    "a district, which gets a second opinion": Shape(schools=1100, teachers=3150),
    "the state, with about 20 ticks each": Shape(),
    "1,000 teachers tick every school": Shape(has_long_lists=True),
    "the same, and no school has a vacancy": Shape(has_long_lists=True, has_vacancies=False),
    "one in seven due, within 20 km": Shape(due_within_km=20),
}


def fill_every_vacancy(schools_file: Path) -> None:
    """Rewrite a schools file so that every school is fully staffed."""
    with schools_file.open(newline="") as file:
        rows = [row | {"sanctioned": row["working"]} for row in csv.DictReader(file)]
    with schools_file.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def write_files(folder: Path, shape: Shape) -> list[object]:
    """Write a round of this shape into the folder, and return the flags that `round create` needs for it."""
    in_own_process(partial(write_round, folder, shape.schools, shape.teachers, everyone=True))
    create_flags: list[object] = [*flags(folder, "schools", "teachers"), "--everyone"]
    if not shape.has_vacancies:
        fill_every_vacancy(folder / "schools.csv")
    if shape.due_within_km:
        teachers_file = folder / "teachers.csv"
        teachers_file.write_bytes(with_tenure_column(teachers_file.read_bytes()))
        rules_file = folder / "rules.toml"
        rules_file.write_text(TENURE_RULES.format(km=shape.due_within_km))
        create_flags += ["--rules", rules_file]
    return create_flags


def measure(postgres: Postgres, folder: Path, shape: Shape) -> tuple[int, Cost]:
    """Run a round of this shape. Return the estimate in megabytes, and the cost of going from closed to published."""
    create_flags = write_files(folder, shape)
    with Site(folder / "site", DATABASE_URL=postgres.new_database()) as site:
        site.manage("migrate")
        site.manage("round", "create", "r", *create_flags)
        site.manage("round", "open", "r")
        site.manage("round", "submit", "r", *flags(folder, "preferences"))
        if shape.has_long_lists:
            site.shell(TICK_EVERY_SCHOOL)
        estimate = int(site.shell(PRINT_ESTIMATE))
        return estimate, command_cost(site.command("round", "close", "r", "--inline"), site.environment)


def main(scratch: Path) -> None:
    """Print a row for each shape of round, and exit with an error if any estimate was too low."""
    highest_ratio = 0.0
    with Postgres() as postgres, table("round", "close to published", "estimate", "memory / estimate") as row:
        for number, (name, shape) in enumerate(SHAPES.items()):
            estimate, cost = measure(postgres, scratch / str(number), shape)
            ratio = cost.megabytes / estimate
            highest_ratio = max(highest_ratio, ratio)
            row(name, cost, f"{estimate:,} MB", f"{ratio:.2f}")
    if highest_ratio > 1:
        sys.exit("The job needed more memory than the office was told.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
