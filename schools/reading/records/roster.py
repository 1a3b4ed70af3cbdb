"""Reads the two roster files together."""

from functools import partial

from schools.reading.report import Report
from schools.reading.rows.table import read_table
from schools.reading.source import Source
from schools.records import Records

from .posts import read_posts
from .teachers import read_teachers


def read_roster(schools: Source, teachers: Source | None, report: Report, head_teacher: bool = True) -> Records:
    """The records are whole only if the report has no errors."""
    records = read_table(schools, report, partial(read_posts, head_teacher=head_teacher))
    if teachers:
        read_table(teachers, report, partial(read_teachers, records=records if records and records.posts else None))
    return records or Records()
