"""Searching and exporting the security log."""

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from accounts.models import SecurityEvent
from transfers.views.access import OVERSEERS, for_staff
from transfers.views.responses import DateField, attachment, paged, query, spreadsheet

MOST_EXPORTED = 500_000
LOOKUPS = {
    "account": "user__username__iexact",
    "kind": "kind",
    "address": "address__startswith",
    "detail": "detail__icontains",
    "since": "at__date__gte",
    "until": "at__date__lte",
}


class Search(forms.Form):
    account = forms.CharField(label="Employee id or staff email", required=False)
    kind = forms.ChoiceField(label="Event", required=False, choices=[("", "Any"), *SecurityEvent.Kind.choices])
    address = forms.CharField(label="Address begins", required=False)
    detail = forms.CharField(label="Detail holds", required=False)
    since = DateField(required=False)
    until = DateField(required=False)


class Events(tables.Table):
    at = tables.DateTimeColumn(format="j M Y, H:i:s T", verbose_name="When")
    kind = tables.Column("Event")
    account = tables.Column(accessor="user__username")
    address = tables.Column()
    times = tables.Column()
    detail = tables.Column()


@for_staff(OVERSEERS)
def security_log(request: HttpRequest) -> HttpResponse:
    form, events = Search(request.GET), SecurityEvent.objects.none()
    if form.is_valid():
        events = SecurityEvent.objects.filter(**{LOOKUPS[k]: value for k, value in form.cleaned_data.items() if value})
        if (format := query(request, "format")) and events.count() > MOST_EXPORTED:
            messages.error(request, f"That is over {MOST_EXPORTED:,} lines. Download a shorter period at a time.")
        elif format:
            values = events.order_by("pk").values_list("at", "kind", "user__username", "address", "times", "detail")
            rows = ((timezone.localtime(at).isoformat(timespec="seconds"), *rest) for at, *rest in values)
            content = spreadsheet((["when", "event", "account", "address", "times", "detail"], rows), format)
            return attachment(content, f"security-log.{format}")
    table = Events(events.select_related("user").order_by("-pk"), orderable=False)
    return render(request, "office/log.html", {"form": form, "table": paged(request, table), "title": "Security log"})
