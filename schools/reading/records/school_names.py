"""Finds a teacher's school in the roster, from its code or from a name that only one school has.

`teachers` uses this for each row of the teachers file, whose school may be written as "08990100101", "GPS Amba" or
"GPS Amba (08990100101)". If an unused column names other schools than the one in use, that is pointed out.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cached_property

from schools.reading import values
from schools.reading.fields.answers import reference_to
from schools.reading.fields.layout_builder import ask_with_offers
from schools.reading.report import Layout, Offer
from schools.reading.rows.row import Row
from schools.reading.values import KnownCodes, comparison_key, quoted
from schools.reading.words.vocabulary import FILLER_TAGS, tags_of
from schools.records import SchoolRecord

BETWEEN_DIGITS = re.compile(r"(?<=\d)\W+(?=\d)")  # the slash of "1/2"
MOST_CODES_LISTED = 5
# A heading with only these kinds of word names the school at which a teacher is now. "First Appointment" has others.
PRESENT_SCHOOL_TAGS = {"school", "udise", "code", "count", "name", "present", "working", "teacher", "employee", "dated"}
ROWS_TO_DECIDE = 50  # If most of this many rows differ, it is not a matter of a few teachers on deputation.


class SchoolFinder:
    """Looks up the school of a table's current row among the roster's `schools`, which are by code.

    `table` is one `Row` object that stands for each row in turn. It gives that row's cells, and reports its errors.
    """

    def __init__(self, table: Row, schools: Mapping[str, SchoolRecord]) -> None:
        self.table = table
        self.schools = schools
        self.codes = KnownCodes(schools)  # finds a code even if leading zeros have been lost
        self._other_columns: dict[int, list[int]] = {}  # by the layout's number: unused columns that name schools
        self._schools_by_cell: dict[str, list[str]] = {}  # what `_schools_in` gave for the cells of those columns
        # These count rows by the layout's number and such a column's index.
        self._rows_compared: Counter[tuple[int, int]] = Counter()
        self._rows_differing: Counter[tuple[int, int]] = Counter()

    @cached_property
    def _schools_by_name(self) -> dict[str, list[SchoolRecord]]:
        """Return the schools by the `name_key` of their names."""
        schools_by_name = defaultdict(list)
        for school in self.schools.values():
            schools_by_name[name_key(school.name)].append(school)
        return schools_by_name

    def find(self) -> str:
        """Return the code of the current row's school, or "" after reporting an error."""
        code = self._find_in_own_column()
        layout = self.table.layout
        if layout.number not in self._other_columns:
            self._other_columns[layout.number] = self._unused_columns_of_schools(layout)
        if code:
            for index in self._other_columns[layout.number]:
                self._compare_with_column(code, index)
        return code

    def _unused_columns_of_schools(self, layout: Layout) -> list[int]:
        """Return the unused columns whose first value names a school, unless the clerk has chosen the column."""
        if layout.is_clean or "school_code" in layout.answers or "school_code" not in layout.columns:
            return []
        used = layout.used_columns()
        return [index for index, cell in enumerate(layout.samples) if index not in used and self._schools_in(cell)]

    def _schools_in(self, cell: str) -> list[str]:
        """Return the codes of the roster's schools that a cell could name, by a code or by a name."""
        if cell in self.schools:
            return [cell]
        key = name_key(cell)
        if key and key in self._schools_by_name:
            return [school.code for school in self._schools_by_name[key]]
        code = code_in(cell)
        return [code] if code in self.schools else []

    def _compare_with_column(self, code: str, index: int) -> None:
        """Point out an unused column at the first row in which it names another school than the one with this code.

        Ask instead if most rows differ, and that column is headed as the present school while the one in use is not.
        """
        table = self.table
        layout = table.layout
        counter_key = (layout.number, index)
        if self._rows_differing[counter_key] and self._rows_compared[counter_key] > ROWS_TO_DECIDE:
            return
        self._rows_compared[counter_key] += 1
        cell = values.cell_at(table.cells, index)
        if not cell or cell in (code, self.schools[code].name):
            return
        if cell not in self._schools_by_cell:
            self._schools_by_cell[cell] = self._schools_in(cell)
        others = self._schools_by_cell[cell]
        if not others or code in others:
            return
        self._rows_differing[counter_key] += 1
        differing = self._rows_differing[counter_key]

        used = layout.columns["school_code"]
        text = (
            f"Each teacher's school is taken from column {layout.label(used)}. In "
            f"{table.report.row_name(table.row_number)} that is {self.schools[code].name or code}, but column "
            f"{layout.label(index)} gives {self.schools[others[0]].name or others[0]}."
        )
        offers = [
            Offer(f"Take her school from {layout.label(column)}.", {"school_code": reference_to([column])})
            for column in (used, index)
        ]
        is_better_headed = _is_present_school(layout.headings[index]) and not _is_present_school(layout.headings[used])
        if is_better_headed and differing > 1 and 2 * differing > self._rows_compared[counter_key]:
            question = f"{text} Which gives the school that she is at now?"
            ask_with_offers(table.report, layout, "school_code", question, offers, table.row_number)
        elif differing == 1 and "school_code" not in layout.questions:
            layout.point_out("school_code", text, offers[1:] if "school_code" in layout.offers else offers)

    def _find_in_own_column(self) -> str:
        """Return the code of the school in the column that is used, or "" after reporting an error."""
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
        if len(schools) == 1 and "school_code" in self.table.layout.answers:
            return schools[0].code  # Where the clerk chose the column, places serve only to tell namesakes apart.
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


def _is_present_school(heading: str) -> bool:
    """Return whether a heading speaks of a teacher's school, and of nothing that would make it another school."""
    return bool(heading) and tags_of(heading) - FILLER_TAGS <= PRESENT_SCHOOL_TAGS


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
