"""Makes the rounds in which teachers are due, or may tick a school that has no vacancy."""

from tests.reading.helpers import source
from transfers.preparing import opening, roster_import

# In the sample roster, this makes Ravi (at Town School, with a surplus), Gopal (fully staffed) and Hema (short) due.
TENURE_RULES = """as_of = 2027-05-31

[[due]]
name = "Seven years at one school"
when = { joined_school = { years_at_least = 7 } }
within = 20
"""


def open_under_rules(schools, teachers, rules, **settings):
    """Import the texts of a schools file, a teachers file and a rules file, and return the open round."""
    records, report = roster_import.check_roster(
        source("schools", schools), source("teachers", teachers), head_teacher=True, rules=source("rules", rules)
    )
    assert report.error_count == 0, report.problems
    settings = {"slug": "r", "title": "R", "seed": "1"} | settings
    return opening.open_round("test", roster_import.create_with_roster("test", records, **settings))
