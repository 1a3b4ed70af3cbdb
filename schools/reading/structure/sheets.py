"""Which of a workbook's sheets hold the table. Each is read, known to be something else, or asked about."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, islice

from schools.reading.allowance import Allowance, allowance_of
from schools.reading.report import Layout, Unreadable
from schools.reading.source import Sheet, Source
from schools.reading.values import code_and_name, quoted, squash, text
from schools.reading.words.headings import FIELDS, GAPS, KEYS, NUMBERED_CHOICE
from schools.reading.words.meaning import CHOICE, meaning_of
from schools.reading.words.vocabulary import UNKNOWN, tags_of

from .grid import Grid, check_heading_search
from .joined import gives_only_needs, lacks_needs
from .sections import subject_in, subject_named

STALE = re.compile(
    r"(?i)\b(old|closed|merged|backup|copy|previous|retired|deleted|rough|sample|example)\b|(पुरान[ाीे]|बंद)(?!\S)"
)


class Candidate:
    def __init__(self, source: Source, sheet: Sheet, allowance: Allowance | None = None) -> None:
        self.source, self.grid, self.name = source, Grid(source, sheet, allowance), sheet.name

    @property
    def is_stale(self) -> bool:
        """Named like "Old list" or "Closed schools", and not like "Old Town"."""
        rest = STALE.sub("", self.name)
        is_a_place = tags_of(rest) & {UNKNOWN, "beside"} and not re.search("(?i)sheet|copy", self.name)
        return rest != self.name and not is_a_place

    def fits(self, role: str) -> bool:
        grid = self.grid
        if role != self.source.role:
            grid = Grid(Source(role, "", b""), grid.sheet, grid.allowance)
        if role == "schools":
            has_counts = any(
                meaning_of(role, path).field in {"working", *GAPS} and self._has_numbers(grid, n)
                for n, path in enumerate(grid.header.paths)
            )
            return has_counts and bool(grid.fields & {"school_code"} or self._codes_among_names(grid))
        schools = {"school_code", "school_name", CHOICE, NUMBERED_CHOICE}
        return "employee_id" in grid.fields and bool(grid.fields & schools)

    def _first_cells(self, grid: Grid, column: int) -> list[str]:
        return [text(cell) for row in grid.opening[grid.header.end :][:40] for cell in row[column : column + 1] if cell]

    def _has_numbers(self, grid: Grid, column: int) -> bool:
        cells = self._first_cells(grid, column)
        return not cells or any(len(cell) < 4 or cell[0] == "#" for cell in cells)

    def _codes_among_names(self, grid: Grid) -> bool:
        column = self._column(grid, "school_name")
        return column is not None and any(code_and_name(cell)[1] for cell in self._first_cells(grid, column))

    def _column(self, grid: Grid, field: str) -> int | None:
        return next((n for n, p in enumerate(grid.header.paths) if meaning_of(grid.role, p).field == field), None)

    @cached_property
    def key_column(self) -> int | None:
        column = self._column(self.grid, KEYS[self.source.role])
        return self._column(self.grid, "school_name") if column is None and self.source.role == "schools" else column

    @cached_property
    def keys(self) -> set[tuple[str, str]]:
        """The code of each row, with its subject where that makes it another post."""
        at, subject = self.key_column, self._column(self.grid, "subject") if self.source.role == "schools" else None
        rows = islice(self.grid.rows(), self.grid.header.end, None)
        own = _title_subject(self.grid) or subject_named(self.name).casefold()
        return {
            (
                row[at].strip().lstrip("0"),
                row[subject].casefold() if subject is not None and subject < len(row) else own,
            )
            for row in rows
            if at is not None and at < len(row) and re.search(r"\d", row[at])
        }

    @property
    def lists_schools_without_codes(self) -> bool:
        at, fields = self._column(self.grid, "school_name"), self.grid.fields
        if at is None or "school_code" in fields or not fields & {"working", *GAPS} or self.fits("teachers"):
            return False
        return not all(cell.isdecimal() for cell in self._first_cells(self.grid, at))

    def continues(self, before: "Candidate") -> bool:
        """Rows with no header of their own, as a PDF's later pages are when it is turned into a workbook."""
        rows = [row for row in self.grid.opening[:8] if sum(map(bool, row)) > 1]
        at, width = before.key_column, len(before.grid.header.key)
        if KEYS[self.source.role] in self.grid.fields or at is None or not rows or at >= len(rows[0]):
            return False
        last_needed = max(
            n for n, path in enumerate(before.grid.header.paths) if meaning_of(self.source.role, path).field
        )
        own_width = max(n + 1 for row in rows for n, cell in enumerate(row) if cell)
        is_as_wide = self.source.role == "preferences" or last_needed < own_width <= width
        return is_as_wide and _shape(rows[0][at]) in {_shape(code) for code, _ in islice(before.keys, 500)}

    def columns(self) -> Iterator[list[str]]:
        rows = self.grid.opening
        for column in range(min(max(map(len, rows)), 100)):
            yield [text(cell).lstrip("0") for row in rows for cell in row[column : column + 1] if cell]


def _title_subject(grid: Grid) -> str:
    return next(filter(None, (subject_in(row) for row in grid.opening[: grid.header.top])), "")


def _shape(code: str) -> str:
    return re.sub(r"\d", "9", re.sub(r"[^\W\d]", "A", text(code).lstrip("0")))


def choose_sheets(source: Source, sheets: list[Sheet], layout: Layout) -> list[Grid] | str:
    """The sheets to read in order, or else what to add to the question of which they are."""
    allowance = allowance_of(source)
    if source.sheet and sheets and sheets[0].name:
        by_name = {sheet.name.casefold(): sheet for sheet in sheets}
        names = dict.fromkeys(name.casefold() for name in (source.sheet, *source.more_sheets))
        if missing := [name for name in names if name not in by_name]:
            return f" None is called {quoted(missing[0])}."
        grids = [Grid(source, by_name[name], allowance) for name in names]
        check_heading_search(source, grids)
        if all(grid.is_empty for grid in grids):
            raise Unreadable("The sheet is empty.")
        return [grid for grid in grids if not grid.is_empty]
    visible = [Candidate(source, sheet, allowance) for sheet in sheets if not sheet.hidden]
    filled = [candidate for candidate in visible if not candidate.grid.is_empty]
    if not filled:
        raise Unreadable("The file is empty.")
    check_heading_search(source, [candidate.grid for candidate in filled])
    chosen = filled if len(filled) == 1 else _among_several(source, filled)
    if isinstance(chosen, str):
        return chosen
    if hidden := [quoted(sheet.name) for sheet in sheets if sheet.hidden]:
        layout.notes.append(f"Hidden sheets not read: {', '.join(hidden)}.")
    if others := [quoted(candidate.name) for candidate in filled if candidate not in chosen]:
        layout.notes.append(f"Sheets not read: {', '.join(others)}.")
    return [candidate.grid for candidate in chosen]


def _among_several(source: Source, filled: list[Candidate]) -> list[Candidate] | str:
    other_roles = set(FIELDS) - {source.role}
    is_schools = source.role == "schools"  # then a sheet called Teachers may hold their counts
    filled = [
        c
        for c in filled
        if squash(c.name) not in other_roles or (is_schools and c.fits("schools") and not c.fits("teachers"))
    ] or filled
    fitting = [candidate for candidate in filled if candidate.fits(source.role)]
    if not fitting:
        # Sheets that are all headed alike are one table, whose headings can then be asked about.
        are_alike = len({candidate.grid.header.key for candidate in filled}) == 1
        fitting = filled if are_alike and all(candidate.keys for candidate in filled) else []
    if len(fitting) > 1 and (named := [c for c in fitting if squash(c.name) == source.role]):
        rest = [c for c in fitting if c not in named and not c.is_stale and not _overlap(named[0], c)]
        fitting = [candidate for candidate in fitting if candidate in named + rest]
        filled = [candidate for candidate in filled if candidate in fitting or not candidate.fits(source.role)]
    if not fitting or (len(fitting) > 1 and _are_versions(fitting)):
        return ""

    chosen: list[Candidate] = []
    last = None
    for candidate in filled:
        if candidate in fitting or (last and candidate.continues(last)):
            chosen.append(candidate)
        last = candidate if candidate in fitting else last if candidate in chosen else None
    if is_schools and all(lacks_needs(candidate.grid) for candidate in chosen):
        chosen += [candidate for candidate in filled if gives_only_needs(candidate.grid) and not candidate.is_stale]
    for candidate in filled:
        if candidate not in chosen and (cause := _why_it_may_matter(candidate, fitting, other_roles)):
            return f" Sheet {quoted(candidate.name)} {cause}."
    return chosen


def _overlap(one: Candidate, other: Candidate) -> bool:
    return 2 * len(one.keys & other.keys) > min(len(one.keys), len(other.keys))


def _are_versions(fitting: list[Candidate]) -> bool:
    is_stale = any(candidate.is_stale for candidate in fitting)
    return is_stale or any(_overlap(one, other) for one, other in combinations(fitting, 2))


def _why_it_may_matter(other: Candidate, fitting: list[Candidate], other_roles: set[str]) -> str:
    role = other.source.role
    if role == "teachers" and {"employee_id", "points"} <= other.grid.fields - (fitting[0].grid.fields & {"points"}):
        return "gives points, which must be in the same table as the teachers"
    if role == "schools" and {"school_code", "sanctioned"} <= other.grid.fields - (
        fitting[0].grid.fields & {"sanctioned"}
    ):
        return "gives sanctioned posts, which must be in the same table as the teachers working"
    if role == "schools" and other.lists_schools_without_codes:
        return "lists schools without their codes"
    codes = {code for candidate in fitting for code, _ in candidate.keys}
    shapes = {shape for shape in map(_shape, islice(codes, 500)) if len(shape) > 5 or "A" in shape}
    for cells in other.columns():
        alike = [cell for cell in cells if _shape(cell) in shapes]
        has_new_codes = 2 * sum(cell not in codes for cell in alike) > len(alike) and 3 * len(alike) >= len(cells)
        if has_new_codes and not other.is_stale and not any(map(other.fits, other_roles)):
            return "has codes that the others lack, but not the same headings"
    return ""
