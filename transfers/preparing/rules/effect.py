"""Counts what a set of rules would do to a roster, for the administrator to see before she confirms them.

`preview` puts these counts into words. A rule of the [[closed]] part closes some posts to some teachers. Both a
teacher's breakdown and a post carry a bit mask for those rules, in which bit n is set if rule n applies to them.

Rules are numbered from 0 within their part. Several points rules can form a group, whose total is limited by a cap.
`Options` works out which posts are open to which teachers, and knows each post, school and teacher by a number.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from schools.records import Records, TeacherRecord
from transfers.mechanism.model import Teacher
from transfers.mechanism.options import Options
from transfers.mechanism.urgency import ORDINARY, classes_at
from transfers.preparing.offline import inputs_from
from transfers.proof.inputs import AnyInputs
from transfers.rules.model import DueRule, Rule, Rules
from transfers.rules.points import PointsBreakdown, assessor_of


class AssessedTeacher(NamedTuple):
    """A teacher together with her points breakdown."""

    teacher: TeacherRecord
    breakdown: PointsBreakdown


class DueUnderRule(NamedTuple):
    """A teacher who is due for a transfer, with the first tenure rule that applies to her."""

    teacher: TeacherRecord
    rule: DueRule


class Effect(NamedTuple):
    """What one set of rules does to one roster."""

    affected: Counter[Rule]  # for each rule, the teachers to whom it applies, or the vacancies that it makes urgent
    schools_closed: list[int]  # for each rule of [[closed]], how many schools it closes
    capped: Counter[str]  # for each group of points with a cap, how many teachers went over it
    barred: list[AssessedTeacher]
    may_leave: int  # how many teachers are not barred, and are at a post that may release someone
    left_with_no_option: list[str]  # the ids of those among them who would have had an option but for the rules
    example: AssessedTeacher | None  # the first of the teachers who earn points under the most rules
    due: Sequence[DueUnderRule] = ()


def points_breakdowns(rules: Rules, records: Records) -> Iterator[AssessedTeacher]:
    """Yield each teacher of the roster with her points breakdown under these rules."""
    assess = assessor_of(rules).assess
    for teacher in records.teachers.values():
        post = records.posts[teacher.school_code, teacher.subject]
        yield AssessedTeacher(teacher, assess(teacher.facts, post.facts, from_roster=teacher.points))


def effect_of(rules: Rules, records: Records, chains: bool, everyone: bool = False) -> Effect:
    """Count what the rules do to the roster. `records` must have been read with these same rules.

    `chains` and `everyone` are the round options as the office chose them. Tenure rules turn both on.
    """
    teachers_by_rule_id = Counter[int]()  # Rules are counted by id(), as hashing one for every teacher would be slow.
    capped = Counter[str]()
    barred = []
    example = None
    for assessed in points_breakdowns(rules, records):
        breakdown = assessed.breakdown
        teachers_by_rule_id.update(map(id, _rules_that_apply(rules, breakdown)))
        capped.update(cap.group for cap in breakdown.capped)
        if breakdown.barred:
            barred.append(assessed)
        if example is None or len(breakdown.earned) > len(example.breakdown.earned):
            example = assessed

    affected = Counter[Rule]()
    for rule in rules.all_rules:
        # Two rules that are written alike are one key here, and get the larger of their counts.
        affected[rule] = max(affected[rule], teachers_by_rule_id[id(rule)])
    # These are the mechanism's inputs, with the rules applied. A draft has no choices yet, and may lack a seed.
    inputs = inputs_from(records, preferences={}, seed="", chains=chains, everyone=everyone)
    if rules.urgent:
        affected.update(_urgent_vacancies(rules, inputs))
    if rules.redeploy:  # This part has just one rule, which affects the teachers whom it identifies as surplus.
        affected[rules.redeploy] = len(inputs.applied_rules.redeployment.identified)
    due = _due_under_rules(rules, records, inputs)
    affected.update(rule for _teacher, rule in due)

    options = Options(inputs.posts, inputs.chains, inputs.applied_rules)
    eligible = options.choosers(inputs.teachers).eligible  # for each teacher, whether she may leave her post
    may_leave = [teacher for teacher, is_eligible in zip(inputs.teachers, eligible, strict=True) if is_eligible]
    stranded_ids = _ids_with_no_option(options, may_leave)
    stranded = [teacher for teacher in may_leave if teacher.employee_id in stranded_ids]
    stranded_even_without_rules = _ids_with_no_option(Options(inputs.posts, inputs.chains), stranded)
    return Effect(
        affected=affected,
        schools_closed=[_count_schools_closed(inputs, number) for number in range(len(rules.closed))],
        capped=capped,
        barred=barred,
        may_leave=len(may_leave),
        left_with_no_option=sorted(stranded_ids - stranded_even_without_rules),
        example=example,
        due=due,
    )


def _due_under_rules(rules: Rules, records: Records, inputs: AnyInputs) -> list[DueUnderRule]:
    """Return each teacher who is due, with her rule, in the sequence of the roster."""
    due_rule_number = assessor_of(rules).due_rule_number
    due = []
    for employee_id in inputs.applied_rules.tenure.reach_of_due:
        teacher = records.teachers[employee_id]
        number = due_rule_number(teacher.facts, records.posts[teacher.school_code, teacher.subject].facts)
        assert number is not None  # She is due, so some rule applies to her.
        due.append(DueUnderRule(teacher, rules.due[number]))
    return due


def _rules_that_apply(rules: Rules, breakdown: PointsBreakdown) -> list[Rule]:
    """Return the rules that give one teacher points, put her first, bar her, or close posts to her.

    A rule of [[first]] puts her earlier in the priority list than any teacher without one, whatever their points.
    """
    applying: list[Rule] = [earned.rule for earned in breakdown.earned]
    if breakdown.first:
        applying.append(breakdown.first)
    applying += breakdown.barred
    applying += [rule for number, rule in enumerate(rules.closed) if breakdown.closed >> number & 1]
    return applying


def _urgent_vacancies(rules: Rules, inputs: AnyInputs) -> Counter[Rule]:
    """Count the vacancies that each rule of [[urgent]] makes urgent."""
    vacancies_by_rule = Counter[Rule]()
    for post in inputs.posts:
        vacancies = -(post.balance or 0)
        # This counts the post's vacancies by the number of the first rule that makes each urgent, or else as ORDINARY.
        vacancies_by_number = classes_at(inputs.applied_rules, (post.school_code, post.subject), vacancies)
        vacancies_by_rule.update(
            {rules.urgent[number]: count for number, count in vacancies_by_number.items() if number != ORDINARY}
        )
    return vacancies_by_rule


def _count_schools_closed(inputs: AnyInputs, rule_number: int) -> int:
    """Count the schools with a post to which this rule of [[closed]] applies."""
    mask_by_post = inputs.applied_rules.closed_posts.post_bits
    return len({school_code for (school_code, _), mask in mask_by_post.items() if mask >> rule_number & 1})


def _ids_with_no_option(options: Options, teachers: list[Teacher]) -> set[str]:
    """Return the ids of those teachers to whom no post is open, whatever they might tick.

    Checking every post for every teacher would be slow. Teachers of one cadre and one `kind` (the same subjects and
    closed posts) have the same options, apart from their own schools. So one open school is looked up for each such
    group, and a teacher is checked in full only if it is her own school or the group has none.
    """
    choosers = options.choosers(teachers)  # Its arrays give each teacher's own post and her kind.
    receiving_posts = np.flatnonzero(options.receives)  # the numbers of the posts to which anyone may move
    sample_by_group: dict[tuple[int, int], set[int]] = {}  # each set holds one open school, or none
    stranded_ids = set()
    for index, (teacher, own_post) in enumerate(zip(teachers, choosers.home.tolist(), strict=True)):
        group = (int(choosers.kind[index]), int(options.cadre_of_post[own_post]))
        if group not in sample_by_group:
            open_posts = receiving_posts[options.is_open(choosers, index, receiving_posts)]
            sample_by_group[group] = set(options.school_of_post[open_posts][:1].tolist())
        open_elsewhere = sample_by_group[group] - {options.school_of_post[own_post]}
        if not open_elsewhere and not options.is_open(choosers, index, receiving_posts).any():
            stranded_ids.add(teacher.employee_id)
    return stranded_ids
