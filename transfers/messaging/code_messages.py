"""Sends sign-in codes, which cannot wait for the worker's next pass over the outbox.

`accounts` asks for a code to be sent by a signal, which calls `send_code`. The message is in the outbox before the page
is returned, and a thread of the web process then tries it at once. If that fails, the worker tries again as usual.

A code that goes by SMS has a fallback email queued behind it. That email is sent if the text fails or is slow, and is
deleted once the text has gone.

A `Mail` is a row of the outbox. Its `secret` holds the language and the digits of a code until that has been sent. Its
`due_at` is the time of its next try, or None if there is to be none.
"""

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

from . import send_attempts
from .delivery import SENDER_CLASSES, record_single_reply, write_and_claim

FALLBACK_EMAIL_AFTER = timedelta(seconds=20)  # The email goes if no operator has taken the text by then.
DUMMY_USER_ID = 0  # No real account has this primary key.
logger = logging.getLogger(__name__)
# Each channel has its own threads, so that neither waits for the other.
_sending_threads = {channel: ThreadPoolExecutor(8) for channel in SENDER_CLASSES}
# One thread runs the queries of all the sending threads, so that they use only one of the database's few connections.
_database_thread = ThreadPoolExecutor(1)
T = TypeVar("T")


def send_code(user: User | None, code: str, by_sms: bool, **_: Any) -> None:
    """Put a sign-in code in the outbox, in the active language, and start sending it.

    `by_sms` says that the code was asked for with a mobile number. For a code by email, allauth gives only the address,
    so `user` is then an unsaved user that stands for the account with that email.

    `user` is None if what was typed names no account that may have a code. Then a dummy's messages are stored and
    deleted again, so that the time taken does not show who has an account.
    """
    secret = f"{translation.get_language() or settings.LANGUAGE_CODE} {code}"
    if user and not user.pk:
        user = User.objects.filter(email=user.email).first()
    with transaction.atomic():
        # The dummy has an email and a mobile, so that it gets the same rows as a real user would.
        recipient = user or User(pk=DUMMY_USER_ID, email="-", mobile="-")
        first_message = _queue_messages(recipient, secret, by_sms)
        Mail.objects.filter(user=DUMMY_USER_ID).delete()
    if user and first_message:
        _send_in_background(first_message)


def drop_codes(user: User) -> None:
    """Cancel the sign-in codes that are waiting to be sent to this user, once her code is used or out of tries."""
    waiting = Mail.objects.filter(user=user, kind=Mail.Kind.CODE, state=Mail.State.WAITING)
    waiting.update(state=Mail.State.DROPPED, due_at=None, secret="")


def sms_codes_have_run_out() -> bool:
    """Return whether the cache notes that today's limit of codes by SMS is reached. The sign-in pages then say so."""
    return bool(cache.get(_run_out_cache_key()))


def _run_out_cache_key() -> str:
    """Return the key of the note that codes have run out. A new day, or a new limit, gives a new key."""
    return f"sms-codes-run-out:{timezone.localdate()}:{settings.SMS['CODES_PER_DAY']}"


def _send_in_background(mail: Mail) -> None:
    """Have one of the channel's threads send the message. Inside a transaction, send it here and now instead."""
    if connection.in_atomic_block:  # Another thread would not see what this transaction has written.
        _send(mail.pk)
    else:
        _sending_threads[mail.channel].submit(_send, mail.pk)


def _on_database_thread(work: Callable[[], T]) -> T:
    """Run `work` on the thread that holds the database connection, or here in a transaction, and return its result."""
    if connection.in_atomic_block:
        return work()

    def work_on_a_live_connection() -> T:
        close_old_connections()
        return work()

    return _database_thread.submit(work_on_a_live_connection).result()


def _send(pk: int) -> None:
    """Send the outbox's message with this key, and then its fallback email if the text did not go.

    Do nothing if a worker has got to the message first.
    """
    try:
        still_waiting = Mail.objects.filter(pk=pk, state=Mail.State.WAITING).select_related("user")
        mail = _on_database_thread(still_waiting.first)
        if mail is None:
            return
        # This words the message, and marks its row as being sent so that nobody else sends it.
        message = _on_database_thread(partial(write_and_claim, mail))
        if message is None:  # Someone else has claimed it, or it can no longer be sent.
            return
        with closing(SENDER_CLASSES[mail.channel]()) as sender:
            reply = sender.send(message)
        _on_database_thread(partial(record_single_reply, mail, reply))
        # Recording a success has deleted the fallback email, so it is found only after a failure.
        fallback_email = _on_database_thread(send_attempts.fallback_email_for(mail).first)
        if fallback_email:
            _send_in_background(fallback_email)
    except Exception:  # Nobody waits for this thread's result, so an error would otherwise go unseen.
        logger.exception("A sign-in code could not be sent")


def _queue_messages(user: User, secret: str, by_sms: bool) -> Mail | None:
    """Add the code's text and email to the outbox, and return the one to try first, or None if neither can go.

    `secret` is the language and the digits, as in "hi 123456". Where no text can be sent, the email goes at once.
    """
    # A message that is not bulk goes ahead of those that are.
    add_to_outbox = partial(Mail.objects.create, user=user, kind=Mail.Kind.CODE, is_bulk=False)
    text = None
    if by_sms and sms_is_on() and user.mobile:
        if _may_send_another_sms_code():
            text = add_to_outbox(channel=SMS, address=user.mobile, secret=secret)
        else:
            error = "The site's daily limit of codes by SMS was reached."
            add_to_outbox(channel=SMS, address=user.mobile, state=Mail.State.FAILED, due_at=None, error=error)
    if not user.email:
        return text
    if text is None:
        return add_to_outbox(channel=EMAIL, address=user.email, secret=secret)
    due_at = timezone.now() + FALLBACK_EMAIL_AFTER
    # `about` ties the fallback email to its text.
    add_to_outbox(channel=EMAIL, address=user.email, secret=secret, about=text.pk, due_at=due_at)
    return text


def _may_send_another_sms_code() -> bool:
    """Return whether today's limit allows one more code by SMS. If it is the last or none is left, cache that."""
    if sms_codes_have_run_out():
        codes_left = 0
    else:
        midnight = timezone.localtime().replace(hour=0, minute=0, second=0, microsecond=0)
        queued_today = Mail.objects.filter(kind=Mail.Kind.CODE, queued_at__gte=midnight, channel=SMS)
        codes_left = settings.SMS["CODES_PER_DAY"] - queued_today.count()
    if codes_left <= 1:
        cache.set(_run_out_cache_key(), value=True, timeout=24 * 3600)
    return codes_left > 0
