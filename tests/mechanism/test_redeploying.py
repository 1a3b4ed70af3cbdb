from collections import Counter
from dataclasses import replace
from itertools import product

import pytest

from transfers.mechanism import identified_teachers
from transfers.mechanism.certificate import CertificateError, certify
from transfers.mechanism.merit import one_by_one
from transfers.mechanism.model import Outcome
from transfers.mechanism.paper import Game

from .redeploying import random_redeploying_case
from .test_favourites import every_report

pytestmark = pytest.mark.parametrize("subjects", [False, True])


def test_engine_equals_enumeration(subjects):
    seen = Counter()
    for number in range(400):
        case = random_redeploying_case(number, subjects)
        fairest, rows, terms = case.dominant(), case.solve(), case.terms()
        assert set(terms.named) == {teacher.employee_id for teacher in case.named}
        assert rows == case.rows(case.first(fairest), fairest), case
        seen.update(row.outcome for row in rows)
        if number % 8 == 1:
            game = Game(case.problem())
            assert sorted(game.round(game.tiers()).values(), reverse=True) == case.deficits(fairest[0])
    assert all(seen[outcome] > 5 for outcome in Outcome), seen


def test_the_certificate_passes_exactly_the_fairest(subjects):
    verdicts = Counter()
    for number in range(120):
        case = random_redeploying_case(number, subjects, teachers=3)
        fairest, terms = case.dominant(), case.terms()
        anywhere = [None, *(post for post, balance in case.balance.items() if balance < 0)]
        for transfer in product(anywhere, repeat=3):
            rows = [
                row if row.employee_id in terms.named or not row.to_school else row._replace(outcome="moved")
                for row in case.rows(transfer)
            ]
            try:
                certify(case.posts, case.teachers, case.ticks, False, rows, terms)
            except CertificateError:
                assert transfer not in fairest, (case, transfer)
            else:
                assert transfer in fairest, (case, transfer)
            verdicts[transfer in fairest] += 1
    assert min(verdicts.values()) > 100


def test_every_list_of_a_named_teacher_against_her_true_one(subjects):
    tried = Counter()
    for number in range(70):
        case = random_redeploying_case(number, subjects, schools=4)
        for n, (her, got) in enumerate(zip(case.queue, case.transfer_in(case.solve()), strict=True)):
            who, liked = her.employee_id, case.her_list(her)
            if her not in case.named or not (better := liked[: liked.index(got)]):
                continue
            codes = {her.school_code, *(code for (code, _), balance in case.balance.items() if balance < 0)}
            for ticks, ranks in every_report(sorted(codes)):
                lie = replace(case, ticks=case.ticks | {who: ticks}, ranks=case.ranks | {who: ranks})
                tried[got is None] += 1
                if case.transfer_in(lie.solve())[n] in better:
                    # Ticking a school beyond the distance only adds an option that she does not want.
                    assert got and not case.is_near(her, got) and got[0] not in ticks, (case, lie)
    assert min(tried[True], tried[False]) > 50, tried


def test_one_by_one_lets_volunteers_go_first(subjects):
    for number in range(100):
        case = random_redeploying_case(number, subjects)
        balance, places, problem = dict(case.balance), {}, case.problem()
        for is_forced, her in product((False, True), case.queue):
            hers, own = case.her_list(her), (her.school_code, her.subject)
            offered = hers[hers.index(None) + 1 :] if is_forced else hers[: hers.index(None)]
            for post in [post for post in offered if balance[post] < 0 < balance[own] and her not in places][:1]:
                places[her], balance[own], balance[post] = post, balance[own] - 1, balance[post] + 1
        assert [problem.posts[p][:2] for p in one_by_one(problem)] == [places.get(t, t[1:3]) for t in case.queue]


def test_the_limit_counts_the_options_that_need_no_tick(subjects, monkeypatch):
    for number in range(40):
        case = random_redeploying_case(number, subjects)
        count = sum(case.is_near(her, post) for her in case.named for post in case.options(her))
        for limit in range(max(count - 1, 0), count + 1):
            monkeypatch.setattr(identified_teachers, "MOST_OPTIONS", limit)
            assert bool(identified_teachers.too_many_options_error(case.posts, case.teachers, case.terms())) == (
                count > limit
            )
