"""What publication keeps about the rankings, in a round where teachers rank their choices (the option `favourites`).

It keeps two things: for each teacher, the better posts that she could have had, to explain her result; and for the
public, the share of movers who got their first choice, or one of their first three.

The mechanism lists all options in two arrays: option n lets teacher `problem.option_teacher[n]` go to post
`problem.option_post[n]`. They are sorted by teacher, and each teacher's options are sorted best first. Teacher t ends
at the post `solution.place[t]`, and `solution.could_take[n]` says whether any fairest transfer uses option n.
Teachers and posts are known by their indexes in `problem.teachers` and `problem.posts`.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from transfers.mechanism.engine import Solution
from transfers.mechanism.model import Ints
from transfers.mechanism.options import numbered
from transfers.mechanism.problem import TransferProblem

FEWEST_MOVERS = 30  # no share is published for fewer teachers than this
ROUNDED_TO_PERCENT = 5
WHOLE_ROUND = ""  # stands in place of a district's name


def _options_taken(problem: TransferProblem, solution: Solution) -> Ints:
    """Return the positions, in the problem's two arrays of options, of the options that the result uses."""
    return np.flatnonzero(solution.place[problem.option_teacher] == problem.option_post)


def passed_over(problem: TransferProblem, solution: Solution, post_keys: Ints) -> dict[str, list[int]]:
    """Return, by employee id, the posts that a teacher prefers to her result and that some fairest transfer gives her.

    `post_keys` has the database key of each of the problem's posts, and the lists that are returned hold those keys.
    """
    option_count = len(problem.option_post)
    teacher_count = len(problem.home)
    taken = _options_taken(problem, solution)
    # A teacher who got none of her options is given a position after them all, since she prefers every one.
    position_got = np.full(teacher_count, option_count)
    position_got[problem.option_teacher[taken]] = taken
    is_preferred = np.arange(option_count) < position_got[problem.option_teacher]
    is_passed_over = solution.could_take & is_preferred

    posts = post_keys[problem.option_post[is_passed_over]].tolist()
    # Teacher n's posts are those from starts[n] up to starts[n + 1].
    starts = np.searchsorted(problem.option_teacher[is_passed_over], np.arange(teacher_count + 1)).tolist()
    return {teacher.employee_id: posts[starts[n] : starts[n + 1]] for n, teacher in enumerate(problem.teachers)}


def ranks_obtained(problem: TransferProblem, solution: Solution) -> dict[str, int]:
    """Return, by employee id, the rank that each teacher who moves had given her new school. A first choice is 1.

    If a school gives a teacher several options, in different subjects, it counts once, at the place of the best one.

    This is used only where no teacher is identified as surplus. Every option is then a move to a ticked school.
    """
    # This numbers the schools from 0, giving a dict from code to number and an array of each post's school number.
    school_numbers, school_of_post = numbered(post.school_code for post in problem.posts)
    # One number for each option stands for its pair of teacher and school.
    pairs = problem.option_teacher * len(school_numbers) + school_of_post[problem.option_post]
    # np.unique gives each pair's first position, which is its best option since the options are sorted best first.
    _, best_option_of_pair, pair_of_option = np.unique(pairs, return_index=True, return_inverse=True)
    # This running count rises at each option that is a teacher's best one at some school.
    schools_so_far = np.cumsum(np.bincount(best_option_of_pair, minlength=len(pairs)))

    taken = _options_taken(problem, solution)
    movers = problem.option_teacher[taken]
    best_at_new_school = best_option_of_pair[pair_of_option[taken]]
    first_option = np.searchsorted(problem.option_teacher, movers)  # for each mover, where her options begin
    ranks = schools_so_far[best_at_new_school] - schools_so_far[first_option] + 1
    employee_ids = (problem.teachers[mover].employee_id for mover in movers.tolist())
    return dict(zip(employee_ids, ranks.tolist(), strict=True))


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
