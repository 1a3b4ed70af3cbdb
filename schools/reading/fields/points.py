"""Finds the columns of a teachers file that give the points: one column, a total, or the sum of several parts.

A *whole* is headed like "Points" or "Total Marks". A *part* has further words, as in "Service Points", which are in
its `meaning.label`. A heading's `meaning.tags` are the kinds of word in it, and "points_part" is the tag of words such
as Service, Spouse and Experience. `is_usual` says that the whole heading is a well-known name for the points.

This is one step of `layout.fill_layout`. Its `builder` holds the columns assigned so far, and the clerk's questions.
`builder.ask_if_it_matters` holds a question back while the columns that it is about have only zeros and blanks.
`builder.unknown_counts` are the unused columns of numbers whose headings do not say what they count.

A column's `path` is its text in each row of the header, so `path[:-1]` names its group. A heading that is not
recognised means NO_FIELD, and a word that is in no list has the tag UNKNOWN. Comparisons such as `mostly_equal` are of
two sums of columns, in each of the first rows of data. A `SumCheck` has every row compared later. If it is strict, a
row that differs is an error, and otherwise a warning.
"""

import re

from schools.reading.report import Offer, SumCheck
from schools.reading.words.vocabulary import NUMBER, UNKNOWN

from .answers import reference_to
from .columns import (
    NO_FIELD,
    Column,
    indexes_of,
    is_sum_of_the_rest,
    mostly_equal,
    share_of_equal_rows,
)
from .layout_builder import LayoutBuilder
from .sums import likeliest

# Headings of an earlier round's points, or of the marks of an examination such as the TET (Teacher Eligibility Test).
NOT_THIS_ROUNDS_POINTS = re.compile(r"(?i)\b(previous|last|old|c?tet|[bdm]\W*(el\W*)?ed|exam\w*|graduation|degree)\b|%")
# Headings of points that must not be added: a deduction, or the most that can be had.
DEDUCTION_OR_MAXIMUM = re.compile(
    r"deduct|negative|minus|penal|less\b|\(-\)|कटौती|ऋणात्मक|max|अधिकतम|पूर्णांक", re.IGNORECASE
)
PLACE_IN_A_LIST = re.compile(r"(?i)seniority|merit|\brank|वरिष्ठता|वरीयता|ज्?य?ेष्ठता")  # as "Seniority No."


def find_points(builder: LayoutBuilder, has_rules: bool = False) -> None:
    """Assign the columns that give the points, or ask which they are.

    `has_rules` says that a rules file reads columns of this file, so that it may well have no points of its own.
    """
    if builder.is_answered("points"):  # The clerk has named the columns, or said that there are none.
        return
    columns = builder.unused_columns_for("points")  # the unassigned columns that are headed like a whole or a part
    if builder.assign_exactly_named("points", columns):
        return

    parts = [column for column in columns if column.meaning.label]
    wholes = _likeliest_wholes(columns)
    totals = [column for column in wholes if column.meaning.is_total]  # those with a word such as "Total"
    if not wholes and len(parts) > 2:
        # No heading claims to be all the points, but the numbers may show that one is.
        totals = [column for column in parts if is_sum_of_the_rest(column, parts)]

    if len(totals) == 1:
        _assign_total(builder, totals[0], [column for column in columns if not column.meaning.is_total])
    elif len(wholes) > 1:
        builder.ask("points", f'{builder.label(wholes)} could each be "Points". Which is it?')
    elif wholes:
        _assign_plain_points(builder, wholes[0], parts)
    elif parts:
        _assign_sum_of_parts(builder, parts)
    else:
        _ask_about_missing_points(builder, has_rules)


def _likeliest_wholes(columns: list[Column]) -> list[Column]:
    """Return the columns that could each be all the points. Next to "Points", "Total Marks" are an examination's."""
    # `likeliest` drops copies, and passes over columns that are dated or all zero if there are others.
    wholes = likeliest([column for column in columns if not column.meaning.label])
    if any(column.meaning.is_usual for column in wholes):
        return [column for column in wholes if column.meaning.is_usual or "marks" not in column.heading.casefold()]
    return wholes


def _assign_total(builder: LayoutBuilder, total: Column, columns: list[Column]) -> None:
    """Assign a total, and have each row checked against its parts, which are the other `columns`.

    If the heading is a bare "Total" and the parts mostly do not add up to it, it may be of something else, so ask.
    """
    parts = [column for column in columns if column is not total]
    if len(parts) < 2:
        builder.assign("points", [total])
        return
    share = share_of_equal_rows([total], parts)  # None if no row has numbers to compare
    mostly_differ = share is not None and share < 0.5
    if mostly_differ and total.meaning.tags == {"total"}:
        cause = f"{builder.label(parts)} mostly do not add up to {builder.layout.label(total.index)}."
        builder.ask("points", f"{cause} Which columns give the points?")
        return
    # "Total Points", under no group's heading, may count more than the parts shown. A row that differs from it is then
    # only a warning, as it is when most rows differ.
    is_usual_and_ungrouped = len(total.path) <= 1 and total.meaning.is_usual
    is_strict = not is_usual_and_ungrouped and not mostly_differ
    builder.assign("points", [total], [SumCheck(indexes_of(parts), is_strict)])


def _assign_plain_points(builder: LayoutBuilder, whole: Column, parts: list[Column]) -> None:
    """Assign a column such as "Points", and have each row checked against other parts if they mostly add up to it."""
    others = [column for column in parts if _may_be_of_this_round(column)]
    is_their_sum = mostly_equal([whole], others)  # This is false if no row has numbers to compare.
    builder.assign("points", [whole], [SumCheck(indexes_of(others), is_strict=False)] if is_their_sum else [])


def _may_be_of_this_round(column: Column) -> bool:
    """Return whether the heading is of neither an examination's marks nor an earlier round's points."""
    return not NOT_THIS_ROUNDS_POINTS.search(column.heading)


def _assign_sum_of_parts(builder: LayoutBuilder, parts: list[Column]) -> None:
    """Assign parts that have no total, as `Service Points | Station Points`, if they are surely all to be added.

    They must be under one group's name or all be of known kinds. None may be a deduction, a total or a rank.
    Otherwise ask, unless all are an exam's or an earlier round's.
    """
    likely = [column for column in parts if column.meaning.is_usual or _may_be_of_this_round(column)]
    if not likely:
        return
    if len(likely) == 1 and likely[0].meaning.is_usual:  # as a lone "Seniority Points"
        builder.assign("points", likely)
        return
    are_one_group = len({column.path[:-1] for column in parts}) == 1 and len(parts[0].path) > 1
    are_known_kinds = all(_may_be_of_this_round(column) and UNKNOWN not in column.meaning.tags for column in parts)
    may_not_be_added = any(
        DEDUCTION_OR_MAXIMUM.search(column.heading) or column.meaning.tags & {"total", "rank"} for column in parts
    )
    if len(parts) > 1 and (are_one_group or are_known_kinds) and not may_not_be_added:
        builder.assign("points", parts)
        return
    cause = f"{builder.label(parts)} may give the points. Which of them, if any, are added or taken away?"
    builder.ask_if_it_matters("points", cause, parts)


def _ask_about_missing_points(builder: LayoutBuilder, has_rules: bool) -> None:
    """Ask about columns that may stand in for the missing points. If none may, warn of any that come close."""
    unrecognised = builder.unused_columns_for(NO_FIELD)
    places_in_list = [column for column in unrecognised if column.is_numeric and PLACE_IN_A_LIST.search(column.heading)]
    # With a rules file, the rules can rank teachers by such a column, so it need not be turned into points.
    if places_in_list and not has_rules:
        cause = f"No column is headed Points. {builder.label(places_in_list)} may order the teachers. Who goes first?"
        builder.ask_if_it_matters("points", cause, places_in_list)
        offers = []
        for column in places_in_list:
            label = builder.layout.label(column.index)
            reference = reference_to([column.index])
            # A minus reverses the column's sign, so that place 1 has the most points.
            offers.append(Offer(f"The teacher with the lowest number in {label}.", {"points": f"-{reference}"}))
            offers.append(Offer(f"The teacher with the highest number in {label}.", {"points": reference}))
        builder.layout.offers["points"] = [*offers, builder.offer("points", [])]
        return

    # "merit" is the tag of words such as Priority, "dated" that of a year or a date, and "count" that of "No.".
    # NUMBER is the tag of a number in the heading itself, such as "2" or "II".
    vague_tags = {UNKNOWN, NUMBER, "total", "merit", "points_part", "dated", "count"}
    vaguely_headed = [column for column in builder.unknown_counts() if column.meaning.tags <= vague_tags]
    if len(vaguely_headed) == 1 and vaguely_headed[0].meaning.tags - {"total"} == {"points_part"}:
        vaguely_headed = []  # A lone "Experience" is likely to be years.
    # These are headed like points but were not recognised as points, as when they hold text.
    # An empty column, whose sample has no `filled` cell, is not worth a question.
    unreadable = [column for column in unrecognised if "points" in column.meaning.tags and column.filled]
    if suspects := unreadable or vaguely_headed:
        cause = f"No column is headed Points. {builder.label(suspects)} may give them. Which column does, if any?"
        if unreadable:
            builder.ask("points", cause)
        else:
            builder.ask_if_it_matters("points", cause, vaguely_headed)
        return

    passed_over = [column for column in builder.unknown_counts() if column.meaning.tags & {"rank", "points_part"}]
    if passed_over:
        text = f"No column is used as points, not even {builder.layout.label(*indexes_of(passed_over))}."
        if not has_rules:
            text += " So the priority list is drawn by lot."
        offers = [builder.offer("points", []), *(builder.offer("points", [column]) for column in passed_over)]
        builder.point_out("points", text, offers)
