"""Checks the deadline by which teachers must save their choices, and moves it in public once the round is open."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from django.db import transaction
from django.utils import timezone

from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, given_reason, lock_round
from transfers.common.outbox import queue_mail
from transfers.common.turnout import teachers_who_may_choose
from transfers.models import Mail, Round

LEAST_NOTICE = timedelta(days=7)  # A deadline that is brought forward must still be this far away.
FAR_OFF = timedelta(days=366)  # A deadline that is further away than this is probably mistyped.
LAST_YEAR = 9000  # This is well short of where dates overflow.


def check_deadline(closes_at: datetime | None) -> None:
    """Refuse a deadline that has passed or that is absurdly far away. None, for no deadline, is allowed."""
    if closes_at is None:
        return
    if closes_at.year > LAST_YEAR:
        raise Refused(f"The year {closes_at.year} is too far off for a deadline.")
    if closes_at <= timezone.now():
        raise Refused("The deadline must be in the future.")


def far_deadline_warning(closes_at: datetime | None, zone: ZoneInfo, present: datetime | None = None) -> str:
    """Return a warning if the deadline is more than a year away, and so probably mistyped. Otherwise return "".

    `present` is the deadline that `closes_at` would replace. If that is far off too, the office has accepted such a
    date already, and a change of less than a week gets no warning.
    """
    if closes_at is None or closes_at.year > LAST_YEAR:  # `check_deadline` refuses such a year outright.
        return ""
    if not _is_far_off(closes_at):
        return ""
    small_change = LEAST_NOTICE  # Only its length, a week, matters here.
    if present and _is_far_off(present) and abs(closes_at - present) < small_change:
        return ""
    local_time = closes_at.astimezone(zone)
    return f"The deadline, {local_time.day} {local_time:%B %Y}, is more than a year away."


def _is_far_off(deadline: datetime) -> bool:
    return deadline - timezone.now() > FAR_OFF


@transaction.atomic
def move_deadline(actor: Actor, round: Round, closes_at: datetime, reason: str = "") -> None:
    """Give an open round a new deadline, and record the change where the public can see it.

    An earlier deadline needs a reason and a week's notice, and each teacher who may make choices is told of it.
    A first deadline, for a round that had none, is treated as an extension.
    """
    round = lock_round(round, Round.State.OPEN)  # This reads the round afresh, and refuses one that is not open.
    check_deadline(closes_at)
    if closes_at == round.closes_at:
        raise Refused("That is the deadline already.")
    is_earlier = round.closes_at is not None and closes_at < round.closes_at
    if is_earlier:
        _check_notice(closes_at, round.zone)
    public_reason = given_reason(reason) if is_earlier else reason.strip()  # `given_reason` refuses an empty one.

    change = round.deadline_changes.create(before=round.closes_at, after=closes_at, reason=public_reason)
    round.closes_at = closes_at
    # Teachers' pages warn if the latest change was to an earlier time. Until this flag is set, they skip that query.
    round.deadline_brought_forward = round.deadline_brought_forward or is_earlier
    round.save(update_fields=["closes_at", "deadline_brought_forward"])
    if is_earlier:
        teachers_to_tell = teachers_who_may_choose(round, round.stored_roster.teachers.all())
        # Each message is written when it is sent, from the change that `about` identifies.
        queue_mail(round, Mail.Kind.NEW_DEADLINE, teachers_to_tell, about=change.pk)
    action = "deadline brought forward" if is_earlier else "deadline extended"
    audit.record(actor, action, round, f"to {closes_at.astimezone(round.zone):%Y-%m-%d %H:%M %Z} {reason}".strip())


def _check_notice(closes_at: datetime, zone: ZoneInfo) -> None:
    """Refuse a deadline that would leave teachers less than the least notice."""
    earliest = timezone.now() + LEAST_NOTICE
    if closes_at < earliest:
        raise Refused(
            "Teachers need seven days' notice, so the deadline can be brought forward only as far as "
            f"{earliest.astimezone(zone):%d %B %Y, %H:%M}."
        )
