"""Creates and updates teachers' accounts when a roster is imported.

An account carries over from round to round, and its username is the teacher's employee id in lower case. The importer
first calls `plan_account_changes`, which writes nothing, and shows the office the errors and warnings in those
changes. When the office confirms the import, `apply_account_changes` makes them.

A contact is an email or a mobile number. Sign-in codes go to it, so it may belong to only one account. An account
is unlisted if no round's roster has its teacher, not even the roster that is being imported.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from django.contrib.auth.hashers import make_password

from config.bulk_queries import in_batches, insert_rows

from .models import Role, User


class Person(NamedTuple):
    """One teacher as the roster lists her."""

    employee_id: str
    name: str
    email: str
    email_is_shared: bool  # The roster gives another teacher the same email.
    mobile: str = ""  # as +919876543210


class Account(NamedTuple):
    """The fields of one `User` that a roster can set. They have the same names as in that model."""

    pk: int | None  # This is None for an account that has yet to be created.
    username: str
    name: str
    email: str
    mobile: str = ""


@dataclass
class AccountChanges:
    """What importing one roster would do to the accounts."""

    # Each listed teacher's account as it will be, by employee id.
    accounts: dict[str, Account] = field(default_factory=dict)
    # The existing accounts that change, as they will be.
    changed: list[Account] = field(default_factory=list)

    # Each of these five lists holds the employee ids of the teachers who have one kind of error or warning.
    staff_clashes: list[str] = field(default_factory=list)  # The id is the username of a member of staff.
    emails_taken: list[str] = field(default_factory=list)  # Another account keeps the teacher's email.
    zeros_differ: list[str] = field(default_factory=list)  # The teacher's account has other leading zeros.
    mobiles_shared: list[str] = field(default_factory=list)  # The roster gives another teacher the same mobile.
    mobiles_taken: list[str] = field(default_factory=list)  # Another account keeps the teacher's mobile.

    # The accounts whose email or mobile changes, as they were before, so that the old contacts can be told.
    readdressed: list[Account] = field(default_factory=list)


class _ContactAssigner:
    """Decides which account gets each contact of one kind: either the emails or the mobile numbers."""

    def __init__(
        self,
        present_contacts: dict[str, str],
        usernames_given_one: set[str],
        get_unlisted_usernames: Callable[[], set[str]],
    ) -> None:
        """Note who owns each contact that is not free.

        `present_contacts` maps each existing username to its contact, or to "". `usernames_given_one` are those for
        which the roster gives a contact.
        """
        # An account's present contact is free if the roster gives the account any contact. So two teachers can swap.
        self.owner_of = {
            contact: username
            for username, contact in present_contacts.items()
            if contact and username not in usernames_given_one
        }
        self.get_unlisted_usernames = get_unlisted_usernames
        self.refused_employee_ids: list[str] = []  # Another account keeps the contact that these teachers were given.
        self.usernames_losing_contact: set[str] = set()  # These unlisted accounts give their contact to a teacher.

    def assign(self, employee_id: str, roster_contact: str, is_shared: bool, present_contact: str) -> str:
        """Return the contact that this teacher's account will have, or "" for none.

        She keeps her present contact if the roster gives none. She gets none if the roster's is shared, or if it
        belongs to an account that is still in use. An account that no round lists gives the contact up to her.
        """
        if is_shared:
            return ""
        if not roster_contact:
            return present_contact
        if owner := self.owner_of.get(roster_contact):
            if owner not in self.get_unlisted_usernames():
                self.refused_employee_ids.append(employee_id)
                return ""
            self.usernames_losing_contact.add(owner)
        return roster_contact


def plan_account_changes(
    people: Sequence[Person], get_idle_usernames: Callable[[], Collection[str]] = set
) -> AccountChanges:
    """Work out what importing these teachers would do to the accounts, without changing anything.

    `get_idle_usernames` returns the usernames that no other roster lists, and by default none. Those that this roster
    does not list either are the unlisted accounts. It is called only if the roster gives a teacher a contact that
    another account has.
    """
    existing = {account.username: account for account in map(Account._make, User.objects.values_list(*Account._fields))}
    staff_usernames = set(User.objects.exclude(role=Role.TEACHER).values_list("username", flat=True))
    usernames = _usernames_by_employee_id([person.employee_id for person in people], existing)
    teachers_per_mobile = Counter(person.mobile for person in people)

    @cache
    def get_unlisted_usernames() -> set[str]:
        """Return the accounts that neither this roster nor any other lists."""
        return set(get_idle_usernames()) - set(usernames.values())

    def make_assigner(contact_field: str) -> _ContactAssigner:
        """Return the assigner for "email" or for "mobile"."""
        present_contacts = {username: getattr(account, contact_field) for username, account in existing.items()}
        usernames_given_one = {usernames[person.employee_id] for person in people if getattr(person, contact_field)}
        return _ContactAssigner(present_contacts, usernames_given_one, get_unlisted_usernames)

    emails = make_assigner("email")
    mobiles = make_assigner("mobile")
    changes = AccountChanges()
    for employee_id, name, roster_email, email_is_shared, roster_mobile in people:
        username = usernames[employee_id]
        if username in staff_usernames:
            changes.staff_clashes.append(employee_id)
            continue
        if username != employee_id.lower():
            changes.zeros_differ.append(employee_id)
        mobile_is_shared = bool(roster_mobile) and teachers_per_mobile[roster_mobile] > 1
        if mobile_is_shared:
            changes.mobiles_shared.append(employee_id)

        before = existing.get(username) or Account(pk=None, username=username, name="", email="")
        email = emails.assign(employee_id, roster_email, email_is_shared, before.email)
        mobile = mobiles.assign(employee_id, roster_mobile, mobile_is_shared, before.mobile)
        after = Account(before.pk, username, name or before.name, email, mobile)
        changes.accounts[employee_id] = after
        if before.pk and after != before:
            changes.changed.append(after)

    changes.emails_taken = emails.refused_employee_ids
    changes.mobiles_taken = mobiles.refused_employee_ids
    changes.changed += _accounts_without_lost_contacts(existing, emails, mobiles)
    for after in changes.changed:
        before = existing[after.username]
        if before.email != after.email or before.mobile != after.mobile:
            changes.readdressed.append(before)
    return changes


def _accounts_without_lost_contacts(
    existing: dict[str, Account], emails: _ContactAssigner, mobiles: _ContactAssigner
) -> list[Account]:
    """Return the unlisted accounts that give up an email or a mobile, as they will be without it."""
    accounts = []
    for username in emails.usernames_losing_contact | mobiles.usernames_losing_contact:
        account = existing[username]
        if username in emails.usernames_losing_contact:
            account = account._replace(email="")
        if username in mobiles.usernames_losing_contact:
            account = account._replace(mobile="")
        accounts.append(account)
    return accounts


def usernames_for(employee_ids: Iterable[str]) -> dict[str, str]:
    """Return the username of the account that importing a roster with these employee ids would give to each."""
    return _usernames_by_employee_id(employee_ids, User.objects.values_list("username", flat=True))


def _usernames_by_employee_id(employee_ids: Iterable[str], existing: Iterable[str]) -> dict[str, str]:
    """Return the username of each teacher's account, which is usually her employee id in lower case.

    Spreadsheets add and drop leading zeros. So the id 123 gets the existing account 00123, provided that no other id in
    the roster and no other account has those digits.
    """
    usernames = {employee_id: employee_id.lower() for employee_id in employee_ids}
    accounts_by_digits = defaultdict(list)
    for username in filter(str.isdecimal, existing):
        accounts_by_digits[username.lstrip("0")].append(username)
    ids_by_digits = defaultdict(list)
    for employee_id in filter(str.isdecimal, usernames):
        ids_by_digits[employee_id.lstrip("0")].append(employee_id)

    for digits, matching_ids in ids_by_digits.items():
        matching_accounts = accounts_by_digits.get(digits, [])
        if len(matching_ids) == 1 and len(matching_accounts) == 1:
            usernames[matching_ids[0]] = matching_accounts[0]
    return usernames


def apply_account_changes(plan: AccountChanges) -> dict[str, int]:
    """Create and update the accounts, and return each account's primary key by employee id.

    No existing password is touched, and a new account has none.
    """
    # Contacts are emptied first, or two teachers who swap theirs would break the rule that each is unique.
    changed_pks = [account.pk for account in plan.changed if account.pk]
    for batch in in_batches(changed_pks):
        User.objects.filter(pk__in=batch).update(email="", mobile="")
    # Every one of these rows exists, so the insert acts as a fast update.
    User.objects.bulk_create(
        [User(**account._asdict()) for account in plan.changed],
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["name", "email", "mobile"],
        batch_size=2000,
    )

    new_rows = (
        (account.username, account.name, account.email, account.mobile)
        for account in plan.accounts.values()
        if account.pk is None
    )
    # `insert_rows` gives this same value to every new row. No password matches it.
    unusable_password = make_password(None)
    insert_rows(User, fields=("username", "name", "email", "mobile"), rows=new_rows, password=unusable_password)
    pk_by_username = dict(User.objects.values_list("username", "pk"))
    return {employee_id: pk_by_username[account.username] for employee_id, account in plan.accounts.items()}
