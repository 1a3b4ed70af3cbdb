"""Finds the teachers' points: one column, a total, or the sum of its parts."""

import re

from schools.reading.report import WARNING, SumCheck
from schools.reading.words.vocabulary import NUMBER, UNKNOWN

from .columns import Column, agreement, is_sum_of_the_rest
from .sums import likeliest
from .survey import Survey

OF_SOMETHING_ELSE = re.compile(r"(?i)\b(previous|last|old|c?tet|[bdm]\W*(el\W*)?ed|exam\w*|graduation|degree)\b|%")
TAKEN_AWAY = re.compile(r"deduct|negative|minus|penal|less\b|\(-\)|कटौती|ऋणात्मक|max|अधिकतम|पूर्णांक", re.IGNORECASE)


def find_points(survey: Survey, has_rules: bool = False) -> None:
    columns = survey.meaning("points")
    if survey.is_answered("points"):
        return
    if len(exact := [column for column in columns if column.heading == "points"]) == 1:
        return survey.take("points", exact)
    parts = [column for column in columns if column.meaning.label]
    wholes = likeliest([column for column in columns if not column.meaning.label])
    if any(column.meaning.is_usual for column in wholes):  # beside "Points", "Total Marks" are an examination's
        wholes = [c for c in wholes if c.meaning.is_usual or "marks" not in c.heading.casefold()]
    totals = [column for column in wholes if column.meaning.is_total]
    if not wholes and len(parts) > 2:
        totals = [column for column in parts if is_sum_of_the_rest(column, parts)]
    if len(totals) == 1:
        _take_total(survey, totals[0], [column for column in columns if column is not totals[0]])
    elif len(wholes) > 1:
        survey.ask("points", f'{survey.label(wholes)} could each be "Points". Which is it?')
    elif wholes:
        _take_plain(survey, wholes[0], parts)
    elif parts:
        _take_parts(survey, parts)
    elif not has_rules and (ranks := [c for c in survey.meaning("") if c.is_numeric and _is_a_place_in_a_list(c)]):
        cause = f"No column is headed Points. {survey.label(ranks)} may order the teachers. Give its letter: after a "
        survey.doubt("points", cause + "minus, as -A, where the lowest goes first. Or say that none does.", ranks)
    else:
        _account_for_no_points(survey)
    _account_for_a_later_total(survey)


def _is_a_place_in_a_list(column: Column) -> bool:
    return re.search(r"(?i)seniority|merit|\brank|वरिष्ठता|वरीयता|ज्?य?ेष्ठता", column.heading) is not None


def _account_for_a_later_total(survey: Survey) -> None:
    """As in Total Points, Deduction, Net."""
    if taken := survey.columns_of("points"):
        later = [c for c in survey.unused() if 0 < c.index - taken[-1].index < 5 and c.meaning.tags == {"total"}]
        if later := [column for column in later if column.is_numeric and agreement([column], taken) not in (1, None)]:
            survey.ask("points", f'{survey.label([*taken, *later])} could each be "Points". Which is it?')


def _take_total(survey: Survey, total: Column, parts: list[Column]) -> None:
    parts = [column for column in parts if not column.meaning.is_total]
    share = agreement([total], parts) if len(parts) > 1 else None
    if share is not None and share < 0.5 and total.meaning.tags == {"total"}:
        cause = f"{survey.label(parts)} mostly do not add up to {survey.layout.label(total.index)}."
        return survey.ask("points", f"{cause} Say which columns give the points.")
    is_strict = len(total.path) > 1 or not total.meaning.is_usual
    checks = [SumCheck([column.index for column in parts], is_strict and (share or 1) >= 0.5 and share != 0)]
    survey.take("points", [total], checks if len(parts) > 1 else [])


def _take_plain(survey: Survey, whole: Column, parts: list[Column]) -> None:
    """Bonus points beside "Points" may or may not be counted in them."""
    others = [column for column in parts if _is_a_part(column)]
    if others and (agreement([whole], others) or 0) >= 0.5:
        return survey.take("points", [whole], [SumCheck([column.index for column in others], is_strict=False)])
    survey.take("points", [whole])
    if others:
        cause = f"{survey.label(others)} may give points that {survey.layout.label(whole.index)} leaves out."
        survey.doubt("points", f"{cause} Say which columns make up the points.", others)


def _is_a_part(column: Column) -> bool:
    """Not the marks of an examination, nor an earlier round's points."""
    return not OF_SOMETHING_ELSE.search(column.heading)


def _take_parts(survey: Survey, parts: list[Column]) -> None:
    likely = [column for column in parts if column.meaning.is_usual or _is_a_part(column)]
    if not likely:
        return
    if len(likely) == 1 and likely[0].meaning.is_usual:
        return survey.take("points", likely)
    is_a_group = len({column.path[:-1] for column in parts}) == 1 and len(parts[0].path) > 1
    are_known = all(_is_a_part(column) and UNKNOWN not in column.meaning.tags for column in parts)
    uncertain = survey.unknown_counts() + [
        c for c in survey.meaning("") if c.meaning.tags == {"subset"} and c.is_numeric
    ]
    beside = [c for c in uncertain if parts[0].index - 1 <= c.index <= parts[-1].index + 1]
    is_doubtful = beside or any(TAKEN_AWAY.search(c.heading) or c.meaning.tags & {"total", "rank"} for c in parts)
    if len(parts) > 1 and (is_a_group or are_known) and not is_doubtful:
        return survey.take("points", parts)
    these = sorted(parts + beside, key=lambda column: column.index)
    survey.doubt(
        "points", f"{survey.label(these)} may give the points. Say which add up to them, or that none do.", these
    )


def _account_for_no_points(survey: Survey) -> None:
    vague = {UNKNOWN, NUMBER, "total", "merit", "points_part", "dated", "count"}
    unknown = [column for column in survey.unknown_counts() if column.meaning.tags <= vague]
    if len(unknown) == 1 and unknown[0].meaning.tags - {"total"} == {"points_part"}:  # "Experience" is likely years
        unknown = []
    unreadable = [column for column in survey.meaning("") if "points" in column.meaning.tags and column.filled]
    if suspects := unreadable or unknown:
        cause = f"No column is headed Points. {survey.label(suspects)} may give them. Say so, or that there are none."
        survey.doubt("points", cause, unknown if not unreadable else ())
    elif ranks := [column for column in survey.unknown_counts() if column.meaning.tags & {"rank", "points_part"}]:
        cause = f"{survey.label(ranks)} not taken for points, so every teacher has 0 and ties go by lot."
        survey.report.add(WARNING, "No points", survey.layout.file, cause, survey.layout.header_place)
