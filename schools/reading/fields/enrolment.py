"""Finds the columns of a schools file that give the pupils of classes 1-5 and of classes 6-8.

These two ranges of classes are the *bands*, and `BANDS` maps the field of each to its classes. Pupils matter only
where sanctioned posts come from the norm, so most questions here have `about_norm=True`. If the file has a column of
sanctioned posts, such a question is asked only when a row leaves that column blank.

This is one step of `layout.fill_layout`, after `staffing`. Its `builder` holds the columns assigned so far, and the
clerk's questions. `builder.has_column_or_question` says whether any of the fields has a column or a question.
`builder.ask_if_it_matters` also holds a question back while the columns that it is about have only zeros and blanks.
`builder.label` names columns for a message, as in "Columns C (Male) and D (Female)".

A *way* is a list of columns that add up to one number, and ways are listed shortest first. A *check* is a further way,
with which each row is compared. Comparisons such as `always_equal` use only the first rows of data.

A column's `path` is its text in each row of the header, so `path[:-1]` names its group. Its `meaning` is what that
heading says: `classes` are the classes named, `tags` are the kinds of word, and `facets` narrow it to boys or girls.
A column `is_unrelated` if it is about something else, such as rooms, or about only some pupils, such as repeaters.
"""

from decimal import Decimal
from statistics import median

from schools.norms import rte_norm
from schools.reading.words.classes import BANDS, PRIMARY, UPPER
from schools.reading.words.count_headings import NEEDED
from schools.reading.words.headings import BALANCE_FIELDS, FIELDS
from schools.reading.words.meaning import PUPILS

from .columns import (
    NEARLY_ALL_ROWS,
    Column,
    always_equal,
    indexes_of,
    left_to_right,
    never_differ,
    row_sums,
    share_of_equal_rows,
)
from .figures import make_checks
from .layout_builder import LayoutBuilder
from .sums import ways_to_add, ways_to_cover

ALL_PUPILS = "enrolment_1_8"  # the key of a total that is read only to check the two bands against


def find_enrolment(builder: LayoutBuilder) -> None:
    """Assign the columns of both bands, and ask about other columns that could change what the norm gives."""
    # A label narrows a heading in some way that cannot be added up, as in "SC Students".
    pupils = [column for column in builder.unused_columns_for(PUPILS) if not column.meaning.label]
    for field, classes in BANDS.items():
        if not builder.is_answered(field) and not builder.assign_exactly_named(field, pupils):
            _find_band(builder, field, classes, pupils)
    has_columns_for_each_subject = bool(builder.layout.subjects)
    if has_columns_for_each_subject or not builder.has_column_or_question("working"):
        return  # The norm is only ever compared with a whole school's teachers.

    found_bands = [field for field in BANDS if field in builder.layout.sums]  # `sums` has each figure's columns.
    for field in BANDS:
        if field not in found_bands:
            _ask_about_missing_band(builder, field, found_bands)
    if len(found_bands) == 2 and not any(map(builder.is_answered, BANDS)):
        _check_bands_against_total(builder, pupils)
    if found_bands and not builder.has_column_or_question("sanctioned"):
        _ask_about_possible_posts(builder)


def _find_band(builder: LayoutBuilder, field: str, classes: frozenset[int], pupils: list[Column]) -> None:
    """Assign to one band the fewest columns of `pupils` that cover exactly its classes, if any do."""
    ways = ways_to_cover(pupils, classes)
    if not ways:
        return
    best_way, *other_ways = ways
    # Each other way becomes a check. If one disagrees in most rows, the clerk may be asked about it instead.
    checks = make_checks(builder, field, best_way, other_ways, about_norm=True)
    builder.assign(field, best_way, checks)


def _ask_about_missing_band(builder: LayoutBuilder, field: str, found_bands: list[str]) -> None:
    """Ask about columns that may hold the pupils of a band that has none, such as "Class 6-7" or "Total Students"."""
    suspects = _may_hold_band(builder, field, found_bands)
    # A file that states a surplus or a deficit (BALANCE_FIELDS) needs no pupils. But once one band is found, the norm
    # may be worked out from it, and would be too low without the other.
    if suspects and (found_bands or not builder.has_column_or_question(*BALANCE_FIELDS)):
        name = FIELDS["schools"][field].lower()
        cause = f"{builder.label(suspects)} may hold pupils, but no columns add up to exactly the {name}. "
        cause += "Which columns give them, if any?"
        builder.ask_if_it_matters(field, cause, suspects, about_norm=True)


def _may_hold_band(builder: LayoutBuilder, field: str, found_bands: list[str]) -> list[Column]:
    """Return the unused columns that may count pupils of the missing band `field`, from left to right."""
    classes = BANDS[field]
    other_band = [column for band in found_bands for column in builder.columns_of(band)]
    unused = builder.unused_columns_for(PUPILS)
    suspects = [column for column in unused if column.meaning.classes & classes and not _counts_things(column)]

    classless = [column for column in unused if not column.meaning.classes and not column.is_unrelated]
    school_totals = ways_to_add([column for column in classless if not column.meaning.label])
    # A total for the school that is no more than the other band leaves nobody for this one.
    other_band_is_everyone = other_band and school_totals and never_differ(other_band, school_totals[0])
    if not other_band_is_everyone:
        suspects += classless
        for column in builder.unknown_counts():
            # A count of unknown things may be pupils if it names these classes, or if it is too large for staff.
            if column.meaning.classes & classes or (found_bands and not _is_staff_sized(builder, column)):
                suspects.append(column)

    distinct = {column.index: column for column in suspects}
    # A column that always equals the other band is only that band's total.
    return left_to_right([column for column in distinct.values() if not always_equal(other_band, [column])])


def _counts_things(column: Column) -> bool:
    """Return whether the column names classes but counts something other than pupils, as "Rooms for classes 6-8"."""
    # "pupils_or_boys" is the tag of a word that can mean either, such as Hindi's छात्र.
    return column.is_unrelated and not column.meaning.tags & {PUPILS, "pupils_or_boys"}


def _check_bands_against_total(builder: LayoutBuilder, pupils: list[Column]) -> None:
    """Have the two bands of each row checked against a total of classes 1-8, if `pupils` hold one."""
    ways = ways_to_add([column for column in pupils if column.meaning.classes == PRIMARY | UPPER])
    if not ways:
        return
    total = ways[0]
    bands = [column for field in BANDS for column in builder.columns_of(field)]
    pairs = zip(row_sums(total), row_sums(bands), strict=True)
    is_never_smaller = all((stated or 0) >= (sum_of_bands or 0) for stated, sum_of_bands in pairs)
    is_in_a_group = len(total[0].path) > 1
    if not is_in_a_group and is_never_smaller and (share_of_equal_rows(total, bands) or 0) < NEARLY_ALL_ROWS:
        return  # A plain "Total" may take in classes that have no column.
    # If most rows disagree, this gives no check, and asks the clerk about the first band instead.
    checks = make_checks(builder, "enrolment_1_5", total, [bands], about_norm=True)
    if checks:
        builder.layout.sums[ALL_PUPILS] = indexes_of(total)
        builder.layout.checks[ALL_PUPILS] = checks


def _ask_about_possible_posts(builder: LayoutBuilder) -> None:
    """Ask about columns that may be the sanctioned posts, such as "Required" or an unknown column of small numbers.

    The norm stands in for the sanctioned posts only if no column gives them.
    """
    if builder.layout.is_clean:  # The file is headed with the fields' exact names, so it has said what it holds.
        return
    # NEEDED is the meaning of a heading such as "Required".
    suspects = [column for column in builder.unused_columns_for(NEEDED) if not column.is_unrelated]
    suspects += [column for column in builder.unknown_counts() if _looks_like_posts(builder, column)]
    suspects = [column for column in suspects if not _equals_the_norm(builder, column)]
    if suspects:
        cause = f"{builder.label(suspects)} may give the sanctioned posts. Which column does? If none does, they "
        builder.ask_if_it_matters("sanctioned", cause + "come from the pupils, by the RTE norm.", suspects)


def is_staff_sized(column: Column, staff: list[Column]) -> bool:
    """Return whether the column's typical number is at most about three times that of these columns of `staff`."""
    numbers = [number for number in column.numbers if number is not None]
    totals = [number for number in row_sums(staff) if number is not None]
    return bool(numbers and totals) and median(numbers) <= 3 * median(totals) + 3


def _is_staff_sized(builder: LayoutBuilder, column: Column) -> bool:
    """Return whether the column's typical number is above zero, and is near the teachers working."""
    numbers = [number for number in column.numbers if number is not None]
    return is_staff_sized(column, builder.columns_of("working")) and median(numbers) > 0


def _looks_like_posts(builder: LayoutBuilder, column: Column) -> bool:
    """Return whether the column's numbers could be sanctioned posts.

    The norm gives every school at least two. So unless the heading speaks of posts, some number must be above 1, and
    at most a tenth of them may be zero.
    """
    # `numbers` has each cell's number or None, and `filled` has the cells that are not blank.
    goes_above_one = max(filter(None, column.numbers), default=0) > 1
    is_seldom_zero = 10 * column.numbers.count(Decimal(0)) <= len(column.filled)
    return _is_staff_sized(builder, column) and ((goes_above_one and is_seldom_zero) or "posts" in column.meaning.tags)


def _equals_the_norm(builder: LayoutBuilder, column: Column) -> bool:
    """Return whether the column just repeats the norm in every row with pupils, with or without the head teacher."""
    empty_band = [None] * len(column.cells)
    bands = [row_sums(builder.columns_of(field)) or empty_band for field in BANDS]
    rows = []
    for stated, primary, upper in zip(column.numbers, *bands, strict=True):
        if primary or upper:
            rows.append((stated, int(primary or 0), int(upper or 0)))
    for with_head_teacher in (True, False):
        if all(stated == rte_norm(primary, upper, with_head_teacher).total for stated, primary, upper in rows):
            return True
    return False
