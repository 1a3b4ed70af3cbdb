"""Slips: the printed one-time codes with which a teacher without email, or a new member of staff, sets a password.

The office calls `issue_slips` and hands each slip over. Its holder types the code, such as K7MQ-2XWD-9HTB, on the
activation page, which calls `activate_user`. The database keeps only the code's hash, in an `Activation` row.
"""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.db import transaction
from django.utils import timezone

from .lookup import find_account
from .models import Activation, User
from .typed_text import normalise_code

ALPHABET = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"  # It has no character that is easily misread on paper.
GROUPS_IN_A_CODE = 3
GROUP_LENGTH = 4
VALID_FOR = timedelta(days=30)


class Slip(NamedTuple):
    """What is printed for one person: her one-time code, and when it stops working."""

    code: str
    expires_at: datetime


def issue_slips(user_ids: Sequence[int]) -> list[Slip]:
    """Make a new slip for each of these users, and return the slips in the same sequence. Earlier ones stop working."""
    expires_at = timezone.now() + VALID_FOR
    codes = [_random_code() for _ in user_ids]
    activations = [
        Activation(user_id=user_id, code_hash=_hash_code(user_id, code), expires_at=expires_at)
        for user_id, code in zip(user_ids, codes, strict=True)
    ]
    Activation.objects.bulk_create(
        activations,
        update_conflicts=True,
        unique_fields=["user"],
        update_fields=["code_hash", "expires_at"],
        batch_size=2000,
    )
    return [Slip(code, expires_at) for code in codes]


def _random_code() -> str:
    """Return a new code, such as K7MQ-2XWD-9HTB."""
    groups = []
    for _ in range(GROUPS_IN_A_CODE):
        groups.append("".join(secrets.choice(ALPHABET) for _ in range(GROUP_LENGTH)))
    return "-".join(groups)


def must_use_password(user: User) -> bool:
    """Return whether this is a new or reset member of staff who has not yet set up a password and an authenticator.

    An administrator resets a member of staff by taking away her password and her authenticator app (TOTP).

    Until she has both, only the administrator's slip, and then her password, may open her account. An emailed code may
    not, because a reset usually follows a lost phone, and that phone holds her email.
    """
    is_staff = user.in_office
    if not is_staff:
        return False
    if not user.has_usable_password():
        return True
    authenticator = Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP)
    # The setting is on in production. Without it, a password is all that staff must set up.
    return settings.STAFF_NEED_TOTP and not authenticator.exists()


def activate(username: str, code: str, password: str) -> bool:
    """Do as `activate_user` does, for the account that this employee id, email or mobile number belongs to.

    The site itself does not call this, since its activation page calls `activate_user`.
    """
    return activate_user(find_account(username), code, password)


@transaction.atomic
def activate_user(user: User | None, code: str, password: str) -> bool:
    """Set the user's password and use up her slip, if the code is right. Return whether it was right."""
    # The same query runs when there is no such account, so that the time taken does not show whether there is one.
    user_id = user.pk if user and user.is_active else 0  # No account has the key 0.
    matching_slip = Activation.objects.filter(
        user_id=user_id, code_hash=_hash_code(user_id, code), expires_at__gt=timezone.now()
    )
    deleted_count, _ = matching_slip.delete()
    code_was_right = deleted_count > 0
    if user and code_was_right:
        user.set_password(password)
        user.save(update_fields=["password"])
    return code_was_right


def _hash_code(user_id: int, code: str) -> str:
    """Return the stored form of this user's code, which is the same however the code is spaced or capitalised."""
    return hashlib.sha256(f"{user_id}:{normalise_code(code)}".encode()).hexdigest()
