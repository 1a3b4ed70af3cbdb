"""Finds one Lorenz-dominant transfer, with the levels that describe all the others.

Picture every teacher as standing at a post, at first her own. An arc leads from a post to each
teacher standing there, and from a teacher to each other post she could stand at. A unit of flow
along a path passes one teacher's worth of staff from its first post to its last.

Each post has a range of levels, halved by every pass. A pass asks whether all shortages in a
range can be brought down to its midpoint. Posts that still reach an unmet demand afterwards take
the upper half and the others the lower. No arc leads upwards, so the ranges never interact again
and one maximum flow serves all of them. At the end a post of level L is short by L or L - 1, or
by less if it has received nobody, and surplus is left only at level 0.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from .model import Flags, Ints
from .problem import Problem


def find_optimum(problem: Problem) -> tuple[Ints, Ints]:
    """Where each teacher stands in some Lorenz-dominant transfer, and each post's level."""
    deficit = np.maximum(-problem.balance, 0)
    place = np.sort(problem.home)  # by seat
    teacher, post = _possible_places(problem)
    low = np.zeros_like(deficit)
    high = np.full_like(deficit, deficit.max(initial=0))

    while (undecided := low < high).any():
        keep = undecided[post] & (low[post] == low[place][teacher])
        teacher, post = teacher[keep], post[keep]
        middle = (low + high) // 2
        wanted_inflow = -np.minimum(deficit, middle) - problem.balance
        demand = np.where(undecided, wanted_inflow - problem.net_inflow(place), 0)
        # At a high midpoint few posts have a demand, and most arcs lead to none of them.
        useful = _reaching(place[teacher], post, demand > 0)
        _meet_demand(place, teacher, post, demand, useful)
        upper = _reaching(place[teacher], post, undecided & (problem.net_inflow(place) < wanted_inflow))
        low = np.where(upper, middle + 1, low)
        high = np.where(undecided & ~upper, middle, high)
    return place[problem.seat], low


def _possible_places(problem: Problem) -> tuple[Ints, Ints]:
    """Pairs of a seat and a post at which its teacher could stand, sorted by post."""
    seats = len(problem.home)
    active = np.flatnonzero(np.bincount(problem.chooser))
    pairs = np.append(problem.home[active], problem.option) * seats + problem.seat[np.append(active, problem.chooser)]
    post, seat = np.divmod(np.sort(pairs), max(seats, 1))
    return seat, post


def _meet_demand(place: Ints, teacher: Ints, post: Ints, demand: Ints, useful: Flags) -> None:
    """Move as many teachers as possible from posts of negative demand to those of positive."""
    givers, takers = np.flatnonzero(useful & (demand < 0)), np.flatnonzero(demand > 0)
    if not len(givers):
        return
    posts = len(demand)
    source = posts + len(place)
    sink = source + 1
    keep = useful[post]
    node, post, standing = posts + teacher[keep], post[keep], place[teacher[keep]] == post[keep]
    tail = np.concatenate([np.where(standing, post, node), np.full_like(givers, source), takers])
    head = np.concatenate([np.where(standing, node, post), givers, np.full_like(takers, sink)])
    capacity = np.concatenate([np.ones_like(post), -demand[givers], demand[takers]])
    # scipy counts in 32 bits, and no arc can carry more than all the teachers.
    network = adjacency(tail, head, sink + 1, np.minimum(capacity, len(place)))
    flow = maximum_flow(network, source, sink).flow
    carrying = np.flatnonzero(flow.data > 0)
    seat = np.searchsorted(flow.indptr, carrying, side="right") - 1 - posts
    from_teacher = (seat >= 0) & (seat < len(place))
    place[seat[from_teacher]] = flow.indices[carrying[from_teacher]]


def _reaching(start: Ints, end: Ints, targets: Flags) -> Flags:
    """The posts with a path to any target, along steps from `start` to `end`, which is sorted."""
    root, goals = len(targets), np.flatnonzero(targets)
    rows = np.append(np.searchsorted(end, np.arange(root + 1)), len(end) + len(goals)).astype(np.int32)
    backwards = csr_array((np.ones(rows[-1]), np.append(start, goals).astype(np.int32), rows), shape=(root + 1,) * 2)
    reached = np.zeros(root + 1, dtype=bool)
    reached[breadth_first_order(backwards, root, return_predecessors=False)] = True
    return reached[:root]


def adjacency(tail: Ints, head: Ints, nodes: int, capacity: Ints | None = None) -> csr_array:
    data = np.ones(len(tail), np.int32) if capacity is None else capacity.astype(np.int32)
    return csr_array((data, (tail.astype(np.int32), head.astype(np.int32))), shape=(nodes, nodes))
