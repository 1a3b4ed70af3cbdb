from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from schools.reading import limits, values
from schools.reading.fields.answers import ROW_ANSWERS, add_answer
from schools.reading.report import Layout, Unreadable
from schools.reading.source import Source
from schools.reading.words.headings import FIELDS
from transfers.common.formats import state_name, when
from transfers.joining.entry_batch import format_day
from transfers.joining.ledger import ISSUED, JOINED, LAPSED, ON_HOLD, RELIEVED, SET_ASIDE, UNDO
from transfers.models import OrderEvent, Round
from transfers.views.responses import DateField

from .columns_form import ROW_LABELS, UNANSWERED, Section
from .edit_form import EditForm
from .forms import ReasonForm, lines

ANSWER = "answer."
TOGETHER, AS_REPORTED = "together", "as reported"
ENTRIES = {
    RELIEVED: "Relieved",
    TOGETHER: "Relieved, with all who go together with her",
    JOINED: "Joined",
    AS_REPORTED: "Joined, on the day that she reported",
    SET_ASIDE: "She has not joined: set her report aside",
    ON_HOLD: "Stayed, by a court or the office",
    ISSUED: "Stay lifted",
    LAPSED: "Lapsed: it will not be carried out",
    UNDO: "The last entry was wrong: take it back",
}


class EntryForm(forms.Form):
    day = DateField(label="On which day")
    reason = forms.CharField(
        max_length=1000,
        required=False,
        widget=lines(2),
        help_text="Needed for a stay, a lapse, taking back or setting aside. She sees it. The public does not.",
    )

    def __init__(self, data: Any, offered: list[str], **options: Any) -> None:
        super().__init__(data, **options)
        choices = [(state, ENTRIES[state]) for state in offered]
        self.fields["state"] = forms.ChoiceField(label="What happened", choices=choices, widget=forms.RadioSelect)
        self.order_fields(["state"])


class OneOrderForm(EditForm, EntryForm):
    """An entry on an order's own page. It is refused if someone has made another since the page was opened."""

    def __init__(self, data: Any, offered: list[str], history: Sequence[OrderEvent], **options: Any) -> None:
        super().__init__(data, offered, **options)
        self.fields["state"].error_messages["invalid_choice"] = "This cannot be recorded as her order stands now."
        self.stored = {"day": None}  # the box only suggests a day, and the suggestion may change
        if history:
            last = history[-1]
            what = "Stay lifted" if last.state == ISSUED else state_name(last.state)
            self.depends_on = {"The order’s last entry": f"{len(history)}. {what}, {format_day(last.day)}"}


class SheetForm(forms.Form):
    """It keeps no file, so the answers to the reader's questions come with the file again."""

    file = forms.FileField(label="Spreadsheet")

    def ask(self, layouts: list[Layout]) -> None:
        for layout in layouts:
            columns = [("", "No column"), *Section(layout).column_choices]
            for key in (*layout.questions, *(key for key in layout.answers if key not in layout.questions)):
                if label := ROW_LABELS.get(key) or FIELDS["orders"].get(key):
                    choices = [(UNANSWERED, "Choose…"), *(ROW_ANSWERS[key].items() if key in ROW_ANSWERS else columns)]
                    self.fields[f"{ANSWER}{layout.number}.{key}"] = forms.CharField(
                        label=label, required=False, widget=forms.Select(choices=choices)
                    )

    def clean_file(self) -> Source:
        file: UploadedFile = self.cleaned_data["file"]
        try:
            limits.check_size("orders", file.size or 0)
        except Unreadable as fault:
            raise forms.ValidationError(str(fault)) from fault
        source = Source("orders", values.clean_text(file.name or "orders"), file.read())
        for name in (name for name in self.data if name.startswith(ANSWER) and self.data[name] != UNANSWERED):
            try:
                add_answer(source, name.removeprefix(ANSWER), self.data[name])
            except values.BadValue as fault:
                raise forms.ValidationError(str(fault)) from fault
        return source


class SeenForm(forms.Form):
    seen = forms.CharField(widget=forms.HiddenInput)


class DetailsForm(EditForm):
    issuing_office = forms.CharField(max_length=200, required=False, help_text="As on its letterhead.")
    reference = forms.CharField(max_length=100, required=False, help_text="The file or memo number.")
    signatory = forms.CharField(max_length=200, required=False, help_text="Name and designation.")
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


def _hold_in_words(round: Round) -> str:
    """Describe the round's last hold. Its number tells a second stay from the first."""
    holds = list(round.holds.all())
    if not holds:
        return "not stayed"
    last = holds[-1]
    stays = sum(hold.hold == Round.Hold.STAYED for hold in holds)
    what = {"": f"stay {stays} lifted", "stayed": f"stay {stays} recorded", "annulled": "annulled"}[last.hold]
    return f"{what} on {when(last.made_at, round)}: {last.reason}"


class HoldForm(EditForm, ReasonForm):
    def __init__(self, data: Any, round: Round) -> None:
        super().__init__(data)
        first = ("lifted", "Lift the stay") if round.hold else ("stayed", "Stay it: no order is carried out for now")
        choices = [first, ("annulled", "Annul it: no order is ever carried out. This is final.")]
        self.fields["hold"] = forms.ChoiceField(label="The whole round", choices=choices, widget=forms.RadioSelect)
        self.fields["hold"].error_messages["invalid_choice"] = "This cannot be done as the round stands now."
        self.order_fields(["hold"])
        self.depends_on = {"The round": _hold_in_words(round)}

    def clean_hold(self) -> str:
        return self.cleaned_data["hold"].replace("lifted", "")
