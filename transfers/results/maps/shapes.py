"""Invents the outlines of districts or blocks ("areas") for a map, since no real boundaries are at hand.

An area is taken to be the ground that is nearest to its own schools. The map of shortages takes these steps:

1. `has_plausible_coordinates` leaves out the schools whose coordinates must be wrong.
2. `project` turns latitude and longitude into x and y, in the map's SVG units. The y axis runs downwards.
3. `area_grid` lays a grid of square cells over the map, and gives each cell to an area.
4. `without_specks`, `outline` and `innermost_point` take one area's cells, as a grid of booleans. They tidy the cells,
   trace their edge, and find a place for the area's name.

`coordinates` has a row of latitude and longitude for each school, and `area_numbers` has each school's area, counted
from 0. `Flags` is a numpy array of booleans, and `Ints` one of integers.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from transfers.mechanism.model import Flags, Ints

Points = NDArray[np.float64]  # a row of two numbers for each point
Corner = tuple[int, int]  # the x and y of a corner of the grid, counted in cells

WIDTH = 400  # of every map
TALLEST = 600  # the greatest height of a map
MARGIN = 14
CELL = 5  # the side of one cell of the grid
KM_PER_DEGREE = 111.2
NO_AREA = -1

MOST_VOTERS = 7  # how many of its nearest schools may decide a cell's area
SCHOOLS_PER_VOTER = 8  # the number of voters is the number of schools in an average area, divided by this
SPACING_SAMPLE = 500  # about how many schools are looked at to judge how far apart schools are
FARTHEST_GROUND = 36  # an area's ground spreads no farther than this from a school
SPECK_RATIO = 6  # a patch is a speck if the area's largest patch is more than this many times its size
SHORT_LOOP = 12  # an outline with more corners than this keeps only every second one

# The four sides of a cell, clockwise. Each has the step to the neighbour on that side, as (down, right), and then the
# corners at which the side starts and ends, as (x, y).
CELL_SIDES = (
    ((-1, 0), (0, 0), (1, 0)),
    ((0, 1), (1, 0), (1, 1)),
    ((1, 0), (1, 1), (0, 1)),
    ((0, -1), (0, 1), (0, 0)),
)


class Projection(NamedTuple):
    """The schools as they lie on one map."""

    points: Points  # the x and y of each school
    per_km: float  # the map's scale, in SVG units
    height: int  # the map's height; its width is always WIDTH


def has_plausible_coordinates(coordinates: Points, area_numbers: Ints) -> Flags:
    """Return, for each school, whether it lies reasonably near both to all the schools and to those of its own area.

    A few wrong coordinates must neither shrink the map to a dot nor give a district an island.
    """
    is_plausible = np.ones(len(area_numbers), dtype=bool)
    all_schools = np.arange(len(area_numbers))
    each_area = [np.flatnonzero(area_numbers == number) for number in np.unique(area_numbers)]
    for schools in (all_schools, *each_area):
        offsets = coordinates[schools] - np.median(coordinates[schools], axis=0)
        degrees_from_centre = np.hypot(*offsets.T)
        # The limit is three times the distance within which three quarters of them lie, and some 11 km more.
        limit = 3 * np.percentile(degrees_from_centre, 75) + 0.1
        is_plausible[schools] &= degrees_from_centre <= limit
    return is_plausible


def project(coordinates: Points) -> Projection:
    """Place the schools on a map, at the largest scale that fits, centred and with north at the top."""
    longitude_and_latitude = coordinates[:, ::-1]
    # A degree of longitude is shorter away from the equator. Latitude is negated because y runs downwards.
    longitude_factor = np.cos(np.radians(coordinates[:, 0].mean()))
    kilometres = longitude_and_latitude * KM_PER_DEGREE * [longitude_factor, -1]
    top_left = kilometres.min(axis=0)
    width_km, height_km = np.maximum(np.ptp(kilometres, axis=0), 1)  # at least 1, since the scale divides by them

    # The fewer the schools, the more room they need for the ground around them.
    margin = MARGIN + 80 / np.sqrt(len(coordinates))
    per_km = float(min((WIDTH - 2 * margin) / width_km, (TALLEST - 2 * margin) / height_km))
    left_margin = (WIDTH - width_km * per_km) / 2
    points = (kilometres - top_left) * per_km + [left_margin, margin]
    return Projection(points, per_km, round(height_km * per_km + 2 * margin))


def area_grid(projection: Projection, area_numbers: Ints) -> Ints:
    """Return a grid with each cell's area, by a vote of its nearest schools. A cell far from any school has NO_AREA."""
    tree = KDTree(projection.points)
    grid_shape = (projection.height // CELL + 1, WIDTH // CELL)
    rows_and_columns = np.indices(grid_shape).reshape(2, -1).T
    cell_centres = (rows_and_columns[:, ::-1] + 0.5) * CELL

    # Where areas have few schools, a vote of many would wipe out the small areas.
    area_count = area_numbers.max() + 1
    voters = min(MOST_VOTERS, max(len(area_numbers) // (SCHOOLS_PER_VOTER * area_count), 1))
    distances, nearest_schools = tree.query(cell_centres, k=range(1, voters + 1))  # a row per cell, nearest first
    winners = _commonest_in_each_row(area_numbers[nearest_schools]).reshape(grid_shape)

    farthest = np.clip(_typical_spacing(tree, projection.points), CELL, FARTHEST_GROUND)
    is_near_a_school = (distances[:, 0] <= farthest).reshape(grid_shape)
    # Narrow gaps between schools, and holes among them, count as ground too.
    with_gaps_closed = ndimage.binary_closing(is_near_a_school, iterations=2) | is_near_a_school
    is_ground = ndimage.binary_fill_holes(with_gaps_closed)
    return np.where(is_ground, winners, NO_AREA)


def _commonest_in_each_row(votes: Ints) -> Ints:
    """Return a column with the value that occurs most often in each row. The earlier value wins a tie."""
    # For each vote, this counts the votes in its row that equal it.
    agreeing_votes = (votes[:, :, None] == votes[:, None, :]).sum(axis=2)
    winning_column = agreeing_votes.argmax(axis=1)
    return np.take_along_axis(votes, winning_column[:, None], axis=1)


def _typical_spacing(tree: KDTree, points: Points) -> float:
    """Return the median distance from a school to its third nearest neighbour, judged from a sample."""
    sample = points[:: len(points) // SPACING_SAMPLE + 1]
    distances, _ = tree.query(sample, k=[min(4, len(points))])  # the nearest of the four is the school itself
    return float(np.median(distances))


def without_specks(cells: Flags) -> Flags:
    """Return an area's cells with its holes filled, and without the small patches that outlying schools leave."""
    patch_numbers, patch_count = ndimage.label(cells)  # patches count from 1, and 0 is outside the area
    if not patch_count:
        return cells
    sizes = np.bincount(patch_numbers.ravel())[1:]
    large_patches = 1 + np.flatnonzero(sizes * SPECK_RATIO >= sizes.max())
    return ndimage.binary_fill_holes(np.isin(patch_numbers, large_patches))


def innermost_point(cells: Flags) -> tuple[float, float]:
    """Return the x and y of the centre of the cell that is farthest from the area's edge."""
    # The padding makes the border of the map count as an edge.
    distance_from_edge = ndimage.distance_transform_edt(np.pad(cells, 1))[1:-1, 1:-1]
    row, column = np.unravel_index(distance_from_edge.argmax(), cells.shape)
    return (float(column) + 0.5) * CELL, (float(row) + 0.5) * CELL


def outline(cells: Flags) -> str:
    """Return the edge of an area's cells as an SVG path, with the grid's steps smoothed away."""
    next_corners = _boundary_edges(cells)
    loops = []
    for start in list(next_corners):
        # Follow edges from this corner, using each one up, until the loop closes.
        corners = []
        corner = start
        while next_corners[corner]:
            corner = next_corners[corner].pop()
            corners.append(corner)
        if corners:
            loops.append(_smooth_loop(corners))
    return "".join(loops)


def _boundary_edges(cells: Flags) -> dict[Corner, list[Corner]]:
    """Return the cell sides on the area's edge, as a dict from each corner to those that follow it clockwise."""
    padded = np.pad(cells, 1)
    next_corners = defaultdict(list)
    for (down, right), (start_x, start_y), (end_x, end_y) in CELL_SIDES:
        neighbour_is_inside = np.roll(padded, shift=(-down, -right), axis=(0, 1))[1:-1, 1:-1]
        for y, x in np.argwhere(cells & ~neighbour_is_inside).tolist():
            next_corners[x + start_x, y + start_y].append((x + end_x, y + end_y))
    return next_corners


def _smooth_loop(corners: list[Corner]) -> str:
    """Return one closed loop of grid corners as a smoothed SVG path, written as briefly as possible."""
    smoothed = ndimage.gaussian_filter1d(np.array(corners, float) * CELL, sigma=1, axis=0, mode="wrap")
    if len(corners) > SHORT_LOOP:
        smoothed = smoothed[::2]
    points = smoothed.round().astype(int)
    start_x, start_y = points[0]
    # Each later point is written as a step from the one before. SVG needs no space before a minus sign.
    steps = " ".join(map(str, np.diff(points, axis=0).ravel())).replace(" -", "-")
    return f"M{start_x} {start_y}l{steps}z"
