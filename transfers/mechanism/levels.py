"""Finds one fairest transfer, with the levels that describe all the others.

Picture every teacher as standing at a post, at first her own. An arc leads from a post to each
teacher standing there, and from a teacher to each other post she could stand at. A unit of flow
along a path passes one teacher's worth of staff from its first post to its last.

Each post has a range of levels, halved by every pass. A pass asks whether, within a range,
all vacancies more pressing than its midpoint can be filled. Posts that still reach an unmet demand
afterwards take the upper half and the others the lower. No arc leads upwards, so the ranges never
interact again and one maximum flow serves all of them. At the end a post of level L has filled its
vacancies of a degree above L and none below, and surplus is left only at level 0.
"""

import numpy as np
from scipy.sparse import csr_array

from .model import Int32s, Ints
from .problem import Problem


def find_optimum(problem: Problem) -> tuple[Ints, Ints]:
    """Where each teacher stands in some fairest transfer, and each post's level."""
    from .flow import meet_demand  # here, so that pages and commands that solve nothing do not load numba

    degrees, surplus = problem.degrees, np.maximum(problem.balance, 0)
    place = np.sort(problem.home).astype(np.int32)  # by seat
    first, candidate = _candidates(problem)
    low = np.zeros_like(surplus)
    high = np.full_like(surplus, degrees.most_pressing.max(initial=0))

    while (undecided := low < high).any():
        middle = (low + high) // 2
        wanted_inflow = degrees.above(middle) - surplus
        demand = np.where(undecided, wanted_inflow - problem.net_inflow(place.astype(np.int64)), 0)
        upper = meet_demand(place, first, candidate, demand, low)
        low = np.where(upper, middle + 1, low)
        high = np.where(undecided & ~upper, middle, high)
    return place[problem.seat].astype(np.int64), low


def _candidates(problem: Problem) -> tuple[Ints, Int32s]:
    """The seats whose teachers could stand at each post, post by post, and where each post's seats begin."""
    active = np.flatnonzero(np.bincount(problem.chooser))
    post, seat = np.append(problem.home[active], problem.option), problem.seat[np.append(active, problem.chooser)]
    first = np.append(0, np.cumsum(np.bincount(post, minlength=len(problem.balance))))
    return first, np.sort(post << 32 | seat).astype(np.int32)  # the cast keeps the lower half


def adjacency(tail: Ints, head: Ints, nodes: int, capacity: Ints | None = None) -> csr_array:
    data = np.ones(len(tail), np.int32) if capacity is None else capacity.astype(np.int32)
    return csr_array((data, (tail.astype(np.int32), head.astype(np.int32))), shape=(nodes, nodes))
