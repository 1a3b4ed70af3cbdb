"""Ends a round, either by closing it, which leads to a result, or by cancelling it. Neither can be undone.

Closing stores a `Run`, which is the job that solves and publishes the round. Where a function takes `queue`, turning it
off means that no worker is told. The caller then runs the job itself, as the demo does before any worker has started.
"""

from django.db import transaction
from django.utils import timezone

from transfers.choosing.paper_form_files import erase_files_of_round
from transfers.common import audit, jobs
from transfers.common.audit import Actor
from transfers.common.guards import Refused, given_reason, lock_round
from transfers.common.outbox import queue_mail
from transfers.models import Job, Mail, Round, Run


def close_round(actor: Actor, round: Round, queue: bool = True, reason: str = "") -> Run:
    """Close the round for good, queue the job that solves it, and return that job. The reason is public.

    Closing a round that is closed or published changes nothing, and returns the job that it already has. The round
    stays closed even if the queue cannot be reached.
    """
    with transaction.atomic():
        # `lock_round` reads the round afresh, and refuses if it is in none of the states that are listed.
        round = lock_round(round, Round.State.OPEN, Round.State.CLOSED, Round.State.PUBLISHED)
        if round.state != Round.State.OPEN:
            return round.run
        round.state = Round.State.CLOSED
        round.closed_at = timezone.now()
        round.close_reason = reason.strip()
        round.closed_by = None if isinstance(actor, str) else actor
        round.save(update_fields=["state", "closed_at", "close_reason", "closed_by"])
        erase_files_of_round(actor, round)
        run = Run.objects.create(round=round)
        audit.record(actor, "round closed", round, _describe_close(round))
    if queue:
        jobs.dispatch(run)
    return Run.objects.get(pk=run.pk)  # read again, since dispatching changes the row


def _describe_close(round: Round) -> str:
    """Write the reason for the close for the audit log, and say if the round was closed early."""
    if round.was_closed_early:
        return f"before the deadline: {round.close_reason or 'no reason was given'}"
    return round.close_reason


def retry_run(actor: Actor, round: Round, queue: bool = True) -> None:
    """Start a closed round's failed job afresh. Raise Refused if the job has not failed."""
    with transaction.atomic():
        round = lock_round(round, Round.State.CLOSED)
        was_restarted = Run.objects.filter(round=round, state=Job.State.FAILED).update(**jobs.FRESH_START)
        if not was_restarted:
            raise Refused("The job has not failed, so there is nothing to retry.")
        audit.record(actor, "job retried", round)
    if queue:
        jobs.dispatch(round.run)


@transaction.atomic
def cancel_round(actor: Actor, round: Round, reason: str) -> None:
    """Cancel an open or closed round, stop its job if it has one, and tell every teacher. The reason is public."""
    round = lock_round(round, Round.State.OPEN, Round.State.CLOSED)
    round.cancel_reason = given_reason(reason)  # This refuses an empty reason.
    round.state = Round.State.CANCELLED
    round.cancelled_at = timezone.now()
    round.save(update_fields=["state", "cancelled_at", "cancel_reason"])
    Run.objects.filter(round=round).update(state=Job.State.FAILED, error="The round was cancelled.")
    erase_files_of_round(actor, round)
    queue_mail(round, Mail.Kind.CANCELLED, round.stored_roster.teachers.all())
    audit.record(actor, "round cancelled", round, reason)
