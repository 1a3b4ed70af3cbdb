"""Invented schools and teachers: spare staff near the town, shortages far from it."""

import math
import random
from decimal import Decimal
from typing import NamedTuple

from schools.norms import rte_norm
from schools.records import PostRecord, Records, SchoolRecord, TeacherRecord

TOWN = (29.15, 75.72)
BLOCKS: dict[str, tuple[float, float]] = {
    "Sundarpur Town": (0, 0),
    "Neemkhera": (0.2, 0.1),
    "Ratanwali": (-0.16, 0.2),
    "Dhanora": (-0.1, -0.23),
    "Tibbi Kalan": (0.2, -0.2),
}
STEMS = "Ram Kishan Bhagwan Daulat Fateh Gopal Hari Jagat Kalyan Lakshman Madho Nand Prem Ratan Shiv Sultan Umed Amar"
ENDINGS = ("pur", "garh", "wala", "nagar", " Khera", "pura Kalan", "pura Khurd")
WOMENS_NAMES = ("Anita", "Sunita", "Kavita", "Pooja", "Rekha", "Suman", "Neelam", "Farida", "Gurpreet", "Savita")
GIVEN = " ".join(WOMENS_NAMES) + " Rajesh Suresh Manoj Imran Harpal Deepak"
FAMILY = "Sharma Yadav Malik Saini Verma Khan Singh Bishnoi Chauhan Dahiya Jangra Mehta"


class District(NamedTuple):
    name: str
    town: tuple[float, float]
    blocks: dict[str, tuple[float, float]]  # each centre, in degrees from the town
    code: str  # how its schools' codes begin
    initial: str  # of its teachers' ids
    schools: int


SUNDARPUR = District("Sundarpur", TOWN, BLOCKS, "0699", "T", 120)
DEVGARH = District(
    "Devgarh",
    (28.5, 76.3),
    {"Devgarh Town": (0, 0), "Bamla": (-0.2, 0.12), "Loharwas": (0.12, -0.22)},
    "0697",
    "D",
    60,
)
MADHUBAN = District(
    "Madhuban",
    (29.75, 76.4),
    {"Madhuban Town": (0, 0), "Kheri": (0.2, 0.12), "Sirsal": (-0.12, -0.22)},
    "0698",
    "M",
    60,
)
RATANGARH = District(
    "Ratangarh",
    (28.1, 74.6),
    {"Ratangarh Town": (0, 0), "Bidasar": (0.2, 0.12), "Parihara": (-0.12, -0.2)},
    "0696",
    "R",
    48,
)


def invent_district(rng: random.Random, district: District = SUNDARPUR) -> Records:
    blocks, (latitude, longitude) = list(district.blocks.items()), district.town
    records = Records()
    villages = rng.sample([stem + ending for stem in STEMS.split() for ending in ENDINGS], district.schools)
    for number, village in enumerate(villages):
        block, centre = blocks[number % len(blocks)]
        north, east = (offset + rng.gauss(0, 0.06) for offset in centre)
        primary, upper = rng.randint(35, 260), rng.choice([0, 0, rng.randint(60, 220)])
        name = f"Govt {'Middle' if upper else 'Primary'} School {village}"
        code = f"{district.code}{number % len(blocks) + 1:02d}{number + 1:03d}01"
        school = SchoolRecord(
            0, code, name, district.name, block, round(latitude + north, 5), round(longitude + east, 5)
        )
        sanctioned = rte_norm(primary, upper).total
        working = max(1, sanctioned + round(rng.gauss(2.8 - 15 * math.hypot(north, east), 1.3)))
        records.schools[code] = school
        records.posts[code, ""] = PostRecord(
            0, school, "", working, sanctioned, working - sanctioned, primary, upper, True
        )
        for _ in range(working if working > sanctioned else 1):
            who = f"{district.initial}{1001 + len(records.teachers)}"
            person = f"{rng.choice(GIVEN.split())} {rng.choice(FAMILY.split())}"
            email = f"{who.lower()}@example.org" if rng.random() < 0.9 else ""
            records.teachers[who] = TeacherRecord(
                0, who, person, code, "", (), email, "", Decimal(rng.randint(20, 160)) / 2
            )
    return records
