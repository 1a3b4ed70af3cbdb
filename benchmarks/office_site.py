"""Runs the site that the office's benchmark visits, and measures what its web process and its jobs cost."""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tests.support.services import wait_for
from tests.support.site import Site

from .measuring import Cost, command_cost

CLOCK_TICKS_PER_SECOND = os.sysconf("SC_CLK_TCK")
RESET_PEAK_MEMORY = "5"  # what Linux wants written to a process's clear_refs
MOST_GROWTH_MEGABYTES = 15  # A web process that has kept more than this is replaced before the next request.
DATABASE_PROCESSES = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
# This does what a worker does, except that it sends no messages, which would take the cores for an hour.
DO_WAITING_JOBS = """
from django.apps import apps
from config.celery import app
from transfers import tasks
from transfers.models import Job
def waiting_jobs():
    kinds = [model for model in apps.get_models() if issubclass(model, Job)]
    return [job for kind in kinds for job in kind.objects.filter(state="waiting")]
while jobs := waiting_jobs():
    app.tasks[jobs[0].task](jobs[0].pk)
tasks.queue_mailings()
"""


class RequestCost(NamedTuple):
    seconds: float
    cpu_seconds: float  # of the web process and of PostgreSQL, which other work on the machine hardly changes
    megabytes: float  # the peak of the whole web process


def _cpu_seconds(pid: int) -> float:
    """Return the processor time that a process has used, or 0 if it has ended."""
    with suppress(FileNotFoundError, ProcessLookupError):
        fields_after_name = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        user_ticks, system_ticks = fields_after_name[11:13]
        return (int(user_ticks) + int(system_ticks)) / CLOCK_TICKS_PER_SECOND
    return 0


def _megabytes(pid: int, field: str) -> float:
    """Return a process's memory: "VmRSS" is what it holds now, and "VmHWM" is its peak."""
    values = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(values[field].split()[0]) / 1024


class MeasuredSite(Site):
    """A site with one web process, which serves one request at a time, and with no worker until `do_jobs` is called."""

    def start_measured_web(self) -> None:
        self._gunicorn = self.start_web(workers=1)
        self._web_pid = wait_for(self._find_web_process)
        self._usual_megabytes = 0.0

    def _find_web_process(self) -> int | None:
        pid = self._gunicorn.pid
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return int(children[0]) if children else None

    def note_usual_memory(self) -> None:
        """Remember the size of the web process. Call it once that has served a plain page."""
        self._usual_megabytes = _megabytes(self._web_pid, "VmRSS")

    def replace_web_process_if_grown(self) -> bool:
        """Replace a web process that has kept memory, which would count against the next request. Say if it had."""
        if _megabytes(self._web_pid, "VmRSS") <= self._usual_megabytes + MOST_GROWTH_MEGABYTES:
            return False
        os.kill(self._web_pid, signal.SIGTERM)  # gunicorn then starts another.
        wait_for(lambda: self._find_web_process() not in (None, self._web_pid))
        self._web_pid = self._find_web_process()
        return True

    def _cpu_seconds_by_process(self) -> dict[int, float]:
        database_pids = [pid for (pid,) in self.rows(DATABASE_PROCESSES + " AND backend_type = 'client backend'")]
        return {pid: _cpu_seconds(pid) for pid in (self._web_pid, *database_pids)}

    def start_measuring(self) -> None:
        self._cpu_before = self._cpu_seconds_by_process()
        Path(f"/proc/{self._web_pid}/clear_refs").write_text(RESET_PEAK_MEMORY)
        self._started = time.perf_counter()

    def cost_so_far(self) -> RequestCost:
        """Return what has been used since `start_measuring`."""
        seconds = time.perf_counter() - self._started
        cpu_now = self._cpu_seconds_by_process()
        cpu_seconds = sum(max(0, used - self._cpu_before.get(pid, 0)) for pid, used in cpu_now.items())
        return RequestCost(seconds, cpu_seconds, _megabytes(self._web_pid, "VmHWM"))

    def do_jobs(self) -> Cost:
        """Do every waiting job in a process of its own, and return its cost, which includes starting that process."""
        return command_cost(self.command("shell", "-c", DO_WAITING_JOBS), self.environment)
