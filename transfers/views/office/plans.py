"""Plans before a round, and the posting of new teachers after one."""

from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.views import signed_in_user
from transfers.common import audit, jobs, jurisdiction
from transfers.models import Job, Round, Study
from transfers.planning import plan_sets, tables
from transfers.planning.postings import Posting, place_new_teachers
from transfers.results.maps.pages import for_a_page
from transfers.views.access import ADMINISTRATORS, ALL_STAFF, for_staff, require_or_404
from transfers.views.responses import attachment, page_of, query_parameter, spreadsheet

from .acting import act, posted
from .columns_form import ColumnsForm
from .hiring_curve import hiring_curve
from .plan_forms import PlanForm, PostingForm

LISTED = 50


def _study(pk: int, **only: Any) -> Study:
    return get_object_or_404(Study.objects.defer("file", "beside", "posts"), pk=pk, **only)


@for_staff(ALL_STAFF)
def all_plans(request: HttpRequest) -> HttpResponse:
    listed = Study.objects.only("title", "distances", "hires", "state", "created_at", "figures")
    page = page_of(listed, query_parameter(request, "page"))
    rows = [
        (study, [tables.rule_followed(study), *tables.hires_not_placed(study)] if study.figures else [])
        for study in page
    ]
    return render(request, "office/plans.html", {"page": page, "rows": rows})


@for_staff(ADMINISTRATORS)
def new_plan(request: HttpRequest) -> HttpResponse:
    def ask(**asked: Any) -> HttpResponse:
        return redirect("office-plan", plan_sets.ask_for_plans(signed_in_user(request), **asked).pk)

    form = PlanForm(posted(request), request.FILES or None, initial={"round": query_parameter(request, "round")})
    return act(request, "new_plan", form, ask)


@for_staff(ALL_STAFF)
def plan(request: HttpRequest, pk: int) -> HttpResponse:
    study = _study(pk)
    if study.state != Job.State.DONE:
        return render(request, "office/planning.html", {"job": study, "worker_is_alive": jobs.worker_is_alive()})
    if query_parameter(request, "format") == "xlsx":
        return attachment(tables.plan_set_workbook(study), f"plan-{study.pk}.xlsx")
    km = query_parameter(request, "km") if query_parameter(request, "km") in study.distances else study.distances[-1]
    which, district, block = (
        study.distances.index(km),
        query_parameter(request, "district"),
        query_parameter(request, "block"),
    )
    posts = tables.posts_of(study, which, district, block)
    drawing = tables.map_of(posts)
    context = {
        "study": study,
        "supposes": tables.CAVEATS,
        "after_transfers": tables.side_by_side(study, "transfers"),
        "after_hires": study.hires and tables.side_by_side(study, "hires"),
        "hires_not_placed": tables.hires_not_placed(study),
        "curve": hiring_curve(study),
        "km": km,
        "rule_names": tables.rule_names(study),
        "both_rules": tables.rule_by_rule(study, which),
        "given_up": tables.drawbacks_of_each_rule(study, which),
        "place": ", ".join(filter(None, [block, district])),
        "map": for_a_page(
            drawing, lambda name: f"?{urlencode({'km': km, 'district': district, drawing['by']: name})}#where"
        ),
        "sums": tables.by_district_and_subject(posts),
        "page": page_of(tables.worst_first(posts), query_parameter(request, "page")),
        "barely_staffed": tables.barely_staffed(posts),
        "listed": LISTED,
    }
    return render(request, "office/plan.html", context)


@for_staff(ADMINISTRATORS)
def columns(request: HttpRequest, pk: int) -> HttpResponse:
    study = _study(pk)
    if request.method == "POST" and study.state != Job.State.FAILED:
        messages.warning(request, "Your answers were not saved, because these questions were answered on another page.")
        return redirect("office-plan", pk)
    require_or_404(study.state == Job.State.FAILED and study.reading)

    def answer(answers: dict[str, Any]) -> HttpResponse:
        plan_sets.answer_questions(study, answers["schools"])
        return redirect("office-plan", pk)

    return act(
        request, "columns", ColumnsForm(posted(request), study.reading["layouts"], {"schools": study.answers}), answer
    )


@for_staff(ADMINISTRATORS)
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    study = _study(pk)

    def delete_it() -> HttpResponse:
        plan_sets.delete_plan(signed_in_user(request), study)
        return redirect("office-plans")

    return act(request, "delete_plan", forms.Form(posted(request)), delete_it, "The plan is deleted.", study=study)


@for_staff(ALL_STAFF)
def postings(request: HttpRequest, round: Round) -> HttpResponse:
    require_or_404(round.state == Round.State.PUBLISHED)
    user, found = signed_in_user(request), None
    posts = jurisdiction.posts_in_jurisdiction(user, round)
    subjects = sorted(posts.values_list("subject", flat=True).distinct())
    form = PostingForm(request.GET or None, jurisdiction.districts_in_jurisdiction(user, round), subjects)
    if form.is_valid():
        hires, district, subject = (form.cleaned_data[name] for name in ("hires", "district", "subject"))
        found = place_new_teachers(
            round, posts.filter(school__district=district) if district else posts, hires, subject or None
        )
        if format := query_parameter(request, "format"):
            content = spreadsheet((Posting._fields, found.rows), format)
            audit.record(user, "posting list exported", round, " ".join(filter(None, [str(hires), district, subject])))
            return attachment(content, f"{round.slug}-postings.{format}")
    page = page_of(found.rows if found else [], query_parameter(request, "page"), LISTED)
    not_placed = form.cleaned_data["hires"] - found.hired if found else 0
    context = {"round": round, "form": form, "found": found, "page": page, "not_placed": not_placed}
    return render(request, "office/postings.html", context)
