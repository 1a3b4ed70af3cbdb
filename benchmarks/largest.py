"""python -m benchmarks.largest [TEACHERS]: the largest state's round on PostgreSQL, from its files to the audit."""

import sys
import tempfile
from pathlib import Path

from tests.support.sample import flags
from tests.support.services import Postgres
from tests.support.site import Site

from .measuring import command_cost, in_own_process, table
from .rounds import write_round


def main(scratch: Path, teachers: int) -> None:
    """Run each step of a round once, as a command, and print its cost. Then print the sizes of what it stored."""
    files = in_own_process(write_round, scratch / "files", teachers * 15 // 100, teachers)
    bundle = scratch / "bundle.json"
    steps = {
        "import": ["round", "create", "r", *flags(files, "schools", "teachers")],
        "open": ["round", "open", "r"],
        "record every teacher's ticks": ["round", "submit", "r", *flags(files, "preferences")],
        "close to published": ["round", "close", "r", "--inline"],
    }
    with Postgres(durable=True) as postgres, Site(scratch / "site", DATABASE_URL=postgres.new_database()) as site:
        site.manage("migrate")
        with table("step", "cost") as row:
            for name, step in steps.items():
                row(name, command_cost(site.command(*step), site.environment))
            with bundle.open("wb") as file:
                export = site.command("round", "export", "r", "--bundle")
                row("export the bundle", command_cost(export, site.environment, output=file))
            row("verify", command_cost(site.command("verify", bundle), site.environment))
        with table("teachers", "moves", "database", "bundle") as row:
            moves = site.value("SELECT count(*) FROM transfers_move")
            database_mb = site.value("SELECT pg_database_size(current_database())") / 2**20
            bundle_mb = bundle.stat().st_size / 2**20
            row(f"{teachers:,}", f"{moves:,}", f"{database_mb:,.0f} MB", f"{bundle_mb:,.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), int(sys.argv[1]) if sys.argv[1:] else 600_000)
