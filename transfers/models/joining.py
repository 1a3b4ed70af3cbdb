"""The tables that follow the transfer orders after publication. The published result itself never changes.

A `Move` is one transfer order, whether it is a line of the published list or a later order.
"""

from django.conf import settings
from django.db import models
from django.utils import timezone

from .jobs import Job
from .result import Move, PostResult
from .round import Objection, Round


class OrderEvent(models.Model):
    """An order entry: one event of one transfer order. Triggers in the database refuse to change or delete a row."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="order_events")
    move = models.ForeignKey(Move, models.DO_NOTHING, related_name="events")
    # The order's new state, such as "relieved". Two values are not states: "set aside" rejects the teacher's own report
    # that she has joined, and "undo" takes back the last entry.
    state = models.CharField(max_length=10)
    day = models.DateField()  # when the event happened, while `at` is when it was entered
    reason = models.TextField(blank=True)  # never public
    # The other order whose lapse made this one lapse too. It is None on an entry that the office made itself.
    cause = models.ForeignKey(Move, models.DO_NOTHING, null=True, related_name="+", db_index=False)
    # Whether the teacher was relieved as part of a ring: a group of teachers who wait only for one another.
    in_a_ring = models.BooleanField(default=False)
    # For a lapse that takes no other order along: "others stand", "replaced" or "taken back". Otherwise it is empty.
    lapse_kind = models.CharField(max_length=12, blank=True)
    actor = models.CharField(max_length=254)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]


class OrderStatus(models.Model):
    """How one transfer order stands now.

    It is worked out from the order entries, and stored so that a page need not load the whole ledger.
    """

    move = models.OneToOneField(Move, models.DO_NOTHING, primary_key=True, related_name="status")
    round = models.ForeignKey(Round, models.PROTECT, related_name="order_statuses", db_index=False)
    # "issued", "waiting" (for a replacement), "relieved", "joined", "stayed" or "lapsed"
    state = models.CharField(max_length=10)
    lapse_kind = models.CharField(max_length=12, blank=True)  # that of the entry by which it has lapsed, if it has
    group = models.BigIntegerField(null=True)  # a number shared by the orders of one ring; None outside a ring
    goes_on_moving_day = models.BooleanField(default=False)  # The teacher waits, but only until the moving day.
    relieved_on = models.DateField(null=True)
    joined_on = models.DateField(null=True)
    # The day since which nothing has stopped her from going, or None while something does. Her days for joining count
    # from it.
    free_since = models.DateField(null=True)
    reported_on = models.DateField(null=True)  # the day on which the teacher says that she joined
    # A number shared by the rows that were last changed together, so that just those teachers can be told. It is the
    # key of the last of the entries that changed them, or a timestamp if no entry did.
    changed_by = models.BigIntegerField(default=0)

    class Meta:
        indexes = [
            models.Index(fields=["round", "state"]),
            models.Index(fields=["group"], condition=models.Q(group__isnull=False), name="order_group"),
        ]


class LaterOrderRecord(models.Model):
    """The private side of an amending order or of one half of a swap. Rows are only ever added."""

    move = models.OneToOneField(Move, models.DO_NOTHING, primary_key=True, related_name="record")
    reason = models.TextField(blank=True)  # The teacher and the staff see it.
    overridden = models.TextField(blank=True)  # for an exception: each refusal that was overridden, on its own line
    grievance = models.ForeignKey(Objection, models.DO_NOTHING, null=True, related_name="settling_orders")
    actor = models.CharField(max_length=254)


class CurrentBalance(models.Model):
    """The balance that a post will have under the orders now in force. It exists only if that is not as published."""

    result = models.OneToOneField(PostResult, models.DO_NOTHING, primary_key=True, related_name="current")
    round = models.ForeignKey(Round, models.PROTECT, related_name="current_balances")
    balance = models.IntegerField()


class SheetRow(models.Model):
    """A note that one spreadsheet row of order entries has been recorded, so that it is not recorded twice."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="sheet_rows")
    mark = models.CharField(max_length=32)  # a digest of what the row says
    at = models.DateTimeField()  # the same moment as on the entries that its spreadsheet made


class RoundHold(models.Model):
    """A public record that a whole round was put on hold, resumed or annulled. Rows are only ever added."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="holds")
    hold = models.CharField(max_length=10, blank=True)  # "stayed" or "annulled", and blank when the round is resumed
    reason = models.TextField()
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]


class PendingSteps(models.Model):
    """Order entries that an officer is previewing, and has not yet confirmed."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    steps = models.JSONField()  # a list for each entry, which starts with its order's key, state, day and reason
    # True for a register, whose entries are recorded by their dates and not in the sequence of its rows.
    in_any_order = models.BooleanField(default=False)
    notes = models.JSONField(default=list)  # the reader's warnings
    created_at = models.DateTimeField(auto_now_add=True)


class Printing(Job):
    """The job that makes one PDF of many transfer orders."""

    task = "print_orders"
    round = models.ForeignKey(Round, models.CASCADE, related_name="printings")
    district = models.CharField(max_length=200, blank=True)
    block = models.CharField(max_length=200, blank=True, default="", db_default="")  # empty for the whole district
    part = models.PositiveIntegerField(default=1)  # A long list of orders is printed in several parts.
    version = models.CharField(max_length=64)  # a digest that changes whenever the pages would
    data = models.BinaryField(default=b"")  # the PDF
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["round", "district", "part", "version"], name="printed_once")]
