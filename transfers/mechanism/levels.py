"""Step 1 of the engine: finds one fairest transfer, and each post's level.

Every other fairest transfer differs from this one only by passing teachers between posts of the same level. So the
levels let the engine's later steps find them all, and choose the one that ▷ puts first.

Picture every teacher as standing at a post, at first her own. An arc leads from a post to each teacher standing there,
and from a teacher to each other post where she could stand. A unit of flow along a path passes one teacher's worth of
staff from the path's first post to its last.

Each vacancy has a *degree*, which says how pressing it is. Without urgent vacancies, a post that is 3 short has
vacancies of degree 3, 2 and 1. Urgent ones have higher degrees than all the rest. A post's *level* is the highest
degree among the unfilled vacancies to which it has a path, its own included, or 0 if there are none.

Levels are found by bisection. Each post has a range of possible levels, which every pass halves. A pass tries to fill,
within each range, all vacancies more pressing than the range's midpoint. Posts that still have a path to an unmet
demand afterwards take the upper half, and the others the lower. No post in the lower half can pass a teacher to the
upper half, or it would have such a path too. Passing one the other way would be less fair. So the ranges never interact
again, and one maximum flow serves all of them. At the end a post of level L has filled its vacancies of a degree above
L and none below, and surplus is left only at level 0.

A teacher's *seat* is her position when all the teachers are sorted by their own posts. The flow numbers teachers by
seat, so that colleagues lie close together in memory. `problem.seat` gives each teacher's seat.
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
    seats: Int32s  # teachers, each given by her seat


def find_optimum(problem: TransferProblem) -> Optimum:
    """Return one fairest transfer, and each post's level."""
    # This is imported here so that pages and commands that solve nothing do not load numba.
    from .flow import meet_demand

    degrees = problem.degrees
    surplus = np.maximum(problem.balance, 0)
    # This is the post where each teacher stands. Seats go by own post, so sorting the own posts lists them by seat.
    place_by_seat = np.sort(problem.home).astype(np.int32)
    seats_by_post = _seats_by_post(problem)
    # Each post's level lies between these two, both included.
    low = np.zeros_like(surplus)
    highest_degree = degrees.most_pressing.max(initial=0)  # `most_pressing` has each post's highest degree.
    high = np.full_like(surplus, highest_degree)

    while (low < high).any():
        is_undecided = low < high
        middle = (low + high) // 2
        # A post asks for enough teachers to fill its vacancies above the midpoint, and offers any that it has beyond.
        vacancy_count_above_middle = degrees.above(middle)
        wanted_inflow = vacancy_count_above_middle - surplus
        # An inflow is arrivals minus departures. It only counts heads, so the teachers may be listed by seat.
        inflow_so_far = problem.net_inflow(place_by_seat.astype(np.int64))
        demand = np.where(is_undecided, wanted_inflow - inflow_so_far, 0)
        # This is the maximum flow. It moves teachers in `place_by_seat`, but only between posts that have the same
        # `low`, and so the same range. A decided range has no demand, so none of its posts reaches an unmet one.
        reaches_unmet_demand = meet_demand(place_by_seat, seats_by_post.first, seats_by_post.seats, demand, group=low)
        low = np.where(reaches_unmet_demand, middle + 1, low)
        high = np.where(is_undecided & ~reaches_unmet_demand, middle, high)
    return Optimum(place=place_by_seat[problem.seat].astype(np.int64), level=low)


def _seats_by_post(problem: TransferProblem) -> _SeatsByPost:
    """List the teachers who could stand at each post: those whose option it is, and its own who have any option."""
    # Option n lets teacher `option_teacher[n]` go to post `option_post[n]`. A teacher with no option never leaves her
    # own post, so she never has to be brought back to it.
    teachers_with_options = np.flatnonzero(problem.option_count)
    keys = np.append(problem.option_post, problem.home[teachers_with_options])
    first = np.append(0, np.cumsum(np.bincount(keys, minlength=len(problem.balance))))

    # Sort by post and then seat, with both packed into one integer. This is done in place, to save memory.
    seat = problem.seat.astype(np.int32)
    keys <<= 32
    keys[: len(problem.option_post)] |= seat[problem.option_teacher]
    keys[len(problem.option_post) :] |= seat[teachers_with_options]
    keys.sort()
    return _SeatsByPost(first, seats=keys.astype(np.int32))  # The cast keeps the lower half, which is the seat.


def adjacency(tail: Ints | Int32s, head: Ints | Int32s, nodes: int, capacity: Ints | None = None) -> csr_array:
    """Return the graph with an arc from each `tail` to its `head`, as the sparse matrix that scipy's routines take.

    `nodes` is the number of nodes. Every arc's capacity is 1 unless `capacity` gives them. Step 2 of the engine uses
    this to look for cycles.
    """
    capacities = np.ones(len(tail), np.int32) if capacity is None else capacity.astype(np.int32)
    ends = tail.astype(np.int32, copy=False), head.astype(np.int32, copy=False)
    return csr_array((capacities, ends), shape=(nodes, nodes))
