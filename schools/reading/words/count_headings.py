"""Reads a heading in a schools file as a count of teachers or pupils, where it is not a well-known name of a field.

A column's path is the labels above it, one from each row of the header, from the top down. From the path ("Enrolment",
"Class 1-5", "Girls") this module gets the quantity "pupils", the classes 1 to 5, and the facet ("gender", "female").
A facet says which part of a quantity the column gives, so that parts can be added up.

Each word of a label has a tag, which is its sense in any language. Most tags are plain. These are the others:

- FILLER_TAGS: linking words and signs, such as "of". UNKNOWN: a word that is in no list.
- SCHOOL_LEVELS: the phases of schooling, such as "Primary".
- "count": a word such as "No.". "dated": a date or a year. "present": a word such as "Current".
- "norm": a word such as "RTE" or "Norms". "strength": that word, which offices use of both staff and pupils.
- "contract": any teacher who is not regular, such as "Guest" or "Para". "head": a head teacher.
- "other": a word such as "Others" or "Transgender", which is read as a third gender.
- "pupils_or_boys": a word that can mean either, such as Hindi's छात्र. "b" and "g": those letters alone.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from .classes import SCHOOL_LEVELS, classes_in
from .vocabulary import FILLER_TAGS, NUMBER, UNKNOWN, Word, split_words, tags_of

# Each quantity's name is also the tag of the words that state it.
PUPILS = "pupils"
NEEDED = "needed"  # "Required" may mean all the teachers that a school should have, or only those that it lacks
STAFF_QUANTITIES = {"working", "sanctioned", NEEDED, "surplus", "deficit", "surplus_or_deficit"}

# The tags that give a facet: each with its gender, or with the way in which it divides the staff. "rank" here is a
# teacher's grade.
GENDERS = {"male": "male", "boys": "male", "b": "male", "female": "female", "girls": "female", "g": "female"}
STAFF_DIVISIONS = {"regular": "tenure", "contract": "tenure", "head": "rank", "assistant": "rank"}
# Words with these tags never go into `CountHeading.label`, since they say nothing or are recorded in another way.
NOT_IN_LABEL = {
    *STAFF_QUANTITIES,
    *FILLER_TAGS,
    *GENDERS,
    *STAFF_DIVISIONS,
    *(PUPILS, "pupils_or_boys", "teacher", "employee", "posts", "count", "total", "dated", "present"),
    *("strength", "norm", "school", "other"),
}
CLASS_TAGS = {"class", NUMBER, *SCHOOL_LEVELS}

COLUMN_NUMBER_OR_FORMULA = re.compile(
    r"\([^()]*=[^()]*\)"  # (5 = 3 - 4)
    r"|\((col\.?\s*)?[\d\s+*]+\)$"  # (col. 3 + 4)
    r"|\([A-Z]([-+][A-Z])*\)$(?<!\([MFT]\))"  # (A-B), but not the (M), (F) or (T) of male, female and total
)
SIGN_OR_DIFFERENCE = re.compile(r"\(\s*\w{0,2}\s*[-+−]\s*\w{0,2}\s*\)")  # (+), (-) or (3-4)


class CountHeading(NamedTuple):
    """What one heading says about a count. These become the attributes of a `Meaning`."""

    quantity: str = ""  # PUPILS or one of the STAFF_QUANTITIES; empty if the heading does not make it clear
    tags: frozenset[str] = frozenset()  # of the heading's words, without the linking words
    facets: frozenset[tuple[str, str]] = frozenset()  # such as ("gender", "female") and ("tenure", "contract guest")
    classes: frozenset[int] = frozenset()  # the school classes that it speaks of
    label: str = ""  # not a label of the path, but the remaining words, which narrow the count as a subject does


class _RelevantLabels(NamedTuple):
    """The lower labels of a path, which are really about its column."""

    stated_quantity: str  # as `_stated_quantity` gives it
    labels: list[Sequence[Word]]  # the words of each, from the top down


def read_count_heading(path: Sequence[str]) -> CountHeading:
    """Return what a column's path of headings says that it counts."""
    relevant = _relevant_labels(path)
    if relevant is None:
        return CountHeading()
    words = [word for label in relevant.labels for word in label]
    tags = {word.tag for word in words} - FILLER_TAGS
    quantity = relevant.stated_quantity or _implied_quantity(tags)
    if quantity == UNKNOWN:
        return CountHeading(tags=frozenset(tags))
    if quantity == "working" and "posts" in tags and "working" not in tags:
        quantity = ""  # "Teaching posts" may be either those working or those sanctioned.

    # Classes do narrow a count of teachers, as in "Primary teachers". For pupils they are recorded in `classes` alone.
    not_in_label = NOT_IN_LABEL if quantity in STAFF_QUANTITIES else NOT_IN_LABEL | CLASS_TAGS
    remaining_words = " ".join(word.text for word in words if word.tag not in not_in_label).casefold()
    facets = _facets(relevant.labels)
    return CountHeading(quantity, frozenset(tags), facets, _lowest_classes(relevant.labels), label=remaining_words)


def _relevant_labels(path: Sequence[str]) -> _RelevantLabels | None:
    """Climb a path from its lowest label, and stop below any label that belongs to a neighbouring column.

    Where a header has no merged cells, a group's name is copied rightwards, and may go too far. So the lowest label
    that states a quantity decides, and one above it that states another is taken to be a neighbour's.

    Return None if the path cannot be understood: "Surplus" stands over "Deficit" or the reverse, or the label just
    below the clashing one has no words left once its references to other columns are removed.
    """
    quantity = ""
    labels: list[Sequence[Word]] = []
    for label in reversed(path):
        words = _words_without_references(label)
        stated = _stated_quantity({word.tag for word in words})
        if not quantity and stated == PUPILS:
            # In ("Enrolment", "Teachers"), the upper label is a neighbour's too.
            teachers_are_below = any(word.tag == "teacher" for lower_label in labels for word in lower_label)
            if teachers_are_below:
                break
        if quantity and stated not in ("", quantity):
            if {quantity, stated} <= {"surplus", "deficit"} or not labels[0]:
                return None
            break
        quantity = quantity or stated
        labels.insert(0, words)
    return _RelevantLabels(quantity, labels)


def _words_without_references(label: str) -> Sequence[Word]:
    """Return a label's words, without those that refer to other columns.

    Those are a number or a formula, as in "Vacant (5 = 3 - 4)", and the end of "Working against sanctioned posts".
    """
    bare_label = COLUMN_NUMBER_OR_FORMULA.sub("", label)
    tags = tags_of(bare_label)
    if tags & {"surplus", "deficit"}:
        bare_label = SIGN_OR_DIFFERENCE.sub("", bare_label)  # as in "Surplus (+)" and "Vacant (3-4)"
    # In a heading that is not about staff, a number in brackets may be a class.
    words = split_words(bare_label if tags & STAFF_QUANTITIES else label)
    for position, word in enumerate(words):
        if word.tag == "against":
            return words[:position]
    return words


def _stated_quantity(tags: set[str]) -> str:
    """Return the quantity that one label states outright. It is "" if there is none, and UNKNOWN if several clash."""
    stated = tags & STAFF_QUANTITIES
    if stated in ({"surplus", "deficit"}, {"surplus", NEEDED}):  # Next to "Surplus", "Required" means those lacking.
        return "surplus_or_deficit"
    if stated == {"sanctioned", NEEDED}:
        return "sanctioned"
    if len(stated) == 1:
        return stated.pop()
    if stated:
        return UNKNOWN
    if tags & {PUPILS, "pupils_or_boys"}:
        return UNKNOWN if "teacher" in tags else PUPILS
    return ""


def _implied_quantity(tags: set[str]) -> str:
    """Return the quantity that a heading implies without stating it, as "Teachers" and "Boys" do, or else ""."""
    # "Regular" alone counts teachers, but "Regular posts" may be either those working or those sanctioned.
    is_about_teachers = tags & {"teacher", "head", "contract"} or (
        "posts" not in tags and tags & {"regular", "assistant"}
    )
    if is_about_teachers:
        if "norm" not in tags:
            return "working"
        return "sanctioned" if "posts" in tags else NEEDED  # "Teacher posts as per RTE", or "Teachers as per RTE"
    is_strength_of_classes = "strength" in tags and tags & {NUMBER, *SCHOOL_LEVELS}
    if is_strength_of_classes or tags & {"boys", "girls", "class"}:
        return PUPILS
    return NEEDED if "norm" in tags else ""


def _lowest_classes(labels: Sequence[Sequence[Word]]) -> frozenset[int]:
    """Return the classes of the lowest label that speaks of any, as "3" does under "Primary"."""
    for words in reversed(labels):
        classes = classes_in(words)
        if classes:
            return classes
    return frozenset()


def _facets(labels: Sequence[Sequence[Word]]) -> frozenset[tuple[str, str]]:
    """Return the gender, tenure and grade to which the labels narrow a count. A lower label overrides a higher one.

    A label that names both sides, such as "Regular + Contract", narrows nothing.
    """
    facets: dict[str, str] = {}
    for words in labels:
        gender = _gender(words)
        if gender:
            facets["gender"] = gender
        for division in set(STAFF_DIVISIONS.values()):
            dividing_words = [word for word in words if STAFF_DIVISIONS.get(word.tag) == division]
            if len({word.tag for word in dividing_words}) == 1:
                # The spelling is kept too, since "Guest" and "Para" teachers are different parts with the same tag.
                first = dividing_words[0]
                facets[division] = f"{first.tag} {first.text.casefold()}"
    return frozenset(facets.items())


def _gender(words: Sequence[Word]) -> str:
    """Return the one gender that a label names: "male", "female" or "other". Return "" if it names none or both."""
    tags = {word.tag for word in words}
    genders = {GENDERS[tag] for tag in tags if tag in GENDERS}
    if genders == {"female"} and "pupils_or_boys" in tags:
        # Next to "girls", that word means "boys", so the label names both. But a long label that ends in "girls" is
        # like "Number of pupils enrolled, girls".
        ends_by_narrowing = words[-1].tag in GENDERS and len(words) > 3
        if not ends_by_narrowing:
            genders = set()
    if len(genders) == 1:
        return genders.pop()
    return "other" if not genders and "other" in tags else ""
