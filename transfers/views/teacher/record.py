"""A teacher's own page in a round, and the pages that it leads to.

Until publication the page shows her record and what to do next, and she can object to the record. After publication
it shows her result. She can then download her transfer order, report that she has joined, or raise a grievance.
"""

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
from transfers.choosing.due_status import why_still_due
from transfers.choosing.ranked_choices import saved_ranking
from transfers.choosing.remain_answers import remain_answer
from transfers.choosing.submissions import Participation, participation_of
from transfers.common.guards import Refused
from transfers.joining.ledger import LAPSED, ON_HOLD
from transfers.joining.order_pdf import orders_pdf
from transfers.joining.order_statuses import displayed_status_from, displayed_status_of, statuses_are_current
from transfers.joining.related_orders import ring_of
from transfers.joining.teacher_actions import (
    last_day_for_grievances,
    may_report_joining,
    raise_grievance,
    report_joining,
    takes_grievances,
)
from transfers.mechanism.model import Outcome
from transfers.models import Move, Objection, OfficeAct, Round
from transfers.people.office_actions import actions_to_show
from transfers.preparing.objections import post_objected_to, raise_objection
from transfers.preparing.rules.corrections import find_rule_value
from transfers.results.explanations import explain
from transfers.results.school_outcomes import (
    number_of_new_school,
    options_down_to_result,
    ranked_school_outcomes,
    ticked_school_outcomes,
)
from transfers.views.access import for_teacher, teacher_record_query
from transfers.views.responses import DateField, attachment, page_of

from . import kept_forms
from .surplus import surplus_context

MOST_PARTNERS_LISTED = 10  # A teacher's partners are the other teachers of her ring.


class JoinedForm(forms.Form):
    """The form on which a teacher reports that she has joined her new school."""

    day = DateField(label=_("The day on which you joined"))


class ObjectionForm(forms.Form):
    """The form for an objection, or for a grievance once the result is published."""

    text = forms.CharField(
        label=_("What is wrong, and what should it be?"), max_length=2000, widget=forms.Textarea({"rows": 5})
    )


@Prepared
def _record_with_result(slug: str, user_id: int) -> QuerySet[Teacher]:
    """Select a user's teacher record in a round, with her result and transfer order, in one query.

    The annotations say whether the rare parts of her page have anything to show, so that their queries can be skipped.
    `Prepared` writes the query's SQL only once.
    """
    user = OuterRef("user")
    return (
        teacher_record_query(slug, user_id)
        .select_related("post__result", "assignment__to_post__school", "move__status")
        .annotate(
            has_acts=Exists(OfficeAct.objects.filter(user=user)),
            has_objections=Exists(Objection.objects.filter(user=user)),
            # The template looks for rival transfer orders only if she has one from another round.
            has_other_orders=Exists(Move.objects.filter(teacher__user=user).exclude(pk=OuterRef("pk"))),
        )
    )


@partial(for_teacher, records=_record_with_result)  # `teacher` is loaded by this query, instead of the usual one.
def me(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    """Show the teacher's own page: her record until the round is published, and her result after that."""
    participation = participation_of(round, teacher)
    latest = participation.latest
    ticked = latest.schools if latest else []
    annotations = vars(teacher)  # `_record_with_result` added these.
    context: dict[str, Any] = {
        "round": round,
        "teacher": teacher,
        "entry": participation.entry,  # her part in the round (not an order entry), or None until the round opens
        "latest": latest,
        "ticked": ticked,
        "barred": participation.barred,  # a sentence on why she cannot choose schools, for any cause, or ""
        **surplus_context(teacher),  # whether she, or a colleague at her post, is identified as surplus
        "due": why_still_due(round, teacher),  # the tenure rule under which she is due, or None
        "remain_answer": remain_answer(teacher, latest),  # to "Would you rather remain at your school?"
        # These are the office's actions on the teacher's account or choices.
        "acts": annotations["has_acts"] and actions_to_show(round, teacher.user_id),
        "objections": round.objections.filter(user=teacher.user_id) if annotations["has_objections"] else (),
        "amendments": amendments_affecting(round, teacher, set(ticked)),
    }
    if round.state != Round.State.PUBLISHED:
        return render(request, "teacher/me.html", context)
    context |= _result_context(round, teacher, participation, ticked, request.GET.get("page"))
    return render(request, "teacher/result.html", context)


def _result_context(
    round: Round, teacher: Teacher, participation: Participation, ticked: list[str], page_number: str | None
) -> dict[str, Any]:
    """Return the template context for a teacher's result: her outcome, her transfer order and her school outcomes.

    `ticked` holds the codes of her choices. Their school outcomes are paged.
    """
    explanation = explain(round, teacher)  # her outcome, her new post, and which sentences say why
    new_post = explanation.to_post  # None if she remains
    context: dict[str, Any] = {
        "explanation": explanation,
        "grievances_until": takes_grievances(round) and last_day_for_grievances(round),  # False if none is taken now
    }
    if new_post:
        context |= _transfer_order_context(round, teacher.move)
        is_lapsed_or_on_hold = context["order"].state in (LAPSED, ON_HOLD)
        # Good news is styled as a success. A redeployed teacher has a new post too, but her outcome is not MOVED.
        context["is_good_news"] = explanation.outcome == Outcome.MOVED and not is_lapsed_or_on_hold

    if round.favourites:
        was_withdrawn = participation.entry and participation.entry.withdrawn_by_office
        counted_submission = None if was_withdrawn else participation.latest
        ranking = saved_ranking(round, teacher, counted_submission)
        # Only her options from the first choice down to the post where she ends need explaining.
        page = page_of(options_down_to_result(teacher, ranking), page_number)
        context["choice"] = number_of_new_school(explanation, ranking)
        context["school_outcomes"] = ranked_school_outcomes(round, teacher, ranking, list(page))
    else:
        page = page_of(candidates_for(round, teacher, only=ticked), page_number)
        context["school_outcomes"] = ticked_school_outcomes(round, teacher, explanation, list(page))
    return context | {"page": page}


def _transfer_order_context(round: Round, move: Move) -> dict[str, Any]:
    """Return the template context for a teacher's transfer order: its state, her partners and its order entries."""
    # The status that was loaded with her record saves a query. But it is stale if, say, the moving day has just come.
    if statuses_are_current(round):
        displayed = displayed_status_from(round, move.status)
    else:
        displayed = displayed_status_of(round, move)  # This brings the stored status up to date, and reads it again.
    partners = None
    is_in_a_ring = bool(displayed.status.group)  # The orders of one ring share this number, and others have None.
    if is_in_a_ring:
        partners = ring_of(round, displayed.status).exclude(pk=move.pk)[:MOST_PARTNERS_LISTED]
    return {
        "move": move,
        "order": displayed,
        "may_report": may_report_joining(displayed),
        "partners": partners,
        # An entry's `cause` is the other order whose lapse led to it. `last_entry` is 0 until the round has an entry.
        "history": move.events.select_related("cause") if round.last_entry else (),
    }


@for_teacher
def joined(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    """Let a transferred teacher report the day on which she joined her new school."""
    move = get_object_or_404(round.moves, teacher=teacher)
    # For a POST, `report_joining` makes this check under the round's lock, and its refusal is shown on the form.
    if request.method != "POST" and not may_report_joining(displayed_status_of(round, move)):
        messages.error(request, _("Joining cannot be reported for this order now."))
        return redirect("me", round.slug)
    today = round.day_of()
    form = JoinedForm(request.POST or None, initial={"day": today})
    if form.is_valid():
        try:
            report_joining(round, move, form.cleaned_data["day"])
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            return redirect("me", round.slug)
    return render(request, "teacher/joined.html", {"round": round, "move": move, "form": form})


def objection(request: HttpRequest, slug: str) -> HttpResponse:
    """Show or take a teacher's objection or grievance.

    If the teacher for whom the form was made is no longer the one signed in, her text is kept in the session for her.
    """
    if request.method == "POST":
        is_writer_signed_in = request.user.is_authenticated and not kept_forms.is_another_users_objection(request)
        if not is_writer_signed_in:
            return kept_forms.keep_objection(request)
    return _objection_form(request, slug)


@for_teacher
def _objection_form(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    """Show the form for an objection, or for a grievance after publication, and pass a valid one to the office.

    The address's parameter `fact` may say what the objection is about. It is the name of a rule value or, as in
    "counts:maths", means the counts of a post at the teacher's school.
    """
    kept_text = kept_forms.kept_objection(request)  # what she posted while she was signed out, or ""
    form = ObjectionForm(request.POST) if request.POST else ObjectionForm(initial={"text": kept_text})
    topic = request.GET.get("fact", "").replace("\0", "")  # PostgreSQL refuses a NUL character in a query.
    rule_value = find_rule_value(teacher, topic)
    post = post_objected_to(teacher, topic) if round.takes_objections_to_counts else None
    if not _is_in_time_to_object(round, is_about_counts=post is not None):
        context = {"round": round, "teacher": teacher, "unsent_text": request.POST.get("text", kept_text)}
        return render(request, "teacher/too_late_to_object.html", context)

    if form.is_valid():
        known_topic = topic if rule_value or post else ""
        try:
            confirmation = _send_to_office(round, teacher, form.cleaned_data["text"], known_topic)
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            if kept_text:
                kept_forms.forget_kept_objection(request)
            messages.success(request, confirmation)
            return redirect("me", round.slug)
    page = "grievance" if round.published_at else "objection"
    return render(
        request,
        f"teacher/{page}.html",
        {"round": round, "teacher": teacher, "form": form, "fact": rule_value, "post": post},
    )


def _is_in_time_to_object(round: Round, is_about_counts: bool) -> bool:
    """Return whether the round takes this objection or grievance now. An open round takes only those about counts."""
    if round.published_at:
        return takes_grievances(round)
    return round.state == Round.State.DRAFT or is_about_counts


def _send_to_office(round: Round, teacher: Teacher, text: str, topic: str) -> str:
    """Store the text as an objection, or as a grievance after publication. Return the sentence that confirms it."""
    if round.published_at:
        raise_grievance(round, teacher, text)
        return str(_("Your grievance has gone to the office."))
    raise_objection(round, teacher, text, topic)
    if round.opened_at:
        return str(_("Your objection has gone to the office."))
    return str(_("Your objection has gone to the office. The round cannot open until it is answered."))


@for_teacher
def order(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    """Send the teacher her transfer order as a PDF file."""
    move = get_object_or_404(round.moves, teacher=teacher)
    return attachment(orders_pdf(round, [move]), f"transfer-order-{round.slug}-{move.serial}.pdf")
