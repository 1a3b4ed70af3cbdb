"""The school near her home, from which her list measures distance. It changes what she sees, and never a result."""

import numpy as np

from accounts.models import User
from schools.models import Teacher
from transfers.models import Round

from .candidates import Candidate, candidates_for, catalogue_of

MOST_OFFERED = 20


def home_of(round: Round, teacher: Teacher, user: User) -> Candidate | None:
    """None while that is her own school, or one that this round cannot place."""
    code = user.home_school
    if code in ("", teacher.post.school.code) or catalogue_of(round).on_the_map(code) is None:
        return None
    return candidates_for(round, teacher, only=[code])[:1][0]


def homes_matching(round: Round, teacher: Teacher, search: str) -> list[Candidate]:
    """Any school of the round that has a place on the map, nearest to her own first."""
    catalogue = catalogue_of(round)
    if (found := catalogue.search.find(search)) is None:
        return []
    codes = [catalogue.schools[n][0] for n in found[~np.isnan(catalogue.latitude[found])].tolist()]
    return candidates_for(round, teacher, only=codes)[:MOST_OFFERED]


def set_home(round: Round, user: User, code: str) -> None:
    user.home_school = "" if catalogue_of(round).on_the_map(code) is None else code
    user.save(update_fields=["home_school"])
