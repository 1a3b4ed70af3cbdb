"""Messages to a round's teachers, and acts on their accounts."""

from collections import Counter
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from accounts.views import signed_in_user
from transfers.common import audit, jurisdiction
from transfers.common.formats import n, when
from transfers.common.outbox import sms_is_on, sms_kinds_of, sms_reaches_phones, unreachable
from transfers.messaging import office_outbox
from transfers.messaging.costs import sms_cost
from transfers.models import Channel, Mail, OfficeAct, Round
from transfers.people.office_actions import actions_before_counted_choices
from transfers.views.access import ACTING_STAFF, ADMINISTRATORS, ALL_STAFF, OVERSEERS, for_staff
from transfers.views.responses import attachment, page_of, query_parameter, spreadsheet

from .acting import act, one_save_at_a_time, posted
from .edit_form import EditForm

PER_PAGE = 50


@for_staff(ALL_STAFF)
def outbox(request: HttpRequest, round: Round) -> HttpResponse:
    user = signed_in_user(request)
    visible = office_outbox.visible_messages(user, round)
    held_up = visible.exclude(error="").exclude(state=Mail.State.DROPPED).select_related("user").order_by("-pk")
    context = {
        "round": round,
        "tally": office_outbox.count_by_kind(visible),
        "page": page_of(held_up, query_parameter(request, "page"), PER_PAGE),
        "may_be_sent_again": (*office_outbox.UNDELIVERED, Mail.State.WAITING),
        "troubles": Channel.objects.exclude(trouble=""),
        "is_stuck": office_outbox.is_stuck(),
        "unreachable": unreachable(jurisdiction.teachers_in_jurisdiction(user, round)).count(),
        "sms_is_on": sms_is_on(),
        "sms_reaches_phones": sms_reaches_phones(),
        "sms_kinds": [Mail.Kind(kind).label for kind in round.sms_kinds],
    }
    return render(request, "office/messages.html", context)


@for_staff(ACTING_STAFF)
def send_again(request: HttpRequest, round: Round) -> HttpResponse:
    keys = [int(key) for key in request.POST.getlist("message")[:PER_PAGE] if key.isdecimal() and len(key) < 18]
    wants_all = request.POST.get("do") == "all"
    if not (keys or wants_all):
        messages.warning(request, "You ticked no message, so nothing was sent again. Tick the messages to send.")
    elif queued := office_outbox.send_again(signed_in_user(request), round, None if wants_all else keys):
        messages.success(request, _say_what_was_queued(queued, ticked=len(set(keys)) if not wants_all else 0))
    elif wants_all:
        messages.warning(
            request,
            "No message on this page was queued. A message that may have gone is sent again only if you tick it. "
            "A sign-in code is never sent again: the teacher asks for a new one.",
        )
    else:
        messages.warning(request, "Nothing was queued. The messages that you ticked have gone, or are already queued.")
    return redirect("office-messages", round.slug)


def _say_what_was_queued(queued: int, ticked: int) -> str:
    words = "1 message is queued to go again." if queued == 1 else f"{n(queued)} messages are queued to go again."
    if ticked > queued:
        words += f" You ticked {n(ticked)}. The rest have gone, or were already queued."
    return words


class KindsForm(EditForm):
    def __init__(self, data: Any, round: Round) -> None:
        super().__init__(data, initial={"kinds": round.sms_kinds})
        costs = {kind: sms_cost(round, kind) for kind in sms_kinds_of(round)}
        choices = [
            (kind, f"{Mail.Kind(kind).label}: at most {n(cost.messages)} texts, {n(cost.segments)} segments")
            for kind, cost in costs.items()
        ]
        self.fields["kinds"] = forms.MultipleChoiceField(
            label="Send these by SMS too", choices=choices, required=False, widget=forms.CheckboxSelectMultiple
        )


@for_staff(ADMINISTRATORS)
@one_save_at_a_time
def sms_kinds(request: HttpRequest, round: Round) -> HttpResponse:
    def choose(kinds: list[str]) -> HttpResponse:
        office_outbox.choose_sms_kinds(signed_in_user(request), round, kinds)
        return redirect("office-messages", round.slug)

    return act(request, "sms_kinds", KindsForm(posted(request), round), choose, "Saved.", round=round)


@for_staff(ADMINISTRATORS)
def invite(request: HttpRequest, round: Round) -> HttpResponse:
    invited = round.mails.filter(kind=Mail.Kind.INVITATION, channel="email").values("user")
    emails = (
        jurisdiction.teachers_in_jurisdiction(signed_in_user(request), round)
        .exclude(user__email="")
        .exclude(user__in=invited)
        .count()
    )
    action = partial(office_outbox.invite, signed_in_user(request), round)
    done = "The invitations are on their way."
    return act(request, "invite", forms.Form(posted(request)), action, done, round=round, emails=emails)


@for_staff(OVERSEERS)
def acts(request: HttpRequest, round: Round) -> HttpResponse:
    found = actions_before_counted_choices(round)
    if format := query_parameter(request, "format"):
        headings = ["officer", "employee_id", "name", "act", "at", "had_signed_in_before", "counted_save", "on_paper"]
        fields = ("actor", "user__username", "user__name", "kind", "at", "had_signed_in", "saved_at", "on_paper")
        rows = (
            (
                actor,
                who.upper(),
                name,
                OfficeAct.Kind(kind).label,
                when(at, round),
                _yes(had),
                when(saved, round),
                _yes(paper),
            )
            for actor, who, name, kind, at, had, saved, paper in found.values_list(*fields)
        )
        content = spreadsheet((headings, rows), format)
        audit.record(signed_in_user(request), "office acts exported", round)
        return attachment(content, f"{round.slug}-office-acts.{format}")
    by_officer = Counter(actor for actor, _ in set(found.values_list("actor", "user")))
    found = found.filter(actor=officer) if (officer := query_parameter(request, "who")) else found
    page = page_of(found, query_parameter(request, "page"), PER_PAGE)
    return render(request, "office/acts.html", {"round": round, "officers": by_officer.most_common(), "page": page})


def _yes(is_so: bool) -> str:
    return "yes" if is_so else "no"
