"""The public list of all that has changed since a round's list was published, and its download.

It has a row for each amending order and each half of a swap, for each lapse, and for each of those that was taken back.
Rows are only ever added. They give the authority for a later order, and never a private reason.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from config.bulk_queries import in_batches
from schools.spreadsheet_writer import Sheet
from transfers.common.privacy import without_name
from transfers.common.public_text import public_reason
from transfers.models import Move, Round
from transfers.results.downloads import FROM_AND_TO_FIELDS

from .ledger import LAPSED, REPLACED, SET_ASIDE, TAKEN_BACK, UNDO
from .order_statuses import state_under_hold

RESTORED = "stands again"  # its lapse was taken back, or the order that had replaced it was
# What a page calls each kind of change. The download has the keys.
CHANGE_NAMES = {
    Move.Kind.AMENDING.value: Move.Kind.AMENDING.label,
    Move.Kind.SWAP.value: Move.Kind.SWAP.label,
    LAPSED: _("Lapsed"),
    REPLACED: _("Replaced"),
    TAKEN_BACK: _("Taken back"),
    RESTORED: _("In force again"),
}


class Change(NamedTuple):
    """One thing that happened to one order. Changes sort from the oldest."""

    at: datetime  # when it was recorded
    entry_key: int  # that of its order entry, or 0 for the making of a later order
    order_key: int
    kind: str  # a key of CHANGE_NAMES
    day: date  # when it happened


class ListedChange(NamedTuple):
    """A change, with all that the public is shown of it."""

    kind: str
    day: date
    move: Move
    authority: str  # with any employee id hidden; it is empty unless the change is the making of a later order
    is_in_force: bool  # whether the order is in force today

    @property
    def name(self) -> str:
        return str(CHANGE_NAMES[self.kind])

    @property
    def is_new_order(self) -> bool:
        return self.kind == self.move.kind


def changes_to(round: Round, orders: QuerySet[Move]) -> list[Change]:
    """Return the changes to these orders of the round, from the oldest."""
    if not round.orders_changed_at:
        return []
    changes = []
    for key, kind, issued_at in orders.exclude(kind="").values_list("pk", "kind", "issued_at"):
        assert issued_at is not None  # Every later order has one.
        changes.append(Change(issued_at, 0, key, kind, round.day_of(issued_at)))

    ever_lapsed = round.order_events.filter(state=LAPSED, move__in=orders).values("move")
    entries = round.order_events.filter(move__in=ever_lapsed).exclude(state=SET_ASIDE)
    has_lapsed: dict[int, bool] = defaultdict(bool)
    rows = entries.values_list("pk", "move", "state", "lapse_kind", "day", "at")
    for entry_key, key, state, lapse_kind, day, at in rows:
        if state == LAPSED:
            changes.append(Change(at, entry_key, key, lapse_kind if lapse_kind in CHANGE_NAMES else LAPSED, day))
        elif state == UNDO and has_lapsed[key]:  # Nothing follows a lapse but its undo.
            changes.append(Change(at, entry_key, key, RESTORED, day))
        has_lapsed[key] = state == LAPSED
    return sorted(changes)


def listed_changes(round: Round, changes: Sequence[Change]) -> Iterator[ListedChange]:
    """Yield each of these changes with its order, in the same sequence."""
    for batch in in_batches(changes):
        with_related = round.orders.select_related("status", "replaces", "partner", "teacher")
        moves = with_related.in_bulk({change.order_key for change in batch})
        for change in batch:
            move = moves[change.order_key]
            authority = public_authority(round, move) if change.kind == move.kind else ""
            is_in_force = state_under_hold(round, move.status.state) != LAPSED
            yield ListedChange(change.kind, change.day, move, authority, is_in_force)


def public_authority(round: Round, move: Move) -> str:
    """Return the authority for a later order, with any employee id in it hidden.

    A court's case is often cited by the teacher's name, so that is hidden too if the round keeps names private.
    """
    authority = public_reason(round, move.authority, own_id=move.teacher.employee_id)
    return authority if round.show_names else without_name(authority, move.teacher.name)


def changes_sheet(round: Round) -> Sheet:
    """Return the whole public list of changes as a spreadsheet, from the oldest."""
    about_order = ["order_number", "name", "id_ending", *FROM_AND_TO_FIELDS]
    headings = ["date", "change", *about_order, "authority", "exception", "replaces_order", "in_force_today"]
    return headings, map(_row_of, listed_changes(round, changes_to(round, round.orders)))


def _row_of(change: ListedChange) -> tuple[object, ...]:
    move = change.move
    from_and_to = [getattr(move, field) for field in FROM_AND_TO_FIELDS]
    exception = "yes" if move.is_exception else ""
    replaced = move.replaces.serial if move.replaces else ""
    in_force = "yes" if change.is_in_force else "no"
    about_order = (move.serial, move.name, move.masked_id, *from_and_to)
    return change.day.isoformat(), change.kind, *about_order, change.authority, exception, replaced, in_force
