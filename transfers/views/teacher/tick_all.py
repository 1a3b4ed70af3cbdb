"""Works out which schools "Tick all" means, and when the teacher must first confirm it.

A teacher may tick any number of schools, since a limit would make honest ticking unsafe. But one tap should not offer
her to thousands of schools by mistake. So a "Tick all" that would add more than `MOST_ADDED_UNASKED` adds none. The
rest of her press is saved, and the list comes back with a question.

Nothing about the question is stored. The list's address asks for it, with `?confirm=all`, and its Yes button posts the
number of schools that she was shown, as in "all:1234". If that press would by then add more, she is asked again.
"""

from collections.abc import Collection, Mapping
from typing import Any

from schools.models import Teacher
from transfers.choosing.candidates import Candidates, candidates_for
from transfers.models import Round

from .actions import TickAll
from .changes import Change
from .list_settings import CONFIRM_SETTING, filters_from

MOST_ADDED_UNASKED = 500


def schools_meant(round: Round, teacher: Teacher, change: Change) -> set[str]:
    """Return the codes of the schools that the teacher meant by "Tick all" or "Untick all"."""
    # A filter by distance must measure from the school that her page measured from, which may be her home school.
    candidates = candidates_for(round, teacher).measured_from(change.origin)
    listed = candidates.matching(filters_from(change.shown_settings))
    # `shown_settings` made the list that she saw, and `list_settings` include any filter that she has set since.
    # Only the schools that pass both are meant.
    return set(listed.matching(filters_from(change.list_settings)).codes())


def needs_confirming(action: TickAll, added_count: int) -> bool:
    """Return whether this "Tick all" would add too many schools to go ahead without asking."""
    return added_count > max(MOST_ADDED_UNASKED, action.confirmed_count)


def count_to_confirm(listed: Candidates, ticked: Collection[str], settings: Mapping[str, Any]) -> int:
    """Return the number of schools about which the page should ask, or 0 if it should not ask.

    An address that asks for the question may be opened again after she has answered, so the count is checked afresh.
    """
    if not settings.get(CONFIRM_SETTING):
        return 0
    added_count = sum(code not in ticked for code in listed.codes())
    return added_count if added_count > MOST_ADDED_UNASKED else 0
