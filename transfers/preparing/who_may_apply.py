"""The three answers to the question "Who may apply?", and how many of a draft's teachers each of them lets in.

A round stores its answer as two round options, `chains` and `everyone`. Tenure rules turn both on, whatever the office
chose. A teacher is let in if her post may release a teacher and no rule bars her. A post whose balance is unknown takes
no part, and so releases nobody.
"""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from hashlib import sha256
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import Count

from transfers.mechanism.model import may_release
from transfers.models import Round
from transfers.round_options import CHAINS, EVERYONE
from transfers.rules.model import Rules
from transfers.rules.points import Assessor

from .counts import change_markers_of

CACHE_SECONDS = 24 * 3600


class Answer(NamedTuple):
    """One answer to "Who may apply?", with the values that it gives to the two round options."""

    name: str  # what the form posts
    label: str
    meaning: str
    chains: bool
    everyone: bool

    @property
    def options(self) -> dict[str, bool]:
        """Return the two round options, by name."""
        return {CHAINS.name: self.chains, EVERYONE.name: self.everyone}


SURPLUS_ONLY = Answer(
    name="surplus",
    label="Teachers at schools with a surplus",
    meaning="Every transfer fills a vacancy, and nobody waits for a replacement.",
    chains=False,
    everyone=False,
)
FULLY_STAFFED_TOO = Answer(
    name="fully_staffed",
    label="Also teachers at fully staffed schools",
    meaning="Such a teacher moves only if another replaces her, so there are more transfers, and some must wait.",
    chains=True,
    everyone=False,
)
EVERY_TEACHER = Answer(
    name="everyone",
    label="Every teacher",
    meaning="Even a teacher whose school has vacancies can move if another replaces her, so no school ends worse off.",
    chains=True,
    everyone=True,
)
ANSWERS = {answer.name: answer for answer in (SURPLUS_ONLY, FULLY_STAFFED_TOO, EVERY_TEACHER)}
OPTIONS_ANSWERED = (CHAINS.name, EVERYONE.name)


def answer_for(options: Mapping[str, object]) -> Answer:
    """Return the answer that these round options, which are given by name, amount to."""
    if options.get(EVERYONE.name):
        return EVERY_TEACHER
    if options.get(CHAINS.name):
        return FULLY_STAFFED_TOO
    return SURPLUS_ONLY


def why_everyone_may_apply(round: Round) -> str:
    """Say that the round's tenure rules let every teacher apply, and why. Return "" if it has none."""
    if not round.due_rules:
        return ""
    return (
        "Every teacher may apply, whatever is chosen in the settings, because the round has a tenure rule. Unless "
        "her school has a surplus, a teacher who is due for a transfer leaves only if someone replaces her."
    )


def teachers_let_in(round: Round, answer: Answer) -> int:
    """Count the teachers of the draft's roster who could apply under this answer."""
    # Bars must be tried on every teacher, which takes over a second in a state, so all web processes share the counts.
    digest = sha256(repr(change_markers_of(round)).encode()).hexdigest()
    count_afresh = partial(_unbarred_teachers_by_balance, round)
    teachers_by_balance = cache.get_or_set(f"unbarred:{round.pk}:{digest}", count_afresh, CACHE_SECONDS) or {}
    return sum(
        count for balance, count in teachers_by_balance.items() if may_release(balance, answer.chains, answer.everyone)
    )


def teachers_let_in_words(round: Round, answer: Answer) -> str:
    """Say how many of the roster's teachers this answer lets in, or return "" if the draft has no roster yet."""
    if round.roster is None:
        return ""
    count = teachers_let_in(round, answer)
    share = f"{count:,} of the roster’s {round.roster.teacher_count:,} teachers"
    if round.due_rules and not answer.everyone:
        return f"Without the tenure rule, this would let in {share}."
    if answer.everyone and count < round.roster.teacher_count:
        return f"This lets in {share}. The others are barred by a rule, or their posts take no part."
    return f"This lets in {share}."


def _unbarred_teachers_by_balance(round: Round) -> Counter[int | None]:
    """Count the teachers whom no rule bars, by the balance of their posts."""
    roster = round.stored_roster
    rules = round.rules
    if not rules or not rules.barred:
        return Counter(dict(roster.teachers.values_list("post__balance").annotate(count=Count("pk"))))

    # Working out each teacher's points would take most of the time, so this assessor is given only the bars.
    assess = Assessor(Rules(text=rules.text, as_of=rules.as_of, barred=rules.barred)).assess
    no_points = Decimal(0)
    posts = {pk: (balance, values) for pk, balance, values in roster.posts.values_list("pk", "balance", "facts")}
    teachers_by_balance = Counter[int | None]()
    for post_pk, teacher_values in roster.teachers.values_list("post", "facts").iterator():
        balance, post_values = posts[post_pk]
        if not assess(teacher_values, post_values, no_points).barred:
            teachers_by_balance[balance] += 1
    return teachers_by_balance
