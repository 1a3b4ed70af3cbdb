"""One column of a table as the search for a layout sees it, and ways to compare the numbers of several columns.

A column holds only a sample, the first few hundred rows of data. Every judgement here is about that sample.

What its heading says is in `column.meaning` (see `words.meaning`). For "Working / Maths / Male" that is:
    field    "working", the thing that the column gives
    tags     the kinds of word in the heading: "working", "subject_name" and "male"
    facets   which standard part of the field it counts: ("gender", "male")
    label    any other words that narrow the field: "maths"
    classes  the school classes that it names, here none
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import pairwise

from schools.reading.values import clean_text, is_blank, is_failed_formula, number_or_none
from schools.reading.words.meaning import HeadingPath, Meaning
from schools.reading.words.vocabulary import SUBJECT_NAME, UNKNOWN, known_subject, split_words, tags_of

NO_FIELD = ""  # the `meaning.field` of a heading that was not recognised
UNRELATED_TAG = "beside"  # the vocabulary's tag for words such as Rooms, Toilets and Salary
# A heading with any of these tags counts neither all teachers nor all pupils. "subset" is the tag of words that
# pick out some people, such as "Trained" or "SC" (scheduled caste). "place" is that of "GPS" or "Location".
TAGS_OF_OTHER_THINGS = {
    UNRELATED_TAG,
    "serial",
    "code",
    "udise",
    "mobile",
    "latitude",
    "longitude",
    "place",
    "subset",
    "name",
}
ENDS_IN_NUMBER = re.compile(r"(?i)\b(no|number)\W*$")  # as in "Khata No."
NON_LANGUAGE_SUBJECTS = {
    "mathematics",
    "science",
    "social science",
    "physics",
    "chemistry",
    "biology",
    "physical education",
}
# Such as 07/04/2012, 2012-04-07 or 7 Apr 2012, or a spreadsheet's own number for a day, such as 41006.
A_DATE = re.compile(r"'?\d{1,4}\s*[-/.\s]\s*(\d{1,2}|[^\d\s./,-]{2,10})\s*[-/.,\s]\s*\d{2,4}\b|4\d{4}$")
EARLIEST_YEAR = 1800
LATEST_YEAR = 2100
TOO_LARGE_FOR_A_COUNT = 10_000
MOST_WORDS_IN_A_SUBJECT = 4
CELLS_SEARCHED_FOR_SUBJECTS = 200
NEARLY_ALL_ROWS = 0.8  # as a share of the sample


@dataclass
class Column:
    """One column, with what its heading means and a sample of its cells."""

    index: int  # counted from 0
    path: HeadingPath  # its text in each row of the header, from the top: ("Working", "Male")
    meaning: Meaning
    cells: list[str]  # those in the first rows of data

    @property
    def heading(self) -> str:
        """Return the whole heading on one line, as in "Working / Male"."""
        return " / ".join(self.path)

    @cached_property
    def filled(self) -> list[str]:
        """Return the text of the cells that are not blank. A dash or "NA" counts as blank."""
        return [clean_text(cell) for cell in self.cells if cell and not is_blank(cell)]

    @cached_property
    def numbers(self) -> list[Decimal | None]:
        """Return the number in each cell, or None for a cell that holds no number."""
        return [number_or_none(cell) for cell in self.cells]

    @cached_property
    def is_numeric(self) -> bool:
        """Return whether at least half of the filled cells are numbers or failed formulas, such as #N/A.

        This is true of an empty column too, because its numbers may come after the sample.
        """
        numbers = sum(number is not None for number in self.numbers)
        failed_formulas = sum(map(is_failed_formula, self.filled))
        return 2 * (numbers + failed_formulas) >= len(self.filled)

    @cached_property
    def holds_dates(self) -> bool:
        """Return whether most of the filled cells look like dates."""
        dates = sum(bool(A_DATE.match(cell)) for cell in self.filled)
        return 2 * dates > len(self.filled)

    @property
    def counts_nothing(self) -> bool:
        """Return whether the sample has no number other than zero, and no failed formula (#N/A) that might hide one."""
        return not any(self.numbers) and not any(map(is_failed_formula, self.filled))

    @property
    def is_unrelated(self) -> bool:
        """Return whether the heading is known to be about something else than the counts that the reader needs.

        Examples are "Classrooms", "Sl. No.", "Trained Teachers", a bare "2024-25" and "Khata No.".
        """
        tags = self.meaning.tags
        is_only_a_date = bool(self.path) and tags <= {"dated"}  # the tag of a date, a year or "as on"
        # UNKNOWN is the tag of a word that is in no list, as "Khata" is.
        is_an_identifier = UNKNOWN in tags and ENDS_IN_NUMBER.search(self.heading) is not None
        return bool(tags & TAGS_OF_OTHER_THINGS) or is_only_a_date or is_an_identifier

    @cached_property
    def holds_subjects(self) -> bool:
        """Return whether all the values are short, and at least half of the distinct ones name a subject."""
        distinct = set(self.filled[:CELLS_SEARCHED_FOR_SUBJECTS])
        # A value counts if the whole of it is a listed subject, or if one of its words is.
        subjects = [value for value in distinct if known_subject(value) or SUBJECT_NAME in tags_of(value)]
        are_short = all(len(value.split()) <= MOST_WORDS_IN_A_SUBJECT for value in distinct)
        return bool(distinct) and 2 * len(subjects) >= len(distinct) and are_short

    @property
    def holds_only_languages(self) -> bool:
        """Return whether no cell names a subject such as Maths or Science.

        A column of only Hindi, English and Urdu may be the school's medium of teaching, and not a subject.
        """
        subjects = {known_subject(word.text) for value in self.filled for word in split_words(value)}
        return subjects.isdisjoint(NON_LANGUAGE_SUBJECTS)

    @cached_property
    def could_be_counts(self) -> bool:
        """Return whether the column is numeric, and is not serial numbers, years or large numbers such as phones."""
        numbers = [number for number in self.numbers if number is not None]
        goes_up_by_one = len(numbers) > 2 and all(later == earlier + 1 for earlier, later in pairwise(numbers))
        # Counts may rise by one by chance, so serial numbers must also stand first or start from 1.
        is_serial = goes_up_by_one and (self.index == 0 or numbers[0] == 1)
        is_years = bool(numbers) and all(EARLIEST_YEAR <= number <= LATEST_YEAR for number in numbers)
        is_small = all(abs(number) < TOO_LARGE_FOR_A_COUNT for number in numbers)
        return self.is_numeric and is_small and not is_years and not is_serial

    def revise_meaning(self, **changes: object) -> None:
        """Change these attributes of the column's meaning, to correct the first reading of its heading."""
        self.meaning = replace(self.meaning, **changes)  # type: ignore[arg-type]


def indexes_of(columns: Sequence[Column]) -> list[int]:
    """Return the index of each column."""
    return [column.index for column in columns]


def left_to_right(columns: Sequence[Column]) -> list[Column]:
    """Return the columns sorted as they stand in the table."""
    return sorted(columns, key=lambda column: column.index)


def row_sums(columns: Sequence[Column]) -> list[Decimal | None]:
    """Return the sum of these columns in each row of the sample, or None for a row in which none has a number."""
    sums: list[Decimal | None] = []
    for numbers in zip(*(column.numbers for column in columns), strict=True):
        has_a_number = any(number is not None for number in numbers)
        sums.append(sum(filter(None, numbers), Decimal(0)) if has_a_number else None)
    return sums


def share_of_equal_rows(one: Sequence[Column], other: Sequence[Column]) -> float | None:
    """Return the share of rows, from 0 to 1, in which the columns `one` add up to the same as the columns `other`.

    A row proves nothing if either side is empty or both are zero, so it is not counted. If no row is left, return None.
    """
    if not one or not other:
        return None
    pairs = zip(row_sums(one), row_sums(other), strict=True)
    filled_pairs = [(left, right) for left, right in pairs if left is not None and right is not None]
    are_equal = [left == right for left, right in filled_pairs if left or right]
    return sum(are_equal) / len(are_equal) if are_equal else None


def always_equal(one: Sequence[Column], other: Sequence[Column]) -> bool:
    """Return whether the two sums are equal in every row that can be compared, and there is such a row."""
    return share_of_equal_rows(one, other) == 1


def mostly_equal(one: Sequence[Column], other: Sequence[Column]) -> bool:
    """Return whether the two sums are equal in at least half of the rows that can be compared, and there are some."""
    return (share_of_equal_rows(one, other) or 0) >= 0.5


def never_differ(one: Sequence[Column], other: Sequence[Column]) -> bool:
    """Return whether no row shows the two sums to differ. This is also true if no row can be compared."""
    return share_of_equal_rows(one, other) in (1, None)


def is_sum_of_the_rest(column: Column, group: Sequence[Column]) -> bool:
    """Return whether the column is the total of two or more others of the group, whatever its heading says."""
    rest = [other for other in group if other is not column]
    return len(rest) > 1 and (share_of_equal_rows([column], rest) or 0) > NEARLY_ALL_ROWS
