"""Turning the pages of "Your choices", a list that changes as she unticks and moves its schools.

Suppose she unticks 8 of the 20 schools on page 1 and presses Next. Page 2 must begin at the 13th school of the new
list, or she never sees eight of them. So the address says that the first page holds only 12: `?page=2&first=12`.
"""

from collections.abc import Mapping
from math import ceil
from typing import Any

from django.core.paginator import Page, Paginator

from transfers.views.unsaved import Change

SCHOOLS_PER_PAGE = 20


class ShortFirstPagePaginator(Paginator):
    def __init__(self, schools: Any, first_page_size: int) -> None:
        super().__init__(schools, SCHOOLS_PER_PAGE)
        self.shortfall = SCHOOLS_PER_PAGE - first_page_size

    @property
    def num_pages(self) -> int:
        return ceil((self.count + self.shortfall) / SCHOOLS_PER_PAGE) or 1

    def page(self, number: int | str) -> Page:
        number = self.validate_number(number)
        end = number * SCHOOLS_PER_PAGE - self.shortfall
        start = max(end - SCHOOLS_PER_PAGE, 0)
        return Page(self.object_list[start:end], number, self)


def page_of_schools(schools: Any, settings: Mapping[str, Any]) -> Page:
    return ShortFirstPagePaginator(schools, _first_page_size(settings)).get_page(settings.get("page"))


def turned_page(change: Change, shown: Mapping[str, Any]) -> dict[str, str]:
    """Return the settings `page` and `first` with which Next or Previous skips no school after this change.

    `shown` holds the settings of the page that she is leaving. Only her request is read, and not the stored list,
    so a request that is sent twice turns to the same place.
    """
    leaving = _whole_number(shown.get("page")) or 1
    wanted = _whole_number(change.button.removeprefix("page:")) or 1
    moved = {code for step in change.steps for code in step.numbers}
    unticked = {code for step in change.steps for code in step.remove}
    ticked = {code for step in change.steps for code in step.add}
    start = (wanted - 2) * SCHOOLS_PER_PAGE + _first_page_size(shown)
    if wanted > leaving:
        start -= len(moved | unticked)  # each may have left this page, and drawn a later school on to it
    else:
        start += len(moved | ticked)  # each may have gone up, and pushed an earlier school on to this page
    if wanted == 1 or start <= 0:
        return {"page": "1", "first": ""}
    page = ceil(start / SCHOOLS_PER_PAGE) + 1
    first_page_size = start % SCHOOLS_PER_PAGE
    return {"page": str(page), "first": str(first_page_size or "")}


def _first_page_size(settings: Mapping[str, Any]) -> int:
    return min(_whole_number(settings.get("first")) or SCHOOLS_PER_PAGE, SCHOOLS_PER_PAGE)


def _whole_number(text: str | None) -> int:
    return int(text) if text and text.isdecimal() and len(text) < 7 else 0
