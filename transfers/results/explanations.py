"""Explains a teacher's outcome to her, on her result page and in the message that tells her of the result.

An explanation is a few of the SENTENCES, chosen by key. The tests check each sentence, by its key, against a list of
every possible transfer in small rounds, so a sentence must be true of every teacher who is given it.

A teacher's `assignment` holds her outcome, which is one of these:

- MOVED: she goes to a post that she wanted.
- REDEPLOYED: she is identified as surplus and would rather remain, or is due and did not tick her new school.
- RETAINED: she is due, and remains.
- OUTRANKED: some fairest transfer moves her, but the priority list chose another.
- NO_FAIR_MOVE: she wanted some options, but no fairest transfer uses any of them.
- SPARED: she is identified as surplus, wanted no option, and remains.
- NO_CHOICES: she may leave, but has no option.
- NOT_ELIGIBLE: she is barred, or nobody may leave her post.

`home.before` and `home.after` are the balances of her own post. They are None if the post took no part in the round.
"""

from typing import NamedTuple

from schools.models import Post, Teacher
from transfers.choosing.catalogue import catalogue_of
from transfers.mechanism.model import Outcome
from transfers.models import Assignment, PostResult, Round
from transfers.preparing.due_teachers import WhyDue, why_due
from transfers.preparing.identified_teachers import identification_of

from .outcome_sentences import SENTENCES


class Explanation(NamedTuple):
    """One teacher's outcome, and the reasons for it."""

    outcome: str
    to_post: Post | None  # None if the teacher remains
    keys: list[str]  # in SENTENCES
    home: PostResult  # the teacher's own post, before and after
    could_release: int | None  # how many teachers could leave that post unreplaced; None if nobody may leave it
    due: WhyDue | None = None  # None unless the teacher was due when the round opened

    @property
    def sentences(self) -> list[str]:
        """Return the sentences in the active language."""
        return [str(SENTENCES[key]) % {"school": self.home.name} for key in self.keys]

    @property
    def is_due_and_redeployed(self) -> bool:
        """Return whether the teacher was due, and is sent to a school that she did not tick."""
        return self.due is not None and self.outcome == Outcome.REDEPLOYED


def explain(round: Round, teacher: Teacher) -> Explanation:
    """Return why this teacher moved or remained in a published round."""
    assignment = teacher.assignment
    home = teacher.post.result
    due = why_due(round, teacher)
    keys = _keys_for_due_teacher(round, teacher, home) if due else _sentence_keys(round, teacher, home)
    could_release = max(home.before or 0, 0) if round.may_release(home.before) else None
    return Explanation(assignment.outcome, assignment.to_post, keys, home, could_release, due)


def is_closed_for_surplus(round: Round, post: PostResult) -> bool:
    """Return whether a post was nobody's option, in a round with chains, because someone there was identified."""
    if not (round.chains and round.redeploy):
        return False
    posts_with_identified = catalogue_of(round).options.applied_rules.redeployment.posts_with_identified
    return (post.code, post.subject) in posts_with_identified


def _sentence_keys(round: Round, teacher: Teacher, home: PostResult) -> list[str]:
    """Choose the sentences for a teacher who is not due. `home` is the result of her own post."""
    outcome = teacher.assignment.outcome
    entry = teacher.entry
    if outcome == Outcome.MOVED:
        return ["moved", _why_no_better_school(round)]
    if outcome == Outcome.REDEPLOYED:
        return ["redeployed", _why_not_kept(round, teacher), _why_no_better_school(round)]
    is_identified = identification_of(teacher)
    if is_identified:
        return _why_identified_teacher_remains(round, teacher.assignment, home)
    if entry.barred:
        return ["barred"]
    if outcome == Outcome.NOT_ELIGIBLE:
        return [_why_nobody_could_leave(home)]
    if outcome == Outcome.NO_CHOICES:
        return [_why_no_choices_counted(teacher)]
    return [_why_choices_were_not_met(round, teacher.assignment), *_about_own_post(round, home)]


def _keys_for_due_teacher(round: Round, teacher: Teacher, home: PostResult) -> list[str]:
    """Choose the sentences for a teacher who was due when the round opened."""
    assignment = teacher.assignment
    if teacher.entry.withdrawn_by_office:
        return ["withdrawn", "withdrawn_when_due"]
    if assignment.outcome == Outcome.MOVED:
        return ["due_moved", _why_no_better_school(round)]
    if assignment.outcome == Outcome.REDEPLOYED:
        last_submission = teacher.entry.latest
        has_ticks = last_submission is not None and last_submission.ticks
        return ["due_redeployed", "due_nearest" if has_ticks else "due_nearest_without_ticks"]
    if assignment.why_retained == Assignment.WhyRetained.NO_OPTIONS:
        return ["retained", "retained_no_options"]
    is_outranked = assignment.why_retained == Assignment.WhyRetained.OUTRANKED
    return ["retained", "retained_outranked" if is_outranked else "no_harmless_move", *_about_own_post(round, home)]


def _why_no_better_school(round: Round) -> str:
    """Return the key that tells a teacher who moves why she did not get a school that she would have preferred."""
    if round.due_rules:
        return "best_possible_beside_due"
    return "best_possible" if round.favourites else "nearest"


def _why_not_kept(round: Round, teacher: Teacher) -> str:
    """Return the key that tells an identified teacher who is redeployed why she could not remain."""
    # These two lists have the posts that the teacher preferred, and that another fairest transfer would give her.
    if teacher.post_id in (teacher.assignment.passed_over_for_due or ()):
        return "keeping_keeps_back_due"
    if teacher.post_id in (teacher.assignment.passed_over or ()):
        return "keeping_costs_another_beside_due" if round.due_rules else "keeping_costs_another"
    return "none_keeps_you"


def _why_outranked_beside_due(assignment: Assignment) -> str:
    """Return the key for a teacher who is outranked in a round with tenure rules."""
    could_move_beside_every_due_teacher = bool(assignment.passed_over)
    return "outranked_beside_due" if could_move_beside_every_due_teacher else "outranked_for_due"


def _why_identified_teacher_remains(round: Round, assignment: Assignment, home: PostResult) -> list[str]:
    """Return the keys for a teacher who was identified as surplus, but was not moved."""
    keys = ["spared"]
    if assignment.outcome == Outcome.OUTRANKED:
        keys.append(_why_outranked_beside_due(assignment) if round.due_rules else "named_outranked")
    elif assignment.outcome == Outcome.NO_FAIR_MOVE:
        keys.append("named_no_fair_move")
    if (home.before or 0) <= 0:  # an amendment took the post's surplus away after she was identified
        keys.append("short" if home.before else "at_norm")
        if round.may_release(home.before):  # At any other such post, a replacement would have let her go.
            keys.append("nobody_may_come")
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


def _why_choices_were_not_met(round: Round, assignment: Assignment) -> str:
    """Return the key for a teacher who had options and remains. Her outcome is "outranked" or "no_fair_move"."""
    if assignment.outcome == Outcome.OUTRANKED:
        if round.due_rules:
            return _why_outranked_beside_due(assignment)
        return "outranked_by_choice" if round.favourites else "outranked"
    if round.everyone:
        return "no_harmless_move"
    has_urgent_rules = round.rules and round.rules.urgent  # "no_fair_move" would be untrue where those come first
    return "needed_elsewhere" if has_urgent_rules else "no_fair_move"


def _about_own_post(round: Round, home: PostResult) -> list[str]:
    """Return the keys that say what happened at the post of a teacher who had options and remains."""
    balance_before = home.before or 0  # She had options, so her post took part.
    if (home.after or 0) > 0:
        # The teacher's school could still spare her, so any vacancy left among her options would have gone to her.
        return ["no_vacancy_left" if round.chains else "all_filled"]
    if balance_before > 0:
        keys = ["released_and_replaced" if home.arrived else "all_released"]
    else:
        keys = ["short_needs_replacement" if balance_before else "needs_replacement"]

    if is_closed_for_surplus(round, home):
        keys.append("nobody_may_come")
    elif balance_before <= 0:
        keys.append(_who_came(home))
    return keys


def _who_came(home: PostResult) -> str:
    """Return the key that says whether anyone came to a post without a surplus, and whether anyone was replaced."""
    if not home.arrived:
        return "nobody_came"
    return "colleague_replaced" if home.left else "came_to_vacancies"
