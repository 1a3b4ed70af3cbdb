"""Mending a teacher's account: her contacts, and an id that was mistyped in an earlier file."""

from collections import defaultdict
from typing import NamedTuple

from allauth.account.models import EmailAddress
from django.db import transaction

from accounts import security_log
from accounts.models import Role, User
from accounts.phones import first_mobile
from schools.models import Teacher
from schools.records import Records
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import ACCOUNTS_LOCK, Refused, hold_lock
from transfers.common.search.matching import search_text
from transfers.models import Mail, Objection, OfficeAct, Round

from .acts import Before, record_acts


class NewId(NamedTuple):
    """A teacher in a new file who may be the holder of an account that the file does not list."""

    username: str
    employee_id: str
    name: str
    why: str


def likely_new_ids(round: Round, records: Records) -> list[NewId]:
    listed = {who.lower().lstrip("0") for who in records.teachers}
    accounts = {row[0]: row for row in User.objects.filter(role=Role.TEACHER).values_list("username", "name", "email")}
    unlisted = {name: row for name, row in accounts.items() if name.lstrip("0") not in listed}
    if not unlisted:
        return []
    by_email = {email: username for username, _, email in unlisted.values() if email}
    by_place = defaultdict(list)
    before = Teacher.objects.filter(roster_id=round.roster_id or 0)
    for username, name, code in before.values_list("user__username", "name", "post__school__code"):
        if username in unlisted and name:
            by_place[search_text(name), code].append(username)
    found: dict[str, NewId] = {}
    for who, teacher in records.teachers.items():
        is_new = by_place and who.lower() not in accounts
        namesakes = by_place.get((search_text(teacher.name), teacher.school_code), []) if is_new else []
        if (username := by_email.get(teacher.email, "")) and not teacher.email_is_shared:
            was = f", under the name {unlisted[username][1]}" * (unlisted[username][1] != teacher.name)
            found[username] = NewId(username, who, teacher.name, f"the same email{was}")
        elif len(namesakes) == 1:
            found.setdefault(namesakes[0], NewId(namesakes[0], who, teacher.name, "the same name and school"))
    return list(found.values())


@transaction.atomic
def give_new_id(actor: Actor, round: Round, username: str, employee_id: str) -> None:
    """She keeps her password, her email and her earlier rounds. Their frozen records keep the old id."""
    hold_lock(ACCOUNTS_LOCK)
    teachers = User.objects.filter(role=Role.TEACHER)
    if (old := teachers.filter(username=username).first()) is None:
        return
    Mail.objects.filter(round=round, user=old, kind=Mail.Kind.INVITATION).delete()  # it named the old id
    if new := teachers.filter(username=employee_id.lower()).first():
        record_acts(actor, round, OfficeAct.Kind.CONTACTS, [Before.of(new)])
        _fold_into(new, old)
    else:
        teachers.filter(pk=old.pk).update(username=employee_id.lower())
    audit.record(actor, "employee id corrected", round, f"from {username.upper()} to {employee_id}")
    detail = f"employee id changed from {username.upper()} to {employee_id} by {audit.name_of(actor)}"
    security_log.record_change(security_log.Kind.ACCOUNT_CHANGED, [old.pk], detail)


def _fold_into(new: User, old: User) -> None:
    email = new.email or old.email
    _set_email(old, "")
    _set_email(new, email)
    mobile = new.mobile or old.mobile
    _set_mobile(old, "")
    _set_mobile(new, mobile)
    if not new.has_usable_password():
        new.password = old.password
    new.language = new.language or old.language
    new.save(update_fields=["password", "language"])
    Teacher.objects.filter(user=old).exclude(roster__teachers__user=new).update(user=new)
    Objection.objects.filter(user=old).update(user=new)


def _set_email(user: User, email: str) -> None:
    if user.email != email:
        EmailAddress.objects.filter(user=user).delete()  # or allauth would still find her by the old one
        user.email = email
        user.save(update_fields=["email"])


def _set_mobile(user: User, mobile: str) -> None:
    user.mobile = mobile
    user.save(update_fields=["mobile"])


@transaction.atomic
def correct_contacts(
    actor: User, round: Round, teacher: Teacher, email: str, mobile: str, reason: str, take_email: bool = False
) -> None:
    """`take_email` frees the email or number from another teacher's account, which only an administrator may do."""
    hold_lock(ACCOUNTS_LOCK)
    user, email, number = User.objects.get(pk=teacher.user_id), email.strip().lower(), first_mobile(mobile)
    is_as_listed = mobile == teacher.mobile
    if mobile and not number and not is_as_listed:
        raise Refused("That is not an Indian mobile number.")
    if is_as_listed and not take_email:  # it may be a shared one, which her account does without
        number = user.mobile
    changes = [f"email from {user.email or 'none'} to {email or 'none'}"] * (email != user.email)
    if not is_as_listed or number != user.mobile:
        changes.append(f"mobile from {teacher.mobile or 'none'} to {mobile or 'none'}")
    if not changes:
        raise Refused("These are the contacts that she already has.")
    record_acts(actor, round, OfficeAct.Kind.CONTACTS, [Before.of(user)])
    for what, address, put in (("email", email, _set_email), ("mobile", number, _set_mobile)):
        if holder := address and User.objects.filter(**{what: address}).exclude(pk=user.pk).first():
            if holder.in_office or not actor.is_administrator:
                raise Refused(f"Another account has this {what}. An administrator can free it, if it is a teacher's.")
            if not take_email:
                raise Refused(
                    f"{holder.username.upper()} ({holder.name}) has this {what}. Tick the box to take it away."
                )
            record_acts(actor, round, OfficeAct.Kind.CONTACTS, [Before.of(holder)])
            put(holder, "")
            Teacher.objects.filter(user=holder).update(**{what: ""})
            changes.append(f"{what} taken from {holder.username.upper()}")
        put(user, address)
    Teacher.objects.filter(user=user).update(email=email, mobile=mobile)
    audit.record(actor, "contacts corrected", round, f"{teacher.employee_id}: {', '.join(changes)}: {reason}")
