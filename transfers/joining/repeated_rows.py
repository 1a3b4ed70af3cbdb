"""Recognises spreadsheet rows that have been recorded before, so that an office can upload a growing file again.

Such a row is left out, whatever has become of it since. Otherwise an old row would bring back a relieving that was
taken back, or a hold that was lifted. Each row that is recorded leaves a digest in the `SheetRow` table.

A row arrives here as a `Step` (an order entry). Its `is_dated` says whether the row gave a day, and is None if the step
came from no spreadsheet. Its `state` is the one that its order enters, where ISSUED lifts a hold. The state can also be
UNDO, which takes back the order's last entry. No row records WAITING, which is an order's wait for a replacement.

A spreadsheet `is_a_register` if it has one row for each teacher, with columns for her relieving and joining dates. Each
of those dates counts here as a row. Any other spreadsheet lists one entry in each row, with its state, day and reason.
In a query, "move" is the transfer order, whose primary key is what `Step.order` holds.
"""

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime
from hashlib import sha256
from typing import NamedTuple

from config.bulk_queries import insert_rows
from transfers.models import Round, SheetRow

from .entry_batch import BatchResult
from .ledger import ISSUED, JOINED, ON_HOLD, RELIEVED, REPLACED, TAKEN_BACK, UNDO, WAITING, Step

# What identifies a row: the order's key, the state, the day (None if the row gave none), and the reason if it counts.
RowContent = tuple[int, str, date | None, str]

DIGEST_LENGTH = 32  # the width of SheetRow.mark, which is the column that holds a row's digest
# For a row of this state, the states of an order that bear the row out. Any other row agrees only with its own state.
STATES_THAT_AGREE = {RELIEVED: (RELIEVED, JOINED), ISSUED: (ISSUED, WAITING, RELIEVED, JOINED)}


class _NumberedRow(NamedTuple):
    """One row of a spreadsheet, told apart from others in the same file that say the same."""

    content: RowContent
    occurrence: int  # 1 for the first row with this content, 2 for the second, and so on

    @property
    def digest(self) -> str:
        """Return the hash by which this row is remembered."""
        text = " ".join(map(str, (self.occurrence, *self.content)))
        return sha256(text.encode()).hexdigest()[:DIGEST_LENGTH]


def _content(order: int, state: str, day: date | None, reason: str, is_a_register: bool) -> RowContent:
    """Return what identifies a row or an entry.

    The reason counts only where nothing else may tell two entries apart: in a row with no day, and in a hold, lifting
    or undo, of which one day can have several. It never counts in a register, whose remarks change as it grows.
    """
    reason_counts = not is_a_register and (day is None or state in (ON_HOLD, ISSUED, UNDO))
    return order, state, day, reason.strip() if reason_counts else ""


def _numbered_rows(steps: Sequence[Step], is_a_register: bool) -> list[_NumberedRow]:
    """Return each step's content with its occurrence.

    A spreadsheet that says the same thing a second time, as for two holds or two undos, means a second entry.
    """
    occurrences = Counter[RowContent]()
    rows = []
    for step in steps:
        day_in_row = step.day if step.is_dated else None
        content = _content(step.order, step.state, day_in_row, step.reason, is_a_register)
        occurrences[content] += 1
        rows.append(_NumberedRow(content, occurrences[content]))
    return rows


def recorded_before(round: Round, steps: Sequence[Step], is_a_register: bool) -> list[bool]:
    """Return, for each step, whether an earlier spreadsheet had the same row, or the round has the same entry anyway.

    If no step comes from a spreadsheet, none counts as recorded before.
    """
    if all(step.is_dated is None for step in steps):
        return [False] * len(steps)
    recorded_at_by_digest = dict(round.sheet_rows.values_list("mark", "at"))
    entry_counts = _count_entries(round, set(recorded_at_by_digest.values()), is_a_register)

    def was_recorded(row: _NumberedRow) -> bool:
        if row.digest in recorded_at_by_digest:
            return True
        order, state, day, reason = row.content
        if state == UNDO:  # a stored undo has the day on which it was recorded, so its row's day cannot be compared
            day = None
        return row.occurrence <= entry_counts[order, state, day, reason]

    return [was_recorded(row) for row in _numbered_rows(steps, is_a_register)]


def _count_entries(round: Round, spreadsheet_times: set[datetime], is_a_register: bool) -> Counter[RowContent]:
    """Count the round's stored entries by the content of the rows that would repeat them.

    A spreadsheet's entries and digests are stored with the very same time. So an entry came from a spreadsheet if it
    was made at one of the `spreadsheet_times`, which are those of the digests.
    """
    counts = Counter[RowContent]()
    for order, state, day, reason, made_at in round.order_events.values_list("move", "state", "day", "reason", "at"):
        if state != UNDO:  # a stored undo has the day on which it was recorded, and not its row's day
            counts[_content(order, state, day, reason, is_a_register)] += 1
        if made_at not in spreadsheet_times:  # an entry that was made by hand also matches a row with no day
            counts[_content(order, state, day=None, reason=reason, is_a_register=is_a_register)] += 1
    return counts


def remember_rows(round: Round, steps: Sequence[Step], is_a_register: bool, recorded_at: datetime) -> None:
    """Store a digest of each step that came from a spreadsheet.

    Rows that changed nothing are remembered too, because they might change something the next time.
    """
    from_spreadsheet = [step for step in steps if step.is_dated is not None]
    if not from_spreadsheet:
        return
    digests = {row.digest for row in _numbered_rows(from_spreadsheet, is_a_register)}
    new_digests = digests.difference(round.sheet_rows.values_list("mark", flat=True))
    insert_rows(SheetRow, ["mark"], ([digest] for digest in new_digests), round_id=round.pk, at=recorded_at)


def describe_outdated_rows(round: Round, steps: Sequence[Step], result: BatchResult) -> list[str]:
    """Return a warning for each order whose last row was left out as a repeat, although the order now stands otherwise.

    `steps` are all the spreadsheet's rows. `result` has those that made `entries`, and those that were `repeats`.
    """
    last_rows = {step.order: step for step in steps}
    for entry in result.entries:  # an order that this spreadsheet does change needs no warning
        last_rows.pop(entry.order, None)
    left_out = {row.order: row for row in result.repeats if last_rows.get(row.order) == row}
    if not left_out:
        return []
    warnings = []
    # Nothing can be recorded again on an order that was replaced or taken back.
    statuses = round.order_statuses.exclude(lapse_kind__in=(REPLACED, TAKEN_BACK))
    # A status has the same primary key as its order.
    for order, employee_id, state in statuses.values_list("pk", "move__teacher__employee_id", "state"):
        row = left_out.get(order)
        if row and state not in STATES_THAT_AGREE.get(row.state, [row.state]):
            # `row.place` says where the row is, as in "june.csv, row 4, ".
            warnings.append(
                f'{row.place}{employee_id}: "{row.state}" was recorded before, and is left out. '
                f"Her order is now {state}."
            )
    return warnings
