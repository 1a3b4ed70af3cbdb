"""The form for the site's own settings: the department's name, emblem, contacts and languages."""

import base64
from hashlib import sha256
from typing import Any

from django import forms
from django.conf import settings
from django.core import signing
from django.utils.datastructures import MultiValueDict
from django.utils.translation import get_language_info

from department.emblem import MOST_BYTES, redraw_emblem
from department.models import Department
from transfers.common.printing.fonts import unprintable
from transfers.views.office.edit_form import EditForm

PLAIN = ("helpline", "email", "data_contact", "log_days")
CHOSEN_EMBLEM = "chosen_emblem"


def english_name(language: str) -> str:
    return get_language_info(language)["name"]


def must_be_printable(text: str) -> None:
    if letters := unprintable(text):
        raise forms.ValidationError(f"This is printed on orders, and an order cannot print these characters: {letters}")


class OneLineField(forms.CharField):
    def to_python(self, value: Any) -> str:
        return " ".join((super().to_python(value) or "").split())


class SiteForm(EditForm):
    other_languages = forms.MultipleChoiceField(
        label="Languages beside English",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        choices=[(code, f"{english_name(code)}, {name}") for code, name in settings.LANGUAGES[1:]],
        help_text="Up to two. All are model-translated and unreviewed: have them read before a real round.",
    )
    emblem = forms.FileField(required=False, help_text="A PNG or JPEG. It is made small and square.")
    # A browser forgets a file when a refused page comes back, so that page carries the emblem here.
    chosen_emblem = forms.CharField(required=False, widget=forms.HiddenInput)
    drop_emblem = forms.BooleanField(label="Remove the emblem", required=False)
    helpline = OneLineField(
        max_length=100,
        required=False,
        validators=[must_be_printable],
        help_text="A number, with its hours if you like.",
    )
    email = forms.EmailField(label="Email for help", max_length=254, required=False, validators=[must_be_printable])
    data_contact = OneLineField(
        label="Contact for personal data",
        max_length=300,
        required=False,
        help_text="Who answers, and how to reach her.",
    )
    log_days = forms.IntegerField(label="Days for which the security log is kept", min_value=180, max_value=3660)

    def __init__(self, data: Any, files: Any, row: Department) -> None:
        super().__init__(data, files, initial={name: getattr(row, name) for name in (*PLAIN, "other_languages")})
        for code in row.languages:
            self.fields[code] = OneLineField(
                label=f"The department’s name in {english_name(code)}",
                max_length=150,
                required=False,
                validators=[must_be_printable],
                initial=row.names.get(code),
            )
        self.order_fields(row.languages)
        if row.emblem:
            self.depends_on["The emblem"] = sha256(row.emblem).hexdigest()
        else:
            del self.fields["drop_emblem"]

    out_of_date_message = (
        "The emblem was changed while your page was open, so nothing was saved. The top of this page shows the new "
        "emblem. If you save again, your change will replace it."
    )

    def checks_depends_on(self) -> bool:
        return bool(self.files.get("emblem") or self.data.get(CHOSEN_EMBLEM) or self.data.get("drop_emblem"))

    def clean_other_languages(self) -> list[str]:
        if len(chosen := list(dict.fromkeys(self.cleaned_data["other_languages"]))) > 2:
            raise forms.ValidationError("Choose at most two, so that all fit on an order.")
        return chosen

    def clean_emblem(self) -> bytes:
        """Return the emblem that she has chosen, now or before the form was refused. It is empty if there is none."""
        if file := self.cleaned_data["emblem"]:
            self.put_in_box(CHOSEN_EMBLEM, "")
            try:
                name, picture = file.name, redraw_emblem(file.read(MOST_BYTES + 1))
            except ValueError as fault:
                raise forms.ValidationError(str(fault)) from fault
            carried = signing.dumps([name, base64.b64encode(picture).decode()], salt=CHOSEN_EMBLEM)
            self.put_in_box(CHOSEN_EMBLEM, carried)
            self.files = MultiValueDict()
        elif carried := self.data.get(CHOSEN_EMBLEM, ""):
            try:
                name, encoded = signing.loads(carried, salt=CHOSEN_EMBLEM)
            except signing.BadSignature as fault:
                self.put_in_box(CHOSEN_EMBLEM, "")
                raise forms.ValidationError("Choose the emblem again.") from fault
            picture = base64.b64decode(encoded)
        else:
            return b""
        self["emblem"].help_text = f"You chose “{name}”, and it will be saved with this form. You may choose another."
        return picture

    def clean(self) -> dict[str, Any]:
        self.cleaned_data.pop(CHOSEN_EMBLEM, None)
        return self.cleaned_data
