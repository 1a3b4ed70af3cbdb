"""The fixed order ▷. It sees the roster and the seed, and never a tick."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .model import NO_TERMS, Ints, Post, Teacher, Terms

ORDER_VERSION = 1  # of a plain round
RULED_ORDER_VERSION = 2  # of a round with rules or favourites
WIDER_ORDER_VERSION = 3  # of one whose rules use a key that version 2 lacks
ORDER_VERSIONS = (ORDER_VERSION, RULED_ORDER_VERSION, WIDER_ORDER_VERSION)
EARTH_RADIUS_KM = 6371
UNKNOWN_DISTANCE = 250_000  # in steps of 100 m: farther than any two places on Earth


def lot(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def order_teachers(teachers: Iterable[Teacher], seed: str, terms: Terms = NO_TERMS) -> list[Teacher]:
    """Highest points first, or as the rules have it; then by lot."""
    by_lot = sorted(teachers, key=lambda teacher: lot(f"{seed}:teacher:{teacher.employee_id}"))
    if terms.precedence:
        return sorted(by_lot, key=lambda teacher: terms.precedence[teacher.employee_id])
    return sorted(by_lot, key=lambda teacher: teacher.points, reverse=True)


def posts_by_lot(posts: Sequence[Post], seed: str) -> list[int]:
    """Their indexes. The lot has the last word between posts that are equally far."""
    lots = [lot(f"{seed}:post:{post.school_code}:{post.subject}") for post in posts]
    return sorted(range(len(posts)), key=lots.__getitem__)


def distance_steps(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Ints:
    """Great-circle distances in steps of 100 m, rounded half up. None and NaN are unknown."""
    a, x, b, y = (np.radians(np.asarray(v, dtype=float)) for v in (lat1, lon1, lat2, lon2))
    haversine = np.sin((b - a) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin((y - x) / 2) ** 2
    km = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return np.nan_to_num(np.floor(km * 10 + 0.5), nan=UNKNOWN_DISTANCE).astype(np.int64)


def kilometres(steps: int) -> float | None:
    return None if steps == UNKNOWN_DISTANCE else steps / 10
