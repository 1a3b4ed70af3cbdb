from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from transfers.models import AuditEntry
from transfers.views.access import OVERSEERS, for_staff
from transfers.views.responses import attachment, query_parameter, sort_and_page, spreadsheet, without_newer_log_lines

from .tables import LogTable

LOOKUPS = {
    "who": "actor__icontains",
    "action": "action",
    "round": "round_slug",
    "since": "at__date__gte",
    "until": "at__date__lte",
}


def _choices(field: str) -> list[tuple[str, str]]:
    used = AuditEntry.objects.order_by(field).values_list(field, flat=True).distinct()
    return [("", "Any"), *((value, value) for value in used if value)]


class LogFilter(forms.Form):
    who = forms.CharField(required=False)
    action = forms.ChoiceField(required=False, choices=lambda: _choices("action"))
    round = forms.ChoiceField(required=False, choices=lambda: _choices("round_slug"))
    since = forms.DateField(required=False, widget=forms.DateInput({"type": "date"}))
    until = forms.DateField(required=False, widget=forms.DateInput({"type": "date"}))


@for_staff(OVERSEERS)
def log(request: HttpRequest) -> HttpResponse:
    form = LogFilter(request.GET)
    entries = AuditEntry.objects.none()
    if form.is_valid():
        entries = AuditEntry.objects.filter(
            **{LOOKUPS[name]: value for name, value in form.cleaned_data.items() if value}
        )
        if format := query_parameter(request, "format"):
            values = entries.order_by("pk").values_list("pk", "at", "actor", "action", "round_slug", "detail")
            rows: Any = ((pk, timezone.localtime(at).isoformat(timespec="seconds"), *rest) for pk, at, *rest in values)
            content = spreadsheet((["number", "when", "who", "action", "round", "detail"], rows), format)
            return attachment(content, f"audit-log.{format}")
    table = LogTable(without_newer_log_lines(request, entries))
    return render(request, "office/log.html", {"form": form, "table": sort_and_page(request, table)})
