"""The tables of a round itself: its settings and state, its frozen roster, amendments, deadlines and objections.

Every step of a round reads `Round`. The steps change it under `common.guards.lock_round`.
"""

from datetime import date, datetime
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from schools.models import Post, Roster, Teacher
from transfers.mechanism.model import least_balance_to_leave
from transfers.round_options import CHAINS, EVERYONE, OPTION_NAMES, options_in_force
from transfers.rules.model import DueRule, RedeployRule, Rules
from transfers.rules.parsing import parse_rules

if TYPE_CHECKING:
    from .result import Move


class Round(models.Model):
    """One exercise of transfers. It goes from draft to open to closed to published, or is cancelled, and never back."""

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
    chains = models.BooleanField(default=False)  # whether teachers at fully staffed schools may apply
    everyone = models.BooleanField(default=False)  # whether teachers at schools with vacancies may apply too
    favourites = models.BooleanField(default=False)  # whether a teacher may rank her choices
    head_teacher = models.BooleanField(default=True)  # whether the norm counts a head teacher's post
    show_names = models.BooleanField(default=True)  # whether the published list gives teachers' names
    approval = models.BooleanField(default=False)  # whether a second administrator must approve the list
    time_zone = models.CharField(max_length=60, default="Asia/Kolkata")
    seed = models.CharField(max_length=200, blank=True)  # drawn at opening if blank
    closes_at = models.DateTimeField(null=True, blank=True)  # None if it is open until the office closes it
    # Whether the deadline has ever been made earlier. It spares most pages a query of DeadlineChange.
    deadline_brought_forward = models.BooleanField(default=False)
    # How many options its identified and due teachers have without ticking. It is counted at opening, and is kept for
    # estimating the memory that solving will need.
    options_in_reach = models.PositiveIntegerField(default=0)

    created_at = models.DateTimeField(auto_now_add=True)
    opened_at = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True)
    close_reason = models.TextField(blank=True)  # the public reason for closing before the deadline
    # The administrator who closed it, and so may not approve its list. None if a command or an earlier release did.
    closed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False)
    computed_at = models.DateTimeField(null=True)  # when its list began to wait for approval
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    approver_name = models.CharField(max_length=254, blank=True)  # as it was on that day, for the transfer orders
    published_at = models.DateTimeField(null=True)
    cancelled_at = models.DateTimeField(null=True)
    cancel_reason = models.TextField(blank=True)
    was_rejected = models.BooleanField(default=False)  # whether it was cancelled by the rejection of its list

    # The published hashes, with which an auditor checks the round.
    fingerprint = models.CharField(max_length=64, blank=True)
    # The hash of the latest amendment, or the fingerprint itself while there is none.
    amended_fingerprint = models.CharField(max_length=64, blank=True)
    receipts_hash = models.CharField(max_length=64, blank=True)  # of the receipts of the submissions that counted
    result_hash = models.CharField(max_length=64, blank=True)

    # What the transfer orders say. Without `join_days` there is no limit for joining, and without `grievance_days` no
    # grievances are taken.
    issuing_office = models.CharField(max_length=200, blank=True)
    reference = models.CharField(max_length=100, blank=True)  # the office's own file number for the orders
    opening_paragraph = models.TextField(blank=True)  # the authority for the transfers, and references
    signatory = models.CharField(max_length=200, blank=True)
    signatory_designation = models.CharField(max_length=200, blank=True)
    copy_to = models.TextField(blank=True)  # those who get a copy of each order, one to a line
    join_days = models.PositiveSmallIntegerField(null=True, default=15)
    grievance_days = models.PositiveSmallIntegerField(null=True, default=15)

    moving_day = models.DateField(null=True)  # from then only a post's last teacher waits for her replacement
    # Whether that day had come when the orders' stored statuses were last brought up to date.
    moving_day_came = models.BooleanField(default=False)

    hold = models.CharField(max_length=10, choices=Hold, blank=True)  # on the whole published round
    held_at = models.DateTimeField(null=True)  # when `hold` last changed
    orders_followed = models.BooleanField(default=False)  # whether each transfer order has its stored status yet
    # The key of the newest order entry, or 0 while the office has entered nothing. The entries that are made for it,
    # when an amending order replaces another or is taken back, do not count.
    last_entry = models.BigIntegerField(default=0)
    # When an order last lapsed, had its lapse taken back, or was made after the list. None if that has not happened.
    orders_changed_at = models.DateTimeField(null=True)
    # The posts that will end outside their bounds, each as a pair of its key and the balance that it will have.
    flagged_posts = models.JSONField(default=list)

    # The rule columns whose claims need a certificate: a column's key -> the words that say which certificate.
    certificates_asked = models.JSONField(default=dict)
    # How many claims had not been verified at the opening, and whether the office decided that they count.
    unverified_claims = models.PositiveIntegerField(default=0)
    unverified_claims_were_counted = models.BooleanField(default=True)

    list_is_public = models.BooleanField(default=False)  # whether a draft's provisional list is shown
    # Importing a roster emails its teachers an invitation to sign in, unless this is True.
    invitations_held = models.BooleanField(default=False)
    sms_kinds = models.JSONField(default=list)  # the kinds of Mail that go by SMS too
    reminded_for = models.DateTimeField(null=True)  # the deadline about which reminders were last queued
    results_queued = models.BooleanField(default=False)  # whether the messages about the result are in the outbox

    class Meta:
        ordering = ["-created_at"]

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def day_of(self, moment: datetime | None = None) -> date:
        """Return the date of a moment in the round's time zone, or today's date there if no moment is given."""
        return timezone.localdate(moment, self.zone)

    @property
    def stored_roster(self) -> Roster:
        """Return the roster, and raise if there is none. Every round that has opened has one."""
        if self.roster is None:
            raise Roster.DoesNotExist
        return self.roster

    @property
    def orders(self) -> "models.QuerySet[Move]":
        """Return all its transfer orders: the lines of the published list, which are its `moves`, and later orders."""
        return self.moves.model.every_order.filter(round=self)

    @property
    def has_order_entries(self) -> bool:
        """Return whether anything has been recorded about any of its transfer orders since publication."""
        return bool(self.last_entry or self.orders_changed_at)

    @property
    def rules(self) -> Rules | None:
        """Return the department's rules for this round, or None if it has none."""
        if self.roster and self.roster.rules:
            return parse_rules(self.roster.rules)
        return None

    @property
    def redeploy(self) -> RedeployRule | None:
        """Return the rules for redeploying surplus teachers, or None if the round has none."""
        rules = self.rules
        return rules.redeploy if rules else None

    @property
    def due_rules(self) -> tuple[DueRule, ...]:
        """Return the tenure rules, which say who is due for a transfer. Most rounds have none."""
        rules = self.rules
        return rules.due if rules else ()

    @property
    def can_move_unasked(self) -> bool:
        """Return whether a teacher can be sent to a school that she did not tick, because she is surplus or due."""
        return bool(self.redeploy or self.due_rules)

    @property
    def options_in_force(self) -> dict[str, bool]:
        """Return the round options by name: those that the office chose, and those that the rules turn on.

        A draft's fields hold only what the office chose, so that taking a rule out again undoes its effect. From the
        opening on, the fields hold the options in force.
        """
        chosen = {name: getattr(self, name) for name in OPTION_NAMES}
        rules = None if self.opened_at else self.rules
        return options_in_force(chosen, rules.required_options if rules else ())

    @property
    def least_balance_to_leave(self) -> int:
        """Return the lowest balance at which a post's teachers may apply in this round."""
        in_force = self.options_in_force
        return least_balance_to_leave(in_force[CHAINS.name], in_force[EVERYONE.name])

    def may_release(self, balance: int | None) -> bool:
        """Return whether, in this round, teachers may leave a post that has this balance."""
        return balance is not None and balance >= self.least_balance_to_leave

    @property
    def earlier_deadline(self) -> "DeadlineChange | None":
        """Return the latest change of the deadline if it brought the deadline forward, and otherwise None.

        A teacher's pages show it beside the deadline, to warn her that she has less time.
        """
        if not self.deadline_brought_forward:
            return None
        latest = self.deadline_changes.last()
        return latest if latest and latest.is_earlier else None

    @property
    def was_closed_early(self) -> bool:
        """Return whether the office closed the round before its deadline."""
        if self.closed_at is None or self.closes_at is None:
            return False
        return self.closed_at < self.closes_at

    @property
    def awaits_approval(self) -> bool:
        """Return whether the list has been computed, and has been neither approved nor rejected."""
        return self.state == self.State.CLOSED and self.computed_at is not None

    @property
    def has_public_list(self) -> bool:
        """Return whether the public may see the list of surpluses and vacancies."""
        return self.roster_id is not None and (self.list_is_public or self.opened_at is not None)

    @property
    def takes_objections_to_counts(self) -> bool:
        """Return whether a teacher can still object to her school's numbers of teachers."""
        return self.state in (self.State.DRAFT, self.State.OPEN)

    @property
    def is_past_moving_day(self) -> bool:
        """Return whether the round has a moving day, and that day is today or earlier."""
        return self.moving_day is not None and self.moving_day <= self.day_of()

    @property
    def is_taking_ticks(self) -> bool:
        """Return whether a teacher can save her choices now."""
        return self.takes_ticks_at(timezone.now())

    def takes_ticks_at(self, moment: datetime) -> bool:
        """Return whether the round is open, and this moment is before its deadline."""
        return self.state == self.State.OPEN and (self.closes_at is None or moment < self.closes_at)


def public_rounds() -> "models.QuerySet[Round]":
    """Return the rounds that the public may see: those that have opened, and drafts whose counts are published."""
    return Round.objects.filter(models.Q(opened_at__isnull=False) | models.Q(list_is_public=True))


def stored_slug(typed: str) -> str:
    """Return the slug to look up for one that a user typed.

    New slugs are stored in lower case. An older round may have capitals, so an exact match is left as it is.
    """
    if typed.islower() or Round.objects.filter(slug=typed).exists():
        return typed
    return typed.lower()


class Snapshot(models.Model):
    """The frozen roster, with the rules and seed as they were at opening. Solving and auditing start from it."""

    round = models.OneToOneField(Round, models.PROTECT, primary_key=True)
    data = models.BinaryField()  # compressed JSON


class Amendment(models.Model):
    """A public change to an open round. Its hash covers the one before it, so that the amendments form a chain."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="amendments")
    number = models.PositiveIntegerField()
    teacher = models.ForeignKey(Teacher, models.DO_NOTHING, null=True, related_name="+")  # if she is withdrawn
    post = models.ForeignKey(Post, models.DO_NOTHING, null=True, related_name="+")  # if its counts are corrected
    content = models.JSONField()  # exactly what is hashed
    hash = models.CharField(max_length=64)
    made_at = models.DateTimeField()

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["round", "number"], name="amendments_form_one_chain")]


class DeadlineChange(models.Model):
    """A public record that an open round's deadline was moved from `before` to `after`."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="deadline_changes")
    before = models.DateTimeField(null=True)  # None if the round had no deadline
    after = models.DateTimeField()
    reason = models.TextField(blank=True)
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]

    @property
    def is_earlier(self) -> bool:
        """Return whether the deadline was brought forward. Giving a round its first deadline does not count."""
        return self.before is not None and self.after < self.before


class Objection(models.Model):
    """A teacher's objection to her record or her school's counts, or her grievance about the published result."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting for the office")
        ACCEPTED = "accepted", _("Accepted")
        REJECTED = "rejected", _("Rejected")

    round = models.ForeignKey(Round, models.CASCADE, related_name="objections")
    # It points to her account, since each import replaces a draft's rows of teachers.
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    text = models.TextField()
    is_grievance = models.BooleanField(default=False)  # A grievance cannot change the published result.
    fact = models.TextField(blank=True)  # the rule column whose value she disputes, if there is one
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    reason = models.TextField(blank=True)  # the office's answer
    raised_at = models.DateTimeField(auto_now_add=True)
    # These three are empty while it waits, and may be if an earlier release stored the decision.
    decided_by = models.CharField(max_length=254, blank=True)
    decided_at = models.DateTimeField(null=True)
    disputed_value = models.TextField(blank=True)  # in words, as it stood just before the decision

    # In an objection to the counts of a post at her school, `fact` holds this prefix and then the post's subject.
    COUNTS = "counts:"

    class Meta:
        ordering = ["raised_at"]

    @property
    def is_about_counts(self) -> bool:
        return self.fact.startswith(self.COUNTS)

    @property
    def is_undone(self) -> bool:
        """Return whether it was accepted, but a value that was set for it no longer holds."""
        return self.state == self.State.ACCEPTED and not all(each.holds for each in self.corrections.all())
