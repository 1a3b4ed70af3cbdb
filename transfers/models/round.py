from datetime import date, datetime
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from schools.models import Post, Roster, Teacher
from transfers.rules.model import Redeploy, Rules
from transfers.rules.parsing import parse_rules


class Round(models.Model):
    class State(models.TextChoices):
        DRAFT = "draft", _("Being prepared")
        OPEN = "open", _("Open")
        CLOSED = "closed", _("Closed")
        PUBLISHED = "published", _("Published")
        CANCELLED = "cancelled", _("Cancelled")

    class Hold(models.TextChoices):
        STAYED = "stayed", _("Stayed")
        ANNULLED = "annulled", _("Annulled")

    slug = models.SlugField(max_length=60, unique=True)
    title = models.CharField(max_length=150)
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    roster = models.OneToOneField(Roster, models.PROTECT, null=True, related_name="round")
    chains = models.BooleanField(default=False)
    favourites = models.BooleanField(default=False)  # whether a teacher may put her schools in order
    head_teacher = models.BooleanField(default=True)
    show_names = models.BooleanField(default=True)
    time_zone = models.CharField(max_length=60, default="Asia/Kolkata")
    seed = models.CharField(max_length=200, blank=True)  # drawn at opening if blank
    closes_at = models.DateTimeField(null=True, blank=True)  # None: open until the office closes it
    deadline_brought_forward = models.BooleanField(default=False)  # spares every page a query

    created_at = models.DateTimeField(auto_now_add=True)
    opened_at = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True)
    close_reason = models.TextField(blank=True)  # public. The page asks for it when the deadline has not come.
    published_at = models.DateTimeField(null=True)
    cancelled_at = models.DateTimeField(null=True)
    cancel_reason = models.TextField(blank=True)

    fingerprint = models.CharField(max_length=64, blank=True)
    amended_fingerprint = models.CharField(max_length=64, blank=True)  # the end of the chain of amendments
    receipts_hash = models.CharField(max_length=64, blank=True)
    result_hash = models.CharField(max_length=64, blank=True)

    # What the orders say. No days means no limit for joining, and no grievances.
    issuing_office = models.CharField(max_length=200, blank=True)
    reference = models.CharField(max_length=100, blank=True)
    signatory = models.CharField(max_length=200, blank=True)
    join_days = models.PositiveSmallIntegerField(null=True, default=15)
    grievance_days = models.PositiveSmallIntegerField(null=True, default=15)

    moving_day = models.DateField(null=True)  # from then only a post's last teacher waits for her replacement
    moving_day_came = models.BooleanField(default=False)  # whether the orders' statuses know that it has

    hold = models.CharField(max_length=10, choices=Hold, blank=True)  # on the whole published round
    held_at = models.DateTimeField(null=True)  # when `hold` last changed
    orders_followed = models.BooleanField(default=False)  # whether each move has its OrderStatus
    last_entry = models.BigIntegerField(default=0)  # the newest OrderEvent
    flagged_posts = models.JSONField(default=list)  # pairs of a post and the balance that it is heading for

    list_is_public = models.BooleanField(default=False)  # a draft's counts. An open round's always are.
    invitations_held = models.BooleanField(default=False)  # importing invites nobody, until the office says so
    sms_kinds = models.JSONField(default=list)  # the kinds of Mail that go by SMS too
    reminded_for = models.DateTimeField(null=True)  # the deadline of which reminders were last queued
    results_queued = models.BooleanField(default=False)

    class Meta:
        ordering = ["-created_at"]

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def day_of(self, moment: datetime | None = None) -> date:
        """By the round's own clock. Today, if no moment is given."""
        return timezone.localdate(moment, self.zone)

    @property
    def stored_roster(self) -> Roster:
        """For rounds that must have one: any that has opened."""
        if self.roster is None:
            raise Roster.DoesNotExist
        return self.roster

    @property
    def rules(self) -> Rules | None:
        return parse_rules(self.roster.rules) if self.roster and self.roster.rules else None

    @property
    def redeploy(self) -> Redeploy | None:
        return rules.redeploy if (rules := self.rules) else None

    @property
    def earlier_deadline(self) -> "DeadlineChange | None":
        """The latest change, if it brought the deadline forward."""
        latest = self.deadline_changes.last() if self.deadline_brought_forward else None
        return latest if latest and latest.is_earlier else None

    @property
    def was_closed_early(self) -> bool:
        return self.closed_at is not None and self.closes_at is not None and self.closed_at < self.closes_at

    @property
    def has_public_list(self) -> bool:
        return self.roster_id is not None and (self.list_is_public or self.opened_at is not None)

    @property
    def takes_objections_to_counts(self) -> bool:
        return self.state in (self.State.DRAFT, self.State.OPEN)

    @property
    def is_past_moving_day(self) -> bool:
        """The day itself counts."""
        return self.moving_day is not None and self.moving_day <= self.day_of()

    @property
    def is_taking_ticks(self) -> bool:
        return self.takes_ticks_at(timezone.now())

    def takes_ticks_at(self, moment: datetime) -> bool:
        return self.state == self.State.OPEN and (self.closes_at is None or moment < self.closes_at)


def public_rounds() -> "models.QuerySet[Round]":
    """Those that have opened, and drafts whose provisional list is published."""
    return Round.objects.filter(models.Q(opened_at__isnull=False) | models.Q(list_is_public=True))


def stored_slug(typed: str) -> str:
    """New slugs are lower case, but an older round may have capitals."""
    return typed if typed.islower() or Round.objects.filter(slug=typed).exists() else typed.lower()


class Snapshot(models.Model):
    """The roster and seed as they were at opening. The job and the audit bundle both start from this."""

    round = models.OneToOneField(Round, models.PROTECT, primary_key=True)
    data = models.BinaryField()  # compressed JSON


class Amendment(models.Model):
    round = models.ForeignKey(Round, models.PROTECT, related_name="amendments")
    number = models.PositiveIntegerField()
    teacher = models.ForeignKey(Teacher, models.DO_NOTHING, null=True, related_name="+")  # withdrawn
    post = models.ForeignKey(Post, models.DO_NOTHING, null=True, related_name="+")  # corrected
    content = models.JSONField()  # exactly what is hashed
    hash = models.CharField(max_length=64)
    made_at = models.DateTimeField()

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["round", "number"], name="amendments_form_one_chain")]


class DeadlineChange(models.Model):
    round = models.ForeignKey(Round, models.PROTECT, related_name="deadline_changes")
    before = models.DateTimeField(null=True)
    after = models.DateTimeField()
    reason = models.TextField(blank=True)
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]

    @property
    def is_earlier(self) -> bool:
        return self.before is not None and self.after < self.before


class Objection(models.Model):
    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting for the office")
        ACCEPTED = "accepted", _("Accepted")
        REJECTED = "rejected", _("Rejected")

    round = models.ForeignKey(Round, models.CASCADE, related_name="objections")
    # By account, since a draft's teacher rows are replaced by each import.
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    text = models.TextField()
    is_grievance = models.BooleanField(default=False)  # about the published result, which it cannot change
    fact = models.TextField(blank=True)  # the one fact that it is about, as rules.stored names it
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    reason = models.TextField(blank=True)
    raised_at = models.DateTimeField(auto_now_add=True)

    COUNTS = "counts:"  # as a `fact`, with a subject after it: the counts of that post at her school

    class Meta:
        ordering = ["raised_at"]

    @property
    def is_about_counts(self) -> bool:
        return self.fact.startswith(self.COUNTS)
