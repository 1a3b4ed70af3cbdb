"""Finds the rows of a header, and each column's path down them."""

import re
from collections.abc import Container, Sequence
from functools import cache
from typing import NamedTuple

from schools.reading.allowance import Allowance
from schools.reading.source import Merge
from schools.reading.values import Copied, is_blank, number_or_none, squash, text
from schools.reading.words.classes import undated
from schools.reading.words.headings import KEYS, NUMBERED_CHOICE
from schools.reading.words.meaning import EMPTY, QUANTITIES, Path, meaning_of
from schools.reading.words.vocabulary import NUMBER, UNKNOWN, tags_of

HEADER_SEARCH_ROWS = 60
TALLEST = 8
CHARACTERS_IN_A_CHECK = 10  # so many characters, or empty cells, take about as long to check as one short cell
INITIALS = {"s": "Sanctioned", "w": "Working", "v": "Vacant"}
TOTAL = re.compile(r"(.* )?((grand|sub)?-?totals?|कुल|योग|महायोग|कुलयोग)([ :.(].*)?", re.IGNORECASE)


class Header(NamedTuple):
    top: int  # its rows are rows[top:end]
    end: int
    paths: list[Path]

    @property
    def key(self) -> tuple[str, ...]:
        """Equal for the same header met again, whatever its case and spacing."""
        return tuple("/".join(map(squash, path)) for path in self.paths[: _width(self.paths)])


def _width(paths: Sequence[Path]) -> int:
    return max((n + 1 for n, path in enumerate(paths) if path), default=0)


def says_total(cell: str) -> bool:
    """Whether this is how a totals row is labelled: Total, Block total, एकूण."""
    if len(cell) > 60 or re.search(r"\d{5}", cell):
        return False
    tags = tags_of(cell) - EMPTY
    if TOTAL.fullmatch(cell):
        return True
    return "total" in tags and (not cell.isascii() and len(cell.split()) <= 3 or tags <= {"total", "district", "block"})


def is_numbering(cells: Sequence[str]) -> bool:
    """The row of column numbers that government forms put under the headings: 1, 2, 3, 4 = 2 - 3."""
    filled = [re.split(r"(?<=\w)\s*[=(]", cell)[0] for cell in map(text, cells) if cell]
    if filled and squash(filled[0]) not in ("1", "a"):  # most rows end here, which spares the work below
        return False
    labels = [squash(cell) for cell in filled]
    numbers, letters = [str(n + 1) for n in range(len(labels))], [chr(ord("a") + n) for n in range(len(labels))]
    return labels in (numbers, letters) and (len(labels) > 3 or all(cell.startswith("(") for cell in filled))


def may_be_headings(filled: Sequence[str]) -> bool:
    """A quick test, to spare the search at each row of data."""
    if any(cell.isdecimal() and len(cell) != 4 or re.search(r"\d{7}", cell) for cell in filled):
        return False
    return any(tags_of(cell) - {UNKNOWN, NUMBER, *EMPTY} for cell in filled)


class HeaderSearch:
    """Looks at a run of a sheet's rows. `merges` count from the first of them."""

    def __init__(
        self,
        role: str,
        rows: Sequence[Sequence[str]],
        merges: Sequence[Merge],
        named: set[str],
        allowance: Allowance | None = None,
    ) -> None:
        self.role, self.named = role, named  # headings that a person's answers name
        self.allowance = allowance or Allowance(role)
        self._number_in = cache(number_or_none)  # the search comes back to each cell many times
        self.rows = [["" if isinstance(cell, Copied) else undated(text(cell)) for cell in row] for row in rows]
        self.merges = [merge for merge in merges if 0 <= merge.top < len(rows)]

    def first(self) -> Header:
        """The first header with the code's heading. Failing that, the row most like one."""
        widest = max(sum(map(bool, row)) for row in self.rows)
        # A title such as "Teachers" may look like a heading, but it stands alone in its row.
        wide = [n for n, row in enumerate(self.rows) if sum(map(bool, row)) >= min(widest, 2)]
        headers = [self._around(n) for n in wide if self._is_wordy(n)] or [self._around(wide[0])]
        keyed = [header for header in headers if KEYS[self.role] in self.fields(header.paths)]
        return keyed[0] if keyed else max(headers, key=lambda h: (len(self.fields(h.paths)), _width(h.paths)))

    def at_top(self, met_before: Container[tuple[str, ...]] = ()) -> Header | None:
        """A header that begins in the first row, below another table."""
        for n in range(min(TALLEST, len(self.rows))):
            if not self._is_wordy(n):
                return None
            if sum(map(bool, self.rows[n])) > 1 and (header := self._around(n)).top == 0:
                fields = self.fields(header.paths)
                if KEYS[self.role] in fields or len(fields) > 2 or header.key in met_before:
                    return header
        return None

    def fields(self, paths: Sequence[Path]) -> set[str]:
        found = {meaning_of(self.role, path).field for path in paths} - {""}
        return found | (self.named & {squash(" ".join(path)) for path in paths})

    def _is_wordy(self, n: int) -> bool:
        """No row of a header holds a code, though a line of a form's title may: "UDISE code, 08990100101"."""
        return any(self.rows[n]) and not any(re.fullmatch(r"\D{0,4}\d{7,}.*|.*@.*", cell) for cell in self.rows[n])

    def _around(self, n: int) -> Header:
        top, end = n, n + 1
        while end < len(self.rows) and end - top < TALLEST and self._continues(top, end):
            end += 1
        while top > 0 and end - top < TALLEST and self._groups(top - 1, end):
            top -= 1
        paths = self._paths(top, end)
        return Header(top, end + (end < len(self.rows) and self._is_numbering(top, end)), paths)

    def _is_numbering(self, top: int, n: int) -> bool:
        """Not the numbers of classes, which begin further to the right."""
        starts = [next((column for column, cell in enumerate(row) if cell), 0) for row in self.rows[top : n + 1]]
        return starts[-1] <= min(starts) and is_numbering(self.rows[n])

    def _cell(self, row: int, column: int) -> str:
        return self.rows[row][column] if column < len(self.rows[row]) else ""

    def _cells_to_check(self, n: int) -> dict[int, str]:
        """Return the filled cells of row `n` by column, and charge the work of checking them to the allowance."""
        row = self.rows[n]
        filled = {column: cell for column, cell in enumerate(row) if cell}
        length = len(row) + sum(map(len, row))
        self.allowance.take_heading_checks(len(filled) + length // CHARACTERS_IN_A_CHECK)
        return filled

    def _continues(self, top: int, n: int) -> bool:
        """Whether row `n` holds headings under those of the rows from `top`."""
        filled = self._cells_to_check(n)
        if not filled:
            return any(merge.top < n < merge.bottom for merge in self.merges if merge.top >= top)
        if not self._is_wordy(n) or self._is_numbering(top, n):
            return False
        above = self._paths(top, n, spread=False)
        fields = {c: meaning_of(self.role, above[c]).field for c in filled if c < len(above)}
        for column, cell in filled.items():
            field, again = fields.get(column), meaning_of(self.role, (cell,)).field
            if again == KEYS[self.role] != field:  # the search begins there, and looks upwards
                return False
            if field in ("school_code", "employee_id") and re.search(r"\d", cell):
                return False
            if field == KEYS[self.role] and again != field and not tags_of(cell) <= {"code", "count"}:
                return False
        tags = [tags_of(cell) for cell in filled.values()]
        numbers = [int(value) for value in map(self._number_in, filled.values()) if value is not None]
        if numbers:
            return self._are_numbered_parts(above, filled, numbers)
        if len(filled) == 1:
            column, cell = next(iter(filled.items()))
            return column > 0 and fields.get(column) in QUANTITIES and UNKNOWN not in tags[0] and ":" not in cell
        if any(":" in cell for cell in filled.values()) or all(map(is_blank, filled.values())):
            return False
        is_under_a_span = any(not self._cell(n - 1, column) for column in filled)
        is_beside_a_tall_cell = any(self._cell(top, c) and c not in filled for c in range(len(self.rows[top])))
        known = sum(UNKNOWN not in found and found != {NUMBER} for found in tags)
        return is_under_a_span and is_beside_a_tall_cell or 3 * known >= 2 * len(tags)

    def _are_numbered_parts(self, above: list[Path], filled: dict[int, str], numbers: list[int]) -> bool:
        """Classes 1, 2, 3 under "Enrolment", or choices under "Options"."""
        first = min(column for column, cell in filled.items() if number_or_none(cell) is not None)
        parent = next((path for path in reversed(above[: first + 1]) if path), ())
        field = meaning_of(self.role, parent).field
        is_counted = all(b in (a + 1, numbers[0]) for a, b in zip(numbers, numbers[1:], strict=False))
        is_heading = field in ("pupils", "choice", NUMBERED_CHOICE, "") and first > 0
        return is_heading and is_counted and len(numbers) > 1 and not (first + 1 < len(above) and above[first + 1])

    def _groups(self, n: int, end: int) -> bool:
        """Whether row `n` names groups of the columns below it, and is no title."""
        filled = self._cells_to_check(n)
        if not filled or not self._is_wordy(n) or any(":" in cell or says_total(cell) for cell in filled.values()):
            return bool(filled) and self._is_merged_down(n)
        if self._is_merged_down(n):
            return True
        below = self._paths(n + 1, end)
        fields = [meaning_of(self.role, path).field for path in below]
        first = next((column for column, path in enumerate(below) if path), 0)
        key = fields.index(KEYS[self.role]) if KEYS[self.role] in fields else first
        if any(self._number_in(cell) is not None and "dated" not in tags_of(cell) for cell in filled.values()):
            return False
        if len(filled) == 1:
            column, cell = next(iter(filled.items()))
            spans_the_code = any(m.top == n and m.left <= key <= m.right for m in self.merges)
            is_long = UNKNOWN in tags_of(cell) and len(cell.split()) > 3
            return column != first and column != key and not spans_the_code and not is_long
        is_a_form = any(
            meaning_of(self.role, (cell,)).field in ("district", "block", "subject")
            and column + 1 in filled
            and not meaning_of(self.role, (filled[column + 1],)).field
            for column, cell in filled.items()
        )
        is_data = key in filled and UNKNOWN in tags_of(filled[key]) and len(filled) >= sum(map(bool, below)) - 1
        return not is_a_form and not is_data and not re.search(r"\d", filled.get(key, ""))

    def _is_merged_down(self, n: int) -> bool:
        return any(merge.top <= n < merge.bottom for merge in self.merges)

    def _paths(self, top: int, end: int, spread: bool = True) -> list[Path]:
        width = max(len(row) for row in self.rows[top:end])
        grid = [[self._cell(row, column) for column in range(width)] for row in range(top, end)]
        merges = [merge for merge in self.merges if top <= merge.top < end and merge.left < width]
        if spread:
            _spread(grid, [merge._replace(top=merge.top - top, bottom=merge.bottom - top) for merge in merges])
        for row in grid:
            if {"s", "w"} <= set(map(str.casefold, row)):
                row[:] = [INITIALS.get(cell.casefold(), cell) for cell in row]
        return [tuple(dict.fromkeys(filter(None, labels))) for labels in zip(*grid, strict=True)]


def _spread(grid: list[list[str]], merges: list[Merge]) -> None:
    """Puts a group's name above each of its columns: by its merge, or else up to the next name in its row."""
    written = [list(row) for row in grid]
    merged = {(merge.top, merge.left): merge for merge in merges}
    for level, row in enumerate(grid):
        for start, label in enumerate(written[level]):
            if not label:
                continue
            if merge := merged.get((level, start)):
                row[start : merge.right + 1] = [label] * len(row[start : merge.right + 1])
            elif any(lower[start] for lower in written[level + 1 :]):
                for column in range(start + 1, len(row)):
                    begins_a_group = any(upper[column] for upper in written[: level + 1])
                    leaves_the_group = level > 0 and grid[level - 1][column] != grid[level - 1][start]
                    if begins_a_group or leaves_the_group or not any(lower[column] for lower in written[level + 1 :]):
                        break
                    row[column] = label
