"""Times an administrator's steps through a published round's transfer orders. `benchmarks.orders` runs it in a shell.

Each step's CPU time is also given as a multiple of reading the round's orders once.
"""

import io
import tempfile
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from pathlib import Path

from django.core.cache import cache
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django.utils import timezone

from transfers.joining.ledger import ISSUED, JOINED, RELIEVED, Step
from transfers.joining.moving_day_advice import moving_day_advice
from transfers.joining.order_details import set_order_details
from transfers.joining.progress import stages_of
from transfers.joining.rings import Rings
from transfers.joining.stored_ledger import load_ledger
from transfers.models import Round
from transfers.people.staff_accounts import add_staff

from .measuring import table
from .single_entries import MOST_SECONDS, time_single_entries

OFFICE = "/office/rounds/r/"
DAYS_SINCE_PUBLICATION = 20  # The register has one stage on each of these days.
LEFT_OUT = 200  # So many teachers who are free are not in the register, so that the later steps can relieve them.


class Administrator:
    """An administrator who is signed in. Her methods stop the benchmark if the site refuses her."""

    def __init__(self, round: Round) -> None:
        user, _slip = add_staff("benchmark", "orders@example.org", "", "administrator")
        self.round = round
        self.client = Client(SERVER_NAME="127.0.0.1")
        self.client.force_login(user)

    def open(self, page: str) -> None:
        """Open a page with nothing in the cache."""
        cache.clear()
        if self.client.get(OFFICE + page).status_code != 200:
            raise SystemExit(f"The page {page} did not open.")

    def post(self, page: str, **fields: object) -> None:
        if self.client.post(OFFICE + page, fields).status_code != 302:
            raise SystemExit(f"The page {page} refused {fields}.")

    def enter(self, state: str, stands_as: str, how_many: int = 1) -> None:
        """Make the same entry for the first few orders that stand in one state."""
        keys = self.round.order_statuses.filter(state=stands_as).values_list("pk", flat=True)[:how_many]
        self.post("orders/", order=list(keys), state=state, day=self.round.day_of(), reason="Benchmark")


def register_text(round: Round) -> str:
    """Write a register in which, on each day until today, all who are free are relieved and join."""
    ledger = load_ledger(round)
    left_out = set(round.order_statuses.filter(state=ISSUED).values_list("pk", flat=True)[:LEFT_OUT])
    orders = [order for order in ledger.orders.values() if order.key not in left_out and not order.issued_on]
    lines = ["employee_id,relieved_on,joined_on"]
    for days in range(DAYS_SINCE_PUBLICATION):
        day = round.day_of(round.published_at) + timedelta(days=days)
        rings = Rings(ledger)
        for order in [order for order in orders if order.state == ISSUED and rings.is_free(order)]:
            ledger.enter(Step(order.key, RELIEVED, day))
            ledger.enter(Step(order.key, JOINED, day))
            lines.append(f"{order.label},{day},{day}")
    return "\n".join(lines)


def record_register(text: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        register = Path(folder) / "register.csv"
        register.write_text(text)
        call_command("round", "orders", "r", "--record", register, stdout=io.StringIO(), stderr=io.StringIO())


def seconds_of(work: Callable[[], object]) -> tuple[float, float]:
    """Do the work, and return this process's CPU time and the time on the clock."""
    cpu_before = time.process_time()
    clock_before = time.perf_counter()
    work()
    return time.process_time() - cpu_before, time.perf_counter() - clock_before


def walk() -> None:
    """Print the size of the round "r", and a table of what each step costs."""
    Round.objects.update(published_at=timezone.now() - timedelta(days=DAYS_SINCE_PUBLICATION))
    round = Round.objects.get()
    connection.cursor().execute("ANALYZE")  # A live database would have done this by itself.
    print(moving_day_advice(round), stages_of(round), "\n")
    office = Administrator(round)
    office.open("orders/")  # The first request loads the templates.
    print("Entries on one order, just after publication:\n")
    too_slow = time_single_entries(office.client, round)

    register = register_text(round)
    teachers_in_register = register.count("\n")
    steps = {
        "open the round's page, with nothing cached": partial(office.open, ""),
        "open the list of orders, with nothing cached": partial(office.open, "orders/"),
        "name today as the moving day": partial(set_order_details, "benchmark", round, moving_day=round.day_of()),
        "take the moving day away": partial(set_order_details, "benchmark", round, moving_day=None),
        f"record a register of {teachers_in_register:,} teachers, by command": partial(record_register, register),
        "then open the list of orders": partial(office.open, "orders/"),
        "then relieve 50": partial(office.enter, RELIEVED, stands_as=ISSUED, how_many=50),
        "then record that they have joined": partial(office.enter, JOINED, stands_as=RELIEVED, how_many=50),
    }
    reading, _clock = seconds_of(partial(load_ledger, round))
    with table("step", "CPU", "clock", "CPU / reading the orders") as row:
        for name, step in steps.items():
            cpu, clock = seconds_of(step)
            row(name, f"{cpu:.2f} s", f"{clock:.2f} s", f"{cpu / reading:.0f}")

    print("Entries on one order, after that register:\n")
    too_slow += time_single_entries(office.client, round)
    print(f"Over {MOST_SECONDS} s: {', '.join(too_slow)}" if too_slow else "No entry on one order took too long.")
