"""What publication writes. Move, PostResult and Summary hold only what the public may see."""

from django.db import models

from schools.models import Post, Teacher

from .round import Round


class Assignment(models.Model):
    teacher = models.OneToOneField(Teacher, models.DO_NOTHING, primary_key=True, related_name="assignment")
    outcome = models.CharField(max_length=15)
    to_post = models.ForeignKey(Post, models.DO_NOTHING, null=True, related_name="+")
    # With favourites: the posts above her result that some other fairest transfer would have given her.
    # For a redeployed teacher, her own may be among them.
    passed_over = models.JSONField(null=True)


class Move(models.Model):
    teacher = models.OneToOneField(Teacher, models.DO_NOTHING, primary_key=True, related_name="move")
    round = models.ForeignKey(Round, models.PROTECT, related_name="moves", db_index=False)
    serial = models.PositiveIntegerField()  # her order's number
    token = models.CharField(max_length=22, unique=True)  # in her order's QR code
    name = models.CharField(max_length=200, blank=True)  # blank where the round keeps names private
    masked_id = models.CharField(max_length=40)
    from_code = models.CharField(max_length=40)
    from_name = models.CharField(max_length=200)
    from_district = models.CharField(max_length=200)
    from_subject = models.CharField(max_length=200)
    to_code = models.CharField(max_length=40)
    to_name = models.CharField(max_length=200)
    to_district = models.CharField(max_length=200)
    to_subject = models.CharField(max_length=200)
    km = models.FloatField(null=True)
    search = models.TextField()  # here and in PostResult, only for programs written against a release

    class Meta:
        indexes = [models.Index(fields=["round", name]) for name in ("serial", "from_code", "to_code")]


class PostResult(models.Model):
    post = models.OneToOneField(Post, models.DO_NOTHING, primary_key=True, related_name="result")
    round = models.ForeignKey(Round, models.PROTECT, related_name="post_results", db_index=False)
    code = models.CharField(max_length=40)
    name = models.CharField(max_length=200)
    district = models.CharField(max_length=200)
    block = models.CharField(max_length=200)
    subject = models.CharField(max_length=200)
    before = models.IntegerField(null=True)  # balances
    after = models.IntegerField(null=True)
    arrived = models.PositiveIntegerField()
    left = models.PositiveIntegerField()
    unticked = models.BooleanField()  # still short, and nobody who could go there ticked it
    tier = models.PositiveIntegerField(null=True)
    search = models.TextField()

    class Meta:
        indexes = [models.Index(fields=["round", "code", "subject"]), models.Index(fields=["round", "after", "code"])]


class Summary(models.Model):
    """The figures of the whole round (number 0) or of one district."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="summaries", db_index=False)
    number = models.PositiveIntegerField()
    district = models.CharField(max_length=200, blank=True)
    figures = models.JSONField()
    drawing = models.JSONField()  # the map, kept apart as few views need it

    class Meta:
        constraints = [models.UniqueConstraint(fields=["round", "number"], name="one_summary_per_area")]
