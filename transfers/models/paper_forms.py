"""The table of uploaded files of paper forms, which `transfers.choosing.paper_form_files` checks and records."""

from django.conf import settings
from django.db import models

from .jobs import Job
from .round import Round


class PaperFormFile(Job):
    """The job that reads a file of paper forms. It runs once for each check of the file, and again to record it."""

    task = "process_paper_forms"
    round = models.ForeignKey(Round, models.CASCADE, related_name="paper_form_files")
    # The file holds teachers' choices, so only she may see it, and only while her role and districts stay the same.
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    rights = models.JSONField()
    name = models.CharField(max_length=255)
    size = models.BigIntegerField()  # in bytes
    # What she chose when she confirmed the file, as the fields of a `Confirmation`. It is None until she has.
    confirmation = models.JSONField(null=True)
    # The sentences that say how the file ended: recorded, discarded, or too late. It is empty while the file waits.
    ending = models.TextField(blank=True)
    created_at = models.DateTimeField(auto_now_add=True)

    # The fields below are emptied as soon as the file has an ending.
    data = models.BinaryField()  # the file, compressed
    answers = models.JSONField(default=dict)  # the sheet, encoding and columns, as the reader's Source takes them
    # All that `reading_to_store` gives, with what recording the file would do under "effect". None until it is read.
    reading = models.JSONField(null=True)
    problems = models.BinaryField(default=b"")  # the reader's errors, warnings and questions, as compressed CSV
    # How many submissions each teacher in the file had made when it was first checked, as compressed JSON.
    submission_counts = models.BinaryField(default=b"")

    class Meta:
        ordering = ["-pk"]
