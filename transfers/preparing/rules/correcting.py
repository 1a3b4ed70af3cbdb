"""Correcting one fact of a draft's roster. The points follow, since they are never stored."""

import re
from decimal import Decimal

from schools.models import Post, Teacher
from schools.reading.report import ERROR, Report
from schools.records import PostRecord, Records, SchoolRecord, TeacherRecord
from transfers.common.guards import Refused
from transfers.models import UploadFile
from transfers.rules.cells import comparable
from transfers.rules.conditions import TEACHER
from transfers.rules.file_values import FUTURE_DATES_HEADING
from transfers.rules.model import Rules
from transfers.rules.rule_values import normalise_rule_values

from .stored import Fact, facts_of, rules_of


def fact_named(teacher: Teacher, name: str) -> Fact | None:
    return next((fact for fact in facts_of(teacher) if fact.name == name), None)


def correct_fact(teacher: Teacher, name: str, typed: str) -> None:
    """`typed` is read and checked as a cell of the roster would be. A school's fact changes for all its posts."""
    rules, fact = rules_of(teacher.roster), fact_named(teacher, name)
    if rules is None or fact is None:
        raise Refused("The rules no longer use this fact.")
    school, key, is_hers = teacher.post.school, fact.column.key, fact.column.side == TEACHER
    post = PostRecord(0, SchoolRecord(0, school.code), teacher.post.subject, facts=dict(teacher.post.facts))
    her = TeacherRecord(0, teacher.employee_id, "", "", "", (), "", "", Decimal(0), facts=dict(teacher.facts))
    changed = her.facts if is_hers else post.facts
    faults_before = _faults(rules, post, her)
    changed[key] = typed
    for fault in (fault for fault in _faults(rules, post, her) if fault not in faults_before):
        raise Refused(fault)
    if key in changed and fact.value and _is_date(changed[key]) != _is_date(fact.value):
        raise Refused("The other rows of this column hold another kind of value.")

    rows: list[Teacher] | list[Post] = [teacher] if is_hers else list(school.posts.all())
    for row in rows:
        row.facts = {k: v for k, v in row.facts.items() if k != key} | {k: v for k, v in changed.items() if k == key}
        row.save(update_fields=["facts"])

    # The roster holds only the columns in use, so this would be lost if its rule were taken out and put back.
    whose = teacher.employee_id if is_hers else school.code
    for file in UploadFile.objects.filter(upload__round__roster=teacher.roster_id, role=fact.column.role).defer("data"):
        file.corrections.setdefault(whose, {})[key] = changed.get(key, "")
        file.save(update_fields=["corrections"])


def _faults(rules: Rules, post: PostRecord, her: TeacherRecord) -> list[str]:
    """Also puts their facts into the rules' form."""
    records, report = Records(posts={(post.school.code, post.subject): post}, teachers={her.employee_id: her}), Report()
    normalise_rule_values(rules, records, {"rules": ""}, report)
    refused = (p for p in report.problems if p.level == ERROR or p.kind == "Value that meets no condition")
    return [problem.cause for problem in refused if problem.kind != FUTURE_DATES_HEADING]


def follow_post(teacher: Teacher) -> None:
    """For rules that look at her school's code or her subject."""
    own = {"schoolcode": teacher.post.school.code, "subject": teacher.post.subject}
    teacher.facts |= {key: comparable(value) for key, value in own.items() if key in teacher.facts}


def _is_date(value: str) -> bool:
    return re.fullmatch(r"\d{4}-\d\d-\d\d", value) is not None
