"""Asks about rows of a preferences file that name schools, although a column that is not used seems to say no.

An example is a form on which a teacher answers No to "Do you want a transfer?", and must still pick a school. Only the
rows that name a school are counted, since a No changes nothing in any other.

Where a column splits those rows by words that the reader does not know, it is only pointed out.

The answer is a filter on that column, which leaves out the rows with those values, or keeps them. A heading's *tags*
are the kinds of word in it, in any language.
"""

import re
from collections import Counter

from schools.reading.fields.answers import EMPTY_CELL, EXCEPT, FILTERS, KEEP
from schools.reading.fields.choices import NO, WITHDRAWN, YES
from schools.reading.report import Layout, Offer
from schools.reading.rows.splitting_columns import REMARKS_HEADING
from schools.reading.rows.table import Table
from schools.reading.values import cell_at, clean_text, is_blank, quoted
from schools.reading.words.meaning import CHOICE
from schools.reading.words.vocabulary import FILLER_TAGS, UNKNOWN, tags_of

MOST_VALUES = 45  # A column with more different values holds names, times or the like.
MOST_WISHES = 3  # the most answers that a question about wanting a transfer is taken to have
TAGS_OF_WISHES = {"willing", CHOICE}
TAG_OF_TRANSFER = "merit"  # The vocabulary gives "transfer" this tag, for "Transfer Points".
FEWEST_WORDS_IN_A_SENTENCE = 3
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
        if layout.is_clean:  # Exact headings say what the file holds.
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
        """Ask about each column that seems to say no in some rows, or point it out. Call it after the last row."""
        for layout in self.table.parts.layouts:
            for index, cell_counts in self._counts_by_layout.get(layout.number, {}).items():
                if any(f"{kind}:#{index + 1}" in layout.answers for kind in FILTERS):
                    continue
                counts: Counter[str] = Counter()
                for cell, rows in cell_counts.items():
                    counts[clean_text(cell) or EMPTY_CELL] += rows
                heading = layout.headings[index]
                refusals = _refusals(heading, counts)
                # Naming the column of schools has always been a way to have every row read.
                if refusals and "school_code" not in layout.answers:
                    self._ask(layout, index, {value: counts[value] for value in refusals})
                # `RowFilter` points out a column such as Status, in any file.
                elif (refusals or _may_split_by_wish(heading, counts)) and not REMARKS_HEADING.search(heading):
                    _point_out(layout, index, dict(counts.most_common(MOST_WISHES)))

    def _ask(self, layout: Layout, index: int, refusals: dict[str, int]) -> None:
        """Ask whether the rows take part that have these values in this column. Each comes with its count of rows."""
        key = f"{EXCEPT}:#{index + 1}"
        lines = "\n".join(refusals)
        layout.offers[key] = [
            Offer("No. Leave those rows out.", {key: lines}),
            Offer("Yes. Those choices count like any others.", {f"{KEEP}:#{index + 1}": lines}),
        ]
        cause = f"Some rows name schools, but have this in column {layout.label(index)}: {_listing(refusals)}."
        self.table.report.ask(layout, key, f"{cause} Do the choices in those rows count?")


def _point_out(layout: Layout, index: int, counts: dict[str, int]) -> None:
    """Remark that the rows with each of these values in this column take part, and offer to leave some out."""
    key = f"{EXCEPT}:#{index + 1}"
    offers = [Offer("All those choices count.", {f"{KEEP}:#{index + 1}": "\n".join(counts)})]
    offers += [Offer(f"Leave out the rows with {quoted(value)}.", {key: value}) for value in counts]
    text = f"The rows differ in column {layout.label(index)}: {_listing(counts)}."
    layout.point_out(key, f"{text} It is not used, so the choices in all of them count.", offers)


def _listing(counts: dict[str, int]) -> str:
    """Name each value with its count of rows."""
    return ", ".join(f"{quoted(value)} ({rows:,})" for value, rows in counts.items())


def _may_split_by_wish(heading: str, counts: Counter[str]) -> bool:
    """Return whether a column has a few answers in words, under a question or a heading that is not known."""
    has_few_answers = 1 < len(counts) <= MOST_WISHES and len(counts) < counts.total()
    if not has_few_answers or re.search(r"\d", "".join(counts)) or _most_say_no(counts):
        return False
    tags = tags_of(heading)
    return heading.endswith("?") or bool(tags & TAGS_OF_WISHES) or tags - FILLER_TAGS == {UNKNOWN}


def _most_say_no(counts: Counter[str]) -> bool:
    """Return whether they do. The question is then about a claim such as illness, since those rows do pick schools."""
    return 2 * sum(rows for value, rows in counts.items() if _begins_with(NO, value)) > counts.total()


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
    is_an_unknown_sentence = tags - FILLER_TAGS == {UNKNOWN} and len(heading.split()) >= FEWEST_WORDS_IN_A_SENTENCE
    may_ask_about_transfer = TAG_OF_TRANSFER in tags or is_an_unknown_sentence
    return no if may_ask_about_transfer and not _most_say_no(counts) else []


def _begins_with(answer: re.Pattern[str], value: str) -> bool:
    """Return whether the value is this answer, alone or with more words after it, as in "No, I will remain"."""
    first_word = END_OF_FIRST_WORD.split(value)[0]
    return bool(answer.fullmatch(value) or (len(first_word) > 1 and answer.fullmatch(first_word)))
