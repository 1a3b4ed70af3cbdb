"""python -m benchmarks.importing [FOLDER ...]: `round create` on both databases, next to the dry run."""

import sys
import tempfile
from pathlib import Path

from tests.support.sample import flags
from tests.support.services import Postgres
from tests.support.site import Site

from .measuring import command_cost, in_own_process, table
from .rounds import write_round

TEACHERS = (25_000, 100_000, 400_000)


def main(scratch: Path) -> None:
    """Print a row for each invented roster, and for each folder on the command line."""
    folders = [
        in_own_process(write_round, scratch / f"{count:,} teachers", count * 15 // 100, count) for count in TEACHERS
    ]
    with Postgres(durable=True) as postgres, table("files", "`roster`", "SQLite", "PostgreSQL") as row:
        for number, folder in enumerate([*folders, *map(Path, sys.argv[1:])]):
            files = flags(folder, "schools", "teachers")
            costs = []
            for name, database in (("sqlite", {}), ("postgres", {"DATABASE_URL": postgres.new_database()})):
                site = Site(scratch / f"{name}{number}", **database)
                site.manage("migrate")
                costs.append(command_cost(site.command("round", "create", "r", *files), site.environment))
            row(folder.name, command_cost(site.command("roster", *files), site.environment), *costs)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
