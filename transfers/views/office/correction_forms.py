"""The forms with which an officer corrects a teacher's record or a school's counts, and takes a correction back."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from django import forms

from schools.models import Post, Teacher
from schools.reading import values
from transfers.models import Correction
from transfers.preparing.corrections import fields
from transfers.preparing.corrections.listing import describe
from transfers.preparing.corrections.typed_values import stored_forms
from transfers.preparing.rules.assessments import RuleValue, rule_values_from, rules_of
from transfers.preparing.rules.sentences import STORED_DATE
from transfers.rules.conditions import TEACHER
from transfers.rules.model import Rules

from .effect_first import EffectForm
from .form_fields import text_area
from .objection_forms import CountsForm, RecordFields, counts_of, record_of

MOST_TEXTS_NAMED = 12  # of those that the rules look for in one column


def reason_box(help_text: str) -> forms.CharField:
    return forms.CharField(label="Reason", max_length=1000, widget=text_area(3), help_text=help_text)


class RuleValueField(forms.CharField):
    """The box for one rule value. It knows that 01/06/2010 is the stored 2010-06-01, and so no change."""

    def __init__(self, rules: Rules, field: str, **options: Any) -> None:
        super().__init__(required=False, max_length=200, **options)
        self._stored_forms = partial(stored_forms, rules, field)

    def prepare_value(self, value: Any) -> Any:
        """Show a stored date day first, as an office writes it."""
        if isinstance(value, str) and STORED_DATE.fullmatch(value):
            return "/".join(reversed(value.split("-")))
        return value

    def to_python(self, value: Any) -> str:
        """Return the typed text in its stored form, or as it is if it cannot be read. Saving then says why."""
        typed = values.clean_text(super().to_python(value) or "")
        return self._stored_forms([typed]).get(typed, typed)


def rule_value_box(rules: Rules, rule_value: RuleValue) -> forms.CharField:
    """Return the box for one rule value, filled in with what is stored, with a hint at what the rules expect."""
    hints = []
    if texts := sorted(rules.wanted_texts(rule_value.column)):
        hints.append(f"The rules look for: {', '.join(texts[:MOST_TEXTS_NAMED])}.")
    if STORED_DATE.fullmatch(rule_value.value):
        hints.append("Write a date day first, as 31/05/2019.")
    hints.append("Leave it empty if there is none.")
    if rule_value.column.side != TEACHER:
        hints.append("It changes for the whole school.")
        if rule_value.value.isdecimal():
            hints.append("The rules read this box, and not the post’s counts. If it is the same figure, change both.")
    field = fields.field_of(rule_value.column)
    return RuleValueField(rules, field, label=rule_value.label, initial=rule_value.value, help_text=" ".join(hints))


class _CorrectionForm(EffectForm):
    """A form with some boxes of its own, then one for each rule value, and then the reason."""

    def add_rule_values(self, rules: Rules | None, rule_values: Iterable[RuleValue], who_sees_reason: str) -> None:
        """Add the boxes for these rule values, each named as its field is, and the box for the reason."""
        for rule_value in rule_values if rules else ():
            assert rules is not None
            self.fields[fields.field_of(rule_value.column)] = rule_value_box(rules, rule_value)
        self.fields["reason"] = reason_box(f"Say which paper shows the right value. {who_sees_reason}")
        self.put_last("move_counts")

    def typed_rule_values(self) -> dict[str, str]:
        """Return the rule values that were sent and that differ from the stored ones, by field."""
        changed = [name for name in self.changed_data if fields.is_rule_value(name) and name in self.data]
        return {name: self.cleaned_data[name] for name in changed}


class RecordForm(RecordFields, _CorrectionForm):
    """A teacher's record as it should be."""

    name = forms.CharField(max_length=200, required=False)
    field_order = ["name"]

    def __init__(self, data: Any, teacher: Teacher) -> None:
        super().__init__(data, initial={"name": teacher.name, **record_of(teacher)})
        rules = rules_of(teacher.roster)
        self.fit_to(teacher)
        of_teacher = [value for value in rule_values_from(rules, teacher.facts, {}) if value.column.side == TEACHER]
        self.add_rule_values(rules, of_teacher, who_sees_reason="She will see this, also in an email.")

    def clean_name(self) -> str:
        name = values.clean_text(self.cleaned_data["name"])
        if self.initial["name"] and not name:
            raise forms.ValidationError("Give her name.")
        return name


class SchoolForm(CountsForm, _CorrectionForm):
    """A post's counts, and its school's rule values, as they should be."""

    def __init__(self, data: Any, post: Post) -> None:
        super().__init__(data, initial=counts_of(post))
        rules = rules_of(post.roster)
        of_school = [value for value in rule_values_from(rules, {}, post.facts) if value.column.side != TEACHER]
        self.add_rule_values(rules, of_school, who_sees_reason="It is kept with the correction.")


class TakeBackForm(EffectForm):
    """The reason for taking a correction back, and which of those that were saved with it go too."""

    together = forms.TypedMultipleChoiceField(
        label="Also take back these corrections, which were saved with it",
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    reason = reason_box("The teacher will see this.")

    def __init__(self, data: Any, others: list[Correction]) -> None:
        super().__init__(data)
        self.put_last("move_counts")
        box = self.fields["together"]
        assert isinstance(box, forms.ChoiceField)
        box.choices = [(other.pk, _in_words(other)) for other in others]
        if not others:
            box.widget = forms.MultipleHiddenInput()


def _in_words(correction: Correction) -> str:
    label, old, new = describe(correction)
    of_school = f"School {correction.school_code}, " if correction.school_code else ""
    return f"{of_school}{label}: {old} → {new}"
