"""Invents a district's schools and teachers for the demo, with surpluses near the town and shortages far from it."""

import math
import random
from decimal import Decimal
from typing import NamedTuple

from schools.norms import rte_norm
from schools.records import PostRecord, Records, SchoolRecord, TeacherRecord

# A village's name is a stem followed by an ending.
STEMS = "Ram Kishan Bhagwan Daulat Fateh Gopal Hari Jagat Kalyan Lakshman Madho Nand Prem Ratan Shiv Sultan Umed Amar"
ENDINGS = ("pur", "garh", "wala", "nagar", " Khera", "pura Kalan", "pura Khurd")
WOMENS_NAMES = ("Anita", "Sunita", "Kavita", "Pooja", "Rekha", "Suman", "Neelam", "Farida", "Gurpreet", "Savita")
GIVEN_NAMES = " ".join(WOMENS_NAMES) + " Rajesh Suresh Manoj Imran Harpal Deepak"
FAMILY_NAMES = "Sharma Yadav Malik Saini Verma Khan Singh Bishnoi Chauhan Dahiya Jangra Mehta"

SCATTER_DEGREES = 0.06  # the standard deviation of a school's position around the centre of its block
# A school's balance is drawn around a mean that is a surplus in the town, and that falls with the distance from it.
BALANCE_IN_TOWN = 2.8
BALANCE_LOST_PER_DEGREE = 15
BALANCE_DEVIATION = 1.3
FIRST_TEACHER_NUMBER = 1001  # the number in a district's first employee id
SHARE_WITH_EMAIL = 0.9


class District(NamedTuple):
    """The outline of one invented district, which `invent_district` fills with schools and teachers."""

    name: str
    town: tuple[float, float]  # the latitude and longitude of its main town
    blocks: dict[str, tuple[float, float]]  # each block's centre, in degrees north and east of the town
    code_prefix: str  # how its schools' codes begin
    id_prefix: str  # how its teachers' employee ids begin
    school_count: int


SUNDARPUR_TOWN = (29.15, 75.72)
SUNDARPUR_BLOCKS: dict[str, tuple[float, float]] = {
    "Sundarpur Town": (0, 0),
    "Neemkhera": (0.2, 0.1),
    "Ratanwali": (-0.16, 0.2),
    "Dhanora": (-0.1, -0.23),
    "Tibbi Kalan": (0.2, -0.2),
}
SUNDARPUR = District(
    name="Sundarpur",
    town=SUNDARPUR_TOWN,
    blocks=SUNDARPUR_BLOCKS,
    code_prefix="0699",
    id_prefix="T",
    school_count=120,
)
DEVGARH = District(
    name="Devgarh",
    town=(28.5, 76.3),
    blocks={"Devgarh Town": (0, 0), "Bamla": (-0.2, 0.12), "Loharwas": (0.12, -0.22)},
    code_prefix="0697",
    id_prefix="D",
    school_count=60,
)
MADHUBAN = District(
    name="Madhuban",
    town=(29.75, 76.4),
    blocks={"Madhuban Town": (0, 0), "Kheri": (0.2, 0.12), "Sirsal": (-0.12, -0.22)},
    code_prefix="0698",
    id_prefix="M",
    school_count=60,
)
RATANGARH = District(
    name="Ratangarh",
    town=(28.1, 74.6),
    blocks={"Ratangarh Town": (0, 0), "Bidasar": (0.2, 0.12), "Parihara": (-0.12, -0.2)},
    code_prefix="0696",
    id_prefix="R",
    school_count=48,
)
HARIPUR = District(
    name="Haripur",
    town=(30.2, 75.1),
    blocks={"Haripur Town": (0, 0), "Nangal": (0.18, 0.12), "Dhaula": (-0.12, -0.18)},
    code_prefix="0695",
    id_prefix="H",
    school_count=36,
)


def invent_district(rng: random.Random, district: District = SUNDARPUR, list_everyone: bool = False) -> Records:
    """Return a random roster for the district, with no subjects and no rules.

    It lists every teacher of a school with a surplus, since they may all apply. A roster need not list everyone, so
    each other school gets one teacher, who may apply only in a round with chains. With `list_everyone`, it lists
    every teacher of every school.
    """
    records = Records()
    possible_villages = [stem + ending for stem in STEMS.split() for ending in ENDINGS]
    for index, village in enumerate(rng.sample(possible_villages, district.school_count)):
        post = _invent_school_with_post(rng, district, index, village)
        school_code = post.school.code
        records.schools[school_code] = post.school
        records.posts[school_code, ""] = post  # A post's key is its school's code and its subject, which here is empty.
        assert post.working is not None
        has_surplus = (post.balance or 0) > 0
        for _ in range(post.working if has_surplus or list_everyone else 1):
            employee_id = f"{district.id_prefix}{FIRST_TEACHER_NUMBER + len(records.teachers)}"
            records.teachers[employee_id] = _invent_teacher(rng, employee_id, school_code)
    return records


def _invent_school_with_post(rng: random.Random, district: District, index: int, village: str) -> PostRecord:
    """Invent the district's school with this index, and return its one post. The blocks get a school each in turn."""
    block_index = index % len(district.blocks)
    block = list(district.blocks)[block_index]
    block_north, block_east = district.blocks[block]
    north = block_north + rng.gauss(0, SCATTER_DEGREES)
    east = block_east + rng.gauss(0, SCATTER_DEGREES)
    primary_pupils = rng.randint(35, 260)  # in classes 1 to 5
    upper_pupils = rng.choice([0, 0, rng.randint(60, 220)])  # One school in three has classes 6 to 8.
    town_latitude, town_longitude = district.town
    school = SchoolRecord(
        row=0,  # An invented record comes from no row of a file.
        # This has the eleven digits of a UDISE code.
        code=f"{district.code_prefix}{block_index + 1:02d}{index + 1:03d}01",
        name=f"Govt {'Middle' if upper_pupils else 'Primary'} School {village}",
        district=district.name,
        block=block,
        latitude=round(town_latitude + north, 5),
        longitude=round(town_longitude + east, 5),
    )
    sanctioned = rte_norm(primary_pupils, upper_pupils).total
    mean_balance = BALANCE_IN_TOWN - BALANCE_LOST_PER_DEGREE * math.hypot(north, east)
    working = max(1, sanctioned + round(rng.gauss(mean_balance, BALANCE_DEVIATION)))
    return PostRecord(
        row=0,
        school=school,
        subject="",
        working=working,
        sanctioned=sanctioned,
        balance=working - sanctioned,
        primary_pupils=primary_pupils,
        upper_pupils=upper_pupils,
        by_norm=True,  # The number sanctioned is the norm for the pupils, and no office gave it.
    )


def _invent_teacher(rng: random.Random, employee_id: str, school_code: str) -> TeacherRecord:
    """Return a teacher with a random name, 10 to 80 points in steps of a half, and usually an email.

    These are the points that an office would give in its teachers file. More put her earlier in the priority list.
    """
    name = f"{rng.choice(GIVEN_NAMES.split())} {rng.choice(FAMILY_NAMES.split())}"
    email = f"{employee_id.lower()}@example.org" if rng.random() < SHARE_WITH_EMAIL else ""
    half_points = rng.randint(20, 160)
    return TeacherRecord(
        row=0,
        employee_id=employee_id,
        name=name,
        school_code=school_code,
        subject="",
        qualified=(),  # the further subjects that she may teach
        email=email,
        mobile="",
        points=Decimal(half_points) / 2,
    )
