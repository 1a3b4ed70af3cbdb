"""Whatever the office records, in whatever sequence, the round's records stay true.

Each seed makes a small round, and then tries random relievings, joinings, holds, lapses of both kinds, amending orders,
swaps and takings back. Many are refused, and must then change nothing. What is checked is read from the list of every
order, and is worked out here without the ledger.
"""

import random
from collections import Counter
from datetime import timedelta

import pytest
from django.db import transaction

from tests.site.conftest import teacher
from transfers.common.guards import Refused
from transfers.joining import stored_ledger
from transfers.joining.later_orders.amending import make_amending_order
from transfers.joining.later_orders.swaps import make_swap
from transfers.joining.ledger import Step
from transfers.joining.next_round import start_next_round
from transfers.joining.office_entries import record_steps
from transfers.joining.order_details import set_order_details
from transfers.joining.order_listing import every_order_sheet
from transfers.joining.order_statuses import store_statuses
from transfers.results.bundle import audit_bundle
from transfers.results.downloads import with_current_balance

from .later_rounds import published_round, the_round

SEEDS = range(9)
ACTIONS_PER_SEED = 45
SCHOOL_CODES = "ABCDEFG"
ACTIONS = ["relieved"] * 3 + ["joined"] * 3 + ["amending"] * 3 + ["undo"] * 3 + ["swap", "taken back"] * 2
ACTIONS += ["stayed", "issued", "lapsed", "others stand"]
# The states of the orders on which each entry is mostly tried, so that enough of the tries succeed.
LIKELY_STATES = {"relieved": ["issued", "waiting"], "joined": ["relieved"], "issued": ["stayed"]}
OPEN_STATES = ("issued", "waiting", "relieved", "stayed")


def random_round(rng, seed):
    """Publish a round of one of the three kinds. Return each teacher's school, and each school's balance."""
    balances = dict(zip(SCHOOL_CODES, rng.sample([-2, -2, -1, 0, 0, 1, 2], len(SCHOOL_CODES)), strict=True))
    homes = {f"T{code}{number}": code for code in SCHOOL_CODES for number in range(3)}
    ticks = {who: rng.sample(SCHOOL_CODES.replace(home, ""), 2) for who, home in homes.items() if rng.random() < 0.6}
    least_balance_to_leave = [-9, 0, 1][seed % 3]
    round = published_round(
        schools="school_code,sanctioned,working\n" + "".join(f"{code},{3 - n},3\n" for code, n in balances.items()),
        teachers="employee_id,school_code\n" + "".join(f"{who},{home}\n" for who, home in homes.items()),
        ticks={who: codes for who, codes in ticks.items() if balances[homes[who]] >= least_balance_to_leave},
        chains=least_balance_to_leave <= 0,
        everyone=least_balance_to_leave < 0,
    )
    if round.chains and rng.random() < 0.3:
        set_order_details("test", round, moving_day=round.day_of() - timedelta(days=2))
    return homes, balances


def relieving_of(round, status, day):
    """Return the steps that relieve this teacher, with her ring if she is in one."""
    ring = round.order_statuses.filter(group=status.group) if status.group else [status]
    return [Step(member.pk, "relieved", day) for member in ring]


def act(rng, round, action, homes):
    """Try one action on a random teacher or order. It may raise Refused."""
    first, second = (teacher(round, who) for who in rng.sample(sorted(homes), 2))
    if action == "amending":
        post = round.roster.posts.get(school__code=rng.choice(SCHOOL_CODES))
        return make_amending_order("test", round, first, post, "WP 1", anyway=rng.random() < 0.5)
    if action == "swap":
        return make_swap("test", round, first, second, "Memo 1")

    statuses = list(round.order_statuses.select_related("move").order_by("move__serial"))
    likely = [status for status in statuses if status.state in LIKELY_STATES.get(action, [status.state])]
    if action == "taken back":
        likely = [status for status in statuses if status.move.kind]
    if action == "undo":
        likely = [status for status in statuses if status.state not in ("issued", "waiting")]
    if not likely:
        raise Refused
    status = rng.choice(likely)
    day = round.day_of() - timedelta(days=0 if status.move.kind else rng.randrange(3))
    if action == "relieved":
        return record_steps("test", round, relieving_of(round, status, day))
    if action in ("others stand", "taken back"):
        return record_steps("test", round, [Step(status.pk, "lapsed", day, "Why", lapse_kind=action)])
    return record_steps("test", round, [Step(status.pk, action, day, "Why")])


def orders_in(round):
    headings, rows = every_order_sheet(round, round.orders)
    return [dict(zip(headings, row, strict=True)) for row in rows]


def check_records(round, homes, balances):
    """Assert all that must hold after any action. Return each teacher's school once every order is carried out."""
    schools = dict(homes)
    has_open_order = set()
    for order in orders_in(round):
        if order["state"] != "lapsed":
            who = order["employee_id"]
            assert who not in has_open_order, "an order follows one that is still open"
            assert order["from_school"] == schools[who], "an order starts from a school at which she is not"
            schools[who] = order["to_school"]
            if order["state"] in OPEN_STATES:
                has_open_order.add(who)

    gain = Counter(schools.values())
    gain.subtract(homes.values())
    final = {code: balance + gain[code] for code, balance in balances.items()}
    outside = {code: n for code, n in final.items() if not min(balances[code], 0) <= n <= max(balances[code], 0)}
    codes = dict(round.roster.posts.values_list("pk", "school__code"))
    assert {codes[post]: balance for post, balance in round.flagged_posts} == outside
    assert dict(with_current_balance(round.post_results.all()).values_list("code", "today")) == final

    # Each entry read only a part of the round. Working every status out afresh from the whole must change none.
    stored_statuses = list(round.order_statuses.order_by("pk").values())
    store_statuses(round, stored_ledger.load_ledger(round), batch=-1)
    assert list(round.order_statuses.order_by("pk").values()) == stored_statuses
    return schools


def check_next_round(round, homes, balances):
    """Assert that the next round's roster has each teacher where her relievings and joinings have taken her."""
    schools = dict(homes)
    relieved_keys = set(round.order_statuses.exclude(relieved_on=None).values_list("pk", flat=True))
    for move in round.orders.exclude(status__state="lapsed").order_by("serial"):
        if move.pk in relieved_keys or move.left_on or not round.last_entry:
            schools[move.teacher.employee_id] = move.to_code
    with transaction.atomic():
        roster = start_next_round("test", round, slug="next", title="Next").roster
        assert dict(roster.teachers.values_list("employee_id", "post__school__code")) == schools
        for post in roster.posts.select_related("school"):
            working = list(schools.values()).count(post.school.code)
            assert (post.working, post.balance) == (working, balances[post.school.code] + working - 3)
        transaction.set_rollback(True)


def finish_every_order(round):
    """Lift every hold, and relieve and join whoever can go, until nobody can. Return the states that are left open."""
    today = round.day_of()
    while True:
        statuses = round.order_statuses
        if status := statuses.filter(state="stayed").first():
            steps = [Step(status.pk, "issued", today)]
        elif status := statuses.filter(state="relieved").first():
            steps = [Step(status.pk, "joined", today)]
        elif status := statuses.filter(state="issued").first() or statuses.exclude(group=None).first():
            steps = relieving_of(round, status, today)
        else:
            return list(statuses.filter(state__in=OPEN_STATES).select_related("move"))
        record_steps("test", round, steps)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_records_stay_true_after_any_sequence(seed, monkeypatch):
    rng = random.Random(seed)
    if seed % 2:  # The ledger then gives up reading in parts half way through most actions.
        monkeypatch.setattr(stored_ledger, "MOST_SMALL_READS", 3)
    homes, balances = random_round(rng, seed)
    bundle = audit_bundle(the_round())
    done = Counter()
    for number in range(ACTIONS_PER_SEED):
        round = the_round()
        before = orders_in(round)
        action = rng.choice(ACTIONS)
        try:
            act(rng, round, action, homes)
        except Refused:
            assert orders_in(the_round()) == before
        else:
            done[action] += 1
            check_records(the_round(), homes, balances)
        if number % 20 == 4:
            check_next_round(the_round(), homes, balances)
    assert len(done) >= 5, "too few kinds of action succeeded for this seed to show anything"

    # Only a teacher whose post is flagged as short may be left waiting for a replacement who is not coming.
    left_waiting = finish_every_order(the_round())
    check_records(the_round(), homes, balances)
    assert not left_waiting or any(balance < 0 for _post, balance in the_round().flagged_posts)
    assert audit_bundle(the_round()) == bundle
