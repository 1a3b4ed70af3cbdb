"""The example that is drawn in the engine's docstring is what the engine does. The tests read the drawing itself."""

import random
import re
from decimal import Decimal
from fractions import Fraction
from math import ceil

import networkx as nx
import numpy as np
import pytest

from transfers.mechanism import engine
from transfers.mechanism.certificate import certify
from transfers.mechanism.levels import find_optimum
from transfers.mechanism.model import Post, Teacher
from transfers.mechanism.paper import Game
from transfers.mechanism.problem import build_problem

DRAWING = engine.__doc__
# The drawing gives no map. Schools in this sequence along a road put each teacher's options in the sequence drawn.
WEST_TO_EAST = ["S1", "D1", "D2", "D3", "S2"]
PRIORITY_LIST = re.search(r"priority list (T\d(?:, T\d)+)", DRAWING)[1].split(", ")
BALANCES = {code: int(balance) for code, balance in re.findall(r"([SD]\d) \(([-+]\d)\)", DRAWING)}
OPTIONS = {teacher: codes.split() for teacher, codes in re.findall(r"> (T\d) --+> (D\d(?: D\d)*)", DRAWING)}


def drawn(label):
    """Return the items on the line of the drawing that begins with this label."""
    return re.search(rf"(?m)^ *{label}: +(.*)$", DRAWING)[1].split(", ")


def drawn_teachers():
    """Return the teachers. One with no school on her line of the drawing is at the school on the line above."""
    teachers = []
    school = None
    for school_on_line, teacher in re.findall(r"(?m)^ *(?:(S\d) \(\+\d\) )?[-+]+> (T\d)", DRAWING):
        school = school_on_line or school
        teachers.append(Teacher(teacher, school, points=Decimal(-PRIORITY_LIST.index(teacher))))
    return teachers


@pytest.fixture
def problem():
    """Build the round that the drawing shows."""
    posts = [Post(code, "", BALANCES[code], 20.0, 76 + place / 10) for place, code in enumerate(WEST_TO_EAST)]
    ticks = {teacher: set(codes) for teacher, codes in OPTIONS.items()}
    return build_problem(posts, drawn_teachers(), ticks, seed="any", chains=False)


def school_codes(problem, posts):
    return [problem.posts[post].school_code for post in posts]


def test_the_priority_list_and_the_options_are_as_drawn(problem):
    assert [teacher.employee_id for teacher in problem.teachers] == PRIORITY_LIST
    for number, teacher in enumerate(PRIORITY_LIST):
        assert school_codes(problem, problem.option_post[problem.option_teacher == number]) == OPTIONS[teacher]


def test_step_1_finds_the_drawn_transfer_and_levels(problem):
    place, level = find_optimum(problem)
    destinations = zip(problem.teachers, school_codes(problem, place), strict=True)
    moves = [f"{teacher.employee_id} to {code}" for teacher, code in destinations if code != teacher.school_code]
    balances = zip(problem.posts, problem.balance + problem.net_inflow(place), strict=True)
    levels = zip(problem.posts, level, strict=True)

    assert sorted(moves) == drawn("moves")
    assert sorted(f"{post.school_code} {-balance}" for post, balance in balances if balance) == drawn("left")
    assert sorted(f"{post.school_code} {number}" for post, number in levels) == drawn("levels")


def test_the_papers_tiers_are_as_stated(problem):
    tiers = [(sorted(school_codes(problem, tier.posts)), tier.fractional) for tier in Game(problem).tiers()]
    assert tiers == [(["D2", "D3"], Fraction(3, 2)), (["D1"], 1)]
    assert "D2 and D3 at 3/2, and D1 at 1" in DRAWING


@pytest.mark.parametrize("chains", [False, True])
def test_a_short_posts_level_is_its_tiers_shortage_rounded_up(chains):
    rng = random.Random(0)
    codes = "ABCDEFG"
    for _ in range(150):
        posts = [Post(code, "", rng.randint(-5, 3)) for code in codes]
        teachers = [Teacher(f"T{number}", rng.choice(codes)) for number in range(14)]
        ticks = {teacher.employee_id: rng.sample(codes, rng.randrange(4)) for teacher in teachers}
        problem = build_problem(posts, teachers, ticks, "any", chains)
        level = find_optimum(problem).level
        for tier in Game(problem).tiers():
            assert {level[post] for post in tier.posts} == {ceil(tier.fractional)}


def test_step_2_finds_the_drawn_cycles_and_no_others(problem):
    network = engine.build_network(problem, find_optimum(problem))
    on_cycle = engine.arcs_on_cycles(network)
    names = [post.school_code for post in problem.posts]
    names += [problem.teachers[teacher].employee_id for teacher in np.argsort(problem.seat)]
    names += ["hub"] * (network.node_count - len(names))
    arcs = zip(network.tail[on_cycle], network.head[on_cycle], network.in_use[on_cycle], strict=True)
    # An arc that is in use can only be undone, so it points backwards.
    residual_arcs = [
        (names[head], names[tail]) if in_use else (names[tail], names[head]) for tail, head, in_use in arcs
    ]

    drawn_cycles = [cycle.split(" -> ") for cycle in re.findall(r"(?m)^ *(\w+(?: -> \w+){3,})", DRAWING)]
    assert len(drawn_cycles) == 2
    assert set(residual_arcs) == {arc for cycle in drawn_cycles for arc in nx.utils.pairwise(cycle)}
    assert len(list(nx.simple_cycles(nx.DiGraph(residual_arcs)))) == len(drawn_cycles)


def test_no_fairest_transfer_sends_anyone_to_d1(problem):
    could_take = engine.solution_of(problem).could_take
    assert set(school_codes(problem, problem.option_post[could_take])) == {"D2", "D3"}


def test_step_3_gives_the_drawn_result(problem):
    rows = engine.solve(problem)
    in_words = [f"{row.employee_id} {row.outcome} to {row.to_school}".removesuffix(" to ") for row in rows]
    assert in_words == drawn("result")
    certify(problem.posts, problem.teachers, OPTIONS, chains=False, rows=rows)
