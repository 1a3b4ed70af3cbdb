"""Tests that sign-in survives a short stall of Redis, and that the scheduler, Celery beat, survives a full disk."""

import signal
import sys

from tests.support import sample
from tests.support.services import free_port, wait_for
from tests.support.site import Visitor

LAST_SCHEDULED_RUN = "SELECT seen_at FROM transfers_pulse WHERE worker = '(scheduled work)'"
CELERY_ON_A_FULL_DISK = """
import os, resource, sys
from celery.__main__ import main
os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # The tests' log is a file too.
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
main()
"""


def test_a_stall_of_redis_in_one_process_keeps_nobody_from_signing_in_at_another(on_services, redis):
    site = on_services
    site.open_round(submit=False)
    site.add_administrators()
    site.start_web()
    first_url = site.url
    site.port = free_port()
    site.start_web()
    asha = Visitor(first_url)
    ravi = Visitor(f"http://127.0.0.1:{site.port}")
    for visitor in asha, ravi:  # This makes each process connect to Redis.
        visitor.sign_in("nobody", "wrong")

    redis.process.send_signal(signal.SIGSTOP)
    try:
        # Her process asks for the lock of their shared address, gets no answer, and goes on with its local cache.
        assert asha.sign_in(sample.ASHA).path == "/rounds/r/me/"
    finally:
        redis.process.send_signal(signal.SIGCONT)
    assert ravi.sign_in(sample.RAVI).path == "/rounds/r/me/"


def test_beat_needs_no_room_on_the_disk_and_catches_up_as_it_starts(on_services):
    site = on_services
    site.start_worker()
    first_seen_at = wait_for(lambda: site.value(LAST_SCHEDULED_RUN))
    beat = site.start(sys.executable, "-c", CELERY_ON_A_FULL_DISK, "-A", "config", "beat")
    wait_for(lambda: site.value(LAST_SCHEDULED_RUN) > first_seen_at, seconds=45)  # This is before its first timed run.
    assert beat.poll() is None
    assert not list(site.folder.glob("beat-schedule*"))
