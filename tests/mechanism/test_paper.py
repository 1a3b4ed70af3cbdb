from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import pytest

from transfers.mechanism.model import Post, Teacher
from transfers.mechanism.paper import Game

from .definition import MODELS, Case, random_case

every_model = pytest.mark.parametrize(("chains", "subjects"), MODELS)


def case_of(balances, teachers, chains=False):
    """Each teacher is her school followed by those she ticks."""
    staff = [Teacher(f"T{n}", words.split()[0]) for n, words in enumerate(teachers)]
    ticks = {f"T{n}": words.split()[1:] for n, words in enumerate(teachers)}
    return Case([Post(code, "", balance) for code, balance in balances.items()], staff, ticks, chains=chains)


def figures(case):
    problem = case.problem()
    game = Game(problem)
    tiers = game.tiers()
    fractional = {problem.posts[post].school_code: tier.fractional for tier in tiers for post in tier.posts}
    whole = sorted(game.round(tiers).values(), reverse=True)
    assert whole == case.deficits(case.transfer_in(case.solve()))
    return [str(fractional[code]) for code in sorted(fractional)], whole


def test_the_papers_first_example():
    balances, teachers = {"S1": 1, "S2": 1, "D1": -1, "D2": -3, "D3": -2}, ["S1 D1 D2", "S2 D1 D2", "S2 D1 D2 D3"]
    assert figures(case_of(balances, teachers)) == (["1", "3/2", "3/2"], [2, 1, 1])
    deeper = case_of(balances | {"D1": -5}, teachers)
    assert [row.to_school for row in deeper.solve() if row.to_school] == ["D1", "D1"]


def test_the_papers_second_example():
    balances = {"S1": 1, "S2": 2, "S3": 2} | {f"D{n}": -5 for n in range(1, 8)}
    case = case_of(balances, ["S1 D1 D2", "S2 D1 D2 D3 D4 D5", "S2 D1 D2 D3 D4 D5", "S3 D6", "S3 D6 D7"])
    assert figures(case) == (["22/5"] * 5 + ["4", "4"], [5, 5, 4, 4, 4, 4, 4])

    problem = case.problem()
    game, d = Game(problem), {post.school_code: n for n, post in enumerate(problem.posts)}
    fours = dict.fromkeys(game.deficit, 4)
    assert game.w([d["D3"], d["D4"], d["D5"]]) == 13
    assert not game.achievable(fours | {d["D1"]: 5, d["D2"]: 5})
    assert game.achievable(fours | {d["D1"]: 5, d["D3"]: 5})
    assert game.achievable(fours | {d[f"D{n}"]: Fraction(22, 5) for n in range(1, 6)})


def test_the_papers_example_with_chains():
    case = case_of({"S1": 1, "S2": 2, "D1": -5, "D2": -2}, ["S1 D2", "S1 D2", "S2 S1", "S2 D1"])
    assert figures(case)[1] == [4, 1]
    assert figures(replace(case, chains=True))[1] == [4, 0]


def subsets(items):
    return [frozenset(c) for size in range(len(items) + 1) for c in combinations(items, size)]


@every_model
def test_game_tiers_and_rounding_equal_enumeration(chains, subjects):
    several_tiers = 0
    for number in range(40):
        case = random_case(number, chains, subjects, teachers=5)
        problem = case.problem()
        game = Game(problem)
        afters = map(case.after, case.transfers())
        left = [{post: -after[problem.posts[post][:2]] for post in game.deficit} for after in afters]
        w = {posts: min(sum(h[post] for post in posts) for h in left) for posts in subsets(game.deficit)}
        assert all(game.w(posts) == worth for posts, worth in list(w.items())[-8:])

        expected, done = [], frozenset()
        while rest := game.deficit.keys() - done:
            average, _, posts = max((Fraction(w[b | done] - w[done], len(b)), len(b), b) for b in subsets(rest)[1:])
            expected.append((posts, average))
            done |= posts
        assert game.tiers() == expected, case
        assert game.round(game.tiers()) in left
        assert sorted(game.round(game.tiers()).values(), reverse=True) == case.deficits(case.dominant()[0])
        several_tiers += len(expected) > 1
    assert several_tiers > 10


@every_model
def test_achievable_means_that_some_transfer_leaves_it(chains, subjects):
    for number in range(8):
        case = random_case(number, chains, subjects, schools=3, teachers=4, deepest=2)
        problem = case.problem()
        game = Game(problem)
        left = {tuple(-case.after(t)[problem.posts[post][:2]] for post in game.deficit) for t in case.transfers()}
        for h in product(*(range(deficit + 2) for deficit in game.deficit.values())):
            assert game.achievable(dict(zip(game.deficit, h, strict=True))) == (h in left)
