"""A table's columns: what each heading says, set right by its neighbours and by the values below it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from schools.reading.values import clean_text, is_blank, is_failed_formula, number_or_none
from schools.reading.words.classes import PRIMARY, UPPER
from schools.reading.words.count_headings import STAFF_QUANTITIES
from schools.reading.words.meaning import PUPILS, QUANTITIES, HeadingPath, Meaning, meaning_of
from schools.reading.words.vocabulary import NUMBER, SUBJECT_NAME, UNKNOWN, known_subject, split_words, tags_of

MALE, FEMALE = ("gender", "male"), ("gender", "female")
NOT_LANGUAGES = {"mathematics", "science", "social science", "physics", "chemistry", "biology", "physical education"}
A_DATE = re.compile(r"'?\d{1,4}\s*[-/.\s]\s*(\d{1,2}|[^\d\s./,-]{2,10})\s*[-/.,\s]\s*\d{2,4}\b|4\d{4}$")
WOMEN_TEACHERS = re.compile("शिक्षिका|अध्यापिका|shikshika|শিক্ষিকা|ಶಿಕ್ಷಕಿ|શિક્ષિકા", re.IGNORECASE)


@dataclass
class Column:
    index: int
    path: HeadingPath
    meaning: Meaning
    cells: list[str]  # of the first rows of data

    @property
    def heading(self) -> str:
        return " / ".join(self.path)

    @cached_property
    def filled(self) -> list[str]:
        return [clean_text(cell) for cell in self.cells if cell and not is_blank(cell)]

    @cached_property
    def numbers(self) -> list[Decimal | None]:
        return [number_or_none(cell) for cell in self.cells]

    @cached_property
    def is_numeric(self) -> bool:
        """True of an empty column too: its numbers may come later."""
        counted = sum(number is not None for number in self.numbers) + sum(map(is_failed_formula, self.filled))
        return 2 * counted >= len(self.filled)

    @cached_property
    def holds_dates(self) -> bool:
        return 2 * sum(bool(A_DATE.match(cell)) for cell in self.filled) > len(self.filled)

    @property
    def is_idle(self) -> bool:
        return not any(self.numbers) and not any(map(is_failed_formula, self.filled))

    @property
    def is_beside(self) -> bool:
        """Known to be about something else."""
        about_else = {"beside", "serial", "code", "udise", "mobile", "latitude", "longitude", "place", "subset", "name"}
        tags = self.meaning.tags
        is_an_identifier = UNKNOWN in tags and re.search(r"(?i)\b(no|number)\W*$", self.heading) is not None
        return bool(tags & about_else) or (bool(self.path) and tags <= {"dated"}) or is_an_identifier

    @cached_property
    def holds_subjects(self) -> bool:
        distinct = set(self.filled[:200])
        named = sum(bool(known_subject(value)) or SUBJECT_NAME in tags_of(value) for value in distinct)
        return bool(distinct) and 2 * named >= len(distinct) and all(len(value.split()) < 5 for value in distinct)

    @property
    def holds_only_languages(self) -> bool:
        """As a school's medium does."""
        return not {known_subject(word.text) for value in self.filled for word in split_words(value)} & NOT_LANGUAGES

    @cached_property
    def could_be_counts(self) -> bool:
        """Not a serial number, a year, a phone number or a measure."""
        numbers = [number for number in self.numbers if number is not None]
        is_serial = len(numbers) > 2 and all(b == a + 1 for a, b in zip(numbers, numbers[1:], strict=False))
        is_years = bool(numbers) and all(1800 <= number <= 2100 for number in numbers)
        is_small = all(abs(number) < 10_000 for number in numbers)
        return (
            self.is_numeric and is_small and not is_years and not (is_serial and (self.index == 0 or numbers[0] == 1))
        )

    def mean(self, **changes: object) -> None:
        self.meaning = replace(self.meaning, **changes)  # type: ignore[arg-type]


def added(columns: Sequence[Column]) -> list[Decimal | None]:
    rows = zip(*(column.numbers for column in columns), strict=True)
    return [sum(filter(None, row), Decimal(0)) if any(n is not None for n in row) else None for row in rows]


def agreement(one: Sequence[Column], other: Sequence[Column]) -> float | None:
    """The share of rows in which two sums are equal, among those that tell."""
    if not one or not other:
        return None
    pairs = [(a, b) for a, b in zip(added(one), added(other), strict=True) if a is not None and b is not None]
    telling = [a == b for a, b in pairs if a or b]
    return sum(telling) / len(telling) if telling else None


def is_sum_of_the_rest(column: Column, group: Sequence[Column]) -> bool:
    """A total, whatever it is headed."""
    rest = [other for other in group if other is not column]
    return len(rest) > 1 and (agreement([column], rest) or 0) > 0.8


def describe_columns(role: str, paths: Sequence[HeadingPath], rows: Sequence[Sequence[str]]) -> list[Column]:
    columns = [
        Column(n, path, meaning_of(role, path), [row[n] if n < len(row) else "" for row in rows])
        for n, path in enumerate(paths)
    ]
    for column in columns:
        # "Head Teacher" over names is no count.
        if column.meaning.field in QUANTITIES and not column.meaning.is_usual and not column.is_numeric:
            column.meaning = Meaning(tags=column.meaning.tags)
    if role == "schools":
        _tell_boys_from_pupils(columns)
        _tell_men_from_teachers(columns)
        _take_bare_classes(columns)
        _tell_third_gender_from_total(columns)
        _attach_bare_genders(columns)
        _drop_shared_qualifiers(columns)
    _attach_bare_totals(columns)
    return columns


def _tell_boys_from_pupils(columns: list[Column]) -> None:
    """छात्र is all pupils, unless छात्रा stands beside it."""
    for column, after in zip(columns, columns[1:], strict=False):
        mine, next_one = column.meaning, after.meaning
        says_it = "pupils_or_boys" in meaning_of("schools", column.path[-1:]).tags
        if says_it and not mine.facets and FEMALE in next_one.facets and mine.classes == next_one.classes:
            column.mean(facets=frozenset({MALE}), is_usual=False)


def _tell_men_from_teachers(columns: list[Column]) -> None:
    """Likewise शिक्षक beside शिक्षिका."""
    for column, after in zip(columns, columns[1:], strict=False):
        mine, next_one = column.meaning, after.meaning
        is_women = WOMEN_TEACHERS.search(after.heading) and not WOMEN_TEACHERS.search(column.heading)
        if is_women and mine.field == next_one.field == "working" and mine.facets <= {MALE} and not mine.is_total:
            column.mean(facets=frozenset({MALE}), is_usual=False)
            after.mean(facets=frozenset({FEMALE}), is_usual=False)


def _take_bare_classes(columns: list[Column]) -> None:
    """I, II, III, IV, V side by side can only be classes."""
    plain = {NUMBER, "b", "g", "male", "female", "total"}
    bare = [c for c in columns if not c.meaning.field and len(c.meaning.classes) == 1 and c.meaning.tags <= plain]
    found = {min(column.meaning.classes) for column in bare}
    bands = [column for column in columns if column.meaning.tags == {NUMBER} and not column.meaning.field]
    bands = bands if [column.meaning.classes for column in bands] == [PRIMARY, UPPER] else []
    has_teachers = any(column.meaning.field == "working" for column in columns)
    for column in bare if found >= {1, 2, 3, 4} or found >= {6, 7, 8} else bands * has_teachers:
        column.mean(field=PUPILS)


def _tell_third_gender_from_total(columns: list[Column]) -> None:
    """In UDISE+, c1_t after c1_b and c1_g is the third gender. Elsewhere T is the total."""
    for column in columns:
        if re.fullmatch(r"(?i)c\d_tg", column.heading):  # and in DISE these are the girls of scheduled tribes
            column.mean(label="tg", tags=column.meaning.tags | {"subset"})
    trios = [
        (boys, girls, third)
        for boys, girls, third in zip(columns, columns[1:], columns[2:], strict=False)
        if re.fullmatch(r"(?i)c(\d+|pp)_t", third.heading) and MALE in boys.meaning.facets
    ]
    if trios and all((agreement([third], [boys, girls]) or 0) < 0.5 for boys, girls, third in trios):
        for *_, third in trios:
            third.mean(facets=frozenset({("gender", "other")}), tags=third.meaning.tags - {"total"})


def _attach_bare_genders(columns: list[Column]) -> None:
    """A plain Male and Female that add up to the teachers beside them are their parts."""
    for male, female in zip(columns, columns[1:], strict=False):
        if (male.meaning.tags, female.meaning.tags) == ({"male"}, {"female"}):
            wholes = [c for c in columns if c.meaning.field == "working" and c.meaning.is_whole]
            if any(agreement([whole], [male, female]) == 1 for whole in wholes):
                male.mean(field="working")
                female.mean(field="working")


def _drop_shared_qualifiers(columns: list[Column]) -> None:
    """What is said of every count alike tells none from another: "Primary Wing" over Sanctioned and Working."""
    staff = [column for column in columns if column.meaning.field in STAFF_QUANTITIES]
    grouped = [column for column in staff if len(column.path) > 1]
    for parent in {column.path[0] for column in grouped}:
        members = [column for column in grouped if column.path[0] == parent]
        rest = [meaning_of("schools", column.path[1:]) for column in members]
        fields = {meaning.field for meaning in rest}
        is_alone = not any(column.meaning.field in fields for column in staff if column not in members)
        above = meaning_of("schools", (parent,))
        is_of_a_part = SUBJECT_NAME in above.tags or (above.facets and len(members) < len(staff))
        if is_alone and not is_of_a_part and fields <= STAFF_QUANTITIES and above.field in ("", "working"):
            for column, meaning in zip(members, rest, strict=True):
                if meaning.field == column.meaning.field:
                    column.meaning = meaning


def _attach_bare_totals(columns: list[Column]) -> None:
    """A plain "Total" belongs to the columns on its left: the fewest that add up to it, or else the nearest run."""
    for total in columns:
        mine = total.meaning
        if mine.field or not mine.is_total or mine.tags & {UNKNOWN, "beside"} or not mine.is_whole or mine.classes:
            continue
        if not total.is_numeric or _totals_parts_elsewhere(columns, total) or not (left := _run_before(columns, total)):
            continue
        parts = [column for column in left if not column.meaning.is_total]
        nearest = left[max((n + 1 for n, column in enumerate(left) if column.meaning.is_total), default=0) :] or parts
        runs = [nearest, parts, *(parts[n:] for n in range(len(parts) - 2, 0, -1))]
        run = next((run for run in runs if len(run) > 1 and (agreement([total], run) or 0) >= 0.5), None)
        if run is None and (len(nearest) < 2 or any(not column.meaning.field for column in nearest)):
            continue
        _make_total(total, run or nearest)


def _totals_parts_elsewhere(columns: list[Column], total: Column) -> bool:
    """Parts that it equals in every row are its own, wherever they stand."""
    for field in ("working", "sanctioned", "points"):
        parts = [column for column in columns if column.meaning.field == field]
        if len(parts) > 1 and not any(part.meaning.is_whole for part in parts) and agreement([total], parts) == 1:
            _make_total(total, parts)
            return True
    return False


def _run_before(columns: list[Column], total: Column) -> list[Column]:
    run, quantity = list[Column](), ""
    for column in reversed(columns[: total.index]):
        field = column.meaning.field
        if field not in (QUANTITIES if not quantity else {quantity}) and (field or not column.could_be_counts):
            break
        quantity = quantity or field
        run.insert(0, column)
    return run if quantity else []


def _make_total(total: Column, run: list[Column]) -> None:
    meanings = [column.meaning for column in run if column.meaning.field]
    if not meanings:
        return
    field = meanings[0].field
    all_known = len(meanings) == len(run)
    if not all_known and field == PUPILS:
        return
    total.mean(
        field=field,
        facets=frozenset.intersection(*(meaning.facets for meaning in meanings)) if all_known else frozenset(),
        classes=frozenset().union(*(m.classes for m in meanings)) if all(m.classes for m in meanings) else frozenset(),
        label=meanings[0].label if all_known and len({meaning.label for meaning in meanings}) == 1 else "",
    )
    for column in run:
        if not column.meaning.field:
            column.mean(field=field, label=column.heading.casefold() or "?")
