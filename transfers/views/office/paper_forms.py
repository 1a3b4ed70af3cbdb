"""The forms in which the office enters the choices that a teacher gave on paper."""

import re
from collections.abc import Mapping
from typing import Any

from django import forms

from schools.reading import values
from transfers.common.formats import when
from transfers.models import Round

from .edit_form import EditForm
from .forms import as_in_files, lines


class PaperForm(EditForm):
    codes = forms.CharField(
        label="School codes on her form",
        required=False,
        widget=lines(8),
        help_text="One to a line, or with commas between. Leave it empty if her form withdraws her.",
    )

    def depend_on_last_answer(self, round: Round, answer: Mapping[str, Any] | None) -> None:
        """Refuse the form if she has saved again since its page was opened. The clerk is never shown her choices."""
        description = "not answered"
        if answer:
            source = "from a paper form" if answer["on_paper"] else "saved online"
            description = f"receipt {answer['number']}, {source} on {when(answer['saved_at'], round)}"
        self.depends_on = {"Her last answer": description}

    def clean_codes(self) -> list[str]:
        return self._codes("codes")

    def _codes(self, name: str) -> list[str]:
        typed = re.split(r"[,;\r\n]+|(?<=\d{10})\s+", self.cleaned_data[name])
        return list(filter(None, (as_in_files(values.parse_school_code, code) for code in typed)))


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
        label="She would rather remain at her school, and move only if she must go",
        required=False,
        help_text="If this is not ticked, remaining comes after her choices, or wherever she ranked her own school.",
    )
    field_order = ["would_stay", "favourites"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["codes"].help_text = "They follow, nearest first. She is named, so an empty form does not keep her."
