"""python -m benchmarks.shapes: how the engine's cost grows, and what awkward rounds cost. Every result is certified."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from transfers.mechanism.certificate import certify
from transfers.mechanism.engine import solve
from transfers.mechanism.model import Post, Teacher
from transfers.mechanism.paper import Game
from transfers.mechanism.problem import build_problem
from transfers.proof.inputs import Inputs

from .engine import load_compiled_search
from .measuring import Cost, in_own_process, table, timed
from .rounds import invent_round


def state() -> Inputs:
    return invent_round(15_000, 100_000)


def everyone_ticks_everything() -> Inputs:
    inputs = invent_round(1200, 3000)
    short = [post.school_code for post in inputs.posts if (post.balance or 0) < 0]
    return inputs._replace(ticks=dict.fromkeys(inputs.ticks, short))


def one_deep_deficit() -> Inputs:
    """Return the state with one more school, which lacks 5,000 teachers and which every tenth teacher ticks."""
    inputs = state()
    ticks = dict(inputs.ticks)
    for employee_id in list(ticks)[::10]:
        ticks[employee_id] = [*ticks[employee_id], "DEEP"]
    return inputs._replace(posts=[*inputs.posts, Post("DEEP", "", -5000)], ticks=ticks)


def long_chain(length: int = 10_000) -> Inputs:
    """Return a round in which the one surplus teacher reaches the one vacancy only if every teacher moves along."""
    balances = [1, *[0] * (length - 1), -1]
    posts = [Post(f"S{n}", "", balance) for n, balance in enumerate(balances)]
    teachers = [Teacher(f"T{n}", f"S{n}") for n in range(length)]
    return Inputs(posts, teachers, {f"T{n}": [f"S{n + 1}"] for n in range(length)}, "2026", True)


def all_tied() -> Inputs:
    inputs = state()
    return inputs._replace(teachers=[teacher._replace(points=Decimal(0)) for teacher in inputs.teachers])


def no_deficits() -> Inputs:
    inputs = state()
    return inputs._replace(posts=[post._replace(balance=max(post.balance or 0, 0)) for post in inputs.posts])


SHAPES: dict[str, Callable[[], Inputs]] = {
    "10,000 teachers": lambda: invent_round(1500, 10_000),
    "30,000 teachers": lambda: invent_round(4500, 30_000),
    "100,000 teachers": state,
    "600,000 teachers": lambda: invent_round(90_000, 600_000),
    "3,000 teachers who tick everything": everyone_ticks_everything,
    "state, every deficit 1": lambda: invent_round(15_000, 100_000, deepest=1),
    "state, one deficit of 5,000": one_deep_deficit,
    "state, all tied on points": all_tied,
    "state, no ticks": lambda: state()._replace(ticks={}),
    "state, no deficits": no_deficits,
    "a chain 10,000 long": long_chain,
}


class Figures(NamedTuple):
    """The size of one round, and the costs of solving and of certifying it."""

    ticks: int
    solving: Cost
    proving: Cost


def measure(shape: str) -> Figures:
    """Solve and certify the round that has this name in SHAPES."""
    load_compiled_search()
    inputs = SHAPES[shape]()
    rows, solving = timed(lambda: solve(build_problem(*inputs)))
    proving = timed(lambda: certify(inputs.posts, inputs.teachers, inputs.ticks, inputs.chains, rows)).cost
    return Figures(sum(map(len, inputs.ticks.values())), solving, proving)


def second_opinion(chains: bool) -> tuple[int, Cost]:
    """Return a district's number of ticks, and the cost of solving it by the paper's own two stages."""
    inputs = invent_round(1100, 3150, chains)
    game = Game(build_problem(*inputs))
    return sum(map(len, inputs.ticks.values())), timed(lambda: game.round(game.tiers())).cost


if __name__ == "__main__":
    with table("round", "ticks", "engine", "µs a tick", "certificate") as row:
        for name in SHAPES:
            ticks, solving, proving = in_own_process(measure, name)
            row(name, f"{ticks:,}", solving, f"{solving.seconds / ticks * 1e6:.1f}" if ticks else "", proving)
    with table("the paper's procedure", "ticks", "both stages") as row:
        for chains in (False, True):
            ticks, cost = in_own_process(second_opinion, chains)
            row("district with chains" if chains else "district", f"{ticks:,}", cost)
