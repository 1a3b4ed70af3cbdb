"""Changes to a rules file that keep a person's comments and layout.

Each change is made first to the plain values, and a text is accepted only if it reads back as exactly those.
"""

import json
import re
import tomllib
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from decimal import Decimal
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from .lines import comments_in
from .parsing import parse_rules

Plain = dict[str, Any]
TABLES = ("points", "first", "barred", "closed", "urgent", "redeploy")
EMPTIEST_FIRST = ({"name": "Schools with no teacher", "up_to": 1}, {"name": "Schools with one teacher", "up_to": 2})


def plain_values(text: str) -> Plain:
    return tomllib.loads(text, parse_float=Decimal)


def entries(values: Plain, part: str) -> list[Any]:
    """The lines of one part. That of `pick` lies within [redeploy], which is itself a part of one line."""
    if part == "redeploy":
        return [values[part]] if part in values else []
    return (values.get("redeploy", {}) if part == "pick" else values).get(part, [])


def with_entry(text: str, part: str, number: int, entry: Any) -> str:
    """In place of the one with that number, counted from 0, or else after the last."""
    listed = entries(plain_values(text), part)
    appended = f"{text.rstrip()}\n\n{_table(part, entry)}" if part in TABLES and number >= len(listed) else None
    return _with_entries(text, part, [*listed[:number], entry, *listed[number + 1 :]], appended)


def without_entry(text: str, part: str, number: int) -> str:
    listed, (blocks, places) = entries(plain_values(text), part), _blocks(text, part)
    cut = "".join(block for n, block in enumerate(blocks) if n not in places[number : number + 1])
    text = _with_entries(text, part, [*listed[:number], *listed[number + 1 :]], cut)
    return without_idle_cap(text, listed[number].get("group")) if part == "points" else text


def with_entry_raised(text: str, part: str, number: int) -> str:
    """It changes places with the one above it."""
    listed, (blocks, places) = entries(plain_values(text), part), _blocks(text, part)
    listed[number - 1], listed[number] = listed[number], listed[number - 1]
    if len(places) == len(listed):
        above, below = places[number - 1 : number + 1]
        blocks[above], blocks[below] = blocks[below], blocks[above]
    return _with_entries(text, part, listed, "".join(blocks))


def without_idle_cap(text: str, group: str | None) -> str:
    """Once the last line of a group has left it."""

    def change(values: Plain) -> None:
        if group in values.get("caps", {}) and all(line.get("group") != group for line in entries(values, "points")):
            del values["caps"][group]
            if not values["caps"]:
                del values["caps"]

    return changed(text, change)


def _with_entries(text: str, part: str, listed: list[Any], attempt: str | None) -> str:
    def change(values: Plain) -> None:
        holder = values["redeploy"] if part == "pick" else values
        holder[part] = listed[0] if part == "redeploy" and listed else listed
        if not listed:
            del holder[part]

    return changed(text, change, attempt)


def changed(text: str, change: Callable[[Plain], object], attempt: str | None = None) -> str:
    """`attempt` is a text that may already say it. tomlkit is tried next, and last the file is written afresh."""
    before = plain_values(text)
    change(wanted := deepcopy(before))
    if wanted == before:
        return text
    attempts = [] if attempt is None else [attempt]
    with suppress(TOMLKitError, ValueError, TypeError, KeyError):  # it cannot change every form that it can read
        _bring(document := tomlkit.parse(_trimmed(text)), before, wanted)
        attempts.append(document.as_string())
    for one in attempts:
        with suppress(tomllib.TOMLDecodeError):
            if plain_values(one) == wanted:
                return _trimmed(one)
    top = [*comments_in(text), *(f"{key} = {_toml(value)}" for key, value in wanted.items() if key not in TABLES)]
    return _trimmed("\n\n".join(["\n".join(top), *(_table(p, one) for p in TABLES for one in entries(wanted, p))]))


def _trimmed(text: str) -> str:
    return text.strip() + "\n" * bool(text.strip())


def _bring(item: Any, old: Any, new: Any) -> None:
    """Makes a table or a list of tomlkit's, which now says `old`, say `new`."""
    if isinstance(new, list):
        differs = (n for n, (one, other) in enumerate(zip(old, new, strict=False)) if one != other)
        if len(new) < len(old):
            del item[next(differs, len(new))]
        elif len(new) > len(old):
            item.append(tomlkit.value(_toml(new[-1])))
        keys: list[Any] = list(differs) if len(new) == len(old) else []
    else:
        for key in old.keys() - new.keys():
            del item[key]
        keys = [key for key in new if old.get(key) != new[key]]
    for key in keys:
        was = old[key] if isinstance(old, list) else old.get(key)
        is_a_line = isinstance(was, dict) and isinstance(old, list) and "name" in was
        if type(was) is type(new[key]) and (is_a_line or key in (*TABLES, "same", "ties", "pick", "caps")):
            _bring(item[key], was, new[key])
        else:
            item[key] = tomlkit.value(_toml(new[key]))


def _blocks(text: str, part: str) -> tuple[list[str], list[int]]:
    """The text cut before each [table] with the comments just above it, and which of the pieces are this part's."""
    pieces = re.split(r"""(?m)^((?:[ \t]*#.*\n)*[ \t]*\[\[?[ \t"']*(\w+)[ \t"']*\])""", text)
    blocks = [pieces[0], *(head + body for head, body in zip(pieces[1::3], pieces[3::3], strict=True))]
    places = [n for n, name in enumerate(pieces[2::3], 1) if name == part]
    return [block.rstrip() + "\n\n" for block in blocks], places


def _table(part: str, entry: Plain) -> str:
    lines = (f"{key} = {_toml(value)}" for key, value in entry.items())
    return "\n".join(["[redeploy]" if part == "redeploy" else f"[[{part}]]", *lines])


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{k if re.fullmatch('[A-Za-z0-9_]+', k) else _toml(k)} = {_toml(v)}" for k, v in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def puts_emptiest_first(text: str) -> bool:
    """Whether its first two lines of [[urgent]] are those, under whatever names."""
    return [line.up_to for line in parse_rules(text).urgent[:2] if not (line.when or line.unless)] == [1, 2]


def with_emptiest_first(text: str, is_wanted: bool = True) -> str:
    if puts_emptiest_first(text) == is_wanted:
        return text
    if not is_wanted:
        return without_entry(without_entry(text, "urgent", 1), "urgent", 0)
    for place, entry in enumerate(EMPTIEST_FIRST):
        text = with_entry(text, "urgent", last := len(entries(plain_values(text), "urgent")), entry)
        for number in range(last, place, -1):
            text = with_entry_raised(text, "urgent", number)
    return text


def without_urgent(text: str) -> str:
    return changed(text, lambda values: values.pop("urgent", None))
