"""python -m benchmarks.deadline [TEACHERS [FOLDER…]]: a state's deadline day, beside the releases. All on loopback.

Each folder is another copy of the project, to weigh a change.
"""

import random
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import quantiles
from typing import Any

from tests.support.sample import PASSWORD
from tests.support.services import ROOT, Postgres

from .measuring import apart, table, timed
from .released import LAST_RELEASE, RELEASE, unpack_release
from .rounds import write_round
from .serving import deployed, execute, some_teachers
from .visitors import Inboxes, Visit, crowd

AT_ONCE, TURNS, SECONDS = 8, 24, 4
GIVE_PASSWORDS = f"User.objects.update(password=hashed({PASSWORD!r}))"


def lost_saves(site: Any, visits: list[Visit]) -> int:
    stored = dict(
        site.rows(
            "SELECT employee_id, ticks FROM schools_teacher t JOIN transfers_entry e ON e.teacher_id = t.id "
            "JOIN transfers_submission s ON s.id = e.latest_id"
        )
    )
    return sum(not set(visit.confirmed) <= set(stored[visit.who].split()) for visit in visits)


def take_turns(sites: dict[str, Any], inboxes: Inboxes, people: Iterator[str]) -> None:
    """The turns are short and shuffled, so that the machine's drift falls on every site."""
    visits, seconds = defaultdict(list), defaultdict(float)
    for site in sites.values():
        crowd(site, inboxes, people, 4, 5)  # each process loads the round's schools
    for _ in range(TURNS):
        for name in random.sample(list(sites), len(sites)):
            made, cost = timed(partial(crowd, sites[name], inboxes, people, AT_ONCE, SECONDS))
            visits[name] += made
            seconds[name] += cost.seconds
    rates = {name: 60 * len(visits[name]) / seconds[name] for name in sites}
    with table("code", "visits a minute", "beside this code", "p95 ms", "visits with a lost save") as row:
        for name, rate in rates.items():
            p95 = quantiles([wait for visit in visits[name] for wait in visit.seconds], n=20)[-1]
            row(
                name,
                f"{rate:.0f}",
                f"{rate / rates['now']:.2f}",
                f"{1000 * p95:.0f}",
                lost_saves(sites[name], visits[name]),
            )


def main(scratch: Path, teachers: int, others: list[Path]) -> None:
    files = apart(write_round, scratch / "files", teachers * 15 // 100, teachers)
    roots = {release: unpack_release(scratch / release, release) for release in (RELEASE, LAST_RELEASE)}
    roots |= {"now": ROOT} | {folder.name: folder.resolve() for folder in others}
    with Postgres(durable=True) as postgres, Inboxes() as inboxes, ExitStack() as running:
        sites, database = {}, postgres.new_database()
        for name, root in roots.items():
            site = sites[name] = running.enter_context(deployed(scratch / f"site-{name}", database, inboxes, root))
            if name == RELEASE:
                site.open_round(files)
                execute(site, "UPDATE transfers_mail SET due_at = NULL")  # invitations went out long ago
            database = postgres.new_database(database.rpartition("/")[2])  # a copy, for the next to migrate
        for site in sites.values():
            site.shell(f"from django.contrib.auth.hashers import make_password as hashed; {GIVE_PASSWORDS}")
            execute(site)
            site.start_web(workers=2)
        take_turns(sites, inboxes, iter(some_teachers(sites["now"])))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), int(sys.argv[1]) if sys.argv[1:] else 100_000, [*map(Path, sys.argv[2:])])
