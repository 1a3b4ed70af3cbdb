"""Teachers in one sheet or file and pupils in another, as DISE gives them: one table, by the schools' codes."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice

from schools.reading.report import WARNING, Layout, Report, Unreadable
from schools.reading.values import BadValue, cell_at, code_and_name, column_letter, quoted, school_code
from schools.reading.words.headings import GAPS
from schools.reading.words.meaning import PUPILS, QUANTITIES, meaning_of

from .grid import Grid
from .header import Header, says_total

NEEDS = {PUPILS, "sanctioned"}


def gives_only_needs(grid: Grid) -> bool:
    return "school_code" in grid.fields and bool(grid.fields & NEEDS) and not grid.fields & {"working", *GAPS}


def lacks_needs(grid: Grid) -> bool:
    return {"school_code", "working"} <= grid.fields and not grid.fields & {*NEEDS, *GAPS}


class Part:
    """One of the tables that are joined, with its rows by their codes."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.paths = grid, grid.header.paths[: len(grid.header.key)]
        self.name = grid.source.name + f", sheet {quoted(grid.sheet.name)}" * bool(grid.sheet.name)
        self.fields = [meaning_of("schools", path).field for path in self.paths]
        self.rows: dict[str, list[tuple[int, list[str]]]] = {}
        for row, cells in islice(enumerate(grid.rows(), 1), grid.header.end, None):
            if code := self.code_in(cells):
                self.rows.setdefault(code, []).append((row, cells))

    def code_in(self, cells: list[str]) -> str:
        """Without leading zeros, which either table may have lost."""
        with suppress(BadValue, IndexError):
            code = school_code(code_and_name(cells[self.fields.index("school_code")])[0])
            is_a_code = any(map(str.isdigit, code)) or not (says_total(code) or meaning_of("schools", (code,)).field)
            return code.lstrip("0") if is_a_code and " " not in code else ""
        return ""


class Joined(Grid):
    def __init__(self, main: Part, others: list[Part]) -> None:
        super().__init__(main.grid.source, main.grid.sheet, main.grid.allowance)
        self.main = main
        # What names the school is taken from the first table that gives it.
        self.added: list[tuple[Part, int]] = []
        given = set(main.fields)
        for other in others:
            self.added += [(other, n) for n, f in enumerate(other.fields) if f not in given - QUANTITIES - {""}]
            given.update(other.fields)

    @cached_property
    def header(self) -> Header:
        return self.main.grid.header._replace(paths=self.main.paths + [part.paths[n] for part, n in self.added])

    def widened(self, header: Header) -> Header:
        """Where a page repeats the header."""
        return header._replace(paths=self.header.paths) if header.key == self.main.grid.header.key else header

    def rows(self) -> Iterator[list[str]]:
        width = len(self.main.paths)
        for cells in super().rows():
            if code := self.main.code_in(cells):
                theirs = {part: part.rows.get(code, [(0, [])])[0][1] for part in dict(self.added)}
                added = [cell_at(theirs[part], n) for part, n in self.added]
                # Cells beyond a header stay beyond it, so that a row which has shifted is still noticed.
                beyond = [cell for part, its in theirs.items() for cell in its[len(part.paths) :]]
                cells = [*cells[:width], *[""] * (width - len(cells)), *added, *cells[width:], *beyond]
            yield cells

    def origin(self, cells: list[str], column: int) -> tuple[str, int, str] | None:
        """The file, row and column that a joined cell came from."""
        if 0 <= (at := column - len(self.main.paths)) < len(self.added):
            part, n = self.added[at]
            for row, _ in part.rows.get(self.main.code_in(cells), ()):
                return part.name, row, f"{column_letter(n)} ({' / '.join(part.paths[n])})"
        return None


def joined_by_code(grids: list[Grid], beside: list[Grid], layout: Layout, report: Report) -> list[Grid]:
    """`beside` are the sheets of a second file. Where there is nothing to join, gives `grids` as they are."""
    mains, others = ([grid for grid in grids + beside if fits(grid)] for fits in (lacks_needs, gives_only_needs))
    if not (mains and others and set(grids) <= {*mains, *others} and (not beside or set(beside) & {*mains, *others})):
        if beside:
            raise Unreadable(
                f"A second schools file is given, {beside[0].source.name}. One must give the teachers and the other "
                "the pupils, each by school code. Put other tables in one file, one below the other or a sheet each."
            )
        return grids
    teachers, pupils = list(map(Part, mains)), _alike_together(list(map(Part, others)))
    for part in pupils:
        for (first, _), (second, _), *_ in (rows for rows in part.rows.values() if len(rows) > 1):
            raise Unreadable(
                f"{part.name} has one school in rows {first} and {second}. To be joined, it needs one row."
            )
    for these, those, lack in ((teachers, pupils, "pupils"), (pupils, teachers, "teachers, so it takes no part")):
        for part in these:
            for (row, cells), *_ in (part.rows[code] for code in part.rows if not any(code in t.rows for t in those)):
                cause = f"School {cells[part.fields.index('school_code')]} has no row in the table of {lack}."
                report.add(WARNING, "School in only one table", part.name, cause, row)
    letter = column_letter(len(teachers[0].paths))
    layout.notes.append(
        f"Columns from {letter} on were joined by school code, from {' and '.join(p.name for p in pupils)}."
    )
    return [Joined(main, pupils) for main in teachers]


def _alike_together(parts: list[Part]) -> list[Part]:
    """Sheets with one header and different schools, such as one for each block, are one table."""
    tables: dict[object, Part] = {}
    for part in parts:
        first = tables.setdefault(part.grid.header.key, part)
        if first is not part and first.rows.keys().isdisjoint(part.rows):
            first.rows |= part.rows
        elif first is not part:
            tables[part] = part
    return list(tables.values())
