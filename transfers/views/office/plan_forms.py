import re
from decimal import Decimal
from typing import Any

from django import forms

from schools.reading import values
from transfers.models import Round
from transfers.planning.plans import FARTHEST_KM
from transfers.rules.parsing import Mistake, decode_rules

from .forms import FilesForm, emptiest_first_box

MOST_DISTANCES, MOST_HIRES = 4, 1_000_000


class PlanForm(FilesForm):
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
    field_order = ["round", "schools", "pupils", "rules", "head_teacher"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        del self.fields["teachers"]
        drafts = Round.objects.filter(state=Round.State.DRAFT).exclude(roster=None).values_list("slug", "title")
        self.fields["round"].choices = [("", "None: use a file"), *drafts]  # type: ignore[attr-defined]
        self.fields["schools"].label, self.fields["schools"].required = "Or a schools file", False
        self.fields["rules"].help_text = "With a schools file. Only its cadres (same) and urgent vacancies apply."

    def clean_round(self) -> Round | None:
        return Round.objects.filter(slug=self.cleaned_data["round"]).first()

    def clean_hires(self) -> int:
        return self.cleaned_data["hires"] or 0

    def clean_distances(self) -> list[Decimal]:
        typed = re.sub("(?i)km|and", " ", values.latin_digits(self.cleaned_data["distances"])).replace(",", " ").split()
        if not 0 < len(typed) <= MOST_DISTANCES or not all(re.fullmatch(r"\d{1,5}(\.\d)?", km) for km in typed):
            raise forms.ValidationError(f"Give one to {MOST_DISTANCES} distances, as 5, 7.5, 20.")
        return [min(Decimal(km), FARTHEST_KM) for km in typed]

    def clean(self) -> dict[str, Any]:
        given = super().clean()
        if given.get("rules") and given.get("round"):
            self.add_error("rules", "A draft's own rules are used. Change them on its page.")
        try:
            return given | {"rules": decode_rules(given["rules"].data) if given.get("rules") else ""}
        except Mistake as mistake:
            raise forms.ValidationError({"rules": str(mistake)}) from mistake


class PostingForm(forms.Form):
    hires = forms.IntegerField(label="New teachers", min_value=1, max_value=MOST_HIRES)

    def __init__(self, data: Any, districts: list[str], subjects: list[str]) -> None:
        super().__init__(data)
        for name, names in (("district", districts), ("subject", subjects)):
            choices = [("", "All"), *((one, one) for one in names if one)]
            widget = forms.Select if len(choices) > 2 else forms.HiddenInput
            self.fields[name] = forms.ChoiceField(choices=choices, required=False, widget=widget)
