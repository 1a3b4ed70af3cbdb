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
    place = problem.home.copy()
    active = np.unique(problem.chooser)
    teacher = np.concatenate([active, problem.chooser])
    post = np.concatenate([problem.home[active], problem.option])
    low = np.zeros_like(deficit)
    high = np.full_like(deficit, deficit.max(initial=0))

    while (undecided := low < high).any():
        keep = undecided[post] & (low[post] == low[place[teacher]])
        teacher, post = teacher[keep], post[keep]
        middle = (low + high) // 2
        wanted_inflow = -np.minimum(deficit, middle) - problem.balance
        demand = np.where(undecided, wanted_inflow - problem.net_inflow(place), 0)
        _meet_demand(place, teacher, post, demand)
        upper = _reaching(place, teacher, post, undecided & (problem.net_inflow(place) < wanted_inflow))
        low = np.where(upper, middle + 1, low)
        high = np.where(undecided & ~upper, middle, high)
    return place, low


def _arcs(place: Ints, teacher: Ints, post: Ints, posts: int) -> tuple[Ints, Ints]:
    """Tails and heads. Posts are nodes 0 to posts - 1, and teachers follow."""
    standing = place[teacher] == post
    node = teacher + posts
    return np.where(standing, post, node), np.where(standing, node, post)


def _meet_demand(place: Ints, teacher: Ints, post: Ints, demand: Ints) -> None:
    """Move as many teachers as possible from posts of negative demand to those of positive."""
    givers, takers = np.flatnonzero(demand < 0), np.flatnonzero(demand > 0)
    if not (len(givers) and len(takers) and len(post)):
        return
    posts = len(demand)
    source = posts + len(place)
    sink = source + 1
    tail, head = _arcs(place, teacher, post, posts)
    tail = np.concatenate([tail, np.full_like(givers, source), takers])
    head = np.concatenate([head, givers, np.full_like(takers, sink)])
    capacity = np.concatenate([np.ones_like(post), -demand[givers], demand[takers]])
    # scipy counts in 32 bits, and no arc can carry more than all the teachers.
    network = adjacency(tail, head, sink + 1, np.minimum(capacity, len(place)))
    onward = maximum_flow(network, source, sink).flow[posts:source].tocoo()
    taken = onward.data > 0
    place[onward.row[taken]] = onward.col[taken]


def _reaching(place: Ints, teacher: Ints, post: Ints, targets: Flags) -> Flags:
    """The posts with a path to any of the targets."""
    posts = len(targets)
    root = posts + len(place)
    tail, head = _arcs(place, teacher, post, posts)
    ends = np.flatnonzero(targets)
    backwards = adjacency(np.append(head, np.full_like(ends, root)), np.append(tail, ends), root + 1)
    reached = np.zeros(root + 1, dtype=bool)
    reached[breadth_first_order(backwards, root, return_predecessors=False)] = True
    return reached[:posts]


def adjacency(tail: Ints, head: Ints, nodes: int, capacity: Ints | None = None) -> csr_array:
    data = np.ones(len(tail), np.int32) if capacity is None else capacity.astype(np.int32)
    return csr_array((data, (tail.astype(np.int32), head.astype(np.int32))), shape=(nodes, nodes))
