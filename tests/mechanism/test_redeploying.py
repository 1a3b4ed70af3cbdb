"""These tests cover rounds in which a teacher who is identified as surplus can be made to move."""

from collections import Counter
from itertools import product

import pytest

from transfers.mechanism import reach
from transfers.mechanism.merit import one_by_one
from transfers.mechanism.model import Outcome

from .definition import home
from .helpers import every_submission, is_certified, shortages_by_the_paper, with_choices
from .redeploying import random_redeploying_case

pytestmark = pytest.mark.parametrize("subjects", [False, True])


def test_the_engine_identifies_and_redeploys_the_teachers_that_the_definition_does(subjects):
    outcomes_seen = Counter()
    for number in range(400):
        case = random_redeploying_case(number, subjects)
        identified = case.applied_rules().redeployment.identified
        assert set(identified) == {teacher.employee_id for teacher in case.identified}

        fairest = case.fairest_transfers()
        rows = case.solve()
        assert rows == case.rows(case.first(fairest), fairest), case
        outcomes_seen.update(row.outcome for row in rows)

        # These rounds have no urgent vacancies, so the paper's procedure applies to them.
        if number % 8 == 1:
            assert shortages_by_the_paper(case) == case.deficits(fairest[0])
    assert all(outcomes_seen[outcome] > 5 for outcome in Outcome if outcome != Outcome.RETAINED), outcomes_seen


def test_with_redeployment_the_certificate_accepts_exactly_the_fairest_transfers(subjects):
    accepted = 0
    refused = 0
    for number in range(120):
        case = random_redeploying_case(number, subjects, teachers=3)
        fairest = case.fairest_transfers()
        applied_rules = case.applied_rules()
        identified = applied_rules.redeployment.identified
        short_posts = [post for post, balance in case.balance.items() if balance < 0]

        for transfer in product([None, *short_posts], repeat=3):
            # A mover who is not identified is marked as "moved", so that her move is judged and not just her outcome.
            rows = [
                row._replace(outcome="moved") if row.to_school and row.employee_id not in identified else row
                for row in case.rows(transfer)
            ]
            if is_certified(case, rows, applied_rules):
                assert transfer in fairest, (case, transfer)
                accepted += 1
            else:
                assert transfer not in fairest, (case, transfer)
                refused += 1
    assert accepted > 100
    assert refused > 100


def test_false_choices_help_an_identified_teacher_only_if_she_leaves_out_a_school_beyond_her_reach(subjects):
    tried = Counter()
    for number in range(70):
        case = random_redeploying_case(number, subjects, schools=4)
        short_schools = {school for (school, _subject), balance in case.balance.items() if balance < 0}
        for position, (teacher, to) in enumerate(zip(case.priority_list, case.engine_transfer(), strict=True)):
            best_first = case.preferences_of(teacher)
            better = best_first[: best_first.index(to)]
            if teacher not in case.identified or not better:
                continue
            for ticks, ranks in every_submission(sorted({teacher.school_code, *short_schools})):
                false_case = with_choices(case, teacher.employee_id, ticks, ranks)
                tried["moving" if to else "remaining"] += 1
                if false_case.engine_transfer()[position] in better:
                    # Ticking a school beyond the distance only adds an option that she does not want.
                    assert to, (case, false_case)
                    assert not case.is_in_reach(teacher, to), (case, false_case)
                    assert case.post[to].school_code not in ticks, (case, false_case)
    assert tried["remaining"] > 50, tried
    assert tried["moving"] > 50, tried


def test_choosing_one_by_one_moves_the_volunteers_before_anyone_is_redeployed(subjects):
    for number in range(100):
        case = random_redeploying_case(number, subjects)
        balance = dict(case.balance)
        new_posts = {}
        for posts_offered_to in (case.wanted_posts, case.unwanted_posts):
            for teacher in case.priority_list:
                vacant = [post for post in posts_offered_to(teacher) if balance[post] < 0]
                if vacant and balance[home(teacher)] > 0 and teacher not in new_posts:
                    new_posts[teacher] = vacant[0]
                    balance[home(teacher)] -= 1
                    balance[vacant[0]] += 1
        expected = [new_posts.get(teacher, home(teacher)) for teacher in case.priority_list]

        problem = case.problem()
        assert [problem.posts[post].key for post in one_by_one(problem)] == expected


def test_the_limit_on_options_counts_the_posts_in_reach_of_identified_teachers(subjects, monkeypatch):
    for number in range(40):
        case = random_redeploying_case(number, subjects)
        option_count = sum(
            case.is_in_reach(teacher, post) for teacher in case.identified for post in case.options(teacher)
        )

        monkeypatch.setattr(reach, "MOST_OPTIONS", option_count)
        assert not reach.too_many_options_error(case.posts, case.teachers, case.applied_rules())
        if option_count:
            monkeypatch.setattr(reach, "MOST_OPTIONS", option_count - 1)
            assert reach.too_many_options_error(case.posts, case.teachers, case.applied_rules())
