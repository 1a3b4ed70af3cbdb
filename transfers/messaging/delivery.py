"""Sends the messages that are due in the outbox. This runs in the Celery worker.

At each of its heartbeats the worker calls `wake_if_due`, which queues a task, and that task calls `start_sending`. A
thread for each channel (email or SMS) then makes passes over the outbox until nothing is due. A pass lasts a few
seconds, and does this for each message:

1. Write the message, and claim its row so that nobody else sends it (`write_and_claim`).
2. Hand it to the channel's sender, which returns a `Reply`: a verdict, and the `words` that explain it to the office.
3. Record the reply on the message (`send_attempts.py`) and on the channel (`outages.py`).
"""

import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any

from django.db import Error, connection
from django.db.models import QuerySet
from django.utils import timezone

from transfers.common import queue
from transfers.models import Channel, Mail
from transfers.models.mail import EMAIL, SMS

from . import send_attempts
from .contents import Message, address_of, write_message
from .gateways import SmsSender
from .outages import OutageWatch
from .replies import Reply, Verdict
from .smtp import EmailSender

PASS_SECONDS = 5  # After this long the outbox is read again, in case it has new messages that should go first.
MESSAGES_PER_PASS = 500
MOST_WRITING_FAILURES = 10  # A message is given up once writing it has raised an error this many times.
# A sender has `send(message)` and `close()`. Its `at_once` says how many messages it can be sending at the same time.
SENDER_CLASSES: dict[str, Any] = {SMS: SmsSender, EMAIL: EmailSender}
logger = logging.getLogger(__name__)
_thread_by_channel: dict[str, threading.Thread] = {}
_stopping = threading.Event()


def _due_messages(channel: str) -> QuerySet[Mail]:
    """Return the channel's messages whose time has come. While the channel is paused, there are none."""
    now = timezone.now()
    if Channel.objects.filter(pk=channel, paused_until__gt=now).exists():
        return Mail.objects.none()
    # Only a waiting message has a `due_at`, so its state needs no filter.
    return Mail.objects.filter(channel=channel, due_at__lte=now)


def wake_if_due() -> None:
    """End any abandoned messages, and queue the task that starts sending if any message is due.

    A message is abandoned if its process died while sending it, or if it is a sign-in code that expired while waiting.

    The task expires soon, so that a long backlog cannot pile up copies of it ahead of the job that solves a round.
    """
    send_attempts.end_abandoned_messages()
    if any(_due_messages(channel).exists() for channel in SENDER_CLASSES):
        queue.send("deliver_mail", expires=2 * PASS_SECONDS)


def deliver_mail() -> bool:
    """Make one pass on each channel in this thread, and return whether there may be more to send at once.

    This is for tests and scripts that must wait for the sending. The task of the same name calls `start_sending`.
    """
    send_attempts.end_abandoned_messages()
    may_have_more = [_send_one_pass(channel) for channel in SENDER_CLASSES]
    return any(may_have_more)


def start_sending() -> None:
    """Start a sending thread for each channel that has none running.

    With a thread each, a silent server holds up neither the other channel nor the worker's jobs.
    """
    for channel in SENDER_CLASSES:
        thread = _thread_by_channel.get(channel)
        if thread is None or not thread.is_alive():
            thread = threading.Thread(target=_send_until_none_is_due, args=[channel], daemon=True)
            _thread_by_channel[channel] = thread
            thread.start()


def stop_sending() -> None:
    """Tell the sending threads to stop, and wait a little for them. Call it when the process is about to end.

    If the process ended while handing a message over, nobody could tell whether that message had gone.
    """
    _stopping.set()
    for thread in _thread_by_channel.values():
        thread.join(2 * PASS_SECONDS)


def _send_until_none_is_due(channel: str) -> None:
    """Make passes on the channel until it has nothing due, or is paused, or the process is stopping."""
    try:
        may_have_more = True
        while may_have_more and not _stopping.is_set():
            may_have_more = _send_one_pass(channel)
    except Exception:
        logger.exception("Sending by %s failed, and will start again", channel)
    finally:
        connection.close()


def record_single_reply(mail: Mail, reply: Reply) -> None:
    """Record the reply to a message that was sent outside any pass, as a sign-in code is. It never pauses sending."""
    send_attempts.record_reply(mail, address_of(mail), reply)  # This takes any sign-in code out of the reply itself.
    # This records whether the channel is working. Its advice on whether to pause is ignored.
    OutageWatch(mail.channel).note(mail, _reply_without_secret(mail, reply))


def _reply_without_secret(mail: Mail, reply: Reply) -> Reply:
    """Return the reply with the message's sign-in code, if it has one, taken out, since a gateway may quote it."""
    return Reply(reply.verdict, send_attempts.without_secret(mail, reply.words))


def _send_one_pass(channel: str) -> bool:
    """Send the channel's due messages for a few seconds, and return whether there may be more to send at once.

    Messages to a single person, such as codes and receipts, go before those that were queued in bulk.
    """
    due = _due_messages(channel).select_related("round", "user").order_by("is_bulk", "due_at")
    mails = list(due[:MESSAGES_PER_PASS])
    stop_at = time.monotonic() + PASS_SECONDS
    watch = OutageWatch(channel)  # It tells from the replies when the server is down, and not just one recipient.
    with closing(SENDER_CLASSES[channel]()) as sender, ThreadPoolExecutor(sender.at_once) as threads:
        for start in range(0, len(mails), sender.at_once):
            group = mails[start : start + sender.at_once]
            reasons_to_pause = []
            for mail, reply in _send_together(group, sender, threads):
                send_attempts.record_reply(mail, address_of(mail), reply)
                should_pause = watch.note(mail, reply)
                if should_pause:
                    reasons_to_pause.append(reply.words)
            if reasons_to_pause:
                _pause(channel, reasons_to_pause[0])
                return False
            if time.monotonic() > stop_at or _stopping.is_set():
                return True
    return len(mails) == MESSAGES_PER_PASS


def _send_together(mails: list[Mail], sender: Any, threads: ThreadPoolExecutor) -> list[tuple[Mail, Reply]]:
    """Write, claim and send these messages in parallel, and return each one that was tried with its reply."""
    claimed = []
    messages = []
    for mail in mails:
        if message := write_and_claim(mail):
            claimed.append(mail)
            messages.append(message)
    replies = threads.map(sender.send, messages)
    return [(mail, _reply_without_secret(mail, reply)) for mail, reply in zip(claimed, replies, strict=True)]


def _pause(channel: str, reason: str) -> None:
    """Pause sending on the channel for a while, and log that."""
    send_attempts.record_channel_trouble(channel, reason, pause=True)
    # Only Santulan's own wording for a failure to connect is logged, because a server's words may quote an address.
    is_own_wording = "cannot be reached" in reason
    logged_reason = reason if is_own_wording else "The office's Messages page says why."
    logger.warning("Sending by %s is paused. %s", channel, logged_reason)


def write_and_claim(mail: Mail) -> Message | None:
    """Write the message for this row of the outbox, claim the row, and return the message, which must then be sent.

    Return None if someone else has claimed the row. Also return None, and record why on the row, if the message is
    outdated, has no address or cannot be written.

    The claim comes last, because if a worker dies holding a claim, nobody can tell whether that message went.
    """
    try:
        message = write_message(mail) if address_of(mail) else None
    except Error:  # The database's trouble is not counted against the message.
        raise
    except Exception as error:
        logger.exception("Mail %d could not be written", mail.pk)
        if send_attempts.claim(mail):
            # The verdict LATER makes the message wait for another try, and counts one failure against it.
            reply = Reply(Verdict.LATER, f"It could not be written ({type(error).__name__}).")
            send_attempts.record_reply(mail, address_of(mail), reply, most_failures=MOST_WRITING_FAILURES)
        return None
    if not send_attempts.claim(mail):
        return None
    if not address_of(mail):
        send_attempts.end_message(mail, Mail.State.FAILED, error="She no longer has an address for this.")
    elif message is None:  # It is outdated.
        send_attempts.end_message(mail, Mail.State.DROPPED)
    return message
