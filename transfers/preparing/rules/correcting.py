"""Correcting one fact of a draft's roster. The points follow, since they are never stored."""

import re
from decimal import Decimal

from schools.models import Post, Teacher
from schools.reading.report import ERROR, Report
from schools.records import PostRecord, Records, SchoolRecord, TeacherRecord
from transfers.domain.guards import Refused

from .cells import comparable
from .facts import settle_facts
from .model import HERS
from .stored import Fact, facts_of, rules_of


def fact_named(teacher: Teacher, name: str) -> Fact | None:
    return next((fact for fact in facts_of(teacher) if fact.name == name), None)


def correct_fact(teacher: Teacher, name: str, typed: str) -> None:
    """`typed` is read and checked as a cell of the roster would be. A school's fact changes for all its posts."""
    rules, fact = rules_of(teacher.roster), fact_named(teacher, name)
    if rules is None or fact is None:
        raise Refused("The rules no longer use this fact.")
    school, key, is_hers = teacher.post.school, fact.column.key, fact.column.side == HERS
    post = PostRecord(0, SchoolRecord(0, school.code), teacher.post.subject, facts=dict(teacher.post.facts))
    her = TeacherRecord(0, teacher.employee_id, "", "", "", (), "", "", Decimal(0), facts=dict(teacher.facts))
    changed = her.facts if is_hers else post.facts
    changed[key] = typed

    report = Report()
    records = Records(posts={(school.code, post.subject): post}, teachers={her.employee_id: her})
    settle_facts(rules, records, {"rules": ""}, report)
    for problem in report.problems:
        is_doubtful = problem.kind == "Value that meets no condition" and problem.column == fact.column.name
        if problem.level == ERROR or is_doubtful:
            raise Refused(problem.cause)
    if key in changed and fact.value and _is_date(changed[key]) != _is_date(fact.value):
        raise Refused("The other rows of this column hold another kind of value.")

    rows: list[Teacher] | list[Post] = [teacher] if is_hers else list(school.posts.all())
    for row in rows:
        row.facts = {k: v for k, v in row.facts.items() if k != key} | {k: v for k, v in changed.items() if k == key}
        row.save(update_fields=["facts"])


def follow_post(teacher: Teacher) -> None:
    """For rules that look at her school's code or her subject."""
    own = {"schoolcode": teacher.post.school.code, "subject": teacher.post.subject}
    teacher.facts |= {key: comparable(value) for key, value in own.items() if key in teacher.facts}


def _is_date(value: str) -> bool:
    return re.fullmatch(r"\d{4}-\d\d-\d\d", value) is not None
