"""Finds the columns of an earlier file among those of a later one by their headings, and carries an answer over."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from schools.reading.values import BadValue, comparison_key

from .answers import FILTERS, MEANS, MINUS, ROW_ANSWERS, reference_to, resolve, signed_columns

# `comparison_key` drops these, but they are all that tells "Surplus (+)" from "Surplus (-)".
SIGNS = re.compile("[-+%<>]")


class CarriedAnswer(NamedTuple):
    """An earlier answer, rewritten for the later file."""

    key: str
    answer: str
    columns: list[int]  # the later file's columns that it names


class MatchingHeadings:
    """Where each column of an earlier file stands in a later one.

    A repeated or empty heading does not identify its column. Such columns are matched from left to right, if both files
    have the same number of them. They are listed in `unsure` unless every heading is in its old place.
    """

    def __init__(self, earlier: Sequence[str], later: Sequence[str]) -> None:
        self.earlier = earlier
        earlier_indexes = _indexes_by_heading(earlier)
        later_indexes = _indexes_by_heading(later)
        self.later_index: dict[int, int] = {}  # by the earlier file's index
        self.unsure: set[int] = set()  # indexes in the later file
        for heading, indexes in earlier_indexes.items():
            matches = later_indexes.get(heading, [])
            if not heading:  # A stray cell on the right adds columns without headings, so these go by their places.
                indexes = matches = [index for index in indexes if index in matches]
            if len(matches) == len(indexes):
                self.later_index.update(zip(indexes, matches, strict=True))
                if not heading or len(matches) > 1:
                    self.unsure.update(matches)

        earlier_indexes.pop("", None)
        later_indexes.pop("", None)
        if earlier_indexes == later_indexes:
            self.unsure.clear()
        self.has_same_columns = _sizes(earlier_indexes) == _sizes(later_indexes)

    def carry(self, key: str, answer: str) -> CarriedAnswer | None:
        """Return an answer with its columns' places in the later file, or None if that file lacks one of them."""
        kind, _, filtered_column = key.partition(":")
        if key in ROW_ANSWERS or kind == MEANS or not (answer or kind in FILTERS):
            return CarriedAnswer(key, answer, [])
        is_negated = kind not in FILTERS and answer.startswith("-")
        try:
            if kind in FILTERS:
                earlier_signs = dict.fromkeys(resolve(filtered_column, self.earlier), 1)
            else:
                earlier_signs = signed_columns(answer.removeprefix("-"), self.earlier)
        except BadValue:
            return None
        if not earlier_signs.keys() <= self.later_index.keys():
            return None

        added = [self.later_index[index] for index, sign in earlier_signs.items() if sign > 0]
        taken_away = [self.later_index[index] for index, sign in earlier_signs.items() if sign < 0]
        reference = reference_to(added, taken_away)
        if kind in FILTERS:
            return CarriedAnswer(f"{kind}:{reference}", answer, added)
        return CarriedAnswer(key, f"-{reference}" if is_negated else reference, added + taken_away)


def _indexes_by_heading(headings: Sequence[str]) -> dict[str, list[int]]:
    """Group the columns by their headings, ignoring case, spaces and any punctuation that is not a sign."""
    indexes = defaultdict(list)
    for index, heading in enumerate(headings):
        signs = "".join(SIGNS.findall(MINUS.sub("-", heading)))
        indexes[comparison_key(heading) + signs].append(index)
    return dict(indexes)


def _sizes(indexes_by_heading: Mapping[str, list[int]]) -> dict[str, int]:
    return {heading: len(indexes) for heading, indexes in indexes_by_heading.items()}
