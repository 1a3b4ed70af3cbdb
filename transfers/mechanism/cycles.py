"""Step 3 of the engine: the compiled search that chooses among the fairest transfers by pushing cycles.

The caller gives one fairest transfer as a *flow*: some arcs of a network, which stand for steps such as "she leaves her
post" and "she takes this option". It lists the arcs in the sequence in which ▷ cares about them. Every cycle of that
network leads to another fairest transfer, so this file needs to know nothing about teachers or posts.

Every arc carries one unit or none. In the *residual graph*, an unused arc points from its tail to its head, and an arc
in use points backwards. To *push* a cycle of that graph is to turn all its arcs round, so that the unused ones come
into use and the others go out of use. That gives another flow which is just as fair. To *lock* an arc is to take it out
of the graph, so that no later cycle can change it.

The search for a cycle through an arc runs from both of its ends. The FORWARD side follows outgoing arcs from the head,
the BACKWARD side follows incoming arcs from the tail, and there is a cycle if they meet.

Two tricks with indexes recur. Arc a has the *ends* 2a (its tail) and 2a + 1 (its head), so `end // 2` is an end's arc
and `end ^ 1` is the other end. The two sides are 0 and 1, so `1 - side` is the other side.
"""

from typing import NamedTuple

import numpy as np

from .compiler import compiled
from .model import Flags, Int32s

FORWARD = 0
BACKWARD = 1
LOCKED = -1  # in `Graph.slot_of`, for the ends of a locked arc
# How many arcs each side of a search scans before the other has its turn. Forward arcs lead mostly to posts, which are
# few enough to stay in the processor's cache, so they cost less. These numbers change the time and never the result.
STRIDE = 64
STRIDES = (3 * STRIDE, STRIDE)  # by side
COST_OF_A_NODE = 4  # starting on a node counts as scanning this many arcs


class Graph(NamedTuple):
    """The residual graph, laid out so that an arc can be turned or locked in constant time.

    Each end of an arc is kept in a *slot*, which is an index into `end_in` and `neighbour`. A node's slots lie
    together:

        bounds[node, 0]         bounds[node, 1]         bounds[node, 2]
        | outgoing arcs ...     | incoming arcs ...     | locked arcs ...

    So `bounds[node, side]` to `bounds[node, side + 1]` are the arcs which that side of a search follows. Turning or
    locking an arc swaps its slot to the nearest boundary, and then moves the boundary past it.
    """

    bounds: Int32s  # a row per node, with the three boundaries that are drawn above
    node_of: Int32s  # per end: the node that it touches
    slot_of: Int32s  # per end: its slot, or LOCKED
    end_in: Int32s  # per slot: the end that it holds
    neighbour: Int32s  # per slot: the node at the arc's other end


class Search(NamedTuple):
    """Scratch space for a breadth-first search from both ends of an arc. All the searches share it."""

    # Per node, the label of the last side that reached it: 2 * (arc + 1) + side. Every search has new labels, so
    # nothing needs clearing between searches.
    seen: Int32s
    via: Int32s  # per node: the slot, at the node before it in the search, through which it was reached
    queue: Int32s  # a row per side: the nodes that it has reached, beginning with its start
    length: Int32s  # per side: how many nodes its queue holds
    position: Int32s  # per side: the index in its queue of the node that it is scanning
    cursor: Int32s  # per side: the next slot of that node to scan


def first_flow(ends: Int32s, used: Flags, can_change: Flags, is_deciding: Flags, nodes: int) -> Flags:
    """Return the flow that is first in dictionary order, among all that differ from `used` by cycles.

    That flow uses the first deciding arc if any of them does, then the second if that is still possible, and so on. The
    other arcs are not preferred either way, and change only as parts of cycles. Only arcs with `can_change` are used.

    `ends` has a row for each arc, with its tail and its head. The three sets of flags and the result have one item per
    arc. `nodes` is the number of nodes.
    """
    node_of = ends.ravel()  # This is not a copy, which matters when there are tens of millions of arcs.
    # Slots come in runs. Run 2n holds the outgoing ends of node n, and run 2n + 1 holds its incoming ends.
    run_lengths = np.zeros(2 * nodes, np.int32)
    _count_slots(node_of, used, can_change, run_lengths)
    run_starts = np.append(0, np.cumsum(run_lengths)).astype(np.int32)
    slot_count = run_starts[-1]
    graph = Graph(
        bounds=np.column_stack([run_starts[:-1:2], run_starts[1::2], run_starts[2::2]]),
        node_of=node_of,
        slot_of=np.full_like(node_of, LOCKED),
        end_in=np.empty(slot_count, np.int32),
        neighbour=np.empty(slot_count, np.int32),
    )
    _fill_slots(graph, used, can_change, run_starts)

    search = Search(
        seen=np.zeros(nodes, np.int32),
        via=np.zeros(nodes, np.int32),
        queue=np.zeros((2, nodes), np.int32),
        length=np.zeros(2, np.int32),
        position=np.zeros(2, np.int32),
        cursor=np.zeros(2, np.int32),
    )
    used = used.copy()
    _decide_each_arc(graph, search, used, is_deciding)
    return used


@compiled
def _run_of(node_of: Int32s, used: Flags, end: int) -> int:
    """Return the run of slots in which an end belongs at first.

    The residual arc points into the end's node at the head of an unused arc, and at the tail of an arc in use.
    """
    is_head = end % 2 == 1
    is_incoming = is_head != used[end // 2]
    return 2 * node_of[end] + is_incoming


@compiled
def _count_slots(node_of: Int32s, used: Flags, can_change: Flags, run_lengths: Int32s) -> None:
    """Add to `run_lengths` a slot for each end of each arc that can change."""
    for end in range(len(node_of)):
        if can_change[end // 2]:
            run_lengths[_run_of(node_of, used, end)] += 1


@compiled
def _fill_slots(graph: Graph, used: Flags, can_change: Flags, next_free: Int32s) -> None:
    """Put those ends into their slots. `next_free` begins as the first slot of each run, and is used up."""
    for end in range(len(graph.node_of)):
        if not can_change[end // 2]:
            continue
        run = _run_of(graph.node_of, used, end)
        slot = next_free[run]
        next_free[run] += 1
        graph.slot_of[end] = slot
        graph.end_in[slot] = end
        graph.neighbour[slot] = graph.node_of[end ^ 1]


@compiled
def _decide_each_arc(graph: Graph, search: Search, used: Flags, is_deciding: Flags) -> None:
    """Take the deciding arcs in turn: bring each into use if a cycle allows it, and then lock it."""
    for arc in range(len(used)):
        if not is_deciding[arc]:
            continue
        if graph.slot_of[2 * arc] != LOCKED and not used[arc]:
            _push_cycle(graph, search, used, arc)
        # A search that fails may have locked the arc already.
        if graph.slot_of[2 * arc] != LOCKED:
            _lock(graph, arc)


@compiled
def _push_cycle(graph: Graph, search: Search, used: Flags, arc: int) -> None:
    """Push a cycle through this unused arc if there is one. If there is none, lock the arcs that the search rules out.

    The two sides take turns, so a search that fails costs about as much as the side with less to explore.
    """
    bounds = graph.bounds
    neighbour = graph.neighbour
    seen, via, queue, length, position, cursor = search
    stamp = arc + 1  # It is never 0, so no label equals the zeros with which `seen` begins.
    for side in (FORWARD, BACKWARD):
        start = graph.node_of[2 * arc + 1 - side]  # the head for FORWARD, and the tail for BACKWARD
        seen[start] = 2 * stamp + side
        queue[side, 0] = start
        length[side] = 1
        position[side] = 0
        cursor[side] = bounds[start, side]

    side = FORWARD
    while True:
        # The sides take turns. During a turn, that side's state is held in local variables, which is faster.
        side = 1 - side
        budget = STRIDES[side]
        our_label = 2 * stamp + side
        queue_length = length[side]
        queue_position = position[side]
        next_slot = cursor[side]
        while budget > 0:
            end_slot = bounds[queue[side, queue_position], side + 1]
            stop = min(end_slot, next_slot + budget)
            for slot in range(next_slot, stop):
                # The indexes are unsigned, so that numba does not test each one for being negative.
                node = np.uint32(neighbour[np.uint32(slot)])
                if seen[node] != our_label:
                    if seen[node] == our_label ^ 1:  # The other side has been here, so the two have met.
                        _turn_cycle(graph, search, used, arc, slot)
                        return
                    seen[node] = our_label
                    via[node] = slot
                    queue[side, np.uint32(queue_length)] = node
                    queue_length += 1
            budget -= stop - next_slot + COST_OF_A_NODE
            next_slot = stop
            if stop == end_slot:
                queue_position += 1
                if queue_position == queue_length:  # This side has nowhere left to go, so there is no cycle.
                    _lock_border(graph, seen, queue[side, :queue_length], our_label)
                    return
                next_slot = bounds[queue[side, queue_position], side]
        length[side] = queue_length
        position[side] = queue_position
        cursor[side] = next_slot


@compiled
def _turn_cycle(graph: Graph, search: Search, used: Flags, arc: int, meeting_slot: int) -> None:
    """Turn round every arc of the cycle that the search through `arc` has found.

    `meeting_slot` holds an end of the arc on which the two sides of the search met.
    """
    # Turning an arc moves slots, so the whole cycle is read first: from the meeting back to the start of each side.
    meeting_end = graph.end_in[meeting_slot]
    cycle = [arc, meeting_end // 2]
    for node in (graph.node_of[meeting_end], graph.node_of[meeting_end ^ 1]):
        start = search.queue[search.seen[node] % 2, 0]  # A label's last bit is its side, whose start is queued first.
        while node != start:
            end = graph.end_in[search.via[node]]
            cycle.append(end // 2)
            node = graph.node_of[end]
    for cycle_arc in cycle:
        used[cycle_arc] = not used[cycle_arc]
        _turn_end(graph, 2 * cycle_arc)
        _turn_end(graph, 2 * cycle_arc + 1)


@compiled
def _lock_border(graph: Graph, seen: Int32s, reached: Int32s, label: int) -> None:
    """Lock every arc between the nodes that one side of a failed search reached and the rest of the graph.

    That side, whose label is `label`, found no way out of those nodes. So all arcs across their border point the same
    way, and no cycle will ever cross it. Locking the border now is what keeps the total cost of failed searches low.
    """
    # The arcs that this side follows all lead to nodes that it reached. Only those of the other side can cross.
    other_side = 1 - label % 2
    for node in reached:
        # The slots are taken last first, because locking an arc rearranges the slots after its own.
        for slot in range(graph.bounds[node, other_side + 1] - 1, graph.bounds[node, other_side] - 1, -1):
            if seen[graph.neighbour[slot]] != label:
                _lock(graph, graph.end_in[slot] // 2)


@compiled
def _lock(graph: Graph, arc: int) -> None:
    """Take an arc out of the graph, by moving each of its ends past the last live slot of its node."""
    for end in (2 * arc, 2 * arc + 1):
        node = graph.node_of[end]
        if graph.slot_of[end] < graph.bounds[node, 1]:
            _turn_end(graph, end)  # An outgoing end must first cross over to the incoming ones.
        graph.bounds[node, 2] -= 1
        _swap_slots(graph, graph.slot_of[end], graph.bounds[node, 2])
        graph.slot_of[end] = LOCKED


@compiled
def _turn_end(graph: Graph, end: int) -> None:
    """Move an end from its node's outgoing slots to its incoming ones, or the other way."""
    node = graph.node_of[end]
    slot = graph.slot_of[end]
    first_incoming = graph.bounds[node, 1]
    is_outgoing = slot < first_incoming
    _swap_slots(graph, slot, first_incoming - 1 if is_outgoing else first_incoming)
    graph.bounds[node, 1] += -1 if is_outgoing else 1


@compiled
def _swap_slots(graph: Graph, one: int, other: int) -> None:
    """Exchange the contents of two slots."""
    graph.end_in[one], graph.end_in[other] = graph.end_in[other], graph.end_in[one]
    graph.neighbour[one], graph.neighbour[other] = graph.neighbour[other], graph.neighbour[one]
    graph.slot_of[graph.end_in[one]] = one
    graph.slot_of[graph.end_in[other]] = other
