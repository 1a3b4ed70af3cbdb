"""The table of corrections, which are the office's changes to single values of a roster, and outlast its uploads."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from .round import Objection, Round


class Correction(models.Model):
    """One value that the office has corrected: a teacher's, a post's or a school's.

    `preparing.corrections.fields` says how each field's values are written as text.
    """

    class State(models.TextChoices):
        IN_FORCE = "in_force", "In force"
        ABSORBED = "absorbed", "Absorbed: the files have it too"
        REPLACED = "replaced", "Replaced by a later correction"
        TAKEN_BACK = "taken_back", "Taken back"
        OVERRULED = "overruled", "Overruled by an upload"

    # In these states a correction *holds*: the roster has its new value, and it is applied over each upload.
    HOLDING_STATES = (State.IN_FORCE, State.ABSORBED)

    # These are the values of `field`.
    NAME = "name"
    POST = "post"  # her school and subject
    QUALIFIED = "qualified"
    POINTS = "points"
    CONTACT_FIELDS = ("email", "mobile")
    COUNT_FIELDS = ("working", "sanctioned", "primary_pupils", "upper_pupils")
    # The field of a rule value is one of these prefixes, and then its column's key.
    TEACHER_COLUMN = "teacher:"
    SCHOOL_COLUMN = "school:"

    NOT_RECORDED = "(not recorded)"  # It stands for a value that an earlier release did not store.

    # A correction of an email or a mobile number has no round. It belongs to her account, and holds in every round.
    round = models.ForeignKey(Round, models.CASCADE, null=True, related_name="corrections")
    # A teacher's correction points to her account, since each import replaces a draft's rows of teachers.
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    school_code = models.CharField(max_length=40, blank=True)  # of a post's or a school's correction
    subject = models.CharField(max_length=200, blank=True)  # of a post's correction
    field = models.TextField()
    column_name = models.TextField(blank=True)  # of a rule value, as the rules spelt it

    old_value = models.TextField(blank=True)
    new_value = models.TextField(blank=True)
    value_in_file = models.TextField(blank=True)  # what the files that were imported last have in its place

    made_by = models.CharField(max_length=254)
    made_at = models.DateTimeField(default=timezone.now)  # Corrections that were saved together have the same time.
    reason = models.TextField()
    objection = models.ForeignKey(Objection, models.SET_NULL, null=True, related_name="+")  # that led to it
    # The accepted objections that depend on it. They are the one that led to it, and any that asked for it again.
    settled_objections = models.ManyToManyField(Objection, related_name="corrections")
    replaces = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")  # of the same value

    state = models.CharField(max_length=10, choices=State, default=State.IN_FORCE)
    # These three say how it stopped holding.
    ended_by = models.CharField(max_length=254, blank=True)
    ended_at = models.DateTimeField(null=True)
    end_reason = models.TextField(blank=True)

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["school_code", "round"], name="correction_school")]

    @property
    def holds(self) -> bool:
        return self.state in self.HOLDING_STATES

    @property
    def only_confirms(self) -> bool:
        """Return whether it changed nothing, and records that an officer found the value right as it was."""
        return self.old_value == self.new_value != self.NOT_RECORDED

    @property
    def is_of_contact(self) -> bool:
        return self.field in self.CONTACT_FIELDS

    @property
    def is_of_rule_value(self) -> bool:
        return self.field.startswith((self.TEACHER_COLUMN, self.SCHOOL_COLUMN))
