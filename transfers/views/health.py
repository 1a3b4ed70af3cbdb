from django.db import Error
from django.http import HttpRequest, JsonResponse

from transfers.common import jobs, queue, scheduled_work
from transfers.messaging.office_outbox import is_stuck


def healthz(request: HttpRequest) -> JsonResponse:
    try:
        database, worker, outbox = True, jobs.worker_is_alive(), "stuck" if is_stuck() else "ok"
        schedule_has_stopped = scheduled_work.has_stopped()
    except Error:
        database, worker, outbox, schedule_has_stopped = False, False, "down", False
    parts = {"database": database, "broker": queue.is_reachable(), "worker": worker}
    states = {name: "ok" if up else "down" for name, up in parts.items()} | {"outbox": outbox}
    if schedule_has_stopped:  # named only then, because a monitor may compare the whole of a healthy answer
        states["schedule"] = "stopped"
    return JsonResponse(states, status=200 if set(states.values()) == {"ok"} else 503)
