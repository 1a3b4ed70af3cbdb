import logging
import socket
import threading
import time

from celery import signals
from django.contrib.sessions.backends.db import SessionStore
from django.db import connection

from accounts.security_log import forget_old_events
from accounts.sign_in_codes import forget_old_codes
from config.celery import app

from .common import jobs, outbox, queue, scheduled_work
from .joining import batches, pending, stored
from .messaging import delivery
from .planning import studies
from .preparing import uploads
from .results import running

logger = logging.getLogger(__name__)


@app.task(name="run_round")
def run_round(pk: int) -> None:
    running.run_round(pk)
    outbox.queue_results()


@app.task(name="process_upload")
def process_upload(pk: int) -> None:
    uploads.process_upload(pk)


@app.task(name="print_orders")
def print_orders(pk: int) -> None:
    batches.print_orders(pk)


@app.task(name="make_plans")
def make_plans(pk: int) -> None:
    studies.make_plans(pk)


@app.task(name="deliver_mail")
def deliver_mail() -> None:
    delivery.start_sending()


@signals.worker_process_shutdown.connect
@signals.worker_shutdown.connect
def finish_sending(**_: object) -> None:
    delivery.stop_sending()


@app.task(name="housekeeping")
def housekeeping() -> None:
    outbox.queue_reminders()
    outbox.queue_results()
    stored.follow_moving_days()
    uploads.forget_old_uploads()
    pending.forget_old_steps()
    batches.forget_old_printings()
    forget_old_codes()
    forget_old_events()
    SessionStore.clear_expired()
    scheduled_work.record_run()  # last, so that a step which keeps failing is noticed too


@signals.beat_init.connect
def catch_up(**_: object) -> None:
    """Do the scheduled work as soon as beat starts, and not a minute later."""
    queue.send("housekeeping", expires=55)


@signals.worker_ready.connect
def start_pulse(**_: object) -> None:
    threading.Thread(target=_pulse, daemon=True).start()


def _pulse() -> None:
    """A thread and not a task, so that it goes on while the worker is busy or the queue is down."""
    while True:
        try:
            jobs.record_heartbeat(socket.gethostname())
            scheduled_work.start_watching()
            jobs.resend_unfinished()
            delivery.wake_if_due()
        except Exception:
            logger.exception("The worker's pulse failed")
        connection.close()
        time.sleep(jobs.heartbeat_seconds())
