"""Invented ticks: most teachers answer, and each likes some of the schools near her."""

import random
from collections.abc import Collection

from transfers.choosing import submitting
from transfers.choosing.candidates import candidates_for
from transfers.choosing.ordering import Reordering, mark_of
from transfers.models import Round


def invent_answers(rng: random.Random, round: Round, left_out: Collection[int] = ()) -> None:
    teachers = round.stored_roster.teachers.filter(post__balance__gt=0, entry__barred=False)
    for teacher in teachers.select_related("post__school").order_by("pk"):
        if teacher.user_id not in left_out and rng.random() < 0.85:
            nearby = candidates_for(round, teacher).codes()[: rng.randint(4, 40)]
            ticked = rng.sample(nearby, rng.randint(1, min(9, len(nearby))))
            top_three = Reordering({code: number for number, code in enumerate(ticked[:3], 1)}, mark_of([]))
            submitting.change_ticks(round, teacher, ticked, reordering=top_three if round.favourites else None)
