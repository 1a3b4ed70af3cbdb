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
    # How the file was read: all that `reading_to_store` gives, with "totals", and with the errors and warnings as
    # sentences under "problems". A plan set from an earlier release has only "layouts" and "problems".
    reading = models.JSONField(default=dict)
    problems = models.BinaryField(default=b"")  # all the errors and warnings as compressed CSV, until the plan is made
    # While this is set, the job only reads the file, for the office to check. Confirming the file empties it.
    unconfirmed_since = models.DateTimeField(null=True)
    was_confirmed = models.BooleanField(default=False)  # false also where no check was asked for, as by a program
    figures = models.JSONField(null=True)  # the totals of each plan, once the job is done
    posts = models.BinaryField(default=b"")  # what each plan does to each post, as compressed JSON
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    @property
    def waits_for_office(self) -> bool:
        """Return whether the file has been read, and the office has yet to confirm how."""
        return self.unconfirmed_since is not None and self.state == self.State.DONE
