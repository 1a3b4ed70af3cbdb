"""python -m benchmarks.shapes: how the engine's cost grows, and what awkward rounds cost. Every result is certified."""

from collections.abc import Callable
from decimal import Decimal

from transfers.mechanism.certificate import certify
from transfers.mechanism.engine import solve
from transfers.mechanism.model import Post, Teacher
from transfers.mechanism.paper import Game
from transfers.mechanism.problem import build_problem
from transfers.proof.inputs import Inputs

from .measuring import Cost, apart, table, timed
from .rounds import geographic


def state() -> Inputs:
    return geographic(15_000, 100_000)


def everyone_ticks_everything() -> Inputs:
    inputs = geographic(1200, 3000)
    short = [post.school_code for post in inputs.posts if (post.balance or 0) < 0]
    return inputs._replace(ticks=dict.fromkeys(inputs.ticks, short))


def one_deep_deficit() -> Inputs:
    inputs = state()
    ticks = {who: [*codes, "DEEP"] if n % 10 == 0 else codes for n, (who, codes) in enumerate(inputs.ticks.items())}
    return inputs._replace(posts=[*inputs.posts, Post("DEEP", "", -5000)], ticks=ticks)


def long_chain(length: int = 10_000) -> Inputs:
    posts = [Post(f"S{n}", "", (n == 0) - (n == length)) for n in range(length + 1)]
    teachers = [Teacher(f"T{n}", f"S{n}") for n in range(length)]
    return Inputs(posts, teachers, {f"T{n}": [f"S{n + 1}"] for n in range(length)}, "2026", True)


def all_tied() -> Inputs:
    inputs = state()
    return inputs._replace(teachers=[teacher._replace(points=Decimal(0)) for teacher in inputs.teachers])


def no_deficits() -> Inputs:
    inputs = state()
    return inputs._replace(posts=[post._replace(balance=max(post.balance or 0, 0)) for post in inputs.posts])


SHAPES: dict[str, Callable[[], Inputs]] = {
    "10,000 teachers": lambda: geographic(1500, 10_000),
    "30,000 teachers": lambda: geographic(4500, 30_000),
    "100,000 teachers": state,
    "600,000 teachers": lambda: geographic(90_000, 600_000),
    "3,000 teachers who tick everything": everyone_ticks_everything,
    "state, every deficit 1": lambda: geographic(15_000, 100_000, deepest=1),
    "state, one deficit of 5,000": one_deep_deficit,
    "state, all tied on points": all_tied,
    "state, no ticks": lambda: state()._replace(ticks={}),
    "state, no deficits": no_deficits,
    "a chain 10,000 long": long_chain,
}


def measure(shape: str) -> tuple[int, Cost, Cost]:
    solve(build_problem(*geographic(40, 60)))  # loads the compiled search
    inputs = SHAPES[shape]()
    rows, solving = timed(lambda: solve(build_problem(*inputs)))
    proving = timed(lambda: certify(inputs.posts, inputs.teachers, inputs.ticks, inputs.chains, rows))[1]
    return sum(map(len, inputs.ticks.values())), solving, proving


def second_opinion(chains: bool) -> tuple[int, Cost]:
    inputs = geographic(1100, 3150, chains)
    game = Game(build_problem(*inputs))
    return sum(map(len, inputs.ticks.values())), timed(lambda: game.round(game.tiers()))[1]


if __name__ == "__main__":
    with table("round", "ticks", "engine", "µs a tick", "certificate") as row:
        for name in SHAPES:
            ticks, solving, proving = apart(measure, name)
            row(name, f"{ticks:,}", solving, f"{solving.seconds / ticks * 1e6:.1f}" if ticks else "", proving)
    with table("the paper's procedure", "ticks", "both stages") as row:
        for chains in (False, True):
            ticks, cost = apart(second_opinion, chains)
            row("district with chains" if chains else "district", f"{ticks:,}", cost)
