"""Checks the columns of a register that make no entries, so that what they say is not passed over in silence.

A remark may say "court stay", or a column may name another school than the transfer order does. `registers` calls these
checks for each row as it reads. They look at the table's current row, and add errors and warnings to its report.
"""

import re
from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

from schools.reading import values
from schools.reading.records.school_names import code_in, name_key
from schools.reading.rows.table import Table
from schools.reading.words.vocabulary import tags_of
from transfers.models import Round

from .latest_orders import latest_order_last
from .ledger import ISSUED, LAPSED, ON_HOLD, UNDO

# The heading of a column of free text.
REMARKS_HEADING = re.compile(r"(?i)remark|reason|note|comment|टिप्पणी|कारण|अभ्युक्ति")
# Words in a remark that suggest that the order is on hold, or will not be carried out.
HOLD_OR_LAPSE_WORDS = re.compile(
    r"(?i)\b(stay|court|writ|status quo|abeyance|on hold|cancel|lapse|revok|withdr[ae]w|refus|declin|not join)|"
    r"स्थग|स्टे\b|न्यायालय|निरस्त|रद्द"
)
# A heading that means a school without saying "school", such as "to_code" or "Posted at".
IMPLIED_SCHOOL_HEADING = re.compile(r"(?i)to_(code|name)|(posted|transferred|joined)\W(to|at)")
# A heading that mentions a school but holds something else, such as "School type" or "Spouse's school".
NOT_THE_TEACHERS_SCHOOL = re.compile(r"(?i)date|spouse|type|categ|district|block")
# Words in the heading of a school column that say that it holds the teacher's new school.
NEW_SCHOOL_HEADING = re.compile(
    r"(?i)(?<![a-z])(to|new|join\w*|posted|allotted|destination)(?![a-z])|नवीन|नया|नए|आवंटित"
)
UDISE_CODE = re.compile(r"\d{11}")


def warn_of_remarks(table: Table, states: Collection[str]) -> None:
    """Warn if a remark in the current row suggests a hold or a lapse that the row does not record.

    `states` holds the state of each order entry that the row does make. If one of them is a hold, a lapse, the lifting
    of a hold (ISSUED) or the taking back of an entry (UNDO), the remark is taken to be its reason.
    """
    if not {ON_HOLD, LAPSED, ISSUED, UNDO}.isdisjoint(states):
        return
    remark = next(filter(HOLD_OR_LAPSE_WORDS.search, _remarks_in_row(table)), "")
    if remark:
        table.warn(
            "Remark not recorded",
            f"{values.quoted(values.clean_text(remark))} may mean that her order is stayed or has lapsed, "
            "but no such entry is made. To make one, write stayed or lapsed under State.",
        )


def _remarks_in_row(table: Table) -> list[str]:
    """Return the current row's filled cells that stand under headings such as "Remarks"."""
    headed_cells = zip(table.layout.headings, table.cells, strict=False)
    return [cell for heading, cell in headed_cells if cell and REMARKS_HEADING.search(heading)]


class _OrderSchools(NamedTuple):
    """The two schools of one transfer order."""

    to_code: str
    to_name: str
    from_code: str
    from_name: str


class SchoolColumnCheck:
    """The check, for one table, that any school named in a teacher's row is the one on her transfer order."""

    def __init__(self, table: Table, round: Round) -> None:
        self.table = table
        self.round = round
        # What `_school_columns` found, by the layout's number. A file with several headers has a layout for each.
        self._columns_by_layout: dict[int, list[int]] = {}

    @cached_property
    def _schools_by_employee_id(self) -> dict[str, _OrderSchools]:
        """Return the two schools of each teacher's latest transfer order."""
        rows = latest_order_last(self.round.orders).values_list("teacher__employee_id", *_OrderSchools._fields)
        return {employee_id: _OrderSchools(*schools) for employee_id, *schools in rows}

    @cached_property
    def _known_codes_and_names(self) -> set[str]:
        """Return every school's code, and its `name_key`, which is its name without case, spaces or punctuation."""
        rows = self.round.stored_roster.schools.values_list("code", "name")
        return {text for code, name in rows for text in (code, name_key(name))} - {""}

    def _school_columns(self) -> list[int]:
        """Return the numbers of the current header's columns that hold a school, and that the reader does not use."""
        layout = self.table.layout
        if layout.number not in self._columns_by_layout:
            columns = [column for column, heading in enumerate(layout.headings) if _is_a_school_heading(heading)]
            self._columns_by_layout[layout.number] = [
                column for column in columns if column not in layout.used_columns()
            ]
        return self._columns_by_layout[layout.number]

    def names_as_new_school(self, code: str, name: str) -> bool:
        """Return whether the current row gives this school in a column that means the teacher's new school."""
        headings = self.table.layout.headings
        columns = [column for column in self._school_columns() if NEW_SCHOOL_HEADING.search(headings[column])]
        cells = [values.clean_text(values.cell_at(self.table.cells, column)) for column in columns]
        codes = set(filter(None, map(code_in, cells))) | set(cells) & self._known_codes
        # Many schools share a name, so names count only in a row that gives no code.
        return code in codes if codes else name_key(name) in map(name_key, filter(None, cells))

    @cached_property
    def _known_codes(self) -> set[str]:
        return set(self.round.stored_roster.schools.values_list("code", flat=True))

    def check(self, employee_id: str) -> None:
        """Report each cell in the current row that names another school than this teacher's order does.

        The caller has already made sure that she has a transfer order in the round.
        """
        for column in self._school_columns():
            self._check_cell(column, employee_id)

    def _check_cell(self, column: int, employee_id: str) -> None:
        """Report an error if the cell surely names another school, or a warning if it names an unknown new school."""
        layout = self.table.layout
        cell = values.clean_text(values.cell_at(self.table.cells, column))
        order = self._schools_by_employee_id[employee_id]
        means_new_school = NEW_SCHOOL_HEADING.search(layout.headings[column])
        accepted = [order.to_code, order.to_name]
        if not means_new_school:  # a plain "School" may be either the old one or the new one
            accepted += [order.from_code, order.from_name]

        if values.is_blank(cell) or cell in accepted:
            return
        code = code_in(cell)  # a cell may hold both a code and a name; this is "" if it has no code
        if code in accepted:
            return
        name = name_key(cell)
        if name in map(name_key, accepted):
            return

        message = (
            f"{layout.label(column)} says {values.quoted(cell)}, "
            f"but the order sends {employee_id} to {order.to_name} ({order.to_code})."
        )
        surely_names_another_school = self._known_codes_and_names & {code, name} or UDISE_CODE.fullmatch(code)
        if surely_names_another_school:
            self.table.error("Another school", message)
        elif means_new_school:
            # A name that no school has may only be another spelling of the right one.
            self.table.warn("School not known", message)


def _is_a_school_heading(heading: str) -> bool:
    """Return whether a column with this heading holds the code or name of the teacher's old or new school."""
    # `tags_of` gives the meanings of the heading's words, so that any word for a school counts as "school".
    mentions_a_school = tags_of(heading) & {"school", "udise"}
    if not (mentions_a_school or IMPLIED_SCHOOL_HEADING.fullmatch(heading)):
        return False
    return not NOT_THE_TEACHERS_SCHOOL.search(heading)
