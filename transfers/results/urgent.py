"""The published count of a round's urgent vacancies."""

from collections import Counter
from collections.abc import Iterable

from transfers.mechanism.model import AppliedRules
from transfers.mechanism.urgency import ORDINARY, classes_at

from .figures import Standing


def urgent_vacancies(posts: Iterable[Standing], terms: AppliedRules) -> list[list[int]]:
    """Return a row for each urgent rule that applies to a vacancy: its number, and its vacancies before and after."""
    before, after = Counter[int](), Counter[int]()
    for post in posts:
        if post.before is not None and post.before < 0:
            key = post.code, post.subject
            filled = post.arrived - post.left
            before.update(classes_at(terms, key, -post.before))
            after.update(classes_at(terms, key, -post.before - filled, filled))
    return [[rule, before[rule], after[rule]] for rule in sorted(before) if rule != ORDINARY]
