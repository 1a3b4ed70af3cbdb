"""Limits on guessing, for each account however it is named."""

from collections.abc import Collection
from dataclasses import dataclass

from allauth.account import app_settings
from allauth.core.internal import ratelimit  # the public module cannot give a try back
from django.http import HttpRequest

from .finding import find_account
from .known_browsers import is_known_browser
from .models import User
from .phones import mobile_number
from .security import Kind, record_refusal
from .spelling import plain_id

TRIED = {"login_failed": "password", "request_login_code": "asking for a code", "activate": "slip"}


class TooManyTries(Exception):
    pass


@dataclass
class Try:
    user: User | None  # None too if her account has no tries left
    counted: list[ratelimit.RateLimitUsage]

    def give_back(self) -> None:
        for usage in self.counted:
            usage.rollback()


def take_try(
    request: HttpRequest, action: str, typed: str, by: Collection[str] = ("username", "email", "mobile")
) -> Try:
    """Counts against the text and against its account, and refuses openly only for the text.

    To say that an email is out of tries after guesses at an id would show that both belong to one account.
    Browsers on which she has signed in before are counted apart, so that a stranger cannot use up their tries.
    """
    rates = app_settings.RATE_LIMITS.get(action) or ""
    text = text_key(typed)
    user = find_account(typed, by)
    if user and not _is_signed_in(request) and is_known_browser(request, user):
        if for_her_browsers := _count(request, action, rates, f"known browsers:{user.pk}"):
            return Try(user, [for_her_browsers])
        record_refusal(request, Kind.LOCKED_OUT, user, TRIED.get(action, action))
        raise TooManyTries
    if not (for_text := _count(request, action, rates, text)):
        record_refusal(request, Kind.LOCKED_OUT, user, TRIED.get(action, action))
        raise TooManyTries
    rates_by_key = ",".join(rate for rate in rates.split(",") if rate.strip().endswith("/key"))
    for_account = _count(request, action, rates_by_key, f"account:{user.pk if user else text}")
    if for_account:
        return Try(user, [for_text, for_account])
    record_refusal(request, Kind.LOCKED_OUT, user, TRIED.get(action, action))
    return Try(None, [for_text])


def _is_signed_in(request: HttpRequest) -> bool:
    """A page that asks for her password again guards against whoever holds her phone, so it gives no extra tries."""
    return hasattr(request, "user") and request.user.is_authenticated


def text_key(typed: str) -> str:
    return f"typed:{mobile_number(typed) or plain_id(typed)}"


def _count(request: HttpRequest, action: str, rates: str, key: str) -> ratelimit.RateLimitUsage | None:
    return ratelimit.consume(request, app="allauth.account", action=action, config={action: rates}, key=key)
