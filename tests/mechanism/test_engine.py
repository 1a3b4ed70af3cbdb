import random
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from itertools import combinations

import pytest

from transfers.mechanism.model import Outcome, Post, Teacher
from transfers.mechanism.priority import UNKNOWN_DISTANCE, distance_steps, teachers_by_priority

from .definition import MODELS, Case, random_case
from .ruled import random_ruled_case

every_model = pytest.mark.parametrize(("chains", "subjects"), MODELS)
with_and_without_rules = pytest.mark.parametrize("random_case", [random_case, random_ruled_case])


@every_model
@with_and_without_rules
def test_engine_equals_enumeration(chains, subjects, random_case):
    seen = set()
    for number in range(300):
        case = random_case(number, chains, subjects)
        dominant = case.dominant()
        rows = case.solve()
        assert rows == case.rows(case.first(dominant), dominant), case
        seen |= {row.outcome for row in rows}
    assert seen == set(Outcome) - {Outcome.REDEPLOYED, Outcome.SPARED}


@every_model
@with_and_without_rules
def test_no_misreport_helps(chains, subjects, random_case):
    tried = 0
    for number in range(25):
        case = random_case(number, chains, subjects, schools=4, teachers=5)
        codes = sorted({post.school_code for post in case.posts})
        for row in case.solve():
            if row.outcome in ("moved", "not_eligible"):
                continue
            for lie in (c for size in range(len(codes) + 1) for c in combinations(codes, size)):
                rows = replace(case, ticks=case.ticks | {row.employee_id: lie}).solve()
                reached = next(r.to_school for r in rows if r.employee_id == row.employee_id)
                assert reached not in case.ticks[row.employee_id], (case, row, lie)
                tried += 1
    assert tried > 300


@every_model
def test_row_order_and_repeated_ticks_change_nothing(chains, subjects):
    rng = random.Random(1)
    case = random_case(1, chains, subjects, schools=30, teachers=80, ticks=6)
    ticks = {who: rng.sample(codes * 2, 2 * len(codes)) for who, codes in reversed(case.ticks.items())}
    assert Case(case.posts[::-1], case.teachers[::-1], ticks, case.seed, chains).solve() == case.solve()


def test_a_mutual_swap_needs_chains():
    case = Case(
        [Post("A", "", 0), Post("B", "", 0)], [Teacher("T1", "A"), Teacher("T2", "B")], {"T1": ["B"], "T2": ["A"]}
    )
    assert [row.outcome for row in case.solve()] == ["not_eligible"] * 2
    assert [row.to_school for row in replace(case, chains=True).solve()] == ["B", "A"]


def test_points_are_compared_exactly():
    low = Teacher("A", "S", points=Decimal("0.1"))
    high = Teacher("B", "S", points=Decimal("0.1000000000000000000000000000000001"))
    assert all(teachers_by_priority([low, high], str(seed)) == [high, low] for seed in range(10))


def test_distances():
    assert distance_steps(0, 0, [1, 0, None], [0, 180, None]).tolist() == [1112, 200151, UNKNOWN_DISTANCE]


def test_an_empty_round():
    assert Case([], [], {}).solve() == []


def test_the_mechanism_imports_nothing_else_of_the_project():
    code = (
        "import sys; from transfers.mechanism import certificate, engine, paper;"
        "print({'django', 'schools', 'accounts', 'config'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
