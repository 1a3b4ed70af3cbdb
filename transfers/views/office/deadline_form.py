"""A deadline in a form, with the question that a far-off one gets."""

from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.utils import timezone

from transfers.preparing.deadlines import far_deadline_warning

FAR_OFF = "far_off"


class DeadlineField(forms.DateTimeField):
    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")


class QuestionsFarDeadlines(forms.Form):
    """The box that confirms a date appears only with the question, and holds for that date alone."""

    # A program that posts a draft's settings without this field is warned instead of asked.
    far_off = forms.CharField(required=False, initial="not asked", widget=forms.HiddenInput)
    always_asks = False
    doubt = ""

    def clean(self) -> dict[str, Any]:
        super().clean()
        answer = self.cleaned_data.pop(FAR_OFF, "")
        closes_at, zone = self.cleaned_data.get("closes_at"), ZoneInfo(timezone.get_current_timezone_name())
        present = self.initial.get("closes_at")
        self.doubt = far_deadline_warning(closes_at, zone, present and present.replace(tzinfo=zone))
        if closes_at and self.doubt and (answer or self.always_asks):
            day = f"{closes_at:%Y-%m-%d}"
            box = forms.CheckboxSelectMultiple(choices=[(day, f"Yes, {closes_at.day} {closes_at:%B %Y} is right")])
            self.fields["far_day"] = forms.Field(label="Is the deadline right?", required=False, widget=box)
            names = [name for name in self.fields if name != "far_day"]
            self.order_fields([*names[: names.index("closes_at") + 1], "far_day"])
            if self.data.get("far_day") != day:
                self.add_error("closes_at", f"{self.doubt} Correct it, or confirm it below.")
            self.doubt = ""
        return self.cleaned_data
