"""The ways in which columns add up to one whole figure."""

from collections import defaultdict
from collections.abc import Sequence

from .columns import Column, agreement

Way = list[Column]
# The parts that must all be there. Others of the same kind, such as a third gender, are added where they are.
COMPLETE = {"gender": {"male", "female"}, "tenure": {"regular", "contract"}, "rank": {"head", "assistant"}}


def ways_to_add(columns: Sequence[Column], settled: frozenset[str] = frozenset()) -> list[Way]:
    """Shortest first, so that a stated total comes before its parts. `settled` are the axes already divided by."""
    wholes = [column for column in columns if {axis for axis, _ in column.meaning.facets} <= settled]
    ways = [[column] for column in likeliest(wholes)]
    for axis in COMPLETE.keys() - settled:
        by_part = defaultdict(list)
        for column in columns:
            if part := dict(column.meaning.facets).get(axis):
                by_part[part].append(column)
        if {part.split()[0] for part in by_part} >= COMPLETE[axis]:
            ways += _joined([ways_to_add(group, settled | {axis}) for group in by_part.values()])
    return _distinct(ways)


def ways_to_cover(columns: Sequence[Column], classes: frozenset[int]) -> list[Way]:
    """Pupils of exactly these classes, each counted once."""
    by_span = defaultdict(list)
    for column in columns:
        if column.meaning.classes and column.meaning.classes <= classes:
            by_span[column.meaning.classes].append(column)
    spans = {span: ways for span, group in by_span.items() if (ways := ways_to_add(group))}

    def covers(left: frozenset[int]) -> list[list[frozenset[int]]]:
        if not left:
            return [[]]
        return [[span, *rest] for span in spans if min(left) in span and span <= left for rest in covers(left - span)]

    return _distinct([way for cover in covers(classes) for way in _joined([spans[span] for span in cover])])


def likeliest(wholes: Sequence[Column]) -> list[Column]:
    """Of columns that each claim to be the same thing, those that remain in question."""
    for is_better in (lambda c: "dated" not in c.meaning.tags, lambda c: not c.is_idle):
        wholes = [column for column in wholes if is_better(column)] or wholes
    if len(wholes) > 1 and all(agreement(wholes[:1], [other]) in (1, None) for other in wholes[1:]):
        return [max(wholes, key=lambda column: column.meaning.is_usual)]
    return list(wholes)


def _joined(options: list[list[Way]]) -> list[Way]:
    """One way for each part, put together: the coarsest of them, and the finest."""
    if not all(options) or any(len(ways) > 1 and len(ways[1]) == 1 for ways in options):
        return []
    return [[column for ways in options for column in ways[which]] for which in (0, -1)]


def _distinct(ways: list[Way]) -> list[Way]:
    by_indexes = {tuple(sorted(column.index for column in way)): way for way in ways}
    return [
        sorted(by_indexes[indexes], key=lambda column: column.index)
        for indexes in sorted(by_indexes, key=lambda indexes: (len(indexes), indexes))
    ]
