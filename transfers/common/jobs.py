"""Running a job exactly once, whatever the queue and the workers do."""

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

from transfers.models import Job, Printing, Pulse, Run, Study, Upload

from . import queue, scheduled_work
from .guards import Refused

J = TypeVar("J", Run, Upload, Printing, Study)
AnyJob = Run | Upload | Printing | Study
logger = logging.getLogger(__name__)
FRESH_START = {
    "state": Job.State.WAITING,
    "stage": "",
    "percent": 0,
    "error": "",
    "attempts_left": 5,
    "queued_at": None,
}
# SQLSTATEs of a lost connection, a deadlock, too many connections, a lock and a shutdown; and SQLite's for a lock.
PASSING = ("08", "40", "53300", "55P03", "57P", "SQLITE_BUSY", "SQLITE_LOCKED")
NEVER_FINISHED = "No try got to the end. The worker stopped, as when short of memory, or it lost the database."


def lease_time() -> timedelta:
    """A job or worker that is silent for this long is taken for dead."""
    return timedelta(seconds=settings.JOB_LEASE_SECONDS)


def pulse_seconds() -> float:
    return settings.JOB_LEASE_SECONDS / 6


class Superseded(Exception):
    """Another attempt has taken the job over."""


class Lease:
    """One attempt's right to work on a job."""

    def __init__(self, job: AnyJob) -> None:
        self._row = type(job).objects.filter(pk=job.pk, attempt=job.attempt, state=Job.State.RUNNING)

    def write(self, **fields: Any) -> None:
        if not self._row.update(alive_at=timezone.now(), **fields):
            raise Superseded

    def stage(self, name: str, percent: int) -> None:
        self.write(stage=name, percent=percent)

    def finish(self, **fields: Any) -> None:
        """Call it in the transaction that stores the job's work, so that both happen or neither."""
        self.write(state=Job.State.DONE, stage="", percent=100, **fields)

    def keep_alive(self, stop: threading.Event) -> None:
        while not stop.wait(pulse_seconds()):
            with suppress(Error, Superseded):
                self.write()
            connection.close()


def _claimable() -> Q:
    return Q(state=Job.State.WAITING) | Q(state=Job.State.RUNNING, alive_at__lt=timezone.now() - lease_time())


def perform(model: type[J], pk: int, work: Callable[[J, Lease], None]) -> None:
    job = model.objects.filter(_claimable(), pk=pk).first()
    if job is None:
        return
    unclaimed = model.objects.filter(_claimable(), pk=pk, attempt=job.attempt)
    if job.attempts_left == 0:
        unclaimed.update(state=Job.State.FAILED, error=NEVER_FINISHED)
        return
    job.attempt += 1
    if not unclaimed.update(
        state=Job.State.RUNNING, attempt=job.attempt, attempts_left=F("attempts_left") - 1, alive_at=timezone.now()
    ):
        return

    lease, stop = Lease(job), threading.Event()
    threading.Thread(target=lease.keep_alive, args=[stop], daemon=True).start()
    try:
        work(job, lease)
    except Superseded:
        logger.info("%s %d was taken over or cancelled", job.task, pk)
    except Exception as error:
        if _will_pass(error):
            logger.exception("%s %d lost the database, and will run again when its lease ends", job.task, pk)
            connection.close()
            return
        logger.exception("%s %d failed", job.task, pk)
        with suppress(Superseded):
            lease.write(state=Job.State.FAILED, error=_cause_of(error))
    finally:
        stop.set()


def _will_pass(error: Exception) -> bool:
    """The class does not tell: a query that is too large is an OperationalError, just as a lost connection is."""
    if not isinstance(error, Error):
        return False
    code = getattr(error.__cause__, "sqlstate", None) or getattr(error.__cause__, "sqlite_errorname", "")
    return code.startswith(PASSING) or connection.connection is None or not connection.is_usable()


def _cause_of(error: Exception) -> str:
    if isinstance(error, Refused):
        return str(error)
    if isinstance(error, OperationalError):  # of limits and resources; other errors may quote a row
        return "The database refused the work: " + str(error).partition("\n")[0][:300]
    return f"{type(error).__name__}. The worker's log has the place."


def dispatch(job: AnyJob) -> bool:
    """Call it after the job's row is committed."""
    sent = queue.send(job.task, job.pk)
    if sent:
        type(job).objects.filter(pk=job.pk).update(queued_at=timezone.now())
    return sent


def resend_unfinished() -> None:
    """The queue may lose a message and a worker may die. A message too many does no harm."""
    not_just_sent = Q(queued_at=None) | Q(queued_at__lt=timezone.now() - lease_time() / 3)
    for model in (Run, Upload, Printing, Study):
        for job in model.objects.filter(_claimable(), not_just_sent):
            dispatch(job)


def record_pulse(worker: str) -> None:
    Pulse.objects.update_or_create(worker=worker, defaults={"seen_at": timezone.now()})


def worker_is_alive() -> bool:
    workers = Pulse.objects.exclude(worker=scheduled_work.PULSE_NAME)
    return workers.filter(seen_at__gte=timezone.now() - lease_time()).exists()
