"""Notices when scheduled work, such as reminders and clean-ups, has stopped being done.

Celery's scheduler, beat, starts that work. Each run leaves a heartbeat, which the health check and the office read.
"""

from datetime import timedelta

from django.utils import timezone

from transfers.models import Pulse

# The work runs every minute, but long jobs can keep every worker busy for a few.
LONGEST_GAP = timedelta(minutes=5)
# Its heartbeat is stored among those of the workers, under a name that no worker's host can have.
HEARTBEAT_NAME = "(scheduled work)"


def start_watching() -> None:
    """Store a first heartbeat if there has never been one, so that work which never runs at all is noticed too.

    Each worker calls this along with its own heartbeat, which does not depend on the scheduler.
    """
    Pulse.objects.get_or_create(worker=HEARTBEAT_NAME, defaults={"seen_at": timezone.now()})


def record_run() -> None:
    """Note that the scheduled work has just been done."""
    Pulse.objects.update_or_create(worker=HEARTBEAT_NAME, defaults={"seen_at": timezone.now()})


def has_stopped() -> bool:
    """Return whether the scheduled work was last done too long ago."""
    return Pulse.objects.filter(worker=HEARTBEAT_NAME, seen_at__lt=timezone.now() - LONGEST_GAP).exists()
