"""The outbox as the office sees it, and what the office can do about it."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from accounts.models import Role, User
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.common.jurisdiction import teachers_in_jurisdiction
from transfers.common.outbox import SMS_KINDS, queue_mail
from transfers.models import Channel, Mail, Round
from transfers.models.mail import EMAIL, SMS
from transfers.preparing.naming import tell_the_named

from .writing import code_life

UNDELIVERED = (Mail.State.FAILED, Mail.State.UNKNOWN)
COLUMNS = {
    "waiting": "waiting",
    "sending": "waiting",
    "sent": "sent",
    "queued": "queued",
    "failed": "undelivered",
    "unknown": "undelivered",
}
STUCK_AFTER, CODE_STUCK_AFTER = timedelta(minutes=15), timedelta(minutes=1)


def _messages(user: User, round: Round) -> QuerySet[Mail]:
    """The round's own, and codes and notices to its teachers."""
    theirs = Q(user__in=teachers_in_jurisdiction(user, round).values("user"))
    of_round = Q(round=round) & theirs if user.role == Role.OFFICER else Q(round=round)
    return Mail.objects.filter(of_round | Q(theirs, round=None, queued_at__gte=round.created_at))


def visible_messages(user: User, round: Round) -> QuerySet[Mail]:
    """Who is told of an amendment shows who ticked its school, so only those who may read the bundle see that."""
    may_see_ticks = round.published_at and user.role in (Role.ADMINISTRATOR, Role.AUDITOR)
    return _messages(user, round) if may_see_ticks else _messages(user, round).exclude(kind=Mail.Kind.AMENDMENT)


def tally(messages: QuerySet[Mail]) -> list[dict[str, Any]]:
    counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for kind, channel, state, count in messages.values_list("kind", "channel", "state").annotate(Count("pk")):
        counts[kind, channel][COLUMNS.get(state, "dropped")] += count
    return [
        {"kind": label, "channel": channel}
        | {column: counts[kind, channel][column] for column in (*COLUMNS.values(), "dropped")}
        for kind, label in Mail.Kind.choices
        for channel in (EMAIL, SMS)
        if (kind, channel) in counts
    ]


@transaction.atomic
def send_again(actor: User, round: Round, keys: Collection[int] | None = None) -> int:
    """Queue failed and deferred messages to go at once: those with the given keys, or else all of them.

    A message that may have gone is sent again only by its key. Returns how many of the queued messages the actor may
    see, since a count of the others could show who chose a school. If nothing is queued, nothing is logged.
    """
    is_deferred = Q(state=Mail.State.WAITING) & ~Q(error="")
    if keys is None:
        is_wanted = Q(state=Mail.State.FAILED) | is_deferred
    else:
        is_wanted = (Q(state__in=UNDELIVERED) | is_deferred) & Q(pk__in=keys)

    def queue(messages: QuerySet[Mail]) -> int:
        wanted = messages.filter(is_wanted).exclude(kind=Mail.Kind.CODE)
        return wanted.update(state=Mail.State.WAITING, due_at=timezone.now(), failures=0, error="")

    visible = queue(visible_messages(actor, round))
    hidden = queue(_messages(actor, round)) if keys is None else 0
    if visible or hidden:
        Channel.objects.update(paused_until=None)
        detail = "all that failed or were held up" if keys is None else f"{visible} chosen"
        audit.record(actor, "messages sent again", round, detail)
    return visible


@transaction.atomic
def choose_sms_kinds(actor: Actor, round: Round, kinds: Collection[str]) -> None:
    """For messages from now on. Texts of any other kind that are still waiting are dropped."""
    round = lock_round(round)
    if unknown := set(kinds) - set(SMS_KINDS):
        raise Refused(f"{', '.join(sorted(unknown))}: the kinds of message are {', '.join(SMS_KINDS)}.")
    round.sms_kinds = [kind for kind in SMS_KINDS if kind in kinds]
    round.save(update_fields=["sms_kinds"])
    unwanted = round.mails.filter(channel=SMS, state=Mail.State.WAITING).exclude(kind__in=round.sms_kinds)
    unwanted.update(state=Mail.State.DROPPED, due_at=None)
    if round.state in (Round.State.DRAFT, Round.State.OPEN):
        tell_the_named(round)
    audit.record(actor, "SMS kinds chosen", round, ", ".join(round.sms_kinds) or "none")


@transaction.atomic
def invite(actor: Actor, round: Round) -> None:
    """Everyone who has not been invited on that channel."""
    round = lock_round(round, Round.State.DRAFT, Round.State.OPEN)
    if round.roster is None:
        raise Refused("Import the roster first.")
    if round.invitations_held and not round.opened_at:  # their time to object begins now
        round.namings.update(named_at=timezone.now())
    round.invitations_held = False
    round.save(update_fields=["invitations_held"])
    queue_mail(round, Mail.Kind.INVITATION, round.roster.teachers.all())
    tell_the_named(round)
    audit.record(actor, "teachers invited", round)


def is_stuck() -> bool:
    """Messages are waiting, and for a quarter of an hour their channel has only complained, or done nothing.

    A code does not live so long. It is enough that one has had no answer for a minute.
    """
    lately = (timezone.now() - code_life(), timezone.now() - CODE_STUCK_AFTER)
    # A code that was turned away while its channel works is that one teacher's trouble.
    in_outage = Q(channel__in=Channel.objects.filter(trouble_since__isnull=False).values("name"))
    unanswered = Q(state=Mail.State.SENDING) | Q(Q(error="") | in_outage, state=Mail.State.WAITING, failures=0)
    if Mail.objects.filter(unanswered, kind=Mail.Kind.CODE, queued_at__range=lately).exists():
        return True
    long_ago, channels = timezone.now() - STUCK_AFTER, Channel.objects.in_bulk()
    for name in (EMAIL, SMS):
        channel, waiting = channels.get(name) or Channel(), Mail.objects.filter(channel=name, due_at__isnull=False)
        if channel.trouble_since and channel.trouble_since < long_ago and waiting.exists():
            return True
        if (channel.last_sent_at or long_ago) <= long_ago and waiting.filter(due_at__lt=long_ago).exists():
            return True
    return False
