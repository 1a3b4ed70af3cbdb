"""The compiled search behind the tie-break: a residual graph of unit arcs, and its cycles."""

from typing import NamedTuple

import numpy as np

from .compiling import compiled
from .model import Flags, Int32s, Ints

FORWARD, BACKWARD = 0, 1
LOCKED = -1
# Arcs that each end of a search scans before the other has its turn. Forward arcs lead mostly to posts, which are
# few enough to stay in the processor's cache, so they cost less. These figures change the time and never the result.
STRIDE = 64
STRIDES = (3 * STRIDE, STRIDE)
COST_OF_A_NODE = 4


class Graph(NamedTuple):
    """Arc a has the ends 2a and 2a + 1, each kept in a slot of its node.

    A node's slots run from bounds[node, 0] to bounds[node, 2], with outgoing arcs before
    bounds[node, 1] and incoming ones from there on. Turning or locking an arc swaps slots.
    """

    bounds: Int32s
    node_of: Int32s  # per end
    slot_of: Int32s  # per end, or LOCKED
    end_in: Int32s  # per slot
    neighbour: Int32s  # per slot: the node at the other end


class Search(NamedTuple):
    """Scratch space for a search from both ends."""

    seen: Int32s  # per node: 2 * stamp + side, for the last search that reached it
    via: Int32s  # per node: the slot through which it was reached
    queue: Int32s  # this and the rest have a row per side
    length: Int32s
    position: Int32s
    cursor: Int32s


def grant_wishes(tail: Ints, head: Ints, used: Flags, wishes: int, nodes: int) -> Flags:
    """Of all flows that differ from `used` by cycles, the one that is first in dictionary order.

    It uses arc 0 if any of them does, then arc 1 if that is still possible, and so on for the
    first `wishes` arcs.
    """
    node_of = np.column_stack([tail, head]).astype(np.int32).ravel()
    incoming = np.column_stack([used, ~used]).ravel()
    counts = np.bincount(2 * node_of + incoming, minlength=2 * nodes)
    edges = np.append(0, np.cumsum(counts)).astype(np.int32)
    bounds = np.column_stack([edges[:-1:2], edges[1::2], edges[2::2]])
    graph = Graph(bounds, node_of, *(np.empty_like(node_of) for _ in range(3)))
    seen, via = np.zeros((2, nodes), np.int32)
    search = Search(seen, via, np.zeros((2, nodes), np.int32), *np.zeros((3, 2), np.int32))
    used = used.copy()
    _fill_slots(graph, incoming, edges)
    _grant_in_order(graph, search, used, wishes)
    return used


@compiled
def _fill_slots(graph: Graph, incoming: Flags, next_free: Int32s) -> None:
    for end in range(len(incoming)):
        group = 2 * graph.node_of[end] + incoming[end]
        slot = next_free[group]
        next_free[group] += 1
        graph.slot_of[end] = slot
        graph.end_in[slot] = end
        graph.neighbour[slot] = graph.node_of[end ^ 1]


@compiled
def _grant_in_order(graph: Graph, search: Search, used: Flags, wishes: int) -> None:
    for arc in range(wishes):
        if graph.slot_of[2 * arc] != LOCKED and not used[arc]:
            _push_cycle(graph, search, used, arc)
        if graph.slot_of[2 * arc] != LOCKED:
            _lock(graph, arc)


@compiled
def _push_cycle(graph: Graph, search: Search, used: Flags, arc: int) -> None:
    """Turn round a cycle through `arc`, if there is one."""
    bounds, neighbour = graph.bounds, graph.neighbour
    seen, via, queue, length, position, cursor = search
    stamp = arc + 1
    for side in (FORWARD, BACKWARD):
        start = graph.node_of[2 * arc + 1 - side]
        seen[start] = 2 * stamp + side
        queue[side, 0] = start
        length[side], position[side], cursor[side] = 1, 0, bounds[start, side]

    side = FORWARD
    while True:
        side = 1 - side
        budget, ours = STRIDES[side], 2 * stamp + side
        size, at, first = length[side], position[side], cursor[side]
        while budget > 0:
            last = bounds[queue[side, at], side + 1]
            stop = min(last, first + budget)
            for slot in range(first, stop):
                # Unsigned, so that numba does not test each index for being negative.
                node = np.uint32(neighbour[np.uint32(slot)])
                if seen[node] != ours:
                    if seen[node] == ours ^ 1:
                        _turn_cycle(graph, search, used, arc, slot)
                        return
                    seen[node], via[node] = ours, slot
                    queue[side, np.uint32(size)] = node
                    size += 1
            budget -= stop - first + COST_OF_A_NODE
            first = stop
            if stop == last:
                at += 1
                if at == size:
                    _cut_off(graph, seen, queue[side, :size], ours)
                    return
                first = bounds[queue[side, at], side]
        length[side], position[side], cursor[side] = size, at, first


@compiled
def _turn_cycle(graph: Graph, search: Search, used: Flags, arc: int, meeting: int) -> None:
    """`meeting` is a slot of the arc that joins the two ends of the search."""
    # Turning moves slots, so the whole cycle is read first.
    bridge = graph.end_in[meeting]
    cycle = [arc, bridge // 2]
    for node in (graph.node_of[bridge], graph.node_of[bridge ^ 1]):
        while node != search.queue[search.seen[node] % 2, 0]:
            end = graph.end_in[search.via[node]]
            cycle.append(end // 2)
            node = graph.node_of[end]
    for step in cycle:
        used[step] = not used[step]
        _turn_end(graph, 2 * step)
        _turn_end(graph, 2 * step + 1)


@compiled
def _cut_off(graph: Graph, seen: Int32s, closed: Int32s, ours: int) -> None:
    """The end that ran dry found a closed set, and no cycle will ever cross its border.

    Locking the border now is what keeps the total cost of failed searches low.
    """
    other = 1 - ours % 2
    for node in closed:
        for slot in range(graph.bounds[node, other + 1] - 1, graph.bounds[node, other] - 1, -1):
            if seen[graph.neighbour[slot]] != ours:
                _lock(graph, graph.end_in[slot] // 2)


@compiled
def _lock(graph: Graph, arc: int) -> None:
    for end in (2 * arc, 2 * arc + 1):
        node = graph.node_of[end]
        if graph.slot_of[end] < graph.bounds[node, 1]:
            _turn_end(graph, end)
        graph.bounds[node, 2] -= 1
        _swap(graph, graph.slot_of[end], graph.bounds[node, 2])
        graph.slot_of[end] = LOCKED


@compiled
def _turn_end(graph: Graph, end: int) -> None:
    node, slot = graph.node_of[end], graph.slot_of[end]
    border = graph.bounds[node, 1]
    outgoing = slot < border
    _swap(graph, slot, border - 1 if outgoing else border)
    graph.bounds[node, 1] += -1 if outgoing else 1


@compiled
def _swap(graph: Graph, a: int, b: int) -> None:
    graph.end_in[a], graph.end_in[b] = graph.end_in[b], graph.end_in[a]
    graph.neighbour[a], graph.neighbour[b] = graph.neighbour[b], graph.neighbour[a]
    graph.slot_of[graph.end_in[a]] = a
    graph.slot_of[graph.end_in[b]] = b
