"""Which classes a heading speaks of: 3, Std III, I-V, 6 to 8, Upper Primary."""

import re
from collections.abc import Sequence

from .vocabulary import NUMBER, Word

PRIMARY, UPPER = frozenset(range(1, 6)), frozenset(range(6, 9))
BANDS = {"enrolment_1_5": PRIMARY, "enrolment_6_8": UPPER}
STAGES = {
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


def undated(heading: str) -> str:
    return next((span for span, date in TURNED_INTO_A_DATE.items() if re.fullmatch(date, heading)), heading)


def classes_in(words: Sequence[Word]) -> frozenset[int]:
    """Numbers count before the name of a stage: "Primary (1-4)" is four classes."""
    places = [at for at, word in enumerate(words) if word.tag == NUMBER]
    if not places:
        return frozenset().union(*(STAGES.get(word.tag, ()) for word in words))
    numbers = [words[at].number for at in places]
    if numbers in ([15], [68]) and all(word.tag != "class" for word in words):  # enrolment15
        return PRIMARY if numbers == [15] else UPPER
    found = set(numbers)
    for left, right in zip(places, places[1:], strict=False):
        between = {word.tag for word in words[left + 1 : right]}
        is_pair = len(places) == 2 and not between & {"and", "filler"}
        if ("to" in between or is_pair) and words[right].number <= 12:
            found.update(range(words[left].number, words[right].number))
    if any(word.tag == "pre_primary" for word in words):  # "PP3" is a year before class 1, and "KG to 5" a range
        is_range = any(word.tag == "to" and word.text != "-" for word in words)
        return frozenset(range(min(max(found), 12) + 1)) if is_range else STAGES["pre_primary"]
    return frozenset(found)
