"""A school's own page, and naming the one near her home. Neither reads a tick."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.views import signed_in_user
from schools.models import Teacher
from schools.norms import all_pupils
from transfers.choosing.candidates import candidates_for
from transfers.choosing.home_school import (
    MOST_HOME_SCHOOLS_OFFERED,
    home_school_of,
    search_home_schools,
    set_home_school,
)
from transfers.models import Round
from transfers.preparing.rules.assessments import rule_values_from
from transfers.views.access import for_teacher, require
from transfers.views.responses import query


def _back(request: HttpRequest, round: Round) -> str:
    her_list, given = reverse("choices", args=[round.slug]), query(request, "back")
    return given if given.partition("?")[0] in (her_list, reverse("my-choices", args=[round.slug])) else her_list


@for_teacher
def school(request: HttpRequest, round: Round, teacher: Teacher, code: str) -> HttpResponse:
    require(round.opened_at and "\0" not in code)
    school = get_object_or_404(round.stored_roster.schools, code=code)
    posts, listed = list(school.posts.order_by("subject")), candidates_for(round, teacher, only=[code])
    pupils = [n for post in posts if (n := all_pupils(post.primary_pupils, post.upper_pupils)) is not None]
    facts = (fact for post in posts for fact in rule_values_from(round.rules, {}, post.facts) if fact.column.side)
    home = home_school_of(round, teacher, signed_in_user(request))
    context = {
        "round": round,
        "school": school,
        "listed": listed[:1][0],
        "posts": [(post, max(-(post.balance or 0), 0)) for post in posts],
        "pupils": max(pupils, default=None),
        "facts": list(dict.fromkeys((fact.bare_label, fact.shown) for fact in facts if fact.value)),
        "home": home,
        "from_home": home and listed.measured_from(home.code)[:1][0].km,
        "back": _back(request, round),
    }
    return render(request, "teacher/school.html", context)


@for_teacher
def home(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    require(round.opened_at)
    if request.method == "POST":
        set_home_school(round, signed_in_user(request), request.POST.get("code", ""))
        return redirect("choices", round.slug)
    context = {
        "round": round,
        "teacher": teacher,
        "home": home_school_of(round, teacher, signed_in_user(request)),
        "search": (search := query(request, "q")),
        "found": (found := search_home_schools(round, teacher, search)),
        "has_more": len(found) == MOST_HOME_SCHOOLS_OFFERED,
        "back": _back(request, round),
    }
    return render(request, "teacher/home.html", context)
