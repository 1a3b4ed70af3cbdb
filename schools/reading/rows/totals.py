"""A file's totals rows, held against the rows that were read."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from schools.reading.report import Layout

Amounts = Mapping[str, Decimal]


class Stated(NamedTuple):
    row: int
    layout: Layout
    amounts: Amounts
    read_so_far: Amounts
    read_at_last_total: Amounts


class Mismatch(NamedTuple):
    total: Stated
    read: Amounts  # for each figure that disagrees, what its rows add up to
    rows_seem_missing: bool


class Totals:
    """A total may cover the rows back to any earlier break, or, at the top of a table, on to any later one."""

    def __init__(self) -> None:
        self.read: dict[str, Decimal] = defaultdict(Decimal)
        self._at_breaks: dict[str, set[Decimal]] = defaultdict(lambda: {Decimal(0)})
        self._stated: list[Stated] = []

    def mark_break(self) -> None:
        for key, amount in self.read.items():
            self._at_breaks[key].add(amount)

    def state(self, row: int, layout: Layout, amounts: Amounts) -> None:
        last = self._stated[-1].read_so_far if self._stated else {}
        self._stated.append(Stated(row, layout, amounts, dict(self.read), last))
        self.mark_break()

    def sums_up(self, amounts: Amounts) -> bool:
        """Whether an unlabelled row is the sum of those above it."""
        given = {key: amount for key, amount in amounts.items() if amount and key in self.read}
        return bool(given) and all(self.read[key] - amount in self._at_breaks[key] for key, amount in given.items())

    def mismatches(self) -> Iterator[Mismatch]:
        self.mark_break()
        for total in self._stated:
            given = {key: amount for key, amount in total.amounts.items() if key in self.read}
            read = {key: self._covered(total, key) for key in given if not self._agrees(total, key)}
            if read:
                short = [key for key in read if given[key] > read[key]]
                yield Mismatch(total, read, len(short) > 1 and len(short) == sum(map(bool, given.values())))

    def _agrees(self, total: Stated, key: str) -> bool:
        here, amount = total.read_so_far.get(key, Decimal(0)), total.amounts[key]
        return not self._at_breaks[key].isdisjoint({here - amount, here + amount})

    def _covered(self, total: Stated, key: str) -> Decimal:
        here = total.read_so_far.get(key, Decimal(0))
        return here - total.read_at_last_total.get(key, 0) or here or self.read[key]
