"""The health check at /healthz fails when the scheduled work has stopped."""

from datetime import timedelta

import pytest
from django.db.models import F
from django.test import Client

from transfers import tasks
from transfers.common import jobs, scheduled_work
from transfers.models import Pulse

# Each of these is the status of /healthz, and what it says about the schedule.
HEALTHY = (200, None)
STOPPED = (503, "stopped")


def health_after(minutes):
    """Let this many more minutes pass, with a worker that is still alive, and return the answer of /healthz."""
    Pulse.objects.update(seen_at=F("seen_at") - timedelta(minutes=minutes))
    jobs.record_heartbeat("a-host")
    scheduled_work.start_watching()
    answer = Client().get("/healthz")
    return answer.status_code, answer.json().get("schedule")


def test_health_fails_while_the_scheduled_work_has_stopped():
    tasks.housekeeping()
    assert health_after(4) == HEALTHY
    assert health_after(2) == STOPPED

    tasks.housekeeping()
    assert health_after(0) == HEALTHY


def test_health_fails_if_the_scheduled_work_never_ran():
    assert health_after(0) == HEALTHY
    assert health_after(6) == STOPPED


def test_health_fails_if_the_scheduled_work_keeps_failing(monkeypatch):
    tasks.housekeeping()
    health_after(6)
    monkeypatch.setattr(tasks, "forget_old_events", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        tasks.housekeeping()
    assert health_after(0) == STOPPED


def test_the_schedulers_heartbeat_is_not_taken_for_a_workers():
    tasks.housekeeping()
    assert not jobs.worker_is_alive()
