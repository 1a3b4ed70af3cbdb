"""What a header is, and quick tests of whether a row is a header, a row of column numbers, or a total.

A header can take several rows, in which an upper label groups the columns below it:

    | School code | Teachers             |
    |             | Working | Sanctioned |

A column's path is its labels from the top down, such as ("Teachers", "Working"). `header_search` finds the headers.

`tags_of` gives the sense of each word of a cell, in any language, as a tag such as "total" or "district". A number has
the tag NUMBER, and a word that is in no list has UNKNOWN. FILLER_TAGS are for linking words and signs, such as "of".
`comparison_key` reduces a text to its lower-case letters and digits.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from schools.reading.values import clean_text, comparison_key
from schools.reading.words.meaning import HeadingPath
from schools.reading.words.vocabulary import FILLER_TAGS, NUMBER, UNKNOWN, tags_of

HEADER_SEARCH_ROWS = 60  # a sheet's first header must be within this many rows of its top
MOST_HEADER_ROWS = 8
# A label that has the word "total", in English or Hindi.
TOTAL = re.compile(r"(.* )?((grand|sub)?-?totals?|कुल|योग|महायोग|कुलयोग)([ :.(].*)?", re.IGNORECASE)
LONGEST_TOTAL_LABEL = 60
START_OF_FORMULA = re.compile(r"(?<=\w)\s*[=(]")  # what follows a column's number in "4 = 2 - 3" or "4 (2-3)"


class Header(NamedTuple):
    """One header, which is rows[top:end] of the rows that were searched."""

    top: int
    end: int  # a row of column numbers below the headings is included
    paths: list[HeadingPath]  # one for each column; empty for a column without a heading

    @property
    def width(self) -> int:
        """Return the number of columns up to the last one that has a heading."""
        return max((column + 1 for column, path in enumerate(self.paths) if path), default=0)

    @property
    def key(self) -> tuple[str, ...]:
        """Return one text for each column, which is the same wherever this header recurs, in any case or spacing.

        By this the reader recognises a header that it has met before, and reuses its layout or the clerk's answers.
        """
        return tuple("/".join(map(comparison_key, path)) for path in self.paths[: self.width])


def is_total_label(cell: str) -> bool:
    """Return whether a cell reads like the label of a totals row: "Total", "Block total", or Marathi's "एकूण"."""
    if len(cell) > LONGEST_TOTAL_LABEL or re.search(r"\d{5}", cell):  # Five digits together are a code.
        return False
    if TOTAL.fullmatch(cell):
        return True
    tags = tags_of(cell) - FILLER_TAGS
    if "total" not in tags:
        return False
    # A short phrase in an Indian script may have any other words. Otherwise they may only say what was totalled.
    is_short_indian_phrase = not cell.isascii() and len(cell.split()) <= 3
    return is_short_indian_phrase or tags <= {"total", "district", "block"}


def is_column_numbering(cells: Sequence[str]) -> bool:
    """Return whether this is the row of column numbers that government forms put under the headings.

    It may read "1, 2, 3, 4 = 2 - 3", or use letters. With only three columns or fewer, each must be in brackets, since
    a row of data could read "1, 2, 3" too.
    """
    labels = [START_OF_FORMULA.split(cell)[0] for cell in map(clean_text, cells) if cell]
    if labels and comparison_key(labels[0]) not in ("1", "a"):  # Most rows end here, which spares the work below.
        return False
    keys = [comparison_key(label) for label in labels]
    numbers = [str(index + 1) for index in range(len(keys))]
    letters = [chr(ord("a") + index) for index in range(len(keys))]
    if keys not in (numbers, letters):
        return False
    return len(labels) > 3 or all(label.startswith("(") for label in labels)


def may_be_headings(filled: Sequence[str]) -> bool:
    """Return whether a row's non-empty cells, `filled`, have a known word and no number that only data would have.

    This quick test spares a full search for a header at each row of data. A cell of digits alone is data, unless it has
    four, as a year in a heading does. Seven digits together anywhere in a cell are a code, and so are data too.
    """
    for cell in filled:
        if (cell.isdecimal() and len(cell) != 4) or re.search(r"\d{7}", cell):
            return False
    return any(tags_of(cell) - {UNKNOWN, NUMBER, *FILLER_TAGS} for cell in filled)
