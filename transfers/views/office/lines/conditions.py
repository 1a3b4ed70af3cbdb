"""The form for one test of one column, and the columns that can be picked."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django import forms

from schools.reading.values import clean_text, latin_digits
from transfers.preparing.column_summaries import ColumnSummaries, ColumnSummary
from transfers.rules.cells import comparable
from transfers.rules.conditions import SCHOOL, TEACHER, TO
from transfers.rules.model import DATE, NUMBER, TEXT
from transfers.rules.parsing import BOUNDS, YEARS_LEFT, Mistake, as_typed, column_named, flattened

SIDES = {TEACHER: "The teacher", SCHOOL: "Her present school", TO: "The new school"}
MEASURES = {"number": BOUNDS[NUMBER], "since": BOUNDS[DATE], "left": YEARS_LEFT}
FEW_AMOUNTS = 20


@dataclass(frozen=True)
class Picker:
    """A draft's columns, as far as one kind of line may use them."""

    columns: ColumnSummaries
    sides: Sequence[str]

    def about(self, written: str) -> tuple[str, ColumnSummary | None]:
        """Its label, and what it holds."""
        try:
            column = column_named(written, 0, tuple(SIDES))
        except Mistake:
            return written, None
        return f"{SIDES[column.side]}: {column.name}", self.columns[column.role].get(column.key)

    def select(self, label: str, present: str = "", kinds: Sequence[str] = (), **options: Any) -> forms.ChoiceField:
        """The column that a line has at present stays on offer, as the file spells it."""
        names = {
            (side, key): f"{side}.{held.name}".removeprefix(".")
            for side in self.sides
            for key, held in self.columns["schools" if side else "teachers"].items()
            if not kinds or held.kind in kinds
        }
        with suppress(Mistake):
            names[column_named(present, 0, tuple(SIDES))[:2]] = present
        choices = [("", "None"), *((name, self.about(name)[0]) for name in names.values())]
        return forms.ChoiceField(label=label, choices=choices, required=options.pop("required", False), **options)


def as_amount(typed: str) -> int | Decimal | str:
    """What is no plain number is left for the rules' own reader, which takes a fraction and explains the rest."""
    typed = latin_digits(typed)
    if found := re.fullmatch(r"[-+]?[0-9]{1,9}(\.[0-9]{1,30})?", typed):
        return Decimal(typed) if found[1] else int(typed)
    return typed


def tests_in(conditions: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The initial values of their forms. The first condition is `when`, and the rest are exemptions."""
    found = []
    for group, condition in enumerate(conditions):
        for column, wanted in flattened(condition):
            test: dict[str, Any] = {"group": group, "column": column}
            if not isinstance(wanted, dict):
                test["values"] = sorted(map(clean_text, wanted if isinstance(wanted, list) else [wanted]))
            elif "same_as" in wanted:
                test["same_as"] = wanted["same_as"]
            else:
                measure = next(name for name, keys in MEASURES.items() if wanted.keys() <= set(keys))
                least, below = (as_typed(wanted.get(key)) for key in MEASURES[measure])
                test |= {"measure": measure, "at_least": least, "below": below}
            found.append(test)
    return found


class AnyOfField(forms.MultipleChoiceField):
    def valid_value(self, value: str) -> bool:
        return True  # the rules may spell a value otherwise than the file does


class ConditionForm(forms.Form):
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
    at_least = forms.CharField(label="At least", required=False, max_length=90)
    below = forms.CharField(label="Less than", required=False, max_length=90)

    def __init__(self, data: Any, initial: dict[str, Any], prefix: str, picker: Picker) -> None:
        super().__init__(data, initial=dict(initial), prefix=prefix)
        self.title, self.held = picker.about(self["column"].value() or "")
        self.kind = self.held.kind if self.held else TEXT
        offered = self.held.values if self.held and (self.kind == TEXT or self.held.distinct <= FEW_AMOUNTS) else []
        ticked = data.getlist(self.add_prefix("values")) if data else initial.get("values", [])
        spelling = {comparable(value): value for value in ticked}
        choices = [(spelling.pop(comparable(value), value), f"{value} ({rows:,})") for value, rows in offered]
        boxes = forms.CheckboxSelectMultiple
        self.fields["values"] = AnyOfField(label="Is any of", choices=choices, required=False, widget=boxes)
        other = self.data.get(self.add_prefix("same_as")) or initial.get("same_as", "")
        self.fields["same_as"] = picker.select("Or is the same as", other)
        self.initial["more"] = "\n".join(filter(None, [initial.get("more"), *spelling.values()]))
        self.initial.setdefault("measure", "since" if self.kind == DATE else "number")

    @property
    def has_a_group(self) -> bool:
        return re.fullmatch("[0-9]{1,3}", str(self["group"].value())) is not None

    @property
    def is_a_range(self) -> bool:
        """Which fields lead. The others are one press away."""
        is_of_texts = any(self[name].value() for name in ("values", "more", "same_as"))
        return bool(self["at_least"].value() or self["below"].value() or (self.kind != TEXT and not is_of_texts))

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if self.errors:
            return given
        texts = [*given["values"], *filter(None, map(clean_text, given["more"].splitlines()))]
        typed = zip(MEASURES[given["measure"] or "number"], (given["at_least"], given["below"]), strict=True)
        bounds = {key: as_amount(bound) for key, bound in typed if bound}
        same = given["same_as"] and {"same_as": given["same_as"]}
        tests = [one for one in (texts[0] if len(texts) == 1 else texts, bounds, same) if one]
        if len(tests) != 1:
            cause = "Give values, a range or another column, but only one of them." if tests else "Say what it must be."
            raise forms.ValidationError(f"{self.title}. {cause}")
        return given | {"wanted": tests[0]}
