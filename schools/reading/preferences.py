"""The preferences file: a row per tick, or a row per teacher with her schools across or in one cell."""

import re
from collections.abc import Collection
from functools import partial

from . import values
from .report import Report
from .source import Source
from .table import Table, read_table
from .values import Codes

Preferences = dict[str, dict[str, int]]  # employee id -> school code -> the row that ticks it


def read_preferences(
    source: Source, report: Report, employee_ids: Collection[str], school_codes: Collection[str]
) -> Preferences:
    return read_table(source, report, partial(_read, teachers=Codes(employee_ids), schools=Codes(school_codes))) or {}


def _read(table: Table, teachers: Codes, schools: Codes) -> Preferences:
    id_at = table.columns["employee_id"]
    fields = [field for field in table.columns if field != "employee_id"]
    code_at = table.columns[fields[-1]]
    table.open_ended = code_at == table.width - 1
    preferences: Preferences = {}
    # A state has millions of ticks but few distinct cells, so each is examined only once.
    ticks_of: dict[str, dict[str, int]] = {}
    code_of: dict[str, str] = {}
    plain_width = table.width if len(fields) == 1 else -1
    checks_whole_row = table.width > 2

    for row, cells in table.raw_rows():
        if len(cells) == plain_width and cells[id_at] in ticks_of and cells[code_at] in code_of:
            if not checks_whole_row or table.take(row, cells):
                ticks_of[cells[id_at]][code_of[cells[code_at]]] = row
            continue
        if not table.take(row, cells):
            continue
        ticks: dict[str, int] = {}
        given = table.code("employee_id")
        if given and (teacher := table.match(given, teachers, "teacher", "employee_id")):
            ticks = ticks_of[cells[id_at]] = preferences.setdefault(teacher, {})
        places = [(field, table.columns[field]) for field in fields]
        places += [("", index) for index in range(table.width, len(cells)) if table.open_ended]
        for field, index in places:
            cell = cells[index] if index < len(cells) else ""
            codes = [code_of[cell]] if cell in code_of else _schools_in(table, cell, schools, field)
            ticks.update((code, row) for code in codes if code)
            if len(codes) == 1 and codes[0]:
                code_of[cell] = codes[0]
        if all(values.is_blank(cells[index]) for _, index in places if index < len(cells)):
            table.warn("No school", "This row names no school. Unless another does, she has chosen none.", fields[0])
    return preferences


def _schools_in(table: Table, cell: str, schools: Codes, field: str) -> list[str | None]:
    """The known school for each code in the cell, or None where there is none."""
    try:
        is_one_code = bool(schools.fitting(values.school_code(cell)))
    except values.BadValue:
        is_one_code = False
    is_one_code |= bool(re.fullmatch(r"\s*\d,\d+[eE]\+\d+\s*", cell))
    found: list[str | None] = []
    for part in [cell] if is_one_code else re.split(r"[,;|\s]+", cell):
        try:
            pieces = [part] if schools.fitting(values.school_code(part)) or values.is_blank(part) else part.split("/")
            codes = [table.restore_zero(values.code(piece)) for piece in pieces]
        except values.BadValue as fault:
            table.error("Value that cannot be used", str(fault), field)
            found.append(None)
        else:
            found += [table.match(code, schools, "school", field) for code in codes if code]
    return found
