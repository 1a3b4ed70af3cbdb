"""Moves as SVG paths, for programs that draw their own map. The pages use `transfers.results.maps`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

SIDE, MARGIN = 600, 30
MOST_MARKS = 2500
KM_PER_DEGREE = 111.2
Places = Sequence[Sequence[float | None]]


def draw_map(schools: Places, moves: Places, still_short: Places) -> dict[str, Any]:
    """Places are (latitude, longitude), and a move is two of them. Empty if there is nothing to draw."""
    points = _known(schools, 2)
    if len(points) < 2:
        return {}
    # A few wrong coordinates must not shrink everything else to a dot.
    low, high = np.percentile(points, [2, 98], axis=0)
    near = points[((points >= low - (high - low) / 2) & (points <= high + (high - low) / 2)).all(axis=1)]
    low, high = near.min(axis=0), near.max(axis=0)
    squeeze = np.array([1, np.cos(np.radians((low[0] + high[0]) / 2))])
    scale = SIDE / max(((high - low) * squeeze).max(), 0.01)

    def marks(places: Places, width: int) -> list[list[int]]:
        pairs = _known(places, width).reshape(-1, 2)
        x = (pairs[:, 1] - low[1]) * squeeze[1] * scale + MARGIN
        y = (high[0] - pairs[:, 0]) * scale + MARGIN
        return _thinned(np.column_stack([x, y]).reshape(-1, width))

    lines = marks(moves, 4)
    height, width = ((high - low) * squeeze * scale + 2 * MARGIN).round().astype(int).tolist()
    bar_km = max(km for km in (0.1, 1, 2, 5, 10, 20, 50, 100, 200, 500) if km / KM_PER_DEGREE * scale <= SIDE / 4)
    return {
        "width": max(width, SIDE // 2),
        "height": height + MARGIN,
        "schools": _dots(marks(schools, 2)),
        "short": _dots(marks(still_short, 2)),
        "moves": "".join(f"M{a} {b}L{c} {d}" for a, b, c, d in lines),
        "arrivals": _dots([line[2:] for line in lines]),
        "bar_km": bar_km,
        "bar": round(bar_km / KM_PER_DEGREE * float(scale)),
    }


def _known(places: Places, width: int) -> NDArray[np.float64]:
    array = np.array(places, dtype=float).reshape(-1, width)
    return array[~np.isnan(array).any(axis=1)]


def _thinned(pixels: NDArray[np.float64]) -> list[list[int]]:
    """One mark for each cell of a grid, coarse enough that a state's map stays small."""
    cell = 1.0
    while len(first := np.unique((pixels // cell).astype(int), axis=0, return_index=True)[1]) > MOST_MARKS:
        cell *= 2
    return pixels[first].round().astype(int).tolist()


def _dots(points: list[list[int]]) -> str:
    return "".join(f"M{x} {y}h0" for x, y in points)
