"""The preferences file: a row per tick, or a row per teacher with her schools across or in one cell."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping

from schools.reading import values
from schools.reading.fields.answers import REPEATS
from schools.reading.report import Report
from schools.reading.rows.table import Table, read_table
from schools.reading.source import Source
from schools.reading.values import KnownCodes

from .ranks import Rank, Ranks, from_one, rank_in
from .school_names import name_key

Preferences = dict[str, dict[str, int]]  # employee id -> school code -> the row that ticks it


def read_preferences(
    source: Source,
    report: Report,
    employee_ids: Collection[str],
    school_codes: Collection[str],
    own_schools: Mapping[str, str] | None = None,
) -> Preferences:
    """For a round without favourites."""
    return read_forms(source, report, employee_ids, school_codes, own_schools)[0]


def read_forms(
    source: Source,
    report: Report,
    employee_ids: Collection[str],
    school_codes: Collection[str],
    own_schools: Mapping[str, str] | None = None,
    favourites: bool = False,
    names: Mapping[str, str] | None = None,
) -> tuple[Preferences, Ranks | None]:
    """`own_schools` gives each teacher's present school, by which a roster is told from a file of ticks.

    With the schools' `names`, one may be given by a name that no other has.
    """
    schools, named = KnownCodes(school_codes), defaultdict[str, list[str]](list)
    for code, name in (names or {}).items():
        named[name_key(name)] += [code] * bool(name)

    def read(table: Table) -> tuple[Preferences, Ranks | None]:
        errors_before, forms = report.error_count, _Forms(table, KnownCodes(employee_ids), schools, favourites, named)
        forms.read()
        if report.error_count > errors_before or table.has_questions:
            return forms.ticks, None
        _check_ticks(table, forms.ticks, own_schools or {})
        if forms.is_ranked and not favourites:
            cause = "This file puts schools in order, but the round has no favourites, so the order is ignored."
            table.warn("Order ignored", cause, row=0)
        return forms.ticks, from_one(table, forms.ranks, forms.ticks) if favourites else None

    def is_school(cell: str) -> bool:
        words = re.findall(r"[^\s,;|()']+", values.latin_digits(cell).upper()) + re.findall(r"\d{10,}", cell)
        return any(schools.matching(values.with_udise_zero(word)) for word in words) or bool(named.get(name_key(cell)))

    return read_table(source, report, read, is_school) or ({}, None)


class _Forms:
    def __init__(
        self, table: Table, teachers: KnownCodes, schools: KnownCodes, favourites: bool, named: Mapping[str, list[str]]
    ) -> None:
        self.named = named
        self.forms: dict[str, tuple[int, list[str]]] = {}  # where each teacher has one row: hers, and its schools
        self.is_of_forms = False
        self.table, self.teachers, self.schools, self.favourites = table, teachers, schools, favourites
        self.ticks: Preferences = {}
        self.ranks: dict[str, dict[str, Rank]] = defaultdict(dict)
        self.is_ranked = False
        # A state has millions of ticks but few distinct cells, so each is examined only once.
        self.teacher_of: dict[str, str] = {}
        self.code_of: dict[str, str] = {}
        self.rank_of: dict[str, Rank | None] = {}

    def read(self) -> None:
        table, ticks, teacher_of, code_of, rank_of = self.table, self.ticks, self.teacher_of, self.code_of, self.rank_of
        layout, fields, id_at, code_at, rank_at, plain_width, checks_whole_row = None, [], 0, 0, None, -1, False
        for row, cells in table.raw_rows():
            is_known = len(cells) == plain_width and cells[id_at] in teacher_of and cells[code_at] in code_of
            if is_known and (rank_at is None or cells[rank_at] in rank_of):
                if not checks_whole_row or table.take(row, cells):
                    ticks[teacher_of[cells[id_at]]][code_of[cells[code_at]]] = row
                    if rank_at is not None and (rank := rank_of[cells[rank_at]]) is not None:
                        self._rank(teacher_of[cells[id_at]], code_of[cells[code_at]], rank)
                continue
            is_data = table.take(row, cells)
            if table.layout is not layout:
                layout, fields = table.layout, [f for f in table.columns if f not in ("employee_id", "name", "rank")]
                id_at, code_at = table.columns.get("employee_id", 0), table.columns[fields[-1]] if fields else 0
                rank_at = table.columns.get("rank")
                if self.favourites and layout.rank_doubt:
                    table.ask("rank", layout.rank_doubt, layout.header_place)
                table.open_ended = code_at == table.width - 1
                self.is_of_forms = len(fields) > 1 or _is_a_forms_export(table, code_at)
                plain_width = table.width if len(fields) == 1 and not (layout.questions or self.is_of_forms) else -1
            checks_whole_row = table.width > 2 + (rank_at is not None) or table.is_sifted
            if is_data and not table.looks_merged_from_above(*fields):
                self._read_row(fields)

    def _read_row(self, fields: list[str]) -> None:
        table, cells = self.table, self.table.cells
        given = table.code("employee_id")
        teacher = table.match(given, self.teachers, "teacher", "employee_id") if given else None
        if teacher and self.is_of_forms and not self._counts(teacher, fields):
            return
        ticks = self.ticks.setdefault(teacher, {}) if teacher else {}
        if teacher and not table.repeats_cells:
            self.teacher_of[table.cell("employee_id")] = teacher
        places = [(field, table.columns[field]) for field in fields]
        places += [("", index) for index in range(table.width, len(cells)) if table.open_ended]
        is_numbered, of_row = len(fields) > 1, self._rank_of_row()
        for number, (field, index) in enumerate(places, 1):
            cell = cells[index] if index < len(cells) else ""
            codes = [self.code_of[cell]] if cell in self.code_of else self._schools_in(cell, field)
            if len(codes) == 1 and codes[0]:
                self.code_of[cell] = codes[0]
            for code in filter(None, codes):
                ticks[code] = table.row
                self.is_ranked |= is_numbered and number > 1
                if self.favourites and teacher and (rank := number if is_numbered else of_row) is not None:
                    self._rank(teacher, code, rank)
        if all(values.is_blank(cells[index]) for _, index in places if index < len(cells)):
            table.warn("No school", "This row names no school. Unless another does, she has chosen none.", fields[0])

    def _counts(self, teacher: str, fields: list[str]) -> bool:
        """A second form may replace her first, or be the rest of it."""
        table, form = self.table, list(map(self.table.cell, fields))
        row, earlier = self.forms.setdefault(teacher, (table.row, form))
        answer = table.layout.answers.get(REPEATS)
        if row == table.row or answer == "all" or (form == earlier and answer != "last"):
            return True
        cause = f"Teacher {teacher} is also in {table.report.row_name(row)}, with other schools."
        if not answer:
            table.ask(REPEATS, f"{cause} Where a teacher has sent the form again, which row counts?")
            return False
        table.warn("Form sent again", f"{cause} Only her {answer} row counts.", "employee_id")
        if answer == "last":
            self.ticks[teacher], self.ranks[teacher] = {}, {}
        return answer == "last"

    def _schools_in(self, cell: str, field: str) -> list[str | None]:
        codes = [] if self.schools.matching(values.clean_text(cell).upper()) else self.named.get(name_key(cell), [])
        if len(codes) == 1:
            return [codes[0]]
        is_a_name = " " in values.clean_text(cell) and not re.search(r"[\d,;|]", cell)
        if codes or (is_a_name and not any(map(self.schools.matching, cell.upper().split()))):
            cause = f"{len(codes) or 'No'} schools are called {values.quoted(values.clean_text(cell))}. Give its code."
            self.table.error("Unknown school", cause, field)
            return [None]
        return _schools_in(self.table, cell, self.schools, field)

    def _rank_of_row(self) -> Rank | None:
        cell = self.table.cell("rank")
        self.is_ranked |= not values.is_blank(cell)
        rank = self.table.parsed("rank", rank_in, None) if self.favourites else None
        if rank is not None or not self.favourites or values.is_blank(cell):
            self.rank_of[cell] = rank
        return rank

    def _rank(self, teacher: str, code: str, rank: Rank) -> None:
        hers = self.ranks[teacher]
        if hers.setdefault(code, rank) != rank:
            hers[code] = min(hers[code], rank)
            cause = f"Teacher {teacher} gives school {code} two ranks. The better one is used."
            self.table.warn("School ranked twice", cause, "rank", self.ticks[teacher][code])


def _is_a_forms_export(table: Table, schools_at: int) -> bool:
    """It says when each row was sent, and some cell lists several schools."""
    is_timed = any(re.search(r"(?i)time\W*stamp|submi(tted|ssion)|completion", h) for h in table.layout.headings)
    cells = (values.cell_at(cells, schools_at) for cells in table.every_row())
    return is_timed and any(re.search(r"\d.*[,;|\n].*\d", cell, re.DOTALL) for cell in cells)


def _check_ticks(table: Table, preferences: Preferences, own_schools: Mapping[str, str]) -> None:
    if not any(preferences.values()):
        table.warn("No ticks", "This file has no ticks at all. Is it the right file?", row=0)
    elif all(ticks.keys() <= {own_schools.get(who)} for who, ticks in preferences.items()):
        cause = "Every tick in this file names the teacher's own school, so it chooses no other."
        if table.layout.is_clean or "school_code" in table.layout.answers:
            table.warn("Own schools only", f"{cause} Is it the right file?", row=0)
        else:
            table.ask("school_code", f"{cause} Which column holds the schools chosen?", table.layout.header_place)


def _schools_in(table: Table, cell: str, schools: KnownCodes, field: str) -> list[str | None]:
    """The known school for each code in the cell, or None where there is none."""
    if values.clean_text(cell).casefold() in values.ZERO_WORDS:
        return []
    try:
        is_one_code = bool(schools.matching(values.parse_school_code(cell)))
    except values.BadValue:
        is_one_code = False
    is_one_code |= bool(re.fullmatch(r"\s*\d,\d+[eE]\+\d+\s*", cell))
    found: list[str | None] = []
    for part in [cell] if is_one_code else _codes_among_words(cell, schools):
        try:
            pieces = (
                [part] if schools.matching(values.parse_school_code(part)) or values.is_blank(part) else part.split("/")
            )
            codes = [table.restore_zero(values.parse_code(piece)) for piece in pieces]
        except values.BadValue as fault:
            table.error("Value that cannot be used", str(fault), field)
            found.append(None)
        else:
            found += [table.match(code, schools, "school", field) for code in codes if code]
    return found


def _codes_among_words(cell: str, schools: KnownCodes) -> list[str]:
    """Without the names that may stand beside the codes."""
    parts: list[str] = []
    for piece in re.split(r"[;|\n]", cell):
        words = re.split(r"[,\s]+", piece)
        long_codes = re.findall(r"(?<![\d.])\d{7,}", piece)
        has_names = long_codes and re.search(r"[^\W\d_]{3}", piece) and not any(map(schools.matching, _lettered(words)))
        named = [values.split_code_and_name(one) for one in piece.split(",")]
        is_each_named = all(name and schools.matching(code.upper()) for code, name in named)
        parts += long_codes if has_names else [code for code, _ in named] if is_each_named else words
    return parts


def _lettered(words: list[str]) -> list[str]:
    return [word.upper() for word in words if not word.isdecimal()]
