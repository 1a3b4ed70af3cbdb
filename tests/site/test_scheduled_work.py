from datetime import timedelta

import pytest
from django.db.models import F
from django.test import Client

from transfers import tasks
from transfers.common import jobs, scheduled_work
from transfers.models import Pulse


def health_after(minutes):
    """Ask /healthz that much later, with a worker that is still alive."""
    Pulse.objects.update(seen_at=F("seen_at") - timedelta(minutes=minutes))
    jobs.record_heartbeat("a-host")
    scheduled_work.start_watching()
    answer = Client().get("/healthz")
    return answer.status_code, answer.json().get("schedule")


def test_health_fails_while_the_scheduled_work_has_stopped():
    tasks.housekeeping()
    assert [health_after(4), health_after(2)] == [(200, None), (503, "stopped")]
    tasks.housekeeping()
    assert health_after(0) == (200, None)


def test_work_that_never_ran_is_noticed():
    assert [health_after(0), health_after(6)] == [(200, None), (503, "stopped")]


def test_work_that_keeps_failing_is_noticed(monkeypatch):
    tasks.housekeeping()
    health_after(6)
    monkeypatch.setattr(tasks, "forget_old_events", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        tasks.housekeeping()
    assert health_after(0) == (503, "stopped")


def test_the_scheduled_work_does_not_pass_for_a_worker():
    tasks.housekeeping()
    assert not jobs.worker_is_alive()
