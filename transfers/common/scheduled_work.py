"""Whether the work that beat schedules, such as reminders and clean-ups, is being done."""

from datetime import timedelta

from django.utils import timezone

from transfers.models import Pulse

# It runs every minute, but long jobs can keep every worker busy for a few.
LONGEST_GAP = timedelta(minutes=5)
PULSE_NAME = "(scheduled work)"  # its row among those of the workers, none of whose hosts can have this name


def start_watching() -> None:
    """Start the clock on a new site, so that work which never runs at all is noticed too."""
    Pulse.objects.get_or_create(worker=PULSE_NAME, defaults={"seen_at": timezone.now()})


def record_run() -> None:
    Pulse.objects.update_or_create(worker=PULSE_NAME, defaults={"seen_at": timezone.now()})


def has_stopped() -> bool:
    return Pulse.objects.filter(worker=PULSE_NAME, seen_at__lt=timezone.now() - LONGEST_GAP).exists()
