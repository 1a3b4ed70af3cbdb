"""Compares a file's totals rows with the rows that were read, to notice rows that are missing or misread.

A totals row does not say which rows it covers: a page, a block or the whole file. So a running sum is kept of each
numeric field, and its value is recorded at every *break*: a header, a totals row, or a row such as "Block: East" that
begins a section. A total is right if it covers the rows back to any earlier break or, as at the top of a table, on to
any later one.

    Block: East      running sum 0, a break
    School A    3
    School B    4
    Total       7    running sum 7, a break; right, since 7 - 7 is the sum at a break
    School C    5
    Grand total 12   running sum 12; right, since 12 - 12 is the sum at a break

`row.Row` adds to the running sums, `table.Table` records the breaks, and `total_checks` tells the clerk the result.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from schools.reading.report import Layout

Amounts = Mapping[str, Decimal]  # by a key such as "working" or "working.maths"


class TotalsRow(NamedTuple):
    """One totals row of the file."""

    row: int  # its number, for messages
    layout: Layout  # the one in force at this row, by which a message names its columns
    amounts: Amounts  # what the row states
    read_so_far: Amounts  # the running sums at this row
    read_at_last_total: Amounts  # the running sums at the totals row before it


class Mismatch(NamedTuple):
    """A totals row that does not agree with the rows of data."""

    totals_row: TotalsRow
    sums_of_rows: Amounts  # for each key that disagrees, what the rows add up to
    # Whether it states two or more amounts above zero, all too high. The clerk is then asked, and not merely warned.
    rows_seem_missing: bool


class Totals:
    """The running sums of one file, and the totals rows that have been met in it."""

    def __init__(self) -> None:
        self.running_sums: dict[str, Decimal] = defaultdict(Decimal)
        self._sums_at_breaks: dict[str, set[Decimal]] = defaultdict(lambda: {Decimal(0)})
        self._totals_rows: list[TotalsRow] = []
        self.left_out_sums: dict[str, Decimal] = defaultdict(Decimal)

    def record_break(self) -> None:
        """Record that the rows which a total covers may begin or end here."""
        for key, amount in self.running_sums.items():
            self._sums_at_breaks[key].add(amount)

    def record_totals_row(self, row: int, layout: Layout, amounts: Amounts) -> None:
        """Keep a totals row, to be checked once every row has been read."""
        sums_at_last_total = self._totals_rows[-1].read_so_far if self._totals_rows else {}
        self._totals_rows.append(TotalsRow(row, layout, amounts, dict(self.running_sums), sums_at_last_total))
        self.record_break()

    def record_row_left_out(self, amounts: Amounts, was_read: bool = False) -> None:
        """Keep the amounts of a row that takes no part, since the file's totals may still count it."""
        for key, amount in amounts.items():
            self.left_out_sums[key] += amount
            if was_read:
                self.running_sums[key] -= amount

    def totals_of_whole_file(self) -> list[TotalsRow]:
        """Return the grand total, or else the totals of the sections.

        The largest totals row is the grand total, unless it is right for only some of the rows, or all the totals
        together come nearer to the sums of the rows.
        """
        totals_rows = self._totals_rows
        if not totals_rows:
            return []
        largest = max(reversed(totals_rows), key=lambda total: sum(map(abs, total.amounts.values())))
        distance = self._distance_from_whole_file([largest])
        is_right_for_a_part = distance > 0 and all(self.agrees(largest, key) for key in largest.amounts)
        if not is_right_for_a_part and distance <= self._distance_from_whole_file(totals_rows):
            return [largest]
        # A total that directly follows another adds up totals, and would count their rows twice.
        first, *further = totals_rows
        return [first, *(total for total in further if total.read_so_far != total.read_at_last_total)]

    def _distance_from_whole_file(self, totals_rows: list[TotalsRow]) -> Decimal:
        """Return how far these totals together are from the sums of the rows, with or without those left out."""
        distance = Decimal(0)
        for key, read in self.running_sums.items():
            excess = sum(total.amounts.get(key, 0) for total in totals_rows) - read
            distance += min(abs(excess), abs(excess - self.left_out_sums[key]))
        return distance

    def is_sum_of_rows_above(self, amounts: Amounts) -> bool:
        """Return whether each of these amounts is the sum of the rows since a break, as in an unlabelled totals row.

        Zeros are ignored, and so are keys that have not been read. At least one amount must be left.
        """
        keys = [key for key, amount in amounts.items() if amount and key in self.running_sums]
        return bool(keys) and all(self.running_sums[key] - amounts[key] in self._sums_at_breaks[key] for key in keys)

    def mismatches(self) -> Iterator[Mismatch]:
        """Yield each totals row that disagrees with the rows of data. Call it after the last row."""
        self.record_break()
        for totals_row in self._totals_rows:
            stated = {key: amount for key, amount in totals_row.amounts.items() if key in self.running_sums}
            sums = {
                key: self._sum_of_likely_rows(totals_row, key) for key in stated if not self.agrees(totals_row, key)
            }
            if sums:
                too_high = [key for key in sums if stated[key] > sums[key]]
                not_zero = [key for key in stated if stated[key]]
                rows_seem_missing = len(too_high) > 1 and len(too_high) == len(not_zero)
                yield Mismatch(totals_row, sums, rows_seem_missing)

    def agrees(self, totals_row: TotalsRow, key: str) -> bool:
        """Return whether the stated amount is the sum of the rows between the totals row and some break."""
        sum_here = totals_row.read_so_far.get(key, Decimal(0))
        amount = totals_row.amounts[key]
        sums_at_breaks = self._sums_at_breaks[key]
        return sum_here - amount in sums_at_breaks or sum_here + amount in sums_at_breaks

    def _sum_of_likely_rows(self, totals_row: TotalsRow, key: str) -> Decimal:
        """Return the sum that a wrong total was probably meant to be, for the message.

        That is the first of these that is not zero: the rows since the last total, all the rows above, the whole file.
        """
        all_above = totals_row.read_so_far.get(key, Decimal(0))
        since_last_total = all_above - totals_row.read_at_last_total.get(key, 0)
        return since_last_total or all_above or self.running_sums[key]
