"""Reads and writes the clerk's answer about what the cells of one rule column mean.

The answer is stored under "means:KEY", and has one line for each cell that she has corrected or confirmed:

    Femal:female    This cell means "female". Case and spaces are ignored.
    Other:Other     This cell is right as it stands.
    ??:(empty)      This cell counts as empty, so it meets no condition.
    Y:no            Every spelling of yes means "no", except a spelling that has a line of its own.
    "Y":"no"        Only this spelling means "no". The quotes are those of JSON, so either text may hold a colon.
    OH #%:#         In a column of numbers, a cell such as "OH 45%" means the number in it.
"""

import json
import re
from contextlib import suppress
from typing import NamedTuple

from schools.reading.fields.answers import EMPTY_CELL, MEANS
from schools.reading.report import Layout
from schools.reading.source import Answers
from schools.reading.values import clean_text, comparison_key

from .cells import comparable, spelling_of, spellings_like

_JSON_TEXT = r'"(?:[^"\\]|\\.)*"'
_QUOTED_LINE = re.compile(f"({_JSON_TEXT}):({_JSON_TEXT})")


class _Line(NamedTuple):
    """One line of the answer."""

    cell: str
    meaning: str
    is_quoted: bool = False


def answer_about(key: str, layout: Layout, answers: Answers) -> str:
    """Return the lines about one rule column, which an answer can name by the file's heading or by the rules' key."""
    heading = layout.headings[layout.facts[key]] if key in layout.facts else ""
    names = dict.fromkeys([comparison_key(heading), key])
    return "\n".join(answers[f"{MEANS}:{name}"] for name in names if f"{MEANS}:{name}" in answers)


def with_meaning(answer: str, cell: str, meaning: str) -> str:
    """Return the answer with a line that gives this one spelling its meaning, in place of any earlier such line.

    Pass the cell itself as `meaning` to confirm it, and EMPTY_CELL to have it meet no condition.
    """
    cell = clean_text(cell)
    meaning = clean_text(meaning)
    has_other_spellings = len(spellings_like(cell)) > 1
    if has_other_spellings or ":" in meaning or cell.startswith('"'):
        new_line = f"{json.dumps(cell, ensure_ascii=False)}:{json.dumps(meaning, ensure_ascii=False)}"
    else:
        new_line = f"{cell}:{meaning}"

    kept_lines = []
    for text in answer.splitlines():
        line = _read_line(text)
        # An unquoted line about yes or no is kept, since it still speaks for the other spellings.
        is_replaced = spelling_of(line.cell) == spelling_of(cell) and (line.is_quoted or not has_other_spellings)
        if text and not is_replaced:
            kept_lines.append(text)
    return "\n".join([*kept_lines, new_line])


def read_meanings(answer: str) -> dict[str, str]:
    """Return what each spelling means, or "" where it counts as empty. A later line overrides an earlier one."""
    of_other_spellings: dict[str, str] = {}
    of_own_spelling = {}
    for line in map(_read_line, answer.splitlines()):
        if not line.cell:
            continue
        meaning = "" if line.meaning == EMPTY_CELL else comparable(line.meaning)
        of_own_spelling[spelling_of(line.cell)] = meaning
        if not line.is_quoted:
            of_other_spellings |= dict.fromkeys(spellings_like(line.cell), meaning)
    return of_other_spellings | of_own_spelling


def _read_line(text: str) -> _Line:
    """Split a line at the colon between the cell and its meaning."""
    if match := _QUOTED_LINE.fullmatch(text):
        with suppress(ValueError):  # Then the quotes are a part of the cell.
            return _Line(json.loads(match[1]), json.loads(match[2]), is_quoted=True)
    first_half = text[: len(text) // 2]
    if text == f"{first_half}:{first_half}":  # This confirms a cell, which may have colons of its own.
        return _Line(first_half, first_half)
    cell, _, meaning = text.rpartition(":")
    return _Line(cell, meaning)
