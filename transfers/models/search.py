"""The table that stores the search indexes of a round's long lists. `common.search` builds and reads them."""

from django.db import models

from .round import Round


class SearchIndex(models.Model):
    """The search index of one list. It is built from the list's rows, and the next search rebuilds a deleted one."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="+", db_index=False)
    kind = models.CharField(max_length=10)  # the list that it indexes: "moves", "results", "posts" or "teachers"
    version = models.CharField(max_length=60)  # It changes when the list does, so that a stale index is not used.
    data = models.BinaryField()  # the index's arrays, in numpy's .npz format

    class Meta:
        constraints = [models.UniqueConstraint(fields=["round", "kind"], name="one_index_per_list")]
