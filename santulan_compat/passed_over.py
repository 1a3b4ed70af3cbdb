"""The released form of each teacher's passed-over posts. Publication now uses `transfers.results.outcome_details`."""

import json

from transfers.mechanism.engine import Solution
from transfers.mechanism.model import Ints
from transfers.mechanism.problem import TransferProblem
from transfers.results.outcome_details import outcome_details


def passed_over(problem: TransferProblem, solution: Solution, post_keys: Ints) -> dict[str, list[int]]:
    """Return, by employee id, the posts that a teacher prefers to her result and some fairest transfer gives her."""
    details = outcome_details(problem, solution, post_keys)
    return {employee_id: json.loads(own.passed_over or "[]") for employee_id, own in details.items()}
