"""Puts a plan before the same certificate as a round."""

from collections import defaultdict

import numpy as np

from transfers.mechanism.certificate import CertificateError, certify
from transfers.mechanism.model import AppliedRules, Ints, Outcome, Row, Teacher
from transfers.mechanism.urgency import next_vacancy

from .reach import Terrain


def certify_plan(terrain: Terrain, home: Ints, place: Ints) -> None:
    """Each teacher ticks the school that she goes to, and the one on the way to the most pressing vacancy in reach.

    No other option could tell the certificate more. These are found here afresh, without the engine's levels.
    """
    posts, moved = terrain.posts, home != place
    if not terrain.in_reach(home[moved], place[moved]).all():
        raise CertificateError("A teacher is sent out of her reach.")
    towards_worst = _towards_the_worst(terrain, home, place)
    teachers, ticks, rows = [], {}, []
    for n, (start, end) in enumerate(zip(home.tolist(), place.tolist(), strict=True)):
        teachers.append(Teacher(str(n), *posts[start][:2]))
        ticks[str(n)] = [posts[post].school_code for post in (end, towards_worst.get(start, end))]
        to = (*posts[end][:2], Outcome.MOVED) if start != end else ("", "", Outcome.NO_FAIR_MOVE)
        rows.append(Row(str(n), *posts[start][:2], *to))
    terms = terrain.terms
    certify(
        posts,
        teachers,
        ticks,
        False,
        rows,
        AppliedRules(cadre=terrain.cadre, urgent=terms.urgency.rules_at_post, working=terms.urgency.working),
    )


def _towards_the_worst(terrain: Terrain, home: Ints, place: Ints) -> dict[int, int]:
    """Walks back from each vacancy, most pressing first: to each origin in reach, then to where its teachers are."""
    size = len(terrain.balance)
    after = terrain.balance + np.bincount(place, minlength=size) - np.bincount(home, minlength=size)
    standing = defaultdict(set)
    for start, end in zip(home.tolist(), place.tolist(), strict=True):
        standing[start].update([end] * (start != end))
    unreached = {group: (origins, terrain.points[origins, :3]) for group, origins in _by_group(terrain, home).items()}
    least_dot, towards, seen = 1 - terrain.chord**2 / 2 - 1e-12, {}, set()

    def pressing(post: int) -> tuple[int, int]:
        return next_vacancy(terrain.terms, terrain.posts[post][:2], -after[post], after[post] - terrain.balance[post])

    stack = sorted(np.flatnonzero(after < 0).tolist(), key=pressing, reverse=True)
    while stack:
        if (post := stack.pop()) in seen or (group := int(terrain.group[post])) not in unreached:
            continue
        seen.add(post)
        origins, points = unreached[group]
        close = np.flatnonzero(points @ terrain.points[post, :3] >= least_dot)
        if len(close) and len(close := close[terrain.in_reach(origins[close], np.full(len(close), post))]):
            for origin in origins[close].tolist():
                towards[origin] = post
                stack += standing[origin]
            unreached[group] = np.delete(origins, close), np.delete(points, close, axis=0)
    return towards


def _by_group(terrain: Terrain, home: Ints) -> dict[int, Ints]:
    origins = defaultdict(list)
    for origin in np.unique(home).tolist():
        origins[int(terrain.group[origin])].append(origin)
    return {group: np.array(these) for group, these in origins.items()}
