"""Applies a draft's corrections to the rule values that a change of rules has read afresh from the kept columns."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from django.db.models import Q

from config.bulk_queries import BATCH_SIZE
from schools.models import Teacher
from schools.reading.report import ERROR, WARNING, Report
from schools.reading.values import quoted
from schools.records import PostRecord, Records, TeacherRecord
from transfers.common.corrections import holding_corrections, state_while_it_holds
from transfers.models import Correction
from transfers.rules.model import Rules

from . import fields
from .typed_values import is_used_by, stored_forms

SOURCE = "Corrections"  # what a report names in place of a file
Holder = TeacherRecord | PostRecord


def rule_value_corrections(roster_id: int | None, records: Records) -> list[tuple[Correction, Sequence[Holder]]]:
    """Return each correction of a rule value that holds in this roster, with the records to which it applies.

    `records` may be a sample of the roster. A school's correction applies to all its posts.
    """
    of_rule_values = Q(field__startswith=Correction.TEACHER_COLUMN) | Q(field__startswith=Correction.SCHOOL_COLUMN)
    corrections = holding_corrections().filter(of_rule_values, round__roster=roster_id or 0)
    teachers = Teacher.objects.filter(roster_id=roster_id or 0, user__in=corrections.values("user"))
    if len(records.teachers) <= BATCH_SIZE:  # A look-up must not load a whole state's corrections.
        teachers = teachers.filter(employee_id__in=records.teachers)
        corrections = corrections.filter(Q(user__in=teachers.values("user")) | Q(user=None))

    holders: dict[int | str, list[Holder]] = defaultdict(list)  # by the key of an account, or by a school's code
    for user_id, employee_id in teachers.values_list("user", "employee_id"):
        if employee_id in records.teachers:
            holders[user_id].append(records.teachers[employee_id])
    for post in records.posts.values():
        holders[post.school.code].append(post)
    pairs = ((correction, holders.get(correction.user_id or correction.school_code)) for correction in corrections)
    return [(correction, its_holders) for correction, its_holders in pairs if its_holders]


def forms_of_values(rules: Rules, corrections: Iterable[Correction]) -> dict[str, dict[str, str]]:
    """Return, by field, the form in which these rules store each value of these corrections that they can read."""
    values_by_field = defaultdict[str, set[str]](set)
    for correction in corrections:
        if correction.is_of_rule_value and is_used_by(rules, correction.field):
            values = {correction.old_value, correction.new_value, correction.value_in_file}
            values_by_field[correction.field] |= values - {Correction.NOT_RECORDED}
    return {field: stored_forms(rules, field, values) for field, values in values_by_field.items()}


def apply_over_rule_values(
    roster_id: int | None, records: Records, rules: Rules, report: Report, is_in_a_file: Callable[[Holder], bool]
) -> list[Correction]:
    """Put the corrected values in place of those from the cells, and report any that these rules cannot read.

    `is_in_a_file` says whether a record's cells came from the office's files. Return, unsaved, the corrections for
    which such cells have shown another `value_in_file`.
    """
    pairs = rule_value_corrections(roster_id, records)
    forms_by_field = forms_of_values(rules, (correction for correction, _holders in pairs))
    changed = []
    for correction, holders in pairs:
        forms = forms_by_field.get(correction.field)
        if forms is None:  # These rules do not use its column. It waits for rules that do.
            continue
        first = holders[0]
        whose = first.employee_id if isinstance(first, TeacherRecord) else f"School {correction.school_code}"
        if correction.new_value not in forms:
            cause = f"{whose}: These rules cannot read the corrected value {quoted(correction.new_value)}."
            report.add(ERROR, "Value that cannot be used", SOURCE, cause, column=correction.column_name)
            continue

        corrected = forms[correction.new_value]
        in_file = first.facts.get(fields.column_of(correction.field).key, "")
        for holder in holders:
            fields.set_rule_value(holder, correction.field, corrected)
        if not is_in_a_file(first):
            continue
        expected = {corrected, forms.get(correction.old_value), forms.get(correction.value_in_file)}
        if in_file not in expected and correction.old_value != Correction.NOT_RECORDED:
            cause = f"{whose}: The file has {quoted(in_file)}, but the correction to {quoted(corrected)} stands."
            report.add(WARNING, "Corrected value", SOURCE, cause, column=correction.column_name)
        if note_value_in_file(correction, correction.new_value if in_file == corrected else in_file):
            changed.append(correction)
    return changed


def note_value_in_file(correction: Correction, value: str) -> bool:
    """Note on the correction what the files have in its place, without saving it. Return whether that is news."""
    is_news = correction.value_in_file != value
    correction.value_in_file = value
    correction.state = state_while_it_holds(correction)
    return is_news


def save_values_in_file(corrections: Iterable[Correction]) -> None:
    """Save what the kept columns have shown. That is also the old value, where an earlier release did not store one."""
    for correction in corrections:
        if correction.old_value == Correction.NOT_RECORDED and correction.value_in_file != correction.new_value:
            correction.old_value = correction.value_in_file
        correction.save(update_fields=["old_value", "value_in_file", "state"])


def remove_corrections_from(records: Records, roster_id: int) -> None:
    """Give a stored roster's records the rule values that they had before their corrections, where those are known."""
    for correction, holders in rule_value_corrections(roster_id, records):
        for holder in holders if correction.value_in_file != Correction.NOT_RECORDED else ():
            fields.set_rule_value(holder, correction.field, correction.value_in_file)
