"""Adds the emails and SMS texts that teachers are owed to the outbox.

Every step of a round calls this, usually inside its own transaction. `transfers.messaging` sends the messages later, so
no mail server can hold a step up.

Adding a message for each teacher of a state takes several seconds. Some steps, such as cancelling a round, must take
effect at once even if no worker is running. In a web request they store one `Mailing`, from which a worker adds the
messages later.
"""

from collections.abc import Container, Mapping, Sequence
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Count, F, Q, QuerySet
from django.utils import timezone

from accounts.allauth_internals import current_request
from config.bulk_queries import insert_rows
from schools.models import Teacher
from transfers.models import Mail, Mailing, Round
from transfers.models.mail import EMAIL, SMS

from . import queue
from .turnout import teachers_yet_to_choose

REMIND_BEFORE = timedelta(hours=48)
# The kinds of message that the office can choose to send by SMS too. Two others are not queued here, and no round
# controls them: sign-in codes, and the notices (ACT) that tell a teacher of the office's action on her account.
# News of a correction has no choice of its own either. It goes by SMS whenever the answers to objections do.
CORRECTION_KINDS = (Mail.Kind.CORRECTED, Mail.Kind.UNDONE)
SMS_KINDS = [kind for kind in Mail.Kind.values if kind not in (Mail.Kind.CODE, Mail.Kind.ACT, *CORRECTION_KINDS)]
RECEIPT_TEXTS_A_DAY = 5  # a limit for each teacher, because she can ask for receipts herself
MOST_QUEUED_IN_A_REQUEST = 5000  # on each channel. A web request leaves more than this to a worker, as a `Mailing`.
MOST_QUEUED_ONE_BY_ONE = 20  # So few messages need not wait behind bulk mail.
# Only these kinds may wait in a `Mailing`. The office's pages count who has had the others, so those must not be late.
MAILING_KINDS = (Mail.Kind.NEW_DEADLINE, Mail.Kind.CANCELLED, Mail.Kind.HOLD, Mail.Kind.ORDER)
MAILING_TASK_EXPIRY_SECONDS = 60  # The next heartbeat asks again, so a call that has waited this long can be dropped.


def queue_mail(
    round: Round,
    kind: str,
    teachers: QuerySet[Teacher],
    about: int = 0,
    by_sms: bool = True,
    among: Container[int] | None = None,
) -> None:
    """Queue one message for each of these teachers, by email, and by SMS too if the round sends this kind that way.

    `kind` is a `Mail.Kind`. `about` is the key of the submission, amendment or other thing that the message is about.
    A teacher who already has the same message on a channel, waiting or sent, does not get it again. With `by_sms`
    false, only emails are queued. An import invites teachers that way, since texts cost money and the office has not
    yet seen how many there would be.

    `among` narrows the teachers to those with these user keys. It is applied in Python, since there may be more keys
    than a query can hold.
    """
    for channel, address_field in _address_fields(round, kind, by_sms).items():
        with_an_address = teachers.exclude(**{address_field: ""})
        users = list(with_an_address.values_list("user", flat=True))
        if among is not None:
            users = [user for user in users if user in among]

        message = {"kind": kind, "about": about, "channel": channel}
        if len(users) > MOST_QUEUED_IN_A_REQUEST and kind in MAILING_KINDS and current_request():
            Mailing.objects.create(round=round, users=users, **message)
        elif len(users) != 1:
            _add_for_each(round, users, **message)
        elif not _is_over_daily_limit(users[0], kind, channel):
            # A message to one teacher goes ahead of bulk mail. If she taps twice, another request may be adding it too.
            Mail.objects.get_or_create(round=round, user_id=users[0], **message, defaults={"is_bulk": False})


def queue_mail_about_each(round: Round, kind: str, about_by_user: Mapping[int, int]) -> None:
    """Queue a message for each of the round's teachers with these user keys, about something of her own that is new."""
    teachers = Teacher.objects.filter(roster_id=round.roster_id or 0)
    if len(about_by_user) <= MOST_QUEUED_ONE_BY_ONE:
        for user, about in about_by_user.items():
            queue_mail(round, kind, teachers.filter(user=user), about)
        return
    for channel, address_field in _address_fields(round, kind).items():
        users = teachers.exclude(**{address_field: ""}).values_list("user", flat=True)
        rows = [(user, about_by_user[user]) for user in users if user in about_by_user]
        insert_rows(Mail, ["user_id", "about"], rows, round_id=round.pk, kind=kind, channel=channel)


def _add_for_each(round: Round, users: Sequence[int], **message: object) -> None:
    """Add the message to the outbox for each of these users who does not have it yet."""
    already_queued = set(round.mails.filter(**message).values_list("user", flat=True))
    rows = ((user,) for user in users if user not in already_queued)
    insert_rows(Mail, ["user_id"], rows, round_id=round.pk, **message)


def wake_for_mailings() -> None:
    """Ask a worker to call `queue_mailings`, if any mailing is waiting. Each worker's heartbeat calls this."""
    if Mailing.objects.exists():
        queue.send("queue_mailings", expires=MAILING_TASK_EXPIRY_SECONDS)


def queue_mailings() -> None:
    """Add the messages of each waiting mailing to the outbox, oldest first, and delete the mailing."""
    while mailing := Mailing.objects.select_related("round").order_by("pk").first():
        with transaction.atomic():
            # Only the process that deletes the row adds the messages. If it dies before the end, the row comes back.
            was_deleted, _ = Mailing.objects.filter(pk=mailing.pk).delete()
            # The office may have stopped sending this kind by SMS in the meantime.
            if was_deleted and mailing.channel in _address_fields(mailing.round, mailing.kind):
                message = {"kind": mailing.kind, "about": mailing.about, "channel": mailing.channel}
                _add_for_each(mailing.round, mailing.users, **message)


def queue_receipts(round: Round, teacher_pks: Container[int]) -> None:
    """Queue for each of these teachers the receipt of the paper form just entered for her, in a few queries."""
    kind = Mail.Kind.RECEIPT
    # An entry is a teacher's part in the round. It has the same key as she has, and `latest` is her latest submission.
    with_a_submission = round.entries.exclude(latest=None)
    for channel, address_field in _address_fields(round, kind).items():
        over_limit = _users_over_daily_limit() if channel == SMS else set()
        with_an_address = with_a_submission.exclude(**{f"teacher__{address_field}": ""})
        rows = [
            (user, submission)
            for teacher, user, submission in with_an_address.values_list("pk", "teacher__user", "latest")
            if teacher in teacher_pks and user not in over_limit
        ]
        insert_rows(Mail, ["user_id", "about"], rows, round_id=round.pk, kind=kind, channel=channel)


def _address_fields(round: Round, kind: str, by_sms: bool = True) -> dict[str, str]:
    """Return each channel on which this kind of message goes, with the path from a teacher to her address on it."""
    fields = {EMAIL: "user__email"}
    if by_sms and goes_by_sms(round, kind):
        fields[SMS] = "user__mobile"
    return fields


def _receipt_texts_of_the_last_day() -> QuerySet[Mail]:
    a_day_ago = timezone.now() - timedelta(days=1)
    return Mail.objects.filter(kind=Mail.Kind.RECEIPT, channel=SMS, queued_at__gt=a_day_ago)


def _users_over_daily_limit() -> set[int]:
    """Return the keys of the users who may get no more receipts by SMS for now."""
    counts = _receipt_texts_of_the_last_day().values("user").annotate(texts=Count("pk"))
    return set(counts.filter(texts__gte=RECEIPT_TEXTS_A_DAY).values_list("user", flat=True))


def _is_over_daily_limit(user: int, kind: str, channel: str) -> bool:
    """Return whether this message is a receipt by SMS, for a user who may get no more of those for now."""
    if kind != Mail.Kind.RECEIPT or channel != SMS:
        return False
    return _receipt_texts_of_the_last_day().filter(user=user).count() >= RECEIPT_TEXTS_A_DAY


def sms_kinds_of(round: Round) -> list[str]:
    """Return the kinds of message that the office can choose to send by SMS in this round.

    The kind NAMED tells a teacher that she is identified as surplus. It is offered only if the round has rules for
    redeploying such teachers.
    """
    return [kind for kind in SMS_KINDS if kind != Mail.Kind.NAMED or round.redeploy]


def sms_is_on() -> bool:
    """Return whether the site has an SMS gateway, even one that only writes texts to files."""
    return settings.SMS["GATEWAY"] != "none"


def sms_reaches_phones() -> bool:
    """Return whether the site's SMS gateway is a real one."""
    return settings.SMS["GATEWAY"] not in ("none", "files")


def unreachable(teachers: QuerySet[Teacher]) -> QuerySet[Teacher]:
    """Narrow the teachers to those who can get no message, and so no sign-in code. They need slips instead.

    An address is of no use if it is missing, or if the mail server or gateway has refused it.
    """
    no_email = Q(user__email="") | Q(user__email=F("user__refused_email"))
    no_mobile = Q(user__mobile="") | Q(user__mobile=F("user__refused_mobile"))
    without_email = teachers.filter(no_email)
    return without_email.filter(no_mobile) if sms_reaches_phones() else without_email


def goes_by_sms(round: Round, kind: str) -> bool:
    """Return whether this round sends this kind of message by SMS as well as by email."""
    return kind in kinds_sent_by_sms(round) and sms_is_on()


def kinds_sent_by_sms(round: Round) -> list[str]:
    """Return the kinds of message that the office has chosen to send by SMS, with those that follow its choice."""
    following = CORRECTION_KINDS if Mail.Kind.OBJECTION in round.sms_kinds else ()
    return [*round.sms_kinds, *following]


def queue_reminders() -> None:
    """Remind the teachers who have saved no choices, once for each deadline of each open round.

    The reminder goes two days before the deadline, or half way through a round of under four days. The scheduler
    has this run once a minute.
    """
    now = timezone.now()
    for round in Round.objects.filter(state=Round.State.OPEN, closes_at__gt=now):
        deadline = round.closes_at
        if not deadline or not round.opened_at or round.reminded_for == deadline:
            continue
        half_the_round = (deadline - round.opened_at) / 2
        if deadline - now > min(REMIND_BEFORE, half_the_round):
            continue

        with transaction.atomic():
            # Only the first process to get here changes the row, so only one of them queues the reminders.
            unchanged_round = Round.objects.filter(pk=round.pk, reminded_for=round.reminded_for)
            if unchanged_round.update(reminded_for=deadline):
                # The deadline is what the reminder is about, so a new deadline gives a new reminder.
                waiting = teachers_yet_to_choose(round, round.stored_roster.teachers.all())
                queue_mail(round, Mail.Kind.REMINDER, waiting, about=int(deadline.timestamp()))


def queue_results() -> None:
    """Queue every teacher's result, once for each published round. This runs after solving, and once a minute."""
    for round in Round.objects.filter(state=Round.State.PUBLISHED, results_queued=False):
        with transaction.atomic():
            # As with reminders, only the process that changes the row queues the messages.
            if Round.objects.filter(pk=round.pk, results_queued=False).update(results_queued=True):
                queue_mail(round, Mail.Kind.RESULT, round.stored_roster.teachers.all())
