"""A rules file as objects, once `parsing.py` has read it.

The file has *parts*, such as [[points]] and `ties`, and each part lists rules. A rule applies if its `when` clause
holds and none of its `unless` clauses does. A clause is a tuple of conditions that must all hold, so an empty one does.
A field called `line` is a line number in the rules file, which is kept for error messages.

Most conditions compare a column with fixed texts or bounds. One that is written with `same_as` compares it with a
second column, which the condition holds as `other`. A column's `key` is its name without case, spaces or punctuation,
and its `role` is the file that it is in: "teachers" or "schools".
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from . import conditions
from .conditions import DATE, NUMBER, NUMBER_OR_DATE, TEXT, Clause, Column

# Where the rules use one column as several kinds of value, its cells are read as the last of those kinds in this list.
_KINDS_LOOSEST_FIRST = (TEXT, NUMBER_OR_DATE, NUMBER, DATE)


class SimpleRule(NamedTuple):
    """A rule of [[first]], [[barred]] or [[closed]], which says nothing but whom it applies to."""

    name: str
    when: Clause
    unless: tuple[Clause, ...] = ()


class UrgentRule(NamedTuple):
    """A rule of [[urgent]], which puts some of a post's vacancies ahead of others."""

    name: str
    when: Clause
    up_to: int | None = None  # vacancies are urgent until the post has this many teachers; None means all of them
    line: int = 0
    unless: tuple[Clause, ...] = ()


class PointsRule(NamedTuple):
    """A rule of [[points]]. It gives `each` once, or for every `per` since a date, or `times` a column's number."""

    name: str
    when: Clause
    each: Fraction  # the points for one unit; a negative amount is a deduction
    each_as_written: str  # such as "1/365", for showing to people
    per: str = ""  # "day", "month" or "year", if the rule has `since`
    since: Column | None = None  # the column of dates from which whole units of `per` are counted, up to `Rules.as_of`
    most: Fraction | None = None  # the most points that this rule can give
    group: str = ""  # the rules of one group share a cap in `Rules.caps`
    line: int = 0
    unless: tuple[Clause, ...] = ()
    times: Column | None = None  # the column of numbers by which `each` is multiplied


class TieBreak(NamedTuple):
    """One entry of `ties` or `pick`, which sorts teachers either by a column or by a clause."""

    column: Column | None = None  # the earliest or lowest value comes first, and empty cells come last
    is_reversed: bool = False  # whether the latest or highest value comes first instead
    when: Clause = ()  # if there is no column, the teachers who meet this come first
    line: int = 0


class RedeployRule(NamedTuple):
    """The [redeploy] table, which says who can be identified as surplus and how far those teachers can be sent."""

    when: Clause = ()
    unless: tuple[Clause, ...] = ()
    pick: tuple[TieBreak, ...] = ()  # sorts a post's teachers, and the first are identified
    within: Fraction | None = None  # in km; None is any distance
    line: int = 0
    name: str = "Can be named as surplus"  # for showing to people, since the file gives this rule no name


class DueRule(NamedTuple):
    """A tenure rule of [[due]], which says who must move whether or not she asks, and how far she can be sent."""

    name: str
    when: Clause
    unless: tuple[Clause, ...] = ()
    within: Fraction | None = None  # in km; None is any distance


Rule = SimpleRule | PointsRule | UrgentRule | RedeployRule | DueRule


class ColumnUse(NamedTuple):
    """One place in which the rules read a column."""

    column: Column
    kind: str  # the kind of value that is expected there: TEXT, NUMBER, DATE, or NUMBER_OR_DATE for a tie-break
    line: int
    counts_years_left: bool = False  # whether it counts the years until a date, rather than since it


@dataclass(frozen=True, eq=False)
class Rules:
    """A whole rules file. Apart from `text`, each field is the part of the file that has the same name."""

    text: str  # the file itself
    as_of: date | None = None  # the day to which ages and service are counted
    same: tuple[ColumnUse, ...] = ()  # columns of the schools file that a move cannot change, which define cadres
    ties: tuple[TieBreak, ...] = ()  # what sorts teachers who have equal points
    caps: Mapping[str, Fraction] = field(default_factory=dict)  # a group of points rules -> the most that it can give
    points: tuple[PointsRule, ...] = ()
    first: tuple[SimpleRule, ...] = ()  # who goes ahead of all points in the priority list
    barred: tuple[SimpleRule, ...] = ()  # who may not move
    closed: tuple[SimpleRule, ...] = ()  # who may not go where
    urgent: tuple[UrgentRule, ...] = ()
    redeploy: RedeployRule | None = None
    due: tuple[DueRule, ...] = ()  # who must move because her tenure is over

    @property
    def required_options(self) -> tuple[str, ...]:
        """Return the names of the round options that these rules turn on, whatever the office chose."""
        if self.due:
            return ("everyone", "favourites")
        return ("favourites",) if self.redeploy else ()

    @property
    def uses_extended_rules(self) -> bool:
        """Return whether a round with these rules needs version 3, because they use a feature that version 2 lacks.

        Those are [[urgent]], [redeploy], `unless`, `times`, `same_as`, and counting the years left until a date.
        """
        return (
            bool(self.urgent or self.redeploy)
            or any(rule.unless for rule in self.all_rules)
            or any(rule.times for rule in self.points)
            or any(condition.other or condition.counts_years_left for condition in self.all_conditions())
        )

    @property
    def all_rules(self) -> list[Rule]:
        """Return the rules of every part that can have `when` and `unless`."""
        rules: list[Rule] = [*self.points, *self.first, *self.barred, *self.closed, *self.urgent, *self.due]
        if self.redeploy:
            rules.append(self.redeploy)
        return rules

    @property
    def all_tie_breaks(self) -> list[TieBreak]:
        """Return the entries of `ties`, and then those of `pick`."""
        pick = self.redeploy.pick if self.redeploy else ()
        return [*self.ties, *pick]

    def all_conditions(self) -> Iterator[conditions.Condition]:
        """Yield every condition in the file."""
        for rule in self.all_rules:
            for clause in (rule.when, *rule.unless):
                yield from clause
        for tie_break in self.all_tie_breaks:
            yield from tie_break.when

    def conditions_on(self, column: Column) -> Iterator[conditions.Condition]:
        """Yield every condition on this column, whether it reads the teacher's present post or her new one."""
        for condition in self.all_conditions():
            if (condition.column.role, condition.column.key) == (column.role, column.key):
                yield condition

    def wanted_texts(self, column: Column) -> set[str]:
        """Return all the texts that the conditions compare this column with."""
        return {text for condition in self.conditions_on(column) for text in condition.texts}

    def column_uses(self) -> Iterator[ColumnUse]:
        """Yield every place in which the file reads a column."""
        yield from self.same
        for condition in self.all_conditions():
            yield ColumnUse(condition.column, condition.kind, condition.line, condition.counts_years_left)
        for condition in self.all_conditions():
            if condition.other:
                yield ColumnUse(condition.other, TEXT, condition.line)
        yield from (ColumnUse(rule.since, DATE, rule.line) for rule in self.points if rule.since)
        yield from (ColumnUse(rule.times, NUMBER, rule.line) for rule in self.points if rule.times)
        yield from (ColumnUse(tie.column, NUMBER_OR_DATE, tie.line) for tie in self.all_tie_breaks if tie.column)

    @cached_property
    def columns(self) -> dict[str, dict[str, ColumnUse]]:
        """Return the rule columns, by file ("teachers" or "schools") and then by key.

        Each column is given as its strictest use, whose kind is the one that its cells must hold. A date is stricter
        than a number, and a number than a text.
        """
        by_file: dict[str, dict[str, ColumnUse]] = {"teachers": {}, "schools": {}}
        strictness = _KINDS_LOOSEST_FIRST.index
        for use in self.column_uses():
            by_key = by_file[use.column.role]
            strictest_so_far = by_key.setdefault(use.column.key, use)
            if strictness(use.kind) > strictness(strictest_so_far.kind):
                by_key[use.column.key] = use
        return by_file


def rules_in_part(rules: Rules, part: str) -> Sequence[Any]:
    """Return the rules of one part, such as "points", in the file's sequence.

    The office's forms count [redeploy] as a part with one rule, and its `pick` as another part.
    """
    if part == "redeploy":
        return [rules.redeploy] if rules.redeploy else []
    holder = rules.redeploy if part == "pick" else rules  # None for "pick" if the file has no [redeploy]
    return getattr(holder, part, ())
