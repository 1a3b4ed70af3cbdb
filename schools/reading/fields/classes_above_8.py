"""Finds the columns of a schools file that can show whether a school has classes above 8.

The norm is for classes 1-8 alone. If it were applied to a high school, the teachers of the higher classes would all
count as surplus. So `layout.fill_layout` lists such columns in `layout.above_8`, each with the way in which it shows
higher classes. `rows.row_filter` later looks at them in each row, and asks the clerk about the schools that have any.

A column's `meaning` is what its heading says. `field` is what it counts, if that is known, and `classes` are the
classes that it names. `tags` are the kinds of word in it, with UNKNOWN for a word that is in no list. `is_whole` says
that it is not narrowed to a part, such as the girls. A column `is_unrelated` if it is about rooms, salaries or the
like.
"""

import re
from functools import lru_cache

from schools.reading.values import clean_text, number_or_none
from schools.reading.words.classes import BANDS
from schools.reading.words.meaning import PUPILS
from schools.reading.words.vocabulary import NUMBER, UNKNOWN, split_words

from .answers import ABOVE_8
from .columns import Column
from .layout_builder import LayoutBuilder

# The ways in which a column can show higher classes.
BY_COUNT = "count"  # "Enrolment 9-10" or "PGT" is not zero
BY_TOTAL = "total"  # "Total Students" is more than the pupils of classes 1-8
BY_HIGHEST_CLASS = "highest"  # "Highest Class" is 10
BY_KIND = "kind"  # "School Type" is "High School" or "I-X"
BY_DISE_CATEGORY = "dise kind"  # "sch_category" is one of DISE_SECONDARY_CATEGORIES

CLASSES_1_TO_8 = set(range(1, 9))
CLASSES_9_TO_12 = set(range(9, 13))
HIGHEST_CLASS_HEADING = re.compile(r"(?i)highest|high\W*_?class|class\W*_?(to|range)|up\W*to|^classes|उच्चतम")
KIND_OF_SCHOOL_HEADING = re.compile(r"(?i)cat|type|level|kind|class|श्रेणी|प्रकार|स्तर")
# Post-graduate teachers and lecturers teach only the higher classes.
SECONDARY_TEACHERS_HEADING = re.compile(r"(?i)(?<![a-z])(pgt|lecturers?)(?![a-z])|प्रवक्ता|व्याख्याता")
DISE_CATEGORY_HEADING = re.compile(r"(?i)sch(ool)?_?cat(egory)?(_id|_code)?")
# The categories of school that have higher classes, as DISE, the national database of schools, numbers them.
DISE_SECONDARY_CATEGORIES = {3, 5, 6, 7, 8, 10, 11}
# Names for a high school. पूर्व माध्यमिक is left out, since it means upper primary.
HIGH_SCHOOL = re.compile(
    r"(?i)(?<![a-z])(sec(ondary)?|high\s*school|g?hss?|inter(mediate)? college)(?![a-z])|हाई\s*स्कूल|इंटर|(?<!पूर्व )माध्यमिक"
)
RANGE_OF_CLASSES = re.compile(r"(?i)\b(\d+|[ivx]+)\s*(-|–|to|से)\s*(\d+|[ivx]+)\b")  # as "1-10" or "VI to XII"


def find_signs_of_classes_above_8(builder: LayoutBuilder) -> None:
    """List in `layout.above_8` the columns that may show higher classes, if the norm could be applied to this file.

    If the clerk has said which columns give the teachers working, those are trusted to be for classes 1-8, unless she
    has also said to leave out the schools with higher classes.
    """
    layout = builder.layout
    # The norm needs pupils (BANDS are their two fields) and the whole school's teachers, not counted by subject.
    # A field about which the clerk is being asked counts too, since her answer may give it a column.
    may_use_norm = (
        builder.has_column_or_question(*BANDS) and builder.has_column_or_question("working") and not layout.subjects
    )
    is_trusted = builder.is_answered("working") and layout.answers.get(ABOVE_8) != "skip"
    if not may_use_norm or is_trusted:
        return
    # The columns that the rules read do not count as unused, but one such as "School Type" can still be a sign.
    rule_columns = [builder.columns[index] for index in layout.facts.values()]
    # A check lists columns that should add up to the teachers working. One of them may be "PGT".
    indexes_in_checks = {index for check in layout.checks.get("working", ()) for index in check.columns}
    parts_of_working = [builder.columns[index] for index in indexes_in_checks]
    layout.above_8 = []
    for column in builder.unused_columns() + rule_columns + parts_of_working:
        if how := _how_it_shows_secondary(column):
            layout.above_8.append((column.index, how))

    # A total of pupils that exceeds classes 1-8 is a sign only if no other class has a column. Such a column would
    # explain the excess, and the loop above has already listed it if its class is above 8.
    pupils = [column for column in builder.columns if column.meaning.field == PUPILS]
    if all(column.meaning.classes <= CLASSES_1_TO_8 for column in pupils):
        for column in builder.unused_columns_for(PUPILS):
            if column.meaning.is_whole and not column.meaning.classes and column.is_numeric:
                layout.above_8.append((column.index, BY_TOTAL))


def _how_it_shows_secondary(column: Column) -> str:
    """Return the way in which this column can show higher classes, or "" if it cannot."""
    meaning = column.meaning
    heading = column.heading
    if HIGHEST_CLASS_HEADING.search(heading):
        return BY_HIGHEST_CLASS
    # The 9 is a class in "Students 9", "Class 9" and a bare "9", but not in "Ward 9".
    numbers_are_classes = meaning.field or meaning.tags & {"class", "secondary"} or meaning.tags <= {NUMBER, UNKNOWN}
    if (numbers_are_classes and meaning.classes & CLASSES_9_TO_12) or SECONDARY_TEACHERS_HEADING.search(heading):
        return "" if column.is_unrelated else BY_COUNT
    if DISE_CATEGORY_HEADING.fullmatch(heading) and column.is_numeric:
        return BY_DISE_CATEGORY
    if KIND_OF_SCHOOL_HEADING.search(heading) and not column.is_numeric:
        return BY_KIND
    return ""


@lru_cache(maxsize=10_000)
def shows_secondary(how: str, cell: str) -> bool:
    """Return whether the cell shows that its school has classes above 8.

    `how` is the BY_ constant for its column. It is never BY_TOTAL, for which the caller needs the rest of the row.
    """
    if how == BY_COUNT:
        return bool(number_or_none(cell)) or clean_text(cell).casefold() in ("yes", "y", "true")
    if how == BY_DISE_CATEGORY:
        return number_or_none(cell) in DISE_SECONDARY_CATEGORIES
    if HIGH_SCHOOL.search(cell):
        return True
    if how == BY_HIGHEST_CLASS or RANGE_OF_CLASSES.search(cell):
        # `split_words` reads Roman numerals as numbers too.
        return any(word.tag == NUMBER and word.number in CLASSES_9_TO_12 for word in split_words(cell))
    return False
