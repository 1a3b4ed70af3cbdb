"""Reads the cells of a rule column that holds texts, in the light of the texts that the rules want in it.

A text is *wanted* if a condition compares the column with it. So "F" is read as "female", and "1-Yes" as "yes", only
in a column where the rules look for those words or their opposites.
"""

import re
from collections.abc import Callable, Collection

from schools.reading import values
from schools.reading.values import BadValue, quoted

from .cells import comparable, short_forms
from .doubtful_values import closed_set_of

_LONGEST_TEXT = 200  # characters
_YES_OR_NO_WITH_A_NOTE = re.compile(r"(yes|no)\s*\(.*\)")  # such as "yes (certificate attached)"
# A portal's code and its label, such as "2-female" or "(1) yes".
_CODE_AND_LABEL = re.compile(r"\(?(?P<code>\d{1,3})\s*[-–.:=)]\s*(?P<label>[^\W\d_].*)")
_LABEL_AND_CODE = re.compile(r"(?P<label>[^\W\d_].*?)\s*\((?P<code>\d{1,3})\)")  # such as "female (2)"
_TWO_HALVES = re.compile(r"([^-–/(]+)[-–/(]([^-–/()]+)\)?")  # such as "yes/हाँ" or "female (f)"


def text_parser(wanted: set[str], cells: Collection[str]) -> Callable[[str], str]:
    """Return the function that turns a cell into its value, gives "" for a dash, or raises BadValue.

    `cells` are those of the column's cells in which a code before a label may be dropped.
    """
    full_words = short_forms(wanted)
    is_yes_or_no = bool(wanted) and wanted <= {"yes", "no"}
    # A single letter may be a part of the code, as in the category "2-A", so it is no label unless it is short for one.
    known_texts = {text for text in wanted if len(text) > 1} | closed_set_of(wanted)
    labels = _labels_after_codes(cells, wanted)

    def in_full(text: str) -> str:
        # `comparable` gives lower case and single spaces, and turns any spelling of yes or no into that word.
        value = comparable(text)
        return full_words.get(value, value)

    def read(cell: str) -> str:
        values.refuse_failed_formula(cell)
        value = "" if values.is_dash(cell) else in_full(cell)
        if len(value) > _LONGEST_TEXT:
            raise BadValue(f"{quoted(value)} is longer than 200 characters.")
        if not wanted or value in wanted:
            return value
        if is_yes_or_no and (with_a_note := _YES_OR_NO_WITH_A_NOTE.fullmatch(value)):
            return with_a_note[1]
        if value in labels and in_full(labels[value]) in known_texts:
            return in_full(labels[value])
        halves = _TWO_HALVES.fullmatch(value)
        if halves and in_full(halves[1]) == in_full(halves[2]) in known_texts:
            return in_full(halves[1])
        return value

    return read


def _labels_after_codes(cells: Collection[str], wanted: set[str]) -> dict[str, str]:
    """Return the label of each value such as "2-female", if the column's codes say nothing that its labels do not.

    In "1-year" and "2-year" the number does matter, and so does a code that the rules want.
    """
    texts = map(comparable, cells if wanted else ())
    matches = [match for text in texts if (match := _CODE_AND_LABEL.fullmatch(text) or _LABEL_AND_CODE.fullmatch(text))]
    pairs = {(int(match["code"]), match["label"]) for match in matches}
    labels = {label for _, label in pairs}
    if len(labels) < len(pairs) or any(match["code"] in wanted for match in matches):
        return {}
    return {match.string: match["label"] for match in matches}
