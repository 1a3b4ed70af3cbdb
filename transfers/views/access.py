"""Who may open which page."""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import translation

from accounts import security_log
from accounts.models import Role
from accounts.views import signed_in_user
from config.prepared import Prepared
from schools.models import Teacher
from transfers.models import Objection, Round
from transfers.models.round import stored_slug

View = Callable[..., HttpResponse]
ADMINISTRATORS = (Role.ADMINISTRATOR,)
ACTING_STAFF = (Role.ADMINISTRATOR, Role.OFFICER)
OVERSEERS = (Role.ADMINISTRATOR, Role.AUDITOR)
ALL_STAFF = (Role.ADMINISTRATOR, Role.OFFICER, Role.AUDITOR)
# The office's pages that name nobody. Any other goes into the security log, so that a new one is not missed.
IMPERSONAL = {
    *("", "round", "new", "settings", "discard", "list", "extend", "close", "retry", "cancel", "next", "upload"),
    *("rules", "posts", "correct", "sms", "invite", "hold", "order-details", "postings", "template", "example"),
    *("plans", "plan", "plan-new", "plan-columns", "plan-delete", "site", "site-page", "translation"),
}


@Prepared
def _opened_round(slug: str) -> QuerySet[Round]:
    return Round.objects.select_related("roster").filter(slug=slug, opened_at__isnull=False).order_by()


def her_record(slug: str, user_id: int) -> QuerySet[Teacher]:
    with_related = Teacher.objects.select_related("roster__round", "post__school", "entry__latest")
    return with_related.filter(roster__round__slug=slug, user=user_id)


_her_record = Prepared(her_record)


def public_round(slug: str) -> Round:
    if round := _opened_round.first(stored_slug(slug)):
        return round
    raise Http404


def round_of(request: HttpRequest, slug: str) -> Round:
    """The public round, read once for a request."""
    if "round" not in vars(request):
        vars(request)["round"] = public_round(slug)
    return vars(request)["round"]


def published(view: View) -> View:
    """Before publication every such address gives the same page."""

    @wraps(view)
    def guarded(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponse:
        round = round_of(request, slug)
        if round.state != Round.State.PUBLISHED:
            return render(request, "public/not_published.html", {"round": round}, status=404)
        return view(request, round, **kwargs)

    return guarded


def for_teacher(view: View, records: Prepared[Teacher] = _her_record) -> View:
    """Passes the round, and the signed-in teacher's record in it."""

    @login_required
    @wraps(view)
    def guarded(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponse:
        if teacher := records.first(stored_slug(slug), signed_in_user(request).pk):
            return view(request, teacher.roster.round, teacher, **kwargs)
        return render(request, "teacher/not_listed.html", {"round": public_round(slug)}, status=403)

    return guarded


def for_staff(roles: tuple[str, ...]) -> Callable[[View], View]:
    """Passes the round, where the address names one. The office's pages are in English."""

    def decorate(view: View) -> View:
        @login_required
        @wraps(view)
        def guarded(request: HttpRequest, slug: str = "", **kwargs: Any) -> HttpResponse:
            if signed_in_user(request).role not in roles:
                raise PermissionDenied
            if slug:
                kwargs["round"] = get_object_or_404(Round.objects.select_related("roster"), slug=stored_slug(slug))
            translation.activate("en")
            response = view(request, **kwargs)
            _log_personal_records(request, response, kwargs.get("pk"))
            return response

        return guarded

    return decorate


def _log_personal_records(request: HttpRequest, response: HttpResponse, pk: int | None) -> None:
    page = (request.resolver_match and request.resolver_match.url_name or "").removeprefix("office").lstrip("-")
    if response.status_code != 200 or page in IMPERSONAL:
        return
    who = _teacher_shown(request.path, pk) if pk else []
    kind = security_log.Kind.DOWNLOADED if response.has_header("Content-Disposition") else security_log.Kind.OPENED
    security_log.record_event(request, kind, signed_in_user(request), " ".join([*who, request.get_full_path()]))


def _teacher_shown(path: str, pk: int) -> list[str]:
    """Return the employee id of the one teacher whose record the page shows, or an empty list."""
    if re.search(rf"/(teachers|orders)/{pk}/", path):
        return list(Teacher.objects.filter(pk=pk).values_list("employee_id", flat=True))
    if f"/objections/{pk}/" in path:
        return [name.upper() for name in Objection.objects.filter(pk=pk).values_list("user__username", flat=True)]
    return []


def require(condition: object) -> None:
    if not condition:
        raise Http404
