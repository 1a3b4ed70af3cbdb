"""Searching and exporting the security log."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from accounts.lookup import find_account
from accounts.models import SecurityEvent
from schools.models import Teacher
from transfers.views.access import OVERSEERS, for_staff
from transfers.views.responses import (
    DateField,
    attachment,
    query_parameter,
    sort_and_page,
    spreadsheet,
    without_newer_log_lines,
)

MOST_EXPORTED = 500_000
LOOKUPS = {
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


def _events_matching(search: dict[str, Any]) -> QuerySet[SecurityEvent]:
    filters = {lookup: search[name] for name, lookup in LOOKUPS.items() if search[name]}
    events = SecurityEvent.objects.filter(**filters)
    return events.filter(_concerns(search["account"])) if search["account"] else events


def _concerns(typed: str) -> Q:
    """Match the lines of this account, and those in which staff opened her records."""
    employee_ids = {typed}
    condition = Q(user__username__iexact=typed)
    if account := find_account(typed, fields=("username", "email")):
        condition |= Q(user=account)
        # A round that was opened before her id was corrected still has the old one.
        employee_ids.update(Teacher.objects.filter(user=account).values_list("employee_id", flat=True))
    for employee_id in employee_ids:
        condition |= Q(detail__istartswith=f"{employee_id} /")
    return condition


@for_staff(OVERSEERS)
def security_log(request: HttpRequest) -> HttpResponse:
    form, events = Search(request.GET), SecurityEvent.objects.none()
    if form.is_valid():
        events = _events_matching(form.cleaned_data)
        if (format := query_parameter(request, "format")) and events.count() > MOST_EXPORTED:
            messages.error(request, f"That is over {MOST_EXPORTED:,} lines. Download a shorter period at a time.")
        elif format:
            values = events.order_by("pk").values_list("at", "kind", "user__username", "address", "times", "detail")
            rows = ((timezone.localtime(at).isoformat(timespec="seconds"), *rest) for at, *rest in values)
            content = spreadsheet((["when", "event", "account", "address", "times", "detail"], rows), format)
            return attachment(content, f"security-log.{format}")
    events = without_newer_log_lines(request, events)
    table = Events(events.select_related("user").order_by("-pk"), orderable=False)
    return render(
        request, "office/log.html", {"form": form, "table": sort_and_page(request, table), "title": "Security log"}
    )
