"""Notices a teacher who has sent her form again, and decides by the clerk's answer which of her rows count.

A row of a preferences file is a whole *form* if it has several columns of choices, or if it comes from an online form.
Otherwise it is one choice, and a teacher's rows simply add up. `table` stands at the current row.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

from schools.reading.fields.answers import REPEATS, ROW_ANSWERS
from schools.reading.report import Offer
from schools.reading.rows.table import Table
from schools.reading.values import cell_at

TIME_SENT_HEADING = re.compile(r"(?i)time\W*stamp|submi(tted|ssion)|completion")
DATE_AND_TIME = re.compile(r"\d[-/.]\d.*[ T]\d\d?:\d\d")  # as in "5/11/2026 9:15:02", under a heading in any language
LIST_OF_CODES = re.compile(r"\d.*[,;|\n].*\d", re.DOTALL)


class RepeatedForms:
    """The first form of each teacher in one file."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.rows_are_forms = False  # under the current header
        self.replaces_earlier = False  # whether the row that was last accepted replaces its teacher's choices so far
        self._school_fields: list[str] = []
        self._first_forms: dict[str, tuple[int, list[str]]] = {}  # by employee id: its row, and its cells of schools
        # Where each row has one school, this is the column of times. Rows that were sent together are then one form.
        self._time_index: int | None = None
        self._sending_above: tuple[str, str] | None = None  # the teacher and the time in the row above
        self._accepted_above = False
        self._rows_counted: dict[str, list[int]] = defaultdict(list)  # by employee id
        self._rows_not_counted: list[int] = []

    def begin_layout(self, school_fields: list[str]) -> None:
        """Decide whether the rows under a new header are forms. `school_fields` are those of its columns of choices."""
        table = self.table
        layout = table.layout
        self._school_fields = school_fields
        self._time_index = None
        clerk_says_one_row_counts = layout.answers.get(REPEATS) in ("first", "last")
        self.rows_are_forms = len(school_fields) != 1 or school_fields[0] in layout.joined
        time_columns = [
            index
            for index, (heading, sample) in enumerate(zip(layout.headings, layout.samples, strict=True))
            if TIME_SENT_HEADING.search(heading) or DATE_AND_TIME.search(sample)
        ]
        if self.rows_are_forms:
            return
        school_index = table.columns[school_fields[0]]
        may_be_one_school_forms = "rank" not in table.columns and not layout.is_clean
        if time_columns and any(LIST_OF_CODES.search(cell_at(cells, school_index)) for cells in table.every_row()):
            self.rows_are_forms = True
        elif may_be_one_school_forms and (time_columns or clerk_says_one_row_counts):
            self.rows_are_forms = self._most_teachers_have_one_row()
            self._time_index = time_columns[0] if time_columns else None

    def _most_teachers_have_one_row(self) -> bool:
        """Return whether they do. If not, the file is from a portal that notes the time of each choice."""
        id_index = self.table.columns.get("employee_id", 0)
        rows_by_cell = Counter(cell_at(cells, id_index) for cells in self.table.every_row())
        # Unlike a heading, an employee id has a digit.
        rows_per_teacher = [rows for cell, rows in rows_by_cell.items() if re.search(r"\d", cell)]
        return 2 * rows_per_teacher.count(1) > len(rows_per_teacher)

    def accepts(self, teacher: str) -> bool:
        """Return whether the current row, which is this teacher's, is to be read. Set `replaces_earlier` too."""
        self.replaces_earlier = False
        if not self.rows_are_forms:
            return True
        sending = None if self._time_index is None else (teacher, cell_at(self.table.cells, self._time_index))
        continues_row_above = sending is not None and sending == self._sending_above
        self._sending_above = sending
        if not continues_row_above:
            self._accepted_above = self._accepts_form(teacher)
        if self.replaces_earlier:
            self._rows_not_counted += self._rows_counted.pop(teacher)
        if self._accepted_above:
            self._rows_counted[teacher].append(self.table.row_number)
        elif REPEATS in self.table.layout.answers:
            self._rows_not_counted.append(self.table.row_number)
        return self._accepted_above

    def _accepts_form(self, teacher: str) -> bool:
        """Return whether the form that begins in the current row counts.

        A second form may replace her first, or be the rest of it. If it has other schools, the clerk is asked which.
        The one answer, kept under REPEATS, says which forms count for every teacher: "first", "last" or "all".
        """
        table = self.table
        joined = table.layout.joined
        indexes = [index for field in self._school_fields for index in joined.get(field, [table.columns[field]])]
        form = [cell_at(table.cells, index) for index in indexes]
        first_row, first_form = self._first_forms.setdefault(teacher, (table.row_number, form))
        answer = table.layout.answers.get(REPEATS)
        if first_row == table.row_number or answer == "all" or (form == first_form and answer != "last"):
            return True
        cause = f"Teacher {teacher} is also in {table.report.row_name(first_row)}, with other schools."
        if not answer:
            table.ask(REPEATS, f"{cause} Where a teacher has sent the form again, which row counts?")
            return False
        table.warn("Form sent again", f"{cause} Only her {answer} row counts.", "employee_id")
        self.replaces_earlier = answer == "last"
        return self.replaces_earlier

    def _point_out_second_rows(self, schools_by_teacher: Mapping[str, Collection[str]]) -> None:
        """Remark on the few teachers with several rows, in a file that has one school for most and gives no times."""
        layout = self.table.layout
        if self.rows_are_forms or layout.is_clean or "rank" in layout.columns:
            return
        with_several = [teacher for teacher, schools in schools_by_teacher.items() if len(schools) > 1]
        if with_several and 2 * len(with_several) < len(schools_by_teacher):
            remark = (
                f"Most teachers chose one school. Teachers who chose more: {len(with_several):,}, such as "
                f"{with_several[0]}. All their rows count. If a later row was meant to replace an earlier one, say so."
            )
            offers = [Offer(ROW_ANSWERS[REPEATS][answer], {REPEATS: answer}) for answer in ("all", "last", "first")]
            layout.point_out(REPEATS, remark, offers)

    def finish(self, teachers_read: Mapping[str, Collection[str]]) -> None:
        """List the repeated forms that do not count as left out. Call it after the last row.

        Also warn of each teacher of whom the clerk left one form out and not another, as when she withdrew in a second.
        """
        self._point_out_second_rows(teachers_read)
        if self._rows_not_counted:
            self.table.leave_out_earlier_rows(set(self._rows_not_counted), "Other forms of the same teachers")
        for teacher in dict.fromkeys(self.table.left_out):
            if teacher in self._first_forms and teacher in teachers_read:
                cause = f"Another form of teacher {teacher} was left out, but this one counts."
                first_row, _ = self._first_forms[teacher]
                self.table.warn("Form sent again", cause, "employee_id", row=first_row)
