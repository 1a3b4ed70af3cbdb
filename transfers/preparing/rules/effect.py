"""What rules would do to a roster, for the administrator to see before she confirms."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from schools.records import Records, TeacherRecord
from transfers.mechanism.model import Teacher
from transfers.mechanism.options import Options
from transfers.mechanism.urgency import ORDINARY, classes_at
from transfers.preparing.offline import inputs_from
from transfers.rules.model import Rule, Rules
from transfers.rules.points import PointsBreakdown, assessor_of


class Effect(NamedTuple):
    touched: Counter[Rule]  # for each line of the rules: teachers, or the vacancies that it makes urgent
    schools_closed: list[int]  # for each [[closed]]
    capped: Counter[str]
    barred: list[tuple[TeacherRecord, PointsBreakdown]]
    may_leave: int  # not barred, and at a post that may release someone
    left_with_no_option: list[str]  # of those, the ones who would have had an option but for the rules
    example: tuple[TeacherRecord, PointsBreakdown] | None


def workings(rules: Rules, records: Records) -> Iterator[tuple[TeacherRecord, PointsBreakdown]]:
    assess = assessor_of(rules).assess
    for teacher in records.teachers.values():
        yield teacher, assess(teacher.facts, records.posts[teacher.school_code, teacher.subject].facts, teacher.points)


def effect_of(rules: Rules, records: Records, chains: bool) -> Effect:
    touched, capped, barred, example = Counter[Rule](), Counter[str](), [], None
    by_identity = Counter[int]()  # hashing a whole line for every teacher would be slow
    for teacher, working in workings(rules, records):
        closed = [named for n, named in enumerate(rules.closed) if working.closed >> n & 1]
        by_identity.update(map(id, [*(one.rule for one in working.earned), working.first, *working.barred, *closed]))
        capped.update(one.group for one in working.capped)
        barred += [(teacher, working)] * bool(working.barred)
        if example is None or len(working.earned) > len(example[1].earned):
            example = teacher, working
    for line in rules.all_rules:
        touched[line] = max(touched[line], by_identity[id(line)])

    inputs = inputs_from(records, {}, "", chains)
    for post in inputs.posts if rules.urgent else ():
        classes = classes_at(inputs.applied_rules, post[:2], -(post.balance or 0))
        touched.update({rules.urgent[n]: count for n, count in classes.items() if n != ORDINARY})
    if rules.redeploy:
        touched[rules.redeploy] = len(inputs.applied_rules.redeployment.identified)
    closing = inputs.applied_rules.closed_posts.post_bits.items()
    schools_closed = [len({code for (code, _), bits in closing if bits >> n & 1}) for n in range(len(rules.closed))]
    ruled, plain = Options(inputs.posts, chains, inputs.applied_rules), Options(inputs.posts, chains)
    free = [
        teacher for teacher, may in zip(inputs.teachers, ruled.choosers(inputs.teachers).eligible, strict=True) if may
    ]
    stranded = _with_no_option(ruled, free)
    stranded -= _with_no_option(plain, [teacher for teacher in free if teacher.employee_id in stranded])
    return Effect(touched, schools_closed, capped, barred, len(free), sorted(stranded), example)


def _with_no_option(options: Options, teachers: list[Teacher]) -> set[str]:
    """Teachers of one kind and cadre have the same options, but for their own schools."""
    choosers = options.choosers(teachers)
    receivers = np.flatnonzero(options.receives)
    schools: dict[tuple[int, int], set[int]] = {}
    stranded = set()
    for n, (teacher, home) in enumerate(zip(teachers, choosers.home.tolist(), strict=True)):
        if (alike := (int(choosers.kind[n]), int(options.cadre_of_post[home]))) not in schools:
            first = options.school_of_post[receivers[options.is_open(choosers, n, receivers)]][:1]
            schools[alike] = set(first.tolist())
        # One school that is open to another of her kind settles it, unless it is her own.
        if not schools[alike] - {options.school_of_post[home]} and not options.is_open(choosers, n, receivers).any():
            stranded.add(teacher.employee_id)
    return stranded
