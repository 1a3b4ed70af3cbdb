"""The paper's two-stage procedure gives the paper's own figures, and agrees with the definition and the engine.

As in the paper, w(B) is the least total shortage that a set B of posts must keep, and h is a shortage for each post.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import product

from transfers.mechanism.model import Post, Teacher
from transfers.mechanism.paper import Game

from .definition import Case, random_case
from .helpers import in_every_kind_of_round, shortages_by_the_paper, subsets


def case_of(balances, teacher_descriptions):
    """Return a round. A teacher is described by her school and then the schools that she ticks, as in "S1 D1 D2"."""
    posts = [Post(code, "", balance) for code, balance in balances.items()]
    teachers = []
    ticks = {}
    for n, description in enumerate(teacher_descriptions):
        school, *ticked = description.split()
        teachers.append(Teacher(f"T{n}", school))
        ticks[f"T{n}"] = ticked
    return Case(posts, teachers, ticks)


def fractional_shortages(case):
    """Return the shortages after the paper's first stage, as texts, sorted by school code."""
    problem = case.problem()
    tiers = Game(problem).tiers()
    by_school = {problem.posts[post].school_code: tier.fractional for tier in tiers for post in tier.posts}
    return [str(by_school[code]) for code in sorted(by_school)]


def whole_shortages(case):
    """Return the shortages after the paper's second stage, worst first, and check that the engine leaves the same."""
    shortages = shortages_by_the_paper(case)
    assert shortages == case.deficits(case.engine_transfer())
    return shortages


def test_the_papers_first_example_gives_the_papers_shortages():
    balances = {"S1": 1, "S2": 1, "D1": -1, "D2": -3, "D3": -2}
    teachers = ["S1 D1 D2", "S2 D1 D2", "S2 D1 D2 D3"]
    case = case_of(balances, teachers)
    assert fractional_shortages(case) == ["1", "3/2", "3/2"]
    assert whole_shortages(case) == [2, 1, 1]

    with_d1_worst = case_of(balances | {"D1": -5}, teachers)
    assert [row.to_school for row in with_d1_worst.solve() if row.to_school] == ["D1", "D1"]


def test_the_papers_second_example_gives_the_papers_shortages_and_shows_that_not_every_rounding_is_achievable():
    balances = {"S1": 1, "S2": 2, "S3": 2} | {f"D{n}": -5 for n in range(1, 8)}
    case = case_of(balances, ["S1 D1 D2", "S2 D1 D2 D3 D4 D5", "S2 D1 D2 D3 D4 D5", "S3 D6", "S3 D6 D7"])
    assert fractional_shortages(case) == ["22/5"] * 5 + ["4", "4"]
    assert whole_shortages(case) == [5, 5, 4, 4, 4, 4, 4]

    problem = case.problem()
    game = Game(problem)
    index = {post.school_code: n for n, post in enumerate(problem.posts)}
    four_each = dict.fromkeys(game.deficit, 4)
    assert game.w([index["D3"], index["D4"], index["D5"]]) == 13
    assert not game.achievable(four_each | {index["D1"]: 5, index["D2"]: 5})
    assert game.achievable(four_each | {index["D1"]: 5, index["D3"]: 5})
    assert game.achievable(four_each | {index[f"D{n}"]: Fraction(22, 5) for n in range(1, 6)})


def test_chains_fill_one_more_vacancy_in_the_papers_example_of_them():
    case = case_of({"S1": 1, "S2": 2, "D1": -5, "D2": -2}, ["S1 D2", "S1 D2", "S2 S1", "S2 D1"])
    assert whole_shortages(case) == [4, 1]
    assert whole_shortages(replace(case, chains=True)) == [4, 0]


def shortages_of_every_transfer(case, problem, short_posts):
    """Return, for each transfer, the shortage that it leaves at each of these posts, by their indexes."""
    return [
        {post: -after[problem.posts[post].key] for post in short_posts} for after in map(case.after, case.transfers())
    ]


def tiers_by_the_definition(short_posts, w):
    """Return the tiers. Each is the largest set of posts that adds the most to w on average, after the earlier ones."""
    tiers = []
    placed = frozenset()
    while remaining := set(short_posts) - placed:
        groups = [frozenset(subset) for subset in subsets(remaining) if subset]
        averages = {group: Fraction(w[group | placed] - w[placed], len(group)) for group in groups}
        worst_average = max(averages.values())
        tier = max((group for group in groups if averages[group] == worst_average), key=len)
        tiers.append((tier, worst_average))
        placed |= tier
    return tiers


@in_every_kind_of_round
def test_the_papers_worths_tiers_and_rounding_agree_with_the_definition(chains, subjects):
    rounds_with_several_tiers = 0
    for number in range(40):
        case = random_case(number, chains, subjects, teachers=5)
        problem = case.problem()
        game = Game(problem)
        possible = shortages_of_every_transfer(case, problem, game.deficit)

        groups = [frozenset(subset) for subset in subsets(game.deficit)]
        w = {group: min(sum(h[post] for post in group) for h in possible) for group in groups}
        largest_groups = groups[-8:]
        for group in largest_groups:
            assert game.w(group) == w[group]

        expected_tiers = tiers_by_the_definition(game.deficit, w)
        assert game.tiers() == expected_tiers, case
        if len(expected_tiers) > 1:
            rounds_with_several_tiers += 1

        rounded = game.round(game.tiers())
        assert rounded in possible
        assert sorted(rounded.values(), reverse=True) == case.deficits(case.fairest_transfers()[0])
    assert rounds_with_several_tiers > 10


@in_every_kind_of_round
def test_whole_shortages_are_achievable_exactly_when_some_transfer_leaves_them(chains, subjects):
    for number in range(8):
        case = random_case(number, chains, subjects, schools=3, teachers=4, deepest=2)
        problem = case.problem()
        game = Game(problem)
        possible = shortages_of_every_transfer(case, problem, game.deficit)

        # Each post is tried with every shortage from none to one more than it has now.
        ranges = [range(shortage + 2) for shortage in game.deficit.values()]
        for shortages in product(*ranges):
            h = dict(zip(game.deficit, shortages, strict=True))
            assert game.achievable(h) == (h in possible)
