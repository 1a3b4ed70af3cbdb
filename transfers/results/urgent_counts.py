"""Counts a round's urgent vacancies before and after the transfers, for `publishing` to store with the figures."""

from collections import Counter
from collections.abc import Iterable

from transfers.mechanism.model import AppliedRules
from transfers.mechanism.urgency import ORDINARY, classes_at

from .figures import PostChange


def urgent_vacancies(posts: Iterable[PostChange], applied_rules: AppliedRules) -> list[list[int]]:
    """Return a row for each rule that makes some vacancy urgent: its number, and its vacancies before and after.

    A rule's number is its place among the rules about urgent vacancies, from 0.
    """
    before = Counter[int]()
    after = Counter[int]()
    for post in posts:
        balance_before = post.before  # None if the post took no part in the round
        if balance_before is not None and balance_before < 0:
            post_key = post.code, post.subject  # The code is the school's.
            vacancies = -balance_before
            filled = post.arrived - post.left  # the teachers who come, less those who go
            # classes_at counts a post's vacancies by the rule that makes them urgent, and the rest under ORDINARY.
            before.update(classes_at(applied_rules, post_key, vacancies))
            # It needs the arrivals, since a rule may only apply until the post has a certain number of teachers.
            after.update(classes_at(applied_rules, post_key, vacancies - filled, arrived=filled))
    return [[rule, before[rule], after[rule]] for rule in sorted(before) if rule != ORDINARY]
