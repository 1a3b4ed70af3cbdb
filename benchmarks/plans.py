"""python -m benchmarks.plans [SCHOOLS_FILE]: a plan beside OR-Tools on the same network."""

import sys
import tempfile
from decimal import Decimal
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from schools.reading.records.roster import read_roster
from schools.reading.report import Report
from schools.reading.source import Source
from transfers.mechanism.problem import Problem
from transfers.planning.plans import terrain_of
from transfers.planning.proving import certify_plan
from transfers.planning.reach import Terrain, fairest_within

from .measuring import Cost, apart, command_cost, table, timed
from .peers import Network, or_tools
from .rounds import write_round

REPEATS = 3
DISTANCES_KM, LISTED_UP_TO_KM = (10, 20, 2000), 20


def by_post(terrain: Terrain) -> Network:
    """With one node for all the spare teachers of a post, which is the smallest network there is."""
    origins, short = np.flatnonzero(terrain.balance > 0), np.flatnonzero(terrain.balance < 0)
    near = KDTree(terrain.points[short]).query_ball_point(terrain.points[origins], terrain.chord)
    start, end = np.repeat(origins, list(map(len, near))), short[np.concatenate(near).astype(int)]
    start, end = start[keep := terrain.in_reach(start, end)], end[keep]
    nobody = np.zeros(0, np.int64)
    network = Network(Problem(terrain.posts, (), terrain.balance, nobody, nobody > 0, nobody, nobody))
    arcs = (start, end, terrain.balance[start], np.zeros_like(start))
    for name, more in zip(("tail", "head", "capacity", "cost"), arcs, strict=True):
        setattr(network, name, np.append(getattr(network, name), more))
    return network


def compare(path: Path, km: int) -> tuple[Cost, Cost, Cost | None]:
    records = read_roster(Source("schools", path.name, path.read_bytes()), None, Report())
    terrains = [terrain_of(records, Decimal(km)) for _ in range(REPEATS)]
    runs = [timed(lambda terrain=terrain: fairest_within(terrain)) for terrain in terrains]
    terrain, (home, place), ours = terrains[0], runs[0][0], min(cost for _, cost in runs)
    proof = timed(lambda: certify_plan(terrain, home, place))[1]
    if km > LISTED_UP_TO_KM:
        return ours, proof, None
    network = by_post(terrain)
    theirs = [timed(lambda: or_tools(network)) for _ in range(REPEATS)]
    left = -(terrain.balance + np.bincount(place, minlength=len(terrain.balance)))[terrain.balance < 0]
    if sorted(left.tolist()) != theirs[0][0]:
        sys.exit("The solvers leave different deficits.")
    return ours, proof, min(cost for _, cost in theirs)


def main(path: Path) -> None:
    with table("within", "ours", "OR-Tools", "ratio", "certificate", "whole `plan`") as row:
        for km in DISTANCES_KM:
            ours, proof, theirs = apart(compare, path, km)
            whole = command_cost([sys.executable, "manage.py", "plan", f"--schools={path}", f"--within={km}"])
            against = (f"{theirs.seconds:.2f} s", f"{ours.seconds / theirs.seconds:.2f}") if theirs else ("", "")
            row(f"{km:,} km", f"{ours.seconds:.2f} s", *against, f"{proof.seconds:.2f} s", whole)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(sys.argv[1]) if sys.argv[1:] else write_round(Path(name), 40_000, 10) / "schools.csv")
