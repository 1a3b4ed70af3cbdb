"""The forms about a published round's transfer orders: entries for them, their details, and a hold on them all.

An entry records one event of an order, such as a relieving. "Stayed" is the stored name for being on hold.

A teacher's "report" is her own statement that she has joined, which the office then records or sets aside. Those who
"go together" are a ring.

An `EditForm` does not overwrite what someone else saved while its page was open. Its `depends_on` holds, by label, what
else the page relied on, and the save is refused if any of that has changed.
"""

import re
from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from schools.reading import limits, values
from schools.reading.fields.answers import ROW_ANSWERS, add_answer, reference_to
from schools.reading.report import Layout, Unreadable
from schools.reading.source import Source
from schools.reading.words.headings import FIELDS
from transfers.common.formats import state_name, when
from transfers.joining.entry_checks import format_day
from transfers.joining.ledger import ISSUED, JOINED, LAPSED, ON_HOLD, RELIEVED, SET_ASIDE, TAKEN_BACK, UNDO
from transfers.models import OrderEvent, Round
from transfers.views.responses import DateField

from .edit_form import EditForm
from .file_check.boxes import describe_column, filled_columns
from .file_check.questions import ROW_LABELS
from .form_fields import text_area
from .round_forms import ReasonForm

MOST_LINES = 8  # of an order's opening paragraph, and of its "Copy to" list
TYPED_NUMBER = re.compile(r"^\(?\d{1,2}[.)]\s+")  # as in "1. The Director"
UNANSWERED = "?"  # the value of a drop-down list that still says "Choose…"
ANSWER_PREFIX = "answer."  # begins the name of each field that answers a question about a spreadsheet
# The forms offer these two besides the kinds of entry that the ledger knows.
TOGETHER = "together"  # recorded as RELIEVED, for every teacher of her ring
AS_REPORTED = "as reported"  # recorded as JOINED, on the day that the teacher gave
ENTRY_LABELS = {
    RELIEVED: "Relieved",
    TOGETHER: "Relieved, with all who go together with her",
    JOINED: "Joined",
    AS_REPORTED: "Joined, on the day that she reported",
    SET_ASIDE: "She has not joined: set her report aside",
    ON_HOLD: "Stayed, by a court or the office",
    ISSUED: "Stay lifted",  # an order starts as issued, so an entry of this state can only end a hold
    LAPSED: "Lapsed: it will not be carried out",
    UNDO: "The last entry was wrong: take it back",
    TAKEN_BACK: "This order was made by mistake: take the whole order back",  # only on a later order's own page
}


class EntryForm(forms.Form):
    """An entry to be made for one or more transfer orders: what happened, on which day, and why.

    `offered` lists the keys of ENTRY_LABELS from which the user may choose.
    """

    day = DateField(label="On which day")
    reason = forms.CharField(
        max_length=1000,
        required=False,
        widget=text_area(2),
        help_text="Needed for a stay, a lapse, taking back or setting aside. She sees it. The public does not.",
    )

    def __init__(self, data: Any, offered: list[str], **options: Any) -> None:
        super().__init__(data, **options)
        choices = [(state, ENTRY_LABELS[state]) for state in offered]
        self.fields["state"] = forms.ChoiceField(label="What happened", choices=choices, widget=forms.RadioSelect)
        self.order_fields(["state"])


class OneOrderForm(EditForm, EntryForm):
    """An entry on an order's own page. It is refused if someone has made another since the page was opened.

    `history` is the order's entries so far, oldest first.
    """

    def __init__(self, data: Any, offered: list[str], history: Sequence[OrderEvent], **options: Any) -> None:
        super().__init__(data, offered, **options)
        self.fields["state"].error_messages["invalid_choice"] = "This cannot be recorded as her order stands now."
        # `EditForm` takes a field's initial value as the stored one, unless `stored` says otherwise. The initial day is
        # only a suggestion, and a new suggestion must not count as someone else's change.
        self.stored = {"day": None}
        if history:
            last_entry = history[-1]
            event = "Stay lifted" if last_entry.state == ISSUED else state_name(last_entry.state)
            self.depends_on = {"The order’s last entry": f"{len(history)}. {event}, {format_day(last_entry.day)}"}


class EntriesFileForm(forms.Form):
    """A spreadsheet of entries, with the answers to any questions that the reader asked about it.

    The site does not keep the file, so the answers must be posted together with the file again.
    """

    file = forms.FileField(label="Spreadsheet")

    def add_questions(self, layouts: list[Layout]) -> None:
        """Add a drop-down list for each of the reader's open questions, and then for each that is already answered.

        A question is either about rows, such as hidden ones, and has fixed answers in ROW_ANSWERS, or it asks which
        column gives one of the reader's fields. Each list is named "answer.<layout's number>.<question's key>".
        """
        for layout in layouts:
            column_choices = [("", "No column")]
            for index in filled_columns(layout):
                column_choices.append((reference_to([index]), describe_column(layout, index)))
            answered_keys = [key for key in layout.answers if key not in layout.questions]
            for key in [*layout.questions, *answered_keys]:
                label = ROW_LABELS.get(key) or FIELDS["orders"].get(key)
                if not label:  # any other question, such as which sheet to read, has no list here
                    continue
                choices = ROW_ANSWERS[key].items() if key in ROW_ANSWERS else column_choices
                self.fields[f"{ANSWER_PREFIX}{layout.number}.{key}"] = forms.CharField(
                    label=label, required=False, widget=forms.Select(choices=[(UNANSWERED, "Choose…"), *choices])
                )

    def clean_file(self) -> Source:
        """Return the file as the reader takes it, with the posted answers attached."""
        file: UploadedFile = self.cleaned_data["file"]
        try:
            limits.check_size("orders", file.size or 0)
        except Unreadable as error:
            raise forms.ValidationError(str(error)) from error
        source = Source("orders", values.clean_text(file.name or "orders"), file.read())
        # The answers come from the raw data, since their fields are added only after the file has been read.
        for name in self.data:
            if name.startswith(ANSWER_PREFIX) and self.data[name] != UNANSWERED:
                try:
                    add_answer(source, name.removeprefix(ANSWER_PREFIX), self.data[name])
                except values.BadValue as error:
                    raise forms.ValidationError(str(error)) from error
        return source


class ConfirmEntriesForm(forms.Form):
    """The confirmation of entries whose effects the user has just been shown."""

    seen = forms.CharField(widget=forms.HiddenInput)  # a digest of what the page said would be recorded
    others_stand = forms.BooleanField(widget=forms.HiddenInput, required=False)  # whether a lapse takes nothing along


class OrderDetailsForm(EditForm):
    """What all of a round's transfer orders say: who issues them, and the time limits that they set."""

    issuing_office = forms.CharField(max_length=200, required=False, help_text="As on its letterhead.")
    reference = forms.CharField(max_length=100, required=False, help_text="The file or memo number.")
    opening_paragraph = forms.CharField(
        max_length=700,
        required=False,
        widget=text_area(5),
        help_text="The authority for the transfers, and any references, as your orders usually begin. It is printed "
        f"as you type it, in up to 700 characters and {MOST_LINES} lines. An amending order or a swap gives its own "
        "authority instead.",
    )
    signatory = forms.CharField(label="Signatory’s name", max_length=200, required=False)
    signatory_designation = forms.CharField(
        label="Signatory’s designation", max_length=200, required=False, help_text="Such as District Education Officer."
    )
    copy_to = forms.CharField(
        label="Copy to",
        max_length=500,
        required=False,
        widget=text_area(4),
        help_text=f"Those who get a copy of each order. Put each on a line of its own, up to {MOST_LINES}. "
        "The order numbers them.",
    )
    join_days = forms.IntegerField(
        label="Days for joining",
        min_value=1,
        max_value=365,
        required=False,
        help_text="From the day on which she is free to go. Empty for no limit.",
    )
    grievance_days = forms.IntegerField(
        label="Days for grievances",
        min_value=1,
        max_value=365,
        required=False,
        help_text="From the result. Empty for none.",
    )
    moving_day = DateField(
        required=False,
        help_text="From then nobody waits for her replacement, unless her post would be left with no teacher. "
        "Teachers who wait are told.",
    )

    def clean_opening_paragraph(self) -> str:
        return "\n".join(_lines_that_fit(self.cleaned_data["opening_paragraph"]))

    def clean_copy_to(self) -> str:
        """Return the recipients without any numbers that were typed before them, since the order adds its own."""
        recipients = _lines_that_fit(self.cleaned_data["copy_to"])
        return "\n".join(TYPED_NUMBER.sub("", recipient) for recipient in recipients)


def _lines_that_fit(text: str) -> list[str]:
    """Return the lines of a text that are not empty. Raise ValidationError if there are too many for one page."""
    lines = [" ".join(line.split()) for line in text.splitlines() if line.strip()]
    if len(lines) > MOST_LINES:
        raise forms.ValidationError(f"This has {len(lines)} lines, and an order has room for {MOST_LINES}.")
    return lines


def _describe_last_hold(round: Round) -> str:
    """Describe the last time that the round was put on hold, released or annulled.

    The description counts the holds, so that `HoldForm` notices a second one even if it is otherwise like the first.
    """
    changes = list(round.holds.all())  # each hold, lifting and annulment, oldest first
    if not changes:
        return "not stayed"
    last_change = changes[-1]
    hold_count = sum(change.hold == Round.Hold.STAYED for change in changes)
    wordings = {"": f"stay {hold_count} lifted", "stayed": f"stay {hold_count} recorded", "annulled": "annulled"}
    return f"{wordings[last_change.hold]} on {when(last_change.made_at, round)}: {last_change.reason}"


class HoldForm(EditForm, ReasonForm):
    """The choice to put a whole round on hold, to lift its hold or to annul it, with the public reason."""

    def __init__(self, data: Any, round: Round) -> None:
        super().__init__(data)
        if round.hold:
            hold_or_lift = ("lifted", "Lift the stay")
        else:
            hold_or_lift = ("stayed", "Stay it: no order is carried out for now")
        choices = [hold_or_lift, ("annulled", "Annul it: no order is ever carried out. This is final.")]
        self.fields["hold"] = forms.ChoiceField(label="The whole round", choices=choices, widget=forms.RadioSelect)
        self.fields["hold"].error_messages["invalid_choice"] = "This cannot be done as the round stands now."
        self.order_fields(["hold"])
        self.depends_on = {"The round": _describe_last_hold(round)}

    def clean_hold(self) -> str:
        """Return the round's new `hold`: "stayed", "annulled", or empty if the hold is lifted."""
        return self.cleaned_data["hold"].replace("lifted", "")
