"""A sheet that is built here cell by cell, and holds only the cells that are filled."""

from collections.abc import Iterator
from functools import cache

from .. import limits
from ..allowance import Allowance
from ..report import Unreadable
from ..source import Merge, Sheet
from .merges import clipped


class Grid:
    """`cells_before` are those of the workbook's earlier sheets, which share the limit."""

    def __init__(self, role: str, cells_before: int = 0, allowance: Allowance | None = None) -> None:
        self.allowance = allowance or Allowance(role)
        self.role, self.cells_before = role, cells_before
        self.height = self.width = self.held = 0
        self.fault: Unreadable | None = None
        self._runs: list[tuple[int, int, list[str]]] = []  # first row, how many times, cells
        self._merges: list[tuple[Merge, int]] = []  # and how many times its row is repeated
        self._cells: list[str] = []
        self.row, self.repeats, self.is_hidden = 0, 1, False  # of the row being built
        self._hidden_rows: set[int] = set()

    def next_sheet(self) -> "Grid":
        return Grid(self.role, self.cells_before + self.held, self.allowance)

    def put(self, column: int, values: list[str], times: int = 1) -> None:
        end = column + len(values) * times
        if end > self.width or self.row + self.repeats > self.height:
            self._grow(end)
        if not self.fault:
            cells = self._cells
            if column > len(cells):
                cells += [""] * (column - len(cells))
            cells[column:end] = values * times

    def merge(self, column: int, down: int, across: int) -> None:
        if down * across > 1:
            self._merges.append((Merge(self.row, column, self.row + down - 1, column + across - 1), self.repeats))

    def end_row(self) -> None:
        if self._cells:
            self._take_from_allowance()
        if self._cells:  # a refusal empties them
            self._runs.append((self.row, self.repeats, self._cells))
            self.held += len(self._cells)
            self._hidden_rows.update(range(self.row, self.row + self.repeats * self.is_hidden))
            self._cells = []
        self.row, self.repeats = self.row + self.repeats, 1

    def _take_from_allowance(self) -> None:
        last_start, last_repeats, _ = self._runs[-1] if self._runs else (0, 0, [])
        try:
            self.allowance.take(
                rows=self.repeats,
                cells=self.repeats * len(self._cells),
                text=self.repeats * sum(map(len, self._cells)),
                height=self.row + self.repeats - (last_start + last_repeats),
            )
        except Unreadable as fault:
            self.refuse(fault)

    def _grow(self, width: int) -> None:
        self.height, self.width = max(self.height, self.row + self.repeats), max(self.width, width)
        try:
            limits.check_extent(self.height, self.width)
            limits.check_rows(self.role, self.height)
            limits.check_all_sheets(self.cells_before + self.held + self.width)
        except Unreadable as fault:
            self.refuse(fault)

    def refuse(self, fault: Unreadable) -> None:
        self.fault, self.held = fault, 0
        self._runs, self._merges, self._cells = [], [], []

    def sheet(self, name: str, hidden: bool) -> Sheet:
        return Sheet(name, "workbook", self._rows, "", cache(self._clipped_merges), hidden, self._hidden_rows)

    def _clipped_merges(self) -> list[Merge]:
        if self.fault:
            raise self.fault
        copies = [(merge, min(repeats, self.height - merge.top)) for merge, repeats in self._merges]
        limits.check_repeated_merges(sum(times - 1 for _, times in copies if times > 1))
        ranges = (
            (top + n, left, bottom + n, right) for (top, left, bottom, right), times in copies for n in range(times)
        )
        return clipped(ranges, self.height, self.width)

    def _rows(self) -> Iterator[list[str]]:
        if self.fault:
            raise self.fault
        done = 0
        for row, repeats, cells in self._runs:
            for _ in range(row - done):
                yield [""] * self.width
            for _ in range(repeats):
                yield cells + [""] * (self.width - len(cells))
            done = row + repeats
