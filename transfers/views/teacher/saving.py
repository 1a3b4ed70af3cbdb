"""Saves what a press on the page of choices changed, and tells the teacher of any part that was not done.

One save can cover several presses, which are called its *steps*. From the oldest, they are the presses that were kept
in the session while she was signed out, those that got no response and were sent again, and the press just made. They
are merged, and stored as one submission.

A step is an `Action`, whose class says which button was pressed. Its `change` holds what came with it, and is false if
that gives nothing to save. A *move* gives a school a new number on the teacher's ranked list.
"""

from collections.abc import Sequence
from typing import NamedTuple

from django.contrib import messages
from django.http import HttpRequest
from django.utils.translation import gettext as _

from schools.models import Teacher
from transfers.choosing.candidates import candidates_for
from transfers.choosing.ranked_choices import RankChange
from transfers.choosing.remain_answers import RemainAnswer, remain_answer
from transfers.choosing.submissions import SaveResult, change_ticks, participation_of
from transfers.common.guards import Refused
from transfers.models import Round, Submission
from transfers.preparing.identified_teachers import identification_of

from .actions import Action, DeclineTickAll, ForgetKeptChanges, Save, SaveKeptChanges, TickAll, UntickAll, action_for
from .changes import Change, last_remain_answer
from .kept_forms import forget_kept_change, kept_change
from .tick_all import needs_confirming, schools_meant

# A message with this tag is shown in the bar that holds Save, which is on the screen wherever the teacher has scrolled.
SAVE_BAR_TAG = "bar"
MOST_SCHOOLS_IN_A_MESSAGE = 3


class SavedPress(NamedTuple):
    """What came of saving a press."""

    submission: Submission | None  # her latest submission, or None if there was nothing to save
    unconfirmed: Change | None  # the press of a "Tick all" that added nothing, because she must confirm it first


def save(request: HttpRequest, round: Round, teacher: Teacher, action: Action) -> SavedPress:
    """Save the action's change, with any earlier ones that are still unsaved.

    Raise Refused if the page was made for another teacher, if the round no longer takes choices, or if this teacher
    cannot choose.
    """
    if action.change.teacher != str(teacher.pk):  # On a shared phone, another teacher may have signed in since.
        raise Refused(_("That page was opened by someone else. Choose your own schools here."))

    posted_steps = action.steps  # the presses that were sent again, and then this one
    steps = [*_take_kept_steps(request, teacher, posted_steps), *posted_steps]
    changes = [step.change for step in steps]
    ticks = _merge_ticks(round, teacher, steps)
    moves = _merge_moves(changes)
    answer = last_remain_answer(changes)  # her new answer to "Would you rather remain at your school?", or ""
    has_changes = bool(ticks.add or ticks.remove or moves.rank_change or answer)
    # Save goes on even with no change, so that a teacher can make a first submission with no schools.
    if not has_changes and not isinstance(steps[-1], Save):
        _report_mistyped_numbers(request, round, teacher, action.form.mistyped_codes)
        return SavedPress(None, ticks.unconfirmed)

    would_remain = (answer == RemainAnswer.YES) if answer else None
    result = change_ticks(
        round, teacher, ticks.add, ticks.remove, reordering=moves.rank_change, would_remain=would_remain
    )

    _report_mistyped_numbers(request, round, teacher, action.form.mistyped_codes)
    _report_what_was_left_out(request, result, moves)
    if not answer and not action.form.has_remain_answer:  # The form shows no earlier answer either.
        _report_unanswered_question(request, teacher, result.submission)
    return SavedPress(result.submission, ticks.unconfirmed)


def _take_kept_steps(request: HttpRequest, teacher: Teacher, posted_steps: Sequence[Action]) -> list[Action]:
    """Return the presses that were kept while the teacher was signed out, if she is now asking to save them.

    They are removed from the session once she has decided, whether to save them or to forget them.
    """
    kept = kept_change(request, teacher.pk)
    if kept is None:
        return []
    decisions = [step for step in posted_steps if isinstance(step, SaveKeptChanges | ForgetKeptChanges)]
    if decisions:
        wants_them_saved = isinstance(decisions[-1], SaveKeptChanges)
    elif isinstance(posted_steps[-1], Save) and kept.was_shown:
        # A press is kept without a sign-in, so it may not be hers. Save takes it only once she has been shown it.
        wants_them_saved = True
    else:
        return []
    forget_kept_change(request)
    return [action_for(step) for step in kept.steps] if wants_them_saved else []


class _MergedTicks(NamedTuple):
    """The codes of the schools to tick and to untick. A school that is in both ends up ticked."""

    add: set[str]
    remove: set[str]
    unconfirmed: Change | None  # the press of a "Tick all" that was held back, and is still wanted


def _merge_ticks(round: Round, teacher: Teacher, steps: Sequence[Action]) -> _MergedTicks:
    """Return what all the steps together tick and untick. Where two steps disagree, the later one counts."""
    add: set[str] = set()
    remove: set[str] = set()
    unconfirmed = None
    # If her Yes got no response and she then pressed No, the Yes comes again with it, and must not count.
    has_declined = isinstance(steps[-1], DeclineTickAll)
    for step in steps:
        add -= set(step.change.remove)
        add |= set(step.change.add)
        remove |= set(step.change.remove)
        match step:
            case TickAll() if not has_declined:
                listed = schools_meant(round, teacher, step.change)
                ticked_so_far = (_saved_ticks(round, teacher) - remove) | add
                if needs_confirming(step, added_count=len(listed - ticked_so_far)):
                    unconfirmed = step.change
                else:
                    add |= listed
                    unconfirmed = None
            case UntickAll():
                listed = schools_meant(round, teacher, step.change)
                add -= listed
                remove |= listed
                unconfirmed = None
    return _MergedTicks(add, remove, unconfirmed)


def _saved_ticks(round: Round, teacher: Teacher) -> set[str]:
    """Return the codes of the schools in the teacher's latest submission."""
    latest = participation_of(round, teacher).latest
    return set(latest.schools) if latest else set()


class _MergedMoves(NamedTuple):
    """The moves on the teacher's ranked list that one save asks for."""

    rank_change: RankChange | None  # None if no step moves a school
    dropped_older_moves: bool  # whether some moves were left out, because they were made on an older ranking


def _merge_moves(changes: Sequence[Change]) -> _MergedMoves:
    """Merge the moves in these changes. Where two changes move the same school, the later one counts.

    A school's new number means something only in the ranking that the teacher was looking at. So only the moves that
    were made on the same ranking as the newest move are used.
    """
    moves = [change for change in changes if change.numbers]
    if not moves:
        return _MergedMoves(None, dropped_older_moves=False)
    newest_digest = moves[-1].seen  # `seen` is the digest of the ranking that the page showed.
    usable_moves = [move for move in moves if move.seen == newest_digest]
    numbers: dict[str, int] = {}  # school code -> its new rank, or 0 to take its rank away
    for move in usable_moves:
        numbers |= move.numbers
    return _MergedMoves(RankChange(numbers, newest_digest), dropped_older_moves=len(usable_moves) < len(moves))


def _report_mistyped_numbers(request: HttpRequest, round: Round, teacher: Teacher, codes: Sequence[str]) -> None:
    """Tell the teacher that the schools with these codes were not moved, because what she typed is not a number."""
    if not codes:
        return
    names = [school.name for school in candidates_for(round, teacher, only=codes)[:MOST_SCHOOLS_IN_A_MESSAGE]]
    if len(codes) > MOST_SCHOOLS_IN_A_MESSAGE:
        names.append("…")
    refusal = _("Not moved: %(schools)s. What you typed in “Move to” is not a number. Type a number, such as 1.")
    messages.error(request, refusal % {"schools": ", ".join(names)}, extra_tags=SAVE_BAR_TAG)


def _report_what_was_left_out(request: HttpRequest, result: SaveResult, moves: _MergedMoves) -> None:
    """Tell the teacher of any moves that the save did not make, and of any ticks that it did not store."""
    if result.moves_refused:
        refusal = _("Nothing was moved, because your order had changed since that page. Here it is now.")
        messages.error(request, refusal, extra_tags=SAVE_BAR_TAG)
    elif moves.dropped_older_moves:
        refusal = _("A move that we had kept for you was not made, because your list has changed since.")
        messages.error(request, refusal, extra_tags=SAVE_BAR_TAG)
    if result.ignored:  # These are the ticked schools that give her no option.
        warning = _("A school you ticked no longer has a place for you, and was left out.")
        messages.warning(request, warning, extra_tags=SAVE_BAR_TAG)


def _report_unanswered_question(request: HttpRequest, teacher: Teacher, submission: Submission) -> None:
    """Tell a teacher who is identified as surplus that her first submission counts as not wanting to remain.

    Call this when she has saved without answering "Would you rather remain at your school?".
    """
    if submission.number > 1:
        return
    if remain_answer(teacher, submission) == RemainAnswer.NO and identification_of(teacher):
        warning = _(
            "You did not say whether you would rather remain at your school, so your answer counts as No. "
            "You can change it above the list."
        )
        messages.warning(request, warning, extra_tags=SAVE_BAR_TAG)
