"""The forms in which the office enters the choices that a teacher gave on paper.

The view `people.paper_form` picks one of the first three forms, to suit the round and the teacher. Each is an
`EditForm`, which refuses to save if anything in its `depends_on` has changed since its page was shown.

The last two forms take a whole file of paper forms, and confirm it.
"""

import re
from collections.abc import Mapping
from typing import Any

from django import forms

from schools.reading import limits, values
from schools.reading.report import Unreadable
from schools.reading.source import Source
from transfers.common.formats import when
from transfers.models import Round

from .edit_form import EditForm
from .file_check.confirmation import ConfirmationForm
from .form_fields import parse_like_reader, text_area

# What separates typed codes: commas, semicolons or line ends. A space counts only after ten digits, as at the end of a
# UDISE code, since a code of another kind may have spaces in it.
BETWEEN_CODES = re.compile(r"[,;\r\n]+|(?<=\d{10})\s+")


class PaperForm(EditForm):
    """One teacher's choices, in a round where teachers do not rank them."""

    codes = forms.CharField(
        label="School codes on her form",
        required=False,
        widget=text_area(8),
        help_text="One to a line, or with commas between. Leave it empty if her form withdraws her.",
    )

    def depend_on_last_answer(self, round: Round, answer: Mapping[str, Any] | None) -> None:
        """Make the form refuse to save if the teacher has a newer submission than the one that its page told of.

        `answer` has the "number", "saved_at" and "on_paper" of her latest submission, or is None if she has none. Her
        submissions are numbered from 1. The clerk is never shown her choices.
        """
        description = "not answered"
        if answer:
            source = "from a paper form" if answer["on_paper"] else "saved online"
            description = f"receipt {answer['number']}, {source} on {when(answer['saved_at'], round)}"
        self.depends_on = {"Her last answer": description}

    def clean_codes(self) -> list[str]:
        return self._codes_in("codes")

    def _codes_in(self, field_name: str) -> list[str]:
        """Return the school codes that were typed in this field, each spelt as the roster spells it."""
        typed_codes = BETWEEN_CODES.split(self.cleaned_data[field_name])
        codes = [parse_like_reader(values.parse_school_code, typed) for typed in typed_codes]
        return [code for code in codes if code]


class RankedPaperForm(PaperForm):
    """One teacher's choices, with those that she has ranked in `favourites` and the rest in `codes`."""

    favourites = forms.CharField(
        label="Codes of the schools that she has put in order",
        required=False,
        widget=text_area(8),
        help_text="Her first choice first. One to a line, or with commas between.",
    )
    codes = forms.CharField(
        label="Codes of her other schools",
        required=False,
        widget=text_area(4),
        help_text="They follow, nearest first. Leave both boxes empty if her form withdraws her.",
    )
    field_order = ["favourites"]

    def clean_favourites(self) -> list[str]:
        return self._codes_in("favourites")


class SurplusTeacherPaperForm(RankedPaperForm):
    """The choices of a teacher who is identified as surplus. She also says whether she would rather remain."""

    would_stay = forms.BooleanField(
        label="She would rather remain at her school, and move only if she must go",
        required=False,
        help_text="If this is not ticked, remaining comes after her choices, or wherever she ranked her own school.",
    )
    field_order = ["would_stay", "favourites"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        # "Named" is the screens' word for identified as surplus. She can be moved even if she chooses no school.
        self.fields["codes"].help_text = "They follow, nearest first. She is named, so an empty form does not keep her."


class PaperFormsFileForm(forms.Form):
    """A file of paper forms, which is cleaned into a `Source`."""

    file = forms.FileField(label="File of paper forms")

    def clean_file(self) -> Source:
        file = self.cleaned_data["file"]
        try:
            limits.check_size("preferences", file.size)
        except Unreadable as error:
            raise forms.ValidationError(str(error)) from error
        return Source("preferences", values.clean_text(file.name), file.read())


class PaperFormsConfirmationForm(ConfirmationForm):
    """The confirmation of a file of paper forms. It gives the keyword arguments of `confirm_file`.

    The page shows each box only where it is needed, and `confirm_file` then refuses to go on without it.
    """

    out_of_date_message = "Nothing was recorded or changed. The file has been read again since your page was shown."
    leaves_out_refused = forms.BooleanField(label="Leave those forms out, and record the others", required=False)
    keeps_newer_choices = forms.TypedChoiceField(
        label="Which choices should count for them?",
        choices=[
            ("yes", "Keep their newer choices, and those of anyone else who saves now. Record the other forms."),
            ("no", "Replace their newer choices with the forms in this file."),
        ],
        coerce=lambda answer: answer == "yes",
        empty_value=None,
        required=False,
        widget=forms.RadioSelect,
    )
