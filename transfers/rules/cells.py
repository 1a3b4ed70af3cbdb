"""Puts a cell's text or number into the one form in which the rules compare it.

The texts in the rules file go through `comparable` too, so "Y" in a cell meets a condition that says "Yes".
"""

import re
import unicodedata
from typing import NamedTuple

from schools.reading import values

# The spellings that mean "yes" or "no" in any column, with | between them.
YES_NO = {"yes": "y|true|हाँ|हां|हा|होय|जी हाँ|haan|✓|✔", "no": "n|false|नहीं|नही|नाही|nahi|nahin|✗"}
# Pairs of opposite words, with spellings that count only in a column which the rules compare with one of the pair.
# In another column, M may mean Middle, and 1 may be a category.
SHORT_FORMS = [{"yes": "1|√|☑|✅", "no": "0|nil|x|×|✘"}, {"female": "f|woman|महिला|स्त्री", "male": "m|man|पुरुष|पुरूष"}]
_YES_NO_BY_SPELLING = {spelling: word for word, spellings in YES_NO.items() for spelling in spellings.split("|")}
_FINAL_PERCENT_SIGN = re.compile(r"(?<=\d)\s*%\s*$")
_ONE_NUMBER = re.compile(r"(?P<before>\D*?)(?P<number>(?:^-?\.?)?\d+(?:\.\d+)?)(?P<after>\D*)")
NUMBER_SIGN = "#"  # stands for the number in a pattern such as "oh #%"


class NumberAmongWords(NamedTuple):
    """The two parts of a cell such as "OH 45%"."""

    number: str  # "45"
    pattern: str  # "oh #%"


def spelling_of(cell: str) -> str:
    """Return a cell's text in lower case with tidy spaces."""
    return unicodedata.normalize("NFC", values.clean_text(cell).casefold())


def comparable(cell: str) -> str:
    """Return a cell's text in lower case with tidy spaces, and with any spelling of yes or no as "yes" or "no"."""
    value = spelling_of(cell)
    return _YES_NO_BY_SPELLING.get(value, value)


def spellings_like(cell: str) -> list[str]:
    """Return every spelling that `comparable` reads as it reads this cell. Only yes and no have more than one."""
    value = comparable(cell)
    return [value, *YES_NO[value].split("|")] if value in YES_NO else [value]


def short_forms(wanted: set[str]) -> dict[str, str]:
    """Return the short spellings to accept in a column, each with its full word, such as {"f": "female"}.

    `wanted` holds the texts that the rules compare the column with. A spelling that is itself wanted is left out,
    since the rules then give it a meaning of its own.
    """
    word_by_spelling = {}
    for pair in SHORT_FORMS:
        if not wanted & pair.keys():
            continue
        for word, spellings in pair.items():
            for spelling in spellings.split("|"):
                if spelling not in wanted:
                    word_by_spelling[spelling] = word
    return word_by_spelling


def plain_number(cell: str) -> str:
    """Return a cell's number as plain digits, such as "40" for "40%". Raise BadValue if the cell cannot be read.

    Return "" for a blank cell, and for "No", which offices write under headings such as Disability.
    """
    if comparable(cell) == "no":
        return ""
    # A cell that a workbook stores as a number must stay a WorkbookNumber, which `sub` would not preserve.
    # That subclass of str tells `parse_number` that any point in the cell is a decimal point.
    without_percent = cell if isinstance(cell, values.WorkbookNumber) else _FINAL_PERCENT_SIGN.sub("", cell)
    # The decimal mark is asked for only where a number, such as 1,234, could be read either way.
    amount = values.parse_number(without_percent, decimal_mark=lambda _: ".")
    return "" if amount is None else values.plain_decimal(amount)


def number_among_words(cell: str) -> NumberAmongWords | None:
    """Split a cell that has exactly one number in it. Return None for any other, and for an error such as #DIV/0!."""
    match = _ONE_NUMBER.fullmatch(values.latin_digits(spelling_of(cell)))
    if not match or values.is_failed_formula(cell):
        return None
    return NumberAmongWords(match["number"], match["before"] + NUMBER_SIGN + match["after"])
