"""The list of a draft's lines, the page for one, and starting from an example."""

from collections.abc import Callable
from difflib import get_close_matches
from functools import partial, wraps
from itertools import zip_longest
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse

from transfers.common.formats import day
from transfers.common.guards import Refused
from transfers.models import Round
from transfers.preparing import reach_warnings, rule_edits, uploads
from transfers.preparing.column_summaries import column_summaries_of
from transfers.preparing.kept_files import has_files
from transfers.preparing.rules.preview import EXAMPLES, example_rules
from transfers.preparing.rules.sentences import rule_in_words
from transfers.rules import editing
from transfers.rules.column_renames import with_columns_renamed
from transfers.rules.model import rules_in_part
from transfers.rules.parsing import mistakes_in, parse_rules
from transfers.views.access import ADMINISTRATORS, View, for_staff, require_or_404
from transfers.views.office.acting import act, posted
from transfers.views.office.edit_form import what_page_depended_on
from transfers.views.responses import query_parameter

from .line_form import KINDS, THE_RULES, LineForm, as_of_field

LACKING = "-"


def _with_rules_in_hand(view: View) -> View:
    @for_staff(ADMINISTRATORS)
    @wraps(view)
    def guarded(request: HttpRequest, round: Round, **kwargs: Any) -> HttpResponse:
        if round.state != Round.State.DRAFT or not (round.roster or has_files(round)):
            messages.error(request, "Rules are built on a draft that has its schools and teachers.")
            return redirect("office-round", round.slug)
        if mistakes_in(text := uploads.latest_rules(round)):
            messages.error(request, "The rules file has a mistake. Mend it here, and then the forms can read it.")
            return redirect("office-rules", round.slug)
        is_out_of_date = request.method == "POST" and request.POST.get("seen") != rule_edits.digest_of_rules(text)
        # A line's form says what changed, and keeps her typing. The other pages have only buttons and lists.
        if is_out_of_date and THE_RULES not in what_page_depended_on(request.POST):
            return _back_to_the_newer_rules(request, round, text)
        return view(request, round, text, **kwargs)

    return guarded


def _back_to_the_newer_rules(request: HttpRequest, round: Round, text: str) -> HttpResponse:
    """Refuse a post from an older list of the rules. A date that she typed there goes back into its box."""
    messages.error(request, uploads.CHANGED_SINCE)
    typed_date = request.POST.get("as_of", "")
    if not typed_date:
        return redirect("office-lines", round.slug)
    stored_date = parse_rules(text).as_of
    stored = f"The rules count ages and service to {day(stored_date)}." if stored_date else "The rules have no day."
    messages.warning(request, f"{stored} The day that you typed is still in its box, and has not been saved.")
    return redirect(reverse("office-lines", args=[round.slug], query={"as_of": typed_date}))


class AsOfForm(forms.Form):
    as_of = as_of_field()


@_with_rules_in_hand
def all_lines(request: HttpRequest, round: Round, text: str) -> HttpResponse:
    rules = parse_rules(text)
    if (part := query_parameter(request, "add")) in KINDS:
        return redirect(
            "office-line", round.slug, part, 1 if part == "redeploy" else len(rules_in_part(rules, part)) + 1
        )
    standing, search, found = rule_edits.status_of_rules(round, rules), query_parameter(request, "teacher"), []
    try:
        if request.method == "POST":
            rule_edits.edit_rules(round, request.POST["seen"], _edit_asked_for(request, text))
            return redirect("office-lines", round.slug)
        found = rule_edits.look_up_points(round, search) if search else []
    except Refused as refusal:
        messages.error(request, str(refusal))
    parts = [
        (part, label, list(zip_longest(map(partial(rule_in_words, part), lines), standing.affected.get(part, []))))
        for part, label in KINDS.items()
        if (lines := rules_in_part(rules, part))
    ]
    context = {
        "round": round,
        "rules": rules,
        "parts": parts,
        "kinds": {part: label for part, label in KINDS.items() if part != "pick" or rules.redeploy},
        "seen": rule_edits.digest_of_rules(text),
        "upload": standing.upload,
        "dating": AsOfForm(initial={"as_of": query_parameter(request, "as_of") or rules.as_of}),
        "examples": EXAMPLES,
        "has_files": has_files(round),
        "search": search,
        "found": found,
        "reach_warning": reach_warnings.warning_for_latest_rules(round),
    }
    return render(request, "office/lines/all.html", context)


def _edit_asked_for(request: HttpRequest, text: str) -> Callable[[str], str]:
    if request.POST.get("do") == "date":
        if not (form := AsOfForm(request.POST)).is_valid():
            raise Refused(" ".join(map(str, form.errors["as_of"])))
        day = form.cleaned_data["as_of"]
        return partial(editing.with_change, change=lambda it: it.update(as_of=day) if day else it.pop("as_of", None))
    edits: dict[str, Callable[[str], str]] = {}
    for part in KINDS:
        for n in range(len(rules_in_part(parse_rules(text), part))):
            edits[f"remove:{part}:{n + 1}"] = partial(editing.without_entry, part=part, number=n)
            if n:
                raised = partial(editing.with_entry_raised, part=part, number=n)
                edits |= {f"up:{part}:{n + 1}": raised, f"down:{part}:{n}": raised}
    return edits.get(request.POST.get("do", ""), str)


@_with_rules_in_hand
def line(request: HttpRequest, round: Round, text: str, part: str, number: int) -> HttpResponse:
    require_or_404(part in KINDS)
    data = posted(request)
    if data is not None:
        data, number = _brought_up_to_date(data, text, part, number)
    rules = parse_rules(text)
    require_or_404(number > 0 and (rules.redeploy or part != "pick") and (number == 1 or part != "redeploy"))
    form = LineForm(data, text, part, number - 1, column_summaries_of(round), rule_edits.digest_of_rules(text))

    def save(seen: str, **_: Any) -> HttpResponse:
        rule_edits.edit_rules(round, seen, form.written_into)
        return redirect("office-lines", round.slug)

    context: dict[str, Any] = {"round": round, "kind": KINDS[part], "has_files": has_files(round)}
    if part == "redeploy":
        warning = reach_warnings.warning_for_latest_rules(round)
        context["reach_warning"] = warning or reach_warnings.warning_before_a_distance_is_set(round)
    return act(request, "lines/line", form, save, **context)


def _brought_up_to_date(posted_data: QueryDict, text: str, part: str, number: int) -> tuple[QueryDict, int]:
    """Return a line's post and its number, both made to fit the rules as they are now.

    If the rules have changed, the form is still refused once. Her next save then goes to the right line.
    """
    place = posted_data.get("place", "")
    if place.isascii() and place.isdecimal():
        number = int(place[:6])
    rules_on_page = what_page_depended_on(posted_data).get(THE_RULES, text)
    if rules_on_page == text:
        return posted_data, number
    number = rule_edits.new_number_of_rule(rules_on_page, text, part, number)
    data = posted_data.copy()
    data["seen"], data["place"] = rule_edits.digest_of_rules(text), str(number)
    data.pop("do", None)  # adding or dropping a test would show the page again, without the refusal
    return data, number


@_with_rules_in_hand
def example(request: HttpRequest, round: Round, text: str, name: str) -> HttpResponse:
    require_or_404(name in EXAMPLES)
    form, columns, given = forms.Form(posted(request)), column_summaries_of(round), example_rules(name)
    form.fields["seen"] = forms.CharField(widget=forms.HiddenInput, initial=rule_edits.digest_of_rules(text))
    for role, uses in parse_rules(given).columns.items():
        names = [(held.name, held.name) for held in columns[role].values()]
        for key, use in uses.items():
            likely = get_close_matches(key, columns[role], 1, 0.8)
            form.fields[f"{role}.{key}"] = forms.ChoiceField(
                label=f"“{use.column.label}”, in your {role} file",
                choices=[("", "Choose"), *names, (LACKING, "There is none: leave out what needs it")],
                initial=columns[role][likely[0]].name if likely else "",
            )

    def start(seen: str, **chosen: str) -> HttpResponse:
        names = {key.partition(".")[::2]: name * (name != LACKING) for key, name in chosen.items()}
        rule_edits.edit_rules(round, seen, lambda _: with_columns_renamed(given, names))
        return redirect("office-lines", round.slug)

    return act(request, "lines/example", form, start, round=round, title=EXAMPLES[name], replaces=bool(text))
