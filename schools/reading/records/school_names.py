"""A teacher's school, given by its code or by a name that only one school has."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from schools.reading import values
from schools.reading.rows.row import Row
from schools.reading.values import KnownCodes, comparison_key, quoted
from schools.records import SchoolRecord


class SchoolFinder:
    def __init__(self, table: Row, schools: Mapping[str, SchoolRecord]) -> None:
        self.table, self.schools, self.codes = table, schools, KnownCodes(schools)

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
        if not cell.isdecimal() and not self.codes.matching(values.clean_text(cell).upper()):
            if (key := name_key(cell)) and key in self._by_name:
                return self._only(values.clean_text(cell), self._by_name[key])
            if (
                " " in values.clean_text(cell)
                and not values.split_code_and_name(cell)[1]
                and not key.replace(" ", "").isdecimal()
            ):
                cause = f"No school in the roster is called {quoted(values.clean_text(cell))}. Give its code."
                table.error("Unknown school", cause, "school_code")
                return ""
        code = table.code("school_code")
        return (code and table.match(code, self.codes, "school", "school_code")) or ""

    def _only(self, name: str, schools: list[SchoolRecord]) -> str:
        for field in ("district", "block"):
            if place := comparison_key(self.table.text(field)):
                schools = [school for school in schools if comparison_key(getattr(school, field)) in ("", place)]
        if len(schools) == 1:
            return schools[0].code
        codes = ", ".join(school.code for school in schools[:5])
        cause = f"is the name of {len(schools)} schools ({codes})" if schools else "is not in this district and block"
        self.table.error("Unknown school", f"{quoted(name)} {cause}. Give the school's code.", "school_code")
        return ""


def name_key(name: str) -> str:
    """Without case, dots or spaces, but "No. 1/2" is not "No. 12"."""
    return comparison_key(re.sub(r"(?<=\d)\W+(?=\d)", "x", name))


def code_in(cell: str) -> str:
    """For a row that is not read, and whose faults are of no account."""
    try:
        return values.parse_school_code(values.split_code_and_name(cell)[0])
    except values.BadValue:
        return ""
