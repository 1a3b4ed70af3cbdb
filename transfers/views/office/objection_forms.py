"""The forms in which the office decides a teacher's objection."""

from django import forms

from schools.reading import values
from schools.reading.rows.row import LARGEST_COUNT

from .edit_form import EditForm
from .forms import as_in_files, lines


class DecisionForm(EditForm):
    accept = forms.TypedChoiceField(
        label="Decision",
        choices=[("yes", "Accept, and set her record as below"), ("no", "Reject, and leave her record as it is")],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )
    reason = forms.CharField(max_length=1000, widget=lines(3), help_text="She will see this.")
    school_code = forms.CharField(max_length=40)
    subject = forms.CharField(max_length=80, required=False)
    qualified = forms.CharField(
        label="Qualified subjects", max_length=1000, required=False, help_text="With ; between them."
    )
    points = forms.DecimalField(max_digits=30)

    def clean_school_code(self) -> str:
        return as_in_files(values.parse_school_code, self.cleaned_data["school_code"])

    def clean_subject(self) -> str:
        return as_in_files(values.parse_subject, self.cleaned_data["subject"])

    def clean_qualified(self) -> tuple[str, ...]:
        return tuple(
            filter(
                None, (as_in_files(values.parse_subject, part) for part in self.cleaned_data["qualified"].split(";"))
            )
        )


def _count(label: str, help_text: str = "") -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=0, max_value=LARGEST_COUNT, required=False, help_text=help_text)


class CountsForm(forms.Form):
    working = _count("Teachers working")
    sanctioned = _count("Sanctioned posts", "Leave it empty to have them from the pupils, by the RTE norm.")
    primary_pupils = _count("Pupils in classes 1-5")
    upper_pupils = _count("Pupils in classes 6-8")
