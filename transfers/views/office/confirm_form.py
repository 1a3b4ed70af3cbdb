"""The form under an upload's preview, with which an administrator confirms that the upload should be imported.

Nobody can confirm a preview that she has not seen. The form notes how each file was read, and is refused if any of
that has changed by the time that it is posted.

Those notes go in `depends_on`, a dictionary of labels and values that `EditForm` carries in a hidden field and compares
with the present ones on POST. A "table" is the rows of a file that lie under one header, and each has a layout.
"""

from typing import Any

from django import forms

from schools.preview import describe_fields, layout_from_stored
from transfers.models import Upload

from .columns_form import tallies_by_column
from .edit_form import EditForm


class ConfirmForm(EditForm):
    """A confirmation of one upload. Call `set_upload` before showing or checking it."""

    shown = forms.IntegerField(widget=forms.HiddenInput)  # the primary key of the upload that the page showed
    # The usernames of the accounts whose teachers, the administrator agrees, now have another employee id.
    same_people = forms.Field(
        label="Same person, new id?",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Tick those whose id was wrong before. Each keeps her password, her email and her earlier rounds.",
    )

    def set_upload(self, upload: Upload) -> None:
        """Offer the new employee ids that the preview found, and put all that the preview rests on in `depends_on`."""
        preview = upload.preview or {}
        # Each of "new_ids" is an account that the new roster lacks, whose holder seems to be in it under a new id. The
        # evidence says what matched, such as her email. A username is the old employee id in lower case.
        self.fields["same_people"].widget.choices = [
            (username, f"{name}: {username.upper()} is now {employee_id} ({evidence})")
            for username, employee_id, name, evidence in preview.get("new_ids", [])
        ]
        self.depends_on["The upload"] = f"number {upload.pk}"
        for layout in preview["layouts"]:
            self.depends_on |= _describe_how_table_was_read(layout)
        for role, answers in upload.files.values_list("role", "answers"):
            self.depends_on[f"The text encoding of the {role} file"] = answers.get("encoding", "")
        if self.is_from_a_page:  # a browser's POST, as against a GET or a script's POST
            # If the page showed another upload, `depends_on` refuses it, and it comes back showing this upload. Its
            # hidden `shown` must then name this upload too, or the next confirmation would also be refused.
            self.put_in_box("shown", str(upload.pk))


def _describe_how_table_was_read(layout_json: dict[str, Any]) -> dict[str, str]:
    """Describe the sheets, columns, rows and answers by which one table was read, each under a label."""
    layout = layout_from_stored(layout_json)
    place = f"In the {layout.role} file {layout.file}"
    if layout.number > 1:  # its place among the file's tables
        place += f", table {layout.number}"
    description = {f"{place}, the sheet": ", ".join(layout.sheets_read or [layout.sheet])}
    for field_name, columns in describe_fields(layout):
        label = f"{place}, the column for “{field_name}”"
        if label in description:  # every rule column comes under the same name
            description[label] += f"; {columns}"
        else:
            description[label] = columns
    # A tally is one value of a column such as Management. The clerk can leave out the rows that have that value.
    for column, tallies in tallies_by_column(layout).items():
        left_out = [tally.value for tally in tallies if not tally.takes_part]
        description[f"{place}, the values left out under “{layout.label(column)}”"] = ", ".join(left_out)
    for question, answer in layout.answers.items():
        if question not in layout.columns:  # an answer that picks a field's column is described above
            description[f"{place}, the answer about “{question}”"] = " ".join(answer.split())
    return description
