"""Each post's counts, for those who know a school to check: the public list, and the largest gaps."""

from functools import lru_cache
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max, QuerySet, Sum

from schools.models import Post
from schools.norms import all_pupils
from schools.spreadsheet_writer import csv_file, xlsx_file
from transfers.common import audit
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.models import Objection, Round

LARGEST_SHOWN = 10
HEADINGS = ["school_code", "school_name", "district", "block", "subject", "enrolment_1_5", "enrolment_6_8"]
HEADINGS += ["sanctioned", "working", "surplus", "deficit"]


class Counts(NamedTuple):
    working: int
    sanctioned: int | None  # None leaves it to the norm
    primary_pupils: int | None
    upper_pupils: int | None


class Gap(NamedTuple):
    post: Post
    pupils: int | None  # of the whole school, as are the teachers that they are shared among
    pupils_per_teacher: int | None


@transaction.atomic
def show_list(actor: Actor, round: Round, is_public: bool) -> None:
    round = lock_round(round, Round.State.DRAFT)
    if round.roster_id is None:
        raise Refused("No roster has been imported.")
    if round.list_is_public != is_public:
        round.list_is_public = is_public
        round.save(update_fields=["list_is_public"])
        audit.record(actor, f"provisional list {'published' if is_public else 'taken down'}", round)


def list_file(round: Round, format: str) -> bytes:
    roster = round.stored_roster
    accepted = round.objections.filter(state=Objection.State.ACCEPTED).count()
    return _list_file(round, format, (roster.created_at, roster.head_teacher, accepted, round.amended_fingerprint))


@lru_cache(maxsize=4)
def _list_file(round: Round, format: str, version: object) -> bytes:
    """Anyone can ask for it, and a state's takes seconds to write."""
    of_school = [f"school__{field}" for field in ("code", "name", "district", "block")]
    posts = round.stored_roster.posts.order_by("school__code", "subject")
    rows = (
        (*cells, *((None, None) if balance is None else (max(balance, 0), max(-balance, 0))))
        for balance, *cells in posts.values_list(
            "balance", *of_school, "subject", "primary_pupils", "upper_pupils", "sanctioned", "working"
        )
    )
    return (csv_file if format == "csv" else xlsx_file)(HEADINGS, rows)


def largest_gaps(posts: QuerySet[Post]) -> dict[str, list[Gap]]:
    """A misread column shows here first, as a school with three pupils to a teacher, or three hundred."""
    posts = posts.select_related("school")
    ends = {"surpluses": posts.filter(balance__gt=0).order_by("-balance", "pk")}
    ends["deficits"] = posts.filter(balance__lt=0).order_by("balance", "pk")
    return {name: list(map(_gap, these[:LARGEST_SHOWN])) for name, these in ends.items()}


def _gap(post: Post) -> Gap:
    school = post.school.posts.aggregate(a=Max("primary_pupils"), b=Max("upper_pupils"), teachers=Sum("working"))
    pupils = all_pupils(school["a"], school["b"])
    return Gap(post, pupils, round(pupils / school["teachers"]) if pupils is not None and school["teachers"] else None)


def correct_counts(post: Post, counts: Counts) -> str:
    """In a draft. Gives what changed, for the audit log."""
    before = _in_words(post)
    post.working, post.sanctioned, post.primary_pupils, post.upper_pupils = counts
    post.by_norm = counts.sanctioned is None
    if post.by_norm and not (counts.primary_pupils or counts.upper_pupils):
        raise Refused("Give the sanctioned posts, or the pupils to work them out from.")
    if post.by_norm and post.school.posts.count() > 1:
        raise Refused("The RTE norm cannot be shared out by subject. Give the sanctioned posts.")
    post.sanctioned = post.norm(post.roster.head_teacher).total if counts.sanctioned is None else counts.sanctioned
    post.balance = counts.working - post.sanctioned
    post.save()
    return "" if _in_words(post) == before else f" (counts changed from {before} to {_in_words(post)})"


def _in_words(post: Post) -> str:
    pupils = f"{post.primary_pupils or 0} + {post.upper_pupils or 0} pupils"
    return f"[{post.school.code} {post.subject}".strip() + f": {post.working} of {post.sanctioned}, {pupils}]"
