"""This test checks that a problem knows every teacher who has a tick that gives her no option."""

import random

import pytest

from transfers.mechanism import options
from transfers.mechanism.model import Post, Teacher
from transfers.mechanism.problem import build_problem
from transfers.preparing.offline import useless_ticks
from transfers.proof.inputs import Inputs


@pytest.mark.parametrize("chains", [False, True])
def test_the_problem_leads_to_the_same_useless_ticks_as_looking_at_every_teacher(monkeypatch, chains):
    monkeypatch.setattr(options, "BATCH_SIZE", 7)
    rng = random.Random(1)
    codes = [f"S{number}" for number in range(12)]
    posts = [Post(code, subject, rng.randint(-3, 2)) for code in codes for subject in ("maths", "hindi")]
    teachers = [
        Teacher(f"E{number}", rng.choice(codes), "maths", rng.choice([(), ("hindi",)])) for number in range(100)
    ]
    ticks = {teacher.employee_id: rng.sample(codes, rng.randint(0, 3)) for teacher in teachers}
    inputs = Inputs(posts, teachers, ticks, "1", chains)

    problem = build_problem(*inputs)
    expected = useless_ticks(inputs)
    assert 0 < len(expected) < len(teachers)
    assert {teacher.employee_id for teacher in problem.teachers_with_useless_ticks} == expected.keys()
    assert useless_ticks(inputs, problem) == expected
