from django.conf import settings
from django.db import models
from django.utils import timezone

from .round import Round

EMAIL, SMS = "email", "sms"


class Mail(models.Model):
    """An email or SMS that is owed. It is written only when it is sent."""

    class Kind(models.TextChoices):
        INVITATION = "invitation", "Invitation"
        OBJECTION = "objection", "Answer to an objection or grievance"
        NAMED = "named", "Naming as surplus"
        OPENED = "opened", "Opening"
        REMINDER = "reminder", "Reminder"
        NEW_DEADLINE = "new_deadline", "Earlier deadline"
        RECEIPT = "receipt", "Receipt"
        AMENDMENT = "amendment", "Amendment"
        CANCELLED = "cancelled", "Cancellation"
        RESULT = "result", "Result"
        ORDER = "order", "Change to her order"
        HOLD = "hold", "Stay or annulment"
        CODE = "code", "Sign-in code"
        ACT = "act", "Account notice"

    class State(models.TextChoices):
        WAITING = "waiting"
        SENDING = "sending"
        SENT = "sent"
        QUEUED = "queued"  # in the gateway, which sends it when its link is back
        FAILED = "failed"
        UNKNOWN = "unknown"  # handed over, with no answer: only a person may send it again
        DROPPED = "dropped"  # overtaken by events

    round = models.ForeignKey(Round, models.CASCADE, null=True, related_name="mails", db_index=False)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", db_index=False)
    kind = models.CharField(max_length=12, choices=Kind)
    about = models.BigIntegerField(default=0)  # which receipt, amendment, objection, deadline, entry, hold, act or text
    channel = models.CharField(max_length=5, default=EMAIL)
    address = models.CharField(max_length=254, blank=True)  # where it was last tried; fixed for a code or a notice
    secret = models.CharField(max_length=40, blank=True)  # a code's language and digits, until it has gone
    is_bulk = models.BooleanField(default=True)  # the rest go first
    state = models.CharField(max_length=8, choices=State, default=State.WAITING)
    queued_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(null=True, default=timezone.now)  # None unless it is waiting
    tried_at = models.DateTimeField(null=True)
    failures = models.PositiveSmallIntegerField(default=0)
    error = models.CharField(max_length=300, blank=True)
    # The answer was about its recipient, or other messages went while it was turned away. So it shows no outage.
    trouble_is_its_own = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["round", "kind", "about", "user", "channel"], name="each_message_once")
        ]
        indexes = [
            models.Index(
                fields=["channel", "is_bulk", "due_at"], condition=models.Q(due_at__isnull=False), name="message_due"
            ),
            models.Index(fields=["tried_at"], condition=models.Q(state="sending"), name="message_sending"),
            models.Index(fields=["queued_at"], condition=models.Q(kind="code"), name="message_code"),
            models.Index(fields=["user"], name="message_user"),
        ]


class Channel(models.Model):
    """How the mail server or the SMS gateway is faring."""

    name = models.CharField(max_length=5, primary_key=True)
    last_sent_at = models.DateTimeField(null=True)
    trouble = models.CharField(max_length=300, blank=True)  # its last complaint, if nothing has gone since
    trouble_since = models.DateTimeField(null=True)
    paused_until = models.DateTimeField(null=True)


class OfficeAct(models.Model):
    """Something by which the office could have chosen in a teacher's name. Append-only."""

    class Kind(models.TextChoices):
        SLIP = "slip", "Issued a slip"
        CONTACTS = "contacts", "Changed her contacts"
        TICKS = "ticks", "Replaced her ticks"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="office_acts")
    kind = models.CharField(max_length=8, choices=Kind)
    actor = models.CharField(max_length=254)
    round_slug = models.CharField(max_length=60)
    had_signed_in = models.BooleanField()
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]
