"""The forms that create a round, take its files, and open, amend, close or cancel it.

A form's fields are named after the arguments of the function that its view calls, so they keep the stored names:
`favourites`, for example, is the round option that lets teachers rank their choices. The one exception is
`who_may_apply`, whose answer is cleaned into the round options `chains` and `everyone`.

An `EditForm` does not overwrite what someone else saved while its page was open. A `FarDeadlineCheckForm` asks the user
to confirm a deadline more than a year away. For that it has the hidden field FAR_OFF, and adds the checkbox "far_day"
when it asks.
"""

from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone

from schools.reading import limits, values
from schools.reading.report import Unreadable
from schools.reading.rows.row import LARGEST_COUNT
from schools.reading.source import Source
from transfers.models import Round
from transfers.preparing.who_may_apply import (
    ANSWERS,
    OPTIONS_ANSWERED,
    SURPLUS_ONLY,
    answer_for,
    why_everyone_may_apply,
)
from transfers.round_options import OPTION_NAMES, ROUND_OPTIONS

from .deadline_form import FAR_OFF, DeadlineField, FarDeadlineCheckForm
from .edit_form import BoxValue, EditForm
from .form_fields import SHOWN_IN_PUBLIC, emptiest_first_box, text_area
from .who_may_apply_field import who_may_apply_field

WHO_MAY_APPLY = "who_may_apply"  # the name of that question's field


@cache
def _time_zones() -> dict[str, str]:
    """Return every time zone as a choice. The result is cached, since listing them opens hundreds of files."""
    return {name: name for name in sorted(available_timezones())}


def _round_option_checkboxes() -> dict[str, forms.BooleanField]:
    """Return a checkbox for each round option, by the option's name."""
    return {
        option.name: forms.BooleanField(
            label=option.label, help_text=option.help_text, initial=option.default, required=False
        )
        for option in ROUND_OPTIONS
    }


class DeadlineForm(EditForm, FarDeadlineCheckForm):
    """A new deadline for an open round."""

    always_asks = True  # Even a script must confirm a far-off deadline here. By default it is only warned.
    closes_at = DeadlineField(label="New deadline")
    reason = forms.CharField(
        max_length=500, required=False, widget=text_area(2), help_text=f"Needed to bring it forward. {SHOWN_IN_PUBLIC}"
    )


class RoundForm(FarDeadlineCheckForm):
    """A draft's name, deadline and round options. The forms that create and change a draft derive from it."""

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
    who_may_apply = who_may_apply_field()
    emptiest_first = emptiest_first_box()
    # In a class body, this declares each checkbox just as `name = forms.BooleanField(...)` would.
    locals().update(_round_option_checkboxes())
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

    def __init__(self, *args: Any, **options: Any) -> None:
        """Ask "Who may apply?" in place of two checkboxes, starting at the answer that `initial` gives for those."""
        super().__init__(*args, **options)
        self.initial = {**self.initial, WHO_MAY_APPLY: answer_for(self.initial).name}
        checkboxes = {name: self.fields.pop(name) for name in OPTIONS_ANSWERED}
        if self.is_bound:
            self._answer_from_checkboxes(checkboxes)

    def _answer_from_checkboxes(self, checkboxes: dict[str, forms.Field]) -> None:
        """Fill in "Who may apply?" for a script, or a page of an earlier release, that posts `chains=on` instead."""
        is_ticked = {
            name: box.widget.value_from_datadict(self.data, self.files, name) for name, box in checkboxes.items()
        }
        posted_answer = self.data.get(WHO_MAY_APPLY) or SURPLUS_ONLY.name
        if posted_answer == SURPLUS_ONLY.name:
            self.data = copy(self.data)  # A copy of a request's data can be changed.
            self.data[WHO_MAY_APPLY] = answer_for(is_ticked).name  # type: ignore[index]

    def clean(self) -> dict[str, Any]:
        """Replace the answer to "Who may apply?" with the two round options that it sets."""
        super().clean()
        if answer_name := self.cleaned_data.pop(WHO_MAY_APPLY, None):
            self.cleaned_data |= ANSWERS[answer_name].options
        return self.cleaned_data

    def full_clean(self) -> None:
        """Validate the form in the time zone that it posts, so that the deadline is read by that zone's clocks."""
        zone = self.data.get("time_zone")  # not checked yet, so an unknown one gives way to the site's own
        with timezone.override(zone if zone in _time_zones() else None):
            super().full_clean()


class SettingsForm(EditForm, RoundForm):
    """The settings of a draft that already exists."""

    # Setting an inherited field to None removes it from the form.
    slug = None  # type: ignore[assignment]  # it is in the links that invitations carry, so it cannot change
    invitations_held = None  # type: ignore[assignment]  # inviting has a page of its own

    def __init__(self, *args: Any, draft: Round | None = None, **options: Any) -> None:
        """Build the form. Given the `draft`, it says how many of that draft's teachers each answer lets in."""
        super().__init__(*args, **options)
        if draft:
            self.fields[WHO_MAY_APPLY].widget.draft = draft
            self.fields[WHO_MAY_APPLY].help_text = why_everyone_may_apply(draft)

    def boxes_under_present_names(self, page_boxes: dict[str, BoxValue]) -> dict[str, BoxValue]:
        """Add the answer to "Who may apply?" for a page of an earlier release, which had a checkbox in its place."""
        return {WHO_MAY_APPLY: answer_for(page_boxes).name, **page_boxes}


class FilesForm(forms.Form):
    """The files of a roster. Each is cleaned into a `Source`, which holds a file's name and bytes for the reader."""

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
        return self._source_of("schools")

    def clean_teachers(self) -> Source | None:
        return self._source_of("teachers")

    def clean_rules(self) -> Source | None:
        return self._source_of("rules")

    def clean_pupils(self) -> Source | None:
        """Return the pupils file with the role "schools", since it is read as more columns of the schools file."""
        source = self._source_of("pupils")
        return replace(source, role="schools") if source else None

    def clean(self) -> dict[str, Any]:
        """Attach any pupils file to the schools file, and drop it as a value of its own."""
        super().clean()
        pupils = self.cleaned_data.pop("pupils", None)
        schools = self.cleaned_data.get("schools")
        if pupils and schools:
            schools.second_file = pupils
        return self.cleaned_data

    def _source_of(self, role: str) -> Source | None:
        """Return the file in the field named `role`, or None if there is none. Refuse a file that is too large."""
        file: UploadedFile | None = self.cleaned_data[role]
        if file is None:
            return None
        try:
            # Rules and pupils files have no size limit of their own here, so they get that of the schools file.
            limits.check_size("teachers" if role == "teachers" else "schools", file.size or 0)
        except Unreadable as error:
            raise forms.ValidationError(str(error)) from error
        return Source(role, values.clean_text(file.name or role), file.read())


class NewRoundForm(RoundForm, FilesForm):
    """The settings and files of a new round.

    A first-time clerk sees only the name, the files and the deadline. The rest is folded away under "More options".
    """

    MAIN_FIELDS = ("title", "schools", "teachers", "closes_at", "far_day")
    OPTION_GROUPS = {
        "Who goes where": (WHO_MAY_APPLY, "emptiest_first", "favourites", "rules", "seed"),
        "Counting posts": ("pupils", "head_teacher"),
        "Address, time and privacy": ("slug", "time_zone", "show_names", "invitations_held"),
    }

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["slug"].required = False
        self.fields["slug"].help_text += ". Left empty, it is made from the name."
        self.fields["closes_at"].help_text = "In Indian time, unless you change that below. It can be moved later on."

    def main_fields(self) -> list[forms.BoundField]:
        """Return the fields that are always in view."""
        return [self[name] for name in self.MAIN_FIELDS if name in self.fields]

    def option_groups(self) -> list[tuple[str, list[forms.BoundField]]]:
        """Return each heading under "More options", with its fields.

        A round option that `OPTION_GROUPS` does not place goes at the end of the first group.
        """
        groups = [(heading, [self[name] for name in names]) for heading, names in self.OPTION_GROUPS.items()]
        placed_names = {name for names in self.OPTION_GROUPS.values() for name in names}
        _, first_group = groups[0]
        first_group.extend(self[name] for name in OPTION_NAMES if name in self.fields.keys() - placed_names)
        return groups

    def should_unfold_options(self) -> bool:
        """Return whether a field under "More options" was changed or has an error, so that it must be in view."""
        if not self.is_bound:
            return False
        changed_or_wrong = {*self.errors, *self.changed_data}
        return bool(changed_or_wrong - {*self.MAIN_FIELDS, FAR_OFF})


class OverlapForm(EditForm):
    """The confirmation for opening a round. It has a checkbox if other rounds affect the same teachers or posts.

    `other_slugs` are the short names of those rounds. The checkbox's value lists them as the page showed them, so a
    tick does not cover a round that opened later. If any claims are not verified, the form asks whether they count.
    """

    out_of_date_message = (
        "The round’s records, rules or settings have changed since this page was loaded, so it was not opened. "
        "Read the page again, and then open the round."
    )

    def __init__(self, data: Any, other_slugs: list[str], unverified_claims: int = 0) -> None:
        super().__init__(data)
        if unverified_claims:
            self.fields["count_unverified_claims"] = forms.TypedChoiceField(
                label="Do the claims that are not verified count in this round?",
                choices=[
                    ("yes", "Yes. They count as if they had been verified."),
                    ("no", "No. Take them out of the teachers’ records, and tell those teachers."),
                ],
                coerce=lambda answer: answer == "yes",
                widget=forms.RadioSelect,
                help_text="Your answer is shown on the round’s public page, and cannot be changed afterwards.",
                error_messages={"required": "Choose Yes or No."},
            )
        if other_slugs:
            self.fields["despite"] = forms.MultipleChoiceField(
                label="Another round affects some of these teachers or posts",
                choices=[(" ".join(other_slugs), "Open this round all the same")],
                widget=forms.CheckboxSelectMultiple,
                error_messages=dict.fromkeys(["required", "invalid_choice"], "Read the warning, and confirm."),
            )


class ProvisionalListForm(forms.Form):
    """The button that publishes a draft's list of posts and their counts, or takes the list down."""

    # The page posts the state that is wanted, and not a toggle, so that a second press changes nothing.
    is_public = forms.BooleanField(required=False, widget=forms.HiddenInput)


class CloseForm(EditForm):
    """The confirmation for closing a round."""

    understood = forms.BooleanField(label="I understand that closing is final")

    def ask_for_reason(self) -> None:
        """Add a field, at the top, for the reason why the round is being closed before its deadline."""
        # A browser posts the field even when it is empty. A script written before the field existed does not post
        # it, and need not give a reason.
        self.fields["reason"] = forms.CharField(
            label="Reason for closing early",
            max_length=500,
            required=not self.is_bound or "reason" in self.data,
            widget=text_area(3),
            help_text=SHOWN_IN_PUBLIC,
            error_messages={"required": "Give a reason for closing before the deadline."},
        )
        self.order_fields(["reason"])


class ReasonForm(forms.Form):
    """The public reason for an action, such as cancelling a round."""

    reason = forms.CharField(max_length=500, widget=text_area(3), help_text=SHOWN_IN_PUBLIC)


class CorrectionForm(EditForm, ReasonForm):
    """The corrected counts of one post in an open round, with the public reason for the amendment."""

    working = forms.IntegerField(label="Teachers working", min_value=0, max_value=LARGEST_COUNT)
    sanctioned = forms.IntegerField(label="Sanctioned posts", min_value=0, max_value=LARGEST_COUNT)
    field_order = ["working", "sanctioned"]
