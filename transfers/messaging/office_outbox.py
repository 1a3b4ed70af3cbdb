"""The outbox as the office sees it, and what the office can do about it.

The Messages page and the `round` command call this to count a round's messages, send failed ones again, choose which
kinds go by SMS, and invite the teachers. `is_stuck` serves the health check. An `actor` is whoever takes an action, and
is named in the audit log.

A message is a `Mail`, in one of these states:

    waiting   It has a `due_at`, the time of its next try. If it also has an `error`, a try failed and it is deferred.
    sending   A process is handing it over now.
    sent      The mail server or the gateway took it.
    queued    The gateway has kept it, and will send it once it can reach an operator.
    failed    It has been given up.
    unknown   It was handed over but no reply came, so it may have gone.
    dropped   It became outdated or unwanted before it was sent.

A `Channel` row holds the health of email or of SMS. `trouble_since` is when its present trouble began, or None while it
works. A channel in trouble may be paused, and then sends nothing before `paused_until`.
"""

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
from transfers.common.outbox import SMS_KINDS, kinds_sent_by_sms, queue_mail
from transfers.models import Channel, Mail, Mailing, Round
from transfers.models.mail import EMAIL, SMS
from transfers.preparing.identified_teachers import tell_identified_teachers

from .contents import code_lifetime

UNDELIVERED = (Mail.State.FAILED, Mail.State.UNKNOWN)
# The column of the office's table under which each state is counted. Any other state goes under "dropped".
COLUMN_OF_STATE = {
    "waiting": "waiting",
    "sending": "waiting",
    "sent": "sent",
    "queued": "queued",
    "failed": "undelivered",
    "unknown": "undelivered",
}
STUCK_AFTER = timedelta(minutes=15)
CODE_STUCK_AFTER = timedelta(minutes=1)  # A sign-in code expires long before STUCK_AFTER.


def _messages_in_jurisdiction(user: User, round: Round) -> QuerySet[Mail]:
    """Return the round's messages to the teachers in this member of staff's jurisdiction.

    Sign-in codes, and notices that the office has acted on a teacher's account, belong to no round. They are included
    from the time when this round was created.
    """
    in_jurisdiction = Q(user__in=teachers_in_jurisdiction(user, round).values("user"))
    about_the_round = Q(round=round)
    if user.role == Role.OFFICER:  # Only an officer is kept to some districts and blocks.
        about_the_round &= in_jurisdiction
    codes_and_notices = Q(in_jurisdiction, round=None, queued_at__gte=round.created_at)
    return Mail.objects.filter(about_the_round | codes_and_notices)


def visible_messages(user: User, round: Round) -> QuerySet[Mail]:
    """Return the messages that this member of staff may see on the round's Messages page.

    The list of who was told of an amendment shows who ticked its school. So only staff who may read the audit bundle,
    which holds everyone's choices, see those messages.
    """
    may_see_ticks = round.published_at and user.role in (Role.ADMINISTRATOR, Role.AUDITOR)
    messages = _messages_in_jurisdiction(user, round)
    return messages if may_see_ticks else messages.exclude(kind=Mail.Kind.AMENDMENT)


def count_by_kind(messages: QuerySet[Mail]) -> list[dict[str, Any]]:
    """Return the rows of the office's table: one for each kind and channel that has messages, with its counts.

    A row looks like {"kind": "Receipt", "channel": "sms", "waiting": 2, "sent": 40, …}.
    """
    counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for kind, channel, state, count in messages.values_list("kind", "channel", "state").annotate(Count("pk")):
        counts[kind, channel][COLUMN_OF_STATE.get(state, "dropped")] += count

    columns = (*COLUMN_OF_STATE.values(), "dropped")
    rows: list[dict[str, Any]] = []
    for kind, label in Mail.Kind.choices:
        for channel in (EMAIL, SMS):
            if (kind, channel) in counts:
                column_counts = {column: counts[kind, channel][column] for column in columns}
                rows.append({"kind": label, "channel": channel, **column_counts})
    return rows


@transaction.atomic
def send_again(actor: User, round: Round, keys: Collection[int] | None = None) -> int:
    """Queue failed and deferred messages to go at once: those with these primary keys, or else all of them.

    A message that may have gone is sent again only if `keys` names it, and a sign-in code never is. If anything is
    queued, the action is logged, and any pause of a channel is ended so that the messages need not wait for it.

    Return how many of the queued messages the actor may see. The others tell of amendments, and a count of those could
    show who chose a school.
    """
    is_deferred = Q(state=Mail.State.WAITING) & ~Q(error="")
    if keys is None:
        is_wanted = Q(state=Mail.State.FAILED) | is_deferred
    else:
        is_wanted = (Q(state__in=UNDELIVERED) | is_deferred) & Q(pk__in=keys)

    def requeue(messages: QuerySet[Mail]) -> int:
        """Make the wanted ones among these messages due now, and return how many there were."""
        wanted = messages.filter(is_wanted).exclude(kind=Mail.Kind.CODE)
        return wanted.update(state=Mail.State.WAITING, due_at=timezone.now(), failures=0, error="")

    visible_count = requeue(visible_messages(actor, round))
    # The visible messages no longer match `is_wanted`, so this finds only those that are hidden from the actor.
    hidden_count = requeue(_messages_in_jurisdiction(actor, round)) if keys is None else 0
    if visible_count or hidden_count:
        Channel.objects.update(paused_until=None)
        detail = "all that failed or were held up" if keys is None else f"{visible_count} chosen"
        audit.record(actor, "messages sent again", round, detail)
    return visible_count


@transaction.atomic
def choose_sms_kinds(actor: Actor, round: Round, kinds: Collection[str]) -> None:
    """Set which kinds of the round's messages go by SMS from now on, as well as by email.

    Waiting texts of any other kind are dropped. Before the round closes, teachers who are identified as surplus are
    also told so on any channel on which they have not been.
    """
    round = lock_round(round)  # This also reads the round afresh.
    if unknown := set(kinds) - set(SMS_KINDS):
        raise Refused(f"{', '.join(sorted(unknown))}: the kinds of message are {', '.join(SMS_KINDS)}.")
    round.sms_kinds = [kind for kind in SMS_KINDS if kind in kinds]
    round.save(update_fields=["sms_kinds"])
    unwanted = round.mails.filter(channel=SMS, state=Mail.State.WAITING).exclude(kind__in=kinds_sent_by_sms(round))
    unwanted.update(state=Mail.State.DROPPED, due_at=None)
    if round.state in (Round.State.DRAFT, Round.State.OPEN):
        tell_identified_teachers(round)
    audit.record(actor, "SMS kinds chosen", round, ", ".join(round.sms_kinds) or "none")


@transaction.atomic
def invite(actor: Actor, round: Round) -> None:
    """Queue an invitation for every teacher in the roster, on each channel on which she has not had one.

    Importing a roster usually invites its teachers, but the office can hold that back (`invitations_held`). The news
    that a teacher is identified as surplus is then held back too, and it goes now.
    """
    round = lock_round(round, Round.State.DRAFT, Round.State.OPEN)  # This refuses a round in any other state.
    if round.roster is None:
        raise Refused("Import the roster first.")
    if round.invitations_held and not round.opened_at:
        # Teachers identified as surplus hear of it only now, so their time to object begins now.
        # Each of `namings` records one such teacher, and `named_at` is the time from which she counts as identified.
        round.namings.update(named_at=timezone.now())
    round.invitations_held = False
    round.save(update_fields=["invitations_held"])
    queue_mail(round, Mail.Kind.INVITATION, round.roster.teachers.all())
    tell_identified_teachers(round)
    audit.record(actor, "teachers invited", round)


def is_stuck() -> bool:
    """Return whether messages have stopped going out, on either channel and for any round."""
    if _a_code_is_stuck():
        return True
    long_ago = timezone.now() - STUCK_AFTER
    if Mailing.objects.filter(created_at__lt=long_ago).exists():  # No worker has added its messages to the outbox.
        return True
    channel_rows = Channel.objects.in_bulk()
    for name in (EMAIL, SMS):
        channel = channel_rows.get(name) or Channel()  # A channel has no row until it has been used.
        waiting = Mail.objects.filter(channel=name, due_at__isnull=False)
        in_trouble_for_long = channel.trouble_since and channel.trouble_since < long_ago
        if in_trouble_for_long and waiting.exists():
            return True
        idle_for_long = channel.last_sent_at is None or channel.last_sent_at <= long_ago
        if idle_for_long and waiting.filter(due_at__lt=long_ago).exists():
            return True
    return False


def _a_code_is_stuck() -> bool:
    """Return whether a sign-in code that still works has gone a minute with no reply, or is held up by an outage."""
    oldest = timezone.now() - code_lifetime()
    newest = timezone.now() - CODE_STUCK_AFTER
    # A code that was turned away while its channel works is that one teacher's trouble, and does not count.
    in_outage = Q(channel__in=Channel.objects.filter(trouble_since__isnull=False).values("name"))
    # A code with no error has not been tried. One with `failures` was turned away by a server that did reply.
    still_waiting = Q(Q(error="") | in_outage, state=Mail.State.WAITING, failures=0)
    unanswered = Q(state=Mail.State.SENDING) | still_waiting
    return Mail.objects.filter(unanswered, kind=Mail.Kind.CODE, queued_at__range=(oldest, newest)).exists()
