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
    # She is number `place` of the `among` teachers at her post who can be identified.
    place = models.PositiveIntegerField()
    among = models.PositiveIntegerField()
    spare = models.PositiveIntegerField()  # her post's surplus, before any amendment
    by_lot = models.BooleanField()  # True in a draft with no seed yet, if the lot will decide her case
    terms = models.CharField(max_length=100)  # her school and how far she can be sent. She is told of any change.
    notice = models.BigIntegerField()  # the Mail.about of the message that tells her
    named_at = models.DateTimeField()  # when she was identified, or her school or distance last changed

    class Meta:
        constraints = [models.UniqueConstraint(fields=["round", "user"], name="named_once")]
