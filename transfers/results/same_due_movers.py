"""Finds what the other fairest transfers could have given a teacher while still moving the same due teachers.

The mechanism first settles which due teachers move, and only then gives out places by priority. So a teacher can miss
a possible post for one of two reasons, and her result page says which. This decides no transfer.

Every other fairest transfer differs from the result by *cycles* in a graph whose nodes are the posts and some *hubs*:

    post -> post    A teacher who ends at the first post could be at the second instead.
    post -> hub     The post could take one more teacher, for a vacancy of the hub's degree.
    hub -> post     The post could give up a teacher, which would empty a vacancy of the hub's degree.

Passing through a hub trades one vacancy for another that is just as pressing. Surplus teachers count as degree 0.
The graph has no arc that returns a due teacher to her own post, so its cycles keep none of them back.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from transfers.mechanism.engine import Solution
from transfers.mechanism.levels import adjacency
from transfers.mechanism.model import Flags, Ints
from transfers.mechanism.problem import TransferProblem


def is_possible_with_same_due_movers(problem: TransferProblem, solution: Solution, options: Ints) -> Flags:
    """Return, for each of these options, whether a fairest transfer that keeps back no due teacher uses it.

    `options` holds positions in the problem's two arrays of options.
    """
    component = _strong_components(problem, solution)
    present_posts = solution.place[problem.option_teacher[options]]
    return component[present_posts] == component[problem.option_post[options]]


def _strong_components(problem: TransferProblem, solution: Solution) -> Ints:
    """Return a number for each node of the graph. Two nodes have the same number if a cycle passes through both."""
    post_count = len(problem.balance)
    place = solution.place.astype(np.int32)  # There can be millions of arcs, so they are kept small.
    may_return = (place != problem.home) & ~problem.is_due

    inflow = problem.net_inflow(solution.place)
    balance_after = problem.balance + inflow
    was_short = problem.balance < 0
    could_gain = np.flatnonzero(np.where(was_short, balance_after < 0, inflow < 0))
    could_lose = np.flatnonzero(np.where(was_short, inflow > 0, balance_after > 0))
    # The hubs are numbered after the posts, by degree.
    gaining_hubs = post_count + _degree_of_vacancy(problem, filled_before=inflow)[could_gain]
    losing_hubs = post_count + _degree_of_vacancy(problem, filled_before=inflow - 1)[could_lose]

    tails = [place[problem.option_teacher[solution.could_take]], place[may_return], could_gain, losing_hubs]
    heads = [problem.option_post[solution.could_take], problem.home[may_return], gaining_hubs, could_lose]
    node_count = post_count + int(problem.degrees.most_pressing.max(initial=0)) + 1
    graph = adjacency(np.concatenate(tails, dtype=np.int32), np.concatenate(heads, dtype=np.int32), node_count)
    _, component = connected_components(graph, connection="strong")
    return component


def _degree_of_vacancy(problem: TransferProblem, filled_before: Ints) -> Ints:
    """Return, per post, the degree of the vacancy that it fills after this many others, or 0 if it has no such one."""
    degree = np.zeros_like(filled_before)
    number_in_class = filled_before
    # `degrees` has a row for each class of vacancies, least urgent first, and a post fills the most urgent first.
    for count, highest in zip(problem.degrees.counts[::-1], problem.degrees.highest[::-1], strict=True):
        is_in_class = (number_in_class >= 0) & (number_in_class < count)
        degree = np.where(is_in_class, highest - number_in_class, degree)
        number_in_class = number_in_class - count
    return degree
