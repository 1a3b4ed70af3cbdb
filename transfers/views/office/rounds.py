"""A round's own page in the office, and the pages that move the round on.

A round goes from draft to open to closed to published, unless it is cancelled. These views seldom check its state. The
functions that they call do so under a lock, and raise Refused, which the page then shows as an error.

`for_staff` admits only staff with the given roles, and turns the slug in the address into the `round` argument.
`locked_during_post` locks the round during a POST, so that nothing changes between the view's reading and its saving.
`handle_form_page(request, template, form, action, success_message)` shows the form, and on a valid POST calls `action`
with the cleaned fields as keywords. A refusal becomes an error on the form, and an action that returns no response
leads to the round's page.

A form's `depends_on` holds, by label, what its page relied on. The POST is refused if any of that has changed since.
"""

from functools import partial
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.functional import SimpleLazyObject

from accounts.models import User
from accounts.views import signed_in_user
from schools.models import Teacher
from schools.reading.source import Source
from transfers.common import jobs, jurisdiction, long_requests
from transfers.common.turnout import roster_totals, teachers_yet_to_choose, turnout_by_district
from transfers.joining.current_balances import flagged_posts_for
from transfers.joining.next_round import start_next_round
from transfers.joining.order_permissions import moves_in_jurisdiction
from transfers.joining.progress import progress_of, stages_of
from transfers.joining.whereabouts import whereabouts
from transfers.messaging.office_outbox import UNDELIVERED, is_stuck, visible_messages
from transfers.models import Mail, Objection, Round, Run
from transfers.people.slips import needing_slips
from transfers.preparing import draft_settings, drafts, emptiest_first, opening, uploads
from transfers.preparing.claims.finding import claims_in_jurisdiction, unverified
from transfers.preparing.claims.verifying import unverified_by_column
from transfers.preparing.counts import largest_gaps, set_list_is_public
from transfers.preparing.deadlines import far_deadline_warning, move_deadline
from transfers.preparing.due_teachers import is_due
from transfers.preparing.identified_teachers import is_identified, readiness_of
from transfers.preparing.overlap import orders_with_rivals, overfilled_posts, overlaps_of
from transfers.preparing.reach_warnings import warning_for_rules_in_force
from transfers.preparing.waiting_uploads import waiting_in
from transfers.results import approval, closing
from transfers.views.access import ADMINISTRATORS, ALL_STAFF, for_staff
from transfers.views.responses import page_of, query_parameter

from .edit_form import EditForm
from .form_fields import local_time
from .form_pages import handle_form_page, locked_during_post, posted_data
from .next_round_form import NextRoundForm
from .round_forms import (
    CloseForm,
    DeadlineForm,
    NewRoundForm,
    OverlapForm,
    ProvisionalListForm,
    ReasonForm,
    SettingsForm,
)


@for_staff(ALL_STAFF)
def all_rounds(request: HttpRequest) -> HttpResponse:
    """Show any member of staff the office's front page, which lists every round."""
    return render(request, "office/rounds.html", {"rounds": Round.objects.all()})


@for_staff(ALL_STAFF)
def overview(request: HttpRequest, round: Round) -> HttpResponse:
    """Show any member of staff where a round stands, and what needs doing. Each state has a template of its own."""
    user = signed_in_user(request)
    teachers = jurisdiction.teachers_in_jurisdiction(user, round)
    context: dict[str, Any] = {"round": round, "districts": jurisdiction.districts_in_jurisdiction(user, round)}
    if round.state == Round.State.DRAFT:
        context |= _draft_context(user, round, teachers)
    elif round.state == Round.State.OPEN:
        context |= _open_context(round, teachers)
    elif round.state == Round.State.CLOSED:
        # A `Run` is the job that solves and publishes the round.
        context |= {"job": Run.objects.get(round=round), "worker_is_alive": jobs.worker_is_alive()}
        context["may_approve"] = not approval.why_she_cannot_decide(user, round)
    elif round.state == Round.State.PUBLISHED:
        context |= _published_context(user, round, teachers)
    if round.state in (Round.State.DRAFT, Round.State.OPEN):
        context["objections"] = _count_undecided_objections(user, round)
        context["need_slips"] = needing_slips(teachers).count()  # teachers who have no other way to sign in
    # Sign-in codes are not counted, since the office never sends one again: the teacher asks for a new one.
    undelivered = visible_messages(user, round).filter(state__in=UNDELIVERED).exclude(kind=Mail.Kind.CODE)
    context["undelivered"] = undelivered.count()
    context["outbox_is_stuck"] = is_stuck()  # whether messages have stopped going out, for any round
    context["has_mailings"] = round.mailings.exists()  # messages that a worker has yet to add to the outbox
    context["long_action"] = long_requests.pending_action(round)  # such as opening, which a worker has yet to finish
    return render(request, f"office/round_{round.state}.html", context)


def _draft_context(user: User, round: Round, teachers: QuerySet[Teacher]) -> dict[str, Any]:
    """Return what a draft's page shows: what stops it from opening, its waiting uploads, and figures to check."""
    return {
        "blockers": opening.blockers(round),
        "readiness": readiness_of(round),  # counts of those identified as surplus, or None if nobody can be
        "unverified_claims": unverified(claims_in_jurisdiction(user, round)).count(),
        "waiting": waiting_in(round),  # the files and the rules that wait to be confirmed
        "totals": roster_totals(jurisdiction.posts_in_jurisdiction(user, round), teachers),
        # These are the posts with the largest surpluses and shortages, where a misread column shows first.
        "gaps": largest_gaps(jurisdiction.posts_in_jurisdiction(user, round)),
    }


def _open_context(round: Round, teachers: QuerySet[Teacher]) -> dict[str, Any]:
    """Return what an open round's page shows: how many of these teachers have saved choices, by district and in all."""
    turnout = turnout_by_district(round, teachers)
    identified_yet_to_choose = 0
    if round.redeploy:  # the rules identify surplus teachers, who can be moved even if they choose nothing
        identified_yet_to_choose = teachers_yet_to_choose(round, teachers).filter(is_identified(round)).count()
    due_yet_to_choose = teachers_yet_to_choose(round, teachers).filter(is_due(round)).count() if round.due_rules else 0
    return {
        "turnout": turnout,
        "answered": sum(district["answered"] for district in turnout),
        "eligible": sum(district["eligible"] for district in turnout),  # the teachers who may choose
        "identified_yet_to_choose": identified_yet_to_choose,
        "due_yet_to_choose": due_yet_to_choose,
    }


def _published_context(user: User, round: Round, teachers: QuerySet[Teacher]) -> dict[str, Any]:
    """Return what a published round's page shows: how far its transfer orders have got, and what needs attention."""
    return {
        # These two are clashes with other rounds: orders that have a rival, and posts that are sent too many teachers.
        "two_orders_count": len(orders_with_rivals(round, teachers)),
        "overfilled": overfilled_posts(round),
        "progress": progress_of(round),
        "stages": stages_of(round) if round.chains else None,  # how many are needed without a moving day, and with one
        "flagged": flagged_posts_for(user, round),  # the posts that will end outside their bounds
        # These teachers say that they have joined, and the office has not yet recorded or rejected that.
        "reported": moves_in_jurisdiction(user, round).filter(status__reported_on__isnull=False).count(),
        "grievances": _count_undecided_objections(user, round),
    }


def _count_undecided_objections(user: User, round: Round) -> int:
    """Count the objections and grievances in the user's jurisdiction that wait for a decision."""
    return jurisdiction.objections_in_jurisdiction(user, round).filter(state=Objection.State.WAITING).count()


@for_staff(ADMINISTRATORS)
def new_round(request: HttpRequest) -> HttpResponse:
    """Ask an administrator for a new round's settings and files. On POST, create the draft and go to its preview."""

    def create(schools: Source, teachers: Source, rules: Source | None, **settings: Any) -> HttpResponse:
        if settings.pop("emptiest_first"):  # this checkbox is not stored, but written into the rules file
            rules = emptiest_first.file_with_emptiest_first(rules)
        sources = [source for source in (schools, teachers, rules) if source]
        round = draft_settings.create_with_files(signed_in_user(request), sources, **settings)
        return redirect("office-preview", round.slug)

    return handle_form_page(request, "new", NewRoundForm(posted_data(request), request.FILES or None), create)


def _stored_settings(round: Round) -> dict[str, Any]:
    """Return a draft's settings, as the initial values of a `SettingsForm`."""
    settings = {name: getattr(round, name) for name in drafts.SETTINGS}
    settings["closes_at"] = local_time(round.closes_at, round.zone)
    settings["emptiest_first"] = emptiest_first.has_emptiest_first(round)
    return settings


@for_staff(ADMINISTRATORS)
def change_settings(request: HttpRequest, round: Round) -> HttpResponse:
    """Show an administrator a draft's settings, and save them on POST."""
    response = _settings_page(request, round=round)
    if request.method == "POST":
        # Some settings change the preview of an upload that waits to be confirmed, so a worker must check it again. The
        # worker is started only now, since it cannot see the change until the save is committed.
        uploads.start_unstarted_work(round)
    return response


@locked_during_post
def _settings_page(request: HttpRequest, round: Round) -> HttpResponse:
    """Show or save the settings form. It is apart from `change_settings` so that its transaction ends first."""
    form = SettingsForm(posted_data(request), initial=_stored_settings(round), draft=round)
    save = partial(draft_settings.change_settings, signed_in_user(request), round)
    return handle_form_page(request, "settings", form, save, "Settings saved.", round=round)


@for_staff(ADMINISTRATORS)
@locked_during_post
def discard(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask an administrator to confirm, and on POST delete the draft with its roster and its plan sets."""

    def discard_draft() -> HttpResponse:
        drafts.discard_draft(signed_in_user(request), round)
        return redirect("office")

    plan_sets = list(round.studies.only("round", "title", "distances", "hires", "created_at"))
    form = EditForm(posted_data(request))
    # A plan set that was made after the page was shown must not be deleted unseen.
    form.depends_on = {"The list of this draft’s plans": ", ".join(f"plan {plan_set.pk}" for plan_set in plan_sets)}
    success_message = "The draft is discarded."
    if plan_sets:
        success_message = f"The draft is discarded. Plans deleted with it: {len(plan_sets):,}."
    return handle_form_page(request, "discard", form, discard_draft, success_message, round=round, plans=plan_sets)


@for_staff(ADMINISTRATORS)
def provisional_list(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask an administrator to confirm, and on POST publish a draft's list of posts and counts, or take it down."""
    form = ProvisionalListForm(posted_data(request), initial={"is_public": not round.list_is_public})
    is_being_published = form.is_valid() and form.cleaned_data["is_public"]
    success_message = "The list is public." if is_being_published else "The list is taken down."
    action = partial(set_list_is_public, signed_in_user(request), round)
    return handle_form_page(request, "list", form, action, success_message, round=round)


@for_staff(ADMINISTRATORS)
@locked_during_post
def open_round(request: HttpRequest, round: Round) -> HttpResponse:
    """Show an administrator what to check before a draft opens, and on POST open it for teachers' choices."""
    overlaps = overlaps_of(round) if round.state == Round.State.DRAFT else []
    unverified_claims = unverified(round.claims.all()).count() if round.state == Round.State.DRAFT else 0
    form = OverlapForm(posted_data(request), [overlap.other.slug for overlap in overlaps], unverified_claims)
    form.depends_on = {"What would be frozen": opening.draft_digest(round)}
    if unverified_claims:
        form.depends_on["Claims that are not verified"] = str(unverified_claims)

    def open_draft(count_unverified_claims: bool | None = None, **_confirmation: object) -> None:
        """Open the round. The form has already checked the tick that accepts any overlaps."""
        opening.open_round(signed_in_user(request), round, count_unverified_claims)

    return handle_form_page(
        request,
        "open",
        form,
        open_draft,
        "The round is open.",
        round=round,
        blockers=opening.blockers(round),  # a message for each reason why it cannot open yet
        overlaps=overlaps,
        unverified_claims=unverified_claims,
        unverified_by_column=unverified_by_column(round) if unverified_claims else (),
        risks_two_orders=any(overlap.risks_two_orders for overlap in overlaps),
        # This is about teachers with no school in reach. It is lazy, since it is slow and a valid POST shows no page.
        reach_warning=SimpleLazyObject(partial(warning_for_rules_in_force, round)),
        deadline_warning=far_deadline_warning(round.closes_at, round.zone),  # if it is more than a year away
        readiness=readiness_of(round),
        gaps=largest_gaps(jurisdiction.posts_in_jurisdiction(signed_in_user(request), round)),
    )


@for_staff(ALL_STAFF)
def two_orders(request: HttpRequest, round: Round) -> HttpResponse:
    """Show any member of staff each of this round's transfer orders that has a rival, paired with that rival."""
    pairs = orders_with_rivals(round, jurisdiction.teachers_in_jurisdiction(signed_in_user(request), round))
    return render(
        request, "office/two_orders.html", {"round": round, "page": page_of(pairs, query_parameter(request, "page"))}
    )


@for_staff(ADMINISTRATORS)
@locked_during_post
def change_deadline(request: HttpRequest, round: Round) -> HttpResponse:
    """Show an administrator an open round's deadline, and on POST move it later or earlier."""
    form = DeadlineForm(posted_data(request), initial={"closes_at": local_time(round.closes_at, round.zone)})
    action = partial(move_deadline, signed_in_user(request), round)
    with timezone.override(round.zone):  # so that the typed time is read by the round's clocks
        return handle_form_page(request, "extend", form, action, "The deadline is changed.", round=round)


@for_staff(ADMINISTRATORS)
def close(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask an administrator to confirm, and on POST close the round, which starts the job that solves it."""

    def close_round(understood: bool, reason: str = "") -> None:
        """Close the round. `understood` is a checkbox that the form has already required to be ticked.

        `reason` is the public reason for closing before the deadline.
        """
        closing.close_round(signed_in_user(request), round, reason=reason)

    form = CloseForm(posted_data(request))
    deadline = local_time(round.closes_at, round.zone)
    form.depends_on = {"The deadline": f"{deadline:%d %B %Y, %H:%M}" if deadline else ""}
    is_before_deadline = round.closes_at and round.is_taking_ticks
    if is_before_deadline:
        form.ask_for_reason()
    return handle_form_page(request, "close", form, close_round, "The round is closed.", round=round)


@for_staff(ADMINISTRATORS)
def retry_solving(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask an administrator to confirm, and on POST run a closed round's failed job again."""
    action = partial(closing.retry_run, signed_in_user(request), round)
    return handle_form_page(request, "retry", forms.Form(posted_data(request)), action, round=round)


@for_staff(ADMINISTRATORS)
def cancel(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask an administrator for a reason, and on POST cancel an open or closed round."""
    action = partial(closing.cancel_round, signed_in_user(request), round)
    return handle_form_page(
        request, "cancel", ReasonForm(posted_data(request)), action, "The round is cancelled.", round=round
    )


@for_staff(ADMINISTRATORS)
def next_round(request: HttpRequest, round: Round) -> HttpResponse:
    """Ask an administrator for the next round's settings, and on POST make its draft from this round's roster."""

    def create_draft(**settings: Any) -> HttpResponse:
        draft = start_next_round(signed_in_user(request), round, **settings)
        return redirect("office-round", draft.slug)

    form = NextRoundForm(posted_data(request), round)
    # This note says how the new roster decides which school each transferred teacher is now at.
    roster_note = whereabouts(round).words if round.state == Round.State.PUBLISHED else ""
    success_message = f"The new draft is ready. {roster_note}"
    return handle_form_page(request, "next", form, create_draft, success_message, round=round, roster_note=roster_note)
