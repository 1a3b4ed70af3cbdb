"""The roster's posts and teachers, paper forms and activation slips."""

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
from transfers.choosing.paper_forms import record_paper_form
from transfers.choosing.submissions import participation_of
from transfers.common import audit, jurisdiction
from transfers.common.formats import receipt_code
from transfers.common.guards import Refused
from transfers.common.outbox import unreachable
from transfers.common.search.rows import KeyedRows
from transfers.common.turnout import yet_to_answer
from transfers.models import Round, Submission
from transfers.people.contacts import correct_contacts
from transfers.preparing.identified_teachers import identification_of, is_identified
from transfers.views.access import ACTING_STAFF, ALL_STAFF, for_staff
from transfers.views.responses import attachment, keys_matching_search, query_parameter, sort_and_page, spreadsheet

from ...people.slips import SLIPS_AT_ONCE, issue_slips, needing_slips
from .acting import act, one_save_at_a_time, posted
from .contact_forms import ContactsForm, SlipsForm
from .paper_forms import NamedPaperForm, PaperForm, RankedPaperForm
from .tables import PostsTable, TeachersTable

RELOAD_SECONDS = 30 * 24 * 3600  # as long as a slip lasts


def _in_district(request: HttpRequest, rows: QuerySet[Any], school: str) -> QuerySet[Any]:
    return (
        rows.filter(**{f"{school}__district": district}) if (district := query_parameter(request, "district")) else rows
    )


def _listing(request: HttpRequest, round: Round, page: str, table: PostsTable | TeachersTable) -> HttpResponse:
    districts = list(filter(None, jurisdiction.districts_in_jurisdiction(signed_in_user(request), round)))
    return render(
        request, f"office/{page}.html", {"round": round, "table": sort_and_page(request, table), "districts": districts}
    )


def teacher_in_reach(request: HttpRequest, round: Round, pk: int) -> Teacher:
    return get_object_or_404(
        jurisdiction.teachers_in_jurisdiction(signed_in_user(request), round).select_related("post__school", "user"),
        pk=pk,
    )


@for_staff(ALL_STAFF)
def posts(request: HttpRequest, round: Round) -> HttpResponse:
    user = signed_in_user(request)
    posts = (
        _in_district(request, jurisdiction.posts_in_jurisdiction(user, round), "school")
        .select_related("school")
        .order_by("pk")
    )
    rows = KeyedRows(posts, keys_matching_search(request, round, "posts"))
    may_correct = user.is_administrator and round.state == Round.State.OPEN
    return _listing(request, round, "posts", PostsTable(rows, round, exclude=[] if may_correct else ["correct"]))


@for_staff(ALL_STAFF)
def teachers(request: HttpRequest, round: Round) -> HttpResponse:
    rows = _in_district(request, jurisdiction.teachers_in_jurisdiction(signed_in_user(request), round), "post__school")
    rows = unreachable(rows) if query_parameter(request, "unreachable") else rows
    matching = keys_matching_search(request, round, "teachers")
    rows = (yet_to_answer(round, rows) if query_parameter(request, "waiting") else rows).order_by("employee_id")
    if round.redeploy:
        rows = rows.annotate(named=is_identified(round))
        rows = rows.order_by("-named", "employee_id") if query_parameter(request, "waiting") else rows
    if format := query_parameter(request, "format"):
        fields = ["employee_id", "name", "post__school__code", "post__school__name", "post__school__district", "mobile"]
        headings = ["employee_id", "name", "school_code", "school_name", "district", "mobile", "email"]
        extra = ["named"] * bool(round.redeploy)
        keys = None if matching is None else set(matching.tolist())
        listed = (
            row for pk, *row in rows.values_list("pk", *fields, "user__email", *extra) if keys is None or pk in keys
        )
        content = spreadsheet(([*headings, *extra], listed), format)
        audit.record(signed_in_user(request), "teachers exported", round)
        return attachment(content, f"{round.slug}-teachers.{format}")
    rows = rows.select_related("post__school", "user").annotate(answered=F("entry__latest__saved_at"))
    table = TeachersTable(KeyedRows(rows, matching), round, exclude=[] if round.opened_at else ["answered"])
    return _listing(request, round, "teachers", table)


def _last_answer(teacher: Teacher) -> Any:
    newest_first = Submission.objects.filter(entry_id=teacher.pk).order_by("-number")
    return newest_first.values("number", "saved_at", "on_paper").first()


@for_staff(ALL_STAFF)
def teacher(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    teacher = teacher_in_reach(request, round, pk)
    entry, _ticks, barred = participation_of(round, teacher)
    context = {"round": round, "teacher": teacher, "entry": entry, "barred": barred, "answer": _last_answer(teacher)}
    return render(request, "office/teacher.html", context | {"naming": identification_of(teacher)})


@for_staff(ACTING_STAFF)
@one_save_at_a_time
def paper_form(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    teacher = teacher_in_reach(request, round, pk)

    def record(codes: list[str], favourites: Sequence[str] = (), would_stay: bool = False) -> HttpResponse:
        favourites = [teacher.post.school.code] * would_stay + list(favourites)
        saved = record_paper_form(signed_in_user(request), round, teacher, codes, favourites)
        messages.success(request, f"Recorded. Write this receipt on her copy: {receipt_code(saved.submission.receipt)}")
        if saved.ignored:
            messages.warning(request, f"Left out, as they give her no option: {', '.join(sorted(saved.ignored)[:50])}")
        return redirect("office-teacher", round.slug, pk)

    form = (NamedPaperForm if identification_of(teacher) else RankedPaperForm if round.favourites else PaperForm)(
        posted(request)
    )
    answer = _last_answer(teacher)
    form.depend_on_last_answer(round, answer)
    return act(request, "paper", form, record, round=round, teacher=teacher, answer=answer)


@for_staff(ACTING_STAFF)
@one_save_at_a_time
def contacts(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    user, teacher = signed_in_user(request), teacher_in_reach(request, round, pk)
    form = ContactsForm(posted(request), initial={"email": teacher.user.email, "mobile": teacher.mobile})
    if not user.is_administrator:
        del form.fields["take_email"]

    def correct(**given: Any) -> HttpResponse:
        correct_contacts(user, round, teacher, **given)
        return redirect("office-teacher", round.slug, pk)

    return act(request, "contacts", form, correct, "Her contacts are corrected.", round=round, teacher=teacher)


def _printed_slips(request: HttpRequest, round: Round, teachers: QuerySet[Teacher]) -> HttpResponse:
    # Each showing of a form has a token of its own, so the same one again is a reload or a double tap.
    token = request.POST.get("csrfmiddlewaretoken", "")
    if token and not cache.add(f"slips:{sha256(token.encode()).hexdigest()}", True, RELOAD_SECONDS):
        raise Refused(
            "These slips were made already, and still work. Their codes cannot be shown twice. If you did not print "
            "them, make them again: the earlier ones then stop working."
        )
    issued = issue_slips(signed_in_user(request), round, teachers)
    address = settings.SITE_URL + reverse("activate")
    return render(request, "office/printed_slips.html", {"round": round, "slips": issued, "address": address})


@for_staff(ACTING_STAFF)
def one_slip(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    teacher = teacher_in_reach(request, round, pk)
    action = partial(_printed_slips, request, round, Teacher.objects.filter(pk=teacher.pk))
    return act(request, "slip", forms.Form(posted(request)), action, round=round, teacher=teacher)


@for_staff(ACTING_STAFF)
def slips(request: HttpRequest, round: Round) -> HttpResponse:
    user = signed_in_user(request)
    in_reach = jurisdiction.teachers_in_jurisdiction(user, round)

    def issue(district: str, again: bool, everyone: bool) -> HttpResponse:
        chosen = in_reach.filter(post__school__district=district) if district else in_reach
        return _printed_slips(request, round, needing_slips(chosen, again, everyone))

    form = SlipsForm(posted(request), jurisdiction.districts_in_jurisdiction(user, round))
    count = needing_slips(in_reach).count()
    return act(request, "slips", form, issue, round=round, count=count, at_once=SLIPS_AT_ONCE)
