"""Works a round's priority list out from its audit bundle, for the file that `verify --places` writes."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from schools.reading.values import plain_decimal
from transfers.mechanism.priority import teachers_by_priority
from transfers.rules.points import assessor_of

from .hashes import Document
from .inputs import frozen_applied_rules, frozen_rules, frozen_teachers


class PriorityRow(NamedTuple):
    """One teacher's line of the priority list."""

    priority_number: int  # from 1, which is the best
    employee_id: str
    first_rule: str  # the name of the rule that puts the teacher ahead of others whatever their points, or ""
    points: Decimal  # without trailing zeros
    barred_by: str  # the names of the rules that bar the teacher, with semicolons between them


def priority_rows(frozen: Document) -> Iterator[PriorityRow]:
    """Yield a row for every teacher in a frozen roster or an audit bundle, best priority first."""
    teachers = frozen_teachers(frozen)
    rules = frozen_rules(frozen)
    # "facts" is the stored name for rule values. A round without rules may have none, and does not need them.
    values_of_posts = {(post["school_code"], post["subject"]): post.get("facts") for post in frozen["posts"]}
    values_of_teachers = {teacher["employee_id"]: teacher.get("facts") for teacher in frozen["teachers"]}
    priority_list = teachers_by_priority(teachers, frozen["seed"], frozen_applied_rules(frozen, teachers))
    for priority_number, teacher in enumerate(priority_list, 1):
        points = teacher.points
        first_rule = ""
        barred_by = ""
        if rules:
            teacher_values = values_of_teachers[teacher.employee_id]
            # `assess` tries every rule on her and her post. The breakdown's points are the total: those from the rules,
            # added to those that the roster gives her.
            breakdown = assessor_of(rules).assess(teacher_values, values_of_posts[teacher.post_key], teacher.points)
            points = breakdown.points
            first_rule = breakdown.first.name if breakdown.first else ""
            barred_by = "; ".join(rule.name for rule in breakdown.barred)
        yield PriorityRow(priority_number, teacher.employee_id, first_rule, Decimal(plain_decimal(points)), barred_by)
