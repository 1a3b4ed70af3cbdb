from django.conf import settings
from django.db import models

from .round import Round


class Naming(models.Model):
    """A teacher who is named as surplus. It goes by her account, and so outlives a new import of the roster."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="namings", db_index=False)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    place = models.PositiveIntegerField()  # among those at her post who can be named
    among = models.PositiveIntegerField()
    spare = models.PositiveIntegerField()  # her post's surplus, before any amendment
    by_lot = models.BooleanField()  # in a draft with no seed: whether she is named rests on the lot
    terms = models.CharField(max_length=100)  # her school and how far she can be sent. A change is told to her.
    notice = models.BigIntegerField()  # the `about` of the message that tells her
    named_at = models.DateTimeField()  # when that was last news to her

    class Meta:
        constraints = [models.UniqueConstraint(fields=["round", "user"], name="named_once")]
