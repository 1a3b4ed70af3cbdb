"""Lets a step say how far it has got, without knowing whether a worker, a command or a web process is running it.

A step calls `report`, which does nothing unless the step runs inside `shown_on`. The job's row is then updated by
another thread, with a connection of its own, since nobody could see what the step's transaction wrote until it ended.
"""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from queue import SimpleQueue
from typing import TypeVar

from django.db import Error, connection

from .jobs import Lease, Superseded

Item = TypeVar("Item")
Reports = SimpleQueue[tuple[str, int]]  # Each has the stage and the percentage.
SECONDS_BETWEEN_UPDATES = 1
ITEMS_BETWEEN_REPORTS = 1000
_reports: ContextVar[Reports | None] = ContextVar("reports", default=None)


def report(stage: str, percent: int = 0) -> None:
    """Say what the step is doing now. Leave `percent` out if it cannot tell how much is left."""
    reports = _reports.get()
    if reports is not None:
        reports.put((stage, percent))


def counting(items: Iterable[Item], label: str) -> Iterator[Item]:
    """Yield the items, and now and then report how many there have been, as in "Rows written: 2,000"."""
    for count, item in enumerate(items, 1):
        yield item
        if count % ITEMS_BETWEEN_REPORTS == 0:
            report(f"{label}: {count:,}")


@contextmanager
def shown_on(lease: Lease) -> Iterator[None]:
    """Store what is reported inside this block on the lease's job, for the page that shows the job's progress."""
    reports: Reports = SimpleQueue()
    stop = threading.Event()
    threading.Thread(target=_store_reports, args=[reports, lease, stop], daemon=True).start()
    token = _reports.set(reports)
    try:
        yield
    finally:
        _reports.reset(token)
        stop.set()


def _store_reports(reports: Reports, lease: Lease, stop: threading.Event) -> None:
    """Store the newest report at intervals, until `stop` is set."""
    while not stop.wait(SECONDS_BETWEEN_UPDATES):
        newest = None
        while not reports.empty():
            newest = reports.get()
        if newest:
            with suppress(Error, Superseded):  # The work matters more than the news of it.
                lease.stage(*newest)
    connection.close()  # Django would never close this thread's connection.
