"""What a teacher can do after publication. She cannot decline: an order binds, or ticking everything would be free."""

from datetime import date, timedelta

from django.db import transaction
from django.utils.translation import gettext as _

from schools.models import Teacher
from transfers.common import audit
from transfers.common.guards import Refused, lock_round
from transfers.models import Move, Objection, OrderStatus, Round

from .holds import past_stays
from .ledger import ISSUED, RELIEVED, WAITING, stay_around
from .stored import Standing, standing_entries, standing_of


def may_report(standing: Standing) -> bool:
    """Before her relieving is recorded too, as the office's entries may lag."""
    return standing.state in (ISSUED, RELIEVED) or (standing.state == WAITING and standing.status.group is not None)


@transaction.atomic
def report_joining(round: Round, move: Move, day: date) -> None:
    round = lock_round(round, Round.State.PUBLISHED)
    if not may_report(standing := standing_of(round, move)):
        raise Refused(_("Joining cannot be reported for this order now."))
    if day > round.day_of():
        raise Refused(_("That day has not come yet."))
    if day < (standing.status.relieved_on or round.day_of(round.published_at)):
        raise Refused(_("That day is before your order was issued, or before you were relieved."))
    if _was_stayed_on(round, move, day):
        raise Refused(_("Your order was on hold on that day. If you did join then, tell your district office."))
    if OrderStatus.objects.filter(pk=move.pk).exclude(reported_on=day).update(reported_on=day):
        audit.record(move.teacher.user, "joining reported", round, day.isoformat())


def _was_stayed_on(round: Round, move: Move, day: date) -> bool:
    if any(stay.covers(day) for stay in past_stays(round)):
        return True
    return stay_around(standing_entries(move), day) is not None


def last_day_for_grievances(round: Round) -> date | None:
    if not round.grievance_days or round.published_at is None:
        return None
    return round.day_of(round.published_at) + timedelta(days=round.grievance_days)


def takes_grievances(round: Round) -> bool:
    return (last_day := last_day_for_grievances(round)) is not None and round.day_of() <= last_day


@transaction.atomic
def raise_grievance(round: Round, teacher: Teacher, text: str) -> None:
    round = lock_round(round, Round.State.PUBLISHED)
    if not takes_grievances(round):
        raise Refused(_("The time for grievances is over. Write to your district office."))
    if round.objections.filter(user=teacher.user, state=Objection.State.WAITING).exists():
        raise Refused(_("You already have a grievance waiting for the office."))
    round.objections.create(user=teacher.user, text=text, is_grievance=True)
    audit.record(teacher.user, "grievance raised", round)
