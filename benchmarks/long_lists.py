"""python -m benchmarks.long_lists [SCHOOLS TEACHERS]: a teacher's list and her save, beside those of a default round.

One state's roster is opened as several kinds of round, on a PostgreSQL server of its own. The same teachers then visit
the default round and another in turn. The requests go through the whole site in this process, with no web server, whose
fixed cost would only bring the ratios nearer to 1. A request's time is the CPU time of this process and of PostgreSQL's
together, so other work on the machine changes it little. Reading PostgreSQL's needs Linux.
"""

import csv
import os
import random
import re
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from io import StringIO
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple
from urllib.parse import urlencode

import django
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.test import Client

from tests.support.services import Postgres

from .measuring import in_own_process, table
from .rounds import write_round

FORM_TYPE = "application/x-www-form-urlencoded"
VISITS = 40  # to each of the two rounds in a comparison
# The year in which a teacher joined her school decides whether she is due, and how far she can be sent.
NOT_DUE, DUE_NEARBY, DUE_ANYWHERE = "2025", "2015", "2000"
TENURE_RULES = """as_of = 2027-05-31

[[due]]
name = "Twenty years at one school"
when = { joined_school = { years_at_least = 20 } }

[[due]]
name = "Eight years at one school"
when = { joined_school = { years_at_least = 8 } }
within = 20
"""
REDEPLOY_RULES = '\n[redeploy]\npick = ["joined_school"]\nwithin = 10\n'
CLOSED_RULES = '\n[[closed]]\nname = "One district"\nwhen = { "to.district" = "District 52-175" }\n'


class Comparison(NamedTuple):
    """One row of the table: a round, and which of its teachers visit it."""

    label: str
    slug: str
    joined_in: str


COMPARISONS = [
    Comparison("default, with ranking", "ranked", NOT_DUE),
    Comparison("open to everyone", "everyone", NOT_DUE),
    Comparison("due, within 20 km", "tenure", DUE_NEARBY),
    Comparison("due, at any distance", "tenure", DUE_ANYWHERE),
    Comparison("due, with surplus and closed posts", "whole-year", DUE_NEARBY),
]


def year_joined(number: int) -> str:
    """Return the year in which this teacher joined her school. One in seven is due, and a few at any distance."""
    if number < VISITS:
        return DUE_ANYWHERE
    return DUE_NEARBY if number % 7 == 0 else NOT_DUE


def write_state(folder: Path, schools: int, teachers: int) -> None:
    """Write a state's files. About a third of its schools have a vacancy, so the longer list is three times as long."""
    write_round(folder, schools, teachers)

    def fill_some_vacancies(number: int, school: dict[str, str]) -> None:
        if number % 5 < 2:
            school["sanctioned"] = str(min(int(school["sanctioned"]), int(school["working"])))

    def add_date_of_joining(number: int, teacher: dict[str, str]) -> None:
        teacher["joined_school"] = f"{year_joined(number)}-06-15"

    edit_rows(folder / "schools.csv", fill_some_vacancies)
    edit_rows(folder / "teachers.csv", add_date_of_joining)
    (folder / "tenure.toml").write_text(TENURE_RULES)
    (folder / "whole-year.toml").write_text(TENURE_RULES + REDEPLOY_RULES + CLOSED_RULES)


def edit_rows(path: Path, edit: Callable[[int, dict[str, str]], None]) -> None:
    """Rewrite a CSV file, after calling `edit` with each row's number and the row."""
    rows = list(csv.DictReader(path.read_text().splitlines()))
    for number, row in enumerate(rows):
        edit(number, row)
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def open_rounds(folder: Path) -> None:
    """Create and open each kind of round from the files in the folder."""
    django.setup()
    call_command("migrate", verbosity=0)
    files = ["--schools", str(folder / "schools.csv"), "--teachers", str(folder / "teachers.csv")]
    flags_by_slug = {
        "default": [],
        "ranked": ["--favourites"],
        "everyone": ["--everyone"],
        "tenure": ["--rules", str(folder / "tenure.toml")],
        "whole-year": ["--rules", str(folder / "whole-year.toml")],
    }
    for slug, flags in flags_by_slug.items():
        call_command("round", "create", slug, *files, *flags, stdout=StringIO(), stderr=StringIO())
        call_command("round", "open", slug, stdout=StringIO(), stderr=StringIO())
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")


def forget_lists() -> None:
    """Empty this process's caches of teachers' lists, as if her request had reached another web process."""
    from transfers.choosing import candidates, closed_schools

    candidates.candidates_for_profile.cache_clear()
    candidates._option_flags.cache_clear()
    closed_schools._closures.cache_clear()


def cpu_clock() -> Callable[[], float]:
    """Return a function that gives the CPU seconds used so far by this process and by its session of PostgreSQL."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_backend_pid()")
        (process_id,) = cursor.fetchone()
    statistics_file = Path(f"/proc/{process_id}/schedstat")

    def seconds_used() -> float:
        nanoseconds_running = int(statistics_file.read_text().split()[0])
        return time.process_time() + nanoseconds_running / 1e9

    return seconds_used


def visit(client: Client, slug: str) -> dict[str, float]:
    """Take a teacher through her list of schools, and return the seconds that each step took."""
    address = f"/rounds/{slug}/choices/"
    clock = cpu_clock()
    seconds = {}

    def request(step: str, path: str, fields: dict[str, Any] | None = None) -> str:
        """Get the page, or post the fields to it as htmx does. Note the time taken, and return the answer's text."""
        started = clock()
        if fields:
            response = client.post(path, urlencode(fields, doseq=True), FORM_TYPE, headers={"HX-Request": "true"})
        else:
            response = client.get(path)
        seconds[step] = clock() - started
        if response.status_code != 200 or 'name="tick"' not in response.text:
            raise SystemExit(f"{path} gave no list of schools at the step {step!r}")
        return response.text

    def save(step: str, fields: dict[str, Any], expected: str) -> None:
        """Press Save, and check that the answer confirms it."""
        if expected not in request(step, address, fields | {"do": "save"}):
            raise SystemExit(f"{address} did not say {expected!r}")

    forget_lists()
    page = request("first list", address)
    form = dict(re.findall(r'type="hidden" name="(teacher|heading)" value="(\w*)"', page))
    codes = re.findall(r'name="tick" value="(\w+)"', page)
    request("next page", address, form | {"do": "page:2"})
    request("filter", address, form | {"do": "filter", "within": "50"})
    save("save", form | {"tick": codes[:10]}, expected="10 schools saved")
    forget_lists()
    save("save, list not cached", form | {"tick": codes, "was": codes[:10]}, expected="20 schools saved")
    request("her own choices", f"{address}mine/")
    return seconds


def compare(slug: str, teacher_numbers: Sequence[int]) -> dict[str, tuple[float, float]]:
    """Return, for each step, its median seconds in the default round and in this one."""
    from accounts.models import User  # A model can be imported only after Django has been set up.

    seconds: dict[tuple[str, str], list[float]] = defaultdict(list)
    for number in teacher_numbers:
        client = Client(HTTP_HOST="localhost")
        client.force_login(User.objects.get(username=f"e{number:06d}"))
        client.get("/start/")  # A client's first request also loads the middleware, which a web process does once.
        # The rounds take turns in a random sequence, so that the machine's drift falls on both.
        for visited in random.sample(["default", slug], 2):
            for step, taken in visit(client, visited).items():
                seconds[visited, step].append(taken)
    steps = dict.fromkeys(step for _slug, step in seconds)
    return {step: (median(seconds["default", step]), median(seconds[slug, step])) for step in steps}


def measure(teachers: int) -> None:
    """Make each comparison with teachers who have not visited before, and print the table."""
    django.setup()
    settings.DEBUG = False  # Otherwise Django would record every query.
    unused = set(range(teachers))
    results = {}
    for label, slug, joined_in in COMPARISONS:
        visitors = [number for number in sorted(unused) if year_joined(number) == joined_in][:VISITS]
        unused -= set(visitors)
        results[label] = compare(slug, visitors)

    first_result = next(iter(results.values()))
    with table("round", *first_result) as row:
        row("default", *(f"{1000 * default:.1f} ms" for default, _other in first_result.values()))
        for label, result in results.items():
            row(label, *(f"{other / default:.2f}" for default, other in result.values()))


def main(scratch: Path, schools: int, teachers: int) -> None:
    """Set the rounds up in other processes, so that the process which is measured is as fresh as a web process."""
    in_own_process(write_state, scratch / "files", schools, teachers)
    with Postgres(durable=True) as postgres:
        os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
        os.environ["SANTULAN_DATA_DIR"] = str(scratch)
        os.environ["DATABASE_URL"] = postgres.new_database()
        os.environ["REDIS_URL"] = ""
        in_own_process(open_rounds, scratch / "files")
        in_own_process(measure, teachers)


if __name__ == "__main__":
    school_count, teacher_count = map(int, sys.argv[1:] or (40_000, 100_000))
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), school_count, teacher_count)
