"""Works out how pressing each vacancy is, which is what the engine compares to find the fairest transfer.

A vacancy's *depth* is the shortage that filling it would ease. A post that is 3 short has vacancies of depth 3, 2 and
1, and fills them in that sequence. A vacancy's *class* is the number of the first [[urgent]] rule that covers it, or
ORDINARY if none does. The more pressing of two vacancies has the lower class, or else the greater depth.

A rule covers a post's vacancies until the post has `up_to` teachers, or all of them if its `up_to` is None. The applied
rules list, in `rules_at_post`, the number and the `up_to` of each rule that applies to a post, lowest number first.

A vacancy's *degree* is one number that says both. Suppose that rule 0 makes a post's first teacher urgent:

    post   working   short by   its vacancies, as (class, depth)                  their degrees
    A      0         2          (0, 2)  (ORDINARY, 1)                             5  1
    B      7         3          (ORDINARY, 3)  (ORDINARY, 2)  (ORDINARY, 1)       3  2  1
"""

import sys
from collections.abc import Sequence

import numpy as np

from .model import AppliedRules, Ints, Post, PostKey

ORDINARY = sys.maxsize  # the last class, of vacancies that no rule makes urgent


def classes_at(applied_rules: AppliedRules, post: PostKey, vacancies: int, arrived: int = 0) -> dict[int, int]:
    """Return how many of a post's next `vacancies` vacancies are in each class, most urgent class first.

    `arrived` is how many teachers the post has gained beyond the number working that the applied rules hold for it.
    Empty classes are left out.
    """
    urgency = applied_rules.urgency
    working = (urgency.working.get(post) or 0) + arrived  # The number working is None where it is unknown.
    count_by_class = {}
    counted = 0
    for vacancy_class, up_to in (*urgency.rules_at_post.get(post, ()), (ORDINARY, None)):
        # Every rule counts from the post's next vacancy, so a later rule gets only those beyond the earlier rules'.
        covered = vacancies if up_to is None else min(up_to - working, vacancies)
        if covered > counted:
            count_by_class[vacancy_class] = covered - counted
            counted = covered
    return count_by_class


def next_vacancy(applied_rules: AppliedRules, post: PostKey, vacancies: int, arrived: int) -> tuple[int, int]:
    """Return a sort key for the next vacancy that a post would fill. The most pressing vacancy has the lowest key.

    The post has gained `arrived` teachers, and has `vacancies` vacancies left. Plans sort by this key, as when they
    choose the post that gets the next hire.
    """
    if not applied_rules.urgency.rules_at_post:
        return ORDINARY, -vacancies
    vacancy_class = min(classes_at(applied_rules, post, vacancies=1, arrived=arrived))
    return vacancy_class, -vacancies


def vacancies_by_class(posts: Sequence[Post], balance: Ints, applied_rules: AppliedRules) -> Ints | None:
    """Return a table of counts of vacancies, with a row for each class, most urgent first, and a column for each post.

    `balance` has each post's number working minus its number sanctioned, in the sequence of `posts`.
    A class that has no vacancy gets no row, except ORDINARY. Return None if no [[urgent]] rule applies to any post.
    """
    if not applied_rules.urgency.rules_at_post:
        return None
    rows = {ORDINARY: np.zeros_like(balance)}
    for number, deficit in enumerate((-balance).tolist()):
        if deficit <= 0:
            continue
        for vacancy_class, count in classes_at(applied_rules, posts[number].key, deficit).items():
            if vacancy_class not in rows:
                rows[vacancy_class] = np.zeros_like(balance)
            rows[vacancy_class][number] = count
    return np.array([rows[vacancy_class] for vacancy_class in sorted(rows)])


class Degrees:
    """The degrees of all the posts' vacancies, from 1 for the least pressing. With one class, a degree is a depth.

    `by_class` is the table from `vacancies_by_class`.
    """

    def __init__(self, balance: Ints, by_class: Ints | None) -> None:
        # `counts` and `highest` have a row for each class, least urgent first, and a column for each post.
        if by_class is None:
            self.counts = np.maximum(-balance, 0)[np.newaxis]
        else:
            self.counts = by_class[::-1]
        has_vacancies = self.counts > 0
        # A post fills its less urgent vacancies last, so those have the smallest depths.
        greatest_depth = np.where(has_vacancies, np.cumsum(self.counts, axis=0), 0)
        # Each class takes a range of degrees that begins where the range of the less urgent class ends.
        range_sizes = greatest_depth.max(axis=1, initial=0)
        range_starts = np.cumsum(range_sizes) - range_sizes
        # The degree of the post's most pressing vacancy in the class. Its others there count down from this by ones.
        self.highest = np.where(has_vacancies, greatest_depth + range_starts[:, np.newaxis], 0)

    @property
    def most_pressing(self) -> Ints:
        """Return the degree of each post's most pressing vacancy, or 0 for a post that has no vacancy."""
        return self.highest.max(axis=0)

    def above(self, level: Ints) -> Ints:
        """Return how many of each post's vacancies have a degree higher than that post's number in `level`.

        Given the posts' true levels, these are the vacancies that the engine always fills. The search for those levels
        passes trial values too.
        """
        return np.clip(self.highest - level, 0, self.counts).sum(axis=0)
