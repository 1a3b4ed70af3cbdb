"""What becomes of the orders. The published result itself never changes."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from .jobs import Job
from .result import Move
from .round import Round


class OrderEvent(models.Model):
    """One entry about one order. Triggers in the database refuse to change or delete a row."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="order_events")
    move = models.ForeignKey(Move, models.DO_NOTHING, related_name="events")
    state = models.CharField(max_length=10)  # or "set aside", or "undo" of the last entry that still stands
    day = models.DateField()
    reason = models.TextField(blank=True)  # never public
    cause = models.ForeignKey(Move, models.DO_NOTHING, null=True, related_name="+", db_index=False)  # took it along
    in_a_ring = models.BooleanField(default=False)  # relieved together with those who wait only for one another
    actor = models.CharField(max_length=254)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]


class OrderStatus(models.Model):
    """Worked out from the entries, and kept so that a page need not load a state's orders."""

    move = models.OneToOneField(Move, models.DO_NOTHING, primary_key=True, related_name="status")
    round = models.ForeignKey(Round, models.PROTECT, related_name="order_statuses", db_index=False)
    state = models.CharField(max_length=10)
    group = models.BigIntegerField(null=True)  # shared by those who are relieved together
    goes_on_moving_day = models.BooleanField(default=False)  # she waits, but only until then
    relieved_on = models.DateField(null=True)
    joined_on = models.DateField(null=True)
    free_since = models.DateField(null=True)  # her days for joining count from here; None while she is held up
    reported_on = models.DateField(null=True)  # the day on which she says that she joined
    changed_by = models.BigIntegerField(default=0)  # the last entry of the batch that last changed it

    class Meta:
        indexes = [
            models.Index(fields=["round", "state"]),
            models.Index(fields=["group"], condition=models.Q(group__isnull=False), name="order_group"),
        ]


class SheetRow(models.Model):
    """A row of a spreadsheet that has been recorded."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="sheet_rows")
    mark = models.CharField(max_length=32)
    at = models.DateTimeField()  # as on the entries that its sheet made


class RoundHold(models.Model):
    """A whole published round stayed, let go on, or annulled. Append-only, and public."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="holds")
    hold = models.CharField(max_length=10, blank=True)  # as Round.hold
    reason = models.TextField()
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]


class PendingSteps(models.Model):
    """Entries that an officer is looking over, and has not confirmed."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    steps = models.JSONField()
    in_any_order = models.BooleanField(default=False)
    notes = models.JSONField(default=list)  # the reader's warnings
    created_at = models.DateTimeField(auto_now_add=True)


class Printing(Job):
    """A PDF of many orders, made by a worker."""

    task = "print_orders"
    round = models.ForeignKey(Round, models.CASCADE, related_name="printings")
    district = models.CharField(max_length=200, blank=True)
    part = models.PositiveIntegerField(default=1)
    version = models.CharField(max_length=64)  # of all that the pages say
    data = models.BinaryField(default=b"")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["round", "district", "part", "version"], name="printed_once")]
