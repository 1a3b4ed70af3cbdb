"""Rows of a sheet that have been recorded once. They are not recorded again unasked, whatever became of them."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime
from hashlib import sha256

from config.bulk_queries import insert_rows
from transfers.models import Round, SheetRow

from .ledger import ISSUED, JOINED, RELIEVED, STAYED, UNDO, WAITING, Step
from .steps import Outcome

Likeness = tuple[int, str, date | None, str]


def _likeness(order: int, state: str, day: date | None, reason: str, in_a_register: bool) -> Likeness:
    """The reason counts only where nothing else tells two entries apart. A register's remarks change as it grows."""
    counts = not in_a_register and (day is None or state in (STAYED, ISSUED, UNDO))
    return order, state, day, reason.strip() * counts


def _numbered(steps: Sequence[Step], in_a_register: bool) -> list[tuple[Likeness, int]]:
    """A sheet that says the same thing a second time, as two stays or two undos, means a second entry."""
    seen, rows = Counter[Likeness](), []
    for step in steps:
        seen[
            like := _likeness(step.order, step.state, step.day if step.is_dated else None, step.reason, in_a_register)
        ] += 1
        rows.append((like, seen[like]))
    return rows


def _mark(row: tuple[Likeness, int]) -> str:
    return sha256(" ".join(map(str, (row[1], *row[0]))).encode()).hexdigest()[:32]


def recorded_before(round: Round, steps: Sequence[Step], in_a_register: bool) -> list[bool]:
    """From an earlier sheet, or as an entry that was made in any other way."""
    if all(step.is_dated is None for step in steps):
        return [False] * len(steps)
    marks = dict(round.sheet_rows.values_list("mark", "at"))
    of_sheets, entered = set(marks.values()), Counter[Likeness]()
    for order, state, day, reason, at in round.order_events.values_list("move", "state", "day", "reason", "at"):
        days = [day] * (state != UNDO) + [None] * (at not in of_sheets)  # an undo does not keep its row's day
        entered.update(_likeness(order, state, its, reason, in_a_register) for its in days)

    def is_known(like: Likeness, number: int) -> bool:
        order, state, day, reason = like
        return _mark((like, number)) in marks or number <= entered[order, state, None if state == UNDO else day, reason]

    return [is_known(*row) for row in _numbered(steps, in_a_register)]


def remember_rows(round: Round, steps: Sequence[Step], in_a_register: bool, at: datetime) -> None:
    """Those too that changed nothing, as they might the next time."""
    if rows := _numbered([step for step in steps if step.is_dated is not None], in_a_register):
        new = set(map(_mark, rows)).difference(round.sheet_rows.values_list("mark", flat=True))
        insert_rows(SheetRow, ["mark"], ([mark] for mark in new), round_id=round.pk, at=at)


def overtaken_rows(round: Round, steps: Sequence[Step], outcome: Outcome) -> list[str]:
    """In words: each order whose last row was left out, and which does not stand as that row says."""
    last_rows = {step.order: step for step in steps}
    for entry in outcome.entries:
        last_rows.pop(entry.order, None)
    left_out = {row.order: row for row in outcome.repeats if last_rows.get(row.order) == row}
    agree = {RELIEVED: (RELIEVED, JOINED), ISSUED: (ISSUED, WAITING, RELIEVED, JOINED)}
    states = round.order_statuses.values_list("pk", "move__teacher__employee_id", "state")
    return [
        f'{row.place}{who}: "{row.state}" was recorded before, and is left out. Her order is now {state}.'
        for key, who, state in (states if left_out else ())
        if (row := left_out.get(key)) and state not in agree.get(row.state, [row.state])
    ]
