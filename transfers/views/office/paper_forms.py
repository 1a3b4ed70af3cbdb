"""The forms in which the office enters the choices that a teacher gave on paper."""

import re
from typing import Any

from django import forms

from schools.reading import values

from .forms import as_in_files, lines


class PaperForm(forms.Form):
    codes = forms.CharField(
        label="School codes on her form",
        required=False,
        widget=lines(8),
        help_text="One to a line, or with commas between. Leave it empty if her form withdraws her.",
    )

    def clean_codes(self) -> list[str]:
        return self._codes("codes")

    def _codes(self, name: str) -> list[str]:
        typed = re.split(r"[,;\r\n]+|(?<=\d{10})\s+", self.cleaned_data[name])
        return list(filter(None, (as_in_files(values.school_code, code) for code in typed)))


class RankedPaperForm(PaperForm):
    favourites = forms.CharField(
        label="Codes of the schools that she has put in order",
        required=False,
        widget=lines(8),
        help_text="Her first choice first. One to a line, or with commas between.",
    )
    codes = forms.CharField(
        label="Codes of her other schools",
        required=False,
        widget=lines(4),
        help_text="They follow, nearest first. Leave both boxes empty if her form withdraws her.",
    )
    field_order = ["favourites"]

    def clean_favourites(self) -> list[str]:
        return self._codes("favourites")


class NamedPaperForm(RankedPaperForm):
    would_stay = forms.BooleanField(
        label="She would rather stay, but if she must go, then these",
        required=False,
        help_text="Otherwise staying comes after her schools, or wherever her own school's code is in her order.",
    )
    field_order = ["would_stay", "favourites"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["codes"].help_text = "They follow, nearest first. She is named, so an empty form does not keep her."
