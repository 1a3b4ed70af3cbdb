"""Sorts and pages the tables of a published result, for the views in `results.py`. Start at `page_of_list`.

A published table changes only when an order lapses or is made later. So each is sorted once in a process, and only its
rows' primary keys are cached. A request then loads just the rows of its page. The HTML of the rows is written here,
which is faster than a template.

A `PublicTable` is a django-tables2 table with two additions. `by_keys.among(keys)` loads the records that have those
primary keys, and `cells(record)` gives the content of a record's cells by column name.
"""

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
from transfers.results.downloads import short_posts, with_current_balance
from transfers.views.responses import ROWS_PER_PAGE, query_parameter
from transfers.views.tables import MovesTable, PostsTable, PublicTable

# The blanks are a CSS class, the aria-sort attribute, the address's other parameters, the next sort and the label.
HEADING_HTML = '<th scope="col" class="{}"{}><a href="?{}sort={}" rel="nofollow">{}</a></th>'
# Without this lock, every thread would sort the same table at once on result day.
_sorting_lock = threading.Lock()


class TableFilters(NamedTuple):
    """Which rows of a table a visitor has asked for. The fields are named as in `PostResult`."""

    district: str = ""
    block: str = ""
    tier: int | None = None  # a tier's number, from 1
    unticked: bool = False  # only the posts that are still short and that nobody ticked


TableMaker = Callable[[Round, TableFilters], PublicTable]  # one of the next three functions


def moves_table(round: Round, filters: TableFilters) -> PublicTable:
    """Return the table of the round's moves. Only the district filter applies, and it matches either end of a move."""
    rows = round.moves.order_by("serial")
    if filters.district:
        rows = rows.filter(Q(from_district=filters.district) | Q(to_district=filters.district))
    return MovesTable(rows, round)


def schools_table(round: Round, filters: TableFilters) -> PublicTable:
    """Return the table of the round's posts, sorted by school code."""
    posts = with_current_balance(_filtered_posts(round, filters)).order_by("code", "subject")
    return PostsTable(posts, round, exclude=_needless_columns(round))


def shortages_table(round: Round, filters: TableFilters) -> PublicTable:
    """Return the table of the posts that still have vacancies, or had them as published, with the worst today first."""
    # `arrived` and `left` count a post's teachers who come and go.
    left_out = ["arrived", "left", *_needless_columns(round)]
    return PostsTable(short_posts(_filtered_posts(round, filters)), round, exclude=left_out)


def _needless_columns(round: Round) -> list[str]:
    """Name the column for today's position, unless that can differ from the published one."""
    return [] if round.orders_changed_at else ["today"]


def _filtered_posts(round: Round, filters: TableFilters) -> QuerySet[PostResult]:
    """Return the results of the posts that pass every filter that is set."""
    conditions = {name: value for name, value in filters._asdict().items() if value}
    if filters.tier is not None:  # Tier 0 must match no post, but the line above drops it along with the empty values.
        conditions["tier"] = filters.tier
    return round.post_results.filter(**conditions)


class TablePage(NamedTuple):
    """One page of a table, as the template public/table.html takes it."""

    page: Page
    paginator: Paginator
    headings: str  # the HTML of the <th> elements
    rows: str  # the HTML of the <tr> elements


class _Heading(NamedTuple):
    """The parts of one column's heading that are the same for every request."""

    css_class: str
    aria_sort: str  # the HTML attribute that says how the table is sorted, if by this column, or else ""
    next_sort: str  # the value of `sort` that a click on the heading asks for
    label: str


class Listing:
    """One table in one sort, which is cached and can show any of its pages.

    `sort` is the name of a column, with "-" in front for descending. Anything else leaves the table's own sort.
    """

    def __init__(self, table: PublicTable, sort: str) -> None:
        if sort.removeprefix("-") in table.columns:
            table.order_by = sort
        self.table = table
        # These are the primary keys of all the rows, sorted. `among(keys)` picks some in that sequence, or all if None.
        self.sorted_keys = table.data.ordering_of_keys
        self.headings: list[_Heading] = []
        self.cell_html: dict[str, str] = {}  # column name -> the HTML of its cell, with a blank for the content
        for column in table.columns:
            css_class = column.column.attrs.get("cell", {}).get("class", "")  # Only a column of numbers has one.
            aria_sort = ""
            if column.is_ordered:
                direction = "descending" if column.order_by_alias.is_descending else "ascending"
                aria_sort = format_html(' aria-sort="{}"', direction)
            self.headings.append(_Heading(css_class, aria_sort, column.order_by_alias.next, column.header))
            self.cell_html[column.name] = '<td class="number">{}</td>' if css_class else "<td>{}</td>"

    def requested_page(self, request: HttpRequest, matching_keys: Ints | None, records: Sequence[Any]) -> TablePage:
        """Return the page that the request asks for. `page_of_list` explains `matching_keys` and `records`."""
        paginator = Paginator(self.sorted_keys.among(matching_keys), ROWS_PER_PAGE)
        page = paginator.get_page(query_parameter(request, "page"))
        keys = list(map(int, page.object_list))
        records = records or self.table.by_keys.among(keys)
        cells_by_key = {record.pk: self.table.cells(record) for record in records}

        row_html = f"<tr>{''.join(self.cell_html.values())}</tr>"
        rows = []
        for key in keys:
            contents = [cells_by_key[key].get(column_name) for column_name in self.cell_html]
            rows.append(format_html(row_html, *contents))
        return TablePage(page, paginator, self._headings_html(request), SafeString("\n".join(rows)))

    def _headings_html(self, request: HttpRequest) -> str:
        """Return the headings as links that sort the table, keep the request's search and filters, and go to page 1."""
        other_parameters = request.GET.copy()
        for name in ("sort", "page"):
            other_parameters.pop(name, None)
        query_prefix = f"{other_parameters.urlencode()}&" if other_parameters else ""
        headings = [
            format_html(HEADING_HTML, css_class, aria_sort, query_prefix, next_sort, label)
            for css_class, aria_sort, next_sort, label in self.headings
        ]
        return SafeString("".join(headings))


@lru_cache(maxsize=128)
def _cached_listing(
    make_table: TableMaker, round: Round, last_change: datetime | None, filters: TableFilters, sort: str
) -> Listing:
    """Make and sort a table, and cache it.

    `last_change` serves only as part of the cache's key. Two `Round`s with the same primary key are equal, so without
    it a table would be reused after a lapse, and for any publication under that primary key.
    """
    return Listing(make_table(round, filters), sort)


def page_of_list(
    request: HttpRequest,
    make_table: TableMaker,
    round: Round,
    filters: TableFilters,
    matching_keys: Ints | None,
    records: Sequence[Any] = (),
) -> TablePage:
    """Return the page of a published table that the request's parameters `sort` and `page` ask for.

    `matching_keys` narrows the table to the rows with those primary keys, such as the results of a search, and None
    keeps every row. A caller that has already loaded those rows passes them as `records`, which saves a query.
    """
    sort = query_parameter(request, "sort")
    if sort.removeprefix("-") not in MovesTable.base_columns | PostsTable.base_columns:
        sort = ""  # Made-up sorts must not fill the cache.
    last_change = round.published_at
    if make_table is not moves_table:  # The moves keep their sequence whatever becomes of them.
        last_change = round.orders_changed_at or last_change
    with _sorting_lock:
        listing = _cached_listing(make_table, round, last_change, filters, sort)
    return listing.requested_page(request, matching_keys, records)
