"""Ending a round: by closing it, which is final, or by cancelling it."""

from django.db import transaction
from django.utils import timezone

from transfers.common import audit, jobs
from transfers.common.audit import Actor
from transfers.common.guards import Refused, given_reason, lock_round
from transfers.common.outbox import queue_mail
from transfers.models import Job, Mail, Round, Run


def close_round(actor: Actor, round: Round, queue: bool = True, reason: str = "") -> Run:
    """Close the round for good, and queue its job. The reason is public.

    Closing a closed round changes nothing. The close is kept even if the queue is out of reach.
    """
    with transaction.atomic():
        round = lock_round(round, Round.State.OPEN, Round.State.CLOSED, Round.State.PUBLISHED)
        if round.state != Round.State.OPEN:
            return round.run
        round.state, round.closed_at = Round.State.CLOSED, timezone.now()
        round.close_reason = reason.strip()
        round.save(update_fields=["state", "closed_at", "close_reason"])
        run = Run.objects.create(round=round)
        audit.record(actor, "round closed", round, _describe_close(round))
    if queue:
        jobs.dispatch(run)
    return Run.objects.get(pk=run.pk)


def _describe_close(round: Round) -> str:
    if round.was_closed_early:
        return f"before the deadline: {round.close_reason or 'no reason was given'}"
    return round.close_reason


def retry_run(actor: Actor, round: Round, queue: bool = True) -> None:
    with transaction.atomic():
        round = lock_round(round, Round.State.CLOSED)
        if not Run.objects.filter(round=round, state=Job.State.FAILED).update(**jobs.FRESH_START):
            raise Refused("The job has not failed, so there is nothing to retry.")
        audit.record(actor, "job retried", round)
    if queue:
        jobs.dispatch(round.run)


@transaction.atomic
def cancel_round(actor: Actor, round: Round, reason: str) -> None:
    round = lock_round(round, Round.State.OPEN, Round.State.CLOSED)
    round.state, round.cancelled_at, round.cancel_reason = Round.State.CANCELLED, timezone.now(), given_reason(reason)
    round.save(update_fields=["state", "cancelled_at", "cancel_reason"])
    Run.objects.filter(round=round).update(state=Job.State.FAILED, error="The round was cancelled.")
    queue_mail(round, Mail.Kind.CANCELLED, round.stored_roster.teachers.all())
    audit.record(actor, "round cancelled", round, reason)
