"""Which part of a round a member of staff may see and act on."""

from django.db.models import QuerySet

from accounts.models import Role, User
from schools.models import Post, Teacher
from transfers.common.search.matching import name_order
from transfers.models import Objection, Round


def districts_in_reach(user: User, round: Round) -> list[str]:
    districts = sorted(round.roster.districts, key=name_order) if round.roster else []
    if user.role != Role.OFFICER:
        return districts if user.in_office else []
    hers = {name.casefold() for name in user.districts}
    return [name for name in districts if name.casefold() in hers]


def _sees_all(user: User) -> bool:
    return user.role in (Role.ADMINISTRATOR, Role.AUDITOR)


def posts_in_reach(user: User, round: Round) -> QuerySet[Post]:
    posts = Post.objects.filter(roster_id=round.roster_id or 0)
    return posts if _sees_all(user) else posts.filter(school__district__in=districts_in_reach(user, round))


def teachers_in_reach(user: User, round: Round) -> QuerySet[Teacher]:
    teachers = Teacher.objects.filter(roster_id=round.roster_id or 0)
    return teachers if _sees_all(user) else teachers.filter(post__school__district__in=districts_in_reach(user, round))


def objections_in_reach(user: User, round: Round) -> QuerySet[Objection]:
    objections = round.objections.all()
    return objections if _sees_all(user) else objections.filter(user__in=teachers_in_reach(user, round).values("user"))
