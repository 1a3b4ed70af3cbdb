"""python -m benchmarks.files_to_result [FOLDER ...]: `solve` beside a plain script, as one whole process each.

The script is `plain_solve.py`. Each folder holds the three files of a round without subjects, and adds a row to the
table. Its name says whether the round has favourites or chains, as in "karnataka-favourites-chains".

The run stops unless both leave the same shortages, and fails if `solve` takes more than TARGET of the script's time.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from .engine import ROLES, STATE
from .measuring import in_own_process, table
from .rounds import write_round

TARGET = 0.9
REPEATS = 5
ROUNDS = {
    "state": {},
    "state-chains": {"chains": True},
    "state-favourites": {"favourites": True},
    "state-favourites-chains": {"favourites": True, "chains": True},
}


class Run(NamedTuple):
    """What one process took, and the sorted shortages that its moves leave."""

    cpu_seconds: float
    wall_seconds: float
    shortages: list[int]


def run(command: list[str], folder: Path) -> Run:
    """Run a command that prints the moves of the folder's round as CSV."""
    with tempfile.TemporaryFile("w+", newline="") as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        wall_seconds = time.perf_counter() - started
        if status:
            raise SystemExit(f"Failed: {' '.join(command)}")
        output.seek(0)
        moves = [(row["from_school"], row["to_school"]) for row in csv.DictReader(output) if row["to_school"]]
    return Run(usage.ru_utime + usage.ru_stime, wall_seconds, shortages_left(folder, moves))


def shortages_left(folder: Path, moves: list[tuple[str, str]]) -> list[int]:
    """Return the sorted shortages of the folder's schools after these moves, each from one school to another."""
    with (folder / "schools.csv").open(newline="") as file:
        shortage = {row["school_code"]: int(row["sanctioned"]) - int(row["working"]) for row in csv.DictReader(file)}
    for old_school, new_school in moves:
        shortage[old_school] += 1
        shortage[new_school] -= 1
    return sorted(vacancies for vacancies in shortage.values() if vacancies > 0)


def runs_by_turns(folder: Path) -> list[tuple[Run, Run]]:
    """Return pairs of a run of `solve` and a run of the script. They take turns, so that drift falls on both."""
    flags = [f"--{option}" for option in ("favourites", "chains") if option in folder.name]
    files = [f"--{role}={folder / role}.csv" for role in ROLES]
    pairs = []
    for _ in range(REPEATS):
        ours = run([sys.executable, "manage.py", "solve", *files, "--seed=2026", *flags], folder)
        theirs = run([sys.executable, "-m", "benchmarks.plain_solve", str(folder), *flags], folder)
        if ours.shortages != theirs.shortages:
            raise SystemExit(f"The two leave different shortages on {folder}")
        pairs.append((ours, theirs))
    return pairs


def main(scratch: Path) -> None:
    """Print a row of medians for each invented round and each folder on the command line."""
    folders = [in_own_process(partial(write_round, scratch / name, **STATE, **kind)) for name, kind in ROUNDS.items()]
    folders += [Path(argument) for argument in sys.argv[1:]]
    too_slow = []
    with table("round", "`solve`, CPU", "script, CPU", "ratio by CPU", "its range", "ratio by wall time") as row:
        for folder in folders:
            pairs = runs_by_turns(folder)
            cpu_ratios = [ours.cpu_seconds / theirs.cpu_seconds for ours, theirs in pairs]
            wall_ratios = [ours.wall_seconds / theirs.wall_seconds for ours, theirs in pairs]
            row(
                folder.name,
                f"{median(ours.cpu_seconds for ours, _ in pairs):.1f} s",
                f"{median(theirs.cpu_seconds for _, theirs in pairs):.1f} s",
                f"{median(cpu_ratios):.2f}",
                f"{min(cpu_ratios):.2f} to {max(cpu_ratios):.2f}",
                f"{median(wall_ratios):.2f}",
            )
            if median(cpu_ratios) > TARGET:
                too_slow.append(folder.name)
    if too_slow:
        raise SystemExit(f"`solve` takes more than {TARGET} of the script's time on {', '.join(too_slow)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
