"""Decides which rows of data take part in a round, and asks the clerk about those that may not belong.

A portal's export often has rows that must be left out. There are three ways to notice them:

    a doubtful value   a column that the layout does not use says Private, Closed or Retired
    a hidden row       the row is hidden in the workbook
    classes above 8    the norm, which is for classes 1-8, would be applied to a high school

The clerk answers the first with a *filter* on the column: ONLY or EXCEPT these values, or KEEP them after all. She
answers the others with "skip" or "read". `table.Table` shows each row to a `RowFilter`, which also counts the values of
the unused columns, so that the upload's preview page can offer them to be ticked.

A layout's `role` is the kind of file, such as "schools". It `is_clean` if its headings are the fields' exact names.
Its `above_8` lists the columns that may show classes above 8. Each is an index and `how` it shows them: by a count of
pupils or teachers, by the kind of school, or BY_TOTAL, which is by a total of pupils above that of classes 1-8.
"""

import re
from collections import Counter, defaultdict
from itertools import zip_longest
from typing import NamedTuple

from schools.reading.fields.answers import ABOVE_8, EMPTY_CELL, EXCEPT, FILTERS, HIDDEN, KEEP, ONLY
from schools.reading.fields.classes_above_8 import BY_TOTAL, shows_secondary
from schools.reading.report import WARNING, Layout, Report, ValueCount
from schools.reading.structure.grid import Grid
from schools.reading.values import cell_at, clean_text, is_blank, number_or_none, quoted
from schools.reading.words.classes import BANDS

from .row import Row
from .splitting_columns import FEW_VALUES, MANAGEMENT_HEADING, REMARKS_HEADING, UNRELATED_HEADING, columns_to_point_out

MOST_VALUES_COUNTED = 3 * FEW_VALUES  # Several spellings may still turn out to be one value.
MOST_VALUES_SHOWN = 200
BATCH_SIZE = 500  # Rows are counted in batches, a column at a time, which is much faster than cell by cell.
# Words that suggest that a row does not belong, for each kind of file.
DOUBTFUL_WORDS = {
    "schools": re.compile(
        r"(?i)\b(private|pvt|(un\W?)?aided|self\W*financ|un\W?recogni|closed|merged|defunct|(non|not)\W*(functional|"
        r"operational)|inactive|shut|de\W?notified)|निजी|खाजगी|अशासकीय|अनुदानित|बंद|बन्द|मर्ज|विलय"
    ),
    "teachers": re.compile(
        r"(?i)\b(retired|retd|superannuated|vrs|deceased|expired|died|dead|death|resigned|terminated|dismissed|"
        r"suspended|inactive|left|transferred out)\b|सेवानिवृत्त|मृत|निलंबित|त्यागपत्र"
    ),
}
# The codes for aided, private and unrecognised schools in DISE, the national database of schools.
NON_GOVERNMENT_CODES = ("4", "5", "8", "97", "98")
ACTIVE_HEADING = re.compile(r"(?i)(is\W?_?)?(school )?(active|functional|operational|in service)\W*")


def point_out_doubtful_sheets(layout: Layout, grids: list[Grid]) -> None:
    """Remark on those of several sheets whose name or title says, as "Private Aided" does, that they may not belong."""
    if layout.role not in DOUBTFUL_WORDS:
        return
    doubtful = []
    for grid in grids:
        titles = (cell for cells in grid.top_rows[: grid.header.top] for cell in cells)
        if any(map(DOUBTFUL_WORDS[layout.role].search, (grid.sheet.name, *titles))):
            doubtful.append(quoted(grid.sheet.name))
    if 0 < len(doubtful) < len(grids):
        names = ", ".join(doubtful[:FEW_VALUES])
        layout.point_out(
            "sheet", f"By their names or titles, these sheets may not belong, but they take part: {names}."
        )


def is_doubtful_value(role: str, heading: str, value: str) -> bool:
    """Return whether this value under this heading suggests that its row does not belong in a round.

    Examples are Status: Closed, Management: 5, Retired: Yes and Functional: No. `role` is the kind of file.
    """
    if role not in DOUBTFUL_WORDS or UNRELATED_HEADING.search(heading):
        return False
    if value in NON_GOVERNMENT_CODES:
        return role == "schools" and MANAGEMENT_HEADING.search(heading) is not None
    if value.casefold() in ("yes", "y", "true"):
        return DOUBTFUL_WORDS[role].search(heading.replace("_", " ")) is not None
    if value.casefold() in ("no", "n", "false"):
        return ACTIVE_HEADING.fullmatch(heading) is not None
    return DOUBTFUL_WORDS[role].search(value) is not None


class ValueCounts(NamedTuple):
    """How many rows have each text in one column."""

    in_rows_left_out: Counter[str]
    in_rows_kept: Counter[str]


class RowFilter:
    """The filter for the rows under one header. Its questions wait for the last row, so that they come together."""

    def __init__(self, layout: Layout, report: Report) -> None:
        self.layout = layout
        self.report = report
        self.filters = _filters_in_answers(layout)
        counted_columns = set(self.filters)
        unused = {index for index, heading in enumerate(layout.headings) if heading} - layout.used_columns()
        if layout.role in DOUBTFUL_WORDS:
            counted_columns |= unused
        elif layout.role == "preferences":  # It may have millions of rows, so only a column like Status is counted.
            counted_columns |= {index for index in unused if REMARKS_HEADING.search(layout.headings[index])}
        # By each counted column's index. A column drops out once it has too many different values.
        self.value_counts = {index: ValueCounts(Counter(), Counter()) for index in sorted(counted_columns)}
        # The rows whose values have not been counted yet.
        self._batch_left_out: list[list[str]] = []
        self._batch_kept: list[list[str]] = []
        self._hidden_rows: list[int] = []
        self._rows_above_8: list[int] = []
        self._columns_showing_above_8: set[int] = set()

    def keeps(self, row: Row, is_hidden: bool) -> bool:
        """Return whether the current row takes part, and note what `finish` will need to say of it."""
        return not self.reason_to_leave_out(row, is_hidden)

    def reason_to_leave_out(self, row: Row, is_hidden: bool) -> str:
        """Return why the current row takes no part, or "" if it does. Note what `finish` will need to say of it."""
        cells = row.cells
        reason = ""
        for index in self.filters:
            if not self._passes(index, cell_at(cells, index)):
                reason = f"Rows left out by their value in column {self.layout.label(index)}"
                break
        if not reason and is_hidden:
            self._hidden_rows.append(row.row_number)
            if self.layout.answers.get(HIDDEN) == "skip":
                reason = "Rows hidden in the workbook"
        if not reason and self.layout.above_8 and (showing := self._columns_with_higher_classes(row)):
            self._rows_above_8.append(row.row_number)
            self._columns_showing_above_8 |= showing
            if self.layout.answers.get(ABOVE_8) == "skip":
                reason = "Schools with classes above 8"
        if self.value_counts:
            batch = self._batch_left_out if reason else self._batch_kept
            batch.append(cells)
            if len(batch) == BATCH_SIZE:
                self._count_batches()
        return reason

    def _passes(self, index: int, cell: str) -> bool:
        """Return whether the clerk's filters on the column with this index let this cell through."""
        values_by_kind = self.filters.get(index, {})
        value = (clean_text(cell) or EMPTY_CELL).casefold()
        if ONLY in values_by_kind and value not in values_by_kind[ONLY]:
            return False
        return value not in values_by_kind.get(EXCEPT, ())

    def _columns_with_higher_classes(self, row: Row) -> set[int]:
        """Return the columns that show classes above 8 in this row, or none if the norm will not be applied to it."""
        primary, upper = (row.number_if_readable(band) or 0 for band in BANDS)  # pupils in classes 1-5 and 6-8
        # Until the clerk has said which columns give the pupils, any school may turn out to have some.
        # `questions` lists the fields that she has yet to answer about, and each band is such a field.
        may_have_pupils = primary or upper or not BANDS.keys().isdisjoint(self.layout.questions)
        # The norm is applied only to a row that has pupils and leaves its number sanctioned blank.
        if not may_have_pupils or not all(map(is_blank, row.cells_of("sanctioned"))):
            return set()
        showing = set()
        cells = row.cells
        for index, how in self.layout.above_8:
            if index >= len(cells) or not cells[index]:
                continue
            if how == BY_TOTAL:
                # A school without classes 6-8 has no higher ones, so its further pupils are below class 1.
                if upper and (number_or_none(cells[index]) or 0) > primary + upper:
                    showing.add(index)
            elif shows_secondary(how, cells[index]):
                showing.add(index)
        return showing

    def _count_batches(self) -> None:
        """Count the values of the waiting rows, and stop counting any column that has too many different ones."""
        _count_values(self._batch_left_out, {index: both.in_rows_left_out for index, both in self.value_counts.items()})
        _count_values(self._batch_kept, {index: both.in_rows_kept for index, both in self.value_counts.items()})
        self._batch_left_out.clear()
        self._batch_kept.clear()
        for index, counts in list(self.value_counts.items()):
            has_many_values = len(counts.in_rows_kept) > MOST_VALUES_COUNTED
            if (
                has_many_values
                and index not in self.filters
                and not REMARKS_HEADING.search(self.layout.headings[index])
            ):
                del self.value_counts[index]

    def finish(self) -> None:
        """Store the counts for the preview, and ask about the rows that may not belong."""
        self._count_batches()
        row_counts = {
            index: _merge_spellings(counts.in_rows_left_out + counts.in_rows_kept)
            for index, counts in self.value_counts.items()
        }
        unanswered = {index: counts for index, counts in row_counts.items() if index not in self.filters}
        pointed_out = columns_to_point_out(self.layout, unanswered)
        for index, counts in self.value_counts.items():
            self._report_column(index, counts, row_counts[index], is_pointed_out=index in pointed_out)
        if self._hidden_rows and not self.layout.answers.get(HIDDEN):
            rows = self.report.row_names(self._hidden_rows)
            self.report.ask(self.layout, HIDDEN, f"Rows hidden in the workbook: {rows}. Do they take part?")
        if self._rows_above_8 and not self.layout.answers.get(ABOVE_8):
            columns = self.layout.label(*sorted(self._columns_showing_above_8))
            rows = self.report.row_names(self._rows_above_8)
            cause = (
                f"Schools with classes above 8, by {columns}: {rows}. The norm is for classes 1-8, so the teachers of "
                "higher classes would count as surplus."
            )
            question = 'Say which columns give "Teachers working" for classes 1-8 alone, or leave those schools out.'
            self._ask_or_warn(ABOVE_8, cause, question)

    def _report_column(self, index: int, counts: ValueCounts, row_counts: Counter[str], is_pointed_out: bool) -> None:
        """Store one column's values for the preview, and ask about those that are doubtful or else point them out."""
        layout = self.layout
        doubtful = []
        if len(row_counts) > 1:  # A value that every row has does not set any row apart.
            doubtful = [value for value in row_counts if is_doubtful_value(layout.role, layout.headings[index], value)]
        self._store_tallies(index, row_counts, doubtful, is_pointed_out)

        values_by_kind = self.filters.get(index, {})
        filtered_values = values_by_kind.get(ONLY, set()) | values_by_kind.get(EXCEPT, set())
        for value in filtered_values - set(map(str.casefold, row_counts)):
            self._warn("Value that no row has", f"No row has {quoted(value)} in column {layout.label(index)}.")

        key = f"{EXCEPT}:#{index + 1}"  # the key of the answer that would leave rows out by this column
        kept_values = {clean_text(cell).casefold() for cell in counts.in_rows_kept}
        unconfirmed_values = kept_values - values_by_kind.get(KEEP, set())
        to_ask_about = [value for value in doubtful if value.casefold() in unconfirmed_values]
        # With an ONLY filter, the clerk has already named every value that takes part.
        if to_ask_about and ONLY not in values_by_kind:
            cause = f"Some rows may not belong in a round, by column {self._listing(index, to_ask_about, row_counts)}"
            self._ask_or_warn(key, cause, "Say whether they take part.")
        # A column that a question already names needs no remark.
        if is_pointed_out and not any(layout.label(index) in cause for cause in layout.causes.values()):
            listing = self._listing(index, [value for value, _ in row_counts.most_common()], row_counts)
            layout.point_out(key, f"The rows differ in column {listing} It is not used, so they all take part.")

    def _store_tallies(self, index: int, row_counts: Counter[str], doubtful: list[str], is_pointed_out: bool) -> None:
        """Store the values that the preview shows: all if they are few, or else those that are doubtful or left out."""
        some_value_repeats = len(row_counts) < row_counts.total()  # If none does, they are names or the like.
        shows_all = is_pointed_out or (1 < len(row_counts) <= FEW_VALUES and some_value_repeats)
        tallies = []
        for value, rows in row_counts.most_common():
            takes_part = self._passes(index, value)
            is_doubtful = value in doubtful
            if shows_all or is_doubtful or not takes_part:
                tallies.append(ValueCount(index, value, rows, takes_part, is_doubtful))
        self.layout.tallies += tallies[:MOST_VALUES_SHOWN]

    def _listing(self, index: int, values: list[str], row_counts: Counter[str]) -> str:
        """Return the end of a message that lists values with their counts, as in: E (Status): "Closed" (2)."""
        items = [f"{quoted(value)} ({row_counts[value]:,})" for value in values[:FEW_VALUES]]
        if len(values) > FEW_VALUES:
            items.append("…")
        return f"{self.layout.label(index)}: {', '.join(items)}."

    def _ask_or_warn(self, key: str, cause: str, question: str) -> None:
        """Ask whether some rows take part. In a file with the exact headings, only warn that they do."""
        if self.layout.is_clean:
            self._warn("Rows that may not belong", f"{cause} They take part.")
        else:
            self.report.ask(self.layout, key, f"{cause} {question}")

    def _warn(self, kind: str, cause: str) -> None:
        """Report a warning about the whole file. `kind` is a short title for it, and `cause` is its message."""
        self.report.add(WARNING, kind, self.layout.file, cause)


def _filters_in_answers(layout: Layout) -> dict[int, dict[str, set[str]]]:
    """Return the values in the clerk's filters, by the column's index and the kind of filter.

    The answer "except:#5" = "Closed" gives {4: {"except": {"closed"}}}.
    """
    filters: dict[int, dict[str, set[str]]] = defaultdict(dict)
    for key, lines in layout.answers.items():
        kind, _, position = key.partition(":#")
        if kind in FILTERS and lines:
            filters[int(position) - 1][kind] = set(lines.casefold().split("\n"))
    return filters


def _count_values(rows: list[list[str]], counters: dict[int, Counter[str]]) -> None:
    """Add the cells of these rows to the counters, which are by the index of their column."""
    columns = list(zip_longest(*rows, fillvalue=""))
    for index, counter in counters.items():
        counter.update(columns[index] if index < len(columns) else [""] * len(rows))


def _merge_spellings(cell_counts: Counter[str]) -> Counter[str]:
    """Return the counts with cells that differ only in case or spacing added together, under the first spelling."""
    spellings: dict[str, str] = {}
    row_counts: Counter[str] = Counter()
    for cell, count in cell_counts.items():
        value = clean_text(cell) or EMPTY_CELL
        first_spelling = spellings.setdefault(value.casefold(), value)
        row_counts[first_spelling] += count
    return row_counts
