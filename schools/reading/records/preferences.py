"""Reads the preferences file, in which an office gives the teachers' choices instead of their ticking them on the site.

The file has one of three shapes:

    Employee id | School code | Rank            a row for each choice; Rank is optional
    Employee id | Choice 1 | Choice 2 | …       a row for each teacher, with numbered choices
    Timestamp | Employee id | Schools           a row for each teacher, with a list in one cell

In the last two, each row is a *form* that a teacher filled in, and her second may be meant to replace her first.
`favourites` is the round option under which ranks count. The `table` gives the current row's fields, and takes its
errors and warnings. It has a layout for each different header in the file. A layout `is_clean` if its headings are the
fields' exact names, and its `header_place` is the header's row. A warning with `row=0` is about the whole file.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import partial
from typing import NamedTuple

from schools.reading import values
from schools.reading.fields.answers import REPEATS
from schools.reading.report import Report
from schools.reading.rows.table import Table, read_table
from schools.reading.source import Source
from schools.reading.values import KnownCodes

from .choice_cells import SchoolLookup
from .ranks import Rank, Ranks, rank_in, renumber_from_one

Preferences = dict[str, dict[str, int]]  # employee id -> school code -> the row that ticks it, for warnings to cite
TIME_SENT_HEADING = re.compile(r"(?i)time\W*stamp|submi(tted|ssion)|completion")
LIST_OF_CODES = re.compile(r"\d.*[,;|\n].*\d", re.DOTALL)
NO_SHORTCUT = -1  # a width that no row has


class ChoicesRead(NamedTuple):
    """What a preferences file gives."""

    ticks: Preferences
    # Employee id -> school code -> rank, from 1. It is None if the round has no ranks, or the file has errors.
    ranks: Ranks | None


def read_preferences(
    source: Source,
    report: Report,
    employee_ids: Collection[str],
    school_codes: Collection[str],
    own_schools: Mapping[str, str] | None = None,
) -> Preferences:
    """Return each teacher's choices, without ranks, for a script that uses the reader from Python.

    The management commands call `read_forms` instead, which explains the arguments.
    """
    return read_forms(source, report, employee_ids, school_codes, own_schools).ticks


def read_forms(
    source: Source,
    report: Report,
    employee_ids: Collection[str],
    school_codes: Collection[str],
    own_schools: Mapping[str, str] | None = None,
    favourites: bool = False,
    names: Mapping[str, str] | None = None,
) -> ChoicesRead:
    """Return each teacher's choices and, with `favourites`, their ranks. They are complete only if there is no error.

    Despite the name, the file may have any of the three shapes. An unreadable file, or one about which the clerk must
    first answer a question, gives no choices, and `report` says why.

    `employee_ids` and `school_codes` are those of the roster. `own_schools` gives each teacher's present school, by
    which a teachers file that was given by mistake is noticed. `names` gives each school's name by its code, and lets
    the file name a school by a name that no other has.
    """
    schools = SchoolLookup(school_codes, names or {})
    read = partial(
        _read_choices,
        teachers=KnownCodes(employee_ids),
        schools=schools,
        own_schools=own_schools or {},
        favourites=favourites,
    )
    return read_table(source, report, read, schools.is_school) or ChoicesRead(ticks={}, ranks=None)


def _read_choices(
    table: Table, teachers: KnownCodes, schools: SchoolLookup, own_schools: Mapping[str, str], favourites: bool
) -> ChoicesRead:
    """Read all the rows of the table and, if they have no error, check the file as a whole."""
    errors_before = table.report.error_count
    collector = _ChoiceCollector(table, teachers, schools, favourites)
    collector.read_all_rows()
    if table.report.error_count > errors_before or table.has_questions:
        return ChoicesRead(collector.ticks, ranks=None)
    _check_for_wrong_file(table, collector.ticks, own_schools)
    if favourites:
        ranks_without_gaps = renumber_from_one(table, given=collector.ranks, rows=collector.ticks)
        return ChoicesRead(collector.ticks, ranks_without_gaps)
    if collector.file_has_ranks:
        cause = "This file puts schools in order, but the round has no favourites, so the order is ignored."
        table.warn("Order ignored", cause, row=0)
    return ChoicesRead(collector.ticks, ranks=None)


class _ChoiceCollector:
    """The choices and ranks that have been collected from one preferences file so far."""

    def __init__(self, table: Table, teachers: KnownCodes, schools: SchoolLookup, favourites: bool) -> None:
        self.table = table
        self.teachers = teachers
        self.schools = schools
        self.favourites = favourites
        self.ticks: Preferences = {}
        self.ranks: dict[str, dict[str, Rank]] = defaultdict(dict)  # employee id -> school code -> rank as given
        self.file_has_ranks = False
        self.rows_are_forms = False  # under the current header
        # Employee id -> the row number of her first form, and its cells of schools.
        self.first_forms: dict[str, tuple[int, list[str]]] = {}
        # A state has millions of choices but few distinct cells, so each cell is examined only once.
        self.teacher_by_cell: dict[str, str] = {}
        self.school_by_cell: dict[str, str] = {}
        self.rank_by_cell: dict[str, Rank | None] = {}

    def read_all_rows(self) -> None:
        """Collect the choices of every row.

        This loop is tuned for a file with a row for each choice. If a row has the usual width, and its teacher, school
        and rank have each been met before, a shortcut records it with a few lookups. Other rows go to `_read_row`.

        `table.raw_rows` also gives headers, totals and notes. `table.move_to` deals with those, makes a row the current
        one, and returns whether it is data to be read.
        """
        table = self.table
        ticks = self.ticks
        teacher_by_cell = self.teacher_by_cell
        school_by_cell = self.school_by_cell
        rank_by_cell = self.rank_by_cell
        # These describe the current layout, and are set at the first row under it.
        layout = None
        school_fields: list[str] = []
        id_index = school_index = 0
        rank_index = None
        shortcut_width = NO_SHORTCUT
        table_must_see_row = False

        for row, cells in table.raw_rows():
            if (
                len(cells) == shortcut_width
                and cells[id_index] in teacher_by_cell
                and cells[school_index] in school_by_cell
                and (rank_index is None or cells[rank_index] in rank_by_cell)
            ):
                if not table_must_see_row or table.move_to(row, cells):
                    teacher = teacher_by_cell[cells[id_index]]
                    school = school_by_cell[cells[school_index]]
                    ticks[teacher][school] = row
                    if rank_index is not None and (rank := rank_by_cell[cells[rank_index]]) is not None:
                        self._record_rank(teacher, school, rank)
                continue

            is_data = table.move_to(row, cells)
            if table.layout is not layout:
                layout = table.layout
                # This leaves "school_code" alone, or a field for each numbered choice, from the first to the last.
                school_fields = [field for field in table.columns if field not in ("employee_id", "name", "rank")]
                id_index = table.columns.get("employee_id", 0)
                school_index = table.columns[school_fields[-1]] if school_fields else 0
                rank_index = table.columns.get("rank")
                self._begin_layout(school_fields, school_index)
                has_shortcut = len(school_fields) == 1 and not layout.questions and not self.rows_are_forms
                shortcut_width = table.width if has_shortcut else NO_SHORTCUT
            # The shortcut looks only at the teacher, the school and the rank. The table must see the row if it has any
            # other column, or if some rows may have to be left out, such as those that are hidden in the workbook.
            columns_known = 2 if rank_index is None else 3
            table_must_see_row = table.width > columns_known or table.filters_rows
            # A row with a school but no id may have lost it to a merged cell. The clerk is then asked instead.
            if is_data and not table.looks_merged_from_above(*school_fields):
                self._read_row(school_fields)

    def _begin_layout(self, school_fields: list[str], last_school_index: int) -> None:
        """Prepare for the rows under a new header, and ask its stored question about ranks if ranks count."""
        table = self.table
        if self.favourites and table.layout.rank_doubt:
            table.ask("rank", table.layout.rank_doubt, row=table.layout.header_place)
        # If the schools come last, a teacher's further choices may run on beyond the last heading.
        table.open_ended = last_school_index == table.width - 1
        self.rows_are_forms = len(school_fields) > 1 or _is_export_of_online_form(table, last_school_index)

    def _read_row(self, school_fields: list[str]) -> None:
        """Collect the current row's choices from the columns of `school_fields`, and report what is wrong with it."""
        table = self.table
        cells = table.cells
        employee_id = table.code("employee_id")
        # This is her id as the roster has it, with any leading zeros. `match` reports an unknown id, and gives None.
        teacher = table.match(employee_id, self.teachers, noun="teacher", field="employee_id") if employee_id else None
        if teacher and self.rows_are_forms and not self._accept_form(teacher, school_fields):
            return
        # An unknown teacher's schools are still checked, but are not kept.
        ticks = self.ticks.setdefault(teacher, {}) if teacher else {}
        # Where a ditto or an empty cell repeats the one above, the table must see every row. So no teacher is stored
        # for the shortcut.
        if teacher and not table.repeats_cells:
            self.teacher_by_cell[table.cell("employee_id")] = teacher

        fields_and_indexes = [(field, table.columns[field]) for field in school_fields]
        if table.open_ended:
            # The cells beyond the last heading belong to no field.
            fields_and_indexes += [("", index) for index in range(table.width, len(cells))]
        is_numbered = len(school_fields) > 1
        rank_of_row = self._read_rank()
        for number, (field, index) in enumerate(fields_and_indexes, 1):
            cell = cells[index] if index < len(cells) else ""
            if cell in self.school_by_cell:
                codes: list[str | None] = [self.school_by_cell[cell]]
            else:
                # An unknown school is reported as an error, and comes back as None.
                codes = self.schools.schools_in(table, cell, field)
                if len(codes) == 1 and codes[0]:
                    self.school_by_cell[cell] = codes[0]
            rank = number if is_numbered else rank_of_row
            for code in filter(None, codes):
                ticks[code] = table.row_number
                if is_numbered and number > 1:
                    self.file_has_ranks = True
                if self.favourites and teacher and rank is not None:
                    self._record_rank(teacher, code, rank)
        if all(values.is_blank(cells[index]) for _, index in fields_and_indexes if index < len(cells)):
            cause = "This row names no school. Unless another does, she has chosen none."
            table.warn("No school", cause, school_fields[0])

    def _accept_form(self, teacher: str, school_fields: list[str]) -> bool:
        """Return whether the current row, a form of this teacher's, is to be read. Drop any choices that it replaces.

        A second form may replace her first, or be the rest of it. If it has other schools, the clerk is asked which.
        The one answer, kept under REPEATS, says which forms count for every teacher: "first", "last" or "all".
        """
        table = self.table
        form = list(map(table.cell, school_fields))
        first_row, first_form = self.first_forms.setdefault(teacher, (table.row_number, form))
        answer = table.layout.answers.get(REPEATS)
        if first_row == table.row_number or answer == "all" or (form == first_form and answer != "last"):
            return True
        cause = f"Teacher {teacher} is also in {table.report.row_name(first_row)}, with other schools."
        if not answer:
            table.ask(REPEATS, f"{cause} Where a teacher has sent the form again, which row counts?")
            return False
        table.warn("Form sent again", f"{cause} Only her {answer} row counts.", "employee_id")
        if answer != "last":
            return False
        self.ticks[teacher] = {}
        self.ranks[teacher] = {}
        return True

    def _read_rank(self) -> Rank | None:
        """Return the rank in the current row's Rank column, or None if it has none or ranks do not count."""
        cell = self.table.cell("rank")
        is_blank = values.is_blank(cell)
        if not is_blank:
            self.file_has_ranks = True
        # `parsed` reports a cell that is not a rank as an error, and then gives the fallback.
        rank = self.table.parsed("rank", rank_in, fallback=None) if self.favourites else None
        is_an_error = self.favourites and rank is None and not is_blank
        if not is_an_error:  # A bad cell is kept from the shortcut, so that it is reported in every row.
            self.rank_by_cell[cell] = rank
        return rank

    def _record_rank(self, teacher: str, code: str, rank: Rank) -> None:
        """Record the teacher's rank for a school. If she has given it another, keep the better one and warn."""
        rank_by_school = self.ranks[teacher]
        earlier_rank = rank_by_school.setdefault(code, rank)
        if earlier_rank != rank:
            rank_by_school[code] = min(earlier_rank, rank)
            cause = f"Teacher {teacher} gives school {code} two ranks. The better one is used."
            self.table.warn("School ranked twice", cause, "rank", row=self.ticks[teacher][code])


def _is_export_of_online_form(table: Table, school_index: int) -> bool:
    """Return whether the file says when each row was sent, and some cell in the column of schools lists several."""
    if not any(map(TIME_SENT_HEADING.search, table.layout.headings)):
        return False
    return any(LIST_OF_CODES.search(values.cell_at(cells, school_index)) for cells in table.every_row())


def _check_for_wrong_file(table: Table, preferences: Preferences, own_schools: Mapping[str, str]) -> None:
    """Warn or ask if the file has no choices at all, or if every choice is the teacher's own school."""
    if not any(preferences.values()):
        table.warn("No ticks", "This file has no ticks at all. Is it the right file?", row=0)
    elif all(ticks.keys() <= {own_schools.get(teacher)} for teacher, ticks in preferences.items()):
        cause = "Every tick in this file names the teacher's own school, so it chooses no other."
        column_is_certain = table.layout.is_clean or "school_code" in table.layout.answers
        if column_is_certain:
            table.warn("Own schools only", f"{cause} Is it the right file?", row=0)
        else:
            table.ask("school_code", f"{cause} Which column holds the schools chosen?", row=table.layout.header_place)
