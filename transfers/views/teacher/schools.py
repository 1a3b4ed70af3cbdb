"""Two pages that a teacher reaches from her list: one school's details, and picking a school near her home.

Neither page reads any teacher's choices. Her home school is stored on her user account, and not in the roster.
"""

from collections.abc import Sequence

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.views import signed_in_user
from schools.models import Post, Teacher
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
from transfers.views.access import for_teacher, require_or_404
from transfers.views.responses import query_parameter


def _address_back_to_list(request: HttpRequest, round: Round) -> str:
    """Return the address in the parameter `back` if it is this round's page of choices, with its search and filters.

    Any other address is ignored, and that of the full list of candidates is returned.
    """
    all_candidates_path = reverse("choices", args=[round.slug])
    own_choices_path = reverse("my-choices", args=[round.slug])
    back = query_parameter(request, "back")
    back_path = back.partition("?")[0]
    return back if back_path in (all_candidates_path, own_choices_path) else all_candidates_path


@for_teacher
def school(request: HttpRequest, round: Round, teacher: Teacher, code: str) -> HttpResponse:
    """Show one school to a teacher: its distance, pupils, rule values, and the counts of each post."""
    require_or_404(round.opened_at and "\0" not in code)  # PostgreSQL refuses a NUL character in a query.
    school = get_object_or_404(round.stored_roster.schools, code=code)
    posts = list(school.posts.order_by("subject"))
    # `only` lists this school even if she may not tick it. Its `km` is the distance from her own school.
    list_of_one = candidates_for(round, teacher, only=[code])
    home_school = home_school_of(round, teacher, signed_in_user(request))
    km_from_home = list_of_one.measured_from(home_school.code).first().km if home_school else None
    # A post that takes no part in the round has no balance.
    posts_and_shortages = [(post, max(-(post.balance or 0), 0)) for post in posts]
    context = {
        "round": round,
        "school": school,
        "listed": list_of_one.first(),
        "posts": posts_and_shortages,
        "pupils": _enrolment(posts),
        "facts": _rule_values_in_words(round, posts),
        "home": home_school,
        "from_home": km_from_home,
        "back": _address_back_to_list(request, round),
    }
    return render(request, "teacher/school.html", context)


def _enrolment(posts: Sequence[Post]) -> int | None:
    """Return a school's number of pupils in classes 1 to 8, or None if none of its posts gives it.

    Each post carries the pupils of the whole school, so the largest number is taken and not the sum.
    """
    counts = [all_pupils(post.primary_pupils, post.upper_pupils) for post in posts]
    return max((count for count in counts if count is not None), default=None)


def _rule_values_in_words(round: Round, posts: Sequence[Post]) -> list[tuple[str, str]]:
    """Return the label and the value of each rule column that these posts fill, without repeats."""
    labels_and_values = []
    for post in posts:
        # `post.facts` are the post's rule values. The teacher's own are not wanted on a school's page.
        for rule_value in rule_values_from(round.rules, teacher_values={}, post_values=post.facts):
            # A column's `side` is "school" if it describes a school, and empty if it describes a teacher.
            is_about_school = bool(rule_value.column.side)
            if is_about_school and rule_value.value:
                # A bare label is "Category", where the full one is "Category of the present school". `shown` is the
                # stored `value` in words, such as "5 March 1980".
                labels_and_values.append((rule_value.bare_label, rule_value.shown))
    return list(dict.fromkeys(labels_and_values))


@for_teacher
def home(request: HttpRequest, round: Round, teacher: Teacher) -> HttpResponse:
    """Let a teacher search for a school near her home, and pick it as the one from which her list measures distance."""
    require_or_404(round.opened_at)
    if request.method == "POST":
        # An empty code clears her home school, so that her list measures from her own school again.
        set_home_school(round, signed_in_user(request), request.POST.get("code", ""))
        return redirect("choices", round.slug)
    search = query_parameter(request, "q")
    matching_schools = search_home_schools(round, teacher, search)
    context = {
        "round": round,
        "teacher": teacher,
        "home": home_school_of(round, teacher, signed_in_user(request)),
        "search": search,
        "found": matching_schools,
        "has_more": len(matching_schools) == MOST_HOME_SCHOOLS_OFFERED,  # The search stops there, so more may match.
        "back": _address_back_to_list(request, round),
    }
    return render(request, "teacher/home.html", context)
