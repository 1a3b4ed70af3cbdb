"""Works out what a column holds from its heading alone. A later step corrects that by its neighbours and values.

A header can have several rows, so a column is known by its path: the labels above it, from the top down. The path
("Teachers working", "Male") means the field "working", narrowed to the men.

A usual heading is one that is listed whole for a field, and `field_of_usual_heading` looks it up. `field_of` is looser:
it also allows a second language, or a remark in brackets. Any other heading is judged by the tags of its words.
`count_headings` does that for counts of teachers and pupils, and this module does the rest.

A tag is a word's sense in any language. Most tags are plain. These are the others:

- FILLER_TAGS: linking words and signs, such as "of". UNKNOWN: a word that is in no list.
- "count": a word such as "No.". "dated": a date or a year. "present": a word such as "Current".
- "place": a word such as "GPS" or "Location". "merit": a word such as "Merit", "Priority" or "Transfer".
- "subset": only some of the teachers or pupils, such as "Trained".
- "beside": a matter that the reader has no use for, such as "Labs".
- "points_part": one of the things for which points are given, such as "Seniority" or "Spouse".
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from .classes import BANDS
from .count_headings import PUPILS, STAFF_QUANTITIES, read_count_heading
from .headings import NUMBERED_CHOICE, NUMERIC_FIELDS, field_of, field_of_usual_heading
from .vocabulary import FILLER_TAGS, NUMBER, SUBJECT_NAME, UNKNOWN, Word, split_words, tags_of

HeadingPath = tuple[str, ...]
# These stand in for fields in a Meaning. So do PUPILS, for the pupils of any classes, and NUMBERED_CHOICE, for a column
# such as "Option 2".
CHOICE = "choice"  # a school that a teacher chose; it is also the tag of words such as "option"
COORDINATES = "coordinates"  # latitude and longitude in one cell
QUANTITIES = {*STAFF_QUANTITIES, PUPILS, "points"}  # everything that is counted or added up
# A remark in brackets on a total of points, as in "Total points (A+B)" and "Points (out of 100)".
POINTS_REMARK = re.compile(r"\((?:out of|max\w*)?[\d\s.:+=A-Z]*\)", re.IGNORECASE)


class TextFieldPattern(NamedTuple):
    """One way to recognise a field that is not a quantity. Each list of tags has spaces between them."""

    field: str
    required_tags: str
    optional_tags: str  # a heading with any other tag does not match


_OF_THE_TEACHERS_SCHOOL = "present working teacher employee"  # as in "Teacher's present school"
# The first pattern that matches wins.
TEXT_FIELDS = [
    TextFieldPattern("school_code", "udise", f"school code count name {_OF_THE_TEACHERS_SCHOOL}"),
    TextFieldPattern("school_code", "school code", f"count name {_OF_THE_TEACHERS_SCHOOL}"),
    TextFieldPattern("school_name", "school", f"name {_OF_THE_TEACHERS_SCHOOL}"),
    TextFieldPattern("district", "district", "name school present"),
    TextFieldPattern("block", "block", "name school present"),
    TextFieldPattern("subject", "subject", "name posts teacher"),
    TextFieldPattern(COORDINATES, "latitude longitude", "place school"),
    TextFieldPattern("latitude", "latitude", "place school"),
    TextFieldPattern("longitude", "longitude", "place school"),
    TextFieldPattern(COORDINATES, "place", "school"),
]
# These are tried first, in every file but that of schools.
PEOPLE_FIELDS = [
    TextFieldPattern("employee_id", "employee code", "teacher count name"),
    TextFieldPattern("employee_id", "employee count", "teacher"),
    TextFieldPattern("employee_id", "teacher code", "count name"),
    TextFieldPattern("name", "name", "teacher employee"),
    TextFieldPattern("email", "email", "code teacher employee"),
    TextFieldPattern("mobile", "mobile", "count code teacher employee"),
]


@dataclass(frozen=True)
class Meaning:
    """What one column's heading says."""

    field: str = ""  # a field or one of the QUANTITIES; empty if the heading names neither
    tags: frozenset[str] = frozenset()  # of the heading's words, without the FILLER_TAGS
    facets: frozenset[tuple[str, str]] = frozenset()  # which part of a quantity it is, such as ("gender", "male")
    classes: frozenset[int] = frozenset()  # the classes that it speaks of; for a numbered choice, the number
    label: str = ""  # not a label of the path, but any other words that narrow a quantity, such as a subject
    # Whether the heading as a whole is a usual name of the field. Such a column is preferred to others for that field.
    is_usual: bool = False

    @property
    def is_whole(self) -> bool:
        """Return whether the column gives all of its quantity, and not one gender's or one subject's part of it."""
        return not self.facets and not self.label

    @property
    def is_total(self) -> bool:
        """Return whether the heading has a word such as "Total"."""
        return "total" in self.tags


@lru_cache(maxsize=16384)
def meaning_of(role: str, path: HeadingPath) -> Meaning:
    """Return what a column with this path of headings holds, in a file of this role."""
    if not path:
        return Meaning()
    heading = " ".join(path)
    tags = frozenset(word.tag for word in _words_in(path)) - FILLER_TAGS
    if role == "preferences":
        choice = _choice_meaning(path, tags)
        if choice:
            return choice

    usual_field = field_of_usual_heading(role, heading)
    if usual_field in BANDS:  # BANDS has the two fields for pupils, each with its classes: 1-5 and 6-8.
        return Meaning(PUPILS, tags, classes=BANDS[usual_field], is_usual=True)
    # Even a usual heading for points, such as "Seniority points", may be only one part of them.
    if usual_field and usual_field != "points":
        return Meaning(usual_field, tags, is_usual=True)

    quantity = _quantity_meaning(role, path, tags)
    may_name_a_school = quantity.field == "working" and "school" in tags  # as "Working school" does
    if quantity.field and UNKNOWN not in quantity.tags and not may_name_a_school:
        return replace(quantity, is_usual=bool(usual_field or field_of(role, heading)))

    text_field = _text_field(role, path, tags)
    if text_field:
        return Meaning(text_field, tags, is_usual=field_of(role, path[-1]) == text_field)

    # A heading in two languages may be known by one of them, although it has unknown words in the other.
    field = field_of(role, heading)
    if field in NUMERIC_FIELDS and len(path) == 1 and not quantity.facets:
        return Meaning(PUPILS if field in BANDS else str(field), tags, classes=quantity.classes, is_usual=True)
    # What is left is a doubtful quantity, such as one with an unknown word, or else a heading that names nothing.
    return quantity if quantity.tags else Meaning(tags=tags)


def _words_in(path: HeadingPath) -> list[Word]:
    """Return the words of all the labels in a path."""
    return [word for label in path for word in split_words(label)]


def _quantity_meaning(role: str, path: HeadingPath, tags: frozenset[str]) -> Meaning:
    """Read a heading as a quantity: teachers or pupils in a schools file, or points in a teachers file."""
    if role == "schools":
        count = read_count_heading(path)
        return Meaning(count.quantity, count.tags, count.facets, count.classes, count.label)
    if role == "teachers" and "points" in tags:
        return _points_meaning(path, tags)
    return Meaning()


def _points_meaning(path: HeadingPath, tags: frozenset[str]) -> Meaning:
    """Read a heading that speaks of points. The result's `label` says what they are for, or is empty for all points."""
    general_tags = {"points", "total", "merit", "count", "dated", "teacher", *FILLER_TAGS}
    remark_words: tuple[Word, ...] = ()
    if "total" in tags or NUMBER in tags:
        remark_words = split_words(" ".join(POINTS_REMARK.findall(" ".join(path))))
    narrowing_words = [word for word in _words_in(path) if word.tag not in general_tags and word not in remark_words]
    return Meaning("points", tags, label=" ".join(word.text for word in narrowing_words).casefold())


def _text_field(role: str, path: HeadingPath, tags: frozenset[str]) -> str | None:
    """Return the field that a heading names, among those that are not quantities. Otherwise return None or ""."""
    patterns = TEXT_FIELDS if role == "schools" else PEOPLE_FIELDS + TEXT_FIELDS
    undated_tags = tags - {"dated"}
    for pattern in patterns:
        required = set(pattern.required_tags.split())
        allowed = required | set(pattern.optional_tags.split())
        if required <= undated_tags <= allowed:
            # In a schools file, "School teachers" is a count and not a school's name.
            is_a_count = role == "schools" and pattern.field == "school_name" and tags & {"teacher", "working"}
            return None if is_a_count else pattern.field

    field = field_of(role, " ".join(path))
    if field and field not in NUMERIC_FIELDS:
        return field
    return _field_of_lowest_label(role, path) if len(path) > 1 else None


def _field_of_lowest_label(role: str, path: HeadingPath) -> str | None:
    """Return the text field that a path's last label names by itself, unless the label above changes its sense."""
    tags_above = tags_of(path[-2])
    is_generic = tags_of(path[-1]) - FILLER_TAGS <= {"name", "code", "count"}
    # "Code" under "Cluster" is not the school's, nor "Name" under "Spouse" the teacher's.
    if is_generic and not tags_above & {"school", "teacher", "employee"}:
        return None
    # "District" under "Spouse" or "Preferred" is not the teacher's own.
    if tags_above & {"subset", "points_part", CHOICE}:
        return None
    # In a schools file, "Name" under "Head teacher" is not the school's name.
    if is_generic and "teacher" in tags_above and role == "schools":
        return None
    field = meaning_of(role, path[-1:]).field
    return None if field in QUANTITIES else field


def _choice_meaning(path: HeadingPath, tags: frozenset[str]) -> Meaning | None:
    """Read a heading such as "Option 2" or "Preferred schools" in a file of choices. Return None for any other."""
    numbers = frozenset(word.number for word in _words_in(path) if word.tag == NUMBER)
    if field_of("preferences", " ".join(path)) == NUMBERED_CHOICE:
        return Meaning(NUMBERED_CHOICE, tags, classes=numbers, is_usual=True)
    is_only_about_schools = tags <= {CHOICE, "school", "udise", "code", "name", "count", "merit", NUMBER}
    if not is_only_about_schools:
        return None
    if len(numbers) == 1 and tags & {CHOICE, "school", "udise"}:
        return Meaning(NUMBERED_CHOICE, tags, classes=numbers)
    return Meaning(CHOICE, tags) if CHOICE in tags else None


def names_a_subject(meaning: Meaning) -> bool:
    """Return whether a heading narrows its quantity to a subject. "Maths teachers" does, but "Science labs" does not.

    Later steps use this to find a file's columns for each subject, and to tell them from a whole school's teachers.
    """
    return SUBJECT_NAME in meaning.tags and bool(meaning.label) and not meaning.tags & {"beside", "subset"}
