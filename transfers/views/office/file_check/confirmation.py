"""The form that makes sure that nobody confirms, or answers about, a reading that she has not seen.

The form notes how each file was read, and is refused if any of that has changed by the time that it is posted. Those
notes go in `depends_on`, a dictionary of labels and values that `EditForm` carries in a hidden field.
"""

from typing import Any

from schools.preview import describe_fields, layout_from_stored
from schools.reading.fields.answers import LEAVE_OUT
from schools.reading.report import ValueCount
from schools.stored_reading import StoredReading
from transfers.views.office.edit_form import EditForm

from .boxes import AnswersByRole


class ConfirmationForm(EditForm):
    """A confirmation of one reading. A page that asks for more before it confirms derives its form from this."""

    def depend_on_reading(self, reading: StoredReading, answers: AnswersByRole) -> None:
        """Make the form refuse a POST from a page that showed the files read in any other way."""
        for layout in reading["layouts"]:
            self.depends_on |= _describe_how_table_was_read(layout)
        for role, file_answers in answers.items():
            self.depends_on[f"The text encoding of the {role} file"] = file_answers.get("encoding", "")
            rows_left_out = file_answers.get("columns", {}).get(LEAVE_OUT, "")
            self.depends_on[f"The list of rows left out of the {role} file"] = ", ".join(rows_left_out.splitlines())


def _describe_how_table_was_read(stored_layout: dict[str, Any]) -> dict[str, str]:
    """Describe the sheets, columns, rows and answers by which one table was read, each under a label."""
    layout = layout_from_stored(stored_layout)
    place = f"In the {layout.role} file {layout.file}"
    if layout.number > 1:  # its place among the file's tables
        place += f", table {layout.number}"
    description = {f"{place}, the sheet": ", ".join(layout.sheets_read or [layout.sheet])}

    def add(label: str, text: str, separator: str) -> None:
        description[label] = separator.join(filter(None, [description.get(label), text]))

    for field_name, columns in describe_fields(layout):  # Every rule column comes under the same name.
        add(f"{place}, the column for “{field_name}”", columns, separator="; ")
    for stored_tally in layout.tallies:
        tally = ValueCount(*stored_tally)
        if not tally.takes_part:
            add(f"{place}, the values left out under “{layout.label(tally.column)}”", tally.value, separator=", ")
    for question, answer in layout.answers.items():
        if question not in layout.columns:  # An answer that picks a field's column is described above.
            description[f"{place}, the answer about “{question}”"] = " ".join(answer.split())
    return description
