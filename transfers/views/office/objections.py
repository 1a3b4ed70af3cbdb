"""The pages on which staff read and decide teachers' objections, and their grievances about a published result.

Both are stored as an `Objection`, which is about one of four things:

- The teacher's record: her school, subjects or points. Its `fact` is empty.
- One rule value, hers or her school's. Its `fact` names the rule column.
- The counts of a post at her school. Its `fact` is "counts:" and the subject.
- The published result, if `is_grievance` is set.

`for_staff` admits only staff with the given roles, and turns the slug in the address into the `round` argument.
`locked_during_post` locks the round during a POST, so that nothing changes between the view's reading and its saving.
`handle_form_page(request, template, form, action, success_message)` shows the form, and on a valid POST calls `action`
with the cleaned fields as keywords. A refusal becomes an error on the form.
"""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.views import signed_in_user
from schools.models import Post, Teacher
from transfers.common import jurisdiction
from transfers.common.guards import Refused
from transfers.models import Round
from transfers.preparing.counts import Counts
from transfers.preparing.due_teachers import is_due, why_due
from transfers.preparing.objections import Correction, decide_objection, post_objected_to
from transfers.preparing.rules.corrections import find_rule_value
from transfers.views.access import ACTING_STAFF, ALL_STAFF, for_staff
from transfers.views.responses import page_of

from .form_pages import handle_form_page, locked_during_post, posted_data
from .objection_forms import CountsForm, DecisionForm


@for_staff(ALL_STAFF)
def objections(request: HttpRequest, round: Round) -> HttpResponse:
    """Show any member of staff the objections and grievances in her jurisdiction, with the undecided ones first."""
    visible = jurisdiction.objections_in_jurisdiction(signed_in_user(request), round).select_related("user")
    waiting_first = visible.order_by("-state", "pk")  # "waiting" is the last state in the alphabet
    page = page_of(waiting_first, request.GET.get("page"))
    return render(request, "office/objections.html", {"round": round, "page": page})


@for_staff(ACTING_STAFF)
@locked_during_post
def decide(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Show an administrator or an officer one objection, and on POST record her decision with any correction."""
    user = signed_in_user(request)
    objection = get_object_or_404(jurisdiction.objections_in_jurisdiction(user, round), pk=pk)
    # There is no teacher if a later import has dropped her from the roster.
    teacher = jurisdiction.teachers_in_jurisdiction(user, round).filter(user=objection.user).first()
    # At most one of these two is found, according to what `fact` names.
    disputed_value = find_rule_value(teacher, objection.fact) if teacher else None
    disputed_post = post_objected_to(teacher, objection.fact) if teacher else None
    # Once the round is open, counts can be corrected only by a public amendment.
    corrects_counts = disputed_post is not None and round.state == Round.State.DRAFT

    # `depends_on` maps a label to a value, and the form refuses to save if one has changed since the page was shown.
    # The form starts with the fields and wording for correcting her record, and is adapted below to other objections.
    form = DecisionForm(posted_data(request))
    form.depends_on["The round’s state"] = round.get_state_display()
    if objection.fact:  # the fields may be about the teacher's school, and must not be saved to another
        form.depends_on["Her school"] = teacher.post.school.code if teacher else ""
    if disputed_value:
        is_about_school = bool(disputed_value.column.side)  # the side is empty for a column of the teacher's own
        help_text = "Empty for none. It changes for the whole school." if is_about_school else "Empty for none."
        form.fields["value"] = forms.CharField(
            label=disputed_value.label,
            initial=disputed_value.value,
            required=False,
            max_length=200,
            help_text=help_text,
        )
    if disputed_post and corrects_counts:
        _add_count_fields(form, disputed_post)
    elif objection.is_grievance or objection.is_about_counts:  # accepting these corrects nothing here
        form.fields["accept"].widget.choices = [("yes", "Accept"), ("no", "Reject")]
    is_about_record = not objection.fact and not objection.is_grievance
    if teacher and is_about_record:
        form.initial = _record_of(teacher)
    else:
        for record_field in Correction._fields:
            del form.fields[record_field]

    why_she_is_due = why_due(round, teacher) if teacher and round.state == Round.State.DRAFT else None

    def record_decision(accept: bool, reason: str, value: str | None = None, **corrected: Any) -> HttpResponse:
        """Store the decision, and make the correction if the objection is accepted.

        `value` is the new rule value, if one is disputed. `corrected` holds the post's counts, or the teacher's record,
        or nothing.
        """
        if corrects_counts:
            if accept and corrected["working"] is None:
                raise Refused("Give the teachers working.")
            decide_objection(user, objection, accept, reason, correction=None, counts=Counts(**corrected))
        else:
            correction = Correction(**corrected) if corrected else None
            decide_objection(user, objection, accept, reason, correction, value)
        if accept and teacher and round.state == Round.State.DRAFT and round.due_rules:
            _say_whether_due(request, round, teacher, was_due=why_she_is_due is not None)
        return redirect("office-objections", round.slug)

    context: dict[str, Any] = {"round": round, "objection": objection, "fact": disputed_value, "post": disputed_post}
    context["why_due"] = why_she_is_due
    return handle_form_page(request, "decide", form, record_decision, "The decision is recorded.", **context)


def _say_whether_due(request: HttpRequest, round: Round, teacher: Teacher, was_due: bool) -> None:
    """Tell the user what accepting the objection has done to the teacher's place on the list of those who are due."""
    is_due_now = Teacher.objects.filter(is_due(round), pk=teacher.pk).exists()
    if is_due_now and was_due:
        messages.warning(request, f"{teacher.label} is still due for a transfer.")
    elif is_due_now:
        messages.warning(request, f"{teacher.label} is now due for a transfer.")
    elif was_due:
        messages.success(request, f"{teacher.label} is no longer due for a transfer.")


def _add_count_fields(form: DecisionForm, post: Post) -> None:
    """Give the form a field for each of the post's counts, filled in with what is stored."""
    form.fields |= CountsForm().fields
    form.initial = {name: getattr(post, name) for name in Counts._fields}
    if post.by_norm:  # the number sanctioned came from the norm, and an empty box keeps it so
        form.initial["sanctioned"] = None
    form.fields["accept"].widget.choices = [("yes", "Accept, and set the counts as below"), ("no", "Reject")]


def _record_of(teacher: Teacher) -> dict[str, Any]:
    """Return the parts of a teacher's record that a decision can correct, as a form's initial values."""
    return {
        "school_code": teacher.post.school.code,
        "subject": teacher.post.subject,
        "qualified": teacher.qualified,
        "points": teacher.points,
    }
