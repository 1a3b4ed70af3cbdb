"""The form that confirms an upload. Nobody can confirm a preview that she has not seen."""

from typing import Any

from django import forms

from schools.preview import describe_fields, layout_from_stored
from transfers.models import Upload

from .columns_form import tallies_by_column
from .edit_form import EditForm


class ConfirmForm(EditForm):
    shown = forms.IntegerField(widget=forms.HiddenInput)  # the upload's number
    same_people = forms.Field(
        label="Same person, new id?",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Tick those whose id was wrong before. Each keeps her password, her email and her earlier rounds.",
    )

    def show(self, upload: Upload) -> None:
        """Offer the new ids that the preview found, and note all that the preview rests on."""
        preview = upload.preview or {}
        self.fields["same_people"].widget.choices = [
            (username, f"{name}: {username.upper()} is now {employee_id} ({why})")
            for username, employee_id, name, why in preview.get("new_ids", [])
        ]
        self.depends_on["The upload"] = f"number {upload.pk}"
        for layout in preview["layouts"]:
            self.depends_on |= _how_it_was_read(layout)
        for role, answers in upload.files.values_list("role", "answers"):
            self.depends_on[f"The text encoding of the {role} file"] = answers.get("encoding", "")
        if self.is_from_a_page:  # `depends_on` then does this check, and a refused page can be confirmed as it stands
            self.put_in_box("shown", str(upload.pk))


def _how_it_was_read(stored: dict[str, Any]) -> dict[str, str]:
    """Describe the sheets, columns, rows and answers by which one table was read, each under a label."""
    layout = layout_from_stored(stored)
    place = f"In the {layout.role} file {layout.file}"
    if layout.number > 1:
        place += f", table {layout.number}"
    read = {f"{place}, the sheet": ", ".join(layout.sheets_read or [layout.sheet])}
    for name, columns in describe_fields(layout):
        label = f"{place}, the column for “{name}”"
        read[label] = f"{read[label]}; {columns}" if label in read else columns
    for column, tallies in tallies_by_column(layout).items():
        left_out = [tally.value for tally in tallies if not tally.takes_part]
        read[f"{place}, the values left out under “{layout.label(column)}”"] = ", ".join(left_out)
    for question, answer in layout.answers.items():
        if question not in layout.columns:
            read[f"{place}, the answer about “{question}”"] = " ".join(answer.split())
    return read
