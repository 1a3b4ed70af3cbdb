"""Keeps a search index for each of a round's lists, in the database and in each process's memory.

A missing index is made when its list is first searched, so rounds published by an earlier release have them too.
"""

from functools import lru_cache
from typing import Any, NamedTuple

from django.db.models import F, QuerySet

from transfers.models import Correction, Round, SearchIndex

from .index import WordIndex

VERSION = 2  # raise it when the words of an index change
# "moves" lists the teachers who are transferred, and "results" lists what the result does to each post.
PUBLISHED = ("moves", "results")  # the kinds of list that publication writes, and that never change


class _SearchedList(NamedTuple):
    """The rows of one list, and the database fields by which a search finds them."""

    rows: QuerySet[Any]
    code_fields: list[Any]  # A search matches the start or the end of a code.
    name_fields: list[str]  # A search matches any part of a name.


def _list_to_index(round: Round, kind: str) -> _SearchedList:
    """Return the rows of one kind of list, and the fields by which a row can be found."""
    if kind == "moves":
        at_both_ends = ["from_name", "from_district", "from_subject", "to_name", "to_district", "to_subject"]
        # `masked_id` is the visible end of an employee id. It counts both as a code and as a name, so that "Asha 123"
        # finds her. So the query selects it twice, and `F` gives one of the two another alias.
        return _SearchedList(
            rows=round.moves.all(),
            code_fields=[F("masked_id"), "from_code", "to_code"],
            name_fields=["name", "masked_id", *at_both_ends],
        )
    if kind == "results":
        return _SearchedList(round.post_results.all(), ["code"], ["subject", *_school_name_fields()])
    if kind == "posts":
        posts = round.stored_roster.posts.all()
        return _SearchedList(posts, ["school__code"], ["subject", *_school_name_fields("school__")])
    return _SearchedList(
        rows=round.stored_roster.teachers.all(),
        code_fields=["employee_id", "post__school__code"],
        name_fields=["name", "post__subject", *_school_name_fields("post__school__")],
    )


def _school_name_fields(path_to_school: str = "") -> list[str]:
    return [path_to_school + field for field in ("name", "block", "district")]


def index_of(round: Round, kind: str) -> WordIndex:
    """Return an up-to-date index of one of the round's lists.

    `kind` is "moves", "results" or "posts", which the public sees, or "teachers", which only the office does.
    """
    # Only in a draft can a record change, and then only through a new roster or a correction.
    is_final = kind in PUBLISHED or round.opened_at is not None
    # The revision changes whenever the list may have. "True" is only a fixed word, which stored versions already hold.
    revision = "True" if is_final else _changes_of_searched_fields(round)
    roster_created_at = round.stored_roster.created_at.timestamp()  # A new roster thus gets a new index.
    return _load_or_build(round, kind, version=f"{VERSION} {roster_created_at} {revision}")


def _changes_of_searched_fields(round: Round) -> str:
    """Count the corrections of teachers' names and posts, and those taken back. No other can change what is found."""
    corrections = round.corrections.filter(field__in=[Correction.NAME, Correction.POST])
    return f"{corrections.count()}/{corrections.filter(state=Correction.State.TAKEN_BACK).count()}"


@lru_cache(maxsize=8)
def _load_or_build(round: Round, kind: str, version: str) -> WordIndex:
    """Load the stored index if it has this version. Otherwise build one, and store it in place of the old one."""
    stored = SearchIndex.objects.filter(round=round, kind=kind, version=version).first()
    if stored:
        return WordIndex.from_bytes(bytes(stored.data))

    rows, code_fields, name_fields = _list_to_index(round, kind)
    # Sorting by the last code, a school's, brings together the rows that share their texts, which saves work.
    sorted_rows = rows.order_by(code_fields[-1])
    records = sorted_rows.values_list("pk", *code_fields, *name_fields).iterator(chunk_size=2000)
    code_positions = range(len(code_fields))  # among the values that follow a record's primary key
    index = WordIndex.build(records, codes=code_positions)

    new_row = SearchIndex(round=round, kind=kind, version=version, data=index.to_bytes())
    # This inserts or replaces in one statement, since another process may be building the same index.
    SearchIndex.objects.bulk_create(
        [new_row], update_conflicts=True, unique_fields=["round", "kind"], update_fields=["version", "data"]
    )
    return index
