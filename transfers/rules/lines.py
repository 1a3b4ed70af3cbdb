"""Finds the line of a key in TOML text, which tomllib does not keep."""

import re
from bisect import bisect_right
from itertools import accumulate

BEFORE_A_COMMENT = r"""^((?:[^#"']|"[^"]*"|'[^']*')*)(#.*)"""


def comments_in(text: str) -> list[str]:
    return [found[2] for line in text.split("\n") if (found := re.match(BEFORE_A_COMMENT, line))]


class Lines:
    """It is asked once for every key in the file, so no answer may walk through all the lines."""

    def __init__(self, text: str) -> None:
        self.lines = [re.sub(BEFORE_A_COMMENT, r"\1", line) if "#" in line else line for line in text.split("\n")]
        self._text = "\n".join(self.lines)
        self._starts = [0, *accumulate(len(line) + 1 for line in self.lines)]
        self._headers: dict[str, list[int]] = {}
        for number, line in enumerate(self.lines):
            if line.lstrip().startswith("[") and "]" in line:
                name = line.partition("]")[0].strip(" \t[\"'")
                self._headers.setdefault(name, []).append(number)

    def find(self, part: str = "", number: int = 0, *keys: str) -> int:
        """Of the `number`th [[part]], counted from 0, and then of each of `keys` in turn."""
        headers = self._headers.get(part, []) if part else []
        at = headers[number] if number < len(headers) else self._next(part, 0)
        for key in keys:
            at = self._next(key, at)
        return at + 1

    def _next(self, key: str, start: int) -> int:
        if not key:
            return start
        # The pattern begins with the key itself, which the re module searches for quickly.
        whole_key = rf"{re.escape(key)}(?<![\w-].{{{len(key)}}})"
        mention = re.compile(rf"""(?m){whole_key}(["']?[ \t]*[=.\]]|["'][ \t]*(,|$))""")
        found = mention.search(self._text, self._starts[start])
        return bisect_right(self._starts, found.start()) - 1 if found else start
