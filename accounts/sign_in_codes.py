"""Makes and checks the six-digit codes with which a person signs in without a password.

`sign_in_views.RequestCode` calls `issue_code`, and `sign_in_views.ConfirmCode` calls `redeem_code`. An account has one
code at a time, however often and from wherever it is asked for.

Tries. Each request that the rate limits allow pays for three tries, and they belong to the browser that asked. So a
stranger's wrong guesses use up only his own tries, and all browsers together never get more than three for each
request. A browser that asks again, while it still has tries, does not get more. The three that its request paid for
become spare tries, which are shared by the browsers whose requests the rate limits refused.

Tries are counted for the account, and again for the text that was typed to name it. Only the second count is ever
shown, so that no page tells whether a text names an account, or whether two texts name the same one.

Storage. When a teacher types EMP1 in one browser, `SignInCode` gets four rows. Their `tries` count the tries used.

    key                                           what the row holds
    hash of the text EMP1                         the text's spare tries
    first half of that + half a browser's hash    this browser's own tries for the text
    hash of her account                           the account's spare tries, the user and the code's digits
    first half of that + half a browser's hash    this browser's own tries for the account

The first and third are called shared rows below. `browser` is a random token that the session gets when it asks for a
code. It is "" for a session that has no token.
"""

import secrets
from datetime import datetime, timedelta
from hashlib import sha256
from typing import NamedTuple

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from config.prepared import Prepared

from .models import SignInCode, User
from .rate_limits import TooManyTries, key_for_typed_text
from .signals import code_ended
from .slips import must_use_password

MOST_TRIES = 3
SHARED_KEY_LENGTH = 32  # This is half of a key. In a browser's row, the other half stands for the browser.

# Calling this with a key returns a list of the rows found. Its `first(key)` returns the row, or None.
_row_with_user = Prepared(lambda key: SignInCode.objects.select_related("user").filter(key=key))


class CodeIsGone(Exception):
    """The code has expired, or has been used."""


class CodeKeys(NamedTuple):
    """The keys of a code's two shared rows. The session keeps them while the browser waits for the code."""

    text: str  # the key of the row for the id, email or mobile that was typed
    account: str  # the key of the row for the account, which holds the digits


def keys_for(typed: str, user: User | None) -> CodeKeys:
    """Return the keys for this typed text and its account. A text that names no account gets a dummy account key."""
    text_key = key_for_typed_text(typed)  # This is the same however the text is spelled.
    account_key = _account_key(user) if user else _hash(f"nobody:{text_key}")
    return CodeKeys(_hash(text_key), account_key)


def _account_key(user: User) -> str:
    """Return the key of the account's shared row.

    It changes when the office changes the user's contacts or signs her out, and that ends her code.
    """
    account = f"account:{user.pk}:{user.email}:{user.mobile}"
    if user.times_signed_out:
        account += f":{user.times_signed_out}"
    return _hash(account)


def _browser_key(shared_key: str, browser: str) -> str:
    """Return the key of this browser's own row under a shared row."""
    return shared_key[:SHARED_KEY_LENGTH] + _hash(browser)[SHARED_KEY_LENGTH:]


def _hash(text: str) -> str:
    return sha256(text.encode()).hexdigest()


def may_sign_in_by_code(user: User) -> bool:
    """Return whether a code may open this account.

    It may not once the account is switched off, nor while a member of staff has yet to set up her password or her
    authenticator app.
    """
    return not must_use_password(user) and user.is_active


@transaction.atomic
def issue_code(typed: str, user: User | None, browser: str = "") -> str:
    """Return the code to send, and give this browser its tries.

    If the user has a code that still works, return that one and restart its time, because SMS texts come late and out
    of sequence. With no user, do the same work for a code that signs nobody in.
    """
    now = timezone.now()
    keys = keys_for(typed, user)
    SignInCode.objects.filter(key__in=keys, expires_at__lte=now).delete()

    expires_at = now + timedelta(seconds=settings.ACCOUNT_LOGIN_BY_CODE_TIMEOUT)
    new_digits = f"{secrets.randbelow(10**6):06}"
    # A new shared row starts with all its tries used, which is to say with no spare tries.
    shared_rows = [
        SignInCode(key=keys.text, expires_at=expires_at, tries=MOST_TRIES),
        SignInCode(key=keys.account, expires_at=expires_at, tries=MOST_TRIES, user=user, digits=new_digits),
    ]
    _insert_or_update(shared_rows, "expires_at")  # An existing row keeps its digits and its tries.
    for shared_key in keys:
        _give_tries(shared_key, browser, expires_at)
    return _row_with_user(keys.account)[0].digits


def _insert_or_update(rows: list[SignInCode], *update_fields: str) -> None:
    """Insert these rows. Where a row's key exists already, change only `update_fields` in the existing row."""
    SignInCode.objects.bulk_create(rows, update_conflicts=True, unique_fields=["key"], update_fields=update_fields)


def _give_tries(shared_key: str, browser: str, expires_at: datetime) -> None:
    """Give the browser three tries under this shared row. If it still has some, renew the spare tries instead."""
    browser_key = _browser_key(shared_key, browser)
    still_has_tries = _unexpired_row(browser_key).filter(tries__lt=MOST_TRIES).update(expires_at=expires_at)
    if still_has_tries:
        _unexpired_row(shared_key).update(tries=0)
    else:
        _insert_or_update([SignInCode(key=browser_key, expires_at=expires_at)], "expires_at", "tries")


def code_owner(keys: CodeKeys) -> User | None:
    """Return the user for whom this code was made, or None if it was made for nobody or has been deleted.

    It checks no digits. The sign-in page uses it to name the account when it logs a failed try.
    """
    code = _row_with_user.first(keys.account)
    return code.user if code else None


def redeem_code(keys: CodeKeys, digits: str, browser: str = "") -> User | None:
    """Use one of the browser's tries. If the digits are right, end the code and return the user whom it signs in.

    If they are wrong, return None, or raise TooManyTries if no try is left. Raise CodeIsGone if no code is awaited.
    """
    with transaction.atomic():
        # With these locks, only the first of two right codes signs in. `issue_code` takes them in the same sequence.
        if not _unexpired_row(keys.text).select_for_update().first():
            raise CodeIsGone
        code = _unexpired_row(keys.account).select_for_update().first()
        try_number = _take_try(keys.text, browser)  # This counts from 1, and is 0 if no try was left.
        may_try = try_number and _take_try(keys.account, browser)
        if code and may_try and secrets.compare_digest(code.digits.encode(), digits.encode()):
            user = code_owner(keys)
            # The office may have changed the account since the code was sent.
            if user and may_sign_in_by_code(user) and _account_key(user) == keys.account:
                _end_code(keys.account, user)
                _shared_and_browser_rows(keys.text).delete()
                return user
    may_try_again = 0 < try_number < MOST_TRIES
    if may_try_again:
        return None
    raise TooManyTries


@transaction.atomic
def end_code_if_no_tries_are_left(keys: CodeKeys) -> None:
    """End the code once no browser can try it any more, so that the next request gets a new one.

    The sign-in page calls this whenever `redeem_code` has raised.
    """
    code = _unexpired_row(keys.account).select_for_update().first()
    rows_with_tries = _shared_and_browser_rows(keys.account).filter(tries__lt=MOST_TRIES, expires_at__gt=timezone.now())
    if not rows_with_tries.exists() and code:
        _end_code(keys.account, code_owner(keys))


def _end_code(account_key: str, user: User | None) -> None:
    """Delete the account's code and tries, and announce it so that messages that hold the code are not sent."""
    _shared_and_browser_rows(account_key).delete()
    if user:
        code_ended.send(User, user=user)


def _shared_and_browser_rows(shared_key: str) -> QuerySet[SignInCode]:
    """Return the shared row with this key, and every browser's row under it."""
    prefix = shared_key[:SHARED_KEY_LENGTH]
    lowest_key = prefix + "0" * SHARED_KEY_LENGTH
    highest_key = prefix + "f" * SHARED_KEY_LENGTH
    return SignInCode.objects.filter(key__range=(lowest_key, highest_key))


def _unexpired_row(key: str) -> QuerySet[SignInCode]:
    """Return a query for the row with this key, which finds nothing once the row has expired."""
    return SignInCode.objects.filter(key=key, expires_at__gt=timezone.now())


def _take_try(shared_key: str, browser: str) -> int:
    """Use one of the browser's own tries, or a spare one if it was given none.

    Return which try that was, from 1, or 0 if none was left.
    """
    browser_key = _browser_key(shared_key, browser)
    was_given_tries = _unexpired_row(browser_key).exists()
    row = _unexpired_row(browser_key if was_given_tries else shared_key)
    # This is one conditional update, so that guesses sent together get no more tries than guesses sent one by one.
    if row.filter(tries__lt=MOST_TRIES).update(tries=F("tries") + 1):
        return row.values_list("tries", flat=True).first() or 0
    return 0


def forget_old_codes() -> None:
    """Delete the rows of expired codes. The scheduled housekeeping calls this."""
    SignInCode.objects.filter(expires_at__lte=timezone.now()).delete()
