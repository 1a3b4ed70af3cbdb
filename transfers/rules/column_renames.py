"""Rewrites a rules file that was written for one office's column names so that it uses another's.

It is used when an office starts from an example, and has said which of its own columns each name there means.

An *entry* is one rule as plain TOML values. These are the parts whose entries name columns:

    same         The columns of the schools file that a move cannot change.
    ties, pick   What sorts teachers, for the priority list and for being identified as surplus: columns or clauses.
    TABLES       The parts such as [[points]], whose entries are tables. They name columns in `when` and `unless`, and
                 points rules also in `since` (a date to count from) and `times` (a number to multiply by).

A column's *side* says whose row is read, and is written before its name: nothing for the teacher, "school." for her
present school, and "to." for the new one. Its *key* is its name without case, spaces or punctuation.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from .conditions import SCHOOL, TEACHER, TO
from .editing import TABLES, entries, plain_values, with_entry, without_entry
from .toml_values import column_named, flattened

# (The file, "teachers" or "schools", and a column's key) -> its new name, or "" if the office has no such column.
NewNames = Mapping[tuple[str, str], str]


class _NoSuchColumn(Exception):
    """The office has no column to put in the place of one that a rule reads."""


def with_columns_renamed(text: str, names: NewNames) -> str:
    """Return the rules file with every column under its new name.

    A rule that needs a column which the office lacks is left out. If only an `unless` clause needs the column, the
    rule stays and that clause is left out.
    """
    for part in ("same", "ties", "pick", *TABLES):
        numbered_entries = list(enumerate(entries(plain_values(text), part)))
        # The last goes first, so that removing an entry does not renumber those that are still to come.
        for number, entry in reversed(numbered_entries):
            try:
                text = with_entry(text, part, number, _renamed_entry(part, entry, names))
            except _NoSuchColumn:
                text = without_entry(text, part, number)
    return text


def _renamed_entry(part: str, entry: Any, names: NewNames) -> Any:
    """Return one entry of a part, as plain TOML values, with its columns renamed."""
    if part == "same":
        # These columns are in the schools file, but are written without the "school." that says so elsewhere.
        bare_name = column_named(entry, line=0).name  # This drops a "school." that was written all the same.
        with_prefix = f"{SCHOOL}.{bare_name}"
        return _new_name(with_prefix, names).removeprefix(f"{SCHOOL}.")
    if isinstance(entry, str):  # It is a column to sort by, with a minus sign if the highest comes first.
        sign = "-" if entry.startswith("-") else ""
        return sign + _new_name(entry.removeprefix("-"), names)
    if part not in TABLES:  # It is a clause to sort by.
        return _renamed_clause(entry, names)

    renamed = entry | {key: _new_name(entry[key], names) for key in ("since", "times") if key in entry}
    if "when" in entry:
        renamed["when"] = _renamed_clause(entry["when"], names)
    unless = renamed.pop("unless", [])
    exemptions = unless if isinstance(unless, list) else [unless]
    renamed_exemptions = []
    for exemption in exemptions:
        with suppress(_NoSuchColumn):
            renamed_exemptions.append(_renamed_clause(exemption, names))
    if renamed_exemptions:
        renamed["unless"] = renamed_exemptions
    return renamed


def _renamed_clause(clause: dict[str, Any], names: NewNames) -> dict[str, Any]:
    """Return a table of conditions with its columns renamed, including any that `same_as` compares them with."""
    renamed = {}
    for name, wanted in flattened(clause):  # Each name comes whole, as "to.type", even where TOML has nested it.
        new_name = _new_name(name, names)
        if isinstance(wanted, dict) and "same_as" in wanted:
            renamed[new_name] = {"same_as": _new_name(wanted["same_as"], names)}
        else:
            renamed[new_name] = wanted
    return renamed


def _new_name(written: str, names: NewNames) -> str:
    """Return a column's new name, with any "school." or "to." that it had. Raise _NoSuchColumn if it has none."""
    # `sides` are those that the name may have, which here is any. The line is only for error messages.
    column = column_named(written, line=0, sides=(TEACHER, SCHOOL, TO))
    name = names[column.role, column.key]  # `role` is the file that has the column: "teachers" or "schools".
    if not name:
        raise _NoSuchColumn
    return name if column.side == TEACHER else f"{column.side}.{name}"
