"""What choosing one by one, in order of merit, would give on the same ticks. It is only ever a comparison."""

import numpy as np

from .model import Ints
from .problem import Problem


def one_by_one(problem: Problem) -> Ints:
    """Each in turn takes her first option that still has a vacancy, while her post has a surplus. Gives her post.

    Options that come after staying wait for a second pass, so that a volunteer can spare a named colleague.
    """
    balance, place = problem.balance.copy(), problem.home.copy()
    for offered in (problem.is_wanted, ~problem.is_wanted):
        option = problem.option[offered]
        bounds = np.searchsorted(problem.chooser[offered], np.arange(len(place) + 1)).tolist()
        for teacher in np.flatnonzero((place == problem.home) & (np.diff(bounds) > 0)).tolist():
            if balance[home := place[teacher]] > 0:
                hers = option[bounds[teacher] : bounds[teacher + 1]]
                for post in hers[balance[hers] < 0][:1]:
                    place[teacher] = post
                    balance[home] -= 1
                    balance[post] += 1
    return place
