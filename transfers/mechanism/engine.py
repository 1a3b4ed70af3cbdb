"""The one fairest transfer that ▷ puts first, and every teacher's outcome.

All fairest transfers differ from any one of them by cycles within a level. With the
arcs "she leaves home" listed by priority, and after them the arcs "she takes this option" by
priority and then by her own order, ▷ is dictionary order on the arcs in use. With favourites
it is dictionary order on the arcs "she takes this option" alone. For a named teacher, staying is one of
those: it is her arc "she leaves home" turned round, and takes that arc's place.
"""

from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from .cycles import grant_wishes
from .levels import adjacency, find_optimum
from .model import Flags, Ints, Outcome, Row
from .problem import Problem


class Solution(NamedTuple):
    place: Ints  # per teacher: her final post
    could_move: Flags  # per teacher: whether any fairest transfer gives her an option that she prefers to staying
    could_take: Flags  # per option: whether any fairest transfer uses it


def solve(problem: Problem) -> list[Row]:
    """A row per teacher, sorted by employee id."""
    return rows_of(problem, solution_of(problem))


def rows_of(problem: Problem, solution: Solution) -> list[Row]:
    place, could_move, _ = solution
    has_options = _has_any(problem, problem.is_wanted)
    tests = {
        Outcome.MOVED: _has_any(problem, problem.is_wanted & (place[problem.chooser] == problem.option)),
        Outcome.REDEPLOYED: place != problem.home,
        Outcome.OUTRANKED: could_move,
        Outcome.NO_FAIR_MOVE: has_options,
        Outcome.SPARED: problem.is_named,
        Outcome.NO_CHOICES: problem.eligible,
        Outcome.NOT_ELIGIBLE: np.ones_like(has_options),
    }
    first_that_holds = np.array(list(tests.values())).argmax(axis=0)
    outcomes = np.array([outcome.value for outcome in tests], dtype=object)[first_that_holds]
    rows = []
    for teacher, post, outcome in zip(problem.teachers, place.tolist(), outcomes.tolist(), strict=True):
        school, subject = problem.posts[post][:2] if outcome in (Outcome.MOVED, Outcome.REDEPLOYED) else ("", "")
        rows.append(Row(teacher.employee_id, teacher.school_code, teacher.subject, school, subject, outcome))
    return sorted(rows, key=attrgetter("employee_id"))


def _has_any(problem: Problem, options: Flags) -> Flags:
    return np.bincount(problem.chooser[options], minlength=len(problem.home)) > 0


def solution_of(problem: Problem) -> Solution:
    place, level = find_optimum(problem)
    posts, teachers = len(level), len(place)
    hub, hub_post, hub_used = _hub_arcs(problem, place, level)
    nodes = posts + teachers + int(hub.max(initial=0)) + 1
    free = np.flatnonzero(~problem.is_named)
    tail = np.concatenate([problem.home[free], posts + problem.seat[problem.chooser], hub_post])
    head = np.concatenate([posts + problem.seat[free], problem.option, posts + teachers + hub])
    used = np.concatenate([(place != problem.home)[free], place[problem.chooser] == problem.option, hub_used])

    # Arcs never lead up a level, so a cycle, and with it a strong component, keeps to one.
    residual = adjacency(np.where(used, head, tail), np.where(used, tail, head), nodes)
    component = connected_components(residual, connection="strong")[1]
    on_cycle = component[tail] == component[head]
    possible, options = used | on_cycle, slice(len(free), len(free) + len(problem.option))

    arcs, wishes = np.flatnonzero(on_cycle), int(on_cycle[: options.stop].sum())
    if problem.favourites:
        departures = int(on_cycle[: options.start].sum())
        arcs, wishes = np.roll(arcs, -departures), wishes - departures
    used[arcs] = grant_wishes(tail[arcs], head[arcs], used[arcs], wishes, nodes)
    taken = used[options]
    place = problem.home.copy()
    place[problem.chooser[taken]] = problem.option[taken]
    return Solution(place, _has_any(problem, possible[options] & problem.is_wanted), possible[options])


def _hub_arcs(problem: Problem, place: Ints, level: Ints) -> tuple[Ints, Ints, Flags]:
    """Unit arcs from posts to a hub per level: one for each teacher a post may have or lack.

    A deficit post of level L may fill its vacancy of degree L or not. A surplus post of level 0 may
    keep any of its spare teachers. An arc is in use when the post has that teacher.
    """
    balance, inflow = problem.balance, problem.net_inflow(place)
    spare = np.clip(balance, 0, np.bincount(problem.home, minlength=len(balance)))
    surely_filled = problem.degrees.above(level)
    slack = np.where(level == 0, spare, problem.degrees.above(level - 1) - surely_filled)
    held = np.where(level == 0, spare + inflow, inflow - surely_filled)
    post = np.repeat(np.arange(len(balance)), slack)
    nth = np.arange(len(post)) - (np.cumsum(slack) - slack)[post]
    return np.unique(level[post], return_inverse=True)[1], post, nth < held[post]
