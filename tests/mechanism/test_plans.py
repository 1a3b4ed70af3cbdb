"""Plans against enumeration of a round in which every spare teacher ticks all that is in her reach."""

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

from .definition import Case, distance
from .urgent import UrgentCase


def random_schools(number, schools=6, spread=0.25, spare=2):
    rng, records = random.Random(number), Records(rules='same = ["cadre"]' * (number % 3 == 0))
    for n in range(schools):
        place = (None, None) if rng.random() < 0.1 else (20 + rng.random() * spread, 76 + rng.random() * spread)
        school = SchoolRecord(0, f"S{n}", "", "", "", *place)
        for subject in ["hindi", "maths"][: 1 + number % 2]:
            balance = rng.choice([1, spare, 0, -1, -1, -2, -3, -4, None] if subject == "hindi" else [1, -1, -2, -3])
            working, facts = max(balance or 0, 0) + rng.randrange(3), {"cadre": rng.choice("aab")}
            records.posts[school.code, subject] = PostRecord(0, school, subject, working, balance=balance, facts=facts)
    return records


def as_a_round(records, km):
    posts = [Post(*key, p.balance, p.school.latitude, p.school.longitude) for key, p in records.posts.items()]

    def ticks(home):
        same = [post for post in posts if post.subject == home.subject and distance(home, post) <= km * 10]
        cadre = records.posts[home[:2]].facts
        return [post.school_code for post in same if not records.rules or records.posts[post[:2]].facts == cadre]

    spare = [(Teacher(f"{post[:2]}{n}", *post[:2]), post) for post in posts for n in range(max(post.balance or 0, 0))]
    return Case(posts, [teacher for teacher, _ in spare], {teacher.employee_id: ticks(post) for teacher, post in spare})


def hire_one_by_one(records, transfers, hires):
    change = Counter(transfers)

    def claim(key):
        at_school = sum(post.working + change[k] for k, post in records.posts.items() if k[0] == key[0])
        return (records.posts[key].balance or 0) + change[key], at_school, key

    placed = Counter()
    for _ in range(hires):
        balance, _, key = min(map(claim, records.posts))
        if balance < 0:
            change[key] += 1
            placed[key] += 1
    return placed


def left(terrain, home, place):
    after = terrain.balance + np.bincount(place, minlength=len(terrain.balance))
    return sorted(after[terrain.balance < 0].tolist())


def test_plans_equal_enumeration_hires_included():
    moved = 0
    for number in range(200):
        records, km, hires = random_schools(number, 5), Decimal([8, "14.5", 25, 999][number % 4]), number % 13
        case, plan = as_a_round(records, km), make_plan(records, km, hires)
        best = [{key: b - case.balance[key] for key, b in case.after(transfer).items()} for transfer in case.dominant()]
        assert {key: plan.transfers[key] for key in case.balance} in best
        assert plan.hires == hire_one_by_one(records, plan.transfers, hires)
        assert all(after == before - came - hired >= 0 for *_, before, came, hired, after in rows_of(records, plan))
        moved += sum(row[3] for row in rows_of(records, plan))
    assert moved > 150


def test_adding_options_by_need_ends_as_listing_them_all_does(monkeypatch):
    monkeypatch.setattr(plan_solver, "TRIES", 1)
    monkeypatch.setattr(plan_solver, "NEAREST_AT_FIRST", 1)
    for number in range(40):
        terrain = plan_problem_of(random_schools(number, 150, 1, spare=7), Decimal([9, 15, 40, 999][number % 4]))
        by_need = plan_solver.fairest_within(terrain, most_listed=0)
        assert left(terrain, *by_need) == left(terrain, *plan_solver.fairest_within(terrain))
        certify_plan(terrain, *by_need)


def test_the_certificate_passes_exactly_the_dominant_plans():
    verdicts = Counter()
    for number in range(0, 160, 2):
        records = random_schools(number)
        case, terrain = as_a_round(records, 15), plan_problem_of(records, Decimal(15))
        index, dominant = {post[:2]: n for n, post in enumerate(terrain.posts)}, case.dominant()
        home = np.array([index[teacher.school_code, teacher.subject] for teacher in case.queue], dtype=np.int64)
        for transfer in case.transfers()[:40]:
            place = np.array([index[to] if to else at for to, at in zip(transfer, home, strict=True)], dtype=np.int64)
            try:
                certify_plan(terrain, home, place)
            except CertificateError:
                verdicts[False, transfer in dominant] += 1
            else:
                verdicts[True, transfer in dominant] += 1
    assert verdicts.keys() == {(True, True), (False, False)}


@pytest.mark.parametrize(("km", "filled"), [("11.1", 1), ("11.09", 0), ("0", 0), ("1e9", 1)])
def test_the_distance_is_rounded_to_100_metres(km, filled):
    records = Records()
    for code, balance, latitude in (("A", 1, 20.0), ("B", -1, 20.1), ("C", -9, None)):  # 11.119 km
        records.posts[code, ""] = PostRecord(
            0, SchoolRecord(0, code, "", "", "", latitude, latitude and 76), "", balance=balance
        )
    assert rows_of(records, make_plan(records, Decimal(km), 1)) == [
        ("B", "", 1, filled, 0, 1 - filled),
        ("C", "", 9, 0, 1, 8),
    ]


def test_urgent_plans_equal_enumeration_hires_included(monkeypatch):
    monkeypatch.setattr(plan_solver, "NEAREST_AT_FIRST", 1)
    lines, differed = [{"name": "None", "up_to": 1}, {"name": "One", "up_to": 2}], 0
    for number in (n for n in range(200) if n % 3):
        records, km, hires = random_schools(number, 5), Decimal([14, 999][number % 4 // 2]), number % 7
        plain, working = as_a_round(records, km), {key: post.working for key, post in records.posts.items()}
        rules = {"points": [], "first": [], "barred": [], "closed": [], "same": [], "ties": [], "caps": {"special": 0}}
        case = UrgentCase(plain.posts, plain.teachers, plain.ticks, rules=rules | {"urgent": lines}, working=working)
        records.rules = with_emptiest_first("")
        plan, terrain = make_plan(records, km, hires), plan_problem_of(records, km)
        fairest = {tuple(case.after(transfer).values()): transfer for transfer in case.dominant()}
        chosen = fairest[tuple(balance + plan.transfers[key] for key, balance in case.balance.items())]
        hired = [
            case.pressing(key, working[key] + plan.transfers[key] + n + 1)
            for key, count in plan.hires.items()
            for n in range(count)
        ]
        assert sorted(hired, reverse=True) == sorted(case.left(chosen), reverse=True)[:hires]
        certify_plan(terrain, *plan_solver.fairest_within(terrain, most_listed=0))
        if not set(case.dominant()) & set(Case.dominant(case)):
            differed += 1
            with pytest.raises(CertificateError):
                certify_plan(terrain, *plan_solver.fairest_within(replace(terrain, terms=AppliedRules())))
    assert differed > 5
