"""Counts who may give choices in an open round, and who has done so, for reminders and the office's pages.

Nothing here reads which schools a teacher ticked. `entry__latest` is her latest submission, or None if she has none.
"""

from typing import Any

from django.db.models import Count, Q, QuerySet, Sum

from schools.models import Post, Teacher
from transfers.models import Round


def teachers_who_may_choose(round: Round, teachers: QuerySet[Teacher]) -> QuerySet[Teacher]:
    """Narrow the teachers to those whose post may let a teacher go, and who are neither withdrawn nor barred."""
    at_a_post_that_releases = teachers.filter(post__balance__gte=round.least_balance_to_leave)
    return at_a_post_that_releases.filter(entry__withdrawn_by_office=False, entry__barred=False)


def teachers_yet_to_choose(round: Round, teachers: QuerySet[Teacher]) -> QuerySet[Teacher]:
    """Narrow the teachers to those who may choose schools, and have never saved any choices."""
    return teachers_who_may_choose(round, teachers).filter(entry__latest=None)


def turnout_by_district(round: Round, teachers: QuerySet[Teacher]) -> list[dict[str, Any]]:
    """Count, for each district, the teachers who may choose, those who have saved choices, and those who have not.

    The counts are named "eligible", "answered" and "waiting". The districts are sorted by name.
    """
    eligible = teachers_who_may_choose(round, teachers)
    counts = eligible.values_list("post__school__district").annotate(all=Count("pk"), answered=Count("entry__latest"))
    return [
        {"district": district, "eligible": everyone, "answered": answered, "waiting": everyone - answered}
        for district, everyone, answered in sorted(counts)
    ]


def roster_totals(posts: QuerySet[Post], teachers: QuerySet[Teacher]) -> dict[str, int]:
    """Count these teachers, and the schools, surplus teachers and vacancies ("deficit") of these posts.

    The office's page for a round shows these totals, for the jurisdiction of whoever is looking.
    """
    return {"teachers": teachers.count()} | posts.aggregate(
        schools=Count("school", distinct=True),
        surplus=Sum("balance", filter=Q(balance__gt=0), default=0),
        deficit=-Sum("balance", filter=Q(balance__lt=0), default=0),
    )
