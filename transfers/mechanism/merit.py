"""Works out what the same ticks would give if teachers chose one by one, in order of merit (the priority list).

This is only ever a comparison for `measures.py`. It decides no transfer.

Teachers are numbered by priority, from 0 for the best. Their options are in one list, teacher by teacher and best
first: option n lets `problem.option_teacher[n]` go to `problem.option_post[n]`.
"""

import numpy as np

from .model import Ints
from .problem import TransferProblem


def one_by_one(problem: TransferProblem) -> Ints:
    """Return the post at which each teacher would end if they chose one by one, as an index into `problem.posts`.

    Each teacher in turn takes her best option that still has a vacancy, provided that her post still has a surplus.
    The first pass offers only the *wanted* options, which a teacher prefers to remaining. The second offers the rest,
    which only teachers who are identified as surplus have. So nobody is made to move if willing colleagues have
    already used up her post's surplus.
    """
    balance = problem.balance.copy()
    place = problem.home.copy()
    for is_offered in (problem.is_wanted, ~problem.is_wanted):
        offered_posts = problem.option_post[is_offered]
        # The offers to teacher t are offered_posts[starts[t]:starts[t + 1]].
        starts = np.searchsorted(problem.option_teacher[is_offered], np.arange(len(place) + 1)).tolist()
        has_offers = np.diff(starts) > 0
        has_not_moved = place == problem.home  # `home` is each teacher's own post.
        for teacher in np.flatnonzero(has_not_moved & has_offers).tolist():
            home = place[teacher]
            if balance[home] <= 0:
                continue
            offers = offered_posts[starts[teacher] : starts[teacher + 1]]
            offers_with_a_vacancy = offers[balance[offers] < 0]
            if len(offers_with_a_vacancy):
                best_post = offers_with_a_vacancy[0]
                place[teacher] = best_post
                balance[home] -= 1
                balance[best_post] += 1
    return place
