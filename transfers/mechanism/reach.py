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
from typing import NamedTuple

import numpy as np

from .model import AppliedRules, Flags, Ints, Post, Teacher
from .options import Choosers, Options
from .priority import UNKNOWN_DISTANCE, distance_steps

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
    # Sort the posts that can receive teachers by cadre and then from south to north, so that a group need only
    # examine one slice of them: its own cadre, within a strip of latitude.
    latitude = np.array([post.latitude for post in posts], dtype=float)
    longitude = np.array([post.longitude for post in posts], dtype=float)
    has_vacancy = np.array([(post.balance or 0) < 0 for post in posts], dtype=bool)
    receivers = np.flatnonzero(options.receives)
    receivers = receivers[np.lexsort((latitude[receivers], options.cadre_of_post[receivers]))]
    cadre_starts = np.searchsorted(options.cadre_of_post[receivers], np.arange(len(options.cadre_numbers) + 1))
    receiver_latitude = latitude[receivers]

    for (home, _, reach, needs_vacancy), group in _groups(teachers, choosers, options.applied_rules).items():
        cadre = options.cadre_of_post[home]
        start, stop = cadre_starts[cadre : cadre + 2]
        if reach is not None:
            # The strip is one step wider than the reach, because distances are rounded to whole steps.
            south_and_north = latitude[home] + np.array([-1, 1]) * (reach + 1) / STEPS_IN_A_DEGREE
            start, stop = start + np.searchsorted(receiver_latitude[start:stop], south_and_north)
        nearby = receivers[start:stop]
        if needs_vacancy:
            nearby = nearby[has_vacancy[nearby]]
        nearby = nearby[options.is_open(choosers, who=group[0], post=nearby)]  # Any one teacher speaks for the group.
        if reach is not None:
            steps = distance_steps(latitude[home], longitude[home], latitude[nearby], longitude[nearby])
            nearby = nearby[is_within(steps, reach)]
        yield GroupInReach(group, nearby)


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


def too_many_options_error(posts: Sequence[Post], teachers: Sequence[Teacher], applied_rules: AppliedRules) -> str:
    """Return an error for the office if the identified and due teachers have too many options to solve, or else "".

    It is checked before a round opens. In the message, `within` and `same` are settings of the rules file.
    """
    has_identified = bool(applied_rules.redeployment.identified)
    has_due = bool(applied_rules.tenure.reach_of_due)
    if not has_identified and not has_due:
        return ""
    # Chains alone change nothing here, since an identified teacher can be sent only to a vacancy. A round with due
    # teachers is open to everyone, which the applied rules say.
    options = Options(posts, chains=False, applied_rules=applied_rules)
    groups = posts_in_reach(posts, teachers, options, options.choosers(teachers))
    count = sum(len(group.teachers) * len(group.posts) for group in groups)
    if count <= MOST_OPTIONS:
        return ""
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
