"""Invents the rounds that the benchmarks use: surplus teachers near towns, shortages far from them, and ticks nearby.

The same sizes always give the same round.
"""

import csv
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from transfers.mechanism.model import Post, Teacher
from transfers.proof.inputs import Inputs

SCHOOLS_PER_SQUARE_DEGREE = 3700
SCHOOLS_PER_TOWN = 300
SHARE_WITH_A_SURPLUS = 0.45
SHARE_FULLY_STAFFED_WITH_CHAINS = 0.1
SHARE_WHO_TICK_NOTHING = 0.03
MEAN_TICKS = 20
NEIGHBOURS = 80  # A teacher chooses among this many of the schools that are nearest to her own.
SOUTH_WEST_CORNER = (22, 75)  # latitude and longitude
DISTRICT_SIDE_DEGREES = 0.43
WORKING = 90  # teachers at every school in the files
TENURE_RULES = '[[due]]\nname = "Tenure is over"\nwhen = {{ tenure_over = "yes" }}\nwithin = {km}\n'


def invent_round(
    schools: int, teachers: int, chains: bool = False, deepest: int | None = None, everyone: bool = False
) -> Inputs:
    """Return a round with these numbers of schools and teachers. `deepest` caps any one school's shortage.

    With `everyone`, schools that have vacancies have teachers too. The caller must still open the round to them.
    """
    chains = chains or everyone
    rng = np.random.default_rng(schools)
    side_degrees = (schools / SCHOOLS_PER_SQUARE_DEGREE) ** 0.5
    position = rng.uniform(0, side_degrees, (schools, 2))
    towns = rng.choice(position, max(2, schools // SCHOOLS_PER_TOWN), replace=False)
    distance_to_town, _ = KDTree(towns).query(position)
    remoteness = distance_to_town / distance_to_town.mean()

    # The least remote schools, give or take some luck, have the surpluses.
    rank_by_remoteness = (remoteness + rng.normal(0, 0.6, schools)).argsort().argsort()
    has_surplus = rank_by_remoteness < SHARE_WITH_A_SURPLUS * schools
    imbalance = rng.geometric(0.29, schools)
    balance = np.where(has_surplus, imbalance, -np.minimum(imbalance, deepest or imbalance.max()))
    # This is drawn even without chains, so that the later draws are the same either way.
    is_fully_staffed = rng.random(schools) <= SHARE_FULLY_STAFFED_WITH_CHAINS
    if chains:
        balance[is_fully_staffed] = 0
    weight = np.where(balance >= 0, balance + 3, 3 if everyone else 0)
    home_schools = rng.choice(schools, teachers, p=weight / weight.sum())

    open_to_ticks = np.flatnonzero((balance < 0) | chains)
    _, nearest = KDTree(position[open_to_ticks]).query(position, min(NEIGHBOURS, len(open_to_ticks)))
    neighbours = open_to_ticks[nearest]
    tick_counts = rng.geometric(1 / MEAN_TICKS, teachers)
    tick_counts[rng.random(teachers) <= SHARE_WHO_TICK_NOTHING] = 0

    codes = [f"09{number:09d}" for number in range(schools)]
    roster = []
    ticks = {}
    for number, (home, tick_count) in enumerate(zip(home_schools.tolist(), tick_counts.tolist(), strict=True)):
        nearby = neighbours[home]
        dislike = remoteness[nearby] - rng.gumbel(size=len(nearby))
        liked = nearby[np.argsort(dislike)[:tick_count]]
        teacher = Teacher(f"E{number:06d}", codes[home], points=Decimal(int(rng.integers(81))))
        roster.append(teacher)
        ticks[teacher.employee_id] = [codes[school] for school in liked.tolist() if school != home]

    coordinates = (position + SOUTH_WEST_CORNER).round(5).tolist()
    posts = [
        Post(code, "", school_balance, latitude, longitude)
        for code, school_balance, (latitude, longitude) in zip(codes, balance.tolist(), coordinates, strict=True)
    ]
    return Inputs(posts, roster, ticks, "2026", chains)


def write_round(
    folder: Path, schools: int, teachers: int, chains: bool = False, favourites: bool = False, everyone: bool = False
) -> Path:
    """Invent a round, write its schools, teachers and preferences files into the folder, and return the folder."""
    inputs = invent_round(schools, teachers, chains, everyone=everyone)
    folder.mkdir(parents=True, exist_ok=True)

    school_headings = "school_code school_name district sanctioned working latitude longitude"
    school_rows = (_school_row(number, post) for number, post in enumerate(inputs.posts))
    _write_csv(folder / "schools.csv", school_headings, school_rows)

    teacher_rows = (_teacher_row(number, teacher) for number, teacher in enumerate(inputs.teachers))
    _write_csv(folder / "teachers.csv", "employee_id name school_code email points", teacher_rows)

    # Where ticks are ranked, most teachers like the same schools near towns best.
    ranked_ticks = (
        (employee_id, code, rank) for employee_id, codes in inputs.ticks.items() for rank, code in enumerate(codes, 1)
    )
    if favourites:
        _write_csv(folder / "preferences.csv", "employee_id school_code rank", ranked_ticks)
    else:
        plain_ticks = ((employee_id, code) for employee_id, code, _ in ranked_ticks)
        _write_csv(folder / "preferences.csv", "employee_id school_code", plain_ticks)
    return folder


def with_tenure_column(teachers_file: bytes) -> bytes:
    """Return a teachers file with one more column, which makes every seventh teacher due under TENURE_RULES."""
    heading, *rows = teachers_file.decode().splitlines()
    lines = [f"{heading},tenure_over"]
    for number, row in enumerate(rows):
        lines.append(f"{row},{'yes' if number % 7 == 0 else 'no'}")
    return "\n".join(lines).encode()


def _school_row(number: int, post: Post) -> list[object]:
    """Return one row of the schools file. The districts are squares on the map."""
    north = int((post.latitude or 0) / DISTRICT_SIDE_DEGREES)
    east = int((post.longitude or 0) / DISTRICT_SIDE_DEGREES)
    name = f"Government School {number}"
    sanctioned = WORKING - (post.balance or 0)
    return [post.school_code, name, f"District {north}-{east}", sanctioned, WORKING, post.latitude, post.longitude]


def _teacher_row(number: int, teacher: Teacher) -> list[object]:
    email = f"{teacher.employee_id}@example.org"
    return [teacher.employee_id, f"Teacher {number}", teacher.school_code, email, teacher.points]


def _write_csv(path: Path, headings: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(headings.split())
        writer.writerows(rows)
