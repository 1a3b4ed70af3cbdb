"""Noting which emails are owed. Sending is apart from this, so no mail server can hold anything up."""

from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from config.bulk import insert_rows
from schools.models import Teacher
from transfers.models import Mail, Round

from .turnout import yet_to_answer

REMIND_BEFORE = timedelta(hours=48)


def queue_mail(round: Round, kind: str, teachers: QuerySet[Teacher], about: int = 0) -> None:
    """For each of these teachers who has an email and is not owed, or has not had, this very mail."""
    users = list(teachers.exclude(user__email="").values_list("user", flat=True))
    if len(users) == 1:  # her own double tap may race this one
        Mail.objects.get_or_create(round=round, kind=kind, about=about, user_id=users[0])
    else:
        had = set(round.mails.filter(kind=kind, about=about).values_list("user", flat=True))
        rows = ((user,) for user in users if user not in had)
        insert_rows(Mail, ["user_id"], rows, round_id=round.pk, kind=kind, about=about)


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
