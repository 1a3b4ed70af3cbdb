"""Counts a round's urgent vacancies before and after the transfers, for `publishing` to store with the figures."""

from collections import Counter
from collections.abc import Iterable

from transfers.mechanism.model import AppliedRules
from transfers.mechanism.urgency import ORDINARY, classes_at

from .figures import PostChange


def urgent_vacancies(posts: Iterable[PostChange], applied_rules: AppliedRules) -> list[list[int]]:
    """Return a row for each urgent rule that applies to a vacancy: its number, and its vacancies before and after."""
    before = Counter[int]()
    after = Counter[int]()
    for post in posts:
        if post.before is not None and post.before < 0:
            key = post.code, post.subject
            vacancies = -post.before
            filled = post.arrived - post.left
            # classes_at counts a post's vacancies by the rule that makes them urgent, and the rest under ORDINARY.
            before.update(classes_at(applied_rules, key, vacancies))
            after.update(classes_at(applied_rules, key, vacancies - filled, filled))
    return [[rule, before[rule], after[rule]] for rule in sorted(before) if rule != ORDINARY]
