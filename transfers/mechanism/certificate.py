"""Proves a result feasible and Lorenz dominant, in linear time.

It shares no code with the engine, and works from the roster and ticks rather than the engine's
arrays, so that one mistake cannot fool both.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cache

from .model import NO_TERMS, Post, PostKey, Row, Teacher, Terms, Ticks


class CertificateError(Exception):
    """The result is not feasible, or not Lorenz dominant."""


def certify(
    posts: Sequence[Post],
    teachers: Sequence[Teacher],
    ticks: Ticks,
    chains: bool,
    rows: Sequence[Row],
    terms: Terms = NO_TERMS,
) -> None:
    before = {(p.school_code, p.subject): p.balance for p in posts if p.balance is not None}
    if sorted(row.employee_id for row in rows) != sorted(t.employee_id for t in teachers):
        raise CertificateError("The result does not list every teacher exactly once.")
    row_of = {row.employee_id: row for row in rows}
    node = {post: number for number, post in enumerate(before)}
    receivers: dict[tuple[str, Hashable], list[PostKey]] = defaultdict(list)
    for post, balance in before.items():
        if chains or balance < 0:
            receivers[post[1], terms.cadre.get(post)].append(post)

    @cache
    def takers(subject: str, cadre: Hashable, closed: int) -> dict[str, int]:
        """School -> node."""
        return {post[0]: node[post] for post in receivers[subject, cadre] if not terms.closing.get(post, 0) & closed}

    after = dict(before)
    onward: dict[int, set[int | None]] = defaultdict(set)  # where a post's teachers could go
    for teacher in teachers:
        row, home = row_of[teacher.employee_id], (teacher.school_code, teacher.subject)
        if (row.from_school, row.from_subject) != home or (row.outcome == "moved") != bool(row.to_school):
            raise CertificateError(f"The row of teacher {teacher.employee_id} contradicts the roster or itself.")
        schools = ticks.get(teacher.employee_id, ())
        if teacher.school_code in schools:
            schools = set(schools) - {teacher.school_code}
        open_to_her: dict[str, dict[str, int]] = {}  # by subject
        if schools and before.get(home, -1) >= (0 if chains else 1) and teacher.employee_id not in terms.barred:
            cadre, closed = terms.cadre.get(home), terms.closed_to.get(teacher.employee_id, 0)
            open_to_her = {subject: takers(subject, cadre, closed) for subject in (teacher.subject, *teacher.qualified)}
        place = home
        if row.to_school:
            place = (row.to_school, row.to_subject)
            if row.to_school not in schools or row.to_school not in open_to_her.get(row.to_subject, ()):
                raise CertificateError(f"Teacher {teacher.employee_id} goes to a post that is not her option.")
            after[home] -= 1
            after[place] += 1
        for nodes in open_to_her.values():
            onward[node[place]].update(map(nodes.get, schools), [node[home]])

    for post, balance in before.items():
        if not min(balance, 0) <= after[post] <= max(balance, 0):
            raise CertificateError(f"The balance of {_name(post)} goes from {balance} to {after[post]}.")
    _check_no_improving_path(before, after, onward)


def _check_no_improving_path(
    before: dict[PostKey, int], after: dict[PostKey, int], onward: dict[int, set[int | None]]
) -> None:
    """No spare teacher can reach a shortage, and no arrival can reach one deeper by 2 or more."""
    posts = list(before)
    givers = [n for n, post in enumerate(posts) if after[post] > min(before[post], 0)]
    seen: set[int | None] = {None}
    # The best-off giver goes first, so each post is found from the best-off that can reach it.
    for start in sorted(givers, key=lambda n: -after[posts[n]]):
        giver, waiting = posts[start], {start} - seen
        seen.add(start)
        while waiting:
            post = posts[found := waiting.pop()]
            if after[post] < 0 < after[giver]:
                raise CertificateError(f"A spare teacher at {_name(giver)} could still ease {_name(post)}.")
            if after[giver] - after[post] >= 2 and after[post] < 0:
                raise CertificateError(f"A teacher sent to {_name(giver)} is needed more at {_name(post)}.")
            new = onward[found] - seen
            seen |= new
            waiting.update(n for n in new if n is not None)


def _name(post: PostKey) -> str:
    return " ".join(post).strip()
