"""The table of the audit log, to which every step of a round writes through `common.audit`."""

from django.db import models
from django.utils import timezone


class AuditEntry(models.Model):
    """A record of who did what, and when. Triggers in the database refuse to change or delete a row."""

    at = models.DateTimeField(default=timezone.now)
    actor = models.CharField(max_length=254)
    action = models.CharField(max_length=40)  # a few fixed words, such as "teacher withdrawn"
    round_slug = models.CharField(max_length=60, blank=True)  # blank for an action that belongs to no round
    detail = models.TextField(blank=True)  # It never holds a teacher's choices or a sign-in code.
    # The key of the teacher's account, if the action was on one teacher's papers. Her case sheet lists these entries.
    about_user = models.BigIntegerField(null=True)

    class Meta:
        ordering = ["-pk"]
        indexes = [
            models.Index(fields=["about_user"], condition=models.Q(about_user__isnull=False), name="audit_about_user")
        ]
