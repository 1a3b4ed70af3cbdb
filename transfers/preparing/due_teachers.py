"""Records which teachers of a draft are due for a transfer, and says why one of them is.

This only concerns rounds whose rules have [[due]]. A teacher is due if one of those rules applies to her, no rule bars
her, and her post takes part. Each due teacher gets a `DueTeacher` row, and the rows are frozen when the round opens.
"""

from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Exists, F, OuterRef, QuerySet

from config.bulk_queries import insert_rows
from schools.models import Teacher
from transfers.models import DueTeacher, Round
from transfers.rules.conditions import DATE, TEACHER, RuleValues
from transfers.rules.model import DueRule, Rules
from transfers.rules.points import assessor_of


class DateOnRecord(NamedTuple):
    """One date in a teacher's record on which a tenure rule rests."""

    column_name: str  # as the rules write it, such as "joined_school"
    day: date


class WhyDue(NamedTuple):
    """The tenure rule that makes a teacher due, and the dates in her record that it reads."""

    rule: DueRule
    dates: list[DateOnRecord]  # This is empty if the rule reads no date.
    as_of: date | None  # the day to which the rules count years


class DueCounts(NamedTuple):
    """The counts about due teachers that the office should see before it opens the round."""

    due: int
    posts_not_all_listed: int  # posts that take part, for which the roster lists fewer teachers than are working


def record_due_teachers(round: Round, schools: Collection[int] | None = None) -> None:
    """Work out afresh who is due, and store that. Call it after any change to a draft, while holding the round's lock.

    If the change can have affected only some schools, pass their keys as `schools`.
    """
    stored_rows = round.due_teachers.all()
    teachers = Teacher.objects.filter(roster_id=round.roster_id or 0)  # The 0 matches nobody, if there is no roster.
    if schools is not None:
        teachers = teachers.filter(post__school__in=schools)
        stored_rows = stored_rows.filter(user__in=teachers.values("user"))
    stored_rows.delete()
    rules = round.rules
    if rules and rules.due:
        insert_rows(DueTeacher, ["user_id", "rule_number"], list(_find_due(rules, teachers)), round_id=round.pk)


def _find_due(rules: Rules, teachers: QuerySet[Teacher]) -> Iterator[tuple[int, int]]:
    """Yield, for each of these teachers who is due, the key of her account and the index of her rule."""
    assessor = assessor_of(rules)
    taking_part = teachers.filter(post__balance__isnull=False)
    for user_id, teacher_values, post_values in taking_part.values_list("user", "facts", "post__facts").iterator():
        rule_number = assessor.due_rule_number(teacher_values, post_values)
        if rule_number is not None and not assessor.assess(teacher_values, post_values, Decimal(0)).barred:
            yield user_id, rule_number


def is_due(round: Round) -> Exists:
    """Return a filter for a query of teachers: the teacher is due.

    Her row outlasts an amendment that withdraws her, so a caller that cares must leave withdrawn teachers out itself.
    """
    return Exists(round.due_teachers.filter(user=OuterRef("user")))


def listed_as_due(round: Round, teachers: QuerySet[Teacher]) -> QuerySet[Teacher]:
    """Narrow the teachers to those who are due, and whom the office has not withdrawn."""
    return teachers.filter(is_due(round)).exclude(entry__withdrawn_by_office=True)


def due_counts_of(round: Round) -> DueCounts:
    """Count a draft's due teachers, and the posts at which a teacher who should be due may be missing."""
    taking_part = round.stored_roster.posts.filter(balance__isnull=False)
    not_all_listed = taking_part.alias(listed=Count("teachers")).filter(listed__lt=F("working"))
    return DueCounts(due=round.due_teachers.count(), posts_not_all_listed=not_all_listed.count())


def why_due(round: Round, teacher: Teacher) -> WhyDue | None:
    """Return why this teacher is due in this round, or None if she is not. It takes no account of a withdrawal."""
    rules = round.rules
    if not rules or not rules.due:
        return None
    row = round.due_teachers.filter(user=teacher.user_id).first()
    if row is None:
        return None
    return explain_rule(rules, row.rule_number, teacher.facts, teacher.post.facts)


def explain_rule(rules: Rules, rule_number: int, teacher_values: RuleValues, post_values: RuleValues) -> WhyDue:
    """Return a tenure rule together with the dates that its `when` reads from a teacher's or her post's values."""
    rule = rules.due[rule_number]
    dates = []
    for condition in rule.when:
        values = teacher_values if condition.column.side == TEACHER else post_values
        if condition.kind == DATE:  # The rule applies to her, so the cell is not empty.
            dates.append(DateOnRecord(condition.column.name, date.fromisoformat(values[condition.column.key])))
    return WhyDue(rule, dates, rules.as_of)
