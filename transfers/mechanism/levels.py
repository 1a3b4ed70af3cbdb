"""Step 1 of the engine: finds one fairest transfer, with the levels that describe all the others.

Picture every teacher as standing at a post, at first her own. An arc leads from a post to each teacher standing there,
and from a teacher to each other post where she could stand. A unit of flow along a path passes one teacher's worth of
staff from the path's first post to its last.

Each vacancy has a *degree*, which says how pressing it is (see `urgency.py`). Without urgent vacancies, a post that is
3 short has vacancies of degree 3, 2 and 1. A post's *level* is the highest degree among the unfilled vacancies to which
it has a path, its own included, or 0 if there are none.

Levels are found by bisection. Each post has a range of possible levels, which every pass halves. A pass tries to fill,
within each range, all vacancies more pressing than the range's midpoint. Posts that still have a path to an unmet
demand afterwards take the upper half, and the others the lower. No arc leads upwards, so the ranges never interact
again, and one maximum flow serves all of them. At the end a post of level L has filled its vacancies of a degree above
L and none below, and surplus is left only at level 0.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .model import Int32s, Ints
from .problem import TransferProblem


class Optimum(NamedTuple):
    """One fairest transfer, which need not be the one that ▷ puts first."""

    place: Ints  # per teacher: the post at which she ends
    level: Ints  # per post


class _SeatsByPost(NamedTuple):
    """The teachers who could stand at each post. For post p they are `seats[first[p]:first[p + 1]]`."""

    first: Ints
    seats: Int32s  # teachers, numbered as `TransferProblem.seat` numbers them


def find_optimum(problem: TransferProblem) -> Optimum:
    """Return one fairest transfer, and each post's level."""
    from .flow import (
        meet_demand,
    )  # It is imported here so that pages and commands that solve nothing do not load numba.

    degrees = problem.degrees
    surplus = np.maximum(problem.balance, 0)
    place_by_seat = np.sort(problem.home).astype(np.int32)
    seats_by_post = _seats_by_post(problem)
    # Each post's level lies between these two, both included.
    low = np.zeros_like(surplus)
    high = np.full_like(surplus, degrees.most_pressing.max(initial=0))

    while (low < high).any():
        is_undecided = low < high
        middle = (low + high) // 2
        # A post asks for enough teachers to fill its vacancies above the midpoint, and offers any that it has beyond.
        wanted_inflow = degrees.above(middle) - surplus
        inflow_so_far = problem.net_inflow(place_by_seat.astype(np.int64))
        demand = np.where(is_undecided, wanted_inflow - inflow_so_far, 0)
        # This moves teachers in `place_by_seat`. Posts are in the same range if they have the same `low`.
        reaches_unmet_demand = meet_demand(place_by_seat, seats_by_post.first, seats_by_post.seats, demand, low)
        low = np.where(reaches_unmet_demand, middle + 1, low)
        high = np.where(is_undecided & ~reaches_unmet_demand, middle, high)
    return Optimum(place=place_by_seat[problem.seat].astype(np.int64), level=low)


def _seats_by_post(problem: TransferProblem) -> _SeatsByPost:
    """List the teachers who could stand at each post: those whose option it is, and its own who have any option."""
    teachers_with_options = np.flatnonzero(np.bincount(problem.option_teacher))
    post = np.append(problem.home[teachers_with_options], problem.option_post)
    seat = problem.seat[np.append(teachers_with_options, problem.option_teacher)]
    first = np.append(0, np.cumsum(np.bincount(post, minlength=len(problem.balance))))
    # Sort by post and then seat, with both packed into one integer. The cast keeps the lower half, which is the seat.
    seats = np.sort((post << 32) | seat).astype(np.int32)
    return _SeatsByPost(first, seats)


def adjacency(tail: Ints, head: Ints, nodes: int, capacity: Ints | None = None) -> csr_array:
    """Return the graph with an arc from each `tail` to its `head`, as the sparse matrix that scipy's routines take.

    `nodes` is the number of nodes. Every arc's capacity is 1 unless `capacity` gives them.
    """
    capacities = np.ones(len(tail), np.int32) if capacity is None else capacity.astype(np.int32)
    return csr_array((capacities, (tail.astype(np.int32), head.astype(np.int32))), shape=(nodes, nodes))
