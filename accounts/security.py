"""The security log. Nothing that was typed goes into it, since a password is often typed into the wrong box."""

from collections.abc import Iterable
from datetime import timedelta

from allauth.core import context as current
from allauth.core.internal.httpkit import get_client_ip  # the address by which the limits count
from django.db.models import F
from django.http import HttpRequest
from django.utils import timezone

from config.bulk import AT_ONCE
from department.current import department

from .models import SecurityEvent, User

Kind = SecurityEvent.Kind
REFUSALS = (Kind.FAILED, Kind.LOCKED_OUT, Kind.SWITCHED_OFF)
MOST_REFUSALS_A_DAY = 20_000
TOO_MANY = "beyond the day's limit of lines"


def record(request: HttpRequest, kind: str, user: User, detail: str = "") -> None:
    SecurityEvent.objects.create(kind=kind, user=user, address=get_client_ip(request) or "", detail=detail[:300])


def record_change(kind: str, user_ids: Iterable[int], detail: str) -> None:
    """Log a change to these accounts. It has no address if it was made by a command on the server, or by a worker."""
    address = get_client_ip(current.request) if current.request else ""
    events = (SecurityEvent(kind=kind, user_id=pk, address=address or "", detail=detail[:300]) for pk in user_ids)
    SecurityEvent.objects.bulk_create(events, batch_size=AT_ONCE)


def record_new_password(user: User) -> None:
    detail = "on the site" if current.request else "by a command on the server"
    record_change(Kind.PASSWORD_SET, [user.pk], detail)


def record_refusal(request: HttpRequest, kind: str, user: User | None, detail: str) -> None:
    """Anyone can cause these. So like ones within an hour share a line, and a day has only so many lines.

    It always takes three queries, or the wait could show whether an account exists.
    """
    now = timezone.now()
    refusals = SecurityEvent.objects.filter(kind__in=REFUSALS, at__gt=now - timedelta(days=1))
    line = {"kind": kind, "user": user, "address": get_client_ip(request) or "", "detail": detail}
    if refusals.count() >= MOST_REFUSALS_A_DAY:
        line |= {"user": None, "address": "", "detail": TOO_MANY}
    if like := refusals.filter(at__gt=now - timedelta(hours=1), **line).last():
        SecurityEvent.objects.filter(pk=like.pk).update(times=F("times") + 1)
    else:
        SecurityEvent.objects.create(**line)


def forget_old_events() -> None:
    SecurityEvent.objects.filter(at__lt=timezone.now() - timedelta(days=department().log_days)).delete()
