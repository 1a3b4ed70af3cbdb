"""Staff accounts, and activation slips for teachers."""

from collections.abc import Sequence

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX, make_password
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from accounts import security_log
from accounts.models import Role, User
from accounts.slips import Slip
from accounts.slips import issue_slips as issue_codes
from schools.models import Teacher
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import ACCOUNTS_LOCK, Refused, hold_lock
from transfers.common.outbox import unreachable
from transfers.common.search.matching import name_sort_key
from transfers.models import OfficeAct, Round

from .acts import Before, record_acts

SLIPS_AT_ONCE = 2000


@transaction.atomic
def add_staff(actor: Actor, email: str, name: str, role: str, districts: Sequence[str] = ()) -> tuple[User, Slip]:
    hold_lock(ACCOUNTS_LOCK)
    email = _free_email(email)
    user = User(username=email, email=email, name=name, password=make_password(None))
    _set_role(user, role, districts)
    _record(actor, "staff added", user, _describe(user))
    return user, issue_codes([user.pk])[0]


@transaction.atomic
def change_staff(
    actor: Actor, user: User, name: str, role: str, districts: Sequence[str], is_active: bool, email: str = ""
) -> None:
    """Save a member's details. Switching her off, or changing her email, ends all her sessions for good."""
    hold_lock(ACCOUNTS_LOCK)
    user = User.objects.exclude(role=Role.TEACHER).select_for_update().get(pk=user.pk)
    old_email = user.email
    has_new_email = email.strip().lower() not in ("", old_email)
    if has_new_email:
        user.username = user.email = _free_email(email)
        EmailAddress.objects.filter(user=user).delete()  # or allauth would still find her by the old one
    if has_new_email or not is_active:
        user.times_signed_out += 1
    user.name, user.is_active = name, is_active
    _set_role(user, role, districts)
    if not User.objects.filter(role=Role.ADMINISTRATOR, is_active=True).exists():
        raise Refused("There must always be an administrator.")
    detail = _describe(user)
    if has_new_email:
        detail += f" (her email was {old_email})"
    _record(actor, "staff changed", user, detail)


@transaction.atomic
def reset_staff(actor: Actor, user: User) -> Slip:
    """Clear her password and authenticator, end her sessions, and return the only code that opens her account."""
    user.set_unusable_password()
    user.times_signed_out = F("times_signed_out") + 1
    user.save(update_fields=["password", "times_signed_out"])
    user.refresh_from_db(fields=["times_signed_out"])
    Authenticator.objects.filter(user=user).delete()
    _record(actor, "staff sign-in reset", user, user.email)
    return issue_codes([user.pk])[0]


def known_districts() -> list[str]:
    """Return the districts of every round and draft, each once however its capitals were typed."""
    by_spelling: dict[str, str] = {}
    for districts in Round.objects.filter(roster__isnull=False).values_list("roster__districts", flat=True):
        by_spelling |= {name.casefold(): name for name in districts if name}
    return sorted(by_spelling.values(), key=name_sort_key)


def unknown_districts(districts: Sequence[str], known: Sequence[str]) -> list[str]:
    """Return those of an officer's districts in which she would see nobody."""
    spellings = {name.casefold() for name in known}
    return [name for name in districts if name.casefold() not in spellings]


def _free_email(typed: str) -> str:
    """Return the address as it is stored, or refuse one that is malformed or that an account already uses."""
    email = typed.strip().lower()
    try:
        validate_email(email)
    except ValidationError as error:
        raise Refused(f'"{email}" is not an email address.') from error
    holder = User.objects.filter(Q(email=email) | Q(username=email)).first()
    if holder and holder.in_office:
        raise Refused(
            f"An account already uses {email}, and it belongs to a member of staff. "
            "If you have just added her, the one-time code that you were shown still works."
        )
    if holder:
        raise Refused(
            f"An account already uses {email}. A teacher who also works in the office needs a second address."
        )
    return email


def _record(actor: Actor, action: str, user: User, detail: str) -> None:
    audit.record(actor, action, detail=detail)
    security_log.record_change(
        security_log.Kind.ACCOUNT_CHANGED, [user.pk], f"{action} by {audit.name_of(actor)}: {detail}"
    )


def _set_role(user: User, role: str, districts: Sequence[str]) -> None:
    if role not in (Role.ADMINISTRATOR, Role.OFFICER, Role.AUDITOR):
        raise Refused(f'"{role}" is not a role for staff.')
    if role == Role.OFFICER and not districts:
        raise Refused("A district officer needs at least one district.")
    user.role, user.districts = role, list(districts) if role == Role.OFFICER else []
    user.save()


def _describe(user: User) -> str:
    return " ".join([user.email, user.role, *user.districts, "" if user.is_active else "(switched off)"]).strip()


def needing_slips(
    teachers: QuerySet[Teacher], even_with_one: bool = False, even_if_reachable: bool = False
) -> QuerySet[Teacher]:
    """No way of getting a code, no password, and no slip that still works."""
    locked_out = (teachers if even_if_reachable else unreachable(teachers)).filter(
        user__password__startswith=UNUSABLE_PASSWORD_PREFIX
    )
    return locked_out if even_with_one else locked_out.exclude(user__activation__expires_at__gt=timezone.now())


@transaction.atomic
def issue_slips(actor: Actor, round: Round, teachers: QuerySet[Teacher]) -> list[tuple[Teacher, Slip]]:
    in_bundles = teachers.select_related("post__school", "user").order_by(
        F("user__activation__expires_at").asc(nulls_first=True), "post__school__code", "employee_id"
    )
    batch = list(in_bundles[:SLIPS_AT_ONCE])
    if not batch:
        raise Refused("Nobody here needs a slip.")
    audit.record(actor, "slips issued", round, " ".join(teacher.employee_id for teacher in batch))
    record_acts(actor, round, OfficeAct.Kind.SLIP, (Before.of(teacher.user) for teacher in batch))
    return list(zip(batch, issue_codes([teacher.user_id for teacher in batch]), strict=True))
