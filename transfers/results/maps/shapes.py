"""The shapes of districts or blocks. No boundaries are at hand, so each is the ground nearest to its own schools."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from transfers.mechanism.model import Flags, Ints

Points = NDArray[np.float64]
WIDTH, TALLEST, MARGIN, CELL = 400, 600, 14, 5
KM_PER_DEGREE = 111.2
VOTERS = 7


class Projection(NamedTuple):
    points: Points  # x and y of each school
    per_km: float
    height: int


def in_place(degrees: Points, area: Ints) -> Flags:
    """A few wrong coordinates must neither shrink the map to a dot nor give a district an island."""
    keep = np.ones(len(area), dtype=bool)
    for members in (np.arange(len(area)), *(np.flatnonzero(area == n) for n in np.unique(area))):
        away = np.hypot(*(degrees[members] - np.median(degrees[members], axis=0)).T)
        keep[members] &= away <= 3 * np.percentile(away, 75) + 0.1
    return keep


def project(degrees: Points) -> Projection:
    kilometres = degrees[:, ::-1] * KM_PER_DEGREE * [np.cos(np.radians(degrees[:, 0].mean())), -1]
    low, extent = kilometres.min(axis=0), np.maximum(np.ptp(kilometres, axis=0), 1)
    # A few schools need room for the ground around them.
    margin = MARGIN + 80 / np.sqrt(len(degrees))
    per_km = float(min((WIDTH - 2 * margin) / extent[0], (TALLEST - 2 * margin) / extent[1]))
    points = (kilometres - low) * per_km + [(WIDTH - extent[0] * per_km) / 2, margin]
    return Projection(points, per_km, round(extent[1] * per_km + 2 * margin))


def ground(projection: Projection, area: Ints) -> Ints:
    """A grid with each cell's area by a vote of the nearest schools, and -1 where there is no school near."""
    tree, shape = KDTree(projection.points), (projection.height // CELL + 1, WIDTH // CELL)
    centres = (np.indices(shape).reshape(2, -1).T[:, ::-1] + 0.5) * CELL
    voters = range(1, min(VOTERS, max(len(area) // (8 * (area.max() + 1)), 1)) + 1)
    distance, nearest = tree.query(centres, voters)
    votes = area[nearest]
    winner = np.take_along_axis(votes, (votes[:, :, None] == votes[:, None, :]).sum(axis=2).argmax(axis=1)[:, None], 1)
    spacing = np.median(tree.query(projection.points[:: len(area) // 500 + 1], [min(4, len(area))])[0])
    is_near = (distance[:, 0] <= np.clip(spacing, CELL, 36)).reshape(shape)
    is_near = ndimage.binary_fill_holes(ndimage.binary_closing(is_near, iterations=2) | is_near)
    return np.where(is_near, winner.reshape(shape), -1)


def mainland(cells: Flags) -> Flags:
    """Without the specks that stray schools leave."""
    parts, count = ndimage.label(cells)
    sizes = np.bincount(parts.ravel())[1:]
    return ndimage.binary_fill_holes(np.isin(parts, 1 + np.flatnonzero(sizes * 6 >= sizes.max()))) if count else cells


def middle(cells: Flags) -> tuple[float, float]:
    """The point farthest inside."""
    row, column = np.unravel_index(ndimage.distance_transform_edt(np.pad(cells, 1))[1:-1, 1:-1].argmax(), cells.shape)
    return (float(column) + 0.5) * CELL, (float(row) + 0.5) * CELL


def outline(cells: Flags) -> str:
    """As an SVG path, with the grid's steps smoothed away."""
    padded, onward = np.pad(cells, 1), defaultdict(list)
    for (down, right), start, end in (
        ((-1, 0), (0, 0), (1, 0)),
        ((0, 1), (1, 0), (1, 1)),
        ((1, 0), (1, 1), (0, 1)),
        ((0, -1), (0, 1), (0, 0)),
    ):
        for y, x in np.argwhere(cells & ~np.roll(padded, (-down, -right), (0, 1))[1:-1, 1:-1]).tolist():
            onward[x + start[0], y + start[1]].append((x + end[0], y + end[1]))
    path = []
    for corner in list(onward):
        loop = []
        while onward[corner]:
            loop.append(corner := onward[corner].pop())
        if loop:
            smooth = ndimage.gaussian_filter1d(np.array(loop, float) * CELL, 1, axis=0, mode="wrap")
            kept = smooth[:: 2 if len(loop) > 12 else 1].round().astype(int)
            steps = " ".join(map(str, np.diff(kept, axis=0).ravel())).replace(" -", "-")
            path.append(f"M{kept[0, 0]} {kept[0, 1]}l{steps}z")
    return "".join(path)
