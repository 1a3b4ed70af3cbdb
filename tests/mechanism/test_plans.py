"""A plan is a fairest transfer of the round in which every surplus teacher ticks every school in her reach."""

import random
from collections import Counter
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from schools.records import PostRecord, Records, SchoolRecord
from transfers.mechanism.certificate import CertificateError
from transfers.mechanism.model import AppliedRules, Post, Teacher
from transfers.planning import plan_solver
from transfers.planning.plan_certificate import certify_plan
from transfers.planning.plans import make_plan, plan_problem_of, rows_of
from transfers.rules.editing import with_emptiest_first

from .definition import Case, distance, home
from .urgent import UrgentCase


def random_schools(number, schools=6, spread=0.25, surplus=2):
    """Return random schools within a square of `spread` degrees.

    They have a second subject if the number is odd, and cadres if it is a multiple of three.
    """
    rng = random.Random(number)
    records = Records(rules='same = ["cadre"]' if number % 3 == 0 else "")
    subjects = ["hindi", "maths"] if number % 2 else ["hindi"]
    balances = {"hindi": [1, surplus, 0, -1, -1, -2, -3, -4, None], "maths": [1, -1, -2, -3]}
    for n in range(schools):
        coordinates = (None, None) if rng.random() < 0.1 else (20 + rng.random() * spread, 76 + rng.random() * spread)
        school = SchoolRecord(0, f"S{n}", "", "", "", *coordinates)
        for subject in subjects:
            balance = rng.choice(balances[subject])
            working = max(balance or 0, 0) + rng.randrange(3)
            rule_values = {"cadre": rng.choice("aab")}
            post = PostRecord(0, school, subject, working, balance=balance, facts=rule_values)
            records.posts[school.code, subject] = post
    return records


def as_a_round(records, km):
    """Return the round in which every surplus teacher ticks every school in her cadre and within this distance."""
    posts = [
        Post(*key, record.balance, record.school.latitude, record.school.longitude)
        for key, record in records.posts.items()
    ]

    def can_move(from_post, to_post):
        has_same_cadre = records.posts[from_post.key].facts == records.posts[to_post.key].facts
        if records.rules and not has_same_cadre:
            return False
        return to_post.subject == from_post.subject and distance(from_post, to_post) <= km * 10

    teachers = []
    ticks = {}
    for post in posts:
        for n in range(max(post.balance or 0, 0)):
            employee_id = f"{post.key}{n}"
            teachers.append(Teacher(employee_id, post.school_code, post.subject))
            ticks[employee_id] = [other.school_code for other in posts if can_move(post, other)]
    return Case(posts, teachers, ticks)


def hire_one_by_one(records, transfers, hires):
    """Return how many hires each post gets, when each goes to the worst shortage and then to the smallest school."""
    change = Counter(transfers)

    def balance_of(key):
        return (records.posts[key].balance or 0) + change[key]

    def need(key):
        school_code = records.posts[key].school.code
        working_at_school = sum(
            post.working + change[other] for other, post in records.posts.items() if post.school.code == school_code
        )
        return balance_of(key), working_at_school, key

    hired = Counter()
    for _ in range(hires):
        neediest = min(records.posts, key=need)
        if balance_of(neediest) < 0:
            change[neediest] += 1
            hired[neediest] += 1
    return hired


def balances_of_short_posts(problem, placement):
    """Return the sorted balances that the placement leaves at the posts that are short now."""
    after = problem.balance + np.bincount(placement.place, minlength=len(problem.balance))
    return sorted(after[problem.balance < 0].tolist())


def is_certified_plan(problem, homes, places):
    try:
        certify_plan(problem, homes, places)
    except CertificateError:
        return False
    return True


def test_a_plan_makes_a_fairest_transfer_and_sends_each_hire_to_the_worst_shortage():
    distances = [8, "14.5", 25, 999]
    moved = 0
    for number in range(200):
        records = random_schools(number, schools=5)
        km = Decimal(distances[number % 4])
        hires = number % 13
        case = as_a_round(records, km)
        plan = make_plan(records, km, hires)

        fairest_changes = [
            {key: after - case.balance[key] for key, after in case.after(transfer).items()}
            for transfer in case.fairest_transfers()
        ]
        assert {key: plan.transfers[key] for key in case.balance} in fairest_changes
        assert plan.hires == hire_one_by_one(records, plan.transfers, hires)
        for row in rows_of(records, plan):
            assert row.after == row.before - row.transfers - row.hires
            assert row.after >= 0
            moved += row.transfers
    assert moved > 150


def test_adding_options_as_they_are_needed_leaves_the_same_shortages_as_listing_them_all(monkeypatch):
    monkeypatch.setattr(plan_solver, "TRIES", 1)
    monkeypatch.setattr(plan_solver, "NEAREST_AT_FIRST", 1)
    distances = [9, 15, 40, 999]
    for number in range(40):
        records = random_schools(number, schools=150, spread=1, surplus=7)
        problem = plan_problem_of(records, Decimal(distances[number % 4]))
        as_needed = plan_solver.fairest_within(problem, most_listed=0)
        all_listed = plan_solver.fairest_within(problem)
        assert balances_of_short_posts(problem, as_needed) == balances_of_short_posts(problem, all_listed)
        certify_plan(problem, *as_needed)


def test_the_certificate_accepts_exactly_the_fairest_plans():
    verdicts_seen = set()
    for number in range(0, 160, 2):
        records = random_schools(number)
        case = as_a_round(records, 15)
        fairest = case.fairest_transfers()
        problem = plan_problem_of(records, Decimal(15))
        index = {post.key: n for n, post in enumerate(problem.posts)}
        homes = np.array([index[home(teacher)] for teacher in case.priority_list], dtype=np.int64)

        for transfer in case.transfers()[:40]:
            places = [index[to or home(teacher)] for teacher, to in zip(case.priority_list, transfer, strict=True)]
            is_accepted = is_certified_plan(problem, homes, np.array(places, dtype=np.int64))
            assert is_accepted == (transfer in fairest), (case, transfer)
            verdicts_seen.add(is_accepted)
    assert verdicts_seen == {True, False}


@pytest.mark.parametrize(("km", "filled"), [("11.1", 1), ("11.09", 0), ("0", 0), ("1e9", 1)])
def test_a_plan_rounds_the_distance_between_schools_to_100_metres(km, filled):
    records = Records()
    # A and B are 11.119 km apart, and C has no coordinates.
    for code, balance, latitude, longitude in (("A", 1, 20.0, 76), ("B", -1, 20.1, 76), ("C", -9, None, None)):
        school = SchoolRecord(0, code, latitude=latitude, longitude=longitude)
        records.posts[code, ""] = PostRecord(0, school, "", balance=balance)

    plan = make_plan(records, Decimal(km), 1)
    assert rows_of(records, plan) == [
        ("B", "", 1, filled, 0, 1 - filled),
        ("C", "", 9, 0, 1, 8),
    ]


def as_a_round_with_emptiest_first(records, km):
    """Return the round of `as_a_round`, with a post's first and second vacancies made urgent."""
    plain = as_a_round(records, km)
    rules = {"points": [], "first": [], "barred": [], "closed": [], "same": [], "ties": [], "caps": {"special": 0}}
    rules["urgent"] = [{"name": "None", "up_to": 1}, {"name": "One", "up_to": 2}]
    working = {key: post.working for key, post in records.posts.items()}
    return UrgentCase(plain.posts, plain.teachers, plain.ticks, rules=rules, working=working)


def test_a_plan_sends_both_transfers_and_hires_to_urgent_vacancies_first(monkeypatch):
    monkeypatch.setattr(plan_solver, "NEAREST_AT_FIRST", 1)
    distances = [14, 14, 999, 999]
    numbers_without_cadres = [number for number in range(200) if number % 3]
    changed_by_urgency = 0
    for number in numbers_without_cadres:
        records = random_schools(number, schools=5)
        km = Decimal(distances[number % 4])
        hires = number % 7
        case = as_a_round_with_emptiest_first(records, km)
        records.rules = with_emptiest_first("")
        plan = make_plan(records, km, hires)
        problem = plan_problem_of(records, km)

        # The plan leaves the same balances as one of the fairest transfers.
        fairest_by_balances = {tuple(case.after(transfer).values()): transfer for transfer in case.fairest_transfers()}
        planned_balances = tuple(balance + plan.transfers[key] for key, balance in case.balance.items())
        assert planned_balances in fairest_by_balances

        # The hires fill the most pressing of the vacancies that this transfer leaves.
        urgencies_left = case.urgencies_left(fairest_by_balances[planned_balances])
        urgencies_filled = [
            case.urgency(key, case.working[key] + plan.transfers[key] + n + 1)
            for key, count in plan.hires.items()
            for n in range(count)
        ]
        assert sorted(urgencies_filled, reverse=True) == sorted(urgencies_left, reverse=True)[:hires]

        # The certificate accepts a plan that heeds urgency, and refuses one that ignores it where it matters.
        certify_plan(problem, *plan_solver.fairest_within(problem, most_listed=0))
        fairest_without_urgency = Case.fairest_transfers(case)
        if set(case.fairest_transfers()).isdisjoint(fairest_without_urgency):
            changed_by_urgency += 1
            ignoring_urgency = plan_solver.fairest_within(replace(problem, applied_rules=AppliedRules()))
            with pytest.raises(CertificateError):
                certify_plan(problem, *ignoring_urgency)
    assert changed_by_urgency > 5
