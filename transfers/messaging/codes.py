"""Sign-in codes. They enter the outbox like any message, but the web process tries each at once."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any, TypeVar

from django.conf import settings
from django.core.cache import cache
from django.db import close_old_connections, connection
from django.utils import timezone, translation

from accounts.models import User
from config.prepared import Prepared
from transfers.domain.delivery import CARRIERS
from transfers.models import Mail
from transfers.models.mail import EMAIL, SMS

from . import settling
from .gateways import sms_is_on
from .replies import Verdict
from .writing import write

logger = logging.getLogger(__name__)
_couriers = ThreadPoolExecutor(8)
_clerk = ThreadPoolExecutor(1)  # writes for them all, on one of the database's few connections, which it keeps
_holder = Prepared(lambda email: User.objects.filter(email=email))
T = TypeVar("T")


def send_code(user: User, code: str, by_sms: bool, **_: Any) -> None:
    """Aside from the request, so that neither a delay nor an error shows that the account exists."""
    secret = f"{translation.get_language() or settings.LANGUAGE_CODE} {code}"
    if connection.in_atomic_block:  # another thread would not see what this transaction has written
        _send(user, secret, by_sms)
    else:
        _couriers.submit(_send, user, secret, by_sms)


def sms_codes_have_run_out() -> bool:
    return bool(cache.get(_run_out_key()))


def _run_out_key() -> str:
    return f"sms-codes-run-out:{timezone.localdate()}:{settings.SMS['CODES_PER_DAY']}"


def _in_database(work: Callable[[], T]) -> T:
    def on_a_live_connection() -> T:
        close_old_connections()
        return work()

    return work() if connection.in_atomic_block else _clerk.submit(on_a_live_connection).result()


def _send(user: User, secret: str, by_sms: bool) -> None:
    try:
        if mail := _in_database(lambda: _entered(user if user.pk else _holder(user.email)[0], secret, by_sms)):
            with closing(CARRIERS[mail.channel]()) as carrier:
                reply = carrier.send(write(mail))
            _in_database(lambda: settling.settle(mail, mail.address, reply))
            if reply.verdict != Verdict.SENT and mail.channel == SMS and user.email:
                _in_database(lambda: _entered(user, secret, False, Mail.State.WAITING))  # for a worker to email
    except Exception:
        logger.exception("A sign-in code could not be sent")


def _entered(user: User, secret: str, by_sms: bool, state: str = Mail.State.SENDING) -> Mail | None:
    """By email where an SMS is not to be had."""
    now = timezone.now()
    common = {"user": user, "kind": Mail.Kind.CODE, "is_bulk": False, "tried_at": now}
    by_sms = by_sms and sms_is_on() and bool(user.mobile)
    if by_sms and not _within_ceiling():
        error = "The site's daily limit of codes by SMS was reached."
        Mail.objects.create(
            **common, channel=SMS, address=user.mobile, state=Mail.State.FAILED, due_at=None, error=error
        )
        by_sms = False
    channel, address = (SMS, user.mobile) if by_sms else (EMAIL, user.email)
    if not address:
        return None
    due_at = now if state == Mail.State.WAITING else None
    return Mail.objects.create(**common, channel=channel, address=address, secret=secret, state=state, due_at=due_at)


def _within_ceiling() -> bool:
    midnight = timezone.localtime().replace(hour=0, minute=0, second=0, microsecond=0)
    today = Mail.objects.filter(kind=Mail.Kind.CODE, queued_at__gte=midnight, channel=SMS)
    if (left := 0 if sms_codes_have_run_out() else settings.SMS["CODES_PER_DAY"] - today.count()) <= 1:
        cache.set(_run_out_key(), True, 24 * 3600)
    return left > 0
