from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from transfers.mechanism.certificate import CertificateError, certify
from transfers.mechanism.merit import one_by_one
from transfers.mechanism.min_cost_flow import matches_min_cost_flow

from .definition import MODELS, Case, home, random_case, with_ranks
from .urgent import random_urgent_case

every_model = pytest.mark.parametrize(("chains", "subjects"), MODELS)


@every_model
@pytest.mark.parametrize("favourites", [False, True])
def test_engine_equals_enumeration_and_fills_as_many_as_any(chains, subjects, favourites):
    differed = 0
    for number in range(150):
        case = random_urgent_case(number, chains, subjects)
        case = with_ranks(case) if favourites else case
        fairest, lorenz = case.dominant(), Case.dominant(case)
        assert case.solve() == case.rows(case.first(fairest), fairest), case
        assert sum(case.deficits(fairest[0])) == sum(case.deficits(lorenz[0]))
        differed += fairest != lorenz
    assert differed > 5


@every_model
def test_no_misreport_gets_a_teacher_who_stays_a_school_that_she_accepts(chains, subjects):
    tried = 0
    for number in range(50):
        case = random_urgent_case(number, chains, subjects, schools=4, deepest=2)
        for n, (her, got) in enumerate(zip(case.queue, case.transfer_in(case.solve()), strict=True)):
            codes = sorted({post.school_code for post in case.posts} - {her.school_code})
            for size in range(len(codes) + 1) if not got and case.options(her) else ():
                for ticks in combinations(codes, size):
                    lie = replace(case, ticks=case.ticks | {her.employee_id: ticks})
                    assert case.transfer_in(lie.solve())[n] not in case.options(her), (case, lie)
                    tried += 1
    assert tried > 100


@every_model
def test_the_certificate_and_the_second_opinion_pass_exactly_the_fairest(chains, subjects):
    only_lorenz = 0
    for number in range(100):
        case = random_urgent_case(number, chains, subjects, teachers=5)
        fairest, lorenz, problem = case.dominant(), Case.dominant(case), case.problem()
        for transfer in case.transfers():
            try:
                certify(case.posts, case.teachers, case.ticks, chains, case.rows(transfer), case.terms())
            except CertificateError:
                assert transfer not in fairest, case
                only_lorenz += transfer in lorenz
            else:
                assert transfer in fairest, case
            if problem.by_class is not None and (transfer in lorenz or transfer == fairest[0]):
                after = case.after(transfer)
                inflow = np.array([after.get(post[:2], 0) - (post.balance or 0) for post in problem.posts])
                assert matches_min_cost_flow(problem, inflow) == (transfer in fairest), case
    assert only_lorenz > 3


@every_model
def test_choosing_one_by_one(chains, subjects):
    moved = 0
    for number in range(100):
        case = with_ranks(random_case(number, chains, subjects, teachers=9))
        balance, places, problem = dict(case.balance), [], case.problem()
        for her in case.queue:
            vacant = [post for post in case.options(her) if balance[post] < 0 < balance[home(her)]]
            places.append([*vacant, home(her)][0])
            if vacant:
                balance[home(her)], balance[vacant[0]] = balance[home(her)] - 1, balance[vacant[0]] + 1
                moved += 1
        assert [problem.posts[post][:2] for post in one_by_one(problem)] == places
    assert moved > 50
