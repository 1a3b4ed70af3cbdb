"""Entries kept between an officer's asking for them and her confirming them."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db import transaction
from django.utils import timezone

from accounts.models import User
from transfers.common.guards import Refused, lock_round
from transfers.models import PendingSteps, Round

from .ledger import Step
from .recording import record_steps
from .steps import Outcome

KEPT_FOR = timedelta(days=2)


def keep(
    user: User, round: Round, steps: Sequence[Step], in_any_order: bool = False, notes: Sequence[str] = ()
) -> PendingSteps:
    rows = [[step.order, step.state, step.day.isoformat(), step.reason, step.place, step.is_dated] for step in steps]
    return PendingSteps.objects.create(round=round, user=user, steps=rows, in_any_order=in_any_order, notes=list(notes))


def steps_of(pending: PendingSteps) -> list[Step]:
    return [
        Step(order, state, date.fromisoformat(day), reason, place, is_dated=next(iter(rest), None))
        for order, state, day, reason, place, *rest in pending.steps
    ]


@transaction.atomic
def confirm(pending: PendingSteps, seen: str) -> Outcome:
    round = lock_round(pending.round)
    if not PendingSteps.objects.filter(pk=pending.pk).delete()[0]:
        raise Refused("These entries have been recorded already.")
    return record_steps(pending.user, round, steps_of(pending), pending.in_any_order, seen)


def forget_old_steps() -> None:
    PendingSteps.objects.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()
