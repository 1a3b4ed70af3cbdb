"""The table of teachers who are due for a transfer. It is rebuilt as a draft changes, and frozen at opening."""

from django.conf import settings
from django.db import models

from .round import Round


class DueTeacher(models.Model):
    """A record that one teacher is due for a transfer under a tenure rule.

    It points to her account and not to her row of the roster, so that it outlives a new import.
    """

    round = models.ForeignKey(Round, models.CASCADE, related_name="due_teachers", db_index=False)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    rule_number = models.PositiveIntegerField()  # the index, among the round's [[due]] rules, of the first that applies

    class Meta:
        constraints = [models.UniqueConstraint(fields=["round", "user"], name="due_once")]
