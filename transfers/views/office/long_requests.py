"""Wraps a view so that a worker answers it when the round is large, and shows the user how far that has got.

`long_action` wraps a view whose POST is slow, and `long_download` one that sends a large file. `long_routes.py` lists
the views that are wrapped, and `common/long_requests.py` says how the worker answers.

The user is sent to the address that she asked for, with `job=<the job's key>` added. That shows the job's progress, and
then what the view answered: a redirect with its messages, a form that was refused, or a link to the file.
"""

import re
from collections.abc import Callable, Collection
from functools import wraps
from http import HTTPStatus
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict, StreamingHttpResponse
from django.middleware.csrf import get_token
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.encoding import escape_uri_path
from django.utils.functional import SimpleLazyObject

from accounts.views import signed_in_user
from transfers.common import jobs, long_requests
from transfers.common.guards import Refused
from transfers.models import Job, LongRequest, Round
from transfers.models.round import stored_slug
from transfers.views.access import ALL_STAFF, View, for_staff, round_is_busy
from transfers.views.responses import query_parameter

# This says whether a request is too long for a web process. It is given the round, or None if the address names none.
IsLong = Callable[[HttpRequest, Any], bool]
CSRF_TOKEN_IN_PAGE = re.compile(r'(?<=name="csrfmiddlewaretoken" value=")\w+')
JOB_KEY = re.compile("[0-9]{1,17}")  # A longer number would not fit the database's integers.
QUICK_FIELDS = "quick_fields"  # the attribute by which a request is marked for `stop_if_action_is_for_worker`


class _ActionIsForWorker(Exception):
    """The form is valid, and its action must not be done in this web process."""


def stop_if_action_is_for_worker(request: HttpRequest, form: forms.BaseForm) -> None:
    """Leave the view at this point, undoing its transaction, if `long_action` wants a worker to do the valid form."""
    quick_fields = vars(request).get(QUICK_FIELDS)
    if quick_fields is None:
        return
    has_only_quick_changes = quick_fields and set(form.changed_data) <= set(quick_fields)
    if not has_only_quick_changes:
        raise _ActionIsForWorker


def long_action(
    view: View, title: str, is_long: IsLong, quick_fields: Collection[str] = (), has_form: bool = True
) -> View:
    """Return a view whose POST is left to a worker whenever `is_long` says so. `title` names the action for the user.

    The form is checked first, so that a mistake in it is shown at once. That needs `handle_form_page`, so give
    `has_form=False` for a view that does not use it. A form in which only `quick_fields` changed is saved at once.
    """

    def answer_now(request: HttpRequest, round: Any, arguments: dict[str, Any]) -> HttpResponse | None:
        if request.method != "POST" or not is_long(request, round):
            return view(request, **arguments)
        if not has_form or _is_pending_already(request):
            return None
        vars(request)[QUICK_FIELDS] = quick_fields
        try:
            return view(request, **arguments)
        except _ActionIsForWorker:
            return None

    return _with_worker(view, title, answer_now)


def long_download(view: View, title: str, is_long: IsLong) -> View:
    """Return a view whose file is made by a worker whenever `is_long` says so. `title` names the file for the user."""

    def answer_now(request: HttpRequest, round: Any, arguments: dict[str, Any]) -> HttpResponse | None:
        if request.method == "GET" and is_long(request, round):
            return None
        return view(request, **arguments)

    return _with_worker(view, title, answer_now)


def _with_worker(view: View, title: str, answer_now: Callable[..., HttpResponse | None]) -> View:
    """Return a view that shows a job if the address names one, and that starts one if `answer_now` returns None."""
    roles = vars(view)["roles"]  # `for_staff` has put them there.
    show_job = for_staff(roles)(_show_job)

    @wraps(view)
    def with_worker(request: HttpRequest, **arguments: Any) -> HttpResponse:
        may_open = request.user.is_authenticated and request.user.role in roles
        if not may_open or long_requests.is_in_worker(request):
            return view(request, **arguments)
        if request.method == "GET" and "job" in request.GET:
            return show_job(request)

        round: Any = None
        if slug := arguments.get("slug"):  # The round is read only if needed, as it is not for an ordinary page.
            round = SimpleLazyObject(lambda: get_object_or_404(Round, slug=stored_slug(slug)))
        return answer_now(request, round, arguments) or _leave_to_worker(request, round, title)

    return with_worker


def _address_of(request: HttpRequest) -> str:
    """Return the request's address, without the parameters that `_show_job` reads."""
    query = QueryDict(request.META.get("QUERY_STRING", ""), mutable=True)
    for name in ("job", "file"):
        query.pop(name, None)
    return f"{escape_uri_path(request.path)}?{query.urlencode()}".removesuffix("?")


def _is_pending_already(request: HttpRequest) -> bool:
    """Return whether a worker already has this very form, as after a double press."""
    form = long_requests.form_of(request)
    return long_requests.same_request(signed_in_user(request), _address_of(request), True, form) is not None


def _leave_to_worker(request: HttpRequest, round: Round | None, title: str) -> HttpResponse:
    """Store the request as a job, and send the user to the page that shows its progress."""
    is_action = request.method == "POST"
    form = long_requests.form_of(request)
    try:
        job = long_requests.ask(signed_in_user(request), round, title, _address_of(request), is_action, form)
    except long_requests.InTheWay as in_the_way:
        assert round is not None  # Only a round's actions get in one another's way.
        return round_is_busy(request, round, in_the_way.job)
    return redirect(job.progress_address)


def _show_job(request: HttpRequest) -> Any:
    """Show the user the progress of her job that the address names, or once it is done, the answer."""
    user = signed_in_user(request)
    key = query_parameter(request, "job")
    own_jobs = long_requests.stored_requests().filter(user=user, address=_address_of(request))
    job = own_jobs.filter(pk=key).first() if JOB_KEY.fullmatch(key) else None
    if job is None:
        messages.warning(request, "That page is kept only for a day, and only for whoever asked for it.")
        return redirect("office")
    if job.rights != long_requests.rights_of(user):
        messages.warning(request, f"{long_requests.RIGHTS_CHANGED} Ask for it again.")
        return redirect("office")

    is_file = "Content-Disposition" in job.headers
    if job.state == Job.State.DONE and not is_file:
        return _stored_answer(request, job)
    if job.state == Job.State.DONE and query_parameter(request, "file"):
        return StreamingHttpResponse(long_requests.content_of(job), headers=job.headers)
    context = {
        "round": job.round,
        "job": job,
        "typed": QueryDict(job.form),  # for trying again after a failure
        "worker_is_alive": jobs.worker_is_alive(),
    }
    # The status tells a script that this is not the answer yet. It also keeps each check out of the security log.
    return render(request, "office/long_request.html", context, status=HTTPStatus.ACCEPTED)


def _stored_answer(request: HttpRequest, job: LongRequest) -> HttpResponse:
    """Return the redirect or the page with which the view answered. Its messages are shown only the first time."""
    for level, text in job.messages:
        messages.add_message(request, level, text)
    LongRequest.objects.filter(pk=job.pk).update(messages=[])
    if "Location" in job.headers:
        return redirect(job.headers["Location"])
    page = b"".join(long_requests.content_of(job)).decode()
    # The worker did not have this browser's CSRF token, without which the page's form could not be posted.
    return HttpResponse(CSRF_TOKEN_IN_PAGE.sub(get_token(request), page))


@for_staff(ALL_STAFF)
def stop(request: HttpRequest, pk: int) -> HttpResponse:
    """On POST, give up a job that is waiting for a worker, and go to its round's page."""
    job = long_requests.stored_requests().filter(pk=pk).first()
    if job and request.method == "POST":
        try:
            long_requests.stop(signed_in_user(request), job)
        except Refused as refusal:
            messages.error(request, str(refusal))
        else:
            messages.success(request, f"“{job.title}” is stopped. Nothing was changed.")
    round = job.round if job else None
    return redirect("office-round", round.slug) if round else redirect("office")
