"""The different values in each column that the rules test, with a list in which the clerk can say what each means."""

from typing import Any, NamedTuple

from django import forms

from schools.reading.fields.answers import EMPTY_CELL, MEANS
from transfers.rules.meanings import with_meaning

from .boxes import BoxesForm, FileAnswers

MOST_VALUES_UNFOLDED = 8


class ValueOnPage(NamedTuple):
    """One line of a rule column's table."""

    summary: dict[str, Any]  # a `RuleValueSummary` as JSON
    meaning_box: forms.BoundField | None  # None if the value cannot be corrected


class RuleColumnOnPage:
    """One rule column. `summary` is a `RuleColumnSummary` as JSON."""

    def __init__(self, form: BoxesForm, summary: dict[str, Any]) -> None:
        self.form = form
        self.role = summary["role"]
        self.key = summary["key"]
        self.name = summary["name"].replace("_", " ")
        self.is_tested = summary["is_tested"]
        self.values = []
        for number, value in enumerate(summary["values"]):
            box = None
            if value["can_be_corrected"] and summary["meanings"]:
                read_as = value["value"] or EMPTY_CELL
                choices = [(meaning, meaning) for meaning in dict.fromkeys([read_as, *summary["meanings"]])]
                name = f"{self.role}.value.{self.key}.{number}"
                box = form.add_drop_down(name, f"What “{value['cell']}” is read as", choices, read_as)
            self.values.append(ValueOnPage(value, box))

    @property
    def is_unfolded(self) -> bool:
        return self.is_tested and len(self.values) <= MOST_VALUES_UNFOLDED

    def write_answers(self, file_answers: FileAnswers) -> None:
        for summary, box in self.values:
            if box is not None and self.form.is_changed(box):
                store_meaning(file_answers, self.key, summary["cell"], self.form.value_of(box))


def store_meaning(file_answers: FileAnswers, rule_column: str, cell: str, meaning: str) -> None:
    """Add to a file's answers what one cell of a rule column means. That holds for every table of the file."""
    key = f"{MEANS}:{rule_column}"
    earlier_lines = file_answers["columns"].get(key, "")
    file_answers["columns"][key] = with_meaning(earlier_lines, cell, meaning)
