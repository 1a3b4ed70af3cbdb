"""The tables that publication writes, once, from a round's result. Later orders are added to `Move`.

Move, PostResult and Summary hold only what the public may see, so that a public page cannot leak anything else.
"""

from django.db import models
from django.utils.translation import gettext_lazy as _

from schools.models import Post, Teacher

from .round import Round

KEYS_PER_ROUND = 10**12  # No teacher's key comes near this number.


class Assignment(models.Model):
    """One teacher's outcome, whether or not she moves. It is private."""

    class WhyRetained(models.TextChoices):
        NO_OPTIONS = "no_options"  # She ticked no school, and none in her reach is open to her.
        OUTRANKED = "outranked"  # Each fairest transfer that moves her keeps back a due teacher ahead of her.
        NO_FAIR_MOVE = "no_fair_move"  # She has options, but no fairest transfer moves her.

    teacher = models.OneToOneField(Teacher, models.DO_NOTHING, primary_key=True, related_name="assignment")
    outcome = models.CharField(max_length=15)
    to_post = models.ForeignKey(Post, models.DO_NOTHING, null=True, related_name="+")  # None if she remains
    # In a round with ranked choices: the keys of the posts that she ranked above her result, and that some other
    # fairest transfer would have given her. For a redeployed teacher, her own post may be among them. For a due
    # teacher, only posts at the schools that she ticked are listed.
    passed_over = models.JSONField(null=True)
    # Any such posts that she could have had only by keeping back a due teacher are here, and not in `passed_over`.
    passed_over_for_due = models.JSONField(null=True)
    # This is None unless she is due and remains. A column that may be null can be added without rewriting the table.
    why_retained = models.CharField(max_length=15, choices=WhyRetained, null=True)  # noqa: DJ001


class PublishedMoves(models.Manager["Move"]):
    """Selects only the lines of the published list, so that no later order can slip into it."""

    def get_queryset(self) -> models.QuerySet["Move"]:
        return super().get_queryset().filter(kind="")


class Move(models.Model):
    """One transfer order: either a line of the published list, or a later order that the office made after it.

    `Move.objects`, `round.moves` and `teacher.move` give only the published list. `Move.every_order` and `round.orders`
    give the later orders too.
    """

    class Kind(models.TextChoices):
        AMENDING = "amending", _("Amending order")
        SWAP = "swap", _("Agreed swap")

    # A line of the published list has its teacher's key. A later order's is its round's key times KEYS_PER_ROUND,
    # plus its serial number.
    id = models.BigIntegerField(primary_key=True)
    teacher = models.ForeignKey(Teacher, models.DO_NOTHING, related_name="+")
    # This is the teacher again on a line of the published list, and None on a later order.
    published_for = models.OneToOneField(Teacher, models.DO_NOTHING, null=True, related_name="move")
    round = models.ForeignKey(Round, models.PROTECT, related_name="moves", db_index=False)
    from_post = models.ForeignKey(Post, models.DO_NOTHING, related_name="+")
    to_post = models.ForeignKey(Post, models.DO_NOTHING, related_name="+")
    serial = models.PositiveIntegerField()  # the number of her transfer order
    token = models.CharField(max_length=22, unique=True)  # the secret in the QR code of her transfer order
    name = models.CharField(max_length=200, blank=True)  # blank where the round keeps names private
    masked_id = models.CharField(max_length=40)  # her employee id, partly hidden
    from_code = models.CharField(max_length=40)
    from_name = models.CharField(max_length=200)
    from_district = models.CharField(max_length=200)
    from_subject = models.CharField(max_length=200)
    to_code = models.CharField(max_length=40)
    to_name = models.CharField(max_length=200)
    to_district = models.CharField(max_length=200)
    to_subject = models.CharField(max_length=200)
    km = models.FloatField(null=True)
    search = models.TextField()  # the row's words in one text, which only programs for an earlier release search

    # These fields are empty on a line of the published list.
    kind = models.CharField(max_length=10, choices=Kind, blank=True)
    issued_at = models.DateTimeField(null=True)
    authority = models.CharField(max_length=200, blank=True)  # such as the number of a court's order
    is_exception = models.BooleanField(default=False)  # whether a refusal was overridden to make it
    replaces = models.ForeignKey("self", models.DO_NOTHING, null=True, related_name="+", db_index=False)
    # The day on which she was relieved under the order that this one replaces, if she had been.
    left_on = models.DateField(null=True)
    partner = models.ForeignKey("self", models.DO_NOTHING, null=True, related_name="+", db_index=False)  # in a swap

    objects = PublishedMoves()
    every_order = models.Manager["Move"]()

    class Meta:
        indexes = [models.Index(fields=["round", name]) for name in ("serial", "from_code", "to_code")]


class PostResult(models.Model):
    """What the published result does to one post."""

    post = models.OneToOneField(Post, models.DO_NOTHING, primary_key=True, related_name="result")
    round = models.ForeignKey(Round, models.PROTECT, related_name="post_results", db_index=False)
    # The next four fields describe the post's school.
    code = models.CharField(max_length=40)
    name = models.CharField(max_length=200)
    district = models.CharField(max_length=200)
    block = models.CharField(max_length=200)
    subject = models.CharField(max_length=200)
    before = models.IntegerField(null=True)  # its balance before the transfers; None if it takes no part in the round
    after = models.IntegerField(null=True)  # its balance after them
    arrived = models.PositiveIntegerField()  # how many teachers come
    left = models.PositiveIntegerField()  # how many teachers go
    unticked = models.BooleanField()  # whether it still has a vacancy, and nobody who could go there ticked it
    # The number of its tier, from 1, by which the public page of bottlenecks groups it. None if it is in no tier.
    tier = models.PositiveIntegerField(null=True)
    search = models.TextField()  # as Move.search

    class Meta:
        indexes = [models.Index(fields=["round", "code", "subject"]), models.Index(fields=["round", "after", "code"])]


class ComputedList(models.Model):
    """A checked result that is held back for approval. Approving it copies these rows into the other tables here.

    Until then those tables have nothing for the round, so no page, message or plan can give the result away.
    """

    round = models.OneToOneField(Round, models.PROTECT, primary_key=True, related_name="computed_list")
    checks = models.JSONField()  # a sentence for each check that the result passed
    figures = models.JSONField()  # those of the whole round, as in its `Summary`
    # These two are compressed JSON. The moves have a line each, and are kept apart for the approver's page.
    moves = models.BinaryField()
    other_rows = models.BinaryField()


class Summary(models.Model):
    """The figures of the whole round (number 0) or of one district."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="summaries", db_index=False)
    number = models.PositiveIntegerField()
    district = models.CharField(max_length=200, blank=True)
    figures = models.JSONField()  # the totals and the data of the charts, by name
    drawing = models.JSONField()  # the map of the moves, which is kept apart from the figures as few views need it

    class Meta:
        constraints = [models.UniqueConstraint(fields=["round", "number"], name="one_summary_per_area")]
