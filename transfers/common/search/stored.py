"""The indexes of a round's lists. Each is made when first needed, so rounds published earlier have them too."""

from functools import lru_cache
from typing import Any

from django.db.models import QuerySet

from transfers.models import Round, SearchIndex

from .index import WordIndex

VERSION = 1  # raise it when `words_of` changes
_END = ("code", "name", "district", "subject")
_SCHOOL = ("code", "name", "block", "district")
PUBLISHED = ("moves", "results")


def _records(round: Round, kind: str) -> QuerySet[Any, Any]:
    if kind == "moves":
        return round.moves.values_list("pk", "name", "masked_id", *(f"{e}_{f}" for e in ("from", "to") for f in _END))
    if kind == "results":
        return round.post_results.values_list("pk", *_SCHOOL, "subject")
    if kind == "posts":
        return round.stored_roster.posts.values_list("pk", "subject", *(f"school__{name}" for name in _SCHOOL))
    of_post = ("post__subject", *(f"post__school__{name}" for name in _SCHOOL))
    return round.stored_roster.teachers.values_list("pk", "employee_id", "name", *of_post)


def index_of(round: Round, kind: str) -> WordIndex:
    """`kind` is moves or results, which the public sees, or posts or teachers, which the office does."""
    # Only in a draft can a teacher's record change, and then only through an objection.
    is_settled = kind in PUBLISHED or round.opened_at is not None
    decided = 0 if is_settled else round.objections.filter(state="accepted").count()
    return _index(round, kind, f"{VERSION} {round.stored_roster.created_at.timestamp()} {is_settled or decided}")


@lru_cache(maxsize=8)
def _index(round: Round, kind: str, version: str) -> WordIndex:
    if stored := SearchIndex.objects.filter(round=round, kind=kind, version=version).first():
        return WordIndex.from_bytes(bytes(stored.data))
    index = WordIndex.build(_records(round, kind).iterator(10_000))
    made = SearchIndex(round=round, kind=kind, version=version, data=index.to_bytes())
    SearchIndex.objects.bulk_create(
        [made], update_conflicts=True, unique_fields=["round", "kind"], update_fields=["version", "data"]
    )
    return index
