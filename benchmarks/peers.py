"""Other solvers on the same network. Each finds some optimum, or just some maximum flow, and breaks no ties."""

from collections.abc import Callable

import networkx as nx
import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from transfers.mechanism.model import Ints
from transfers.mechanism.problem import Problem


class Network:
    """A vacancy is a unit arc to the sink, worth more the deeper the shortage that it eases."""

    def __init__(self, problem: Problem) -> None:
        balance, posts, active = problem.balance, len(problem.balance), np.unique(problem.chooser)
        self.source, self.sink = posts + len(problem.home), posts + len(problem.home) + 1
        self.deficit, spare = np.maximum(-balance, 0), np.flatnonzero(balance > 0)
        self.vacancy = np.repeat(np.arange(posts), self.deficit)
        depth = np.cumsum(self.deficit)[self.vacancy] - np.arange(len(self.vacancy))
        self.supply = int(balance[spare].sum())
        parts = [
            (self.vacancy, self.sink, 1, -depth),
            (self.source, spare, balance[spare], 0),
            (problem.home[active], posts + active, 1, 0),
            (posts + problem.chooser, problem.option, 1, 0),
        ]
        self.tail, self.head, self.capacity, self.cost = np.hstack([np.broadcast_arrays(*part) for part in parts])

    def deficits_left(self, filled: Ints) -> list[int]:
        received = np.bincount(self.vacancy, filled, len(self.deficit)).astype(int)
        return sorted((self.deficit - received)[self.deficit > 0].tolist())


def or_tools(network: Network) -> list[int]:
    solver = SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(network.tail, network.head, network.capacity, network.cost)
    solver.set_node_supply(network.source, network.supply)
    solver.set_node_supply(network.sink, -network.supply)
    solver.add_arc_with_capacity_and_unit_cost(network.source, network.sink, network.supply, 0)
    if solver.solve() != solver.OPTIMAL:
        raise RuntimeError("OR-Tools found no optimum")
    return network.deficits_left(solver.flows(np.arange(len(network.vacancy))))


def network_simplex(network: Network) -> list[int]:
    graph = nx.MultiDiGraph()
    arcs = zip(*(part.tolist() for part in (network.tail, network.head, network.capacity, network.cost)), strict=True)
    keys = graph.add_edges_from((a, b, {"capacity": room, "weight": cost}) for a, b, room, cost in arcs)
    graph.add_edge(network.sink, network.source)
    flow = nx.network_simplex(graph)[1]
    vacancies = zip(network.vacancy.tolist(), keys, strict=False)
    return network.deficits_left(np.array([flow[post][network.sink][key] for post, key in vacancies]))


def one_max_flow(network: Network) -> int:
    ends = network.tail.astype(np.int32), network.head.astype(np.int32)
    matrix = csr_array((network.capacity.astype(np.int32), ends), shape=(network.sink + 1,) * 2)
    return int(maximum_flow(matrix, network.source, network.sink).flow_value)


PEERS: dict[str, Callable[[Network], list[int] | int]] = {
    "OR-Tools": or_tools,
    "networkx": network_simplex,
    "max-flow": one_max_flow,
}
