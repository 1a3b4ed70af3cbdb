"""These tests cover the comparison with counselling in which anyone who may apply is free to leave."""

from dataclasses import replace

import pytest

from transfers.mechanism.engine import solution_of
from transfers.mechanism.measures import Staffing, compare_with_merit, count_worse_off
from transfers.mechanism.merit import free_to_leave
from transfers.mechanism.model import NO_RULES, Post, Teacher
from transfers.mechanism.problem import build_problem

from .definition import home
from .whole_year import EVERYONE, KINDS, random_whole_year_case


def counselling_by_the_definition(case, published):
    """Return where each teacher of the priority list ends, by a plain walk down that list."""
    balance = dict(case.balance)
    place = {teacher: home(teacher) for teacher in case.priority_list}
    asked_for = {}
    for teacher, new_post in zip(case.priority_list, published, strict=True):
        at_new_school = [post for post in case.options(teacher) if new_post and post[0] == new_post[0]]
        asked_for[teacher] = [*case.wanted_posts(teacher), *at_new_school]

    def offer(teacher, posts):
        for post in posts:
            if balance[post] < 0:
                balance[home(teacher)] -= 1
                balance[post] += 1
                place[teacher] = post
                return

    for teacher in case.priority_list:
        offer(teacher, asked_for[teacher] + (case.options(teacher) if teacher in case.due else []))
    for teacher in case.priority_list:
        must_move = teacher in case.due or (teacher in case.identified and balance[home(teacher)] > 0)
        if must_move and place[teacher] == home(teacher):
            offer(teacher, asked_for[teacher] + case.options(teacher))
    return list(place.values())


@pytest.mark.parametrize("kind", KINDS)
def test_each_teacher_in_turn_takes_her_best_vacancy_and_leaves_her_place_to_those_after_her(kind):
    for number in range(60):
        case = random_whole_year_case(number, kind, subjects=number % 3 == 0, teachers=12)
        problem = case.problem()
        place = free_to_leave(problem, solution_of(problem).place)
        expected = counselling_by_the_definition(case, case.engine_transfer())
        assert [problem.posts[post].key for post in place] == expected, case


def test_counselling_can_move_more_teachers_and_leave_a_school_worse_off():
    posts = [Post("HILL", "", -1), Post("RIVER", "", -2), Post("TOWN", "", 0)]
    teachers = [Teacher("ASHA", "TOWN", points=2), Teacher("RAVI", "RIVER", points=1)]
    ticks = {"ASHA": ["HILL"], "RAVI": ["TOWN"]}
    problem = build_problem(posts, teachers, ticks, "1", True, NO_RULES.open_to_everyone())
    comparison = compare_with_merit(problem, solution_of(problem).place, {}, is_free_to_leave=True)
    assert comparison["moved"] == [0, 2]
    assert comparison["filled"] == [0, 0]
    assert comparison["worst"] == [2, 3]
    assert comparison["worse_off"] == [0, 1]


def test_a_school_is_worse_off_only_if_one_of_its_posts_ends_with_more_vacancies():
    posts = [Staffing("A", 2, 5), Staffing("B", 1, 5), Staffing("C", -1, 5), Staffing("C", 0, 5), Staffing("D", -3, 5)]
    assert count_worse_off(posts, inflows=[-2, -2, -1, -1, 1]) == 2


def as_if_every_mover_had_asked(case):
    """Return the round in which each redeployed teacher makes her new school the last of those that she asks for."""
    ticks = dict(case.ticks)
    ranks = dict(case.ranks)
    for teacher, new_post in zip(case.priority_list, case.engine_transfer(), strict=True):
        if not new_post or new_post in case.wanted_posts(teacher):
            continue
        listed = [(post or home(teacher))[0] for post in case.preferences_of(teacher)]
        wanted = [school for school, _subject in case.wanted_posts(teacher)]
        ticked = [school for school in listed if school in case.ticks[teacher.employee_id]]
        remaining = [teacher.school_code] if teacher in case.identified else []
        schools = list(dict.fromkeys([*wanted, new_post[0], *remaining, *ticked]))
        ticks[teacher.employee_id] = schools
        ranks[teacher.employee_id] = {school: rank for rank, school in enumerate(schools, 1)}
    return replace(case, ticks=ticks, ranks=ranks)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != EVERYONE])
def test_the_moves_and_the_comparison_are_the_same_as_if_every_mover_had_asked(kind):
    def moves_and_comparison(case):
        problem = case.problem()
        place = solution_of(problem).place
        return place.tolist(), compare_with_merit(problem, place, case.working, is_free_to_leave=True)

    redeployed = 0
    for number in range(80):
        case = random_whole_year_case(number, kind, subjects=False, teachers=10)
        twin = as_if_every_mover_had_asked(case)
        assert moves_and_comparison(twin) == moves_and_comparison(case), case
        assert "redeployed" not in {row.outcome for row in twin.solve()}
        redeployed += sum(row.outcome == "redeployed" for row in case.solve())
    assert redeployed > 10
