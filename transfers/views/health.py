from django.db import Error
from django.http import HttpRequest, JsonResponse

from transfers.domain import jobs, queue


def healthz(request: HttpRequest) -> JsonResponse:
    try:
        database, worker = True, jobs.worker_is_alive()
    except Error:
        database = worker = False
    parts = {"database": database, "broker": queue.is_reachable(), "worker": worker}
    return JsonResponse(
        {name: "ok" if up else "down" for name, up in parts.items()}, status=200 if all(parts.values()) else 503
    )
