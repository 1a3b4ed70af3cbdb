"""The page on which a teacher ticks and ranks schools while a round is open. It is the busiest page of the site.

The page has two versions. "Choose schools" lists everything that the teacher may tick. "Your choices" lists what she
has ticked, and there `mine` is true. A list's `settings` are its search, filters, sort and page.

Every button saves first. `_handle_press` takes a press through three steps:

1. `actions.parse_action` turns the request into one action;
2. `saving.save` stores its `change`: the ticks that came with it, and any moves of schools within her ranking;
3. the response leads to the page that the button asked for, which is usually the list again.

With JavaScript, htmx sends the press and swaps the response into the page. Without it, the response is a redirect.
"""

from typing import NamedTuple
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django_htmx.http import replace_url, retarget

from schools.models import Teacher
from transfers.choosing.candidates import candidates_for
from transfers.choosing.ranked_choices import UNRANKED, saved_ranking
from transfers.choosing.submissions import participation_of
from transfers.common.guards import Refused
from transfers.models import Round, Submission
from transfers.views.access import for_teacher
from transfers.views.responses import is_from_htmx, redirect_whole_page

from .actions import (
    Action,
    ClearSearch,
    OpenReceipt,
    OpenSchool,
    PickHomeSchool,
    ShowAllCandidates,
    ShowOwnChoices,
    action_for,
    parse_action,
)
from .choices_context import choices_context
from .kept_forms import keep_change
from .list_settings import list_address, settings_after
from .paging import SCHOOLS_PER_PAGE
from .saving import save


def choices(request: HttpRequest, slug: str, mine: bool = False) -> HttpResponse:
    """Show the page of choices, or handle a press of one of its buttons."""
    if request.method != "POST":
        return _show_page(request, slug, mine=mine)
    if not request.user.is_authenticated:
        return keep_change(request)  # The press waits in the session until she has signed in again.
    return _handle_press(request, slug, mine=mine)


@for_teacher
def _show_page(request: HttpRequest, round: Round, teacher: Teacher, mine: bool) -> HttpResponse:
    """Show the list that the address asks for, or say why the teacher cannot choose schools now."""
    # `latest` is her latest submission. `barred` is a sentence on why she cannot choose, for any cause, or else "".
    _entry, latest, barred = participation_of(round, teacher)
    if barred or not round.is_taking_ticks:
        return render(request, "teacher/cannot_choose.html", {"round": round, "barred": barred, "latest": latest})
    return render(request, "teacher/choices.html", choices_context(request, round, teacher, latest, request.GET, mine))


@for_teacher
def _handle_press(request: HttpRequest, round: Round, teacher: Teacher, mine: bool) -> HttpResponse:
    """Parse a press of a button, save what came with it, and lead the teacher to the page that it asks for."""
    _entry, latest, barred = participation_of(round, teacher)
    action = parse_action(request)

    try:
        latest = save(request, round, teacher, action) or latest  # `save` gives None if there was nothing to save.
    except Refused as refusal:
        messages.error(request, _("Not saved.") + f" {refusal}")
        return redirect_whole_page(request, reverse("me", args=[round.slug]))

    match action:
        case OpenSchool(code=code):
            return _leave_list(request, round, action, mine, reverse("my-school", args=[round.slug, code]))
        case PickHomeSchool():
            return _leave_list(request, round, action, mine, reverse("my-home", args=[round.slug]))
        case OpenReceipt() if latest:
            return redirect_whole_page(request, reverse("receipt", args=[round.slug, latest.number]))
        case ShowOwnChoices():
            mine = True
        case ShowAllCandidates():
            mine = False
    return _respond_with_list(request, round, teacher, action, latest, mine, is_barred=bool(barred))


def _leave_list(request: HttpRequest, round: Round, action: Action, mine: bool, destination: str) -> HttpResponse:
    """Redirect to `destination`, with the address of the list as the teacher left it in the parameter `back`."""
    # The list's settings are worked out from the press's change alone, as if she were staying on the list.
    settings = settings_after(action_for(action.change), mine)
    query_string = urlencode({"back": list_address(round, settings, mine)})
    return redirect_whole_page(request, f"{destination}?{query_string}")


class MovedSchool(NamedTuple):
    """The school that a teacher has just moved on her ranked list, which the next page points out."""

    code: str
    number: int  # its number on the list now
    name: str


def _respond_with_list(
    request: HttpRequest,
    round: Round,
    teacher: Teacher,
    action: Action,
    latest: Submission | None,
    mine: bool,
    is_barred: bool,
) -> HttpResponse:
    """Respond to a press with the list as it now is: as a part of the page for htmx, and otherwise by a redirect."""
    settings = settings_after(action, mine)
    moved = _moved_school(round, teacher, action, latest) if mine and round.favourites else None
    if moved:
        # The page follows the school, unless she is searching or has only taken its rank away.
        has_lost_its_rank = action.change.numbers[moved.code] == UNRANKED
        if not settings.get("q") and not has_lost_its_rank:
            page_with_school = (moved.number - 1) // SCHOOLS_PER_PAGE + 1
            settings |= {"page": str(page_with_school), "first": ""}  # An empty `first` makes page 1 full-sized.
    address = list_address(round, settings, mine)

    if not is_from_htmx(request):
        return redirect(address + _anchor(request, action, moved))
    if is_barred or not round.is_taking_ticks:
        return redirect_whole_page(request, address)  # That page says why she cannot choose.

    context = choices_context(request, round, teacher, latest, settings, mine)
    context |= {"pressed": action.button_name, "moved": moved}
    if _is_heading_unchanged(action, context["heading_digest"]):
        response = retarget(render(request, "teacher/listing.html", context), "#listing")  # the list alone
    else:
        response = render(request, "teacher/chooser.html", context)  # the whole form, with the list in it
    return replace_url(response, address)


def _moved_school(round: Round, teacher: Teacher, action: Action, latest: Submission | None) -> MovedSchool | None:
    """Return the school to point out, if the action moved just one and that school is still on the teacher's list."""
    if len(action.change.numbers) != 1 or not action.follows_moved_school:
        return None
    (code,) = action.change.numbers  # This maps each moved school's code to the number that she gave it.
    number = saved_ranking(round, teacher, latest).number.get(code)
    if number is None:
        return None
    if code == teacher.post.school.code:  # If she is identified as surplus, it is on her list to stand for remaining.
        return MovedSchool(code, number, _("Stay at my school"))
    return MovedSchool(code, number, candidates_for(round, teacher, only=[code]).first().name)


def _anchor(request: HttpRequest, action: Action, moved: MovedSchool | None) -> str:
    """Return the "#…" at which the page should open after a redirect, or "" for its top."""
    if moved and not messages.get_messages(request):
        return f"#choice-{moved.number}"
    return "#list" if action.scrolls_to_list else ""


def _is_heading_unchanged(action: Action, heading_digest: str) -> bool:
    """Return whether the browser already shows the right form above the list, so that the list alone can be sent.

    `heading_digest` is the digest of what should be shown there now, or "" if the whole form must be sent.
    """
    if isinstance(action, ClearSearch) or action.change.remain:
        # The search box and menus must be emptied, or she has just changed her answer about remaining at her school.
        # The form holds a hidden copy of that answer, which must be renewed.
        return False
    return bool(heading_digest) and heading_digest == action.form.heading_digest
