"""These rounds have too many transfers to list, so a min-cost flow or the certificate checks the engine instead."""

import sys
from collections import Counter
from dataclasses import replace
from decimal import Decimal

import networkx as nx
import pytest

from transfers.mechanism.certificate import certify
from transfers.mechanism.model import Post, Teacher

from .definition import Case, home, random_case, with_ranks
from .helpers import in_every_kind_of_round


def cheapest_transfer(case, favoured=None):
    """Return the transfer that a min-cost flow finds, with whole weights that put fairness before the priority list.

    `favoured` is the position of a teacher whose moving is to count for more than anyone else's.
    """
    all_options = [case.options(teacher) for teacher in case.priority_list]
    teacher_count = len(all_options)
    # Each unit outweighs all that comes after it: fairness first, then who moves, then which option each mover gets.
    base = max(map(len, all_options)) + 1
    moving_unit = base**teacher_count
    fairness_unit = moving_unit * 2 ** (teacher_count + 2)

    graph = nx.MultiDiGraph()
    for post, balance in case.balance.items():
        if balance > 0:
            graph.add_edge("hub", post, capacity=balance, weight=0)
        for shortage in range(1, 1 - balance):
            graph.add_edge(post, "hub", capacity=1, weight=-shortage * fairness_unit)

    # A teacher's node is her position in the priority list.
    for position, (teacher, options) in enumerate(zip(case.priority_list, all_options, strict=True)):
        teachers_behind = teacher_count - 1 - position
        option_unit = base**teachers_behind
        if case.ranks is not None:
            gain_from_moving = len(options) * option_unit
        elif position == favoured:
            gain_from_moving = moving_unit * 2**teacher_count
        else:
            gain_from_moving = moving_unit * 2**teachers_behind
        graph.add_edge(home(teacher), position, capacity=1, weight=-gain_from_moving)
        for rank, post in enumerate(options):
            graph.add_edge(position, post, capacity=1, weight=rank * option_unit)

    _cost, flow = nx.network_simplex(graph)
    transfer = []
    for position, options in enumerate(all_options):
        taken = [post for post in options if any(flow[position][post].values())]
        transfer.append(taken[0] if taken else None)
    return tuple(transfer)


@in_every_kind_of_round
@pytest.mark.parametrize("has_ranks", [False, True])
def test_the_engine_chooses_the_same_transfer_as_a_min_cost_flow(chains, subjects, has_ranks):
    for number in range(12):
        case = random_case(number, chains, subjects, schools=40, teachers=100, ticks=8, deepest=9)
        if has_ranks:
            case = with_ranks(case)
        transfer = case.engine_transfer()
        assert transfer == cheapest_transfer(case), case
        moves = [to for to in transfer if to]
        assert len(moves) > 5


@in_every_kind_of_round
def test_a_teacher_who_remains_is_outranked_exactly_when_some_fairest_transfer_moves_her(chains, subjects):
    outcomes_seen = set()
    for number in range(4):
        case = random_case(number, chains, subjects, schools=25, teachers=50, ticks=4)
        outcomes = {row.employee_id: row.outcome for row in case.solve()}
        for position, teacher in enumerate(case.priority_list):
            outcome = outcomes[teacher.employee_id]
            if outcome in ("outranked", "no_fair_move"):
                can_move = cheapest_transfer(case, favoured=position)[position] is not None
                assert can_move == (outcome == "outranked")
                outcomes_seen.add(outcome)
    assert outcomes_seen == {"outranked", "no_fair_move"}


def certified_rows(case):
    """Return the engine's result, once the certificate has accepted it."""
    rows = case.solve()
    certify(case.posts, case.teachers, case.ticks, case.chains, rows)
    return rows


def certified_outcomes(case):
    return {row.outcome for row in certified_rows(case)}


def surplus_schools(count):
    """Return the posts and teachers of schools with one surplus teacher each. Points fall as employee ids rise."""
    posts = [Post(f"S{n}", "", 1) for n in range(count)]
    teachers = [Teacher(f"T{n:05d}", f"S{n}", points=Decimal(-n)) for n in range(count)]
    return posts, teachers


def everyone_ticks(teachers, codes):
    return {teacher.employee_id: list(codes) for teacher in teachers}


def test_when_everyone_ticks_every_school_the_best_priority_gets_the_nearest_vacancy():
    posts, teachers = surplus_schools(400)
    posts = [post._replace(latitude=20.0, longitude=76.0) for post in posts]
    short_posts = [Post(f"D{n}", "", -1, 20 + n / 100, 76.0) for n in range(300)]
    ticks = everyone_ticks(teachers, [post.school_code for post in short_posts])

    rows = certified_rows(Case(posts + short_posts, teachers, ticks))
    assert [row.to_school for row in rows[:300]] == [f"D{n}" for n in range(300)]
    assert {row.outcome for row in rows[300:]} == {"outranked"}


def test_a_shortage_of_5000_is_brought_level_with_the_small_ones():
    posts, teachers = surplus_schools(5001)
    short_posts = [Post("DEEP", "", -5000), Post("A", "", -3), Post("B", "", -2)]

    rows = certified_rows(Case(posts + short_posts, teachers, everyone_ticks(teachers, ["DEEP", "A", "B"])))
    shortages_left = Counter(DEEP=5000, A=3, B=2) - Counter(row.to_school for row in rows)
    assert sorted(shortages_left.values()) == [1, 1, 2]


def test_everyone_moves_in_a_chain_or_ring_longer_than_the_recursion_limit():
    length = 10_000
    assert length > sys.getrecursionlimit()
    (first_post, *later_posts), teachers = surplus_schools(length)
    fully_staffed = [post._replace(balance=0) for post in later_posts]
    posts = [first_post, *fully_staffed, Post(f"S{length}", "", -1)]
    ticks = {teacher.employee_id: [f"S{n + 1}"] for n, teacher in enumerate(teachers)}
    chain = Case(posts, teachers, ticks, chains=True)
    assert certified_outcomes(chain) == {"moved"}

    ring = replace(chain, posts=[post._replace(balance=0) for post in posts], ticks=ticks | {"T09999": ["S0"]})
    assert certified_outcomes(ring) == {"moved"}


def test_the_lot_decides_who_moves_when_everyone_has_the_same_points():
    teachers = [Teacher(f"T{n}", "S") for n in range(200)]
    case = Case([Post("S", "", 50), Post("D", "", -80)], teachers, everyone_ticks(teachers, ["D"]))
    movers = {row.employee_id for row in certified_rows(case) if row.to_school}
    assert movers == {teacher.employee_id for teacher in case.priority_list[:50]}


def test_nobody_moves_in_a_round_without_choices_or_without_vacancies():
    posts, teachers = surplus_schools(50)
    without_choices = Case([*posts, Post("D", "", -9)], teachers, {})
    assert certified_outcomes(without_choices) == {"no_choices"}

    without_vacancies = Case(posts, teachers, everyone_ticks(teachers, ["S0"]))
    assert certified_outcomes(without_vacancies) == {"no_choices"}
    assert certified_outcomes(replace(without_vacancies, chains=True)) == {"no_choices", "no_fair_move"}


def test_balances_that_need_more_than_32_bits_do_not_overflow():
    posts = [Post("S", "", 2**33), Post("D", "", -(2**33)), Post("E", "", -1)]
    (row,) = certified_rows(Case(posts, [Teacher("T", "S")], {"T": ["D", "E"]}))
    assert row.to_school == "D"
