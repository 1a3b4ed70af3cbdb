"""What the office does to a teacher's account or ticks. She is told, and the auditor can list it."""

from collections.abc import Iterable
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

CHUNK = BATCH_SIZE
ACCOUNT_CHANGES: dict[str, str] = {OfficeAct.Kind.CONTACTS: "contacts changed", OfficeAct.Kind.SLIP: "slip issued"}


class Before(NamedTuple):
    """An account as it was before the act."""

    pk: int
    email: str
    mobile: str
    had_signed_in: bool

    @classmethod
    def of(cls, user: User) -> "Before":
        return cls(user.pk, user.email, user.mobile, user.last_login is not None or user.has_usable_password())


def record_acts(actor: Actor, round: Round, kind: str, accounts: Iterable[Before], at: datetime | None = None) -> None:
    """The notices belong to no round, so that discarding a draft cannot stop them."""
    name, at, accounts = name_of(actor), at or timezone.now(), list(accounts)
    acts = OfficeAct.objects.bulk_create(
        (
            OfficeAct(
                user_id=was.pk, kind=kind, actor=name, round_slug=round.slug, had_signed_in=was.had_signed_in, at=at
            )
            for was in accounts
        ),
        batch_size=CHUNK,
    )
    Mail.objects.bulk_create(
        (
            Mail(
                user_id=was.pk,
                kind=Mail.Kind.ACT,
                about=act.pk,
                channel=channel,
                address=address,
                is_bulk=len(acts) > CHUNK,
            )
            for was, act in zip(accounts, acts, strict=True)
            for channel, address in ((EMAIL, was.email), (SMS, was.mobile * sms_is_on()))
            if address
        ),
        batch_size=CHUNK,
    )
    if change := ACCOUNT_CHANGES.get(kind):
        security_log.record_change(
            security_log.Kind.ACCOUNT_CHANGED, (was.pk for was in accounts), f"{change} by {name}"
        )


def accounts_before(keys: list[int]) -> list[Before]:
    return [Before.of(user) for batch in in_batches(keys) for user in User.objects.filter(pk__in=batch)]


def record_readdressing(actor: Actor, round: Round, accounts: list[Account]) -> None:
    """For an import, before it is applied. An account that was never used or written to has nobody to tell."""
    before = accounts_before([account.pk for account in accounts if account.pk])
    written_to = (
        set(Mail.objects.filter(state=Mail.State.SENT).values_list("user", flat=True).distinct()) if before else ()
    )
    record_acts(
        actor, round, OfficeAct.Kind.CONTACTS, (was for was in before if was.had_signed_in or was.pk in written_to)
    )


def acts_to_show(round: Round, user_id: int) -> QuerySet[OfficeAct]:
    """On her page: those since the round was made, but for the slip with which she first came in."""
    acts = OfficeAct.objects.filter(user=user_id, at__gte=round.created_at)
    return acts.exclude(kind=OfficeAct.Kind.SLIP, had_signed_in=False)


def acts_before_counted_ticks(round: Round) -> QuerySet[OfficeAct]:
    """A slip or a change of contacts at any time before her last save, or the paper form that is her last save."""
    hers = Teacher.objects.filter(
        roster_id=round.roster_id or 0, user=OuterRef("user"), entry__withdrawn_by_office=False
    )
    acts = OfficeAct.objects.annotate(
        saved_at=Subquery(hers.values("entry__latest__saved_at")),
        on_paper=Subquery(hers.values("entry__latest__on_paper")),
    )
    is_that_form = Q(kind=OfficeAct.Kind.TICKS, at=F("saved_at"), round_slug=round.slug)
    is_a_way_in = ~Q(kind=OfficeAct.Kind.TICKS) & Q(at__lte=F("saved_at"))
    return acts.filter(is_that_form | is_a_way_in).select_related("user").order_by("actor", "user__username", "pk")
