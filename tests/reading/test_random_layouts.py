"""Whatever the layout, the reader gives the true roster or asks, and never anything else."""

import random

import pytest

from transfers.preparing.rules.effect import points_breakdowns
from transfers.rules.parsing import parse_rules

from .helpers import errors, read
from .layouts import random_schools, random_teachers
from .test_rules_files import read as read_ruled
from .test_rules_files import staff

SCHOOLS = {f"0899000{n:04}": f"GPS Gaon {chr(65 + n)}" for n in range(5)}
CLEAN = "school_code,school_name,sanctioned,working\n" + "".join(f"{c},{n},2,9\n" for c, n in SCHOOLS.items())
ROUNDS = 60


def schools_read(seed, disguised):
    data, truth, is_plain = random_schools(random.Random(seed), disguised)
    records, report = read(data)
    return {key: post.balance for key, post in records.posts.items()}, truth, errors(report), is_plain


def teachers_read(seed, disguised):
    data, truth, is_plain = random_teachers(random.Random(seed), disguised, SCHOOLS)
    records, report = read(CLEAN, data)
    return {who: (t.school_code, t.points) for who, t in records.teachers.items()}, truth, errors(report), is_plain


@pytest.mark.parametrize("batch", range(4))
@pytest.mark.parametrize("attempt", [schools_read, teachers_read])
def test_the_true_roster_or_a_question(attempt, batch):
    asked = 0
    for seed in range(batch * ROUNDS, (batch + 1) * ROUNDS):
        found, truth, faults, is_plain = attempt(seed, disguised=0.5)
        assert (found == truth and not faults) or (faults and not is_plain), f"seed {seed}: {faults}"
        asked += bool(faults)
    assert 0 < asked < ROUNDS * 0.7


SPELLINGS = {
    "gender": {"female": ["Female", "F", "Women", "Femal", "Lady", "महिला"], "male": ["Male", "M", "Gents"]},
    "area": {"IV": ["IV", "iv", "4", "Cat-IV", "lV", "Category IV", "I V"], "II": ["II", "2", "Cat II"]},
}


@pytest.mark.parametrize("column", SPELLINGS)
def test_a_stray_value_earns_its_points_or_is_asked_about(column):
    wanted, spellings = next(iter(SPELLINGS[column])), SPELLINGS[column]
    rules, asked = f'[[points]]\nname = "P"\nwhen = {{ {column} = "{wanted}" }}\neach = 1', 0
    for chance in map(random.Random, range(ROUNDS)):
        truth = chance.choices(list(spellings), k=chance.randint(3, 60))
        cells = [chance.choice(spellings[value]) if chance.random() < 0.05 else value for value in truth]
        records, report = read_ruled(rules, staff(column, *cells))
        earned = [working.points for _, working in points_breakdowns(parse_rules(rules), records)]
        assert errors(report) or earned == [value == wanted for value in truth], cells
        assert not errors(report) or cells != truth
        asked += bool(errors(report))
    assert 0 < asked < ROUNDS
