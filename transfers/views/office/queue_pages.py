"""What the pages of the two work queues share: their filters, their downloads, and going on to the next item."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from accounts.views import signed_in_user
from schools.spreadsheet_writer import Sheet
from transfers.common import audit
from transfers.models import Round
from transfers.preparing.work_queues import WAITING, Filters, WorkQueue
from transfers.views.responses import attachment, page_of, query_parameter, spreadsheet

ALL_STATES = "all"


def filters_of(request: HttpRequest) -> Filters:
    """Return the filters in the request's address."""
    state = query_parameter(request, "state")
    return Filters(
        place=request.GET.get("place", ""),
        kind=request.GET.get("kind", ""),
        state="" if state == ALL_STATES else state,
    )


def query_of(filters: Filters) -> str:
    """Return the query string that carries a queue's place and kind from one item's page to the next."""
    given = {name: value for name, value in (("place", filters.place), ("kind", filters.kind)) if value}
    return f"?{urlencode(given)}" if given else ""


def list_context(
    request: HttpRequest, queue: WorkQueue, kind_labels: Mapping[str, str], state_labels: Mapping[str, str]
) -> dict[str, Any]:
    """Return what a queue's list shows, with a page of primary keys.

    If the address names no state, the list shows the items that need a decision, or all of them once none does.
    """
    waiting_keys = queue.waiting_keys()
    if waiting_keys and not query_parameter(request, "state"):
        queue.filters = queue.filters._replace(state=WAITING)
    return {
        "page": page_of(queue.keys(), request.GET.get("page")),
        "filters": queue.filters,
        "query": query_of(queue.filters),
        "places": queue.place_options(),
        "kinds": queue.kind_options(kind_labels),
        "states": queue.state_options(state_labels),
        "first_waiting": waiting_keys[0] if waiting_keys else None,
        "has_items": bool(queue.items),
    }


def download(
    request: HttpRequest, round: Round, queue: WorkQueue, name: str, make_sheet: Callable[[Round, Sequence[int]], Sheet]
) -> HttpResponse:
    """Return the items that pass the filters as a spreadsheet in the address's format, and log that."""
    format = query_parameter(request, "format")
    content = spreadsheet(make_sheet(round, queue.keys()), format)
    audit.record(signed_in_user(request), f"{name} exported", round)
    return attachment(content, f"{round.slug}-{name}.{format}")


def item_context(round: Round, queue: WorkQueue, pk: int, item_route: str, list_route: str) -> dict[str, Any]:
    """Return the addresses of the list and of the next item that needs a decision, and how many others need one."""
    query = query_of(queue.filters)
    next_key = queue.next_after(pk)
    return {
        "list_address": reverse(list_route, args=[round.slug]) + query,
        "next_address": reverse(item_route, args=[round.slug, next_key]) + query if next_key else "",
        "others_waiting": sum(key != pk for key in queue.waiting_keys()),
    }


def go_to_next(request: HttpRequest, places: Mapping[str, Any]) -> HttpResponse:
    """Redirect to the next item that needs a decision, or else to the list. `places` is from `item_context`."""
    if not places["next_address"]:
        messages.info(request, "That was the last one in this list that needed a decision.")
    return redirect(places["next_address"] or places["list_address"])
