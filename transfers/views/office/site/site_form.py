"""The form for the site's own settings: the department's name, emblem, contacts and languages.

It is an `EditForm`, which does not overwrite what someone else saved while its page was open. If anything in
`depends_on` has changed since then, the save is refused with `out_of_date_message`. `put_in_box` changes a posted
value, and so what a refused page comes back with.
"""

import base64
from hashlib import sha256
from typing import Any, NamedTuple

from django import forms
from django.conf import settings
from django.core import signing
from django.core.files.uploadedfile import UploadedFile
from django.utils.datastructures import MultiValueDict
from django.utils.translation import get_language_info

from department.emblem import MOST_BYTES, redraw_emblem
from department.models import Department
from transfers.common.printing.fonts import unprintable
from transfers.views.office.edit_form import EditForm

# The settings that the public pages for help and privacy quote. Each has the same name in the form and in the model.
CONTACT_AND_LOG_FIELDS = ("helpline", "email", "data_contact", "log_days", "certificate_days")
CHOSEN_EMBLEM = "chosen_emblem"  # the hidden field's name, and the salt of its signature
MOST_OTHER_LANGUAGES = 2


def english_name(language: str) -> str:
    """Return the English name of the language with this code, as "Hindi" for "hi"."""
    return get_language_info(language)["name"]


def must_be_printable(text: str) -> None:
    """Refuse a text with characters that the fonts of a transfer order lack."""
    if characters := unprintable(text):
        raise forms.ValidationError(
            f"This is printed on orders, and an order cannot print these characters: {characters}"
        )


class OneLineField(forms.CharField):
    """A text field in which each run of spaces or line ends becomes one space."""

    def to_python(self, value: Any) -> str:
        return " ".join((super().to_python(value) or "").split())


class ChosenEmblem(NamedTuple):
    """An emblem that has been uploaded, but not yet saved."""

    file_name: str | None
    picture: bytes


class SiteForm(EditForm):
    """The site's settings. The department's name has a field for each language that the site offers now.

    Each of those fields is named with its language's code, such as "hi".
    """

    other_languages = forms.MultipleChoiceField(
        label="Languages beside English",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        choices=[(code, f"{english_name(code)}, {name}") for code, name in settings.LANGUAGES[1:]],  # all but English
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
    # CERT-In, India's agency for computer security, asks for logs to be kept for at least 180 days.
    log_days = forms.IntegerField(label="Days for which the security log is kept", min_value=180, max_value=3660)
    certificate_days = forms.IntegerField(
        label="Days for which a teacher’s certificate is kept",
        min_value=30,
        max_value=3660,
        required=False,
        help_text="They count from the day on which it was attached. Allow for the whole round, and for any appeal. "
        "A shorter period deletes older certificates at once. The privacy page gives this number.",
    )

    def __init__(self, data: Any, files: Any, department: Department) -> None:
        initial = {name: getattr(department, name) for name in (*CONTACT_AND_LOG_FIELDS, "other_languages")}
        super().__init__(data, files, initial=initial)
        for code in department.languages:
            self.fields[code] = OneLineField(
                label=f"The department’s name in {english_name(code)}",
                max_length=150,
                required=False,
                validators=[must_be_printable],
                initial=department.names.get(code),
            )
        self.order_fields(department.languages)
        if department.emblem:
            self.depends_on["The emblem"] = sha256(department.emblem).hexdigest()
        else:
            del self.fields["drop_emblem"]

    out_of_date_message = (
        "The emblem was changed while your page was open, so nothing was saved. The top of this page shows the new "
        "emblem. If you save again, your change will replace it."
    )

    def checks_depends_on(self) -> bool:
        """Return whether this save replaces or removes the emblem. Only then does a newer emblem stop it."""
        return bool(self.files.get("emblem") or self.data.get(CHOSEN_EMBLEM) or self.data.get("drop_emblem"))

    def clean_other_languages(self) -> list[str]:
        """Return the ticked languages without repeats, and refuse more than fit on a transfer order."""
        chosen = list(dict.fromkeys(self.cleaned_data["other_languages"]))
        if len(chosen) > MOST_OTHER_LANGUAGES:
            raise forms.ValidationError("Choose at most two, so that all fit on an order.")
        return chosen

    def clean_certificate_days(self) -> int:
        """Return the number of days. If none is given, as by an older page, the stored one remains."""
        return int(self.cleaned_data["certificate_days"] or self.initial["certificate_days"])

    def clean_emblem(self) -> bytes:
        """Return the picture that the user chose, now or before the form was refused. It is empty if she chose none."""
        if file := self.cleaned_data["emblem"]:
            file_name, picture = self._take_uploaded_emblem(file)
        elif signed_emblem := self.data.get(CHOSEN_EMBLEM, ""):
            file_name, picture = self._read_carried_emblem(signed_emblem)
        else:
            return b""
        help_text = f"You chose “{file_name}”, and it will be saved with this form. You may choose another."
        self["emblem"].help_text = help_text
        return picture

    def _take_uploaded_emblem(self, file: UploadedFile) -> ChosenEmblem:
        """Return an uploaded picture as a small square PNG, and put it in the hidden field in case of a refusal."""
        self.put_in_box(CHOSEN_EMBLEM, "")  # an earlier picture is forgotten, even if this one proves unusable
        try:
            picture = redraw_emblem(file.read(MOST_BYTES + 1))  # one byte over the limit shows that it is too large
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error
        signed_emblem = signing.dumps([file.name, base64.b64encode(picture).decode()], salt=CHOSEN_EMBLEM)
        self.put_in_box(CHOSEN_EMBLEM, signed_emblem)
        # A refused page asks again for each file in `files`. That is needless now that the hidden field has this one.
        self.files = MultiValueDict()
        return ChosenEmblem(file.name, picture)

    def _read_carried_emblem(self, signed_emblem: str) -> ChosenEmblem:
        """Return the emblem that a refused page carried in its hidden field."""
        try:
            file_name, encoded_picture = signing.loads(signed_emblem, salt=CHOSEN_EMBLEM)
        except signing.BadSignature as error:
            self.put_in_box(CHOSEN_EMBLEM, "")
            raise forms.ValidationError("Choose the emblem again.") from error
        return ChosenEmblem(file_name, base64.b64decode(encoded_picture))

    def clean(self) -> dict[str, Any]:
        """Drop the hidden copy of the emblem, since `emblem` now holds the picture."""
        self.cleaned_data.pop(CHOSEN_EMBLEM, None)
        return self.cleaned_data
