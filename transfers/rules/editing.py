"""Changes a rules file for the office's forms, while keeping the comments and formatting that a person gave it.

Each public function takes the file's text and returns the new text. A *part* is a section of the file, such as "points"
or "ties". An *entry* is one rule of a part as plain TOML values, and its `number` counts from 0 within the part.

The parts in TABLES have a [header] for each entry. The others are lists under one key: `same` (the columns that define
cadres), `ties` (what sorts teachers with equal points) and, inside [redeploy], `pick` (who is identified as surplus
first). Points rules may share a *group*, and `caps` gives the most points that each group can give together.

Each change is made first to the plain values, and a new text is accepted only if it reads back as exactly those. So a
clumsy edit of the text can cost some formatting, but can never change what the rules mean.
"""

import json
import re
import tomllib
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from decimal import Decimal
from typing import Any, NamedTuple

import tomlkit
from tomlkit.exceptions import TOMLKitError

from .parsing import parse_rules
from .toml_lines import comments_in

PlainValues = dict[str, Any]  # a TOML table, as tomllib reads it
# The parts whose entries each have a [header].
TABLES = ("points", "first", "barred", "closed", "urgent", "redeploy", "due")
# The two [[urgent]] rules of "emptiest first". Each makes a post's vacancies urgent until it has `up_to` teachers.
EMPTIEST_FIRST = ({"name": "Schools with no teacher", "up_to": 1}, {"name": "Schools with one teacher", "up_to": 2})
# The keys whose lists or tables are edited item by item, since they may have comments inside.
_EDITED_IN_PLACE = (*TABLES, "same", "ties", "pick", "caps")
# Group 1 is the start of a table: any lines of comment just above it, and its header. Group 2 is the table's name.
_TABLE_START = re.compile(r"""(?m)^((?:[ \t]*#.*\n)*[ \t]*\[\[?[ \t"']*(\w+)[ \t"']*\])""")
_BARE_KEY = re.compile("[A-Za-z0-9_]+")  # a key that needs no quotes


class _Chunks(NamedTuple):
    """A rules file's text, cut before each table and the comments just above it."""

    texts: list[str]  # the first is whatever comes before any table
    indexes_of_part: list[int]  # which of the texts are the entries of the part that was asked for


def plain_values(text: str) -> PlainValues:
    """Return a rules file's TOML as dicts and lists, with exact Decimals in place of floats."""
    return tomllib.loads(text, parse_float=Decimal)


def entries(values: PlainValues, part: str) -> list[Any]:
    """Return the entries of one part. [redeploy] counts as a part with one entry, and its `pick` as another part."""
    if part == "redeploy":
        return [values[part]] if part in values else []
    holder = values.get("redeploy", {}) if part == "pick" else values
    return holder.get(part, [])


def with_entry(text: str, part: str, number: int, entry: Any) -> str:
    """Put an entry in the place of the one with this number, or after the last if there is no such number."""
    old_entries = entries(plain_values(text), part)
    new_entries = [*old_entries[:number], entry, *old_entries[number + 1 :]]
    is_a_new_table = part in TABLES and number >= len(old_entries)
    with_table_appended = f"{text.rstrip()}\n\n{_table_text(part, entry)}" if is_a_new_table else None
    return _with_entries(text, part, new_entries, attempt=with_table_appended)


def without_entry(text: str, part: str, number: int) -> str:
    """Remove an entry, with the comments just above it. If it was the last of a group, remove the group's cap too."""
    old_entries = entries(plain_values(text), part)
    chunks = _split_into_chunks(text, part)
    removed_indexes = chunks.indexes_of_part[number : number + 1]  # This is empty if the entry has no header.
    with_chunk_cut = "".join(chunk for index, chunk in enumerate(chunks.texts) if index not in removed_indexes)
    text = _with_entries(text, part, [*old_entries[:number], *old_entries[number + 1 :]], attempt=with_chunk_cut)
    if part == "points":
        return without_unused_cap(text, old_entries[number].get("group"))
    return text


def with_entry_raised(text: str, part: str, number: int) -> str:
    """Make an entry change places with the one above it. `number` must be 1 or more."""
    new_entries = entries(plain_values(text), part)
    new_entries[number - 1], new_entries[number] = new_entries[number], new_entries[number - 1]
    chunks, indexes_of_part = _split_into_chunks(text, part)
    if len(indexes_of_part) == len(new_entries):  # Every entry has a header, so each can move with its comments.
        above, below = indexes_of_part[number - 1 : number + 1]
        chunks[above], chunks[below] = chunks[below], chunks[above]
    return _with_entries(text, part, new_entries, attempt="".join(chunks))


def without_unused_cap(text: str, group: str | None) -> str:
    """Remove a group's cap, if no points rule is in that group any longer."""

    def remove_cap(values: PlainValues) -> None:
        if group in values.get("caps", {}) and all(entry.get("group") != group for entry in entries(values, "points")):
            del values["caps"][group]
            if not values["caps"]:
                del values["caps"]

    return with_change(text, remove_cap)


def _with_entries(text: str, part: str, new_entries: list[Any], attempt: str | None) -> str:
    """Replace all the entries of a part, or remove the part if there are none. `attempt` is as for `with_change`."""

    def replace_entries(values: PlainValues) -> None:
        holder = values["redeploy"] if part == "pick" else values
        if not new_entries:
            holder.pop(part, None)
        elif part == "redeploy":
            holder[part] = new_entries[0]
        else:
            holder[part] = new_entries

    return with_change(text, replace_entries, attempt)


def with_change(text: str, change: Callable[[PlainValues], object], attempt: str | None = None) -> str:
    """Return a text that says what the file's plain values say once `change` has altered them in place.

    Three texts are tried, of which the earlier keep more of the formatting:

    1. `attempt`, which is the caller's own edit of the text, if it gives one;
    2. the text as tomlkit edits it;
    3. a file written afresh, with all the old comments at its top.
    """
    old_values = plain_values(text)
    new_values = deepcopy(old_values)
    change(new_values)
    if new_values == old_values:
        return text

    attempts = [] if attempt is None else [attempt]
    with suppress(TOMLKitError, ValueError, TypeError, KeyError):  # tomlkit cannot change every form that it can read.
        document = tomlkit.parse(_trimmed(text))
        _update_table(document, old_values, new_values)
        attempts.append(document.as_string())
    for new_text in attempts:
        with suppress(tomllib.TOMLDecodeError):
            if plain_values(new_text) == new_values:
                return _trimmed(new_text)
    return _written_afresh(new_values, comments_in(text))


def _written_afresh(values: PlainValues, comments: list[str]) -> str:
    """Return a new rules file: the comments, then the keys that belong at the top, and then all the tables."""
    top_keys = [f"{key} = {_toml_text(value)}" for key, value in values.items() if key not in TABLES]
    top = "\n".join([*comments, *top_keys])
    tables = [_table_text(part, entry) for part in TABLES for entry in entries(values, part)]
    return _trimmed("\n\n".join([top, *tables]))


def _trimmed(text: str) -> str:
    """Return the text with no space round it but one final newline, or "" if it is blank."""
    stripped = text.strip()
    return stripped + "\n" if stripped else ""


def _update_table(table: Any, old: PlainValues, new: PlainValues) -> None:
    """Make one of tomlkit's tables, which now says `old`, say `new`, by touching only the keys that differ."""
    for key in old.keys() - new.keys():
        del table[key]
    for key, new_value in new.items():
        old_value = old.get(key)
        if old_value != new_value:
            _update_item(table, key, old_value, new_value, in_place=key in _EDITED_IN_PLACE)


def _update_list(items: Any, old: list[Any], new: list[Any]) -> None:
    """Make one of tomlkit's lists, which now says `old`, say `new`.

    This can remove one item, append one, or change some. `with_change` rejects the result if more was needed.
    """
    differing_indexes = [index for index in range(min(len(old), len(new))) if old[index] != new[index]]
    if len(new) < len(old):
        removed_index = differing_indexes[0] if differing_indexes else len(new)
        del items[removed_index]
    elif len(new) > len(old):
        items.append(tomlkit.value(_toml_text(new[-1])))
    else:
        for index in differing_indexes:
            # A table with a name is a whole rule, which may have comments inside. Any other item is simply replaced.
            is_a_rule = isinstance(old[index], dict) and "name" in old[index]
            _update_item(items, index, old[index], new[index], in_place=is_a_rule)


def _update_item(holder: Any, key: str | int, old: Any, new: Any, in_place: bool) -> None:
    """Make `holder[key]` say `new`: piece by piece if `in_place` and its type is unchanged, or else by replacing it."""
    if not in_place or type(old) is not type(new):
        holder[key] = tomlkit.value(_toml_text(new))
    elif isinstance(new, list):
        _update_list(holder[key], old, new)
    else:
        _update_table(holder[key], old, new)


def _split_into_chunks(text: str, part: str) -> _Chunks:
    """Cut the text before each table, and say which of the chunks belong to this part."""
    # After the first piece, the pieces come in threes: a table's start, its name, and the rest of it.
    top, *pieces = _TABLE_START.split(text)
    chunks = [top]
    indexes_of_part = []
    for start, name, rest in zip(pieces[0::3], pieces[1::3], pieces[2::3], strict=True):
        if name == part:
            indexes_of_part.append(len(chunks))
        chunks.append(start + rest)
    return _Chunks([chunk.rstrip() + "\n\n" for chunk in chunks], indexes_of_part)


def _table_text(part: str, entry: PlainValues) -> str:
    """Write an entry as TOML, with its header and then a line for each key."""
    header = "[redeploy]" if part == "redeploy" else f"[[{part}]]"
    lines = [f"{key} = {_toml_text(value)}" for key, value in entry.items()]
    return "\n".join([header, *lines])


def _toml_text(value: Any) -> str:
    """Write a plain value as TOML, on one line."""
    if isinstance(value, dict):
        pairs = []
        for key, inner_value in value.items():
            key_text = key if _BARE_KEY.fullmatch(key) else _toml_text(key)
            pairs.append(f"{key_text} = {_toml_text(inner_value)}")
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml_text, value))}]"
    if isinstance(value, str):
        # A JSON string is a TOML string too, except that TOML needs the character DEL to be escaped.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def puts_emptiest_first(text: str) -> bool:
    """Return whether the file's first two [[urgent]] rules are those of EMPTIEST_FIRST, under whatever names."""
    first_two = parse_rules(text).urgent[:2]
    return [rule.up_to for rule in first_two if not (rule.when or rule.unless)] == [1, 2]


def with_emptiest_first(text: str, is_wanted: bool = True) -> str:
    """Put the rules of EMPTIEST_FIRST above all other [[urgent]] rules, or remove them if they are not wanted."""
    if puts_emptiest_first(text) == is_wanted:
        return text
    if not is_wanted:
        text = without_entry(text, "urgent", number=1)
        return without_entry(text, "urgent", number=0)
    # Each rule is added at the end, and then raised to its place, so that the other rules keep their comments.
    for final_number, entry in enumerate(EMPTIEST_FIRST):
        number_at_end = len(entries(plain_values(text), "urgent"))
        text = with_entry(text, "urgent", number_at_end, entry)
        for number in range(number_at_end, final_number, -1):
            text = with_entry_raised(text, "urgent", number)
    return text


def without_urgent(text: str) -> str:
    """Remove all the [[urgent]] rules, so that a plan can show for comparison what would happen without them."""
    return with_change(text, lambda values: values.pop("urgent", None))
