"""Points out the unused columns that may set apart rows which do not belong, such as "Rejected" ones.

No list of words can know every such value. So a column is pointed out by its counts: nearly all the rows have one
value, or none, and a few have another. Most files also have columns such as Gender and Medium, which split the rows
but only describe them. Those are left to `layout.tallies`, so that the remarks stay few enough to be read.
"""

import re
from collections import Counter
from collections.abc import Mapping

from schools.reading.fields.answers import EMPTY_CELL
from schools.reading.report import Layout
from schools.reading.values import number_or_none
from schools.reading.words.vocabulary import UNKNOWN, tags_of

# A private building says nothing of the school, and a spouse who has died says nothing of the teacher.
UNRELATED_HEADING = re.compile(
    r"(?i)build|bldg|toilet|water|electric|wall|kitchen|meal|lab\b|librar|comput|internet|pump|land\b|spouse|father|"
    r"mother|husband|marital|previous|name|address|village|नाम|भवन"
)
# Such a column may say "closed" among any number of other values.
REMARKS_HEADING = re.compile(r"(?i)remark|status|note|comment|टिप्पणी|स्थिति|अभ्युक्ति|शेरा")
MANAGEMENT_HEADING = re.compile("(?i)mgm?t|management")
FEW_VALUES = 15  # The preview lists every value of a column that has no more than this.
MOST_VALUES_IN_A_SPLIT = 5
LOPSIDED_SHARE = 0.7  # of the rows, which the commonest value must have
MOST_LOPSIDED_COLUMNS = 2  # that are pointed out under one header, besides those headed like a status or remarks


def columns_to_point_out(layout: Layout, counts_by_column: Mapping[int, Counter[str]]) -> list[int]:
    """Return the indexes of the columns that the clerk should look at.

    `counts_by_column` says how many rows have each value, with EMPTY_CELL for none.
    """
    statuses = []
    share_by_lopsided_column = {}
    for index, counts in counts_by_column.items():
        heading = layout.headings[index]
        if len(counts) < 2 or UNRELATED_HEADING.search(heading):
            continue
        ((commonest, rows),) = counts.most_common(1)
        share = rows / counts.total()
        if REMARKS_HEADING.search(heading):
            if len(counts) <= FEW_VALUES or 2 * share >= 1:
                statuses.append(index)
        # A file with the exact headings was made for this round, so its further columns are there for the rules.
        elif share >= LOPSIDED_SHARE and not layout.is_clean and _may_mark_rows(heading, counts, commonest):
            share_by_lopsided_column[index] = share
    lopsided = sorted(share_by_lopsided_column, key=lambda index: -share_by_lopsided_column[index])
    return statuses + lopsided[:MOST_LOPSIDED_COLUMNS]


def _may_mark_rows(heading: str, counts: Counter[str], commonest: str) -> bool:
    """Return whether a lopsided column may say that a few rows are different, and does not just count or describe."""
    filled = counts.keys() - {EMPTY_CELL}
    # Numbers and dates count or measure something, unless they are only the 1 and 0 of a yes or no.
    if filled != {"0", "1"} and all(number_or_none(value[:2]) is not None for value in filled):
        return False
    if commonest == EMPTY_CELL:
        return True
    if not 2 <= len(filled) <= MOST_VALUES_IN_A_SPLIT or all(tags_of(value) & {"male", "female"} for value in filled):
        return False
    tags = tags_of(heading)
    is_known_to_describe = "beside" in tags and UNKNOWN not in tags  # "beside" is the tag of Medium, Caste and so on.
    return not is_known_to_describe or MANAGEMENT_HEADING.search(heading) is not None
