"""The published lists. They never change, so each is sorted once in a process, and a request fetches only its page."""

import threading
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.safestring import SafeString

from transfers.mechanism.model import Ints
from transfers.models import PostResult, Round
from transfers.views.responses import ROWS_PER_PAGE, query
from transfers.views.tables import MovesTable, PostsTable, PublicTable

HEADING = '<th scope="col" class="{}"{}><a href="?{}sort={}" rel="nofollow">{}</a></th>'
_sorting = threading.Lock()  # or on result day every thread would sort the same list at once


class Narrowing(NamedTuple):
    district: str = ""
    block: str = ""
    tier: int | None = None
    unticked: bool = False


Maker = Callable[[Round, Narrowing], PublicTable]


def moves_table(round: Round, only: Narrowing) -> PublicTable:
    rows = round.moves.order_by("serial")
    if only.district:
        rows = rows.filter(Q(from_district=only.district) | Q(to_district=only.district))
    return MovesTable(rows, round)


def schools_table(round: Round, only: Narrowing) -> PublicTable:
    return PostsTable(_posts(round, only).order_by("code", "subject"), round)


def shortages_table(round: Round, only: Narrowing) -> PublicTable:
    worst_first = _posts(round, only).filter(after__lt=0).order_by("after", "code", "subject")
    return PostsTable(worst_first, round, exclude=["arrived", "left"])


def _posts(round: Round, only: Narrowing) -> QuerySet[PostResult]:
    asked = {name: value for name, value in only._asdict().items() if value or (name, value) == ("tier", 0)}
    return round.post_results.filter(**asked)


class Shown(NamedTuple):
    """What public/table.html needs."""

    page: Page
    paginator: Paginator
    headings: str
    rows: str


class Listing:
    def __init__(self, table: PublicTable, sort: str) -> None:
        if sort.removeprefix("-") in table.columns:
            table.order_by = sort
        self.table, self.ordering, self.headings, self.cells = table, table.data.ordering_of_keys, [], {}
        for column in table.columns:
            kind, alias = column.column.attrs.get("cell", {}).get("class", ""), column.order_by_alias
            way = "descending" if alias.is_descending else "ascending"
            self.headings.append(
                (kind, format_html(' aria-sort="{}"' * column.is_ordered, way), alias.next, column.header)
            )
            self.cells[column.name] = '<td class="number">{}</td>' if kind else "<td>{}</td>"

    def shown(self, request: HttpRequest, found: Ints | None, records: Sequence[Any]) -> Shown:
        paginator = Paginator(self.ordering.among(found), ROWS_PER_PAGE)
        page = paginator.get_page(query(request, "page"))
        keys = list(map(int, page.object_list))
        cells = {record.pk: self.table.cells(record) for record in records or self.table.by_keys.among(keys)}
        row = f"<tr>{''.join(self.cells.values())}</tr>"
        rows = "\n".join(format_html(row, *map(cells[key].get, self.cells)) for key in keys)
        return Shown(page, paginator, self._headings(request), SafeString(rows))

    def _headings(self, request: HttpRequest) -> str:
        others = request.GET.copy()
        for name in ("sort", "page"):
            others.pop(name, None)
        kept = f"{others.urlencode()}&" if others else ""
        return SafeString("".join(format_html(HEADING, kind, way, kept, *rest) for kind, way, *rest in self.headings))


@lru_cache(maxsize=128)
def _listing(make: Maker, round: Round, published_at: datetime, only: Narrowing, sort: str) -> Listing:
    return Listing(make(round, only), sort)


def page_of_list(
    request: HttpRequest, make: Maker, round: Round, only: Narrowing, found: Ints | None, records: Sequence[Any] = ()
) -> Shown:
    """`records` are the rows that were `found`, where they are at hand."""
    sort = query(request, "sort")
    is_a_column = sort.removeprefix("-") in MovesTable.base_columns | PostsTable.base_columns
    with _sorting:
        listing = _listing(make, round, round.published_at, only, sort * is_a_column)
    return listing.shown(request, found, records)
