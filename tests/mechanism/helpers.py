"""These helpers are shared by the tests of the mechanism."""

from dataclasses import replace
from itertools import combinations, permutations

import pytest

from transfers.mechanism.certificate import CertificateError, certify
from transfers.mechanism.model import NO_RULES
from transfers.mechanism.paper import Game

from .definition import MODELS

in_every_kind_of_round = pytest.mark.parametrize(("chains", "subjects"), MODELS)


def subsets(items):
    """Return every subset of the items as a tuple, smallest first."""
    return [subset for size in range(len(items) + 1) for subset in combinations(items, size)]


def every_submission(codes):
    """Yield the ticks and ranks for every way to tick some of these schools, and to rank some of those ticked."""
    for ticks in subsets(codes):
        for ranked_count in range(len(ticks) + 1):
            for ranked in permutations(ticks, ranked_count):
                yield ticks, {code: rank for rank, code in enumerate(ranked)}


def other_schools(case, teacher):
    """Return the codes of all the schools but the teacher's own."""
    return sorted({post.school_code for post in case.posts} - {teacher.school_code})


def with_choices(case, employee_id, ticks, ranks=None):
    """Return the round with one teacher's ticks replaced, and her ranks too if any are given."""
    all_ranks = case.ranks if ranks is None else case.ranks | {employee_id: ranks}
    return replace(case, ticks=case.ticks | {employee_id: ticks}, ranks=all_ranks)


def is_certified(case, rows, applied_rules=NO_RULES):
    """Return whether the certificate accepts these rows as the round's result."""
    try:
        certify(case.posts, case.teachers, case.ticks, case.chains, rows, applied_rules)
    except CertificateError:
        return False
    return True


def shortages_by_the_paper(case):
    """Return the shortages that the paper's two-stage procedure leaves, worst first."""
    game = Game(case.problem())
    return sorted(game.round(game.tiers()).values(), reverse=True)
