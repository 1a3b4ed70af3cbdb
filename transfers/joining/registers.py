"""Reads an office's spreadsheet of relievings and joinings into order entries (`Step`s). It records nothing.

Two layouts are understood. A list of entries has one row for each entry:

    employee_id,state,date,reason
    E101,relieved,03/06/2027,

A register has one row for each teacher, and a column for each of the two dates:

    employee_id,relieved_on,joined_on
    E101,03/06/2027,05/06/2027

The upload page and `santulan round orders --record` call `read_steps`, and pass its steps on to `office_entries`.

An entry's *state* is the one that its transfer order enters. Offices call a hold a "stay", and an entry of ISSUED lifts
one. UNDO takes back the order's last entry.
WAITING (for a replacement) is never an entry, but a register may describe an order by it.

The reader's `Table` stands on one row at a time. Its methods read that row's cells by field, and where a cell is
wrong they add an error to the report instead of raising.
"""

from collections.abc import Container, Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from schools.reading import limits, values
from schools.reading.report import Report
from schools.reading.rows.table import Table, read_table
from schools.reading.source import Source
from schools.reading.values import BadValue, KnownCodes, comparison_key, quoted
from transfers.models import Round
from transfers.rules.dates import month_first_error, parse_date, swapped_date_corrections

from .earlier_orders import match_to_orders, several_orders
from .latest_orders import latest_order_last
from .ledger import ISSUED, JOINED, LAPSED, ON_HOLD, RELIEVED, UNDO, WAITING, Step
from .register_checks import SchoolColumnCheck, warn_of_remarks

# The ways in which offices write each state, separated by bars.
SPELLINGS = {
    RELIEVED: "relieved|releived|relieve|relieving|कार्यमुक्त|भारमुक्त",
    JOINED: "joined|join|joining|कार्यग्रहण|कार्यभार ग्रहण|पदभार ग्रहण",
    ON_HOLD: "stayed|stay|stay order|court stay|स्थगित|स्थगन",
    ISSUED: "issued|lifted|stay lifted|stay vacated|जारी",
    LAPSED: "lapsed|lapse|cancelled|canceled|निरस्त|रद्द",
    UNDO: "undo|take back",
    WAITING: "waiting|pending|not relieved|लंबित",
}
STATE_BY_SPELLING = {comparison_key(word): state for state, words in SPELLINGS.items() for word in words.split("|")}
REGISTER_FIELDS = {RELIEVED: "relieved_on", JOINED: "joined_on"}  # the field in which a register dates each state
DATE_FIELDS = ("date", *REGISTER_FIELDS.values())
LONGEST_REASON = 1000  # characters


class SheetEntries(NamedTuple):
    """The order entries that one spreadsheet asks for."""

    steps: list[Step]
    is_a_register: bool  # if so, the steps are not listed by date, and must be sorted before they are applied


class _RowEntry(NamedTuple):
    """One thing that a row says has happened, before it is tied to an order."""

    state: str
    day: date | None  # None if the row gives no date
    reason: str


def read_steps(
    source: Source, report: Report, round: Round, visible_ids: Container[str] | None = None, record_again: bool = False
) -> SheetEntries:
    """Read the entries in a spreadsheet, and add any errors and warnings to `report`.

    `visible_ids` are the employee ids about which the person who gave the file may learn anything. None means all.
    With `record_again`, a row that was recorded for a teacher's earlier order can be about her latest one too.
    There are no steps if the file cannot be read, or if the clerk must first answer a question about it.
    """
    reader = _EntryReader(source.name, report, round, visible_ids, record_again)
    teacher_count = len(reader.roster_ids.known)
    # The limit on the file's length is a few rows for each teacher in the roster.
    source = replace(source, most_rows=limits.register_rows(teacher_count))
    return read_table(source, report, reader.read) or SheetEntries(steps=[], is_a_register=False)


class _EntryReader:
    """The reading of one spreadsheet, with what it needs to know about the round."""

    def __init__(
        self, file_name: str, report: Report, round: Round, visible_ids: Container[str] | None, record_again: bool
    ) -> None:
        self.file_name = file_name
        self.report = report
        self.round = round
        self.visible_ids = visible_ids
        self.today = round.day_of()  # in the round's time zone
        self.record_again = record_again
        # A `Step` names its transfer order by its primary key. This has the key of each teacher's latest order.
        self.order_key_by_id = dict(latest_order_last(round.orders).values_list("teacher__employee_id", "pk"))
        self.several_orders = several_orders(round)
        self.rows_naming_a_school: set[int] = set()  # of teachers who have several orders
        # KnownCodes finds an id even if a spreadsheet has dropped its leading zeros.
        self.roster_ids = KnownCodes(set(round.stored_roster.teachers.values_list("employee_id", flat=True)))

    def read(self, table: Table) -> SheetEntries:
        """Read every row of the table, and then check that each column of dates puts the day before the month."""
        steps = []
        rows_of_steps = []
        is_a_register = False
        school_check = SchoolColumnCheck(table, self.round)  # any school that a row names must be on the order
        # For each field of dates: every distinct cell, with the first row that has it.
        date_cells = {field: dict[str, int]() for field in DATE_FIELDS}
        layout = None
        corrections: dict[int, dict[str, str]] = {}
        for row in table.data_rows():
            if table.layout is not layout:  # one file can have several headers
                layout = table.layout
                corrections = _corrections_for_swapped_dates(table)
            table.cells = [
                corrections[column].get(cell, cell) if column in corrections else cell
                for column, cell in enumerate(table.cells)
            ]
            is_a_register |= _has_register_columns(table)
            for field in DATE_FIELDS:
                date_cells[field].setdefault(table.cell(field), row)
            steps_in_row = self._steps_in_row(table, row, school_check)
            steps += steps_in_row
            rows_of_steps += [row] * len(steps_in_row)

        for field, first_row_by_cell in date_cells.items():
            if month_first := month_first_error(first_row_by_cell):
                example_cell, message = month_first
                table.error("Order of day and month", message, field, row=first_row_by_cell[example_cell])

        settled = {index for index, row in enumerate(rows_of_steps) if row in self.rows_naming_a_school}
        matched = match_to_orders(self.round, steps, self.several_orders, settled, is_a_register, self.record_again)
        for index, warning in matched.warnings.items():
            table.warn("Two orders on one day", warning, row=rows_of_steps[index])
        return SheetEntries(matched.steps, is_a_register)

    def _steps_in_row(self, table: Table, row: int, school_check: SchoolColumnCheck) -> list[Step]:
        """Return the steps that the table's current row asks for. An entry with no day is dated today."""
        typed_id = table.code("employee_id")
        entries = list(_entries_in_row(table, self.today))
        employee_id = table.match(typed_id, self.roster_ids, noun="teacher", field="employee_id") if typed_id else None
        if not employee_id:
            return []
        if entries and self.visible_ids is not None and employee_id not in self.visible_ids:
            message = f"Teacher {employee_id} is in none of your districts or blocks."
            table.error("Another district", message, "employee_id")
            return []
        if entries and employee_id not in self.order_key_by_id:
            table.error("No order", f"Teacher {employee_id} has no transfer order in this round.", "employee_id")
            return []

        # A remark such as "court stay" makes no entry, so the clerk is warned if the row records nothing like it.
        warn_of_remarks(table, [entry.state for entry in entries])
        if not entries:
            return []
        order_key = self._order_in_row(employee_id, row, school_check)
        place = f"{self.file_name}, {self.report.row_name(row)}, "  # It begins any later error about these steps.
        return [
            Step(order_key, state, day or self.today, reason, place, is_dated=day is not None)
            for state, day, reason in entries
        ]

    def _order_in_row(self, employee_id: str, row: int, school_check: SchoolColumnCheck) -> int:
        """Return the key of the teacher's latest order, unless the row names the new school of an earlier one."""
        latest_key = self.order_key_by_id[employee_id]
        her_orders = self.several_orders.get(latest_key, [])
        named = [order for order in her_orders if school_check.names_as_new_school(order.to_code, order.to_name)]
        if len(named) == 1:
            self.rows_naming_a_school.add(row)
            return named[0].key
        if not named:
            school_check.check(employee_id)
        return latest_key


def _has_register_columns(table: Table) -> bool:
    """Return whether the table's current header has a column for the date of relieving or of joining."""
    return not table.columns.keys().isdisjoint(REGISTER_FIELDS.values())


def _corrections_for_swapped_dates(table: Table) -> dict[int, dict[str, str]]:
    """Return, by column number, what to read in place of each date whose day and month a spreadsheet has swapped.

    A spreadsheet that is set to American dates turns 05/06 into 6 May. The clerk is asked before any is corrected.
    """
    date_columns = [table.columns.get(field) for field in DATE_FIELDS]
    column_by_label = {table.layout.label(column): column for column in date_columns if column is not None}
    rows = list(table.every_row())
    distinct_cells = {
        label: dict.fromkeys(row[column] for row in rows if column < len(row))
        for label, column in column_by_label.items()
    }
    # This maps a column's label, such as "C (Date)", to a dict from each swapped cell to the date that was meant.
    corrections = swapped_date_corrections(distinct_cells, table.layout, table.report)
    return {column_by_label[label]: replacements for label, replacements in corrections.items()}


def _entries_in_row(table: Table, today: date) -> Iterator[_RowEntry]:
    """Yield the entries in the current row: first those in a register's date columns, and then one for its state.

    A row with a cell that cannot be read yields nothing.
    """

    def parse_day(cell: str) -> date | None:
        """Return the cell's date, or None if it is blank. A year of two digits is read as next year at the latest."""
        return None if values.is_blank(cell) else parse_date(cell, latest_year=today.year + 1)

    errors_before = table.report.error_count
    day = table.parsed("date", parse_day, fallback=None)
    reason = table.text("reason", LONGEST_REASON)
    state = table.parsed("state", _parse_state, fallback="")
    register_days = {}
    for register_state, field in REGISTER_FIELDS.items():
        if register_day := table.parsed(field, parse_day, fallback=None):
            register_days[register_state] = register_day
    if table.report.error_count > errors_before:
        return

    for register_state, register_day in register_days.items():
        # If the row names another state, the reason belongs to that state.
        reason_applies = state in ("", register_state)
        yield _RowEntry(register_state, register_day, reason if reason_applies else "")

    is_a_register = _has_register_columns(table)
    # In a register, "issued" with no date only describes the order, and does not ask to lift a hold.
    only_describes_order = state == WAITING or (is_a_register and state == ISSUED and day is None)
    if state == WAITING and not is_a_register:
        table.error("Value that cannot be used", "Waiting is worked out, and cannot be recorded.", "state")
    elif state in REGISTER_FIELDS and state not in register_days and day is None:  # a relieving or joining needs a day
        table.error("Date missing", f"This row says {state}, but not on which day.", "state")
    elif not state and day:
        table.error("State missing", "This row has a date, but does not say what happened.", "state")
    elif state and state not in register_days and not only_describes_order:
        yield _RowEntry(state, day, reason)


def _parse_state(cell: str) -> str:
    """Return the state that a cell names, or "" for a blank cell. Raise BadValue for any other word."""
    if not values.is_blank(cell) and comparison_key(cell) not in STATE_BY_SPELLING:
        advice = "is no state. Write relieved, joined, stayed, issued (to lift a stay), lapsed or undo."
        raise BadValue(f"{quoted(values.clean_text(cell))} {advice}")
    return STATE_BY_SPELLING.get(comparison_key(cell), "")
