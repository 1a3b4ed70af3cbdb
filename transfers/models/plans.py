from django.db import models

from .jobs import Job
from .round import Round


class Study(Job):
    """Plans for several distances, from a draft's schools or from a schools file."""

    task = "make_plans"
    title = models.CharField(max_length=255)
    round = models.ForeignKey(Round, models.CASCADE, null=True, related_name="studies")
    distances = models.JSONField()  # km, as text
    hires = models.PositiveIntegerField(default=0)
    head_teacher = models.BooleanField(default=True)
    file = models.BinaryField(default=b"")  # compressed, and kept only until it has been read
    beside = models.BinaryField(default=b"")  # likewise, a file of pupils to join to it
    answers = models.JSONField(default=dict)  # as Source takes them
    rules = models.TextField(blank=True)
    reading = models.JSONField(default=dict)  # the reader's layouts and problems
    figures = models.JSONField(null=True)
    posts = models.BinaryField(default=b"")  # compressed JSON
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]
