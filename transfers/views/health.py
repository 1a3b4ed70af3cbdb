"""The address /healthz, which a monitor polls to learn whether every part of the site is working."""

from django.db import Error
from django.http import HttpRequest, JsonResponse

from transfers.common import jobs, queue, scheduled_work
from transfers.messaging.office_outbox import is_stuck


def healthz(request: HttpRequest) -> JsonResponse:
    """Check the database, broker, worker, outbox and schedule, and report them with status 503 unless all are ok.

    The broker is the server that holds the queue of jobs. The outbox is stuck when emails or SMS texts have stopped
    going out, for any round on the site. The schedule is the work that the scheduler should start every minute, such
    as queuing reminders.
    """
    states = {"database": "ok", "broker": "ok", "worker": "ok", "outbox": "ok"}
    try:
        if not jobs.worker_is_alive():
            states["worker"] = "down"
        if is_stuck():
            states["outbox"] = "stuck"
        # The schedule is listed only when it has stopped, because a monitor may expect an exact body when all is ok.
        if scheduled_work.has_stopped():
            states["schedule"] = "stopped"
    except Error:
        # The worker, the outbox and the schedule are known only through the database. The first two are always listed,
        # so they count as down, and the schedule stays unlisted.
        states |= {"database": "down", "worker": "down", "outbox": "down"}
    if not queue.is_reachable():
        states["broker"] = "down"
    is_healthy = set(states.values()) == {"ok"}
    return JsonResponse(states, status=200 if is_healthy else 503)
