"""Places new teachers in the vacancies that a published round really leaves, for the page "Place new teachers".

The result is a *posting list*: how many new teachers ("hires") to send to each post. It is never stored.

The stored posts keep their counts from before the round. So each helper whose name ends in `_after` is also given a
*change*: how many teachers each post has gained since, or lost if the number is negative.
"""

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

from .hires import place_hires
from .plans import Plan, applied_rules_for_posts, measures_after, teachers_by_school_after, vacancies_after


class Posting(NamedTuple):
    """One post that gets new teachers. The names of the fields are the headings of the download."""

    school_code: str
    school_name: str
    district: str
    block: str
    subject: str
    before: int  # vacancies before the hires
    hires: int
    after: int  # vacancies after them


class Postings(NamedTuple):
    """A whole posting list, with its figures."""

    rows: list[Posting]  # the most pressing first
    vacancies: int  # in all, before the hires
    hired: int  # how many of the new teachers were placed
    worst: tuple[int, int]  # the worst shortage before the hires, and after them
    measures: tuple[Measures, ...] = ()  # figures such as the schools with no teacher, before the hires and after them


def place_new_teachers(round: Round, posts: QuerySet[Post], hires: int, subject: str | None = None) -> Postings:
    """Share out `hires` new teachers among the vacancies at `posts`, or only among those in `subject` if it is given.

    A vacancy whose transfer order has lapsed or been annulled can be filled again. One whose order has yet to be
    carried out is kept for the teacher who is coming.
    """
    by_orders = _change_by_live_orders(round)
    records = _load_post_records(posts)
    vacancies = {
        (code, post_subject): shortage
        for (code, post_subject), shortage in vacancies_after(records, by_orders).items()
        if subject is None or post_subject == subject
    }
    # The roster's `rules` are the text of its rules file. Here they only say which vacancies are urgent.
    applied_rules = applied_rules_for_posts(round.stored_roster.rules, records)
    # Among equally pressing vacancies, the school with the fewest teachers comes first.
    teachers_by_school = teachers_by_school_after(records, by_orders)
    # A vacancy may be urgent only until its post has so many teachers. The applied rules count them from before the
    # round, so the change is needed here too.
    placed = place_hires(vacancies, teachers_by_school, hires, applied_rules, change=by_orders)

    rows = []
    for key, count in placed.items():
        post = records[key]
        school = post.school
        before = vacancies[key]
        after = before - count
        rows.append(
            Posting(school.code, school.name, school.district, school.block, post.subject, before, count, after)
        )
    worst_before = max(vacancies.values(), default=0)
    worst_after = max((shortage - placed[key] for key, shortage in vacancies.items()), default=0)
    by_orders_and_hires = Plan(transfers=by_orders, hires=placed).change  # the sum of the two
    measures = (measures_after(records, by_orders), measures_after(records, by_orders_and_hires))
    return Postings(rows, sum(vacancies.values()), placed.total(), (worst_before, worst_after), measures)


def _change_by_live_orders(round: Round) -> Counter[PostKey]:
    """Return each post's arrivals minus its departures, under the round's *live* transfer orders.

    An order is live unless it has lapsed, or was annulled before its teacher joined.
    """
    change = Counter[PostKey]()
    orders = live_orders().filter(round=round).values_list("from_code", "from_subject", "to_code", "to_subject")
    for from_code, from_subject, to_code, to_subject in orders:
        change[from_code, from_subject] -= 1
        change[to_code, to_subject] += 1
    return change


def _load_post_records(posts: QuerySet[Post]) -> dict[PostKey, PostRecord]:
    """Read posts from the database into the records that the functions of `plans` take."""
    school_fields = [f"school__{name}" for name in ("code", "name", "district", "block")]
    no_row = 0  # A record's first field is its row in a file, and these come from no file.
    # POST_FIELDS names the post's subject and counts, in the sequence in which PostRecord takes them.
    records = {}
    for code, name, district, block, *post_values in posts.values_list(*school_fields, *POST_FIELDS, "facts"):
        post = PostRecord(no_row, SchoolRecord(no_row, code, name, district, block), *post_values)
        records[code, post.subject] = post
    return records
