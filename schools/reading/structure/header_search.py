"""Finds a header among a sheet's rows, and works out each column's path.

A label is the text of one cell of a header. A column's path is its labels from the top down, such as ("Teachers",
"Working"). A wide heading stands over several columns, which are its group. A tall one has no sub-heading below it.

The search starts from a row that could hold headings. It grows downwards while the next row holds sub-headings, and
then upwards while the row above names groups of columns. It must not take in a title above or the data below.

It judges a cell by the field that the cell would name as a heading, and by the tags of its words. A tag is a word's
sense in any language: "code" for "ID", "count" for "No.", "dated" for a date or a year, and UNKNOWN for an unlisted
word. The key field is the one that says which school or teacher a row is about, such as the school's code. A quantity
is something that columns count or add up, such as teachers working, pupils or points.
"""

import re
from collections.abc import Container, Sequence
from functools import cache
from itertools import pairwise

from schools.reading.allowance import Allowance
from schools.reading.source import Merge
from schools.reading.values import CopiedFromMerge, cell_at, clean_text, comparison_key, is_blank, number_or_none
from schools.reading.words.classes import restore_class_range
from schools.reading.words.headings import KEY_FIELDS, NUMBERED_CHOICE
from schools.reading.words.meaning import QUANTITIES, HeadingPath, meaning_of
from schools.reading.words.vocabulary import NUMBER, UNKNOWN, tags_of

from .header import MOST_HEADER_ROWS, Header, is_column_numbering, is_total_label

CHARACTERS_IN_A_CHECK = 10  # so many characters, or empty cells, take about as long to check as one short cell
INITIALS = {"s": "Sanctioned", "w": "Working", "v": "Vacant"}  # offices abbreviate these three headings so
# A cell that starts with a long code, or is an email address. A title that only mentions a code, such as
# "UDISE code, 08990100101", does not match.
CODE_OR_EMAIL = re.compile(r"\D{0,4}\d{7,}.*|.*@.*")

FilledCells = dict[int, str]  # a row's filled cells, by column


class HeaderSearch:
    """A search of some consecutive rows of one sheet. Every `row` here is an index into those rows."""

    def __init__(
        self,
        role: str,
        rows: Sequence[Sequence[str]],
        merges: Sequence[Merge],
        answered_headings: set[str],
        allowance: Allowance | None = None,
    ) -> None:
        """Prepare to search `rows`. `merges` are the ranges of merged cells, with rows numbered as in `rows`.

        `answered_headings` are the headings that the clerk has said give a field, as "On rolls" may give the number
        working. They come without case, spaces or punctuation. `allowance` limits the work that is spent on one file,
        and any search raises Unreadable once it is used up.
        """
        self.role = role
        self.answered_headings = answered_headings
        self.allowance = allowance or Allowance(role)
        self._number_in = cache(number_or_none)  # the search comes back to each cell many times
        self.rows = [list(map(_as_label, cells)) for cells in rows]
        self.merges = [merge for merge in merges if 0 <= merge.top < len(rows)]

    def first_header(self) -> Header:
        """Return the first header that names the key field, or failing that the one that names the most fields."""
        filled_counts = [sum(map(bool, cells)) for cells in self.rows]
        # A title such as "Teachers" may look like a heading, but it stands alone in its row. So a header's row needs
        # two filled cells, unless no row has that many.
        fewest_cells = min(max(filled_counts), 2)
        wide_rows = [row for row, filled_count in enumerate(filled_counts) if filled_count >= fewest_cells]
        headers = [self._header_around(row) for row in wide_rows if self._has_only_labels(row)]
        if not headers:  # Every row looks like data, but the caller needs a header in any case.
            headers = [self._header_around(wide_rows[0])]

        for header in headers:
            if KEY_FIELDS[self.role] in self.fields(header.paths):
                return header
        return max(headers, key=lambda header: (len(self.fields(header.paths)), header.width))

    def header_at_top(self, met_before: Container[tuple[str, ...]] = ()) -> Header | None:
        """Return the header that begins in the very first row, or None. This finds a header below another table.

        It must name the key field or three fields, unless the file has had the same header before. `met_before` holds
        the `key` of each earlier header, which is its paths without case or spacing.
        """
        for row in range(min(MOST_HEADER_ROWS, len(self.rows))):
            if not self._has_only_labels(row):
                return None
            if sum(map(bool, self.rows[row])) < 2:  # A lone cell can join a header only as the name of a group.
                continue
            header = self._header_around(row)
            if header.top == 0:
                fields = self.fields(header.paths)
                if KEY_FIELDS[self.role] in fields or len(fields) > 2 or header.key in met_before:
                    return header
        return None

    def fields(self, paths: Sequence[HeadingPath]) -> set[str]:
        """Return the fields that these paths name. A heading that the clerk's answers name counts as a field too."""
        recognised = {self._field_of(path) for path in paths} - {""}
        answered = self.answered_headings & {comparison_key(" ".join(path)) for path in paths}
        return recognised | answered

    def _field_of(self, path: HeadingPath) -> str:
        """Return the field that a path names, or "" if it names none."""
        return meaning_of(self.role, path).field

    def _has_only_labels(self, row: int) -> bool:
        """Return whether a row has some text, and no code or email address, unless schools' codes head its columns."""
        cells = self.rows[row]
        code_count = sum(map(bool, map(CODE_OR_EMAIL.fullmatch, cells)))
        if code_count > 1 and self.role == "preferences":
            return any(self._field_of((cell,)) == "employee_id" for cell in cells if not re.search(r"\d", cell))
        return any(cells) and not code_count

    def _header_around(self, row: int) -> Header:
        """Grow a header from this row: first downwards, and then upwards."""
        top = row
        end = row + 1
        while end < len(self.rows) and end - top < MOST_HEADER_ROWS and self._holds_subheadings(top, end):
            end += 1
        while top > 0 and end - top < MOST_HEADER_ROWS and self._names_groups(top - 1, end):
            top -= 1
        paths = self._paths(top, end)
        if end < len(self.rows) and self._numbers_the_columns(top, end):
            end += 1
        return Header(top, end, paths)  # It takes in a row of column numbers, but its paths do not.

    def _numbers_the_columns(self, top: int, row: int) -> bool:
        """Return whether `row` numbers the columns of the header that runs from `top` down to it.

        Classes 1, 2, 3 look the same, but they begin further to the right than the header does.
        """
        first_columns = [_first_filled_column(cells) for cells in self.rows[top : row + 1]]
        return first_columns[-1] <= min(first_columns) and is_column_numbering(self.rows[row])

    def _cells_to_check(self, row: int) -> FilledCells:
        """Return a row's filled cells, and charge the work of checking them to the allowance."""
        cells = self.rows[row]
        filled = {column: cell for column, cell in enumerate(cells) if cell}
        length = len(cells) + sum(map(len, cells))
        self.allowance.take_heading_checks(len(filled) + length // CHARACTERS_IN_A_CHECK)
        return filled

    def _holds_subheadings(self, top: int, row: int) -> bool:
        """Return whether `row` holds further headings under those in the rows from `top` down to it."""
        filled = self._cells_to_check(row)
        if not filled:
            # An empty row is part of the header only if a merged heading runs right through it.
            return any(top <= merge.top < row < merge.bottom for merge in self.merges)
        if not self._has_only_labels(row) or self._numbers_the_columns(top, row):
            return False

        # Without spreading, only the first column of a wide heading has a path, which shows where each heading starts.
        paths_above = self._paths(top, row, spread=False)
        fields_above = {column: self._field_of(paths_above[column]) for column in filled if column < len(paths_above)}
        if any(self._cannot_stand_under(fields_above.get(column), cell) for column, cell in filled.items()):
            return False

        numbers = [int(number) for number in map(self._number_in, filled.values()) if number is not None]
        if numbers:  # A row with numbers is data, unless they are classes or ranks.
            return self._are_numbered_parts(paths_above, filled, numbers)
        # A colon is the sign of a section's title, such as "Block: East".
        if any(":" in cell for cell in filled.values()):
            return False
        if len(filled) == 1:
            # One known word under a quantity may narrow it, as "Male" does. Any other lone cell is a title or a note.
            [(column, cell)] = filled.items()
            return column > 0 and fields_above.get(column) in QUANTITIES and UNKNOWN not in tags_of(cell)
        if all(map(is_blank, filled.values())):  # Each cell is only a dash, or a word such as "N/A".
            return False
        return self._is_shaped_like_subheadings(top, row, filled) or _has_mostly_known_words(filled)

    def _cannot_stand_under(self, field_above: str | None, cell: str) -> bool:
        """Return whether a cell shows that its row holds no sub-headings, given the field of the heading above it."""
        key_field = KEY_FIELDS[self.role]
        own_field = self._field_of((cell,))
        if own_field == key_field and field_above != key_field:
            return True  # This is the header's main row. The search will start again from it, and look upwards.
        if field_above in ("school_code", "employee_id") and re.search(r"\d", cell):
            return True  # The cell is a code.
        # Under the key field's heading, a cell can only repeat that heading or finish it, as "Code" or "No." does.
        return field_above == key_field and own_field != key_field and not tags_of(cell) <= {"code", "count"}

    def _is_shaped_like_subheadings(self, top: int, row: int, filled: FilledCells) -> bool:
        """Return whether a row fills a gap under a wide heading, and also leaves a gap under a tall one.

        A wide heading is written only in its first column, so its later sub-headings have empty cells above them.
        """
        is_under_a_wide_heading = any(not cell_at(self.rows[row - 1], column) for column in filled)
        is_next_to_a_tall_heading = any(cell and column not in filled for column, cell in enumerate(self.rows[top]))
        return is_under_a_wide_heading and is_next_to_a_tall_heading

    def _are_numbered_parts(self, paths_above: list[HeadingPath], filled: FilledCells, numbers: list[int]) -> bool:
        """Return whether a row's `numbers` are sub-headings, as classes under "Enrolment" or ranks under "Options" are.

        They must count upwards under one wide heading, though they may start again from the first number.
        """
        first_column = min(column for column, cell in filled.items() if self._number_in(cell) is not None)
        if first_column == 0 or len(numbers) < 2:
            return False
        next_column_has_own_heading = first_column + 1 < len(paths_above) and paths_above[first_column + 1]
        if next_column_has_own_heading:
            return False
        wide_heading = next((path for path in reversed(paths_above[: first_column + 1]) if path), ())
        # "choice" is the field of a heading such as "Options", NUMBERED_CHOICE of "Option 1", and "" of an unknown one.
        can_have_numbered_parts = self._field_of(wide_heading) in ("pupils", "choice", NUMBERED_CHOICE, "")
        counts_upwards = all(number in (previous + 1, numbers[0]) for previous, number in pairwise(numbers))
        return can_have_numbered_parts and counts_upwards

    def _names_groups(self, row: int, end: int) -> bool:
        """Return whether `row` names groups of the columns in the header below it, which ends before row `end`."""
        filled = self._cells_to_check(row)
        if not filled:
            return False
        if self._is_merged_down(row):  # A tall heading starts in this row.
            return True
        if not self._has_only_labels(row) or any(":" in cell or is_total_label(cell) for cell in filled.values()):
            return False
        if any(self._number_in(cell) is not None and "dated" not in tags_of(cell) for cell in filled.values()):
            return False  # The only number that can name a group is a year.

        paths_below = self._paths(row + 1, end)
        fields_below = [self._field_of(path) for path in paths_below]
        first_column = _first_filled_column(paths_below)
        key_field = KEY_FIELDS[self.role]
        key_column = fields_below.index(key_field) if key_field in fields_below else first_column
        if len(filled) == 1:
            # A lone cell is a title if it stands at the left or over the key, or if it is a long unknown phrase.
            [(column, cell)] = filled.items()
            spans_the_key = any(merge.top == row and merge.left <= key_column <= merge.right for merge in self.merges)
            is_long_phrase = UNKNOWN in tags_of(cell) and len(cell.split()) > 3
            return column not in (first_column, key_column) and not spans_the_key and not is_long_phrase

        # The row may be the last row of data in a table above. If so, it has a code in the key field's column, or it is
        # nearly full and has an unknown word there.
        cell_over_key = filled.get(key_column, "")
        is_nearly_full = len(filled) >= sum(map(bool, paths_below)) - 1
        is_data = re.search(r"\d", cell_over_key) or (is_nearly_full and UNKNOWN in tags_of(cell_over_key))
        return not is_data and not self._is_line_of_a_form(filled)

    def _is_line_of_a_form(self, filled: FilledCells) -> bool:
        """Return whether a row has a label with its value in the next cell, such as "District" and "Hisar"."""
        for column, cell in filled.items():
            is_a_label = self._field_of((cell,)) in ("district", "block", "subject")
            if is_a_label and column + 1 in filled and not self._field_of((filled[column + 1],)):
                return True
        return False

    def _is_merged_down(self, row: int) -> bool:
        """Return whether any cell of this row is merged with the one below it."""
        return any(merge.top <= row < merge.bottom for merge in self.merges)

    def _paths(self, top: int, end: int, spread: bool = True) -> list[HeadingPath]:
        """Return each column's labels in rows[top:end], without blanks or repeats.

        With `spread`, a group's name counts for all of its columns, and not only for the one in which it is written.
        """
        width = max(len(cells) for cells in self.rows[top:end])
        labels = [cells + [""] * (width - len(cells)) for cells in self.rows[top:end]]
        if spread:
            merges = [
                merge._replace(top=merge.top - top, bottom=merge.bottom - top)
                for merge in self.merges
                if top <= merge.top < end and merge.left < width
            ]
            _spread_group_names(labels, merges)
        for cells in labels:
            # A single letter could mean anything, but S and W in one row stand for Sanctioned and Working.
            if {"s", "w"} <= set(map(str.casefold, cells)):
                cells[:] = [INITIALS.get(cell.casefold(), cell) for cell in cells]
        return [tuple(dict.fromkeys(filter(None, column))) for column in zip(*labels, strict=True)]


def _as_label(cell: str) -> str:
    """Return a cell as the search sees it.

    A merged cell's value has been copied into the merge's lower rows, and those copies count as empty.
    A "1-5" or "6-8" that a spreadsheet made into a date is put back.
    """
    return "" if isinstance(cell, CopiedFromMerge) else restore_class_range(clean_text(cell))


def _first_filled_column(cells: Sequence[object]) -> int:
    """Return the index of the first cell or path that is not empty, or 0 if all are."""
    return next((column for column, cell in enumerate(cells) if cell), 0)


def _has_mostly_known_words(filled: FilledCells) -> bool:
    """Return whether at least two thirds of these cells have only known words, and are not just numbers."""
    known_cells = sum(UNKNOWN not in tags and tags != {NUMBER} for tags in map(tags_of, filled.values()))
    return 3 * known_cells >= 2 * len(filled)


def _spread_group_names(labels: list[list[str]], merges: list[Merge]) -> None:
    """Copy each group's name rightwards over all of its columns, in the header's rows `labels`.

    A merge says how far the name reaches. Without one, as in a CSV file, it reaches until another group starts.
    """
    written = [list(cells) for cells in labels]  # the labels before any spreading
    merges_by_corner = {(merge.top, merge.left): merge for merge in merges}
    for row, cells in enumerate(labels):
        rows_below = written[row + 1 :]
        for start, name in enumerate(written[row]):
            if not name:
                continue
            merge = merges_by_corner.get((row, start))
            if merge:
                merged_columns = slice(start, merge.right + 1)
                cells[merged_columns] = [name] * len(cells[merged_columns])
            elif any(lower[start] for lower in rows_below):  # Only a name with sub-headings is a group's name.
                for column in range(start + 1, len(cells)):
                    starts_another_group = any(upper[column] for upper in written[: row + 1])
                    leaves_parent_group = row > 0 and labels[row - 1][column] != labels[row - 1][start]
                    if starts_another_group or leaves_parent_group or not any(lower[column] for lower in rows_below):
                        break
                    cells[column] = name
