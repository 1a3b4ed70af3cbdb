"""Helpers that many views share, for reading a request's parameters, paging a list, redirecting and sending a file."""

from datetime import date
from typing import Any

from django import forms
from django.core.paginator import Page, Paginator
from django.db.models import Max, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRedirect
from django_tables2 import Table

from schools.reading.values import BadValue, clean_text
from schools.spreadsheet_writer import Sheet, csv_file, xlsx_file
from transfers.common import progress
from transfers.common.search.matching import name_sort_key
from transfers.common.search.round_indexes import index_of
from transfers.mechanism.model import Ints
from transfers.models import Round
from transfers.rules.dates import parse_date

# The content type of a download, by the extension of its file name.
CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "toml": "text/plain; charset=utf-8",
    "json": "application/json",
    "pdf": "application/pdf",
}
ROWS_PER_PAGE = 20
LONGEST_PARAMETER = 200


class DateField(forms.DateField):
    """A form field with a date picker. Where a browser has none, it takes a date typed day first, in any language."""

    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")

    def to_python(self, value: Any) -> date | None:
        """Return the date that was entered, or None if the field is empty."""
        if not value:
            return None
        if isinstance(value, date):
            return value
        try:
            # A year of two digits is read as the last such year up to `latest_year`. Four digits may name a later one.
            return parse_date(value, latest_year=date.today().year + 1)
        except BadValue as error:
            raise forms.ValidationError(_("Write the date day first, as 31/05/2027.")) from error


def query_parameter(request: HttpRequest, name: str) -> str:
    """Return a parameter of the request's address, or "". It is cut short, and has nothing that a database refuses."""
    return clean_text(request.GET.get(name, "")[:LONGEST_PARAMETER])


def is_from_htmx(request: HttpRequest) -> bool:
    """Return whether htmx sent the request, and so will swap the response into the page that is already open."""
    return "HX-Request" in request.headers


def redirect_whole_page(request: HttpRequest, address: str) -> HttpResponse:
    """Return a redirect that makes the browser load a whole new page, even if htmx sent the request."""
    return HttpResponseClientRedirect(address) if is_from_htmx(request) else redirect(address)


def attachment(content: bytes, filename: str) -> HttpResponse:
    """Return a response that the browser saves as a file with this name."""
    extension = filename.rpartition(".")[2]
    response = HttpResponse(content, CONTENT_TYPES[extension])
    response["Content-Disposition"] = content_disposition_header(as_attachment=True, filename=filename) or ""
    return response


def spreadsheet(sheet: Sheet, format: str, **options: Any) -> bytes:
    """Return a sheet's headings and rows as a "csv" or "xlsx" file. Raise Http404 for any other format.

    The only option is `text_columns`: the headings of the columns in which an XLSX keeps leading zeros. CSV ignores it.
    """
    if format not in ("csv", "xlsx"):
        raise Http404
    headings, rows = sheet
    rows = progress.counting(rows, "Rows written")
    return csv_file(headings, rows) if format == "csv" else xlsx_file(headings, rows, **options)


def keys_matching_search(request: HttpRequest, round: Round, kind: str) -> Ints | None:
    """Return the primary keys of the rows that match the request's search `q`, or None if there is no search.

    `kind` says which of the round's lists to search: its published "moves", its published "results" for each post, or
    its roster's "posts" or "teachers". A draft that has no roster yet gives None too.
    """
    search = query_parameter(request, "q")
    if not round.roster_id or not search:
        return None
    return index_of(round, kind).find(search)


def districts_to_offer(round: Round) -> list[str]:
    """Return the names of all the round's districts, sorted, for the filter above a list."""
    return sorted(filter(None, round.stored_roster.districts), key=name_sort_key)


def page_of(items: Any, number: str | None, size: int = ROWS_PER_PAGE) -> Page:
    """Return one page of the items. What is not a number gives the first page, and a number out of range the last."""
    return Paginator(items, size).get_page(number)


def without_newer_log_lines(request: HttpRequest, lines: QuerySet[Any]) -> QuerySet[Any]:
    """Leave out the lines that a log has gained since its first page was shown, as they would push rows along.

    On the first page, the key of the newest line is added to the request's parameters as `newest`. The links to the
    other pages are made from those parameters, so they carry it.
    """
    newest = query_parameter(request, "newest")
    is_later_page = query_parameter(request, "page") and newest.isascii() and newest.isdecimal()
    if not is_later_page:
        newest = str(lines.model.objects.aggregate(newest=Max("pk"))["newest"] or 0)
        with_newest = request.GET.copy()
        with_newest["newest"] = newest
        request.GET = with_newest  # type: ignore[assignment]
    return lines.filter(pk__lte=int(newest))


def sort_and_page(request: HttpRequest, table: Table) -> Table:
    """Sort and page the table as the parameters `sort` and `page` ask, and return it.

    Unlike django-tables2's own RequestConfig, this does not let a visitor ask for a whole state's rows on one page.
    """
    table.request = request
    sort = query_parameter(request, "sort")
    if sort.removeprefix("-") in table.columns:
        table.order_by = sort
    # The paginator must be set first, because a table that has none loads every row to count them.
    table.paginator = Paginator(table.rows, ROWS_PER_PAGE)
    table.page = table.paginator.get_page(query_parameter(request, "page"))
    return table
