"""The page that searches and exports the audit log, which records what staff have done in every round."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from transfers.models import AuditEntry
from transfers.views.access import OVERSEERS, for_staff
from transfers.views.responses import attachment, query_parameter, sort_and_page, spreadsheet, without_newer_log_lines

from .tables import LogTable

# For each field of the search form, the database lookup that it filters by.
LOOKUPS = {
    "who": "actor__icontains",
    "action": "action",
    "round": "round_slug",
    "since": "at__date__gte",
    "until": "at__date__lte",
}


def _choices_from_log(column: str) -> list[tuple[str, str]]:
    """Return the choices of a drop-down list: "Any", and each value that this column of the log holds."""
    logged_values = AuditEntry.objects.order_by(column).values_list(column, flat=True).distinct()
    return [("", "Any"), *((value, value) for value in logged_values if value)]


class LogFilter(forms.Form):
    """A search of the audit log. A field that is left empty matches every entry."""

    who = forms.CharField(required=False)
    action = forms.ChoiceField(required=False, choices=lambda: _choices_from_log("action"))
    round = forms.ChoiceField(required=False, choices=lambda: _choices_from_log("round_slug"))
    since = forms.DateField(required=False, widget=forms.DateInput({"type": "date"}))
    until = forms.DateField(required=False, widget=forms.DateInput({"type": "date"}))


@for_staff(OVERSEERS)
def log(request: HttpRequest) -> HttpResponse:
    """Show an administrator or an auditor the entries that match a search, or send them as a file in `?format=`."""
    form = LogFilter(request.GET)
    entries = AuditEntry.objects.none()
    if form.is_valid():
        filters = {LOOKUPS[name]: value for name, value in form.cleaned_data.items() if value}
        entries = AuditEntry.objects.filter(**filters)
        if format := query_parameter(request, "format"):
            return _download_entries(entries, format)
    # Entries logged since the first page was shown are left out of later pages, where they would push rows along.
    table = LogTable(without_newer_log_lines(request, entries))
    return render(request, "office/log.html", {"form": form, "table": sort_and_page(request, table)})


def _download_entries(entries: QuerySet[AuditEntry], format: str) -> HttpResponse:
    """Return the entries as a spreadsheet, oldest first. Raise Http404 unless `format` is "csv" or "xlsx"."""
    stored_rows = entries.order_by("pk").values_list("pk", "at", "actor", "action", "round_slug", "detail")
    rows: Any = (
        (pk, timezone.localtime(logged_at).isoformat(timespec="seconds"), *other_cells)
        for pk, logged_at, *other_cells in stored_rows
    )
    content = spreadsheet((["number", "when", "who", "action", "round", "detail"], rows), format)
    return attachment(content, f"audit-log.{format}")
