"""A teacher's own page in a round, and the pages that it leads to.

Until publication the page shows her record and what to do next, and she can object to the record. After publication
it shows her result. She can then download her transfer order, report that she has joined, or raise a grievance.
"""

from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Exists, OuterRef, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from config.prepared import Prepared
from schools.models import Teacher
from transfers.choosing.amendments import amendments_affecting
from transfers.choosing.due_status import why_still_due
from transfers.choosing.remain_answers import remain_answer
from transfers.choosing.submissions import participation_of
from transfers.common.guards import Refused
from transfers.joining.latest_orders import latest_order_of
from transfers.joining.order_pdf import orders_pdf
from transfers.joining.order_statuses import displayed_status_of
from transfers.joining.teacher_actions import (
    may_report_joining,
    raise_grievance,
    report_joining,
    takes_grievances,
)
from transfers.models import Correction, Move, Objection, OfficeAct, Round
from transfers.people.office_actions import actions_to_show
from transfers.preparing.claims.claim_queue import claims_of
from transfers.preparing.objections import post_objected_to, raise_objection
from transfers.preparing.rules.assessments import find_rule_value
from transfers.views.access import for_teacher, teacher_record_query
from transfers.views.responses import DateField, attachment

from . import kept_forms
from .result import result_context
from .surplus import surplus_context


class JoinedForm(forms.Form):
    """The form on which a teacher reports that she has joined her new school."""

    day = DateField(label=_("The day on which you joined"))


class ObjectionForm(forms.Form):
    """The form for an objection, or for a grievance once the result is published."""

    text = forms.CharField(
        label=_("What is wrong, and what should it be?"), max_length=2000, widget=forms.Textarea({"rows": 5})
    )
    # The files are sent afterwards, so that a sending which fails cannot lose her text.
    has_certificate = forms.BooleanField(
        label=_("I have a certificate or another paper to attach"),
        help_text=_("Your words are saved first. You then attach the paper on the next pages."),
        required=False,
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
            has_corrections=Exists(Correction.objects.filter(user=user)),
            # The template looks for rival transfer orders only if she has one from another round.
            has_other_orders=Exists(Move.every_order.filter(teacher__user=user).exclude(teacher=OuterRef("pk"))),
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
        "objections": _objections_of(round, teacher) if annotations["has_objections"] else (),
        "corrections": _corrections_of(round, teacher) if annotations["has_corrections"] else (),
        "claims": claims_of(round, teacher),
        "amendments": amendments_affecting(round, teacher, set(ticked)),
    }
    if round.state != Round.State.PUBLISHED:
        return render(request, "teacher/me.html", context)
    context |= result_context(round, teacher, participation, request.GET.get("page"))
    return render(request, "teacher/result.html", context)


def _objections_of(round: Round, teacher: Teacher) -> QuerySet[Objection]:
    """Return her objections, each with its certificate and with the corrections that were made for it."""
    return round.objections.filter(user=teacher.user_id).select_related("certificate").prefetch_related("corrections")


def _corrections_of(round: Round, teacher: Teacher) -> QuerySet[Correction]:
    """Return the corrections of her record, other than those that her page shows under an objection."""
    return round.corrections.filter(user=teacher.user_id, settled_objections=None)


def _latest_order_or_404(round: Round, teacher: Teacher) -> Move:
    move = latest_order_of(round, teacher)
    if move is None:
        raise Http404
    return move


@for_teacher
def joined(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    """Let a transferred teacher report the day on which she joined her new school."""
    move = _latest_order_or_404(round, teacher)
    # For a POST, `report_joining` makes this check under the round's lock, and its refusal is shown on the form.
    is_not_allowed = request.method != "POST" and not may_report_joining(displayed_status_of(round, move))
    # A page that she opened before she got a new order is about another school.
    is_about_another_order = request.POST.get("order", str(move.serial)) != str(move.serial)
    if is_not_allowed or is_about_another_order:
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
            objection = _send_to_office(round, teacher, form.cleaned_data["text"], known_topic)
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            if kept_text:
                kept_forms.forget_kept_objection(request)
            messages.success(request, _confirmation_of(round, objection))
            if form.cleaned_data["has_certificate"]:
                return redirect("my-objection-certificate", round.slug, objection.pk)
            return redirect("me", round.slug)
    page = "grievance" if round.published_at else "objection"
    context = {"round": round, "teacher": teacher, "form": form, "fact": rule_value, "post": post}
    return render(request, f"teacher/{page}.html", context | {"asked": round.certificates_asked.get(topic)})


def _is_in_time_to_object(round: Round, is_about_counts: bool) -> bool:
    """Return whether the round takes this objection or grievance now. An open round takes only those about counts."""
    if round.published_at:
        return takes_grievances(round)
    return round.state == Round.State.DRAFT or is_about_counts


def _send_to_office(round: Round, teacher: Teacher, text: str, topic: str) -> Objection:
    """Store and return the text as an objection, or as a grievance after publication."""
    if round.published_at:
        return raise_grievance(round, teacher, text)
    return raise_objection(round, teacher, text, topic)


def _confirmation_of(round: Round, objection: Objection) -> str:
    """Return the sentence that tells her that her objection or grievance is stored."""
    if objection.is_grievance:
        return str(_("Your grievance has gone to the office."))
    if round.opened_at:
        return str(_("Your objection has gone to the office."))
    return str(_("Your objection has gone to the office. The round cannot open until it is answered."))


@for_teacher
def order(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    """Send the teacher her transfer order as a PDF file."""
    move = _latest_order_or_404(round, teacher)
    return attachment(orders_pdf(round, [move]), f"transfer-order-{round.slug}-{move.serial}.pdf")
