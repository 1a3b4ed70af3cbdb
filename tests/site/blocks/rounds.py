"""Makes a round in which two districts each have a block called Town, and officers for its blocks.

Each of its four places has a school with two surplus teachers, a school with vacancies, and three teachers. The first
teacher asks to move within her own place, and the others ask for nothing. The third is due for a transfer.
"""

from typing import NamedTuple

from django.test import Client

from tests.reading.helpers import source
from tests.site.conftest import publish, save_choices
from transfers.people import staff_accounts
from transfers.preparing import opening, roster_import

OFFICE = "/office/rounds/r/"
RULES = """as_of = 2027-05-31
ties = ["illness"]

[[due]]
name = "Eight years at one school"
when = { joined_school = { years_at_least = 8 } }
within = 5

[redeploy]
pick = ["joined_school"]
within = 5
"""


class Place(NamedTuple):
    """One block of the roster. Its `word` is in the name, id and email of its teachers, and in its schools' names."""

    number: int
    district: str
    block: str
    word: str

    @property
    def surplus_school(self):
        return f"0600000{self.number}771"

    @property
    def vacant_school(self):
        return f"0600000{self.number}772"

    @property
    def employee_ids(self):
        return [f"{self.word.upper()}{n}" for n in (1, 2, 3)]

    @property
    def mover(self):
        return self.employee_ids[0]

    def shows_in(self, text):
        """Return whether the text has anything of this place's teachers or schools."""
        marks = [self.word.lower(), f"900007{self.number}00", self.surplus_school, self.vacant_school]
        return any(mark in text.lower() for mark in marks)


HERS = Place(1, "North", "Town", "Amaltas")
SAME_DISTRICT = Place(2, "North", "Hills", "Bargad")
SAME_NAME = Place(3, "South", "Town", "Chinar")
NO_BLOCK = Place(4, "North", "", "Deodar")
OTHERS = [SAME_DISTRICT, SAME_NAME, NO_BLOCK]
PLACES = [HERS, *OTHERS]
CHOICES = {place.mover: [place.vacant_school] for place in PLACES}


def draft_of(places=PLACES, rules="", slug="r"):
    """Return a draft of these places, which lie far apart."""
    schools = ["school_code,school_name,district,block,sanctioned,working,latitude,longitude"]
    teachers = ["employee_id,name,school_code,email,mobile,points,joined_school,illness"]
    for place in places:
        where = f"{place.district},{place.block}"
        schools.append(f"{place.surplus_school},{place.word} Old School,{where},3,5,2{place.number}.0,76.0")
        schools.append(f"{place.vacant_school},{place.word} New School,{where},6,2,2{place.number}.01,76.0")
        for n, (employee_id, year) in enumerate(zip(place.employee_ids, (2022, 2024, 2010), strict=True)):
            contacts = f"{employee_id.lower()}@example.org,900007{place.number}00{n}"
            teachers.append(f"{employee_id},{place.word} Devi,{place.surplus_school},{contacts},{9 - n},{year}-06-15,1")
    records, report = roster_import.check_roster(
        source("schools", "\n".join(schools)),
        source("teachers", "\n".join(teachers)),
        head_teacher=True,
        rules=source("rules", rules) if rules else None,
    )
    assert report.error_count == 0, report.problems
    return roster_import.create_with_roster("test", records, slug=slug, title="Spring round", seed="2026")


def published_with(choices):
    """Return the round of all four places, published with these choices."""
    return publish(save_choices(opening.open_round("test", draft_of()), choices))


def officer_of(*places, districts=()):
    """Create an officer who has the blocks of these places, and these whole districts."""
    name = "-".join([*(str(place.number) for place in places), *districts])
    blocks = [(place.district, place.block) for place in places]
    email = f"officer-{name}@office.example.org"
    return staff_accounts.add_staff("test", email, "Uma", "officer", districts, blocks)[0]


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client
