"""Sign-in codes. Each is in the outbox before the page answers, and the web process then tries it at once."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from functools import partial
from typing import Any, TypeVar

from django.conf import settings
from django.core.cache import cache
from django.db import close_old_connections, connection, transaction
from django.utils import timezone, translation

from accounts.models import User
from transfers.common.outbox import sms_is_on
from transfers.models import Mail
from transfers.models.mail import EMAIL, SMS

from . import settling
from .delivery import CARRIERS, note_reply, prepared

EMAIL_AFTER = timedelta(seconds=20)  # if no operator has taken the text by then
logger = logging.getLogger(__name__)
_couriers = {channel: ThreadPoolExecutor(8) for channel in CARRIERS}  # apart, so that neither waits for the other
_clerk = ThreadPoolExecutor(1)  # writes for them all, on one of the database's few connections, which it keeps
T = TypeVar("T")


def send_code(user: User | None, code: str, by_sms: bool, **_: Any) -> None:
    """For nobody, a stand-in's code is entered and deleted, so that the wait does not show who has an account."""
    secret = f"{translation.get_language() or settings.LANGUAGE_CODE} {code}"
    if user and not user.pk:
        user = User.objects.filter(email=user.email).first()
    with transaction.atomic():
        first = _entered(user or User(pk=0, email="-", mobile="-"), secret, by_sms)
        Mail.objects.filter(user=0).delete()
    if user and first:
        _hand_to_courier(first)


def drop_codes(user: User) -> None:
    """Hers has stopped working."""
    waiting = Mail.objects.filter(user=user, kind=Mail.Kind.CODE, state=Mail.State.WAITING)
    waiting.update(state=Mail.State.DROPPED, due_at=None, secret="")


def sms_codes_have_run_out() -> bool:
    return bool(cache.get(_run_out_key()))


def _run_out_key() -> str:
    return f"sms-codes-run-out:{timezone.localdate()}:{settings.SMS['CODES_PER_DAY']}"


def _hand_to_courier(mail: Mail) -> None:
    if connection.in_atomic_block:  # another thread would not see what this transaction has written
        _send(mail.pk)
    else:
        _couriers[mail.channel].submit(_send, mail.pk)


def _in_database(work: Callable[[], T]) -> T:
    def on_a_live_connection() -> T:
        close_old_connections()
        return work()

    return work() if connection.in_atomic_block else _clerk.submit(on_a_live_connection).result()


def _send(pk: int) -> None:
    """A worker may have got there first."""
    try:
        mail = _in_database(Mail.objects.filter(pk=pk, state=Mail.State.WAITING).select_related("user").first)
        if mail and (message := _in_database(partial(prepared, mail))):
            with closing(CARRIERS[mail.channel]()) as carrier:
                reply = carrier.send(message)
            _in_database(lambda: note_reply(mail, reply))
            if by_email := _in_database(settling.stand_by_for(mail).first):
                _hand_to_courier(by_email)
    except Exception:
        logger.exception("A sign-in code could not be sent")


def _entered(user: User, secret: str, by_sms: bool) -> Mail | None:
    """The message to try first. Behind a text an email stands by, and it goes alone where no text is to be had."""
    enter = partial(Mail.objects.create, user=user, kind=Mail.Kind.CODE, is_bulk=False)
    text = None
    if by_sms and sms_is_on() and user.mobile:
        if _within_ceiling():
            text = enter(channel=SMS, address=user.mobile, secret=secret)
        else:
            error = "The site's daily limit of codes by SMS was reached."
            enter(channel=SMS, address=user.mobile, state=Mail.State.FAILED, due_at=None, error=error)
    behind = {"about": text.pk, "due_at": timezone.now() + EMAIL_AFTER} if text else {}
    email = enter(channel=EMAIL, address=user.email, secret=secret, **behind) if user.email else None
    return text or email


def _within_ceiling() -> bool:
    midnight = timezone.localtime().replace(hour=0, minute=0, second=0, microsecond=0)
    today = Mail.objects.filter(kind=Mail.Kind.CODE, queued_at__gte=midnight, channel=SMS)
    if (left := 0 if sms_codes_have_run_out() else settings.SMS["CODES_PER_DAY"] - today.count()) <= 1:
        cache.set(_run_out_key(), True, 24 * 3600)
    return left > 0
