"""Finds the pupils of classes 1-5 and 6-8. They matter only where sanctioned posts come from the norm."""

from decimal import Decimal
from statistics import median

from schools.norms import rte_norm
from schools.reading.words.classes import BANDS, PRIMARY, UPPER
from schools.reading.words.count_headings import NEEDED
from schools.reading.words.headings import BALANCE_FIELDS, FIELDS
from schools.reading.words.meaning import PUPILS

from .columns import Column, added, agreement, is_sum_of_the_rest
from .staffing import checks_of
from .sums import ways_to_add, ways_to_cover
from .survey import Survey

ALL_PUPILS = "enrolment_1_8"  # read only to check the two parts against


def find_enrolment(survey: Survey) -> None:
    pupils = [column for column in survey.meaning(PUPILS) if not column.meaning.label]
    for field, classes in BANDS.items():
        if not survey.is_answered(field):
            _find_band(survey, field, classes, pupils)
    if survey.layout.subjects or not survey.has("working"):
        return
    found = [field for field in BANDS if field in survey.layout.sums]
    for field in (field for field in BANDS if field not in found):
        _account_for_missing_band(survey, field, found)
    if len(found) == 2 and not any(map(survey.is_answered, BANDS)):
        _check_against_total(survey, pupils)
    if found and not survey.has("sanctioned"):
        _account_for_other_posts(survey)


def _find_band(survey: Survey, field: str, classes: frozenset[int], pupils: list[Column]) -> None:
    if len(exact := [column for column in pupils if column.heading == field]) == 1:
        return survey.take(field, exact)
    ways = ways_to_cover(pupils, classes)
    if not ways:
        return
    survey.take(field, ways[0], checks_of(survey, field, ways[0], ways[1:], about_norm=True))
    groups = {column.path[:-1] for column in ways[0] if len(column.path) > 1 and column.meaning.facets}
    others = [
        column
        for column in survey.meaning(PUPILS)
        if column.path[:-1] in groups and column.meaning.classes <= classes and not column.is_beside
        if not is_sum_of_the_rest(column, [other for other in survey.columns if other.path[:-1] == column.path[:-1]])
    ]
    if others:
        cause = f"{survey.label(others)} may count further pupils. Say which columns make up these classes."
        survey.doubt(field, cause, others, about_norm=True)


def _account_for_missing_band(survey: Survey, field: str, found: list[str]) -> None:
    known = [column for other in found for column in survey.columns_of(other)]
    unused = survey.meaning(PUPILS)
    suspects = [column for column in unused if column.meaning.classes & BANDS[field] and not _counts_things(column)]
    # A total of classes 1-8, or of the school, that is no more than the other band leaves nobody for this one.
    classless = [column for column in unused if not column.meaning.classes and not column.is_beside]
    wholes = ways_to_add([column for column in classless if not column.meaning.label])
    if not (known and wholes and agreement(known, wholes[0]) in (1, None)):
        suspects += classless
        suspects += [column for column in survey.unknown_counts() if found and not _is_like_staff(survey, column)]
        suspects += [column for column in survey.unknown_counts() if column.meaning.classes & BANDS[field]]
    suspects = [column for column in suspects if not (known and agreement(known, [column]) == 1)]
    if suspects and (found or not survey.has(*BALANCE_FIELDS)):
        suspects = sorted({column.index: column for column in suspects}.values(), key=lambda column: column.index)
        name = FIELDS["schools"][field].lower()
        cause = f"{survey.label(suspects)} may hold pupils, but no columns add up to exactly the {name}. "
        survey.doubt(field, cause + "Say which to use, or that there are none.", suspects, about_norm=True)


def _counts_things(column: Column) -> bool:
    """As "Classrooms for classes 6-8" does."""
    return column.is_beside and not column.meaning.tags & {PUPILS, "pupils_or_boys"}


def _check_against_total(survey: Survey, pupils: list[Column]) -> None:
    totals = ways_to_add([column for column in pupils if column.meaning.classes == PRIMARY | UPPER])
    parts = [column for field in BANDS for column in survey.columns_of(field)]
    if totals:
        pairs = zip(added(totals[0]), added(parts), strict=True)
        # A plain "Total" may take in classes that have no column.
        may_be_larger = totals[0][0].path[1:] == () and all((total or 0) >= (sum_ or 0) for total, sum_ in pairs)
        if may_be_larger and (agreement(totals[0], parts) or 0) < 0.8:
            return
        if checks := checks_of(survey, "enrolment_1_5", totals[0], [parts], about_norm=True):
            survey.layout.sums[ALL_PUPILS] = [column.index for column in totals[0]]
            survey.layout.checks[ALL_PUPILS] = checks


def _account_for_other_posts(survey: Survey) -> None:
    """The norm stands in for sanctioned posts only if no column gives them."""
    suspects = [column for column in survey.meaning(NEEDED) if not column.is_beside]
    suspects += [column for column in survey.unknown_counts() if _is_like_posts(survey, column)]
    suspects = [column for column in suspects if not survey.layout.is_clean and not _is_the_norm(survey, column)]
    if suspects:
        cause = f"{survey.label(suspects)} may give the sanctioned posts. Say so, or that no column does: they then "
        survey.doubt("sanctioned", cause + "come from the pupils, by the RTE norm.", suspects)


def _is_like_staff(survey: Survey, column: Column) -> bool:
    numbers, working = ([n for n in added(of) if n is not None] for of in ([column], survey.columns_of("working")))
    return bool(numbers and working) and 0 < median(numbers) <= 3 * median(working) + 3


def _is_like_posts(survey: Survey, column: Column) -> bool:
    """The norm gives every school at least two."""
    is_enough = max(filter(None, column.numbers), default=0) > 1 and 10 * column.numbers.count(Decimal(0)) <= len(
        column.filled
    )
    return _is_like_staff(survey, column) and (is_enough or "posts" in column.meaning.tags)


def _is_the_norm(survey: Survey, column: Column) -> bool:
    bands = [added(survey.columns_of(field)) or [None] * len(column.cells) for field in BANDS]
    rows = [(stated, int(a or 0), int(b or 0)) for stated, a, b in zip(column.numbers, *bands, strict=True) if a or b]
    return any(all(stated == rte_norm(a, b, head).total for stated, a, b in rows) for head in (True, False))
