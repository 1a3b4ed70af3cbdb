"""The forms that ask for a plan set before a round, and for a list that places new teachers after one."""

import re
from decimal import Decimal
from typing import Any

from django import forms

from schools.reading import values
from transfers.models import Round
from transfers.planning.plans import FARTHEST_KM
from transfers.rules.parsing import Mistake, decode_rules

from .form_fields import emptiest_first_box
from .round_forms import FilesForm

MOST_DISTANCES = 4
MOST_HIRES = 1_000_000
WORDS_AMONG_DISTANCES = re.compile("(?i)km|and")  # they are ignored, as in "5 km and 10 km"
DISTANCE = re.compile(r"\d{1,5}(\.\d)?")  # a number with at most one decimal place


class PlanForm(FilesForm):
    """A request for plans, from a draft's schools or from a schools file. It gives the arguments of `ask_for_plans`.

    `FilesForm` supplies the file fields "schools", "teachers", "pupils" and "rules". A plan needs no teachers file.
    The pupils file gives the enrolments that a schools file lacks, and cleaning attaches it to that file. Each file is
    cleaned into a `Source`, whose `data` is its bytes.
    """

    round = forms.ChoiceField(label="The schools of a draft", required=False)
    head_teacher = forms.BooleanField(
        label="Count the head teacher in that file's RTE norms", required=False, initial=True
    )
    distances = forms.CharField(
        label="How far would a teacher go, in km?",
        initial="5, 10, 20",
        max_length=100,
        help_text=f"Up to {MOST_DISTANCES} distances, in a straight line, to set side by side.",
    )
    emptiest_first = emptiest_first_box()
    hires = forms.IntegerField(
        label="New teachers to place afterwards", min_value=0, max_value=MOST_HIRES, required=False
    )
    # The page sends this. A script that was written for an earlier release does not, and gets its plan at once.
    check_first = forms.BooleanField(widget=forms.HiddenInput, required=False, initial=True)
    field_order = ["round", "schools", "pupils", "rules", "head_teacher"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        del self.fields["teachers"]
        drafts = Round.objects.filter(state=Round.State.DRAFT).exclude(roster=None).values_list("slug", "title")
        self.fields["round"].choices = [("", "None: use a file"), *drafts]  # type: ignore[attr-defined]
        self.fields["schools"].label = "Or a schools file"
        self.fields["schools"].required = False
        self.fields["rules"].help_text = "With a schools file. Only its cadres (same) and urgent vacancies apply."

    def clean_round(self) -> Round | None:
        """Return the draft that was chosen, or None if a file is to be used."""
        return Round.objects.filter(slug=self.cleaned_data["round"]).first()

    def clean_hires(self) -> int:
        return self.cleaned_data["hires"] or 0

    def clean_distances(self) -> list[Decimal]:
        """Return the typed distances in km, with any above FARTHEST_KM (half way round the Earth) cut to that."""
        typed = values.latin_digits(self.cleaned_data["distances"])
        distances = WORDS_AMONG_DISTANCES.sub(" ", typed).replace(",", " ").split()
        is_right_count = 0 < len(distances) <= MOST_DISTANCES
        if not is_right_count or not all(DISTANCE.fullmatch(km) for km in distances):
            raise forms.ValidationError(f"Give one to {MOST_DISTANCES} distances, as 5, 7.5, 20.")
        return [min(Decimal(km), FARTHEST_KM) for km in distances]

    def clean(self) -> dict[str, Any]:
        """Replace the rules file with its text, and refuse a rules file if a draft was chosen too."""
        cleaned = super().clean()
        if cleaned.get("rules") and cleaned.get("round"):
            self.add_error("rules", "A draft's own rules are used. Change them on its page.")
        rules_file = cleaned.get("rules")
        try:
            rules_text = decode_rules(rules_file.data) if rules_file else ""
        except Mistake as mistake:  # the file cannot be read as text
            raise forms.ValidationError({"rules": str(mistake)}) from mistake
        return cleaned | {"rules": rules_text}


class PostingForm(forms.Form):
    """A request for a posting list: how many hires to place after a round, and in which district and subject.

    `districts` and `subjects` are those of the round that the user's jurisdiction covers.
    """

    hires = forms.IntegerField(label="New teachers", min_value=1, max_value=MOST_HIRES)

    def __init__(self, data: Any, districts: list[str], subjects: list[str]) -> None:
        super().__init__(data)
        self.fields["district"] = _all_or_one_field(districts)
        self.fields["subject"] = _all_or_one_field(subjects)


def _all_or_one_field(names: list[str]) -> forms.ChoiceField:
    """Return a drop-down list of "All" and these names. It is hidden unless there are several names to choose from."""
    name_choices = [(name, name) for name in names if name]
    widget = forms.Select if len(name_choices) > 1 else forms.HiddenInput
    return forms.ChoiceField(choices=[("", "All"), *name_choices], required=False, widget=widget)
