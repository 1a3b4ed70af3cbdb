"""python -m benchmarks.rules: a state imported, and taken from close to published, with rules and without."""

import csv
import random
import shutil
import tempfile
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

from tests.support.sample import flags
from tests.support.site import Site

from .measuring import Cost, command_cost, in_own_process, table
from .rounds import write_round

RULES = Path(__file__).with_name("rules.toml")
REPEATS = 3


def add_columns(path: Path, headings: str, cells: Callable[[], list[object]]) -> None:
    """Add these headings to a CSV file. `cells` is called for each row, and gives its new cells."""
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header + headings.split(), *(row + cells() for row in rows)])


def write_ruled_round(folder: Path, schools: int = 15_000, teachers: int = 100_000, chains: bool = False) -> Path:
    """Write a state's files, with the columns that the rules read, and return their folder."""
    rng = random.Random(1)

    def service_record() -> list[object]:
        born = date(1968, 1, 1) + timedelta(days=rng.randrange(30 * 365))
        appointed = born + timedelta(days=rng.randrange(21 * 365, 27 * 365))
        joined = appointed + (date(2027, 5, 31) - appointed) * rng.random()
        days = [f"{day:%d/%m/%Y}" for day in (born, appointed, joined)]
        return [rng.choice("FM"), *days, rng.choice([""] * 40 + ["40", "75"]), rng.choice("YNN")]

    def kind_of_school() -> list[object]:
        return [rng.choice(["Government"] * 19 + ["Local body"]), rng.choice(["Co-ed"] * 9 + ["Girls"])]

    write_round(folder, schools, teachers, chains)
    add_columns(folder / "schools.csv", "management type", kind_of_school)
    headings = "gender date_of_birth first_appointment joined_school disability spouse"
    add_columns(folder / "teachers.csv", headings, service_record)
    return folder


def import_and_publish(scratch: Path, folder: Path, *rules: object) -> tuple[Cost, Cost]:
    """Take a round from its files to publication, and return the costs of the import and of closing it."""
    site = Site(scratch / "site")
    site.manage("migrate")
    create = site.command("round", "create", "r", *flags(folder, "schools", "teachers"), *rules)
    importing = command_cost(create, site.environment)
    site.manage("round", "open", "r")
    site.manage("round", "submit", "r", *flags(folder, "preferences"))
    publishing = command_cost(site.command("round", "close", "r", "--inline"), site.environment)
    shutil.rmtree(site.folder)
    return importing, publishing


def main(scratch: Path) -> None:
    """Print the best of three runs, which take turns without rules and with them."""
    folder = in_own_process(write_ruled_round, scratch / "state")
    plain_runs = []
    ruled_runs = []
    for _ in range(REPEATS):
        plain_runs.append(import_and_publish(scratch, folder))
        ruled_runs.append(import_and_publish(scratch, folder, "--rules", RULES))
    with table("step", "without rules", "with", "ratio") as row:
        for step, name in enumerate(("import", "close to published")):
            plain = min(run[step] for run in plain_runs)
            ruled = min(run[step] for run in ruled_runs)
            row(name, plain, ruled, f"{ruled.seconds / plain.seconds:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
