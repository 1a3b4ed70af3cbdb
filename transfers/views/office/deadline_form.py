"""The field for a round's deadline, and the base of the forms that ask whether a far-off deadline is mistyped."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.utils import timezone

from transfers.preparing.deadlines import far_deadline_warning

# Despite its name, this hidden field says nothing about the date. It only shows that a POST came from the form's page.
FAR_OFF = "far_off"


class DeadlineField(forms.DateTimeField):
    """A date and time, entered with the browser's own picker."""

    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")


class FarDeadlineCheckForm(forms.Form):
    """The base of a form with a `closes_at` field. It asks the user to confirm a deadline more than a year away.

    The checkbox that confirms the date, `far_day`, appears only with the question, and holds for that date alone.
    """

    # Any non-empty value here means "posted from the page". The text "not asked" is a filler that never changes.
    # An outside program that posts the form without loading the page sends no value, and by default is only warned.
    far_off = forms.CharField(required=False, initial="not asked", widget=forms.HiddenInput)
    # This makes even such a program confirm the date. Only `DeadlineForm`, which moves an open round's public
    # deadline, sets it. The forms for a draft do not.
    always_asks = False
    # During `clean`, this holds the warning about a far-off deadline, with which `_ask_to_confirm` begins its error.
    # It stays set only if nobody was asked, and is then shown after the save.
    deadline_warning = ""

    def clean(self) -> dict[str, Any]:
        """Ask for a far-off deadline to be confirmed, or set `deadline_warning` if there is nobody to ask."""
        super().clean()
        is_from_a_page = bool(self.cleaned_data.pop(FAR_OFF, ""))
        closes_at = self.cleaned_data.get("closes_at")
        zone = ZoneInfo(timezone.get_current_timezone_name())
        stored_deadline = self.initial.get("closes_at")
        if stored_deadline:  # an initial value is a local time without a zone
            stored_deadline = stored_deadline.replace(tzinfo=zone)

        # A far-off deadline that is already stored gets no new warning, unless it is moved by a week or more.
        self.deadline_warning = far_deadline_warning(closes_at, zone, stored_deadline)
        must_ask = is_from_a_page or self.always_asks
        if closes_at and self.deadline_warning and must_ask:
            self._ask_to_confirm(closes_at)
            self.deadline_warning = ""
        return self.cleaned_data

    def _ask_to_confirm(self, closes_at: datetime) -> None:
        """Add a checkbox under the deadline, and refuse the form unless the box was ticked for this very date."""
        day = f"{closes_at:%Y-%m-%d}"
        # A list of one choice lets the box post the day as its value, where a plain checkbox would post only "on".
        checkbox = forms.CheckboxSelectMultiple(choices=[(day, f"Yes, {closes_at.day} {closes_at:%B %Y} is right")])
        self.fields["far_day"] = forms.Field(label="Is the deadline right?", required=False, widget=checkbox)
        other_names = [name for name in self.fields if name != "far_day"]
        names_up_to_deadline = other_names[: other_names.index("closes_at") + 1]
        self.order_fields([*names_up_to_deadline, "far_day"])
        if self.data.get("far_day") != day:
            self.add_error("closes_at", f"{self.deadline_warning} Correct it, or confirm it below.")
