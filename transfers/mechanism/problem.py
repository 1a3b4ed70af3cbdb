"""Turns a roster and ticks into arrays that are already in the order ▷."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from .model import Flags, Ints, Post, Teacher, Ticks, may_receive, may_release
from .order import UNKNOWN_DISTANCE, distance_steps, order_teachers, posts_by_lot


@dataclass(frozen=True)
class Problem:
    """Teachers are numbered by priority, and options are listed by teacher, best first."""

    posts: Sequence[Post]
    teachers: Sequence[Teacher]
    balance: Ints  # per post
    home: Ints  # per teacher: her post
    eligible: Flags  # per teacher
    chooser: Ints  # per option: whose it is
    option: Ints  # per option: its post

    @cached_property
    def seat(self) -> Ints:
        """A second number for each teacher, by home post, for use as her node in a network."""
        return np.argsort(np.argsort(self.home, kind="stable"))

    def net_inflow(self, place: Ints) -> Ints:
        """Arrivals minus departures at each post, when each teacher is at `place`."""
        size = len(self.balance)
        return np.bincount(place, minlength=size) - np.bincount(self.home, minlength=size)


def build_problem(posts: Iterable[Post], teachers: Iterable[Teacher], ticks: Ticks, seed: str, chains: bool) -> Problem:
    posts, teachers = sorted(posts, key=_place_on_map), order_teachers(teachers, seed)
    number = {(post.school_code, post.subject): p for p, post in enumerate(posts)}
    home = _ints(number[teacher.school_code, teacher.subject] for teacher in teachers)
    eligible = np.array([may_release(post.balance, chains) for post in posts], dtype=bool)[home]
    subjects = _numbering(post.subject for post in posts)
    subject = _ints(subjects[post.subject] for post in posts)

    chooser, option = _posts_at_ticked_schools(posts, teachers, home, ticks, chains)
    qualifications = _ints(
        t * len(subjects) + subjects[name]
        for t, teacher in enumerate(teachers)
        for name in {teacher.subject, *teacher.qualified}
        if name in subjects
    )
    keep = eligible[chooser] & np.isin(chooser * len(subjects) + subject[option], qualifications)
    chooser, option = _best_first(posts, seed, subject, home, chooser[keep], option[keep])
    balance = _ints(post.balance or 0 for post in posts)
    return Problem(posts, teachers, balance, home, eligible, chooser, option)


def _place_on_map(post: Post) -> tuple[float, float, str, str]:
    """Neighbours get near numbers, which halves the time that searches spend waiting for memory."""
    return (post.latitude or 0) // 0.25, post.longitude or 0, post.school_code, post.subject


def _posts_at_ticked_schools(
    posts: Sequence[Post], teachers: Sequence[Teacher], home: Ints, ticks: Ticks, chains: bool
) -> tuple[Ints, Ints]:
    """Pairs (teacher, post that may receive), her own school left out."""
    schools = _numbering(post.school_code for post in posts)
    school = _ints(schools[post.school_code] for post in posts)
    lists = [ticks.get(teacher.employee_id, ()) for teacher in teachers]
    chooser = np.repeat(np.arange(len(teachers)), _ints(map(len, lists)))
    ticked = _ints(map(schools.__getitem__, chain.from_iterable(lists)))

    receivers = _ints(p for p, post in enumerate(posts) if may_receive(post.balance, chains))
    receivers = receivers[np.argsort(school[receivers], kind="stable")]
    per_school = np.bincount(school[receivers], minlength=len(schools))
    per_tick = np.where(ticked == school[home[chooser]], 0, per_school[ticked])
    shift = (np.cumsum(per_school) - per_school)[ticked] - (np.cumsum(per_tick) - per_tick)
    option = receivers[np.repeat(shift, per_tick) + np.arange(per_tick.sum())]
    return np.repeat(chooser, per_tick), option


def _best_first(
    posts: Sequence[Post], seed: str, subject: Ints, home: Ints, chooser: Ints, option: Ints
) -> tuple[Ints, Ints]:
    """Sort by teacher, distance, own subject first, then lot; a repeated tick counts once."""
    latitude = np.array([post.latitude for post in posts], dtype=float)
    longitude = np.array([post.longitude for post in posts], dtype=float)
    origin = home[chooser]
    steps = distance_steps(latitude[origin], longitude[origin], latitude[option], longitude[option])
    # One packed key sorts many times faster than four; numpy refuses a shape that overflows it.
    shape = (max(len(home), 1), UNKNOWN_DISTANCE + 1, 2, max(len(posts), 1))
    other_subject = subject[origin] != subject[option]
    by_lot = _ints(posts_by_lot(posts, seed))
    keys = np.sort(np.ravel_multi_index((chooser, steps, other_subject, np.argsort(by_lot)[option]), shape))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return keys // (shape[1] * shape[2] * shape[3]), by_lot[keys % shape[3]]


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def _numbering(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}
