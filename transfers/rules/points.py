"""Works out what the rules make of one teacher or one post: points, priority, bars, closed posts and urgency.

Rounds, the `solve` and `verify` commands and the teacher's own page all come here, through `assessor_of(rules)`.
Points are exact. Each rule's points are rounded once, to four decimal places, and nothing else is ever rounded.

Throughout, `teacher` and `post` are rule values. Beside a `teacher`, the `post` is the one that she holds now.
Both map a column's `key` to its value, and have no entry for an empty cell. A column's `side` says whose value is read:
the teacher's (TEACHER), her present post's, or that of the post which she would go to (TO).

These words come from the rules file:

    as_of      The day to which ages and service are counted.
    each       The points that a rule gives: once, for every `per` (day, month or year) `since` the date in a column,
               or `times` the number in a column. `most` is the limit for one rule, and a *cap* for a `group` of them.
    same_as    A condition that two columns hold the same text. The second column is the condition's `other`.
    ties       The *tie-breaks*, which sort teachers who have equal points.
    redeploy   The rule that says who can be identified as surplus. Its `pick` lists tie-breaks that say who is first.
    due        The tenure rules, which say who must move whether or not she asks.
    up_to      The number of teachers at which an [[urgent]] rule stops applying to a post, or None for no such limit.

The mechanism gets the [[closed]] rules as *bits*, one for each clause. A teacher or a post has a clause's bit if it
meets the conditions on its own side, so the mechanism can check a pair by comparing two masks.
"""

from collections.abc import Callable
from datetime import date
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from .conditions import DATE, TEACHER, TEXT, TO, Clause, Column, Condition, RuleValues
from .dates import completed_units
from .model import PointsRule, Rule, Rules, SimpleRule, TieBreak

EXACT = Context(prec=300)  # so many digits that adding points never rounds them
_CACHED_VALUES = 50_000  # how many distinct values each condition, points rule and tie-break remembers
Check = Callable[[RuleValues, RuleValues], bool]  # says whether something holds for a teacher and a post


class Earned(NamedTuple):
    """What one points rule gave a teacher."""

    rule: PointsRule
    units: Any  # what `each` was multiplied by: whole days, months or years, a Fraction for `times`, or else 1
    before_limit: Decimal  # the points before the rule's `most` was applied
    points: Decimal


class Capped(NamedTuple):
    """A group of points rules that together gave a teacher more than the group's cap."""

    group: str
    before_cap: Decimal
    points: Decimal  # the cap


class PointsBreakdown(NamedTuple):
    """All that the rules make of one teacher."""

    earned: list[Earned]  # for each points rule that applies
    capped: list[Capped]  # only the groups that went over their caps
    from_roster: Decimal  # the points in the roster's own column, which are added to those from the rules
    points: Decimal  # the total
    first: SimpleRule | None  # the earliest [[first]] rule that applies, which puts the teacher ahead of all points
    barred: list[SimpleRule]  # the [[barred]] rules that apply
    closed: int  # the teacher's bits under the [[closed]] rules
    precedence: tuple[Any, ...]  # the sort key for the priority list: lowest first, and then by lot


class TextComparison(NamedTuple):
    """A `same_as` condition of a [[closed]] rule, between the teacher or her present school and the new post."""

    clause_bit: int  # a mask with just the bit of the clause that has the condition
    teacher_column: Column
    new_post_column: Column


def meets_condition(condition: Condition, value: str, as_of: date | None) -> bool:
    """Return whether a rule value meets a condition, other than `same_as`. Years are counted to or from `as_of`.

    `as_of` can be None only for rules that count no years, since the parser refuses any others without it.
    """
    if not value or condition.kind == TEXT:
        return value in condition.texts  # An empty value is never among them, so it meets no condition.
    amount: Fraction | int
    if condition.kind != DATE:
        amount = Fraction(value)
    elif condition.counts_years_left:
        amount = completed_units("year", as_of or date.min, date.fromisoformat(value))
    else:
        amount = completed_units("year", date.fromisoformat(value), as_of or date.min)
    is_high_enough = condition.at_least is None or amount >= condition.at_least
    is_low_enough = condition.below is None or amount < condition.below
    return is_high_enough and is_low_enough


def to_four_places(amount: Fraction) -> Decimal:
    """Round to four decimal places, with a half going away from zero, so that a deduction mirrors an award."""
    ten_thousandths = int(abs(amount) * 10_000 + Fraction(1, 2))
    return Decimal(ten_thousandths if amount >= 0 else -ten_thousandths).scaleb(-4, EXACT)


class ClosedRuleBits:
    """Which bit stands for which clause of the [[closed]] rules, and which of their conditions compare texts."""

    def __init__(self, closed_rules: tuple[SimpleRule, ...]) -> None:
        # Bit n stands for clauses[n]. Every rule's `when` comes first, and after those every `unless`.
        self.clauses = [rule.when for rule in closed_rules]
        # By rule number, the bits of the rule's `unless` clauses. The mechanism checks the rules that are listed here
        # pair by pair, so one that has no `unless` is listed too, with 0, if a `same_as` in it reads two sides.
        self.exemption_bits: dict[int, int] = {}
        for number, rule in enumerate(closed_rules):
            if rule.unless or any(len(condition.sides) > 1 for condition in rule.when):
                one_bit_for_each = 2 ** len(rule.unless) - 1
                self.exemption_bits[number] = one_bit_for_each << len(self.clauses)
                self.clauses += rule.unless

        self.text_comparisons: list[TextComparison] = []
        for bit, clause in enumerate(self.clauses):
            for condition in clause:
                # Only a `same_as` between the new post and another side cannot be settled for one side alone.
                if not (condition.other and TO in condition.sides and len(condition.sides) > 1):
                    continue
                if condition.column.side == TO:
                    self.text_comparisons.append(TextComparison(1 << bit, condition.other, condition.column))
                else:
                    self.text_comparisons.append(TextComparison(1 << bit, condition.column, condition.other))


class Assessor:
    """One rules file, turned into functions that are quick to run on every teacher and post of a state.

    A state has many teachers but few distinct values, so each function remembers its result for each value.
    """

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        # For each points rule: whether it applies, the column that it counts from or multiplies by, and what it gives.
        self._points_rules = [
            (self._rule_check(rule), rule.since or rule.times, self._points_function(rule)) for rule in rules.points
        ]
        self._caps = {group: EXACT.divide(cap.numerator, cap.denominator) for group, cap in rules.caps.items()}
        self._first_checks = [self._rule_check(rule) for rule in rules.first]
        self._barring_rules = [(rule, self._rule_check(rule)) for rule in rules.barred]
        self._urgent_rules = [
            (self._rule_check(rule), (number, rule.up_to)) for number, rule in enumerate(rules.urgent)
        ]
        self._due_checks = [self._rule_check(rule) for rule in rules.due]
        self._tie_keys = [self.tie_key(tie) for tie in rules.ties]
        self._can_be_identified = self._rule_check(rules.redeploy) if rules.redeploy else None
        self._pick_keys = [self.tie_key(tie) for tie in rules.redeploy.pick] if rules.redeploy else []

        # Each clause of [[closed]] is split into its conditions on the teacher and its conditions on the new post.
        # A `same_as` between the two is in neither half, and the mechanism compares its texts.
        self.closed_rule_bits = ClosedRuleBits(rules.closed)
        self._teacher_bit_checks = []
        self._post_bit_checks = []
        for clause in self.closed_rule_bits.clauses:
            on_teacher = tuple(condition for condition in clause if TO not in condition.sides)
            on_new_post = tuple(condition for condition in clause if condition.sides == {TO})
            self._teacher_bit_checks.append(self._clause_check(on_teacher))
            self._post_bit_checks.append(self._clause_check(on_new_post))

    def _rule_check(self, rule: Rule) -> Check:
        """Return a function that says whether a rule applies: its `when` holds, and none of its `unless` does."""
        when_holds = self._clause_check(rule.when)
        exemptions = [self._clause_check(clause) for clause in rule.unless]
        if not exemptions:
            return when_holds

        def applies(teacher: RuleValues, post: RuleValues) -> bool:
            return when_holds(teacher, post) and not any(exempts(teacher, post) for exempts in exemptions)

        return applies

    def _clause_check(self, clause: Clause) -> Check:
        """Return a function that says whether all the conditions of a clause hold."""
        value_checks = [
            (condition.column.side == TEACHER, condition.column.key, self._value_check(condition))
            for condition in clause
            if not condition.other
        ]
        same_as_pairs = [(condition.column, condition.other) for condition in clause if condition.other]

        def holds(teacher: RuleValues, post: RuleValues) -> bool:
            # This runs for every teacher and rule, so it looks values up itself rather than calling `_value_in`.
            for is_teacher_column, key, is_met_by in value_checks:
                if not is_met_by((teacher if is_teacher_column else post).get(key, "")):
                    return False
            for column, other in same_as_pairs:
                text = _value_in(column, teacher, post)
                if not text or text != _value_in(other, teacher, post):
                    return False
            return True

        return holds

    def _value_check(self, condition: Condition) -> Callable[[str], bool]:
        """Return a function that says whether a value meets the condition."""
        return lru_cache(maxsize=_CACHED_VALUES)(lambda value: meets_condition(condition, value, self.rules.as_of))

    def _points_function(self, rule: PointsRule) -> Callable[[str], Earned]:
        """Return a function from the value in the rule's `since` or `times` column to what the rule gives.

        A rule that has neither column is given "", and gives its points once.
        """

        @lru_cache(maxsize=_CACHED_VALUES)
        def earned_for_units(units: Fraction | int) -> Earned:
            amount = rule.each * units
            limited_amount = amount if rule.most is None else min(amount, rule.most)
            return Earned(rule, units, to_four_places(amount), to_four_places(limited_amount))

        def earned_for_number(number: str) -> Earned:
            return earned_for_units(Fraction(number))

        @lru_cache(maxsize=_CACHED_VALUES)
        def earned_since(day: str) -> Earned:
            as_of = self.rules.as_of
            # A rule that gives its points once comes here with no day, and counts as one unit.
            units = completed_units(rule.per, date.fromisoformat(day), as_of) if day and as_of else 1
            return earned_for_units(units)

        return earned_for_number if rule.times else earned_since

    def tie_key(self, tie: TieBreak) -> Callable[[RuleValues, RuleValues], Any]:
        """Return a function that gives a teacher's sort key under one tie-break. The lowest key comes first.

        A tie-break has either a clause or a column. For a clause, the key is False if the teacher meets it. For a
        column it is a Decimal, which is infinite for an empty cell, so that those come last. The earliest date or
        lowest number is first, unless the tie-break `is_reversed`.
        """
        column = tie.column
        if column is None:
            holds = self._clause_check(tie.when)
            return lambda teacher, post: not holds(teacher, post)

        @lru_cache(maxsize=_CACHED_VALUES)
        def key_of_value(value: str) -> Decimal:
            if not value:
                return Decimal("Infinity")
            is_date = "-" in value[1:]  # A hyphen at the very start is a number's minus sign.
            amount = Decimal(date.fromisoformat(value).toordinal() if is_date else value)
            return amount.copy_negate() if tie.is_reversed else amount

        return lambda teacher, post: key_of_value((teacher if column.side == TEACHER else post).get(column.key, ""))

    def assess(self, teacher: RuleValues, post: RuleValues, from_roster: Decimal) -> PointsBreakdown:
        """Return all that the rules make of one teacher. `from_roster` is her points in the roster's own column."""
        all_earned = []
        points = from_roster
        capped_group_totals: dict[str, Decimal] = {}
        for applies, column, earn in self._points_rules:
            value: str | None = ""
            if column:
                value = (teacher if column.side == TEACHER else post).get(column.key)
            if value is None or not applies(teacher, post):  # An empty cell earns nothing.
                continue
            earned = earn(value)
            all_earned.append(earned)
            group = earned.rule.group
            if group in self._caps:
                capped_group_totals[group] = EXACT.add(capped_group_totals.get(group, 0), earned.points)
            else:
                points = EXACT.add(points, earned.points)

        capped = []
        for group, total in capped_group_totals.items():
            cap = self._caps[group]
            if total > cap:
                capped.append(Capped(group, total, cap))
            points = EXACT.add(points, min(total, cap))

        # The priority list goes by the earliest [[first]] rule that applies, then by most points, then by `ties`.
        first_rule = None
        first_rule_number = len(self._first_checks)
        for number, applies in enumerate(self._first_checks):
            if applies(teacher, post):
                first_rule = self.rules.first[number]
                first_rule_number = number
                break
        precedence = (first_rule_number, points.copy_negate(), *[key(teacher, post) for key in self._tie_keys])

        barred = [rule for rule, applies in self._barring_rules if applies(teacher, post)]
        closed = _bitmask(self._teacher_bit_checks, teacher, post)
        return PointsBreakdown(all_earned, capped, from_roster, points, first_rule, barred, closed, precedence)

    def post_bits(self, post: RuleValues) -> int:
        """Return a post's bits under the [[closed]] rules, for when it is the post that a teacher would go to."""
        return _bitmask(self._post_bit_checks, teacher={}, post=post)

    def teacher_texts(self, teacher: RuleValues, post: RuleValues) -> tuple[str, ...]:
        """Return the teacher's text for each `same_as` condition that compares her with a new post."""
        comparisons = self.closed_rule_bits.text_comparisons
        return tuple(_value_in(comparison.teacher_column, teacher, post) for comparison in comparisons)

    def post_texts(self, post: RuleValues) -> tuple[str, ...]:
        """Return a new post's text for each `same_as` condition that compares it with a teacher."""
        comparisons = self.closed_rule_bits.text_comparisons
        return tuple(post.get(comparison.new_post_column.key, "") for comparison in comparisons)

    def pick_key(self, teacher: RuleValues, post: RuleValues) -> tuple[Any, ...] | None:
        """Return the teacher's sort key for being identified as surplus, or None if [redeploy] does not apply to her.

        At each post, the teacher with the lowest key is identified first.
        """
        if self._can_be_identified is None or not self._can_be_identified(teacher, post):
            return None
        return tuple(key(teacher, post) for key in self._pick_keys)

    def due_rule_number(self, teacher: RuleValues, post: RuleValues) -> int | None:
        """Return the index of the first [[due]] rule that applies to a teacher, or None if none does.

        She is due only if she is also not barred and her post takes part, which the caller must check.
        """
        for number, applies in enumerate(self._due_checks):
            if applies(teacher, post):
                return number
        return None

    def urgent_rules(self, post: RuleValues) -> tuple[tuple[int, int | None], ...]:
        """Return the index and the `up_to` of each [[urgent]] rule that applies to a post, most urgent first."""
        # These rules read only the post, so the teacher's values are left empty.
        return tuple([number_and_up_to for applies, number_and_up_to in self._urgent_rules if applies({}, post)])

    def cadre(self, post: RuleValues) -> tuple[str | None, ...]:
        """Return a post's cadre, which is its values in the columns that a move cannot change (`same`)."""
        return tuple(post.get(unchanging.column.key) for unchanging in self.rules.same)


def _value_in(column: Column, teacher: RuleValues, post: RuleValues) -> str:
    """Return the teacher's or the post's value in a column, whichever the column reads, or "" for an empty cell."""
    return (teacher if column.side == TEACHER else post).get(column.key, "")


def _bitmask(checks: list[Check], teacher: RuleValues, post: RuleValues) -> int:
    """Return a mask in which bit n is set if checks[n] holds."""
    return sum([1 << bit for bit, holds in enumerate(checks) if holds(teacher, post)])


@lru_cache(maxsize=8)
def assessor_of(rules: Rules) -> Assessor:
    """Return the assessor for these rules. It is shared between callers, so that what it remembers is not lost."""
    return Assessor(rules)
