"""The fields that a correction can change, and how each one's value is written as text and put into words.

A correction holds its values as text, so that any two can be compared:

    post        the school's code, a line break, and the subject
    qualified   the further subjects, sorted, with ; between them
    working     a number, or a text such as "balance -2" if the file gives only the post's surplus or vacancies
    sanctioned  a number, or BY_NORM
    a rule value  as it is stored

An empty text means that the value is not given.
"""

from collections.abc import Mapping
from decimal import Decimal

from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from schools.models import Post, split_subjects
from schools.norms import rte_norm
from schools.reading.values import plain_decimal
from schools.records import PostRecord, TeacherRecord
from transfers.common.formats import standing
from transfers.common.guards import Refused
from transfers.models import Correction
from transfers.preparing.rules.sentences import column_name, value_in_words
from transfers.rules.cells import comparable
from transfers.rules.conditions import SCHOOL, TEACHER, Column

BY_NORM = "norm"
ONLY_BALANCE = "balance "
RULE_VALUE_PREFIXES = (Correction.TEACHER_COLUMN, Correction.SCHOOL_COLUMN)
LABELS = {
    Correction.NAME: gettext_lazy("Name"),
    Correction.POST: gettext_lazy("School"),
    Correction.QUALIFIED: gettext_lazy("Other subjects"),
    Correction.POINTS: gettext_lazy("Points"),
    "email": gettext_lazy("Email"),
    "mobile": gettext_lazy("Mobile number"),
    "working": gettext_lazy("Teachers working"),
    "sanctioned": gettext_lazy("Sanctioned posts"),
    "primary_pupils": gettext_lazy("Pupils, classes 1-5"),
    "upper_pupils": gettext_lazy("Pupils, classes 6-8"),
}
Values = Mapping[str, str]  # a field -> its value as text


def field_of(column: Column) -> str:
    """Return the field under which corrections of this rule column are stored."""
    prefix = Correction.TEACHER_COLUMN if column.side == TEACHER else Correction.SCHOOL_COLUMN
    return prefix + column.key


def is_rule_value(field: str) -> bool:
    return field.startswith(RULE_VALUE_PREFIXES)


def column_of(field: str, name: str = "") -> Column:
    """Return the rule column of a rule value's field. `name` is the column's name as the rules spell it."""
    side = TEACHER if field.startswith(Correction.TEACHER_COLUMN) else SCHOOL
    key = field.partition(":")[2]
    return Column(side, key, name or key)


def post_as_text(school_code: str, subject: str) -> str:
    return f"{school_code}\n{subject}"


def post_key_of(text: str) -> tuple[str, str]:
    """Return the school code and the subject in a value of the field "post"."""
    school_code, _line_break, subject = text.partition("\n")
    return school_code, subject


def teacher_value(teacher: TeacherRecord, field: str) -> str:
    """Return the teacher's value in this field."""
    if is_rule_value(field):
        return teacher.facts.get(column_of(field).key, "")
    if field == Correction.POST:
        return post_as_text(teacher.school_code, teacher.subject)
    if field == Correction.QUALIFIED:
        return ";".join(sorted(teacher.qualified))
    if field == Correction.POINTS:
        return plain_decimal(teacher.points)
    return str(getattr(teacher, field))


def set_teacher_value(teacher: TeacherRecord, field: str, value: str) -> None:
    """Give the teacher this value."""
    if is_rule_value(field):
        set_rule_value(teacher, field, value)
    elif field == Correction.POST:
        teacher.school_code, teacher.subject = post_key_of(value)
        teacher.facts = with_post_among_rule_values(teacher.facts, teacher.school_code, teacher.subject)
    elif field == Correction.QUALIFIED:
        teacher.qualified = split_subjects(value)
    elif field == Correction.POINTS:
        teacher.points = Decimal(value)
    else:
        setattr(teacher, field, value)


def with_post_among_rule_values(rule_values: Values, school_code: str, subject: str) -> dict[str, str]:
    """Return a teacher's rule values with this school code and subject, which she has only if a rule reads them."""
    from_post = {"schoolcode": school_code, "subject": subject}
    # `comparable` gives a text the form in which rule values are stored, such as lower case.
    return {**rule_values, **{key: comparable(value) for key, value in from_post.items() if key in rule_values}}


def with_rule_value(rule_values: Values, key: str, value: str) -> dict[str, str]:
    """Return a copy of the rule values with this value in the column with this key. An empty value has no entry."""
    others = {other_key: other for other_key, other in rule_values.items() if other_key != key}
    return others | {key: value} if value else others


def set_rule_value(holder: TeacherRecord | PostRecord | Post, field: str, value: str) -> None:
    """Give a teacher or a post this rule value. Its old dictionary is left alone, since a copy may share it."""
    holder.facts = with_rule_value(holder.facts, column_of(field).key, value)


def post_value(post: PostRecord | Post, field: str) -> str:
    """Return the post's value in this field."""
    if is_rule_value(field):
        return str(post.facts.get(column_of(field).key, ""))
    if field == "sanctioned" and post.by_norm:
        return BY_NORM
    if field == "working" and post.working is None and post.balance is not None:
        return f"{ONLY_BALANCE}{post.balance}"
    count = getattr(post, field)
    return "" if count is None else str(count)


def set_counts(post: PostRecord | Post, counts: Values, head_teacher: bool, is_only_post: bool) -> None:
    """Give the post these counts, and work out its norm and its balance. Refuse, and change nothing, if it has no norm.

    `head_teacher` says whether a norm counts a head teacher. `is_only_post` says that its school has no other post.
    """
    texts = {field: post_value(post, field) for field in Correction.COUNT_FIELDS} | dict(counts)
    numbers = {field: int(text) if text.isdecimal() else None for field, text in texts.items()}
    by_norm = texts["sanctioned"] == BY_NORM
    if by_norm and counts.keys() != {"working"}:
        if not is_only_post:
            raise Refused("The RTE norm cannot be shared out by subject. Give the sanctioned posts.")
        if not (numbers["primary_pupils"] or numbers["upper_pupils"]):
            raise Refused("Give the sanctioned posts, or the pupils to work them out from.")
    if by_norm:
        norm = rte_norm(numbers["primary_pupils"] or 0, numbers["upper_pupils"] or 0, head_teacher)
        numbers["sanctioned"] = norm.total

    for field, number in numbers.items():
        setattr(post, field, number)
    post.by_norm = by_norm
    if texts["working"].startswith(ONLY_BALANCE):
        post.balance = int(texts["working"].removeprefix(ONLY_BALANCE))
    elif post.working is None or post.sanctioned is None:
        post.balance = None
    else:
        post.balance = post.working - post.sanctioned


def working_changed_by(post: Post, change: int) -> str:
    """Return the post's value of "working" with so many teachers more. It stays empty if nothing is known of it."""
    if post.working is not None:
        return str(max(post.working + change, 0))
    return "" if post.balance is None else f"{ONLY_BALANCE}{post.balance + change}"


def label_of(field: str, name_of_column: str = "") -> str:
    """Return the field's name for a page, in the active language."""
    if is_rule_value(field):
        return capfirst(column_name(column_of(field, name_of_column))) or ""
    return str(LABELS[field])


def in_words(field: str, value: str) -> str:
    """Return a value of this field as a page shows it, in the active language."""
    if not value:
        return _("Not given")
    if value == Correction.NOT_RECORDED:
        return _("Not recorded")
    if is_rule_value(field):
        return value_in_words(value)
    if field == Correction.POST:
        return " ".join(value.split())
    if field == Correction.QUALIFIED:
        return ", ".join(split_subjects(value))
    if field == "sanctioned" and value == BY_NORM:
        return _("By the RTE norm")
    if field == "working" and value.startswith(ONLY_BALANCE):
        balance = int(value.removeprefix(ONLY_BALANCE))
        return _("Not given") + f" ({standing(balance)})"
    return value
