"""The fairest transfer if every spare teacher would go anywhere within a distance.

A radius that takes in a state gives a hundred million options, too many to list. Then the engine starts with none.
Its levels then show which teachers have a post in reach that needs them more than where they stand; a few such options
are added, and it runs again. When no teacher has one, the levels prove the transfer fairest among all options.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from transfers.mechanism.levels import find_optimum
from transfers.mechanism.model import NO_RULES, AppliedRules, Flags, Ints, Post, PostKey
from transfers.mechanism.options import ints, numbered
from transfers.mechanism.priority import EARTH_RADIUS_KM, distance_steps
from transfers.mechanism.problem import TransferProblem
from transfers.mechanism.urgency import Degrees, vacancies_by_class

MOST_LISTED = 3_000_000
TRIES = 8  # new options for a teacher in each pass, from among her nearest and again from anywhere
NEAREST_AT_FIRST, NEAREST_AT_MOST = 60, 200
SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")
APART = 10  # between groups, on a fourth axis: more than the unit sphere's width


@dataclass(frozen=True)
class Terrain:
    posts: Sequence[Post]
    cadre: Mapping[PostKey, Hashable]
    most_steps: int  # of 100 m
    terms: AppliedRules = NO_RULES  # for what is urgent

    @cached_property
    def degrees(self) -> NDArray[np.float64]:
        return np.array([(post.latitude, post.longitude) for post in self.posts], dtype=float).reshape(-1, 2)

    @cached_property
    def balance(self) -> Ints:
        """As 0 where the place is not known: such a post is in nobody's reach."""
        return ints(post.balance or 0 for post in self.posts) * ~np.isnan(self.degrees).any(axis=1)

    @cached_property
    def group(self) -> Ints:
        return numbered((post.subject, self.cadre.get(post[:2])) for post in self.posts)[1]

    @cached_property
    def points(self) -> NDArray[np.float64]:
        """On the unit sphere, where the straight line between two grows with the distance."""
        latitude, longitude = np.radians(self.degrees).T
        around = np.cos(latitude)
        return np.column_stack(
            [around * np.cos(longitude), around * np.sin(longitude), np.sin(latitude), APART * self.group]
        )

    @property
    def chord(self) -> float:
        """A little more than any straight line that `in_reach` allows."""
        return 2 * np.sin(min((self.most_steps + 0.6) / 10 / EARTH_RADIUS_KM, np.pi) / 2) + 1e-9

    def in_reach(self, start: Ints, end: Ints) -> Flags:
        steps = distance_steps(*self.degrees[start].T, *self.degrees[end].T)
        return (steps <= self.most_steps) & (self.group[start] == self.group[end])


def fairest_within(terrain: Terrain, most_listed: int = MOST_LISTED) -> tuple[Ints, Ints]:
    """For each spare teacher, her post and where she ends. It is one such transfer, and the same one every time."""
    balance, rng = terrain.balance, np.random.default_rng(0)
    vacancies = np.bincount(terrain.group, np.maximum(-balance, 0)).astype(np.int64)
    # One more than could ever go is enough to stand for the rest.
    home = np.repeat(np.arange(len(balance)), np.clip(balance, 0, vacancies[terrain.group] + 1))

    everyone, by_class = np.ones(len(home), bool), vacancies_by_class(terrain.posts, balance, terrain.terms)

    def optimum(chooser: Ints, option: Ints) -> tuple[Ints, Ints]:
        return find_optimum(
            TransferProblem(terrain.posts, (), balance, home, everyone, chooser, option, by_class=by_class)
        )

    if (listed := _every_option(terrain, home, most_listed)) is not None:
        return home, optimum(*listed)[0]
    chooser, option = np.zeros((2, 0), np.int64)
    place, level, nearest = home, Degrees(balance, by_class).most_pressing, NEAREST_AT_FIRST
    while len((added := _needier_options(terrain, home, level[place], level, nearest, rng))[0]):
        chooser, option = np.append(chooser, added[0]), np.append(option, added[1])
        place, level = optimum(chooser, option)
        nearest = min(2 * nearest, NEAREST_AT_MOST)
    return home, place


def _every_option(terrain: Terrain, home: Ints, most: int) -> tuple[Ints, Ints] | None:
    origins, first, spare = np.unique(home, return_index=True, return_counts=True)
    short = np.flatnonzero(terrain.balance < 0)
    starts, ends = KDTree(terrain.points[origins]), KDTree(terrain.points[short])
    if len(home) and ends.query_ball_point(starts.data, terrain.chord, return_length=True) @ spare > most:
        return None
    pairs = starts.sparse_distance_matrix(ends, terrain.chord, output_type="ndarray")
    origin, post = pairs["i"], short[pairs["j"]]
    keep = pairs["v"] < terrain.chord - 0.1 / EARTH_RADIUS_KM
    keep[~keep] = terrain.in_reach(origins[origin[~keep]], post[~keep])
    origin, post, copies = origin[keep], post[keep], spare[origin[keep]]
    nth = np.arange(copies.sum()) - np.repeat(np.cumsum(copies) - copies, copies)
    return np.repeat(first[origin], copies) + nth, np.repeat(post, copies)


def _needier_options(
    terrain: Terrain, home: Ints, hers: Ints, level: Ints, nearest: int, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Pairs of a teacher and a post in her reach on a higher level than `hers`. She has some, if there are any."""
    pairs, size = [np.zeros(0, np.int64)], len(level)
    for own in np.unique(hers).tolist():
        needier = np.flatnonzero((level > own) & (terrain.balance < 0))
        if not len(needier):
            continue
        needier, teachers = needier[np.argsort(terrain.group[needier], kind="stable")], np.flatnonzero(hers == own)
        origins, origin_of = np.unique(home[teachers], return_inverse=True)
        tree = KDTree(terrain.points[needier], balanced_tree=False, compact_nodes=False)
        near = tree.query(terrain.points[origins], range(1, nearest + 1), distance_upper_bound=terrain.chord)[1]
        count = (near < len(needier)).sum(axis=1)[origin_of]
        teachers, origin_of, count = teachers[count > 0], origin_of[count > 0], count[count > 0]

        draws = rng.integers(count[:, None], size=(len(teachers), TRIES + 1))
        draws[:, 0] = 0
        first, last = (np.searchsorted(terrain.group[needier], terrain.group[home[teachers]], side) for side in SIDES)
        anywhere = rng.integers(first[:, None], last[:, None], size=(len(teachers), TRIES))
        post = needier[np.hstack([near[origin_of[:, None], draws], anywhere])].ravel()
        teacher = np.repeat(teachers, 2 * TRIES + 1)
        pairs.append((teacher * size + post)[terrain.in_reach(home[teacher], post)])
    return np.divmod(np.unique(np.concatenate(pairs)), max(size, 1))
