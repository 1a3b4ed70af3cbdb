"""The form on which a clerk says which column is which."""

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

from .edit_form import EditForm

UNANSWERED = "?"
ENCODINGS = [("", "Detect it"), *((f"cp{n}", f"Windows code page {n}") for n in range(1250, 1259))]
SUBJECT_FIGURES = {"working": "Working", "sanctioned": "Sanctioned", "surplus": "Surplus", "deficit": "Deficit"}
SPARE_SUBJECT_ROWS = 4
ROW_LABELS = {
    "fill_down": "Empty cells",
    "totals": "Totals rows",
    "hidden": "Hidden rows",
    "subtotals": "Rows that add others up",
    "above_8": "Schools with classes above 8",
    "swapped": "Day and month",
    "repeats": "A teacher in two rows",
}


@dataclass
class Section:
    """The questions about one table of one file."""

    layout: Layout
    whole_file: list[forms.BoundField] = field(default_factory=list)
    columns: dict[str, list[forms.BoundField]] = field(default_factory=dict)  # a list to choose from, and a sum
    subjects: list[dict[str, forms.BoundField]] = field(default_factory=list)
    values: dict[int, forms.BoundField] = field(default_factory=dict)  # by column, those whose rows take part
    meanings: dict[tuple[str, str], forms.BoundField] = field(default_factory=dict)  # by fact and doubtful value

    @property
    def lettered(self) -> list[str]:
        return [label for _, label in self.column_choices]

    @property
    def column_choices(self) -> list[tuple[str, str]]:
        return [
            (f"#{n + 1}", f"{column_letter(n)}: {heading or 'no heading'} (as in {sample or 'nothing'})")
            for n, (heading, sample) in enumerate(zip(self.layout.headings, self.layout.samples, strict=True))
            if heading or sample
        ]

    @property
    def questions_first(self) -> list[list[forms.BoundField]]:
        alone = [*self.whole_file, *self.meanings.values(), *(one for one in self.values.values() if one.help_text)]
        return sorted([*([one] for one in alone), *self.columns.values()], key=lambda f: not f[0].help_text)

    @property
    def prefix(self) -> str:
        return f"{self.layout.number}." * (self.layout.number > 1)


def tallies_by_column(layout: Layout) -> dict[int, list[ValueCount]]:
    return {n: list(its) for n, its in groupby((ValueCount(*one) for one in layout.tallies), lambda one: one.column)}


def _why(layout: Layout, key: str) -> str:
    return f"Needs your answer. {layout.causes.get(key, '')}" if key in layout.questions else ""


class ColumnsForm(EditForm):
    """The reader's own findings are filled in. Only what is changed, or was asked, becomes an answer."""

    def __init__(self, data: Any, layouts: list[dict[str, Any]], earlier: dict[str, dict[str, Any]]) -> None:
        super().__init__(data)
        self.layouts = layouts
        self.sections = [Section(layout_from_stored(layout)) for layout in layouts]
        for section in self.sections:
            layout = section.layout
            # Her answers go by the columns' places, which mean something else in another file or sheet.
            self.depends_on[f"The headings of table {layout.number} in {layout.file}"] = ", ".join(layout.headings)
            if layout.number == 1:
                self._ask_about_file(section, earlier[layout.role].get("encoding", ""))
            if layout.headings:
                self._ask_about_columns(section)
                self._ask_about_values(section)
            if layout.headings and layout.role == "schools":
                self._ask_about_subjects(section)

    def _add(self, section: Section, key: str, added: forms.Field) -> forms.BoundField:
        name = f"{section.layout.role}.{section.prefix}{key}"
        self.fields[name], added.required = added, False
        return self[name]

    def _choice(self, section: Section, key: str, label: str, choices: list[Any], found: str) -> forms.BoundField:
        is_open = key in section.layout.questions
        # The reader checks each answer, and says what is wrong with it.
        choice = forms.CharField(
            label=label,
            widget=forms.Select(choices=[(UNANSWERED, "Choose…")] * is_open + choices),
            initial=UNANSWERED if is_open else found,
            help_text=_why(section.layout, key),
        )
        return self._add(section, key, choice)

    def _ask_about_file(self, section: Section, encoding: str) -> None:
        layout = section.layout
        if not layout.sheets:
            section.whole_file.append(self._choice(section, "encoding", "Text encoding", ENCODINGS, encoding))
        if len(layout.sheets) > 1:
            is_open = "sheet" in layout.questions
            sheets = forms.Field(
                label="Sheets to read",
                widget=forms.CheckboxSelectMultiple(choices=[(name, name) for name in layout.sheets]),
                initial=UNANSWERED if is_open else layout.sheets_read or [layout.sheet],
                help_text=_why(layout, "sheet"),
            )
            section.whole_file.append(self._add(section, "sheet", sheets))

    def _ask_about_columns(self, section: Section) -> None:
        layout = section.layout
        columns = [("", "Not in this file"), *section.column_choices]
        for key, label in FIELDS[layout.role].items():
            found = f"#{layout.columns[key] + 1}" if key in layout.columns else ""
            choices = columns
            if len(layout.sums.get(key, ())) > 1 or key in layout.negated:
                found = column_expression(layout, key)
                choices = [(found, f"Worked out as {found}"), *columns]
            section.columns[key] = [self._choice(section, key, label, choices, found)]
            if takes_several(layout.role, key):
                box = forms.CharField(label="or the sum of", initial="", max_length=500)
                section.columns[key].append(self._add(section, f"{key}+", box))
        for fact, name in layout.fact_names.items():
            found, key = f"#{layout.facts[fact] + 1}" if fact in layout.facts else "", f"{RULE_COLUMN}:{fact}"
            section.columns[key] = [self._choice(section, key, f"For the rules: {name}", section.column_choices, found)]
        for key, label in ROW_LABELS.items():
            if key == FILL_DOWN or key in layout.questions or key in layout.answers:
                choices = [("", "As the file has them"), *ROW_ANSWERS[key].items()]
                section.columns[key] = [self._choice(section, key, label, choices, layout.answers.get(key, ""))]

    def _ask_about_values(self, section: Section) -> None:
        layout = section.layout
        for column, tallies in tallies_by_column(layout).items():
            boxes = [(one.value, f"{one.value} ({one.rows:,})") for one in tallies]
            key = f"{EXCEPT}:#{column + 1}"
            why = _why(layout, key) and "Needs your answer. Untick the rows that should not take part."
            ticked = forms.Field(
                label=layout.label(column),
                widget=forms.CheckboxSelectMultiple(choices=boxes),
                initial=[one.value for one in tallies if one.takes_part and not (one.suggests_leaving_out and why)],
                help_text=why and f"{why} Those that look doubtful are unticked already.",
            )
            section.values[column] = self._add(section, key, ticked)
        for fact, strays in layout.strays.items():
            for n, (value, likely) in enumerate(strays.items()):
                choices = [(UNANSWERED, "Choose…"), *((one, one) for one in likely), (value, "Just what it says")]
                meaning = forms.CharField(
                    label=f"Under {layout.fact_names.get(fact, fact)}, “{value}” means",
                    widget=forms.Select(choices=choices),
                    initial=UNANSWERED,
                    help_text="Needs your answer. As it stands it meets no line of the rules.",
                )
                section.meanings[fact, value] = self._add(section, f"{MEANS}:{fact}:{n}", meaning)

    def _ask_about_subjects(self, section: Section) -> None:
        layout = section.layout
        asked = (key.partition(".")[2] for key in layout.questions if "." in key)
        for n, subject in enumerate([*dict.fromkeys([*layout.subjects, *asked]), *[""] * SPARE_SUBJECT_ROWS], 1):
            boxes = {"subject": forms.CharField(label="Subject", initial=subject, max_length=80)}
            for key, label in SUBJECT_FIGURES.items():
                found = column_expression(layout, f"{key}.{subject}")
                boxes[key] = forms.CharField(label=label, initial=found, max_length=200)
            section.subjects.append({key: self._add(section, f"across{n}.{key}", box) for key, box in boxes.items()})

    def by_file(self) -> list[tuple[dict[str, Any], list[forms.BoundField]]]:
        return [(layout, [field for field in self if field.name.startswith(layout["role"])]) for layout in self.layouts]

    def _given(self, asked: forms.BoundField) -> Any:
        return self.cleaned_data.get(asked.name, "") if asked.name in self.data else asked.initial

    def clean(self) -> dict[str, Any]:
        answers: dict[str, dict[str, Any]] = {}
        has_other_sheets = set()
        for section in self.sections:
            layout = section.layout
            of_file = answers.setdefault(layout.role, {"sheet": "", "encoding": "", "columns": {}})
            for asked in section.whole_file:
                if asked.name.endswith("encoding"):
                    of_file["encoding"] = self._given(asked)
                elif sheets := [name for name in layout.sheets if name in self._given(asked)]:
                    of_file["sheet"], *of_file["more_sheets"] = sheets
                    has_other_sheets |= {layout.role} if sheets != asked.initial else set()
            # Other sheets have other columns.
            if layout.role not in has_other_sheets:
                given = layout.answers | self._column_answers(section) | self._subject_answers(section)
                given |= self._value_answers(section)
                of_file["columns"] |= {section.prefix + key: reference for key, reference in given.items()}
        return {"answers": answers}

    def _column_answers(self, section: Section) -> dict[str, str]:
        answers = {}
        for key, (choice, *boxes) in section.columns.items():
            given = next(filter(None, map(self._given, boxes)), self._given(choice))
            if given not in (UNANSWERED, choice.initial):
                answers[key] = given
        return answers

    def _value_answers(self, section: Section) -> dict[str, str]:
        layout, answers = section.layout, dict[str, str]()
        # A browser sends nothing for boxes that are all unticked, so the page says that it showed them.
        for column, tallies in tallies_by_column(layout).items() if "shows_values" in self.data else ():
            boxes = section.values[column]
            ticked = set(self.cleaned_data[boxes.name] or ())
            if boxes.help_text or ticked != set(boxes.initial):
                lists = {
                    ONLY: [],
                    EXCEPT: [one.value for one in tallies if one.value not in ticked],
                    KEEP: [one.value for one in tallies if one.value in ticked and one.suggests_leaving_out],
                }
                answers |= {f"{kind}:#{column + 1}": "\n".join(lists[kind]) for kind in FILTERS}
        for (fact, value), asked in section.meanings.items():
            if (meaning := self._given(asked)) != UNANSWERED:
                key = f"{MEANS}:{fact}"
                answers[key] = f"{answers.get(key) or layout.answers.get(key, '')}\n{value}:{meaning}".strip()
        return answers

    def _subject_answers(self, section: Section) -> dict[str, str]:
        answers: dict[str, str] = {}
        for boxes in section.subjects:
            given = {key: self._given(box) for key, box in boxes.items()}
            is_asked = any(key.partition(".")[2] == given["subject"] != "" for key in section.layout.questions)
            if not is_asked and all(given[key] == box.initial for key, box in boxes.items()):
                continue
            name, was = given.pop("subject"), boxes["subject"].initial
            if was and was != name:
                answers |= {f"{key}.{was}": "" for key in SUBJECT_FIGURES}
            try:
                if name:
                    answers |= {answer_key("schools", f"{key}.{name}"): text for key, text in given.items()}
                elif any(given.values()) and not was:
                    raise BadValue("Name the subject that these columns are for.")
            except BadValue as fault:
                self.add_error(boxes["subject"].name, str(fault))
        return answers
