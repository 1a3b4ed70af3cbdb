"""Keeps order entries between an officer's asking for them and her confirming them.

An uploaded spreadsheet, a lapse, the taking back of an entry and the relieving of a ring are all previewed before they
are recorded. Meanwhile their entries (each a `Step`) wait in one `PendingSteps` row.
"""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db import transaction
from django.utils import timezone

from accounts.models import User
from transfers.common.guards import Refused, lock_round
from transfers.models import PendingSteps, Round

from .entry_batch import BatchResult
from .ledger import Step
from .office_entries import letting_others_stand, record_steps

KEPT_FOR = timedelta(days=2)


def keep_steps(
    user: User, round: Round, steps: Sequence[Step], is_a_register: bool = False, notes: Sequence[str] = ()
) -> PendingSteps:
    """Store these entries until the user confirms them. `notes` are warnings to show with the preview.

    `is_a_register` is stored as `in_any_order`, because a register's entries are sorted by date when they are recorded.

    Of each step, this keeps the transfer order's primary key, its new state, the day and the reason. It also keeps
    where in a spreadsheet the step stood (`place`), and whether that row gave the day or left it to be taken as today
    (`is_dated`, which is None for a step from no spreadsheet). Last comes the kind of a lapse.
    """
    rows = [
        [step.order, step.state, step.day.isoformat(), step.reason, step.place, step.is_dated, step.lapse_kind]
        for step in steps
    ]
    return PendingSteps.objects.create(
        round=round, user=user, steps=rows, in_any_order=is_a_register, notes=list(notes)
    )


def steps_of(pending: PendingSteps) -> list[Step]:
    """Read back the entries that `keep_steps` stored."""
    steps = []
    for order, state, day, reason, place, *rest in pending.steps:
        # A row stored by an earlier release lacks one or both of these values.
        last_fields = dict(zip(("is_dated", "lapse_kind"), rest, strict=False))
        steps.append(Step(order, state, date.fromisoformat(day), reason, place, **last_fields))
    return steps


@transaction.atomic
def confirm(pending: PendingSteps, seen_digest: str, others_stand: bool = False) -> BatchResult:
    """Record the pending entries and delete their row, so that a second click cannot record them twice.

    `seen_digest` is the digest of the preview that the user confirmed. The entries are refused if their effects are no
    longer those that she saw. The result lists the entries made, and those left out because they had been made before.
    With `others_stand`, a lapse takes no other order along.
    """
    round = lock_round(pending.round)
    rows_deleted, _ = PendingSteps.objects.filter(pk=pending.pk).delete()
    if not rows_deleted:
        raise Refused("These entries have been recorded already.")
    steps = letting_others_stand(steps_of(pending)) if others_stand else steps_of(pending)
    return record_steps(pending.user, round, steps, is_a_register=pending.in_any_order, seen_digest=seen_digest)


def forget_old_steps() -> None:
    """Delete the pending entries that nobody confirmed in time. The scheduled housekeeping calls this."""
    PendingSteps.objects.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()
