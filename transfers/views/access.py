"""The decorators that decide who may open a page: `for_published_round`, `for_teacher` and `for_staff`.

A round's addresses hold its slug. Each decorator takes that slug from the route, and passes the view the round itself.
`stored_slug` lets a slug that was typed with capitals find its round.
"""

from collections.abc import Callable
from functools import wraps
from http import HTTPStatus
from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, render
from django.utils import translation

from accounts import security_log
from accounts.models import Role
from accounts.views import signed_in_user
from config.prepared import Prepared
from schools.models import Teacher
from transfers.common import long_requests
from transfers.models import Certificate, CertificateFile, Claim, Correction, LongRequest, Move, Objection, Round
from transfers.models.round import stored_slug

View = Callable[..., HttpResponse]

# The groups of roles that `for_staff` is given.
ADMINISTRATORS = (Role.ADMINISTRATOR,)
ACTING_STAFF = (Role.ADMINISTRATOR, Role.OFFICER)  # those who may change things, and not only read them
OVERSEERS = (Role.ADMINISTRATOR, Role.AUDITOR)  # those who may read about every district
ALL_STAFF = (Role.ADMINISTRATOR, Role.OFFICER, Role.AUDITOR)

# The office's pages that show nobody's personal data, by their route names without "office-". The front page is "".
# A visit to any other page goes into the security log, which records who has seen or changed what. The list is of the
# exceptions, so that a new page is not missed.
PAGES_WITHOUT_PERSONAL_DATA = {
    *("", "round", "new", "settings", "discard", "list", "extend", "close", "retry", "cancel", "next", "upload"),
    *("rules", "posts", "correct", "sms", "invite", "hold", "order-details", "postings", "template", "example"),
    *("plans", "plan", "plan-new", "plan-columns", "plan-delete", "site", "site-page", "translation"),
    *("correct-school", "certificates-asked", "reject", "specimen"),
}
# For an address such as …/claims/7/, the table in which 7 is a key, and the ways from that row to a teacher's account.
OWNERS_BY_FOLDER: dict[str, tuple[Any, list[str]]] = {
    "objections": (Objection, ["user"]),
    "corrections": (Correction, ["user"]),
    "claims": (Claim, ["user"]),
    "certificates": (Certificate, ["claim__user", "objection__user"]),
    "certificate-files": (CertificateFile, ["certificate__claim__user", "certificate__objection__user"]),
}


@Prepared
def _opened_round(slug: str) -> QuerySet[Round]:
    """Select the round with this slug, if it has ever opened.

    `Prepared` turns the query into SQL only once. Its method `first` takes this function's arguments, runs the query,
    and returns one row or None. The empty `order_by` saves sorting that row.
    """
    return Round.objects.select_related("roster").filter(slug=slug, opened_at__isnull=False).order_by()


def teacher_record_query(slug: str, user_id: int) -> QuerySet[Teacher]:
    """Select a user's teacher record in the round with this slug, with its round, school and latest submission.

    `for_teacher` runs this by default. The page of a teacher's own record extends it, to load her result as well.
    """
    with_related = Teacher.objects.select_related("roster__round", "post__school", "entry__latest")
    return with_related.filter(roster__round__slug=slug, user=user_id)


_teacher_record = Prepared(teacher_record_query)


def public_round(slug: str) -> Round:
    """Return the round with this slug. Raise Http404 if there is none, or if it has never opened."""
    if round := _opened_round.first(stored_slug(slug)):
        return round
    raise Http404


def requested_round(request: HttpRequest, slug: str) -> Round:
    """Return `public_round(slug)`, and remember it on the request, since the page cache and the view both need it."""
    if "round" not in vars(request):
        vars(request)["round"] = public_round(slug)
    return vars(request)["round"]


def for_published_round(view: View) -> View:
    """Decorate a public view of a round's result, which is then called as `view(request, round)`.

    Until the round is published, every such address gives the same "not published" page.
    """

    @wraps(view)
    def guarded(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponse:
        round = requested_round(request, slug)
        if round.state != Round.State.PUBLISHED:
            return render(request, "public/not_published.html", {"round": round}, status=404)
        return view(request, round, **kwargs)

    return guarded


def for_teacher(view: View, records: Prepared[Teacher] = _teacher_record) -> View:
    """Decorate a view for a signed-in teacher, which is then called as `view(request, round, teacher)`.

    A user who is not on the round's roster gets a page that says so. `records` is the query that loads the teacher's
    record from a slug and a user's key. A view can pass one that loads more.
    """

    @login_required
    @wraps(view)
    def guarded(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponse:
        if teacher := records.first(stored_slug(slug), signed_in_user(request).pk):
            return view(request, teacher.roster.round, teacher, **kwargs)
        return render(request, "teacher/not_listed.html", {"round": public_round(slug)}, status=403)

    return guarded


def for_staff(roles: tuple[str, ...]) -> Callable[[View], View]:
    """Return a decorator that lets only staff with one of these roles open a view.

    If the address names a round, the view is passed it as `round`. The page is in English, like all the office's
    pages. The visit is logged if the page may show personal data. The decorated view has the `roles` as an attribute.

    While a worker is doing an action on the round, nothing else can be posted to it. The request would have to wait for
    the round's lock, perhaps for minutes.
    """

    def decorate(view: View) -> View:
        """Wrap the view in the check of the user's role."""

        @login_required
        @wraps(view)
        def guarded(request: HttpRequest, slug: str = "", **kwargs: Any) -> HttpResponse:
            if signed_in_user(request).role not in roles:
                raise PermissionDenied
            if slug:
                kwargs["round"] = get_object_or_404(Round.objects.select_related("roster"), slug=stored_slug(slug))
            translation.activate("en")
            if long_requests.is_in_worker(request):  # Its answer is logged when the user fetches it.
                return view(request, **kwargs)
            if slug and request.method == "POST" and (job := long_requests.action_under_way(kwargs["round"])):
                return round_is_busy(request, kwargs["round"], job)
            response = view(request, **kwargs)
            _log_access_to_personal_data(request, response, kwargs.get("pk"))
            return response

        vars(guarded)["roles"] = roles
        return guarded

    return decorate


def round_is_busy(request: HttpRequest, round: Round, job: LongRequest) -> HttpResponse:
    """Say that nothing was saved because of this job, on a page from which the user can post her form again."""
    typed = QueryDict(long_requests.form_of(request))
    context = {"round": round, "job": job, "address": request.get_full_path(), "typed": typed}
    return render(request, "office/long_request_in_the_way.html", context, status=HTTPStatus.CONFLICT)


def _log_access_to_personal_data(request: HttpRequest, response: HttpResponse, pk: int | None) -> None:
    """Write to the security log that a member of staff opened or downloaded a page that may show personal data.

    `pk` is the key in the page's address, if it has one.
    """
    route_name = request.resolver_match.url_name if request.resolver_match else ""
    page = (route_name or "").removeprefix("office").lstrip("-")
    if response.status_code != 200 or page in PAGES_WITHOUT_PERSONAL_DATA:
        return
    employee_ids = _employee_ids_shown(request.path, pk) if pk else []
    is_download = response.has_header("Content-Disposition")
    kind = security_log.Kind.DOWNLOADED if is_download else security_log.Kind.OPENED
    security_log.record_event(
        request, kind, signed_in_user(request), " ".join([*employee_ids, request.get_full_path()])
    )


def _employee_ids_shown(path: str, pk: int) -> list[str]:
    """Return the employee id of the teacher whom the page at `path` is about, in a list that is empty if there is none.

    `pk` is the key in that path, which may be a teacher's, a transfer order's, an objection's or something else's.
    """
    if f"/teachers/{pk}/" in path:
        return list(Teacher.objects.filter(pk=pk).values_list("employee_id", flat=True))
    if f"/orders/{pk}/" in path:
        return list(Move.every_order.filter(pk=pk).values_list("teacher__employee_id", flat=True))
    for folder, (model, owners) in OWNERS_BY_FOLDER.items():
        if f"/{folder}/{pk}/" in path:
            usernames = model.objects.filter(pk=pk).values_list(*(f"{owner}__username" for owner in owners)).first()
            # A teacher's username is her employee id in lower case.
            return [username.upper() for username in usernames or () if username]
    return []


def require_or_404(condition: object) -> None:
    """Raise Http404 unless the condition is true."""
    if not condition:
        raise Http404
