"""Who may answer, and who has. Nothing here reads a tick."""

from typing import Any

from django.db.models import Count, Q, QuerySet, Sum

from schools.models import Post, Teacher
from transfers.mechanism.model import least_balance_to_leave
from transfers.models import Round


def may_answer(round: Round, teachers: QuerySet[Teacher]) -> QuerySet[Teacher]:
    at_a_post_that_releases = teachers.filter(post__balance__gte=least_balance_to_leave(round.chains))
    return at_a_post_that_releases.filter(entry__withdrawn_by_office=False, entry__barred=False)


def yet_to_answer(round: Round, teachers: QuerySet[Teacher]) -> QuerySet[Teacher]:
    return may_answer(round, teachers).filter(entry__latest=None)


def turnout_by_district(round: Round, teachers: QuerySet[Teacher]) -> list[dict[str, Any]]:
    eligible = may_answer(round, teachers)
    counts = eligible.values_list("post__school__district").annotate(all=Count("pk"), answered=Count("entry__latest"))
    return [
        {"district": district, "eligible": everyone, "answered": answered, "waiting": everyone - answered}
        for district, everyone, answered in sorted(counts)
    ]


def roster_totals(posts: QuerySet[Post], teachers: QuerySet[Teacher]) -> dict[str, int]:
    return {"teachers": teachers.count()} | posts.aggregate(
        schools=Count("school", distinct=True),
        surplus=Sum("balance", filter=Q(balance__gt=0), default=0),
        deficit=-Sum("balance", filter=Q(balance__lt=0), default=0),
    )
