"""Filters and counts the work that waits for the office: objections and claims. The oldest always comes first.

A queue is filtered in Python from two light queries. Each filter's counts allow for the other two, which the database
could give only through a slow join for each filter.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from django.db.models import QuerySet

from schools.models import Teacher
from transfers.common.search.matching import name_sort_key
from transfers.models import Round

WAITING = "waiting"  # the state of an objection or a claim that needs a decision
NOT_ON_ROSTER = "Not on the roster"
NO_BLOCK = "No block given"


class Filters(NamedTuple):
    """What a queue is narrowed to. An empty value lets everything through."""

    place: str = ""  # a district, or a block as "district / block"
    kind: str = ""
    state: str = ""


class Item(NamedTuple):
    """One objection or claim, with the values by which it can be filtered."""

    pk: int
    places: tuple[str, ...]  # its block, after its district if the roster has districts
    kind: str
    state: str


class Option(NamedTuple):
    """One entry of a filter's drop-down list."""

    value: str
    label: str
    total: int  # how many items it would leave, under the other two filters


class WorkQueue:
    """The objections or the claims that one member of staff may see, under some filters."""

    def __init__(self, items: Iterable[Item], filters: Filters) -> None:
        self.items = sorted(items)
        self.filters = filters

    def keys(self) -> list[int]:
        """Return the primary keys of the items that pass the filters, oldest first."""
        return [item.pk for item in self._passing(self.filters)]

    def waiting_keys(self) -> list[int]:
        """Return the keys of the items of this place and kind that need a decision, oldest first."""
        return [item.pk for item in self._passing(self.filters._replace(state=WAITING))]

    def next_after(self, pk: int) -> int | None:
        """Return the key of the next item that needs a decision. After the newest comes the oldest that was skipped."""
        others = [key for key in self.waiting_keys() if key != pk]
        newer = [key for key in others if key > pk]
        return next(iter(newer or others), None)

    def place_options(self) -> list[Option]:
        """Return each district and block that has any items."""
        counts = Counter(place for item in self._passing(self.filters._replace(place="")) for place in item.places)
        all_places = {item.places[:length] for item in self.items for length in range(1, len(item.places) + 1)}
        in_sequence = sorted(all_places, key=lambda places: [name_sort_key(place) for place in places])
        return [Option(places[-1], places[-1], counts[places[-1]]) for places in in_sequence]

    def kind_options(self, labels: Mapping[str, str]) -> list[Option]:
        """Return each kind that has any items. `labels` gives each kind's words, and their sequence."""
        counts = Counter(item.kind for item in self._passing(self.filters._replace(kind="")))
        all_kinds = {item.kind for item in self.items}
        kinds = [*(kind for kind in labels if kind in all_kinds), *sorted(all_kinds - labels.keys())]
        return [Option(kind, labels.get(kind, kind), counts[kind]) for kind in kinds]

    def state_options(self, labels: Mapping[str, str]) -> list[Option]:
        """Return each of the states in `labels`."""
        counts = Counter(item.state for item in self._passing(self.filters._replace(state="")))
        return [Option(state, label, counts[state]) for state, label in labels.items()]

    def _passing(self, filters: Filters) -> list[Item]:
        place, kind, state = filters
        return [
            item
            for item in self.items
            if (not place or place in item.places) and kind in ("", item.kind) and state in ("", item.state)
        ]


def places_by_account(round: Round, work: QuerySet[Any]) -> dict[int, tuple[str, ...]]:
    """Return the `Item.places` of each teacher who has one of these objections or claims, by her account's key."""
    teachers = Teacher.objects.filter(roster_id=round.roster_id or 0, user__in=work.values("user"))
    places: dict[int, tuple[str, ...]] = {}
    for user_id, district, block in teachers.values_list("user", "post__school__district", "post__school__block"):
        # Two districts may have blocks of the same name.
        places[user_id] = (district, f"{district} / {block or NO_BLOCK}") if district else (block or NO_BLOCK,)
    return places
