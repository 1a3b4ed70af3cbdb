"""The provisional list of teachers who are due for a transfer, which is published with a draft's list of counts.

The public sees only how many they are, because the names, set beside the published transfers, would suggest who was
moved without asking. Teachers on the roster see the names, as on a notice board, so that they can object in time. The
page is gone once the round opens, when nobody can object any more.
"""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from transfers.common.public_text import id_hider_of
from transfers.models import Round
from transfers.preparing.due_teachers import listed_as_due
from transfers.preparing.rules.teacher_lists import DUE_LIST_SORT
from transfers.views.access import OVERSEERS, require_or_404
from transfers.views.responses import districts_to_offer, keys_matching_search, page_of, query_parameter

from .counts import round_with_readable_counts


def due_teachers(request: HttpRequest, slug: str) -> HttpResponse:
    """Show anyone how many of a draft's teachers are due, and show its own teachers who they are."""
    round = round_with_readable_counts(request, slug)
    require_or_404(round.state == Round.State.DRAFT and round.due_rules)
    context: dict[str, Any] = {"round": round, "due_count": round.due_teachers.count()}
    user = request.user
    is_on_roster = user.is_authenticated and round.stored_roster.teachers.filter(user=user).exists()
    if is_on_roster or getattr(user, "role", "") in OVERSEERS:  # An anonymous visitor has no role.
        context |= _page_of_names(request, round) | {"is_on_roster": is_on_roster}
    return render(request, "public/due_teachers.html", context)


def _page_of_names(request: HttpRequest, round: Round) -> dict[str, Any]:
    """Return one page of the due teachers, narrowed by any district and by any search for a school."""
    roster = round.stored_roster
    due = listed_as_due(round, roster.teachers.all()).order_by(*DUE_LIST_SORT)
    if district := query_parameter(request, "district"):
        due = due.filter(post__school__district=district)
    keys = list(due.values_list("pk", "post"))
    # Only schools are searched. A search of teachers would let a reader find out the hidden part of an employee id.
    posts_found = keys_matching_search(request, round, kind="posts")
    if posts_found is not None:
        wanted_posts = set(posts_found.tolist())
        keys = [(teacher_pk, post_pk) for teacher_pk, post_pk in keys if post_pk in wanted_posts]
    page = page_of([teacher_pk for teacher_pk, _ in keys], query_parameter(request, "page"))

    public_name = id_hider_of(round).public_name
    rows = []
    for teacher in due.filter(pk__in=page.object_list).select_related("post__school"):
        name = public_name(teacher.name, teacher.employee_id) if round.show_names else ""
        rows.append((name, teacher))
    return {"page": page, "rows": rows, "districts": districts_to_offer(round)}
