"""Turns a roster and ticks into arrays that are already in the order ▷."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from .model import NO_TERMS, Flags, Ints, Post, Ranks, Teacher, Terms, Ticks
from .naming import posts_in_reach
from .options import Options, ints, numbered
from .order import UNKNOWN_DISTANCE, distance_steps, order_teachers, posts_by_lot
from .urgency import Degrees, vacancies_by_class


@dataclass(frozen=True)
class Problem:
    """Teachers are numbered by priority, and options are listed by teacher, best first.

    A named teacher has her own post among her options, at the place where she puts staying.
    """

    posts: Sequence[Post]
    teachers: Sequence[Teacher]
    balance: Ints  # per post
    home: Ints  # per teacher: her post
    eligible: Flags  # per teacher
    chooser: Ints  # per option: whose it is
    option: Ints  # per option: its post
    favourites: bool = False
    by_class: Ints | None = None  # as `vacancies_by_class` gives them

    @cached_property
    def degrees(self) -> Degrees:
        return Degrees(self.balance, self.by_class)

    @cached_property
    def is_staying(self) -> Flags:
        """Per option."""
        return self.option == self.home[self.chooser]

    @cached_property
    def is_named(self) -> Flags:
        return np.bincount(self.chooser[self.is_staying], minlength=len(self.home)) > 0

    @cached_property
    def is_wanted(self) -> Flags:
        """Per option: whether it comes before staying."""
        staying = np.full(len(self.home), len(self.option))
        staying[self.is_named] = np.flatnonzero(self.is_staying)
        return np.arange(len(self.option)) < staying[self.chooser]

    @cached_property
    def seat(self) -> Ints:
        """A second number for each teacher, by home post, for use as her node in a network."""
        return np.argsort(np.argsort(self.home, kind="stable"))

    def net_inflow(self, place: Ints) -> Ints:
        """Arrivals minus departures at each post, when each teacher is at `place`."""
        size = len(self.balance)
        return np.bincount(place, minlength=size) - np.bincount(self.home, minlength=size)


def build_problem(
    posts: Iterable[Post],
    teachers: Iterable[Teacher],
    ticks: Ticks,
    seed: str,
    chains: bool,
    terms: Terms = NO_TERMS,
    ranks: Ranks | None = None,
) -> Problem:
    """`ranks` is None for a round without favourites."""
    posts, teachers = sorted(posts, key=_place_on_map), order_teachers(teachers, seed, terms)
    options = Options(posts, chains, terms)
    choosers = options.choosers(teachers)
    chooser, option, _ = options.of_ticks(teachers, choosers, ticks)
    if terms.redeploys:
        if chains:
            raise ValueError("a round that redeploys has no chains")
        ranks = _with_staying(teachers, ticks, ranks or {}, terms)
        named = ints(n for n, teacher in enumerate(teachers) if teacher.employee_id in terms.named)
        reached = posts_in_reach(posts, teachers, options, choosers)
        more = ((np.repeat(group, len(near)), np.tile(near, len(group))) for group, near in reached)
        chooser, option = map(np.concatenate, zip((chooser, option), (named, choosers.home[named]), *more, strict=True))
    chooser, option = _best_first(posts, seed, choosers.home, chooser, option)
    if ranks:
        option = option[_by_rank(options, teachers, ranks, chooser, option)]
    balance = ints(post.balance or 0 for post in posts)
    home, eligible, by_class = choosers.home, choosers.eligible, vacancies_by_class(posts, balance, terms)
    return Problem(posts, teachers, balance, home, eligible, chooser, option, ranks is not None, by_class)


def _with_staying(teachers: Sequence[Teacher], ticks: Ticks, ranks: Ranks, terms: Terms) -> Ranks:
    """Ranks all of a named teacher's ticks, and her own school, so that what she did not tick comes last."""
    whole = dict(ranks)
    for who, own, *_ in (teacher for teacher in teachers if teacher.employee_id in terms.named):
        hers, ticked = ranks.get(who, {}), ticks.get(who, ())
        last = max(hers.values(), default=0) + 1
        staying = 2 * hers.get(own, last if own in ticked else last + 1)  # first within its rank
        whole[who] = {code: 2 * hers.get(code, last) + 1 for code in ticked} | {own: staying}
    return whole


def _place_on_map(post: Post) -> tuple[float, float, str, str]:
    """Neighbours get near numbers, which halves the time that searches spend waiting for memory."""
    return (post.latitude or 0) // 0.25, post.longitude or 0, post.school_code, post.subject


def _best_first(posts: Sequence[Post], seed: str, home: Ints, chooser: Ints, option: Ints) -> tuple[Ints, Ints]:
    """Sort by teacher, distance, own subject first, then lot; a repeated tick counts once."""
    latitude = np.array([post.latitude for post in posts], dtype=float)
    longitude = np.array([post.longitude for post in posts], dtype=float)
    origin = home[chooser]
    steps = distance_steps(latitude[origin], longitude[origin], latitude[option], longitude[option])
    # One packed key sorts many times faster than four; numpy refuses a shape that overflows it.
    shape = (max(len(home), 1), UNKNOWN_DISTANCE + 1, 2, max(len(posts), 1))
    subject = numbered(post.subject for post in posts)[1]
    other_subject = subject[origin] != subject[option]
    by_lot = ints(posts_by_lot(posts, seed))
    keys = np.sort(np.ravel_multi_index((chooser, steps, other_subject, np.argsort(by_lot)[option]), shape))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return keys // (shape[1] * shape[2] * shape[3]), by_lot[keys % shape[3]]


def _by_rank(options: Options, teachers: Sequence[Teacher], ranks: Ranks, chooser: Ints, option: Ints) -> Ints:
    """The order that puts each teacher's favourites first, and otherwise changes nothing."""
    lists, schools = [ranks.get(teacher.employee_id, {}) for teacher in teachers], len(options.schools)
    pairs = np.repeat(np.arange(len(lists)) * schools, ints(map(len, lists)))
    pairs += ints(map(options.schools.__getitem__, chain.from_iterable(lists)))
    levels, given = np.unique(ints(chain.from_iterable(hers.values() for hers in lists)), return_inverse=True)
    order = np.argsort(pairs)
    pairs, given = np.append(pairs[order], -1), np.append(given[order], 0)
    wanted = chooser * schools + options.school[option]
    found = np.searchsorted(pairs[:-1], wanted)
    rank = np.where(pairs[found] == wanted, given[found], len(levels))
    return np.argsort(chooser * (len(levels) + 1) + rank, kind="stable")
