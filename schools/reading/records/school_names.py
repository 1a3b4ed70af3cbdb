"""A teacher's school, given by its code or by a name that only one school has."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from schools.reading import values
from schools.reading.rows.row import Row
from schools.reading.values import Codes, quoted, squash
from schools.records import SchoolRecord


class SchoolFinder:
    def __init__(self, table: Row, schools: Mapping[str, SchoolRecord]) -> None:
        self.table, self.schools, self.codes = table, schools, Codes(schools)

    @cached_property
    def _by_name(self) -> dict[str, list[SchoolRecord]]:
        named = defaultdict(list)
        for school in self.schools.values():
            named[name_key(school.name)].append(school)
        return named

    def find(self) -> str:
        """The code of the current row's school, or "" after an error."""
        table = self.table
        cell = table.cell("school_code")
        if cell in self.schools:
            return cell
        if not cell.isdecimal() and not self.codes.fitting(values.text(cell).upper()):
            if (key := name_key(cell)) and key in self._by_name:
                return self._only(values.text(cell), self._by_name[key])
            if " " in values.text(cell) and not values.code_and_name(cell)[1] and not key.replace(" ", "").isdecimal():
                cause = f"No school in the roster is called {quoted(values.text(cell))}. Give its code."
                table.error("Unknown school", cause, "school_code")
                return ""
        code = table.code("school_code")
        return (code and table.match(code, self.codes, "school", "school_code")) or ""

    def _only(self, name: str, schools: list[SchoolRecord]) -> str:
        for field in ("district", "block"):
            if place := squash(self.table.text(field)):
                schools = [school for school in schools if squash(getattr(school, field)) in ("", place)]
        if len(schools) == 1:
            return schools[0].code
        codes = ", ".join(school.code for school in schools[:5])
        cause = f"is the name of {len(schools)} schools ({codes})" if schools else "is not in this district and block"
        self.table.error("Unknown school", f"{quoted(name)} {cause}. Give the school's code.", "school_code")
        return ""


def name_key(name: str) -> str:
    """Without case, dots or spaces, but "No. 1/2" is not "No. 12"."""
    return squash(re.sub(r"(?<=\d)\W+(?=\d)", "x", name))


def code_in(cell: str) -> str:
    """For a row that is not read, and whose faults are of no account."""
    try:
        return values.school_code(values.code_and_name(cell)[0])
    except values.BadValue:
        return ""
