"""Teachers' accounts, which come from rosters and carry over between rounds."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from django.contrib.auth.hashers import make_password

from config.bulk import in_batches, insert_rows

from .models import Role, User


class Person(NamedTuple):
    employee_id: str
    name: str
    email: str
    email_is_shared: bool
    mobile: str = ""  # as +919876543210


class Account(NamedTuple):
    pk: int | None
    username: str
    name: str
    email: str
    mobile: str = ""


@dataclass
class Enrolment:
    """What a roster would do to the accounts. Everything is keyed by employee id."""

    accounts: dict[str, Account] = field(default_factory=dict)
    changed: list[Account] = field(default_factory=list)
    staff_clashes: list[str] = field(default_factory=list)
    emails_taken: list[str] = field(default_factory=list)
    zeros_differ: list[str] = field(default_factory=list)
    mobiles_shared: list[str] = field(default_factory=list)
    mobiles_taken: list[str] = field(default_factory=list)
    readdressed: list[Account] = field(default_factory=list)  # those whose contacts change, as they were


class _Addresses:
    """Who gets which email, or which mobile. One that is shared or another's signs nobody in."""

    def __init__(self, held: dict[str, str], readdressed: set[str], unlisted: Callable[[], set[str]]) -> None:
        # An address is free once its holder is given another, which lets two teachers swap theirs.
        self.holder = {address: name for name, address in held.items() if address and name not in readdressed}
        self.unlisted = unlisted
        self.taken: list[str] = []
        self.given_up: set[str] = set()

    def for_one(self, employee_id: str, given: str, is_shared: bool, before: str) -> str:
        if not given or is_shared:
            return "" if is_shared else before
        if holder := self.holder.get(given):
            if holder not in self.unlisted():
                self.taken.append(employee_id)
                return ""
            self.given_up.add(holder)
        return given


def plan_enrolment(people: Sequence[Person], idle: Callable[[], Collection[str]] = set) -> Enrolment:
    """`idle` gives the usernames of accounts that no round lists, which give way to a teacher with their contacts."""
    existing = {row[1]: Account(*row) for row in User.objects.values_list(*Account._fields)}
    staff = set(User.objects.exclude(role=Role.TEACHER).values_list("username", flat=True))
    usernames, holders = _usernames(people, existing), Counter(person.mobile for person in people)
    unlisted = cache(lambda: set(idle()) - set(usernames.values()))
    emails, mobiles = (
        _Addresses(
            {name: getattr(account, kind) for name, account in existing.items()},
            {usernames[person.employee_id] for person in people if getattr(person, kind)},
            unlisted,
        )
        for kind in ("email", "mobile")
    )
    plan = Enrolment(emails_taken=emails.taken, mobiles_taken=mobiles.taken)
    for who, name, email, email_is_shared, mobile in people:
        username = usernames[who]
        if username in staff:
            plan.staff_clashes.append(who)
            continue
        if username != who.lower():
            plan.zeros_differ.append(who)
        if mobile_is_shared := bool(mobile) and holders[mobile] > 1:
            plan.mobiles_shared.append(who)
        before = existing.get(username) or Account(None, username, "", "")
        email = emails.for_one(who, email, email_is_shared, before.email)
        mobile = mobiles.for_one(who, mobile, mobile_is_shared, before.mobile)
        account = plan.accounts[who] = Account(before.pk, username, name or before.name, email, mobile)
        if before.pk and account != before:
            plan.changed.append(account)
    for username in emails.given_up | mobiles.given_up:
        lost = {kind: "" for kind, these in (("email", emails), ("mobile", mobiles)) if username in these.given_up}
        plan.changed.append(existing[username]._replace(**lost))  # type: ignore[arg-type]
    plan.readdressed = [was for now in plan.changed if (was := existing[now.username])[3:] != now[3:]]
    return plan


def _usernames(people: Sequence[Person], existing: dict[str, Account]) -> dict[str, str]:
    """An id that gained or lost leading zeros keeps its account, if only one fits on either side."""
    usernames = {person.employee_id: person.employee_id.lower() for person in people}
    known, listed = defaultdict(list), defaultdict(list)
    for username in filter(str.isdecimal, existing):
        known[username.lstrip("0")].append(username)
    for employee_id in filter(str.isdecimal, usernames):
        listed[employee_id.lstrip("0")].append(employee_id)
    for digits, ids in listed.items():
        if len(ids) == 1 and len(known.get(digits, ())) == 1:
            usernames[ids[0]] = known[digits][0]
    return usernames


def enrol(plan: Enrolment) -> dict[str, int]:
    """Create and update the accounts, and give each employee id's. Passwords are never touched."""
    for keys in in_batches([account.pk for account in plan.changed if account.pk]):
        User.objects.filter(pk__in=keys).update(email="", mobile="")
    User.objects.bulk_create(
        [User(**account._asdict()) for account in plan.changed],
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["name", "email", "mobile"],
        batch_size=2000,
    )
    new = (account[1:] for account in plan.accounts.values() if account.pk is None)
    insert_rows(User, Account._fields[1:], new, password=make_password(None))
    pks = dict(User.objects.values_list("username", "pk"))
    return {employee_id: pks[account.username] for employee_id, account in plan.accounts.items()}
