"""Since when each teacher has been free to go, and how many turns a round's orders take."""

from collections.abc import Iterable
from datetime import date
from itertools import takewhile

from .ledger import ISSUED, JOINED, RELIEVED, Ledger, Order, Step
from .together import Rings


def free_since(ledger: Ledger, orders: Iterable[Order], published: date, today: date) -> dict[int, date]:
    """For orders that are free today. It goes by the days of what happened, never by when they were entered."""
    days = {entry.day for order in ledger.orders.values() for entry in order.entries} | {ledger.moving_day or published}
    then = {day: Rings(ledger, day, as_it_was=True) for day in sorted({published, *days}, reverse=True)}
    back_in_time = [day for day in then if published <= day <= today]

    def first_day(order: Order) -> date:
        if len(ledger.leavers[order.start]) <= ledger.before[order.start]:
            return published
        return min(takewhile(lambda day: then[day].is_free(order), back_in_time), default=today)

    # The lifting of her own stay starts her days afresh.
    return {order.key: max(first_day(order), order.day_of(ISSUED) or published) for order in orders}


def turns_needed(ledger: Ledger, day: date) -> int:
    """Carries every order out, in `ledger`. In each turn all who are free on `day` are relieved, and join."""
    turns, posts = 0, list(ledger.leavers)
    while True:
        rings, going, seen = Rings(ledger, day), dict[int, Order](), set(posts)
        for post in posts:  # which grows: where a ring leaves, another may come to the front
            for order in ledger.leavers[post]:
                if order.state == ISSUED and order.key not in going and rings.is_free(order):
                    for one in rings.ring_of(order) or [order]:
                        going[one.key] = one
                        posts += {one.start} - seen
                        seen.add(one.start)
        if not going:
            return turns
        for key in going:
            ledger.enter(Step(key, RELIEVED, day))
            ledger.enter(Step(key, JOINED, day))
        turns, posts = turns + 1, list({order.end for order in going.values()})
