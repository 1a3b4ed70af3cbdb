"""Where new teachers go: one by one, to the most pressing vacancy that is left."""

import heapq
import math
from collections import Counter
from collections.abc import Mapping

from transfers.mechanism.model import NO_RULES, AppliedRules, PostKey
from transfers.mechanism.urgency import next_vacancy


def place_hires(
    vacancies: Mapping[PostKey, int],
    staff: Mapping[str, int | None],
    hires: int,
    terms: AppliedRules = NO_RULES,
    change: Mapping[PostKey, int] | None = None,
) -> Counter[PostKey]:
    """Among equals, the school with the fewest teachers, then by code and subject.

    A school whose `staff` is not known comes after those whose staff is. Nobody is placed beyond the last vacancy.
    `change` is what transfers have done to the teachers working that `terms` give.
    """
    placed, at_school = Counter[PostKey](), Counter[str]()

    def claim(post: PostKey) -> tuple[tuple[int, int], float, PostKey]:
        teachers, arrived = staff.get(post[0]), placed[post] + (change.get(post, 0) if change else 0)
        pressing = next_vacancy(terms, post, vacancies[post] - placed[post], arrived)
        return pressing, math.inf if teachers is None else teachers + at_school[post[0]], post

    queue = sorted(claim(post) for post, short in vacancies.items() if short > 0)
    while queue and hires:
        post = queue[0][2]
        if queue[0] == claim(post):  # or else its school has since had a teacher for another subject
            placed[post] += 1
            at_school[post[0]] += 1
            hires -= 1
        if placed[post] < vacancies[post]:
            heapq.heapreplace(queue, claim(post))
        else:
            heapq.heappop(queue)
    return placed
