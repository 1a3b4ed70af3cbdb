"""A table's rows, narrowed by a search and sorted by name in ways that the databases do not share."""

from functools import cached_property
from typing import Any

import numpy as np
from django.db.models import QuerySet
from django_tables2.data import TableQuerysetData

from transfers.mechanism.model import Int32s, Ints

from .matching import name_order


class Ordering:
    """The keys of a query's rows, in order."""

    def __init__(self, keys_and_names: QuerySet[Any, Any], by_name: str) -> None:
        rows = list(keys_and_names)
        if by_name:
            rows.sort(key=lambda row: name_order(row[1]), reverse=by_name.startswith("-"))
        self.keys = np.array([row[0] for row in rows], dtype=np.int64)

    @cached_property
    def _places(self) -> tuple[int, Int32s]:
        """By key, counted from just below the lowest. A key that is not here, as those at both ends, has -1."""
        below = int(self.keys.min()) - 1
        places = np.full(int(self.keys.max()) - below + 2, -1, np.int32)
        places[self.keys - below] = np.arange(len(self.keys))
        return below, places

    def among(self, found: Ints | None) -> Ints:
        if found is None or not len(self.keys):
            return self.keys
        below, places = self._places
        theirs = places.take(found - below, mode="clip")
        return self.keys[np.sort(theirs[theirs >= 0])]


class KeyedRows(TableQuerysetData):
    """The keys are sorted, and a page is then fetched by key."""

    def __init__(self, rows: QuerySet[Any], found: Ints | None = None) -> None:
        super().__init__(rows)
        self.found = found

    @property
    def _by_name(self) -> str:
        first = next(iter(self.data.query.order_by), "")
        return first if first.endswith("name") else ""

    @property
    def _is_plain(self) -> bool:
        return self.found is None and not self._by_name

    @cached_property
    def ordering_of_keys(self) -> Ordering:
        fields = filter(None, ["pk", self._by_name.lstrip("-")])
        return Ordering(self.data.values_list(*fields), self._by_name)

    @cached_property
    def keys(self) -> Ints:
        return self.ordering_of_keys.among(self.found)

    def __len__(self) -> int:
        return self.data.count() if self._is_plain else len(self.keys)

    def __getitem__(self, part: slice) -> Any:
        if self._is_plain:
            return self.data[part]
        keys = self.keys[part].tolist()
        rows = self.data.order_by().in_bulk(keys)
        return [rows[key] for key in keys if key in rows]
