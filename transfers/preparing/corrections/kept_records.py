"""Copies into a new roster the teachers and posts that its files lack, if the clerk says that corrections stand."""

from dataclasses import replace

from schools.records import BUILT_IN_RULE_COLUMNS, PostRecord, Records, TeacherRecord
from transfers.models import Correction
from transfers.rules.cells import comparable
from transfers.rules.model import Rules

from . import fields
from .typed_values import stored_forms

PostKey = tuple[str, str]  # a school's code and a subject


def keep_teacher(employee_id: str, present: Records, new: Records, rules: Rules | None) -> None:
    """Copy a teacher from the present roster into the new one, whose `rules` these are, with her post if need be."""
    teacher = replace(present.teachers[employee_id])
    _fit_to_rules(teacher, rules, "teachers", Correction.TEACHER_COLUMN)
    new.teachers[employee_id] = teacher
    keep_post((teacher.school_code, teacher.subject), present, new, rules)


def keep_post(key: PostKey, present: Records, new: Records, rules: Rules | None) -> None:
    """Copy a post and its school from the present roster into the new one, unless that has it.

    If the new roster has other posts at the school, the post takes their rule values, which describe the whole school.
    """
    if key in new.posts:
        return
    post = replace(present.posts[key])
    school_code = post.school.code
    if school_code in new.schools:
        other_post = next(other for other in new.posts.values() if other.school.code == school_code)
        post.facts = post.facts | other_post.facts
    post.school = new.schools.setdefault(school_code, post.school)
    _fit_to_rules(post, rules, "schools", Correction.SCHOOL_COLUMN)
    new.posts[key] = post


def _fit_to_rules(record: TeacherRecord | PostRecord, rules: Rules | None, role: str, field_prefix: str) -> None:
    """Leave the record with just the rule values that these rules use, in the form in which they store them."""
    old_values = record.facts
    record.facts = {}
    if rules is None:
        return
    for key in rules.columns[role]:
        if key in BUILT_IN_RULE_COLUMNS[role]:
            value = comparable(record.built_in_rule_values()[key])
        else:
            old_value = old_values.get(key, "")
            value = stored_forms(rules, field_prefix + key, [old_value]).get(old_value, "")
        fields.set_rule_value(record, field_prefix + key, value)
