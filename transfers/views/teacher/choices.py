"""The page on which a teacher ticks and ranks schools while a round is open. It is the busiest page of the site.

The page has two versions. "Choose schools" lists everything that the teacher may tick. "Your choices" lists what she
has ticked, and there `mine` is true. A list's `settings` are its search, filters, sort and page.

In a round where teachers rank their choices (`round.favourites`), every school on her list has a *number*, which is its
position there. Those that she has ranked come first, and the rest follow. To *move* a school is to give it a new
number, or to take its rank away, which leaves it among the rest.

`for_teacher` requires a sign-in, and turns the `slug` with which a view is called into its `round` and `teacher`.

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
from .changes import Change
from .choices_context import choices_context
from .kept_forms import keep_change
from .list_settings import CONFIRM_SETTING, filters_from, list_address, settings_after
from .paging import SCHOOLS_PER_PAGE
from .saving import SAVE_BAR_TAG, save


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
    # `latest` is her latest submission. `why_cannot_choose` is a sentence for her, or "" if she can choose.
    _entry, latest, why_cannot_choose = participation_of(round, teacher)
    if why_cannot_choose or not round.is_taking_ticks:
        context = {"round": round, "barred": why_cannot_choose, "latest": latest}
        return render(request, "teacher/cannot_choose.html", context)
    return render(request, "teacher/choices.html", choices_context(request, round, teacher, latest, request.GET, mine))


@for_teacher
def _handle_press(request: HttpRequest, round: Round, teacher: Teacher, mine: bool) -> HttpResponse:
    """Parse a press of a button, save what came with it, and lead the teacher to the page that it asks for."""
    _entry, latest, why_cannot_choose = participation_of(round, teacher)
    action = parse_action(request)

    try:
        saved = save(request, round, teacher, action)
    except Refused as refusal:
        messages.error(request, _("Not saved.") + f" {refusal}")
        return redirect_whole_page(request, reverse("me", args=[round.slug]))
    latest = saved.submission or latest

    asks_to_confirm = saved.unconfirmed is not None and _stays_on_list(action, saved.unconfirmed, mine)
    if saved.unconfirmed and not asks_to_confirm:
        # Her "Tick all" got no response, and has come again with a press that leads away from that list.
        warning = _("“Tick all” was not done, because it would add very many schools. Press it again to confirm.")
        messages.warning(request, warning, extra_tags=SAVE_BAR_TAG)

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
    is_barred = bool(why_cannot_choose)
    return _respond_with_list(request, round, teacher, action, latest, mine, is_barred, asks_to_confirm)


def _stays_on_list(action: Action, earlier: Change, mine: bool) -> bool:
    """Return whether this action leads to the same list of candidates as an earlier press asked for."""
    if mine or isinstance(action, OpenSchool | PickHomeSchool | OpenReceipt | ShowOwnChoices):
        return False
    return filters_from(settings_after(action, mine)) == filters_from(earlier.list_settings)


def _leave_list(request: HttpRequest, round: Round, action: Action, mine: bool, destination: str) -> HttpResponse:
    """Redirect to `destination`, with the address of the list as the teacher left it in the parameter `back`."""
    # Besides her ticks, the change holds the search, filters and sort as she set them, and the query string of the
    # page that she was on. So the list's settings can be worked out from it, as if she were staying on the list.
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
    asks_to_confirm: bool,
) -> HttpResponse:
    """Respond to a press with the list as it now is: as a part of the page for htmx, and otherwise by a redirect.

    `is_barred` says that this teacher cannot choose schools, whether a rule forbids it or for any other cause.
    `asks_to_confirm` says that the list should ask her to confirm "Tick all".
    """
    settings = settings_after(action, mine)
    if asks_to_confirm:
        settings[CONFIRM_SETTING] = "all"
    moved = _moved_school(round, teacher, action, latest) if mine and round.favourites else None
    if moved:
        # The page follows the school, unless she is searching or has only taken its rank away.
        has_lost_its_rank = action.change.numbers[moved.code] == UNRANKED
        if not settings.get("q") and not has_lost_its_rank:
            page_with_school = (moved.number - 1) // SCHOOLS_PER_PAGE + 1
            # `first` is the size of a page 1 that was shortened so that Next would skip no school after she unticked
            # or moved some. It is emptied, because `page_with_school` assumes full pages.
            settings |= {"page": str(page_with_school), "first": ""}
    address = list_address(round, settings, mine)

    if not is_from_htmx(request):
        return redirect(address + ("#list" if asks_to_confirm else _anchor(request, action, moved)))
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
    # The buttons that follow a moved school are Save, Search (which Enter presses), and those such as Up beside it.
    if len(action.change.numbers) != 1 or not action.follows_moved_school:
        return None
    (code,) = action.change.numbers  # This maps each moved school's code to the number that she gave it, or UNRANKED.
    number = saved_ranking(round, teacher, latest).number.get(code)
    if number is None:
        return None
    if code == teacher.post.school.code:  # If she is identified as surplus, it is on her list to stand for remaining.
        return MovedSchool(code, number, _("Stay at my school"))
    return MovedSchool(code, number, candidates_for(round, teacher, only=[code]).first().name)


def _anchor(request: HttpRequest, action: Action, moved: MovedSchool | None) -> str:
    """Return the "#…" at which the page should open after a redirect, or "" for its top.

    The page opens at the moved school only if it has no message to show, which would be at its top or in the bar with
    the Save button. Failing that, a search or a page turn opens at the start of the list, with or without a message.
    """
    if moved and not messages.get_messages(request):
        return f"#choice-{moved.number}"
    return "#list" if action.scrolls_to_list else ""


def _is_heading_unchanged(action: Action, heading_digest: str) -> bool:
    """Return whether the browser already shows the right form above the list, so that the list alone can be sent.

    The *heading* here is all of the form above the list, such as the title, the notices and the search box.
    `heading_digest` is the digest of what should be shown there now, or "" if the whole form must be sent.
    """
    new_remain_answer = action.change.remain  # "yes" or "no" to remaining at her school, or "" if it is unchanged
    if isinstance(action, ClearSearch) or new_remain_answer:
        # The search box and menus must be emptied, or the form's hidden copy of her answer must be renewed.
        return False
    return bool(heading_digest) and heading_digest == action.form.heading_digest
