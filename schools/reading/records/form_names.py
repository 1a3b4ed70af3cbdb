"""Warns when the name on a teacher's form is not the roster's name for that employee id.

A mistyped id is usually somebody else's, and her choices would then be replaced. The name is the only sign of that.
"""

import re
from collections.abc import Mapping
from difflib import SequenceMatcher

from schools.reading.rows.table import Table
from schools.reading.values import cell_at, clean_text, quoted
from schools.reading.words.meaning import meaning_of

LEAST_SIMILARITY = 0.7  # for two words to count as spellings of one name, on difflib's scale from 0 to 1


class FormNames:
    """The check of the names in one file of choices. `names_in_roster` are by employee id."""

    def __init__(self, table: Table, names_in_roster: Mapping[str, str]) -> None:
        self.table = table
        self.names_in_roster = names_in_roster
        self._name_index: int | None = None

    def begin_layout(self) -> None:
        """Find the column of names under a new header, if it has exactly one."""
        paths = (tuple(heading.split(" / ")) for heading in self.table.layout.headings)
        indexes = [index for index, path in enumerate(paths) if meaning_of("teachers", path).field == "name"]
        self._name_index = indexes[0] if len(indexes) == 1 else None

    def check_row(self, employee_id: str) -> None:
        """Warn if the current row has another name than this teacher's."""
        if self._name_index is None:
            return
        on_form = clean_text(cell_at(self.table.cells, self._name_index))
        in_roster = self.names_in_roster.get(employee_id, "")
        if on_form != in_roster and _are_different_names(on_form, in_roster):
            cause = f"This row says {quoted(on_form)}, but {employee_id} is {in_roster}. Check the employee id."
            self.table.warn("Name of another teacher", cause, "employee_id")


def _are_different_names(one: str, other: str) -> bool:
    """Return whether each name has a word that the other lacks. Names in two scripts cannot be compared."""
    return one.isascii() == other.isascii() and _has_word_not_in(one, other) and _has_word_not_in(other, one)


def _has_word_not_in(name: str, other_name: str) -> bool:
    """Return whether the name has a word that the other has in no spelling, and not as an initial either."""
    other_words = _words_of(other_name)
    return any(not any(_are_alike(word, other) for other in other_words) for word in _words_of(name))


def _words_of(name: str) -> list[str]:
    return re.findall(r"[^\s.,]+", name.casefold())


def _are_alike(word: str, other: str) -> bool:
    if word.startswith(other) or other.startswith(word):
        return True
    return SequenceMatcher(None, word, other).ratio() >= LEAST_SIMILARITY
