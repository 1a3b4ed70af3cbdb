"""The forms with which the office corrects a teacher's email and mobile, and prints slips for first passwords.

An `EditForm` does not overwrite what someone else saved while its page was open.
"""

from typing import Any

from django import forms

from schools.reading import values

from .edit_form import EditForm
from .form_fields import text_area


class ContactsForm(EditForm):
    """One teacher's email and mobile number, with the reason for changing them."""

    email = forms.EmailField(max_length=254, required=False, help_text="Her sign-in codes go here.")
    mobile = forms.CharField(max_length=60, required=False, help_text="And here, where the site sends SMS.")
    # Despite its name, this takes a mobile number away too.
    take_email = forms.BooleanField(label="If another teacher's account has either, take it away", required=False)
    reason = forms.CharField(
        max_length=500, widget=text_area(2), help_text="For the audit log. She is told, at her old contacts."
    )

    def clean_mobile(self) -> str:
        """Return the number as tidy text, with the digits of any script written as 0 to 9.

        The text may hold several numbers. It is checked when it is saved, where it can be compared with the roster's.
        """
        return values.latin_digits(values.clean_text(self.cleaned_data["mobile"]))


class SlipsForm(forms.Form):
    """The choice of which teachers get slips, which are printed one-time codes for setting a first password.

    By default they go to teachers who have no password, no slip that still works, and no way to get a sign-in code.
    """

    district = forms.ChoiceField(required=False)  # declared here to come first; `__init__` gives it its choices
    again = forms.BooleanField(
        label="Also replace slips that are not used yet", required=False, help_text="The earlier ones stop working."
    )
    everyone = forms.BooleanField(
        label="Also for those who could ask for a code",
        required=False,
        help_text="For the day when codes do not arrive. Each of them is told that a slip was made, by SMS too.",
    )

    def __init__(self, data: Any, districts: list[str]) -> None:
        """Offer a choice of `districts`, which are those of the round that are in the user's jurisdiction."""
        super().__init__(data)
        district_choices = [(name, name) for name in districts if name]  # "" stands for schools with no district
        self.fields["district"] = forms.ChoiceField(choices=[("", "All"), *district_choices], required=False)
