"""Turns the reader's report into JSON, from which the page that confirms an import is made.

A job reads the files and stores this JSON, so the page never has to read them again. Rosters, plans and files of paper
forms all do so.
"""

from dataclasses import asdict
from typing import Any

from .reading.report import Report

SHOWN_PER_KIND = 20  # the most errors or warnings of one kind that the page lists

StoredReading = dict[str, Any]


def reading_to_store(report: Report) -> StoredReading:
    """Return all that the clerk is shown of how her files were read."""
    return {
        "errors": report.error_count,
        "warnings": len(report.problems) - report.error_count,
        "layouts": list(map(asdict, report.layouts)),
        # Each group holds the errors, or the warnings, that share one heading.
        "groups": [
            {"count": len(group), "first": [problem._asdict() for problem in group[:SHOWN_PER_KIND]]}
            for group in report.by_kind()
        ],
        "sheets": list(map(asdict, report.sheet_summaries)),
        "refused_rows": list(map(asdict, report.refused_rows)),
        "refused_row_count": report.refused_row_count,
        "rows_left_out_by_clerk": list(map(asdict, report.rows_left_out_by_clerk)),
        "total_checks": list(map(asdict, report.total_checks)),
        "rule_columns": list(map(asdict, report.rule_columns)),
    }
