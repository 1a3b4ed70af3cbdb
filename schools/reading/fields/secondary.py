"""Signs that a school has classes above 8. The norm is not for those, so their teachers would all count as spare."""

import re
from functools import lru_cache

from schools.reading.values import clean_text, number_or_none
from schools.reading.words.classes import BANDS
from schools.reading.words.meaning import PUPILS
from schools.reading.words.vocabulary import NUMBER, UNKNOWN, split_words

from .columns import Column
from .survey import Survey

COUNT, TOTAL, HIGHEST, KIND, DISE_KIND = "count", "total", "highest", "kind", "dise kind"
ABOUT_CLASSES = re.compile(r"(?i)highest|high\W*_?class|class\W*_?(to|range)|up\W*to|^classes|उच्चतम")
ABOUT_KIND = re.compile(r"(?i)cat|type|level|kind|class|श्रेणी|प्रकार|स्तर")
THEIR_TEACHERS = re.compile(r"(?i)(?<![a-z])(pgt|lecturers?)(?![a-z])|प्रवक्ता|व्याख्याता")
HIGH_SCHOOL = re.compile(
    r"(?i)(?<![a-z])(sec(ondary)?|high\s*school|g?hss?|inter(mediate)? college)(?![a-z])|हाई\s*स्कूल|इंटर|(?<!पूर्व )माध्यमिक"
)
DISE_SECONDARY = {3, 5, 6, 7, 8, 10, 11}  # its codes for a school's category


def find_signs_of_secondary(survey: Survey) -> None:
    layout = survey.layout
    if not survey.has(*BANDS) or not survey.has("working") or layout.subjects or survey.is_answered("working"):
        return
    free = [*survey.unused(), *(survey.columns[index] for index in layout.facts.values())]
    checked = {index for check in layout.checks.get("working", ()) for index in check.columns}
    layout.above_8 = [(c.index, how) for c in free + [survey.columns[n] for n in checked] if (how := _how_it_shows(c))]
    # Where other classes have columns of their own, those tell.
    if not any(c.meaning.field == PUPILS and c.meaning.classes - set(range(1, 9)) for c in survey.columns):
        wholes = [c for c in survey.meaning(PUPILS) if c.meaning.is_whole and not c.meaning.classes and c.is_numeric]
        layout.above_8 += [(column.index, TOTAL) for column in wholes]


def _how_it_shows(column: Column) -> str:
    meaning, heading = column.meaning, column.heading
    if ABOUT_CLASSES.search(heading):
        return HIGHEST
    is_of_classes = meaning.field or meaning.tags & {"class", "secondary"} or not meaning.tags - {NUMBER, UNKNOWN}
    if (is_of_classes and meaning.classes & set(range(9, 13))) or THEIR_TEACHERS.search(heading):
        return COUNT if not column.is_beside else ""
    if re.fullmatch(r"(?i)sch(ool)?_?cat(egory)?(_id|_code)?", heading) and column.is_numeric:
        return DISE_KIND
    return KIND if ABOUT_KIND.search(heading) and not column.is_numeric else ""


@lru_cache(maxsize=10_000)
def shows_secondary(how: str, cell: str) -> bool:
    if how == COUNT:
        return bool(number_or_none(cell)) or clean_text(cell).casefold() in ("yes", "y", "true")
    if how == DISE_KIND:
        return number_or_none(cell) in DISE_SECONDARY
    is_a_span = how == HIGHEST or re.search(r"(?i)\b(\d+|[ivx]+)\s*(-|–|to|से)\s*(\d+|[ivx]+)\b", cell)
    is_named = HIGH_SCHOOL.search(cell) is not None
    return is_named or bool(
        is_a_span and any(word.tag == NUMBER and 8 < word.number <= 12 for word in split_words(cell))
    )
