"""Logs the rows of an uploaded file that the clerk chose to leave out."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import starmap
from typing import Any

from schools.preview import layout_from_stored
from schools.reading.report import ValueCount
from schools.reading.values import quoted
from schools.stored_reading import StoredReading
from transfers.models import Round

from . import audit
from .audit import Actor


def log_rows_left_out(actor: Actor, round: Round | None, reading: StoredReading) -> None:
    """Add to the audit log the rows that the clerk left out, with one entry for each sheet or column.

    The log is kept for ever, and must not hold teachers' choices. So of a single row it gets only the number.
    Of rows that she left out by their value in a column, it gets that value and how many they are.
    """
    numbers_by_sheet = defaultdict(list)
    for row in reading["rows_left_out_by_clerk"]:
        numbers_by_sheet[file_and_sheet_of(row)].append(str(row["number"]))
    for sheet, numbers in numbers_by_sheet.items():
        noun = "row" if len(numbers) == 1 else "rows"
        audit.record(actor, "rows left out", round, f"{sheet}: {noun} {', '.join(numbers)}")

    for layout in map(layout_from_stored, reading["layouts"]):
        values_by_column = defaultdict(list)
        for tally in starmap(ValueCount, layout.tallies):
            if not tally.takes_part:
                values_by_column[layout.label(tally.column)].append(f"{quoted(tally.value)} ({tally.rows:,})")
        for column, values in values_by_column.items():
            audit.record(actor, "rows left out", round, f"{layout.file}, by column {column}: {', '.join(values)}")


def file_and_sheet_of(row: Mapping[str, Any]) -> str:
    """Name the file that a stored `ListedRow` is in, and its sheet if the file has sheets."""
    return f"{row['file']}, sheet {quoted(row['sheet'])}" if row["sheet"] else row["file"]
