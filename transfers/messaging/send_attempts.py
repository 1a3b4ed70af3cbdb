"""Records each attempt to send a message, on its row of the outbox and on its channel (email or SMS).

A process first calls `claim`, which turns the row from WAITING to SENDING. It then sends, and calls `record_reply`,
which either ends the message or makes it wait for another try. A message that may have gone is never tried again
unless a person asks for that. A reply has its explaining `words`, and one of these verdicts:

    SENT              The server took the message.
    QUEUED            The gateway has kept the text, and will send it once it can reach an operator.
    REFUSED           The address is bad for good.
    UNFIT             The message can never be sent, and was not offered to the server.
    UNKNOWN           No reply came, so the message may have gone.
    TROUBLE           The server can take nothing just now.
    LATER             The server cannot take this message just now.
    RECIPIENT_LATER   This recipient can take nothing just now, as when her mailbox is full.
    BLOCKED           The server refused for good, but did not blame the address.

DEFERRALS are LATER and RECIPIENT_LATER. ABOUT_THE_RECIPIENT are REFUSED and RECIPIENT_LATER. CAUSE_UNCLEAR are LATER
and BLOCKED, whose cause may lie with this one message or with the whole channel.
"""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db.models import F, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from accounts.models import User
from transfers.models import Channel, Mail
from transfers.models.mail import EMAIL, SMS

from .contents import code_lifetime
from .replies import ABOUT_THE_RECIPIENT, CAUSE_UNCLEAR, DEFERRALS, Reply, Verdict

LONGEST_WAIT = timedelta(hours=1)  # between two tries at one message
LONGEST_CODE_WAIT = timedelta(seconds=20)  # between two tries at a sign-in code
MOST_DOUBLINGS = 9  # The wait is past LONGEST_WAIT by then, and further doubling could overflow.
MOST_DEFERRALS = 130  # So many tries take about five days, as RFC 5321, 4.5.4.1 asks.
MOST_BLOCKS = 3  # A message is given up after being blocked this often while other messages got through.
SHORTEST_PAUSE = timedelta(seconds=2)  # of a whole channel
LONGEST_PAUSE = timedelta(minutes=5)
# These verdicts end a message, in these states. After any other verdict it can be tried again.
FINAL_STATES = {
    Verdict.SENT: Mail.State.SENT,
    Verdict.QUEUED: Mail.State.QUEUED,
    Verdict.REFUSED: Mail.State.FAILED,
    Verdict.UNFIT: Mail.State.FAILED,
    Verdict.UNKNOWN: Mail.State.UNKNOWN,
}


def claim(mail: Mail) -> bool:
    """Mark the message as being sent, and return True. Return False if its row has been tried since it was loaded."""
    # Another process may have tried the message and put it back to wait. Its `due_at`, the next try, then differs.
    unclaimed = Mail.objects.filter(pk=mail.pk, due_at=mail.due_at, state=Mail.State.WAITING)
    return bool(unclaimed.update(state=Mail.State.SENDING, due_at=None, tried_at=timezone.now()))


def end_message(mail: Mail, state: str, address: str = "", error: str = "") -> None:
    """Put the message in a final state, and erase any sign-in code that it holds. `address` is where it was tried."""
    Mail.objects.filter(pk=mail.pk).update(
        state=state, address=address or mail.address, error=error, secret="", due_at=None
    )


def record_reply(mail: Mail, address: str, reply: Reply, most_failures: int = MOST_DEFERRALS) -> None:
    """Record the reply to one try at this address: end the message, give it up, or set the time of its next try.

    `mail` is the row as it was loaded before the try. A deferred message is given up after `most_failures` failures.
    The caller lowers that limit when it is Santulan that failed, by raising an error as it wrote the message.
    """
    verdict = reply.verdict
    error = without_secret(mail, reply.words)
    # An unclear refusal is shown to be about this one message only if others have got through since its last try.
    others_got_through = verdict in CAUSE_UNCLEAR and _others_sent_since_last_try(mail)
    counts_as_failure = verdict in DEFERRALS or (verdict == Verdict.BLOCKED and others_got_through)
    failures = mail.failures + 1 if counts_as_failure else mail.failures
    failure_limit = most_failures if verdict in DEFERRALS else MOST_BLOCKS

    if verdict in FINAL_STATES:
        end_message(mail, FINAL_STATES[verdict], address, error)
        _update_refused_address(mail, address, verdict)
    elif counts_as_failure and failures >= failure_limit:
        end_message(mail, Mail.State.FAILED, address, f"Given up after {failures} tries. {error}")
    else:
        # A message whose trouble is its own is not taken as a sign that the whole channel is down.
        was_already_its_own = verdict in CAUSE_UNCLEAR and mail.trouble_is_its_own
        Mail.objects.filter(pk=mail.pk).update(
            state=Mail.State.WAITING,
            due_at=timezone.now() + _wait_before_next_try(mail, verdict, failures),
            failures=failures,
            address=address or mail.address,
            error=error,
            trouble_is_its_own=verdict in ABOUT_THE_RECIPIENT or others_got_through or was_already_its_own,
        )

    # If this was a sign-in code by SMS, an email with the same code is waiting. It is either needless now, or due.
    if verdict == Verdict.SENT:
        fallback_email_for(mail).delete()
    else:
        fallback_email_for(mail).update(due_at=timezone.now())


def _wait_before_next_try(mail: Mail, verdict: Verdict, failures: int) -> timedelta:
    """Return how long the message must wait: one minute, doubled for each failure, up to a limit."""
    if verdict == Verdict.TROUBLE:
        return timedelta(0)  # The trouble is the channel's, and the channel's own pause holds the message back.
    wait = timedelta(minutes=2 ** min(failures, MOST_DOUBLINGS))
    longest_wait = LONGEST_CODE_WAIT if mail.kind == Mail.Kind.CODE else LONGEST_WAIT
    return min(wait, longest_wait)


def without_secret(mail: Mail, words: str) -> str:
    """Return a reply's words with the message's sign-in code hidden, since a gateway may quote the text back."""
    if not mail.secret:
        return words
    code = mail.secret.split()[-1]  # The secret is a language and the digits, as in "hi 123456".
    return words.replace(code, "…")


def fallback_email_for(mail: Mail) -> QuerySet[Mail]:
    """Return a query for the waiting email that carries the same sign-in code as this text, in case the text fails.

    For any other kind of message, the query finds nothing.
    """
    if mail.kind != Mail.Kind.CODE or mail.channel != SMS:
        return Mail.objects.none()
    # The email's `about` holds the primary key of the text that it stands in for.
    return Mail.objects.filter(user=mail.user_id, kind=mail.kind, about=mail.pk, state=Mail.State.WAITING)


def _others_sent_since_last_try(mail: Mail) -> bool:
    """Return whether the message was tried before, and its channel has sent some other message since."""
    return bool(mail.tried_at) and Channel.objects.filter(pk=mail.channel, last_sent_at__gt=mail.tried_at).exists()


def _update_refused_address(mail: Mail, address: str, verdict: Verdict) -> None:
    """Note on the user's account that this address was refused for good, or clear that note after a success.

    The note shows the office that no sign-in code can reach the teacher, so that she is given a slip.
    """
    contact_field = "email" if mail.channel == EMAIL else "mobile"
    refused_field = f"refused_{contact_field}"
    was_refused = getattr(mail.user, refused_field) == address
    user_with_this_address = User.objects.filter(pk=mail.user_id, **{contact_field: address})
    if was_refused and verdict == Verdict.SENT:
        user_with_this_address.update(**{refused_field: ""})
    elif not was_refused and verdict == Verdict.REFUSED:
        user_with_this_address.update(**{refused_field: address})


def record_channel_success(channel: str) -> None:
    """Note that the channel has just sent a message, which ends any trouble and any pause."""
    healthy = {"last_sent_at": timezone.now(), "trouble": "", "trouble_since": None, "paused_until": None}
    Channel.objects.update_or_create(name=channel, defaults=healthy)


def record_channel_trouble(channel: str, words: str, pause: bool) -> None:
    """Note that the channel is in trouble, with the words of its last complaint.

    With `pause`, also stop it sending for a quarter of the time that the trouble has lasted, within limits.
    """
    now = timezone.now()
    channel_row, _ = Channel.objects.get_or_create(name=channel)
    fields: dict[str, Any] = {"trouble": words, "trouble_since": Coalesce(F("trouble_since"), now)}
    if pause:
        trouble_age = now - (channel_row.trouble_since or now)
        pause_length = min(max(trouble_age / 4, SHORTEST_PAUSE), LONGEST_PAUSE)
        fields["paused_until"] = now + pause_length
    Channel.objects.filter(pk=channel).update(**fields)


def end_abandoned_messages() -> None:
    """End the messages whose process died while sending them, and the sign-in codes that expired while waiting."""
    now = timezone.now()
    # This is twice the time for which a process waits for a mail server's last reply, so no live one takes as long.
    longest_send = timedelta(seconds=settings.EMAIL_FINAL_TIMEOUT * 2)
    abandoned = Mail.objects.filter(state=Mail.State.SENDING, tried_at__lt=now - longest_send)
    abandoned.update(state=Mail.State.UNKNOWN, secret="", error="The worker stopped while it was sending this.")
    # Only a waiting message has a `due_at`.
    expired = Mail.objects.filter(kind=Mail.Kind.CODE, due_at__isnull=False, queued_at__lt=now - code_lifetime())
    expired.update(state=Mail.State.FAILED, due_at=None, secret="", error="The code expired before it could be sent.")
