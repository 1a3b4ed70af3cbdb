"""The values of XLSX, XLSB and XLS sheets, through calamine."""

import io
from collections.abc import Iterator
from functools import cache, partial

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from schools.reading import limits
from schools.reading.formats.cells import percent_text, row_text
from schools.reading.formats.damage import refusing_damage
from schools.reading.formats.merges import clipped
from schools.reading.source import Merge, Sheet

from .survey import Survey


class Book:
    def __init__(self, role: str, data: bytes, surveys: list[Survey]) -> None:
        self.role = role
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.surveys = dict(zip(self.book.sheet_names, surveys, strict=True))
        self._loaded: dict[str, CalamineSheet] = {}

    def sheets(self) -> list[Sheet]:
        return [
            Sheet(
                sheet.name,
                "workbook",
                partial(self._rows, sheet.name),
                merges=cache(partial(self._merges, sheet.name)),
                hidden=sheet.visible != SheetVisibleEnum.Visible,
                hidden_rows=self.surveys[sheet.name].hidden_rows,
            )
            for sheet in self.book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]

    def _load(self, name: str) -> CalamineSheet:
        if fault := self.surveys[name].fault:
            raise fault
        if name not in self._loaded:
            # Sheets that are each within the limit must not add up to many times as much.
            if sum(sheet.height * sheet.width for sheet in self._loaded.values()) > limits.SHEET_CELLS // 4:
                self._loaded.clear()
            with refusing_damage():
                self._loaded[name] = self.book.get_sheet_by_name(name)
        limits.check_rows(self.role, self.surveys[name].height or self._loaded[name].total_height)
        return self._loaded[name]

    def _merges(self, name: str) -> list[Merge]:
        sheet, survey = self._load(name), self.surveys[name]
        last_row, last_column = sheet.end or (-1, -1)
        ranges = [first + last for first, last in sheet.merged_cell_ranges or []]
        return clipped([*ranges, *survey.merges], survey.height or last_row + 1, survey.width or last_column + 1)

    def _rows(self, name: str) -> Iterator[list[str]]:
        rows, survey = _text_rows(self._load(name)), self.surveys[name]
        with refusing_damage():
            rows = _restored(rows, survey) if survey.height else rows
            yield from _with_percents(rows, survey) if survey.percents else rows


def _text_rows(sheet: CalamineSheet) -> Iterator[list[str]]:
    if sheet.start is not None:
        margin = [""] * sheet.start[1]  # calamine keeps empty leading rows but not columns
        for row in sheet.iter_rows():
            yield margin + row_text(row)


def _with_percents(rows: Iterator[list[str]], survey: Survey) -> Iterator[list[str]]:
    for number, cells in enumerate(rows):
        for column in survey.percents.get(number, ()):
            cells[column : column + 1] = map(percent_text, cells[column : column + 1])
        yield cells


def _restored(rows: Iterator[list[str]], survey: Survey) -> Iterator[list[str]]:
    for number in range(survey.height):
        cells = next(rows, []) if survey.kept_rows is None or number in survey.kept_rows else []
        placed = list(survey.marks.get(number, {}).items())
        if survey.kept_columns is not None:
            cells, placed = [], [*zip(survey.kept_columns, cells, strict=False), *placed]
        cells += [""] * (survey.width - len(cells))
        for column, text in placed:
            cells[column] = text
        yield cells
