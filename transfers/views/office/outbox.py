"""The pages about the emails and SMS texts that a round sends to its teachers.

There is also the list, for auditors, of teachers whose choices were saved after staff had accessed their accounts.

A message is undelivered if it failed, or if it was handed over and no reply came, so that it may have gone. It is
dropped if it became outdated before it was sent.

`for_staff` admits only staff with the given roles, and turns the slug in the address into the `round` argument.
`handle_form_page(request, template, form, action, success_message)` shows the form, and on a valid POST calls `action`
with the cleaned fields as keywords. A refusal becomes an error on the form, and an action that returns no response
leads to the round's page.
"""

from collections import Counter
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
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

from .edit_form import EditForm
from .form_pages import handle_form_page, locked_during_post, posted_data, ticked_keys

PER_PAGE = 50


@for_staff(ALL_STAFF)
def outbox(request: HttpRequest, round: Round) -> HttpResponse:
    """Show any member of staff the counts of the round's messages, and list the messages that have met an error."""
    user = signed_in_user(request)
    visible = office_outbox.visible_messages(user, round)
    with_errors = visible.exclude(error="").exclude(state=Mail.State.DROPPED).select_related("user").order_by("-pk")
    context = {
        "round": round,
        "tally": office_outbox.count_by_kind(visible),
        "page": page_of(with_errors, query_parameter(request, "page"), PER_PAGE),
        # Messages in these states get a checkbox. A waiting one is listed only if it met an error and awaits a retry.
        "may_be_sent_again": (*office_outbox.UNDELIVERED, Mail.State.WAITING),
        "troubles": Channel.objects.exclude(trouble=""),  # the channels, email or SMS, that are failing as a whole
        "is_stuck": office_outbox.is_stuck(),  # whether messages have stopped going out, for any round
        # These teachers have no email or mobile number that works.
        "unreachable": unreachable(jurisdiction.teachers_in_jurisdiction(user, round)).count(),
        "sms_is_on": sms_is_on(),
        "sms_reaches_phones": sms_reaches_phones(),  # false for a trial gateway that only writes texts to files
        "sms_kinds": [Mail.Kind(kind).label for kind in round.sms_kinds],
    }
    return render(request, "office/messages.html", context)


@for_staff(ACTING_STAFF)
def send_again(request: HttpRequest, round: Round) -> HttpResponse:
    """Queue again the messages that an administrator or an officer ticked on the outbox page, or all that failed."""
    ticked = ticked_keys(request, field_name="message", limit=PER_PAGE)  # the messages' primary keys
    wants_all = request.POST.get("do") == "all"
    if not (ticked or wants_all):
        messages.warning(request, "You ticked no message, so nothing was sent again. Tick the messages to send.")
        return redirect("office-messages", round.slug)

    # The count leaves out messages about amendments that this user may not see, since they show who chose a school.
    queued_count = office_outbox.send_again(signed_in_user(request), round, keys=None if wants_all else ticked)
    if queued_count:
        ticked_count = 0 if wants_all else len(set(ticked))
        messages.success(request, _describe_what_was_queued(queued_count, ticked_count))
    elif wants_all:
        messages.warning(
            request,
            "No message on this page was queued. A message that may have gone is sent again only if you tick it. "
            "A sign-in code is never sent again: the teacher asks for a new one.",
        )
    else:
        messages.warning(request, "Nothing was queued. The messages that you ticked have gone, or are already queued.")
    return redirect("office-messages", round.slug)


def _describe_what_was_queued(queued_count: int, ticked_count: int) -> str:
    """Say how many messages will be sent again, and why that is fewer than were ticked, if it is."""
    if queued_count == 1:
        description = "1 message is queued to go again."
    else:
        description = f"{n(queued_count)} messages are queued to go again."
    if ticked_count > queued_count:
        description += f" You ticked {n(ticked_count)}. The rest have gone, or were already queued."
    return description


class SmsKindsForm(EditForm):
    """The kinds of message that a round sends by SMS as well as by email, each shown with the most it could cost.

    As an `EditForm`, it does not overwrite what someone else saved while its page was open.
    """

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
@locked_during_post
def sms_kinds(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask an administrator which kinds of message should also go by SMS, and save her choice on POST.

    `locked_during_post` locks the round during a POST, so that nothing changes between the view's reading and its
    saving.
    """

    def save(kinds: list[str]) -> HttpResponse:
        office_outbox.choose_sms_kinds(signed_in_user(request), round, kinds)
        return redirect("office-messages", round.slug)

    form = SmsKindsForm(posted_data(request), round)
    return handle_form_page(request, "sms_kinds", form, save, "Saved.", round=round)


@for_staff(ADMINISTRATORS)
def invite(request: HttpRequest, round: Round) -> HttpResponse:
    """Show an administrator how many teachers have had no email invitation, and on POST invite all not yet invited."""
    user = signed_in_user(request)
    # Only emails are counted for the page, but the action invites by SMS too, where the round sends those.
    invited_users = round.mails.filter(kind=Mail.Kind.INVITATION, channel="email").values("user")
    teachers_with_email = jurisdiction.teachers_in_jurisdiction(user, round).exclude(user__email="")
    email_count = teachers_with_email.exclude(user__in=invited_users).count()
    form = forms.Form(posted_data(request))
    action = partial(office_outbox.invite, user, round)
    success_message = "The invitations are on their way."
    return handle_form_page(request, "invite", form, action, success_message, round=round, emails=email_count)


@for_staff(OVERSEERS)
def office_actions(request: HttpRequest, round: Round) -> HttpResponse:
    """Show an administrator or an auditor the actions by which staff could have set a teacher's choices.

    These are slips and changes of contacts that came before her last submission, and a paper form that is itself her
    last submission. Either of the first two could have let an officer sign in as the teacher.

    `?who=` keeps one officer's actions, and `?format=` sends them all as a spreadsheet.
    """
    actions = actions_before_counted_choices(round)
    if format := query_parameter(request, "format"):
        return _download_office_actions(request, round, actions, format)
    officer_and_teacher_pairs = set(actions.values_list("actor", "user"))
    teachers_per_officer = Counter(officer for officer, _ in officer_and_teacher_pairs)
    if chosen_officer := query_parameter(request, "who"):
        actions = actions.filter(actor=chosen_officer)
    page = page_of(actions, query_parameter(request, "page"), PER_PAGE)
    context = {"round": round, "officers": teachers_per_officer.most_common(), "page": page}
    return render(request, "office/acts.html", context)


def _download_office_actions(request: HttpRequest, round: Round, actions: QuerySet[Any], format: str) -> HttpResponse:
    """Return a spreadsheet with a row for each action, which also says when the teacher's choices were last saved."""
    headings = ["officer", "employee_id", "name", "act", "at", "had_signed_in_before", "counted_save", "on_paper"]
    # `had_signed_in` says whether she had ever signed in before the action. The last two are about her last submission.
    fields = ("actor", "user__username", "user__name", "kind", "at", "had_signed_in", "saved_at", "on_paper")
    rows = (
        (
            officer,
            username.upper(),  # a teacher's username is her employee id in lower case
            name,
            OfficeAct.Kind(kind).label,
            when(acted_at, round),  # as text, in the round's time zone
            _yes_or_no(had_signed_in),
            when(saved_at, round),
            _yes_or_no(on_paper),
        )
        for officer, username, name, kind, acted_at, had_signed_in, saved_at, on_paper in actions.values_list(*fields)
    )
    content = spreadsheet((headings, rows), format)
    audit.record(signed_in_user(request), "office acts exported", round)
    return attachment(content, f"{round.slug}-office-acts.{format}")


def _yes_or_no(is_true: bool) -> str:
    return "yes" if is_true else "no"
