"""What the mechanism is given (posts, teachers, ticks and applied rules) and what it returns (a row per teacher)."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Int32s = NDArray[np.int32]
Flags = NDArray[np.bool_]
Ticks = Mapping[str, Collection[str]]  # employee id -> the codes of the schools that the teacher ticked
Ranks = Mapping[str, Mapping[str, int]]  # employee id -> school code -> rank, lowest first; the unranked are left out
PostKey = tuple[str, str]  # school code, subject
SortKey = tuple[Any, ...]  # the teacher with the lowest key comes first
LOWEST_BALANCE = -(2**31)  # no post's balance is below this, and every database can compare a balance with it


class Post(NamedTuple):
    """One subject at one school. In a round without subjects it is the whole school, and its subject is empty."""

    school_code: str
    subject: str
    balance: int | None  # working minus sanctioned; a post with None takes no part in the round
    latitude: float | None = None
    longitude: float | None = None

    @property
    def key(self) -> PostKey:
        """Return the pair under which mappings list this post."""
        return self.school_code, self.subject


class Teacher(NamedTuple):
    """One teacher of the roster."""

    employee_id: str
    school_code: str
    subject: str = ""  # the subject that the teacher teaches now
    qualified: tuple[str, ...] = ()  # further subjects that the teacher may be moved into
    points: Decimal = Decimal(0)  # as the roster gives them, without any points from rules

    @property
    def post_key(self) -> PostKey:
        """Return the key of the post that the teacher holds now."""
        return self.school_code, self.subject


@dataclass(frozen=True)
class MoveLimits:
    """Who may apply, who may not move at all, and the cadres that no move may leave."""

    barred: Collection[str] = frozenset()  # employee ids
    # A move must begin and end at posts that have equal values here. If this is empty, there are no cadres.
    cadre_of_post: Mapping[PostKey, Hashable] = field(default_factory=dict)
    # Whether a teacher may leave a post that has a shortage, if another arrives there. Such a round always has chains.
    everyone_may_apply: bool = False


@dataclass(frozen=True)
class ClosedPosts:
    """Which posts the [[closed]] rules close to which teachers, as one bitmask per teacher and one per post.

    A bit stands for one clause, which is a set of conditions that must all hold. Bit n is the `when` clause of rule
    number n, counted from 0. After those bits comes one for each `unless` clause. Two rules might give three bits:

        bit 0   rule 0  when   = { gender = "male", "to.type" = "girls" }
        bit 1   rule 1  when   = { "to.block" = { same_as = "home_block" } }
        bit 2   rule 1  unless = { illness = "yes" }

    A `same_as` condition asks that two columns hold the same text, as rule 1 does of her home block and the new block.
    A teacher has a bit if she meets the clause's conditions on teachers and their present schools. A post has it if it
    meets the conditions on the new post, which begin with "to.". A side with no conditions to meet has the bit.

        teacher_bits    a healthy man    0b011        post_bits    a girls' school   0b111
                        an ill woman     0b110                     any other school  0b110
        exemption_bits  {1: 0b100}
        same_text_bits  [0b010]

    A clause holds for a teacher and a post if both have its bit, and any texts that it compares are the same. A rule
    closes the post if its `when` clause holds and none of its `unless` clauses does. So the man cannot go to a girls'
    school (bit 0) or to his home block (bit 1), while the woman can go anywhere (bit 2 exempts her from rule 1).
    """

    teacher_bits: Mapping[str, int] = field(default_factory=dict)  # by employee id; a missing teacher has 0
    post_bits: Mapping[PostKey, int] = field(default_factory=dict)  # a missing post has 0
    # A rule's number -> the bits of its `unless` clauses. Every rule for which a shared bit may not be enough is
    # listed, so one that only compares texts is here with 0. A rule that is not listed needs nothing but a shared bit.
    exemption_bits: Mapping[int, int] = field(default_factory=dict)
    # For each `same_as` condition between the teacher and the new post, a mask with just the bit of its clause.
    same_text_bits: Sequence[int] = ()
    # The texts that those conditions compare, one for each entry of `same_text_bits`. An empty text matches nothing.
    teacher_texts: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    post_texts: Mapping[PostKey, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Urgency:
    """What the [[urgent]] rules say about each post. `urgency.py` works out each vacancy's degree from it."""

    # The rules that apply to a post, as the file lists them. Each is a pair: the rule's number and its `up_to`.
    # (0, 2) means that rule 0 makes vacancies urgent until the post has 2 teachers. (0, None) means all its vacancies.
    rules_at_post: Mapping[PostKey, tuple[tuple[int, int | None], ...]] = field(default_factory=dict)
    # The number working at each post before any move, which `up_to` is compared with. It is None where it is unknown.
    working: Mapping[PostKey, int | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Redeployment:
    """Who can be made to move under the [redeploy] rule, and how far."""

    is_on: bool = False  # whether the rules have [redeploy]
    # Every teacher who could be identified as surplus, by employee id. At each post, the lowest keys are identified.
    pick_keys: Mapping[str, SortKey] = field(default_factory=dict)
    identified: Collection[str] = frozenset()  # the employee ids of those who are, once the seed has broken any ties
    reach: int | None = None  # how far those teachers can be sent, in steps of 100 m; None is any distance
    # The posts at which anybody was identified when the round opened. With chains, these are nobody's option, or else
    # an identified teacher could be sent away only to make room for a volunteer.
    posts_with_identified: Collection[PostKey] = frozenset()


@dataclass(frozen=True)
class Tenure:
    """Who is due for a transfer under the [[due]] rules, whether or not she asks, and how far she can be sent."""

    is_on: bool = False  # whether the rules have [[due]]
    # Every due teacher's employee id -> how far she can be sent, in steps of 100 m. None is any distance.
    reach_of_due: Mapping[str, int | None] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class AppliedRules:
    """What a department's rules come to for one roster. They rest on the roster alone, and never on a tick."""

    # By employee id, the keys that sort the priority list. If this is empty, the list goes by the roster's points.
    priority_keys: Mapping[str, SortKey] = field(default_factory=dict)
    move_limits: MoveLimits = field(default_factory=MoveLimits)
    closed_posts: ClosedPosts = field(default_factory=ClosedPosts)
    urgency: Urgency = field(default_factory=Urgency)
    redeployment: Redeployment = field(default_factory=Redeployment)
    tenure: Tenure = field(default_factory=Tenure)

    @property
    def can_move_unasked(self) -> bool:
        """Return whether the rules can send a teacher to a school that she did not tick."""
        return self.redeployment.is_on or self.tenure.is_on

    def open_to_everyone(self) -> "AppliedRules":
        """Return the same rules for a round in which every teacher may apply."""
        return replace(self, move_limits=replace(self.move_limits, everyone_may_apply=True))


NO_RULES = AppliedRules()


class Outcome(StrEnum):
    """The one word that says whether a teacher moved, and if not, why."""

    MOVED = "moved"  # to a post that the teacher wanted
    OUTRANKED = "outranked"  # some fairest transfer moves the teacher, but the priority list chose another
    NO_FAIR_MOVE = "no_fair_move"  # the teacher wanted some options, but no fairest transfer uses any of them
    NO_CHOICES = "no_choices"  # the teacher may leave, but has no option
    NOT_ELIGIBLE = "not_eligible"  # the teacher is barred, or nobody may leave her post
    # The teacher is identified as surplus and would rather have remained, or is due and did not tick her new school.
    REDEPLOYED = "redeployed"
    SPARED = "spared"  # the teacher is identified as surplus, wanted no option, and remains
    RETAINED = "retained"  # the teacher is due, and remains


class Row(NamedTuple):
    """One teacher's line of a result. The field names are the keys of the audit bundle and the columns of exports."""

    employee_id: str
    from_school: str
    from_subject: str
    to_school: str  # empty for a teacher who remains, as is `to_subject`
    to_subject: str
    outcome: str  # the value of an Outcome


def least_balance_to_leave(chains: bool, everyone: bool = False) -> int:
    """Return the lowest balance at which a post's teachers may apply.

    By default the post needs a surplus. With chains it may be fully staffed. If everyone may apply, it may be short.
    """
    if everyone:
        return LOWEST_BALANCE
    return 0 if chains else 1


def may_release(balance: int | None, chains: bool, everyone: bool = False) -> bool:
    """Return whether teachers may leave a post that has this balance."""
    return balance is not None and balance >= least_balance_to_leave(chains, everyone)


def may_receive(balance: int | None, chains: bool) -> bool:
    """Return whether teachers may go to a post that has this balance. Without chains it needs a vacancy.

    With chains any post that takes part will do, since a teacher who arrives can replace one who leaves.
    """
    return balance is not None and (chains or balance < 0)
