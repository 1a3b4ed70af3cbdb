"""What publication keeps with each teacher's outcome, so that her result page can give the reasons for it.

The mechanism lists all options in two arrays: option n lets teacher `problem.option_teacher[n]` go to post
`problem.option_post[n]`. `solution.could_take[n]` says whether any fairest transfer uses it.

A state's due teachers have millions of options that they never ticked. Nothing is kept about those one by one.
"""

import json

import numpy as np

from transfers.mechanism.engine import Solution
from transfers.mechanism.model import Ints
from transfers.mechanism.problem import TransferProblem
from transfers.models import Assignment

from .ranked_choices import is_above_result
from .same_due_movers import is_possible_with_same_due_movers
from .storing import OutcomeDetails


def outcome_details(problem: TransferProblem, solution: Solution, post_keys: Ints) -> dict[str, OutcomeDetails]:
    """Return the details by employee id, for a round in which teachers rank their choices.

    `post_keys` has the database key of each of the problem's posts.
    """
    passed_over = np.flatnonzero(is_above_result(problem, solution) & solution.could_take)
    lists_for_due = {}
    if problem.is_due.any():
        keeps_back_nobody = is_possible_with_same_due_movers(problem, solution, passed_over)
        lists_for_due = _posts_as_json(problem, passed_over[~keeps_back_nobody], post_keys)
        passed_over = passed_over[keeps_back_nobody]
    lists = _posts_as_json(problem, passed_over, post_keys)
    why_retained = _why_retained(problem, solution)
    return {
        teacher.employee_id: OutcomeDetails(lists.get(n, "[]"), lists_for_due.get(n), why_retained.get(n))
        for n, teacher in enumerate(problem.teachers)
    }


def _posts_as_json(problem: TransferProblem, options: Ints, post_keys: Ints) -> dict[int, str]:
    """Return, by the number of each teacher who has any of these options, a JSON list of the keys of their posts."""
    starts = np.searchsorted(options, problem.first_option)  # Teacher t's are options[starts[t] : starts[t + 1]].
    lists = {}
    for teacher in np.flatnonzero(np.diff(starts)).tolist():
        posts = problem.option_post[options[starts[teacher] : starts[teacher + 1]]]
        lists[teacher] = json.dumps(post_keys[posts].tolist())
    return lists


def _why_retained(problem: TransferProblem, solution: Solution) -> dict[int, str]:
    """Return, by the number of each due teacher who remains, the reason why she does."""
    reasons: dict[int, str] = {}
    for teacher in np.flatnonzero(problem.is_due & (solution.place == problem.home)).tolist():
        if not problem.option_count[teacher]:
            reasons[teacher] = Assignment.WhyRetained.NO_OPTIONS.value
        elif solution.could_move[teacher]:
            reasons[teacher] = Assignment.WhyRetained.OUTRANKED.value
        else:
            reasons[teacher] = Assignment.WhyRetained.NO_FAIR_MOVE.value
    return reasons
