"""Claiming a message before it is sent, and writing down what became of it. Nothing goes twice unasked."""

from datetime import timedelta

from django.conf import settings
from django.db.models import F, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from accounts.models import User
from transfers.models import Channel, Mail
from transfers.models.mail import EMAIL, SMS

from .replies import ABOUT_THE_RECIPIENT, CAUSE_UNCLEAR, DEFERRALS, Reply, Verdict
from .writing import code_life

LONGEST_WAIT = timedelta(hours=1)
MOST_DEFERRALS = 130  # over five days: RFC 5321, 4.5.4.1
MOST_BLOCKS = 3  # while other messages get through
CODE_RETRY = timedelta(seconds=20)
SHORTEST_PAUSE, LONGEST_PAUSE = timedelta(seconds=2), timedelta(minutes=5)
ENDS = {
    Verdict.SENT: Mail.State.SENT,
    Verdict.QUEUED: Mail.State.QUEUED,
    Verdict.REFUSED: Mail.State.FAILED,
    Verdict.UNFIT: Mail.State.FAILED,
    Verdict.UNKNOWN: Mail.State.UNKNOWN,
}


def claim(mail: Mail) -> bool:
    unclaimed = Mail.objects.filter(pk=mail.pk, due_at=mail.due_at, state=Mail.State.WAITING)
    return bool(unclaimed.update(state=Mail.State.SENDING, due_at=None, tried_at=timezone.now()))


def end(mail: Mail, state: str, address: str = "", error: str = "") -> None:
    Mail.objects.filter(pk=mail.pk).update(
        state=state, address=address or mail.address, error=error, secret="", due_at=None
    )


def settle(mail: Mail, address: str, reply: Reply, most_failures: int = MOST_DEFERRALS) -> None:
    verdict, words = reply.verdict, without_secret(mail, reply.words)
    others_went = verdict in CAUSE_UNCLEAR and _others_went_since(mail)
    failures = mail.failures + (verdict in DEFERRALS or (verdict == Verdict.BLOCKED and others_went))
    if verdict in ENDS:
        end(mail, ENDS[verdict], address, words)
        _note_address(mail, address, verdict)
    elif failures > mail.failures and failures >= (most_failures if verdict in DEFERRALS else MOST_BLOCKS):
        end(mail, Mail.State.FAILED, address, f"Given up after {failures} tries. {words}")
    else:
        wait = min(timedelta(minutes=2 ** min(failures, 9)), LONGEST_WAIT) * (verdict != Verdict.TROUBLE)
        due_at = timezone.now() + (min(wait, CODE_RETRY) if mail.kind == Mail.Kind.CODE else wait)
        was_its_own = verdict in CAUSE_UNCLEAR and mail.trouble_is_its_own
        Mail.objects.filter(pk=mail.pk).update(
            state=Mail.State.WAITING,
            due_at=due_at,
            failures=failures,
            address=address or mail.address,
            error=words,
            trouble_is_its_own=verdict in ABOUT_THE_RECIPIENT or others_went or was_its_own,
        )
    if verdict == Verdict.SENT:
        stand_by_for(mail).delete()
    else:
        stand_by_for(mail).update(due_at=timezone.now())


def without_secret(mail: Mail, words: str) -> str:
    """A gateway may quote the text back."""
    return words.replace(mail.secret.split()[-1], "…") if mail.secret else words


def stand_by_for(mail: Mail) -> QuerySet[Mail]:
    """The email that takes the place of a code by SMS."""
    if (mail.kind, mail.channel) != (Mail.Kind.CODE, SMS):
        return Mail.objects.none()
    return Mail.objects.filter(user=mail.user_id, kind=mail.kind, about=mail.pk, state=Mail.State.WAITING)


def _others_went_since(mail: Mail) -> bool:
    """Since its last try. Only that shows a block to be the message's own."""
    return bool(mail.tried_at) and Channel.objects.filter(pk=mail.channel, last_sent_at__gt=mail.tried_at).exists()


def _note_address(mail: Mail, address: str, verdict: Verdict) -> None:
    """So that a teacher whom no code can reach is given a slip."""
    kind = "email" if mail.channel == EMAIL else "mobile"
    was_refused = getattr(mail.user, f"refused_{kind}") == address
    if verdict == (Verdict.SENT if was_refused else Verdict.REFUSED):
        hers = User.objects.filter(pk=mail.user_id, **{kind: address})
        hers.update(**{f"refused_{kind}": "" if was_refused else address})


def note_success(channel: str) -> None:
    fresh = {"last_sent_at": timezone.now(), "trouble": "", "trouble_since": None, "paused_until": None}
    Channel.objects.update_or_create(name=channel, defaults=fresh)


def note_trouble(channel: str, words: str, pause: bool) -> None:
    """The pause grows with the trouble's age."""
    now, (row, _) = timezone.now(), Channel.objects.get_or_create(name=channel)
    paused_until = now + min(max((now - (row.trouble_since or now)) / 4, SHORTEST_PAUSE), LONGEST_PAUSE)
    noted = {"trouble": words, "trouble_since": Coalesce(F("trouble_since"), now)}
    Channel.objects.filter(pk=channel).update(**noted, **({"paused_until": paused_until} if pause else {}))


def settle_the_abandoned() -> None:
    now = timezone.now()
    longest = timedelta(seconds=settings.EMAIL_FINAL_TIMEOUT * 2)
    Mail.objects.filter(state=Mail.State.SENDING, tried_at__lt=now - longest).update(
        state=Mail.State.UNKNOWN, secret="", error="The worker stopped while it was sending this."
    )
    waiting = Mail.objects.filter(kind=Mail.Kind.CODE, due_at__isnull=False, queued_at__lt=now - code_life())
    waiting.update(state=Mail.State.FAILED, due_at=None, secret="", error="The code expired before it could be sent.")
