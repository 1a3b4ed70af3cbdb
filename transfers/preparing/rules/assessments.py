"""Says what a round's rules make of one stored teacher: her points, and the rule values that they rest on.

The teacher's own page and the office's page about her both show this. A teacher's or a post's `facts` field holds its
rule values, by each column's key. A key is the column's name without case, spaces or punctuation.

A column's `side` says whose row a rule reads. It is TEACHER (which is "") for her own, SCHOOL ("school") for her
present school's, or "to" for that of a school to which she might move.
"""

from decimal import Decimal
from typing import NamedTuple

from django.utils.text import capfirst

from schools.models import Roster, Teacher
from schools.reading.values import plain_decimal
from schools.records import BUILT_IN_RULE_COLUMNS, Records
from transfers.rules.conditions import SCHOOL, TEACHER, RuleValues
from transfers.rules.model import Column, Rules
from transfers.rules.parsing import parse_rules
from transfers.rules.points import PointsBreakdown, assessor_of

from .sentences import Sentence, bare_column_name, breakdown_in_words, column_name, value_in_words


class RuleValue(NamedTuple):
    """What one rule column holds for a teacher or for her school."""

    column: Column
    value: str  # as it is stored: text in lower case, a plain number, an ISO date, or "" for an empty cell

    @property
    def name(self) -> str:
        """Return the name by which an objection refers to the value, such as "gender" or "school.category"."""
        return f"{self.column.side}.{self.column.key}".lstrip(".")

    @property
    def label(self) -> str:
        """Return the column's name for a page, such as "Category of the present school"."""
        return capfirst(column_name(self.column)) or ""

    @property
    def bare_label(self) -> str:
        """Return the column's name without saying whose it is, such as "Category"."""
        return capfirst(bare_column_name(self.column)) or ""

    @property
    def shown(self) -> str:
        """Return the value as a page shows it, such as "5 March 1980"."""
        return value_in_words(self.value)


class Assessment(NamedTuple):
    """A teacher's points breakdown in words, ready for a page.

    The preview of a rules file stores assessments as dictionaries, so the fields' names are also stored keys.
    """

    points: str  # the total
    lines: list[Sentence]  # what each rule gave her
    first: str  # the name of the rule that puts her ahead whatever her points, or ""
    barred: list[str]  # the names of the rules that forbid her to move
    facts: list[RuleValue]  # the rule values that the page shows with the points


def rules_of(roster: Roster | Records | None) -> Rules | None:
    """Return the roster's parsed rules, or None if it has none."""
    return parse_rules(roster.rules) if roster and roster.rules else None


def breakdown_of(teacher: Teacher, rules: Rules) -> PointsBreakdown:
    """Work out the teacher's points breakdown under these rules, which add to any points that the roster gives her."""
    return assessor_of(rules).assess(teacher.facts, teacher.post.facts, from_roster=Decimal(teacher.points))


def rule_values_of(teacher: Teacher) -> list[RuleValue]:
    """Return the rule values of a stored teacher and of her school, as `rule_values_from` lists them."""
    return rule_values_from(rules_of(teacher.roster), teacher.facts, teacher.post.facts)


def find_rule_value(teacher: Teacher, name: str) -> RuleValue | None:
    """Return the teacher's or her school's rule value with this name, or None if the rules use no such column."""
    for rule_value in rule_values_of(teacher):
        if rule_value.name == name:
            return rule_value
    return None


def rule_values_from(rules: Rules | None, teacher_values: RuleValues, post_values: RuleValues) -> list[RuleValue]:
    """Return a `RuleValue` for each column that the rules use, first the teacher's and then her school's.

    Columns that her record shows anyway, such as her school, subject and district, are left out. The values are
    passed in so that this also serves a teacher of an upload that is not yet stored.
    """
    if not rules:
        return []
    rule_values = []
    for role, side, value_by_key in (("teachers", TEACHER, teacher_values), ("schools", SCHOOL, post_values)):
        for key, use in rules.columns[role].items():  # A `use` is one place where the rules read the column.
            if key not in BUILT_IN_RULE_COLUMNS[role]:
                # A rule may read this column of the new school, but the value here is that of the present one.
                column = use.column._replace(side=side)
                rule_values.append(RuleValue(column, value_by_key.get(key, "")))
    return rule_values


def assessment_of(teacher: Teacher) -> Assessment | None:
    """Return the teacher's assessment, or None if her round has no rules."""
    rules = rules_of(teacher.roster)
    if not rules:
        return None
    return assessment_in_words(breakdown_of(teacher, rules), rule_values_of(teacher))


def assessment_in_words(breakdown: PointsBreakdown, rule_values: list[RuleValue]) -> Assessment:
    """Put a points breakdown into words, together with the rule values that the page should show."""
    return Assessment(
        points=plain_decimal(breakdown.points),
        lines=breakdown_in_words(breakdown),
        first=breakdown.first.name if breakdown.first else "",
        barred=[rule.name for rule in breakdown.barred],
        facts=rule_values,
    )
