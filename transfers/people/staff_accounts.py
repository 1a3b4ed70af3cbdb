"""Adds, changes and resets the accounts of staff: administrators, officers and auditors.

The office's staff pages and the `create_admin` command call these. A member of staff's username is her email. Raising
an account's `times_signed_out` ends all its sessions.

ACCOUNTS_LOCK makes changes to accounts take turns, so that two at once cannot take the same email, or each remove one
of the last two administrators.
"""

from collections.abc import Sequence

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.db.models import F, Q

from accounts import security_log, slips
from accounts.models import Role, User
from accounts.slips import Slip
from schools.models import School
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.blocks import Block, block_key, describe_blocks, sorted_blocks
from transfers.common.guards import ACCOUNTS_LOCK, Refused, hold_lock
from transfers.common.search.matching import name_sort_key
from transfers.models import Round


@transaction.atomic
def add_staff(
    actor: Actor, email: str, name: str, role: str, districts: Sequence[str] = (), blocks: Sequence[Block] = ()
) -> tuple[User, Slip]:
    """Create an account for a member of staff, and return it with the slip with which she sets her password.

    An officer gets the whole of each of the `districts`, and the `blocks`, which are (district, block) pairs.
    """
    hold_lock(ACCOUNTS_LOCK)
    email = _checked_unused_email(email)
    # `make_password(None)` gives a password that nothing matches.
    user = User(username=email, email=email, name=name, password=make_password(None))
    _save_with_role(user, role, districts, blocks)
    _log_change(actor, "staff added", user, _describe_account(user))
    return user, slips.issue_slips([user.pk])[0]


@transaction.atomic
def change_staff(
    actor: Actor,
    user: User,
    name: str,
    role: str,
    districts: Sequence[str],
    is_active: bool,
    email: str = "",
    blocks: Sequence[Block] | None = None,
) -> None:
    """Save a member of staff's details. An empty `email` keeps her address, and `blocks=None` keeps her blocks.

    Switching her account off, or changing her email, ends all her sessions. Switching it on again revives none.
    """
    hold_lock(ACCOUNTS_LOCK)
    user = User.objects.exclude(role=Role.TEACHER).select_for_update().get(pk=user.pk)
    old_email = user.email
    has_new_email = email.strip().lower() not in ("", old_email)
    if has_new_email:
        user.email = _checked_unused_email(email)
        user.username = user.email
        EmailAddress.objects.filter(user=user).delete()  # Otherwise allauth would still find the user by the old one.
    if has_new_email or not is_active:
        user.times_signed_out += 1
    user.name = name
    user.is_active = is_active
    _save_with_role(user, role, districts, user.blocks if blocks is None else blocks)
    if not User.objects.filter(role=Role.ADMINISTRATOR, is_active=True).exists():
        raise Refused("There must always be an administrator.")
    _log_change(actor, "staff changed", user, _describe_account(user, old_email if has_new_email else ""))


@transaction.atomic
def reset_staff(actor: Actor, user: User) -> Slip:
    """Clear the user's password and authenticator app, end her sessions, and return a new slip.

    That slip is then her only way in.
    """
    user.set_unusable_password()
    user.times_signed_out = F("times_signed_out") + 1
    user.save(update_fields=["password", "times_signed_out"])
    user.refresh_from_db(fields=["times_signed_out"])
    Authenticator.objects.filter(user=user).delete()
    _log_change(actor, "staff sign-in reset", user, user.email)
    return slips.issue_slips([user.pk])[0]


def known_districts() -> list[str]:
    """Return the districts of every round and draft, each once however its capitals were typed.

    The staff pages offer these for an officer's jurisdiction, and warn of any other as probably misspelt.
    """
    name_by_lower_case: dict[str, str] = {}
    for districts in Round.objects.filter(roster__isnull=False).values_list("roster__districts", flat=True):
        name_by_lower_case |= {name.casefold(): name for name in districts if name}
    return sorted(name_by_lower_case.values(), key=name_sort_key)


def unknown_districts(districts: Sequence[str], known: Sequence[str]) -> list[str]:
    """Return those of an officer's districts that are not among the `known` ones, and in which she would see nobody."""
    known_in_lower_case = {name.casefold() for name in known}
    return [name for name in districts if name.casefold() not in known_in_lower_case]


def known_blocks() -> list[Block]:
    """Return the blocks of every round and draft, each once however its capitals were typed, sorted by name.

    The newest roster that has a block gives its spelling. Schools with no block belong only to their whole district.
    """
    schools = School.objects.filter(roster__round__isnull=False).exclude(block="")
    oldest_first = sorted(schools.values_list("roster", "district", "block").distinct())
    block_by_key = {block_key((district, name)): (district, name) for _roster, district, name in oldest_first}
    return sorted_blocks(block_by_key.values())


def unknown_blocks(blocks: Sequence[Block], known: Sequence[Block]) -> list[Block]:
    """Return those of an officer's blocks that are not among the `known` ones, and in which she would see nobody."""
    if not blocks:
        return []
    known_keys = {block_key(block) for block in known}
    return [(district, name) for district, name in blocks if block_key((district, name)) not in known_keys]


def _checked_unused_email(typed: str) -> str:
    """Return the address as it is stored, or refuse one that is malformed or that an account already uses."""
    email = typed.strip().lower()
    try:
        validate_email(email)
    except ValidationError as error:
        raise Refused(f'"{email}" is not an email address.') from error
    holder = User.objects.filter(Q(email=email) | Q(username=email)).first()
    if holder and holder.in_office:  # `in_office` is true of staff, and false of teachers.
        raise Refused(
            f"An account already uses {email}, and it belongs to a member of staff. "
            "If you have just added her, the one-time code that you were shown still works."
        )
    if holder:
        raise Refused(
            f"An account already uses {email}. A teacher who also works in the office needs a second address."
        )
    return email


def _log_change(actor: Actor, action: str, user: User, detail: str) -> None:
    """Write a change to the user's account into both the audit log and the security log."""
    audit.record(actor, action, detail=detail)
    security_log.record_change(
        security_log.Kind.ACCOUNT_CHANGED, [user.pk], f"{action} by {audit.name_of(actor)}: {detail}"
    )


def _save_with_role(user: User, role: str, districts: Sequence[str], blocks: Sequence[Block]) -> None:
    """Check the role, give it to the user, and save her account. Only an officer keeps the districts and blocks."""
    if role not in (Role.ADMINISTRATOR, Role.OFFICER, Role.AUDITOR):
        raise Refused(f'"{role}" is not a role for staff.')
    if role == Role.OFFICER and not districts and not blocks:
        raise Refused("An officer needs at least one district or block.")
    user.role = role
    user.districts = list(districts) if role == Role.OFFICER else []
    user.blocks = [[district, name] for district, name in blocks] if role == Role.OFFICER else []
    user.save()


def _describe_account(user: User, old_email: str = "") -> str:
    """Return the account's email, role, districts and blocks for the logs, and say so if it is switched off.

    The blocks come last, after their number, because the security log cuts a long line short.
    """
    words = [user.email, user.role, *user.districts]
    if not user.is_active:
        words.append("(switched off)")
    if old_email:
        words.append(f"(her email was {old_email})")
    if user.blocks:
        noun = "block" if len(user.blocks) == 1 else "blocks"
        words.append(f"with {len(user.blocks):,} {noun}: {describe_blocks(user.blocks)}")
    return " ".join(words)
