"""Finds a teacher's school in the roster, from its code or from a name that only one school has.

`teachers` uses this for each row of the teachers file, whose school may be written as "08990100101", "GPS Amba" or
"GPS Amba (08990100101)".
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from schools.reading import values
from schools.reading.rows.row import Row
from schools.reading.values import KnownCodes, comparison_key, quoted
from schools.records import SchoolRecord

BETWEEN_DIGITS = re.compile(r"(?<=\d)\W+(?=\d)")  # the slash of "1/2"
MOST_CODES_LISTED = 5


class SchoolFinder:
    """Looks up the school of a table's current row among the roster's `schools`, which are by code.

    `table` is one `Row` object that stands for each row in turn. It gives that row's cells, and reports its errors.
    """

    def __init__(self, table: Row, schools: Mapping[str, SchoolRecord]) -> None:
        self.table = table
        self.schools = schools
        self.codes = KnownCodes(schools)  # finds a code even if leading zeros have been lost

    @cached_property
    def _schools_by_name(self) -> dict[str, list[SchoolRecord]]:
        """Return the schools by the `name_key` of their names."""
        schools_by_name = defaultdict(list)
        for school in self.schools.values():
            schools_by_name[name_key(school.name)].append(school)
        return schools_by_name

    def find(self) -> str:
        """Return the code of the current row's school, or "" after reporting an error."""
        table = self.table
        cell = table.cell("school_code")
        if cell in self.schools:
            return cell
        # A cell that is neither a number nor a known code may be a name.
        if not cell.isdecimal() and not self.codes.matching(values.clean_text(cell).upper()):
            name = values.clean_text(cell)
            key = name_key(cell)
            if key and key in self._schools_by_name:
                return self._only_school_called(name, self._schools_by_name[key])
            if _is_only_a_name(cell):
                cause = f"No school in the roster is called {quoted(name)}. Give its code."
                table.error("Unknown school", cause, "school_code")
                return ""
        # `table.code` takes the code out of a cell that may have a name too. It and `table.match` report their errors.
        code = table.code("school_code")
        if not code:
            return ""
        return table.match(code, self.codes, noun="school", field="school_code") or ""

    def _only_school_called(self, name: str, schools: list[SchoolRecord]) -> str:
        """Return the code of the only one of these schools in the row's district and block, or "" after an error."""
        for field in ("district", "block"):
            if place := comparison_key(self.table.text(field)):
                # A school whose district or block is not known could be in any.
                schools = [school for school in schools if comparison_key(getattr(school, field)) in ("", place)]
        if len(schools) == 1:
            return schools[0].code
        codes = ", ".join(school.code for school in schools[:MOST_CODES_LISTED])
        cause = f"is the name of {len(schools)} schools ({codes})" if schools else "is not in this district and block"
        self.table.error("Unknown school", f"{quoted(name)} {cause}. Give the school's code.", "school_code")
        return ""


def _is_only_a_name(cell: str) -> bool:
    """Return whether the cell has several words, and is neither a code with a name nor a code typed with spaces."""
    if " " not in values.clean_text(cell):
        return False
    _, name_next_to_code = values.split_code_and_name(cell)
    return not name_next_to_code and not name_key(cell).replace(" ", "").isdecimal()


def name_key(name: str) -> str:
    """Return a school's name without case, spaces or punctuation, so that "G.P.S. Amba" equals "gps amba".

    Punctuation between digits becomes an x, so that "No. 1/2" does not equal "No. 12".
    """
    return comparison_key(BETWEEN_DIGITS.sub("x", name))


def code_in(cell: str) -> str:
    """Return the school code in a cell, or "" if it has none that is valid. Nothing is reported.

    This serves where a bad code is no error: in a row that the clerk chose to leave out, or in a register's cell that
    may hold only a school's name.
    """
    try:
        code, _ = values.split_code_and_name(cell)
        return values.parse_school_code(code)
    except values.BadValue:
        return ""
