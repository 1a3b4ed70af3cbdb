"""The parts from which every rule is built: the columns that it reads, and its conditions on them.

In `when = { gender = "female", "school.category" = ["III", "IV"] }`, each of the two entries is a `Condition` on a
`Column`. The whole table is a `Clause`, which holds if all of its conditions do.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

# One teacher's or one post's rule values: a column's key -> a text in lower case, a plain number or an ISO date.
# An empty cell has no entry.
RuleValues = Mapping[str, str]

# A column's side says whose row is read. Each value is the prefix that the rules file puts before the column's name.
TEACHER = ""  # the teacher's own row of the teachers file
SCHOOL = "school"  # the row of the teacher's present post in the schools file
TO = "to"  # the row of the new post in the schools file

# The kinds of value that the rules can expect a column to hold.
TEXT = "text"
NUMBER = "number"
DATE = "date"
NUMBER_OR_DATE = "number or date"  # for a column that is only sorted by, to break ties

MOST_YEARS = 100  # A larger bound on the years since a date is probably a year of the calendar, such as 2019.


class Column(NamedTuple):
    """A column of the teachers file or the schools file, as a rule refers to it."""

    side: str  # TEACHER, SCHOOL or TO
    key: str  # its name without case, spaces or punctuation, such as "dateofbirth"
    name: str  # as the rules spell it, such as "date_of_birth"

    @property
    def role(self) -> str:
        """Return which file the column is in: "teachers" or "schools"."""
        return "teachers" if self.side == TEACHER else "schools"

    @property
    def label(self) -> str:
        """Return the column's name for showing to people, such as "date of birth"."""
        return self.name.replace("_", " ")


class Condition(NamedTuple):
    """A rule's check of one column. An empty cell meets no condition.

    A condition of kind TEXT has either `texts` or `other`. One of kind NUMBER has bounds on the number, and one of kind
    DATE has bounds on the completed years between the date and `as_of`, the day to which the rules count.
    """

    column: Column
    kind: str  # TEXT, NUMBER or DATE
    texts: tuple[str, ...] = ()  # the cell must hold one of these, which are normalised as rule values are
    at_least: Fraction | None = None
    below: Fraction | None = None
    line: int = 0  # the line of the rules file, for error messages
    as_written: tuple[str, ...] = ()  # the texts as the rules file spells them
    other: Column | None = None  # for `{ same_as = "home_block" }`: that column, which must hold the same text
    counts_years_left: bool = False  # whether the years are those left until the date, rather than those since it

    @property
    def sides(self) -> set[str]:
        """Return the sides whose rows the condition reads. Only `same_as` can make that two.

        They show whether it can be checked once for each teacher, once for each new post, or only for each pair.
        """
        return {self.column.side, (self.other or self.column).side}


Clause = tuple[Condition, ...]  # a `when`, or one entry of an `unless`; an empty clause always holds


def is_a_likely_number_of_years(bound: Fraction) -> bool:
    """Return whether a bound on full years can mean what it says. Even 5.9 years do not meet "at least 5.5"."""
    return bound.denominator == 1 and 0 <= bound <= MOST_YEARS
