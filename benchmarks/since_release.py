"""python -m benchmarks.since_release [TEACHERS]: the engine and `solve`, side by side with the last release.

The run stops unless both print the same result, byte for byte.
"""

import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

from tests.support.services import ROOT

from .measuring import command_cost, in_own_process, table
from .released import LAST_RELEASE, unpack_release
from .rounds import write_round

REPEATS = 9  # One run can differ from the next by a quarter.
ROLES = ("schools", "teachers", "preferences")
FLAGS_BY_ROUND = {"plain": [], "with favourites and chains": ["--favourites", "--chains"]}
# This program runs in either copy of the project, so it may use only names that the release has.
TIME_THE_ENGINE = """
import sys, time
from pathlib import Path
from schools.reading.records.preferences import read_forms
from schools.reading.records.roster import read_roster
from schools.reading.report import Report
from schools.reading.source import Source
from transfers.mechanism.engine import solve
from transfers.mechanism.problem import build_problem
from transfers.preparing.offline import inputs_from

def load(folder):
    roles = ("schools", "teachers", "preferences")
    schools, teachers, choices = (Source(role, role, Path(folder, f"{role}.csv").read_bytes()) for role in roles)
    records = read_roster(schools, teachers, Report())
    ticks, ranks = read_forms(choices, Report(), records.teachers, records.schools, None, "--favourites" in sys.argv)
    return inputs_from(records, ticks, "2026", "--chains" in sys.argv, ranks)

solve(build_problem(*load("examples/block")))  # This loads the compiled code.
inputs = load(sys.argv[1])
started = time.perf_counter()
solve(build_problem(*inputs))
print(time.perf_counter() - started)
"""


def time_engine(root: Path, folder: Path, flags: list[str]) -> float:
    """Return the seconds that the engine in `root` takes for the folder's round, from lists of codes to outcomes."""
    command = [sys.executable, "-c", TIME_THE_ENGINE, str(folder), *flags]
    return float(subprocess.run(command, cwd=root, check=True, capture_output=True).stdout)


def time_solve(root: Path, folder: Path, flags: list[str], result_file: Path) -> float:
    """Return the seconds that the whole `solve` command in `root` takes, and leave its output in `result_file`."""
    files = [f"--{role}={folder / role}.csv" for role in ROLES]
    with result_file.open("wb") as output:
        command = [sys.executable, str(root / "manage.py"), "solve", *files, "--seed=2026", *flags]
        return command_cost(command, output=output).seconds


def compare(release: Path, folder: Path, flags: list[str]) -> dict[str, tuple[float, float]]:
    """Return the median seconds of the release and of this code, for "engine" and for "solve".

    The two take turns, so that the machine's drift falls on both.
    """
    seconds = defaultdict(list)
    for _ in range(REPEATS):
        results = set()
        for root in (release, ROOT):
            result_file = folder / "result.csv"
            seconds["engine", root].append(time_engine(root, folder, flags))
            seconds["solve", root].append(time_solve(root, folder, flags, result_file))
            results.add(result_file.read_bytes())
        if len(results) > 1:
            raise SystemExit(f"The results differ on {folder}")
    return {work: (median(seconds[work, release]), median(seconds[work, ROOT])) for work in ("engine", "solve")}


def main(scratch: Path, teachers: int) -> None:
    """Print a row for the engine and one for `solve`, on each invented round."""
    release = unpack_release(scratch / LAST_RELEASE, LAST_RELEASE)
    schools = teachers * 15 // 100
    with table("round", "work", LAST_RELEASE, "now", "ratio") as row:
        for name, flags in FLAGS_BY_ROUND.items():
            has_chains = "--chains" in flags
            has_favourites = "--favourites" in flags
            folder = in_own_process(write_round, scratch / name, schools, teachers, has_chains, has_favourites)
            for work, (before, now) in compare(release, folder, flags).items():
                row(name, work, f"{before:.2f} s", f"{now:.2f} s", f"{now / before:.2f}")


if __name__ == "__main__":
    teacher_count = int(sys.argv[1]) if sys.argv[1:] else 100_000
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), teacher_count)
