"""Which part of a round a member of staff may see and act on. The office's pages start their queries here.

Administrators and auditors have the whole round. A district officer has only her own districts.
"""

from django.db.models import QuerySet

from accounts.models import Role, User
from schools.models import Post, Teacher
from transfers.common.search.matching import name_sort_key
from transfers.models import Objection, Round

NO_ROSTER = 0  # no roster has this primary key, so a draft without one gives an empty query


def districts_in_jurisdiction(user: User, round: Round) -> list[str]:
    """Return the round's districts that this user may see, sorted by name. Anyone who is not staff has none."""
    districts = sorted(round.roster.districts, key=name_sort_key) if round.roster else []
    if user.role != Role.OFFICER:
        return districts if user.in_office else []
    own_districts = {name.casefold() for name in user.districts}
    return [name for name in districts if name.casefold() in own_districts]


def _sees_every_district(user: User) -> bool:
    return user.role in (Role.ADMINISTRATOR, Role.AUDITOR)


def posts_in_jurisdiction(user: User, round: Round) -> QuerySet[Post]:
    posts = Post.objects.filter(roster_id=round.roster_id or NO_ROSTER)
    if _sees_every_district(user):
        return posts
    return posts.filter(school__district__in=districts_in_jurisdiction(user, round))


def teachers_in_jurisdiction(user: User, round: Round) -> QuerySet[Teacher]:
    teachers = Teacher.objects.filter(roster_id=round.roster_id or NO_ROSTER)
    if _sees_every_district(user):
        return teachers
    return teachers.filter(post__school__district__in=districts_in_jurisdiction(user, round))


def objections_in_jurisdiction(user: User, round: Round) -> QuerySet[Objection]:
    """Return the objections and grievances raised by the teachers whom this user may see."""
    objections = round.objections.all()
    if _sees_every_district(user):
        return objections
    # An objection points to the teacher's account, since each import replaces a draft's rows of teachers.
    return objections.filter(user__in=teachers_in_jurisdiction(user, round).values("user"))
