"""The forms in which the office decides a teacher's objection or grievance, and the boxes for a record and for counts.

The view `objections.decide` adds and removes fields to suit what the objection is about. An `EditForm` does not
overwrite what someone else saved while its page was open. `parse_like_reader` spells a typed code or subject as the
reader would if it came from a roster file.
"""

from typing import Any

from django import forms

from schools.models import Post, Teacher
from schools.reading import values
from schools.reading.rows.row import LARGEST_COUNT
from transfers.models import Certificate
from transfers.preparing.claims.certificates import kept_files
from transfers.preparing.counts import Counts

from .effect_first import EffectForm
from .form_fields import parse_like_reader, text_area


class RecordFields(forms.Form):
    """The boxes for a teacher's school, subjects and points."""

    school_code = forms.CharField(max_length=40, help_text="To move her to another school, type its code.")
    subject = forms.CharField(max_length=80, required=False)
    # The subjects that she may teach besides that of her post.
    qualified = forms.CharField(
        label="Other subjects", max_length=1000, required=False, help_text="With ; between them."
    )
    points = forms.DecimalField(max_digits=30)

    def fit_to(self, teacher: Teacher) -> None:
        """Hide the boxes that mean nothing in this teacher's roster, and explain her points if rules add to them."""
        if not teacher.qualified and not teacher.roster.posts.exclude(subject="").exists():
            self.fields["subject"].widget = forms.HiddenInput()
            self.fields["qualified"].widget = forms.HiddenInput()
        if teacher.roster.rules:
            self.fields["points"].label = "Points in the teachers file"
            self.fields["points"].help_text = "The points from the rules are added to these."

    def clean_school_code(self) -> str:
        return parse_like_reader(values.parse_school_code, self.cleaned_data["school_code"])

    def clean_subject(self) -> str:
        return parse_like_reader(values.parse_subject, self.cleaned_data["subject"])

    def clean_qualified(self) -> tuple[str, ...]:
        """Return the subjects that were typed with semicolons between them, leaving out empty ones."""
        typed_subjects = self.cleaned_data["qualified"].split(";")
        subjects = [parse_like_reader(values.parse_subject, typed) for typed in typed_subjects]
        return tuple(subject for subject in subjects if subject)


def record_of(teacher: Teacher) -> dict[str, Any]:
    """Return the initial values of `RecordFields` for this teacher."""
    return {
        "school_code": teacher.post.school.code,
        "subject": teacher.post.subject,
        "qualified": teacher.qualified,
        "points": teacher.points,
    }


class CertificateDecisionForm(EffectForm):
    """A decision that may rest on a certificate. A queue is worked with one press, so the effect is only offered."""

    always_shows_effect = False

    def depend_on_certificate(self, certificate: Certificate | None) -> None:
        """Make the form refuse a decision from a page that showed other files, or another number."""
        file_keys = kept_files(certificate).values_list("pk", flat=True) if certificate else ()
        self.depends_on["The certificate’s number"] = certificate.number if certificate else ""
        self.depends_on["The list of attached files"] = ", ".join(f"file {key}" for key in file_keys)


class DecisionForm(RecordFields, CertificateDecisionForm):
    """A decision and its reason, with the teacher's record as it should be if the objection is accepted."""

    accept = forms.TypedChoiceField(
        label="Decision",
        choices=[("yes", "Accept, and set her record as below"), ("no", "Reject, and leave her record as it is")],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )
    reason = forms.CharField(max_length=1000, widget=text_area(3), help_text="She will see this, also in an email.")
    field_order = ["accept"]


def _count_field(label: str, help_text: str = "") -> forms.IntegerField:
    """Return an optional field for a number of teachers or pupils."""
    return forms.IntegerField(label=label, min_value=0, max_value=LARGEST_COUNT, required=False, help_text=help_text)


class CountsForm(forms.Form):
    """The boxes for correcting a post's counts in a draft."""

    working = _count_field("Teachers working")
    sanctioned = _count_field("Sanctioned posts", "Leave it empty to have them from the pupils, by the RTE norm.")
    primary_pupils = _count_field("Pupils in classes 1-5")
    upper_pupils = _count_field("Pupils in classes 6-8")


def counts_of(post: Post) -> dict[str, int | None]:
    """Return the initial values of `CountsForm` for this post."""
    counts = {name: getattr(post, name) for name in Counts._fields}
    if post.by_norm:  # the number sanctioned came from the norm, and an empty box keeps it so
        counts["sanctioned"] = None
    return counts
