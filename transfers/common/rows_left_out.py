"""Logs the rows of an uploaded file that the clerk chose to leave out. A row is a `ListedRow`, as it is stored."""

from collections.abc import Mapping, Sequence
from typing import Any

from transfers.models import Round

from . import audit
from .audit import Actor


def log_rows_left_out(actor: Actor, round: Round | None, rows: Sequence[Mapping[str, Any]]) -> None:
    """Add one entry to the audit log that lists these rows, unless there are none."""
    if rows:
        audit.record(actor, "rows left out", round, "; ".join(map(describe_row, rows)))


def describe_row(row: Mapping[str, Any]) -> str:
    """Give a row's place and its filled cells, as in "schools.xlsx, sheet “Hisar”, row 45: DEEO Hisar"."""
    sheet = f", sheet “{row['sheet']}”" if row["sheet"] else ""
    place = f"{row['file']}{sheet}, row {row['number']}"
    cells = " | ".join(filter(None, row["cells"]))
    return f"{place}: {cells}" if cells else place
