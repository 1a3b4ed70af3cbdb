"""Sending what the outbox holds."""

import logging
import time
from datetime import timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused

from django.core.mail import get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.utils import timezone

from transfers.models import Mail

from . import queue
from .letters import write_letter

TURN_SECONDS = 5  # then the worker is free for a round that has closed
BATCH = 500
MOST_FAILURES = 10
logger = logging.getLogger(__name__)


def wake_if_due() -> None:
    """The message expires, so that a long backlog cannot pile up turns ahead of a closed round."""
    if Mail.objects.filter(due_at__lte=timezone.now()).exists():
        queue.send("deliver_mail", expires=2 * TURN_SECONDS)


def deliver_mail() -> bool:
    """Send for a few seconds, and say whether there may be more to send at once."""
    due = Mail.objects.filter(due_at__lte=timezone.now()).select_related("round", "user").order_by("due_at")
    batch = list(due[:BATCH])
    if not batch:
        return False
    stop_at = time.monotonic() + TURN_SECONDS
    try:
        with get_connection() as connection:
            for mail in batch:
                _deliver(mail, connection)
                if time.monotonic() > stop_at:
                    return True
    except OSError as error:
        logger.warning("The mail server cannot be reached (%s). Mail waits until it can.", type(error).__name__)
        return False
    return len(batch) == BATCH


def _deliver(mail: Mail, connection: BaseEmailBackend) -> None:
    # Marked as sent first: a worker that dies here loses this one mail, and nobody ever gets two.
    row = Mail.objects.filter(pk=mail.pk)
    if not row.filter(due_at=mail.due_at).update(due_at=None):
        return
    try:
        if letter := write_letter(mail):
            connection.send_messages([letter])
    except Exception as error:
        if isinstance(error, OSError) and not isinstance(error, SMTPRecipientsRefused | SMTPDataError):
            row.update(due_at=timezone.now())  # the server's fault, not this mail's
            raise
        logger.exception("Mail %d could not be sent", mail.pk)
        failures = mail.failures + 1
        row.update(
            failures=failures,
            due_at=timezone.now() + timedelta(minutes=2**failures) if failures < MOST_FAILURES else None,
        )
