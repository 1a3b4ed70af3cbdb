"""Gathers what the templates need to draw the page of choices. `choices.py` calls it for each list that it sends.

This is the busiest page of the site. The schools come from the round's catalogue, which is in memory, so take care
before adding a query here.

A *kept change* is a press that arrived after the teacher was signed out. It waits in the session until she saves or
forgets it. The *heading* is the part of the page's form that is above the list of schools.
"""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

from django.contrib import messages
from django.http import HttpRequest
from django.utils.translation import get_language

from accounts.views import signed_in_user
from schools.models import Teacher
from transfers.choosing.amendments import amendments_affecting
from transfers.choosing.candidates import Candidate, Candidates, Filters, candidates_for
from transfers.choosing.closed_schools import closed_schools_for
from transfers.choosing.due_status import why_still_due
from transfers.choosing.home_school import home_school_of
from transfers.choosing.ranked_choices import RankedChoices, saved_ranking
from transfers.choosing.remain_answers import RemainAnswer, remain_answer
from transfers.models import Round, Submission

from .changes import Change
from .kept_forms import kept_change, note_as_shown
from .list_settings import filters_from, list_address
from .paging import SCHOOLS_PER_PAGE, page_of_schools
from .saving import SAVE_BAR_TAG
from .surplus import surplus_context
from .tick_all import count_to_confirm

DISTANCES_KM = (5, 10, 20, 30, 50, 100)  # what the Distance menu offers
MOST_BLOCKS_OFFERED = 80  # With more blocks than this, the Block menu is left out until a district is picked.
DIGEST_LENGTH = 32


def choices_context(
    request: HttpRequest,
    round: Round,
    teacher: Teacher,
    latest: Submission | None,
    settings: Mapping[str, Any],
    mine: bool,
) -> dict[str, Any]:
    """Return the template context for the page of choices.

    `latest` is the teacher's latest submission, and `settings` are the list's search, filters, sort and page. With
    `mine` the list holds her own choices, and without it every school that she may tick.

    This uses up the request's waiting Django messages, and notes that any kept change has now been shown.
    """
    ticked = set(latest.schools) if latest else set()
    if mine:
        schools, filters, ranking, home_school = _own_choices(round, teacher, latest, ticked, settings)
    else:
        schools, filters, ranking, home_school = _all_candidates(request, round, teacher, settings)
    in_district = schools.matching(Filters(district=filters.district))
    filtered = in_district.matching(filters)
    sort = settings.get("sort")
    if sort == "name" and not ranking:  # A ranked list is always shown best first.
        filtered = filtered.by_name()
    elif sort != "distance" and not mine:
        filtered = filtered.vacancies_first()
    blocks = in_district.blocks() if len(in_district.blocks()) <= MOST_BLOCKS_OFFERED else []

    kept = kept_change(request, teacher.pk)
    if kept:
        note_as_shown(request, kept)
    amendments = amendments_affecting(round, teacher, ticked)
    notes = list(messages.get_messages(request))
    # A note goes either in the bar that holds the Save button, or at the top of the page.
    bar_notes = [note for note in notes if note.extra_tags == SAVE_BAR_TAG]
    top_notes = [note for note in notes if note.extra_tags != SAVE_BAR_TAG]
    surplus = surplus_context(teacher)
    is_identified = surplus["naming"] is not None  # "naming" is the record that she is identified as surplus.
    # Only a teacher who is identified as surplus is asked "Would you rather remain at your school?".
    answer = remain_answer(teacher, latest) if is_identified else None
    # The heading's digest does not cover these things. So a page with any of them gets no digest, and is sent whole.
    must_send_whole_form = mine or kept or amendments or notes

    return {
        "round": round,
        "teacher": teacher,
        "latest": latest,
        "ticked": ticked,
        "mine": mine,
        "order": ranking,  # her ranked list, and not a transfer order
        "home": home_school,
        **surplus,
        "due": why_still_due(round, teacher),
        "remain_answer": answer,
        "top_notes": top_notes,
        "bar_notes": bar_notes,
        # If part of a press was refused, the bar adds "Everything else is saved."
        "is_refused": any(note.level == messages.ERROR for note in bar_notes),
        "address": list_address(round, settings, mine),
        "page": page_of_schools(filtered, settings),
        # With chains, this is how many of the listed schools can take her only if one of their teachers leaves.
        "without_vacancy": 0 if mine else len(filtered) - filtered.count_with_vacancy(),
        "to_confirm": 0 if mine else count_to_confirm(filtered, ticked, settings),  # how many "Tick all" would add
        # This says whether she can be moved to any school of the round, on this list or not.
        "has_options": bool(schools.is_option.any()),
        # These say why the rules keep some schools off her list, and name those that match her search words, `q`.
        "closures": None if mine else closed_schools_for(round, teacher, filters.q),
        "filters": filters,
        "is_filtered": any(filters),
        "sort": sort,
        "districts": _menu_including(filters.district, schools.districts()),
        "blocks": _menu_including(filters.block, blocks),
        "distances": sorted(_menu_including(filters.within, DISTANCES_KM)),
        "amendments": amendments,
        "heading_digest": "" if must_send_whole_form else _heading_digest(round, latest, filters, answer),
        "kept": _describe_kept_change(round, teacher, kept) if kept else None,
    }


class _SchoolList(NamedTuple):
    """The schools that a page lists, before they are filtered."""

    schools: Candidates
    filters: Filters  # the filters to apply to them
    ranking: RankedChoices | None = None  # the teacher's ranking, if the page lets her change it
    home_school: Candidate | None = None  # the school from which distances are measured, if not her own


def _own_choices(
    round: Round, teacher: Teacher, latest: Submission | None, ticked: set[str], settings: Mapping[str, Any]
) -> _SchoolList:
    """Return the list for "Your choices". It has no filters, and it can be searched only where teachers rank."""
    if not round.favourites:
        return _SchoolList(candidates_for(round, teacher, only=ticked), Filters())
    ranking = saved_ranking(round, teacher, latest)
    return _SchoolList(ranking.schools, Filters(q=settings.get("q", "")), ranking=ranking)


def _all_candidates(request: HttpRequest, round: Round, teacher: Teacher, settings: Mapping[str, Any]) -> _SchoolList:
    """Return the list for "Choose schools", measured from the teacher's home school if she has picked one."""
    schools = candidates_for(round, teacher)
    home_school = home_school_of(round, teacher, signed_in_user(request))
    if home_school:
        schools = schools.measured_from(home_school.code)
    return _SchoolList(schools, filters_from(settings), home_school=home_school)


def _describe_kept_change(round: Round, teacher: Teacher, kept: Change) -> list[dict[str, Any]]:
    """Describe each press of a kept change, oldest first.

    A description lists the first few schools that the press ticked, unticked and moved in her ranking. It also has any
    new answer about remaining, and the button's value: "all" ticks all that she searched for, and "none" unticks them.
    A press's `numbers` are the new ranks, by school code.
    """
    return [
        {
            "add": candidates_for(round, teacher, only=step.add)[:SCHOOLS_PER_PAGE],
            "remove": candidates_for(round, teacher, only=step.remove)[:SCHOOLS_PER_PAGE],
            "moves": candidates_for(round, teacher, only=step.numbers)[:SCHOOLS_PER_PAGE],
            "button": step.button_name,
            "remain": step.remain,
        }
        for step in kept.steps
    ]


def _menu_including(chosen: Any, offered: Sequence[Any]) -> Sequence[Any]:
    """Return a menu's entries, with the chosen value added if it is missing.

    An address may ask for a value that is not offered, and the menu must still show it.
    """
    if chosen and chosen not in offered:
        return [*offered, chosen]
    return offered


def _heading_digest(round: Round, latest: Submission | None, filters: Filters, answer: RemainAnswer | None) -> str:
    """Hash all that decides what the heading shows, so that the response to a press can leave out an unchanged one."""
    is_from_paper_form = bool(latest and latest.on_paper)
    # `amended_fingerprint` changes with every amendment.
    heading = (get_language(), round.closes_at, round.amended_fingerprint, filters.district, is_from_paper_form, answer)
    return sha256(repr(heading).encode()).hexdigest()[:DIGEST_LENGTH]
