"""The parts of one table: its sheets, and the different headers in them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from schools.reading.allowance import fresh_allowance
from schools.reading.fields.choices import IsSchool
from schools.reading.fields.layout import fill_layout, looks_like_a_code
from schools.reading.formats import open_sheets
from schools.reading.report import Layout, Report, Unreadable
from schools.reading.source import Sheet, Source
from schools.reading.structure.grid import Grid, check_heading_search
from schools.reading.structure.header import Header
from schools.reading.structure.joined_tables import JoinedGrid, join_by_school_code
from schools.reading.structure.sections import known_subject_in, own_cells, school_in, subject_in
from schools.reading.structure.sheets import choose_sheets
from schools.reading.values import comparison_key, quoted
from schools.reading.words.headings import KEY_FIELDS, ROSTER_ROLES


@dataclass
class Parts:
    source: Source
    report: Report
    is_school: IsSchool
    grids: list[Grid]
    layouts: list[Layout]
    offsets: list[int] = field(default_factory=lambda: [0])  # what each sheet adds to its rows' numbers
    by_header: dict[tuple[str, ...], Layout] = field(default_factory=dict)

    @property
    def sheets(self) -> list[Sheet]:
        return [grid.sheet for grid in self.grids]

    def has_header(self, grid: Grid) -> bool:
        """A later sheet may just carry on the rows of the one before."""
        if grid is self.grids[0] or KEY_FIELDS[self.source.role] in grid.fields:
            return True
        at = self.layouts[0].columns.get(KEY_FIELDS[self.source.role], 0)
        return not any(re.search(r"\d", label) for path in grid.header.paths[at : at + 1] for label in path)

    def layout_of(self, grid: Grid, header: Header, end: int, below: Sequence[list[str]]) -> Layout:
        """`end` is the number of the header's last row, and `below` are the rows after it."""
        header = grid.with_added_headings(header) if isinstance(grid, JoinedGrid) else header
        if header.key not in self.by_header:
            layout = self.layouts[0]
            if self.by_header:
                layout = Layout(layout.role, layout.file, number=len(self.layouts) + 1)
                self.layouts.append(layout)
                self.report.layouts.append(layout)
            layout.format, layout.sheet = grid.sheet.format, grid.sheet.name
            layout.header_row, layout.header_place = end, self.offsets[self.grids.index(grid)] + end
            by_school = layout.role == "teachers" and any(map(school_in, [*grid.top_rows[:end], *below[:3]]))
            fill_layout(
                layout, self.source, header, grid.data_sample(below, end), self.report, self.is_school, by_school
            )
            self.by_header[header.key] = layout
        return self.by_header[header.key]

    def first_layout_of(self, grid: Grid) -> Layout:
        return self.layout_of(grid, grid.header, grid.header.end, grid.top_rows[grid.header.end :])

    @cached_property
    def subjects_in_notes(self) -> int:
        """How many different subjects the titles and section rows name. One alone may be a letter's subject line."""
        notes = (cells for grid in self.grids for cells in grid.sheet.rows() if sum(map(bool, cells)) < 3)
        return len({comparison_key(subject_in(cells)) for cells in notes if own_cells(cells)} - {""})

    @cached_property
    def has_a_sheet_for_each_subject(self) -> bool:
        is_schools = self.source.role in ROSTER_ROLES
        return is_schools and len(self.grids) > 1 and any(known_subject_in(sheet.name) for sheet in self.sheets)


def one_part(sheet: Sheet, layout: Layout, report: Report) -> Parts:
    source = Source(layout.role, layout.file, b"")
    grid = Grid(source, sheet)
    return Parts(source, report, looks_like_a_code, [grid], [layout], by_header={grid.header.key: layout})


def _grids_of(source: Source | None, report: Report) -> list[Grid]:
    if source is None:
        return []
    allowance = fresh_allowance(source)
    try:
        grids = [Grid(source, sheet, allowance) for sheet in open_sheets(source, report) if not sheet.hidden]
        check_heading_search(source, grids)
        return [grid for grid in grids if not grid.is_empty]
    except Unreadable as fault:
        raise Unreadable(f"The file beside it, {source.name}, cannot be read. {fault}") from fault


def open_parts(source: Source, report: Report, is_school: IsSchool) -> Parts | None:
    layout = Layout(source.role, source.name)
    report.layouts.append(layout)
    sheets = open_sheets(source, report)
    named = {name.casefold() for name in (source.sheet, *source.more_sheets)}
    layout.sheets = [
        sheet.name for sheet in sheets if sheet.name and (not sheet.hidden or sheet.name.casefold() in named)
    ]
    grids = choose_sheets(source, sheets, layout)
    if isinstance(grids, str):
        names = ", ".join(map(quoted, layout.sheets))
        report.ask(layout, "sheet", f"Which sheet holds the {source.role}? The workbook has {names}.{grids}")
        return None
    layout.sheets_read = [grid.sheet.name for grid in grids if grid.sheet.name]
    if source.role == "schools":
        grids = join_by_school_code(grids, _grids_of(source.second_file, report), layout, report)
    parts = Parts(source, report, is_school, grids, [layout])
    if len(grids) > 1:
        parts.offsets = [report.register_sheet(grid.sheet.name) for grid in grids]
    parts.first_layout_of(grids[0])
    return parts
