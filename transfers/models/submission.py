"""The tables of teachers' choices. Opening makes an Entry for each teacher, and every save adds a Submission."""

from django.db import models

from schools.models import Teacher

from .round import Round


class Entry(models.Model):
    """A teacher's part in a round that has opened."""

    teacher = models.OneToOneField(Teacher, models.DO_NOTHING, primary_key=True, related_name="entry")
    round = models.ForeignKey(Round, models.PROTECT, related_name="entries")
    rank = models.PositiveIntegerField()  # her number in the priority list, from 1
    withdrawn_by_office = models.BooleanField(default=False)  # whether an amendment has taken her out of the round
    barred = models.BooleanField(default=False)  # by the round's rules
    # Her newest submission, which is the one that counts.
    latest = models.ForeignKey("Submission", models.PROTECT, null=True, related_name="+", db_index=False)


class Submission(models.Model):
    """One saved version of all of a teacher's choices. Each change adds a row, and an empty one withdraws her."""

    entry = models.ForeignKey(Entry, models.DO_NOTHING, related_name="submissions", db_index=False)
    number = models.PositiveIntegerField()  # 1 for her first submission, 2 for the next, and so on
    ticks = models.TextField(blank=True)  # sorted school codes, one to a line
    ranks = models.JSONField(null=True)  # school code -> rank; None in a round without ranked choices
    on_paper = models.BooleanField(default=False)  # whether the office entered it from a paper form
    saved_at = models.DateTimeField()
    salt = models.CharField(max_length=32)  # random, so that nobody can guess her choices from the receipt
    receipt = models.CharField(max_length=64, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["entry", "number"], name="submissions_in_sequence")]

    @property
    def schools(self) -> list[str]:
        """Return the codes of the schools that are ticked."""
        return self.ticks.splitlines()
