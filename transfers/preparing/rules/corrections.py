"""Corrects one rule value in a draft's roster, when the office accepts a teacher's objection to it.

The points that the rules give need no correction, since they are never stored. A teacher's or a post's `facts` field
holds its rule values, by each column's key. A key is the column's name without case, spaces or punctuation. "Fact" is
the older word for a rule column.

A rule value's `name` is its column's key, with "school." in front if the value is the school's: "gender" or
"school.category". Its column's `side` is TEACHER if the value is the teacher's own.
"""

from decimal import Decimal

from schools.models import Post, Teacher
from schools.reading.report import ERROR, Report
from schools.records import PostRecord, Records, SchoolRecord, TeacherRecord
from transfers.common.guards import Refused
from transfers.models import KeptColumns
from transfers.rules.cells import comparable
from transfers.rules.conditions import TEACHER
from transfers.rules.file_values import FUTURE_DATES_HEADING
from transfers.rules.model import Rules
from transfers.rules.rule_values import normalise_rule_values

from .assessments import RuleValue, rule_values_of, rules_of
from .sentences import STORED_DATE


def find_rule_value(teacher: Teacher, name: str) -> RuleValue | None:
    """Return the teacher's or her school's rule value with this name, or None if the rules use no such column."""
    for rule_value in rule_values_of(teacher):
        if rule_value.name == name:
            return rule_value
    return None


def correct_rule_value(teacher: Teacher, name: str, typed: str) -> None:
    """Replace the teacher's or her school's rule value with this name. A school's value changes at all its posts.

    `typed` is read and checked as a cell of the roster would be. If it is empty, the value is removed.
    """
    rules = rules_of(teacher.roster)
    old_value = find_rule_value(teacher, name)
    if rules is None or old_value is None:
        raise Refused("The rules no longer use this fact.")
    new_value = _read_typed_value(rules, teacher, old_value, typed)

    column = old_value.column
    school = teacher.post.school
    is_teachers_own = column.side == TEACHER
    rows: list[Teacher] | list[Post] = [teacher] if is_teachers_own else list(school.posts.all())
    for row in rows:
        row.facts = {key: value for key, value in row.facts.items() if key != column.key}
        if new_value is not None:
            row.facts[column.key] = new_value
        row.save(update_fields=["facts"])

    # When the rules change, the rule values are read afresh from the kept columns, and their `corrections` are laid
    # over them. So the correction is noted there too, or it would be lost. A removed value is noted as "", a blank.
    id_or_code = teacher.employee_id if is_teachers_own else school.code
    for kept in KeptColumns.objects.filter(roster=teacher.roster_id).only("corrections"):
        of_role = kept.corrections.setdefault(column.role, {})
        of_role.setdefault(id_or_code, {})[column.key] = new_value or ""
        kept.save(update_fields=["corrections"])


def _read_typed_value(rules: Rules, teacher: Teacher, old_value: RuleValue, typed: str) -> str | None:
    """Return the typed value in the form in which it is stored, or None for an empty one. Refuse one that is wrong.

    The value is tried out on a roster that holds only a copy of this teacher and of her post.
    """
    # Only the rule values are checked, so the copies' other fields are left empty.
    school = SchoolRecord(row=0, code=teacher.post.school.code)
    post_copy = PostRecord(row=0, school=school, subject=teacher.post.subject, facts=dict(teacher.post.facts))
    teacher_copy = TeacherRecord(
        row=0,
        employee_id=teacher.employee_id,
        name="",
        school_code="",
        subject="",
        qualified=(),
        email="",
        mobile="",
        points=Decimal(0),
        facts=dict(teacher.facts),
    )
    rule_values = teacher_copy.facts if old_value.column.side == TEACHER else post_copy.facts
    key = old_value.column.key

    # Only an error that the typed value brings is a reason to refuse it.
    errors_before = _normalise_and_check(rules, post_copy, teacher_copy)
    rule_values[key] = typed
    for error in _normalise_and_check(rules, post_copy, teacher_copy):
        if error not in errors_before:
            raise Refused(error)
    new_value = rule_values.get(key)
    # The old value stands for the rest of its column, in showing whether that holds dates.
    if new_value is not None and old_value.value and _is_date(new_value) != _is_date(old_value.value):
        raise Refused("The other rows of this column hold another kind of value.")
    return new_value


def _normalise_and_check(rules: Rules, post: PostRecord, teacher: TeacherRecord) -> list[str]:
    """Put both records' rule values into their stored form, in place, and return the reasons to refuse any of them."""
    records = Records(posts={(post.school.code, post.subject): post}, teachers={teacher.employee_id: teacher})
    report = Report()
    # Only each problem's message (its `cause`) is used here, so the names of the files that it cites do not matter.
    normalise_rule_values(rules, records, names={"rules": ""}, report=report)
    errors = []
    for problem in report.problems:
        # A problem's `kind` is the title under which the report lists it. A value that looks misspelt gets only a
        # warning from the report, but a typed one is refused.
        is_refused = problem.level == ERROR or problem.kind == "Value that meets no condition"
        # This kind of error says that most of a column's dates lie in the future, which one row cannot show.
        if is_refused and problem.kind != FUTURE_DATES_HEADING:
            errors.append(problem.cause)
    return errors


def copy_post_into_rule_values(teacher: Teacher) -> None:
    """Update the school code and subject among the teacher's rule values, after her post has changed.

    She has those values only if a rule reads them. The caller must save the teacher.
    """
    from_post = {"schoolcode": teacher.post.school.code, "subject": teacher.post.subject}
    # `comparable` gives a text the form in which rule values are stored, such as lower case.
    teacher.facts |= {key: comparable(value) for key, value in from_post.items() if key in teacher.facts}


def _is_date(value: str) -> bool:
    return STORED_DATE.fullmatch(value) is not None
