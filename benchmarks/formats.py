"""python -m benchmarks.formats: a state's import in each format, side by side with the first release."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.services import ROOT
from tests.support.site import Site

from .measuring import Cost, command_cost, in_own_process, table
from .released import unpack_release
from .rounds import write_round

ROLES = ("schools", "teachers")
RUNS = 3


def save_as(folder: Path, format: str) -> None:
    """Convert the folder's CSV files with LibreOffice, so that they are as people save them."""
    files = [folder / f"{role}.csv" for role in ROLES]
    subprocess.run(["soffice", "--headless", "--convert-to", format, "--outdir", folder, *files], capture_output=True)


def import_cost(tree: Path, site: Site, folder: Path, format: str) -> Cost:
    """Return the cost of importing the folder's files into a new site, with the copy of the project at `tree`."""
    manage = [sys.executable, str(tree / "manage.py")]
    command_cost([*manage, "migrate"], site.environment)
    files = [f"--{role}={folder / f'{role}.{format}'}" for role in ROLES]
    return command_cost([*manage, "round", "create", "r", *files], site.environment)


def main(scratch: Path) -> None:
    """Print the best of three imports for each format, under the first release and under the present code."""
    released = unpack_release(scratch / "released")
    folder = in_own_process(write_round, scratch / "state", 15_000, 100_000)
    with table("format", "released", "now", "ratio") as row:
        for format in ("csv", "xlsx", "ods"):
            if format != "csv":
                save_as(folder, format)
            costs: dict[Path, list[Cost]] = {released: [], ROOT: []}
            for run in range(RUNS):
                for tree in costs:
                    site = Site(scratch / f"{format}{run}{tree.name}")
                    costs[tree].append(import_cost(tree, site, folder, format))
            before = min(costs[released])
            now = min(costs[ROOT])
            row(format.upper(), before, now, f"{now.seconds / before.seconds:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
