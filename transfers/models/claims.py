"""The tables of teachers' claims, and of the certificates with which they prove a claim or an objection.

The files are kept in the database, so that a backup holds them and no machine needs a shared disk.
"""

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from .round import Objection, Round


class Claim(models.Model):
    """A value that counts in a teacher's favour, in a column for which the office asks for a certificate."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Not verified")
        ACCEPTED = "accepted", _("Verified")
        REJECTED = "rejected", _("Rejected")
        LEFT_OUT = "left_out", _("Not counted")  # It was not verified, and the office did not count such claims.
        REOPENED = "reopened", "Verified, and then opened again"  # A newer claim has its place. Teachers never see it.

    round = models.ForeignKey(Round, models.CASCADE, related_name="claims")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    column = models.TextField()  # the rule column's key
    column_name = models.TextField()  # as the rules spelt it
    value = models.TextField()  # the rule value that she claims
    # False once her record has another value, or the office no longer asks for a certificate for this column.
    is_current = models.BooleanField(default=True)

    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    decided_by = models.CharField(max_length=254, blank=True)
    decided_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["pk"]


class Certificate(models.Model):
    """The paper that proves one claim or one objection. It has files, or an officer has seen it, or both."""

    claim = models.OneToOneField(Claim, models.CASCADE, null=True, related_name="certificate")
    objection = models.OneToOneField(Objection, models.CASCADE, null=True, related_name="certificate")
    number = models.CharField(max_length=100, blank=True)
    seen_by = models.CharField(max_length=254, blank=True)  # the member of staff who has seen the paper itself
    seen_at = models.DateTimeField(null=True)

    @property
    def proves(self) -> Claim | Objection:
        """Return the claim or the objection to which the certificate belongs."""
        claim_or_objection = self.claim or self.objection
        assert claim_or_objection is not None
        return claim_or_objection


class CertificateFile(models.Model):
    """One photo or PDF of a certificate. The row outlasts its contents, to show that there was a file."""

    certificate = models.ForeignKey(Certificate, models.CASCADE, related_name="files")
    digest = models.CharField(max_length=64)  # SHA-256 of what was sent, so that a second sending is recognised
    is_pdf = models.BooleanField()
    page_count = models.PositiveSmallIntegerField()
    attached_by = models.CharField(max_length=254, blank=True)  # a member of staff, or "" for the teacher herself
    attached_at = models.DateTimeField(default=timezone.now)
    deleted_at = models.DateTimeField(null=True)  # when its contents were deleted, at the end of their time

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["attached_at"], condition=models.Q(deleted_at=None), name="certificate_kept")]

    @property
    def page_numbers(self) -> range:
        return range(1, self.page_count + 1)


class CertificateContent(models.Model):
    """The bytes of one page of a file, redrawn as a JPEG, or those of the PDF as it was sent."""

    WHOLE_PDF = 0  # the `page` under which the PDF itself is stored

    file = models.ForeignKey(CertificateFile, models.CASCADE, related_name="contents", db_index=False)
    page = models.PositiveSmallIntegerField()
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["file", "page"], name="each_certificate_page_once")]
