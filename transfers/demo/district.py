"""Invented schools and teachers: spare staff near the town, shortages far from it."""

import math
import random
from decimal import Decimal

from schools.norms import rte_norm
from schools.records import PostRecord, Records, SchoolRecord, TeacherRecord

TOWN = (29.15, 75.72)
BLOCKS = {
    "Sundarpur Town": (0, 0),
    "Neemkhera": (0.2, 0.1),
    "Ratanwali": (-0.16, 0.2),
    "Dhanora": (-0.1, -0.23),
    "Tibbi Kalan": (0.2, -0.2),
}
STEMS = "Ram Kishan Bhagwan Daulat Fateh Gopal Hari Jagat Kalyan Lakshman Madho Nand Prem Ratan Shiv Sultan Umed Amar"
ENDINGS = ("pur", "garh", "wala", "nagar", " Khera", "pura Kalan", "pura Khurd")
GIVEN = "Anita Sunita Kavita Pooja Rekha Suman Neelam Farida Gurpreet Savita Rajesh Suresh Manoj Imran Harpal Deepak"
FAMILY = "Sharma Yadav Malik Saini Verma Khan Singh Bishnoi Chauhan Dahiya Jangra Mehta"


def invent_district(rng: random.Random) -> Records:
    records = Records()
    villages = rng.sample([stem + ending for stem in STEMS.split() for ending in ENDINGS], 120)
    for number, village in enumerate(villages):
        block, centre = list(BLOCKS.items())[number % len(BLOCKS)]
        north, east = (offset + rng.gauss(0, 0.06) for offset in centre)
        primary, upper = rng.randint(35, 260), rng.choice([0, 0, rng.randint(60, 220)])
        name = f"Govt {'Middle' if upper else 'Primary'} School {village}"
        code = f"0699{number % len(BLOCKS) + 1:02d}{number + 1:03d}01"
        school = SchoolRecord(0, code, name, "Sundarpur", block, round(TOWN[0] + north, 5), round(TOWN[1] + east, 5))
        sanctioned = rte_norm(primary, upper).total
        working = max(1, sanctioned + round(rng.gauss(2.8 - 15 * math.hypot(north, east), 1.3)))
        records.schools[code] = school
        records.posts[code, ""] = PostRecord(
            0, school, "", working, sanctioned, working - sanctioned, primary, upper, True
        )
        for _ in range(working if working > sanctioned else 1):
            who = f"T{1001 + len(records.teachers)}"
            person = f"{rng.choice(GIVEN.split())} {rng.choice(FAMILY.split())}"
            email = f"{who.lower()}@example.org" if rng.random() < 0.9 else ""
            records.teachers[who] = TeacherRecord(
                0, who, person, code, "", (), email, "", Decimal(rng.randint(20, 160)) / 2
            )
    return records
