"""Gives a table its rows, narrowed by a search and sorted by name.

SQLite and PostgreSQL do not sort names alike. So the primary keys are sorted here, and the rows of one page are then
fetched by key.
"""

from functools import cached_property
from typing import Any

import numpy as np
from django.db.models import QuerySet
from django_tables2.data import TableQuerysetData

from transfers.mechanism.model import Int32s, Ints

from .matching import name_sort_key

NOT_IN_THE_LIST = -1
LONGEST_LOOK_UP_TABLE = 10_000_000  # Keys can lie further apart than this, as those of later orders do.


class SortedKeys:
    """The primary keys of a query's rows, sorted as the table shows them."""

    def __init__(self, keys_and_names: QuerySet[Any, Any], by_name: str) -> None:
        """Sort by the name that follows each key, or keep the query's own sequence if `by_name` is empty.

        `by_name` is the name's field as `order_by` takes it, so a leading minus sorts from Z to A. Each row of
        `keys_and_names` is (primary key, name), or just (primary key,) if `by_name` is empty.
        """
        rows = list(keys_and_names)
        if by_name:
            rows.sort(key=lambda key_and_name: name_sort_key(key_and_name[1]), reverse=by_name.startswith("-"))
        self.keys = np.array([row[0] for row in rows], dtype=np.int64)

    @cached_property
    def _range_of_keys(self) -> int:
        return int(self.keys.max() - self.keys.min())

    @cached_property
    def _offset_and_positions(self) -> tuple[int, Int32s]:
        """Return a look-up table in which `positions[key - offset]` is the key's position in the sorted list.

        The table has a spare slot at each end, on which any key that is too low or too high can be made to fall.
        """
        offset = int(self.keys.min()) - 1
        positions = np.full(int(self.keys.max()) - offset + 2, NOT_IN_THE_LIST, np.int32)
        positions[self.keys - offset] = np.arange(len(self.keys))
        return offset, positions

    def among(self, found: Ints | None) -> Ints:
        """Return those of the sorted keys that are in `found`, a search's keys. None means no search, and gives all."""
        if found is None or not len(self.keys):
            return self.keys
        if self._range_of_keys > LONGEST_LOOK_UP_TABLE:
            return self.keys[np.isin(self.keys, found)]
        offset, positions = self._offset_and_positions
        positions_found = positions.take(found - offset, mode="clip")
        return self.keys[np.sort(positions_found[positions_found != NOT_IN_THE_LIST])]


class KeyedRows(TableQuerysetData):
    """A query's rows for django-tables2. `found` holds the keys that a search found, or None if there was no search.

    The base class keeps the query as `self.data`, and applies the table's sort to it with `order_by`.
    """

    def __init__(self, rows: QuerySet[Any], found: Ints | None = None) -> None:
        super().__init__(rows)
        self.found = found

    @property
    def _by_name(self) -> str:
        """Return the query's first sort field, with any leading minus, if it holds names, or else an empty string."""
        first = next(iter(self.data.query.order_by), "")
        return first if first.endswith("name") else ""

    @property
    def _database_can_page_it(self) -> bool:
        """Return whether the query can be sliced as it is, since there is no search to apply and no name to sort by."""
        return self.found is None and not self._by_name

    @cached_property
    def ordering_of_keys(self) -> SortedKeys:
        """Return the sorted keys of all the rows, whatever the search found.

        A cached public table keeps these, so that one sort serves every search.
        """
        fields = ["pk"]
        if self._by_name:
            fields.append(self._by_name.lstrip("-"))
        return SortedKeys(self.data.values_list(*fields), self._by_name)

    @cached_property
    def keys(self) -> Ints:
        """Return the sorted keys of the rows that the table shows."""
        return self.ordering_of_keys.among(self.found)

    def __len__(self) -> int:
        return self.data.count() if self._database_can_page_it else len(self.keys)

    def __getitem__(self, part: slice) -> Any:
        """Fetch the rows of one page."""
        if self._database_can_page_it:
            return self.data[part]
        keys = self.keys[part].tolist()
        rows = self.data.order_by().in_bulk(keys)
        return [rows[key] for key in keys if key in rows]  # A row may have gone since the keys were read.
