"""What the mechanism is given and what it answers."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Int32s = NDArray[np.int32]
Flags = NDArray[np.bool_]
Ticks = Mapping[str, Collection[str]]  # employee id -> school codes
Ranks = Mapping[str, Mapping[str, int]]  # employee id -> school code -> rank, lowest first; the unranked are left out
PostKey = tuple[str, str]  # school code, subject


class Post(NamedTuple):
    school_code: str
    subject: str
    balance: int | None  # working minus sanctioned; None takes no part
    latitude: float | None = None
    longitude: float | None = None


class Teacher(NamedTuple):
    employee_id: str
    school_code: str
    subject: str = ""
    qualified: tuple[str, ...] = ()
    points: Decimal = Decimal(0)


@dataclass(frozen=True)
class Terms:
    """What a department's rules come to. They rest on the roster alone, and never on a tick."""

    precedence: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)  # by teacher, in place of her points
    barred: Collection[str] = frozenset()
    cadre: Mapping[PostKey, Hashable] = field(default_factory=dict)  # a move stays within one
    # A bit for each condition that closes posts, set where its tests of her, or of the post, hold. The first bits are
    # those of the lines' `when`. For most lines, a post is closed to a teacher if they have that bit in common.
    closed_to: Mapping[str, int] = field(default_factory=dict)
    closing: Mapping[PostKey, int] = field(default_factory=dict)
    # The lines of [[urgent]] that apply to a post, in order: each one's number, and its `up_to` if it has one.
    urgent: Mapping[PostKey, tuple[tuple[int, int | None], ...]] = field(default_factory=dict)
    working: Mapping[PostKey, int | None] = field(default_factory=dict)  # from which `up_to` counts on
    unless: Mapping[int, int] = field(default_factory=dict)  # the other lines, each with the bits that exempt her
    compared: Sequence[int] = ()  # bits that also need a text of hers to be the post's, and not empty
    her_texts: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # one for each of those
    its_texts: Mapping[PostKey, tuple[str, ...]] = field(default_factory=dict)
    redeploys: bool = False
    pick: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)  # of those who can be named, the lowest first
    named: Collection[str] = frozenset()  # as `naming.with_named` sets it
    reach: int | None = None  # how far they can be sent, in steps of 100 m


NO_TERMS = Terms()


class Outcome(StrEnum):
    MOVED = "moved"
    OUTRANKED = "outranked"
    NO_FAIR_MOVE = "no_fair_move"
    NO_CHOICES = "no_choices"
    NOT_ELIGIBLE = "not_eligible"
    REDEPLOYED = "redeployed"
    SPARED = "spared"


class Row(NamedTuple):
    """One teacher's line of a result."""

    employee_id: str
    from_school: str
    from_subject: str
    to_school: str
    to_subject: str
    outcome: str


def least_balance_to_leave(chains: bool) -> int:
    return 0 if chains else 1


def may_release(balance: int | None, chains: bool) -> bool:
    return balance is not None and balance >= least_balance_to_leave(chains)


def may_receive(balance: int | None, chains: bool) -> bool:
    return balance is not None and (chains or balance < 0)
