"""Keeps whole employee ids out of what the public reads.

An id is also a teacher's sign-in name. It can turn up in her name on the roster, or in a reason that staff type, so
both go through `IdHider` before the public sees them.

Text is compared in *folded* form: capitals, Latin digits, and a space for every other character.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator

HIDDEN = "•••"
LONG_ID = 7  # characters; ordinary words and dates do not spell an id of this length by chance
SHORTEST_NUMBER = 5  # digits; a shorter number is more likely a count or a year than another teacher's id
# Five digits or more, even if they are written in groups, as in 98450-12345.
LONG_NUMBER = re.compile(rf"\d(?:[ ,./-]?\d){{{SHORTEST_NUMBER - 1},}}")
LONGEST_NAME = 200  # the most that the published list can store. Dots can make a name longer than it was.


def masked_id(employee_id: str) -> str:
    """Hide all but the end of an employee id, as in "•••567".

    That is enough for a teacher to find her own row: at most three characters, and never over half of the id.
    """
    shown = min(3, len(employee_id) // 2)
    return HIDDEN + employee_id[len(employee_id) - shown :]


def without_name(text: str, name: str) -> str:
    """Replace with dots each word of the text that is also a word of this name, other than an initial."""
    words_of_name = {word for word in _folded(name).split() if len(word) > 1}
    for word in reversed(list(re.finditer(r"\S+", _folded(text)))):
        if word[0] in words_of_name:
            text = text[: word.start()] + HIDDEN + text[word.end() :]
    return text


class IdHider:
    """Hides a roster's employee ids in typed text, whatever their case, punctuation or script of digits."""

    def __init__(self, employee_ids: Iterable[str]) -> None:
        self._ids = {spelling for employee_id in employee_ids for spelling in _spellings(employee_id)}
        self._lengths = {len(spelling) for spelling in self._ids}
        self._all_have_a_digit = all(map(_has_a_digit, self._ids))

    def hide_in_text(self, text: str, own_id: str = "") -> str:
        """Replace each id with dots.

        `own_id` is that of the teacher whom the text is about, if there is one. It is hidden more readily than the
        others: even as a short number, which could otherwise be a count or a year.
        """
        if self._all_have_a_digit and not _has_a_digit(text):
            return text
        pieces: list[str] = []
        shown_from = 0
        for start, end in sorted(self._places_of_ids(_folded(text), _spellings(own_id))):
            # Ids that touch or overlap share one set of dots.
            if start > shown_from or not pieces:
                pieces += [text[shown_from:start], HIDDEN]
            shown_from = max(shown_from, end)
        return "".join(pieces) + text[shown_from:]

    def public_name(self, name: str, own_id: str) -> str:
        """Return a teacher's name as the public may see it, which is empty if it held nothing but an id.

        Any long number goes too, as it may be a phone number or an id from another list.
        """
        shown = LONG_NUMBER.sub(HIDDEN, self.hide_in_text(name, own_id))
        if shown != name and not any(character.isalpha() for character in shown):
            return ""
        return shown[:LONGEST_NAME]

    def _places_of_ids(self, folded: str, own_spellings: set[str]) -> Iterator[tuple[int, int]]:
        """Yield the start and end of each id in a folded text, even one that is typed with spaces in it."""
        positions = [position for position, character in enumerate(folded) if character != " "]
        unspaced = folded.replace(" ", "")
        for length in self._lengths:
            for first in range(len(unspaced) - length + 1):
                stretch = unspaced[first : first + length]
                if stretch in self._ids:
                    start = positions[first]
                    end = positions[first + length - 1] + 1
                    if _is_meant_as_an_id(folded, start, end, is_own=stretch in own_spellings):
                        yield start, end


def _is_meant_as_an_id(folded: str, start: int, end: int, is_own: bool) -> bool:
    """Tell a real id at `folded[start:end]` from the same characters inside a word, a date or a longer number.

    `is_own` says that it is the id of the teacher whom the text is about, which makes a chance match less likely.
    """
    typed = folded[start:end]
    spelling = typed.replace(" ", "")
    if len(spelling) >= LONG_ID:
        return True
    # These are the characters that touch the id on each side, or "" at the edge of a word.
    before = folded[start - 1 : start].strip()
    after = folded[end : end + 1].strip()
    is_in_one_piece = typed == spelling
    if not _has_a_digit(spelling):
        # An id of letters alone must be a whole word.
        return not before and not after
    if spelling.isdecimal():
        is_whole_number = not before.isdecimal() and not after.isdecimal()
        is_unlike_a_count = is_in_one_piece and len(spelling) >= SHORTEST_NUMBER
        return is_whole_number and (is_own or is_unlike_a_count)

    # The id has letters and digits, as T12 does. It is not meant in "T123", or in "at 12".
    if is_own:
        return True
    return not after.isdecimal() and (is_in_one_piece or not before)


def _spellings(employee_id: str) -> set[str]:
    """Return the folded id without spaces, and the shorter forms that give it away just as well.

    Those are a number without its leading zeros, and a long id's digits without its letters.
    """
    whole = _folded(employee_id).replace(" ", "")
    spellings = {whole}
    if whole.isdecimal():
        spellings.add(whole.lstrip("0"))
    digits = re.sub(r"\D", "", whole)
    if len(digits) >= LONG_ID:
        spellings.add(digits)
    return spellings - {""}


def _folded(text: str) -> str:
    """Return text of the same length, with capitals, Latin digits, and a space for anything but a letter or digit."""
    if text.isascii():
        return re.sub("[^0-9A-Z]", " ", text.upper())
    return "".join(map(_folded_character, text))


def _folded_character(character: str) -> str:
    if character.isdigit():
        return str(unicodedata.digit(character))
    is_letter_or_vowel_sign = unicodedata.category(character).startswith(("L", "M"))
    if is_letter_or_vowel_sign:
        # NFKC makes a styled or full-width letter plain. One character is kept, so that positions do not shift.
        return unicodedata.normalize("NFKC", character).upper()[0]
    return " "


def _has_a_digit(text: str) -> bool:
    return any(map(str.isdigit, text))
