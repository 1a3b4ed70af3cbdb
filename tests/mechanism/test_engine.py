"""On small rounds, the engine gives the result that the definition finds by listing every transfer."""

import random
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal

import pytest

from transfers.mechanism.model import Outcome, Post, Teacher
from transfers.mechanism.priority import UNKNOWN_DISTANCE, distance_steps, teachers_by_priority

from .definition import Case, random_case
from .helpers import in_every_kind_of_round, subsets, with_choices
from .ruled import random_ruled_case

with_and_without_rules = pytest.mark.parametrize("make_case", [random_case, random_ruled_case])


@in_every_kind_of_round
@with_and_without_rules
def test_the_engine_gives_the_result_that_the_definition_gives(chains, subjects, make_case):
    outcomes_seen = set()
    for number in range(300):
        case = make_case(number, chains, subjects)
        fairest = case.fairest_transfers()
        rows = case.solve()
        assert rows == case.rows(case.first(fairest), fairest), case
        outcomes_seen |= {row.outcome for row in rows}
    assert outcomes_seen == set(Outcome) - {Outcome.REDEPLOYED, Outcome.SPARED, Outcome.RETAINED}


@in_every_kind_of_round
@with_and_without_rules
def test_a_teacher_who_remains_cannot_get_a_school_that_she_wants_by_ticking_differently(chains, subjects, make_case):
    tried = 0
    for number in range(25):
        case = make_case(number, chains, subjects, schools=4, teachers=5)
        codes = sorted({post.school_code for post in case.posts})
        for row in case.solve():
            if row.outcome in ("moved", "not_eligible"):
                continue
            for false_ticks in subsets(codes):
                other_rows = with_choices(case, row.employee_id, false_ticks).solve()
                new_school = next(other.to_school for other in other_rows if other.employee_id == row.employee_id)
                assert new_school not in case.ticks[row.employee_id], (case, row, false_ticks)
                tried += 1
    assert tried > 300


@in_every_kind_of_round
def test_shuffling_the_roster_and_repeating_ticks_does_not_change_the_result(chains, subjects):
    rng = random.Random(1)
    case = random_case(1, chains, subjects, schools=30, teachers=80, ticks=6)
    repeated_ticks = {
        employee_id: rng.sample(codes * 2, 2 * len(codes)) for employee_id, codes in reversed(case.ticks.items())
    }
    shuffled = Case(case.posts[::-1], case.teachers[::-1], repeated_ticks, case.seed, chains)
    assert shuffled.solve() == case.solve()


def test_teachers_at_two_fully_staffed_schools_can_swap_only_with_chains():
    posts = [Post("A", "", 0), Post("B", "", 0)]
    teachers = [Teacher("T1", "A"), Teacher("T2", "B")]
    case = Case(posts, teachers, {"T1": ["B"], "T2": ["A"]})
    assert [row.outcome for row in case.solve()] == ["not_eligible"] * 2
    assert [row.to_school for row in replace(case, chains=True).solve()] == ["B", "A"]


def test_the_priority_list_compares_points_exactly():
    low = Teacher("A", "S", points=Decimal("0.1"))
    high = Teacher("B", "S", points=Decimal("0.1000000000000000000000000000000001"))
    for seed in range(10):
        assert teachers_by_priority([low, high], str(seed)) == [high, low]


def test_a_distance_is_in_steps_of_100_metres_and_is_unknown_without_coordinates():
    assert distance_steps(0, 0, [1, 0, None], [0, 180, None]).tolist() == [1112, 200151, UNKNOWN_DISTANCE]


def test_an_empty_round_has_an_empty_result():
    assert Case([], [], {}).solve() == []


def test_the_mechanism_imports_neither_django_nor_the_rest_of_the_project():
    code = (
        "import sys; from transfers.mechanism import certificate, engine, paper;"
        "print({'django', 'schools', 'accounts', 'config'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
