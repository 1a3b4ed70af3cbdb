"""Finds out whether a file writes its decimals with a point or with a comma.

A cell such as 1,234 may be over a thousand or about one. When `row.Row` meets one, it asks what the file's other
numbers show: 12,5 can only have a decimal comma, and 12.5 only a decimal point.
"""

import re
from collections.abc import Iterable

from schools.reading.report import Layout
from schools.reading.values import WorkbookNumber, clean_text
from schools.reading.words.headings import COUNT_FIELDS

COORDINATE_FIELDS = ("latitude", "longitude")
# A last separator that is not followed by exactly three digits cannot be grouping thousands.
CERTAIN_DECIMALS = re.compile(r"^[-+\d.,' ]*(?P<separator>[.,])(\d{1,2}|\d{4,})$")
# A coordinate is never in the thousands, so any separator in it is the decimal one.
ANY_DECIMALS = re.compile(r"^[-+\d]*(?P<separator>[.,])\d+$")


def decimal_separators_in(layout: Layout, rows: Iterable[list[str]]) -> set[str]:
    """Return which of "." and "," are certainly used for decimals in the layout's numeric columns."""
    # Each numeric column's index gets a pattern. `layout.sums` has all the columns of the fields that are added up.
    patterns = {index: CERTAIN_DECIMALS for indexes in layout.sums.values() for index in indexes}
    # COUNT_FIELDS are those that count teachers or pupils, such as working, sanctioned and enrolment.
    for fields, pattern in (((*COUNT_FIELDS, "points"), CERTAIN_DECIMALS), (COORDINATE_FIELDS, ANY_DECIMALS)):
        patterns |= {layout.columns[field]: pattern for field in fields if field in layout.columns}

    separators = set()
    for cells in rows:
        for index, pattern in patterns.items():
            # A workbook's own number always has a point, so it says nothing of how the clerk types.
            if index >= len(cells) or isinstance(cells[index], WorkbookNumber):
                continue
            if match := pattern.search(clean_text(cells[index])):
                separators.add(match["separator"])
    return separators
