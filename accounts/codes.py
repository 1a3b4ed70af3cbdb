"""Sign-in codes. An account has one at a time, however often and from wherever it is asked for.

Each request that the limits allow pays for three tries, and they belong to the browser that asked. So a stranger's
wrong guesses use up only his own tries, and all browsers together never get more than three for each request.
A browser that asks again, while it still has tries, does not get more. Its three become spare tries, which are shared
by the browsers whose requests the limits refused.

Tries are counted for the account, and again for the text that was typed. Only the second count is ever shown, so that
no answer tells whether a text names an account, or two texts the same one.

`SignInCode` has one row for the account and one for the text. Both count spare tries, and the account's row holds the
digits. Each browser has its own row beside each of them, whose key starts in the same way.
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

from .activation import must_use_password
from .limits import TooManyTries, text_key
from .models import SignInCode, User
from .signals import code_ended

MOST_TRIES = 3
SHARED_KEY_LENGTH = 32  # half of a key; in a browser's row, the other half stands for the browser

_stored = Prepared(lambda key: SignInCode.objects.select_related("user").filter(key=key))


class CodeIsGone(Exception):
    """It has expired, or has been used."""


class Keys(NamedTuple):
    text: str
    account: str


def keys_for(typed: str, user: User | None) -> Keys:
    return Keys(_hashed(text_key(typed)), _account_key(user) if user else _hashed(f"nobody:{text_key(typed)}"))


def _account_key(user: User) -> str:
    """Return a key that changes, and so ends her code, when the office changes her contacts or signs her out."""
    account = f"account:{user.pk}:{user.email}:{user.mobile}"
    if user.times_signed_out:
        account += f":{user.times_signed_out}"
    return _hashed(account)


def _browser_key(key: str, browser: str) -> str:
    return key[:SHARED_KEY_LENGTH] + _hashed(browser)[SHARED_KEY_LENGTH:]


def _hashed(text: str) -> str:
    return sha256(text.encode()).hexdigest()


def may_sign_in_by_code(user: User) -> bool:
    return not must_use_password(user) and user.is_active


@transaction.atomic
def code_for(typed: str, user: User | None, browser: str = "") -> str:
    """Return the code to send, and give this browser its tries.

    It is the one that she was sent before, if that still works, as texts come late and out of order. Its time restarts.
    """
    now, keys = timezone.now(), keys_for(typed, user)
    SignInCode.objects.filter(key__in=keys, expires_at__lte=now).delete()
    until = now + timedelta(seconds=settings.ACCOUNT_LOGIN_BY_CODE_TIMEOUT)
    digits = f"{secrets.randbelow(10**6):06}"
    with_no_spare_tries = [
        SignInCode(key=keys.text, expires_at=until, tries=MOST_TRIES),
        SignInCode(key=keys.account, expires_at=until, tries=MOST_TRIES, user=user, digits=digits),
    ]
    _store(with_no_spare_tries, "expires_at")
    for key in keys:
        _give_tries(key, browser, until)
    return _stored(keys.account)[0].digits


def _store(rows: list[SignInCode], *updated: str) -> None:
    SignInCode.objects.bulk_create(rows, update_conflicts=True, unique_fields=["key"], update_fields=updated)


def _give_tries(key: str, browser: str, until: datetime) -> None:
    own_key = _browser_key(key, browser)
    still_has_tries = _live(own_key).filter(tries__lt=MOST_TRIES).update(expires_at=until)
    if still_has_tries:
        _live(key).update(tries=0)
    else:
        _store([SignInCode(key=own_key, expires_at=until)], "expires_at", "tries")


def holder_of(keys: Keys) -> User | None:
    code = _stored.first(keys.account)
    return code.user if code else None


def redeem(keys: Keys, digits: str, browser: str = "") -> User | None:
    """Return whom the code signs in, once, or None if it is wrong. Raise TooManyTries after the last wrong try."""
    with transaction.atomic():
        # With these locks, only the first of two right codes signs in. `code_for` takes them in the same order.
        if not _live(keys.text).select_for_update().first():
            raise CodeIsGone
        code = _live(keys.account).select_for_update().first()
        tries_for_text = _take_try(keys.text, browser)
        may_try = tries_for_text and _take_try(keys.account, browser)
        if code and may_try and secrets.compare_digest(code.digits.encode(), digits.encode()):
            user = holder_of(keys)
            if user and may_sign_in_by_code(user) and _account_key(user) == keys.account:
                _end_code(keys.account, user)
                _with_browsers(keys.text).delete()
                return user
    if tries_for_text and tries_for_text < MOST_TRIES:
        return None
    raise TooManyTries


@transaction.atomic
def end_code_if_no_tries_are_left(keys: Keys) -> None:
    """End the code once no browser can try it any more, so that the next request gets a new one."""
    code = _live(keys.account).select_for_update().first()
    usable = _with_browsers(keys.account).filter(tries__lt=MOST_TRIES, expires_at__gt=timezone.now())
    if not usable.exists() and code:
        _end_code(keys.account, holder_of(keys))


def _end_code(account_key: str, user: User | None) -> None:
    _with_browsers(account_key).delete()
    if user:
        code_ended.send(User, user=user)


def _with_browsers(key: str) -> QuerySet[SignInCode]:
    """Return the row with this key, and every browser's row beside it."""
    shared = key[:SHARED_KEY_LENGTH]
    return SignInCode.objects.filter(key__range=(shared + "0" * SHARED_KEY_LENGTH, shared + "f" * SHARED_KEY_LENGTH))


def _live(key: str) -> QuerySet[SignInCode]:
    return SignInCode.objects.filter(key=key, expires_at__gt=timezone.now())


def _take_try(key: str, browser: str) -> int:
    """Use one of the browser's own tries, or a spare one if it was given none. Return its number, or 0 for none."""
    own_key = _browser_key(key, browser)
    row = _live(own_key if _live(own_key).exists() else key)
    # One conditional update, so that guesses sent together get no more tries than guesses sent in turn.
    if row.filter(tries__lt=MOST_TRIES).update(tries=F("tries") + 1):
        return row.values_list("tries", flat=True).first() or 0
    return 0


def forget_old_codes() -> None:
    SignInCode.objects.filter(expires_at__lte=timezone.now()).delete()
