"""The cookie that says who has signed in on this browser before.

The limits on guessing count such a browser's tries apart, so a stranger who uses up her account's tries does not lock
her out of her own phone. The cookie signs nobody in.
"""

from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from .models import User

COOKIE = "signed_in_before"
COOKIE_PATH = "/accounts/"  # only the pages for signing in need it, and public pages are cached without it
LASTS = timedelta(days=365)
MOST_ACCOUNTS = 5  # phones are shared


def is_known_browser(request: HttpRequest, user: User) -> bool:
    return _entry_for(user) in _entries(request)


def remember_browser(request: HttpRequest, response: HttpResponse, user: User) -> None:
    others = [entry for entry in _entries(request) if entry != _entry_for(user)]
    entries = [_entry_for(user), *others][:MOST_ACCOUNTS]
    response.set_signed_cookie(
        COOKIE,
        "|".join(entries),
        max_age=LASTS,
        path=COOKIE_PATH,
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )


def _entry_for(user: User) -> str:
    """Return an entry that a reset makes worthless, since a reset often follows a lost phone."""
    return f"{user.pk}.{user.times_signed_out}"


def _entries(request: HttpRequest) -> list[str]:
    value = request.get_signed_cookie(COOKIE, default="", max_age=LASTS)
    return value.split("|") if value else []
