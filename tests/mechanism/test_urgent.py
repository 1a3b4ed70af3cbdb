"""These tests cover rounds with urgent vacancies, and the way of choosing one by one that a result is compared with."""

import numpy as np
import pytest

from transfers.mechanism.merit import one_by_one
from transfers.mechanism.min_cost_flow import matches_min_cost_flow

from .definition import Case, home, random_case, with_ranks
from .helpers import in_every_kind_of_round, is_certified, other_schools, subsets, with_choices
from .urgent import random_urgent_case


@in_every_kind_of_round
@pytest.mark.parametrize("has_ranks", [False, True])
def test_with_urgent_vacancies_the_engine_follows_the_definition_and_fills_no_fewer(chains, subjects, has_ranks):
    changed_by_urgency = 0
    for number in range(150):
        case = random_urgent_case(number, chains, subjects)
        if has_ranks:
            case = with_ranks(case)
        fairest = case.fairest_transfers()
        fairest_without_urgency = Case.fairest_transfers(case)

        assert case.solve() == case.rows(case.first(fairest), fairest), case
        assert sum(case.deficits(fairest[0])) == sum(case.deficits(fairest_without_urgency[0]))
        if fairest != fairest_without_urgency:
            changed_by_urgency += 1
    assert changed_by_urgency > 5


@in_every_kind_of_round
def test_with_urgent_vacancies_a_teacher_who_remains_gains_nothing_by_ticking_differently(chains, subjects):
    tried = 0
    for number in range(50):
        case = random_urgent_case(number, chains, subjects, schools=4, deepest=2)
        for position, (teacher, to) in enumerate(zip(case.priority_list, case.engine_transfer(), strict=True)):
            if to or not case.options(teacher):
                continue
            for false_ticks in subsets(other_schools(case, teacher)):
                false_case = with_choices(case, teacher.employee_id, false_ticks)
                assert false_case.engine_transfer()[position] not in case.options(teacher), (case, false_case)
                tried += 1
    assert tried > 100


@in_every_kind_of_round
def test_with_urgent_vacancies_the_certificate_and_the_min_cost_flow_accept_exactly_the_fairest(chains, subjects):
    refused_for_urgency = 0
    for number in range(100):
        case = random_urgent_case(number, chains, subjects, teachers=5)
        fairest = case.fairest_transfers()
        fairest_without_urgency = Case.fairest_transfers(case)
        applied_rules = case.applied_rules()
        problem = case.problem()
        has_urgent_vacancies = problem.by_class is not None

        for transfer in case.transfers():
            assert is_certified(case, case.rows(transfer), applied_rules) == (transfer in fairest), case
            if transfer in fairest_without_urgency and transfer not in fairest:
                refused_for_urgency += 1

            if has_urgent_vacancies and (transfer in fairest_without_urgency or transfer == fairest[0]):
                after = case.after(transfer)
                inflow = np.array([after.get(post.key, 0) - (post.balance or 0) for post in problem.posts])
                assert matches_min_cost_flow(problem, inflow) == (transfer in fairest), case
    assert refused_for_urgency > 3


@in_every_kind_of_round
def test_choosing_one_by_one_gives_each_teacher_in_turn_her_best_vacant_option(chains, subjects):
    moved = 0
    for number in range(100):
        case = with_ranks(random_case(number, chains, subjects, teachers=9))
        balance = dict(case.balance)
        expected = []
        for teacher in case.priority_list:
            vacant = [post for post in case.options(teacher) if balance[post] < 0]
            if vacant and balance[home(teacher)] > 0:
                expected.append(vacant[0])
                balance[home(teacher)] -= 1
                balance[vacant[0]] += 1
                moved += 1
            else:
                expected.append(home(teacher))

        problem = case.problem()
        assert [problem.posts[post].key for post in one_by_one(problem)] == expected
    assert moved > 50
