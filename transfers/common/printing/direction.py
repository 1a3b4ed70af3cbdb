"""Urdu among other text: the order in which a line is seen, by Unicode's bidirectional algorithm."""

import re
import unicodedata
from itertools import groupby

from bidi import get_base_level, get_display
from bidi.mirror import MIRRORED

from .fonts import JOINERS

ARABIC_SCRIPT = re.compile("[\u0600-\u08ff\ufb50-\ufdff\ufe70-\ufefc]")
BRACKETS = re.escape("".join(MIRRORED))
TAG = "\u034f"  # an invisible mark, which goes the way of the letter before it
# The algorithm takes the parts of 29-01-0345 or 1800 11 22 for separate numbers, and sets them from the right.
NUMBER = re.compile(
    r"""
    (?: \+ | \(\d+\)[ -]? )?              # a telephone number's + or area code
    \d
    (?: [-\u2010-\u2015/.,:_@]* [\dA-Za-z]  # further parts, as in 12-A/2026
      | [ ] (?:-[ ])? \d                   # further groups of digits
    )*
    %?
    """,
    re.VERBOSE,
)
INDEX_DIGITS = 6  # fixed, so that two indexes which come out side by side can be told apart


def runs_leftwards(text: str) -> bool:
    return any(unicodedata.bidirectional(letter) == "AL" for letter in text)


def as_seen(line: str, paragraph: str) -> list[str]:
    """The line's spaces and pieces from left to right, each with its letters in the order in which they are read."""
    if not ARABIC_SCRIPT.search(line):
        return re.split("( )", line)
    # Each number is swapped for its index while the line is reordered, so that it moves as one piece.
    numbers: list[str] = []

    def set_aside(number: re.Match[str]) -> str:
        numbers.append(number[0])
        return f"{len(numbers) - 1:0{INDEX_DIGITS}}"

    seen = _reorder(NUMBER.sub(set_aside, line), paragraph)
    seen = re.sub(f"[0-9]{{{INDEX_DIGITS}}}", lambda index: numbers[int(index[0])], seen)
    return [piece for word in re.split("( )", seen) for piece in _pieces(word)]


def _reorder(line: str, paragraph: str) -> str:
    # The library reorders but does not mirror. A bracket whose tag has come out before it has been turned round.
    tagged = "".join(letter + TAG * (letter in MIRRORED) for letter in line.replace(TAG, ""))
    seen = str(get_display(tagged, base_dir="LR"[get_base_level(paragraph)]))
    pairs = f"{TAG}([{BRACKETS}])|([{BRACKETS}]){TAG}"
    return re.sub(pairs, lambda pair: pair[2] or MIRRORED[pair[1]], seen)


def _pieces(word: str) -> list[str]:
    def is_turned(letter: str) -> bool:
        if letter in JOINERS:
            return runs_leftwards(word)
        return bool(ARABIC_SCRIPT.match(letter)) and unicodedata.bidirectional(letter) in ("AL", "NSM")

    return ["".join(letters)[:: -1 if turned else 1] for turned, letters in groupby(word, is_turned)]
