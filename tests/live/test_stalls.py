"""Redis stalls for a moment, and beat meets a disk that was full."""

import signal
import sys

from tests.support import sample
from tests.support.services import free_port, wait_for
from tests.support.site import Visitor

RUN_AT = "SELECT seen_at FROM transfers_pulse WHERE worker = '(scheduled work)'"
WITHOUT_ROOM = """
import os, resource, sys
from celery.__main__ import main
os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the tests' log is a file too
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
main()
"""


def test_a_stall_of_redis_in_one_process_keeps_nobody_from_signing_in_at_another(on_services, redis):
    site = on_services
    site.open_round(submit=False)
    site.add_administrators()
    site.start_web()
    first_url, site.port = site.url, free_port()
    site.start_web()
    asha, ravi = Visitor(first_url), Visitor(f"http://127.0.0.1:{site.port}")
    for visitor in asha, ravi:  # so that each process has its connection to Redis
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
    watched_since = wait_for(lambda: site.value(RUN_AT))
    beat = site.start(sys.executable, "-c", WITHOUT_ROOM, "-A", "config", "beat")
    wait_for(lambda: site.value(RUN_AT) > watched_since, seconds=45)  # sooner than its first scheduled run
    assert beat.poll() is None and not list(site.folder.glob("beat-schedule*"))
