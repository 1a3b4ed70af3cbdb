"""The pages on which staff work through teachers' objections, and their grievances about a published result.

Both are stored as an `Objection`, which is about one of four things:

- The teacher's record: her school, subjects or points. Its `fact` is empty.
- One rule value, hers or her school's. Its `fact` names the rule column.
- The counts of a post at her school. Its `fact` is "counts:" and the subject.
- The published result, if `is_grievance` is set.

`for_staff` admits only staff with the given roles, and turns the slug in the address into the `round` argument.
`locked_during_post` locks the round during a POST, so that nothing changes between the view's reading and its saving.
"""

from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.views import signed_in_user
from schools.models import Post, Teacher
from transfers.common import jurisdiction
from transfers.models import Objection, Round
from transfers.preparing import objection_queue
from transfers.preparing.claims.certificates import certificate_of
from transfers.preparing.counts import Counts
from transfers.preparing.due_teachers import is_due, why_due
from transfers.preparing.objections import CorrectedRecord, decide_objection, post_objected_to
from transfers.preparing.rules.assessments import RuleValue, find_rule_value
from transfers.views.access import ACTING_STAFF, ALL_STAFF, for_staff
from transfers.views.responses import query_parameter

from . import queue_pages
from .correction_forms import rule_value_box
from .corrections import change_of_record, typed_counts
from .effect_first import Change, handle_with_effect
from .form_pages import locked_during_post, posted_data
from .objection_forms import CountsForm, DecisionForm, counts_of, record_of

STATE_LABELS = {"waiting": "Waiting", "accepted": "Accepted", "rejected": "Rejected"}


@for_staff(ALL_STAFF)
def objections(request: HttpRequest, round: Round) -> HttpResponse:
    """Show any member of staff the queue of objections and grievances in her jurisdiction, or send it in `?format=`."""
    queue = objection_queue.objection_queue(signed_in_user(request), round, queue_pages.filters_of(request))
    if query_parameter(request, "format"):
        return queue_pages.download(request, round, queue, "objections", objection_queue.objections_sheet)
    context = queue_pages.list_context(request, queue, objection_queue.kind_labels(round), STATE_LABELS)
    rows = list(objection_queue.listed_objections(round, context["page"].object_list))
    return render(request, "office/objections.html", {"round": round, "rows": rows, **context})


@for_staff(ACTING_STAFF)
@locked_during_post
def decide(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Show an administrator or an officer one objection. On POST, record her decision, and go on to the next."""
    user = signed_in_user(request)
    objection = get_object_or_404(jurisdiction.objections_in_jurisdiction(user, round), pk=pk)
    # There is no teacher if a later import has dropped her from the roster.
    teacher = jurisdiction.teachers_in_jurisdiction(user, round).filter(user=objection.user).first()
    # At most one of these two is found, according to what `fact` names.
    disputed_value = find_rule_value(teacher, objection.fact) if teacher else None
    disputed_post = post_objected_to(teacher, objection.fact) if teacher else None
    form = _decision_form(request, round, objection, teacher, disputed_value, disputed_post)
    is_draft = round.state == Round.State.DRAFT
    why_she_is_due = why_due(round, teacher) if teacher and is_draft else None

    def change_for(accept: bool, reason: str, value: str | None = None, **corrected: Any) -> Change:
        """Describe the decision. `corrected` holds the post's counts, or the teacher's record, or nothing."""
        has_new_counts = accept and not set(form.changed_data).isdisjoint(Counts._fields)
        counts = typed_counts(corrected) if has_new_counts else None
        record = CorrectedRecord(**corrected) if accept and "school_code" in corrected else None
        save = partial(decide_objection, user, objection, accept, reason, record, value, counts)
        if not (accept and teacher and is_draft):
            return Change(save)
        if record:
            change = change_of_record(user, round, teacher, record, save)
        else:
            change = Change(save, [teacher.post.school.code], None if disputed_post else teacher.pk)
        change.has_no_new_value = set(form.changed_data).isdisjoint(["value", *corrected])
        return change

    queue = objection_queue.objection_queue(user, round, queue_pages.filters_of(request))
    places = queue_pages.item_context(round, queue, pk, "office-decide", "office-objections")

    def go_on() -> HttpResponse:
        was_accepted = form.cleaned_data["accept"]
        if (
            was_accepted
            and teacher
            and why_she_is_due
            and Teacher.objects.filter(is_due(round), pk=teacher.pk).exists()
        ):
            messages.warning(request, f"{teacher.label} is still due for a transfer.")
        return queue_pages.go_to_next(request, places)

    context = {
        "round": round,
        "objection": objection,
        "row": next(objection_queue.listed_objections(round, [pk])),
        "certificate": certificate_of(objection),
        "asked": round.certificates_asked.get(objection.fact, ""),
        "fact": disputed_value,
        "post": disputed_post,
        "why_due": why_she_is_due,
    }
    return handle_with_effect(
        request, "decide", form, change_for, go_on, "The decision is recorded.", **context, **places
    )


def _decision_form(
    request: HttpRequest,
    round: Round,
    objection: Objection,
    teacher: Teacher | None,
    disputed_value: RuleValue | None,
    disputed_post: Post | None,
) -> DecisionForm:
    """Return the form for deciding the objection, with a box for each value that accepting it can correct."""
    # `depends_on` maps a label to a value, and the form refuses to save if one has changed since the page was shown.
    # The form starts with the fields and wording for correcting her record, and is adapted below to other objections.
    form = DecisionForm(posted_data(request))
    form.depends_on["The round’s state"] = round.get_state_display()
    if objection.fact:  # the fields may be about the teacher's school, and must not be saved to another
        form.depends_on["Her school"] = teacher.post.school.code if teacher else ""
    form.depend_on_certificate(certificate_of(objection))

    rules = round.rules
    if teacher and not objection.fact and not objection.is_grievance:
        form.initial = record_of(teacher)
        form.fit_to(teacher)
    else:
        for record_field in CorrectedRecord._fields:
            del form.fields[record_field]
    if rules and disputed_value:
        form.fields["value"] = rule_value_box(rules, disputed_value)
    elif disputed_post and round.state == Round.State.DRAFT:  # In an open round, only an amendment changes counts.
        form.fields |= CountsForm().fields
        form.initial = counts_of(disputed_post)
        form.fields["accept"].widget.choices = [("yes", "Accept, and set the counts as below"), ("no", "Reject")]
    elif "school_code" not in form.fields:  # accepting it corrects nothing here
        form.fields["accept"].widget.choices = [("yes", "Accept"), ("no", "Reject")]
    form.put_last("reason", "move_counts")
    return form
