"""Stores the record of a correction, and ends it. Each step that changes a value of a roster calls this.

Nothing here changes the roster. `preparing.corrections` does that for a draft, and `people.contacts` for contacts.
"""

from datetime import datetime
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils import timezone

from schools.models import Post
from transfers.models import Correction, Objection, Round

from .audit import Actor, name_of
from .guards import given_reason


class Cause(NamedTuple):
    """Who changes some values, when and why."""

    actor: Actor
    reason: str
    at: datetime
    objection: Objection | None = None

    @classmethod
    def now(cls, actor: Actor, reason: str, objection: Objection | None = None) -> "Cause":
        """Return the cause of a change that is being made now. Refuse an empty reason."""
        return cls(actor, given_reason(reason), timezone.now(), objection)


def holding_corrections() -> QuerySet[Correction]:
    """Return the corrections that hold, of every round."""
    return Correction.objects.filter(state__in=Correction.HOLDING_STATES)


def holding_correction_of_same_value(unsaved: Correction) -> Correction | None:
    """Return the correction that holds for the same field of the same teacher, post or school, if there is one."""
    whose = {"user": unsaved.user_id, "school_code": unsaved.school_code, "subject": unsaved.subject}
    return holding_corrections().filter(round=unsaved.round_id, field=unsaved.field, **whose).last()


def state_while_it_holds(correction: Correction) -> str:
    """Return ABSORBED if the office's files have the corrected value too, and otherwise IN_FORCE."""
    is_absorbed = correction.value_in_file == correction.new_value
    return Correction.State.ABSORBED if is_absorbed else Correction.State.IN_FORCE


def store_correction(correction: Correction, cause: Cause) -> Correction:
    """Save a new correction in place of any that holds for the same value, and return it.

    Give it its round, whose it is, its field, and its old and new values. `value_in_file` is needed only if it may
    differ from the old value.
    """
    link_to_earlier(correction, holding_correction_of_same_value(correction), cause)
    if correction.replaces:
        correction.replaces.save()
    correction.save()
    return correction


def link_to_earlier(correction: Correction, earlier: Correction | None, cause: Cause) -> None:
    """Fill in a new correction from its cause and from the one that it replaces, and end that one. Save neither."""
    correction.made_by = name_of(cause.actor)
    correction.made_at = cause.at
    correction.reason = cause.reason
    correction.objection = cause.objection
    correction.replaces = earlier
    if earlier:
        correction.value_in_file = earlier.value_in_file
        mark_as_ended(earlier, Correction.State.REPLACED, cause)
    else:
        correction.value_in_file = correction.value_in_file or correction.old_value
    correction.state = state_while_it_holds(correction)


def mark_as_ended(correction: Correction, state: str, cause: Cause) -> None:
    """Note on the correction how it stopped holding. The caller saves it."""
    correction.state = state
    correction.ended_by = name_of(cause.actor)
    correction.ended_at = cause.at
    correction.end_reason = cause.reason


def end_amended_corrections(round: Round, post: Post, fields: list[str], cause: Cause) -> None:
    """End the corrections of these counts of a post, which an amendment has changed again."""
    of_post = holding_corrections().filter(round=round, school_code=post.school.code, subject=post.subject)
    for correction in of_post.filter(field__in=fields):
        mark_as_ended(correction, Correction.State.REPLACED, cause)
        correction.save()
