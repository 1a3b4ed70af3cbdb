"""Finds the line of a key in TOML text, which tomllib does not keep."""

import re

BEFORE_A_COMMENT = r"""^((?:[^#"']|"[^"]*"|'[^']*')*)(#.*)"""


def comments_in(text: str) -> list[str]:
    return [found[2] for line in text.split("\n") if (found := re.match(BEFORE_A_COMMENT, line))]


class Lines:
    def __init__(self, text: str) -> None:
        self.lines = [re.sub(BEFORE_A_COMMENT, r"\1", line) for line in text.split("\n")]

    def find(self, part: str = "", number: int = 0, *keys: str) -> int:
        """Of the `number`th [[part]], counted from 0, and then of each of `keys` in turn."""
        header = re.compile(rf"""\s*\[\[?\s*["']?{re.escape(part)}["']?\s*\]""")
        headers = [n for n, line in enumerate(self.lines) if part and header.match(line)]
        at = headers[number] if number < len(headers) else self._next(part, 0)
        for key in keys:
            at = self._next(key, at)
        return at + 1

    def _next(self, key: str, start: int) -> int:
        mention = re.compile(rf"""(?<![\w-]){re.escape(key)}(["']?\s*[=.\]]|["']\s*(,|$))""")
        return next((n for n in range(start, len(self.lines)) if key and mention.search(self.lines[n])), start)
