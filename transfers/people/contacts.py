"""Corrects a teacher's email and mobile number, from the office's page about her.

Contacts are held in two places. Each roster's `Teacher` row has them as the office gave them. Her account has only
those with which she can sign in, so it lacks a number that she shares with someone else.

Each change is stored as a `Correction` of her account, so that no later upload, in any round, puts the old one back.
"""

from typing import NamedTuple

from allauth.account.models import EmailAddress
from django.db import transaction
from django.utils import timezone

from accounts.models import User
from accounts.phones import first_mobile
from schools.models import Teacher
from transfers.common import audit
from transfers.common.corrections import Cause, store_correction
from transfers.common.guards import ACCOUNTS_LOCK, Refused, hold_lock
from transfers.models import Correction, OfficeAct, Round

from .office_actions import AccountBefore, record_actions


class ContactChange(NamedTuple):
    """One email or mobile number that has changed on one account."""

    user: User
    field: str  # "email" or "mobile"
    old: str
    new: str


def contacts_of(teacher: Teacher) -> dict[str, str]:
    """Return her email and mobile number as the office sees them. Her account keeps a number that a file leaves out."""
    return {"email": teacher.user.email, "mobile": teacher.mobile or teacher.user.mobile}


def set_email(user: User, email: str) -> None:
    """Store the account's new email, which may be empty, and stop the old one from signing it in."""
    if user.email != email:
        EmailAddress.objects.filter(user=user).delete()  # Otherwise allauth would still find the user by the old one.
        user.email = email
        user.save(update_fields=["email"])


def set_mobile(user: User, mobile: str) -> None:
    """Store the account's new mobile number, which may be empty."""
    user.mobile = mobile
    user.save(update_fields=["mobile"])


@transaction.atomic
def correct_contacts(
    actor: User, round: Round, teacher: Teacher, email: str, mobile: str, reason: str, take_email: bool = False
) -> None:
    """Give the teacher this email and mobile number, on her account and in every roster, and tell her at the old ones.

    If another teacher's account has the email or the number, `take_email` takes it away from that account. Despite its
    name, it covers both. Only an administrator may do that. `reason` goes into the audit log. `round` only
    says under which round the change is recorded.
    """
    changes = change_contacts(actor, round, teacher, email, mobile, take_email)
    if not changes:
        raise Refused("These are the contacts that she already has.")
    cause = Cause(actor, reason, timezone.now())
    in_words = []
    for user, field, old, new in changes:
        is_her_own = user.pk == teacher.user_id
        if old != new:
            in_file = getattr(teacher, field) if is_her_own else old
            store_correction(
                Correction(user=user, field=field, old_value=old, new_value=new, value_in_file=in_file), cause
            )
        if is_her_own:
            in_words.append(f"{field} from {old or 'none'} to {new or 'none'}")
        else:  # A teacher's username is her employee id in lower case.
            in_words.append(f"{field} taken from {user.username.upper()}")
    audit.record(actor, "contacts corrected", round, f"{teacher.employee_id}: {', '.join(in_words)}: {reason}")


def change_contacts(
    actor: User, round: Round, teacher: Teacher, email: str, mobile: str, take_email: bool = False
) -> list[ContactChange]:
    """Make the change that `correct_contacts` describes, without storing a correction. Return what has changed."""
    hold_lock(ACCOUNTS_LOCK)  # Other changes to accounts wait until this transaction ends.
    user = User.objects.get(pk=teacher.user_id)
    email = email.strip().lower()
    # What is typed may hold several numbers. The account gets the first Indian mobile number among them, or "".
    account_mobile = first_mobile(mobile)
    # What the roster lists already is never refused, so that an unusable number cannot block a change of email.
    listed_mobile = teacher.mobile or user.mobile
    mobile_is_as_listed = mobile == listed_mobile
    if mobile and not account_mobile and not mobile_is_as_listed:
        raise Refused("That is not an Indian mobile number.")
    if mobile_is_as_listed and not take_email:  # The listed number may be a shared one, which the account does without.
        account_mobile = user.mobile

    changes = []
    if email != user.email:
        changes.append(ContactChange(user, "email", user.email, email))
    if not mobile_is_as_listed or account_mobile != user.mobile:
        changes.append(ContactChange(user, "mobile", listed_mobile, mobile))
    if not changes:
        return []

    # This records the office's action and queues messages to her old contacts, so it must come before they change.
    record_actions(actor, round, OfficeAct.Kind.CONTACTS, [AccountBefore.from_user(user)])
    for field, address, set_address in (("email", email, set_email), ("mobile", account_mobile, set_mobile)):
        holder = _other_account_with(field, address, user)
        if holder:
            _check_may_take(actor, holder, field, was_asked_for=take_email)
            record_actions(actor, round, OfficeAct.Kind.CONTACTS, [AccountBefore.from_user(holder)])
            set_address(holder, "")
            Teacher.objects.filter(user=holder).update(**{field: ""})
            changes.append(ContactChange(holder, field, address, ""))
        set_address(user, address)
    Teacher.objects.filter(user=user).update(email=email, mobile=mobile)
    return changes


def _other_account_with(field: str, address: str, user: User) -> User | None:
    """Return the account, other than `user`, that has this address in `field`, which is "email" or "mobile"."""
    if not address:
        return None
    return User.objects.filter(**{field: address}).exclude(pk=user.pk).first()


def _check_may_take(actor: User, holder: User, field: str, was_asked_for: bool) -> None:
    """Refuse to take an email or number from `holder`, unless she is a teacher and an administrator asked for that."""
    holder_is_staff = holder.in_office
    if holder_is_staff or not actor.is_administrator:
        raise Refused(f"Another account has this {field}. An administrator can free it, if it is a teacher's.")
    if not was_asked_for:  # A teacher's username is her employee id in lower case.
        raise Refused(f"{holder.username.upper()} ({holder.name}) has this {field}. Tick the box to take it away.")
