"""The paper's own two stages, on networkx and in exact arithmetic.

Mishra, Sarkar, Sen, Sethuraman and Yadav, "Teacher transfers: equalizing deficits across
schools". It breaks no ties, and serves as a second opinion on the engine.
"""

from collections.abc import Collection, Mapping
from fractions import Fraction
from math import ceil, floor, lcm
from typing import NamedTuple

import networkx as nx
from networkx.algorithms.flow import preflow_push

from .problem import Problem

SOURCE, SINK = -1, -2


class Tier(NamedTuple):
    """Deficit posts that compete for the same teachers, and the deficit h* that each keeps."""

    posts: frozenset[int]
    fractional: Fraction


class Game:
    """The convex game on deficit posts, which are named by their index in the problem."""

    def __init__(self, problem: Problem) -> None:
        balances = problem.balance.tolist()
        self.deficit = {post: -balance for post, balance in enumerate(balances) if balance < 0}
        # Source -> surplus post -> teacher -> option. Each question adds its own arcs to the sink.
        self.network = nx.DiGraph()
        self.network.add_nodes_from([SOURCE, SINK, *self.deficit])
        homes, moves = problem.home.tolist(), ~problem.is_staying
        for teacher, post in zip(problem.chooser[moves].tolist(), problem.option[moves].tolist(), strict=True):
            home, node = homes[teacher], len(balances) + teacher
            self.network.add_edge(SOURCE, home, capacity=balances[home])
            self.network.add_edge(home, node, capacity=1)
            self.network.add_edge(node, post, capacity=1)

    def v(self, posts: Collection[int]) -> int:
        """The most teachers that these posts can receive together."""
        network = _with_sink(self.network, {post: Fraction(self.deficit[post]) for post in posts}, 1)
        return int(nx.maximum_flow_value(network, SOURCE, SINK))

    def w(self, posts: Collection[int]) -> int:
        """The least total deficit that these posts must keep."""
        return sum(self.deficit[post] for post in posts) - self.v(posts)

    def achievable(self, h: Mapping[int, Fraction | int]) -> bool:
        """Whether h(B) >= w(B) for every set B. One cut answers for all of them."""
        if any(not 0 <= h[post] <= deficit for post, deficit in self.deficit.items()):
            return False
        inflow = {post: Fraction(deficit - h[post]) for post, deficit in self.deficit.items()}
        return _unmet(self.network, inflow)[0] == 0

    def tiers(self) -> list[Tier]:
        """Stage 1, Megiddo-Dutta-Ray: the tiers, worst first.

        A group of posts is one tier unless some subset is worth more than the group's average.
        A minimum cut finds the subset that exceeds it most. Its tiers come before the others,
        whose worth is then counted at the margin, by merging that side of the cut into the sink.
        """
        everyone = frozenset(self.deficit)
        pending = [(everyone, Fraction(self.w(everyone)), self.network)] if everyone else []
        tiers = []
        while pending:
            posts, worth, network = pending.pop()
            average = worth / len(posts)
            inflow = {post: max(self.deficit[post] - average, Fraction(0)) for post in posts}
            excess, supplied, starved = _unmet(network, inflow)
            if excess == 0:
                tiers.append(Tier(posts, average))
                continue
            worse = posts & starved
            their_worth = excess + average * len(worse)
            pending.append((posts - worse, worth - their_worth, _merge(network, starved, SINK)))
            pending.append((worse, their_worth, _merge(network, supplied, SOURCE)))
        return tiers

    def round(self, tiers: list[Tier]) -> dict[int, int]:
        """Stage 2: whole deficits, each h* rounded up or down, that keep every tier's total.

        A post's arc to its tier is bounded by the floor and ceiling of (deficit - h*). As usual
        with lower bounds, the floor goes straight to the sink and the tier takes the rest.
        """
        network = self.network.copy()
        for number, tier in enumerate(tiers):
            node, rest = SINK - 1 - number, Fraction(0)
            for post in sorted(tier.posts):
                inflow = self.deficit[post] - tier.fractional
                network.add_edge(post, SINK, capacity=floor(inflow))
                network.add_edge(post, node, capacity=ceil(inflow) - floor(inflow))
                rest += inflow - floor(inflow)
            network.add_edge(node, SINK, capacity=int(rest))
        value, flow = nx.maximum_flow(network, SOURCE, SINK)
        if value != network.in_degree(SINK, weight="capacity"):
            raise ValueError("No whole transfer keeps to these tiers.")
        return {post: deficit - sum(flow[post].values()) for post, deficit in self.deficit.items()}


def _with_sink(network: nx.DiGraph, inflow: Mapping[int, Fraction], scale: int) -> nx.DiGraph:
    scaled = nx.DiGraph()
    scaled.add_nodes_from(network)
    scaled.add_weighted_edges_from(
        ((a, b, capacity * scale) for a, b, capacity in network.edges(data="capacity")), "capacity"
    )
    scaled.add_weighted_edges_from(((p, SINK, int(x * scale)) for p, x in inflow.items()), "capacity")
    return scaled


def _unmet(network: nx.DiGraph, inflow: Mapping[int, Fraction]) -> tuple[Fraction, set[int], set[int]]:
    """How much of the wanted inflow cannot arrive, and the two sides of the cut that stops it."""
    scale = lcm(*(amount.denominator for amount in inflow.values()))
    scaled = _with_sink(network, inflow, scale)
    value, (supplied, starved) = nx.minimum_cut(scaled, SOURCE, SINK, flow_func=preflow_push)
    return Fraction(scaled.in_degree(SINK, weight="capacity") - value, scale), supplied, starved


def _merge(network: nx.DiGraph, side: set[int], terminal: int) -> nx.DiGraph:
    """The network with one side of a cut shrunk into its terminal."""
    merged = nx.DiGraph()
    merged.add_nodes_from([SOURCE, SINK, *(node for node in network if node not in side)])
    for a, b, capacity in network.edges(data="capacity"):
        a, b = (terminal if a in side else a), (terminal if b in side else b)
        if a != SINK and b != SOURCE and (a, b) != (SOURCE, SINK):
            earlier = merged.get_edge_data(a, b, {"capacity": 0})["capacity"]
            merged.add_edge(a, b, capacity=earlier + capacity)
    return merged
