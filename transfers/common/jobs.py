"""Runs a job exactly once, even if the queue loses or repeats a message, or a worker dies.

A step of the round stores a job's row, and calls `dispatch` to tell a worker. The worker's task calls `perform`, which
claims the row and holds it by a lease. If the lease runs out, `resend_unfinished` offers the job to another worker.
In this file a *message* is the note on Celery's queue that asks a worker to do a job, and never an email or SMS text.

There are six kinds of job. A `Run` solves a round, an `Upload` reads roster files, a `PaperFormFile` records a file of
paper forms, a `Printing` makes a PDF of transfer orders, a `Study` makes plans, and a `LongRequest` answers any other
request that takes a long time.
"""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from typing import Any, TypeVar

from django.conf import settings
from django.db import Error, OperationalError, connection
from django.db.models import F, Q
from django.utils import timezone

from transfers.models import Job, LongRequest, PaperFormFile, Printing, Pulse, Run, Study, Upload

from . import queue, scheduled_work
from .guards import Refused

JobKind = TypeVar("JobKind", Run, Upload, PaperFormFile, Printing, Study, LongRequest)
AnyJob = Run | Upload | PaperFormFile | Printing | Study | LongRequest
logger = logging.getLogger(__name__)
MOST_ATTEMPTS = 5  # A job fails once this many attempts have been cut short. A new job's `attempts_left` is the same.
# The fields that other modules store to run a failed or finished job again. A job's `attempt` is not among them: it
# rises with every claim, and only the worker that has the latest number may write.
FRESH_START = {
    "state": Job.State.WAITING,
    "stage": "",
    "percent": 0,
    "error": "",
    "attempts_left": MOST_ATTEMPTS,
    "queued_at": None,
}
# How the codes of temporary database errors begin. PostgreSQL's are for a lost connection, a deadlock, too many
# connections, a lock and a shutdown. SQLite's two are for a lock.
TEMPORARY_ERROR_CODES = ("08", "40", "53300", "55P03", "57P", "SQLITE_BUSY", "SQLITE_LOCKED")
NEVER_FINISHED = "No try got to the end. The worker stopped, as when short of memory, or it lost the database."


def lease_time() -> timedelta:
    """Return how long a job or a worker can be silent before it is taken for dead."""
    return timedelta(seconds=settings.JOB_LEASE_SECONDS)


def heartbeat_seconds() -> float:
    """Return the time between heartbeats, which is short enough that a few can be missed within one lease."""
    return settings.JOB_LEASE_SECONDS / 6


class Superseded(Exception):
    """Another attempt has taken the job over."""


class Lease:
    """One attempt's right to work on a job. Every write raises Superseded once that right has been lost."""

    def __init__(self, job: AnyJob) -> None:
        self._row = type(job).objects.filter(pk=job.pk, attempt=job.attempt, state=Job.State.RUNNING)

    def write(self, **fields: Any) -> None:
        """Store these fields on the job, and renew the lease."""
        rows_updated = self._row.update(alive_at=timezone.now(), **fields)
        if not rows_updated:
            raise Superseded

    def stage(self, name: str, percent: int) -> None:
        """Record what the job is doing and how far it has got, for the page that shows its progress."""
        self.write(stage=name, percent=percent)

    def finish(self, **fields: Any) -> None:
        """Record that the job is done.

        Call it in the transaction that stores the job's work, so that both happen or neither.
        """
        self.write(state=Job.State.DONE, stage="", percent=100, **fields)

    def keep_alive(self, stop: threading.Event) -> None:
        """Renew the lease at each heartbeat until `stop` is set. This runs in a thread of its own."""
        while not stop.wait(heartbeat_seconds()):
            # A failed renewal is tried again next time. The job's own next write finds out if the lease is lost.
            with suppress(Error, Superseded):
                self.write()
            connection.close()  # This thread has its own connection, which Django would never close.


def claimable() -> Q:
    """Return the filter for jobs that a worker may take: those waiting, and those whose lease has run out."""
    abandoned = Q(state=Job.State.RUNNING, alive_at__lt=timezone.now() - lease_time())
    return Q(state=Job.State.WAITING) | abandoned


def perform(model: type[JobKind], pk: int, work: Callable[[JobKind, Lease], None]) -> None:
    """Claim the job with this primary key and call `work` on it. Do nothing if it is finished or another worker has it.

    `work` must call the lease's `finish`. If it raises, the job fails, unless the cause is a temporary database error.
    """
    job = model.objects.filter(claimable(), pk=pk).first()
    if job is None:
        return

    # Of several workers that got this far, only one can update the row while it still has this attempt's number.
    unclaimed = model.objects.filter(claimable(), pk=pk, attempt=job.attempt)
    if job.attempts_left == 0:
        unclaimed.update(state=Job.State.FAILED, error=NEVER_FINISHED)
        return
    job.attempt += 1
    was_claimed = unclaimed.update(
        state=Job.State.RUNNING, attempt=job.attempt, attempts_left=F("attempts_left") - 1, alive_at=timezone.now()
    )
    if not was_claimed:
        return

    lease = Lease(job)
    stop = threading.Event()
    threading.Thread(target=lease.keep_alive, args=[stop], daemon=True).start()
    try:
        work(job, lease)
    except Superseded:
        logger.info("%s %d was taken over or cancelled", job.task, pk)
    except Exception as error:
        if _is_temporary(error):
            logger.exception("%s %d lost the database, and will run again when its lease ends", job.task, pk)
            connection.close()  # It may be broken, and the next query then opens a new one.
            return
        logger.exception("%s %d failed", job.task, pk)
        with suppress(Superseded):
            lease.write(state=Job.State.FAILED, error=_describe_for_the_office(error))
    finally:
        stop.set()


def _is_temporary(error: Exception) -> bool:
    """Return whether this is a database error that a later attempt may not meet.

    The error's class does not tell: a query that is too large is an OperationalError, just as a lost connection is.
    """
    if not isinstance(error, Error):
        return False
    driver_error = error.__cause__
    code = getattr(driver_error, "sqlstate", None) or getattr(driver_error, "sqlite_errorname", "")
    if code.startswith(TEMPORARY_ERROR_CODES):
        return True
    # A lost connection may give no code at all, so the connection itself is tested.
    return connection.connection is None or not connection.is_usable()


def _describe_for_the_office(error: Exception) -> str:
    """Say why a job failed, without quoting any of the round's data."""
    if isinstance(error, Refused):
        return str(error)
    if isinstance(error, OperationalError):
        # This kind is about limits and resources. Other database errors may quote a row.
        first_line = str(error).partition("\n")[0]
        return "The database refused the work: " + first_line[:300]
    return f"{type(error).__name__}. The worker's log has the place."


def dispatch(job: AnyJob) -> bool:
    """Ask the queue to give the job to a worker, and return whether the queue took the message.

    Call it after the job's row is committed.
    """
    sent = queue.send(job.task, job.pk)  # `task` names the Celery task that does this kind of job.
    if sent:
        type(job).objects.filter(pk=job.pk).update(queued_at=timezone.now())
    return sent


def resend_unfinished(even_if_just_sent: bool = False) -> None:
    """Dispatch again every job that is waiting or abandoned.

    The queue may lose a message and a worker may die. A message too many does no harm.
    """
    # A job that was dispatched within the last two heartbeats may simply not have been picked up yet.
    not_just_sent = Q(queued_at=None) | Q(queued_at__lt=timezone.now() - lease_time() / 3)
    is_due = Q() if even_if_just_sent else not_just_sent
    for model in (Run, Upload, PaperFormFile, Printing, Study, LongRequest):
        for job in model.objects.filter(claimable(), is_due):
            dispatch(job)


def record_heartbeat(worker: str) -> None:
    """Note that the worker machine with this name is alive."""
    Pulse.objects.update_or_create(worker=worker, defaults={"seen_at": timezone.now()})


def worker_is_alive() -> bool:
    """Return whether any worker has had a heartbeat lately. The scheduler's own heartbeat does not count."""
    workers = Pulse.objects.exclude(worker=scheduled_work.HEARTBEAT_NAME)
    return workers.filter(seen_at__gte=timezone.now() - lease_time()).exists()
