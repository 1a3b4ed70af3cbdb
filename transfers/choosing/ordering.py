"""Her ticks in the order that the mechanism will use, and changes to that order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from schools.models import Teacher
from transfers.mechanism.identified_teachers import is_in_reach
from transfers.mechanism.model import Ints
from transfers.mechanism.options import ints
from transfers.mechanism.priority import posts_by_lot
from transfers.models import Round, Submission
from transfers.preparing.identified_teachers import identification_of

from .candidates import Candidates, Catalogue, candidates_for

UNRANKED = 0


class HerOrder(NamedTuple):
    schools: Candidates  # any that is no longer her option comes last
    posts: Ints  # her options, by their numbers in the catalogue
    number: dict[str, int]  # of each school that gives her an option, from 1
    favourites: list[str]
    # For a named teacher: her own school's number, and how many schools come after all that she can put in order.
    staying: int = 0
    unticked: int = 0

    @property
    def placed(self) -> list[str]:
        return list(self.number)[: len(self.number) - self.unticked]

    @property
    def mark(self) -> str:
        return mark_of(self.favourites)


class Reordering(NamedTuple):
    """Each school's new number, or UNRANKED. Asking twice does no more than asking once."""

    numbers: Mapping[str, int]
    seen: str  # the mark of the order that she was looking at


def mark_of(favourites: Sequence[str]) -> str:
    return sha256("\n".join(favourites).encode()).hexdigest()[:16]


def order_of(round: Round, teacher: Teacher, codes: Sequence[str], ranks: Mapping[str, int] | None) -> HerOrder:
    ticked = candidates_for(round, teacher, only=codes)
    catalogue, ranks = ticked.catalogue, ranks or {}
    assert ticked.open_posts is not None
    rank, steps = np.full((2, len(catalogue.schools)), -1)
    is_listed, last, own = (
        ticked.open_posts,
        max(ranks.values(), default=0) + 1,
        catalogue.index[teacher.post.school.code],
    )
    if is_named := identification_of(teacher) is not None:
        everywhere = candidates_for(round, teacher)
        near = is_in_reach(everywhere.steps, catalogue.options.applied_rules)
        rank[everywhere.schools[near]], steps[everywhere.schools[near]] = last + 2, everywhere.steps[near]
        rank[own], steps[own], is_listed = last + 1, 0, is_listed.copy()
        is_listed[catalogue.place_of(teacher).home] = True
    rank[ticked.schools], steps[ticked.schools] = last, ticked.steps
    rank[ints(map(catalogue.index.__getitem__, ranks))] = ints(ranks.values())

    posts = np.flatnonzero(is_listed & (steps >= 0)[catalogue.school_of])
    other_subject = ints(catalogue.posts[post].subject != teacher.post.subject for post in posts.tolist())
    school, lots = catalogue.school_of[posts], _lots(catalogue, round.seed)[posts]
    posts = posts[np.lexsort((lots, other_subject, steps[school], school != own, rank[school]))]

    with_options = list(dict.fromkeys(catalogue.school_of[posts].tolist()))
    in_order = ints([*with_options, *ticked.schools[~ticked.is_option[ticked.schools]].tolist()])
    number = {catalogue.schools[school][0]: n for n, school in enumerate(with_options, 1)}
    order = HerOrder(
        replace(ticked, schools=in_order, steps=steps[in_order]), posts, number, [c for c in number if c in ranks]
    )
    if not is_named:
        return order
    return order._replace(staying=with_options.index(own) + 1, unticked=int((rank[with_options] == last + 2).sum()))


@lru_cache(maxsize=4)
def _lots(catalogue: Catalogue, seed: str) -> Ints:
    return np.argsort(posts_by_lot(catalogue.posts, seed))


def saved_order(round: Round, teacher: Teacher, submission: Submission | None) -> HerOrder:
    return order_of(round, teacher, submission.schools if submission else [], submission.ranks if submission else None)


def as_saved(round: Round, teacher: Teacher, submission: Submission) -> Candidates:
    """For a receipt, which an amendment must not change: her favourites, then the rest nearest first."""
    ranks = submission.ranks or {}  # which may also place her own school
    ticked = candidates_for(round, teacher, only={*submission.schools, *ranks})
    if not ranks:
        return ticked
    own = teacher.post.school.code
    order = np.argsort([2 * ranks.get(code, len(ranks) + 1) - (code == own) for code in ticked.codes()], kind="stable")
    return replace(ticked, schools=ticked.schools[order], steps=ticked.steps[order])


def reordered(order: HerOrder, numbers: Mapping[str, int]) -> list[str]:
    """Her favourites after the change. A school keeps the number she gave it, so all above it become favourites."""
    placed = order.placed
    schools, can_move = [code for code in placed if code not in numbers], set(placed)
    favourites, at = sum(code not in numbers for code in order.favourites), -1
    wanted = ((number, order.number[code], code) for code, number in numbers.items() if code in can_move)
    for number, _, code in sorted(wanted):
        if number != UNRANKED:
            at = min(max(number - 1, at + 1), len(schools))
            schools.insert(at, code)
            favourites = max(favourites, at) + 1
    # Staying at the end needs no rank, and without one it stays there when she ticks more.
    is_staying_last = order.staying and len(schools) == favourites > 1 and schools[-1] == placed[order.staying - 1]
    return schools[: favourites - bool(is_staying_last)]


def with_closed_ones(favourites: Sequence[str], order: HerOrder, ranks: Mapping[str, int]) -> list[str]:
    """A favourite that an amendment has closed keeps its place among the others, as another may open it again."""
    whole = list(favourites)
    for place, code in enumerate(sorted(ranks, key=lambda code: (ranks[code], code))):
        if code not in order.number:
            whole.insert(place, code)
    return whole


def ranks_of(favourites: Sequence[str]) -> dict[str, int]:
    return {code: rank for rank, code in enumerate(dict.fromkeys(favourites), 1)}


def ranks_among(ranks: Mapping[str, int], schools: set[str]) -> dict[str, int]:
    """Without gaps for the schools that have gone."""
    levels = {rank: n for n, rank in enumerate(sorted({ranks[code] for code in schools & ranks.keys()}), 1)}
    return {code: levels[rank] for code, rank in ranks.items() if code in schools}
