"""Functions from before corrections had records of their own, which only programs for an earlier release call."""

from schools.models import Post, Teacher
from transfers.common.corrections import Cause
from transfers.common.guards import Refused
from transfers.preparing.corrections import fields
from transfers.preparing.corrections.correcting import change_post, change_teacher, finish_correcting
from transfers.preparing.counts import Counts
from transfers.preparing.objections import counts_as_values, counts_in_words
from transfers.preparing.rules.assessments import find_rule_value
from transfers.rules.conditions import TEACHER


def _cause() -> Cause:
    """Return the cause of a correction, since these functions are given no actor and no reason."""
    return Cause.now("a program", "A program made this correction, and gave no reason.")


def correct_rule_value(teacher: Teacher, name: str, typed: str) -> None:
    """Replace the teacher's or her school's rule value with this name. If `typed` is empty, remove the value."""
    old_value = find_rule_value(teacher, name)
    if old_value is None:
        raise Refused("The rules no longer use this fact.")
    round = teacher.roster.round
    values = {fields.field_of(old_value.column): typed}
    if old_value.column.side == TEACHER:
        change_teacher(None, round, teacher, values, _cause())
    else:
        change_post(round, teacher.post, values, _cause())
    finish_correcting(round, schools={teacher.post.school_id})


def correct_counts(post: Post, counts: Counts) -> str:
    """Store new counts for a post of a draft. Return the change in words, or "" if there is none."""
    round = post.roster.round
    before = counts_in_words(post)
    change_post(round, post, counts_as_values(counts), _cause())
    finish_correcting(round, schools={post.school_id})
    after = counts_in_words(post)
    return "" if after == before else f" (counts changed from {before} to {after})"


def copy_post_into_rule_values(teacher: Teacher) -> None:
    """Update the school code and subject among the teacher's rule values. The caller must save the teacher."""
    teacher.facts = fields.with_post_among_rule_values(teacher.facts, teacher.post.school.code, teacher.post.subject)
