"""What the parts of the page share: the form to which they add their boxes, and the answers that they write."""

from collections.abc import Sequence
from typing import Any

from django import forms

from schools.reading.fields.answers import MEANS, key_in_file
from schools.reading.report import Layout
from schools.reading.source import Answers
from schools.reading.summaries import MOST_COLUMNS_SHOWN
from schools.reading.values import column_letter

Choices = Sequence[tuple[str, Any]]  # each a value and its label, or a group's title and its own choices
FileAnswers = dict[str, Any]  # "sheet", "more_sheets", "encoding" and "columns", as a `Source` takes them
AnswersByRole = dict[str, FileAnswers]


class DropDownField(forms.ChoiceField):
    """A drop-down list that `drop_down.html` can lay out."""

    def __init__(self, choices: Choices, **options: Any) -> None:
        super().__init__(choices=choices, **options)
        # Each group's title with its choices. A choice outside any group makes one with no title.
        self.grouped_choices = [
            (value, label) if isinstance(label, list) else ("", [(value, label)]) for value, label in choices
        ]


class BoxesForm(forms.Form):
    """A form whose boxes are added one at a time. None of them is required."""

    def add_box(self, name: str, box: forms.Field) -> forms.BoundField:
        """Add a box under this name, and return it bound to the form."""
        box.required = False
        self.fields[name] = box
        return self[name]

    def add_drop_down(self, name: str, label: str, choices: Choices, initial: str = "") -> forms.BoundField:
        return self.add_box(name, DropDownField(label=label, choices=choices, initial=initial))

    def add_radio_buttons(self, name: str, label: str, choices: Choices, initial: str = "") -> forms.BoundField:
        box = forms.ChoiceField(label=label, choices=choices, initial=initial, widget=forms.RadioSelect)
        return self.add_box(name, box)

    def add_checkboxes(self, name: str, label: str, choices: Choices, initial: Sequence[str] = ()) -> forms.BoundField:
        widget = forms.CheckboxSelectMultiple
        box = forms.MultipleChoiceField(label=label, choices=choices, initial=list(initial), widget=widget)
        return self.add_box(name, box)

    def value_of(self, box: forms.BoundField) -> Any:
        """Return what was posted in a box. A drop-down list or a radio button that was not posted is unchanged."""
        value = self.cleaned_data.get(box.name, box.initial)
        return box.initial if value == "" and isinstance(box.field.widget, forms.Select | forms.RadioSelect) else value

    def is_changed(self, box: forms.BoundField) -> bool:
        value = self.value_of(box)
        return set(value) != set(box.initial) if isinstance(value, list) else value != box.initial


def box_name(layout: Layout, *parts: object) -> str:
    """Return a name such as "schools.1.use.4" for a box about one table."""
    return ".".join(map(str, [layout.role, layout.number, *parts]))


def store_answers(file_answers: FileAnswers, layout: Layout, answers: Answers) -> None:
    """Add answers about one table to those of its file."""
    stored = file_answers["columns"]
    for key, answer in answers.items():
        stored_key = key_in_file(layout.number, key)
        if key.startswith(f"{MEANS}:"):  # Each line is about one cell, so the lines about other cells must stay.
            answer = f"{stored.get(stored_key, '')}\n{answer}".lstrip("\n")
        stored[stored_key] = answer


def filled_columns(layout: Layout) -> list[int]:
    """Return the index of each column that can be offered to the clerk, and has a heading or a value."""
    headings = layout.headings[:MOST_COLUMNS_SHOWN]
    return [index for index, heading in enumerate(headings) if heading or layout.samples[index]]


def describe_column(layout: Layout, index: int) -> str:
    """Return a label such as "D: Working (first value: 5)"."""
    heading = layout.headings[index] or "no heading"
    sample = layout.samples[index]
    content = f"first value: {sample}" if sample else "empty"
    return f"{column_letter(index)}: {heading} ({content})"
