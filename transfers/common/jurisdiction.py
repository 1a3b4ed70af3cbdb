"""Which part of a round a member of staff may see and act on. The office's pages start their queries here.

Administrators and auditors have the whole round. An officer has the whole of each of her districts, and her blocks.

Her districts and blocks are matched with the roster's names in Python, without regard to capitals, since SQLite can
ignore the capitals of ASCII letters only. Queries then use the roster's own spellings.
"""

from django.db.models import CharField, Q, QuerySet, Value
from django.db.models.functions import Concat
from django.db.models.lookups import In

from accounts.models import Role, User
from schools.models import Post, School, Teacher
from transfers.common.blocks import BETWEEN_NAMES, Block, block_key, sorted_blocks
from transfers.common.search.matching import name_sort_key
from transfers.models import Objection, Round

NO_ROSTER = 0  # no roster has this primary key, so a draft without one gives an empty query


def districts_in_jurisdiction(user: User, round: Round) -> list[str]:
    """Return the round's districts of which this user may see all or a part, sorted by name.

    Use it to offer districts, and never as a permission: she may have only one block of a district that is listed.
    """
    districts = set(whole_districts_in_jurisdiction(user, round))
    districts.update(district for district, _block in separate_blocks_in_jurisdiction(user, round))
    return [name for name in _districts_of(round) if name in districts]


def whole_districts_in_jurisdiction(user: User, round: Round) -> list[str]:
    """Return the round's districts that this user has in full, sorted by name. Anyone who is not staff has none."""
    if user.role != Role.OFFICER:
        return _districts_of(round) if user.in_office else []
    own_districts = {name.casefold() for name in user.districts}
    return [name for name in _districts_of(round) if name.casefold() in own_districts]


def blocks_in_jurisdiction(user: User, round: Round) -> list[tuple[str, str]]:
    """Return the round's (district, block) pairs that this user may see, sorted by name.

    The schools of a district that have no block count as its block "".
    """
    whole_districts = set(whole_districts_in_jurisdiction(user, round))
    of_whole_districts = [(district, name) for district, name in _blocks_of(round) if district in whole_districts]
    return sorted_blocks([*of_whole_districts, *separate_blocks_in_jurisdiction(user, round)])


def separate_blocks_in_jurisdiction(user: User, round: Round) -> list[Block]:
    """Return the round's blocks that an officer has without having their whole district, sorted by name."""
    if user.role != Role.OFFICER or not user.blocks:
        return []
    own_keys = {block_key(block) for block in user.blocks}
    own_blocks = [block for block in _blocks_of(round) if block_key(block) in own_keys]
    whole_districts = set(whole_districts_in_jurisdiction(user, round))
    return sorted_blocks((district, name) for district, name in own_blocks if district not in whole_districts)


def _districts_of(round: Round) -> list[str]:
    return sorted(round.roster.districts, key=name_sort_key) if round.roster else []


def _blocks_of(round: Round) -> list[Block]:
    """Return every block of the round's roster, and remember them on the roster, since one page asks several times.

    A stored roster's schools never change, so what is remembered cannot become wrong.
    """
    if round.roster is None:
        return []
    remembered = vars(round.roster)
    if "_blocks" not in remembered:
        remembered["_blocks"] = list(round.roster.schools.values_list("district", "block").distinct())
    return remembered["_blocks"]


def _school_is_in_jurisdiction(user: User, round: Round, path_to_school: str = "") -> Q:
    """Return the condition that a row's school is one that this user may see. A path is as "post__school__"."""
    if _sees_every_district(user):
        return Q()
    district_field = f"{path_to_school}district"
    in_whole_district = Q((f"{district_field}__in", whole_districts_in_jurisdiction(user, round)))
    blocks = separate_blocks_in_jurisdiction(user, round)
    if not blocks:
        return in_whole_district
    # The two names are joined and looked up in one list. With a condition for each block, the query would grow deeper
    # with every block, and SQLite refuses one that is over 1,000 deep.
    both_names = Concat(district_field, Value(BETWEEN_NAMES), f"{path_to_school}block", output_field=CharField())
    in_block = Q(In(both_names, [BETWEEN_NAMES.join(block) for block in blocks]))
    # This adds no restriction. It saves joining the names of the schools in every other district.
    in_district_of_a_block = Q((f"{district_field}__in", sorted({district for district, _name in blocks})))
    return in_whole_district | (in_district_of_a_block & in_block)


def _sees_every_district(user: User) -> bool:
    return user.role in (Role.ADMINISTRATOR, Role.AUDITOR)


def schools_in_jurisdiction(user: User, round: Round) -> QuerySet[School]:
    schools = School.objects.filter(roster_id=round.roster_id or NO_ROSTER)
    return schools.filter(_school_is_in_jurisdiction(user, round))


def posts_in_jurisdiction(user: User, round: Round) -> QuerySet[Post]:
    posts = Post.objects.filter(roster_id=round.roster_id or NO_ROSTER)
    return posts.filter(_school_is_in_jurisdiction(user, round, "school__"))


def teachers_in_jurisdiction(user: User, round: Round) -> QuerySet[Teacher]:
    teachers = Teacher.objects.filter(roster_id=round.roster_id or NO_ROSTER)
    return teachers.filter(_school_is_in_jurisdiction(user, round, "post__school__"))


def objections_in_jurisdiction(user: User, round: Round) -> QuerySet[Objection]:
    """Return the objections and grievances raised by the teachers whom this user may see."""
    objections = round.objections.all()
    if _sees_every_district(user):
        return objections
    # An objection points to the teacher's account, since each import replaces a draft's rows of teachers.
    return objections.filter(user__in=teachers_in_jurisdiction(user, round).values("user"))
