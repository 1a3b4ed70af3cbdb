"""These tests cover rounds that are open to everyone, have tenure rules, or redeploy teachers with chains."""

import random
from collections import Counter
from dataclasses import replace
from itertools import product

import pytest

from transfers.mechanism import options, reach
from transfers.mechanism.engine import solution_of
from transfers.mechanism.min_cost_flow import matches_min_cost_flow
from transfers.mechanism.model import NO_RULES, Post, Teacher
from transfers.mechanism.paper import Game
from transfers.mechanism.problem import build_problem

from .definition import home
from .helpers import every_submission, is_certified, shortages_by_the_paper, subsets, with_choices
from .whole_year import EVERYONE, KINDS, REDEPLOY_WITH_CHAINS, TENURE, TENURE_AND_REDEPLOY, random_whole_year_case

with_and_without_subjects = pytest.mark.parametrize("subjects", [False, True])
in_each_kind = pytest.mark.parametrize("kind", KINDS)


@in_each_kind
@with_and_without_subjects
def test_the_engine_gives_the_result_that_listing_every_transfer_gives(kind, subjects):
    seen = Counter()
    for number in range(150):
        case = random_whole_year_case(number, kind, subjects)
        applied_rules = case.applied_rules()
        assert set(applied_rules.tenure.reach_of_due) == {teacher.employee_id for teacher in case.due}
        assert set(applied_rules.redeployment.identified) == {teacher.employee_id for teacher in case.identified}

        fairest = case.fairest_transfers()
        rows = case.solve()
        assert rows == case.rows(case.first(fairest), fairest), case
        seen.update(row.outcome for row in rows)
        seen["left a short post"] += sum(case.balance[row[1:3]] < 0 for row in rows if row.to_school)

    expected = {"moved", "outranked", "no_fair_move", "no_choices", "not_eligible"}
    if kind != REDEPLOY_WITH_CHAINS:
        expected.add("left a short post")
    if "tenure" in kind:
        expected |= {"redeployed", "retained"}
    if "redeploy" in kind:
        expected |= {"redeployed", "spared"}
    assert set(+seen) == expected, seen


@with_and_without_subjects
def test_a_due_teacher_could_move_exactly_when_some_fairest_transfer_moves_her(subjects):
    seen = Counter()
    for number in range(120):
        case = random_whole_year_case(number, TENURE, subjects)
        fairest = case.fairest_transfers()
        could_move = solution_of(case.problem()).could_move
        for position, teacher in enumerate(case.priority_list):
            if teacher in case.due:
                assert could_move[position] == any(transfer[position] for transfer in fairest), case
                seen[bool(could_move[position])] += 1
    assert min(seen[True], seen[False]) > 20, seen


@in_each_kind
@with_and_without_subjects
def test_the_certificate_accepts_exactly_the_fairest_transfers(kind, subjects):
    verdicts = Counter()
    for number in range(30):
        case = random_whole_year_case(number, kind, subjects, teachers=3, schools=4)
        fairest = case.fairest_transfers()
        applied_rules = case.applied_rules()
        for transfer in product([None, *case.balance], repeat=3):
            is_accepted = is_certified(case, case.rows(transfer), applied_rules)
            assert is_accepted == (transfer in fairest), (case, transfer)
            verdicts[is_accepted] += 1
    assert min(verdicts[True], verdicts[False]) > 30, verdicts


@in_each_kind
def test_the_second_opinions_agree_with_the_engine_on_larger_rounds(kind):
    for number in range(40):
        case = random_whole_year_case(number, kind, subjects=number % 3 == 0, teachers=30, schools=12, deepest=6)
        problem = case.problem()
        if problem.by_class is None:
            assert shortages_by_the_paper(case) == case.deficits(case.engine_transfer()), case
        else:
            assert matches_min_cost_flow(problem, problem.net_inflow(solution_of(problem).place)), case
        assert is_certified(case, case.solve(), case.applied_rules())


def test_the_tiers_are_those_of_the_papers_definition_when_short_posts_pass_teachers_on():
    """Each tier must be the largest set of the remaining posts that adds the most worth for its size."""
    several_tiers = 0
    for number in range(0, 80, 2):  # The even numbers have no urgent vacancies.
        game = Game(random_whole_year_case(number, EVERYONE, False, teachers=14, schools=7, deepest=5).problem())
        worth = {frozenset(posts): game.w(posts) for posts in subsets(list(game.deficit))}
        served = frozenset()
        tiers = game.tiers()
        for tier in tiers:
            for posts in map(frozenset, subsets(list(game.deficit.keys() - served))):
                excess = worth[served | posts] - worth[served] - tier.fractional * len(posts)
                assert excess <= 0
                assert excess < 0 or posts <= tier.posts
                assert excess == 0 or posts != tier.posts
            served |= tier.posts
        assert served == game.deficit.keys()
        several_tiers += len(tiers) > 1
    assert several_tiers > 10


def test_a_short_post_that_passes_a_teacher_on_to_a_worse_tier_gains_nobody_by_it():
    posts = [Post("SPARE", "", 2), Post("WORST", "", -8), Post("MIDDLE", "", -5), Post("LEAST", "", -3)]
    teachers = [Teacher("T1", "SPARE"), Teacher("T2", "MIDDLE"), Teacher("T3", "LEAST")]
    ticks = {"T1": ["MIDDLE"], "T2": ["WORST", "LEAST"], "T3": ["WORST"]}
    game = Game(build_problem(posts, teachers, ticks, "any", True, NO_RULES.open_to_everyone()))
    assert [tier.fractional for tier in game.tiers()] == [7, 5, 3]


def test_the_papers_procedure_agrees_with_the_engine_where_many_short_posts_pass_teachers_on():
    """Deep and varied shortages give many tiers, and so many short posts that lie between two of them."""
    codes = [f"S{number}" for number in range(30)]
    for number in range(60):
        rng = random.Random(number)
        posts = [Post(code, "", rng.choice([3, 2, 1, 0, -1, -2, -3, -5, -8])) for code in codes]
        teachers = [Teacher(f"T{n}", rng.choice(codes)) for n in range(70)]
        ticks = {teacher.employee_id: rng.sample(codes, rng.randint(0, 3)) for teacher in teachers}
        problem = build_problem(posts, teachers, ticks, "any", True, NO_RULES.open_to_everyone())
        balance_after = problem.balance + problem.net_inflow(solution_of(problem).place)
        game = Game(problem)
        assert sorted(game.round(game.tiers()).values()) == sorted(-balance_after[problem.balance < 0]), number


def results_of_false_choices(case, teacher):
    """Yield the ticks of each submission that the teacher could make, and the post that it would get her."""
    position = case.priority_list.index(teacher)
    schools = sorted({post.school_code for post in case.posts})
    if teacher not in case.identified:
        schools.remove(teacher.school_code)
    submissions = every_submission(schools) if case.ranks is not None else ((ticks, None) for ticks in subsets(schools))
    for ticks, ranks in submissions:
        yield ticks, with_choices(case, teacher.employee_id, ticks, ranks).engine_transfer()[position]


@in_each_kind
@with_and_without_subjects
def test_false_choices_help_a_volunteer_only_if_she_leaves_out_the_school_that_she_gets(kind, subjects):
    tried = Counter()
    for number in range(30):
        case = random_whole_year_case(number, kind, subjects, teachers=6, schools=4)
        for teacher, to in zip(case.priority_list, case.engine_transfer(), strict=True):
            best_first = case.preferences_of(teacher)
            better = best_first[: best_first.index(to)]
            is_promised_something = to is None or case.ranks is not None
            if teacher in case.due or teacher in case.identified or not better or not is_promised_something:
                continue
            for ticks, false_result in results_of_false_choices(case, teacher):
                tried["moving" if to else "remaining"] += 1
                if false_result in better:
                    assert to, (case, teacher, ticks)
                    assert to[0] not in ticks, (case, teacher, ticks)
    assert tried["remaining"] > 50, tried


@pytest.mark.parametrize("kind", [TENURE, TENURE_AND_REDEPLOY])
@with_and_without_subjects
def test_a_due_teacher_who_is_placed_within_her_distance_can_neither_do_better_nor_remain(kind, subjects):
    tried = 0
    for number in range(25):
        case = random_whole_year_case(number, kind, subjects, teachers=6, schools=4)
        for teacher, to in zip(case.priority_list, case.engine_transfer(), strict=True):
            if teacher not in case.due or to is None or not case.is_in_reach(teacher, to):
                continue
            best_first = case.preferences_of(teacher)
            for ticks, false_result in results_of_false_choices(case, teacher):
                tried += 1
                assert false_result is not None, (case, teacher, ticks)
                assert false_result not in best_first[: best_first.index(to)], (case, teacher, ticks)
    assert tried > 200


@pytest.mark.parametrize("kind", [kind for kind in KINDS if "redeploy" in kind])
def test_false_choices_help_an_identified_teacher_only_if_she_leaves_out_a_school_that_is_not_in_reach(kind):
    tried = 0
    for number in range(30):
        case = random_whole_year_case(number, kind, subjects=False, teachers=6, schools=4)
        for teacher, to in zip(case.priority_list, case.engine_transfer(), strict=True):
            best_first = case.preferences_of(teacher)
            better = best_first[: best_first.index(to)]
            if teacher not in case.identified or not better:
                continue
            for ticks, false_result in results_of_false_choices(case, teacher):
                tried += 1
                if false_result in better:
                    assert to, (case, teacher, ticks)
                    assert not case.is_in_reach(teacher, to), (case, teacher, ticks)
                    assert to[0] not in ticks, (case, teacher, ticks)
    assert tried > 200


def test_a_due_teachers_row_for_her_own_school_changes_nothing():
    for number in range(40):
        case = random_whole_year_case(number, TENURE, subjects=False)
        wishing_to_remain = case
        for teacher in case.due:
            ticks = [*case.ticks[teacher.employee_id], teacher.school_code]
            ranks = case.ranks[teacher.employee_id] | {teacher.school_code: 0}
            wishing_to_remain = with_choices(wishing_to_remain, teacher.employee_id, ticks, ranks)
        assert wishing_to_remain.solve() == case.solve()


def test_a_tick_that_is_given_twice_counts_once():
    for number in range(40):
        case = random_whole_year_case(number, TENURE_AND_REDEPLOY, subjects=True)
        doubled = replace(case, ticks={employee_id: codes * 2 for employee_id, codes in case.ticks.items()})
        assert doubled.solve() == case.solve()


@in_each_kind
def test_the_size_of_a_batch_changes_neither_the_options_nor_the_ticks_that_are_ignored(kind, monkeypatch):
    def options_and_ignored_ticks(case):
        problem = case.problem()
        ignored = options.Options(case.posts, True, case.applied_rules()).useless_ticks(case.teachers, case.ticks)
        return problem.option_post.tolist(), problem.is_wanted.tolist(), problem.ticked_posts, ignored

    cases = [random_whole_year_case(number, kind, number % 3 == 0, teachers=20, schools=8) for number in range(15)]
    in_one_batch = list(map(options_and_ignored_ticks, cases))
    monkeypatch.setattr(options, "BATCH_SIZE", 3)
    assert list(map(options_and_ignored_ticks, cases)) == in_one_batch


def test_nobody_goes_to_a_post_at_which_somebody_is_identified():
    ticked_such_a_post = 0
    for number in range(60):
        case = random_whole_year_case(number, REDEPLOY_WITH_CHAINS, subjects=False, teachers=12)
        posts_with_identified = set(map(home, case.identified))
        assert not posts_with_identified & set(case.engine_transfer())
        ticked_such_a_post += any(
            (code, "") in posts_with_identified for codes in case.ticks.values() for code in codes
        )
    assert ticked_such_a_post > 20


@with_and_without_subjects
def test_the_limit_on_options_counts_those_of_identified_and_due_teachers_together(subjects, monkeypatch):
    for number in range(40):
        case = random_whole_year_case(number, TENURE_AND_REDEPLOY, subjects)
        count = sum(case.is_in_reach(teacher, post) for teacher in case.teachers for post in case.open_posts(teacher))

        monkeypatch.setattr(reach, "MOST_OPTIONS", count)
        assert not reach.too_many_options_error(case.posts, case.teachers, case.applied_rules())
        if count:
            monkeypatch.setattr(reach, "MOST_OPTIONS", count - 1)
            assert f"{count} options" in reach.too_many_options_error(case.posts, case.teachers, case.applied_rules())
