"""Retired names that need no Django."""

from schools.reading.fields.layout import looks_like_a_code
from schools.reading.report import Layout, Report
from schools.reading.rows.parts import open_parts
from schools.reading.source import Sheet, Source
from transfers.mechanism.engine import solution_of
from transfers.mechanism.model import Flags, Ints
from transfers.mechanism.problem import Problem

BUNDLE_VERSION = 1  # of a plain round
FONT = "NotoSans"
WORTH_KEEPING = 1000


def best_transfer(problem: Problem) -> tuple[Ints, Flags]:
    """Each teacher's final post, and whether any Lorenz-dominant transfer moves her."""
    return solution_of(problem)[:2]


def find_layout(source: Source, report: Report) -> tuple[Sheet, Layout] | None:
    """The file's first sheet of data, and the layout of its first table."""
    parts = open_parts(source, report, looks_like_a_code)
    return (parts.sheets[0], parts.layouts[0]) if parts else None
