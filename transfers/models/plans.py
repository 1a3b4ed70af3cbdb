"""The table of plan sets, which `transfers.planning` works out from a schools file alone, outside any open round."""

from django.db import models

from .jobs import Job
from .round import Round


class Study(Job):
    """A plan set: the job that makes plans for several distances, from a draft's schools or from a schools file."""

    task = "make_plans"
    title = models.CharField(max_length=255)
    # The draft whose schools and rules are used. It is None if the plans are made from a schools file.
    round = models.ForeignKey(Round, models.CASCADE, null=True, related_name="studies")
    distances = models.JSONField()  # a list of kilometres, each as text
    hires = models.PositiveIntegerField(default=0)  # how many new teachers to place after the transfers
    head_teacher = models.BooleanField(default=True)  # whether the norm counts a head teacher's post
    file = models.BinaryField(default=b"")  # the schools file, compressed, and kept only until it has been read
    beside = models.BinaryField(default=b"")  # an optional second file with each school's enrolment, kept likewise
    answers = models.JSONField(default=dict)  # the clerk's answers about the file, as the reader's Source takes them
    # The text of a rules file. With a draft, any text only means that emptiest first is added to the draft's own rules.
    rules = models.TextField(blank=True)
    reading = models.JSONField(default=dict)  # the reader's layouts, errors, warnings and questions
    figures = models.JSONField(null=True)  # the totals of each plan, once the job is done
    posts = models.BinaryField(default=b"")  # what each plan does to each post, as compressed JSON
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]
