"""Puts rules that were written for one office's columns into another's."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from .editing import TABLES, entries, plain_values, with_entry, without_entry
from .model import HERS, SCHOOL, TO
from .parsing import column_named, flattened

Names = Mapping[tuple[str, str], str]  # by file and key, a column's new name, or "" where there is no such column


class _Lacking(Exception):
    pass


def with_columns_renamed(text: str, names: Names) -> str:
    """A line that needs a column which is lacking is left out. Where only an exemption needs it, only that is."""
    for part in ("same", "ties", "pick", *TABLES):
        for number, entry in reversed(list(enumerate(entries(plain_values(text), part)))):
            try:
                text = with_entry(text, part, number, _entry(part, entry, names))
            except _Lacking:
                text = without_entry(text, part, number)
    return text


def _entry(part: str, entry: Any, names: Names) -> Any:
    if part == "same":
        return _name(f"{SCHOOL}.{column_named(entry, 0).name}", names).partition(".")[2]
    if isinstance(entry, str):
        return "-" * entry.startswith("-") + _name(entry.removeprefix("-"), names)
    if part not in TABLES:
        return _condition(entry, names)
    renamed = entry | {key: _name(entry[key], names) for key in ("since", "times") if key in entry}
    if "when" in entry:
        renamed["when"] = _condition(entry["when"], names)
    unless = renamed.pop("unless", [])
    for exemption in unless if isinstance(unless, list) else [unless]:
        with suppress(_Lacking):
            renamed["unless"] = [*renamed.get("unless", []), _condition(exemption, names)]
    return renamed


def _condition(when: dict[str, Any], names: Names) -> dict[str, Any]:
    return {
        _name(name, names): {"same_as": _name(it["same_as"], names)} if isinstance(it, dict) and "same_as" in it else it
        for name, it in flattened(when)
    }


def _name(written: str, names: Names) -> str:
    column = column_named(written, 0, (HERS, SCHOOL, TO))
    if not (name := names[column.role, column.key]):
        raise _Lacking
    return f"{column.side}.{name}".removeprefix(".")
