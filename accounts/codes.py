"""Sign-in codes. An account has one at a time, however often and from wherever it is asked for.

Tries are counted for the account, and again for the text that was typed. Only the second count is ever shown, so that
no answer tells whether a text names an account, or two texts the same one.
"""

import secrets
from datetime import timedelta
from hashlib import sha256
from typing import NamedTuple

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from config.prepared import Prepared

from .limits import TooManyTries, text_key
from .models import SignInCode, User
from .signals import code_ended

MOST_TRIES = 3

_stored = Prepared(lambda key: SignInCode.objects.select_related("user").filter(key=key))


class CodeIsGone(Exception):
    """It has expired, or has been used."""


class Keys(NamedTuple):
    text: str
    account: str


def keys_for(typed: str, user: User | None) -> Keys:
    return Keys(_hashed(text_key(typed)), _account_key(user) if user else _hashed(f"nobody:{text_key(typed)}"))


def _account_key(user: User) -> str:
    """With her contacts in it, so that a code dies when the office changes them."""
    return _hashed(f"account:{user.pk}:{user.email}:{user.mobile}")


def _hashed(text: str) -> str:
    return sha256(text.encode()).hexdigest()


@transaction.atomic
def code_for(typed: str, user: User | None) -> str:
    """The one that she was sent before, if it still works, as texts come late and out of order. Its time restarts."""
    now, keys = timezone.now(), keys_for(typed, user)
    SignInCode.objects.filter(Q(expires_at__lte=now) | Q(tries__gte=MOST_TRIES), key__in=keys).delete()
    until = now + timedelta(seconds=settings.ACCOUNT_LOGIN_BY_CODE_TIMEOUT)
    fresh = [
        SignInCode(key=keys.text, expires_at=until),
        SignInCode(key=keys.account, expires_at=until, user=user, digits=f"{secrets.randbelow(10**6):06}"),
    ]
    SignInCode.objects.bulk_create(fresh, update_conflicts=True, unique_fields=["key"], update_fields=["expires_at"])
    return _stored(keys.account)[0].digits


def holder_of(keys: Keys) -> User | None:
    code = _stored.first(keys.account)
    return code.user if code else None


def redeem(keys: Keys, digits: str) -> User | None:
    """Whom the code signs in, once. None if it is wrong, but TooManyTries if that was the last try."""
    with transaction.atomic():
        for_text = _take_try(keys.text)
        code = for_text and _take_try(keys.account)
        user = code.user if code else None
        is_right = bool(code and secrets.compare_digest(code.digits.encode(), digits.encode()))
        if code and user and (is_right or code.tries == MOST_TRIES):
            code_ended.send(User, user=user)
        if is_right and user and user.is_active and _account_key(user) == keys.account:
            SignInCode.objects.filter(key__in=keys).delete()
            return user
    if for_text and for_text.tries < MOST_TRIES:
        return None
    raise TooManyTries if _live(keys.text).exists() else CodeIsGone


def _live(key: str) -> QuerySet[SignInCode]:
    return SignInCode.objects.filter(key=key, expires_at__gt=timezone.now())


def _take_try(key: str) -> SignInCode | None:
    """One conditional update, so that guesses sent together get no more tries than guesses sent in turn."""
    if _live(key).filter(tries__lt=MOST_TRIES).update(tries=F("tries") + 1):
        return _stored.first(key)
    return None


def forget_old_codes() -> None:
    SignInCode.objects.filter(expires_at__lte=timezone.now()).delete()
