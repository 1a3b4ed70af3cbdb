"""The released form on which a clerk says which column of a file is which. Only `columns_pages.py` shows it.

A table is the rows of a file that lie under one header, and the reader gives a `Layout` for each. This form shows a
`Section` of fields for each layout, and turns what is posted into answers, with which the reader reads the file again:

    {"schools": {"sheet": "", "encoding": "", "columns": {"working": "#5", "sanctioned.maths": "L+M"}}}

"schools" is the file's role. "#5" is its fifth column, and "L+M" is the sum of two columns. The keys under "columns"
are of these kinds, and one about a later table begins with that table's number, as "2.working":

- "working" or "working.maths" gives the columns of one of the reader's fields, or of that field for one subject.
- "fact:<name>" (RULE_COLUMN) gives the file's column for a rule column.
- "means:<name>" (MEANS) says what misspelt values of a rule column stand for, in lines such as "Femal:female".
- "only:#3", "except:#3" and "keep:#3" (the FILTERS) each list values of a column, one to a line. They say that only
  those rows take part, that those rows are left out, or that those rows take part although they look doubtful.
- A key of ROW_LABELS answers a question about rows.

A tally (`ValueCount`) is one value of a column that has only a few, such as "Private" under "Management", with its
number of rows. Those rows "take part" unless the clerk leaves them out of the roster.

In this file, a "field" or a "box" is a field of the form, unless it is called the reader's.
"""

from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from django import forms

from schools.preview import column_expression, layout_from_stored
from schools.reading.fields.answers import (
    EXCEPT,
    FILL_DOWN,
    FILTERS,
    KEEP,
    MEANS,
    ONLY,
    ROW_ANSWERS,
    RULE_COLUMN,
    answer_key,
    takes_several,
)
from schools.reading.report import Layout, ValueCount
from schools.reading.values import BadValue, column_letter
from schools.reading.words.headings import FIELDS
from transfers.views.office.edit_form import EditForm
from transfers.views.office.file_check.questions import ROW_LABELS

UNANSWERED = "?"  # the value of a drop-down list that still says "Choose…"
WINDOWS_CODE_PAGES = range(1250, 1259)
ENCODINGS = [("", "Detect it"), *((f"cp{page}", f"Windows code page {page}") for page in WINDOWS_CODE_PAGES)]
# The figures for which a schools file can have a column for each subject, with their labels.
SUBJECT_FIGURES = {"working": "Working", "sanctioned": "Sanctioned", "surplus": "Surplus", "deficit": "Deficit"}
SPARE_SUBJECT_ROWS = 4  # empty rows of fields, for subjects that the reader did not find


@dataclass
class Section:
    """The form's fields about one table of one file. A field has help text only if the reader needs its answer."""

    layout: Layout
    # The fields for the file's encoding or its sheets. Only a file's first table has them.
    whole_file: list[forms.BoundField] = field(default_factory=list)
    # For each answer's key: a drop-down list, and then a box for a sum of columns if the answer can be one.
    columns: dict[str, list[forms.BoundField]] = field(default_factory=dict)
    # For each subject that has columns of its own: a box for its name, and one for each of SUBJECT_FIGURES.
    subjects: list[dict[str, forms.BoundField]] = field(default_factory=list)
    # For the index of each column with few values: checkboxes for the values whose rows take part.
    values: dict[int, forms.BoundField] = field(default_factory=dict)
    # For each rule column and a doubtful value in it: a drop-down list of what the value may mean.
    meanings: dict[tuple[str, str], forms.BoundField] = field(default_factory=dict)

    @property
    def column_labels(self) -> list[str]:
        """Return a label for each column, which gives its letter, its heading and a sample value."""
        return [label for _, label in self.column_choices]

    @property
    def column_choices(self) -> list[tuple[str, str]]:
        """Return a drop-down choice for each column that is not blank, as ("#1", "A: Code (as in 0612)")."""
        choices = []
        for index, (heading, sample) in enumerate(zip(self.layout.headings, self.layout.samples, strict=True)):
            if heading or sample:
                label = f"{column_letter(index)}: {heading or 'no heading'} (as in {sample or 'nothing'})"
                choices.append((_column_reference(index), label))
        return choices

    @property
    def field_rows(self) -> list[list[forms.BoundField]]:
        """Return the section's main fields as rows for the page, with those that need an answer first."""
        values_to_answer = [checkboxes for checkboxes in self.values.values() if checkboxes.help_text]
        single_fields = [*self.whole_file, *self.meanings.values(), *values_to_answer]
        rows = [[single_field] for single_field in single_fields]
        rows += self.columns.values()
        return sorted(rows, key=lambda row: not row[0].help_text)

    @property
    def prefix(self) -> str:
        """Return what goes before the key of each answer: "2." for a second table, and nothing for the first."""
        return f"{self.layout.number}." if self.layout.number > 1 else ""


def tallies_by_column(layout: Layout) -> dict[int, list[ValueCount]]:
    """Group a layout's tallies by the index of their column. The reader stores each column's tallies together."""
    tallies = [ValueCount(*stored_tally) for stored_tally in layout.tallies]  # JSON has made plain lists of them
    return {column: list(group) for column, group in groupby(tallies, lambda tally: tally.column)}


def _column_reference(index: int | None) -> str:
    """Return how an answer names the column with this index: "#1" for the first, and nothing for no column."""
    return "" if index is None else f"#{index + 1}"


def _question_text(layout: Layout, key: str) -> str:
    """Return the help text that says why the reader needs this answer, or nothing if it does not."""
    if key not in layout.questions:
        return ""
    question = layout.causes.get(key, "")
    return f"Needs your answer. {question}"


def _subjects_asked_about(layout: Layout) -> list[str]:
    """Return the subject in each of the reader's questions that has one, such as "maths" in "working.maths"."""
    return [key.partition(".")[2] for key in layout.questions if "." in key]


class ColumnsForm(EditForm):
    """The fields about every table of an upload. Its cleaned data is {"answers": the answers for each file's role}.

    The fields start with what the reader found. Only what the clerk changes, or was asked, becomes an answer.
    """

    def __init__(self, data: Any, layouts: list[dict[str, Any]], earlier_answers: dict[str, dict[str, Any]]) -> None:
        """Build the fields from the stored layouts, and from the answers already given for each file's role."""
        super().__init__(data)
        self.layouts = layouts
        self.sections = [Section(layout_from_stored(layout)) for layout in layouts]
        for section in self.sections:
            layout = section.layout
            # Answers go by the columns' places, which mean something else in another file or sheet. `EditForm` refuses
            # the POST if anything in `depends_on` has changed since the page was shown.
            self.depends_on[f"The headings of table {layout.number} in {layout.file}"] = ", ".join(layout.headings)
            if layout.number == 1:
                self._ask_about_file(section, earlier_answers[layout.role].get("encoding", ""))
            if layout.headings:
                self._ask_about_columns(section)
                self._ask_about_rule_columns(section)
                self._ask_about_rows(section)
                self._ask_which_values_take_part(section)
                self._ask_what_values_mean(section)
            if layout.headings and layout.role == "schools":
                self._ask_about_subjects(section)

    def _add_field(self, section: Section, key: str, new_field: forms.Field) -> forms.BoundField:
        """Add an optional field under a name such as "schools.2.working", and return it bound to the form."""
        name = f"{section.layout.role}.{section.prefix}{key}"
        new_field.required = False
        self.fields[name] = new_field
        return self[name]

    def _add_drop_down(
        self, section: Section, key: str, label: str, choices: list[Any], initial: str
    ) -> forms.BoundField:
        """Add a drop-down list that starts at `initial`, or at "Choose…" if the reader needs an answer."""
        if key in section.layout.questions:
            choices = [(UNANSWERED, "Choose…"), *choices]
            initial = UNANSWERED
        # It is not a ChoiceField, because the reader checks each answer, and says what is wrong with it.
        drop_down = forms.CharField(
            label=label,
            widget=forms.Select(choices=choices),
            initial=initial,
            help_text=_question_text(section.layout, key),
        )
        return self._add_field(section, key, drop_down)

    def _ask_about_file(self, section: Section, encoding: str) -> None:
        """Add a field for a text file's encoding, or for which of a workbook's several sheets to read."""
        layout = section.layout
        if not layout.sheets:  # a text file, such as CSV, lists no sheets
            section.whole_file.append(self._add_drop_down(section, "encoding", "Text encoding", ENCODINGS, encoding))
        if len(layout.sheets) > 1:
            sheets_read = layout.sheets_read or [layout.sheet]
            # If the reader asks which sheet to read, UNANSWERED leaves every checkbox unticked.
            checkboxes = forms.Field(
                label="Sheets to read",
                widget=forms.CheckboxSelectMultiple(choices=[(name, name) for name in layout.sheets]),
                initial=UNANSWERED if "sheet" in layout.questions else sheets_read,
                help_text=_question_text(layout, "sheet"),
            )
            section.whole_file.append(self._add_field(section, "sheet", checkboxes))

    def _ask_about_columns(self, section: Section) -> None:
        """Add a drop-down list of columns for each thing that the reader takes from this kind of file."""
        layout = section.layout
        column_choices = [("", "Not in this file"), *section.column_choices]
        for key, label in FIELDS[layout.role].items():
            # The figure is a sum of several columns, or has its sign reversed. No single column can stand for that, so
            # it gets a choice of its own, such as "L+M".
            is_calculated = len(layout.sums.get(key, ())) > 1 or key in layout.negated
            if is_calculated:
                initial = column_expression(layout, key)
                choices = [(initial, f"Worked out as {initial}"), *column_choices]
            else:
                initial = _column_reference(layout.columns.get(key))
                choices = column_choices
            section.columns[key] = [self._add_drop_down(section, key, label, choices, initial)]
            if takes_several(layout.role, key):  # the answer may name several columns
                sum_box = forms.CharField(label="or the sum of", initial="", max_length=500)
                section.columns[key].append(self._add_field(section, f"{key}+", sum_box))

    def _ask_about_rule_columns(self, section: Section) -> None:
        """Add a drop-down list of the file's columns for each column name that the rules use."""
        layout = section.layout
        # By column key, `fact_names` gives the name as the rules spell it, and `facts` the index of the column found.
        for rule_column, name in layout.fact_names.items():
            key = f"{RULE_COLUMN}:{rule_column}"
            label = f"For the rules: {name}"
            initial = _column_reference(layout.facts.get(rule_column))
            section.columns[key] = [self._add_drop_down(section, key, label, section.column_choices, initial)]

    def _ask_about_rows(self, section: Section) -> None:
        """Add a drop-down list for each question about rows that has been asked or answered.

        FILL_DOWN, which asks whether an empty cell repeats the one above it, is always offered.
        """
        layout = section.layout
        for key, label in ROW_LABELS.items():
            if key == FILL_DOWN or key in layout.questions or key in layout.answers:
                choices = [("", "As the file has them"), *ROW_ANSWERS[key].items()]
                section.columns[key] = [self._add_drop_down(section, key, label, choices, layout.answers.get(key, ""))]

    def _ask_which_values_take_part(self, section: Section) -> None:
        """Add a checkbox for each value of each column with few values. Unticking one leaves its rows out."""
        layout = section.layout
        for column, tallies in tallies_by_column(layout).items():
            key = f"{EXCEPT}:{_column_reference(column)}"
            ticked = [tally for tally in tallies if tally.takes_part]
            help_text = ""
            if key in layout.questions:
                # The rows with a value such as Private or Retired probably do not belong.
                ticked = [tally for tally in ticked if not tally.suggests_leaving_out]
                help_text = (
                    "Needs your answer. Untick the rows that should not take part. "
                    "Those that look doubtful are unticked already."
                )
            choices = [(tally.value, f"{tally.value} ({tally.rows:,})") for tally in tallies]
            checkboxes = forms.Field(
                label=layout.label(column),
                widget=forms.CheckboxSelectMultiple(choices=choices),
                initial=[tally.value for tally in ticked],
                help_text=help_text,
            )
            section.values[column] = self._add_field(section, key, checkboxes)

    def _ask_what_values_mean(self, section: Section) -> None:
        """Add a drop-down list for each rule value that meets no rule, but looks like a value that does."""
        layout = section.layout
        # `strays` holds, for each rule column, each value that looks misspelt with the values that it may mean.
        for rule_column, doubtful_values in layout.strays.items():
            for index, (value, likely_meanings) in enumerate(doubtful_values.items()):
                likely_choices = [(meaning, meaning) for meaning in likely_meanings]
                choices = [(UNANSWERED, "Choose…"), *likely_choices, (value, "Just what it says")]
                drop_down = forms.CharField(
                    label=f"Under {layout.fact_names.get(rule_column, rule_column)}, “{value}” means",
                    widget=forms.Select(choices=choices),
                    initial=UNANSWERED,
                    help_text="Needs your answer. As it stands it meets no line of the rules.",
                )
                key = f"{MEANS}:{rule_column}:{index}"
                section.meanings[rule_column, value] = self._add_field(section, key, drop_down)

    def _ask_about_subjects(self, section: Section) -> None:
        """Add a row of boxes for each subject that has columns of its own, in which to type those columns' letters."""
        layout = section.layout
        subjects = list(dict.fromkeys([*layout.subjects, *_subjects_asked_about(layout)]))
        subjects += [""] * SPARE_SUBJECT_ROWS
        for row_number, subject in enumerate(subjects, 1):
            boxes = {"subject": forms.CharField(label="Subject", initial=subject, max_length=80)}
            for figure, label in SUBJECT_FIGURES.items():
                column_letters = column_expression(layout, f"{figure}.{subject}")
                boxes[figure] = forms.CharField(label=label, initial=column_letters, max_length=200)
            row = {key: self._add_field(section, f"across{row_number}.{key}", box) for key, box in boxes.items()}
            section.subjects.append(row)

    def by_file(self) -> list[tuple[dict[str, Any], list[forms.BoundField]]]:
        """Return each stored layout with all the fields about its file, whose names begin with the file's role.

        No page uses this. It is kept because earlier releases had it.
        """
        return [(layout, [box for box in self if box.name.startswith(layout["role"])]) for layout in self.layouts]

    def _posted_or_initial(self, box: forms.BoundField) -> Any:
        """Return a field's cleaned value, or its initial value if the POST left the field out."""
        return self.cleaned_data.get(box.name, "") if box.name in self.data else box.initial

    def clean(self) -> dict[str, Any]:
        """Gather the fields into the answers for each file, in the form that the module's docstring shows."""
        answers: dict[str, dict[str, Any]] = {}
        roles_with_changed_sheets = set()
        for section in self.sections:
            layout = section.layout
            file_answers = answers.setdefault(layout.role, {"sheet": "", "encoding": "", "columns": {}})
            for box in section.whole_file:
                value = self._posted_or_initial(box)
                if box.name.endswith("encoding"):
                    file_answers["encoding"] = value
                    continue
                ticked_sheets = [name for name in layout.sheets if name in value]
                if ticked_sheets:
                    file_answers["sheet"] = ticked_sheets[0]
                    file_answers["more_sheets"] = ticked_sheets[1:]
                    if ticked_sheets != box.initial:
                        roles_with_changed_sheets.add(layout.role)
            # Other sheets have other columns, so a change of sheets drops the answers about columns.
            if layout.role not in roles_with_changed_sheets:
                file_answers["columns"] |= self._table_answers(section)
        return {"answers": answers}

    def _table_answers(self, section: Section) -> dict[str, str]:
        """Return the earlier answers about one table, updated with the new ones, each under the table's prefix."""
        answers = section.layout.answers | self._column_answers(section)
        answers |= self._subject_answers(section)
        answers |= self._taking_part_answers(section)
        answers |= self._meaning_answers(section)
        return {section.prefix + key: answer for key, answer in answers.items()}

    def _column_answers(self, section: Section) -> dict[str, str]:
        """Return an answer for each drop-down list that was changed. A typed sum overrides the list beside it."""
        answers = {}
        for key, (drop_down, *sum_boxes) in section.columns.items():
            typed_sum = self._posted_or_initial(sum_boxes[0]) if sum_boxes else ""
            answer = typed_sum or self._posted_or_initial(drop_down)
            if answer not in (UNANSWERED, drop_down.initial):
                answers[key] = answer
        return answers

    def _taking_part_answers(self, section: Section) -> dict[str, str]:
        """Return the answers about whose rows take part, for each column that was asked about or changed."""
        # A browser sends nothing for boxes that are all unticked. The page therefore posts "shows_values", so that this
        # can be told from a POST that never had the boxes.
        if "shows_values" not in self.data:
            return {}
        answers = {}
        for column, tallies in tallies_by_column(section.layout).items():
            checkboxes = section.values[column]
            ticked = set(self.cleaned_data[checkboxes.name] or ())
            was_asked = bool(checkboxes.help_text)
            if not was_asked and ticked == set(checkboxes.initial):
                continue
            values_by_filter = {
                ONLY: [],  # clears any earlier list of the only values to read
                EXCEPT: [tally.value for tally in tallies if tally.value not in ticked],
                KEEP: [tally.value for tally in tallies if tally.value in ticked and tally.suggests_leaving_out],
            }
            for kind in FILTERS:
                answers[f"{kind}:{_column_reference(column)}"] = "\n".join(values_by_filter[kind])
        return answers

    def _meaning_answers(self, section: Section) -> dict[str, str]:
        """Return, for each rule column, its earlier lines of "value:meaning" with the newly chosen ones added."""
        answers: dict[str, str] = {}
        for (rule_column, value), drop_down in section.meanings.items():
            meaning = self._posted_or_initial(drop_down)
            if meaning != UNANSWERED:
                key = f"{MEANS}:{rule_column}"
                earlier_lines = answers.get(key) or section.layout.answers.get(key, "")
                answers[key] = f"{earlier_lines}\n{value}:{meaning}".strip()
        return answers

    def _subject_answers(self, section: Section) -> dict[str, str]:
        """Return answers such as {"working.maths": "L"}, for each subject that was asked about or changed."""
        answers: dict[str, str] = {}
        subjects_asked_about = _subjects_asked_about(section.layout)
        for row in section.subjects:
            typed = {key: self._posted_or_initial(box) for key, box in row.items()}
            is_unchanged = all(typed[key] == box.initial for key, box in row.items())
            subject = typed.pop("subject")  # which leaves the letters that were typed for each figure
            was_asked = subject != "" and subject in subjects_asked_about
            if is_unchanged and not was_asked:
                continue
            old_subject = row["subject"].initial
            # The subject was renamed or blanked, so its columns are taken away from the old name.
            if old_subject and old_subject != subject:
                answers |= {f"{figure}.{old_subject}": "" for figure in SUBJECT_FIGURES}  # "" means no column
            try:
                # `answer_key` gives the key's stored spelling, and raises BadValue if it is not a valid key.
                if subject:
                    answers |= {answer_key("schools", f"{figure}.{subject}"): text for figure, text in typed.items()}
                elif any(typed.values()) and not old_subject:
                    raise BadValue("Name the subject that these columns are for.")
            except BadValue as error:
                self.add_error(row["subject"].name, str(error))
        return answers
