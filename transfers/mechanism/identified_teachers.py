"""Decides who is identified as surplus, and finds the posts in reach to which those teachers can be sent.

This is for rounds whose rules have [redeploy]. A post with a surplus of two has two of its teachers identified. Each of
them has every open post in reach as an option, without ticking it. None of this rests on any tick.

A post is *open* to a teacher if a tick of its school would make it her option. Distances are in *steps* of 100 m, and
the rules' `reach` is the most steps that a teacher can be sent, or None for any distance.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .model import AppliedRules, Ints, Post, PostKey, Teacher
from .options import Choosers, Options
from .priority import UNKNOWN_DISTANCE, distance_steps, teachers_by_priority

MOST_OPTIONS = 20_000_000  # the most options in reach that a round's identified teachers may have between them
# Steps of 100 m in a degree of latitude. It is a little too low, so a strip of latitude is never too thin.
STEPS_IN_A_DEGREE = 1100


class GroupInReach(NamedTuple):
    """Some identified teachers who can all be sent to the same posts, and those posts. Both are given by number."""

    teachers: list[int]
    posts: Ints


def surplus_queues(teachers: Iterable[Teacher], seed: str, applied_rules: AppliedRules) -> dict[PostKey, list[str]]:
    """Return, for each post, the ids of the teachers who could be identified, with the first to be identified first.

    The rules give a sort key in `pick_keys` to each teacher who could be identified, and the lowest key goes first.
    Among those who tie, the teacher who is last in the priority list is identified first.
    """
    pick_keys = applied_rules.redeployment.pick_keys
    could_be_identified = (teacher for teacher in teachers if teacher.employee_id in pick_keys)
    last_in_priority_first = teachers_by_priority(could_be_identified, seed, applied_rules)[::-1]
    queues = defaultdict(list)
    for teacher in sorted(last_in_priority_first, key=lambda teacher: pick_keys[teacher.employee_id]):
        queues[teacher.post_key].append(teacher.employee_id)
    return queues


def with_identified_teachers(
    applied_rules: AppliedRules, posts: Iterable[Post], teachers: Iterable[Teacher], seed: str
) -> AppliedRules:
    """Return the applied rules with the identified teachers filled in: as many at each post as its surplus.

    `posts` must have their balances as at opening, since no amendment changes who is identified.
    """
    if not applied_rules.redeployment.is_on:
        return applied_rules
    queues = surplus_queues(teachers, seed, applied_rules)
    identified: set[str] = set()
    for post in posts:
        surplus = max(post.balance or 0, 0)  # A post whose balance is unknown (None) takes no part in the round.
        identified.update(queues.get(post.key, [])[:surplus])
    return replace(applied_rules, redeployment=replace(applied_rules.redeployment, identified=identified))


def is_in_reach(steps: Ints, applied_rules: AppliedRules) -> np.ndarray:
    """Return, for each distance in steps of 100 m, whether an identified teacher can be sent that far.

    An unknown distance is in reach only if the rules set no limit.
    """
    reach = applied_rules.redeployment.reach
    # An unknown distance is given as UNKNOWN_DISTANCE, a huge number of steps. Even a huge limit must stay below it.
    farthest = UNKNOWN_DISTANCE if reach is None else min(reach, UNKNOWN_DISTANCE - 1)
    return steps <= farthest


def posts_in_reach(
    posts: Sequence[Post], teachers: Sequence[Teacher], options: Options, choosers: Choosers
) -> Iterator[GroupInReach]:
    """Yield the identified teachers who may leave, in groups, each with the open posts that are in its reach.

    A group's teachers share a post and have the same posts open to them, so the search is made once for all of them.
    `options` says which posts are open to whom, and must have been made from `posts`. `choosers` is `teachers` as
    arrays: each one's own post, whether she may leave, and her *kind*, which is shared by those who are alike in
    subjects and under the [[closed]] rules. Teachers and posts are numbered by their indexes in the two lists.
    """
    redeployment = options.applied_rules.redeployment
    reach = redeployment.reach
    groups = defaultdict(list)
    for number, teacher in enumerate(teachers):
        if teacher.employee_id in redeployment.identified and choosers.eligible[number]:
            groups[choosers.home[number], choosers.kind[number]].append(number)

    # Sort the posts that can receive teachers by cadre and then from south to north, so that a group need only
    # examine one slice of them: its own cadre, within a strip of latitude.
    latitude = np.array([post.latitude for post in posts], dtype=float)
    longitude = np.array([post.longitude for post in posts], dtype=float)
    receivers = np.flatnonzero(options.receives)
    receivers = receivers[np.lexsort((latitude[receivers], options.cadre_of_post[receivers]))]
    cadre_starts = np.searchsorted(options.cadre_of_post[receivers], np.arange(len(options.cadre_numbers) + 1))
    receiver_latitude = latitude[receivers]

    for (home, _), group in groups.items():
        cadre = options.cadre_of_post[home]
        start, stop = cadre_starts[cadre : cadre + 2]
        if reach is not None:
            # The strip is one step wider than the reach, because distances are rounded to whole steps.
            south_and_north = latitude[home] + np.array([-1, 1]) * (reach + 1) / STEPS_IN_A_DEGREE
            start, stop = start + np.searchsorted(receiver_latitude[start:stop], south_and_north)
        nearby = receivers[start:stop]
        nearby = nearby[options.is_open(choosers, who=group[0], post=nearby)]  # Any one teacher speaks for the group.
        if reach is not None:
            steps = distance_steps(latitude[home], longitude[home], latitude[nearby], longitude[nearby])
            nearby = nearby[is_in_reach(steps, options.applied_rules)]
        yield GroupInReach(group, nearby)


def too_many_options_error(posts: Sequence[Post], teachers: Sequence[Teacher], applied_rules: AppliedRules) -> str:
    """Return an error for the office if the identified teachers have too many options to solve, or else "".

    It is checked before a round opens. In the message, `within` and `same` are settings of the rules file.
    """
    if not applied_rules.redeployment.identified:
        return ""
    options = Options(posts, chains=False, applied_rules=applied_rules)  # A round that redeploys has no chains.
    groups = posts_in_reach(posts, teachers, options, options.choosers(teachers))
    count = sum(len(group.teachers) * len(group.posts) for group in groups)
    if count <= MOST_OPTIONS:
        return ""
    return (
        f"The named teachers would have {count:,} options, and the limit is {MOST_OPTIONS:,}. "
        "In the rules, set a shorter within, or keep moves to a district with same."
    )
