"""Random entries on random chained rounds, against the rules written out plainly."""

import random
from collections import Counter
from datetime import date

import pytest

from transfers.joining.entry_batch import Calendar, apply_steps
from transfers.joining.ledger import Ledger, Order, Step
from transfers.joining.rings import Rings
from transfers.joining.waiting_times import stages_needed

from .definition import home, random_case

DAY = date(2027, 6, 1)
CALENDAR = Calendar(DAY, DAY)


def ledger_of(before, *moves):
    """Moves are in the order ▷, each as its start and its end."""
    return Ledger([Order(n, f"T{n}", n, *move) for n, move in enumerate(moves)], before)


def enter(ledger, state, *keys):
    """On a copy first, since a refusal spoils a ledger."""
    steps = [Step(key, state, DAY, f"reason {random.random()}") for key in keys]
    copy = ledger_of(ledger.before, *((order.start, order.end) for order in ledger.orders.values()))
    for key, order in ledger.orders.items():
        copy.orders[key].entries = list(order.entries)
    return apply_steps(ledger, steps, CALENDAR) if not (tried := apply_steps(copy, steps, CALENDAR)).faults else tried


def outside(ledger, live):
    after = Counter(ledger.before)
    for order in map(ledger.orders.get, live):
        after.update({order.start: -1, order.end: 1})
    return {post for post, was in ledger.before.items() if not min(was, 0) <= after[post] <= max(was, 0)}


def live(ledger):
    return {key for key, order in ledger.orders.items() if order.state != "lapsed"}


def staffed(ledger, post):
    came = sum(order.state == "joined" or order.left_in_a_ring for order in ledger.arrivals[post])
    return ledger.before[post] + came - sum(order.has_left for order in ledger.leavers[post])


def random_ledger(number):
    case = random_case(number, True, number % 2, schools=7, teachers=22, ticks=3)
    moves = [(home(her), to) for her, to in zip(case.queue, case.transfer_in(case.solve()), strict=True) if to]
    return ledger_of(case.balance, *moves)


def test_random_entries_leave_no_post_outside_unflagged_and_lapse_nothing_needlessly():
    seen = Counter()
    for number in range(250):
        ledger, rng = random_ledger(number), random.Random(number)
        for _ in range(40 if ledger.orders else 0):
            order = ledger.orders[rng.choice(list(ledger.orders))]
            state = rng.choices(["relieved", "joined", "stayed", "issued", "lapsed", "undo"], [8, 5, 1, 1, 2, 1])[0]
            ring = Rings(ledger).ring_of(order) if state == "relieved" else []
            was_outside, had_left = outside(ledger, live(ledger)), {k for k, o in ledger.orders.items() if o.has_left}
            outcome = enter(ledger, state, *(one.key for one in ring or [order]))
            if outcome.faults or not outcome.entries:
                continue
            now, is_outside = live(ledger), outside(ledger, live(ledger))
            assert set(ledger.flagged()) == is_outside
            if ring:
                assert Counter(one.start for one in ring) == Counter(one.end for one in ring)
            elif state == "relieved":
                assert staffed(ledger, order.start) >= 0
            along = [step.order for step in outcome.entries if step.cause is not None and state == "lapsed"]
            for key in along:
                assert key not in had_left and outside(ledger, now | {key}), "it lapsed without need"
            for post in is_outside - was_outside:
                side = ledger.leavers if ledger.heading_for(post) < min(ledger.before[post], 0) else ledger.arrivals
                assert all(one.has_left for one in side[post] if one.is_live), "another order could have lapsed"
            seen.update({state: 1, "along": len(along), "flagged": len(is_outside - was_outside), "rings": bool(ring)})
    assert min(seen.values()) > 30, seen


def test_left_alone_every_round_is_carried_out_to_the_end():
    for number in range(100):
        ledger, turns = random_ledger(number), 0
        while left := [order for order in ledger.orders.values() if order.state != "joined"]:
            rings = Rings(ledger)
            going = [order.key for order in left if not rings.is_waiting(order) or rings.ring_of(order)]
            assert going and not enter(ledger, "relieved", *going).faults and not enter(ledger, "joined", *going).faults
            turns += 1
        assert stages_needed(random_ledger(number), DAY) == turns


def waiting(ledger):
    return [key for key, order in ledger.orders.items() if Rings(ledger).is_waiting(order)]


def test_spare_teachers_go_first_in_order_and_one_more_for_each_who_joins():
    ledger = ledger_of({"S": 2, "P": 1, "D": -3}, "PD", "PD", "PD", "SP", "SP")
    assert waiting(ledger) == [1, 2] and "She waits for T3, T4 to join." in enter(ledger, "relieved", 1).faults[0]
    enter(ledger, "relieved", 4)
    assert waiting(ledger) == [1, 2]
    enter(ledger, "joined", 4)
    assert waiting(ledger) == [2]
    enter(ledger, "stayed", 0)
    assert waiting(ledger) == []


@pytest.mark.parametrize(
    ("before", "moves", "gone", "lapsing", "along", "flagged"),
    [
        ({"S": 2, "D": -2}, "SD SD", [], 0, [], {}),
        ({"S": 1, "P": 1, "D": -2}, "PD PD SP", [], 2, [1], {}),  # its last leaver stays
        ({"S": 2, "P": -1, "D": -2}, "SP SP PD", [], 2, [1], {}),  # its last arrival is not needed
        ({"S": 1, "P": 0, "D": -1}, "SP PD", [0], 1, [], {"P": 1}),  # she is on her way
        ({"P": 0, "Q": 0}, "PQ QP", [], 0, [1], {}),
        ({"S": 1, "P": 0, "Q": 0, "D": -1}, "PQ QP QD SQ", [], 0, [1], {}),  # and not the whole chain through Q
    ],
)
def test_what_a_lapse_takes_along(before, moves, gone, lapsing, along, flagged):
    ledger = ledger_of(before, *moves.split())
    enter(ledger, "relieved", *gone)
    assert [step.order for step in enter(ledger, "lapsed", lapsing).entries[1:]] == along
    assert ledger.flagged() == flagged
    assert not enter(ledger, "undo", lapsing).faults and len(live(ledger)) == len(ledger.orders)


def test_a_chain_and_a_ring_10000_long():
    length = 10_000
    chain = ledger_of({0: 1, length: -1} | dict.fromkeys(range(1, length), 0), *((n, n + 1) for n in range(length)))
    assert len(enter(chain, "lapsed", 0).entries) == length
    ring = ledger_of(dict.fromkeys(range(length), 0), *((n, (n + 1) % length) for n in range(length)))
    assert "only together with" in enter(ring, "relieved", 0).faults[0]
    assert len(enter(ring, "relieved", *range(length)).entries) == length
    assert not enter(chain, "undo", 0).faults and stages_needed(chain, DAY) == length
