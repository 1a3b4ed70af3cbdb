"""The settings of the list on the page of choices: its search, filters, sort and page.

The settings are the query string of the page's address, as in `?district=North&within=10&page=2`, so their values are
strings. `mine` is true on "Your choices", which lists what the teacher has ticked, and false on "Choose schools", which
lists everything that she may tick. The *controls* are the search box, the filters and the sort menu.
"""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from django.http import QueryDict
from django.urls import reverse

from transfers.choosing.candidates import Filters
from transfers.models import Round

from .actions import Action, ClearSearch, Search, ShowAllCandidates, ShowOwnChoices, TurnPage
from .changes import CONTROLS
from .paging import settings_after_page_turn

# "page" is the page's number, and "first" is how many schools page 1 holds if it is short. If she unticks 8 of the 20
# schools on page 1 of "Your choices" and presses Next, "first" becomes 12, so that page 2 skips none.
PAGE_SETTINGS = ("page", "first")
CONFIRM_SETTING = "confirm"  # With this, the page asks her to confirm "Tick all". It lasts only until her next press.
MOST_DIGITS_IN_A_DISTANCE = 5


def filters_from(settings: Mapping[str, Any]) -> Filters:
    """Return the filters that these settings ask for.

    "q" is the text in the search box. "within" is the greatest distance in km, and is ignored unless it is a whole
    number of a sensible size.
    """
    within = settings.get("within", "")
    is_a_distance = within.isdecimal() and len(within) <= MOST_DIGITS_IN_A_DISTANCE
    return Filters(
        q=settings.get("q", ""),
        district=settings.get("district", ""),
        block=settings.get("block", ""),
        within=int(within) if is_a_distance else None,
        vacant=bool(settings.get("vacant")),
    )


def settings_after(action: Action, mine: bool) -> dict[str, str]:
    """Return the settings of the list to show after this action, which is the button that the teacher pressed.

    `action.change` holds what was posted with the press. The empty dict means the whole list, from its first page.
    Most buttons leave the page where it was. But if the teacher has changed a control, the list follows the controls
    and starts at its first page.
    """
    if isinstance(action, ClearSearch | ShowOwnChoices | ShowAllCandidates):
        return {}
    controls = action.change.list_settings  # as she has set them now, while `shown_settings` made the list that she saw
    if isinstance(action, Search) or controls != action.change.shown_settings:
        return controls

    shown_address = QueryDict(action.change.filters)  # the whole query string of the page that she was on
    if not isinstance(action, TurnPage):
        return controls | {name: shown_address.get(name, "") for name in PAGE_SETTINGS}
    if mine:  # Unticking or ranking shifts the schools on this list alone, so here the page turn must allow for that.
        return controls | settings_after_page_turn(action, shown_address)
    return controls | {"page": action.page}


def list_address(round: Round, settings: Mapping[str, Any], mine: bool) -> str:
    """Return the address of the page of choices with these settings. Empty and unknown settings are left out."""
    path = reverse("my-choices" if mine else "choices", args=[round.slug])
    known_names = (*CONTROLS, *PAGE_SETTINGS, CONFIRM_SETTING)
    query_string = urlencode({name: settings[name] for name in known_names if settings.get(name)})
    return f"{path}?{query_string}" if query_string else path
