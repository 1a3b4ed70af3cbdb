"""The page that searches and exports the security log, which records sign-ins and who opened personal records."""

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

MOST_EXPORTED = 500_000  # events in one download
# For each field of the search form but `account`, the database lookup that it filters by.
LOOKUPS = {
    "kind": "kind",
    "address": "address__startswith",
    "detail": "detail__icontains",
    "since": "at__date__gte",
    "until": "at__date__lte",
}


class SecurityLogFilter(forms.Form):
    """A search of the security log. A field that is left empty matches every event."""

    account = forms.CharField(label="Employee id or staff email", required=False)
    kind = forms.ChoiceField(label="Event", required=False, choices=[("", "Any"), *SecurityEvent.Kind.choices])
    address = forms.CharField(label="Address begins", required=False)
    detail = forms.CharField(label="Detail holds", required=False)
    since = DateField(required=False)
    until = DateField(required=False)


class SecurityLogTable(tables.Table):
    """The events of the security log. An event's `address` is the IP address from which it came."""

    at = tables.DateTimeColumn(format="j M Y, H:i:s T", verbose_name="When")
    kind = tables.Column("Event")
    account = tables.Column(accessor="user__username")
    address = tables.Column()
    times = tables.Column()  # how often the event happened within an hour from `at`
    detail = tables.Column()


def _events_matching(search: dict[str, Any]) -> QuerySet[SecurityEvent]:
    """Return the events that match the cleaned data of a `SecurityLogFilter`."""
    filters = {lookup: search[name] for name, lookup in LOOKUPS.items() if search[name]}
    events = SecurityEvent.objects.filter(**filters)
    if search["account"]:
        events = events.filter(_about_account(search["account"]))
    return events


def _about_account(typed: str) -> Q:
    """Return the filter for an account's own events, and for those in which staff opened its holder's records.

    `typed` is an employee id, which is a teacher's username, or an email. An event of the second kind belongs to the
    staff member's account, and names the teacher only in its detail: "<employee id> /<page's address>".
    """
    employee_ids = {typed}
    condition = Q(user__username__iexact=typed)
    if account := find_account(typed, fields=("username", "email")):
        condition |= Q(user=account)
        # A round that was opened before the teacher's id was corrected still has the old one.
        employee_ids.update(Teacher.objects.filter(user=account).values_list("employee_id", flat=True))
    for employee_id in employee_ids:
        condition |= Q(detail__istartswith=f"{employee_id} /")
    return condition


@for_staff(OVERSEERS)
def security_log(request: HttpRequest) -> HttpResponse:
    """Show an administrator or an auditor the events that match a search, or send them as a file.

    The file is asked for with `?format=csv` or `?format=xlsx`.
    """
    form = SecurityLogFilter(request.GET)
    events = SecurityEvent.objects.none()
    if form.is_valid():
        events = _events_matching(form.cleaned_data)
        if format := query_parameter(request, "format"):
            if events.count() <= MOST_EXPORTED:
                return _download_events(events, format)
            messages.error(request, f"That is over {MOST_EXPORTED:,} lines. Download a shorter period at a time.")
    # Events logged since the first page was shown are left out of later pages, where they would push rows along.
    events = without_newer_log_lines(request, events)
    table = SecurityLogTable(events.select_related("user").order_by("-pk"), orderable=False)
    return render(
        request, "office/log.html", {"form": form, "table": sort_and_page(request, table), "title": "Security log"}
    )


def _download_events(events: QuerySet[SecurityEvent], format: str) -> HttpResponse:
    """Return the events as a spreadsheet, oldest first."""
    stored_rows = events.order_by("pk").values_list("at", "kind", "user__username", "address", "times", "detail")
    rows = (
        (timezone.localtime(logged_at).isoformat(timespec="seconds"), *other_cells)
        for logged_at, *other_cells in stored_rows
    )
    content = spreadsheet((["when", "event", "account", "address", "times", "detail"], rows), format)
    return attachment(content, f"security-log.{format}")
