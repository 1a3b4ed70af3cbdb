"""A language is kept in the browser and in the account, and signing in brings the two together."""

import time

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from department.current import department

from .models import User

# Phones are shared, so it matters who chose. This holds ACCOUNTS, or the time of a choice made while signed out.
ORIGIN_COOKIE = "language_origin"
ACCOUNTS = "account"
JUST_CHOSEN_SECONDS = 3600


def language_for(request: HttpRequest, user: User | None) -> str:
    """Of someone who is signing in: what she has just chosen, or else saved, or else chose earlier. Perhaps none."""
    origin = request.COOKIES.get(ORIGIN_COOKIE, "")
    in_browser = "" if origin == ACCOUNTS else request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME, "")
    saved = user.language if user else ""
    is_fresh = origin.isdecimal() and time.time() - float(origin) < JUST_CHOSEN_SECONDS
    in_order = (in_browser, saved) if is_fresh else (saved, in_browser)
    return next((code for code in in_order if code in department().languages), "")


def keep_language(response: HttpResponse, user: User | None, code: str) -> None:
    origin = ACCOUNTS if user else str(int(time.time()))
    for name, value in ((settings.LANGUAGE_COOKIE_NAME, code), (ORIGIN_COOKIE, origin)):
        response.set_cookie(
            name,
            value,
            max_age=settings.LANGUAGE_COOKIE_AGE,
            secure=settings.LANGUAGE_COOKIE_SECURE,
            httponly=True,
            samesite="Lax",
        )
    if user and user.language != code:
        User.objects.filter(pk=user.pk).update(language=code)
