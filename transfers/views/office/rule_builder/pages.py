"""The rule builder's pages: the list of a draft's rules, the form for one rule, and starting from an example.

They work on the draft's latest rules: those that wait to be confirmed, or else those in force. Each change makes a new
text, which waits as an upload until an administrator confirms its preview.

A rule is addressed by its `part`, which is its key in the rules file (such as "points"), and its number in that part,
from 1. Every form posts `seen`, a digest of the text that its page showed, so that an older page cannot change rules
that its user has not seen.

Two parts are special. "redeploy" is a single rule, which lets surplus teachers be made to move. "pick" lies inside it,
and says who is identified as surplus first. Routes and templates call a rule a "line". A "mistake" is an error in the
rules file, and a "reach warning" says that identified or due teachers have no school in reach, or too many.

`for_staff` admits only staff with the given roles, and turns the slug in the address into the `round` argument.
`handle_form_page(request, template, form, action, success_message)` shows the form, and on a valid POST calls `action`
with the cleaned fields as keywords. A refusal becomes an error on the form.
"""

from collections.abc import Callable
from difflib import get_close_matches
from functools import partial, wraps
from itertools import zip_longest
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse

from transfers.common.formats import day
from transfers.common.guards import Refused
from transfers.models import Round
from transfers.preparing import reach_warnings, rule_edits, uploads
from transfers.preparing.column_summaries import ColumnSummaries, column_summaries_of
from transfers.preparing.kept_columns import has_all_columns
from transfers.preparing.points_look_up import look_up_points
from transfers.preparing.rules.preview import EXAMPLES, example_rules
from transfers.preparing.rules.sentences import notes_on_tenure, rule_in_words
from transfers.preparing.waiting_uploads import waiting_in
from transfers.rules import editing
from transfers.rules.column_renames import with_columns_renamed
from transfers.rules.model import Rules, rules_in_part
from transfers.rules.parsing import mistakes_in, parse_rules
from transfers.views.access import ADMINISTRATORS, View, for_staff, require_or_404
from transfers.views.office.edit_form import what_page_depended_on
from transfers.views.office.form_pages import handle_form_page, posted_data
from transfers.views.responses import query_parameter

from .rule_form import PART_LABELS, THE_RULES, RuleForm, as_of_field

NO_SUCH_COLUMN = "-"  # the answer that the draft's files have nothing for one of an example's columns
LEAST_SIMILARITY = 0.8  # from 0 to 1: how alike two column names must be for one to be suggested for the other
MOST_RULE_NUMBER_DIGITS = 6
TextEdit = Callable[[str], str]  # takes the text of the rules, and returns the changed text


def _with_latest_rules(view: View) -> View:
    """Let only administrators open a view, and call it as `view(request, round, text)` with the latest rules' text.

    The user is sent elsewhere if the round is not a draft with a roster or files, if the rules have a mistake, or if
    she posts from a page that showed older rules.
    """

    @for_staff(ADMINISTRATORS)
    @wraps(view)
    def guarded(request: HttpRequest, round: Round, **kwargs: Any) -> HttpResponse:
        if round.state != Round.State.DRAFT or not (round.roster or has_all_columns(round)):
            messages.error(request, "Rules are built on a draft that has its schools and teachers.")
            return redirect("office-round", round.slug)
        text = uploads.latest_rules(round)
        if mistakes_in(text):
            messages.error(request, "The rules file has a mistake. Mend it here, and then the forms can read it.")
            return redirect("office-rules", round.slug)
        is_out_of_date = request.method == "POST" and request.POST.get("seen") != rule_edits.digest_of_rules(text)
        # Only a `RuleForm` posts the whole text that its page showed, under THE_RULES. It is let through, since it says
        # what changed and keeps the user's typing. The other pages have only buttons and lists.
        if is_out_of_date and THE_RULES not in what_page_depended_on(request.POST):
            return _refuse_out_of_date_post(request, round, text)
        try:
            return view(request, round, text, **kwargs)
        except Refused as refusal:  # The columns that a form offers have yet to be read.
            messages.error(request, str(refusal))
            return redirect("office-lines", round.slug)

    return guarded


def _refuse_out_of_date_post(request: HttpRequest, round: Round, text: str) -> HttpResponse:
    """Say that the rules have changed, and go back to their list. A date that the user typed goes back into its box."""
    messages.error(request, uploads.CHANGED_SINCE)
    typed_date = request.POST.get("as_of", "")
    if not typed_date:
        return redirect("office-lines", round.slug)
    stored_date = parse_rules(text).as_of
    sentence = f"The rules count ages and service to {day(stored_date)}." if stored_date else "The rules have no day."
    messages.warning(request, f"{sentence} The day that you typed is still in its box, and has not been saved.")
    return redirect(reverse("office-lines", args=[round.slug], query={"as_of": typed_date}))


class AsOfForm(forms.Form):
    """The day to which the rules count ages and years of service."""

    as_of = as_of_field()


@_with_latest_rules
def all_rules(request: HttpRequest, round: Round, text: str) -> HttpResponse:
    """Show an administrator a draft's rules in sentences. A POST moves or removes one, or sets the `as_of` day.

    `?add=<part>` goes on to the form for a new rule, and `?teacher=` shows that teacher's points breakdown.
    """
    rules = parse_rules(text)
    part_to_add_to = query_parameter(request, "add")
    if part_to_add_to in PART_LABELS:
        return redirect("office-line", round.slug, part_to_add_to, _number_for_new_rule(rules, part_to_add_to))

    # The upload is the draft's unconfirmed change, if any. The counts say how many each rule affects.
    waiting_upload, affected_counts = rule_edits.status_of_rules(round, rules)
    search = query_parameter(request, "teacher")
    teachers_found = None  # It stays None if no search was made.
    try:
        if request.method == "POST":
            rule_edits.edit_rules(round, request.POST["seen"], _edit_for_pressed_button(request, text))
            return redirect("office-lines", round.slug)
        if search:
            teachers_found = look_up_points(round, search)
    except Refused as refusal:
        messages.error(request, str(refusal))
    context = {
        "round": round,
        "rules": rules,
        "parts": _parts_in_sentences(rules, affected_counts),
        # "pick" says who is identified as surplus first, so it can be added only to rules that redeploy.
        "kinds": {part: label for part, label in PART_LABELS.items() if part != "pick" or rules.redeploy},
        "is_counted": bool(affected_counts),
        "notes_on_tenure": notes_on_tenure(rules),
        "seen": rule_edits.digest_of_rules(text),
        "upload": waiting_upload,
        "waiting": waiting_in(round),
        "as_of_form": AsOfForm(initial={"as_of": query_parameter(request, "as_of") or rules.as_of}),
        "examples": EXAMPLES,
        "has_all_columns": has_all_columns(round),
        "search": search,
        "found": teachers_found,
        # In a state this takes a second, for which a look-up lower down the page should not wait.
        "reach_warning": "" if search else reach_warnings.warning_for_latest_rules(round),
    }
    return render(request, "office/lines/all.html", context)


def _number_for_new_rule(rules: Rules, part: str) -> int:
    """Return the number after the part's last rule. For "redeploy" it is 1, since there is only ever one such rule."""
    if part == "redeploy":
        return 1
    return len(rules_in_part(rules, part)) + 1


class ListedPart(NamedTuple):
    """One part of the rules, as their list shows it."""

    part: str  # its key in the rules file
    label: str  # its heading on the page
    rules: list[tuple[Any, str | None]]  # each rule in words, with how many it affects if that has been counted


def _parts_in_sentences(rules: Rules, affected_counts: dict[str, list[str]]) -> list[ListedPart]:
    """Return each part that has rules. `affected_counts` has, for each part, a text such as "12 teachers" per rule."""
    listed_parts = []
    for part, label in PART_LABELS.items():
        sentences = [rule_in_words(part, rule) for rule in rules_in_part(rules, part)]
        if sentences:
            with_counts = list(zip_longest(sentences, affected_counts.get(part, [])))
            listed_parts.append(ListedPart(part, label, with_counts))
    return listed_parts


def _edit_for_pressed_button(request: HttpRequest, text: str) -> TextEdit:
    """Return the edit that a POST from the list asks for. An unknown button gives an edit that changes nothing.

    The button's value is "date", or an action with a rule's part and number, such as "up:points:2".
    """
    pressed_button = request.POST.get("do", "")
    if pressed_button == "date":
        return _edit_that_sets_as_of(request)
    rules = parse_rules(text)
    edits_by_button: dict[str, TextEdit] = {}
    for part in PART_LABELS:
        for index in range(len(rules_in_part(rules, part))):
            number = index + 1  # the buttons count from 1, but the `number` of the functions in `editing` counts from 0
            edits_by_button[f"remove:{part}:{number}"] = partial(editing.without_entry, part=part, number=index)
            if index > 0:
                swap_with_rule_above = partial(editing.with_entry_raised, part=part, number=index)
                edits_by_button[f"up:{part}:{number}"] = swap_with_rule_above
                edits_by_button[f"down:{part}:{number - 1}"] = swap_with_rule_above
    return edits_by_button.get(pressed_button, lambda unchanged_text: unchanged_text)


def _edit_that_sets_as_of(request: HttpRequest) -> TextEdit:
    """Return the edit that sets the rules' `as_of` to the posted day, or removes it if the box was left empty."""
    form = AsOfForm(request.POST)
    if not form.is_valid():
        raise Refused(" ".join(map(str, form.errors["as_of"])))
    as_of = form.cleaned_data["as_of"]

    # `with_change` passes this the file's TOML as a dictionary, and writes what it changes back into the text.
    def set_as_of(file_values: editing.PlainValues) -> None:
        if as_of:
            file_values["as_of"] = as_of
        else:
            file_values.pop("as_of", None)

    return partial(editing.with_change, change=set_as_of)


@_with_latest_rules
def edit_rule(request: HttpRequest, round: Round, text: str, part: str, number: int) -> HttpResponse:
    """Show an administrator the form for one rule, and save it on POST. A number past the part's end adds a rule."""
    require_or_404(part in PART_LABELS)
    data = posted_data(request)
    if data is not None:
        data, number = _fit_post_to_latest_rules(data, text, part, number)
    rules = parse_rules(text)
    require_or_404(number > 0)
    if part == "pick":
        require_or_404(rules.redeploy)
    if part == "redeploy":
        require_or_404(number == 1)
    form = RuleForm(
        data, text, part, index=number - 1, columns=column_summaries_of(round), digest=rule_edits.digest_of_rules(text)
    )

    def save(seen: str, **_other_fields: Any) -> HttpResponse:
        # The form itself puts its rule into the text.
        rule_edits.edit_rules(round, seen, edit=form.checked_and_written_into)
        return redirect("office-lines", round.slug)

    context: dict[str, Any] = {"round": round, "kind": PART_LABELS[part], "has_all_columns": has_all_columns(round)}
    if part in ("redeploy", "due"):  # These forms have a box for how far a teacher can be sent.
        warning = reach_warnings.warning_for_latest_rules(round)
        context["reach_warning"] = warning or reach_warnings.warning_before_a_distance_is_set(round, part)
    return handle_form_page(request, "lines/line", form, save, **context)


def _fit_post_to_latest_rules(data: QueryDict, text: str, part: str, number: int) -> tuple[QueryDict, int]:
    """Return a `RuleForm`'s posted data and its rule's number, both made to fit the rules as they are now.

    If the rules have changed since the page was shown, the form still refuses this save, because it compares the text
    that its page showed with the latest. The page comes back with the new digest and number, so the user's next save
    goes to the right rule, even if someone has moved or edited it. If someone has removed it, that save adds it again
    at the end. The form itself renews its hidden copy of the rules' text when it is drawn again.
    """
    # The hidden "place" is the rule's number when the page was shown. It overrides the address, which goes out of date
    # once the rule has moved.
    posted_number = data.get("place", "")
    if posted_number.isascii() and posted_number.isdecimal():
        number = int(posted_number[:MOST_RULE_NUMBER_DIGITS])
    text_on_page = what_page_depended_on(data).get(THE_RULES, text)
    if text_on_page == text:
        return data, number
    number = rule_edits.new_number_of_rule(text_on_page, text, part, number)
    data = data.copy()
    data["seen"] = rule_edits.digest_of_rules(text)
    data["place"] = str(number)
    # "do" is the button that adds or removes a condition. Obeying it would show the page again, without the refusal.
    data.pop("do", None)
    return data, number


@_with_latest_rules
def start_from_example(request: HttpRequest, round: Round, text: str, name: str) -> HttpResponse:
    """Ask an administrator which of her columns an example's names mean. On POST, replace the rules with it.

    An example is a ready-made rules file, such as one state's policy. EXAMPLES has each one's title by its `name`.
    """
    require_or_404(name in EXAMPLES)
    draft_columns = column_summaries_of(round)
    example_text = example_rules(name)
    form = forms.Form(posted_data(request))
    form.fields["seen"] = forms.CharField(widget=forms.HiddenInput, initial=rule_edits.digest_of_rules(text))
    form.fields |= _fields_for_example_columns(parse_rules(example_text), draft_columns)

    def replace_rules(seen: str, **chosen_columns: str) -> HttpResponse:
        """Store the example under the chosen column names, without the rules that need a column which she lacks."""
        new_names = {}
        for field_name, column_name in chosen_columns.items():
            role, _, key = field_name.partition(".")
            new_names[role, key] = "" if column_name == NO_SUCH_COLUMN else column_name
        rule_edits.edit_rules(round, seen, lambda _old_text: with_columns_renamed(example_text, new_names))
        return redirect("office-lines", round.slug)

    context: dict[str, Any] = {"round": round, "title": EXAMPLES[name], "replaces": bool(text)}
    return handle_form_page(request, "lines/example", form, replace_rules, **context)


def _fields_for_example_columns(example: Rules, draft_columns: ColumnSummaries) -> dict[str, forms.Field]:
    """Return a drop-down list of the draft's columns for each column that the example uses.

    Each is named "<file's role>.<column's key>", and starts at the draft's column with the most similar name, if any.
    """
    fields: dict[str, forms.Field] = {}
    # A column's key is its name without case, spaces or punctuation. A "use" is a place where the rules read it.
    for role, uses in example.columns.items():
        columns_by_key = draft_columns[role]
        column_choices = [(column.name, column.name) for column in columns_by_key.values()]
        for key, use in uses.items():
            similar_keys = get_close_matches(key, columns_by_key, n=1, cutoff=LEAST_SIMILARITY)
            fields[f"{role}.{key}"] = forms.ChoiceField(
                label=f"“{use.column.label}”, in your {role} file",
                choices=[("", "Choose"), *column_choices, (NO_SUCH_COLUMN, "There is none: leave out what needs it")],
                initial=columns_by_key[similar_keys[0]].name if similar_keys else "",
            )
    return fields
