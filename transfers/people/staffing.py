"""Staff accounts, and activation slips for teachers."""

from collections.abc import Sequence

from allauth.mfa.models import Authenticator
from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX, make_password
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from accounts.activation import Slip, issue_codes
from accounts.models import Role, User
from schools.models import Teacher
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import ACCOUNTS_LOCK, Refused, hold_lock
from transfers.common.outbox import unreachable
from transfers.models import OfficeAct, Round

from .acts import Before, record_acts

SLIPS_AT_ONCE = 2000


@transaction.atomic
def add_staff(actor: Actor, email: str, name: str, role: str, districts: Sequence[str] = ()) -> tuple[User, Slip]:
    email = email.strip().lower()
    try:
        validate_email(email)
    except ValidationError as error:
        raise Refused(f'"{email}" is not an email address.') from error
    hold_lock(ACCOUNTS_LOCK)
    if User.objects.filter(Q(email=email) | Q(username=email)).exists():
        raise Refused(
            f"An account already uses {email}. A teacher who also works in the office needs a second address."
        )
    user = User(username=email, email=email, name=name, password=make_password(None))
    _set_role(user, role, districts)
    audit.record(actor, "staff added", detail=_describe(user))
    return user, issue_codes([user.pk])[0]


@transaction.atomic
def change_staff(actor: Actor, user: User, name: str, role: str, districts: Sequence[str], is_active: bool) -> None:
    hold_lock(ACCOUNTS_LOCK)
    user = User.objects.exclude(role=Role.TEACHER).get(pk=user.pk)
    user.name, user.is_active = name, is_active
    _set_role(user, role, districts)
    if not User.objects.filter(role=Role.ADMINISTRATOR, is_active=True).exists():
        raise Refused("There must always be an administrator.")
    audit.record(actor, "staff changed", detail=_describe(user))


@transaction.atomic
def reset_staff(actor: Actor, user: User) -> Slip:
    """For a lost password or phone. It also ends her sessions."""
    user.set_unusable_password()
    user.save(update_fields=["password"])
    Authenticator.objects.filter(user=user).delete()
    audit.record(actor, "staff sign-in reset", detail=user.email)
    return issue_codes([user.pk])[0]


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
