"""Keeps a person's choice of language, both in her browser and in her account.

The browser's choice decides how pages are shown, and the account's decides how messages are written. Signing in
brings the two together.
"""

import time

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from department.current import department

from .models import User

# Phones are shared, so it matters who chose the browser's language. This cookie holds FROM_AN_ACCOUNT if a signed-in
# user did, and otherwise the Unix time of the choice.
ORIGIN_COOKIE = "language_origin"
FROM_AN_ACCOUNT = "account"
JUST_CHOSEN_SECONDS = 3600  # A choice this recent is taken to be that of the person who is signing in.


def language_at_sign_in(request: HttpRequest, user: User | None) -> str:
    """Return the code of the language for someone who is signing in, or "" if she has chosen none that is offered.

    A language just chosen in this browser comes first, then the one saved in her account, and then an older choice in
    this browser. A language that the browser took from an account is ignored, as that may have been someone else's.

    `user` is None when a sign-in code is asked for, but there is no account to which it may be sent.
    """
    origin = request.COOKIES.get(ORIGIN_COOKIE, "")
    in_browser = "" if origin == FROM_AN_ACCOUNT else request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME, "")
    in_account = user.language if user else ""
    is_just_chosen = origin.isdecimal() and time.time() - float(origin) < JUST_CHOSEN_SECONDS
    best_first = (in_browser, in_account) if is_just_chosen else (in_account, in_browser)
    return next((code for code in best_first if code in department().languages), "")


def save_language(response: HttpResponse, user: User | None, code: str) -> None:
    """Store the language with this code in the browser's cookies, and in the user's account if there is a user."""
    origin = FROM_AN_ACCOUNT if user else str(int(time.time()))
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
