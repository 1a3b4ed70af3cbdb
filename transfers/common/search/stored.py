"""The indexes of a round's lists. Each is made when first needed, so rounds published earlier have them too."""

from functools import lru_cache
from typing import Any

from django.db.models import F, QuerySet

from transfers.models import Round, SearchIndex

from .index import WordIndex

VERSION = 2  # raise it when the words of an index change
PUBLISHED = ("moves", "results")


def _list(round: Round, kind: str) -> tuple[QuerySet[Any], list[Any], list[str]]:
    """Its rows, their codes and their names."""

    def of_school(path: str = "") -> list[str]:
        return [path + field for field in ("name", "block", "district")]

    if kind == "moves":
        ends = [f"{end}_{field}" for end in ("from", "to") for field in ("name", "district", "subject")]
        # The end of an id counts as both, so that "Asha 123" finds her.
        return round.moves.all(), [F("masked_id"), "from_code", "to_code"], ["name", "masked_id", *ends]
    if kind == "results":
        return round.post_results.all(), ["code"], ["subject", *of_school()]
    if kind == "posts":
        return round.stored_roster.posts.all(), ["school__code"], ["subject", *of_school("school__")]
    names = ["name", "post__subject", *of_school("post__school__")]
    return round.stored_roster.teachers.all(), ["employee_id", "post__school__code"], names


def index_of(round: Round, kind: str) -> WordIndex:
    """`kind` is moves, results or posts, which the public sees, or teachers, which the office does."""
    # Only in a draft can a teacher's record change, and then only through an objection.
    is_settled = kind in PUBLISHED or round.opened_at is not None
    decided = 0 if is_settled else round.objections.filter(state="accepted").count()
    return _index(round, kind, f"{VERSION} {round.stored_roster.created_at.timestamp()} {is_settled or decided}")


@lru_cache(maxsize=8)
def _index(round: Round, kind: str, version: str) -> WordIndex:
    if stored := SearchIndex.objects.filter(round=round, kind=kind, version=version).first():
        return WordIndex.from_bytes(bytes(stored.data))
    rows, codes, names = _list(round, kind)
    index = WordIndex.build(rows.values_list("pk", *codes, *names).iterator(10_000), range(len(codes)))
    made = SearchIndex(round=round, kind=kind, version=version, data=index.to_bytes())
    SearchIndex.objects.bulk_create(
        [made], update_conflicts=True, unique_fields=["round", "kind"], update_fields=["version", "data"]
    )
    return index
