"""The Celery tasks that a worker runs, and what a worker and the scheduler do as they start and stop.

Each task only calls the package that does the work. A task's name must not change, since calls that are already in
Celery's queue find their task by it.
"""

import logging
import socket
import threading
import time
from contextlib import suppress

from celery import Task, signals
from celery.exceptions import WorkerLostError
from django.contrib.sessions.backends.db import SessionStore
from django.db import connection

from accounts.security_log import forget_old_events
from accounts.sign_in_codes import forget_old_codes
from config.celery import app

from .choosing import paper_form_files
from .common import jobs, long_requests, outbox, queue, scheduled_work
from .common.guards import Refused
from .joining import district_pdfs, order_statuses, pending_entries
from .messaging import delivery
from .models import Job, Round
from .planning import plan_files, plan_sets
from .preparing import column_summaries, kept_columns, uploads
from .preparing.claims import certificates
from .results import memory, solving_job

logger = logging.getLogger(__name__)
# Housekeeping is queued every minute, so a call that has waited this long is about to be replaced.
HOUSEKEEPING_EXPIRY_SECONDS = 55


@app.task(name="run_round")
def run_round(pk: int) -> None:
    """Solve and publish a closed round, and queue the messages with its result. `pk` is the key of its `Run`."""
    solving_job.run_round(pk)
    outbox.queue_results()


@signals.task_failure.connect
def note_killed_process(sender: Task, exception: BaseException, args: list[int], **_: object) -> None:
    """Tell the office if the process that was solving a round has been killed, as happens when memory runs out.

    Celery sends this signal in the worker's main process, which outlives the one that was killed. It gives the cause of
    death only in words, as "Worker exited prematurely: signal 9 (SIGKILL)".
    """
    if sender.name == run_round.name and isinstance(exception, WorkerLostError) and "SIGKILL" in str(exception):
        # The job's row may still be locked by the dead process's transaction, and the main process must not wait.
        threading.Thread(target=_store_note_of_kill, args=args, daemon=True).start()


def _store_note_of_kill(pk: int) -> None:
    """Record on the `Run` with this primary key that its process was killed. This runs in a thread of its own."""
    try:
        memory.note_killed_worker(pk)
    finally:
        connection.close()  # Django closes no connection in this thread.


@app.task(name="process_upload")
def process_upload(pk: int) -> None:
    """Check or import the roster files that the office has uploaded. `pk` is the key of their `Upload`."""
    uploads.process_upload(pk)
    # The forms for rules need summaries of the files' columns, which would otherwise be made in a web request.
    if round := Round.objects.filter(uploads=pk, uploads__state=Job.State.DONE).first():
        with suppress(Refused):  # Other files have been uploaded since, and their own task will do this.
            column_summaries.column_summaries_of(round)


@app.task(name="pack_columns")
def pack_columns(pk: int) -> None:
    """Pack and summarise the columns of a draft that an earlier release stored. `pk` is the key of its `Round`."""
    if round := Round.objects.filter(pk=pk, state=Round.State.DRAFT).first():
        with suppress(Refused):  # The draft has just been opened or discarded.
            kept_columns.columns_of_roster(round)
            column_summaries.column_summaries_of(round)


@app.task(name="process_paper_forms")
def process_paper_forms(pk: int) -> None:
    """Check or record a file of paper forms. `pk` is the key of its `PaperFormFile`."""
    paper_form_files.process_file(pk)


@app.task(name="print_orders")
def print_orders(pk: int) -> None:
    """Make a PDF file of many transfer orders. `pk` is the key of its `Printing`."""
    district_pdfs.print_orders(pk)


@app.task(name="make_plans")
def make_plans(pk: int) -> None:
    """Work out the plans of a plan set. `pk` is the key of its `Study`."""
    plan_sets.make_plans(pk)


@app.task(name="answer_long_request")
def answer_long_request(pk: int) -> None:
    """Do an action or make a file that would take too long in a web process. `pk` is the key of its `LongRequest`."""
    long_requests.answer(pk)


@app.task(name="queue_mailings")
def queue_mailings() -> None:
    """Add to the outbox the messages for very many teachers that web requests have left to a worker."""
    outbox.queue_mailings()


@app.task(name="deliver_mail")
def deliver_mail() -> None:
    """Start the threads that send the outbox's emails and SMS texts, unless they are running already."""
    delivery.start_sending()


@signals.worker_process_shutdown.connect
@signals.worker_shutdown.connect
def finish_sending(**_: object) -> None:
    """Let the sending threads finish the messages that they have begun, before the worker's process ends."""
    delivery.stop_sending()


@app.task(name="housekeeping")
def housekeeping() -> None:
    """Do the scheduled work, once a minute: queue messages that are due, start moving days, and delete old data."""
    outbox.queue_reminders()
    outbox.queue_results()  # for any published round whose job stopped before it could queue them
    order_statuses.apply_due_moving_days()  # so that teachers are told on the day, even if nobody opens a page
    uploads.forget_old_uploads()
    certificates.forget_old_files()
    plan_files.forget_old_files()
    paper_form_files.forget_old_files()
    pending_entries.forget_old_steps()  # order entries that were previewed, but never confirmed
    district_pdfs.forget_old_printings()
    long_requests.forget_old_requests()
    forget_old_codes()  # sign-in codes
    forget_old_events()  # lines of the security log
    SessionStore.clear_expired()
    # The health check reads this heartbeat. It comes last, so that a step which keeps failing is noticed too.
    scheduled_work.record_run()


@signals.beat_init.connect
def catch_up(**_: object) -> None:
    """Do the scheduled work as soon as the scheduler, Celery beat, starts, and not a minute later."""
    queue.send("housekeeping", expires=HOUSEKEEPING_EXPIRY_SECONDS)


@signals.worker_ready.connect
def start_heartbeat(**_: object) -> None:
    """Start the worker's heartbeat, as soon as the worker is ready."""
    threading.Thread(target=_heartbeat_loop, daemon=True).start()


def _heartbeat_loop() -> None:
    """At each heartbeat, record that this worker is alive, resend unfinished jobs, and wake the outbox if mail is due.

    This is a thread and not a task, so that it goes on while the worker is busy or the queue is down.
    """
    while True:
        try:
            jobs.record_heartbeat(socket.gethostname())
            # This stores the scheduler's first heartbeat if it has none, so that one which never starts is noticed.
            scheduled_work.start_watching()
            jobs.resend_unfinished()  # The queue may have lost a waiting job, or a job's worker may have died.
            outbox.wake_for_mailings()
            delivery.wake_if_due()
        except Exception:  # The thread must outlive any failure, such as a database that is down for a while.
            logger.exception("The worker's pulse failed")
        connection.close()  # Django closes no connection in this thread, so a broken one would be used for ever.
        time.sleep(jobs.heartbeat_seconds())
