"""Counts the values in each rule column, and says which rules each value meets.

The `roster` command shows this, so that the office can notice a value that meets no rule when it should, such as a
misspelt "femle".

It counts the stored rule values, in which "Y" and "Yes" are both "yes". The cells as the office typed them are listed
in the report of an import.
"""

from collections import Counter
from typing import NamedTuple

from schools.records import Records
from transfers.rules.model import Rules
from transfers.rules.value_summaries import summarise_values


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
            summaries = summarise_values(
                rules, use, rows_by_value, {value: value for value in rows_by_value}, empty_rows
            )
            counts = [ValueCount(each.cell, each.rows, "; ".join(each.rules_met)) for each in summaries]
            columns.append((f"{use.column.label}, of {role}", counts))
    return columns
