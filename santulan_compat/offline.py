"""Functions and constants that only programs for an earlier release still use, and that work without Django."""

import numpy as np

from schools.reading.fields.layout import looks_like_a_code
from schools.reading.report import Layout, Report
from schools.reading.rows.parts import open_parts
from schools.reading.source import Sheet, Source
from transfers.mechanism.cycles import first_flow
from transfers.mechanism.engine import solution_of
from transfers.mechanism.model import Flags, Ints
from transfers.mechanism.problem import TransferProblem
from transfers.rules.model import Rules

BUNDLE_VERSION = 1  # the format of the audit bundle of a round with no rules and no ranks
FONT = "NotoSans"  # the font in which transfer orders were printed
WORTH_KEEPING = 1000  # The sorted keys of an office's table were cached if it had at least this many rows.


def best_transfer(problem: TransferProblem) -> tuple[Ints, Flags]:
    """Return each teacher's final post (an index into `problem.posts`) and whether any fairest transfer moves her."""
    solution = solution_of(problem)
    return solution.place, solution.could_move


def grant_wishes(tail: Ints, head: Ints, used: Flags, wishes: int, nodes: int) -> Flags:
    """Return what `first_flow` does, where every arc can change and the first `wishes` of them decide."""
    ends = np.column_stack([tail, head]).astype(np.int32)
    every_arc = np.ones(len(used), dtype=bool)
    return first_flow(ends, used, can_change=every_arc, is_deciding=np.arange(len(used)) < wishes, nodes=nodes)


def fault_of_chains(rules: Rules | None, chains: bool) -> str:
    """Return why these rules cannot be used with chains. That is always "", since [redeploy] now works with them."""
    return ""


def column_label(layout: Layout, index: int) -> str:
    """Return a column's letter and heading, as in "C (Working)"."""
    return layout.label(index)


def find_layout(source: Source, report: Report) -> tuple[Sheet, Layout] | None:
    """Return the file's first sheet of data and the layout of its first table, or None if no sheet was chosen.

    In that case `report` gets a question about which sheet to read.
    """
    # `is_school` says whether a cell of a file of choices names a school. With no roster at hand, any ten digits do.
    parts = open_parts(source, report, is_school=looks_like_a_code)
    return (parts.sheets[0], parts.layouts[0]) if parts else None
