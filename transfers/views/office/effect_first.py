"""Handles a form that corrects a draft, and shows what the correction would do before it is saved.

The effect is found by making the correction and undoing it again, so it cannot differ from that of saving. The view
must have `locked_during_post`.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.db.models import Max
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from schools.models import Post
from transfers.models import Correction, Round
from transfers.preparing.corrections import fields
from transfers.preparing.corrections.effects import effects_between, schools_now
from transfers.preparing.corrections.listing import describe
from transfers.preparing.corrections.typed_values import RefusedValue

from .edit_form import EditForm
from .form_pages import handle_form_page

SHOW_EFFECT = "show_effect"  # the name of a button that asks for the effect, on a page that does not insist on it
ONLY_CONFIRMED = "and is confirmed as right. If it is wrong, type the right value below."
MOST_LINES_IN_A_MESSAGE = 5


class EffectForm(EditForm):
    """A form whose page can show the effect of saving it."""

    # If False, the effect is shown only when it is asked for, when a teacher is moved, or when no value would change.
    always_shows_effect = True
    # A hash of the values whose effect the page showed.
    effect_shown = forms.CharField(required=False, widget=forms.HiddenInput)
    # Whether the counts follow a teacher who is moved. It is hidden until she is.
    move_counts = forms.ChoiceField(
        label="Change the number of teachers working at both schools too?",
        required=False,
        choices=[("yes", "Yes"), ("no", "No")],
        widget=forms.HiddenInput,
    )

    def put_last(self, *names: str) -> None:
        """Move the boxes with these names to the end of the form."""
        for name in names:
            self.fields[name] = self.fields.pop(name)

    def box_for(self, corrected_field: str) -> str | None:
        """Return the name of the box in which a correction's field is typed, or None if the form has none."""
        names = [corrected_field, "school_code" if corrected_field == "post" else "value"]
        return next((name for name in names if name in self.fields), None)


@dataclass
class Change:
    """What a valid form asks for."""

    save: Callable[[bool], object]  # It is told whether the counts follow a teacher who is moved.
    school_codes: Collection[str] = ()  # of the schools at which it can have an effect
    teacher_pk: int | None = None  # of the teacher whose record it corrects
    move: tuple[Post, Post] | None = None  # her present post and her new one, if she is moved
    has_no_new_value: bool = False  # whether it accepts an objection with every value left as it is


def handle_with_effect(
    request: HttpRequest,
    page: str,
    form: EffectForm,
    change_for: Callable[..., Change],
    after_saving: Callable[[], HttpResponse],
    done: str,
    **context: Any,
) -> HttpResponse:
    """Show the form's page. On a valid POST, show the effect if it has not been seen, and otherwise save.

    `change_for` gets the form's cleaned values as keywords. `after_saving` returns the redirect. The other arguments
    are those of `handle_form_page`, and `context` must have the round.
    """
    round: Round = context["round"]

    def show_or_save(effect_shown: str, move_counts: str, **cleaned: Any) -> HttpResponse:
        values = sorted((name, str(value)) for name, value in cleaned.items() if name != "reason")
        digest = sha256(repr(values).encode()).hexdigest()
        try:
            change = change_for(**cleaned)
            # A script has no page on which to see the effect.
            needs_showing = form.is_from_a_page and _must_be_seen(round, form, change)
            is_unanswered = change.move is not None and not move_counts
            if SHOW_EFFECT in request.POST or (needs_showing and (effect_shown != digest or is_unanswered)):
                if is_unanswered and effect_shown == digest:
                    form.add_error("move_counts", "Choose Yes or No.")
                form.put_in_box("effect_shown", digest)
                context["effects"] = _effects_to_show(round, form, change) or ["No points, bars or surplus change."]
            else:
                effects = _make(round, change, move_counts == "yes")
                messages.success(request, " ".join([done, *effects[:MOST_LINES_IN_A_MESSAGE]]))
                return after_saving()
        except RefusedValue as refusal:
            form.add_error(form.box_for(refusal.field), str(refusal))
        return render(request, f"office/{page}.html", {"form": form, **context})

    return handle_form_page(request, page, form, show_or_save, **context)


def _must_be_seen(round: Round, form: EffectForm, change: Change) -> bool:
    """Return whether the change is saved only after its effect has been shown."""
    if form.always_shows_effect or change.move:
        return True
    # Someone who accepts an objection and changes no value has probably forgotten to type the right one.
    return change.has_no_new_value and any(line.endswith(ONLY_CONFIRMED) for line in _try(round, change, False))


def _make(round: Round, change: Change, move_counts: bool) -> list[str]:
    """Make the change, and return a line on each post and teacher that it has affected."""
    if not change.school_codes:
        change.save(move_counts)
        return []
    before = schools_now(round, change.school_codes)
    change.save(move_counts)
    return effects_between(before, schools_now(round, change.school_codes), change.teacher_pk)


def _try(round: Round, change: Change, move_counts: bool) -> list[str]:
    """Return the teacher's or school's new values as they were read, and the lines of `_make`. Change nothing."""
    newest_before = round.corrections.aggregate(newest=Max("pk", default=0))["newest"]
    with transaction.atomic():
        effects = _make(round, change, move_counts)
        made = round.corrections.filter(pk__gt=newest_before)
        if change.move:  # The question about the counts gives those.
            made = made.exclude(user=None)
        values = [_new_value_in_words(correction) for correction in made]
        transaction.set_rollback(True)
    return [*dict.fromkeys(values), *effects]  # A school's pupils change at each of its posts.


def _new_value_in_words(correction: Correction) -> str:
    label, old, new = describe(correction)
    if correction.only_confirms:
        return f"{label} remains “{new}”, {ONLY_CONFIRMED}"
    return f"{label} changes from “{old}” to “{new}”."


def _effects_to_show(round: Round, form: EffectForm, change: Change) -> list[str]:
    """Return the effects that the change has in any case. For a move, ask about the counts too."""
    without_counts = _try(round, change, move_counts=False)
    if change.move is None:
        return without_counts
    with_counts = _try(round, change, move_counts=True)
    in_any_case = [line for line in without_counts if line in with_counts]

    old_post, new_post = change.move
    answers = {
        "yes": ["Yes.", _working_in_words(old_post, -1), _working_in_words(new_post, 1), *with_counts],
        "no": ["No. The counts are right as they are.", *without_counts],
    }
    choices = [(key, " ".join(line for line in lines if line not in in_any_case)) for key, lines in answers.items()]
    form.fields["move_counts"].widget = forms.RadioSelect(choices=choices)
    return in_any_case


def _working_in_words(post: Post, change: int) -> str:
    """Say what the post's number working would become."""
    name = f"{post.school.label} {post.subject}".strip()
    if post.working is None:
        return f"{name} gets one teacher {'more' if change > 0 else 'fewer'}."
    return f"{name} goes from {post.working} to {fields.working_changed_by(post, change)} working."
