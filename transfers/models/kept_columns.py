"""The table of a draft's kept columns, which are all the columns of the files that gave its roster."""

from django.db import models

from schools.models import Roster

from .jobs import Upload


class KeptColumns(models.Model):
    """Every column of one roster's schools and teachers, whether or not a rule uses it yet.

    The row belongs either to a draft's roster, until the round opens, or to an upload whose files have been read and
    wait to be confirmed. `preparing.kept_columns` works with it.
    """

    roster = models.OneToOneField(Roster, models.CASCADE, null=True, related_name="+")
    upload = models.OneToOneField(Upload, models.CASCADE, null=True, related_name="+")
    # The columns, as `preparing.packed_columns` packs them. It is empty for a roster that an earlier release stored,
    # until they are first needed.
    data = models.BinaryField(default=b"")
    # False if the roster came without files, as from the last round. It then has only the columns that its rules used.
    is_from_files = models.BooleanField(default=False)
    # The summaries of the columns that the forms for rules have needed so far.
    summaries = models.JSONField(default=dict)

    # Only an upload without errors has this: the roster that its files gave, as `schools.packed_records` packs it.
    records = models.BinaryField(default=b"")

    # Only a roster has this: the clerk's answers about rule columns, by the file's role. It is None while they are
    # still those with which the files were read.
    answers = models.JSONField(null=True)
