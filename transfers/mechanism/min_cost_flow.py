"""A second opinion on the engine for rounds with urgent vacancies, which the procedure in `paper.py` does not cover.

Every vacancy is given a worth that rises with how pressing it is, and networkx finds the flow of the greatest total
worth, as a flow of least cost. That flow is fairest, so the engine's must fill vacancies that are just as pressing.
"""

from typing import NamedTuple

import networkx as nx

from .model import Ints
from .paper import SINK, SOURCE, Game
from .problem import TransferProblem


class _Vacancy(NamedTuple):
    """How pressing one vacancy is. A more pressing vacancy compares as greater."""

    urgency: int  # 0 under the earliest [[urgent]] rule that covers any vacancy, -1 under the next, and so on
    depth: int  # the shortage that filling it would ease


def matches_min_cost_flow(problem: TransferProblem, inflow: Ints) -> bool:
    """Return whether a transfer fills vacancies exactly as pressing as those that the min-cost flow fills.

    `inflow` is the transfer's arrivals minus departures at each post, which is never negative at a short post.
    An [[urgent]] rule must apply to some post, since otherwise the problem has no `by_class`.
    """
    assert problem.by_class is not None
    # The game supplies each short post's `deficit`, and a `network` whose arcs run from SOURCE to the posts that
    # teachers can leave, on to those teachers, and on to their options. It has no arcs to SINK yet.
    game = Game(problem)
    vacancies_at = {}  # post -> its vacancies, in the sequence in which it fills them
    for post, deficit in game.deficit.items():
        # `by_class` counts vacancies, with a column for each post. It has a row for each [[urgent]] rule that covers
        # any vacancy, earliest rule first, and a last row for the vacancies that are not urgent.
        count_by_class = problem.by_class[:, post].tolist()
        urgencies = [-row for row, count in enumerate(count_by_class) for _ in range(count)]
        depths = range(deficit, 0, -1)
        vacancies_at[post] = [_Vacancy(urgency, depth) for urgency, depth in zip(urgencies, depths, strict=True)]
    distinct_vacancies = {vacancy for vacancies in vacancies_at.values() for vacancy in vacancies}
    worth = {vacancy: number for number, vacancy in enumerate(sorted(distinct_vacancies), 1)}

    network = nx.MultiDiGraph(game.network)
    network.add_edge(SINK, SOURCE)  # With this arc the flow is a circulation, so its size need not be known beforehand.
    for post, vacancies in vacancies_at.items():
        network.add_edges_from((post, SINK, {"capacity": 1, "weight": -worth[vacancy]}) for vacancy in vacancies)
    _, flow = nx.network_simplex(network)

    filled_by_flow = []
    filled_by_transfer = []
    for post, vacancies in vacancies_at.items():
        arrivals_in_flow = sum(flow[post][SINK].values())
        filled_by_flow += vacancies[:arrivals_in_flow]
        filled_by_transfer += vacancies[: inflow[post]]
    return sorted(filled_by_flow) == sorted(filled_by_transfer)
