"""These tests follow the transfer orders of random rounds that are open to everyone, where teachers leave short posts.

Each compares the product with plain counting, which shares no logic with it. A post's *lowest* balance is zero, or the
balance at which it began if that is lower. Its *highest* is zero, or the one at which it began if that is higher.
"""

import random
from collections import Counter
from datetime import timedelta
from decimal import Decimal

import pytest

from transfers.joining.entry_batch import apply_steps
from transfers.joining.entry_checks import Calendar
from transfers.joining.ledger import Step
from transfers.joining.rings import Rings
from transfers.joining.waiting_times import stages_needed
from transfers.mechanism.engine import solve
from transfers.mechanism.model import NO_RULES, Post, Teacher
from transfers.mechanism.problem import build_problem

from .test_transfer_orders import DAY, copy_of, enter, keys_not_lapsed, keys_waiting, ledger_of, posts_out_of_bounds

ROUNDS = 120


def random_ledger(number):
    """Solve a random round that is open to everyone, and return its ledger. About half of its posts are short."""
    rng = random.Random(number)
    codes = [f"S{n}" for n in range(rng.randint(3, 9))]
    balances = {code: rng.choice([-3, -2, -1, -1, 0, 0, 1, 2]) for code in codes}
    working = {code: max(balances[code], 0) + rng.randint(1, 4) for code in codes}
    homes = [code for code in codes for _ in range(working[code])]
    rng.shuffle(homes)
    teachers = [Teacher(f"T{n:02}", home, points=Decimal(-n)) for n, home in enumerate(homes)]
    ticks = {teacher.employee_id: rng.sample(codes, rng.randint(0, 2)) for teacher in teachers}
    posts = [Post(code, "", balance) for code, balance in balances.items()]
    rows = solve(build_problem(posts, teachers, ticks, "1", chains=True, applied_rules=NO_RULES.open_to_everyone()))
    ledger = ledger_of(balances, *((row.from_school, row.to_school) for row in sorted(rows) if row.to_school))
    ledger.working = working
    return ledger


class Schools:
    """The teachers who are really at each post, counted as they come and go."""

    def __init__(self, ledger):
        self.began = ledger.starting_balances
        self.change = Counter()
        self.coming_in_a_ring = Counter()  # by post, the teachers who were relieved in a ring and are on their way
        self.ring_members = set()

    def relieve(self, orders, is_a_ring):
        for order in orders:
            self.change[order.from_post] -= 1
            if is_a_ring:
                self.coming_in_a_ring[order.to_post] += 1
                self.ring_members.add(order.key)

    def join(self, order):
        self.change[order.to_post] += 1
        if order.key in self.ring_members:
            self.coming_in_a_ring[order.to_post] -= 1

    def spare(self, post):
        """Return how far the post is above its lowest balance, once the teachers of its rings have arrived."""
        balance = self.began[post] + self.change[post] + self.coming_in_a_ring[post]
        return balance - min(self.began[post], 0)


def in_state(ledger, state):
    return [order for order in ledger.orders.values() if order.state == state]


def waiting_by_counting(ledger, schools):
    """Return the keys of the orders that must wait, because the post's spare teachers all come before them."""
    ahead = Counter()
    waiting = []
    for order in in_state(ledger, "issued"):
        if ahead[order.from_post] >= schools.spare(order.from_post):
            waiting.append(order.key)
        ahead[order.from_post] += 1
    return waiting


def take_a_random_step(ledger, schools, rng):
    """Let one teacher join, or relieve one teacher or one ring. Return the orders relieved. Fail if none can move."""
    rings = Rings(ledger, DAY)
    free = [order for order in in_state(ledger, "issued") if rings.is_free(order)]
    could_move = free + in_state(ledger, "relieved")
    assert could_move, "the remaining orders are stuck"
    order = rng.choice(could_move)
    if order.state == "relieved":
        assert not enter(ledger, "joined", order.key).errors
        schools.join(order)
        return []
    ring = rings.ring_of(order)
    assert Counter(member.from_post for member in ring) == Counter(member.to_post for member in ring)
    going = ring or [order]
    assert not enter(ledger, "relieved", *(member.key for member in going)).errors
    schools.relieve(going, is_a_ring=bool(ring))
    return going


def is_finished(ledger):
    return all(order.state in ("joined", "lapsed") for order in ledger.orders.values())


def test_in_any_sequence_every_order_is_carried_out_and_no_post_falls_short_outside_a_ring():
    seen = Counter()
    for number in range(ROUNDS):
        ledger = random_ledger(number)
        schools = Schools(ledger)
        rng = random.Random(number)
        while not is_finished(ledger):
            waiting = waiting_by_counting(ledger, schools)
            assert keys_waiting(ledger) == waiting
            if waiting:
                assert enter(ledger, "relieved", rng.choice(waiting)).errors, "she left alone with no replacement"

            rings = Rings(ledger)
            in_rings = Counter(order.from_post for order in ledger.orders.values() if rings.ring_of(order))
            seen["short posts in two rings"] += sum(in_rings[post] > 1 for post in in_rings if schools.began[post] < 0)
            going = take_a_random_step(ledger, schools, rng)
            assert all(schools.spare(post) >= 0 for post in schools.began)
            if any(schools.began[order.from_post] < 0 for order in going):
                seen["left a short post in a ring" if len(going) > 1 else "left a short post alone"] += 1
    assert len(seen) == 3
    assert min(seen.values()) > 50, seen


def test_from_the_moving_day_every_order_is_carried_out_and_no_post_is_left_empty_outside_a_ring():
    last_teachers_who_waited = 0
    for number in range(ROUNDS):
        ledger = random_ledger(number)
        ledger.moving_day = DAY
        schools = Schools(ledger)
        rng = random.Random(number)
        last_teachers_who_waited += sum(len(ledger.waiting_at(post, DAY)) for post in schools.began)
        while not is_finished(ledger):
            take_a_random_step(ledger, schools, rng)
            for post, working in ledger.working.items():
                assert working + schools.change[post] + schools.coming_in_a_ring[post] >= 1
    assert last_teachers_who_waited > 50


def lapses_by_the_rule(ledger, standing):
    """Return every set of orders that the rule can leave standing, whichever post it corrects first.

    A post that would fall short keeps its last leaver, and one that would overflow loses its last arrival. The order
    of a teacher who has left never lapses. `standing` has the keys of the orders that have not lapsed so far.
    """
    orders = [ledger.orders[key] for key in sorted(standing)]
    next_to_lapse = []
    for post, began in ledger.starting_balances.items():
        leavers = [order for order in orders if order.from_post == post]
        arrivals = [order for order in orders if order.to_post == post]
        balance = began + len(arrivals) - len(leavers)
        if not min(began, 0) <= balance <= max(began, 0):
            too_many = leavers if balance < min(began, 0) else arrivals
            next_to_lapse += [order.key for order in too_many if order.state == "issued"][-1:]
    if not next_to_lapse:
        return {standing}
    return set().union(*(lapses_by_the_rule(ledger, standing - {key}) for key in next_to_lapse))


def test_after_any_lapse_the_other_orders_are_a_transfer_and_no_more_lapse_than_the_rule_says():
    seen = Counter()
    for number in range(ROUNDS):
        published = random_ledger(number)
        for key in published.orders:
            ledger = copy_of(published)
            by_the_rule = lapses_by_the_rule(ledger, frozenset(ledger.orders) - {key})
            assert not enter(ledger, "lapsed", key).errors
            standing = keys_not_lapsed(ledger)
            assert not posts_out_of_bounds(ledger, standing)
            assert any(standing >= ending for ending in by_the_rule), "an order lapsed that the rule does not name"
            assert len(standing) >= max(map(len, by_the_rule)), "the rule could have kept more orders"

            taken_along = [order for order in in_state(ledger, "lapsed") if order.key != key]
            seen["kept at a short post"] += sum(ledger.starting_balances[order.from_post] < 0 for order in taken_along)
            seen["the rule has several endings"] += len(by_the_rule) > 1
    assert min(seen.values()) > 20, seen


def test_lapses_while_teachers_are_moving_flag_what_they_cannot_correct_and_leave_nobody_stuck():
    flagged = 0
    for number in range(ROUNDS):
        ledger = random_ledger(number)
        rng = random.Random(number)
        while not is_finished(ledger):
            if rng.random() < 0.8:
                take_a_random_step(ledger, Schools(ledger), rng)
                continue
            lapsing = rng.choice(in_state(ledger, "issued") + in_state(ledger, "relieved"))
            under_way = {order.key for order in in_state(ledger, "relieved") + in_state(ledger, "joined")}
            assert not enter(ledger, "lapsed", lapsing.key).errors
            assert under_way - {lapsing.key} <= keys_not_lapsed(ledger)
            assert set(ledger.flagged_balances()) == posts_out_of_bounds(ledger, keys_not_lapsed(ledger))
        flagged += len(ledger.flagged_balances())
    assert flagged > 20


def register_of_a_true_history(ledger, rng):
    """Carry out every order, several on each day, and return the entries as a register lists them: by teacher.

    Rings are relieved in the morning, before anybody joins.
    """
    days = {}
    day = DAY
    while not is_finished(ledger):
        was_a_ring = len(take_a_random_step(ledger, Schools(ledger), rng)) > 1
        somebody_joined_today = any(state == "joined" and on == day for (_key, state), on in days.items())
        if (was_a_ring and somebody_joined_today) or rng.random() < 0.1:
            day += timedelta(days=1)
        for order in ledger.orders.values():
            for entry in order.entries:
                days.setdefault((order.key, entry.state), day)
    return [Step(key, state, days[key, state]) for key in ledger.orders for state in ("relieved", "joined")]


def test_a_register_of_what_really_happened_is_accepted_on_any_evening():
    for number in range(ROUNDS):
        published = random_ledger(number)
        register = register_of_a_true_history(copy_of(published), random.Random(number))
        for today in sorted({step.day for step in register}):
            so_far = [step for step in register if step.day <= today]
            result = apply_steps(copy_of(published), so_far, Calendar(DAY, today), sort_by_date=True)
            assert not result.errors, number


def test_a_short_post_releases_nobody_at_first_and_then_one_leaver_for_each_who_has_joined():
    ledger = ledger_of({"S": 3, "P": -2, "D": -2}, "PD", "PD", "SP", "SP", "SP")
    enter(ledger, "relieved", 2, 3, 4)
    assert keys_waiting(ledger) == [0, 1]
    enter(ledger, "joined", 4)
    assert keys_waiting(ledger) == [1]
    enter(ledger, "joined", 2)
    assert keys_waiting(ledger) == []


@pytest.mark.parametrize(
    ("lapsing", "taken_along"),
    [
        ([4], []),  # P ends with both its vacancies, as it began.
        ([4, 3], [1]),  # P would end with three vacancies, so it keeps its last leaver.
        ([0], []),  # P ends fully staffed.
        ([0, 1], [4]),  # P would end with a surplus, so it loses its last arrival.
    ],
)
def test_a_short_post_keeps_a_leaver_only_if_it_would_end_shorter_than_it_began(lapsing, taken_along):
    ledger = ledger_of({"S": 3, "P": -2, "D": -2}, "PD", "PD", "SP", "SP", "SP")
    entries = enter(ledger, "lapsed", *lapsing).entries
    assert [step.order for step in entries if step.cause is not None] == taken_along
    assert not ledger.flagged_balances()


def test_two_swaps_that_share_a_short_post_go_in_one_stage():
    assert stages_needed(ledger_of({"P": -1, "Q": -2, "R": 0}, "PQ", "PR", "RP", "QP"), DAY) == 1
