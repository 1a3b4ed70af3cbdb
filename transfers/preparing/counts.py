"""Lets people who know a school check its posts' counts: teachers working, teachers sanctioned, and pupils.

The office can publish a draft's counts as a "provisional list", which anyone can download. It can also see the posts
with the largest surpluses and shortages.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max, QuerySet, Sum

from schools.models import Post, Roster
from schools.norms import all_pupils
from schools.spreadsheet_writer import csv_file, xlsx_file
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.models import Round

LARGEST_SHOWN = 10  # how many of the largest surpluses the office sees, and how many of the largest shortages
HEADINGS = [
    "school_code",
    "school_name",
    "district",
    "block",
    "subject",
    "enrolment_1_5",
    "enrolment_6_8",
    "sanctioned",
    "working",
    "surplus",
    "deficit",
]


class Counts(NamedTuple):
    """The correct counts of one post, as the office types them."""

    working: int
    sanctioned: int | None  # None means that the norm decides
    primary_pupils: int | None  # in classes 1 to 5
    upper_pupils: int | None  # in classes 6 to 8


class Gap(NamedTuple):
    """A post with a large surplus or shortage, and the figures of its whole school by which to judge that."""

    post: Post
    pupils: int | None
    pupils_per_teacher: int | None


@transaction.atomic
def set_list_is_public(actor: Actor, round: Round, is_public: bool) -> None:
    """Publish the draft's provisional list of counts, or take it down."""
    round = lock_round(round, Round.State.DRAFT)
    if round.roster_id is None:
        raise Refused("No roster has been imported.")
    if round.list_is_public != is_public:
        round.list_is_public = is_public
        round.save(update_fields=["list_is_public"])
        audit.record(actor, f"provisional list {'published' if is_public else 'taken down'}", round)


def public_list_file(round: Round, format: str) -> bytes:
    """Return every post's counts as a file: CSV if `format` is "csv", and otherwise Excel."""
    return _cached_list_file(round, format, change_markers_of(round))


def change_markers_of(round: Round) -> tuple[object, ...]:
    """Return a key for caching what is worked out from the round's roster and rules. It changes whenever they do."""
    roster = round.stored_roster
    revision = Roster.objects.filter(pk=roster.pk).values_list("revision", flat=True).first()  # It may have just risen.
    # They change only through a new import, a change to the rules or to whether norms count a head teacher, a
    # correction or an amendment. Each of those changes one of these values.
    return roster.created_at, roster.rules, revision, roster.head_teacher, round.amended_fingerprint


@lru_cache(maxsize=4)
def _cached_list_file(round: Round, format: str, change_markers: object) -> bytes:
    """Write the list of counts. `change_markers` serves only as a part of the cache's key.

    The file is cached because anyone can ask for it, and a state's list takes seconds to write.
    """
    write_file = csv_file if format == "csv" else xlsx_file
    return write_file(HEADINGS, _list_rows(round))


def _list_rows(round: Round) -> Iterator[tuple[object, ...]]:
    """Yield one row for each post, with a cell for each of `HEADINGS`. A count that is not known is None."""
    school_fields = [f"school__{field}" for field in ("code", "name", "district", "block")]
    posts = round.stored_roster.posts.order_by("school__code", "subject")
    for balance, *cells in posts.values_list(
        "balance", *school_fields, "subject", "primary_pupils", "upper_pupils", "sanctioned", "working"
    ):
        surplus = None if balance is None else max(balance, 0)
        shortage = None if balance is None else max(-balance, 0)
        yield (*cells, surplus, shortage)


def largest_gaps(posts: QuerySet[Post]) -> dict[str, list[Gap]]:
    """Return the posts with the largest surpluses, and those with the largest shortages.

    A misread column shows here first, as a school with three pupils to a teacher, or three hundred.
    """
    posts = posts.select_related("school")
    by_surplus = posts.filter(balance__gt=0).order_by("-balance", "pk")
    by_shortage = posts.filter(balance__lt=0).order_by("balance", "pk")
    return {
        "surpluses": [_gap_at(post) for post in by_surplus[:LARGEST_SHOWN]],
        "deficits": [_gap_at(post) for post in by_shortage[:LARGEST_SHOWN]],
    }


def _gap_at(post: Post) -> Gap:
    """Return the post with its school's pupils, and their number for each teacher of any subject."""
    # Each post holds the pupils of its whole school, so those are not added up as the teachers are.
    school = post.school.posts.aggregate(
        primary=Max("primary_pupils"), upper=Max("upper_pupils"), teachers=Sum("working")
    )
    pupils = all_pupils(school["primary"], school["upper"])
    if pupils is None or not school["teachers"]:
        return Gap(post, pupils, pupils_per_teacher=None)
    return Gap(post, pupils, pupils_per_teacher=round(pupils / school["teachers"]))
