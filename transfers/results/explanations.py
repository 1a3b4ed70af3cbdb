"""Explains a teacher's outcome to her, on her result page and in the message that tells her of the result.

An explanation is a few of the SENTENCES, chosen by key. The tests check each sentence, by its key, against a list of
every possible transfer in small rounds, so a sentence must be true of every teacher who is given it.

A teacher's `assignment` holds her outcome, which is one of these:

- MOVED: she goes to a post that she wanted.
- REDEPLOYED: she is identified as surplus, and is moved although she would rather remain.
- OUTRANKED: some fairest transfer moves her, but the priority list chose another.
- NO_FAIR_MOVE: she wanted some options, but no fairest transfer uses any of them.
- SPARED: she is identified as surplus, wanted no option, and remains.
- NO_CHOICES: she may leave, but has no option.
- NOT_ELIGIBLE: she is barred, or nobody may leave her post.

`home.before` and `home.after` are the balances of her own post. They are None if the post took no part in the round.
"""

from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from schools.models import Post, Teacher
from transfers.mechanism.model import Outcome, may_release
from transfers.models import PostResult, Round
from transfers.preparing.identified_teachers import identification_of

# In these keys and sentences, "named" means identified as surplus, and "the order" is the priority list.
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


class Explanation(NamedTuple):
    """One teacher's outcome, and the reasons for it."""

    outcome: str
    to_post: Post | None  # None if the teacher remains
    keys: list[str]  # in SENTENCES
    home: PostResult  # the teacher's own post, before and after
    could_release: int | None  # how many teachers could leave that post unreplaced; None if nobody may leave it

    @property
    def sentences(self) -> list[str]:
        """Return the sentences in the active language."""
        return [str(SENTENCES[key]) for key in self.keys]


def explain(round: Round, teacher: Teacher) -> Explanation:
    """Return why this teacher moved or remained in a published round."""
    assignment = teacher.assignment
    home = teacher.post.result
    keys = _sentence_keys(round, teacher, home)
    # Teachers may leave a post that has a surplus and, with chains, one that is fully staffed.
    could_release = home.before if may_release(home.before, round.chains) else None
    return Explanation(assignment.outcome, assignment.to_post, keys, home, could_release)


def _sentence_keys(round: Round, teacher: Teacher, home: PostResult) -> list[str]:
    """Choose the sentences that explain the teacher's outcome. `home` is the result of her own post."""
    outcome = teacher.assignment.outcome
    entry = teacher.entry
    if outcome == Outcome.MOVED:
        return ["moved", "best_possible" if round.favourites else "nearest"]
    if outcome == Outcome.REDEPLOYED:
        # `passed_over` has the posts that the teacher preferred, and that another fairest transfer would give her.
        could_have_remained = teacher.post_id in (teacher.assignment.passed_over or ())
        return ["redeployed", "keeping_costs_another" if could_have_remained else "none_keeps_you", "best_possible"]
    is_identified = identification_of(teacher)
    if is_identified:
        return _why_identified_teacher_remains(outcome, home)
    if entry.barred:
        return ["barred"]
    if outcome == Outcome.NOT_ELIGIBLE:
        return [_why_nobody_could_leave(home)]
    if outcome == Outcome.NO_CHOICES:
        return [_why_no_choices_counted(teacher)]
    return _why_choices_were_not_met(round, outcome, home)


def _why_identified_teacher_remains(outcome: str, home: PostResult) -> list[str]:
    """Return the keys for a teacher who was identified as surplus, but was not moved."""
    keys = ["spared"]
    if outcome != Outcome.SPARED:  # she ranked some school above remaining, so it is "outranked" or "no_fair_move"
        keys.append(f"named_{outcome}")
    if (home.before or 0) <= 0:  # an amendment took the post's surplus away after she was identified
        keys.append("short" if home.before else "at_norm")
    elif home.after:  # the post still has a surplus, so she would have been sent to any vacancy left in her reach
        keys.append("none_in_reach")
    else:
        keys.append("all_released")
    return keys


def _why_nobody_could_leave(home: PostResult) -> str:
    """Return the key for a teacher whose post was not allowed to release anyone."""
    if home.before is None:
        return "no_part"
    return "at_norm" if home.before == 0 else "short"


def _why_no_choices_counted(teacher: Teacher) -> str:
    """Return the key for a teacher who could have moved, but had no option."""
    if teacher.entry.withdrawn_by_office:
        return "withdrawn"
    last_submission = teacher.entry.latest
    if last_submission is None:
        return "no_answer"
    return "no_options" if last_submission.ticks else "no_ticks"


def _why_choices_were_not_met(round: Round, outcome: str, home: PostResult) -> list[str]:
    """Return the keys for a teacher who had options and remains. Her outcome is "outranked" or "no_fair_move"."""
    if outcome == Outcome.OUTRANKED:
        keys = ["outranked_by_choice" if round.favourites else outcome]
    elif round.rules and round.rules.urgent:  # "no_fair_move" would be untrue where urgent vacancies come first
        keys = ["needed_elsewhere"]
    else:
        keys = [outcome]

    if home.after == 0:  # her post either gave up its whole surplus or, with chains, never had one
        keys.append("all_released" if home.before else "needs_replacement")
    elif not round.chains:
        # The teacher's school could still spare her, so any vacancy left at a school she ticked would have gone to her.
        keys.append("all_filled")
    return keys
