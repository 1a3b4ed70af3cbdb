"""python -m benchmarks.deadline [TEACHERS [FOLDER…]]: a state's deadline day, side by side with the releases.

Each folder is another copy of the project, to weigh a change. Everything runs on loopback.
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

from tests.support.sample import PASSWORD
from tests.support.services import ROOT, Postgres
from tests.support.site import Site

from .measuring import in_own_process, table, timed
from .released import FIRST_RELEASE, LAST_RELEASE, unpack_release
from .rounds import write_round
from .serving import deployed, execute_and_vacuum, shuffled_employee_ids
from .visitors import Inboxes, Visit, send_crowd

VISITORS_AT_ONCE = 8
TURNS = 24  # how often each site is visited
SECONDS_PER_TURN = 4
GIVE_PASSWORDS = f"""
from django.contrib.auth.hashers import make_password
User.objects.update(password=make_password({PASSWORD!r}))
"""


def count_visits_with_a_lost_save(site: Site, visits: list[Visit]) -> int:
    """Count the visits in which the site confirmed a tick that the teacher's latest submission does not hold."""
    stored_ticks = dict(
        site.rows(
            "SELECT employee_id, ticks FROM schools_teacher t JOIN transfers_entry e ON e.teacher_id = t.id "
            "JOIN transfers_submission s ON s.id = e.latest_id"
        )
    )
    lost = 0
    for visit in visits:
        stored = set(stored_ticks[visit.employee_id].split())
        if not stored.issuperset(visit.confirmed_ticks):
            lost += 1
    return lost


def take_turns(sites: dict[str, Site], inboxes: Inboxes, employee_ids: Iterator[str]) -> None:
    """Send crowds to each site in turn, and print how many visits a minute each one served.

    The turns are short and shuffled, so that the machine's drift falls on every site.
    """
    for site in sites.values():
        send_crowd(site, inboxes, employee_ids, at_once=4, seconds=5)  # Each process loads the round's schools.

    visits = defaultdict(list)
    seconds = defaultdict(float)
    for _ in range(TURNS):
        for name in random.sample(list(sites), len(sites)):
            turn = timed(partial(send_crowd, sites[name], inboxes, employee_ids, VISITORS_AT_ONCE, SECONDS_PER_TURN))
            visits[name] += turn.result
            seconds[name] += turn.cost.seconds

    rates = {name: 60 * len(visits[name]) / seconds[name] for name in sites}
    with table("code", "visits a minute", "beside this code", "p95 ms", "visits with a lost save") as row:
        for name, rate in rates.items():
            waits = [wait for visit in visits[name] for wait in visit.waits]
            p95 = quantiles(waits, n=20)[-1]
            lost = count_visits_with_a_lost_save(sites[name], visits[name])
            row(name, f"{rate:.0f}", f"{rate / rates['now']:.2f}", f"{1000 * p95:.0f}", lost)


def main(scratch: Path, teachers: int, other_copies: list[Path]) -> None:
    """Open one round under the first release, give each later copy of the code a copy of it, and measure them all."""
    files = in_own_process(write_round, scratch / "files", teachers * 15 // 100, teachers)
    roots = {release: unpack_release(scratch / release, release) for release in (FIRST_RELEASE, LAST_RELEASE)}
    roots["now"] = ROOT
    for folder in other_copies:
        roots[folder.name] = folder.resolve()

    with Postgres(durable=True) as postgres, Inboxes() as inboxes, ExitStack() as running:
        sites = {}
        database = postgres.new_database()
        for name, root in roots.items():
            site = running.enter_context(deployed(scratch / f"site-{name}", database, inboxes, root))
            sites[name] = site
            if name == FIRST_RELEASE:
                site.open_round(files)
                # On a real deadline day, the invitations went out long ago.
                execute_and_vacuum(site, "UPDATE transfers_mail SET due_at = NULL")
            database_name = database.rpartition("/")[2]
            database = postgres.new_database(database_name)  # a copy, for the next site to migrate
        for site in sites.values():
            site.shell(GIVE_PASSWORDS)
            execute_and_vacuum(site)
            site.start_web(workers=2)
        take_turns(sites, inboxes, iter(shuffled_employee_ids(sites["now"])))


if __name__ == "__main__":
    teacher_count = int(sys.argv[1]) if sys.argv[1:] else 100_000
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), teacher_count, [Path(folder) for folder in sys.argv[2:]])
