"""Reads a roster from its two files, the schools and the teachers. Every import of a roster starts here."""

from functools import partial

from schools.reading.fields.earlier_answers import offer_earlier_answers
from schools.reading.report import Report
from schools.reading.rows.table import read_table
from schools.reading.source import Source
from schools.records import Records

from .choice_cells import SchoolLookup
from .posts import read_posts
from .teachers import read_teachers


def read_roster(schools: Source, teachers: Source | None, report: Report, head_teacher: bool = True) -> Records:
    """Return the schools, posts and teachers in the files. They are complete only if `report` then has no errors.

    With `teachers` None, only the schools and posts are read, which is all that a plan needs. `head_teacher` says
    whether the norm counts a head teacher's post. If the schools file gives no posts, the teachers file is still
    checked, so that the clerk hears of the errors in both at once.
    """
    # `read_table` opens a file and hands it to the function. It gives None if the file is unreadable or has a question.
    records = read_table(schools, report, partial(read_posts, head_teacher=head_teacher))
    if teachers:
        records_with_posts = records if records and records.posts else None
        # This adds the teachers to the same records.
        read = partial(read_teachers, records=records_with_posts)
        names = {code: school.name for code, school in records.schools.items()} if records else {}
        read_table(teachers, report, read, SchoolLookup(names, names).is_school)
    for layout in report.layouts:
        offer_earlier_answers(layout)
    return records or Records()
