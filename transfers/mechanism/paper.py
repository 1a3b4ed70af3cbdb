"""The two-stage procedure of the paper that the mechanism comes from, on networkx and in exact arithmetic.

The paper is Mishra, Sarkar, Sen, Sethuraman and Yadav, "Teacher transfers: equalizing deficits across schools". Its
procedure says how short each post is left, and not who moves. It is a second opinion on the engine, and gives the tiers
that the `tiers` command and the page of bottlenecks show. The short names are the paper's own:

    v(B)   The most teachers that a set B of deficit posts can receive together.
    w(B)   The least total deficit that B must keep. This is B's *worth* in the paper's convex game.
    h      A deficit for each post. h* is the fairest h if teachers could be divided.

A *deficit post* is one that has a shortage. The game is *convex* in that a post adds at least as much worth to a larger
set as to a smaller one. That is what makes a single h* fairest.

Stage 1 (`Game.tiers`) finds h*. Stage 2 (`Game.round`) rounds it to whole teachers.
"""

from collections.abc import Collection, Mapping
from fractions import Fraction
from math import ceil, floor, lcm
from typing import NamedTuple

import networkx as nx
from networkx.algorithms.flow import preflow_push

from .problem import TransferProblem

# The two ends of the network. They are negative because posts and teachers take the numbers from 0 upwards.
SOURCE = -1
SINK = -2


class Tier(NamedTuple):
    """Deficit posts that compete for the same teachers, and the deficit h* that each of them keeps."""

    posts: frozenset[int]
    fractional: Fraction


class _Group(NamedTuple):
    """Deficit posts that make up one or more whole tiers, and have yet to be split into them."""

    posts: frozenset[int]
    worth: Fraction  # the total deficit that they keep, once the worse tiers have been served
    network: nx.DiGraph  # the part of the network that serves them


class _Cut(NamedTuple):
    """A minimum cut, which shows why some posts cannot get all the teachers that they ask for."""

    unmet: Fraction  # how much of what was asked for cannot arrive
    source_side: set[int]  # the nodes on the side of SOURCE
    sink_side: set[int]  # the other nodes, as few as can be, including every post that cannot get what it asks for


class Game:
    """The paper's convex game for one transfer problem. Its players are the deficit posts, by their indexes in it."""

    def __init__(self, problem: TransferProblem) -> None:
        balances = problem.balance.tolist()
        self.deficit = {post: -balance for post, balance in enumerate(balances) if balance < 0}
        # Arcs run source -> own post -> teacher -> option. Each method adds its own arcs to the sink, on a copy.
        # A post without a surplus gets nothing from the source, and so gives up a teacher only for one who arrives.
        self.network = nx.DiGraph()
        self.network.add_nodes_from([SOURCE, SINK, *self.deficit])
        homes = problem.home.tolist()
        # Option n lets `option_teacher[n]` go to `option_post[n]`. `is_remaining` marks an option that is the
        # teacher's own post, which only a teacher who is identified as surplus has.
        is_a_move = ~problem.is_remaining
        moves = zip(problem.option_teacher[is_a_move].tolist(), problem.option_post[is_a_move].tolist(), strict=True)
        for teacher, post in moves:
            home = homes[teacher]
            teacher_node = len(balances) + teacher
            self.network.add_edge(SOURCE, home, capacity=max(balances[home], 0))
            self.network.add_edge(home, teacher_node, capacity=1)
            self.network.add_edge(teacher_node, post, capacity=1)

    def v(self, posts: Collection[int]) -> int:
        """Return the most teachers that these posts can receive together."""
        network = _with_arcs_to_sink(self.network, {post: Fraction(self.deficit[post]) for post in posts}, scale=1)
        return int(nx.maximum_flow_value(network, SOURCE, SINK))

    def w(self, posts: Collection[int]) -> int:
        """Return the least total deficit that these posts must keep."""
        return sum(self.deficit[post] for post in posts) - self.v(posts)

    def achievable(self, h: Mapping[int, Fraction | int]) -> bool:
        """Return whether the posts could be left with the deficits `h`, if teachers could be divided.

        That is so when h(B) >= w(B) for every set B of posts. One minimum cut checks all the sets. Neither stage
        needs this: the tests use it to check the paper's condition on examples.
        """
        if any(not 0 <= h[post] <= deficit for post, deficit in self.deficit.items()):
            return False
        inflow = {post: Fraction(deficit - h[post]) for post, deficit in self.deficit.items()}
        return _minimum_cut(self.network, inflow).unmet == 0

    def tiers(self) -> list[Tier]:
        """Return the tiers, worst first. This is stage 1, the procedure of Megiddo, Dutta and Ray.

        A group of posts is one tier unless some subset is worth more than the group's average. A minimum cut finds the
        subset that exceeds it most. That subset's tiers come first. The other posts share the rest of the group's
        worth, and cannot use the teachers who serve the subset, since its side of the cut is merged into the sink.
        """
        all_posts = frozenset(self.deficit)
        pending = [_Group(all_posts, Fraction(self.w(all_posts)), self.network)] if all_posts else []
        tiers = []
        while pending:
            posts, worth, network = pending.pop()
            average = worth / len(posts)
            inflow_to_reach_average = {post: max(self.deficit[post] - average, Fraction(0)) for post in posts}
            cut = _minimum_cut(network, inflow_to_reach_average)
            if cut.unmet == 0:
                tiers.append(Tier(posts, average))
                continue
            # A post whose deficit is at most the average asks for nothing. If everyone may apply, it can still be on
            # the sink's side, because it passes teachers on. It is not one of the worse posts, and will gain nobody.
            worse_posts = frozenset(post for post in posts & cut.sink_side if self.deficit[post] > average)
            # Each of the worse posts keeps the average, and between them they also keep what could not arrive.
            worse_worth = cut.unmet + average * len(worse_posts)
            # The worse group goes on the stack last, so that its tiers come out first.
            pending.append(_Group(posts - worse_posts, worth - worse_worth, _merged(network, cut.sink_side, SINK)))
            pending.append(_Group(worse_posts, worse_worth, _merged(network, cut.source_side, SOURCE)))
        return tiers

    def round(self, tiers: list[Tier]) -> dict[int, int]:
        """Return each post's whole deficit: its h* rounded up or down, keeping every tier's total. This is stage 2.

        Each tier gets a node. A post's arc to it is bounded by the floor and ceiling of (deficit - h*). As usual with
        lower bounds, the floor goes straight to the sink and the tier's node takes the rest.
        """
        network = self.network.copy()
        for number, tier in enumerate(tiers):
            tier_node = SINK - 1 - number  # The numbers below SINK are free.
            total_above_floors = Fraction(0)
            for post in sorted(tier.posts):
                inflow = self.deficit[post] - tier.fractional
                network.add_edge(post, SINK, capacity=floor(inflow))
                network.add_edge(post, tier_node, capacity=ceil(inflow) - floor(inflow))
                total_above_floors += inflow - floor(inflow)
            network.add_edge(tier_node, SINK, capacity=int(total_above_floors))
        flow_value, flow = nx.maximum_flow(network, SOURCE, SINK)
        capacity_into_sink = network.in_degree(SINK, weight="capacity")  # networkx's sum over the incoming arcs
        if flow_value != capacity_into_sink:
            raise ValueError("No whole transfer keeps to these tiers.")
        # What a post passes on to a teacher's node is a departure. What goes to SINK or a tier's node is a gain.
        gains = {post: sum(amount for node, amount in flow[post].items() if node <= SINK) for post in self.deficit}
        return {post: deficit - gains[post] for post, deficit in self.deficit.items()}


def _with_arcs_to_sink(network: nx.DiGraph, inflow: Mapping[int, Fraction], scale: int) -> nx.DiGraph:
    """Return a copy of the network with an arc to the sink from each post in `inflow`, of that capacity.

    Every capacity is multiplied by `scale`, which the caller chooses so that they are all whole numbers.
    """
    scaled = nx.DiGraph()
    scaled.add_nodes_from(network)
    scaled.add_weighted_edges_from(
        ((tail, head, capacity * scale) for tail, head, capacity in network.edges(data="capacity")), "capacity"
    )
    for post, amount in inflow.items():
        # A post that passes teachers on to a worse tier has an arc to the sink already, since that tier was merged in.
        passed_on = scaled.get_edge_data(post, SINK, {"capacity": 0})["capacity"]
        scaled.add_edge(post, SINK, capacity=passed_on + int(amount * scale))
    return scaled


def _minimum_cut(network: nx.DiGraph, inflow: Mapping[int, Fraction]) -> _Cut:
    """Try to send each post its `inflow`, and return how much cannot arrive, with the cut that stops it."""
    # Scaling makes every capacity a whole number, so the flow is exact.
    scale = lcm(*(amount.denominator for amount in inflow.values()))
    scaled = _with_arcs_to_sink(network, inflow, scale)
    arriving, (source_side, sink_side) = nx.minimum_cut(scaled, SOURCE, SINK, flow_func=preflow_push)
    asked_for = scaled.in_degree(SINK, weight="capacity")
    return _Cut(Fraction(asked_for - arriving, scale), source_side, sink_side)


def _merged(network: nx.DiGraph, side: set[int], terminal: int) -> nx.DiGraph:
    """Return a copy of the network in which the nodes on one side of a cut are shrunk into SOURCE or SINK."""
    merged = nx.DiGraph()
    merged.add_nodes_from([SOURCE, SINK, *(node for node in network if node not in side)])
    for old_tail, old_head, capacity in network.edges(data="capacity"):
        tail = terminal if old_tail in side else old_tail
        head = terminal if old_head in side else old_head
        # No path from SOURCE to a post uses an arc out of SINK, an arc into SOURCE, or one that joins the two.
        can_serve_a_post = tail != SINK and head != SOURCE and (tail, head) != (SOURCE, SINK)
        if can_serve_a_post:
            capacity_so_far = merged.get_edge_data(tail, head, {"capacity": 0})["capacity"]
            merged.add_edge(tail, head, capacity=capacity_so_far + capacity)
    return merged
