"""Times each kind of entry on one order, many times over, as an administrator makes it on that order's own page.

A time is on the clock, so it includes PostgreSQL's share. It covers every request from pressing the button to seeing
the result, including a preview and its confirmation. `orders_walk` calls this.
"""

import random
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median
from typing import Any

from django.test import Client

from tests.site.tabs import FormFields
from transfers.joining.ledger import ISSUED, JOINED, LAPSED, RELIEVED, WAITING
from transfers.joining.stored_ledger import load_ledger
from transfers.models import Move, Round

from .measuring import table

OFFICE = "/office/rounds/r/"
TRIES = 10  # of each kind of entry, each on another order
MOST_SECONDS = 2


class SingleEntries:
    """One series of tries, with their times."""

    def __init__(self, client: Client, round: Round) -> None:
        self.client = client
        self.round = round
        self.rng = random.Random(1)
        self.seconds: dict[str, list[float]] = defaultdict(list)

    @contextmanager
    def timing(self, name: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[name].append(time.perf_counter() - started)

    def pick(self, state: str, **status: Any) -> Move | None:
        """Return a random line of the published list that is in this state, if there is any."""
        keys = self.round.order_statuses.filter(state=state, move__kind="", **status).values_list("pk", flat=True)
        return self.round.moves.get(pk=self.rng.choice(sorted(keys))) if keys else None

    def post(self, address: str, **fields: Any) -> Any:
        """Post a form, and return the page that it leads to. Stop the benchmark if it was refused."""
        page = self.client.post(address, fields, follow=True)
        if not page.redirect_chain:
            raise SystemExit(f"The page {address} refused {fields}.")
        return page

    def enter(self, name: str, move: Move | None, state: str, choice: int = 0) -> None:
        """Make an entry, and confirm any preview. `choice` is 0 for the usual way of lapsing, and -1 for the other."""
        if move is None:
            return
        with self.timing(name):
            page = self.post(f"{OFFICE}orders/{move.pk}/", state=state, day=self.round.day_of(), reason="Benchmark")
            if digests := FormFields(page).data.get("seen"):
                others_stand = choice != 0 and len(digests) > 1
                self.post(page.wsgi_request.path, seen=digests[choice], others_stand=others_stand)

    def amend(self, move: Move) -> None:
        """Send the teacher to the nearest vacancy instead, and then take that order back."""
        address = f"{OFFICE}teachers/{move.teacher_id}/amending-order/"
        with self.timing("offer the nearest vacancies"):
            offers = self.client.get(address).text
        nearest = offers.partition('href="?school_code=')[2].partition("&")[0]
        with self.timing("an amending order"):
            address += f"?school_code={nearest}"
            self.post(address, **FormFields(self.client.get(address)).data | {"authority": "WP 1", "anyway": "on"})
        self.enter("taking it back", self.round.orders.latest("serial"), "taken back")

    def swap(self) -> None:
        """Swap two teachers whose orders are over."""
        first, second = self.pick(JOINED), self.pick(LAPSED)
        if not first or not second or first.to_code == second.from_code:
            return
        if self.round.orders.filter(kind=Move.Kind.SWAP, teacher__in=[first.teacher, second.teacher]).exists():
            return
        typed = {"first": first.teacher.employee_id, "second": second.teacher.employee_id, "authority": "Memo 1"}
        with self.timing("a swap"):
            digest = self.client.post(OFFICE + "swap/", typed).text.partition('name="seen" value="')[2][:64]
            self.post(OFFICE + "swap/", seen=digest, **typed)

    def try_each_kind(self) -> None:
        move = self.pick(ISSUED)
        self.enter("a relieving", move, RELIEVED)
        self.enter("a joining", move, JOINED)
        self.enter("relieving a group", self.pick(WAITING, group__isnull=False), "together")
        self.enter("a lapse", self.pick(WAITING) or self.pick(ISSUED), LAPSED)
        self.enter("a lapse that lets the others stand", self.pick(WAITING) or self.pick(ISSUED), LAPSED, choice=-1)
        if move := self.pick(WAITING) or self.pick(ISSUED):
            self.amend(move)


def time_single_entries(client: Client, round: Round) -> list[str]:
    """Print a table of the times, and return the kinds of entry whose slowest try took too long."""
    entries = SingleEntries(client, round)
    started = time.perf_counter()
    load_ledger(round)
    reading = time.perf_counter() - started
    for _ in range(TRIES):
        entries.try_each_kind()
    for _ in range(TRIES):
        entries.swap()
    with table("entry", "tries", "median", "slowest", "median / reading every order once") as row:
        for name, times in entries.seconds.items():
            row(
                name, str(len(times)), f"{median(times):.2f} s", f"{max(times):.2f} s", f"{median(times) / reading:.1f}"
            )
    return [name for name, times in entries.seconds.items() if max(times) > MOST_SECONDS]
