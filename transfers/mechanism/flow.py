"""The compiled maximum flow behind the levels: Dinic's method, with a teacher as one step between two posts."""

import numpy as np

from .compiling import compiled
from .model import Flags, Int32s, Ints

UNREACHED = -1


@compiled
def meet_demand(place: Int32s, first: Ints, candidate: Int32s, demand: Ints, group: Ints) -> Flags:
    """Move as many teachers as possible from posts of negative demand to those of positive in the same group.

    The teachers who could stand at post p are candidate[first[p]:first[p + 1]]. Changes `place` and `demand`, and
    returns the posts that still have a path to an unmet demand.
    """
    steps, cursor = np.empty(len(demand), np.int32), np.empty(len(demand), np.int64)
    posts = np.empty(len(demand), np.int32)
    while _count_steps(place, first, candidate, demand, group, steps, posts):
        for post in range(len(demand)):
            cursor[post] = first[post]
        for taker in range(len(demand)):
            if demand[taker] > 0:
                _draw_teachers(place, first, candidate, demand, group, steps, posts, cursor, taker)
    return steps != UNREACHED


@compiled
def _count_steps(
    place: Int32s, first: Ints, candidate: Int32s, demand: Ints, group: Ints, steps: Int32s, queue: Int32s
) -> bool:
    """Each post's distance from the nearest demand. True if some post that can give is reached."""
    size, at, has_giver = 0, 0, False
    for post in range(len(demand)):
        steps[post] = UNREACHED
        if demand[post] > 0:
            steps[post], queue[size] = 0, post
            size += 1
    while at < size:
        post = queue[at]
        at += 1
        for slot in range(first[post], first[post + 1]):
            origin = np.uint32(place[np.uint32(candidate[np.uint64(slot)])])  # unsigned indexes are not tested
            if steps[origin] == UNREACHED and group[origin] == group[post]:
                steps[origin], queue[size] = steps[post] + 1, origin
                size += 1
                has_giver |= demand[origin] < 0
    return has_giver


@compiled
def _draw_teachers(
    place: Int32s,
    first: Ints,
    candidate: Int32s,
    demand: Ints,
    group: Ints,
    steps: Int32s,
    path: Int32s,
    cursor: Ints,
    taker: int,
) -> None:
    """Along shortest paths, until the taker is content or none is left. No cursor ever goes back."""
    depth, path[0] = 0, taker
    while depth >= 0 and demand[taker] > 0:
        post = path[depth]
        if demand[post] < 0:
            demand[post] += 1
            demand[taker] -= 1
            for step in range(depth):
                place[candidate[cursor[path[step]]]] = path[step]
            depth = 0
            continue
        slot, last = cursor[post], first[post + 1]
        while slot < last:
            origin = np.uint32(place[np.uint32(candidate[np.uint64(slot)])])
            if steps[origin] == depth + 1 and group[origin] == group[post]:
                break
            slot += 1
        cursor[post] = slot
        if slot < last:
            depth += 1
            path[depth] = origin
        else:
            steps[post] = UNREACHED  # a dead end
            depth -= 1
