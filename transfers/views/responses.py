"""Small things that many views need."""

from datetime import date
from typing import Any

from django import forms
from django.core.paginator import Page, Paginator
from django.db.models import Max, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from django_tables2 import Table

from schools.reading.values import BadValue, clean_text
from schools.spreadsheet_writer import Sheet, csv_file, xlsx_file
from transfers.common.search.round_indexes import index_of
from transfers.mechanism.model import Ints
from transfers.models import Round
from transfers.rules.dates import parse_date

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "toml": "text/plain; charset=utf-8",
    "json": "application/json",
    "pdf": "application/pdf",
}
ROWS_PER_PAGE = 20


class DateField(forms.DateField):
    """A date picker. Where a browser has none, a date typed day first, in any language."""

    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")

    def to_python(self, value: Any) -> date | None:
        if not value or isinstance(value, date):
            return value or None
        try:
            return parse_date(value, date.today().year + 1)
        except BadValue as fault:
            raise forms.ValidationError(_("Write the date day first, as 31/05/2027.")) from fault


def query(request: HttpRequest, name: str) -> str:
    """A search or filter, without characters that a database would refuse."""
    return clean_text(request.GET.get(name, "")[:200])


def attachment(content: bytes, filename: str) -> HttpResponse:
    response = HttpResponse(content, CONTENT_TYPES[filename.rpartition(".")[2]])
    response["Content-Disposition"] = content_disposition_header(True, filename) or ""
    return response


def spreadsheet(sheet: Sheet, format: str, **options: Any) -> bytes:
    if format not in ("csv", "xlsx"):
        raise Http404
    return csv_file(*sheet) if format == "csv" else xlsx_file(*sheet, **options)


def found(request: HttpRequest, round: Round, kind: str) -> Ints | None:
    """The keys of the rows of a list that match the search, or None where there is no search."""
    return index_of(round, kind).find(words) if round.roster_id and (words := query(request, "q")) else None


def page_of(items: Any, number: str | None, size: int = ROWS_PER_PAGE) -> Page:
    return Paginator(items, size).get_page(number)


def lines_up_to_first_page(request: HttpRequest, lines: QuerySet[Any]) -> QuerySet[Any]:
    """Leave out the lines that a log has gained since its first page was shown, as they would push rows along.

    The number of the newest line is added to the request's query, from which the links to other pages are made.
    """
    newest = query(request, "newest")
    is_later_page = query(request, "page") and newest.isascii() and newest.isdecimal()
    if not is_later_page:
        newest = str(lines.model.objects.aggregate(newest=Max("pk"))["newest"] or 0)
        with_newest = request.GET.copy()
        with_newest["newest"] = newest
        request.GET = with_newest  # type: ignore[assignment]
    return lines.filter(pk__lte=int(newest))


def paged(request: HttpRequest, table: Table) -> Table:
    """Sorted and paged as the address asks. Unlike it lets nobody ask for a state on one page."""
    table.request = request
    sort = query(request, "sort")
    if sort.removeprefix("-") in table.columns:
        table.order_by = sort
    # In this order: a table that has no paginator yet loads every row to count them.
    table.paginator = Paginator(table.rows, ROWS_PER_PAGE)
    table.page = table.paginator.get_page(query(request, "page"))
    return table
