"""A teacher's own page in a round: her record, what to do next, and at the end her result."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from config.prepared import Prepared
from schools.models import Teacher
from transfers.choosing.amendments import amendments_affecting
from transfers.choosing.candidates import candidates_for
from transfers.choosing.ranked_choices import saved_ranking
from transfers.choosing.remain_answers import remain_answer
from transfers.choosing.submissions import participation_of
from transfers.common.guards import Refused
from transfers.joining.ledger import LAPSED, STAYED
from transfers.joining.neighbours import ring_of
from transfers.joining.papers import orders_pdf
from transfers.joining.stored import is_followed, standing_from, standing_of
from transfers.joining.teachers import (
    last_day_for_grievances,
    may_report,
    raise_grievance,
    report_joining,
    takes_grievances,
)
from transfers.mechanism.model import Outcome
from transfers.models import Move, Objection, OfficeAct, Round
from transfers.people.office_actions import actions_to_show
from transfers.preparing.objections import post_objected_to, raise_objection
from transfers.preparing.rules.corrections import find_rule_value
from transfers.results.explaining import explain, fates
from transfers.results.fates import down_to_hers, ranked_fates
from transfers.views import unsaved
from transfers.views.access import for_teacher, her_record
from transfers.views.responses import DateField, attachment, page_of

from .surplus import about_naming

PARTNERS_NAMED = 10


class JoinedForm(forms.Form):
    day = DateField(label=_("The day on which you joined"))


class ObjectionForm(forms.Form):
    text = forms.CharField(
        label=_("What is wrong, and what should it be?"), max_length=2000, widget=forms.Textarea({"rows": 5})
    )


@Prepared
def _all_about_her(slug: str, user_id: int) -> QuerySet[Teacher]:
    """One query, which also says whether those for the rare parts of her page are needed."""
    her = OuterRef("user")
    return (
        her_record(slug, user_id)
        .select_related("post__result", "assignment__to_post__school", "move__status")
        .annotate(
            has_acts=Exists(OfficeAct.objects.filter(user=her)),
            has_objections=Exists(Objection.objects.filter(user=her)),
            has_other_orders=Exists(Move.objects.filter(teacher__user=her).exclude(pk=OuterRef("pk"))),
        )
    )


@partial(for_teacher, records=_all_about_her)
def me(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    entry, latest, barred = participation_of(round, teacher)
    ticked = latest.schools if latest else []
    context: dict[str, Any] = {
        "round": round,
        "teacher": teacher,
        "entry": entry,
        "latest": latest,
        "ticked": ticked,
        "barred": barred,
        **about_naming(teacher),
        "remain_answer": remain_answer(teacher, latest),
        "acts": vars(teacher)["has_acts"] and actions_to_show(round, teacher.user_id),
        "objections": round.objections.filter(user=teacher.user_id) if vars(teacher)["has_objections"] else (),
        "amendments": amendments_affecting(round, teacher, set(ticked)),
    }
    if round.state != Round.State.PUBLISHED:
        return render(request, "teacher/me.html", context)
    explanation = explain(round, teacher)
    context["grievances_until"] = takes_grievances(round) and last_day_for_grievances(round)
    if explanation.to_post:
        context |= _about_her_order(round, teacher.move)
        context["is_good_news"] = explanation.outcome == Outcome.MOVED and context["order"].state not in (
            LAPSED,
            STAYED,
        )
    if round.favourites:
        order = saved_ranking(round, teacher, None if entry and entry.withdrawn_by_office else latest)
        page = page_of(down_to_hers(teacher, order), request.GET.get("page"))
        context["choice"] = explanation.to_post and order.number[explanation.to_post.school.code]
        context["fates"] = ranked_fates(round, teacher, order, list(page))
    else:
        page = page_of(candidates_for(round, teacher, only=ticked), request.GET.get("page"))
        context["fates"] = fates(round, teacher, explanation, list(page))
    return render(request, "teacher/result.html", context | {"explanation": explanation, "page": page})


def _about_her_order(round: Round, move: Move) -> dict[str, Any]:
    order = standing_from(round, move.status) if is_followed(round) else standing_of(round, move)
    return {
        "move": move,
        "order": order,
        "may_report": may_report(order),
        "partners": order.status.group and ring_of(round, order.status).exclude(pk=move.pk)[:PARTNERS_NAMED],
        "history": move.events.select_related("cause") if round.last_entry else (),
    }


@for_teacher
def joined(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    move = get_object_or_404(round.moves, teacher=teacher)
    if request.method != "POST" and not may_report(standing_of(round, move)):
        messages.error(request, _("Joining cannot be reported for this order now."))
        return redirect("me", round.slug)
    form = JoinedForm(request.POST or None, initial={"day": round.day_of()})
    if form.is_valid():
        try:
            report_joining(round, move, form.cleaned_data["day"])
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            return redirect("me", round.slug)
    return render(request, "teacher/joined.html", {"round": round, "move": move, "form": form})


def objection(request: HttpRequest, slug: str) -> HttpResponse:
    if request.method == "POST" and (not request.user.is_authenticated or unsaved.is_anothers_objection(request)):
        return unsaved.keep_objection(request)
    return _objection(request, slug)


@for_teacher
def _objection(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    kept = unsaved.kept_objection(request)
    form = ObjectionForm(request.POST) if request.POST else ObjectionForm(initial={"text": kept})
    named = request.GET.get("fact", "").replace("\0", "")
    fact, post = (
        find_rule_value(teacher, named),
        post_objected_to(teacher, named) if round.takes_objections_to_counts else None,
    )
    is_in_time = takes_grievances(round) if round.published_at else round.state == Round.State.DRAFT or bool(post)
    if not is_in_time:
        context = {"round": round, "teacher": teacher, "unsent_text": request.POST.get("text", kept)}
        return render(request, "teacher/too_late_to_object.html", context)
    if form.is_valid():
        try:
            if round.published_at:
                raise_grievance(round, teacher, form.cleaned_data["text"])
            else:
                raise_objection(round, teacher, form.cleaned_data["text"], named if fact or post else "")
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            if kept:
                del request.session[unsaved.OBJECTION_SESSION_KEY]
            sent = _("Your objection has gone to the office. The round cannot open until it is answered.")
            sent = _("Your objection has gone to the office.") if round.opened_at else sent
            messages.success(request, _("Your grievance has gone to the office.") if round.published_at else sent)
            return redirect("me", round.slug)
    page = "grievance" if round.published_at else "objection"
    return render(
        request, f"teacher/{page}.html", {"round": round, "teacher": teacher, "form": form, "fact": fact, "post": post}
    )


@for_teacher
def order(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    move = get_object_or_404(round.moves, teacher=teacher)
    return attachment(orders_pdf(round, [move]), f"transfer-order-{round.slug}-{move.serial}.pdf")
