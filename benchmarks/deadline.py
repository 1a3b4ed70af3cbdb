"""python -m benchmarks.deadline [TEACHERS]: a state's deadline day, beside the first release. All on loopback."""

import random
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import quantiles
from typing import Any

from tests.support.services import Postgres

from .measuring import apart, table, timed
from .released import RELEASE, unpack_release
from .rounds import write_round
from .serving import SAMPLES, deployed, execute, page_costs, some_teachers
from .visitors import CHOICES, Browser, Inboxes, Visit, crowd

AT_ONCE, TURNS, SECONDS, SLOWEST_P95 = (4, 8, 16), 4, 8, 0.5


def lost_saves(site: Any, visits: list[Visit]) -> int:
    stored = dict(
        site.rows(
            "SELECT employee_id, ticks FROM schools_teacher t JOIN transfers_entry e ON e.teacher_id = t.id "
            "JOIN transfers_submission s ON s.id = e.latest_id"
        )
    )
    return sum(not set(visit.confirmed) <= set(stored[visit.who].split()) for visit in visits)


def best_rates(sites: dict[str, Any], inboxes: Inboxes, people: Iterator[str]) -> dict[str, float]:
    """The sites take short turns, so that the machine's drift falls on both."""
    best = dict.fromkeys(sites, 0.0)
    for site in sites.values():
        crowd(site, inboxes, people, 4, 5)  # each process loads the round's schools
    with table("code", "teachers at once", "visits a minute", "p95 ms", "visits with a lost save") as row:
        for at_once in AT_ONCE:
            turns = [
                (name, *timed(partial(crowd, site, inboxes, people, at_once, SECONDS)))
                for name, site in [*sites.items()] * TURNS
            ]
            for name, site in sites.items():
                visits = [visit for whose, made, _ in turns if whose == name for visit in made]
                rate = 60 * len(visits) / sum(cost.seconds for whose, _, cost in turns if whose == name)
                p95 = quantiles([seconds for visit in visits for seconds in visit.seconds], n=20)[-1]
                row(name, at_once, f"{rate:.0f}", f"{1000 * p95:.0f}", lost_saves(site, visits))
                if p95 < SLOWEST_P95:
                    best[name] = max(best[name], rate)
    return best


def pressing(site: Any, sessions: list[str], press: Callable[[Browser], object], number: int) -> Browser:
    browser = Browser(site, sessions[number])
    browser.open(CHOICES)
    press(browser)
    browser.connection.close()
    return browser


def main(scratch: Path, teachers: int) -> None:
    files = apart(write_round, scratch / "files", teachers * 15 // 100, teachers)
    with Postgres(durable=True) as postgres, Inboxes() as inboxes:
        database = postgres.new_database()
        with deployed(scratch / "old", database, inboxes, unpack_release(scratch / "release")) as old:
            old.open_round(files)
            execute(old, "UPDATE transfers_mail SET due_at = NULL")  # invitations went out long ago
            with deployed(scratch / "new", postgres.new_database(database.rpartition("/")[2]), inboxes) as new:
                for site in (old, new):
                    site.add_administrators()  # gives everyone a password, as this code would store it
                    execute(site)
                    site.start_web(workers=2)
                people = iter(some_teachers(new))
                best = best_rates({RELEASE: old, "now": new}, inboxes, people)
                with table("visits a minute, p95 under 500 ms", "now", "ratio") as row:
                    was, now = best.values()
                    row(f"{was:.0f}", f"{now:.0f}", f"{now / was:.1f}" if was else "")
                sessions = new.sessions([next(people) for _ in range(SAMPLES)])
                presses = {
                    "a filtered list": lambda browser: browser.press("filter", q=f"school {random.randrange(100)}"),
                    "a save": lambda browser: browser.press("save", more=2),
                }
                page_costs(new, {name: partial(pressing, new, sessions, press) for name, press in presses.items()})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), int(sys.argv[1]) if sys.argv[1:] else 100_000)
