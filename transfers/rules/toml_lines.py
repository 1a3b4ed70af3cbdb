"""Finds comments and the line numbers of keys in TOML text, neither of which tomllib keeps.

The line numbers only go into messages about mistakes, so a search of the text is good enough.
"""

import re
from bisect import bisect_right
from itertools import accumulate

# Splits a line at the first # that is outside quotes. Group 1 is what comes before, and group 2 is the comment.
BEFORE_A_COMMENT = r"""^((?:[^#"']|"[^"]*"|'[^']*')*)(#.*)"""


def comments_in(text: str) -> list[str]:
    """Return all the comments in a TOML text, each with its #, so that a rules file written afresh can keep them."""
    matches = (re.match(BEFORE_A_COMMENT, line) for line in text.split("\n"))
    return [match[2] for match in matches if match]


class LineFinder:
    """An index of one TOML text, which says on which line a key is.

    It is asked once for every key in the file, so no search may loop in Python over all the lines.
    """

    def __init__(self, text: str) -> None:
        # The text's lines, without their comments.
        self.lines = [re.sub(BEFORE_A_COMMENT, r"\1", line) if "#" in line else line for line in text.split("\n")]
        self._text = "\n".join(self.lines)
        self._line_offsets = [0, *accumulate(len(line) + 1 for line in self.lines)]  # where each starts in `_text`
        # A table's name -> the indexes of the lines that have it as a [header] or [[header]].
        self._header_lines: dict[str, list[int]] = {}
        for index, line in enumerate(self.lines):
            if line.lstrip().startswith("[") and "]" in line:
                name = line.partition("]")[0].strip(" \t[\"'")
                self._header_lines.setdefault(name, []).append(index)

    def find(self, part: str = "", number: int = 0, *keys: str) -> int:
        """Return the line number, from 1, of a table or of a key within it.

        `part` names the table, `number` counts from 0 among the tables of that name, and `keys` lead down into it.
        For example, `find("points", 2, "when", "gender")` goes to the third [[points]], then on to the next `when`, and
        then on to the next `gender`. If `part` has no such header, the search begins at its first mention as a key.
        """
        header_lines = self._header_lines.get(part, []) if part else []
        index = header_lines[number] if number < len(header_lines) else self._next_mention(part, 0)
        for key in keys:
            index = self._next_mention(key, index)
        return index + 1

    def _next_mention(self, key: str, start: int) -> int:
        """Return the index of the first line from `start` onwards that mentions the key, or `start` if none does."""
        if not key:
            return start
        # The pattern begins with the key itself, which the re module searches for quickly. Only then does it look
        # behind, to check that this is not the end of a longer word.
        whole_key = rf"{re.escape(key)}(?<![\w-].{{{len(key)}}})"
        # What follows must show a key (before =, a dot or a bracket), or a quoted entry of a list.
        mention = re.compile(rf"""(?m){whole_key}(["']?[ \t]*[=.\]]|["'][ \t]*(,|$))""")
        match = mention.search(self._text, self._line_offsets[start])
        return bisect_right(self._line_offsets, match.start()) - 1 if match else start
