"""Works out the entries that take back a lapse, or a whole later order. `entry_batch` then enters them.

A `Step` is an order entry. An UNDO removes its order's last entry. An entry's `cause` is the key of the other order
from whose entry it follows. Each function raises Impossible, with words for the office, if the thing cannot be taken
back.
"""

from collections import Counter

from .entry_checks import Impossible, format_day
from .ledger import RELIEVED, TAKEN_BACK, UNDO, Ledger, Order, Step


def require_latest_order(ledger: Ledger, order: Order) -> None:
    """Raise Impossible if the teacher has a newer order, since she would then have two open ones."""
    if newer := ledger.newer_order_than(order):
        raise Impossible(f"{order.label} has a newer order, number {newer.serial}. Take that order back first.")


def entries_to_take_back_lapse(ledger: Ledger, order: Order, undo: Step) -> list[Step]:
    """Return the entries that take back the order's lapse, and the lapses that it caused."""
    lapse = order.entries[-1]
    if lapse.lapse_kind == TAKEN_BACK:
        raise Impossible("Her order was taken back, which is final. If it was right after all, make it again.")
    if lapse.cause is not None:
        raise Impossible(f"Her order lapsed with that of {ledger.orders[lapse.cause].label}. Take back that lapse.")
    entries = _entries_to_restore(ledger, order, undo)
    if _leaves_a_post_worse_off(ledger, [ledger.orders[entry.order] for entry in entries]):
        raise Impossible("A later lapse or order rests on this one. Take that back first.")
    return entries


def _entries_to_restore(ledger: Ledger, order: Order, undo: Step) -> list[Step]:
    """Return `undo`, which is for this lapsed order, followed by an undo for each order that lapsed with it."""
    others = ledger.lapsed_with(order)
    for other in others:
        require_latest_order(ledger, other)
    if order.partner:
        partner = ledger.orders[order.partner]
        if not partner.is_live and partner not in others:
            raise Impossible(f"The other order of the swap, that of {partner.label}, has lapsed too.")
    return [undo, *(Step(other.key, UNDO, undo.day, cause=order.key) for other in others)]


def _leaves_a_post_worse_off(ledger: Ledger, restored: list[Order]) -> bool:
    """Return whether any post would end further outside its bounds if these lapsed orders stood again."""
    gain = Counter(order.to_post for order in restored)
    gain.subtract(order.from_post for order in restored)
    for post, change in gain.items():
        balance = ledger.final_balance(post)
        if abs(ledger.beyond_bounds(post, balance + change)) > abs(ledger.beyond_bounds(post, balance)):
            return True
    return False


def entries_to_take_back_order(ledger: Ledger, order: Order, step: Step) -> list[Step]:
    """Return the entries that take back a later order, beginning with `step`.

    The other half of a swap goes with it, and an order that it replaced stands again. That is done even if it leaves a
    post outside its bounds, because a mistake must not be carried out. The post is then flagged.
    """
    if not order.issued_on:
        raise Impossible("Her order is on the published list, so it cannot be taken back. It can only lapse.")
    _check_can_be_taken_back(ledger, order)
    entries = [step]
    if order.partner:
        _check_can_be_taken_back(ledger, ledger.orders[order.partner])
        entries.append(step._replace(order=order.partner, cause=order.key))
    if order.replaces:
        undo = Step(order.replaces, UNDO, step.day, cause=order.key)
        entries += _entries_to_restore(ledger, ledger.orders[order.replaces], undo)
    return entries


def _check_can_be_taken_back(ledger: Ledger, order: Order) -> None:
    """Raise Impossible unless this later order is the teacher's latest, and nothing has come of it."""
    if order.lapse_kind == TAKEN_BACK:
        raise Impossible("Her order has been taken back already.")
    require_latest_order(ledger, order)
    if relieved_on := order.day_of(RELIEVED):
        raise Impossible(f"{order.label} was relieved on {format_day(relieved_on)}, so it is too late to take it back.")
    if not order.is_live:
        raise Impossible("Her order has lapsed. To take the order itself back, first take back its lapse.")
