from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone

from schools.reading import limits, values
from schools.reading.report import Unreadable
from schools.reading.rows.row import LARGEST_COUNT
from schools.reading.source import Source

from .deadline_form import FAR_OFF, DeadlineField, QuestionsFarDeadlines
from .edit_form import EditForm

SHOWN_IN_PUBLIC = "Shown on the public page, so leave out anything personal."


def lines(rows: int) -> forms.Textarea:
    return forms.Textarea({"rows": rows})


def as_in_files(parse: Callable[[str], str], value: str) -> str:
    """A typed code or subject, in the form that the roster reader gives it."""
    try:
        return parse(value)
    except values.BadValue as fault:
        raise forms.ValidationError(str(fault)) from fault


@cache
def _time_zones() -> dict[str, str]:
    """Listing them opens hundreds of files."""
    return {name: name for name in sorted(available_timezones())}


def emptiest_first_box() -> forms.BooleanField:
    return forms.BooleanField(
        label="Staff schools with no teacher, then those with one, first",
        required=False,
        help_text="As many vacancies are filled, but larger schools can be left shorter. A plan shows both. "
        "It writes two lines into the rules. With subjects, it counts the teachers of each subject.",
    )


class DeadlineForm(EditForm, QuestionsFarDeadlines):
    always_asks = True
    closes_at = DeadlineField(label="New deadline")
    reason = forms.CharField(
        max_length=500, required=False, widget=lines(2), help_text=f"Needed to bring it forward. {SHOWN_IN_PUBLIC}"
    )


class RoundForm(QuestionsFarDeadlines):
    title = forms.CharField(label="Name of the round", max_length=150, help_text="For example: Hisar transfers, 2027")
    slug = forms.SlugField(
        label="Short name",
        max_length=60,
        help_text="For the web address: letters, digits and hyphens, as in hisar-2027",
    )
    closes_at = DeadlineField(
        label="Deadline for ticks", help_text="In the round's time zone. It can be moved later on."
    )
    time_zone = forms.ChoiceField(choices=_time_zones, initial="Asia/Kolkata")
    emptiest_first = emptiest_first_box()
    chains = forms.BooleanField(
        label="Allow chains",
        required=False,
        help_text="A teacher may fill a place that another leaves, and schools at the norm take part too. "
        "This can take many times as many moves to fill the same vacancies, and each waits for her replacement, "
        "perhaps for months, unless you name a moving day.",
    )
    favourites = forms.BooleanField(
        label="Let teachers put their schools in order",
        required=False,
        help_text="More of them get a school that they like. The shortages left are the same.",
    )
    head_teacher = forms.BooleanField(
        label="Count the head teacher in RTE norms",
        required=False,
        initial=True,
        help_text="Matters only where sanctioned posts are worked out from enrolment.",
    )
    show_names = forms.BooleanField(
        label="Show the names of teachers who move on public pages", required=False, initial=True
    )
    invitations_held = forms.BooleanField(
        label="Do not invite teachers yet",
        required=False,
        help_text="You can invite them later, from the round's page.",
    )
    seed = forms.CharField(
        max_length=200,
        required=False,
        help_text="It settles ties by lot. Leave it empty to have one drawn at opening, or enter one drawn in public.",
    )

    def full_clean(self) -> None:
        zone = self.data.get("time_zone")
        with timezone.override(zone if zone in _time_zones() else None):
            super().full_clean()


class SettingsForm(EditForm, RoundForm):
    slug = None  # type: ignore[assignment]  # invitations carry it, so it cannot change
    invitations_held = None  # type: ignore[assignment]  # inviting has a page of its own


class FilesForm(forms.Form):
    schools = forms.FileField(label="Schools file", help_text="A row for each school, or for each school and subject.")
    teachers = forms.FileField(label="Teachers file", help_text="A row for each teacher. It may be the same workbook.")
    rules = forms.FileField(
        label="Rules file, if any",
        required=False,
        help_text="The department's own points, bars and cadres. You can also write them once the draft is made.",
    )
    pupils = forms.FileField(
        label="Pupils file, if any",
        required=False,
        help_text="Only where the schools file lacks the pupils, as in DISE. The two are joined by school code.",
    )

    def clean_schools(self) -> Source | None:
        return self._source("schools")

    def clean(self) -> dict[str, Any]:
        super().clean()
        if (pupils := self.cleaned_data.pop("pupils", None)) and (schools := self.cleaned_data.get("schools")):
            schools.beside = pupils
        return self.cleaned_data

    def clean_pupils(self) -> Source | None:
        source = self._source("pupils")
        return source and replace(source, role="schools")

    def clean_teachers(self) -> Source | None:
        return self._source("teachers")

    def clean_rules(self) -> Source | None:
        return self._source("rules")

    def _source(self, role: str) -> Source | None:
        file: UploadedFile | None = self.cleaned_data[role]
        if file is None:
            return None
        try:
            limits.check_size("teachers" if role == "teachers" else "schools", file.size or 0)
        except Unreadable as fault:
            raise forms.ValidationError(str(fault)) from fault
        return Source(role, values.clean_text(file.name or role), file.read())


class NewRoundForm(RoundForm, FilesForm):
    """A first-time clerk sees only the name, the files and the deadline."""

    LEADING = ("title", "schools", "teachers", "closes_at", "far_day")
    OPTIONS = {
        "Who goes where": ("emptiest_first", "favourites", "chains", "rules", "seed"),
        "Counting posts": ("pupils", "head_teacher"),
        "Address, time and privacy": ("slug", "time_zone", "show_names", "invitations_held"),
    }

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["slug"].required = False
        self.fields["slug"].help_text += ". Left empty, it is made from the name."
        self.fields["closes_at"].help_text = "In Indian time, unless you change that below. It can be moved later on."

    def leading(self) -> list[forms.BoundField]:
        return [self[name] for name in self.LEADING if name in self.fields]

    def options(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [(heading, [self[name] for name in names]) for heading, names in self.OPTIONS.items()]

    def has_news_in_options(self) -> bool:
        return self.is_bound and bool({*self.errors, *self.changed_data} - {*self.LEADING, FAR_OFF})


class OverlapForm(forms.Form):
    """Names the rounds that were shown, so that one opened since is not confirmed unseen."""

    def __init__(self, data: Any, others: list[str]) -> None:
        super().__init__(data)
        if others:
            self.fields["despite"] = forms.MultipleChoiceField(
                label="Another round affects some of these teachers or posts",
                choices=[(" ".join(others), "Open this round all the same")],
                widget=forms.CheckboxSelectMultiple,
                error_messages=dict.fromkeys(["required", "invalid_choice"], "Read the warning, and confirm."),
            )


class ListForm(forms.Form):
    is_public = forms.BooleanField(required=False, widget=forms.HiddenInput)  # so that a second press changes nothing


class CloseForm(EditForm):
    understood = forms.BooleanField(label="I understand that closing is final")

    def ask_for_reason(self) -> None:
        # A browser posts the box even when it is empty. A program that was written before it posts none.
        self.fields["reason"] = forms.CharField(
            label="Reason for closing early",
            max_length=500,
            required=not self.is_bound or "reason" in self.data,
            widget=lines(3),
            help_text=SHOWN_IN_PUBLIC,
            error_messages={"required": "Give a reason for closing before the deadline."},
        )
        self.order_fields(["reason"])


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=500, widget=lines(3), help_text=SHOWN_IN_PUBLIC)


class CorrectionForm(EditForm, ReasonForm):
    working = forms.IntegerField(label="Teachers working", min_value=0, max_value=LARGEST_COUNT)
    sanctioned = forms.IntegerField(label="Sanctioned posts", min_value=0, max_value=LARGEST_COUNT)
    field_order = ["working", "sanctioned"]


def local_time(moment: datetime | None, zone: ZoneInfo) -> datetime | None:
    """A deadline as its round's clock shows it, for a form's first value."""
    return moment and moment.astimezone(zone).replace(tzinfo=None)
