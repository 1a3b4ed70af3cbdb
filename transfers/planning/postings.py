"""Placing new teachers in the vacancies that a published round really leaves."""

from collections import Counter
from typing import NamedTuple

from django.db.models import QuerySet

from schools.models import Post
from schools.records import PostRecord, SchoolRecord
from schools.storage import POST_FIELDS
from transfers.mechanism.measures import Measures
from transfers.mechanism.model import PostKey
from transfers.models import Round
from transfers.preparing.overlap import live_orders

from .hiring import place_hires
from .plans import Plan, measures_after, staff_after, terms_at, vacancies_after


class Posting(NamedTuple):
    school_code: str
    school_name: str
    district: str
    block: str
    subject: str
    before: int
    hires: int
    after: int


class Postings(NamedTuple):
    rows: list[Posting]  # the most pressing first
    vacancies: int
    hired: int
    worst: tuple[int, int]  # before and after
    measures: tuple[Measures, ...] = ()  # likewise


def place_new_teachers(round: Round, posts: QuerySet[Post], hires: int, subject: str | None = None) -> Postings:
    """An order that has lapsed or been annulled counts for nothing. One that is still open keeps its place."""
    change = Counter[PostKey]()
    for ends in live_orders().filter(round=round).values_list("from_code", "from_subject", "to_code", "to_subject"):
        change[ends[:2]] -= 1
        change[ends[2:]] += 1
    school = [f"school__{name}" for name in ("code", "name", "district", "block")]
    records = {
        (row[0], row[4]): PostRecord(0, SchoolRecord(0, *row[:4]), *row[4:])
        for row in posts.values_list(*school, *POST_FIELDS, "facts")
    }
    vacancies = {key: short for key, short in vacancies_after(records, change).items() if subject in (None, key[1])}
    terms = terms_at(round.stored_roster.rules, records)
    placed, rows = place_hires(vacancies, staff_after(records, change), hires, terms, change), []
    for key, count in placed.items():
        at = records[key].school
        rows.append(
            Posting(at.code, at.name, at.district, at.block, key[1], vacancies[key], count, vacancies[key] - count)
        )
    worst = (
        max(vacancies.values(), default=0),
        max((short - placed[key] for key, short in vacancies.items()), default=0),
    )
    measures = tuple(measures_after(records, one) for one in (change, Plan(change, placed).change))
    return Postings(rows, sum(vacancies.values()), placed.total(), worst, measures)
