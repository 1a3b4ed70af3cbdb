"""Finds the posts *in reach*, to which a teacher can be sent without having ticked them. No tick plays any part.

Two kinds of teacher can be sent unasked:

    identified as surplus   to any open post that has a vacancy, within the distance that [redeploy] gives
    due                     to any open post, within the distance that her [[due]] rule gives

A due teacher's new post needs no vacancy, because one of its teachers may leave.

A post is *open* to a teacher if a tick of its school would make it her option. Distances are in *steps* of 100 m, and
a teacher's *reach* is the most steps that she can be sent, or None for any distance.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import cos
from typing import NamedTuple

import numpy as np

from .model import AppliedRules, Flags, Ints, Post, Teacher
from .options import Choosers, Options
from .priority import EARTH_RADIUS_KM, STEPS_IN_A_KM, UNKNOWN_DISTANCE, distance_steps

MOST_OPTIONS = 20_000_000  # the most options in reach that a round's identified and due teachers may have between them
# Steps of 100 m in a degree of latitude. It is a little too low, so a strip of latitude is never too thin.
STEPS_IN_A_DEGREE = 1100


class GroupInReach(NamedTuple):
    """Some teachers who can all be sent to the same posts, and those posts. Both are given by number."""

    teachers: list[int]
    posts: Ints


class _GroupKey(NamedTuple):
    """Everything that decides which posts are in a teacher's reach."""

    home: int
    kind: int  # shared by the teachers who are alike in subjects and under the [[closed]] rules
    reach: int | None
    needs_vacancy: bool


def is_within(steps: Ints, reach: int | None) -> Flags:
    """Return, for each distance, whether a teacher who has this reach can be sent that far.

    An unknown distance is in reach only if there is no limit.
    """
    # An unknown distance is given as UNKNOWN_DISTANCE, a huge number of steps. Even a huge limit must stay below it.
    farthest = UNKNOWN_DISTANCE if reach is None else min(reach, UNKNOWN_DISTANCE - 1)
    return steps <= farthest


def is_in_reach(steps: Ints, applied_rules: AppliedRules) -> Flags:
    """Return, for each distance, whether a teacher who is identified as surplus can be sent that far."""
    return is_within(steps, applied_rules.redeployment.reach)


def posts_in_reach(
    posts: Sequence[Post], teachers: Sequence[Teacher], options: Options, choosers: Choosers
) -> Iterator[GroupInReach]:
    """Yield the identified and due teachers who may leave, in groups, each with the open posts in its reach.

    A group's teachers share a post and have the same posts in reach, so the search is made once for all of them.
    `options` says which posts are open to whom, and must have been made from `posts`. `choosers` is `teachers` as
    arrays. Teachers and posts are numbered by their indexes in the two lists.
    """
    has_vacancy = np.array([(post.balance or 0) < 0 for post in posts], dtype=bool)
    receivers = _Receivers(posts, options)
    for key, group in _groups(teachers, choosers, options.applied_rules).items():
        nearby = receivers.near(key.home, key.reach)
        if key.needs_vacancy:
            nearby = nearby[has_vacancy[nearby]]
        is_open = options.is_open(choosers, who=group[0], post=nearby)  # Any one teacher speaks for the group.
        yield GroupInReach(group, nearby[is_open])


class _Receivers:
    """The posts that can receive teachers, arranged for finding those of one cadre that lie near a given post."""

    def __init__(self, posts: Sequence[Post], options: Options) -> None:
        self._latitude = np.array([post.latitude for post in posts], dtype=float)
        self._longitude = np.array([post.longitude for post in posts], dtype=float)
        self._cadre = options.cadre_of_post
        # They are sorted by cadre and then from south to north, so that a search examines only one slice of them.
        receivers = np.flatnonzero(options.receives)
        self._sorted = receivers[np.lexsort((self._latitude[receivers], self._cadre[receivers]))]
        self._cadre_starts = np.searchsorted(self._cadre[self._sorted], np.arange(len(options.cadre_numbers) + 1))
        self._sorted_latitude = self._latitude[self._sorted]
        # Each post's place as a point on a globe of radius 1. The dot product of two is the cosine of their angle.
        north = np.radians(self._latitude)
        east = np.radians(self._longitude)
        self._points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
        self._sorted_points = self._points[self._sorted]

    def near(self, home: int, reach: int | None) -> Ints:
        """Return the numbers of the receivers that are in the cadre of the post `home`, and within `reach` of it."""
        cadre = self._cadre[home]
        start, stop = self._cadre_starts[cadre : cadre + 2]
        if reach is None:
            return self._sorted[start:stop]

        # Two quick tests drop most of the posts that are too far: a strip of latitude, and then the angle on the globe.
        # Each allows a step more than the reach, because distances are rounded to whole steps.
        strip_degrees = (reach + 1) / STEPS_IN_A_DEGREE
        south_and_north = [self._latitude[home] - strip_degrees, self._latitude[home] + strip_degrees]
        start, stop = start + np.searchsorted(self._sorted_latitude[start:stop], south_and_north)
        nearby = self._sorted[start:stop]
        widest_angle = (reach + 1) / STEPS_IN_A_KM / EARTH_RADIUS_KM
        if widest_angle < 1:  # A wider angle, in radians, takes in a whole continent.
            nearby = nearby[self._sorted_points[start:stop] @ self._points[home] >= cos(widest_angle)]

        steps = distance_steps(
            self._latitude[home], self._longitude[home], self._latitude[nearby], self._longitude[nearby]
        )
        return nearby[is_within(steps, reach)]


def _groups(teachers: Sequence[Teacher], choosers: Choosers, applied_rules: AppliedRules) -> dict[_GroupKey, list[int]]:
    """Return the numbers of the identified and due teachers who may leave, grouped by what decides their reach."""
    redeployment = applied_rules.redeployment
    reach_of_due = applied_rules.tenure.reach_of_due
    groups = defaultdict(list)
    for number in np.flatnonzero(choosers.eligible).tolist():
        employee_id = teachers[number].employee_id
        is_identified = employee_id in redeployment.identified
        if not is_identified and employee_id not in reach_of_due:
            continue
        reach = redeployment.reach if is_identified else reach_of_due[employee_id]
        key = _GroupKey(int(choosers.home[number]), int(choosers.kind[number]), reach, needs_vacancy=is_identified)
        groups[key].append(number)
    return groups


def count_options_in_reach(posts: Sequence[Post], teachers: Sequence[Teacher], applied_rules: AppliedRules) -> int:
    """Count the posts in reach of all the identified and due teachers, each post once for each such teacher."""
    if not applied_rules.can_move_unasked:
        return 0
    # Chains alone change nothing here, since an identified teacher can be sent only to a vacancy. A round with due
    # teachers is open to everyone, which the applied rules say.
    options = Options(posts, chains=False, applied_rules=applied_rules)
    groups = posts_in_reach(posts, teachers, options, options.choosers(teachers))
    return sum(len(group.teachers) * len(group.posts) for group in groups)


def too_many_options_error(posts: Sequence[Post], teachers: Sequence[Teacher], applied_rules: AppliedRules) -> str:
    """Return an error for the office if the identified and due teachers have too many options to solve, or else "".

    It is checked before a round opens.
    """
    return error_for_option_count(count_options_in_reach(posts, teachers, applied_rules), applied_rules)


def error_for_option_count(count: int, applied_rules: AppliedRules) -> str:
    """Return an error for the office if `count`, from `count_options_in_reach`, is over the limit, or else "".

    In the message, `within` and `same` are settings of the rules file.
    """
    if count <= MOST_OPTIONS:
        return ""
    has_identified = bool(applied_rules.redeployment.identified)
    has_due = bool(applied_rules.tenure.reach_of_due)
    if has_identified and has_due:
        who = "The teachers who are due or identified as surplus"
    elif has_due:
        who = "The teachers who are due"
    else:
        who = "The named teachers"
    return (
        f"{who} would have {count:,} options, and the limit is {MOST_OPTIONS:,}. "
        "In the rules, set a shorter within, or keep moves to a district with same."
    )
