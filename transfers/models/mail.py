"""The tables of the outbox, and the record of the office's actions on teachers' accounts.

Each step of a round adds messages through `common.outbox`, and `transfers.messaging` sends them.
"""

from django.conf import settings
from django.db import models
from django.utils import timezone

from .round import Round

# The two channels by which a message can go.
EMAIL = "email"
SMS = "sms"


class Mail(models.Model):
    """An email or SMS text in the outbox. Its wording is not stored, but composed at the moment of sending."""

    class Kind(models.TextChoices):
        """What a message tells its recipient."""

        INVITATION = "invitation", "Invitation"
        OBJECTION = "objection", "Answer to an objection or grievance"
        CORRECTED = "corrected", "Correction of her record"
        UNDONE = "undone", "End of a correction"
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
        ACT = "act", "Account notice"  # It tells a teacher of an `OfficeAct`.

    class State(models.TextChoices):
        WAITING = "waiting"
        SENDING = "sending"
        SENT = "sent"
        QUEUED = "queued"  # The SMS gateway has it, and will send it when its own link is back.
        FAILED = "failed"
        UNKNOWN = "unknown"  # It was handed over, but no reply came. Only a person may send it again.
        DROPPED = "dropped"  # It became outdated before it was sent.

    # Sign-in codes and account notices belong to no round.
    round = models.ForeignKey(Round, models.CASCADE, null=True, related_name="mails", db_index=False)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", db_index=False)
    kind = models.CharField(max_length=12, choices=Kind)
    # A number that tells this message from the user's others of the same kind. It is mostly the key of what it is
    # about, such as a submission or an amendment. For a reminder it is the deadline's timestamp. For a sign-in code's
    # email it is the key of the SMS text that the email backs up.
    about = models.BigIntegerField(default=0)
    channel = models.CharField(max_length=5, default=EMAIL)
    # Where it was last tried. A sign-in code or an account notice has its address fixed when it is queued.
    address = models.CharField(max_length=254, blank=True)
    secret = models.CharField(max_length=40, blank=True)  # a sign-in code's language and digits, until it is sent
    # Whether it is one of many that were queued together. The others, such as sign-in codes, are sent first.
    is_bulk = models.BooleanField(default=True)
    state = models.CharField(max_length=8, choices=State, default=State.WAITING)
    queued_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(null=True, default=timezone.now)  # when to try it next; None unless it is waiting
    tried_at = models.DateTimeField(null=True)
    failures = models.PositiveSmallIntegerField(default=0)
    error = models.CharField(max_length=300, blank=True)
    # Whether this message's failure is no sign that its channel is down. That is so if the reply blamed its recipient,
    # or if other messages were sent while this one kept failing.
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
    """The health of the mail server or of the SMS gateway."""

    name = models.CharField(max_length=5, primary_key=True)  # EMAIL or SMS
    last_sent_at = models.DateTimeField(null=True)
    trouble = models.CharField(max_length=300, blank=True)  # its last error, if nothing has been sent since
    trouble_since = models.DateTimeField(null=True)
    paused_until = models.DateTimeField(null=True)


class OfficeAct(models.Model):
    """An action by which the office could have made choices in a teacher's name. Rows are only ever added."""

    class Kind(models.TextChoices):
        SLIP = "slip", "Issued a slip"
        CONTACTS = "contacts", "Changed her contacts"
        TICKS = "ticks", "Replaced her ticks"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="office_acts")
    kind = models.CharField(max_length=8, choices=Kind)
    actor = models.CharField(max_length=254)
    round_slug = models.CharField(max_length=60)
    had_signed_in = models.BooleanField()  # whether the teacher had signed in, or set a password, before this action
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]
