"""Writes the security log: sign-ins, refusals, changes to accounts, and staff's access to personal records.

Each line is a `SecurityEvent`, and a parameter called `kind` is one of its `Kind`s. Nothing that was typed goes into
the log, since a password is often typed into the wrong box. A refusal, in this file, is a sign-in that was turned down.
"""

from collections.abc import Iterable
from datetime import timedelta

from django.db.models import F
from django.http import HttpRequest
from django.utils import timezone

from config.bulk_queries import BATCH_SIZE
from department.current import department

from .allauth_internals import current_request, get_client_ip
from .models import SecurityEvent, User

Kind = SecurityEvent.Kind
REFUSALS = (Kind.FAILED, Kind.LOCKED_OUT, Kind.SWITCHED_OFF)  # the kinds that record a refused sign-in
MOST_REFUSALS_A_DAY = 20_000  # This counts lines, for the whole site.
OVER_LIMIT_DETAIL = "beyond the day's limit of lines"
DETAIL_LENGTH = 300  # This is the most that `SecurityEvent.detail` holds.


def record_event(request: HttpRequest, kind: str, user: User, detail: str = "") -> None:
    """Log something that this user did, with the IP address of her request."""
    address = get_client_ip(request) or ""
    SecurityEvent.objects.create(kind=kind, user=user, address=address, detail=detail[:DETAIL_LENGTH])


def record_change(kind: str, user_ids: Iterable[int], detail: str) -> None:
    """Log a change to each of these accounts. It has no IP address if a command or a worker made it."""
    request = current_request()
    address = get_client_ip(request) if request else ""
    events = (
        SecurityEvent(kind=kind, user_id=user_id, address=address or "", detail=detail[:DETAIL_LENGTH])
        for user_id in user_ids
    )
    SecurityEvent.objects.bulk_create(events, batch_size=BATCH_SIZE)


def record_new_password(user: User) -> None:
    """Log that the user's password was set, and whether that was done on the site or by a command."""
    detail = "on the site" if current_request() else "by a command on the server"
    record_change(Kind.PASSWORD_SET, [user.pk], detail)


def record_refusal(request: HttpRequest, kind: str, user: User | None, detail: str) -> None:
    """Log a refused sign-in. `user` is None if no account was named.

    `detail` is a fixed phrase for the kind of attempt, such as "password" or "slip", and never the text that was typed.

    Anyone can cause refusals, so they must not be able to fill the disk. Identical ones within an hour share a line,
    which counts them. Past the day's limit of lines, they are counted without their user and address.

    Every path takes three queries, because otherwise the time taken could show whether an account exists.
    """
    now = timezone.now()
    last_days_refusals = SecurityEvent.objects.filter(kind__in=REFUSALS, at__gt=now - timedelta(days=1))
    fields = {"kind": kind, "user": user, "address": get_client_ip(request) or "", "detail": detail}
    if last_days_refusals.count() >= MOST_REFUSALS_A_DAY:
        fields |= {"user": None, "address": "", "detail": OVER_LIMIT_DETAIL}
    identical_event = last_days_refusals.filter(at__gt=now - timedelta(hours=1), **fields).last()
    if identical_event:
        SecurityEvent.objects.filter(pk=identical_event.pk).update(times=F("times") + 1)
    else:
        SecurityEvent.objects.create(**fields)


def forget_old_events() -> None:
    """Delete the lines that are older than the number of days for which the department keeps its log.

    The scheduled housekeeping task calls this once a minute.
    """
    keep_from = timezone.now() - timedelta(days=department().log_days)
    SecurityEvent.objects.filter(at__lt=keep_from).delete()
