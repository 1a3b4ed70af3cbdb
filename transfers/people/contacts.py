"""Corrects a teacher's email and mobile number, from the office's page about her.

Contacts are held in two places. Each roster's `Teacher` row has them as the office gave them. Her account has only
those with which she can sign in, so it lacks a number that she shares with someone else.
"""

from allauth.account.models import EmailAddress
from django.db import transaction

from accounts.models import User
from accounts.phones import first_mobile
from schools.models import Teacher
from transfers.common import audit
from transfers.common.guards import ACCOUNTS_LOCK, Refused, hold_lock
from transfers.models import OfficeAct, Round

from .office_actions import AccountBefore, record_actions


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
    hold_lock(ACCOUNTS_LOCK)  # Other changes to accounts wait until this transaction ends.
    user = User.objects.get(pk=teacher.user_id)
    email = email.strip().lower()
    # What is typed may hold several numbers. The account gets the first Indian mobile number among them, or "".
    account_mobile = first_mobile(mobile)
    # What the roster lists already is never refused, so that an unusable number cannot block a change of email.
    mobile_is_as_listed = mobile == teacher.mobile
    if mobile and not account_mobile and not mobile_is_as_listed:
        raise Refused("That is not an Indian mobile number.")
    if mobile_is_as_listed and not take_email:  # The listed number may be a shared one, which the account does without.
        account_mobile = user.mobile

    changes = []
    if email != user.email:
        changes.append(f"email from {user.email or 'none'} to {email or 'none'}")
    if not mobile_is_as_listed or account_mobile != user.mobile:
        changes.append(f"mobile from {teacher.mobile or 'none'} to {mobile or 'none'}")
    if not changes:
        raise Refused("These are the contacts that she already has.")

    # This records the office's action and queues messages to her old contacts, so it must come before they change.
    record_actions(actor, round, OfficeAct.Kind.CONTACTS, [AccountBefore.from_user(user)])
    for field, address, set_address in (("email", email, set_email), ("mobile", account_mobile, set_mobile)):
        holder = _other_account_with(field, address, user)
        if holder:
            _check_may_take(actor, holder, field, was_asked_for=take_email)
            record_actions(actor, round, OfficeAct.Kind.CONTACTS, [AccountBefore.from_user(holder)])
            set_address(holder, "")
            Teacher.objects.filter(user=holder).update(**{field: ""})
            holder_employee_id = holder.username.upper()
            changes.append(f"{field} taken from {holder_employee_id}")
        set_address(user, address)
    Teacher.objects.filter(user=user).update(email=email, mobile=mobile)
    audit.record(actor, "contacts corrected", round, f"{teacher.employee_id}: {', '.join(changes)}: {reason}")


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
