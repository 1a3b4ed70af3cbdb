"""The forms that add and change a member of staff."""

from django import forms

from accounts.models import Role
from schools.reading import values

from .forms import lines


class StaffForm(forms.Form):
    name = forms.CharField(max_length=200)
    role = forms.ChoiceField(
        choices=[choice for choice in Role.choices if choice[0] != Role.TEACHER], widget=forms.RadioSelect
    )
    districts = forms.CharField(
        required=False,
        widget=lines(3),
        help_text="For a district officer: one to a line, spelt as in the schools file.",
    )

    def clean_districts(self) -> list[str]:
        return list(filter(None, map(values.text, self.cleaned_data["districts"].splitlines())))


class NewStaffForm(StaffForm):
    email = forms.EmailField(max_length=254)
    field_order = ["name", "email"]


class ChangeStaffForm(StaffForm):
    is_active = forms.BooleanField(label="May sign in", required=False)
