"""Decorators that cache the pages of a published round, for the crowd on result day.

Such a page is the same for everyone who is not signed in. Most change only with a hold, a lapse or a later order.
"""

from functools import wraps
from hashlib import sha256
from typing import Any

from django.conf import settings
from django.core.cache import caches
from django.http import HttpRequest, HttpResponse
from django.utils.translation import get_language

from department.current import department
from transfers.models import Round
from transfers.views.access import View, requested_round

PROCESS_CACHE_SECONDS = 3600
# A page may wait this long in nginx and as long again in a browser, so a hold shows within a minute.
HTTP_CACHE_SECONDS = 30


def _is_cacheable(request: HttpRequest, slug: str) -> bool:
    """Return whether this request reads a published round's page that would be the same for any other visitor."""
    # The cookie "messages" carries Django's one-time notices. deploy/nginx.conf bypasses its cache for the same two.
    has_personal_cookie = bool(request.COOKIES.keys() & {settings.SESSION_COOKIE_NAME, "messages"})
    if has_personal_cookie:
        return False
    if request.GET.get("q"):  # A search is never cached, so that what someone typed is stored nowhere.
        return False

    # If the language cookie is repeated or oddly spelt, nginx reads it differently from Django, and would cache the
    # page under the wrong language.
    language_cookie = settings.LANGUAGE_COOKIE_NAME
    mentions = request.headers.get("Cookie", "").lower().count(language_cookie)
    expected_mentions = 1 if language_cookie in request.COOKIES else 0
    if mentions != expected_mentions:
        return False
    return request.method in ("GET", "HEAD") and requested_round(request, slug).published_at is not None


def cache_in_nginx_and_browsers(view: View) -> View:
    """Decorate a round's view so that, once the round is published, nginx and browsers may cache its page briefly."""

    @wraps(view)
    def with_cache_headers(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponse:
        response = view(request, slug, **kwargs)
        if response.status_code == 200 and _is_cacheable(request, slug):
            response["Cache-Control"] = f"public, max-age={HTTP_CACHE_SECONDS}"
            response["Vary"] = "Cookie"
        return response

    return with_cache_headers


def cache_once_published(view: View) -> View:
    """Decorate a round's view so that, once the round is published, its page is cached in this process.

    The page is also cached as by `cache_in_nginx_and_browsers`. It must be HTML, since only its content is stored.
    """

    @cache_in_nginx_and_browsers
    @wraps(view)
    def with_process_cache(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponse:
        """Return the cached page, or call the view and cache what it returns."""
        if not _is_cacheable(request, slug):
            return view(request, slug, **kwargs)
        page_cache = caches["pages"]
        key = _cache_key(request, requested_round(request, slug))
        content = page_cache.get(key)
        if content is not None:
            return HttpResponse(content)
        response = view(request, slug, **kwargs)
        if response.status_code == 200:
            page_cache.set(key, response.content, PROCESS_CACHE_SECONDS)
        return response

    return with_process_cache


def _cache_key(request: HttpRequest, round: Round) -> str:
    """Return a key that changes with the page's language and address, the round's orders and the site's settings."""
    # `held_at` changes whenever the round is put on hold or annulled, and when a hold is lifted.
    rests_on = (
        f"{get_language()} {request.get_full_path()} {round.published_at} {round.held_at} {round.orders_changed_at}"
    )
    rests_on += department().revision  # This text changes whenever the site's settings are saved.
    return sha256(rests_on.encode()).hexdigest()
