"""Finds how far down her list each teacher ended, in a round where teachers rank their choices (`favourites`).

`outcome_details` keeps some of that to explain her result. The public is given only the share of movers who got their
first choice, or one of their first three.

The mechanism lists all options in two arrays: option n lets teacher `problem.option_teacher[n]` go to post
`problem.option_post[n]`. They are sorted by teacher, and each teacher's options are sorted best first. Teacher t ends
at the post `solution.place[t]`. Teachers and posts are known by their indexes in `problem.teachers` and
`problem.posts`.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from transfers.mechanism.engine import Solution
from transfers.mechanism.merit import wanted_counts
from transfers.mechanism.model import Flags, Ints
from transfers.mechanism.options import numbered
from transfers.mechanism.problem import TransferProblem

FEWEST_MOVERS = 30  # no share is published for fewer teachers than this
ROUNDED_TO_PERCENT = 5
WHOLE_ROUND = ""  # stands in place of a district's name


def _options_taken(problem: TransferProblem, solution: Solution) -> Ints:
    """Return the positions, in the problem's two arrays of options, of the options that the result uses."""
    return np.flatnonzero(problem.leads_to(solution.place))


def is_above_result(problem: TransferProblem, solution: Solution) -> Flags:
    """Return, per option, whether its teacher prefers it to her result.

    A teacher who got none of her options prefers every one. But a due teacher's unticked options are never flagged.
    """
    taken = _options_taken(problem, solution)
    takers = problem.option_teacher[taken]
    count_above = problem.option_count.copy()
    count_above[takers] = taken - problem.first_option[takers]
    count_above = np.where(problem.is_due, np.minimum(count_above, wanted_counts(problem)), count_above)
    # Each teacher has a run of options that are above her result, and then a run of those that are not.
    run_lengths = np.column_stack([count_above, problem.option_count - count_above]).ravel()
    return np.repeat(np.tile([True, False], len(count_above)), run_lengths)


def ranks_obtained(problem: TransferProblem, solution: Solution) -> dict[str, int]:
    """Return, by employee id, the rank that each teacher who moves had given her new school. A first choice is 1.

    If a school gives a teacher several options, in different subjects, it counts once, at the place of the best one.

    This is used only where no teacher is due or identified as surplus. Every option is then a move to a ticked school.
    """
    school_of_post = numbered(post.school_code for post in problem.posts).numbers
    taken = _options_taken(problem, solution)
    movers = problem.option_teacher[taken]
    ranks = {}
    for mover, first, last in zip(movers.tolist(), problem.first_option[movers].tolist(), taken.tolist(), strict=True):
        schools_down_to_result = school_of_post[problem.option_post[first : last + 1]].tolist()
        distinct_schools = list(dict.fromkeys(schools_down_to_result))
        ranks[problem.teachers[mover].employee_id] = distinct_schools.index(schools_down_to_result[-1]) + 1
    return ranks


def shares_by_area(ranks: Mapping[str, int], district_of: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """Return the shares of movers who got their "first" choice and one of their "top_three", for each area.

    An area is a district, or the whole round under "". `ranks` is what `ranks_obtained` returns, and `district_of`
    gives the district that each teacher leaves.

    The movers' names are public, so a share must not reveal any one teacher's rank. It is rounded, it is never all or
    none, and it is left out where it would speak of only a few teachers.
    """
    ranks_by_district = defaultdict(list)
    for employee_id, rank in ranks.items():
        ranks_by_district[district_of[employee_id]].append(rank)
    movers_in = {district: len(district_ranks) for district, district_ranks in ranks_by_district.items()}
    shown = [district for district, count in movers_in.items() if district and count >= FEWEST_MOVERS]
    shown.sort(key=movers_in.__getitem__)

    # Anyone can subtract the districts that are shown from the whole round, and so learn the share of the other movers.
    # If those are few, the smallest district is hidden too, which makes them enough.
    movers_elsewhere = len(ranks) - sum(movers_in[district] for district in shown)
    if 0 < movers_elsewhere < FEWEST_MOVERS:
        shown = shown[1:]

    ranks_by_area = {district: ranks_by_district[district] for district in shown} | {WHOLE_ROUND: list(ranks.values())}
    return {
        area: {"first": _share_in_top(area_ranks, top=1), "top_three": _share_in_top(area_ranks, top=3)}
        for area, area_ranks in ranks_by_area.items()
        if len(area_ranks) >= FEWEST_MOVERS
    }


def _share_in_top(ranks: list[int], top: int) -> str:
    """Write the share of these ranks that are `top` or better as a rounded percentage, blurred near 0 and 100."""
    percent = 100 * sum(rank <= top for rank in ranks) / len(ranks)
    if percent < 10:
        return "< 10%"
    if percent > 90:
        return "> 90%"
    return f"{ROUNDED_TO_PERCENT * round(percent / ROUNDED_TO_PERCENT)}%"
