"""Runs other solvers on the same problem as the engine, for comparison.

Each finds some fairest transfer, or just some maximum flow, and breaks no ties.
"""

from collections.abc import Callable

import networkx as nx
import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from transfers.mechanism.model import Ints
from transfers.mechanism.problem import TransferProblem


class Network:
    """A round as a flow network, held as four arrays with one element for each arc.

    Flow runs from the source to a post with a surplus, to one of its teachers, to a post that she ticked, and to the
    sink. Each vacancy is an arc to the sink with room for one, and is worth more the deeper the shortage that it eases.
    The nodes are numbered posts first, then teachers, then the source and the sink. The vacancies' arcs come first.
    """

    def __init__(self, problem: TransferProblem) -> None:
        balance = problem.balance
        post_count = len(balance)
        self.source = post_count + len(problem.home)
        self.sink = self.source + 1
        self.deficit = np.maximum(-balance, 0)
        self.vacancy = np.repeat(np.arange(post_count), self.deficit)  # the post of each vacancy
        # A post that is short of 3 has vacancies of depth 3, 2 and 1.
        depth = np.cumsum(self.deficit)[self.vacancy] - np.arange(len(self.vacancy))
        surplus_posts = np.flatnonzero(balance > 0)
        self.supply = int(balance[surplus_posts].sum())
        applicants = np.unique(problem.option_teacher)
        # Each kind of arc is given as its tails, heads, capacities and costs.
        parts = [
            (self.vacancy, self.sink, 1, -depth),
            (self.source, surplus_posts, balance[surplus_posts], 0),
            (problem.home[applicants], post_count + applicants, 1, 0),
            (post_count + problem.option_teacher, problem.option_post, 1, 0),
        ]
        self.tail, self.head, self.capacity, self.cost = np.hstack([np.broadcast_arrays(*part) for part in parts])

    def deficits_left(self, filled: Ints) -> list[int]:
        """Return the sorted shortages that remain, given the flow through each vacancy."""
        received = np.bincount(self.vacancy, filled, len(self.deficit)).astype(int)
        return sorted((self.deficit - received)[self.deficit > 0].tolist())


def or_tools(network: Network) -> list[int]:
    """Return the shortages that OR-Tools' minimum-cost flow leaves."""
    solver = SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(network.tail, network.head, network.capacity, network.cost)
    solver.set_node_supply(network.source, network.supply)
    solver.set_node_supply(network.sink, -network.supply)
    solver.add_arc_with_capacity_and_unit_cost(network.source, network.sink, network.supply, 0)
    if solver.solve() != solver.OPTIMAL:
        raise RuntimeError("OR-Tools found no optimum")
    return network.deficits_left(solver.flows(np.arange(len(network.vacancy))))


def network_simplex(network: Network) -> list[int]:
    """Return the shortages that networkx's network simplex leaves."""
    graph = nx.MultiDiGraph()
    arcs = zip(*(part.tolist() for part in (network.tail, network.head, network.capacity, network.cost)), strict=True)
    keys = graph.add_edges_from((tail, head, {"capacity": room, "weight": cost}) for tail, head, room, cost in arcs)
    graph.add_edge(network.sink, network.source)
    _, flow = nx.network_simplex(graph)
    vacancies = zip(network.vacancy.tolist(), keys, strict=False)
    return network.deficits_left(np.array([flow[post][network.sink][key] for post, key in vacancies]))


def one_max_flow(network: Network) -> int:
    """Return the most vacancies that can be filled, by one maximum flow that ignores fairness."""
    ends = network.tail.astype(np.int32), network.head.astype(np.int32)
    matrix = csr_array((network.capacity.astype(np.int32), ends), shape=(network.sink + 1,) * 2)
    return int(maximum_flow(matrix, network.source, network.sink).flow_value)


PEERS: dict[str, Callable[[Network], list[int] | int]] = {
    "OR-Tools": or_tools,
    "networkx": network_simplex,
    "max-flow": one_max_flow,
}
