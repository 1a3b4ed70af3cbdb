"""A rules file, once it has been read."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

Facts = Mapping[
    str, str
]  # a column's key -> text in lower case, a plain number or an ISO date. Empty cells are absent.
HERS, SCHOOL, TO = "", "school", "to"
TEXT, NUMBER, DATE, ORDERED = "text", "number", "date", "number or date"


class Column(NamedTuple):
    side: str
    key: str  # its name without case, spaces or punctuation
    name: str  # as the rules spell it

    @property
    def role(self) -> str:
        return "teachers" if self.side == HERS else "schools"

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")


class Test(NamedTuple):
    """Of kind TEXT it has `texts`, or an `other` column. A NUMBER, or a DATE's completed years, has bounds."""

    column: Column
    kind: str
    texts: tuple[str, ...] = ()
    at_least: Fraction | None = None
    below: Fraction | None = None
    line: int = 0
    as_written: tuple[str, ...] = ()
    other: Column | None = None  # which must hold the same text
    is_ahead: bool = False  # the years are those left until the date

    @property
    def sides(self) -> set[str]:
        return {self.column.side, (self.other or self.column).side}


Condition = tuple[Test, ...]


class Named(NamedTuple):
    name: str
    when: Condition
    unless: tuple[Condition, ...] = ()


class Urgent(NamedTuple):
    name: str
    when: Condition
    up_to: int | None = None
    line: int = 0
    unless: tuple[Condition, ...] = ()


class PointsLine(NamedTuple):
    name: str
    when: Condition
    each: Fraction
    each_as_written: str
    per: str = ""
    since: Column | None = None
    most: Fraction | None = None
    group: str = ""
    line: int = 0
    unless: tuple[Condition, ...] = ()
    times: Column | None = None


class Tie(NamedTuple):
    column: Column | None = None
    is_reversed: bool = False
    when: Condition = ()
    line: int = 0


class Redeploy(NamedTuple):
    when: Condition = ()
    unless: tuple[Condition, ...] = ()
    pick: tuple[Tie, ...] = ()
    within: Fraction | None = None  # km
    line: int = 0
    name: str = "Can be named as surplus"


Line = Named | PointsLine | Urgent | Redeploy


class Use(NamedTuple):
    """One place in which the rules read a column."""

    column: Column
    kind: str
    line: int
    is_ahead: bool = False


@dataclass(frozen=True, eq=False)
class Rules:
    text: str
    as_of: date | None = None
    same: tuple[Use, ...] = ()
    ties: tuple[Tie, ...] = ()
    caps: Mapping[str, Fraction] = field(default_factory=dict)
    points: tuple[PointsLine, ...] = ()
    first: tuple[Named, ...] = ()
    barred: tuple[Named, ...] = ()
    closed: tuple[Named, ...] = ()
    urgent: tuple[Urgent, ...] = ()
    redeploy: Redeploy | None = None

    @property
    def is_wider(self) -> bool:
        """Whether it uses a key that version 2 of the order lacks."""
        return (
            bool(self.urgent or self.redeploy)
            or any(line.unless for line in self.lines)
            or any(line.times for line in self.points)
            or any(test.other or test.is_ahead for test in self.tests())
        )

    @property
    def lines(self) -> list[Line]:
        return [*self.points, *self.first, *self.barred, *self.closed, *self.urgent, *filter(None, [self.redeploy])]

    @property
    def orderings(self) -> list[Tie]:
        return [*self.ties, *(self.redeploy.pick if self.redeploy else ())]

    def tests(self) -> Iterator[Test]:
        yield from (test for line in self.lines for when in (line.when, *line.unless) for test in when)
        yield from (test for tie in self.orderings for test in tie.when)

    def uses(self) -> Iterator[Use]:
        yield from self.same
        yield from (Use(test.column, test.kind, test.line, test.is_ahead) for test in self.tests())
        yield from (Use(test.other, TEXT, test.line) for test in self.tests() if test.other)
        yield from (Use(line.since, DATE, line.line) for line in self.points if line.since)
        yield from (Use(line.times, NUMBER, line.line) for line in self.points if line.times)
        yield from (Use(tie.column, ORDERED, tie.line) for tie in self.orderings if tie.column)

    @cached_property
    def columns(self) -> dict[str, dict[str, Use]]:
        """For the teachers file and the schools file, each column by its key, with the kind that it must hold."""
        found: dict[str, dict[str, Use]] = {"teachers": {}, "schools": {}}
        strictness = [TEXT, ORDERED, NUMBER, DATE].index
        for use in self.uses():
            known = found[use.column.role].setdefault(use.column.key, use)
            if strictness(use.kind) > strictness(known.kind):
                found[use.column.role][use.column.key] = use
        return found


def lines_of(rules: Rules, part: str) -> Sequence[Any]:
    """As `editing.entries` numbers them."""
    if part == "redeploy":
        return [rules.redeploy] if rules.redeploy else []
    return getattr(rules.redeploy if part == "pick" else rules, part, ())
