"""Counts the values in each rule column, and says which rules each value meets.

The preview of a rules file and the `roster` command show this, so that the office can notice a value that meets no
rule when it should, such as a misspelt "femle".

A rule value is stored as a text: words in lower case, a plain number, or a date such as 1980-03-05. A `ColumnUse` gives
a rule column and the kind of value that the rules expect in it.
"""

from collections import Counter, defaultdict
from decimal import Decimal
from typing import NamedTuple

from schools.reading.fields.answers import EMPTY_CELL
from schools.records import Records
from transfers.rules.conditions import Clause
from transfers.rules.model import TEXT, Column, ColumnUse, PointsRule, Rules
from transfers.rules.points import meets_condition

# A column with more different values than this has them grouped into ranges.
MOST_TEXTS = 300
MOST_AMOUNTS = 20  # for numbers and dates


class ValueCount(NamedTuple):
    """How many rows hold one value of a column, or one range of its values."""

    value: str  # such as "female", or "40 to 75" for a range
    rows: int
    rules_met: str  # the names of those rules, joined by semicolons


def count_rule_values(rules: Rules, records: Records) -> list[tuple[str, list[ValueCount]]]:
    """Return a title for each rule column, such as "gender, of teachers", with the counts of its values."""
    columns = []
    for role, records_of_role in (("teachers", records.teachers), ("schools", records.posts)):
        if not records_of_role:
            continue
        for key, use in rules.columns[role].items():
            rows_by_value = Counter([record.facts.get(key, "") for record in records_of_role.values()])
            empty_rows = rows_by_value.pop("", 0)
            counts = _group_values(rules, use, rows_by_value)
            if empty_rows:
                counts.append(ValueCount(value=EMPTY_CELL, rows=empty_rows, rules_met=""))
            columns.append((f"{use.column.label}, of {role}", counts))
    return columns


def _group_values(rules: Rules, use: ColumnUse, rows_by_value: Counter[str]) -> list[ValueCount]:
    """Return the counts of one column's values, from the lowest value up.

    If there are too many values to list, those that meet the same rules are put into one range. A text that meets any
    rule is always listed by itself.
    """
    is_text = use.kind == TEXT
    are_few = len(rows_by_value) <= (MOST_TEXTS if is_text else MOST_AMOUNTS)
    values_by_group = defaultdict(list)  # A key is the rules met, with the value itself if that is listed alone.
    for value in sorted(rows_by_value, key=str if is_text else _amount_sort_key):
        rules_met = _rules_met(rules, use.column, value)
        is_listed_alone = are_few or (is_text and rules_met)
        values_by_group[rules_met, value if is_listed_alone else ""].append(value)

    counts = []
    for (rules_met, _), values in values_by_group.items():
        label = values[0] if len(values) == 1 else f"{values[0]} to {values[-1]}"
        rows = sum(rows_by_value[value] for value in values)
        counts.append(ValueCount(label, rows, rules_met))
    return counts


def _amount_sort_key(value: str) -> Decimal:
    """Return a number as it is, and a date such as 1980-03-05 as 19800305. A leading minus sign is kept."""
    return Decimal(value[0] + value[1:].replace("-", ""))


def _rules_met(rules: Rules, column: Column, value: str) -> str:
    """Return the names of the rules that this value meets or is exempt from, joined by semicolons.

    Only this column is looked at, although a rule may have conditions on other columns too. Where a rule has
    several conditions on this column, passing any one of them is enough for it to be named.
    """

    def is_this_column(other: Column | None) -> bool:
        return other is not None and (other.role, other.key) == (column.role, column.key)

    def results_on_this_column(conditions: Clause) -> list[bool]:
        """Return whether the value passes, for each condition that reads this column.

        A condition that compares its column with an `other` counts as passed, since one value cannot decide it.
        """
        return [
            bool(condition.other) or meets_condition(condition, value, rules.as_of)
            for condition in conditions
            if is_this_column(condition.column) or is_this_column(condition.other)
        ]

    names = []
    for rule in rules.all_rules:
        results = results_on_this_column(rule.when)
        # A points rule can count the time `since` a column's date, or give its points `times` a column's number.
        # It never does both.
        points_come_from_column = isinstance(rule, PointsRule) and is_this_column(rule.since or rule.times)
        is_met = any(results) if results else points_come_from_column
        if is_met:
            names.append(rule.name)
        # Each clause after a rule's `unless` is one exemption from it.
        if any(any(results_on_this_column(exemption)) for exemption in rule.unless):
            names.append(f"Exempt from “{rule.name}”")
    return "; ".join(dict.fromkeys(names))
