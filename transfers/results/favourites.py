"""What publication keeps of a round with favourites."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from transfers.mechanism.engine import Solution
from transfers.mechanism.model import Ints
from transfers.mechanism.options import numbered
from transfers.mechanism.problem import TransferProblem

FEWEST_MOVERS = 30
STEP = 5  # per cent


def _taken(problem: TransferProblem, solution: Solution) -> Ints:
    return np.flatnonzero(solution.place[problem.option_teacher] == problem.option_post)


def passed_over(problem: TransferProblem, solution: Solution, post_keys: Ints) -> dict[str, list[int]]:
    """For each teacher, the posts that some fairest transfer gives her and that she likes better than her result."""
    taken, got = _taken(problem, solution), np.full(len(problem.home), len(problem.option_post))
    got[problem.option_teacher[taken]] = taken
    above = solution.could_take & (np.arange(len(problem.option_post)) < got[problem.option_teacher])
    posts = post_keys[problem.option_post[above]].tolist()
    bounds = np.searchsorted(problem.option_teacher[above], np.arange(len(problem.home) + 1)).tolist()
    return {teacher.employee_id: posts[bounds[n] : bounds[n + 1]] for n, teacher in enumerate(problem.teachers)}


def choices_got(problem: TransferProblem, solution: Solution) -> dict[str, int]:
    """For each teacher who moves, the number of her new school in her list. A school goes by its best post."""
    schools, school = numbered(post.school_code for post in problem.posts)
    pairs = problem.option_teacher * len(schools) + school[problem.option_post]
    _, best, which = np.unique(pairs, return_index=True, return_inverse=True)
    schools_so_far = np.cumsum(np.bincount(best, minlength=len(pairs)))
    taken = _taken(problem, solution)
    movers = problem.option_teacher[taken]
    numbers = schools_so_far[best[which[taken]]] - schools_so_far[np.searchsorted(problem.option_teacher, movers)] + 1
    return {problem.teachers[n].employee_id: got for n, got in zip(movers.tolist(), numbers.tolist(), strict=True)}


def shares_by_area(got: Mapping[str, int], district_of: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """By the district that they leave, and under "" for the whole round.

    Movers are named in public. So a share is rounded, is never all or none, and is left out where it, or the
    whole less the districts shown, would speak of only a few.
    """
    numbers = defaultdict(list)
    for who, number in got.items():
        numbers[district_of[who]].append(number)
    shown = sorted(
        (name for name in numbers if name and len(numbers[name]) >= FEWEST_MOVERS), key=lambda n: len(numbers[n])
    )
    if 0 < len(got) - sum(len(numbers[name]) for name in shown) < FEWEST_MOVERS:
        shown = shown[1:]
    areas = {name: numbers[name] for name in shown} | {"": list(got.values())}
    return {
        name: {"first": _share(these, 1), "top_three": _share(these, 3)}
        for name, these in areas.items()
        if len(these) >= FEWEST_MOVERS
    }


def _share(numbers: list[int], best: int) -> str:
    share = 100 * sum(number <= best for number in numbers) / len(numbers)
    return "< 10%" if share < 10 else "> 90%" if share > 90 else f"{STEP * round(share / STEP)}%"
