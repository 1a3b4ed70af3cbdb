"""Arranges a line that mixes Urdu with other text, so that the typesetter can draw it from left to right.

Urdu is stored in the sequence in which it is read, but runs from right to left. Unicode's bidirectional algorithm says
where each part of such a line appears on the page. In this file, text is *seen* once it is in that sequence.
"""

import re
import unicodedata
from itertools import groupby

from bidi import get_base_level, get_display
from bidi.mirror import MIRRORED

from .fonts import JOINERS

ARABIC_SCRIPT = re.compile("[\u0600-\u08ff\ufb50-\ufdff\ufe70-\ufefc]")
BRACKETS = re.escape("".join(MIRRORED))  # the characters that face the other way in right-to-left text
# An invisible character, which takes the direction of the letter before it. `_reorder` puts one after each bracket.
TAG = "\u034f"
TAGGED_BRACKET = re.compile(f"{TAG}(?P<reversed>[{BRACKETS}])|(?P<unchanged>[{BRACKETS}]){TAG}")
# Unicode's bidirectional classes for an Arabic letter, and for a sign that sits on a letter.
ARABIC_LETTER = "AL"
NONSPACING_SIGN = "NSM"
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
    """Return whether the text has a letter of Urdu's script, which runs from right to left. Digits do not count."""
    return any(unicodedata.bidirectional(letter) == ARABIC_LETTER for letter in text)


def as_seen(line: str, paragraph: str) -> list[str]:
    """Split a line into spaces and pieces of words, listed from left to right as they appear on the page.

    Each piece keeps its letters in reading sequence, which the font needs in order to join them. `paragraph` is the
    whole text that the line was wrapped from, which decides the line's main direction.
    """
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
    """Return the line's characters from left to right as they appear, with brackets facing the right way."""
    # The library reorders but does not mirror. So each bracket is given a tag, and a bracket whose tag comes out
    # before it was in a stretch that has been reversed.
    tagged = "".join(letter + TAG if letter in MIRRORED else letter for letter in line.replace(TAG, ""))
    main_direction = "R" if get_base_level(paragraph) else "L"  # The base level is 1 for right-to-left text, else 0.
    seen = str(get_display(tagged, base_dir=main_direction))
    return TAGGED_BRACKET.sub(lambda bracket: bracket["unchanged"] or MIRRORED[bracket["reversed"]], seen)


def _pieces(word: str) -> list[str]:
    """Split a reordered word where its direction changes, and put each Urdu piece back into reading sequence."""

    def was_reversed(letter: str) -> bool:
        if letter in JOINERS:  # These invisible characters have no direction of their own, so they follow the word.
            return runs_leftwards(word)
        if not ARABIC_SCRIPT.match(letter):
            return False
        # Urdu's digits are in the Arabic script too, but they run from the left.
        return unicodedata.bidirectional(letter) in (ARABIC_LETTER, NONSPACING_SIGN)

    pieces = []
    for is_urdu, letters in groupby(word, was_reversed):
        piece = "".join(letters)
        pieces.append(piece[::-1] if is_urdu else piece)
    return pieces
