"""Tells an outage of the mail server or the SMS gateway from the trouble of a few recipients.

One full mailbox must not stop everyone's email, and a server that is down must not be sent thousands of messages.
`delivery.py` shows each reply to an `OutageWatch`, which says when the channel should pause. It also records any
trouble on the `Channel` row, where the office sees it. The verdicts fall into these groups:

    SENT                       The message went.
    UNFIT                      It was never offered to the server, so it shows nothing about the channel.
    TROUBLE, UNKNOWN, QUEUED   The server can take nothing, or gave no reply, or has no link to a mobile operator.
    ABOUT_THE_RECIPIENT        The address is bad, or its mailbox is full. So the server itself is working.
    CAUSE_UNCLEAR              The server said "later" (LATER), or refused without blaming the address (BLOCKED).

A setback is any try that was offered to the server and did not end in SENT.
"""

from django.db.models import QuerySet

from transfers.models import Channel, Mail

from . import send_attempts
from .replies import ABOUT_THE_RECIPIENT, CAUSE_UNCLEAR, Reply, Verdict

# Each of these three counts different recipients, with no success in between.
RECIPIENTS_FOR_AN_OUTAGE = 3  # When so many are turned away for no clear cause, the office is told of an outage.
BLOCKS_IN_A_ROW = 3  # When so many are blocked, sending pauses, since a server may punish a sender who goes on.
SETBACKS_IN_A_ROW = 20  # When so many fail in any way, sending pauses, since the server is the likelier cause.
VERDICTS_THAT_PAUSE = (Verdict.TROUBLE, Verdict.UNKNOWN, Verdict.QUEUED)  # One reply of these kinds is enough.


class OutageWatch:
    """Follows the replies of one pass over the outbox, and records on the channel whether it is working."""

    def __init__(self, channel: str) -> None:
        self.channel = channel
        self._last_was_sent = False
        # These hold users and not messages, as one teacher may have many messages waiting. A success empties both.
        self._turned_away_user_ids: set[int] = set()
        self._blocked_user_ids: set[int] = set()

    def note(self, mail: Mail, reply: Reply) -> bool:
        """Record what a reply shows about the channel, and return whether sending should pause.

        Call it after `send_attempts.record_reply`, with the message as it was loaded before this try.

        This never pauses the channel itself. The caller decides that, since a sign-in code that is sent outside any
        pass must not pause it.
        """
        if reply.verdict == Verdict.UNFIT:
            return False
        if reply.verdict == Verdict.SENT:
            self._note_success()
            return False
        self._last_was_sent = False
        self._count_setback(mail, reply.verdict)
        if self._should_pause(reply.verdict):
            send_attempts.record_channel_trouble(self.channel, reply.words, pause=False)
            return True
        if reply.verdict in ABOUT_THE_RECIPIENT:
            self._end_outage_if_nothing_else_waits()
        elif self._several_recipients_are_turned_away():
            send_attempts.record_channel_trouble(self.channel, reply.words, pause=False)
        return False

    def _note_success(self) -> None:
        """Record that the channel is working, and start the counts of failures afresh."""
        if not self._last_was_sent:  # One write is enough for a run of successes.
            send_attempts.record_channel_success(self.channel)
        self._last_was_sent = True
        self._turned_away_user_ids.clear()
        self._blocked_user_ids.clear()

    def _count_setback(self, mail: Mail, verdict: Verdict) -> None:
        """Add the recipient of this unsent message to the counts that decide when sending pauses."""
        # Full mailboxes and bad addresses are retried together, so a run of them means something only on a first try.
        is_first_try = mail.tried_at is None
        if verdict in CAUSE_UNCLEAR or is_first_try:
            self._turned_away_user_ids.add(mail.user_id)
        # A block does not count if the message has just been given up, or if its trouble is known to be its own.
        if verdict == Verdict.BLOCKED and self._waiting_on_the_channel().filter(pk=mail.pk).exists():
            self._blocked_user_ids.add(mail.user_id)

    def _should_pause(self, verdict: Verdict) -> bool:
        """Return whether this verdict, or the run of failures that it ends, calls for a pause."""
        return (
            verdict in VERDICTS_THAT_PAUSE
            or len(self._blocked_user_ids) >= BLOCKS_IN_A_ROW
            or len(self._turned_away_user_ids) >= SETBACKS_IN_A_ROW
        )

    def _waiting_on_the_channel(self) -> QuerySet[Mail]:
        """Return the channel's waiting messages, except those that are known to be held up by trouble of their own.

        A message's trouble is its own if the server blamed its recipient, or took other messages while refusing it.
        """
        waiting = Mail.objects.filter(channel=self.channel, due_at__isnull=False)
        return waiting.filter(trouble_is_its_own=False)

    def _several_recipients_are_turned_away(self) -> bool:
        """Return whether enough recipients have been turned away since the last success to show an outage.

        This is counted in the database, and so across passes, because codes and receipts go one at a time.
        """
        turned_away = self._waiting_on_the_channel().exclude(error="")
        last_sent_at = Channel.objects.filter(pk=self.channel).values_list("last_sent_at", flat=True).first()
        if last_sent_at:
            turned_away = turned_away.filter(tried_at__gt=last_sent_at)
        recipients = turned_away.values("user").distinct()[:RECIPIENTS_FOR_AN_OUTAGE]
        return len(recipients) == RECIPIENTS_FOR_AN_OUTAGE

    def _end_outage_if_nothing_else_waits(self) -> None:
        """Clear the channel's trouble, unless some message is still waiting because of it.

        A server that replies about a recipient is up, and with nothing left to send no success would come to show it.
        """
        troubled = Channel.objects.filter(pk=self.channel, trouble_since__isnull=False)
        if troubled.exists() and not self._waiting_on_the_channel().exists():
            troubled.update(trouble="", trouble_since=None)
