"""The maximum flow that moves teachers from posts which can give one to posts which want one. numba compiles it.

`levels.py` runs it several times to find one fairest transfer, each time with new demands. Each run halves the range
in which a post's level can lie: a post that still has a path to an unmet demand takes the upper half.

It is Dinic's method, with a teacher as one step between two posts. Each phase measures every post's distance from the
posts that want teachers, and then moves teachers along shortest paths only. These arrays are passed throughout:

    place       Per teacher, the post where she stands now.
    candidate   The teachers (not schools) who could stand at each post. Post p's are candidate[first[p]:first[p + 1]].
    first       Per post, where its teachers begin in `candidate`. An index into `candidate` is called a slot.
    demand      Per post, how many more teachers it wants. A *giver* has a negative demand, and that many to give.
    group       Per post, a number shared by the posts with the same range. Teachers move only within a group, since
                a move between ranges is either impossible or less fair.
    steps       Per post, the fewest moves in which it could pass a teacher on to a post that wants one.

The casts to unsigned integers are for speed: numba tests every signed index for being negative.
"""

import numpy as np

from .compiler import compiled
from .model import Flags, Int32s, Ints

UNREACHED = -1  # in `steps`, for a post that has no path to any demand


@compiled
def meet_demand(place: Int32s, first: Ints, candidate: Int32s, demand: Ints, group: Ints) -> Flags:
    """Meet as much demand as possible, and return, per post, whether it still has a path to an unmet demand.

    This moves teachers in `place`, and leaves in `demand` what each post still wants or can still give.
    """
    steps = np.empty(len(demand), np.int32)
    cursor = np.empty(len(demand), np.int64)  # per post: the slot that it is trying in this phase
    scratch = np.empty(len(demand), np.int32)  # It serves one helper as its queue, and the other as its path.
    while _count_steps(place, first, candidate, demand, group, steps, scratch):
        for post in range(len(demand)):
            cursor[post] = first[post]
        for taker in range(len(demand)):
            if demand[taker] > 0:
                _draw_teachers(place, first, candidate, demand, group, steps, scratch, cursor, taker)
    # The last search found no giver, and no teacher has moved since, so its `steps` are still true.
    return steps != UNREACHED


@compiled
def _count_steps(
    place: Int32s, first: Ints, candidate: Int32s, demand: Ints, group: Ints, steps: Int32s, queue: Int32s
) -> bool:
    """Fill in `steps` by breadth-first search, and return whether it reached any post that has a teacher to give."""
    queue_length = 0
    for post in range(len(demand)):
        steps[post] = UNREACHED
        if demand[post] > 0:
            steps[post] = 0
            queue[queue_length] = post
            queue_length += 1

    position = 0
    has_giver = False
    while position < queue_length:
        post = queue[position]
        position += 1
        for slot in range(first[post], first[post + 1]):
            # `origin` is the present post of a teacher who could come to `post`.
            origin = np.uint32(place[np.uint32(candidate[np.uint64(slot)])])
            if steps[origin] == UNREACHED and group[origin] == group[post]:
                steps[origin] = steps[post] + 1
                queue[queue_length] = origin
                queue_length += 1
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
    """Bring teachers to the post `taker` along shortest paths, until its demand is met or no such path is left.

    This is a depth-first search. `path` holds the posts from the taker back towards a giver, and `cursor` holds the
    slot that each post is trying. No cursor ever goes back, so a phase gives up on each slot at most once.
    """
    depth = 0
    path[0] = taker
    while depth >= 0 and demand[taker] > 0:
        post = path[depth]
        if demand[post] < 0:
            # The path has reached a giver. Each post before it takes the teacher at its cursor.
            demand[post] += 1
            demand[taker] -= 1
            for step in range(depth):
                place[candidate[cursor[path[step]]]] = path[step]
            depth = 0
            continue

        # Look for a teacher who could come to this post, and who stands one step farther from the demand.
        slot = cursor[post]
        end_slot = first[post + 1]
        while slot < end_slot:
            origin = np.uint32(place[np.uint32(candidate[np.uint64(slot)])])
            if steps[origin] == depth + 1 and group[origin] == group[post]:
                break
            slot += 1
        cursor[post] = slot
        if slot < end_slot:
            depth += 1
            path[depth] = origin
        else:
            steps[post] = UNREACHED  # This post is a dead end for the rest of the phase.
            depth -= 1
