"""Lets a teacher keep her account when a new roster corrects her employee id.

A teacher's username is her employee id in lower case, so a corrected id would otherwise give her a new, empty account.
An upload's preview lists the `likely_new_ids`, and the import calls `give_new_id` for each that the office accepts.
"""

from collections import defaultdict
from collections.abc import Container
from typing import NamedTuple

from django.db import transaction

from accounts import security_log
from accounts.models import Role, User
from schools.models import Teacher
from schools.records import Records
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import ACCOUNTS_LOCK, hold_lock
from transfers.common.search.matching import search_text
from transfers.models import Claim, Correction, Mail, Objection, OfficeAct, Round

from .contacts import set_email, set_mobile
from .office_actions import AccountBefore, record_actions


class NewId(NamedTuple):
    """A teacher in a new file who may be the holder of an account that the file does not list."""

    username: str  # of the existing account
    employee_id: str  # in the new file
    name: str
    why: str  # what the two have in common, such as "the same email"


def likely_new_ids(round: Round, records: Records) -> list[NewId]:
    """Return the accounts that a new roster does not list, but whose holders seem to be in it under another id.

    A teacher matches an account if she has its email. She also matches if her id is new, and the draft's present
    roster has exactly one such account with her name at her school.
    """
    # An import matches ids to accounts whatever their leading zeros, so such a difference is no new id.
    listed_ids = {employee_id.lower().lstrip("0") for employee_id in records.teachers}
    accounts = list(User.objects.filter(role=Role.TEACHER).values_list("username", "name", "email"))
    all_usernames = {username for username, _, _ in accounts}
    unlisted_names = {username: name for username, name, _ in accounts if username.lstrip("0") not in listed_ids}
    if not unlisted_names:
        return []
    unlisted_by_email = {email: username for username, _, email in accounts if email and username in unlisted_names}
    unlisted_by_name_and_school = _usernames_by_name_and_school(round, unlisted_names)

    matches: dict[str, NewId] = {}
    for employee_id, teacher in records.teachers.items():
        username = unlisted_by_email.get(teacher.email)
        if username and not teacher.email_is_shared:  # An email that the file gives to two teachers proves nothing.
            why = "the same email"
            if unlisted_names[username] != teacher.name:
                why += f", under the name {unlisted_names[username]}"
            matches[username] = NewId(username, employee_id, teacher.name, why)
        elif unlisted_by_name_and_school and employee_id.lower() not in all_usernames:
            namesakes = unlisted_by_name_and_school.get((search_text(teacher.name), teacher.school_code), [])
            if len(namesakes) == 1:
                username = namesakes[0]
                # A match by email is not replaced by this weaker one.
                matches.setdefault(username, NewId(username, employee_id, teacher.name, "the same name and school"))
    return list(matches.values())


def _usernames_by_name_and_school(round: Round, usernames: Container[str]) -> dict[tuple[str, str], list[str]]:
    """Group these usernames by the name and school code under which the draft's present roster lists them.

    Each name goes through `search_text`, which evens out differences such as those of case and spacing.
    """
    grouped = defaultdict(list)
    present_teachers = Teacher.objects.filter(roster_id=round.roster_id or 0)  # With no roster, 0 matches nobody.
    for username, name, school_code in present_teachers.values_list("user__username", "name", "post__school__code"):
        if username in usernames and name:
            grouped[search_text(name), school_code].append(username)
    return grouped


@transaction.atomic
def give_new_id(actor: Actor, round: Round, username: str, employee_id: str) -> None:
    """Rename the teacher's account `username` to her new employee id, or merge it into one that has that id already.

    She keeps her password, her email and her earlier rounds. The frozen rosters of those rounds keep the old id.
    """
    hold_lock(ACCOUNTS_LOCK)
    teacher_accounts = User.objects.filter(role=Role.TEACHER)
    old_account = teacher_accounts.filter(username=username).first()
    if old_account is None:  # It may have been renamed since the preview was made.
        return
    # The invitation gave the old id. Deleting it lets the import send a new one.
    Mail.objects.filter(round=round, user=old_account, kind=Mail.Kind.INVITATION).delete()
    new_account = teacher_accounts.filter(username=employee_id.lower()).first()
    if new_account:
        # The merge can give this account new contacts, so that is recorded, and its holder is told.
        record_actions(actor, round, OfficeAct.Kind.CONTACTS, [AccountBefore.from_user(new_account)])
        _merge_accounts(new_account, old_account)
    else:
        teacher_accounts.filter(pk=old_account.pk).update(username=employee_id.lower())
    audit.record(actor, "employee id corrected", round, f"from {username.upper()} to {employee_id}")
    detail = f"employee id changed from {username.upper()} to {employee_id} by {audit.name_of(actor)}"
    security_log.record_change(security_log.Kind.ACCOUNT_CHANGED, [old_account.pk], detail)


def _merge_accounts(new_account: User, old_account: User) -> None:
    """Give the new account the old one's rounds, objections, corrections and claims.

    It also gets any contact, password or language that it lacks. The old account loses its contacts first, since no two
    accounts may share one.
    """
    email = new_account.email or old_account.email
    set_email(old_account, "")
    set_email(new_account, email)
    mobile = new_account.mobile or old_account.mobile
    set_mobile(old_account, "")
    set_mobile(new_account, mobile)
    if not new_account.has_usable_password():
        new_account.password = old_account.password
    new_account.language = new_account.language or old_account.language
    new_account.save(update_fields=["password", "language"])
    # A `Teacher` is an account's row in one round's roster. A roster that lists both accounts is left as it is.
    Teacher.objects.filter(user=old_account).exclude(roster__teachers__user=new_account).update(user=new_account)
    for model in (Objection, Correction, Claim):
        model.objects.filter(user=old_account).update(user=new_account)
