"""Places new teachers ("hires") one by one, each in the most pressing vacancy that is left.

Plans use this after their transfers, and so does the posting list of a published round.
"""

import heapq
import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from transfers.mechanism.model import NO_RULES, AppliedRules, PostKey
from transfers.mechanism.urgency import next_vacancy


class _Claim(NamedTuple):
    """A post's claim to the next new teacher. The claim that sorts first wins."""

    urgency: tuple[int, int]  # the sort key of the post's next vacancy: urgent ones first, and then the worst shortage
    teachers_at_school: float  # infinite if the number is not known
    post: PostKey


def place_hires(
    vacancies: Mapping[PostKey, int],
    teachers_by_school: Mapping[str, int | None],
    hires: int,
    applied_rules: AppliedRules = NO_RULES,
    change: Mapping[PostKey, int] | None = None,
) -> Counter[PostKey]:
    """Share out `hires` new teachers, and return how many each post gets. Nobody is placed beyond the last vacancy.

    Among equally pressing vacancies, the school with the fewest teachers comes first, and one whose number is not known
    comes last. School code and subject break any further tie.

    `vacancies` and `teachers_by_school` are as they stand after any transfers. A vacancy may be urgent only until its
    post has a certain number of teachers, and the applied rules hold the numbers from before those transfers. So
    `change` gives each post's arrivals minus its departures.
    """
    placed = Counter[PostKey]()
    placed_at_school = Counter[str]()

    def current_claim(post: PostKey) -> _Claim:
        school_code, _subject = post
        net_arrivals = change.get(post, 0) if change else 0
        vacancies_left = vacancies[post] - placed[post]
        urgency = next_vacancy(applied_rules, post, vacancies_left, arrived=placed[post] + net_arrivals)
        teachers = teachers_by_school.get(school_code)
        if teachers is None:
            return _Claim(urgency, math.inf, post)
        return _Claim(urgency, teachers + placed_at_school[school_code], post)

    # A sorted list is already a valid heap.
    heap = sorted(current_claim(post) for post, shortage in vacancies.items() if shortage > 0)
    while heap and hires:
        best_claim = heap[0]
        post = best_claim.post
        # A claim is out of date if its school has since had a teacher for another subject. Such a claim wins
        # nothing, and is only replaced below.
        if best_claim == current_claim(post):
            school_code, _subject = post
            placed[post] += 1
            placed_at_school[school_code] += 1
            hires -= 1
        if placed[post] < vacancies[post]:
            heapq.heapreplace(heap, current_claim(post))
        else:
            heapq.heappop(heap)
    return placed
