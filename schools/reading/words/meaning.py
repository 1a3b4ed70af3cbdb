"""What a column's heading says, from its whole path down the header rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from .classes import BANDS, STAGES, classes_in
from .headings import FIGURES, NUMBERED_CHOICE, field_of, spelled
from .vocabulary import NUMBER, SUBJECT_NAME, UNKNOWN, Word, words

Path = tuple[str, ...]
PUPILS, NEEDED, CHOICE, PLACE_IN_ONE = "pupils", "needed", "choice", "coordinates"
STAFF = {"working", "sanctioned", NEEDED, "surplus", "deficit", "surplus_or_deficit"}
QUANTITIES = {*STAFF, PUPILS, "points"}
EMPTY = {"filler", "to", "and", "joined"}
GENDERS = {"male": "male", "boys": "male", "b": "male", "female": "female", "girls": "female", "g": "female"}
AXES = {"regular": "tenure", "contract": "tenure", "head": "rank", "assistant": "rank"}
# A text field by the words it must have, and those it may have as well.
_WHERE_SHE_IS = "present working teacher employee"
TEXT_FIELDS = [
    ("school_code", "udise", f"school code count name {_WHERE_SHE_IS}"),
    ("school_code", "school code", f"count name {_WHERE_SHE_IS}"),
    ("school_name", "school", f"name {_WHERE_SHE_IS}"),
    ("district", "district", "name school present"),
    ("block", "block", "name school present"),
    ("subject", "subject", "name posts teacher"),
    (PLACE_IN_ONE, "latitude longitude", "place school"),
    ("latitude", "latitude", "place school"),
    ("longitude", "longitude", "place school"),
    (PLACE_IN_ONE, "place", "school"),
]
PEOPLE_FIELDS = [
    ("employee_id", "employee code", "teacher count name"),
    ("employee_id", "employee count", "teacher"),
    ("employee_id", "teacher code", "count name"),
    ("name", "name", "teacher employee"),
    ("email", "email", "code teacher employee"),
    ("mobile", "mobile", "count code teacher employee"),
]


@dataclass(frozen=True)
class Meaning:
    field: str = ""  # a text field, or a quantity
    tags: frozenset[str] = frozenset()
    facets: frozenset[tuple[str, str]] = frozenset()  # which part of the quantity: ("gender", "male")
    classes: frozenset[int] = frozenset()
    label: str = ""  # the words that narrow it in some other way: a subject, a cadre, anything unknown
    is_usual: bool = False  # the heading as a whole is a usual name of the field

    @property
    def is_whole(self) -> bool:
        return not self.facets and not self.label

    @property
    def is_total(self) -> bool:
        return "total" in self.tags


@lru_cache(maxsize=16384)
def meaning_of(role: str, path: Path) -> Meaning:
    if not path:
        return Meaning()
    whole = " ".join(path)
    tags = frozenset(word.tag for label in path for word in words(label)) - EMPTY
    usual = spelled(role, whole)
    if role == "preferences" and (choice := _choice(path, tags)):
        return choice
    if usual in BANDS:
        return Meaning(PUPILS, tags, classes=BANDS[usual], is_usual=True)
    if usual and usual != "points":
        return Meaning(usual, tags, is_usual=True)
    figure = _staff_or_pupils(path) if role == "schools" else _points(path) if role == "teachers" else Meaning()
    if figure.field and UNKNOWN not in figure.tags and (figure.field != "working" or "school" not in tags):
        return replace(figure, is_usual=bool(usual or field_of(role, whole)))
    if field := _text_field(role, path, tags):
        return Meaning(field, tags, is_usual=field_of(role, path[-1]) == field)
    # A heading in two languages may be known by one of them.
    if (loose := field_of(role, whole)) in FIGURES and len(path) == 1 and not figure.facets:
        return Meaning(PUPILS if loose in BANDS else str(loose), tags, classes=figure.classes, is_usual=True)
    return figure if figure.tags else Meaning(tags=tags)


def _text_field(role: str, path: Path, tags: frozenset[str]) -> str | None:
    for field, needed, allowed in PEOPLE_FIELDS * (role != "schools") + TEXT_FIELDS:
        if set(needed.split()) <= tags - {"dated"} <= {*needed.split(), *allowed.split()}:
            return None if role == "schools" and field == "school_name" and tags & {"teacher", "working"} else field
    if (whole := field_of(role, " ".join(path))) and whole not in FIGURES:
        return whole
    if len(path) == 1:
        return None
    # "Code" under "Cluster" is not the school's, nor "Name" under "Spouse" the teacher's.
    is_generic = {word.tag for word in words(path[-1])} - EMPTY <= {"name", "code", "count"}
    above = {word.tag for word in words(path[-2])}
    if is_generic and not above & {"school", "teacher", "employee"} or above & {"subset", "points_part", CHOICE}:
        return None
    leaf = meaning_of(role, path[-1:]).field
    return None if leaf in QUANTITIES or is_generic and "teacher" in above and role == "schools" else leaf


def _choice(path: Path, tags: frozenset[str]) -> Meaning | None:
    about_schools = {"school", "udise", "code", "name", "count", "merit", NUMBER}
    numbers = frozenset(word.number for label in path for word in words(label) if word.tag == NUMBER)
    if field_of("preferences", " ".join(path)) == NUMBERED_CHOICE:
        return Meaning(NUMBERED_CHOICE, tags, classes=numbers, is_usual=True)
    if tags <= {CHOICE, *about_schools} and tags & {CHOICE, "school", "udise"} and len(numbers) == 1:
        return Meaning(NUMBERED_CHOICE, tags, classes=numbers)
    return Meaning(CHOICE, tags) if CHOICE in tags and tags <= {CHOICE, *about_schools} else None


def _points(path: Path) -> Meaning:
    found = [word for label in path for word in words(label)]
    tags = frozenset(word.tag for word in found) - EMPTY
    if "points" not in tags:
        return Meaning()
    idle = {"points", "total", "merit", "count", "dated", "teacher", *EMPTY}
    in_brackets = words(" ".join(re.findall(r"\((?:out of|max\w*)?[\d\s.:+=A-Z]*\)", " ".join(path), re.IGNORECASE)))
    is_remark = "total" in tags or NUMBER in tags  # "Total points (A+B)", "Points (out of 100)"
    left = [word for word in found if word.tag not in idle and not (is_remark and word in in_brackets)]
    return Meaning("points", tags, label=" ".join(word.text for word in left).casefold())


def _stated_quantity(tags: set[str]) -> str:
    stated = tags & STAFF
    if stated == {"surplus", "deficit"} or stated == {"surplus", NEEDED}:
        return "surplus_or_deficit"
    if stated == {"sanctioned", NEEDED} or (stated == {NEEDED} and "norm" in tags):
        return "sanctioned" if "sanctioned" in stated else NEEDED
    if len(stated) == 1:
        return stated.pop()
    has_pupils = tags & {PUPILS, "pupils_or_boys"}
    return UNKNOWN if stated or (has_pupils and "teacher" in tags) else PUPILS if has_pupils else ""


def _implied_quantity(tags: set[str]) -> str:
    if tags & {"teacher", "head", "contract"} or ("posts" not in tags and tags & {"regular", "assistant"}):
        return "sanctioned" if "norm" in tags and "posts" in tags else NEEDED if "norm" in tags else "working"
    if tags & {"boys", "girls", "class"} or ("strength" in tags and tags & {NUMBER, *STAGES}):
        return PUPILS
    return NEEDED if "norm" in tags else ""


def _staff_or_pupils(path: Path) -> Meaning:
    """The lowest row that names a quantity decides. A row above it that names another is a neighbour's."""
    quantity, levels = "", list[Sequence[Word]]()
    for label in reversed(path):
        found = _own_words(label)
        here = {word.tag for word in found}
        stated = _stated_quantity(here)
        if not quantity and stated == PUPILS and any(word.tag == "teacher" for level in levels for word in level):
            break
        if quantity and stated not in ("", quantity):
            if {quantity, stated} <= {"surplus", "deficit"} or len(levels[0]) == 0:
                return Meaning()
            break
        quantity = quantity or stated
        levels.insert(0, found)
    found = [word for level in levels for word in level]
    tags = {word.tag for word in found} - EMPTY
    quantity = quantity or _implied_quantity(tags)
    if quantity == "working" and "posts" in tags and "working" not in tags:  # "Teaching posts" may be either
        quantity = ""
    if quantity == UNKNOWN:
        return Meaning(tags=frozenset(tags))

    idle = {*STAFF, PUPILS, "pupils_or_boys", "teacher", "employee", "posts", "count", "total", "dated", "present"}
    idle |= {"strength", "norm", "school", *EMPTY, *GENDERS, *AXES, "other"}
    if quantity not in STAFF:
        idle |= {"class", NUMBER, *STAGES}
    classes = next(filter(None, map(classes_in, reversed(levels))), frozenset())
    narrowing = " ".join(word.text for word in found if word.tag not in idle).casefold()
    return Meaning(quantity, frozenset(tags), _facets(levels), classes, narrowing)


def _own_words(label: str) -> Sequence[Word]:
    """Without a column's number or formula, as in "Vacant (5 = 3 - 4)", and what it is set against."""
    bare = re.sub(r"\([^()]*=[^()]*\)|\((col\.?\s*)?[\d\s+*]+\)$|\([A-Z]([-+][A-Z])*\)$(?<!\([MFT]\))", "", label)
    tags = {word.tag for word in words(bare)}
    if tags & {"surplus", "deficit"}:
        bare = re.sub(r"\(\s*\w{0,2}\s*[-+−]\s*\w{0,2}\s*\)", "", bare)
    found = words(bare if tags & STAFF else label)
    return found[: next((at for at, word in enumerate(found) if word.tag == "against"), len(found))]


def _facets(levels: Sequence[Sequence[Word]]) -> frozenset[tuple[str, str]]:
    """A heading that names both sides, such as "Boys + Girls", is the whole."""
    facets: dict[str, str] = {}
    for level in levels:
        genders = {GENDERS[word.tag] for word in level if word.tag in GENDERS}
        if genders == {"female"} and any(word.tag == "pupils_or_boys" for word in level):
            genders = {"female"} if level[-1].tag in GENDERS and len(level) > 3 else set()
        if len(genders) == 1:
            facets["gender"] = genders.pop()
        elif not genders and any(word.tag == "other" for word in level):
            facets["gender"] = "other"
        for axis in set(AXES.values()):
            named = [word for word in level if AXES.get(word.tag) == axis]
            if len({word.tag for word in named}) == 1:
                facets[axis] = f"{named[0].tag} {named[0].text.casefold()}"
    return frozenset(facets.items())


def names_a_subject(meaning: Meaning) -> bool:
    return SUBJECT_NAME in meaning.tags and bool(meaning.label) and not meaning.tags & {"beside", "subset"}
