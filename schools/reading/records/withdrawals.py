"""Asks about rows of a preferences file that name schools, although a column that is not used seems to say no.

An example is a form on which a teacher answers No to "Do you want a transfer?", and must still pick a school. Only the
rows that name a school are counted, since a No changes nothing in any other.

The answer is a filter on that column, which leaves out the rows with those values, or keeps them. A heading's *tags*
are the kinds of word in it, in any language.
"""

import re
from collections import Counter

from schools.reading.fields.answers import EMPTY_CELL, EXCEPT, FILTERS, KEEP
from schools.reading.fields.choices import NO, WITHDRAWN, YES
from schools.reading.fields.columns import UNRELATED_TAG
from schools.reading.report import Layout, Offer
from schools.reading.rows.table import Table
from schools.reading.values import cell_at, clean_text, is_blank, quoted
from schools.reading.words.meaning import CHOICE
from schools.reading.words.vocabulary import tags_of

MOST_VALUES = 45  # A column with more different values holds names, times or the like.
TAGS_OF_WISHES = {"willing", CHOICE}
# These are the tags of what a form asks about the teacher herself. "points_part" is that of "Spouse" and "Disability".
TAGS_OF_OTHER_QUESTIONS = {UNRELATED_TAG, "points_part", "subset"}
END_OF_FIRST_WORD = re.compile(r"[\s,.(/]")


class Withdrawals:
    """The values of one file's unused columns, counted over the rows that name a school."""

    def __init__(self, table: Table) -> None:
        self.table = table
        # By the layout's number, and then by the column's index: how many rows have each cell.
        self._counts_by_layout: dict[int, dict[int, Counter[str]]] = {}
        self._counts: dict[int, Counter[str]] = {}  # those of the current layout

    def begin_layout(self) -> None:
        """Prepare for the rows under a new header."""
        layout = self.table.layout
        unused = sorted(set(range(len(layout.headings))) - layout.used_columns())
        # Exact headings say what the file holds. Naming the column of schools has always been a way to say so too.
        if layout.is_clean or "school_code" in layout.answers:
            unused = []
        self._counts = self._counts_by_layout.setdefault(layout.number, {index: Counter() for index in unused})

    def count_row(self) -> None:
        """Count the current row, which names a school."""
        for index, counts in self._counts.items():
            cell = cell_at(self.table.cells, index)
            # A column of remarks may say "Withdrawn" among any number of other values.
            if len(counts) < MOST_VALUES or WITHDRAWN.fullmatch(cell.strip()):
                counts[cell] += 1

    def ask_about_refusals(self) -> None:
        """Ask about each column that seems to say no in some rows. Call it after the last row."""
        for layout in self.table.parts.layouts:
            for index, cell_counts in self._counts_by_layout.get(layout.number, {}).items():
                is_answered = any(f"{kind}:#{index + 1}" in layout.answers for kind in FILTERS)
                counts: Counter[str] = Counter()
                for cell, rows in cell_counts.items():
                    counts[clean_text(cell) or EMPTY_CELL] += rows
                if not is_answered and (refusals := _refusals(layout.headings[index], counts)):
                    self._ask(layout, index, {value: counts[value] for value in refusals})

    def _ask(self, layout: Layout, index: int, refusals: dict[str, int]) -> None:
        """Ask whether the rows take part that have these values in this column. Each comes with its count of rows."""
        key = f"{EXCEPT}:#{index + 1}"
        lines = "\n".join(refusals)
        layout.offers[key] = [
            Offer("No. Leave those rows out.", {key: lines}),
            Offer("Yes. Those choices count like any others.", {f"{KEEP}:#{index + 1}": lines}),
        ]
        listing = ", ".join(f"{quoted(value)} ({rows:,})" for value, rows in refusals.items())
        cause = f"Some rows name schools, but have this in column {layout.label(index)}: {listing}."
        self.table.report.ask(layout, key, f"{cause} Do the choices in those rows count?")


def _refusals(heading: str, counts: Counter[str]) -> list[str]:
    """Return those of a column's values that seem to take back a row's choices."""
    if withdrawn := list(filter(WITHDRAWN.fullmatch, counts)):
        return withdrawn
    yes = [value for value in counts if _begins_with(YES, value)]
    no = [value for value in counts if _begins_with(NO, value)]
    blank = [value for value in counts if value == EMPTY_CELL or is_blank(value)]
    if not yes or counts.keys() - {*yes, *no, *blank}:
        return []
    tags = tags_of(heading)
    if tags & TAGS_OF_WISHES:
        return no + blank
    # Most of those who pick schools do want a transfer. Few say yes to a question that gives a claim, such as illness.
    most_say_yes = sum(counts[value] for value in yes) >= sum(counts[value] for value in no)
    is_about_something_else = bool(tags & TAGS_OF_OTHER_QUESTIONS) or all(map(str.isdecimal, yes))
    return no if most_say_yes and not is_about_something_else else []


def _begins_with(answer: re.Pattern[str], value: str) -> bool:
    """Return whether the value is this answer, alone or with more words after it, as in "No, I will remain"."""
    first_word = END_OF_FIRST_WORD.split(value)[0]
    return bool(answer.fullmatch(value) or (len(first_word) > 1 and answer.fullmatch(first_word)))
