"""Works out which school classes a heading speaks of, as in "3", "Std III", "I-V", "6 to 8" and "Upper Primary".

The reader needs this to add up a school's pupils in the two bands, which are the ranges of classes for which the norm
is set: 1-5 and 6-8. Class 0 stands for any year before class 1.

Each word of a heading comes with a tag, which is its sense in any language. These are the tags that matter here:

- NUMBER: a number in any form, such as "3", "III" or "third".
- "class": a word such as "Class" or "Std".
- "to": a word such as "to" or "till", or a dash.
- "and": a comma, "&" or "+".
- "filler": a small word such as "or" or "in". The word "and" itself has this tag.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from .vocabulary import NUMBER, Word

PRIMARY = frozenset(range(1, 6))
UPPER = frozenset(range(6, 9))
HIGHEST_CLASS = 12
BANDS = {"enrolment_1_5": PRIMARY, "enrolment_6_8": UPPER}  # the two fields for pupils, each with its classes
# The tags of the words that name a phase of schooling, each with its classes. "KG" and "PP" are "pre_primary".
SCHOOL_LEVELS = {
    "pre_primary": frozenset({0}),
    "primary": PRIMARY,
    "upper_primary": UPPER,
    "elementary": PRIMARY | UPPER,
    "secondary": frozenset(range(9, 13)),
}
# What a spreadsheet makes of a typed 1-5 or 6-8, with the day first or the month.
TURNED_INTO_A_DATE = {
    "1-5": r"\d{4}-(01-05|05-01)( 00:00:00)?|0?1[- ]May|0?5[- ]Jan|May[- ]0?1|Jan[- ]0?5",
    "6-8": r"\d{4}-(06-08|08-06)( 00:00:00)?|0?6[- ]Aug|0?8[- ]Jun|Aug[- ]0?6|Jun[- ]0?8",
}


def restore_class_range(heading: str) -> str:
    """Return "1-5" or "6-8" for a heading that a spreadsheet has turned into a date, or else the heading itself."""
    for class_range, date_pattern in TURNED_INTO_A_DATE.items():
        if re.fullmatch(date_pattern, heading):
            return class_range
    return heading


def classes_in(words: Sequence[Word]) -> frozenset[int]:
    """Return the classes that a heading's words speak of, which may be none.

    Numbers override the name of a phase of schooling, so "Primary (1-4)" is four classes. A number above HIGHEST_CLASS
    ends no range, but is itself returned, and the heading then matches neither band. A date or a school year, such
    as 2026-27, names no class, since its parts are not tagged NUMBER.
    """
    number_positions = [position for position, word in enumerate(words) if word.tag == NUMBER]
    if not number_positions:
        return frozenset().union(*(SCHOOL_LEVELS.get(word.tag, ()) for word in words))

    numbers = [words[position].number for position in number_positions]
    tags = {word.tag for word in words}
    # A heading such as "enrolment15" has lost the dash of 1-5. But "Class 15" says outright that its number is one
    # class, so it is taken as written.
    if numbers in ([15], [68]) and "class" not in tags:
        return PRIMARY if numbers == [15] else UPPER

    classes = set(numbers) | _classes_in_ranges(words, number_positions)
    if "pre_primary" not in tags:
        return frozenset(classes)
    # "KG to 5" is a range, but "PP3" and "PP-3" are a year before class 1. So here a hyphen makes no range, even in
    # "KG-5", which looks just like "PP-3".
    is_range = any(word.tag == "to" and word.text != "-" for word in words)
    if is_range:
        last_class = min(max(classes), HIGHEST_CLASS)
        return frozenset(range(last_class + 1))
    return SCHOOL_LEVELS["pre_primary"]


def _classes_in_ranges(words: Sequence[Word], number_positions: list[int]) -> set[int]:
    """Return the classes from each number up to but excluding the next, where the two make a range.

    `number_positions` are the indexes of the numbers in `words`. Two numbers make a range if "to" or a dash joins them.
    They also do if they are the only two, as in "Class 1 5", unless they are listed, as in "1, 5" or "1 and 5".
    """
    classes: set[int] = set()
    for left, right in pairwise(number_positions):
        tags_between = {word.tag for word in words[left + 1 : right]}
        is_bare_pair = len(number_positions) == 2 and not tags_between & {"and", "filler"}
        if ("to" in tags_between or is_bare_pair) and words[right].number <= HIGHEST_CLASS:
            classes.update(range(words[left].number, words[right].number))
    return classes
