"""The forms in which the office decides a teacher's objection or grievance.

The view `objections.decide` adds and removes fields to suit what the objection is about. An `EditForm` does not
overwrite what someone else saved while its page was open. `parse_like_reader` spells a typed code or subject as the
reader would if it came from a roster file.
"""

from django import forms

from schools.reading import values
from schools.reading.rows.row import LARGEST_COUNT

from .edit_form import EditForm
from .form_fields import parse_like_reader, text_area


class DecisionForm(EditForm):
    """A decision and its reason, with the teacher's record as it should be if the objection is accepted."""

    accept = forms.TypedChoiceField(
        label="Decision",
        choices=[("yes", "Accept, and set her record as below"), ("no", "Reject, and leave her record as it is")],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )
    reason = forms.CharField(max_length=1000, widget=text_area(3), help_text="She will see this.")
    school_code = forms.CharField(max_length=40)
    subject = forms.CharField(max_length=80, required=False)
    # The subjects that she may teach besides that of her post.
    qualified = forms.CharField(
        label="Qualified subjects", max_length=1000, required=False, help_text="With ; between them."
    )
    points = forms.DecimalField(max_digits=30)

    def clean_school_code(self) -> str:
        return parse_like_reader(values.parse_school_code, self.cleaned_data["school_code"])

    def clean_subject(self) -> str:
        return parse_like_reader(values.parse_subject, self.cleaned_data["subject"])

    def clean_qualified(self) -> tuple[str, ...]:
        """Return the subjects that were typed with semicolons between them, leaving out empty ones."""
        typed_subjects = self.cleaned_data["qualified"].split(";")
        subjects = [parse_like_reader(values.parse_subject, typed) for typed in typed_subjects]
        return tuple(subject for subject in subjects if subject)


def _count_field(label: str, help_text: str = "") -> forms.IntegerField:
    """Return an optional field for a number of teachers or pupils."""
    return forms.IntegerField(label=label, min_value=0, max_value=LARGEST_COUNT, required=False, help_text=help_text)


class CountsForm(forms.Form):
    """The fields that are added to a `DecisionForm` to correct a post's counts in a draft."""

    working = _count_field("Teachers working")
    sanctioned = _count_field("Sanctioned posts", "Leave it empty to have them from the pupils, by the RTE norm.")
    primary_pupils = _count_field("Pupils in classes 1-5")
    upper_pupils = _count_field("Pupils in classes 6-8")
