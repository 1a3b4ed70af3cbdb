"""Reads the rule values that an officer types, and refuses those that an import would refuse or doubt.

A rule value's `field` is its column's key with a prefix, as `fields.field_of` gives it.
"""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from schools.models import Post, Teacher
from schools.reading.report import ERROR, Problem, Report
from schools.records import BUILT_IN_RULE_COLUMNS, PostRecord, Records, SchoolRecord, TeacherRecord
from transfers.common.formats import day
from transfers.common.guards import Refused
from transfers.preparing.rules.sentences import STORED_DATE
from transfers.rules.conditions import TEACHER
from transfers.rules.date_columns import JOINING, JOINING_PRESENT_SCHOOL, STILL_TO_COME_HEADING
from transfers.rules.file_values import FUTURE_DATES_HEADING, FileValues
from transfers.rules.model import Rules
from transfers.rules.rule_values import normalise_rule_values

from .fields import Values, column_of, set_rule_value

LOOKS_MISSPELT_HEADING = "Value that meets no condition"
MONTH_FIRST_HEADING = "Order of day and month"


class RefusedValue(Refused):
    """A refusal of what was typed for one field."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(cause)
        self.field = field


def is_used_by(rules: Rules | None, field: str) -> bool:
    """Return whether the rules read the column of this rule value, which must not be one that every record has."""
    column = column_of(field)
    if rules is None or column.key in BUILT_IN_RULE_COLUMNS[column.role]:
        return False
    return column.key in rules.columns[column.role]


def read_typed_values(rules: Rules | None, typed: Values, post: Post, teacher: Teacher | None = None) -> dict[str, str]:
    """Return the typed rule values of a teacher or a post in their stored form. Refuse one that cannot be right.

    They are checked together, on a roster that holds only a copy of the teacher and of the post.
    """
    if not typed:
        return {}
    if rules is None or not all(is_used_by(rules, field) for field in typed):
        raise Refused("The rules no longer use this fact.")
    post_copy = PostRecord(0, SchoolRecord(0, post.school.code), post.subject, facts=dict(post.facts))
    teacher_copy = _record_with(dict(teacher.facts) if teacher else {})
    holders: dict[str, TeacherRecord | PostRecord] = {
        field: teacher_copy if column_of(field).side == TEACHER else post_copy for field in typed
    }

    problems_before = _normalise(rules, post_copy, teacher_copy)
    old_values = {field: holders[field].facts.get(column_of(field).key, "") for field in typed}
    for field, text in typed.items():
        set_rule_value(holders[field], field, text)
    problems = _normalise(rules, post_copy, teacher_copy)
    new_values = {field: holders[field].facts.get(column_of(field).key, "") for field in typed}

    changed_fields = [field for field in typed if new_values[field] != old_values[field]]
    for problem in problems:
        if problem not in problems_before:  # Only what the typed values bring is a reason to refuse them.
            field = _field_at_fault(rules, problem, changed_fields or list(typed))
            _refuse_if_serious(problem, field, old_values[field], new_values[field])
    for field in changed_fields:
        # The old value stands for the rest of its column, in showing whether that holds dates.
        if old_values[field] and new_values[field] and _is_date(old_values[field]) != _is_date(new_values[field]):
            raise RefusedValue(field, "The other rows of this column hold another kind of value.")
    return new_values


def _record_with(rule_values: dict[str, str]) -> TeacherRecord:
    """Return a teacher's record that has nothing but these rule values."""
    return TeacherRecord(0, "", "", "", "", (), "", "", Decimal(0), facts=rule_values)


def _normalise(rules: Rules, post: PostRecord, teacher: TeacherRecord) -> list[Problem]:
    """Put both records' rule values into their stored form, in place, and return all that an import would report."""
    records = Records(posts={(post.school.code, post.subject): post}, teachers={teacher.employee_id: teacher})
    report = Report()
    normalise_rule_values(rules, records, names={"rules": ""}, report=report)
    return list(report.problems)


def _field_at_fault(rules: Rules, problem: Problem, fields: list[str]) -> str:
    """Return the one of these fields whose column the problem names, or else the first, which must have caused it."""
    for field in fields:
        column = column_of(field)
        if rules.columns[column.role][column.key].column.name == problem.column:
            return field
    return fields[0]


def _refuse_if_serious(problem: Problem, field: str, old_value: str, new_value: str) -> None:
    """Refuse the typed value for this problem, unless it is one with which a true value can come.

    An import only warns of a misspelt text or a date in the future, since it cannot ask about each row. Here the person
    who typed it is at hand.
    """
    if problem.kind == FUTURE_DATES_HEADING:  # It speaks of most of a column's dates, which one row cannot show.
        return
    if problem.kind == STILL_TO_COME_HEADING:
        _refuse_date_in_future(field, old_value, new_value)
    elif problem.kind == MONTH_FIRST_HEADING:
        raise RefusedValue(field, "Write the date day first, as 31/05/2019.")
    elif problem.level == ERROR or problem.kind == LOOKS_MISSPELT_HEADING:
        _whose, colon, cause = problem.cause.partition(": ")
        # The question that is left out is about a file, and this value was typed.
        raise RefusedValue(field, (cause if colon else problem.cause).removesuffix(" Did a portal fill it in?"))


def _refuse_date_in_future(field: str, old_value: str, new_value: str) -> None:
    """Refuse a date that lies after the day to which the rules count, if it lies after today too."""
    today = date.today().isoformat()
    key = column_of(field).key
    is_a_joining = JOINING.search(key) or JOINING_PRESENT_SCHOOL.search(key)
    column_may_lie_ahead = old_value > today and not is_a_joining
    if _is_date(new_value) and new_value > today and not column_may_lie_ahead:
        raise RefusedValue(field, f"{day(date.fromisoformat(new_value))} is still to come. Check the year.")


def _is_date(value: str) -> bool:
    return STORED_DATE.fullmatch(value) is not None


def stored_forms(rules: Rules, field: str, values: Iterable[str]) -> dict[str, str]:
    """Return each of a column's values in the form in which these rules store it. Leave out any that they cannot read.

    A value that was stored under other rules may need this: "f" becomes "female" once a rule asks for "female".
    """
    column = column_of(field)
    record_by_value = {value: _record_with({column.key: value}) for value in values if value}
    file_values = FileValues(rules, list(record_by_value.values()), report_cell=lambda *_problem: None)
    file_values.normalise(rules.columns[column.role][column.key])
    forms = {value: record.facts[column.key] for value, record in record_by_value.items() if record.facts}
    return forms | {"": ""}
