"""python -m benchmarks.urgent: the engine on a state, with the emptiest schools first and without."""

import random

from transfers.mechanism.engine import solve
from transfers.mechanism.model import NO_TERMS
from transfers.mechanism.problem import build_problem
from transfers.rules.editing import with_emptiest_first
from transfers.rules.parsing import parse_rules
from transfers.rules.terms import terms_of_posts

from .measuring import Cost, apart, table, timed
from .rounds import geographic

RUNS = 5


def measure(is_urgent: bool) -> Cost:
    solve(build_problem(*geographic(40, 60)))  # loads the compiled search
    inputs, rng = geographic(15_000, 100_000), random.Random(0)
    working = {post[:2]: rng.randrange(8) for post in inputs.posts}
    terms = terms_of_posts(parse_rules(with_emptiest_first("")), {key: {} for key in working}, working)
    return timed(lambda: solve(build_problem(*inputs[:5], terms if is_urgent else NO_TERMS)))[1]


if __name__ == "__main__":
    runs = [[apart(measure, is_urgent) for is_urgent in (False, True)] for _ in range(RUNS)]
    plain, urgent = map(min, zip(*runs, strict=True))
    with table("without", "with", "ratio") as row:
        row(plain, urgent, f"{urgent.seconds / plain.seconds:.2f}")
