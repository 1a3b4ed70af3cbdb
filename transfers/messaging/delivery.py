"""Sending what the outbox holds."""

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
from transfers.messaging import settling
from transfers.messaging.gateways import Texter
from transfers.messaging.outages import OutageWatch
from transfers.messaging.replies import Reply, Verdict
from transfers.messaging.smtp import Postman
from transfers.messaging.writing import Message, address_of, write
from transfers.models import Channel, Mail
from transfers.models.mail import EMAIL, SMS

TURN_SECONDS = 5  # then the outbox is read again, for any that should go first
BATCH = 500
MOST_FAILURES = 10  # to write a message
CARRIERS: dict[str, Any] = {SMS: Texter, EMAIL: Postman}
logger = logging.getLogger(__name__)
_senders: dict[str, threading.Thread] = {}
_stopping = threading.Event()


def _due(channel: str) -> QuerySet[Mail]:
    now = timezone.now()
    if Channel.objects.filter(pk=channel, paused_until__gt=now).exists():
        return Mail.objects.none()
    return Mail.objects.filter(channel=channel, due_at__lte=now)


def wake_if_due() -> None:
    """The message expires, so that a long backlog cannot pile up turns ahead of a closed round."""
    settling.settle_the_abandoned()
    if any(_due(channel).exists() for channel in CARRIERS):
        queue.send("deliver_mail", expires=2 * TURN_SECONDS)


def deliver_mail() -> bool:
    """Send for a few seconds on each channel, and say whether there may be more to send at once."""
    settling.settle_the_abandoned()
    return any([_take_turn(channel) for channel in CARRIERS])  # noqa: C419 (each must have its turn)


def start_sending() -> None:
    """A thread for each channel, so that a silent server holds up neither the other channel nor the worker's jobs."""
    for channel in CARRIERS:
        if channel not in _senders or not _senders[channel].is_alive():
            _senders[channel] = threading.Thread(target=_send_all, args=[channel], daemon=True)
            _senders[channel].start()


def stop_sending() -> None:
    """For a process that is about to end. A message that it is handing over would be left in doubt."""
    _stopping.set()
    for sender in _senders.values():
        sender.join(2 * TURN_SECONDS)


def _send_all(channel: str) -> None:
    try:
        while not _stopping.is_set() and _take_turn(channel):
            pass
    except Exception:
        logger.exception("Sending by %s failed, and will start again", channel)
    finally:
        connection.close()


def note_reply(mail: Mail, reply: Reply) -> None:
    """For a message that was sent by itself."""
    settling.settle(mail, address_of(mail), reply)
    OutageWatch(mail.channel).note(mail, Reply(reply.verdict, settling.without_secret(mail, reply.words)))


def _take_turn(channel: str) -> bool:
    batch = list(_due(channel).select_related("round", "user").order_by("is_bulk", "due_at")[:BATCH])
    stop_at, watch = time.monotonic() + TURN_SECONDS, OutageWatch(channel)
    with closing(CARRIERS[channel]()) as carrier, ThreadPoolExecutor(carrier.at_once) as pool:
        for start in range(0, len(batch), carrier.at_once):
            ready = [(mail, one) for mail in batch[start : start + carrier.at_once] if (one := prepared(mail))]
            answers = zip(ready, pool.map(carrier.send, [message for _, message in ready]), strict=True)
            replies = [Reply(verdict, settling.without_secret(mail, words)) for (mail, _), (verdict, words) in answers]
            causes_to_pause = []
            for (mail, _), reply in zip(ready, replies, strict=True):
                settling.settle(mail, address_of(mail), reply)
                if watch.note(mail, reply):
                    causes_to_pause.append(reply.words)
            if causes_to_pause:
                _pause(channel, causes_to_pause[0])
                return False
            if time.monotonic() > stop_at or _stopping.is_set():
                return True
    return len(batch) == BATCH


def _pause(channel: str, words: str) -> None:
    settling.note_trouble(channel, words, pause=True)
    # Only our own words are logged, because another machine's may quote an address.
    cause = words if "cannot be reached" in words else "The office's Messages page says why."
    logger.warning("Sending by %s is paused. %s", channel, cause)


def prepared(mail: Mail) -> Message | None:
    """Written first and claimed last, so that a worker which dies leaves as little as possible in doubt."""
    try:
        message = write(mail) if address_of(mail) else None
    except Error:
        raise
    except Exception as error:
        logger.exception("Mail %d could not be written", mail.pk)
        if settling.claim(mail):
            reply = Reply(Verdict.LATER, f"It could not be written ({type(error).__name__}).")
            settling.settle(mail, address_of(mail), reply, MOST_FAILURES)
        return None
    if not settling.claim(mail):
        return None
    if not address_of(mail):
        settling.end(mail, Mail.State.FAILED, error="She no longer has an address for this.")
    elif message is None:
        settling.end(mail, Mail.State.DROPPED)
    return message
