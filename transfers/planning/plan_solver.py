"""Finds the fairest transfer if every surplus teacher would go to any short post within a distance.

An *option* is a pair of a teacher and a post to which she may move. If there are few enough, all are listed and given
to the mechanism's `find_optimum`, as in a round.

A distance that takes in a whole state gives a hundred million options, which are too many to list. Then the search
starts with none. `find_optimum` also returns each post's level, which rises with the need for a teacher there. Each
teacher who has a post in reach on a higher level than the post where she stands gets a few such options, and the
mechanism runs again. When no teacher has one, the levels prove that the transfer is fairest among all options.

A post is *in reach* of another if it is within the distance, in the same subject and in the same cadre.

Posts and teachers are known here by their positions in arrays. `home[t]` is teacher t's own post, and `place[t]` is the
post where she ends. `plans.make_plan` is the caller.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from transfers.mechanism.levels import find_optimum
from transfers.mechanism.model import NO_RULES, AppliedRules, Flags, Ints, Post, PostKey
from transfers.mechanism.options import ints, numbered
from transfers.mechanism.priority import EARTH_RADIUS_KM, distance_steps
from transfers.mechanism.problem import TransferProblem
from transfers.mechanism.urgency import Degrees, vacancies_by_class

STEPS_PER_KM = 10  # distances are rounded to steps of 100 m
MOST_LISTED = 3_000_000  # with more options than this, they are added only as they are needed
TRIES = 8  # in each pass, a teacher draws this many new options from her nearest posts, and as many from anywhere
NEAREST_AT_FIRST = 60  # how many posts count as a teacher's nearest in the first pass; this doubles with each pass
NEAREST_AT_MOST = 200
SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")  # for np.searchsorted: the start and the end of a run
GROUP_SPACING = 10  # between groups on the fourth axis of `points`; it is more than the width of the unit sphere


@dataclass(frozen=True)
class PlanProblem:
    """The posts of one plan, and which of them are in reach of one another."""

    posts: Sequence[Post]
    cadre: Mapping[PostKey, Hashable]  # by school code and subject; empty if the rules have no cadres
    most_steps: int  # the longest move allowed, in steps of 100 m
    applied_rules: AppliedRules = NO_RULES  # used only to tell which vacancies are urgent

    @cached_property
    def coordinates(self) -> NDArray[np.float64]:
        """Return a row of latitude and longitude for each post, with NaN where they are not known."""
        return np.array([(post.latitude, post.longitude) for post in self.posts], dtype=float).reshape(-1, 2)

    @cached_property
    def balance(self) -> Ints:
        """Return each post's balance, or 0 if that or its coordinates are unknown, so that no move involves it."""
        balances = ints(post.balance or 0 for post in self.posts)
        lacks_coordinates = np.isnan(self.coordinates).any(axis=1)
        return np.where(lacks_coordinates, 0, balances)

    @cached_property
    def group(self) -> Ints:
        """Return each post's group number. A group is one subject in one cadre, and no move can leave it."""
        subjects_and_cadres = ((post.subject, self.cadre.get((post.school_code, post.subject))) for post in self.posts)
        _, group_numbers = numbered(subjects_and_cadres)
        return group_numbers

    @cached_property
    def points(self) -> NDArray[np.float64]:
        """Return a point in four dimensions for each post, for searches by straight-line distance.

        The first three place the post on the unit sphere, where the straight line between two posts grows with their
        distance over the ground. The fourth keeps different groups too far apart for any search to cross.
        """
        latitude, longitude = np.radians(self.coordinates).T
        x = np.cos(latitude) * np.cos(longitude)
        y = np.cos(latitude) * np.sin(longitude)
        z = np.sin(latitude)
        return np.column_stack([x, y, z, GROUP_SPACING * self.group])

    @property
    def chord(self) -> float:
        """Return a length a little greater than the straight line between the `points` of any two posts in reach."""
        longest_km = (self.most_steps + 0.6) / STEPS_PER_KM  # up to half a step more still rounds down to most_steps
        angle = min(longest_km / EARTH_RADIUS_KM, np.pi)  # No two places are more than half a circle apart.
        return 2 * np.sin(angle / 2) + 1e-9  # The last term allows for rounding.

    def in_reach(self, start: Ints, end: Ints) -> Flags:
        """Return, for each pair of posts `start[n]` and `end[n]`, whether a teacher may move between them."""
        steps = distance_steps(*self.coordinates[start].T, *self.coordinates[end].T)
        return (steps <= self.most_steps) & (self.group[start] == self.group[end])


class Placement(NamedTuple):
    """A transfer of a plan's surplus teachers. Both arrays have one post for each teacher."""

    home: Ints
    place: Ints  # her own post, if she remains


class _Options(NamedTuple):
    """A list of options: option n lets `teacher[n]` move to `post[n]`."""

    teacher: Ints
    post: Ints


def fairest_within(problem: PlanProblem, most_listed: int = MOST_LISTED) -> Placement:
    """Return one fairest transfer. The same problem always gives the same one.

    If there are more options than `most_listed`, they are added only as they are needed.
    """
    home = _homes_of_surplus_teachers(problem)
    balance = problem.balance
    all_eligible = np.ones(len(home), bool)  # Every teacher may leave.
    # This counts each post's vacancies by class, which is the first urgent rule that covers them, if any does.
    # It is None if no urgent rule applies to any post.
    by_class = vacancies_by_class(problem.posts, balance, problem.applied_rules)

    def solve(options: _Options) -> tuple[Ints, Ints]:
        """Return where each teacher ends in a fairest transfer with only these options, and each post's level."""
        return find_optimum(
            TransferProblem(
                posts=problem.posts,
                teachers=(),  # `find_optimum` needs only the arrays, and a plan has no real teachers.
                balance=balance,
                home=home,
                eligible=all_eligible,
                option_teacher=options.teacher,
                option_post=options.post,
                by_class=by_class,
            )
        )

    every_option = _list_every_option(problem, home, most_listed)
    if every_option is not None:
        place, _ = solve(every_option)
        return Placement(home, place)

    rng = np.random.default_rng(seed=0)
    options = _Options(np.zeros(0, np.int64), np.zeros(0, np.int64))
    place = home
    # While nobody has an option, a post's level is the degree of its own most pressing vacancy.
    level = Degrees(balance, by_class).most_pressing
    nearest = NEAREST_AT_FIRST
    while True:
        added = _draw_needier_options(problem, home, level[place], level, nearest, rng)
        if not len(added.teacher):
            return Placement(home, place)
        options = _Options(np.append(options.teacher, added.teacher), np.append(options.post, added.post))
        place, level = solve(options)
        nearest = min(2 * nearest, NEAREST_AT_MOST)


def _homes_of_surplus_teachers(problem: PlanProblem) -> Ints:
    """Invent one teacher for each unit of surplus, and return each such teacher's post, in ascending sequence."""
    balance = problem.balance
    vacancies_in_group = np.bincount(problem.group, np.maximum(-balance, 0)).astype(np.int64)
    # A huge surplus is cut down: one teacher more than could ever go is enough to stand for the rest.
    teachers_at_post = np.clip(balance, 0, vacancies_in_group[problem.group] + 1)
    return np.repeat(np.arange(len(balance)), teachers_at_post)


def _list_every_option(problem: PlanProblem, home: Ints, most: int) -> _Options | None:
    """Return every teacher's option of every short post in her reach, or None if there are more than about `most`."""
    # An origin is a post with a surplus. Its teachers have consecutive numbers.
    origins, first_teacher, teacher_count = np.unique(home, return_index=True, return_counts=True)
    short_posts = np.flatnonzero(problem.balance < 0)
    origin_tree = KDTree(problem.points[origins])
    short_tree = KDTree(problem.points[short_posts])
    if len(home):
        # Count the options before listing them, since too many would not fit in memory.
        posts_near_origin = short_tree.query_ball_point(origin_tree.data, problem.chord, return_length=True)
        if posts_near_origin @ teacher_count > most:
            return None

    pairs = origin_tree.sparse_distance_matrix(short_tree, problem.chord, output_type="ndarray")
    # Each pair has a position in `origins` ("i"), a position in `short_posts` ("j"), and the line between them ("v").
    origin = pairs["i"]
    post = short_posts[pairs["j"]]
    # A pair that is 100 m inside the limit is surely in reach. Only the others need the slower, exact check.
    is_in_reach = pairs["v"] < problem.chord - 0.1 / EARTH_RADIUS_KM
    is_borderline = ~is_in_reach
    is_in_reach[is_borderline] = problem.in_reach(origins[origin[is_borderline]], post[is_borderline])
    origin = origin[is_in_reach]
    post = post[is_in_reach]

    # Repeat each pair for every teacher at its origin. For copies of [2, 3], the offsets are [0, 1, 0, 1, 2].
    copies = teacher_count[origin]
    offsets = np.arange(copies.sum()) - np.repeat(np.cumsum(copies) - copies, copies)
    return _Options(np.repeat(first_teacher[origin], copies) + offsets, np.repeat(post, copies))


def _draw_needier_options(
    problem: PlanProblem, home: Ints, teacher_level: Ints, post_level: Ints, nearest: int, rng: np.random.Generator
) -> _Options:
    """Draw a few options for each teacher, to short posts in her reach on a higher level than the one where she stands.

    `teacher_level` is the level of the post where each teacher now stands. A teacher who has any such post in reach
    gets at least one option, so an empty list means that the transfer is fairest.
    """
    post_count = len(post_level)
    packed_options = [np.zeros(0, np.int64)]  # each option is one number, so that repeats are quick to remove
    for level in np.unique(teacher_level).tolist():
        needier_posts = np.flatnonzero((post_level > level) & (problem.balance < 0))
        if not len(needier_posts):
            continue
        teachers = np.flatnonzero(teacher_level == level)
        teacher, post = _draw_posts(problem, home, teachers, needier_posts, nearest, rng)
        is_in_reach = problem.in_reach(home[teacher], post)
        packed_options.append((teacher * post_count + post)[is_in_reach])
    distinct = np.unique(np.concatenate(packed_options))
    return _Options(*np.divmod(distinct, max(post_count, 1)))  # A plan with no posts must not divide by zero.


def _draw_posts(
    problem: PlanProblem, home: Ints, teachers: Ints, posts: Ints, nearest: int, rng: np.random.Generator
) -> _Options:
    """Draw some of `posts` for each of `teachers` who has any of them near her. Those drawn may be out of reach.

    A teacher gets her very nearest post, TRIES draws from her `nearest` posts, and TRIES draws from her whole group.
    """
    posts = posts[np.argsort(problem.group[posts], kind="stable")]  # so that each group is one run of the array
    origins, origin_of_teacher = np.unique(home[teachers], return_inverse=True)
    # The tree is searched only once, so it is built in the way that is quickest to build.
    tree = KDTree(problem.points[posts], balanced_tree=False, compact_nodes=False)
    # Each origin gets a row of positions in `posts`, nearest first. Where too few are near, len(posts) fills the row.
    _, near_origin = tree.query(problem.points[origins], range(1, nearest + 1), distance_upper_bound=problem.chord)
    near_count = (near_origin < len(posts)).sum(axis=1)[origin_of_teacher]
    has_any_near = near_count > 0
    teachers = teachers[has_any_near]
    origin_of_teacher = origin_of_teacher[has_any_near]
    near_count = near_count[has_any_near]

    columns = rng.integers(near_count[:, None], size=(len(teachers), TRIES + 1))
    columns[:, 0] = 0  # the very nearest
    from_nearby = near_origin[origin_of_teacher[:, None], columns]

    teacher_group = problem.group[home[teachers]]
    group_start, group_end = (np.searchsorted(problem.group[posts], teacher_group, side) for side in SIDES)
    from_anywhere = rng.integers(group_start[:, None], group_end[:, None], size=(len(teachers), TRIES))

    drawn = posts[np.hstack([from_nearby, from_anywhere])].ravel()
    return _Options(np.repeat(teachers, 2 * TRIES + 1), drawn)
