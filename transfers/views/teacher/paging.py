"""Pages a teacher's candidates, and her list of "Your choices". Only the latter shifts as she makes changes.

Suppose she unticks 8 of the 20 schools on page 1 and presses Next. Page 2 must begin at the 13th school of the new
list, or she never sees eight of them. So the address says that the first page holds only 12: `?page=2&first=12`.
In this file, `settings` are the values in such an address. To *move* a school is to give it a new rank.
"""

from collections.abc import Mapping
from math import ceil
from typing import Any

from django.core.paginator import Page, Paginator

from .actions import TurnPage

SCHOOLS_PER_PAGE = 20
MOST_DIGITS = 6  # in the settings `page` and `first`


class ShortFirstPagePaginator(Paginator):
    """A paginator whose first page may hold fewer schools than the others."""

    def __init__(self, schools: Any, first_page_size: int) -> None:
        super().__init__(schools, SCHOOLS_PER_PAGE)
        self.shortfall = SCHOOLS_PER_PAGE - first_page_size  # how many schools the first page lacks

    @property
    def num_pages(self) -> int:
        """Return the number of pages. An empty list has one."""
        return ceil((self.count + self.shortfall) / SCHOOLS_PER_PAGE) or 1

    def page(self, number: int | str) -> Page:
        """Return the page with this number, counted from 1."""
        number = self.validate_number(number)
        end = number * SCHOOLS_PER_PAGE - self.shortfall
        start = max(end - SCHOOLS_PER_PAGE, 0)
        return Page(self.object_list[start:end], number, self)


def page_of_schools(schools: Any, settings: Mapping[str, Any]) -> Page:
    """Return the page of this list that the settings `page` and `first` ask for."""
    return ShortFirstPagePaginator(schools, _first_page_size(settings)).get_page(settings.get("page"))


def settings_after_page_turn(action: TurnPage, shown_settings: Mapping[str, Any]) -> dict[str, str]:
    """Return the settings `page` and `first` with which Next or Previous on "Your choices" skips no school.

    `action` is her press of that button, and `shown_settings` are those of the page that she is leaving. Only her
    request is read, and not the stored list, so a request that is sent twice turns to the same place.
    """
    shown_page = _number_or_zero(shown_settings.get("page")) or 1
    wanted_page = _number_or_zero(action.page) or 1  # `page` is the number that the button posted.
    # The browser resends earlier presses that got no response, so the page that was shown reflects none of these.
    presses = action.change.steps
    moved = {code for press in presses for code in press.numbers}  # `numbers` maps a school's code to its new rank.
    unticked = {code for press in presses for code in press.remove}
    ticked = {code for press in presses for code in press.add}

    full_pages_between = wanted_page - 2  # between page 1 and the wanted page; ignored below if page 1 is wanted
    schools_before = _first_page_size(shown_settings) + full_pages_between * SCHOOLS_PER_PAGE
    if wanted_page > shown_page:
        # Each of these may have left the page that was shown, and drawn a later school on to it.
        schools_before -= len(moved | unticked)
    else:
        # A moved school may have gone up, and a newly ticked one may have joined the list above the page that was
        # shown. Either pushes an earlier school on to that page.
        schools_before += len(moved | ticked)
    if wanted_page == 1 or schools_before <= 0:
        return {"page": "1", "first": ""}
    # The schools before the wanted page are laid out as full pages, and any left over make a short first page.
    page = ceil(schools_before / SCHOOLS_PER_PAGE) + 1
    first_page_size = schools_before % SCHOOLS_PER_PAGE  # 0 if the first page is full
    return {"page": str(page), "first": str(first_page_size or "")}


def _first_page_size(settings: Mapping[str, Any]) -> int:
    """Return how many schools the first page holds, which is a full page unless the setting `first` says fewer."""
    return min(_number_or_zero(settings.get("first")) or SCHOOLS_PER_PAGE, SCHOOLS_PER_PAGE)


def _number_or_zero(text: str | None) -> int:
    """Return the whole number that a setting holds, or 0 if it is missing, too long or not a number."""
    if text and text.isdecimal() and len(text) <= MOST_DIGITS:
        return int(text)
    return 0
