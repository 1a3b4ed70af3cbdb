"""Decides which order a spreadsheet's row is about, for a teacher who has had more than one.

A row gives only her employee id, and is normally about her latest order. But an office uploads the same growing sheet
again and again, and its old rows must not be applied to an order that was made since. So a row is about an earlier
order:

- if it names that order's new school,
- if it was recorded for that order before, or
- if it is dated before her later orders were issued.

A row arrives here as a `Step`, whose `order` is at first the key of her latest order.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from transfers.models import Round

from .latest_orders import latest_order_last
from .ledger import JOINED, RELIEVED, REPLACED, TAKEN_BACK, Step
from .repeated_rows import recorded_before

LEFT_OUT = (
    "This row was recorded for her earlier order, number {earlier}, and is left out. If it is about order {latest}, "
    "which was made on the same day, record it on that order's page."
)
TAKEN_FOR_LATEST = (
    "The same row was recorded for her earlier order, number {earlier}. It is now taken to be about order {latest}, "
    "which was made on the same day. If that is wrong, take the entry back."
)


class KnownOrder(NamedTuple):
    """One of a teacher's several orders."""

    key: int
    serial: int
    issued_on: date
    lapse_kind: str
    to_code: str
    to_name: str


class MatchedSteps(NamedTuple):
    steps: list[Step]  # each with the key of the order that it is about
    warnings: dict[int, str]  # by the index of a step that could be about either of two orders


def several_orders(round: Round) -> dict[int, list[KnownOrder]]:
    """Return the orders of each teacher who has more than one, latest first, by the key of her latest."""
    with_later_orders = round.orders.exclude(kind="").values("teacher")
    orders = latest_order_last(round.orders.filter(teacher__in=with_later_orders)).reverse().select_related("status")
    by_teacher = defaultdict(list)
    for move in orders:
        issued_on = round.day_of(move.issued_at or round.published_at)
        known = KnownOrder(move.pk, move.serial, issued_on, move.status.lapse_kind, move.to_code, move.to_name)
        by_teacher[move.teacher_id].append(known)
    return {hers[0].key: hers for hers in by_teacher.values() if len(hers) > 1}


def match_to_orders(
    round: Round,
    steps: Sequence[Step],
    orders: dict[int, list[KnownOrder]],
    settled: Collection[int],
    is_a_register: bool,
    record_again: bool = False,
) -> MatchedSteps:
    """Give each step the key of the order that it is about. `orders` is what `several_orders` returns.

    `settled` has the indexes of the steps whose rows named a school, and which are left as they are. With
    `record_again`, it does not matter whether a row was recorded before.
    """
    undecided = {index: orders[step.order] for index, step in enumerate(steps) if step.order in orders}
    undecided = {index: hers for index, hers in undecided.items() if index not in settled}
    recorded_for = {} if record_again else _earlier_orders_with_same_row(round, steps, undecided, is_a_register)
    # She can be relieved, or join, under two orders on one day. The row is then an old one only if the sheet has
    # others.
    doubtful = {
        index
        for index in recorded_for
        if steps[index].state in (RELIEVED, JOINED) and steps[index].day >= undecided[index][0].issued_on
    }
    is_an_old_sheet = bool(doubtful) and (
        len(recorded_for) > len(doubtful) or _has_other_recorded_rows(round, steps, doubtful, is_a_register)
    )

    matched = list(steps)
    warnings = {}
    for index, hers in undecided.items():
        order = recorded_for.get(index) or _order_on_day_of(steps[index], hers)
        if index in doubtful:
            wording = LEFT_OUT if is_an_old_sheet else TAKEN_FOR_LATEST
            warnings[index] = wording.format(earlier=order.serial, latest=hers[0].serial)
            order = order if is_an_old_sheet else hers[0]
        matched[index] = steps[index]._replace(order=order.key)
    return MatchedSteps(matched, warnings)


def _earlier_orders_with_same_row(
    round: Round, steps: Sequence[Step], undecided: dict[int, list[KnownOrder]], is_a_register: bool
) -> dict[int, KnownOrder]:
    """Return the earlier order for which each of these steps was recorded before, by the step's index."""
    found: dict[int, KnownOrder] = {}
    most_orders = max(map(len, undecided.values()), default=0)
    for age in range(most_orders - 1, 0, -1):  # A sheet lists the rows of her oldest order first.
        tried = {index: hers[age] for index, hers in undecided.items() if index not in found and age < len(hers)}
        as_earlier = [steps[index]._replace(order=order.key) for index, order in tried.items()]
        for index, was_recorded in zip(tried, recorded_before(round, as_earlier, is_a_register), strict=True):
            if was_recorded:
                found[index] = tried[index]
    return found


def _has_other_recorded_rows(round: Round, steps: Sequence[Step], doubtful: set[int], is_a_register: bool) -> bool:
    """Return whether any row that is not in doubt was recorded before."""
    others = [step for index, step in enumerate(steps) if index not in doubtful]
    return any(recorded_before(round, others, is_a_register))


def _order_on_day_of(step: Step, hers: list[KnownOrder]) -> KnownOrder:
    """Return the newest of her orders that had been issued by the step's day, or her latest if none had.

    A relieving under an order that was replaced counts for the order that replaced it, since both leave the same
    school.
    """
    standing = [order for order in hers if order.lapse_kind != TAKEN_BACK] or hers
    age = next((age for age, order in enumerate(standing) if order.issued_on <= step.day), 0)
    while step.state == RELIEVED and age and standing[age].lapse_kind == REPLACED:
        age -= 1
    return standing[age]
