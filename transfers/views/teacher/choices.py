"""The page on which a teacher ticks schools. Every button on it saves first."""

from collections.abc import Sequence
from hashlib import sha256
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django_htmx.http import replace_url, retarget

from accounts.views import signed_in_user
from schools.models import Teacher
from transfers.choosing.amendments import amendments_affecting
from transfers.choosing.candidates import Filters, candidates_for
from transfers.choosing.closed_schools import closed_schools_for
from transfers.choosing.home_school import home_school_of
from transfers.choosing.ranked_choices import UNRANKED, saved_ranking
from transfers.choosing.remain_answers import RemainAnswer, remain_answer
from transfers.choosing.submissions import participation_of
from transfers.common.guards import Refused
from transfers.models import Round, Submission
from transfers.views import unsaved
from transfers.views.access import for_teacher
from transfers.views.unsaved import Change

from .paging import SCHOOLS_PER_PAGE, page_of_schools, turned_page
from .saving import IN_THE_BAR, filters_from, save
from .surplus import about_naming

DISTANCES_KM = (5, 10, 20, 30, 50, 100)
MOST_BLOCKS_OFFERED = 80
LIST_SETTINGS = unsaved.CONTROLS
PAGE_SETTINGS = ("page", "first")


def choices(request: HttpRequest, slug: str, mine: bool = False) -> HttpResponse:
    if request.method == "POST" and not request.user.is_authenticated:
        return unsaved.keep_for_later(request)
    return _choices(request, slug, mine=mine)


@for_teacher
def _choices(request: HttpRequest, round: Round, teacher: Teacher, mine: bool) -> HttpResponse:
    _entry, latest, barred = participation_of(round, teacher)
    if request.method != "POST":
        if barred or not round.is_taking_ticks:
            return render(request, "teacher/cannot_choose.html", {"round": round, "barred": barred, "latest": latest})
        return render(request, "teacher/choices.html", _page(request, round, teacher, latest, request.GET, mine))

    change = Change.posted(request)
    try:
        latest = save(request, round, teacher, change) or latest
    except Refused as refusal:
        messages.error(request, _("Not saved.") + f" {refusal}")
        return unsaved.go_to(request, reverse("me", args=[round.slug]))
    if elsewhere := _page_asked_for(request, round, change, mine):
        return unsaved.go_to(request, elsewhere)
    if change.button == "receipt" and latest:
        return unsaved.go_to(request, reverse("receipt", args=[round.slug, latest.number]))

    mine = change.button == "mine" or (mine and change.button != "everything")
    settings = _next_settings(change, mine)
    moved = _follow_moved(round, teacher, latest, change, settings) if mine and round.favourites else {}
    address = _address(round, settings, mine)
    if "HX-Request" not in request.headers:
        place = "#list" if change.button.startswith(("page", "filter")) else ""
        return redirect(
            address + (f"#choice-{moved['number']}" if moved and not messages.get_messages(request) else place)
        )
    if barred or not round.is_taking_ticks:
        return unsaved.go_to(request, address)
    context = _page(request, round, teacher, latest, settings, mine) | {
        "pressed": change.button.partition(":")[0],
        "moved": moved,
    }
    mark = context["heading_mark"]
    if mark and mark == request.POST.get("heading") and change.button != "clear" and not change.remain:
        return replace_url(retarget(render(request, "teacher/listing.html", context), "#listing"), address)
    return replace_url(render(request, "teacher/chooser.html", context), address)


def _page_asked_for(request: HttpRequest, round: Round, change: Change, mine: bool) -> str:
    """A school's page, or that for naming her home. Each leads back to the list as she left it."""
    if code := request.POST.get("school", "")[:40]:
        page = reverse("my-school", args=[round.slug, code])
    elif change.button == "home":
        page = reverse("my-home", args=[round.slug])
    else:
        return ""
    return f"{page}?{urlencode({'back': _address(round, _next_settings(change, mine), mine)})}"


def _follow_moved(
    round: Round, teacher: Teacher, latest: Submission | None, change: Change, settings: dict[str, str]
) -> dict[str, Any]:
    """Turns to the page on which the school that she moved now stands, unless she is searching or paging."""
    if len(change.numbers) != 1 or not change.button.startswith(("rank", "save", "filter")):
        return {}
    (code,) = change.numbers
    if (number := saved_ranking(round, teacher, latest).number.get(code)) is None:
        return {}
    if not settings.get("q") and change.numbers[code] != UNRANKED:
        settings["page"] = str((number - 1) // SCHOOLS_PER_PAGE + 1)
        settings["first"] = ""
    is_staying = code == teacher.post.school.code
    name = _("Stay at my school") if is_staying else candidates_for(round, teacher, only=[code])[:1][0].name
    return {"code": code, "number": number, "name": name}


def _next_settings(change: Change, mine: bool) -> dict[str, str]:
    """Whichever button she presses, the list follows the controls."""
    if change.button in ("clear", "mine", "everything"):
        return {}
    address = QueryDict(change.filters)
    were = {name: address.get(name, "") for name in LIST_SETTINGS}
    asked = change.list_settings
    if change.button == "filter" or asked != were:
        return asked
    if not change.button.startswith("page:"):
        return asked | {name: address.get(name, "") for name in PAGE_SETTINGS}
    if mine:
        return asked | turned_page(change, address)
    return asked | {"page": change.button.removeprefix("page:")}


def _address(round: Round, settings: Any, mine: bool) -> str:
    given = urlencode({name: settings[name] for name in (*LIST_SETTINGS, *PAGE_SETTINGS) if settings.get(name)})
    return reverse("my-choices" if mine else "choices", args=[round.slug]) + (given and f"?{given}")


def _page(
    request: HttpRequest, round: Round, teacher: Teacher, latest: Submission | None, settings: Any, mine: bool
) -> dict[str, Any]:
    ticked = set(latest.schools) if latest else set()
    order = saved_ranking(round, teacher, latest) if mine and round.favourites else None
    filters = Filters(settings.get("q", "") if order else "") if mine else filters_from(settings)
    everything = order.schools if order else candidates_for(round, teacher, only=ticked if mine else None)
    home = None if mine else home_school_of(round, teacher, signed_in_user(request))
    everything = everything.measured_from(home.code) if home else everything
    in_district = everything.matching(Filters(district=filters.district))
    shown = in_district.matching(filters)
    if settings.get("sort") == "name" and not order:
        shown = shown.by_name()
    blocks = in_district.blocks() if len(in_district.blocks()) <= MOST_BLOCKS_OFFERED else []
    kept, amendments = unsaved.kept_change(request, teacher.pk), amendments_affecting(round, teacher, ticked)
    if kept:
        unsaved.note_as_shown(request, kept)
    notes = list(messages.get_messages(request))
    bar_notes = [note for note in notes if note.extra_tags == IN_THE_BAR]
    top_notes = [note for note in notes if note.extra_tags != IN_THE_BAR]
    is_quiet = not (mine or kept or amendments or notes)
    naming = about_naming(teacher)
    answer = remain_answer(teacher, latest) if naming["naming"] else None
    return {
        "round": round,
        "teacher": teacher,
        "latest": latest,
        "ticked": ticked,
        "mine": mine,
        "order": order,
        "home": home,
        **naming,
        "remain_answer": answer,
        "top_notes": top_notes,
        "bar_notes": bar_notes,
        "is_refused": any(note.level == messages.ERROR for note in bar_notes),
        "address": _address(round, settings, mine),
        "page": page_of_schools(shown, settings),
        "has_options": bool(everything.is_option.any()),
        "closures": None if mine else closed_schools_for(round, teacher, filters.q),
        "filters": filters,
        "is_filtered": any(filters),
        "sort": settings.get("sort"),
        "districts": _with(filters.district, everything.districts()),
        "blocks": _with(filters.block, blocks),
        "distances": sorted(_with(filters.within, DISTANCES_KM)),
        "amendments": amendments,
        "heading_mark": _heading_mark(round, latest, filters, answer) if is_quiet else "",
        "kept": _describe_kept(round, teacher, kept) if kept else None,
    }


def _describe_kept(round: Round, teacher: Teacher, kept: Change) -> list[dict[str, Any]]:
    """Return what each press that was kept asked for, with its schools by name."""
    return [
        {
            "add": candidates_for(round, teacher, only=step.add)[:SCHOOLS_PER_PAGE],
            "remove": candidates_for(round, teacher, only=step.remove)[:SCHOOLS_PER_PAGE],
            "moves": candidates_for(round, teacher, only=step.numbers)[:SCHOOLS_PER_PAGE],
            "button": step.button,
            "remain": step.remain,
        }
        for step in kept.steps
    ]


def _with(chosen: Any, offered: Sequence[Any]) -> Sequence[Any]:
    """An address may ask for what is not offered, and the control must still show it."""
    return [*offered, chosen] if chosen and chosen not in offered else offered


def _heading_mark(round: Round, latest: Submission | None, filters: Filters, answer: RemainAnswer | None) -> str:
    """Of all that the form shows above the list. While it stays the same, the list alone is sent."""
    of_hers = bool(latest and latest.on_paper), bool(round.favourites and latest and latest.ticks)
    shown = get_language(), round.closes_at, round.amended_fingerprint, filters.district, of_hers, answer
    return sha256(repr(shown).encode()).hexdigest()[:32]
