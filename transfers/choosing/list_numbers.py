"""The number that each school has on a teacher's ranked list."""

from collections.abc import Iterator, Mapping

import numpy as np

from transfers.mechanism.model import Ints

from .catalogue import Catalogue


class ListNumbers(Mapping[str, int]):
    """Maps each school's code to its number on a list, counted from 1. It gives the codes in the list's sequence.

    A due teacher's list can hold every school of a state, while her page shows only twenty. So the numbers are kept in
    an array, and no dictionary of codes is built. `schools` are the list's indexes in the catalogue, without repeats.
    """

    def __init__(self, catalogue: Catalogue, schools: Ints) -> None:
        self._catalogue = catalogue
        self._schools = schools
        self._number_of_school = np.zeros(len(catalogue.schools), dtype=np.int32)  # 0 if it is not on the list
        self._number_of_school[schools] = np.arange(1, len(schools) + 1)

    def __getitem__(self, code: str) -> int:
        number = self._number_of_school[self._catalogue.index[code]]
        if not number:
            raise KeyError(code)
        return int(number)

    def __iter__(self) -> Iterator[str]:
        return (self._catalogue.schools[school].code for school in self._schools)

    def __len__(self) -> int:
        return len(self._schools)
