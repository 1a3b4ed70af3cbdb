"""Finds the teacher and the post that the office has typed, and the vacancies nearest to a teacher."""

from typing import Any, NamedTuple

from django.db.models import QuerySet

from config.bulk_queries import in_batches
from schools.models import Post, Teacher
from schools.reading.values import BadValue, KnownCodes, comparison_key, parse_code, quoted
from transfers.common.guards import Refused
from transfers.mechanism.priority import distance_steps, kilometres
from transfers.models import PostResult, Round
from transfers.results.downloads import with_current_balance

from .eligibility import rules_that_close, subjects_of

MOST_VACANCIES_OFFERED = 20


class Vacancy(NamedTuple):
    """A post that a teacher could be sent to."""

    post: Post
    vacancies: int
    km: float | None  # from her present school; None if either school's place is unknown


def _stored_code(typed: str, stored_codes: QuerySet[Teacher, str] | QuerySet[Post, str], field: str) -> str:
    """Return the stored id or code that is meant, whatever its capitals, digits and leading zeros, or else ""."""
    try:
        code = parse_code(typed)
    except BadValue:
        return ""
    alike = stored_codes.filter(**{f"{field}__endswith": code.lstrip("0")}) if code.strip("0") else stored_codes
    matches = KnownCodes(set(alike)).matching(code)
    return matches[0] if len(matches) == 1 else ""


def find_teacher(round: Round, typed_id: str) -> Teacher:
    """Return the round's teacher with this employee id. Raise Refused if there is none."""
    teachers = round.stored_roster.teachers
    employee_id = _stored_code(typed_id, teachers.values_list("employee_id", flat=True), "employee_id")
    if not employee_id:
        raise Refused(f"No teacher in this round has the employee id {quoted(typed_id)}.")
    return teachers.select_related("post__school", "entry").get(employee_id=employee_id)


def find_post(round: Round, typed_code: str, typed_subject: str, own_subjects: list[str]) -> Post:
    """Return the post with this school code and subject. Raise Refused if there is none, or if it is not clear which.

    With no subject, take the school's post for the first of the teacher's `own_subjects`, which is the one that she
    teaches. Failing that, take its only post for any of them.
    """
    all_posts = round.stored_roster.posts
    code = _stored_code(typed_code, all_posts.values_list("school__code", flat=True), "school__code")
    if not code:
        raise Refused(f"No school in this round has the code {quoted(typed_code)}.")
    posts = list(all_posts.filter(school__code=code).select_related("school").order_by("subject"))
    if typed_subject.strip():
        matching = [post for post in posts if comparison_key(post.subject) == comparison_key(typed_subject)]
    else:
        in_her_subjects = [post for post in posts if post.subject in own_subjects]
        matching = [post for post in posts if post.subject == own_subjects[0]] or in_her_subjects
    if len(matching) == 1:
        return matching[0]

    school = f"{posts[0].school.label} ({code})"
    subjects = ", ".join(post.subject for post in posts)
    if not subjects:
        raise Refused(f"The post at {school} has no subject. Leave the subject out.")
    if typed_subject.strip():
        raise Refused(f"{school} has no post for {quoted(typed_subject)}. It has posts for: {subjects}.")
    raise Refused(f"{school} has no post for the subject that she teaches. Give one of these subjects: {subjects}.")


def nearest_vacancies(round: Round, teacher: Teacher, present_post: Post, posts: QuerySet[Post]) -> list[Vacancy]:
    """Return the nearest of these posts that have a vacancy today, in her subjects, and that no rule closes to her.

    A vacancy is not offered while an order in force sends someone to it.
    """
    her_posts = posts.filter(subject__in=subjects_of(teacher, present_post)).exclude(school=present_post.school_id)
    results = with_current_balance(PostResult.objects.filter(round=round, post__in=her_posts)).filter(today__lt=0)
    places = ("post__school__latitude", "post__school__longitude")
    rows = list(results.order_by("code", "subject").values_list("pk", "today", *places))
    if not rows:
        return []
    keys, balances, latitudes, longitudes = zip(*rows, strict=True)
    own_school = present_post.school
    coordinates: tuple[Any, ...] = (own_school.latitude, own_school.longitude, latitudes, longitudes)
    steps = distance_steps(*coordinates)

    offered = []
    for indexes in in_batches(steps.argsort(kind="stable").tolist()):
        by_key = Post.objects.select_related("school").in_bulk([keys[index] for index in indexes])
        nearest = [by_key[keys[index]] for index in indexes]
        closing_rules = rules_that_close(round, teacher, present_post, nearest)
        for index, post, is_closed in zip(indexes, nearest, closing_rules, strict=True):
            if not is_closed:
                offered.append(Vacancy(post, -balances[index], kilometres(int(steps[index]))))
        if len(offered) >= MOST_VACANCIES_OFFERED:
            break
    return offered[:MOST_VACANCIES_OFFERED]
