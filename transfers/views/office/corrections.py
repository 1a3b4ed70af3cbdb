"""The pages on which staff list corrections, correct a teacher or a school in a draft, and take a correction back."""

from functools import partial
from typing import Any

from django.contrib import messages
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.models import User
from accounts.views import signed_in_user
from schools.models import Teacher
from transfers.common import audit, jurisdiction
from transfers.common.guards import Refused
from transfers.models import Correction, Round
from transfers.preparing.corrections import correcting, fields, listing, taking_back
from transfers.preparing.corrections.typed_values import RefusedValue
from transfers.preparing.counts import Counts
from transfers.preparing.objections import CorrectedRecord, counts_as_values, record_as_values
from transfers.preparing.uploads import columns_for_rules
from transfers.views.access import ACTING_STAFF, ALL_STAFF, for_staff
from transfers.views.responses import attachment, page_of, query_parameter, spreadsheet

from .correction_forms import RecordForm, SchoolForm, TakeBackForm
from .edit_form import what_page_depended_on
from .effect_first import Change, handle_with_effect
from .form_pages import locked_during_post, posted_data
from .people import teacher_in_jurisdiction_or_404

# The labels under which a form notes whom its page was about.
EMPLOYEE_ID = "Her employee id"
SCHOOL_CODE = "The school’s code"
SUBJECT = "The post’s subject"
SAVED = "The correction is saved, and will hold over later uploads."
ONLY_IN_A_DRAFT = "The round has opened, so its records can no longer be corrected."


@for_staff(ALL_STAFF)
def corrections(request: HttpRequest, round: Round) -> HttpResponse:
    """Show any member of staff the corrections in her jurisdiction, newest first, or send them in `?format=`."""
    user = signed_in_user(request)
    visible = listing.corrections_in_jurisdiction(user, round)
    search = query_parameter(request, "q")
    if search:
        visible = visible.filter(
            Q(user__username=search.lower()) | Q(user__name__icontains=search) | Q(school_code=search.upper())
        )
    state = query_parameter(request, "state")
    chosen = visible.filter(state=state) if state else visible
    if format := query_parameter(request, "format"):
        content = spreadsheet(listing.corrections_sheet(round, chosen), format)
        audit.record(user, "corrections exported", round)
        return attachment(content, f"{round.slug}-corrections.{format}")

    page = page_of(chosen.select_related("user").order_by("-pk"), request.GET.get("page"))
    context = {"round": round, "page": page, "rows": listing.with_owners(round, page), "states": _state_counts(visible)}
    return render(request, "office/corrections/list.html", context)


def _state_counts(visible: QuerySet[Correction]) -> list[tuple[str, str, int]]:
    """Return each state of a correction, with its label and how many of these corrections are in it."""
    counts = dict(visible.order_by().values_list("state").annotate(Count("pk")))
    return [(state, str(label), counts.get(state, 0)) for state, label in Correction.State.choices]


def _is_too_late(request: HttpRequest, round: Round) -> bool:
    """Return whether a page for correcting a draft is being opened after the draft has, and if so tell the user."""
    is_too_late = round.state != Round.State.DRAFT and request.method != "POST"
    if is_too_late:
        messages.error(request, ONLY_IN_A_DRAFT)
    return is_too_late


def _follow_to_new_row(round: Round, route: str, rows: QuerySet[Any], pk: int) -> HttpResponse | None:
    """Have a form posted again to the row that its page showed, if an import has since given that another key."""
    row = rows.exclude(pk=pk).first()
    return redirect(route, round.slug, row.pk, preserve_request=True) if row else None


@for_staff(ACTING_STAFF)
@locked_during_post
def correct_record(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Show an administrator or an officer a teacher's record in a draft. On POST, show the effect, and then save."""
    user = signed_in_user(request)
    employee_id = what_page_depended_on(request.POST).get(EMPLOYEE_ID, "")
    same_teacher = jurisdiction.teachers_in_jurisdiction(user, round).filter(employee_id=employee_id)
    if response := _follow_to_new_row(round, "office-correct-record", same_teacher, pk):
        return response
    teacher = teacher_in_jurisdiction_or_404(request, round, pk)
    to_her_page = partial(redirect, "office-teacher", round.slug, pk)
    if _is_too_late(request, round):
        return to_her_page()
    form = RecordForm(posted_data(request), teacher)
    form.depends_on[EMPLOYEE_ID] = teacher.employee_id

    def change_for(name: str, reason: str, **cleaned: Any) -> Change:
        record = CorrectedRecord(*(cleaned[box] for box in CorrectedRecord._fields))
        values = {Correction.NAME: name, **record_as_values(record), **form.typed_rule_values()}
        save = partial(correcting.correct_teacher, user, round, teacher, values, reason)
        return change_of_record(user, round, teacher, record, save)

    page = "corrections/record"
    return handle_with_effect(request, page, form, change_for, to_her_page, SAVED, round=round, teacher=teacher)


def change_of_record(user: User, round: Round, teacher: Teacher, record: CorrectedRecord, save: Any) -> Change:
    """Describe a change that gives the teacher this record, and may so move her to another post."""
    new_post = correcting.post_for(user, round, fields.post_as_text(record.school_code, record.subject))
    move = None if new_post == teacher.post else (teacher.post, new_post)
    return Change(save, {teacher.post.school.code, new_post.school.code}, teacher.pk, move)


@for_staff(ACTING_STAFF)
@locked_during_post
def correct_school(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Show an administrator or an officer a post's counts in a draft. On POST, show the effect, and then save."""
    user = signed_in_user(request)
    posts = jurisdiction.posts_in_jurisdiction(user, round).select_related("school")
    shown = what_page_depended_on(request.POST)
    same_post = posts.filter(school__code=shown.get(SCHOOL_CODE, ""), subject=shown.get(SUBJECT, ""))
    if response := _follow_to_new_row(round, "office-correct-school", same_post, pk):
        return response
    post = get_object_or_404(posts, pk=pk)
    if _is_too_late(request, round):
        return redirect("office-posts", round.slug)
    form = SchoolForm(posted_data(request), post)
    form.depends_on |= {SCHOOL_CODE: post.school.code, SUBJECT: post.subject}

    def change_for(reason: str, **cleaned: Any) -> Change:
        values = form.typed_rule_values()
        if set(form.changed_data) & set(Counts._fields):
            values |= counts_as_values(typed_counts(cleaned))
        return Change(
            lambda _move_counts: correcting.correct_post(user, round, post, values, reason), [post.school.code]
        )

    to_the_list = partial(redirect, "office-corrections", round.slug)
    page = "corrections/school"
    return handle_with_effect(request, page, form, change_for, to_the_list, SAVED, round=round, post=post)


def typed_counts(cleaned: dict[str, Any]) -> Counts:
    """Return the counts among a form's cleaned values, which must include the number working."""
    if cleaned["working"] is None:
        raise RefusedValue("working", "Give the teachers working.")
    return Counts(*(cleaned[name] for name in Counts._fields))


@for_staff(ACTING_STAFF)
@locked_during_post
def take_back(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Ask an administrator or an officer why a correction is taken back. On POST, show the effect, and then do it."""
    user = signed_in_user(request)
    correction = get_object_or_404(listing.corrections_in_jurisdiction(user, round), pk=pk)
    to_the_list = partial(redirect, "office-corrections", round.slug)
    if not taking_back.can_be_taken_back(round, correction):
        messages.warning(request, ONLY_IN_A_DRAFT if correction.holds else taking_back.NO_LONGER_HOLDS)
        return to_the_list()
    if correction.value_in_file == Correction.NOT_RECORDED and round.state == Round.State.DRAFT:
        try:
            columns_for_rules(round)  # This finds the old value, in the files that an earlier release kept.
        except Refused as refusal:
            messages.warning(request, str(refusal))
            return to_the_list()
        correction.refresh_from_db()

    others = list(taking_back.saved_together_with(user, round, correction))
    form = TakeBackForm(posted_data(request), others)
    goes_back_to = listing.value_in_words(correction, taking_back.value_without(correction))
    form.depends_on["The value that it goes back to"] = goes_back_to
    (row,) = listing.with_owners(round, [correction])

    def change_for(together: list[int], reason: str) -> Change:
        save = partial(taking_back.take_back, user, round, [pk, *together], reason)
        change = Change(save, {row.school.code} if row.school else set(), row.teacher.pk if row.teacher else None)
        for each in (correction, *(other for other in others if other.pk in together)):
            if row.teacher and each.field == Correction.POST and not each.only_confirms:
                earlier_post = correcting.post_for(user, round, taking_back.value_without(each))
                change.school_codes = {*change.school_codes, earlier_post.school.code}
                change.move = (row.teacher.post, earlier_post)
        return change

    context = {"round": round, "row": row, "goes_back_to": goes_back_to}
    done = "The correction is taken back."
    return handle_with_effect(request, "corrections/take_back", form, change_for, to_the_list, done, **context)
