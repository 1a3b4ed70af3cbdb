"""The pages that list a roster's posts and teachers, and on which staff do things for one teacher.

Staff can enter a teacher's paper form, correct her contacts, and print a slip: a one-time code with which she sets her
first password. None of these pages shows her choices. An "answer" here is her latest submission.

`for_staff` admits only staff with the given roles, and turns the slug in the address into the `round` argument.
`locked_during_post` locks the round during a POST, so that nothing changes between the view's reading and its saving.
`handle_form_page(request, template, form, action, success_message)` shows the form, and on a valid POST calls `action`
with the cleaned fields as keywords. A refusal becomes an error on the form. `KeyedRows` narrows a query's rows to the
keys that the search in `?q=` found, if there is one.
"""

from collections.abc import Sequence
from functools import partial
from hashlib import sha256
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.cache import cache
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.views import signed_in_user
from schools.models import Teacher
from transfers.choosing.paper_forms import record_paper_form, warnings_about_ignored
from transfers.choosing.submissions import participation_of
from transfers.common import audit, jurisdiction
from transfers.common.formats import receipt_code
from transfers.common.guards import Refused
from transfers.common.outbox import unreachable
from transfers.common.search.rows import KeyedRows
from transfers.common.turnout import teachers_yet_to_choose
from transfers.joining.latest_orders import orders_of_teacher
from transfers.mechanism.model import Ints
from transfers.models import Round, Submission
from transfers.people.contacts import contacts_of, correct_contacts
from transfers.preparing.claims.claim_queue import claims_of
from transfers.preparing.corrections.listing import corrections_concerning
from transfers.preparing.due_teachers import is_due, why_due
from transfers.preparing.identified_teachers import identification_of, is_identified
from transfers.views.access import ACTING_STAFF, ALL_STAFF, for_staff
from transfers.views.responses import attachment, keys_matching_search, query_parameter, sort_and_page, spreadsheet

from ...people.slips import SLIPS_AT_ONCE, issue_slips, needing_slips
from .contact_forms import ContactsForm, SlipsForm
from .form_pages import handle_form_page, locked_during_post, posted_data
from .paper_forms import PaperForm, RankedPaperForm, SurplusTeacherPaperForm
from .tables import PostsTable, TeachersTable

# A reload of a page of slips is recognised and refused for this long, which is as long as a slip lasts.
RELOAD_SECONDS = 30 * 24 * 3600


def _filter_by_district(request: HttpRequest, rows: QuerySet[Any], path_to_school: str) -> QuerySet[Any]:
    """Keep the rows in the query string's district, if it has one. `path_to_school` is a lookup, as "post__school"."""
    district = query_parameter(request, "district")
    if not district:
        return rows
    return rows.filter(**{f"{path_to_school}__district": district})


def _table_page(request: HttpRequest, round: Round, template: str, table: PostsTable | TeachersTable) -> HttpResponse:
    """Render one page of a table, with the districts by which the user may filter it."""
    districts = [name for name in jurisdiction.districts_in_jurisdiction(signed_in_user(request), round) if name]
    context = {"round": round, "table": sort_and_page(request, table), "districts": districts}
    return render(request, f"office/{template}.html", context)


def teacher_in_jurisdiction_or_404(request: HttpRequest, round: Round, pk: int) -> Teacher:
    """Return the round's teacher with this key, if the signed-in member of staff may see her."""
    visible_teachers = jurisdiction.teachers_in_jurisdiction(signed_in_user(request), round)
    return get_object_or_404(visible_teachers.select_related("post__school", "user"), pk=pk)


@for_staff(ALL_STAFF)
def posts(request: HttpRequest, round: Round) -> HttpResponse:
    """Show any member of staff a searchable table of the posts in her jurisdiction."""
    user = signed_in_user(request)
    visible_posts = _filter_by_district(request, jurisdiction.posts_in_jurisdiction(user, round), "school")
    matching_keys = keys_matching_search(request, round, "posts")
    rows = KeyedRows(visible_posts.select_related("school").order_by("pk"), matching_keys)
    may_amend = user.is_administrator and round.state == Round.State.OPEN
    may_correct = may_amend or (user.may_act and round.state == Round.State.DRAFT)
    table = PostsTable(rows, round, exclude=[] if may_correct else ["correct"])  # the column of links
    return _table_page(request, round, "posts", table)


@for_staff(ALL_STAFF)
def teachers(request: HttpRequest, round: Round) -> HttpResponse:
    """Show any member of staff a searchable table of the teachers in her jurisdiction.

    With `?format=csv` or `?format=xlsx`, send those teachers and their contacts as a spreadsheet instead.
    """
    rows = _teachers_to_list(request, round)
    matching_keys = keys_matching_search(request, round, "teachers")
    if format := query_parameter(request, "format"):
        return _download_teachers(request, round, rows, matching_keys, format)
    # `answered` is the time of her latest submission. Nobody has one before the round opens, so its column is hidden.
    rows = rows.select_related("post__school", "user").annotate(answered=F("entry__latest__saved_at"))
    table = TeachersTable(KeyedRows(rows, matching_keys), round, exclude=[] if round.opened_at else ["answered"])
    return _table_page(request, round, "teachers", table)


def _teachers_to_list(request: HttpRequest, round: Round) -> QuerySet[Any]:
    """Return the teachers whom the user may see, filtered as the query string asks.

    `?unreachable=` keeps those whom no message can reach, and `?waiting=` those who have not answered yet. If the
    round's rules redeploy, each row has `named`, which says whether the teacher is identified as surplus. If they have
    tenure rules, each has `due`.
    """
    rows = _filter_by_district(
        request, jurisdiction.teachers_in_jurisdiction(signed_in_user(request), round), "post__school"
    )
    if query_parameter(request, "unreachable"):
        rows = unreachable(rows)
    only_waiting = bool(query_parameter(request, "waiting"))
    if only_waiting:
        rows = teachers_yet_to_choose(round, rows)
    marks = {}
    if round.redeploy:
        marks["named"] = is_identified(round)
    if round.due_rules:
        marks["due"] = is_due(round)
    # Among those who have not answered, these teachers come first, since they can be moved even if they never do.
    marked_first = [f"-{name}" for name in marks] if only_waiting else []
    return rows.annotate(**marks).order_by(*marked_first, "employee_id")


def _download_teachers(
    request: HttpRequest, round: Round, rows: QuerySet[Any], matching_keys: Ints | None, format: str
) -> HttpResponse:
    """Return a spreadsheet of the teachers and their contacts. `matching_keys` is None if there was no search."""
    field_by_heading = {
        "employee_id": "employee_id",
        "name": "name",
        "school_code": "post__school__code",
        "school_name": "post__school__name",
        "district": "post__school__district",
        "mobile": "mobile",
        "email": "user__email",
    }
    if round.redeploy:  # the rules identify surplus teachers, and `named` says whether she is one
        field_by_heading["named"] = "named"
    if round.due_rules:
        field_by_heading["due"] = "due"
    wanted_keys = None if matching_keys is None else set(matching_keys.tolist())
    stored_rows = rows.values_list("pk", *field_by_heading.values())
    sheet_rows = (cells for pk, *cells in stored_rows if wanted_keys is None or pk in wanted_keys)
    content = spreadsheet((list(field_by_heading), sheet_rows), format)
    audit.record(signed_in_user(request), "teachers exported", round)
    return attachment(content, f"{round.slug}-teachers.{format}")


def _last_answer(teacher: Teacher) -> Any:
    """Return the number, time and source of a teacher's latest submission, or None. Her choices are not fetched."""
    newest_first = Submission.objects.filter(entry_id=teacher.pk).order_by("-number")
    return newest_first.values("number", "saved_at", "on_paper").first()


@for_staff(ALL_STAFF)
def teacher(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Show any member of staff the record of one teacher in her jurisdiction, and when that teacher last answered."""
    teacher = teacher_in_jurisdiction_or_404(request, round, pk)
    entry, _latest_submission, why_barred = participation_of(round, teacher)
    context: dict[str, Any] = {
        "round": round,
        "teacher": teacher,
        "entry": entry,  # her part in the round, with her number in the priority list; None until it opens
        "barred": why_barred,
        "answer": _last_answer(teacher),
        "naming": identification_of(teacher),  # the record that she is identified as surplus, or None
        "why_due": why_due(round, teacher),
        "claims": claims_of(round, teacher),
        "corrections": corrections_concerning(round, teacher),
        "orders": orders_of_teacher(round, teacher),
    }
    if round.due_rules:  # A post's due teachers count against its surplus, which explains how many are identified.
        context["due_at_post"] = teacher.post.teachers.filter(is_due(round)).count()
    return render(request, "office/teacher.html", context)


@for_staff(ACTING_STAFF)
@locked_during_post
def paper_form(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Ask an administrator or an officer for the codes on a teacher's paper form. On POST, save them as her choices."""
    teacher = teacher_in_jurisdiction_or_404(request, round, pk)

    def save_choices(codes: list[str], favourites: Sequence[str] = (), would_stay: bool = False) -> HttpResponse:
        """Save the submission and show its receipt. `favourites` are the ranked codes, and `codes` the others."""
        ranked_codes = list(favourites)
        if would_stay:  # a teacher says that she would rather remain by ranking her own school first
            ranked_codes.insert(0, teacher.post.school.code)
        saved = record_paper_form(signed_in_user(request), round, teacher, codes, ranked_codes)
        messages.success(request, f"Recorded. Write this receipt on her copy: {receipt_code(saved.submission.receipt)}")
        for warning in warnings_about_ignored(round, teacher, saved.ignored):
            messages.warning(request, warning)
        return redirect("office-teacher", round.slug, pk)

    form_class = _paper_form_class(round, teacher)
    form = form_class(posted_data(request))
    if why_due(round, teacher):  # The usual words say that an empty form withdraws her.
        form.fields["codes"].help_text = "They follow, nearest first. She is due, so an empty form does not keep her."
    answer = _last_answer(teacher)
    form.depend_on_last_answer(round, answer)  # refuses the POST if she has saved again since the page was shown
    return handle_form_page(request, "paper", form, save_choices, round=round, teacher=teacher, answer=answer)


def _paper_form_class(round: Round, teacher: Teacher) -> type[PaperForm]:
    """Choose the form by whether the teacher is identified as surplus, and whether the round has ranked choices."""
    if identification_of(teacher):
        return SurplusTeacherPaperForm
    if round.favourites:  # the round option that lets teachers rank their choices
        return RankedPaperForm
    return PaperForm


@for_staff(ACTING_STAFF)
@locked_during_post
def contacts(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Show an administrator or an officer a teacher's email and mobile number, and correct them on POST."""
    user = signed_in_user(request)
    teacher = teacher_in_jurisdiction_or_404(request, round, pk)
    form = ContactsForm(posted_data(request), initial=contacts_of(teacher))
    if not user.is_administrator:  # only an administrator may take an email or mobile from another teacher's account
        del form.fields["take_email"]

    def correct(**cleaned: Any) -> HttpResponse:
        correct_contacts(user, round, teacher, **cleaned)
        return redirect("office-teacher", round.slug, pk)

    success_message = "Her contacts are corrected."
    return handle_form_page(request, "contacts", form, correct, success_message, round=round, teacher=teacher)


def _issue_and_show_slips(request: HttpRequest, round: Round, teachers: QuerySet[Teacher]) -> HttpResponse:
    """Make slips for these teachers and return the page to print. Refuse a reload, which would cancel those slips."""
    # Each showing of a form has a token of its own, so the same one again is a reload or a double tap.
    token = request.POST.get("csrfmiddlewaretoken", "")
    if token:
        is_first_use = cache.add(f"slips:{sha256(token.encode()).hexdigest()}", value=True, timeout=RELOAD_SECONDS)
        if not is_first_use:
            raise Refused(
                "These slips were made already, and still work. Their codes cannot be shown twice. If you did not "
                "print them, make them again: the earlier ones then stop working."
            )
    issued = issue_slips(signed_in_user(request), round, teachers)
    address = settings.SITE_URL + reverse("activate")  # where a teacher enters her slip's code
    return render(request, "office/printed_slips.html", {"round": round, "slips": issued, "address": address})


@for_staff(ACTING_STAFF)
def one_slip(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    """Ask an administrator or an officer to confirm, and on POST make and show a slip for one teacher."""
    teacher = teacher_in_jurisdiction_or_404(request, round, pk)
    action = partial(_issue_and_show_slips, request, round, Teacher.objects.filter(pk=teacher.pk))
    return handle_form_page(request, "slip", forms.Form(posted_data(request)), action, round=round, teacher=teacher)


@for_staff(ACTING_STAFF)
def slips(request: HttpRequest, round: Round) -> HttpResponse:
    """Show an administrator or an officer how many teachers need slips, and on POST make and show a batch of them.

    A teacher needs one if she has no password, no slip that still works, and no way to get a sign-in code. The form's
    checkboxes `again` and `everyone` waive the second and the third of these. A batch has at most SLIPS_AT_ONCE slips.
    """
    user = signed_in_user(request)
    visible_teachers = jurisdiction.teachers_in_jurisdiction(user, round)

    def issue(district: str, again: bool, everyone: bool) -> HttpResponse:
        chosen = visible_teachers.filter(post__school__district=district) if district else visible_teachers
        in_need = needing_slips(chosen, even_with_one=again, even_if_reachable=everyone)
        return _issue_and_show_slips(request, round, in_need)

    form = SlipsForm(posted_data(request), jurisdiction.districts_in_jurisdiction(user, round))
    count = needing_slips(visible_teachers).count()
    return handle_form_page(request, "slips", form, issue, round=round, count=count, at_once=SLIPS_AT_ONCE)
