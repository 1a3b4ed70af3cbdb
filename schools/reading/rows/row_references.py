"""Names single rows of a file, so that the clerk can be shown them and can leave them out.

A row's *reference* is its number, after its sheet's name if the sheet has one: "12" or "East block:12". The answer
LEAVE_OUT has one reference on each line. A sheet's `offset` is added to the numbers of its rows, so that a number also
tells the sheet.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from schools.reading.fields.answers import LEAVE_OUT
from schools.reading.formats import open_sheets
from schools.reading.report import ERROR, SHEET_STEP, Report, Unreadable
from schools.reading.source import Sheet, Source
from schools.reading.structure.grid import Grid
from schools.reading.summaries import MOST_COLUMNS_SHOWN, ListedRow
from schools.reading.values import clean_text, quoted

LONGEST_CELL_SHOWN = 120
LONGEST_ROW_NUMBER = 8  # in digits, which keeps it below SHEET_STEP
UNUSABLE_ANSWER = "Answer that cannot be used"


def cells_to_show(cells: Sequence[str]) -> list[str]:
    """Return a row's cells as plain text of a bounded size, without the empty ones at its end."""
    texts = [clean_text(cell) for cell in cells[:MOST_COLUMNS_SHOWN]]
    while texts and not texts[-1]:
        texts.pop()
    return [f"{text[:LONGEST_CELL_SHOWN]}…" if len(text) > LONGEST_CELL_SHOWN else text for text in texts]


def listed_row(source: Source, sheet_name: str, row: int, cells: Sequence[str]) -> ListedRow:
    """Describe one row for the clerk. `row` may include its sheet's offset."""
    number = row % SHEET_STEP
    reference = f"{clean_text(sheet_name)}:{number}" if sheet_name else str(number)
    return ListedRow(source.role, source.name, sheet_name, number, cells_to_show(cells), reference)


def rows_to_leave_out(source: Source, offset_by_sheet: dict[str, int], report: Report) -> dict[int, str]:
    """Return the reference of each row that the answer LEAVE_OUT names, by the row's number with its offset.

    `offset_by_sheet` has the sheets that are read. A reference that cannot be understood is an error. One to any other
    sheet gets a number that no row has, since the clerk may have given it before she chose other sheets.
    """
    offsets = {clean_text(name).casefold(): offset for name, offset in offset_by_sheet.items()}
    if len(offsets) == 1:  # The only sheet need not be named.
        offsets[""] = next(iter(offsets.values()))
    references: dict[int, str] = {}
    for reference in filter(None, map(clean_text, source.columns.get(LEAVE_OUT, "").split("\n"))):
        sheet_name, _, number = (part.strip() for part in reference.casefold().rpartition(":"))
        if not number.isdecimal() or len(number) > LONGEST_ROW_NUMBER:
            cause = f"{quoted(reference)} names no row to leave out. Give the row's number, as 12 or Sheet1:12."
            report.add(ERROR, UNUSABLE_ANSWER, source.name, cause)
        elif sheet_name in offsets:
            references[offsets[sheet_name] + int(number)] = reference
        elif sheet_name:
            references[-1 - len(references)] = reference
        else:
            example = quoted(f"{next(iter(offset_by_sheet))}:{number}")
            cause = f"Several sheets are read, so say from which to leave out row {number}, as in {example}."
            report.add(ERROR, UNUSABLE_ANSWER, source.name, cause)
    return references


def rows_at(sheet: Sheet, offset: int, rows: Collection[int]) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each of these rows that is in the sheet, by reading the sheet again."""
    wanted = {row for row in rows if offset < row < offset + SHEET_STEP}
    if wanted:
        numbered_rows = islice(enumerate(sheet.rows(), offset + 1), max(wanted) - offset)
        yield from ((row, cells) for row, cells in numbered_rows if row in wanted)


class RowFinder:
    """Fetches rows of a table by their numbers, even after its file has been read.

    An error about a rule value or an account comes that late. The finder then opens the file again, so that a reading
    without errors need keep neither its rows nor its workbook in memory.
    """

    def __init__(self, grids: list[Grid], offsets: list[int]) -> None:
        self._places = [(grid.source, grid.sheet.name, offset) for grid, offset in zip(grids, offsets, strict=True)]
        self._open_sheets = {(grid.source.name, grid.sheet.name): grid.sheet for grid in grids}

    def close(self) -> None:
        """Let go of the open sheets."""
        self._open_sheets = {}

    def __call__(self, rows: Collection[int]) -> dict[int, ListedRow]:
        """Return those of these rows that the table has, by their numbers."""
        found = {}
        for source, name, offset in self._places:
            with suppress(Unreadable):  # The report already says why the rest of such a sheet cannot be read.
                if (source.name, name) not in self._open_sheets:
                    self._open_sheets |= {(source.name, sheet.name): sheet for sheet in open_sheets(source, Report())}
                for row, cells in rows_at(self._open_sheets[source.name, name], offset, rows):
                    found[row] = listed_row(source, name, row, cells)
        return found
