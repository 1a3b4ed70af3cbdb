"""Limits how often anyone can try a password, try a slip or ask for a sign-in code.

Each of those pages calls `take_try` before it checks anything. The rates are in the setting ACCOUNT_RATE_LIMITS, and
allauth keeps the counts in the cache. A try counts against the account, whether an id, an email or a mobile named it.

An action's rates look like "600/m/ip,5/5m/key": 600 a minute from one IP address, and 5 in five minutes under one key.
`consume_rate_limit` counts a try against each rate. It returns a record of that, or None if some rate is used up.
"""

from collections.abc import Collection
from dataclasses import dataclass

from django.http import HttpRequest

from .allauth_internals import RateLimitUsage, configured_rates, consume_rate_limit
from .known_browsers import is_known_browser
from .lookup import LOGIN_FIELDS, find_account
from .models import User
from .phones import mobile_number
from .security_log import Kind, record_refusal
from .typed_text import normalise_id

# How the security log describes each action of ACCOUNT_RATE_LIMITS.
ACTION_DESCRIPTIONS = {"login_failed": "password", "request_login_code": "asking for a code", "activate": "slip"}


class TooManyTries(Exception):
    """A limit on tries has been reached, and the visitor may be told so."""


@dataclass
class Try:
    """One try that has been counted against the limits."""

    user: User | None  # This is None if the typed text names no account, and also if its account has no tries left.
    counted: list[RateLimitUsage]  # allauth's records of the counts to which this try was added

    def give_back(self) -> None:
        """Take this try off the counts again, as is done when a password proves to be right."""
        for usage in self.counted:
            usage.rollback()


def take_try(request: HttpRequest, action: str, typed: str, fields: Collection[str] = LOGIN_FIELDS) -> Try:
    """Count one try at `action`, and return it with the account that has the typed text in one of `fields`.

    `fields` are fields of `User`: by default the username, the email and the mobile. A request for a sign-in code
    narrows them, by whether the text looks like an email.

    The try counts against the typed text and against its account. If the text or the IP address is out of tries, raise
    TooManyTries. If only the account is, return a try with no user, which fails as if there were no such account. To
    say that an email is out of tries after guesses at an id would show that both belong to one account.

    Browsers on which the user has signed in before are counted apart, so that a stranger cannot use up their tries.
    """
    rates = configured_rates(action)
    text_key = key_for_typed_text(typed)
    user = find_account(typed, fields)

    # A page that asks a signed-in user for her password again guards against whoever holds her phone. So there, being
    # a known browser gives no extra tries.
    if user and not _is_signed_in(request) and is_known_browser(request, user):
        browsers_usage = consume_rate_limit(request, action, rates, key=f"known browsers:{user.pk}")
        if not browsers_usage:
            _record_lock_out(request, action, user)
            raise TooManyTries
        return Try(user, [browsers_usage])

    text_usage = consume_rate_limit(request, action, rates, text_key)
    if not text_usage:
        _record_lock_out(request, action, user)
        raise TooManyTries

    # The rates for the IP address have just been counted, so only those for a key apply to the account.
    key_rates = ",".join(rate for rate in rates.split(",") if rate.strip().endswith("/key"))
    # A text that names no account is counted here too, so that it takes the same work as one that does.
    account_key = f"account:{user.pk if user else text_key}"
    account_usage = consume_rate_limit(request, action, key_rates, account_key)
    if not account_usage:
        _record_lock_out(request, action, user)
        return Try(user=None, counted=[text_usage])
    return Try(user, [text_usage, account_usage])


def key_for_typed_text(typed: str) -> str:
    """Return the key under which tries with this id, email or mobile are counted, however it is spelled."""
    return f"typed:{mobile_number(typed) or normalise_id(typed)}"


def _is_signed_in(request: HttpRequest) -> bool:
    """Return whether someone is signed in. A request that has passed through no middleware has no `user` at all."""
    return hasattr(request, "user") and request.user.is_authenticated


def _record_lock_out(request: HttpRequest, action: str, user: User | None) -> None:
    """Note in the security log that a try at this action was refused because none was left."""
    record_refusal(request, Kind.LOCKED_OUT, user, detail=ACTION_DESCRIPTIONS.get(action, action))
