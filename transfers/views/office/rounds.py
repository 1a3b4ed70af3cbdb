"""A round's page in the office, and the steps that move it on."""

from functools import partial
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from accounts.views import signed_in_user
from schools.reading.source import Source
from transfers.common import jobs, jurisdiction
from transfers.common.turnout import roster_totals, turnout_by_district, yet_to_answer
from transfers.joining.next_round import start_next_round
from transfers.joining.office_entries import describe_flagged_posts, moves_in_jurisdiction
from transfers.joining.progress import progress_of, stages_of
from transfers.joining.whereabouts import whereabouts
from transfers.messaging.office_outbox import UNDELIVERED, is_stuck, visible_messages
from transfers.models import Mail, Objection, Round, Run
from transfers.people.slips import needing_slips
from transfers.preparing import draft_settings, drafts, emptiest_first, opening
from transfers.preparing.counts import largest_gaps, set_list_is_public
from transfers.preparing.deadlines import far_deadline_warning, move_deadline
from transfers.preparing.identified_teachers import is_identified, readiness_of
from transfers.preparing.overlap import doubled_orders, overfilled_posts, overlaps_of
from transfers.preparing.reach_warnings import warning_for_rules_in_force
from transfers.results import closing
from transfers.views.access import ADMINISTRATORS, ALL_STAFF, for_staff
from transfers.views.responses import page_of, query_parameter

from .acting import act, one_save_at_a_time, posted
from .edit_form import EditForm
from .forms import CloseForm, DeadlineForm, ListForm, NewRoundForm, OverlapForm, ReasonForm, SettingsForm, local_time
from .next_round_form import NextRoundForm


@for_staff(ALL_STAFF)
def all_rounds(request: HttpRequest) -> HttpResponse:
    return render(request, "office/rounds.html", {"rounds": Round.objects.all()})


@for_staff(ALL_STAFF)
def overview(request: HttpRequest, round: Round) -> HttpResponse:
    user = signed_in_user(request)
    teachers = jurisdiction.teachers_in_jurisdiction(user, round)
    context: dict[str, Any] = {"round": round, "districts": jurisdiction.districts_in_jurisdiction(user, round)}
    if round.state == Round.State.DRAFT:
        context |= {
            "blockers": opening.blockers(round),
            "readiness": readiness_of(round),
            "upload": round.uploads.defer("preview", "problems").first(),
            "totals": roster_totals(jurisdiction.posts_in_jurisdiction(user, round), teachers),
            "gaps": largest_gaps(jurisdiction.posts_in_jurisdiction(user, round)),
        }
    elif round.state == Round.State.OPEN:
        turnout = turnout_by_district(round, teachers)
        context |= {"turnout": turnout, **{key: sum(row[key] for row in turnout) for key in ("answered", "eligible")}}
        context["named_waiting"] = (
            round.redeploy and yet_to_answer(round, teachers).filter(is_identified(round)).count()
        )
    elif round.state == Round.State.CLOSED:
        context |= {"job": Run.objects.get(round=round), "worker_is_alive": jobs.worker_is_alive()}
    elif round.state == Round.State.PUBLISHED:
        context |= {"doubled": len(doubled_orders(round, teachers)), "overfilled": overfilled_posts(round)}
        context |= {
            "progress": progress_of(round),
            "turns": round.chains and stages_of(round),
            "flagged": describe_flagged_posts(round),
            "reported": moves_in_jurisdiction(user, round).filter(status__reported_on__isnull=False).count(),
            "grievances": jurisdiction.objections_in_jurisdiction(user, round)
            .filter(state=Objection.State.WAITING)
            .count(),
        }
    if round.state in (Round.State.DRAFT, Round.State.OPEN):
        context["objections"] = (
            jurisdiction.objections_in_jurisdiction(user, round).filter(state=Objection.State.WAITING).count()
        )
        context["need_slips"] = needing_slips(teachers).count()
    context["undelivered"] = (
        visible_messages(user, round).filter(state__in=UNDELIVERED).exclude(kind=Mail.Kind.CODE).count()
    )
    context["outbox_is_stuck"] = is_stuck()
    return render(request, f"office/round_{round.state}.html", context)


@for_staff(ADMINISTRATORS)
def new_round(request: HttpRequest) -> HttpResponse:
    def create(schools: Source, teachers: Source, rules: Source | None, **settings: Any) -> HttpResponse:
        rules = emptiest_first.file_with_emptiest_first(rules) if settings.pop("emptiest_first") else rules
        sources = [source for source in (schools, teachers, rules) if source]
        round = draft_settings.create_with_files(signed_in_user(request), sources, **settings)
        return redirect("office-preview", round.slug)

    return act(request, "new", NewRoundForm(posted(request), request.FILES or None), create)


def _present_settings(round: Round) -> dict[str, Any]:
    return {name: getattr(round, name) for name in drafts.SETTINGS} | {
        "closes_at": local_time(round.closes_at, round.zone),
        "emptiest_first": emptiest_first.has_emptiest_first(round),
    }


@for_staff(ADMINISTRATORS)
def change_settings(request: HttpRequest, round: Round) -> HttpResponse:
    response = _settings_page(request, round=round)
    if request.method == "POST":  # only now, since a worker cannot see the upload until the save is committed
        draft_settings.check_rewritten_rules(round)
    return response


@one_save_at_a_time
def _settings_page(request: HttpRequest, round: Round) -> HttpResponse:
    form = SettingsForm(posted(request), initial=_present_settings(round))
    save = partial(draft_settings.change_settings, signed_in_user(request), round)
    return act(request, "settings", form, save, "Settings saved.", round=round)


@for_staff(ADMINISTRATORS)
@one_save_at_a_time
def discard(request: HttpRequest, round: Round) -> HttpResponse:
    def discard_it() -> HttpResponse:
        drafts.discard_draft(signed_in_user(request), round)
        return redirect("office")

    plans = list(round.studies.only("round", "title", "distances", "hires", "created_at"))
    form = EditForm(posted(request))
    form.depends_on = {"The list of this draft’s plans": ", ".join(f"plan {plan.pk}" for plan in plans)}
    done = f"The draft is discarded. Plans deleted with it: {len(plans):,}." if plans else "The draft is discarded."
    return act(request, "discard", form, discard_it, done, round=round, plans=plans)


@for_staff(ADMINISTRATORS)
def provisional_list(request: HttpRequest, round: Round) -> HttpResponse:
    form = ListForm(posted(request), initial={"is_public": not round.list_is_public})
    done = "The list is public." if form.is_valid() and form.cleaned_data["is_public"] else "The list is taken down."
    return act(request, "list", form, partial(set_list_is_public, signed_in_user(request), round), done, round=round)


@for_staff(ADMINISTRATORS)
def open_round(request: HttpRequest, round: Round) -> HttpResponse:
    overlaps = overlaps_of(round) if round.state == Round.State.DRAFT else []
    form = OverlapForm(posted(request), [overlap.other.slug for overlap in overlaps])

    def open_it(**confirmed: object) -> None:
        opening.open_round(signed_in_user(request), round)

    doubt = far_deadline_warning(round.closes_at, round.zone)
    return act(
        request,
        "open",
        form,
        open_it,
        "The round is open.",
        round=round,
        blockers=opening.blockers(round),
        overlaps=overlaps,
        risks_two_orders=any(overlap.risks_two_orders for overlap in overlaps),
        reach_warning=warning_for_rules_in_force(round),
        doubt=doubt,
        readiness=readiness_of(round),
        gaps=largest_gaps(jurisdiction.posts_in_jurisdiction(signed_in_user(request), round)),
    )


@for_staff(ALL_STAFF)
def two_orders(request: HttpRequest, round: Round) -> HttpResponse:
    pairs = doubled_orders(round, jurisdiction.teachers_in_jurisdiction(signed_in_user(request), round))
    return render(
        request, "office/two_orders.html", {"round": round, "page": page_of(pairs, query_parameter(request, "page"))}
    )


@for_staff(ADMINISTRATORS)
@one_save_at_a_time
def extend(request: HttpRequest, round: Round) -> HttpResponse:
    form = DeadlineForm(posted(request), initial={"closes_at": local_time(round.closes_at, round.zone)})
    action = partial(move_deadline, signed_in_user(request), round)
    with timezone.override(round.zone):
        return act(request, "extend", form, action, "The deadline is changed.", round=round)


@for_staff(ADMINISTRATORS)
def close(request: HttpRequest, round: Round) -> HttpResponse:
    def close_it(understood: bool, reason: str = "") -> None:
        closing.close_round(signed_in_user(request), round, reason=reason)

    form = CloseForm(posted(request))
    deadline = local_time(round.closes_at, round.zone)
    form.depends_on = {"The deadline": f"{deadline:%d %B %Y, %H:%M}" if deadline else ""}
    if round.closes_at and round.is_taking_ticks:
        form.ask_for_reason()
    return act(request, "close", form, close_it, "The round is closed.", round=round)


@for_staff(ADMINISTRATORS)
def retry(request: HttpRequest, round: Round) -> HttpResponse:
    action = partial(closing.retry_run, signed_in_user(request), round)
    return act(request, "retry", forms.Form(posted(request)), action, round=round)


@for_staff(ADMINISTRATORS)
def cancel(request: HttpRequest, round: Round) -> HttpResponse:
    action = partial(closing.cancel_round, signed_in_user(request), round)
    return act(request, "cancel", ReasonForm(posted(request)), action, "The round is cancelled.", round=round)


@for_staff(ADMINISTRATORS)
def next_round(request: HttpRequest, round: Round) -> HttpResponse:
    def start(**settings: Any) -> HttpResponse:
        return redirect("office-round", start_next_round(signed_in_user(request), round, **settings).slug)

    form = NextRoundForm(posted(request), round)
    basis = whereabouts(round).words if round.state == Round.State.PUBLISHED else ""
    return act(request, "next", form, start, f"The new draft is ready. {basis}", round=round, basis=basis)
