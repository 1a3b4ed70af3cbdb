"""These tests check that, whatever the layout, the reader either gives the true roster or asks a question."""

import random

import pytest

from transfers.preparing.rules.effect import points_breakdowns
from transfers.rules.parsing import parse_rules

from .helpers import errors, read
from .layouts import random_schools, random_teachers
from .test_rules_files import read_with_rules, teachers_file

SCHOOLS = {f"0899000{n:04}": f"GPS Gaon {chr(65 + n)}" for n in range(5)}
SCHOOLS_FILE = "school_code,school_name,sanctioned,working\n" + "".join(
    f"{code},{name},2,9\n" for code, name in SCHOOLS.items()
)
SEEDS = 60  # how many random files one test reads


def read_random_schools(seed, trap_chance):
    """Return a random schools file, the balances that the reader found in it, and its errors."""
    file = random_schools(random.Random(seed), trap_chance)
    records, report = read(file.data)
    balances = {key: post.balance for key, post in records.posts.items()}
    return file, balances, errors(report)


def read_random_teachers(seed, trap_chance):
    """Return a random teachers file, the schools and points that the reader found in it, and its errors."""
    file = random_teachers(random.Random(seed), trap_chance, SCHOOLS)
    records, report = read(SCHOOLS_FILE, file.data)
    found = {employee_id: (teacher.school_code, teacher.points) for employee_id, teacher in records.teachers.items()}
    return file, found, errors(report)


@pytest.mark.parametrize("batch", range(4))
@pytest.mark.parametrize("read_random_file", [read_random_schools, read_random_teachers])
def test_a_random_layout_gives_the_true_roster_or_a_question(read_random_file, batch):
    files_asked_about = 0
    for seed in range(batch * SEEDS, (batch + 1) * SEEDS):
        file, found, messages = read_random_file(seed, trap_chance=0.5)
        if messages:
            assert not file.is_plain, f"seed {seed}: {messages}"
            files_asked_about += 1
        else:
            assert found == file.truth, f"seed {seed}"
    assert 0 < files_asked_about < SEEDS * 0.7


# For each rule column, these are the ways to spell each of its values. The first value is the one that earns a point.
SPELLINGS = {
    "gender": {"female": ["Female", "F", "Women", "Femal", "Lady", "महिला"], "male": ["Male", "M", "Gents"]},
    "area": {"IV": ["IV", "iv", "4", "Cat-IV", "lV", "Category IV", "I V"], "II": ["II", "2", "Cat II"]},
}


@pytest.mark.parametrize("column", SPELLINGS)
def test_a_misspelt_rule_value_earns_its_points_or_is_asked_about(column):
    spellings = SPELLINGS[column]
    rewarded = next(iter(spellings))
    rules = f'[[points]]\nname = "P"\nwhen = {{ {column} = "{rewarded}" }}\neach = 1'

    files_asked_about = 0
    for seed in range(SEEDS):
        chance = random.Random(seed)
        truth = chance.choices(list(spellings), k=chance.randint(3, 60))
        cells = [chance.choice(spellings[value]) if chance.random() < 0.05 else value for value in truth]
        records, report = read_with_rules(rules, teachers_file(column, *cells))
        earned = [breakdown.points for _, breakdown in points_breakdowns(parse_rules(rules), records)]
        if errors(report):
            assert cells != truth, "The reader asked about a file with no misspelling."
            files_asked_about += 1
        else:
            assert earned == [1 if value == rewarded else 0 for value in truth], cells
    assert 0 < files_asked_about < SEEDS
