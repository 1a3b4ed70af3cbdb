"""python -m benchmarks.orders [FOLDER]: what it costs to follow transfer orders, in a long chain and in a state.

The state's round is open to everyone, and `orders_walk` takes an administrator through it. It is invented, unless
FOLDER has its schools.csv, teachers.csv and preferences.csv. The run fails if an entry on one order takes over 2 s.
"""

import sys
import tempfile
from pathlib import Path

from tests.support import sample
from tests.support.services import Postgres
from tests.support.site import Site

from .measuring import command_cost, table
from .rounds import write_round

LENGTH = 10_000  # teachers in the chain
# These are about Karnataka's schools, and three in ten of its teachers.
STATE_SCHOOLS = 40_000
STATE_APPLICANTS = 50_000
PRINT = """
from transfers.joining.order_pdf import orders_pdf
round = Round.objects.get()
orders_pdf(round, round.moves.select_related("teacher__assignment", "status")[:2500])
"""


def write_chain(folder: Path) -> Path:
    """Write a round in which each teacher moves to the next one's school, and a file that lapses the first order."""
    working = [3, *[2] * (LENGTH - 1), 1]
    schools = "".join(f"S{n},राजकीय विद्यालय {n},2,{count}\n" for n, count in enumerate(working))
    return sample.write_files(
        folder,
        schools=f"school_code,school_name,sanctioned,working\n{schools}",
        teachers="employee_id,name,school_code\n" + "".join(f"T{n},श्रीमती कृष्णा,S{n}\n" for n in range(LENGTH)),
        preferences="employee_id,school_code\n" + "".join(f"T{n},S{n + 1}\n" for n in range(LENGTH)),
        orders="employee_id,state,date,reason\nT0,lapsed,,Resigned\n",
    )


def follow_a_state(scratch: Path, folder: Path | None = None) -> None:
    """Publish a state's round on PostgreSQL, and print what each step of following its orders costs."""
    folder = folder or write_round(scratch / "files", STATE_SCHOOLS, STATE_APPLICANTS, everyone=True)
    with Postgres(durable=True) as postgres:
        site = Site(scratch / "state", DATABASE_URL=postgres.new_database())
        site.manage("round", "create", "r", *sample.flags(folder, "schools", "teachers"), "--everyone", "--no-invite")
        site.manage("round", "open", "r")
        site.manage("round", "submit", "r", *sample.flags(folder, "preferences"))
        site.manage("round", "close", "r", "--inline")
        report = site.shell("from benchmarks.orders_walk import walk\nwalk()")
    print(report)
    if report.splitlines()[-1].startswith("Over"):
        sys.exit(1)


def follow_a_chain(scratch: Path) -> None:
    """Publish the chain on each database, print a part of its orders, and lapse its head, which takes all along."""
    folder = write_chain(scratch)
    with Postgres(durable=True) as postgres, table("database", "publish", "2,500 as PDF", "lapse the head") as row:
        for name, database in (("SQLite", {}), ("PostgreSQL", {"DATABASE_URL": postgres.new_database()})):
            site = Site(scratch / name, **database)
            site.manage("round", "create", "r", *sample.flags(folder, "schools", "teachers"), "--chains")
            site.manage("round", "open", "r")
            site.manage("round", "submit", "r", *sample.flags(folder, "preferences"))
            lapse = ["round", "orders", "r", "--record", folder / "orders.csv"]
            steps = (["round", "close", "r", "--inline"], ["shell", "-c", PRINT], lapse)
            row(name, *(command_cost(site.command(*step), site.environment) for step in steps))
            if site.manage("round", "orders", "r").count("lapsed") != LENGTH:
                sys.exit("The whole chain should have lapsed.")


def main(scratch: Path, folder: Path | None = None) -> None:
    follow_a_chain(scratch)
    follow_a_state(scratch, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), *map(Path, sys.argv[1:2]))
