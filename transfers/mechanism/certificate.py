"""Proves a result feasible and fairest.

It shares no code with the engine, and works from the roster and ticks rather than the engine's
arrays, so that one mistake cannot fool both.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache
from math import inf

import numpy as np

from .model import NO_TERMS, Post, PostKey, Row, Teacher, Terms, Ticks


class CertificateError(Exception):
    """The result is not feasible, or not fairest."""


class _Posts:
    """Those that take part, numbered as nodes, and who may go to which."""

    def __init__(self, posts: Sequence[Post], chains: bool, terms: Terms) -> None:
        self.terms = terms
        self.before = {(p.school_code, p.subject): p.balance for p in posts if p.balance is not None}
        self.keys = list(self.before)
        self.node = {post: number for number, post in enumerate(self.keys)}
        places = [post[3:] for post in posts if post.balance is not None]
        self.radians = np.radians(np.array(places, dtype=float).reshape(-1, 2))
        self.receivers: dict[tuple[str, Hashable], list[PostKey]] = defaultdict(list)
        for post, balance in self.before.items():
            if chains or balance < 0:
                self.receivers[post[1], terms.cadre.get(post)].append(post)
        self.takers = cache(self._takers)
        self._unvisited: dict[tuple[str, Hashable], np.ndarray] = {}

    def _takers(self, subject: str, cadre: Hashable, closed: int) -> dict[str, int]:
        """School -> node."""
        closing = self.terms.closing
        return {p[0]: self.node[p] for p in self.receivers[subject, cadre] if not closing.get(p, 0) & closed}

    def is_closed(self, who: str, node: int) -> bool:
        terms, post = self.terms, self.keys[node]
        met = terms.closed_to.get(who, 0) & terms.closing.get(post, 0)
        for n, bit in enumerate(terms.compared):
            if not terms.her_texts[who][n] or terms.her_texts[who][n] != terms.its_texts[post][n]:
                met &= ~bit
        closing = met
        for line, exempting in terms.unless.items():
            closing &= ~(exempting | bool(met & exempting) << line)
        return bool(closing)

    def ticked(self, teacher: Teacher, schools: Iterable[str]) -> list[int | None]:
        """The posts that these ticks would make her options, with None for those that they would not."""
        terms, who, found = self.terms, teacher.employee_id, list[int | None]()
        cadre, closed = terms.cadre.get(teacher[1:3]), 0 if terms.unless else terms.closed_to.get(who, 0)
        for subject in {teacher.subject, *teacher.qualified}:
            found += map(self.takers(subject, cadre, closed).get, schools)
        return [n for n in found if n is not None and not self.is_closed(who, n)] if terms.unless else found

    def near(self, teacher: Teacher, nodes: np.ndarray) -> list[int]:
        """Those at other schools to which a named teacher can be sent, as far as distance goes."""
        if self.terms.reach is not None:
            (north, east), (norths, easts) = self.radians[self.node[teacher[1:3]]], self.radians[nodes].T
            h = np.sin((norths - north) / 2) ** 2 + np.cos(north) * np.cos(norths) * np.sin((easts - east) / 2) ** 2
            nodes = nodes[np.floor(2 * 6371 * np.arcsin(np.sqrt(np.minimum(h, 1))) * 10 + 0.5) <= self.terms.reach]
        return [n for n in nodes.tolist() if self.keys[n][0] != teacher.school_code]

    def newly_in_reach(self, teacher: Teacher) -> set[int]:
        """A search needs each post only once, so none is given twice. Millions of options are never listed."""
        found = set[int]()
        for subject in {teacher.subject, *teacher.qualified}:
            group = subject, self.terms.cadre.get(teacher[1:3])
            if group not in self._unvisited:
                self._unvisited[group] = np.array([self.node[post] for post in self.receivers[group]], dtype=int)
            left = self._unvisited[group]
            if new := [n for n in self.near(teacher, left) if not self.is_closed(teacher.employee_id, n)]:
                self._unvisited[group] = left[~np.isin(left, new)]
                found.update(new)
        return found


def certify(
    posts: Sequence[Post],
    teachers: Sequence[Teacher],
    ticks: Ticks,
    chains: bool,
    rows: Sequence[Row],
    terms: Terms = NO_TERMS,
) -> None:
    if sorted(row.employee_id for row in rows) != sorted(t.employee_id for t in teachers):
        raise CertificateError("The result does not list every teacher exactly once.")
    row_of, listed = {row.employee_id: row for row in rows}, _Posts(posts, chains, terms)
    before, after, node = listed.before, dict(listed.before), listed.node
    onward: dict[int, set[int | None]] = defaultdict(set)  # where a post's teachers could go, by their ticks
    named_at: dict[int, list[Teacher]] = defaultdict(list)
    for teacher in teachers:
        who, home = teacher.employee_id, (teacher.school_code, teacher.subject)
        row, is_named = row_of[who], who in terms.named
        says_moved = row.outcome == "moved" or (is_named and row.outcome == "redeployed")
        if (row.from_school, row.from_subject) != home or says_moved != bool(row.to_school):
            raise CertificateError(f"The row of teacher {who} contradicts the roster or itself.")
        schools = ticks.get(who, ())
        if teacher.school_code in schools:
            schools = set(schools) - {teacher.school_code}
        may_leave = before.get(home, -1) >= (0 if chains else 1) and who not in terms.barred
        options, place = listed.ticked(teacher, schools) if may_leave and schools else [], home
        if row.to_school:
            to = node.get(place := (row.to_school, row.to_subject), -1)
            is_open = is_named and may_leave and to in listed.ticked(teacher, [row.to_school])
            if to not in options and not (is_open and listed.near(teacher, np.array([to]))):
                raise CertificateError(f"Teacher {who} goes to a post that is not her option.")
            after[home] -= 1
            after[place] += 1
        if may_leave:
            onward[node[place]].update(options, [node[home]])
            named_at[node[place]] += [teacher] * is_named

    for post, balance in before.items():
        if not min(balance, 0) <= after[post] <= max(balance, 0):
            raise CertificateError(f"The balance of {_name(post)} goes from {balance} to {after[post]}.")
    _check_no_improving_path(before, after, lambda n: onward[n].union(*map(listed.newly_in_reach, named_at[n])), terms)


def _check_no_improving_path(
    before: dict[PostKey, int], after: dict[PostKey, int], onward: Callable[[int], set[int | None]], terms: Terms
) -> None:
    """No spare teacher can reach a vacancy, and no arrival one more pressing than the last that her post filled."""

    def pressing(post: PostKey, depth: int) -> tuple[float, int]:
        """Of the post's vacancy at that depth. Greater is more pressing, and a spare teacher's place is least."""
        if depth <= 0:
            return -inf, 0
        kth = (terms.working.get(post) or 0) - before[post] - depth + 1
        lines = [line for line, up_to in terms.urgent.get(post, ()) if up_to is None or kth <= up_to]
        return -min(lines, default=inf), depth

    posts = list(before)
    givers = [
        (pressing(post, 1 - after[post]), n) for n, post in enumerate(posts) if after[post] > min(before[post], 0)
    ]
    seen: set[int | None] = {None}
    # The giver that would lose least goes first, so each post is found from the cheapest that can reach it.
    for loss, start in sorted(givers):
        giver, waiting = posts[start], {start} - seen
        seen.add(start)
        while waiting:
            post = posts[found := waiting.pop()]
            if after[post] < 0 < after[giver]:
                raise CertificateError(f"A spare teacher at {_name(giver)} could still ease {_name(post)}.")
            if pressing(post, -after[post]) > loss:
                raise CertificateError(f"A teacher sent to {_name(giver)} is needed more at {_name(post)}.")
            new = onward(found) - seen
            seen |= new
            waiting.update(n for n in new if n is not None)


def _name(post: PostKey) -> str:
    return " ".join(post).strip()
