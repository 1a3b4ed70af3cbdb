"""The table of teachers who are identified as surplus. It is rebuilt as a draft changes, and frozen at opening."""

from django.conf import settings
from django.db import models

from .round import Round


class Naming(models.Model):
    """A record that one teacher is identified as surplus.

    It points to her account and not to her row of the roster, so that it outlives a new import.
    """

    round = models.ForeignKey(Round, models.CASCADE, related_name="namings", db_index=False)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    # The rules put a post's teachers in a queue, and identify as many from its front as the post has surplus. She is
    # number `place`, counted from 1, in a queue of `among` teachers.
    place = models.PositiveIntegerField()
    among = models.PositiveIntegerField()
    spare = models.PositiveIntegerField()  # her post's surplus, before any amendment
    by_lot = models.BooleanField()  # True in a draft with no seed yet, if the lot will decide her case
    # Her school's code and how far she can be sent. They are kept only so that a change is noticed, and she is told.
    terms = models.CharField(max_length=100)
    # The number of the message that tells her that she is identified. The outbox holds the same number in `Mail.about`.
    notice = models.BigIntegerField()
    named_at = models.DateTimeField()  # when she was identified, or her school or distance last changed

    class Meta:
        constraints = [models.UniqueConstraint(fields=["round", "user"], name="named_once")]
