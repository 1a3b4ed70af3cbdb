"""Records what the office does to a teacher's account or choices, and tells the teacher.

There are three kinds of action: issuing a slip, changing her contacts, and entering a paper form that replaces her
earlier choices. Each could let a member of staff make choices in her name. So each is stored as an `OfficeAct`, which
she and the auditor can see. Their values of `OfficeAct.Kind` are SLIP, CONTACTS and TICKS.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from accounts import security_log
from accounts.models import User
from accounts.teacher_accounts import Account
from config.bulk_queries import BATCH_SIZE, in_batches
from schools.models import Teacher
from transfers.common.audit import Actor, name_of
from transfers.common.outbox import sms_is_on
from transfers.models import Mail, OfficeAct, Round
from transfers.models.mail import EMAIL, SMS

# The kinds of action that also go into the security log, each with its words there.
ACCOUNT_CHANGES: dict[str, str] = {OfficeAct.Kind.CONTACTS: "contacts changed", OfficeAct.Kind.SLIP: "slip issued"}


class AccountBefore(NamedTuple):
    """A teacher's account as it was before an action, so that she is told at the addresses that she had then."""

    pk: int
    email: str
    mobile: str
    had_signed_in: bool  # or had at least set a password

    @classmethod
    def from_user(cls, user: User) -> "AccountBefore":
        """Note how the account stands now. Call it before changing the account."""
        had_signed_in = user.last_login is not None or user.has_usable_password()
        return cls(user.pk, user.email, user.mobile, had_signed_in)


def record_actions(
    actor: Actor, round: Round, kind: str, accounts: Iterable[AccountBefore], at: datetime | None = None
) -> None:
    """Record an action of this `OfficeAct.Kind` on each account, and queue messages that tell its teacher.

    `at` is the time of the action, which is now by default. For a paper form, it must be the submission's `saved_at`,
    since that is how the auditor's list pairs the two.
    """
    actor_name = name_of(actor)
    at = at or timezone.now()
    accounts = list(accounts)
    unsaved_actions = (
        OfficeAct(
            user_id=account.pk,
            kind=kind,
            actor=actor_name,
            round_slug=round.slug,
            had_signed_in=account.had_signed_in,
            at=at,
        )
        for account in accounts
    )
    actions = OfficeAct.objects.bulk_create(unsaved_actions, batch_size=BATCH_SIZE)
    Mail.objects.bulk_create(_messages_about(actions, accounts), batch_size=BATCH_SIZE)
    if change := ACCOUNT_CHANGES.get(kind):
        user_ids = (account.pk for account in accounts)
        security_log.record_change(security_log.Kind.ACCOUNT_CHANGED, user_ids, f"{change} by {actor_name}")


def _messages_about(actions: list[OfficeAct], accounts: list[AccountBefore]) -> Iterator[Mail]:
    """Yield an unsaved email and SMS text about each action, for whichever of those addresses its account had.

    The messages belong to no round, so that discarding a draft cannot stop them.
    """
    is_bulk = len(actions) > BATCH_SIZE  # Bulk messages wait in the outbox until the others have been sent.
    for account, action in zip(accounts, actions, strict=True):
        mobile = account.mobile if sms_is_on() else ""
        for channel, address in ((EMAIL, account.email), (SMS, mobile)):
            if address:
                yield Mail(
                    user_id=account.pk,
                    kind=Mail.Kind.ACT,
                    about=action.pk,
                    channel=channel,
                    address=address,
                    is_bulk=is_bulk,
                )


def accounts_before(keys: list[int]) -> list[AccountBefore]:
    """Note how the accounts with these primary keys stand now, before an action changes them."""
    accounts = []
    for batch in in_batches(keys):
        accounts += [AccountBefore.from_user(user) for user in User.objects.filter(pk__in=batch)]
    return accounts


def record_contacts_changed_by_import(actor: Actor, round: Round, accounts: list[Account]) -> None:
    """Record that importing a roster changes these accounts' contacts. Call it before they are changed.

    An account that was never used or written to is left out, since it has nobody to tell.
    """
    changing = accounts_before([account.pk for account in accounts if account.pk])  # A new account has no key yet.
    written_to = set()
    if changing:
        written_to = set(Mail.objects.filter(state=Mail.State.SENT).values_list("user", flat=True).distinct())
    in_use = [account for account in changing if account.had_signed_in or account.pk in written_to]
    record_actions(actor, round, OfficeAct.Kind.CONTACTS, in_use)


def actions_to_show(round: Round, user_id: int) -> QuerySet[OfficeAct]:
    """Return the actions that a teacher's page lists, which are those on her account since the round was created.

    A slip that was issued before she had ever signed in is left out, since that is how she was meant to get in.
    """
    actions = OfficeAct.objects.filter(user=user_id, at__gte=round.created_at)
    return actions.exclude(kind=OfficeAct.Kind.SLIP, had_signed_in=False)


def actions_before_counted_choices(round: Round) -> QuerySet[OfficeAct]:
    """Return the actions through which staff could have made the choices that count in this round, for the auditor.

    They are each slip or change of contacts at any time before a teacher's last submission, and each paper form that
    is itself her last submission. Each action is annotated with that submission's `saved_at` and `on_paper`.
    """
    # A teacher's `entry__latest` is her last submission. With no roster, the key 0 matches nobody.
    # A teacher whom the office has withdrawn is left out, since no choices of hers count.
    same_teacher = Teacher.objects.filter(
        roster_id=round.roster_id or 0, user=OuterRef("user"), entry__withdrawn_by_office=False
    )
    actions = OfficeAct.objects.annotate(
        saved_at=Subquery(same_teacher.values("entry__latest__saved_at")),
        on_paper=Subquery(same_teacher.values("entry__latest__on_paper")),
    )
    # The action of entering a paper form is stored with the very time of the submission that it made.
    is_last_submission = Q(kind=OfficeAct.Kind.TICKS, at=F("saved_at"), round_slug=round.slug)
    gave_access_earlier = ~Q(kind=OfficeAct.Kind.TICKS) & Q(at__lte=F("saved_at"))
    relevant = actions.filter(is_last_submission | gave_access_earlier)
    return relevant.select_related("user").order_by("actor", "user__username", "pk")
