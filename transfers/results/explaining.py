"""A teacher's outcome in her own numbers. Tests check each sentence against enumeration, by its key."""

from collections.abc import Sequence
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from config.prepared import Prepared
from schools.models import Post, Teacher
from transfers.choosing.candidates import Candidate, candidates_for
from transfers.mechanism.model import Outcome, may_receive, may_release
from transfers.models import PostResult, Round
from transfers.preparing.identified_teachers import identification_of

SENTENCES = {
    "moved": _("You are transferred to a school that you ticked."),
    "nearest": _(
        "No nearer school that you ticked could be given to you without making the list less fair, changing who "
        "moves, or changing the school of a teacher ahead of you in the order."
    ),
    "outranked": _(
        "An equally fair list could have moved you, but only by keeping back a teacher who is ahead of you in the "
        "order."
    ),
    "best_possible": _(
        "No school higher on your list could be given to you, unless the list of transfers were less fair, or a "
        "teacher ahead of you in the order got a lower choice or stayed."
    ),
    "outranked_by_choice": _(
        "An equally fair list could have moved you, but only if a teacher ahead of you in the order got a lower "
        "choice or stayed."
    ),
    "no_fair_move": _(
        "No fairest list moves you. Any list that sends you to a school you ticked would fill fewer vacancies, leave "
        "the worst-off schools with more vacancies, or take some school past its limit."
    ),
    "needed_elsewhere": _(
        "No fairest list moves you. This round fills its urgent vacancies first, and then eases the worst shortages. "
        "Any list that sends you to a school you ticked would leave a more pressing vacancy empty, fill fewer, or take "
        "some school past its limit."
    ),
    "redeployed": _("You were named as surplus, and are redeployed."),
    "none_keeps_you": _("No fairest list of transfers keeps you at your school."),
    "keeping_costs_another": _(
        "An equally fair list could have kept you at your school, but only by giving a teacher ahead of you in the "
        "order something lower on her own list."
    ),
    "spared": _("You were named as surplus, but you are not moved."),
    "named_outranked": _(
        "An equally fair list could have sent you to a school that you put above staying, but only by giving a teacher "
        "ahead of you in the order something lower on her own list."
    ),
    "named_no_fair_move": _("No fairest list sends you to a school that you put above staying."),
    "none_in_reach": _("No vacancy to which you could have been sent was left empty."),
    "no_answer": _("You saved no choices, so there was no school to send you to."),
    "no_ticks": _("Your last saved list was empty, so there was no school to send you to."),
    "no_options": _("None of the schools you ticked had a place open to you when the round closed."),
    "withdrawn": _("The office withdrew you from this round, so no choices of yours were counted."),
    "barred": _("The rules of this round did not let you move. Your record below says which."),
    "no_part": _("Your post took no part in this round, because the office had no sanctioned figure or pupils for it."),
    "at_norm": _("Your school had exactly the teachers it should have for your post, so nobody could leave it."),
    "short": _("Your school was short of teachers for your post, so nobody could leave it."),
    "all_released": _("For your post, your school released as many teachers as it could spare."),
    "needs_replacement": _(
        "For your post, your school had no teacher to spare, so one could leave only if another came."
    ),
    "all_filled": _("Every vacancy open to you at the schools you ticked was filled by other teachers."),
}
FATES = {
    "yours": _("You go here"),
    "filled": _("All vacancies filled"),
    "still_short": _("Still short"),
    "no_vacancy": _("Had no vacancy"),
    "closed_to_her": _("Closed to you by the rules"),
}


class Explanation(NamedTuple):
    outcome: str
    to_post: Post | None
    keys: list[str]
    home: PostResult
    could_release: int | None  # with nobody coming in their place; None if the post may release nobody

    @property
    def sentences(self) -> list[str]:
        return [str(SENTENCES[key]) for key in self.keys]


class Fate(NamedTuple):
    """What became of one of her options."""

    school: Candidate
    post: PostResult
    key: str

    @property
    def words(self) -> str:
        return str(FATES[self.key])


def explain(round: Round, teacher: Teacher) -> Explanation:
    assignment, home = teacher.assignment, teacher.post.result
    outcome, entry = assignment.outcome, teacher.entry
    if outcome == Outcome.MOVED:
        keys = ["moved", "best_possible" if round.favourites else "nearest"]
    elif outcome == Outcome.REDEPLOYED:
        could_stay = teacher.post_id in (assignment.passed_over or ())
        keys = ["redeployed", "keeping_costs_another" if could_stay else "none_keeps_you", "best_possible"]
    elif identification_of(teacher):
        keys = ["spared", *([f"named_{outcome}"] * (outcome != Outcome.SPARED)), _why_spared(home)]
    elif entry.barred:
        keys = ["barred"]
    elif outcome == Outcome.NOT_ELIGIBLE:
        keys = ["no_part" if home.before is None else "at_norm" if home.before == 0 else "short"]
    elif outcome == Outcome.NO_CHOICES and entry.withdrawn_by_office:
        keys = ["withdrawn"]
    elif outcome == Outcome.NO_CHOICES:
        keys = ["no_answer" if entry.latest is None else "no_options" if entry.latest.ticks else "no_ticks"]
    else:
        if outcome == Outcome.OUTRANKED:
            keys = ["outranked_by_choice" if round.favourites else outcome]
        else:
            keys = ["needed_elsewhere" if round.rules and round.rules.urgent else outcome]
        if home.after == 0:
            keys.append("all_released" if home.before else "needs_replacement")
        elif not round.chains:
            # Her school could still spare her, so any vacancy left at a school she ticked would be hers.
            keys.append("all_filled")
    return Explanation(
        outcome, assignment.to_post, keys, home, home.before if may_release(home.before, round.chains) else None
    )


def _why_spared(home: PostResult) -> str:
    if (home.before or 0) <= 0:  # by an amendment
        return "short" if home.before else "at_norm"
    return "none_in_reach" if home.after else "all_released"


def results_at(round: Round, codes: Sequence[str]) -> list[PostResult]:
    """Every post of these schools, each school's by subject."""
    return _results_at.among(codes, round.pk)


_results_at = Prepared(
    lambda round, *codes: PostResult.objects.filter(round=round, code__in=codes).order_by("subject"), batch_size=20
)


def fates(round: Round, teacher: Teacher, explanation: Explanation, schools: Sequence[Candidate]) -> list[Fate]:
    """For one page of the schools that she ticked."""
    by_code: dict[str, list[PostResult]] = {}
    for post in results_at(round, [school.code for school in schools]):
        if post.subject in teacher.subjects:
            by_code.setdefault(post.code, []).append(post)
    found, hers = [], candidates_for(round, teacher, only=())
    for school in schools:
        posts_here = by_code.get(school.code, [])
        # A post that never was her option is shown only if the school has no other to speak of.
        for post in [post for post in posts_here if may_receive(post.before, round.chains)] or posts_here[:1]:
            if explanation.to_post and explanation.to_post.pk == post.pk:
                key = "yours"
            elif may_receive(post.before, round.chains) and not hers.is_open(post.code, post.subject):
                key = "closed_to_her"
            elif (post.before or 0) >= 0:
                key = "no_vacancy"
            else:
                key = "still_short" if post.after else "filled"
            found.append(Fate(school, post, key))
    return found
