"""Since when each teacher has been free to go, and how many stages a round's orders need.

A teacher is *free* when she need not wait for a replacement, or waits only within a ring (teachers who replace one
another and are relieved together). Her days for joining count from the day on which she became free.

`ledger.leavers[post]` has the orders that lead away from a post, and `ledger.starting_balances[post]` is its balance
when the round closed. An order's state is ISSUED until the teacher is relieved, whether or not she must wait, unless it
is on hold or has lapsed. A `Step` is an order entry, and `order.day_of(state)` is the day of its latest one of a state.
"""

from collections.abc import Iterable
from datetime import date
from itertools import takewhile

from .ledger import ISSUED, JOINED, RELIEVED, Ledger, Order, Step
from .rings import Rings


def free_since(ledger: Ledger, orders: Iterable[Order], published: date, today: date) -> dict[int, date]:
    """Return, by order key, the day since which each of these teachers has been free without a break.

    All the `orders` must be free today. `published` is the day on which they were issued. An entry counts from the day
    on which its event happened, however much later the office recorded it.
    """
    # Who is free can change only on the day of an entry or a later order, or on the moving day.
    days_of_change = ledger.days_of_change() | {published, ledger.moving_day or published}
    latest_first = [day for day in sorted(days_of_change, reverse=True) if published <= day <= today]
    # Each of these says who was free on that day, going by the entries up to it.
    rings_on = {day: Rings(ledger, day, ignore_later_entries=True) for day in latest_first}

    def first_free_day(order: Order) -> date:
        """Go back in time for as long as the teacher was free, and return the earliest such day."""
        if not order.partner and len(ledger.leavers[order.from_post]) <= ledger.starting_balances[order.from_post]:
            # The post's surplus covers all its leavers, so none of them ever waited.
            return published
        free_days = takewhile(lambda day: rings_on[day].is_free(order), latest_first)
        return min(free_days, default=today)

    # An "issued" entry lifts the order's own hold, which starts the teacher's days afresh.
    return {
        order.key: max(first_free_day(order), order.issued_on or published, order.day_of(ISSUED) or published)
        for order in orders
    }


def stages_needed(ledger: Ledger, day: date) -> int:
    """Carry out every order in the ledger, which this changes, and return how many stages that took.

    This is a rehearsal on a copy of a round's ledger, held only in memory. In each stage, all the teachers who are free
    are relieved and join. `day` decides whether the moving day has come.
    """
    stages = 0
    posts = list(ledger.leavers)  # at first, every post that a teacher leaves
    while going := _free_leavers(ledger, posts, day):
        for order in going:
            ledger.enter(Step(order.key, RELIEVED, day))
            ledger.enter(Step(order.key, JOINED, day))
        stages += 1
        # Only a post that has just received a teacher can have a leaver who is newly free.
        posts = list({order.to_post for order in going})
    return stages


def _free_leavers(ledger: Ledger, posts: list[int], day: date) -> list[Order]:
    """Return the orders that can be carried out now at these posts, and at the other posts of any ring among them."""
    rings = Rings(ledger, day)
    going: dict[int, Order] = {}
    posts_to_visit = list(posts)
    listed_posts = set(posts)
    # The list grows. Once a ring's member leaves a post, the next leaver there may turn out to be in another ring.
    for post in posts_to_visit:
        for order in ledger.leavers[post]:
            if order.state != ISSUED or order.key in going or not rings.is_free(order):
                continue
            for member in rings.ring_of(order) or [order]:
                going[member.key] = member
                if member.from_post not in listed_posts:
                    posts_to_visit.append(member.from_post)
                    listed_posts.add(member.from_post)
    return list(going.values())
