"""Keeps a teacher's form in the session when it arrives after she was signed out, so that her work is not lost.

Two forms are kept: a change to her choices, and an objection. Neither is acted on here. Once she has signed in, its
page shows it to her again, and she confirms it. A form that Django refuses for an old CSRF token is kept too. Here
"kept" always means held in the session, and has nothing to do with a draft's kept files.

A `Change` is what one press on the page of choices asked for, and is false if it gives nothing to save. Its `earlier`
holds the older presses that are unsaved too, and its `steps` lists those older presses and then this one. Its
`teacher` is the primary key, as text, of the teacher on whose page it was made.
"""

from dataclasses import asdict, replace
from urllib.parse import urlencode

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render, resolve_url
from django.utils.translation import gettext as _

from transfers.views.responses import redirect_whole_page

from .changes import MOST_EARLIER_PRESSES, Change

CHANGE_SESSION_KEY = "unsaved ticks"
OBJECTION_SESSION_KEY = "unsent objection"
# This is more than the objection's form accepts, so that the teacher is the one who shortens a long text.
LONGEST_KEPT_OBJECTION = 10_000
LONGEST_USER_KEY = 20  # characters in a user's primary key


def keep_change(request: HttpRequest) -> HttpResponse:
    """Keep a press on the page of choices in the session, and send the teacher back to that page once signed in.

    After a failed CSRF check she may be signed in already, but she gets the same message about having been signed out.
    """
    # The page's script sends again any presses that got no response, so a new change may already have `earlier` ones.
    change = Change.posted(request)
    if change:
        stored = request.session.get(CHANGE_SESSION_KEY)
        if stored and stored["teacher"] == change.teacher:  # A press from another of her tabs is kept already.
            earlier = [*Change.from_session(stored).steps, *change.earlier]
            change.earlier = earlier[-MOST_EARLIER_PRESSES:]
        request.session[CHANGE_SESSION_KEY] = asdict(change)
        messages.error(
            request, _("Your last changes are not saved yet, because you were signed out. We have kept them for you.")
        )
    return _redirect_back_once_signed_in(request)


def kept_change(request: HttpRequest, teacher_pk: int) -> Change | None:
    """Return the change that is kept in the session, if it was made on this teacher's page."""
    stored = request.session.get(CHANGE_SESSION_KEY)
    if stored and stored["teacher"] == str(teacher_pk):
        return Change.from_session(stored)
    return None


def note_as_shown(request: HttpRequest, kept: Change) -> None:
    """Record that the teacher has been shown the kept change. From then on, the Save button saves it too."""
    if not kept.was_shown:
        request.session[CHANGE_SESSION_KEY] = asdict(replace(kept, was_shown=True))


def forget_kept_change(request: HttpRequest) -> None:
    """Remove the kept change from the session, which must have one."""
    del request.session[CHANGE_SESSION_KEY]


def keep_objection(request: HttpRequest) -> HttpResponse:
    """Keep a posted objection in the session, and redirect to its form. Only its writer will find the text there.

    If the writer is signed in, as she may be after a failed CSRF check, she gets her text back without any message.
    """
    text = request.POST.get("text", "").strip()[:LONGEST_KEPT_OBJECTION]
    writer = request.POST.get("writer", "")[:LONGEST_USER_KEY]  # the primary key of the user who opened the form
    if text and writer:
        request.session[OBJECTION_SESSION_KEY] = {"writer": writer, "page": request.path, "text": text}
        if not request.user.is_authenticated:
            messages.error(
                request, _("Your objection is not sent yet, because you were signed out. We have kept it for you.")
            )
    # Phones are shared, so someone else may have signed in since the form was made.
    if request.user.is_authenticated and is_another_users_objection(request):
        messages.error(request, _("Not sent. That page was opened by someone else."))
    return _redirect_back_once_signed_in(request)


def is_another_users_objection(request: HttpRequest) -> bool:
    """Return whether the posted objection form was made for someone other than the user who is now signed in."""
    return request.POST.get("writer", "") not in ("", str(request.user.pk))


def kept_objection(request: HttpRequest) -> str:
    """Return the text of the objection that was kept for this user on this page, or "" if there is none."""
    stored = request.session.get(OBJECTION_SESSION_KEY)
    if stored and stored["writer"] == str(request.user.pk) and stored["page"] == request.path:
        return stored["text"]
    return ""


def forget_kept_objection(request: HttpRequest) -> None:
    """Remove the kept objection from the session, which must have one."""
    del request.session[OBJECTION_SESSION_KEY]


def _redirect_back_once_signed_in(request: HttpRequest) -> HttpResponse:
    """Redirect to the page that the form was posted to, by way of the sign-in page if nobody is signed in.

    The browser loads a whole new page, even if htmx sent the form in order to replace only a part of one.
    """
    this_page = request.get_full_path()
    if request.user.is_authenticated:
        return redirect_whole_page(request, this_page)
    return redirect_whole_page(request, f"{resolve_url(settings.LOGIN_URL)}?{urlencode({'next': this_page})}")


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Respond to a form that failed Django's CSRF check. A teacher's choices or objection are kept, and others refused.

    Signing in again in another tab makes this tab's token invalid, so an honest form can fail the check. The CSRF
    cookie has Django's default of SameSite=Lax, so another site's form arrives without it, and is never kept.
    Django passes `reason`, which is not used.
    """
    route_name = request.resolver_match and request.resolver_match.url_name
    if settings.CSRF_COOKIE_NAME in request.COOKIES:
        if route_name in ("choices", "my-choices"):  # The first lists all her candidates, the second only her choices.
            return keep_change(request)
        if route_name == "objection":
            return keep_objection(request)
    return render(request, "403_csrf.html", status=403)
