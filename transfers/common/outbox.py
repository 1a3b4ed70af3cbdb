"""Noting which messages are owed. Sending is apart from this, so no mail server can hold anything up."""

from collections.abc import Container
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Count, F, Q, QuerySet
from django.utils import timezone

from config.bulk import insert_rows
from schools.models import Teacher
from transfers.models import Mail, Round
from transfers.models.mail import EMAIL, SMS

from .turnout import yet_to_answer

REMIND_BEFORE = timedelta(hours=48)
SMS_KINDS = [kind for kind in Mail.Kind.values if kind not in (Mail.Kind.CODE, Mail.Kind.ACT)]  # those always go
RECEIPT_TEXTS_A_DAY = 5  # she can ask for these herself


def queue_mail(
    round: Round,
    kind: str,
    teachers: QuerySet[Teacher],
    about: int = 0,
    by_sms: bool = True,
    among: Container[int] | None = None,
) -> None:
    """For each of these teachers, on each channel on which she is not owed, and has not had, this very message.

    `among` narrows them to these accounts, which may be more than a query can name.
    """
    fields = {EMAIL: "user__email"} | ({SMS: "user__mobile"} if by_sms and goes_by_sms(round, kind) else {})
    for channel, field in fields.items():
        users = list(teachers.exclude(**{field: ""}).values_list("user", flat=True))
        users = users if among is None else [user for user in users if user in among]
        same = {"kind": kind, "about": about, "channel": channel}
        if len(users) != 1:
            had = set(round.mails.filter(**same).values_list("user", flat=True))
            insert_rows(Mail, ["user_id"], ((user,) for user in users if user not in had), round_id=round.pk, **same)
        elif not _has_had_enough(users[0], kind, channel):  # her own double tap may race this one
            Mail.objects.get_or_create(round=round, user_id=users[0], **same, defaults={"is_bulk": False})


def queue_receipts(round: Round, teacher_pks: Container[int]) -> None:
    """Queue for each of these teachers the receipt of the save just made for her, in a few queries for them all."""
    kind = Mail.Kind.RECEIPT
    answered = round.entries.exclude(latest=None)
    fields = {EMAIL: "teacher__user__email"} | ({SMS: "teacher__user__mobile"} if goes_by_sms(round, kind) else {})
    for channel, field in fields.items():
        had_enough = _had_enough_receipt_texts() if channel == SMS else set()
        reachable = answered.exclude(**{field: ""}).values_list("pk", "teacher__user", "latest")
        rows = [(user, save) for pk, user, save in reachable if pk in teacher_pks and user not in had_enough]
        insert_rows(Mail, ["user_id", "about"], rows, round_id=round.pk, kind=kind, channel=channel)


def _had_enough_receipt_texts() -> set[int]:
    recent = Mail.objects.filter(kind=Mail.Kind.RECEIPT, channel=SMS, queued_at__gt=timezone.now() - timedelta(days=1))
    counts = recent.values("user").annotate(texts=Count("pk"))
    return set(counts.filter(texts__gte=RECEIPT_TEXTS_A_DAY).values_list("user", flat=True))


def sms_kinds_of(round: Round) -> list[str]:
    return [kind for kind in SMS_KINDS if kind != Mail.Kind.NAMED or round.redeploy]


def sms_is_on() -> bool:
    return settings.SMS["GATEWAY"] != "none"


def sms_reaches_phones() -> bool:
    return settings.SMS["GATEWAY"] not in ("none", "files")


def unreachable(teachers: QuerySet[Teacher]) -> QuerySet[Teacher]:
    """No message, and so no code, can get to them."""
    no_email = teachers.filter(Q(user__email="") | Q(user__email=F("user__refused_email")))
    no_mobile = Q(user__mobile="") | Q(user__mobile=F("user__refused_mobile"))
    return no_email.filter(no_mobile) if sms_reaches_phones() else no_email


def goes_by_sms(round: Round, kind: str) -> bool:
    return kind in round.sms_kinds and sms_is_on()


def _has_had_enough(user: int, kind: str, channel: str) -> bool:
    recent = Mail.objects.filter(
        user=user, kind=kind, channel=channel, queued_at__gt=timezone.now() - timedelta(days=1)
    )
    return (kind, channel) == (Mail.Kind.RECEIPT, SMS) and recent.count() >= RECEIPT_TEXTS_A_DAY


def queue_reminders() -> None:
    """Two days before each deadline, or half way through a shorter round."""
    now = timezone.now()
    for round in Round.objects.filter(state=Round.State.OPEN, closes_at__gt=now):
        deadline = round.closes_at
        if not (deadline and round.opened_at) or round.reminded_for == deadline:
            continue
        if deadline - now > min(REMIND_BEFORE, (deadline - round.opened_at) / 2):
            continue
        with transaction.atomic():
            if Round.objects.filter(pk=round.pk, reminded_for=round.reminded_for).update(reminded_for=deadline):
                waiting = yet_to_answer(round, round.stored_roster.teachers.all())
                queue_mail(round, Mail.Kind.REMINDER, waiting, int(deadline.timestamp()))


def queue_results() -> None:
    for round in Round.objects.filter(state=Round.State.PUBLISHED, results_queued=False):
        with transaction.atomic():
            if Round.objects.filter(pk=round.pk, results_queued=False).update(results_queued=True):
                queue_mail(round, Mail.Kind.RESULT, round.stored_roster.teachers.all())
