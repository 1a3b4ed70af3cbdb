"""python -m benchmarks.urgent: the engine on a state, with the emptiest schools first and without."""

import random

from transfers.mechanism.engine import solve
from transfers.mechanism.model import NO_RULES
from transfers.mechanism.problem import build_problem
from transfers.rules.applied_rules import apply_rules_to_posts
from transfers.rules.editing import with_emptiest_first
from transfers.rules.parsing import parse_rules

from .engine import load_compiled_search
from .measuring import Cost, in_own_process, table, timed
from .rounds import invent_round

RUNS = 5


def measure(is_urgent: bool) -> Cost:
    """Return the cost of solving a state whose posts have 0 to 7 teachers, with or without urgent vacancies."""
    load_compiled_search()
    inputs = invent_round(15_000, 100_000)
    rng = random.Random(0)
    working = {(post.school_code, post.subject): rng.randrange(8) for post in inputs.posts}
    applied_rules = apply_rules_to_posts(parse_rules(with_emptiest_first("")), {key: {} for key in working}, working)
    return timed(lambda: solve(build_problem(*inputs[:5], applied_rules if is_urgent else NO_RULES))).cost


if __name__ == "__main__":
    plain_runs = []
    urgent_runs = []
    for _ in range(RUNS):
        plain_runs.append(in_own_process(measure, False))
        urgent_runs.append(in_own_process(measure, True))
    plain = min(plain_runs)
    urgent = min(urgent_runs)
    with table("without", "with", "ratio") as row:
        row(plain, urgent, f"{urgent.seconds / plain.seconds:.2f}")
