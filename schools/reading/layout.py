"""Finds a file's sheet, header row and columns, and asks where it would have to guess."""

import re
from collections import defaultdict
from itertools import islice, zip_longest

from . import limits
from .delimited import open_delimited
from .headings import FIELDS, NUMBERED_CHOICE, field_of, recognised, squash
from .report import ERROR, Layout, Report, Unreadable
from .source import Sheet, Source
from .values import column_letter, column_number, quoted, text
from .workbook import is_workbook, open_workbook

HEADER_SEARCH_ROWS = 60
GAPS = {"surplus", "deficit", "surplus_or_deficit"}
NEEDS = {"sanctioned", "enrolment_1_5", "enrolment_6_8"}


def find_layout(source: Source, report: Report) -> tuple[Sheet, Layout] | None:
    layout = Layout(source.role, source.name)
    report.layouts.append(layout)
    limits.check_size(source.role, len(source.data))
    if source.data.lstrip().startswith((b"%PDF", b"\x89PNG", b"\xff\xd8", b"<")):
        raise Unreadable("This is a PDF, a picture or a web page. Save the table as XLSX or CSV.")
    sheets = open_workbook(source) if is_workbook(source.data) else [open_delimited(source, report)]
    layout.sheets = [sheet.name for sheet in sheets if sheet.name]
    sheet = _choose_sheet(source, sheets)
    if sheet is None:
        names = ", ".join(map(quoted, layout.sheets))
        _ask(report, layout, "sheet", f"Which sheet holds the {source.role}? The workbook has {names}.")
        return None
    layout.format, layout.sheet = sheet.format, sheet.name
    layout.header_row, layout.headings, below = _find_header(source, sheet)
    columns = islice(zip_longest(layout.headings, *below, fillvalue=""), len(layout.headings))
    layout.samples = [next(filter(None, map(text, cells[1:])), "")[:40] for cells in columns]
    _assign_columns(source, layout, report)
    return sheet, layout


def _required(role: str, found: set[str]) -> list[str]:
    if role == "schools":
        return ["school_code"] if found & GAPS else ["school_code", "working"]
    return ["employee_id"] if NUMBERED_CHOICE in found else ["employee_id", "school_code"]


def _choose_sheet(source: Source, sheets: list[Sheet]) -> Sheet | None:
    if source.sheet and sheets and sheets[0].name:
        return next((sheet for sheet in sheets if sheet.name.casefold() == source.sheet.casefold()), None)
    filled = [sheet for sheet in sheets if any(map(any, islice(sheet.rows(), HEADER_SEARCH_ROWS)))]
    if not filled:
        raise Unreadable("The file is empty.")
    if len(filled) == 1:
        return filled[0]
    fitting = []
    for sheet in filled:
        found = recognised(source.role, _find_header(source, sheet)[1])
        if found.issuperset(_required(source.role, found)):
            fitting.append(sheet)
    if len(fitting) > 1:
        fitting = [sheet for sheet in fitting if squash(sheet.name) == source.role]
    return fitting[0] if len(fitting) == 1 else None


def _find_header(source: Source, sheet: Sheet) -> tuple[int, list[str], list[list[str]]]:
    """The number of the header's last row, its headings, and the rows just below."""
    rows = [[text(cell) for cell in row] for row in islice(sheet.rows(), HEADER_SEARCH_ROWS)]
    named = {squash(heading) for heading in source.columns.values() if len(heading) > 2 and heading[0] != "#"}

    def score(cells: list[str]) -> int:
        return len(recognised(source.role, cells) | (named and named & set(map(squash, cells))))

    widest = max(sum(map(bool, row)) for row in rows)
    # A title such as "Teachers" may look like a heading, but it stands alone in its row.
    wide = [n for n, row in enumerate(rows) if sum(map(bool, row)) >= min(widest, 2)]
    at = max(wide, key=lambda n: score(rows[n]))
    headings = rows[at]
    for top in (at - 1, at):
        if top in wide and top + 1 < len(rows):
            joined = _join_rows(source.role, rows[top], rows[top + 1])
            if score(joined) > score(headings):
                return top + 2, joined, rows[top + 2 :]
    return at + 1, headings, rows[at + 1 :]


def _join_rows(role: str, upper: list[str], lower: list[str]) -> list[str]:
    """Headings in two rows, such as "Enrolment" merged above "1-5" and "6-8"."""
    joined, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or group
        both = f"{group} {below}"
        joined.append(both if below and field_of(role, both) in FIELDS[role] else below or above)
    return joined


def _assign_columns(source: Source, layout: Layout, report: Report) -> None:
    labels = FIELDS[source.role]
    for field, reference in source.columns.items():
        if reference:
            if (index := _resolve(reference, layout.headings)) is None:
                _ask(report, layout, field, f"There is no single column {quoted(reference)}. Give its letter.")
            elif index in layout.columns.values():
                _ask(report, layout, field, f"Column {column_label(layout, index)} is chosen for two things.")
            else:
                layout.columns[field] = index

    candidates = defaultdict(list)
    for index, heading in enumerate(layout.headings):
        if (guess := field_of(source.role, heading)) and index not in layout.columns.values():
            candidates[guess].append(index)
    if numbered := candidates.pop(NUMBERED_CHOICE, []):
        layout.columns |= {f"{NUMBERED_CHOICE} {n}": index for n, index in enumerate(numbered, 1)}
        candidates.pop("school_code", None)  # beside numbered choices, this is her present school
    for field, indexes in candidates.items():
        if field in source.columns:
            continue
        exact = [index for index in indexes if layout.headings[index] == field]
        if len(exact or indexes) == 1:
            layout.columns[field] = (exact or indexes)[0]
        else:
            these = " and ".join(column_label(layout, index) for index in indexes)
            _ask(report, layout, field, f'Columns {these} could each be "{labels[field]}". Which is it?')

    found = {field.split()[0] for field in (*layout.columns, *layout.questions)}
    for field in _required(source.role, found):
        if field not in found:
            _ask(report, layout, field, f'No column is headed "{labels[field]}". {_hint(layout, field)}')
    # With no other column to ask about, such schools just take no part.
    lacks_need = source.role == "schools" and not found & (GAPS | NEEDS) and "sanctioned" not in source.columns
    if lacks_need and unused_columns(layout):
        cause = "No column gives sanctioned posts, pupils in classes 1-5 and 6-8, or surplus and deficit."
        _ask(report, layout, "sanctioned", cause)


def _resolve(reference: str, headings: list[str]) -> int | None:
    if re.fullmatch(r"#[0-9]{1,5}", reference):
        matches = [int(reference[1:]) - 1]
    else:
        matches = [n for n, heading in enumerate(headings) if heading and squash(heading) == squash(reference)]
        if not matches and re.fullmatch("[A-Za-z]{1,2}", reference):
            matches = [column_number(reference.upper()) - 1]
    return matches[0] if len(matches) == 1 and 0 <= matches[0] < len(headings) else None


def _hint(layout: Layout, field: str) -> str:
    for index, sample in enumerate(layout.samples):
        if field == "school_code" and re.fullmatch(r"\d{11}", sample):
            return (
                f"Column {column_label(layout, index)} holds what look like UDISE codes, so the headings may "
                "be wrong: check each one against the values below it."
            )
    return f"The headings are {', '.join(quoted(heading) for heading in layout.headings[:30] if heading)}."


def _ask(report: Report, layout: Layout, field: str, cause: str) -> None:
    layout.questions.append(field)
    report.add(ERROR, "Needs your answer", layout.file, cause, layout.header_row or None)


def column_label(layout: Layout, index: int) -> str:
    heading = layout.headings[index] if index < len(layout.headings) else ""
    return f"{column_letter(index)} ({heading[:40]})" if heading else column_letter(index)


def unused_columns(layout: Layout) -> list[str]:
    used = set(layout.columns.values())
    return [column_label(layout, n) for n, heading in enumerate(layout.headings) if heading and n not in used]
