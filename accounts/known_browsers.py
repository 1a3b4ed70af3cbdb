"""The cookie that says who has signed in on this browser before.

Only so many tries at a password or a code are allowed. `rate_limits.py` counts such a browser's tries apart, so a
stranger who uses up a teacher's tries does not lock her out of her own phone. The cookie signs nobody in. It is signed,
and holds an entry for each account, as in "41.0|7.2".
"""

from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from .models import User

COOKIE = "signed_in_before"
COOKIE_PATH = "/accounts/"  # Only the pages for signing in need it, and public pages are cached without it.
COOKIE_LIFETIME = timedelta(days=365)
MOST_ACCOUNTS = 5  # Phones are shared, so the cookie remembers several.


def is_known_browser(request: HttpRequest, user: User) -> bool:
    """Return whether this user has signed in on the request's browser since the office last signed her out."""
    return _entry_for(user) in _entries(request)


def remember_browser(request: HttpRequest, response: HttpResponse, user: User) -> None:
    """Put this user first in the cookie, and drop the oldest entry if there are too many."""
    others = [entry for entry in _entries(request) if entry != _entry_for(user)]
    entries = [_entry_for(user), *others]
    response.set_signed_cookie(
        COOKIE,
        "|".join(entries[:MOST_ACCOUNTS]),
        max_age=COOKIE_LIFETIME,
        path=COOKIE_PATH,
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )


def _entry_for(user: User) -> str:
    """Return the user's entry: her primary key, and how often the office has signed her out.

    That count rises when a member of staff is deactivated, or has her password cleared or her email changed by the
    office. Her earlier entries, such as one on a lost phone, are then worthless.
    """
    return f"{user.pk}.{user.times_signed_out}"


def _entries(request: HttpRequest) -> list[str]:
    """Return the entries in the request's cookie, newest first. A forged or expired cookie has none."""
    value = request.get_signed_cookie(COOKIE, default="", max_age=COOKIE_LIFETIME)
    return value.split("|") if value else []
