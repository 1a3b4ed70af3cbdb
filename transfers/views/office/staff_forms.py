"""The forms that add, change and reset a member of staff."""

import re
from hashlib import sha256
from typing import Any

from django import forms

from accounts.models import Role, User
from schools.reading import values
from transfers.people.staff_accounts import known_districts, unknown_districts

from .edit_form import EditForm
from .forms import lines


class StaffForm(EditForm):
    name = forms.CharField(max_length=200)
    role = forms.ChoiceField(
        choices=[choice for choice in Role.choices if choice[0] != Role.TEACHER], widget=forms.RadioSelect
    )
    ticked_districts = forms.MultipleChoiceField(
        label="Her districts",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Only a district officer needs these. She sees the teachers of the districts that you tick.",
    )
    districts = forms.CharField(
        label="Districts that are not in any round yet",
        required=False,
        widget=lines(2),
        help_text="Only for a district officer. Spell them as in the schools file, with commas between them.",
    )
    warning_about_districts = ""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.known = known_districts()
        self.fields["ticked_districts"].choices = [(name, name) for name in self.known]  # type: ignore[attr-defined]
        if not self.known:
            del self.fields["ticked_districts"]

    def clean_districts(self) -> list[str]:
        districts: list[str] = []
        for line in map(values.clean_text, self.cleaned_data["districts"].splitlines()):
            is_one_known_district = not unknown_districts([line], self.known)  # its name may have a comma in it
            districts += [line] if is_one_known_district else map(values.clean_text, re.split("[,;،]", line))
        return list(filter(None, districts))

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        ticked_and_typed = [*given.pop("ticked_districts", []), *given.get("districts", [])]
        given["districts"] = list({name.casefold(): name for name in ticked_and_typed}.values())
        unknown = unknown_districts(given["districts"], self.known)
        if unknown and given.get("role") == Role.OFFICER:
            self.warning_about_districts = (
                f"No round has these districts: {'; '.join(unknown)}. She will see nobody there until a round has "
                "them. Check the spelling against the schools file."
            )
        return given


class NewStaffForm(StaffForm):
    email = forms.EmailField(max_length=254)
    field_order = ["name", "email"]


class ChangeStaffForm(StaffForm):
    email = forms.EmailField(
        max_length=254, required=False, help_text="She signs in with this. If you change it, she is signed out."
    )
    is_active = forms.BooleanField(
        label="May sign in", required=False, help_text="Untick this to switch her off. She is signed out at once."
    )
    field_order = ["name", "email"]

    def show(self, member: User) -> None:
        """Fill the boxes with what is stored about her."""
        spellings = {name.casefold() for name in member.districts}
        self.initial = {
            "name": member.name,
            "email": member.email,
            "role": member.role,
            "ticked_districts": [name for name in self.known if name.casefold() in spellings],
            "districts": "\n".join(unknown_districts(member.districts, self.known)),
            "is_active": member.is_active,
        }


class ResetForm(EditForm):
    """Resets her once for each showing of the page. A reload posts the form again, and must not end her new code."""

    out_of_date_message = (
        "She was not reset again, because her sign-in has changed since that page was opened. "
        "If you reloaded the page, the code that you were shown is not affected, but it cannot be shown twice. "
        "If she needs a new code, press Reset."
    )

    def __init__(self, data: Any, member: User) -> None:
        super().__init__(data)
        self.depends_on["Her sign-in"] = sha256(member.get_session_auth_hash().encode()).hexdigest()
