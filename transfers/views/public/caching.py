"""A published page changes only with a stay or annulment, and is the same for everyone who is not signed in."""

from functools import wraps
from hashlib import sha256
from typing import Any

from django.conf import settings
from django.core.cache import caches
from django.http import HttpRequest, HttpResponse
from django.utils.translation import get_language

from department.current import department
from transfers.views.access import View, round_of

KEPT_SECONDS = 3600
SHARED_SECONDS = 30  # in nginx, and again in a browser, so a stay shows within a minute


def _is_for_anyone(request: HttpRequest, slug: str) -> bool:
    """A search is left out, so that what someone typed is stored nowhere."""
    if request.COOKIES.keys() & {settings.SESSION_COOKIE_NAME, "messages"} or request.GET.get("q"):
        return False
    language = settings.LANGUAGE_COOKIE_NAME
    if request.headers.get("Cookie", "").lower().count(language) != (language in request.COOKIES):
        return False  # nginx would read such cookies otherwise, and file the page under the wrong language
    return request.method in ("GET", "HEAD") and round_of(request, slug).published_at is not None


def shared_briefly(view: View) -> View:
    """Lets nginx and browsers keep the page. deploy/nginx.conf passes those with the same two cookies by."""

    @wraps(view)
    def sharing(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponse:
        response = view(request, slug, **kwargs)
        if response.status_code == 200 and _is_for_anyone(request, slug):
            response["Cache-Control"], response["Vary"] = f"public, max-age={SHARED_SECONDS}", "Cookie"
        return response

    return sharing


def remembered_once_published(view: View) -> View:
    """Also keeps the page in this process, for as long as the round's hold stays the same."""

    @shared_briefly
    @wraps(view)
    def remembering(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponse:
        if not _is_for_anyone(request, slug):
            return view(request, slug, **kwargs)
        round, pages = round_of(request, slug), caches["pages"]
        version = f"{get_language()} {request.get_full_path()} {round.published_at} {round.held_at}"
        version += department().revision
        if (content := pages.get(key := sha256(version.encode()).hexdigest())) is not None:
            return HttpResponse(content)
        response = view(request, slug, **kwargs)
        if response.status_code == 200:
            pages.set(key, response.content, KEPT_SECONDS)
        return response

    return remembering
