"""Released functions and constants that Santulan no longer uses, and that work without Django."""

from schools.reading.fields.layout import looks_like_a_code
from schools.reading.report import Layout, Report
from schools.reading.rows.parts import open_parts
from schools.reading.source import Sheet, Source
from transfers.mechanism.engine import solution_of
from transfers.mechanism.model import Flags, Ints
from transfers.mechanism.problem import TransferProblem

BUNDLE_VERSION = 1  # the format of a plain round's audit bundle
FONT = "NotoSans"
WORTH_KEEPING = 1000


def best_transfer(problem: TransferProblem) -> tuple[Ints, Flags]:
    """Return each teacher's final post, and for each teacher whether any fairest transfer moves her."""
    return solution_of(problem)[:2]


def find_layout(source: Source, report: Report) -> tuple[Sheet, Layout] | None:
    """Return the file's first sheet of data and the layout of its first table, or None if it cannot be read."""
    parts = open_parts(source, report, looks_like_a_code)
    return (parts.sheets[0], parts.layouts[0]) if parts else None
