"""The form for one condition of a rule, and the list of columns that a condition can check.

A condition checks one column in one of three ways. In the rules file they look like this:

    gender = "female"                               # it is this value, or one of a list
    disability = { at_least = 40 }                  # it is in a range
    "to.district" = { same_as = "home_district" }   # it equals another column

A column's side says whose it is: the teacher's (no prefix), her present school's ("school.") or the new school's
("to."). A rule's conditions come in numbered groups. Group 0 is its `when`, and each later group is one exemption from
its `unless`. A group is met when all its conditions are.

The code's TEACHER, SCHOOL and TO are those three sides, and their values are the prefixes without the dot. A column's
key is its name without case, spaces or punctuation. A `Mistake` is an error in the rules.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from django import forms

from schools.reading.values import clean_text
from transfers.preparing.column_summaries import ColumnSummaries, ColumnSummary
from transfers.rules.cells import comparable
from transfers.rules.conditions import MOST_YEARS, SCHOOL, TEACHER, TO, is_a_likely_number_of_years
from transfers.rules.model import DATE, NUMBER, TEXT
from transfers.rules.parsing import BOUNDS, YEARS_LEFT, Mistake, as_typed, column_named, flattened

from .amount_field import AmountField, exact_amount, parse_amount

SIDE_LABELS = {TEACHER: "The teacher", SCHOOL: "Her present school", TO: "The new school"}
# A range measures a number, the years since a date, or the years left until one. For each, these are the rules file's
# keys for the lower and upper bounds, such as ("at_least", "below").
BOUND_KEYS = {"number": BOUNDS[NUMBER], "since": BOUNDS[DATE], "left": YEARS_LEFT}
YEAR_MEASURES = ("since", "left")
MOST_AMOUNTS_TO_TICK = 20  # a column of numbers or dates gets checkboxes only if it has at most this many values
GROUP_NUMBER = re.compile("[0-9]{1,3}")


class ColumnDescription(NamedTuple):
    """What a page says about one column that the rules name."""

    label: str  # as "Her present school: district"
    summary: ColumnSummary | None  # its kind and its commonest values, or None if the draft's files have no such column


@dataclass(frozen=True)
class ColumnPicker:
    """The columns of a draft's files, as far as one kind of rule may use them."""

    columns: ColumnSummaries  # a file's role -> a column's key -> a summary of what the column holds
    sides: Sequence[str]  # the keys of SIDE_LABELS whose columns this kind of rule may use

    def describe(self, written: str) -> ColumnDescription:
        """Return the label and summary of a column that is `written` as in the rules, such as "school.district"."""
        try:
            column = column_named(written, line=0, sides=tuple(SIDE_LABELS))  # the line is only for an error message
        except Mistake:  # a POST can hold any text
            return ColumnDescription(written, None)
        label = f"{SIDE_LABELS[column.side]}: {column.name}"
        return ColumnDescription(label, self.columns[column.role].get(column.key))

    def drop_down(self, label: str, present: str = "", kinds: Sequence[str] = (), **options: Any) -> forms.ChoiceField:
        """Return a field for choosing a column. If `kinds` are given, such as DATE, only those columns are offered.

        `present` is the column that the rule has now. It is always offered, spelt as the rules file spells it.
        """
        written_names = {}  # (side, key) -> the column as the rules write it
        for side in self.sides:
            role = "teachers" if side == TEACHER else "schools"
            for key, summary in self.columns[role].items():
                if not kinds or summary.kind in kinds:
                    written_names[side, key] = f"{side}.{summary.name}".removeprefix(".")
        with suppress(Mistake):  # `present` is empty if the rule has no such column yet
            present_column = column_named(present, line=0, sides=tuple(SIDE_LABELS))
            written_names[present_column.side, present_column.key] = present
        choices = [(written, self.describe(written).label) for written in written_names.values()]
        options.setdefault("required", False)
        return forms.ChoiceField(label=label, choices=[("", "None"), *choices], **options)


def initials_for_conditions(groups: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return the initial values of a `ConditionForm` for each condition in these groups.

    Each group is a table from the rules file. The first is the rule's `when`, and the rest are its exemptions.
    """
    return [
        {"group": group_number, "column": column} | _initial_for_wanted(wanted)
        for group_number, group in enumerate(groups)
        for column, wanted in flattened(group)  # TOML may nest "to.district" as two tables, which this joins again
    ]


def _initial_for_wanted(wanted: Any) -> dict[str, Any]:
    """Turn what a condition asks of its column, as the rules file has it, into the initial values of form fields."""
    if not isinstance(wanted, dict):
        wanted_values = wanted if isinstance(wanted, list) else [wanted]
        return {"values": sorted(map(clean_text, wanted_values))}
    if "same_as" in wanted:
        return {"same_as": wanted["same_as"]}
    measure = next(name for name, keys in BOUND_KEYS.items() if wanted.keys() <= set(keys))
    lower_key, upper_key = BOUND_KEYS[measure]
    return {"measure": measure, "at_least": as_typed(wanted.get(lower_key)), "below": as_typed(wanted.get(upper_key))}


class AnyOfField(forms.MultipleChoiceField):
    """Checkboxes for a column's values, which also accept a value that is not among the choices."""

    def valid_value(self, value: str) -> bool:
        return True  # the rules may spell a value otherwise than the file does


class ConditionForm(forms.Form):
    """One condition of a rule. Its cleaned data has "wanted": what the column must be, as the rules file writes it."""

    group = forms.IntegerField(min_value=0, max_value=999, widget=forms.HiddenInput)
    column = forms.CharField(widget=forms.HiddenInput, strip=False)
    more = forms.CharField(label="Or any of these, one to a line", required=False, widget=forms.Textarea({"rows": 2}))
    measure = forms.ChoiceField(
        label="Count",
        required=False,
        choices=[
            ("number", "The number"),
            ("since", "Full years since the date"),
            ("left", "Full years left until it"),
        ],
    )
    at_least = AmountField("At least", example=8)
    below = AmountField("Less than", example=50)

    def __init__(self, data: Any, initial: dict[str, Any], prefix: str, picker: ColumnPicker) -> None:
        """Add the fields that depend on the column. A wanted value that has no checkbox goes into the box `more`.

        `initial` holds a condition from the rules file, or else all that was typed before a button redrew the page.
        Only in the second case does it have a "more" of its own.
        """
        super().__init__(data, initial=dict(initial), prefix=prefix)
        self.title, self.column_summary = picker.describe(self["column"].value() or "")
        self.kind = self.column_summary.kind if self.column_summary else TEXT  # TEXT, NUMBER or DATE

        wanted_values = data.getlist(self.add_prefix("values")) if data else initial.get("values", [])
        values_without_checkbox = self._add_value_checkboxes(wanted_values)
        typed_values = [initial.get("more"), *values_without_checkbox]
        self.initial["more"] = "\n".join(value for value in typed_values if value)

        other_column = self.data.get(self.add_prefix("same_as")) or initial.get("same_as", "")
        self.fields["same_as"] = picker.drop_down("Or is the same as", other_column)
        self.initial.setdefault("measure", "since" if self.kind == DATE else "number")

    def _add_value_checkboxes(self, wanted_values: list[str]) -> list[str]:
        """Add a checkbox for each of the column's commonest values, and return the wanted values that got none.

        A checkbox for a wanted value posts it as the rules spell it, so that saving does not change the spelling.
        """
        summary = self.column_summary
        values_and_counts = []
        if summary and (self.kind == TEXT or summary.distinct <= MOST_AMOUNTS_TO_TICK):
            values_and_counts = summary.values
        # `comparable` ignores case and spacing, and how yes or no is spelt.
        unmatched = {comparable(value): value for value in wanted_values}
        choices = []
        for value, row_count in values_and_counts:
            spelling = unmatched.pop(comparable(value), value)
            choices.append((spelling, f"{value} ({row_count:,})"))
        self.fields["values"] = AnyOfField(
            label="Is any of", choices=choices, required=False, widget=forms.CheckboxSelectMultiple
        )
        return list(unmatched.values())

    @property
    def has_a_group(self) -> bool:
        """Return whether the hidden `group` field holds a usable number, which a forged POST may lack.

        The rule's form asks this before it reads the group of a condition that has not been validated.
        """
        return GROUP_NUMBER.fullmatch(str(self["group"].value())) is not None

    @property
    def is_a_range(self) -> bool:
        """Return whether the page should put the fields for a range in view, and fold the checkboxes away."""
        if self["at_least"].value() or self["below"].value():
            return True
        is_checked_another_way = any(self[name].value() for name in ("values", "more", "same_as"))
        return self.kind != TEXT and not is_checked_another_way

    def clean(self) -> dict[str, Any]:
        """Add "wanted" to the cleaned data. Refuse the form unless just one of the three ways was filled in."""
        cleaned = self.cleaned_data
        if self.errors:
            return cleaned
        at_least, below = cleaned["at_least"], cleaned["below"]
        if cleaned["measure"] in YEAR_MEASURES:
            self._refuse_unlikely_years()
        if at_least and below and exact_amount(at_least) >= exact_amount(below):
            raise forms.ValidationError({"below": "Enter a larger number in “Less than” than in “At least”."})
        ways_filled_in = [wanted for wanted in (self._wanted_values(), self._wanted_range()) if wanted]
        if cleaned["same_as"]:
            ways_filled_in.append({"same_as": cleaned["same_as"]})
        if len(ways_filled_in) == 1:
            return cleaned | {"wanted": ways_filled_in[0]}
        if ways_filled_in:
            raise forms.ValidationError("Give values, a range or another column, but only one of them.")
        boxes = "fill in “At least” or “Less than”" if self.is_a_range else "tick one or more values"
        raise forms.ValidationError(f"Say what it must be: {boxes}.")

    def _refuse_unlikely_years(self) -> None:
        """Refuse a bound on full years that is a fraction, is negative, or looks like a year of the calendar."""
        errors = {}
        for name in ("at_least", "below"):
            typed = self.cleaned_data[name]
            if typed and not is_a_likely_number_of_years(exact_amount(typed)):
                box = self.fields[name].label
                errors[name] = f"Enter a whole number of years from 0 to {MOST_YEARS} in “{box}”, such as 8."
        if errors:
            raise forms.ValidationError(errors)

    @property
    def counts_years(self) -> bool:
        """Return whether this valid condition counts the years since a date, or until one."""
        return bool(self._wanted_range()) and self.cleaned_data["measure"] in YEAR_MEASURES

    def error_sentences(self) -> list[str]:
        """Return each of the form's errors, with the column in front, so that it can be listed apart from the form."""
        return [f"{self.title}. {error}" for errors in self.errors.values() for error in errors]

    def _wanted_values(self) -> Any:
        """Return the ticked and typed values as the rules file writes them: one as a string, and more as a list."""
        typed_lines = [clean_text(line) for line in self.cleaned_data["more"].splitlines()]
        wanted_values = [*self.cleaned_data["values"], *(line for line in typed_lines if line)]
        return wanted_values[0] if len(wanted_values) == 1 else wanted_values

    def _wanted_range(self) -> dict[str, Any]:
        """Return the typed bounds as the rules file writes them, such as {"years_at_least": 5}."""
        lower_key, upper_key = BOUND_KEYS[self.cleaned_data["measure"] or "number"]
        typed_bounds = {lower_key: self.cleaned_data["at_least"], upper_key: self.cleaned_data["below"]}
        return {key: parse_amount(typed) for key, typed in typed_bounds.items() if typed}
