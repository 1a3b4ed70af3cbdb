"""Makes the demo's round in Haripur, which is open to every teacher and moves those whose tenure is over.

Its rules are the example file called "whole-year", which also has points, bars, urgent vacancies and redeployment.
"""

import random

from schools.models import Teacher
from transfers.models import Round
from transfers.preparing import opening, roster_import
from transfers.preparing.due_teachers import is_due

from .choices import invent_choices
from .district import HARIPUR, invent_district
from .redeploying_round import under_example_rules

SLUG = "haripur"
SHARE_WHO_APPLY = 0.4


def make_whole_year_round(actor: str, rng: random.Random) -> Round:
    """Create and open the round, and invent choices for some of its teachers.

    The teachers that `example_teachers` returns get no choices, so that a visitor who signs in can make them.
    """
    records = under_example_rules(rng, invent_district(rng, HARIPUR, list_everyone=True), "whole-year")
    title = "Haripur general transfers"
    draft = roster_import.create_with_roster(actor, records, slug=SLUG, title=title, seed=SLUG, everyone=True)
    round = opening.open_round(actor, draft)
    left_out = {teacher.user_id for teacher, _ in example_teachers(round)}
    invent_choices(rng, round, left_out, share=SHARE_WHO_APPLY)
    return round


def example_teachers(round: Round) -> list[tuple[Teacher, str]]:
    """Return a teacher who is due and one at a school with vacancies, each with what her account shows."""
    teachers = round.stored_roster.teachers.exclude(email="").filter(entry__barred=False).order_by("pk")
    return [
        (teachers.filter(is_due(round))[0], "due for a transfer"),
        (teachers.filter(~is_due(round), post__balance__lt=0)[0], "may apply from a school with vacancies"),
    ]
