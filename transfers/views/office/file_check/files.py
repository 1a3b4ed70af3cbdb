"""One file as the page shows it: its sheets, its tables, and the rows that are refused or left out."""

from typing import Any, NamedTuple

from django import forms

from schools.reading.fields.answers import EXCEPT, FILL_DOWN, LEAVE_OUT, ROW_ANSWERS, TABLE, TABLE_PREFIX, reference_to
from schools.reading.report import Layout
from schools.reading_in_words import rows_in_words
from schools.stored_reading import StoredReading

from .boxes import BoxesForm, FileAnswers
from .questions import Question, question_about
from .tables import RowOnPage, TableOnPage, rows_on_page, width_of

FILE_TITLES = {"schools": "Schools", "teachers": "Teachers", "preferences": "Choices"}
WINDOWS_CODE_PAGES = range(1250, 1259)
DETECT_ENCODING = "detect"
ENCODINGS = [(f"cp{page}", f"Windows code page {page}") for page in WINDOWS_CODE_PAGES]


class RowToLeaveOut(NamedTuple):
    """A row that is refused, or that the clerk has left out, with its checkbox."""

    row: dict[str, Any]  # a `ListedRow` as JSON
    checkbox: forms.boundfield.BoundWidget


class UnreadSheet(NamedTuple):
    """The top of a sheet that takes no part."""

    name: str
    rows: list[RowOnPage]


class FileOnPage:
    """The file with one role. `earlier_answers` are those with which it was read."""

    def __init__(
        self, form: BoxesForm, layouts: list[Layout], reading: StoredReading, earlier_answers: FileAnswers
    ) -> None:
        self.form = form
        self.first_layout = layouts[0]
        self.role = self.first_layout.role
        self.name = self.first_layout.file
        self.title = FILE_TITLES[self.role]
        # A reading that an earlier release stored has no summaries of sheets or rows.
        self.sheets = self._of_this_file(reading.get("sheets", []))
        self.tables = [TableOnPage(form, layout, self._rows_under(layout)) for layout in layouts if layout.headings]

        self.questions: list[Question] = []
        self.value_columns: list[Question] = []  # the other columns by whose values she can leave rows out
        self.row_settings: list[Question] = []  # answers about rows that are not being asked for now
        for layout in layouts:
            self._add_questions(layout)
        self.sheets_box = self._add_sheets_box()
        self.encoding_box = self._add_encoding_box(earlier_answers.get("encoding", ""))

        left_out = self._of_this_file(reading.get("rows_left_out_by_clerk", []))
        refused = self._of_this_file(reading.get("refused_rows", []))
        choices = [(row["reference"], "Leave this row out") for row in [*left_out, *refused]]
        ticked = [row["reference"] for row in left_out]
        self.leave_out_box = form.add_checkboxes(f"{self.role}.{LEAVE_OUT}", "Rows to leave out", choices, ticked)
        self._rows_with_checkbox = [*left_out, *refused]

    def _rows_to_leave_out(self, is_left_out_now: bool) -> list[RowToLeaveOut]:
        """Pair rows with their checkboxes. This validates a posted form, so it must wait until the form is complete."""
        pairs = map(RowToLeaveOut, self._rows_with_checkbox, self.leave_out_box)
        left_out = set(self.leave_out_box.initial)
        return [pair for pair in pairs if (pair.row["reference"] in left_out) == is_left_out_now]

    @property
    def rows_left_out_by_clerk(self) -> list[RowToLeaveOut]:
        return self._rows_to_leave_out(is_left_out_now=True)

    @property
    def refused_rows(self) -> list[RowToLeaveOut]:
        return self._rows_to_leave_out(is_left_out_now=False)

    def _of_this_file(self, summaries: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [summary for summary in summaries if summary["role"] == self.role]

    def _rows_under(self, layout: Layout) -> dict[str, list[dict[str, Any]]]:
        """Return the first rows under this layout's header, by the name of each sheet that has it."""
        rows_by_sheet: dict[str, list[dict[str, Any]]] = {}
        for sheet in self.sheets:
            for table in sheet["tables"]:
                if table["layout_number"] == layout.number:
                    rows_by_sheet.setdefault(sheet["name"], table["rows"])
        return rows_by_sheet

    def _add_questions(self, layout: Layout) -> None:
        asked_keys = [key for key in dict.fromkeys([*layout.questions, *layout.remarks]) if key != "sheet"]
        self.questions += [question_about(self.form, layout, key) for key in asked_keys]
        if not layout.headings:
            return
        value_keys = dict.fromkeys(f"{EXCEPT}:{reference_to([column])}" for column, *_ in layout.tallies)
        self.value_columns += [question_about(self.form, layout, key) for key in value_keys if key not in asked_keys]
        always_offered = [FILL_DOWN, TABLE] if layout.number > 1 else [FILL_DOWN]
        row_keys = [key for key in ROW_ANSWERS if key in always_offered or key in layout.answers]
        self.row_settings += [question_about(self.form, layout, key) for key in row_keys if key not in asked_keys]

    @property
    def sheets_question(self) -> str:
        """Return the reader's question or remark about which sheets to read, or "" if it has none."""
        layout = self.first_layout
        return layout.causes["sheet"] if "sheet" in layout.questions else layout.remarks.get("sheet", "")

    def _add_sheets_box(self) -> forms.BoundField | None:
        layout = self.first_layout
        if len(layout.sheets) < 2 and not self.sheets_question:
            return None
        choices = [(name, self._describe_sheet(name)) for name in layout.sheets]
        ticked = [] if "sheet" in layout.questions else layout.sheets_read or [layout.sheet]
        return self.form.add_checkboxes(f"{self.role}.sheet", "Tick the sheets that take part", choices, ticked)

    def _describe_sheet(self, name: str) -> str:
        """Return a label such as "Rampur (40 rows)", or the sheet's name with the reason why it is left out."""
        for sheet in self.sheets:
            if sheet["name"] == name and sheet["file"] == self.name:
                size = f" ({rows_in_words(sheet['data_rows'])})" if sheet["data_rows"] else ""
                return f"{name}{size}. {sheet['reason']}" if sheet["reason"] else f"{name}{size}"
        return name

    def _add_encoding_box(self, encoding: str) -> forms.BoundField | None:
        if self.first_layout.sheets:  # Only a text file, which lists no sheets, has an encoding.
            return None
        labels = {DETECT_ENCODING: "Find it out"} | dict(ENCODINGS)
        if encoding:
            labels.setdefault(encoding, encoding)
        label = "If the letters look wrong, choose the encoding in which the file was saved"
        name = f"{self.role}.encoding"
        return self.form.add_drop_down(name, label, list(labels.items()), initial=encoding or DETECT_ENCODING)

    @property
    def sheets_without_checkbox(self) -> list[dict[str, Any]]:
        """Return the sheets that she cannot tick and that need a word: hidden ones, and those of a second file."""
        offered = self.first_layout.sheets if self.sheets_box is not None else []
        others = [sheet for sheet in self.sheets if sheet["name"] not in offered or sheet["file"] != self.name]
        return [sheet for sheet in others if sheet["reason"]]

    @property
    def unread_sheets(self) -> list[UnreadSheet]:
        """Return the top of each sheet that is not shown as a table of its own."""
        unread = []
        for sheet in self.sheets:
            for table in sheet["tables"]:
                if not table["layout_number"]:
                    rows = rows_on_page(table["rows"], width_of(table["rows"]))
                    unread.append(UnreadSheet(sheet["name"] or sheet["file"], rows))
        return unread

    @property
    def rows_taking_part(self) -> int:
        return sum(sheet["data_rows"] for sheet in self.sheets if sheet["file"] == self.name)

    @property
    def leaves_rows_out_by_value(self) -> bool:
        return any(box.initial for column in self.value_columns for box in column.boxes)

    @property
    def has_rows_left_out(self) -> bool:
        return any(sheet["left_out"] for sheet in self.sheets)

    def write_answers(self, file_answers: FileAnswers) -> None:
        """Add what the clerk has changed to the file's answers. An answer to a question wins over the lists."""
        form = self.form
        for table in self.tables:
            table.write_answers(file_answers)
        for question in (*self.value_columns, *self.row_settings, *self.questions):
            question.write_answers(file_answers)
        if form.is_changed(self.leave_out_box):
            file_answers["columns"][LEAVE_OUT] = "\n".join(form.value_of(self.leave_out_box))
        if self.encoding_box is not None and form.is_changed(self.encoding_box):
            encoding = form.value_of(self.encoding_box)
            file_answers["encoding"] = "" if encoding == DETECT_ENCODING else encoding
        if self.sheets_box is not None and form.is_changed(self.sheets_box):
            self._write_sheets(file_answers, self.sheets_box)

    def _write_sheets(self, file_answers: FileAnswers, box: forms.BoundField) -> None:
        """Store the ticked sheets, and drop the answers about any table that may now be another one."""
        ticked = [name for name in self.first_layout.sheets if name in self.form.value_of(box)]
        if not ticked:
            self.form.add_error(box.name, "Tick at least one sheet.")
            return
        file_answers["sheet"], *file_answers["more_sheets"] = ticked
        first_table_is_the_same = ticked[0] == self.first_layout.sheet
        file_answers["columns"] = {
            key: answer
            for key, answer in file_answers["columns"].items()
            if key == LEAVE_OUT or (first_table_is_the_same and not TABLE_PREFIX.match(key))
        }
