"""Telling an outage of the mail server or gateway from the trouble of a few recipients."""

from django.db.models import QuerySet

from transfers.models import Channel, Mail

from . import settling
from .replies import ABOUT_THE_RECIPIENT, CAUSE_UNCLEAR, Reply, Verdict

RECIPIENTS_FOR_AN_OUTAGE = 3
BLOCKS_IN_A_ROW = 3  # then sending pauses, since a server may punish a sender who goes on
SETBACKS_IN_A_ROW = 20  # then the fault is likelier the server's than the addresses'
STOPPING = (Verdict.TROUBLE, Verdict.UNKNOWN, Verdict.QUEUED)


class OutageWatch:
    """Follows the replies of one turn of sending, and records on the channel whether it is working."""

    def __init__(self, channel: str) -> None:
        self.channel = channel
        self._last_was_sent = False
        # Accounts, not messages: one teacher may have many messages waiting. Both are emptied by a success.
        self._turned_away: set[int] = set()
        self._blocked: set[int] = set()

    def note(self, mail: Mail, reply: Reply) -> bool:
        """Record what a reply shows about the channel, and return whether sending should pause.

        Call it after `settling.settle`, with the message as it was loaded before this try.
        """
        if reply.verdict == Verdict.UNFIT:
            return False
        if reply.verdict == Verdict.SENT:
            self._note_success()
            return False
        self._last_was_sent = False
        self._count_setback(mail, reply.verdict)
        if self._should_pause(reply.verdict):
            settling.note_trouble(self.channel, reply.words, pause=False)
            return True
        if reply.verdict in ABOUT_THE_RECIPIENT:
            self._end_outage_if_nothing_else_waits()
        elif self._several_recipients_are_turned_away():
            settling.note_trouble(self.channel, reply.words, pause=False)
        return False

    def _note_success(self) -> None:
        if not self._last_was_sent:  # one write is enough for a run of successes
            settling.note_success(self.channel)
        self._last_was_sent = True
        self._turned_away.clear()
        self._blocked.clear()

    def _count_setback(self, mail: Mail, verdict: Verdict) -> None:
        # Full mailboxes and bad addresses come up again together, so a run of them means something only at first.
        is_first_try = mail.tried_at is None
        if verdict in CAUSE_UNCLEAR or is_first_try:
            self._turned_away.add(mail.user_id)
        if verdict == Verdict.BLOCKED and self._waiting_on_the_channel().filter(pk=mail.pk).exists():
            self._blocked.add(mail.user_id)

    def _should_pause(self, verdict: Verdict) -> bool:
        return (
            verdict in STOPPING or len(self._blocked) >= BLOCKS_IN_A_ROW or len(self._turned_away) >= SETBACKS_IN_A_ROW
        )

    def _waiting_on_the_channel(self) -> QuerySet[Mail]:
        return Mail.objects.filter(channel=self.channel, due_at__isnull=False, trouble_is_its_own=False)

    def _several_recipients_are_turned_away(self) -> bool:
        """Count since the last success, and across turns, because codes and receipts go one at a time."""
        turned_away = self._waiting_on_the_channel().exclude(error="")
        last_sent_at = Channel.objects.filter(pk=self.channel).values_list("last_sent_at", flat=True).first()
        if last_sent_at:
            turned_away = turned_away.filter(tried_at__gt=last_sent_at)
        recipients = turned_away.values("user").distinct()[:RECIPIENTS_FOR_AN_OUTAGE]
        return len(recipients) == RECIPIENTS_FOR_AN_OUTAGE

    def _end_outage_if_nothing_else_waits(self) -> None:
        """End an earlier outage: a server that speaks of a recipient is up, and no success may come to show it."""
        troubled = Channel.objects.filter(pk=self.channel, trouble_since__isnull=False)
        if troubled.exists() and not self._waiting_on_the_channel().exists():
            troubled.update(trouble="", trouble_since=None)
