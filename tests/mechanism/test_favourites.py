from dataclasses import replace
from itertools import combinations, permutations

import pytest

from transfers.mechanism.engine import solution_of
from transfers.results.ranked_choices import ranks_obtained, shares_by_area

from .definition import MODELS, random_case, with_ranks
from .ruled import random_ruled_case

every_model = pytest.mark.parametrize(("chains", "subjects"), MODELS)


@every_model
def test_engine_equals_enumeration_and_leaves_the_same_deficits(chains, subjects):
    differed = 0
    for number in range(250):
        plain = (random_case if number % 3 else random_ruled_case)(number, chains, subjects)
        case = with_ranks(plain)
        dominant, rows, unranked = case.dominant(), case.solve(), plain.solve()
        chosen = case.first(dominant)
        assert rows == case.rows(chosen, dominant), case
        assert case.deficits(chosen) == case.deficits(case.transfer_in(unranked))
        assert ranks_obtained(case.problem(), solution_of(case.problem())) == {
            teacher.employee_id: list(dict.fromkeys(school for school, _ in case.options(teacher))).index(to[0]) + 1
            for teacher, to in zip(case.queue, chosen, strict=True)
            if to
        }
        differed += rows != unranked
    assert differed > 5


def every_report(codes):
    for size in range(len(codes) + 1):
        for ticks in combinations(codes, size):
            for ranked in (order for count in range(size + 1) for order in permutations(ticks, count)):
                yield ticks, {code: rank for rank, code in enumerate(ranked)}


@every_model
def test_the_three_promises_against_every_misreport(chains, subjects):
    tried = 0
    for number in range(60):
        case = with_ranks(random_case(number, chains, subjects, schools=4, teachers=5, deepest=1))
        for n, (her, got) in enumerate(zip(case.queue, case.transfer_in(case.solve()), strict=True)):
            who, liked = her.employee_id, [*case.options(her), None]
            if not (better := liked[: liked.index(got)]):
                continue
            for ticks, ranks in every_report(sorted({post.school_code for post in case.posts} - {her.school_code})):
                lie = replace(case, ticks=case.ticks | {who: ticks}, ranks=case.ranks | {who: ranks})
                tried += 1
                if case.transfer_in(lie.solve())[n] in better:
                    assert got, ("she stayed, and a misreport got her a school", case, lie)
                    assert got[0] not in ticks, ("she gained without leaving out her school", case, lie)
    assert tried > 500


def test_leaving_out_her_school_can_help_and_can_cost_her_the_move():
    outcomes = set()
    for number in range(150):
        case = with_ranks(random_case(number, False, False))
        for n, (her, got) in enumerate(zip(case.queue, case.transfer_in(case.solve()), strict=True)):
            if got and (better := case.options(her)[: case.options(her).index(got)]):
                lie = replace(case, ticks=case.ticks | {her.employee_id: [school for school, _ in better]})
                outcomes.add(bool(case.transfer_in(lie.solve())[n]))
    assert outcomes == {True, False}


def shares(**districts):
    got = {f"{name}{n}": number for name, numbers in districts.items() for n, number in enumerate(numbers)}
    return shares_by_area(got, {who: who[0] for who in got})


def test_public_shares_give_nobody_away():
    assert shares(A=[1] * 29) == {}
    assert shares(A=[1] * 30)["A"] == {"first": "> 90%", "top_three": "> 90%"}
    assert shares(A=[1, 2, 4] * 11, B=[9] * 40) == {
        "A": {"first": "35%", "top_three": "65%"},
        "B": {"first": "< 10%", "top_three": "< 10%"},
        "": {"first": "15%", "top_three": "30%"},
    }
    # The whole less A and B would tell of C's one mover.
    assert shares(A=[1, 2, 4] * 11, B=[9] * 40, C=[1]).keys() == {"B", ""}
