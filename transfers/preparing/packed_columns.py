"""Packs every column of a roster's files into bytes, from which a few columns or a few rows can be read quickly.

A `ColumnPacker` takes the rows as the reader meets them, and `PackedColumns` reads them back. Neither needs a database.

The bytes are a ZIP archive. The rows under one header are cut into *chunks*, and each column of each chunk is a member
of its own. A rule on one column therefore unpacks only that column, and a look-up only one chunk of it.

    contents     the layout and the first rows of each header, and the names of the sheets
    records      the number of the row that gave each post and each teacher
    search       the index that finds teachers by id or by name
    ROLE/LAYOUT/CHUNK/rows, ROLE/LAYOUT/CHUNK/COLUMN     a chunk's row numbers, and one of its columns

Stored drafts hold these archives, so a later release must still be able to read this form.
"""

import io
import json
import zipfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import repeat, zip_longest
from typing import Any

from schools.reading.report import Layout, Report, SumCheck
from schools.reading.values import WorkbookNumber
from schools.records import Records
from transfers.common.search.index import WordIndex

# An employee id, or a school code and a subject -> a heading -> that record's cell.
CellsByRecord = dict[Any, dict[str, str]]
WITHOUT_ROWS = "records without rows"  # the name of a part of the archive
ROWS_IN_A_CHUNK = 5000
FIRST_ROWS = 200  # how many rows of each header are also kept whole, for the reader to tell columns apart
# The attributes of a layout that say what the file holds and how the roster was read from it. The others are about one
# reading's questions and remarks, or depend on the rules.
LASTING_ATTRIBUTES = (
    *("role", "file", "format", "sheet", "sheets_read", "number", "header_row", "header_place"),
    *("headings", "samples", "signature", "is_clean", "answers"),
    *("columns", "sums", "checks", "subtracted", "negated", "subjects", "joined"),
)


@dataclass
class _RowsUnderHeader:
    """The rows under one header, while they are being packed."""

    layout: Layout
    first_rows: list[list[str]] = field(default_factory=list)
    chunk_count: int = 0
    unpacked: dict[int, list[str]] = field(default_factory=dict)  # the cells of the next chunk, by row number


def _folder_of(layout: Layout, chunk: int) -> str:
    return f"{layout.role}/{layout.number}/{chunk}"


class ColumnPacker:
    """Packs rows as they come, so that a state's cells are never all in memory."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._archive = zipfile.ZipFile(self._buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
        self._by_header: dict[tuple[str, int], _RowsUnderHeader] = {}  # by the role and the layout's number

    def keep_row(self, layout: Layout, row_number: int, cells: list[str]) -> None:
        """Add one row of data. Pass this method to the reader as a source's `keep_row`."""
        rows = self._by_header.get((layout.role, layout.number))
        if rows is None:
            rows = self._by_header[layout.role, layout.number] = _RowsUnderHeader(layout)
        if len(rows.first_rows) < FIRST_ROWS:
            rows.first_rows.append(cells)
        rows.unpacked[row_number] = cells
        if len(rows.unpacked) == ROWS_IN_A_CHUNK:
            self._pack_chunk(rows)

    def _pack_chunk(self, rows: _RowsUnderHeader) -> None:
        """Write the rows that have gathered under one header, column by column."""
        folder = _folder_of(rows.layout, rows.chunk_count)
        self._write(f"{folder}/rows", list(rows.unpacked))
        columns = zip_longest(*rows.unpacked.values(), fillvalue="")
        for index in range(len(rows.layout.headings)):
            cells = next(columns, [""] * len(rows.unpacked))
            # The point in a workbook's number is certainly a decimal point. JSON would forget which cells those are.
            numbers = [position for position, cell in enumerate(cells) if type(cell) is WorkbookNumber]
            self._write(f"{folder}/{index}", {"cells": cells, "numbers": numbers})
        rows.chunk_count += 1
        rows.unpacked = {}

    def finish(self, records: Records, report: Report) -> bytes:
        """Return the archive. Each record's `row` must be the number under which its row was kept."""
        headers = []
        for rows in self._by_header.values():
            if rows.unpacked:
                self._pack_chunk(rows)
            layout = {name: getattr(rows.layout, name) for name in LASTING_ATTRIBUTES}
            headers.append({"layout": layout, "first_rows": rows.first_rows, "chunk_count": rows.chunk_count})
        self._write("contents", {"headers": headers, "sheets": report.sheets})

        teachers = records.teachers.values()
        rows_of_records = {
            "posts": [(*key, post.row) for key, post in records.posts.items()],
            "employee_ids": list(records.teachers),
            "rows_of_teachers": [teacher.row for teacher in teachers],
        }
        self._write("records", rows_of_records)
        searchable = ((position, teacher.employee_id, teacher.name) for position, teacher in enumerate(teachers))
        # `codes=[0]` says that the first text, the employee id, is to be searched as a code and not as a name.
        self._archive.writestr("search", WordIndex.build(searchable, codes=[0]).to_bytes())
        self._archive.close()
        return self._buffer.getvalue()

    def _write(self, name: str, value: object) -> None:
        self._archive.writestr(name, json.dumps(value))


class PackedColumns:
    """The columns that a `ColumnPacker` packed. Each part is unpacked only when it is asked for."""

    def __init__(self, data: bytes | memoryview) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        contents = self._read("contents")
        self.sheets: list[str] = contents["sheets"]  # the names of the sheets to which row numbers can refer
        self._headers = {(entry["layout"]["role"], entry["layout"]["number"]): entry for entry in contents["headers"]}

    def _read(self, name: str) -> Any:
        return json.loads(self._archive.read(name))

    def layouts(self) -> list[Layout]:
        """Return a new layout for each header that has rows, with no rule columns and no questions."""
        layouts = [Layout(**header["layout"]) for header in self._headers.values()]
        for layout in layouts:
            # A key with a colon is that of a rule column.
            layout.joined = {key: indexes for key, indexes in layout.joined.items() if ":" not in key}
            layout.checks = {key: [SumCheck(*check) for check in checks] for key, checks in layout.checks.items()}
        return layouts

    def first_rows(self, layout: Layout) -> list[list[str]]:
        """Return the cells of the first rows under this header."""
        return self._headers[layout.role, layout.number]["first_rows"]

    def rows(
        self, layout: Layout, indexes: Collection[int], row_numbers: set[int] | None = None
    ) -> Iterator[tuple[int, list[str]]]:
        """Yield the number and the cells of each row under this header, or only of those in `row_numbers`.

        Only the columns with these indexes are unpacked, and the other cells are empty.
        """
        if not indexes:
            return
        for chunk in range(self._headers[layout.role, layout.number]["chunk_count"]):
            folder = _folder_of(layout, chunk)
            numbers = self._read(f"{folder}/rows")
            if row_numbers is not None and row_numbers.isdisjoint(numbers):
                continue
            width = max(indexes) + 1
            columns = [self._cells(folder, index) if index in indexes else repeat("") for index in range(width)]
            for number, cells in zip(numbers, zip(*columns, strict=False), strict=True):
                if row_numbers is None or number in row_numbers:
                    yield number, list(cells)

    def column(self, layout: Layout, index: int) -> Iterator[str]:
        """Yield the cell of each row under this header in one column."""
        for chunk in range(self._headers[layout.role, layout.number]["chunk_count"]):
            yield from self._cells(_folder_of(layout, chunk), index)

    def _cells(self, folder: str, index: int) -> list[str]:
        """Return one column of one chunk."""
        column = self._read(f"{folder}/{index}")
        cells = column["cells"]
        for position in column["numbers"]:
            cells[position] = WorkbookNumber(cells[position])
        return cells

    @cached_property
    def _records(self) -> dict[str, Any]:
        return self._read("records")

    @property
    def employee_ids(self) -> Sequence[str]:
        """Return the teachers' ids, in the sequence of their file."""
        return self._records["employee_ids"]

    @cached_property
    def row_of_teacher(self) -> Mapping[str, int]:
        """Return the number of each teacher's row, by her employee id."""
        return dict(zip(self.employee_ids, self._records["rows_of_teachers"], strict=True))

    @cached_property
    def row_of_post(self) -> Mapping[tuple[str, str], int]:
        """Return the number of each post's row, by school code and subject. A school's posts may share one row."""
        return {(school_code, subject): row for school_code, subject, row in self._records["posts"]}

    @cached_property
    def records_without_rows(self) -> CellsByRecord:
        """Return the cells of the teachers and posts that the files lack, but that corrections keep on the roster."""
        if WITHOUT_ROWS not in self._archive.namelist():
            return {}
        return {key if isinstance(key, str) else tuple(key): cells for key, cells in self._read(WITHOUT_ROWS)}

    def cells_by_heading(self, employee_ids: Collection[str], posts: Collection[tuple[str, str]]) -> CellsByRecord:
        """Return all the cells of these teachers and posts."""
        found = {key: cells for key, cells in self.records_without_rows.items() if key in employee_ids or key in posts}
        for layout in self.layouts():
            row_by_key: Mapping[Any, int] = self.row_of_teacher if layout.role == "teachers" else self.row_of_post
            wanted = {key: row_by_key[key] for key in (*employee_ids, *posts) if key in row_by_key}
            cells_by_row = dict(self.rows(layout, range(len(layout.headings)), set(wanted.values())))
            for key, row in wanted.items():
                if row in cells_by_row:
                    found[key] = dict(zip(layout.headings, cells_by_row[row], strict=True))
        return found

    def find_teachers(self, search: str, most: int) -> list[str]:
        """Return the employee id that is exactly `search`, or else those of the first teachers who match it."""
        if search.upper() in self.row_of_teacher:
            return [search.upper()]
        positions = WordIndex.from_bytes(self._archive.read("search")).find(search)
        if positions is None:  # The search held no words.
            return []
        return [self.employee_ids[position] for position in positions[:most]]


def with_records_without_rows(data: bytes, cells: CellsByRecord) -> bytes:
    """Return the packed columns with these records' cells added, as its `records_without_rows`."""
    buffer = io.BytesIO(data)
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(WITHOUT_ROWS, json.dumps(list(cells.items())))
    return buffer.getvalue()
