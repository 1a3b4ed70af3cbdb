"""A second opinion where some vacancies are urgent, of which the paper does not speak: a min-cost flow on networkx."""

import networkx as nx

from .model import Ints
from .paper import SINK, SOURCE, Game
from .problem import Problem


def leaves_the_least(problem: Problem, inflow: Ints) -> bool:
    """Whether these arrivals fill vacancies as pressing as the cheapest flow's, when each is worth its rank."""
    assert problem.by_class is not None
    game, vacancies = Game(problem), {}
    for post, deficit in game.deficit.items():
        classes = [-row for row, count in enumerate(problem.by_class[:, post].tolist()) for _ in range(count)]
        vacancies[post] = list(zip(classes, range(deficit, 0, -1), strict=True))
    worth = {kind: n for n, kind in enumerate(sorted({kind for its in vacancies.values() for kind in its}), 1)}
    network = nx.MultiDiGraph(game.network)
    network.add_edge(SINK, SOURCE)
    for post, its in vacancies.items():
        network.add_edges_from((post, SINK, {"capacity": 1, "weight": -worth[kind]}) for kind in its)
    flow = nx.network_simplex(network)[1]
    theirs = [kind for post, its in vacancies.items() for kind in its[: sum(flow[post][SINK].values())]]
    return sorted(theirs) == sorted(kind for post, its in vacancies.items() for kind in its[: inflow[post]])
