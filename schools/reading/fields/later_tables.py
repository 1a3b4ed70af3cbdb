"""Decides whether a table below a file's first one takes part, since offices put summaries under their lists.

    Block | No. of schools | Sanctioned | Working
    Khed  | 7              | 41         | 42

This table names no school, so it is a footer. The clerk can leave out any other later table too.
"""

from schools.reading.report import Offer
from schools.reading.words.headings import KEY_FIELDS, ROSTER_ROLES

from .answers import ROW_ANSWERS, TABLE
from .columns import Column
from .layout_builder import LayoutBuilder

FIELDS_OF_GROUPS = ("district", "block", "subject")  # A summary has a row for each value of one of these.
LEAVE_TABLE_OUT = Offer(ROW_ANSWERS[TABLE]["skip"], {TABLE: "skip"})
READ_TABLE = Offer(ROW_ANSWERS[TABLE]["read"], {TABLE: "read"})


def leave_out_later_table(builder: LayoutBuilder) -> bool:
    """Mark a later table as left out if the clerk has said so, or if it is a summary. Return whether it is left out."""
    layout = builder.layout
    if layout.number == 1:
        return False
    answer = layout.answers.get(TABLE)
    has_own_code = builder.is_answered(KEY_FIELDS[layout.role])
    if not answer and not has_own_code and _is_summary(builder):
        remark = (
            f"The table with headings in {builder.report.row_name(layout.header_place)} has no codes or names, so it "
            "is taken for a summary. It takes no part."
        )
        layout.point_out(TABLE, remark, [LEAVE_TABLE_OUT, READ_TABLE])
        answer = "skip"
    layout.is_left_out = answer == "skip"
    return layout.is_left_out


def _is_summary(builder: LayoutBuilder) -> bool:
    """Return whether the table has nothing but small numbers beside the names of districts, blocks or subjects."""
    filled = [column for column in builder.columns if column.filled]
    others = [column for column in filled if column.meaning.field not in FIELDS_OF_GROUPS]
    is_by_group = len(others) < len(filled)
    return builder.layout.role in ROSTER_ROLES and is_by_group and all(map(_holds_only_numbers, others))


def _holds_only_numbers(column: Column) -> bool:
    """Return whether the column holds counts or serial numbers, and is not headed as a code."""
    is_counts = column.could_be_counts or "serial" in column.meaning.tags
    return is_counts and column.meaning.tags.isdisjoint({"code", "udise"})
