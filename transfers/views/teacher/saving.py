"""Saving what a press on the choices page asks for, and telling her of any part that was not done."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, QueryDict
from django.utils.translation import gettext as _

from schools.models import Teacher
from transfers.choosing.candidates import Filters, candidates_for
from transfers.choosing.ranked_choices import RankChange
from transfers.choosing.remain_answers import RemainAnswer, remain_answer
from transfers.choosing.submissions import change_ticks
from transfers.common.guards import Refused
from transfers.models import Round, Submission
from transfers.preparing.identified_teachers import identification_of
from transfers.views import unsaved
from transfers.views.unsaved import Change

IN_THE_BAR = "bar"  # the tag of a message that is shown beside Save, which is on her screen wherever she has scrolled
MOST_SCHOOLS_NAMED = 3


def save(request: HttpRequest, round: Round, teacher: Teacher, change: Change) -> Submission | None:
    """Save the change, with any earlier ones that are still owed. Return None if there was nothing to save."""
    if change.teacher != str(teacher.pk):
        raise Refused(_("That page was opened by someone else. Choose your own schools here."))
    steps = [*_take_kept_steps(request, teacher, change), *change.steps]
    if not any(steps) and change.button != "save":
        _report_what_is_not_a_number(request, round, teacher)
        return None

    add, remove = _ticks_to_change(round, teacher, steps)
    answer = unsaved.last_remain_answer(steps)
    moves = [step for step in steps if step.numbers]
    # Numbers mean something only in the order that she was looking at.
    current_moves = [step for step in moves if step.seen == moves[-1].seen]
    numbers = {code: number for step in current_moves for code, number in step.numbers.items()}
    saved = change_ticks(
        round,
        teacher,
        add,
        remove,
        reordering=RankChange(numbers, moves[-1].seen) if moves else None,
        would_remain=answer == RemainAnswer.YES if answer else None,
    )

    _report_what_is_not_a_number(request, round, teacher)
    if saved.moves_refused:
        refusal = _("Nothing was moved, because your order had changed since that page. Here it is now.")
        messages.error(request, refusal, IN_THE_BAR)
    elif current_moves != moves:
        refusal = _("A move that we had kept for you was not made, because your list has changed since.")
        messages.error(request, refusal, IN_THE_BAR)
    if saved.ignored:
        messages.warning(request, _("A school you ticked no longer has a place for you, and was left out."), IN_THE_BAR)
    if not answer:
        _report_unanswered_question(request, teacher, saved.submission)
    return saved.submission


def _take_kept_steps(request: HttpRequest, teacher: Teacher, change: Change) -> list[Change]:
    """Return the changes kept through a lapsed sign-in if she is saving them. Forget them if she has decided."""
    kept = unsaved.kept_change(request, teacher.pk)
    if kept is None:
        return []
    decisions = [step.button for step in change.steps if step.button in ("keep", "discard")]
    # Anyone can have a change kept without signing in, so Save takes only one that she has been shown.
    if not decisions and not (change.button == "save" and kept.was_shown):
        return []
    del request.session[unsaved.SESSION_KEY]
    return [] if decisions and decisions[-1] == "discard" else kept.steps


def _ticks_to_change(round: Round, teacher: Teacher, steps: Sequence[Change]) -> tuple[set[str], set[str]]:
    """Return the schools to add and those to remove. Where two steps disagree, the later one counts."""
    add: set[str] = set()
    remove: set[str] = set()
    for step in steps:
        add = (add - set(step.remove)) | set(step.add)
        remove |= set(step.remove)
        if step.button == "all":
            add |= _schools_listed(round, teacher, step)
        elif step.button == "none":
            listed = _schools_listed(round, teacher, step)
            add -= listed
            remove |= listed
    return add, remove


def _schools_listed(round: Round, teacher: Teacher, step: Change) -> set[str]:
    """Return the schools that "Tick all" or "Untick all" meant."""
    options = candidates_for(round, teacher).measured_from(step.origin)
    listed = options.matching(filters_from(QueryDict(step.filters)))
    # She may have set a filter since the list was made. Then only what fits both is meant.
    return set(listed.matching(filters_from(step.list_settings)).codes())


def filters_from(settings: Mapping[str, Any]) -> Filters:
    within = settings.get("within", "")
    q, district, block = (settings.get(name, "") for name in ("q", "district", "block"))
    return Filters(q, district, block, int(within) if within.isdecimal() and len(within) < 6 else None)


def _report_what_is_not_a_number(request: HttpRequest, round: Round, teacher: Teacher) -> None:
    codes = [code for code, typed in unsaved.typed_numbers(request).items() if not unsaved.is_a_number(typed)]
    if not codes:
        return
    names = [school.name for school in candidates_for(round, teacher, only=codes)[:MOST_SCHOOLS_NAMED]]
    if len(codes) > MOST_SCHOOLS_NAMED:
        names.append("…")
    refusal = _("Not moved: %(schools)s. What you typed in “Move to” is not a number. Type a number, such as 1.")
    messages.error(request, refusal % {"schools": ", ".join(names)}, IN_THE_BAR)


def _report_unanswered_question(request: HttpRequest, teacher: Teacher, submission: Submission) -> None:
    """Tell a surplus teacher how her first save counts, if she made it without saying whether she would remain."""
    if submission.number > 1 or request.POST.get("remain"):
        return
    if remain_answer(teacher, submission) == RemainAnswer.NO and identification_of(teacher):
        warning = _(
            "You did not say whether you would rather remain at your school, so your answer counts as No. "
            "You can change it above the list."
        )
        messages.warning(request, warning, IN_THE_BAR)
