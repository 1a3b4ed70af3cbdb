"""What the columns that the rules use really hold, and which lines each value meets."""

from collections import Counter, defaultdict
from decimal import Decimal
from typing import NamedTuple

from schools.reading.fields.answers import EMPTY_CELL
from schools.records import Records
from transfers.rules.conditions import Clause
from transfers.rules.model import TEXT, Column, PointsRule, Rules
from transfers.rules.points import meets_condition

MOST_TEXTS, MOST_AMOUNTS = 300, 20


class Held(NamedTuple):
    value: str  # or the ends of a range
    rows: int
    lines: str


def values_of_columns(rules: Rules, records: Records) -> list[tuple[str, list[Held]]]:
    found = []
    for role, listed in (("teachers", records.teachers), ("schools", records.posts)):
        for key, use in rules.columns[role].items() if listed else ():
            counts = Counter([record.facts.get(key, "") for record in listed.values()])
            empty = [Held(EMPTY_CELL, count, "")] if (count := counts.pop("", 0)) else []
            are_few = len(counts) <= (MOST_TEXTS if use.kind == TEXT else MOST_AMOUNTS)
            groups = defaultdict(list)
            for value in sorted(counts, key=str if use.kind == TEXT else _amount):
                lines = _lines_met(rules, use.column, value)
                groups[lines, value if are_few or (use.kind == TEXT and lines) else ""].append(value)
            held = [
                Held(" to ".join(dict.fromkeys([these[0], these[-1]])), sum(map(counts.__getitem__, these)), lines)
                for (lines, _), these in groups.items()
            ]
            found.append((f"{use.column.label}, of {role}", held + empty))
    return found


def _amount(value: str) -> Decimal:
    return Decimal(value[0] + value[1:].replace("-", ""))


def _lines_met(rules: Rules, column: Column, value: str) -> str:
    """As far as this column goes: a line may ask more of her."""

    def is_it(other: Column | None) -> bool:
        return other is not None and (other.role, other.key) == (column.role, column.key)

    def meets(when: Clause) -> list[bool]:
        return [
            bool(t.other) or meets_condition(t, value, rules.as_of) for t in when if is_it(t.column) or is_it(t.other)
        ]

    names = []
    for line in rules.all_rules:
        is_counted = isinstance(line, PointsRule) and is_it(line.since or line.times)
        names += [line.name] * (any(met) if (met := meets(line.when)) else is_counted)
        names += [f"Exempt from “{line.name}”"] * any(any(meets(when)) for when in line.unless)
    return "; ".join(dict.fromkeys(names))
