"""Lists the ways in which columns add up to one whole number, going by their headings.

Under "Working", the columns `Male | Female | Total` give two ways: [Total] and [Male, Female]. The caller reads the
first way, and checks each row against the others.

A heading's `facets` say which part of the whole it counts. Each is an axis and a part, as ("gender", "male") or
("tenure", "contract guest"). A part's first word is its kind, and any further words are the heading's own. The axis
"rank" is a teacher's grade, head or assistant, and has nothing to do with the rank of a choice.
"""

from collections import defaultdict
from collections.abc import Sequence

from .columns import Column, indexes_of, left_to_right, never_differ

Way = list[Column]  # columns that add up to the whole
Span = frozenset[int]  # the classes that one heading covers, as {1, 2} for "Std 1-2"
# The kinds of part that must all be there on each axis. Any other, such as a third gender, is added if it is there.
REQUIRED_PARTS = {"gender": {"male", "female"}, "tenure": {"regular", "contract"}, "rank": {"head", "assistant"}}


def ways_to_add(columns: Sequence[Column], divided_by: frozenset[str] = frozenset()) -> list[Way]:
    """Return the ways to make the whole from these columns, shortest first, so that a total comes before its parts.

    `divided_by` serves the recursion. It holds the axes on which all of `columns` are the same part, such as "tenure"
    while the regular men and the regular women are being added.
    """
    wholes = [column for column in columns if {axis for axis, _ in column.meaning.facets} <= divided_by]
    ways = [[column] for column in likeliest(wholes)]
    for axis in REQUIRED_PARTS.keys() - divided_by:
        columns_by_part = defaultdict(list)
        for column in columns:
            if part := dict(column.meaning.facets).get(axis):
                columns_by_part[part].append(column)
        kinds_present = {part.split()[0] for part in columns_by_part}
        if kinds_present >= REQUIRED_PARTS[axis]:
            ways_of_each_part = [ways_to_add(group, divided_by | {axis}) for group in columns_by_part.values()]
            ways += _combine_parts(ways_of_each_part)
    return _distinct_shortest_first(ways)


def ways_to_cover(columns: Sequence[Column], classes: frozenset[int]) -> list[Way]:
    """Return the ways to count the pupils of exactly these classes, each of them once, shortest first.

    Classes 1-5 may be one column "Primary", or `Std 1-2 | Std 3-5`, or the boys and the girls of each class.
    """
    columns_by_span = defaultdict(list)
    for column in columns:
        if column.meaning.classes and column.meaning.classes <= classes:
            columns_by_span[column.meaning.classes].append(column)
    ways_by_span = {span: ways_to_add(group) for span, group in columns_by_span.items()}
    usable_spans = [span for span, ways in ways_by_span.items() if ways]

    ways = []
    for spans in _partitions(classes, usable_spans):
        ways += _combine_parts([ways_by_span[span] for span in spans])
    return _distinct_shortest_first(ways)


def _partitions(classes: frozenset[int], spans: list[Span]) -> list[list[Span]]:
    """Return every selection of the spans that holds each of the classes exactly once, and no other class."""
    if not classes:
        return [[]]
    partitions = []
    for span in spans:
        # Covering the lowest class first finds each selection only once.
        if min(classes) in span and span <= classes:
            partitions += [[span, *rest] for rest in _partitions(classes - span, spans)]
    return partitions


def likeliest(wholes: Sequence[Column]) -> list[Column]:
    """Narrow down columns that each claim to be the same whole number, and return those that are still in question.

    A heading with a date or a year, such as "Working 2023-24", gives way to one without. A column of zeros gives way to
    one with counts. If the rest never differ in the first rows of data, only one is returned: by preference one whose
    heading is a usual name of the field.
    """
    wholes = [column for column in wholes if "dated" not in column.meaning.tags] or wholes
    wholes = [column for column in wholes if not column.counts_nothing] or wholes
    if len(wholes) > 1 and all(never_differ(wholes[:1], [other]) for other in wholes[1:]):
        return [max(wholes, key=lambda column: column.meaning.is_usual)]
    return list(wholes)


def _combine_parts(ways_of_each_part: list[list[Way]]) -> list[Way]:
    """Return two ways to make the whole: from the shortest way of each part, and from the longest way of each.

    Return none if some part has no way, or has two columns that each claim to be all of it.
    """
    for ways in ways_of_each_part:
        has_two_wholes = len(ways) > 1 and len(ways[1]) == 1  # The ways are sorted shortest first.
        if not ways or has_two_wholes:
            return []
    shortest = [column for ways in ways_of_each_part for column in ways[0]]
    longest = [column for ways in ways_of_each_part for column in ways[-1]]
    return [shortest, longest]


def _distinct_shortest_first(ways: list[Way]) -> list[Way]:
    """Return each different way once, with its columns from left to right. Of equally long ways, the leftmost leads."""
    sorted_ways = map(left_to_right, ways)
    distinct = {tuple(indexes_of(way)): way for way in sorted_ways}
    return sorted(distinct.values(), key=lambda way: (len(way), indexes_of(way)))
