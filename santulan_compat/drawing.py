"""Draws a round's moves as SVG paths, for programs that were written for an earlier release and make their own map.

Santulan's own pages use `transfers.results.maps`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

SIDE = 600  # the map's longer side, in pixels
MARGIN = 30  # pixels
MOST_MARKS = 2500  # the most dots or lines of one kind that a map draws
KM_PER_DEGREE = 111.2  # of latitude
SCALE_BARS_KM = (0.1, 1, 2, 5, 10, 20, 50, 100, 200, 500)  # the lengths that the scale bar may stand for
# An earlier release drew these parts of every transfer order at fixed heights, in points.
NOTICE_Y = 372
SIGNATURE_Y = 294
BOXES_TOP = 268
BOXES_BOTTOM = 140
Places = Sequence[Sequence[float | None]]


def draw_map(schools: Places, moves: Places, still_short: Places) -> dict[str, Any]:
    """Return the map's size, its SVG paths and its scale bar, or an empty dict if there is nothing to draw.

    A school is given as (latitude, longitude), and a move as those four numbers for its two ends, old school first. An
    unknown coordinate is None. `still_short` are the schools that have a shortage after the round.

    In the result, "schools", "short" and "arrivals" are paths of dots, and "moves" is a path of lines. The scale bar is
    "bar" pixels long, and stands for "bar_km".
    """
    points = _complete_rows(schools, numbers_in_a_row=2)
    if len(points) < 2:
        return {}
    low, high = _corners(points)
    # A degree of longitude is shorter than one of latitude, by the cosine of the latitude.
    squeeze = np.array([1, np.cos(np.radians((low[0] + high[0]) / 2))])
    extent = (high - low) * squeeze
    pixels_per_degree = SIDE / max(extent.max(), 0.01)  # The extent is zero if all the schools are at one spot.

    def in_pixels(places: Places, numbers_in_a_row: int) -> list[list[int]]:
        """Turn each latitude and longitude into x and y on the map, and drop rows that would crowd it."""
        pairs = _complete_rows(places, numbers_in_a_row).reshape(-1, 2)
        x = (pairs[:, 1] - low[1]) * squeeze[1] * pixels_per_degree + MARGIN
        y = (high[0] - pairs[:, 0]) * pixels_per_degree + MARGIN
        return _thinned(np.column_stack([x, y]).reshape(-1, numbers_in_a_row))

    lines = in_pixels(moves, numbers_in_a_row=4)
    height, width = (extent * pixels_per_degree + 2 * MARGIN).round().astype(int).tolist()
    bar_km = max(km for km in SCALE_BARS_KM if km / KM_PER_DEGREE * pixels_per_degree <= SIDE / 4)
    return {
        "width": max(width, SIDE // 2),  # Even a narrow map must hold the scale bar.
        "height": height + MARGIN,  # The scale bar goes in this extra margin.
        "schools": _path_of_dots(in_pixels(schools, numbers_in_a_row=2)),
        "short": _path_of_dots(in_pixels(still_short, numbers_in_a_row=2)),
        "moves": "".join(f"M{from_x} {from_y}L{to_x} {to_y}" for from_x, from_y, to_x, to_y in lines),
        "arrivals": _path_of_dots([[to_x, to_y] for _, _, to_x, to_y in lines]),
        "bar_km": bar_km,
        "bar": round(bar_km / KM_PER_DEGREE * float(pixels_per_degree)),
    }


def _corners(points: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the south-west and north-east corners of the box around the points, leaving out any that lie far off.

    A few wrong coordinates must not shrink everything else to a dot.
    """
    low, high = np.percentile(points, [2, 98], axis=0)
    slack = (high - low) / 2
    is_near = ((points >= low - slack) & (points <= high + slack)).all(axis=1)
    near = points[is_near]
    return near.min(axis=0), near.max(axis=0)


def _complete_rows(places: Places, numbers_in_a_row: int) -> NDArray[np.float64]:
    """Return the places as an array, without those that lack a coordinate."""
    array = np.array(places, dtype=float).reshape(-1, numbers_in_a_row)
    return array[~np.isnan(array).any(axis=1)]


def _thinned(pixels: NDArray[np.float64]) -> list[list[int]]:
    """Keep one row for each cell of a grid, which is made coarser until at most MOST_MARKS rows are left."""
    cell_size = 1.0
    while True:
        cells = (pixels // cell_size).astype(int)
        _, first_in_each_cell = np.unique(cells, axis=0, return_index=True)
        if len(first_in_each_cell) <= MOST_MARKS:
            return pixels[first_in_each_cell].round().astype(int).tolist()
        cell_size *= 2


def _path_of_dots(points: list[list[int]]) -> str:
    """Return an SVG path with a line of no length at each point, which a round line cap shows as a dot."""
    return "".join(f"M{x} {y}h0" for x, y in points)
