"""An office's spreadsheet of relievings and joinings: a row for each entry, or a register with a column for each."""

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

from .doubts import Destinations, warn_of_remarks
from .ledger import ISSUED, JOINED, LAPSED, RELIEVED, STAYED, UNDO, WAITING, Step

SPELLINGS = {
    RELIEVED: "relieved|releived|relieve|relieving|कार्यमुक्त|भारमुक्त",
    JOINED: "joined|join|joining|कार्यग्रहण|कार्यभार ग्रहण|पदभार ग्रहण",
    STAYED: "stayed|stay|stay order|court stay|स्थगित|स्थगन",
    ISSUED: "issued|lifted|stay lifted|stay vacated|जारी",
    LAPSED: "lapsed|lapse|cancelled|canceled|निरस्त|रद्द",
    UNDO: "undo|take back",
    WAITING: "waiting|pending|not relieved|लंबित",
}
STATES = {comparison_key(word): state for state, words in SPELLINGS.items() for word in words.split("|")}
COLUMNS = {RELIEVED: "relieved_on", JOINED: "joined_on"}
DATES = ("date", *COLUMNS.values())


class Sheet(NamedTuple):
    steps: list[Step]
    is_a_register: bool  # then its rows are in no order of time


def read_steps(source: Source, report: Report, round: Round, in_reach: Container[str] | None = None) -> Sheet:
    """`in_reach` are the ids of whom its reader may learn anything, if not everyone."""
    today, order_of = round.day_of(), dict(round.moves.values_list("teacher__employee_id", "pk"))
    listed = KnownCodes(set(round.stored_roster.teachers.values_list("employee_id", flat=True)))

    def read(table: Table) -> Sheet:
        steps, is_a_register, dates = [], False, {field: dict[str, int]() for field in DATES}
        destinations, layout, meant = Destinations(table, round), None, dict[int, dict[str, str]]()
        for row in table.data_rows():
            if table.layout is not layout:
                layout, meant = table.layout, _swapped_dates(table)
            table.cells = [meant[n].get(cell, cell) if n in meant else cell for n, cell in enumerate(table.cells)]
            is_a_register |= not table.columns.keys().isdisjoint(COLUMNS.values())
            for field in DATES:
                dates[field].setdefault(table.cell(field), row)
            given, found = table.code("employee_id"), list(_entries(table, today))
            who = table.match(given, listed, "teacher", "employee_id") if given else None
            if who and found and in_reach is not None and who not in in_reach:
                table.error("Another district", f"Teacher {who} is in none of your districts.", "employee_id")
            elif who and found and who not in order_of:
                table.error("No order", f"Teacher {who} has no transfer order in this round.", "employee_id")
            elif who:
                warn_of_remarks(table, [state for state, _, _ in found])
                if found:
                    destinations.check(who)
                place = f"{source.name}, {report.row_name(row)}, "
                steps += [
                    Step(order_of[who], state, day or today, reason, place, is_dated=day is not None)
                    for state, day, reason in found
                ]
        for field, cells in dates.items():
            if fault := month_first_error(cells):
                table.error("Order of day and month", fault[1], field, cells[fault[0]])
        return Sheet(steps, is_a_register)

    source = replace(source, most_rows=limits.register_rows(len(listed.known)))
    return read_table(source, report, read) or Sheet([], False)


def _swapped_dates(table: Table) -> dict[int, dict[str, str]]:
    at = {table.layout.label(n): n for field in DATES if (n := table.columns.get(field)) is not None}
    rows = list(table.every_row())
    cells = {label: dict.fromkeys(cell for row in rows for cell in row[n : n + 1]) for label, n in at.items()}
    return {at[label]: back for label, back in swapped_date_corrections(cells, table.layout, table.report).items()}


def _entries(table: Table, today: date) -> Iterator[tuple[str, date | None, str]]:
    def day_in(cell: str) -> date | None:
        return None if values.is_blank(cell) else parse_date(cell, today.year + 1)

    errors_before = table.report.error_count
    day, reason = table.parsed("date", day_in, None), table.text("reason", 1000)
    state = table.parsed("state", _state, "")
    in_columns = {its: its_day for its, field in COLUMNS.items() if (its_day := table.parsed(field, day_in, None))}
    if table.report.error_count > errors_before:
        return
    yield from ((its, its_day, reason * (state in ("", its))) for its, its_day in in_columns.items())
    is_a_register = not table.columns.keys().isdisjoint(COLUMNS.values())
    if state == WAITING and not is_a_register:
        table.error("Value that cannot be used", "Waiting is worked out, and cannot be recorded.", "state")
    elif state in COLUMNS and state not in in_columns and day is None:
        table.error("Date missing", f"This row says {state}, but not on which day.", "state")
    elif not state and day:
        table.error("State missing", "This row has a date, but does not say what happened.", "state")
    elif state and state not in (WAITING, *in_columns) and not (is_a_register and state == ISSUED and day is None):
        yield state, day, reason


def _state(cell: str) -> str:
    if not values.is_blank(cell) and comparison_key(cell) not in STATES:
        cause = "is no state. Write relieved, joined, stayed, issued (to lift a stay), lapsed or undo."
        raise BadValue(f"{quoted(values.clean_text(cell))} {cause}")
    return STATES.get(comparison_key(cell), "")
