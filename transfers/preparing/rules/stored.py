"""A stored teacher under her round's rules."""

from decimal import Decimal
from typing import NamedTuple

from django.utils.text import capfirst

from schools.models import Roster, Teacher
from schools.reading.values import plain_decimal
from schools.records import BUILT_IN_RULE_COLUMNS
from transfers.rules.conditions import SCHOOL, TEACHER, RuleValues
from transfers.rules.model import Column, Rules
from transfers.rules.parsing import parse_rules
from transfers.rules.points import PointsBreakdown, assessor_of

from .sentences import Sentence, bare_name, column_name, value_in_words, working_in_words


class Fact(NamedTuple):
    column: Column
    value: str

    @property
    def name(self) -> str:
        """As an objection names it."""
        return f"{self.column.side}.{self.column.key}".lstrip(".")

    @property
    def label(self) -> str:
        return capfirst(column_name(self.column)) or ""

    @property
    def bare_label(self) -> str:
        return capfirst(bare_name(self.column)) or ""

    @property
    def shown(self) -> str:
        return value_in_words(self.value)


class Assessment(NamedTuple):
    """For a page."""

    points: str
    lines: list[Sentence]
    first: str
    barred: list[str]
    facts: list[Fact]


def rules_of(roster: Roster | None) -> Rules | None:
    return parse_rules(roster.rules) if roster and roster.rules else None


def working_of(teacher: Teacher, rules: Rules) -> PointsBreakdown:
    return assessor_of(rules).assess(teacher.facts, teacher.post.facts, Decimal(teacher.points))


def facts_of(teacher: Teacher) -> list[Fact]:
    return facts_among(rules_of(teacher.roster), teacher.facts, teacher.post.facts)


def facts_among(rules: Rules | None, hers: RuleValues, post: RuleValues) -> list[Fact]:
    """Hers and her school's, apart from the school, subject and district that her record shows anyway."""
    return [
        Fact(use.column._replace(side=side), held.get(key, ""))
        for role, side, held in (("teachers", TEACHER, hers), ("schools", SCHOOL, post))
        for key, use in (rules.columns[role].items() if rules else ())
        if key not in BUILT_IN_RULE_COLUMNS[role]
    ]


def assessment_of(teacher: Teacher) -> Assessment | None:
    rules = rules_of(teacher.roster)
    return in_words(working_of(teacher, rules), facts_of(teacher)) if rules else None


def in_words(working: PointsBreakdown, facts: list[Fact]) -> Assessment:
    first, barred = working.first.name if working.first else "", [named.name for named in working.barred]
    return Assessment(plain_decimal(working.points), working_in_words(working), first, barred, facts)
