"""How pressing a vacancy is: first by its class, which is a line of [[urgent]], and then by its depth."""

import sys
from collections.abc import Sequence

import numpy as np

from .model import Ints, Post, PostKey, Terms

ORDINARY = sys.maxsize  # the last class, of vacancies that no line speaks of


def classes_at(terms: Terms, post: PostKey, vacancies: int, arrived: int = 0) -> dict[int, int]:
    """How many of a post's next vacancies are in each class, in the order in which it fills them."""
    working, counted, found = (terms.working.get(post) or 0) + arrived, 0, {}
    for line, up_to in (*terms.urgent.get(post, ()), (ORDINARY, None)):
        if (end := vacancies if up_to is None else min(up_to - working, vacancies)) > counted:
            found[line], counted = end - counted, end
    return found


def next_vacancy(terms: Terms, post: PostKey, vacancies: int, arrived: int) -> tuple[int, int]:
    """A key that puts the most pressing first, for a post that has `vacancies` left."""
    return min(classes_at(terms, post, 1, arrived)) if terms.urgent else ORDINARY, -vacancies


def vacancies_by_class(posts: Sequence[Post], balance: Ints, terms: Terms) -> Ints | None:
    """A row for each class, the earliest first, and a column for each post. None if nothing can be urgent."""
    if not terms.urgent:
        return None
    rows = {ORDINARY: np.zeros_like(balance)}
    for n, short in enumerate((-balance).tolist()):
        for line, count in classes_at(terms, posts[n][:2], short).items() if short > 0 else ():
            if line not in rows:
                rows[line] = np.zeros_like(balance)
            rows[line][n] = count
    return np.array([rows[line] for line in sorted(rows)])


class Degrees:
    """Numbers the degrees of pressing from 1 upwards. With one class, a vacancy's degree is its depth."""

    def __init__(self, balance: Ints, by_class: Ints | None) -> None:
        self.counts = np.maximum(-balance, 0)[None] if by_class is None else by_class[::-1]
        deepest = np.cumsum(self.counts, axis=0) * (self.counts > 0)
        spans = deepest.max(axis=1, initial=0)
        self.highest = (deepest + (np.cumsum(spans) - spans)[:, None]) * (self.counts > 0)

    @property
    def most_pressing(self) -> Ints:
        """For each post, and 0 where it has no vacancy."""
        return self.highest.max(axis=0)

    def above(self, level: Ints) -> Ints:
        """For each post, its vacancies of a degree higher than its level."""
        return np.clip(self.highest - level, 0, self.counts).sum(axis=0)
