"""python -m benchmarks.office [TEACHERS] [--by-cpu] [--rules]: every page and action of the office, at a state's size.

It fails if a request takes too much time or memory, if confirming a change of rules keeps the worker too long, or if
the walk misses one of the office's routes. With --rules it stops after editing the draft's rules, in a few minutes.
`office_walk.py` and `office_corrections.py` have the steps, `office_clerk.py` takes them, and `office_site.py` measures
them. All on loopback.
"""

import argparse
import csv
import io
import os
import random
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import redirect_stderr
from itertools import count
from pathlib import Path
from statistics import median
from typing import Any

import django
from django.urls import URLResolver, get_resolver

from tests.support.services import Postgres, Redis

from .measuring import in_own_process, table
from .office_clerk import PLAIN_PAGE, Clerk, Step
from .office_site import MeasuredSite
from .rules import RULES, add_columns, write_ruled_round

MOST_SECONDS = 3
MOST_MEGABYTES = 300
ADMINISTRATOR = "admin@example.org"
PLAIN_PAGE_VISITS = 9
HEADINGS = ("step", "slowest request", "its CPU", "memory", "times a plain page", "in the worker", "")


def write_files(folder: Path, teachers: int) -> Path:
    """Write a round's files, in which every teacher has an email and a mobile number, and return their folder."""
    write_ruled_round(folder, teachers * 15 // 100, teachers, chains=True)
    shuffle_sanctioned_posts(folder / "schools.csv")
    mobile_numbers = count(9_000_000_000)
    add_columns(folder / "teachers.csv", "mobile", lambda: [next(mobile_numbers)])
    rng = random.Random(1)
    add_columns(folder / "teachers.csv", "award", lambda: [rng.choice("YNNN")])  # No rule uses this at first.
    (folder / "rules.toml").write_text(RULES.read_text() + Path(__file__).with_name("office.toml").read_text())
    return folder


def shuffle_sanctioned_posts(path: Path) -> None:
    """Deal the schools' numbers sanctioned out afresh, so that teachers work at schools with vacancies too."""
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    column = header.index("sanctioned")
    numbers = [row[column] for row in rows]
    random.Random(1).shuffle(numbers)
    for row, number in zip(rows, numbers, strict=True):
        row[column] = number
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])


def start_site(site: MeasuredSite) -> str:
    """Start the site, set Django up in this process with the same settings, and return an administrator's session."""
    site.manage("migrate")
    os.environ.update(site.environment, DJANGO_SETTINGS_MODULE="config.settings")
    django.setup()
    if not site.value(f"SELECT id FROM accounts_user WHERE email = '{ADMINISTRATOR}'"):
        site.add_administrators(ADMINISTRATOR)
    site.start_measured_web()
    return site.sessions([ADMINISTRATOR])[0]


def time_plain_page(site: MeasuredSite, session: str) -> float:
    """Return the median time of the office's front page, with which the other requests are compared."""
    visits: list[Step] = []
    clerk = Clerk(site, session, visits.append)
    site.note_usual_memory()
    for _ in range(PLAIN_PAGE_VISITS):
        clerk.open("plain page", PLAIN_PAGE)
    return median(visit.worst.seconds for visit in visits)


def is_over_a_limit(step: Step, by_cpu: bool) -> bool:
    seconds = step.worst.cpu_seconds if by_cpu else step.worst.seconds
    job_seconds = sum(job.seconds for job in step.jobs)  # This is by the clock, so that PostgreSQL's share counts.
    if step.most_job_seconds and job_seconds > step.most_job_seconds:
        return True
    return seconds > (step.most_seconds or MOST_SECONDS) or step.worst.megabytes > MOST_MEGABYTES


def cells_for(step: Step, plain_seconds: float, by_cpu: bool) -> list[str]:
    """Return a step's row of the table."""
    verdict = ""
    if is_over_a_limit(step, by_cpu):
        verdict = "over, as is known" if step.is_known_to_be_slow else "OVER"
    seconds, cpu_seconds, megabytes = step.worst
    costs = [f"{seconds:.2f} s", f"{cpu_seconds:.2f} s", f"{megabytes:.0f} MB", f"{seconds / plain_seconds:.0f}"]
    return [step.name, *costs, "; ".join(map(str, step.jobs)), verdict]


def office_routes(patterns: Sequence[Any]) -> Iterator[str]:
    """Yield the name of each of the office's routes among these patterns."""
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            yield from office_routes(pattern.url_patterns)
        elif (pattern.name or "").startswith("office"):
            yield pattern.name


def what_was_missed(steps: Sequence[Step]) -> list[str]:
    """Return a sentence for each route that no step visited, and for each form that no step posted."""
    requests = [request for step in steps for request in step.requests]
    not_visited = set(office_routes(get_resolver().url_patterns)) - {request.route for request in requests}
    with_a_form = {request.route for request in requests if request.shows_a_form}
    not_posted = with_a_form - {request.route for request in requests if request.method == "POST"}
    return [
        *(f"No step visits the route {route}." for route in sorted(not_visited)),
        *(f"No step posts the form of the route {route}." for route in sorted(not_posted)),
    ]


def walk(
    site: MeasuredSite, session: str, files: Path, stages: Sequence[Callable[..., None]], by_cpu: bool
) -> list[Step]:
    """Take the steps of these stages, print a row for each, and return them."""
    plain_seconds = time_plain_page(site, session)
    print(f"A plain page takes {plain_seconds * 1000:.0f} ms.\n")
    steps = []
    with table(*HEADINGS) as row:

        def report(step: Step) -> None:
            steps.append(step)
            row(*cells_for(step, plain_seconds, by_cpu))

        clerk = Clerk(site, session, report)
        for stage in stages:
            stage(clerk, files)
    return steps


def main(scratch: Path, teachers: int, by_cpu: bool, only_rules: bool = False) -> None:
    files = in_own_process(write_files, scratch / "files", teachers)
    with (
        Postgres(durable=True) as postgres,
        Redis() as redis,
        redirect_stderr(io.StringIO()),  # A site prints its log as it stops.
        MeasuredSite(scratch / "site", DATABASE_URL=postgres.new_database(), REDIS_URL=redis.url) as site,
    ):
        session = start_site(site)
        from .office_walk import RULES_STAGES, STAGES  # It imports the models, which need Django to be set up.

        steps = walk(site, session, files, RULES_STAGES if only_rules else STAGES, by_cpu)

    too_slow = [step for step in steps if is_over_a_limit(step, by_cpu) and not step.is_known_to_be_slow]
    failures = [f"“{step.name}” is over a limit." for step in too_slow]
    if not only_rules:
        failures += what_was_missed(steps)
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("teachers", type=int, nargs="?", default=100_000, help="with 15 schools to every 100 of them")
    parser.add_argument("--by-cpu", action="store_true", help="judge by processor time, on a machine that is busy")
    parser.add_argument("--rules", action="store_true", help="only import the files and edit the rules")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), arguments.teachers, arguments.by_cpu, arguments.rules)
