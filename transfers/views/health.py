from django.db import Error
from django.http import HttpRequest, JsonResponse

from transfers.common import jobs, queue
from transfers.messaging.overview import is_stuck


def healthz(request: HttpRequest) -> JsonResponse:
    try:
        database, worker, outbox = True, jobs.worker_is_alive(), "stuck" if is_stuck() else "ok"
    except Error:
        database, worker, outbox = False, False, "down"
    parts = {"database": database, "broker": queue.is_reachable(), "worker": worker}
    states = {name: "ok" if up else "down" for name, up in parts.items()} | {"outbox": outbox}
    return JsonResponse(states, status=200 if set(states.values()) == {"ok"} else 503)
