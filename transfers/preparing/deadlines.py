"""Setting a deadline, and moving it in public once the round is open."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from django.db import transaction
from django.utils import timezone

from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, given_reason, lock_round
from transfers.common.outbox import queue_mail
from transfers.common.turnout import may_answer
from transfers.models import Mail, Round

NOTICE = timedelta(days=7)
FAR_OFF = timedelta(days=366)
LAST_YEAR = 9000  # well short of where dates overflow


def check_deadline(closes_at: datetime | None) -> None:
    if closes_at is not None and closes_at.year > LAST_YEAR:
        raise Refused(f"The year {closes_at.year} is too far off for a deadline.")
    if closes_at is not None and closes_at <= timezone.now():
        raise Refused("The deadline must be in the future.")


def doubt_about(closes_at: datetime | None, zone: ZoneInfo, present: datetime | None = None) -> str:
    """Words for a date that is probably a slip of the finger, unless it is close to one already accepted."""
    if closes_at is None or closes_at.year > LAST_YEAR or closes_at - timezone.now() <= FAR_OFF:
        return ""
    if present and present - timezone.now() > FAR_OFF and abs(closes_at - present) < NOTICE:
        return ""
    local = closes_at.astimezone(zone)
    return f"The deadline, {local.day} {local:%B %Y}, is more than a year away."


@transaction.atomic
def move_deadline(actor: Actor, round: Round, closes_at: datetime, reason: str = "") -> None:
    round = lock_round(round, Round.State.OPEN)
    check_deadline(closes_at)
    if closes_at == round.closes_at:
        raise Refused("That is the deadline already.")
    is_earlier = round.closes_at is not None and closes_at < round.closes_at
    if is_earlier and closes_at < (earliest := timezone.now() + NOTICE):
        raise Refused(
            "Teachers need seven days' notice, so the deadline can be brought forward only as far as "
            f"{earliest.astimezone(round.zone):%d %B %Y, %H:%M}."
        )
    change = round.deadline_changes.create(
        before=round.closes_at, after=closes_at, reason=given_reason(reason) if is_earlier else reason.strip()
    )
    round.closes_at, round.deadline_brought_forward = closes_at, round.deadline_brought_forward or is_earlier
    round.save(update_fields=["closes_at", "deadline_brought_forward"])
    if is_earlier:
        queue_mail(round, Mail.Kind.NEW_DEADLINE, may_answer(round, round.stored_roster.teachers.all()), change.pk)
    action = "deadline brought forward" if is_earlier else "deadline extended"
    audit.record(actor, action, round, f"to {closes_at.astimezone(round.zone):%Y-%m-%d %H:%M %Z} {reason}".strip())
