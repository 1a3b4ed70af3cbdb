"""One-time codes, for teachers without email and for new staff."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.db import transaction
from django.utils import timezone

from .finding import find_account
from .models import Activation, User
from .spelling import plain_code

ALPHABET = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"  # nothing that is misread on paper
VALID_FOR = timedelta(days=30)


class Slip(NamedTuple):
    code: str
    expires_at: datetime


def issue_codes(user_ids: Sequence[int]) -> list[Slip]:
    """Any earlier code of these users stops working."""
    expires_at = timezone.now() + VALID_FOR
    codes = ["-".join("".join(secrets.choice(ALPHABET) for _ in range(4)) for _ in range(3)) for _ in user_ids]
    Activation.objects.bulk_create(
        [
            Activation(user_id=user_id, code_hash=_hash(user_id, code), expires_at=expires_at)
            for user_id, code in zip(user_ids, codes, strict=True)
        ],
        update_conflicts=True,
        unique_fields=["user"],
        update_fields=["code_hash", "expires_at"],
        batch_size=2000,
    )
    return [Slip(code, expires_at) for code in codes]


def must_use_password(user: User) -> bool:
    """Say whether she is a new or reset member of staff, who has not yet set her password and authenticator.

    Until she has, only the administrator's one-time code, and then her password, may open her account. A reset usually
    follows a lost phone, and that phone holds her email.
    """
    if not user.in_office:
        return False
    if not user.has_usable_password():
        return True
    authenticator = Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP)
    return settings.STAFF_NEED_TOTP and not authenticator.exists()


def activate(username: str, code: str, password: str) -> bool:
    return activate_user(find_account(username), code, password)


@transaction.atomic
def activate_user(user: User | None, code: str, password: str) -> bool:
    """Set the password if the code is right, and use the code up."""
    user_id = user.pk if user and user.is_active else 0  # the same work either way, so that time tells nothing
    used, _ = Activation.objects.filter(
        user_id=user_id, code_hash=_hash(user_id, code), expires_at__gt=timezone.now()
    ).delete()
    if user and used:
        user.set_password(password)
        user.save(update_fields=["password"])
    return bool(used)


def _hash(user_id: int, code: str) -> str:
    return hashlib.sha256(f"{user_id}:{plain_code(code)}".encode()).hexdigest()
