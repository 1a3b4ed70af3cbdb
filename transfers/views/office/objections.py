from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.views import signed_in_user
from transfers.common import jurisdiction
from transfers.common.guards import Refused
from transfers.models import Round
from transfers.preparing.counts import Counts
from transfers.preparing.objections import Correction, decide_objection, post_objected_to
from transfers.preparing.rules.corrections import find_rule_value
from transfers.views.access import ACTING_STAFF, ALL_STAFF, for_staff
from transfers.views.responses import page_of

from .acting import act, one_save_at_a_time, posted
from .objection_forms import CountsForm, DecisionForm


@for_staff(ALL_STAFF)
def objections(request: HttpRequest, round: Round) -> HttpResponse:
    waiting_first = (
        jurisdiction.objections_in_jurisdiction(signed_in_user(request), round)
        .select_related("user")
        .order_by("-state", "pk")
    )
    page = page_of(waiting_first, request.GET.get("page"))
    return render(request, "office/objections.html", {"round": round, "page": page})


@for_staff(ACTING_STAFF)
@one_save_at_a_time
def decide(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    objection = get_object_or_404(jurisdiction.objections_in_jurisdiction(user, round), pk=pk)
    teacher = jurisdiction.teachers_in_jurisdiction(user, round).filter(user=objection.user).first()
    form = DecisionForm(posted(request))
    form.depends_on["The round’s state"] = round.get_state_display()
    if objection.fact:  # the boxes may be about her school, and must not be saved to another
        form.depends_on["Her school"] = teacher.post.school.code if teacher else ""
    fact = find_rule_value(teacher, objection.fact) if teacher else None
    if fact:
        hint = "Empty for none. It changes for the whole school." if fact.column.side else "Empty for none."
        form.fields["value"] = forms.CharField(
            label=fact.label, initial=fact.value, required=False, max_length=200, help_text=hint
        )
    post = post_objected_to(teacher, objection.fact) if teacher else None
    is_corrected_here = post is not None and round.state == Round.State.DRAFT
    if post and is_corrected_here:
        form.fields |= CountsForm().fields
        form.initial = {name: getattr(post, name) for name in Counts._fields} | (
            {"sanctioned": None} if post.by_norm else {}
        )
        form.fields["accept"].widget.choices = [("yes", "Accept, and set the counts as below"), ("no", "Reject")]
    elif objection.is_grievance or objection.is_about_counts:
        form.fields["accept"].widget.choices = [("yes", "Accept"), ("no", "Reject")]
    if teacher and not objection.fact and not objection.is_grievance:
        place = {"school_code": teacher.post.school.code, "subject": teacher.post.subject}
        form.initial = place | {"qualified": teacher.qualified, "points": teacher.points}
    else:  # it is about one fact or the result, or a later import dropped her
        for name in Correction._fields:
            del form.fields[name]

    def decide_it(accept: bool, reason: str, value: str | None = None, **record: Any) -> HttpResponse:
        if is_corrected_here:
            if accept and record["working"] is None:
                raise Refused("Give the teachers working.")
            decide_objection(user, objection, accept, reason, None, counts=Counts(**record))
        else:
            decide_objection(user, objection, accept, reason, Correction(**record) if record else None, value)
        return redirect("office-objections", round.slug)

    return act(
        request,
        "decide",
        form,
        decide_it,
        "The decision is recorded.",
        round=round,
        objection=objection,
        fact=fact,
        post=post,
    )
