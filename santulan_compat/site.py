"""Functions and constants that only programs for an earlier release still use, and that need the site's database."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest

from transfers.choosing.candidates import Catalogue, candidates_for_profile
from transfers.choosing.catalogue import TeacherProfile
from transfers.common.audit import Actor
from transfers.common.guards import Refused, lock_round
from transfers.common.search.matching import search_terms
from transfers.mechanism.model import Flags
from transfers.models import Round
from transfers.preparing.deadlines import check_deadline, move_deadline
from transfers.views.responses import query_parameter

LARGEST_SHEET = 5_000_000  # the most bytes that an uploaded sheet of corrected translations could have


@transaction.atomic
def extend_deadline(actor: Actor, round: Round, closes_at: datetime) -> None:
    """Move an open round's deadline later, and refuse to move it earlier."""
    round = lock_round(round, Round.State.OPEN)  # This reads the round afresh, and refuses it unless it is open.
    check_deadline(closes_at)  # This refuses a time that has passed, or that is absurdly far away.
    if round.closes_at and closes_at <= round.closes_at:
        raise Refused("A deadline can only be moved later.")
    move_deadline(actor, round, closes_at)


def option_schools(catalogue: Catalogue, school_code: str, subjects: Collection[str], closed: int = 0) -> Flags:
    """Return a flag for each school of the catalogue: whether a teacher of this school and these subjects may go there.

    `closed` has a bit for each clause of the rules that close posts, set if she meets its conditions on teachers.
    Bit n is the `when` of rule n, and the `unless` clauses follow. A rule closes a post if she and the post both meet
    its `when`, and do not both meet any `unless`. Rules with `same_as` are not supported, as they need her rule values.
    """
    # Her own post serves only to rule out her school and to give her cadre, so the school's first post stands in. That
    # is exact if the school's posts share one cadre. `school_of` gives each post's school, as an index.
    is_at_her_school = catalogue.school_of == catalogue.index[school_code]
    first_post = int(np.argmax(is_at_her_school))
    profile = TeacherProfile(home=first_post, subjects=tuple(subjects), closed=closed)
    return candidates_for_profile(catalogue, profile).is_option.copy()  # The original is cached, and so is shared.


def searched(request: HttpRequest, rows: QuerySet[Any]) -> QuerySet[Any]:
    """Keep the rows whose `search` column holds every word that was searched for, in the parameter `q`.

    Rows of a published result, such as `Move`, have that column. It holds the row's words in one text.
    """
    for term in search_terms(query_parameter(request, "q")):
        rows = rows.filter(search__contains=term)
    return rows
