"""These tests make order entries in rounds with chains, and check who waits and which transfer orders lapse.

A post is within its bounds if its balance lies between its starting balance and zero.
"""

import random
from collections import Counter
from datetime import date

import pytest

from transfers.joining.entry_batch import apply_steps
from transfers.joining.entry_checks import Calendar
from transfers.joining.ledger import Ledger, Order, Step
from transfers.joining.rings import Rings
from transfers.joining.waiting_times import stages_needed

from .definition import home, random_case

DAY = date(2027, 6, 1)
CALENDAR = Calendar(DAY, DAY)


def ledger_of(starting_balances, *moves):
    """Return a ledger with a transfer order for each move, keyed from 0. The best priority comes first.

    A move is a pair of posts, so "SD" is a move from S to D.
    """
    orders = [Order(n, f"T{n}", n, from_post, to_post) for n, (from_post, to_post) in enumerate(moves)]
    return Ledger(orders, starting_balances)


def random_ledger(number):
    """Return the ledger of a random round with chains, before any entry."""
    case = random_case(number, chains=True, subjects=number % 2, schools=7, teachers=22, ticks=3)
    moves = [(home(teacher), to) for teacher, to in zip(case.priority_list, case.engine_transfer(), strict=True) if to]
    return ledger_of(case.balance, *moves)


def copy_of(ledger):
    moves = [(order.from_post, order.to_post) for order in ledger.orders.values()]
    copy = ledger_of(ledger.starting_balances, *moves)
    copy.moving_day = ledger.moving_day
    copy.working = ledger.working
    for key, order in ledger.orders.items():
        copy.orders[key].entries = list(order.entries)
    return copy


def enter(ledger, state, *keys):
    """Enter the state for these transfer orders. It is tried on a copy first, since a refusal spoils a ledger."""
    steps = [Step(key, state, DAY, f"reason {random.random()}") for key in keys]
    trial = apply_steps(copy_of(ledger), steps, CALENDAR)
    if trial.errors:
        return trial
    return apply_steps(ledger, steps, CALENDAR)


def posts_out_of_bounds(ledger, keys):
    """Return the posts that would end outside their bounds if just these transfer orders were carried out."""
    after = Counter(ledger.starting_balances)
    for key in keys:
        order = ledger.orders[key]
        after[order.from_post] -= 1
        after[order.to_post] += 1
    return {
        post for post, before in ledger.starting_balances.items() if not min(before, 0) <= after[post] <= max(before, 0)
    }


def keys_not_lapsed(ledger):
    return {key for key, order in ledger.orders.items() if order.state != "lapsed"}


def keys_waiting(ledger):
    return [key for key, order in ledger.orders.items() if Rings(ledger).is_waiting(order)]


def present_balance(ledger, post):
    """Return the post's balance now. A teacher who was relieved with a ring counts as having arrived."""
    arrived = sum(order.state == "joined" or order.left_in_a_ring for order in ledger.arrivals[post])
    left = sum(order.has_left for order in ledger.leavers[post])
    return ledger.starting_balances[post] + arrived - left


def assert_no_lapse_could_restore(ledger, post):
    """Check that every transfer order whose lapse would bring the post back has a teacher who has already left."""
    has_too_few = ledger.final_balance(post) < min(ledger.starting_balances[post], 0)
    orders = ledger.leavers[post] if has_too_few else ledger.arrivals[post]
    assert all(order.has_left for order in orders if order.is_live), "another order could have lapsed"


def test_random_entries_flag_every_post_out_of_bounds_and_lapse_no_transfer_order_without_need():
    weights = {"relieved": 8, "joined": 5, "stayed": 1, "issued": 1, "lapsed": 2, "undo": 1}
    seen = Counter()
    for number in range(250):
        ledger = random_ledger(number)
        if not ledger.orders:
            continue
        rng = random.Random(number)
        for _ in range(40):
            order = ledger.orders[rng.choice(list(ledger.orders))]
            (state,) = rng.choices(list(weights), list(weights.values()))
            ring = Rings(ledger).ring_of(order) if state == "relieved" else []
            out_of_bounds_before = posts_out_of_bounds(ledger, keys_not_lapsed(ledger))
            already_left = {key for key, other in ledger.orders.items() if other.has_left}

            keys = [member.key for member in ring] if ring else [order.key]
            batch = enter(ledger, state, *keys)
            if batch.errors or not batch.entries:
                continue

            not_lapsed = keys_not_lapsed(ledger)
            out_of_bounds = posts_out_of_bounds(ledger, not_lapsed)
            assert set(ledger.flagged_balances()) == out_of_bounds

            # A relieving leaves no post short: a ring replaces each of its members, and anyone else can be spared.
            if ring:
                assert Counter(member.from_post for member in ring) == Counter(member.to_post for member in ring)
            elif state == "relieved":
                assert present_balance(ledger, order.from_post) >= 0

            # A lapse takes along the transfer orders that it must, and no others.
            taken_along = [step.order for step in batch.entries if step.cause is not None and state == "lapsed"]
            for key in taken_along:
                assert key not in already_left, "it lapsed although the teacher had left"
                assert posts_out_of_bounds(ledger, not_lapsed | {key}), "it lapsed without need"
            newly_flagged = out_of_bounds - out_of_bounds_before
            for post in newly_flagged:
                assert_no_lapse_could_restore(ledger, post)

            seen[state] += 1
            seen["taken along"] += len(taken_along)
            seen["flagged"] += len(newly_flagged)
            seen["rings"] += 1 if ring else 0
    assert min(seen.values()) > 30, seen


def test_without_holds_or_lapses_every_teacher_joins_in_the_predicted_number_of_stages():
    for number in range(100):
        ledger = random_ledger(number)
        stages = 0
        while yet_to_join := [order for order in ledger.orders.values() if order.state != "joined"]:
            rings = Rings(ledger)
            free_to_go = [order.key for order in yet_to_join if not rings.is_waiting(order) or rings.ring_of(order)]
            assert free_to_go
            assert not enter(ledger, "relieved", *free_to_go).errors
            assert not enter(ledger, "joined", *free_to_go).errors
            stages += 1
        assert stages_needed(random_ledger(number), DAY) == stages


def test_surplus_teachers_go_first_by_priority_and_one_more_goes_for_each_who_joins():
    ledger = ledger_of({"S": 2, "P": 1, "D": -3}, "PD", "PD", "PD", "SP", "SP")
    assert keys_waiting(ledger) == [1, 2]
    assert "She waits for T3, T4 to join." in enter(ledger, "relieved", 1).errors[0]

    # A replacement frees a leaver only once she has joined.
    enter(ledger, "relieved", 4)
    assert keys_waiting(ledger) == [1, 2]
    enter(ledger, "joined", 4)
    assert keys_waiting(ledger) == [2]

    # A leaver whose transfer order is on hold makes nobody else wait.
    enter(ledger, "stayed", 0)
    assert keys_waiting(ledger) == []


@pytest.mark.parametrize(
    ("starting_balances", "moves", "relieved", "lapsing", "taken_along", "flagged"),
    [
        # Nothing depends on the transfer order that lapses.
        ({"S": 2, "D": -2}, "SD SD", [], 0, [], {}),
        # P loses its replacement, so its last leaver remains.
        ({"S": 1, "P": 1, "D": -2}, "PD PD SP", [], 2, [1], {}),
        # P keeps its leaver, so its last arrival is not needed.
        ({"S": 2, "P": -1, "D": -2}, "SP SP PD", [], 2, [1], {}),
        # The replacement is already on her way, so P is flagged instead.
        ({"S": 1, "P": 0, "D": -1}, "SP PD", [0], 1, [], {"P": 1}),
        # The two halves of a swap lapse together.
        ({"P": 0, "Q": 0}, "PQ QP", [], 0, [1], {}),
        # The swap lapses, and the chain through Q does not.
        ({"S": 1, "P": 0, "Q": 0, "D": -1}, "PQ QP QD SQ", [], 0, [1], {}),
    ],
)
def test_a_lapse_takes_along_the_transfer_orders_that_depend_on_it_and_an_undo_restores_them(
    starting_balances, moves, relieved, lapsing, taken_along, flagged
):
    ledger = ledger_of(starting_balances, *moves.split())
    enter(ledger, "relieved", *relieved)

    _own_entry, *further_entries = enter(ledger, "lapsed", lapsing).entries
    assert [step.order for step in further_entries] == taken_along
    assert ledger.flagged_balances() == flagged

    assert not enter(ledger, "undo", lapsing).errors
    assert len(keys_not_lapsed(ledger)) == len(ledger.orders)


def test_a_chain_of_10000_lapses_as_a_whole_and_a_ring_of_10000_is_relieved_as_a_whole():
    length = 10_000
    chain_balances = {0: 1, length: -1} | dict.fromkeys(range(1, length), 0)
    chain_moves = [(n, n + 1) for n in range(length)]
    chain = ledger_of(chain_balances, *chain_moves)
    assert len(enter(chain, "lapsed", 0).entries) == length

    ring_moves = [(n, (n + 1) % length) for n in range(length)]
    ring = ledger_of(dict.fromkeys(range(length), 0), *ring_moves)
    assert "only together with" in enter(ring, "relieved", 0).errors[0]
    assert len(enter(ring, "relieved", *range(length)).entries) == length

    assert not enter(chain, "undo", 0).errors
    assert stages_needed(chain, DAY) == length
