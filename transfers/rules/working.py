"""What the rules make of one teacher: her points line by line, her class, and what bars her."""

from collections.abc import Callable, Hashable
from datetime import date
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from .dates import completed
from .model import DATE, HERS, TEXT, TO, Column, Condition, Facts, Line, Named, PointsLine, Rules, Test, Tie

EXACT = Context(prec=300)
Check = Callable[[Facts, Facts], bool]  # of her facts, and a post's


class Earned(NamedTuple):
    line: PointsLine
    units: Any  # whole, but for `times`; 1 for a line that gives once
    before_limit: Decimal
    points: Decimal


class Capped(NamedTuple):
    group: str
    before_cap: Decimal
    points: Decimal


class Working(NamedTuple):
    earned: list[Earned]
    capped: list[Capped]  # only the groups that went over
    from_roster: Decimal
    points: Decimal
    first: Named | None
    barred: list[Named]
    closed: int  # as in Terms.closed_to
    precedence: tuple[Any, ...]  # lowest first; the lot follows


def passes(test: Test, value: str, as_of: date | None) -> bool:
    if not value or test.kind == TEXT:
        return value in test.texts
    if test.kind == DATE:
        ends = date.fromisoformat(value), as_of or date.min
        amount: Fraction | int = completed("year", *(ends[::-1] if test.is_ahead else ends))
    else:
        amount = Fraction(value)
    return (test.at_least is None or amount >= test.at_least) and (test.below is None or amount < test.below)


def to_four_places(amount: Fraction) -> Decimal:
    """Half up, and so away from zero for a deduction."""
    steps = int(abs(amount) * 10_000 + Fraction(1, 2))
    return Decimal(steps if amount >= 0 else -steps).scaleb(-4, EXACT)


class ClosingLines:
    """Numbers the conditions of [[closed]] as Terms does: each line's `when`, and after those every `unless`."""

    def __init__(self, lines: tuple[Named, ...]) -> None:
        self.conditions = [line.when for line in lines]
        self.unless: dict[int, int] = {}
        for n, line in enumerate(lines):
            if line.unless or any(len(test.sides) > 1 for test in line.when):
                self.unless[n] = (2 ** len(line.unless) - 1) << len(self.conditions)
                self.conditions += line.unless
        # Each same_as between her and the new school: its condition's bit, her column and the school's.
        self.compared = [
            (1 << n, *((test.other, test.column) if test.column.side == TO else (test.column, test.other)))
            for n, when in enumerate(self.conditions)
            for test in when
            if test.other and TO in test.sides and len(test.sides) > 1
        ]


class Assessor:
    """A state has many teachers but few distinct values, so each value is examined once."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self._points = [(self._applies(line), line.since or line.times, self._earner(line)) for line in rules.points]
        self._first, self._barred = ([(n, self._applies(n)) for n in part] for part in (rules.first, rules.barred))
        self._urgent = [(self._applies(line), (n, line.up_to)) for n, line in enumerate(rules.urgent)]
        self._ties = [self.tie_key(tie) for tie in rules.ties]
        self._can_be_named = rules.redeploy and self._applies(rules.redeploy)
        self._pick = [self.tie_key(tie) for tie in rules.redeploy.pick] if rules.redeploy else []
        self.closing_lines = lines = ClosingLines(rules.closed)
        self._closed_to = [self._check(tuple(t for t in when if TO not in t.sides)) for when in lines.conditions]
        self._closing = [self._check(tuple(t for t in when if t.sides == {TO})) for when in lines.conditions]
        self._caps = {group: EXACT.divide(cap.numerator, cap.denominator) for group, cap in rules.caps.items()}

    def _applies(self, line: Line) -> Check:
        holds, exemptions = self._check(line.when), list(map(self._check, line.unless))
        if not exemptions:
            return holds
        return lambda hers, post: holds(hers, post) and not any(exempts(hers, post) for exempts in exemptions)

    def _check(self, when: Condition) -> Check:
        tests = [(test.column.side == HERS, test.column.key, self._remembered(test)) for test in when if not test.other]
        pairs = [(test.column, test.other) for test in when if test.other]

        def holds(hers: Facts, post: Facts) -> bool:
            for is_hers, key, is_met in tests:
                if not is_met((hers if is_hers else post).get(key, "")):
                    return False
            return not pairs or all("" != _cell(one, hers, post) == _cell(other, hers, post) for one, other in pairs)

        return holds

    def _remembered(self, test: Test) -> Callable[[str], bool]:
        return lru_cache(maxsize=50_000)(lambda value: passes(test, value, self.rules.as_of))

    def _earner(self, line: PointsLine) -> Callable[[str], Earned]:
        @lru_cache(maxsize=50_000)
        def for_units(units: Fraction | int) -> Earned:
            amount = line.each * units
            held = amount if line.most is None else min(amount, line.most)
            return Earned(line, units, to_four_places(amount), to_four_places(held))

        @lru_cache(maxsize=50_000)
        def earn(since: str) -> Earned:
            as_of = self.rules.as_of
            return for_units(completed(line.per, date.fromisoformat(since), as_of) if since and as_of else 1)

        return (lambda number: for_units(Fraction(number))) if line.times else earn

    def tie_key(self, tie: Tie) -> Callable[[Facts, Facts], Any]:
        if (column := tie.column) is None:
            holds = self._check(tie.when)
            return lambda hers, post: not holds(hers, post)

        @lru_cache(maxsize=50_000)
        def place(value: str) -> Decimal:
            if not value:
                return Decimal("Infinity")
            amount = Decimal(date.fromisoformat(value).toordinal() if "-" in value[1:] else value)
            return amount.copy_negate() if tie.is_reversed else amount

        return lambda hers, post: place((hers if column.side == HERS else post).get(column.key, ""))

    def assess(self, hers: Facts, post: Facts, from_roster: Decimal) -> Working:
        earned, points, groups = [], from_roster, dict[str, Decimal]()
        for holds, since, earn in self._points:
            day = (hers if since.side == HERS else post).get(since.key) if since else ""
            if day is not None and holds(hers, post):
                earned.append(one := earn(day))
                if (group := one.line.group) in self._caps:
                    groups[group] = EXACT.add(groups.get(group, 0), one.points)
                else:
                    points = EXACT.add(points, one.points)
        capped = []
        for group, amount in groups.items():
            if amount > (cap := self._caps[group]):
                capped.append(Capped(group, amount, cap))
            points = EXACT.add(points, min(amount, cap))
        classes = [n for n, (_, holds) in enumerate(self._first) if holds(hers, post)]
        place = classes[0] if classes else len(self._first)
        return Working(
            earned,
            capped,
            from_roster,
            points,
            self.rules.first[place] if classes else None,
            [named for named, holds in self._barred if holds(hers, post)],
            _bits(self._closed_to, hers, post),
            (place, points.copy_negate(), *[key(hers, post) for key in self._ties]),
        )

    def closing(self, post: Facts) -> int:
        """As in Terms.closing."""
        return _bits(self._closing, {}, post)

    def her_texts(self, hers: Facts, post: Facts) -> tuple[str, ...]:
        return tuple(_cell(column, hers, post) for _, column, _ in self.closing_lines.compared)

    def its_texts(self, post: Facts) -> tuple[str, ...]:
        return tuple(post.get(column.key, "") for *_, column in self.closing_lines.compared)

    def pick(self, hers: Facts, post: Facts) -> tuple[Any, ...] | None:
        """The lowest is named first. None if [redeploy] does not apply to her."""
        applies = self._can_be_named and self._can_be_named(hers, post)
        return tuple(key(hers, post) for key in self._pick) if applies else None

    def urgent(self, post: Facts) -> tuple[tuple[int, int | None], ...]:
        return tuple([line for holds, line in self._urgent if holds({}, post)])

    def cadre(self, post: Facts) -> Hashable:
        return tuple(post.get(use.column.key) for use in self.rules.same)


def _cell(column: Column, hers: Facts, post: Facts) -> str:
    return (hers if column.side == HERS else post).get(column.key, "")


def _bits(checks: list[Check], hers: Facts, post: Facts) -> int:
    return sum([1 << n for n, holds in enumerate(checks) if holds(hers, post)])


@lru_cache(maxsize=8)
def assessor_of(rules: Rules) -> Assessor:
    return Assessor(rules)
