"""These tests cover rounds in which teachers rank their choices, and the shares that are published about them."""

from transfers.mechanism.engine import solution_of
from transfers.results.ranked_choices import ranks_obtained, shares_by_area

from .definition import random_case, with_ranks
from .helpers import every_submission, in_every_kind_of_round, other_schools, with_choices
from .ruled import random_ruled_case


def ranks_by_the_definition(case, transfer):
    """Return the rank of each mover's new school. A school that gives her several options counts once."""
    ranks = {}
    for teacher, to in zip(case.priority_list, transfer, strict=True):
        if to:
            schools = list(dict.fromkeys(school for school, _subject in case.options(teacher)))
            ranks[teacher.employee_id] = schools.index(case.post[to].school_code) + 1
    return ranks


def options_better_than(case, teacher, to):
    """Return the options that the teacher prefers to the post `to`. If that is None, she prefers them all."""
    best_first = [*case.options(teacher), None]
    return best_first[: best_first.index(to)]


@in_every_kind_of_round
def test_with_ranks_the_engine_follows_the_definition_and_leaves_the_same_shortages(chains, subjects):
    changed_by_ranks = 0
    for number in range(250):
        make_case = random_case if number % 3 else random_ruled_case
        unranked_case = make_case(number, chains, subjects)
        case = with_ranks(unranked_case)
        fairest = case.fairest_transfers()
        chosen = case.first(fairest)

        rows = case.solve()
        unranked_rows = unranked_case.solve()
        assert rows == case.rows(chosen, fairest), case
        assert case.deficits(chosen) == case.deficits(case.transfer_in(unranked_rows))
        assert ranks_obtained(case.problem(), solution_of(case.problem())) == ranks_by_the_definition(case, chosen)
        if rows != unranked_rows:
            changed_by_ranks += 1
    assert changed_by_ranks > 5


@in_every_kind_of_round
def test_false_choices_can_help_only_a_mover_who_leaves_out_the_school_that_she_would_get(chains, subjects):
    tried = 0
    for number in range(60):
        case = with_ranks(random_case(number, chains, subjects, schools=4, teachers=5, deepest=1))
        for position, (teacher, to) in enumerate(zip(case.priority_list, case.engine_transfer(), strict=True)):
            better = options_better_than(case, teacher, to)
            if not better:
                continue
            for ticks, ranks in every_submission(other_schools(case, teacher)):
                false_case = with_choices(case, teacher.employee_id, ticks, ranks)
                tried += 1
                if false_case.engine_transfer()[position] in better:
                    assert to, ("she remained, and false choices got her a school", case, false_case)
                    new_school = case.post[to].school_code
                    assert new_school not in ticks, ("she gained without leaving out her school", case, false_case)
    assert tried > 500


def test_leaving_out_the_school_that_she_would_get_can_help_a_teacher_or_cost_her_the_move():
    still_moved = set()
    for number in range(150):
        case = with_ranks(random_case(number, chains=False, subjects=False))
        for position, (teacher, to) in enumerate(zip(case.priority_list, case.engine_transfer(), strict=True)):
            better_schools = [school for school, _subject in options_better_than(case, teacher, to)]
            if to and better_schools:
                false_case = with_choices(case, teacher.employee_id, better_schools)
                still_moved.add(false_case.engine_transfer()[position] is not None)
    assert still_moved == {True, False}


def published_shares(**ranks_by_district):
    """Return the shares that are published when the movers of each district got these ranks."""
    ranks = {}
    district_of = {}
    for district, district_ranks in ranks_by_district.items():
        for n, rank in enumerate(district_ranks):
            employee_id = f"{district}{n}"
            ranks[employee_id] = rank
            district_of[employee_id] = district
    return shares_by_area(ranks, district_of)


def test_the_published_shares_reveal_no_single_teachers_rank():
    assert published_shares(A=[1] * 29) == {}
    assert published_shares(A=[1] * 30)["A"] == {"first": "> 90%", "top_three": "> 90%"}
    assert published_shares(A=[1, 2, 4] * 11, B=[9] * 40) == {
        "A": {"first": "35%", "top_three": "65%"},
        "B": {"first": "< 10%", "top_three": "< 10%"},
        "": {"first": "15%", "top_three": "30%"},
    }
    # Taking A and B from the whole round would reveal the rank of C's one mover, so A is hidden too.
    assert published_shares(A=[1, 2, 4] * 11, B=[9] * 40, C=[1]).keys() == {"B", ""}
