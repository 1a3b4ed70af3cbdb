"""A teacher's home school: a school near her home that she picks, so that her list measures distances from there.

It is stored on the teacher's account. It changes only what she sees, and never a result.

The *catalogue* is the round's schools, held in memory. A school is *on the map* if the roster gives its latitude and
longitude. `candidates_for(..., only=codes)` lists just those schools, nearest first, even if she may not tick them.
"""

import numpy as np

from accounts.models import User
from schools.models import Teacher
from transfers.models import Round

from .candidates import Candidate, candidates_for
from .catalogue import catalogue_of

MOST_HOME_SCHOOLS_OFFERED = 20


def home_school_of(round: Round, teacher: Teacher, user: User) -> Candidate | None:
    """Return the home school that the teacher has picked. `user` is her account.

    Return None if she has picked none, if it is the school where she works, or if this round does not know where it is.
    """
    code = user.home_school
    if code in ("", teacher.post.school.code):
        return None
    if catalogue_of(round).index_if_on_map(code) is None:
        return None
    return candidates_for(round, teacher, only=[code]).first()


def search_home_schools(round: Round, teacher: Teacher, search: str) -> list[Candidate]:
    """Return the first few schools whose code or name matches the search, nearest to the teacher's own school first.

    The search may also have words from a school's block or district. Any school on the map will do, whether or not the
    teacher may tick it.
    """
    catalogue = catalogue_of(round)
    matching_schools = catalogue.search.find(search)  # their positions in the catalogue
    if matching_schools is None:  # The search has no words in it.
        return []
    is_on_map = ~np.isnan(catalogue.latitude[matching_schools])
    codes = catalogue.codes_of(matching_schools[is_on_map])
    return candidates_for(round, teacher, only=codes)[:MOST_HOME_SCHOOLS_OFFERED]


def set_home_school(round: Round, user: User, code: str) -> None:
    """Store this school as the user's home school. A code that the round cannot place on the map clears it."""
    is_on_map = catalogue_of(round).index_if_on_map(code) is not None
    user.home_school = code if is_on_map else ""
    user.save(update_fields=["home_school"])
