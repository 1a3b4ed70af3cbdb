"""The address /healthz, which a monitor polls to learn whether every part of the site is working."""

from django.db import Error
from django.http import HttpRequest, JsonResponse

from transfers.common import jobs, queue, scheduled_work
from transfers.messaging.office_outbox import is_stuck


def healthz(request: HttpRequest) -> JsonResponse:
    """Report the state of the database, the broker, the worker and the outbox, with status 503 unless all are ok.

    The broker is the server that holds the queue of jobs. The outbox is stuck when messages have stopped going out.
    The schedule is the work that should run every minute, such as queuing reminders.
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
        # The worker and the outbox are known only through the database.
        states |= {"database": "down", "worker": "down", "outbox": "down"}
    if not queue.is_reachable():
        states["broker"] = "down"
    is_healthy = set(states.values()) == {"ok"}
    return JsonResponse(states, status=200 if is_healthy else 503)
