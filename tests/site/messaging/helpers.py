"""These helpers look at the outbox, and let time pass for it."""

from collections import Counter
from datetime import timedelta

from django.db.models import F
from django.test import Client

from transfers.messaging.delivery import deliver_mail
from transfers.models import Channel, Mail
from transfers.people.slips import needing_slips

MESSAGES_PAGE = "/office/rounds/r/messages/"
SEND_AGAIN = f"{MESSAGES_PAGE}again/"


def count_by_state(channel="email"):
    """Return how many of the outbox's emails, or of its texts, are in each state."""
    return Counter(Mail.objects.filter(channel=channel).values_list("state", flat=True))


def let_hours_pass(hours):
    """Make the outbox older by an hour at a time, and deliver what is due after each hour, as a worker would."""
    hour = timedelta(hours=1)
    for _ in range(hours):
        Mail.objects.update(due_at=F("due_at") - hour, tried_at=F("tried_at") - hour)
        Channel.objects.update(**{name: F(name) - hour for name in ("paused_until", "trouble_since", "last_sent_at")})
        deliver_mail()


def outbox_health():
    """Return what the site's health check says about the outbox."""
    return Client().get("/healthz").json()["outbox"]


def ids_needing_slips(round):
    """Return the employee ids of the teachers who need a slip. Farida has no email, so she is usually among them."""
    return sorted(needing_slips(round.roster.teachers.all()).values_list("employee_id", flat=True))
