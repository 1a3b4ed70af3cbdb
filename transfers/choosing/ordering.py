"""Her ticks in the order that the mechanism will use, and changes to that order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from schools.models import Teacher
from transfers.domain.candidates import Candidates, candidates_for
from transfers.mechanism.model import Ints
from transfers.mechanism.options import ints
from transfers.mechanism.order import posts_by_lot
from transfers.models import Round, Submission

UNRANKED = 0


class HerOrder(NamedTuple):
    schools: Candidates  # any that is no longer her option comes last
    posts: Ints  # her options, by their numbers in the catalogue
    number: dict[str, int]  # of each school that gives her an option, from 1
    favourites: list[str]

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
    rank, steps = np.full((2, len(catalogue.schools)), -1)
    rank[ticked.schools], steps[ticked.schools] = max(ranks.values(), default=0) + 1, ticked.steps
    rank[ints(map(catalogue.index.__getitem__, ranks))] = ints(ranks.values())

    assert ticked.open_posts is not None
    posts = np.flatnonzero(ticked.open_posts & (steps >= 0)[catalogue.school_of])
    listed = [catalogue.posts[post] for post in posts.tolist()]
    lots = np.argsort(posts_by_lot(listed, round.seed))
    other_subject = ints(post.subject != teacher.post.subject for post in listed)
    school = catalogue.school_of[posts]
    posts = posts[np.lexsort((lots, other_subject, steps[school], rank[school]))]

    with_options = list(dict.fromkeys(catalogue.school_of[posts].tolist()))
    in_order = ints([*with_options, *ticked.schools[~ticked.is_option[ticked.schools]].tolist()])
    number = {catalogue.schools[school][0]: n for n, school in enumerate(with_options, 1)}
    schools = replace(ticked, schools=in_order, steps=steps[in_order])
    return HerOrder(schools, posts, number, [code for code in number if code in ranks])


def saved_order(round: Round, teacher: Teacher, submission: Submission | None) -> HerOrder:
    return order_of(round, teacher, submission.schools if submission else [], submission.ranks if submission else None)


def as_saved(round: Round, teacher: Teacher, submission: Submission) -> Candidates:
    """For a receipt, which an amendment must not change: her favourites, then the rest nearest first."""
    ticked, ranks = candidates_for(round, teacher, only=submission.schools), submission.ranks
    if not ranks:
        return ticked
    order = np.argsort([ranks.get(code, len(ranks) + 1) for code in ticked.codes()], kind="stable")
    return replace(ticked, schools=ticked.schools[order], steps=ticked.steps[order])


def reordered(order: HerOrder, numbers: Mapping[str, int]) -> list[str]:
    """Her favourites after the change. A school keeps the number she gave it, so all above it become favourites."""
    schools = [code for code in order.number if code not in numbers]
    favourites, at = sum(code not in numbers for code in order.favourites), -1
    wanted = ((number, order.number[code], code) for code, number in numbers.items() if code in order.number)
    for number, _, code in sorted(wanted):
        if number != UNRANKED:
            at = min(max(number - 1, at + 1), len(schools))
            schools.insert(at, code)
            favourites = max(favourites, at) + 1
    return schools[:favourites]


def ranks_of(favourites: Sequence[str]) -> dict[str, int]:
    return {code: rank for rank, code in enumerate(dict.fromkeys(favourites), 1)}


def ranks_among(ranks: Mapping[str, int], schools: set[str]) -> dict[str, int]:
    """Without gaps for the schools that have gone."""
    levels = {rank: n for n, rank in enumerate(sorted({ranks[code] for code in schools & ranks.keys()}), 1)}
    return {code: levels[rank] for code, rank in ranks.items() if code in schools}
