"""Invents teachers' choices for the demo's rounds. Most teachers submit, and each ticks some schools near her own."""

import random
from collections.abc import Collection

from transfers.choosing import submissions
from transfers.choosing.candidates import candidates_for
from transfers.choosing.ranked_choices import RankChange, ranking_digest
from transfers.models import Round

SHARE_WHO_SUBMIT = 0.85
MOST_TICKS = 9
SCHOOLS_RANKED = 3  # how many of her choices a teacher ranks, in a round that lets her


def invent_choices(
    rng: random.Random, round: Round, left_out: Collection[int] = (), share: float = SHARE_WHO_SUBMIT
) -> None:
    """Save random choices for this share of the teachers who are at a surplus post of this open round and not barred.

    In a round that is open to everyone, teachers at all the other posts get choices too.
    `left_out` holds the user ids of teachers who get no choices, such as one for whom the demo's visitor will choose.
    """
    teachers = round.stored_roster.teachers.filter(entry__barred=False)
    if not round.everyone:
        teachers = teachers.filter(post__balance__gt=0)
    for teacher in teachers.select_related("post__school").order_by("pk"):
        if teacher.user_id in left_out or rng.random() >= share:
            continue
        nearest_first = candidates_for(round, teacher).codes()
        # Each teacher looks at only her nearest few schools, and some look much further than others.
        considered = nearest_first[: rng.randint(4, 40)]
        tick_count = rng.randint(1, min(MOST_TICKS, len(considered)))
        ticked = rng.sample(considered, tick_count)
        ranking = None
        if round.favourites:
            rank_by_school = {code: rank for rank, code in enumerate(ticked[:SCHOOLS_RANKED], 1)}
            digest_of_no_ranking = ranking_digest([])  # A new ranking must say which earlier one it replaces.
            ranking = RankChange(rank_by_school, digest_of_no_ranking)
        submissions.change_ticks(round, teacher, add=ticked, reordering=ranking)
