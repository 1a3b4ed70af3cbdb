"""Who is named as surplus, and the options that she has without ticking. Neither rests on any tick."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from .model import Ints, Post, PostKey, Teacher, Terms
from .options import Choosers, Options
from .order import UNKNOWN_DISTANCE, distance_steps, order_teachers

MOST_OPTIONS = 20_000_000
STEPS_IN_A_DEGREE = 1100  # of latitude, and a little under


def naming_order(teachers: Iterable[Teacher], seed: str, terms: Terms) -> dict[PostKey, list[str]]:
    """At each post, those who can be named: by `pick`, and then the last in the order of teachers first."""
    last_first = order_teachers((t for t in teachers if t.employee_id in terms.pick), seed, terms)[::-1]
    queues = defaultdict(list)
    for who, code, subject, *_ in sorted(last_first, key=lambda teacher: terms.pick[teacher.employee_id]):
        queues[code, subject].append(who)
    return queues


def with_named(terms: Terms, posts: Iterable[Post], teachers: Iterable[Teacher], seed: str) -> Terms:
    """`posts` are as they stood at opening."""
    if not terms.redeploys:
        return terms
    queues = naming_order(teachers, seed, terms)
    return replace(terms, named={who for p in posts for who in queues.get(p[:2], [])[: max(p.balance or 0, 0)]})


def is_in_reach(steps: Ints, terms: Terms) -> np.ndarray:
    return steps <= (UNKNOWN_DISTANCE if terms.reach is None else min(terms.reach, UNKNOWN_DISTANCE - 1))


def posts_in_reach(
    posts: Sequence[Post], teachers: Sequence[Teacher], options: Options, choosers: Choosers
) -> Iterator[tuple[list[int], Ints]]:
    """Named teachers who are alike, and the posts to which they can be sent."""
    terms, alike = options.terms, defaultdict(list)
    for n, teacher in enumerate(teachers):
        if teacher.employee_id in terms.named and choosers.eligible[n]:
            alike[choosers.home[n], choosers.kind[n]].append(n)
    latitude, longitude = np.array([post[3:] for post in posts], dtype=float).reshape(-1, 2).T
    receivers = np.flatnonzero(options.receives)
    receivers = receivers[np.lexsort((latitude[receivers], options.cadre[receivers]))]
    bounds = np.searchsorted(options.cadre[receivers], np.arange(len(options.cadres) + 1))
    northing = latitude[receivers]
    for (home, _), group in alike.items():
        first, last = bounds[options.cadre[home] : options.cadre[home] + 2]
        if terms.reach is not None:
            band = latitude[home] + np.array([-1, 1]) * (terms.reach + 1) / STEPS_IN_A_DEGREE
            first, last = first + np.searchsorted(northing[first:last], band)
        near = receivers[first:last]
        near = near[options.is_open(choosers, group[0], near)]
        if terms.reach is not None:
            steps = distance_steps(latitude[home], longitude[home], latitude[near], longitude[near])
            near = near[is_in_reach(steps, terms)]
        yield group, near


def fault_of_size(posts: Sequence[Post], teachers: Sequence[Teacher], terms: Terms) -> str:
    if not terms.named:
        return ""
    options = Options(posts, False, terms)
    reached = posts_in_reach(posts, teachers, options, options.choosers(teachers))
    if (count := sum(len(group) * len(near) for group, near in reached)) <= MOST_OPTIONS:
        return ""
    return (
        f"The named teachers would have {count:,} options, and the limit is {MOST_OPTIONS:,}. "
        "In the rules, set a shorter within, or keep moves to a district with same."
    )
