"""Reads the preferences file, in which an office gives the teachers' choices instead of their ticking them on the site.

The file has one of four shapes:

    Employee id | School code | Rank            a row for each choice; Rank is optional
    Employee id | Choice 1 | Choice 2 | …       a row for each teacher, with numbered choices
    Employee id | GPS Amba | GPS Bara | …       a row for each teacher, with a rank or a tick under each school
    Timestamp | Employee id | Schools           a row for each teacher, with one school or a list in one cell

In the last three, each row is a *form* that a teacher filled in, and her second may be meant to replace her first.
`favourites` is the round option under which ranks count. The `table` gives the current row's fields, and takes its
errors and warnings. It has a layout for each different header in the file. A layout `is_clean` if its headings are the
fields' exact names, and its `header_place` is the header's row. A warning with `row=0` is about the whole file.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import partial
from math import inf
from typing import NamedTuple

from schools.reading import values
from schools.reading.report import Layout, Report
from schools.reading.rows.table import Table, read_table
from schools.reading.source import Source
from schools.reading.values import KnownCodes

from .choice_cells import SchoolLookup
from .form_names import FormNames
from .ranks import Rank, Ranks, rank_in, renumber_from_one
from .repeated_forms import RepeatedForms
from .row_choices import RowChoices
from .withdrawals import Withdrawals

Preferences = dict[str, dict[str, int]]  # employee id -> school code -> the row that ticks it, for warnings to cite
EXAMPLES = 2  # how many teachers under each header the preview shows
SCHOOLS_IN_AN_EXAMPLE = 3


class _Shortcut(NamedTuple):
    """Where a row that holds one choice has its cells."""

    width: int
    id_index: int = 0
    school_index: int = 0
    rank_index: int | None = None
    table_must_see_row: bool = True


NO_SHORTCUT = _Shortcut(width=-1)  # No row has this width.


class _Example(NamedTuple):
    """A teacher whose row the preview shows, and its place in `layout.examples`."""

    layout: Layout
    place: int
    teacher: str
    name_in_file: str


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
    teacher_names: Mapping[str, str] | None = None,
) -> ChoicesRead:
    """Return each teacher's choices and, with `favourites`, their ranks. They are complete only if there is no error.

    Despite the name, the file may have any of the four shapes. An unreadable file, or one about which the clerk must
    first answer a question, gives no choices, and `report` says why.

    `employee_ids` and `school_codes` are those of the roster. `own_schools` gives each teacher's present school, by
    which a teachers file that was given by mistake is noticed. `names` gives each school's name by its code, and lets
    the file name a school by a name that no other has.
    `teacher_names`, by employee id, serve to check the names on the forms.
    """
    schools = SchoolLookup(school_codes, names or {})
    read = partial(
        _read_choices,
        teachers=KnownCodes(employee_ids),
        schools=schools,
        own_schools=own_schools or {},
        favourites=favourites,
        teacher_names=teacher_names or {},
    )
    return read_table(source, report, read, schools.is_school) or ChoicesRead(ticks={}, ranks=None)


def _read_choices(
    table: Table,
    teachers: KnownCodes,
    schools: SchoolLookup,
    own_schools: Mapping[str, str],
    favourites: bool,
    teacher_names: Mapping[str, str],
) -> ChoicesRead:
    """Read all the rows of the table and, if they have no error, check the file as a whole."""
    errors_before = table.report.error_count
    collector = _ChoiceCollector(table, teachers, schools, favourites, teacher_names)
    collector.read_all_rows()
    collector.row_choices.ask_about_words()
    collector.withdrawals.ask_about_refusals()
    collector.repeated_forms.finish(collector.ticks)
    ranks = None
    if table.report.error_count == errors_before and not table.has_questions:
        _check_for_wrong_file(table, collector.ticks, own_schools)
        if favourites:
            ranks = renumber_from_one(table, given=collector.ranks, rows=collector.ticks)
        elif collector.file_has_ranks:
            cause = "This file puts schools in order, but the round has no favourites, so the order is ignored."
            table.warn("Order ignored", cause, row=0)
    collector.describe_examples(ranks)
    return ChoicesRead(collector.ticks, ranks)


class _ChoiceCollector:
    """The choices and ranks that have been collected from one preferences file so far."""

    def __init__(
        self,
        table: Table,
        teachers: KnownCodes,
        schools: SchoolLookup,
        favourites: bool,
        teacher_names: Mapping[str, str],
    ) -> None:
        self.table = table
        self.teachers = teachers
        self.favourites = favourites
        self.row_choices = RowChoices(table, schools)
        self.repeated_forms = RepeatedForms(table)
        self.names = FormNames(table, teacher_names)
        self.withdrawals = Withdrawals(table)
        self.ticks: Preferences = {}
        self.ranks: dict[str, dict[str, Rank]] = defaultdict(dict)  # employee id -> school code -> rank as given
        self.file_has_ranks = False
        self.examples: list[_Example] = []
        # A state has millions of choices but few distinct cells, so each cell is examined only once.
        self.teacher_by_cell = {employee_id: employee_id for employee_id in teachers.known}
        self.rank_by_cell: dict[str, Rank | None] = {}

    def read_all_rows(self) -> None:
        """Collect the choices of every row.

        This loop is tuned for a file with a row for each choice. If a row has the usual width, and its teacher, school
        and rank are each known as they stand, a shortcut records it with a few lookups. Other rows go to `_read_row`.

        `table.raw_rows` also gives headers, totals and notes. `table.move_to` deals with those, makes a row the current
        one, and returns whether it is data to be read.
        """
        table = self.table
        teacher_by_cell = self.teacher_by_cell
        school_by_cell = self.row_choices.school_by_cell
        rank_by_cell = self.rank_by_cell
        shortcut_width, id_index, school_index, rank_index, table_must_see_row = NO_SHORTCUT
        layout = None
        row_above = 0
        id_cell = None  # that of the row above, if it took the shortcut. A teacher's rows are usually together.
        unseen_cells = None  # those of the row above, if the table has not seen it

        for row, cells in table.raw_rows():
            if (
                len(cells) == shortcut_width
                and (school := school_by_cell.get(cells[school_index]))
                and ((is_same_teacher := cells[id_index] == id_cell) or cells[id_index] in teacher_by_cell)
                and (rank_index is None or cells[rank_index] in rank_by_cell)
            ):
                if not table_must_see_row:
                    unseen_cells = cells
                    row_above = row
                elif table.move_to(row, cells):
                    self.withdrawals.count_row()
                else:
                    continue
                if not is_same_teacher:
                    id_cell = cells[id_index]
                    teacher = teacher_by_cell[id_cell]
                    her_ticks = self.ticks.setdefault(teacher, {})
                    her_ranks = self.ranks[teacher]
                her_ticks[school] = row
                if rank_index is not None:
                    rank = rank_by_cell[cells[rank_index]]
                    if rank is not None and her_ranks.setdefault(school, rank) != rank:
                        self._record_rank(teacher, school, rank)
                continue

            if unseen_cells:  # This row may repeat its cells with a ditto.
                table.move_to(row_above, unseen_cells)
            id_cell = unseen_cells = None
            is_data = table.move_to(row, cells)
            if table.layout is not layout:
                layout = table.layout
                self._begin_layout()
            # A row with a school but no id may have lost it to a merged cell. The clerk is then asked instead.
            if is_data and not table.looks_merged_from_above(*self.row_choices.fields):
                self._read_row()
            shortcut_width, id_index, school_index, rank_index, table_must_see_row = self._shortcut()

    def _begin_layout(self) -> None:
        """Prepare for the rows under a new header, and ask its stored question about ranks if ranks count."""
        table = self.table
        if self.favourites and table.layout.rank_doubt:
            table.ask("rank", table.layout.rank_doubt, row=table.layout.header_place)
        self.row_choices.begin_layout()
        self.repeated_forms.begin_layout(self.row_choices.fields)
        self.names.begin_layout()
        self.withdrawals.begin_layout()

    def _shortcut(self) -> _Shortcut:
        """Return where the shortcut finds its cells in the next rows. It begins once the layout has its examples."""
        table = self.table
        columns = table.columns
        if self.repeated_forms.rows_are_forms or table.layout.questions or len(table.layout.examples) < EXAMPLES:
            return NO_SHORTCUT
        (school_field,) = self.row_choices.fields
        # The shortcut looks only at the teacher, the school and the rank. The table must see the row if it has any
        # other column, if some rows may have to be left out, or if a cell may stand for the one above it.
        columns_known = 3 if "rank" in columns else 2
        table_must_see_row = table.width > columns_known or table.filters_rows or table.repeats_cells
        return _Shortcut(
            table.width, columns["employee_id"], columns[school_field], columns.get("rank"), table_must_see_row
        )

    def _read_row(self) -> None:
        """Collect the current row's choices, and report what is wrong with it."""
        table = self.table
        teacher = self._read_teacher()
        if teacher and not self.repeated_forms.accepts(teacher):
            return
        if teacher and self.repeated_forms.replaces_earlier:
            self.ticks[teacher] = {}
            self.ranks[teacher] = {}
        rank_of_row = self._read_rank()
        choices = self.row_choices.read()  # An unknown teacher's schools are still checked, but are not kept.
        if not teacher:
            return
        if teacher not in self.ticks and choices and len(table.layout.examples) < EXAMPLES:
            self.examples.append(
                _Example(table.layout, len(table.layout.examples), teacher, values.clean_text(table.cell("name")))
            )
            table.keep_as_example(reading="")  # Her later rows may add to her choices, so it is filled in at the end.
        if choices:
            self.withdrawals.count_row()
        ticks = self.ticks.setdefault(teacher, {})
        for code, rank_in_row in choices:
            ticks[code] = table.row_number
            if rank_in_row is not None and rank_in_row > 1:
                self.file_has_ranks = True
            rank = rank_in_row if rank_of_row is None else rank_of_row
            if self.favourites and rank is not None:
                self._record_rank(teacher, code, rank)

    def _read_teacher(self) -> str | None:
        """Return the current row's employee id as the roster has it, with any leading zeros, or None after an error."""
        table = self.table
        employee_id = table.code("employee_id")
        teacher = table.match(employee_id, self.teachers, noun="teacher", field="employee_id") if employee_id else None
        if teacher:
            self.teacher_by_cell[table.cell("employee_id")] = teacher
            self.names.check_row(teacher)
        return teacher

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

    def describe_examples(self, ranks: Ranks | None) -> None:
        """Say what each teacher who serves as an example chose: how many schools, which, and which of them first."""
        school_names = self.row_choices.schools.names
        for layout, place, teacher, name_in_file in self.examples:
            her_ranks = (ranks or {}).get(teacher, {})
            codes = sorted(self.ticks[teacher], key=lambda code: her_ranks.get(code, inf))
            schools = [school_names.get(code) or code for code in codes]
            who = self.names.names_in_roster.get(teacher) or name_in_file or f"Teacher {teacher}"
            reading = f"{who} chose {_listed(schools)}."
            if len(schools) > 1 and list(her_ranks.values()).count(1) == 1:
                reading += f" The first choice is {schools[0]}."
            layout.examples[place] = layout.examples[place]._replace(reading=reading)


def _listed(schools: list[str]) -> str:
    """Count the schools and name the first few: "5 schools: GPS Amba, GPS Bara, GPS Chak and 2 more"."""
    if len(schools) <= 1:
        return f"1 school: {schools[0]}" if schools else "no school"
    shown = schools[:SCHOOLS_IN_AN_EXAMPLE]
    last = f"{len(schools) - len(shown):,} more" if len(shown) < len(schools) else shown.pop()
    return f"{len(schools):,} schools: {', '.join(shown)} and {last}"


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
            question = "Which column holds the schools chosen? If none does, this is the wrong file."
            table.ask("school_code", f"{cause} {question}", row=table.layout.header_place)
