"""The pages for plans before a round, and for placing new teachers after one.

A plan shows what transfers could do within one distance, from the schools alone. The office asks for a plan set (the
model `Study`), which has a plan for each of several distances, and a worker makes it. Screens call the set "a plan".

`for_staff` admits only staff with the given roles, and turns the slug in the address into the `round` argument.
`handle_form_page(request, template, form, action, success_message)` shows the form, and on a valid POST calls `action`
with the cleaned fields as keywords. A refusal becomes an error on the form.
"""

from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.views import signed_in_user
from transfers.common import audit, jobs, jurisdiction
from transfers.models import Job, Round, Study
from transfers.planning import plan_sets, tables
from transfers.planning.postings import Posting, place_new_teachers
from transfers.results.maps.pages import map_with_links
from transfers.views.access import ADMINISTRATORS, ALL_STAFF, for_staff, require_or_404
from transfers.views.responses import attachment, page_of, query_parameter, spreadsheet

from .form_pages import handle_form_page, posted_data
from .hiring_curve import hiring_curve
from .plan_forms import PlanForm, PostingForm

ROWS_LISTED = 50  # in a plan's lists of schools, and on one page of postings


def plan_set_or_404(pk: int) -> Study:
    """Return the plan set with this primary key, without loading its large fields.

    `file` is the uploaded schools file, `beside` is an optional file of enrolment, and `posts` has each post's figures.
    """
    return get_object_or_404(Study.objects.defer("file", "beside", "posts", "problems"), pk=pk)


@for_staff(ALL_STAFF)
def all_plans(request: HttpRequest) -> HttpResponse:
    """Show any member of staff the list of plan sets, newest first."""
    all_plan_sets = Study.objects.defer("file", "beside", "posts", "problems", "reading", "rules")
    page = page_of(all_plan_sets, query_parameter(request, "page"))
    rows = [(plan_set, _notes_about(plan_set)) for plan_set in page]
    return render(request, "office/plans.html", {"page": page, "rows": rows})


def _notes_about(plan_set: Study) -> list[str]:
    """Return sentences on which vacancies a finished plan set fills first, and on any hires that it cannot place."""
    if not plan_set.figures:  # they are stored when the job is done
        return []
    return [tables.rule_followed(plan_set), *tables.hires_not_placed(plan_set)]


@for_staff(ADMINISTRATORS)
def new_plan(request: HttpRequest) -> HttpResponse:
    """Ask an administrator for the schools and distances to plan for, and on POST start the job that plans them."""

    def start_planning(**cleaned: Any) -> HttpResponse:
        plan_set = plan_sets.ask_for_plans(signed_in_user(request), **cleaned)
        return redirect("office-plan", plan_set.pk)

    # A draft's page links here with its slug in `?round=`, so that the form starts with that draft's schools chosen.
    form = PlanForm(posted_data(request), request.FILES or None, initial={"round": query_parameter(request, "round")})
    return handle_form_page(request, "new_plan", form, start_planning)


@for_staff(ALL_STAFF)
def plan(request: HttpRequest, pk: int) -> HttpResponse:
    """Show any member of staff a plan set, or the state of its job if that is not done.

    `?km=` picks the distance for the map and the lists, and `?district=` and `?block=` narrow them. `?format=xlsx`
    sends the whole set as a workbook.
    """
    plan_set = plan_set_or_404(pk)
    if plan_set.waits_for_office and signed_in_user(request).is_administrator:
        return redirect("office-plan-check", pk)
    if plan_set.waits_for_office or plan_set.state != Job.State.DONE:
        return render(request, "office/planning.html", {"job": plan_set, "worker_is_alive": jobs.worker_is_alive()})
    if query_parameter(request, "format") == "xlsx":
        return attachment(tables.plan_set_workbook(plan_set), f"plan-{plan_set.pk}.xlsx")

    km = query_parameter(request, "km")
    if km not in plan_set.distances:
        km = plan_set.distances[-1]  # the distances are stored as text, with the longest last
    distance_index = plan_set.distances.index(km)
    district = query_parameter(request, "district")
    block = query_parameter(request, "block")
    posts = tables.posts_of(plan_set, distance_index, district, block)
    drawing = tables.map_of(posts)

    def link_to_area(name: str) -> str:
        """Return the link that narrows this page to one of the map's areas."""
        kind_of_area = drawing["by"]  # "district" or "block"
        return f"?{urlencode({'km': km, 'district': district, kind_of_area: name})}#where"

    context = {
        "plan_set": plan_set,
        "assumptions": tables.CAVEATS,
        "rows_left_out": tables.rows_left_out(plan_set),
        # These two tables have a column for today, and one for each distance.
        "after_transfers": tables.side_by_side(plan_set, after="transfers"),
        "after_hires": plan_set.hires and tables.side_by_side(plan_set, after="hires"),
        "hires_not_placed": tables.hires_not_placed(plan_set),
        "curve": hiring_curve(plan_set),  # a chart of how the worst shortage falls as more teachers are hired
        "km": km,
        # These three compare filling the worst shortages first with filling urgent or emptiest posts first.
        "rule_names": tables.rule_names(plan_set),
        "both_rules": tables.rule_by_rule(plan_set, distance_index),
        "given_up": tables.drawbacks_of_each_rule(plan_set, distance_index),
        "place": ", ".join(name for name in (block, district) if name),
        "map": map_with_links(drawing, link_to_area),
        "sums": tables.by_district_and_subject(posts),  # totals of surplus, vacancies, transfers and hires
        "page": page_of(tables.worst_first(posts), query_parameter(request, "page")),
        "barely_staffed": tables.barely_staffed(posts),  # the schools that have one teacher or none today
        "listed": ROWS_LISTED,
    }
    return render(request, "office/plan.html", context)


@for_staff(ADMINISTRATORS)
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    """Ask an administrator to confirm, and on POST delete the plan set."""
    plan_set = plan_set_or_404(pk)

    def delete_plan_set() -> HttpResponse:
        plan_sets.delete_plan_set(signed_in_user(request), plan_set)
        return redirect("office-plans")

    form = forms.Form(posted_data(request))
    return handle_form_page(request, "delete_plan", form, delete_plan_set, "The plan is deleted.", plan_set=plan_set)


@for_staff(ALL_STAFF)
def postings(request: HttpRequest, round: Round) -> HttpResponse:
    """Show any member of staff where a number of new teachers should go, among the vacancies that a round has left.

    The form is sent by GET, and the list is not stored. `?format=` sends it as a spreadsheet.
    """
    require_or_404(round.state == Round.State.PUBLISHED)
    user = signed_in_user(request)
    posts = jurisdiction.posts_in_jurisdiction(user, round)
    subjects = sorted(posts.values_list("subject", flat=True).distinct())
    form = PostingForm(request.GET or None, jurisdiction.districts_in_jurisdiction(user, round), subjects)
    placement = None
    if form.is_valid():
        hires = form.cleaned_data["hires"]
        district = form.cleaned_data["district"]
        subject = form.cleaned_data["subject"]
        if district:
            posts = posts.filter(school__district=district)
        placement = place_new_teachers(round, posts, hires, subject=subject or None)  # None means every subject
        if format := query_parameter(request, "format"):
            content = spreadsheet((Posting._fields, placement.rows), format)
            what_was_asked = " ".join(word for word in (str(hires), district, subject) if word)
            audit.record(user, "posting list exported", round, what_was_asked)
            return attachment(content, f"{round.slug}-postings.{format}")
    page = page_of(placement.rows if placement else [], query_parameter(request, "page"), ROWS_LISTED)
    # Nobody is placed beyond the last vacancy, so some of the new teachers may be left over.
    not_placed = form.cleaned_data["hires"] - placement.hired if placement else 0
    context = {"round": round, "form": form, "found": placement, "page": page, "not_placed": not_placed}
    return render(request, "office/postings.html", context)
