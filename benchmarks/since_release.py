"""python -m benchmarks.since_release [TEACHERS]: the engine and `solve`, side by side with the last release.

The run stops unless both print the same result, byte for byte.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from tests.support.services import ROOT

from .engine import ROLES
from .measuring import command_cost, in_own_process, table
from .released import LAST_RELEASE, unpack_release
from .rounds import write_round

Timer = Callable[[Path, Path, list[str]], float]  # takes a copy of the project, a round's folder and its flags

REPEATS = 7  # One run can differ from the next by a quarter.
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


def time_solve(root: Path, folder: Path, flags: list[str]) -> float:
    """Return the seconds that the whole `solve` command in `root` takes, and keep its output in the folder."""
    files = [f"--{role}={folder / role}.csv" for role in ROLES]
    with result_file(root, folder).open("wb") as output:
        command = [sys.executable, str(root / "manage.py"), "solve", *files, "--seed=2026", *flags]
        return command_cost(command, output=output).seconds


def result_file(root: Path, folder: Path) -> Path:
    """Return where the code in `root` leaves its result for the folder's round."""
    return folder / f"result-{root.name}.csv"


def ratios_to_release(timer: Timer, release: Path, folder: Path, flags: list[str]) -> list[float]:
    """Return this code's time divided by the release's, once for each repeat.

    The two run at the same moment, on a core each, so that the machine's drift falls on both.
    """
    ratios = []
    with ThreadPoolExecutor(2) as pool:
        for _ in range(REPEATS):
            before = pool.submit(timer, release, folder, flags)
            now = pool.submit(timer, ROOT, folder, flags)
            ratios.append(now.result() / before.result())
    return ratios


def main(scratch: Path, teachers: int) -> None:
    """Print a row for the engine and one for `solve`, on each invented round."""
    release = unpack_release(scratch / LAST_RELEASE, LAST_RELEASE)
    schools = teachers * 15 // 100
    with table("round", "work", f"median time beside {LAST_RELEASE}", "range") as row:
        for name, flags in FLAGS_BY_ROUND.items():
            has_chains = "--chains" in flags
            has_favourites = "--favourites" in flags
            folder = in_own_process(write_round, scratch / name, schools, teachers, has_chains, has_favourites)
            for work, timer in (("engine", time_engine), ("solve", time_solve)):
                ratios = ratios_to_release(timer, release, folder, flags)
                row(name, work, f"{median(ratios):.2f}", f"{min(ratios):.2f} to {max(ratios):.2f}")
            if result_file(release, folder).read_bytes() != result_file(ROOT, folder).read_bytes():
                raise SystemExit(f"The results differ on {folder}")


if __name__ == "__main__":
    teacher_count = int(sys.argv[1]) if sys.argv[1:] else 100_000
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), teacher_count)
