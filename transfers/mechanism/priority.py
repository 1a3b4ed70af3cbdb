"""The ingredients of ▷: the priority list of teachers, and the distances and lots that sort a teacher's options.

▷ decides between equally fair transfers. It sees the roster, the rules and the seed, and never a tick. That is why a
teacher is safe in ticking every school that she accepts. So nothing that she submits may be passed to these functions.
"""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .model import NO_RULES, AppliedRules, Ints, Post, Teacher

# The versions of ▷. A frozen roster and its audit bundle store one of them as "order_version".
PLAIN_VERSION = 1  # a round with neither rules nor ranked choices
RULES_VERSION = 2  # a round with rules or ranked choices
EXTENDED_RULES_VERSION = 3  # a round whose rules use a key that version 2 lacks, such as [[urgent]]
WHOLE_YEAR_VERSION = 4  # a round that is open to everyone, has [[due]] rules, or has both [redeploy] and chains
PRIORITY_VERSIONS = (PLAIN_VERSION, RULES_VERSION, EXTENDED_RULES_VERSION, WHOLE_YEAR_VERSION)

EARTH_RADIUS_KM = 6371
STEPS_IN_A_KM = 10  # distances are whole steps of 100 m
UNKNOWN_DISTANCE = 250_000  # in steps: farther than any two places on Earth


def lot(text: str) -> str:
    """Return the lot that this text draws, which is its SHA-256 hash. The lower lot comes first."""
    return hashlib.sha256(text.encode()).hexdigest()


def teachers_by_priority(
    teachers: Iterable[Teacher], seed: str, applied_rules: AppliedRules = NO_RULES
) -> list[Teacher]:
    """Return the priority list, best first."""
    roster = list(teachers)
    return [roster[index] for index in indexes_by_priority(roster, seed, applied_rules)]


def indexes_by_priority(teachers: Sequence[Teacher], seed: str, applied_rules: AppliedRules = NO_RULES) -> list[int]:
    """Return the indexes of these teachers, sorted as the priority list has them.

    If the round has rules, they give each teacher a sort key, and the lowest comes first. Otherwise teachers go by the
    roster's points, highest first. Lots break the ties.
    """
    lots = [lot(f"{seed}:teacher:{teacher.employee_id}") for teacher in teachers]
    # Python's sort is stable, so teachers who tie in the second sort keep their places from this one.
    by_lot = sorted(range(len(teachers)), key=lots.__getitem__)
    if applied_rules.priority_keys:
        keys = [applied_rules.priority_keys[teacher.employee_id] for teacher in teachers]
        return sorted(by_lot, key=keys.__getitem__)
    points = [teacher.points for teacher in teachers]
    return sorted(by_lot, key=points.__getitem__, reverse=True)


def posts_by_lot(posts: Sequence[Post], seed: str) -> list[int]:
    """Return the indexes of the posts, sorted by lot. The lot breaks the last tie between equally distant options."""
    lots = [lot(f"{seed}:post:{post.school_code}:{post.subject}") for post in posts]
    return sorted(range(len(posts)), key=lots.__getitem__)


def distance_steps(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Ints:
    """Return the great-circle distances between pairs of places, in steps of 100 m, rounded half up.

    The coordinates are in degrees. Where one is None or NaN, the distance is UNKNOWN_DISTANCE.
    """
    north1, east1, north2, east2 = (
        np.radians(np.asarray(degrees, dtype=float)) for degrees in (lat1, lon1, lat2, lon2)
    )
    haversine = np.sin((north2 - north1) / 2) ** 2 + np.cos(north1) * np.cos(north2) * np.sin((east2 - east1) / 2) ** 2
    km = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    steps = np.floor(km * STEPS_IN_A_KM + 0.5)
    return np.nan_to_num(steps, nan=UNKNOWN_DISTANCE).astype(np.int64)


def kilometres(steps: int) -> float | None:
    """Convert a distance from steps of 100 m to kilometres. An unknown distance becomes None."""
    return None if steps == UNKNOWN_DISTANCE else steps / STEPS_IN_A_KM
