"""The roster's posts and teachers, paper forms and activation slips."""

from functools import partial, reduce
from operator import or_
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.views import signed_in
from schools.models import Teacher
from transfers.domain import audit, reach, staffing
from transfers.domain.submitting import position_of, record_paper_form
from transfers.domain.turnout import yet_to_answer
from transfers.models import Round, Submission
from transfers.templatetags.display import receipt_code
from transfers.views.access import ACTING_STAFF, ALL_STAFF, for_staff
from transfers.views.responses import attachment, paged, query, spreadsheet

from .acting import act, posted
from .forms import PaperForm, SlipsForm
from .tables import PostsTable, TeachersTable


def _narrowed(request: HttpRequest, rows: QuerySet[Any], school: str, *own_fields: str) -> QuerySet[Any]:
    if district := query(request, "district"):
        rows = rows.filter(**{f"{school}__district": district})
    if words := query(request, "q"):
        fields = [*own_fields, *(f"{school}__{name}" for name in ("code", "name", "block"))]
        rows = rows.filter(reduce(or_, (Q(**{f"{field}__icontains": words}) for field in fields)))
    return rows


def _listing(request: HttpRequest, round: Round, page: str, table: PostsTable | TeachersTable) -> HttpResponse:
    districts = list(filter(None, reach.districts_in_reach(signed_in(request), round)))
    return render(
        request, f"office/{page}.html", {"round": round, "table": paged(request, table), "districts": districts}
    )


def teacher_in_reach(request: HttpRequest, round: Round, pk: int) -> Teacher:
    return get_object_or_404(
        reach.teachers_in_reach(signed_in(request), round).select_related("post__school", "user"), pk=pk
    )


@for_staff(ALL_STAFF)
def posts(request: HttpRequest, round: Round) -> HttpResponse:
    user = signed_in(request)
    rows = _narrowed(request, reach.posts_in_reach(user, round), "school").select_related("school").order_by("pk")
    may_correct = user.is_administrator and round.state == Round.State.OPEN
    return _listing(request, round, "posts", PostsTable(rows, round, exclude=[] if may_correct else ["correct"]))


@for_staff(ALL_STAFF)
def teachers(request: HttpRequest, round: Round) -> HttpResponse:
    rows = _narrowed(request, reach.teachers_in_reach(signed_in(request), round), "post__school", "employee_id", "name")
    rows = (yet_to_answer(round, rows) if query(request, "waiting") else rows).order_by("employee_id")
    if format := query(request, "format"):
        fields = ["employee_id", "name", "post__school__code", "post__school__name", "post__school__district", "mobile"]
        headings = ["employee_id", "name", "school_code", "school_name", "district", "mobile", "email"]
        content = spreadsheet((headings, rows.values_list(*fields, "user__email")), format)
        audit.record(signed_in(request), "teachers exported", round)
        return attachment(content, f"{round.slug}-teachers.{format}")
    rows = rows.select_related("post__school", "user").annotate(answered=F("entry__latest__saved_at"))
    return _listing(
        request, round, "teachers", TeachersTable(rows, round, exclude=[] if round.opened_at else ["answered"])
    )


def _last_answer(teacher: Teacher) -> Any:
    return Submission.objects.filter(entry_id=teacher.pk).order_by("-number").values("saved_at", "on_paper").first()


@for_staff(ALL_STAFF)
def teacher(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    teacher = teacher_in_reach(request, round, pk)
    entry, _ticks, barred = position_of(round, teacher)
    context = {"round": round, "teacher": teacher, "entry": entry, "barred": barred, "answer": _last_answer(teacher)}
    return render(request, "office/teacher.html", context)


@for_staff(ACTING_STAFF)
def paper_form(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    teacher = teacher_in_reach(request, round, pk)

    def record(codes: list[str]) -> HttpResponse:
        saved = record_paper_form(signed_in(request), round, teacher, codes)
        messages.success(request, f"Recorded. Write this receipt on her copy: {receipt_code(saved.submission.receipt)}")
        if saved.ignored:
            messages.warning(request, f"Left out, as they give her no option: {', '.join(sorted(saved.ignored)[:50])}")
        return redirect("office-teacher", round.slug, pk)

    return act(
        request, "paper", PaperForm(posted(request)), record, round=round, teacher=teacher, answer=_last_answer(teacher)
    )


def _printed_slips(request: HttpRequest, round: Round, teachers: QuerySet[Teacher]) -> HttpResponse:
    issued = staffing.issue_slips(signed_in(request), round, teachers)
    address = settings.SITE_URL + reverse("activate")
    return render(request, "office/printed_slips.html", {"round": round, "slips": issued, "address": address})


@for_staff(ACTING_STAFF)
def one_slip(request: HttpRequest, round: Round, pk: int) -> HttpResponse:
    teacher = teacher_in_reach(request, round, pk)
    action = partial(_printed_slips, request, round, Teacher.objects.filter(pk=teacher.pk))
    return act(request, "slip", forms.Form(posted(request)), action, round=round, teacher=teacher)


@for_staff(ACTING_STAFF)
def slips(request: HttpRequest, round: Round) -> HttpResponse:
    user = signed_in(request)
    in_reach = reach.teachers_in_reach(user, round)

    def issue(district: str, again: bool) -> HttpResponse:
        chosen = in_reach.filter(post__school__district=district) if district else in_reach
        return _printed_slips(request, round, staffing.needing_slips(chosen, again))

    form = SlipsForm(posted(request), reach.districts_in_reach(user, round))
    count = staffing.needing_slips(in_reach).count()
    return act(request, "slips", form, issue, round=round, count=count, at_once=staffing.SLIPS_AT_ONCE)
