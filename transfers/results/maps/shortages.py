"""Makes the drawing of where the shortage is, before and after transfers, for a published result or a plan.

The map has *areas*, which are districts, or the blocks of a single district. Each area is shaded by its vacancies for
every 100 schools, and the posts with the most vacancies get dots. A *drawing* is a dict that can be stored as JSON.
Every pair in it is a value before and a value after.

- "by": "district" or "block".
- "areas": a dict for each area, with its "name", its number of "schools", and pairs of "vacancies" and of the "worst"
  shortage. On a map it also has a pair of "shades" and, where possible, an SVG "path", its "size" in grid cells and a
  "label". A label is a dict with a name's "lines" of text, and the "x" and "y" at which they are written.

The other keys are there only if there is something to draw:

- "panels": the dots before, and the dots after. "least" is the fewest vacancies that earn a dot.
- "schools": labels for the worst-off schools, on a map that has only one area.
- "key": each shade, with the vacancies per 100 schools at which it begins.
- "left_off": how many schools have no coordinates, or wrong ones.
- "width", "height", and the scale bar's length in km ("bar_km") and on the map ("bar").

No real boundaries are at hand. So a grid is laid over the map, and each cell goes to the area of its nearest schools.
A *projection* has each post's x and y on the map (`points`), the map's `height`, and its scale in SVG units `per_km`.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from transfers.common.search.matching import name_sort_key
from transfers.mechanism.model import Ints

from . import shapes
from .labels import place_labels

SHADES = ("#fbf6ea", "#fbe6b8", "#f8cd83", "#f1aa5c", "#e5834b")  # from the least shortage to the most
MOST_DOTS = 900
# The widths of small, medium and large dots. A map with more than MOST_DOTS posts uses the finer set.
DOT_WIDTHS = (4, 7, 10)
FINE_DOT_WIDTHS = (2.5, 4, 6)
SCHOOLS_LABELLED = 8
SCHOOL_LABEL_DROP = 18  # how far below its dot a school's label is centred
SCALE_BAR_LENGTHS_KM = (0.1, 1, 2, 5, 10, 20, 50, 100, 200, 500)
SCALE_BAR_ROOM = 16  # the height added under the map
NO_OUTLINE_SIZE = 10**9  # sorts an area that has no outline after all those that have one

Area = dict[str, Any]


class MapPost(NamedTuple):
    """One post, as a map needs to know it."""

    code: str
    name: str
    district: str
    block: str
    latitude: float | None
    longitude: float | None
    before: int  # vacancies
    after: int


def areas_of(posts: Sequence[MapPost]) -> tuple[str, list[Area]]:
    """Return whether the posts are grouped by "district" or by "block", and the figures of each such area."""
    has_several_districts = len({post.district for post in posts}) > 1
    group_by = "district" if has_several_districts else "block"
    posts_by_area = defaultdict(list)
    for post in posts:
        posts_by_area[getattr(post, group_by)].append(post)
    return group_by, [_area_figures(name, posts_by_area[name]) for name in sorted(posts_by_area, key=name_sort_key)]


def _area_figures(name: str, posts: Sequence[MapPost]) -> Area:
    """Return one area's name, its number of schools, and its vacancies and worst shortage before and after."""
    return {
        "name": name,
        "schools": len({post.code for post in posts}),
        "vacancies": [sum(post.before for post in posts), sum(post.after for post in posts)],
        "worst": [max(post.before for post in posts), max(post.after for post in posts)],
    }


def shortage_map(posts: Sequence[MapPost]) -> dict[str, Any]:
    """Return the drawing of these posts. With fewer than two known places, it has only the figures for a table."""
    group_by, areas = areas_of(posts)
    located = [post for post in posts if post.latitude is not None]
    places = [(post.latitude, post.longitude) for post in located]
    if len(set(places)) < 2:
        return {"by": group_by, "areas": areas}

    number_by_name = {area["name"]: number for number, area in enumerate(areas)}
    coordinates = np.array(places)
    area_numbers = np.array([number_by_name[getattr(post, group_by)] for post in located])
    # A school that lies very far from the others must have wrong coordinates, and would distort the map.
    is_plausible = shapes.has_plausible_coordinates(coordinates, area_numbers)
    drawn = [post for post, is_drawn in zip(located, is_plausible, strict=True) if is_drawn]
    projection = shapes.project(coordinates[is_plausible])

    centres = _add_outlines(areas, projection, area_numbers[is_plausible])
    if len(areas) > 1:
        _add_labels(areas, centres, projection.height)
    shade_step = _add_shades(areas)

    vacancies_before = np.array([post.before for post in drawn])
    vacancies_after = np.array([post.after for post in drawn])
    least = _least_vacancies_for_a_dot(vacancies_before)
    # The scale bar is the longest that fits in a quarter of the map's width.
    bar_km = max(km for km in SCALE_BAR_LENGTHS_KM if km * projection.per_km <= shapes.WIDTH / 4)
    return {
        "by": group_by,
        "areas": areas,
        "width": shapes.WIDTH,
        "height": projection.height + SCALE_BAR_ROOM,
        "panels": [_dots(projection.points, vacancies, least) for vacancies in (vacancies_before, vacancies_after)],
        "schools": _label_worst_schools(drawn, projection) if len(areas) == 1 else [],
        "key": [[shade, number * shade_step] for number, shade in enumerate(SHADES)],
        "least": least,
        "left_off": len({post.code for post in posts}) - len({post.code for post in drawn}),
        "bar_km": bar_km,
        "bar": round(bar_km * projection.per_km),
    }


def _add_outlines(
    areas: list[Area], projection: shapes.Projection, area_numbers: Ints
) -> dict[int, tuple[float, float]]:
    """Add a "path" and a "size" to each area that has ground on the map, and return where each area's name should go.

    `area_numbers` has the area of each of the projection's points. The names' x and y are keyed by position in `areas`.
    """
    grid = shapes.area_grid(projection, area_numbers)
    centres = {}
    for number, area in enumerate(areas):
        own_cells = grid == number
        cells = shapes.without_specks(own_cells)  # this drops small outlying patches, and fills holes
        is_in_area = area_numbers == number
        if cells.any():
            area["path"] = shapes.outline(cells)
            area["size"] = int(cells.sum())
            # A hole that was filled may be another area, so the name must not go there.
            centres[number] = shapes.innermost_point(cells & own_cells)
        elif is_in_area.any():  # the area won no cell, so its name goes amid its schools
            x, y = np.median(projection.points[is_in_area], axis=0).tolist()
            centres[number] = x, y
    return centres


def _add_labels(areas: list[Area], centres: dict[int, tuple[float, float]], map_height: int) -> None:
    """Add a "label" to each area that has a name and a centre. It is None if there is no room."""
    numbers = [number for number in centres if areas[number]["name"]]
    # A small area has less room in which its name can give way, so it gets the first pick.
    numbers.sort(key=lambda number: areas[number].get("size", NO_OUTLINE_SIZE))
    wanted = [(areas[number]["name"], *centres[number]) for number in numbers]
    for number, label in zip(numbers, place_labels(wanted, map_height), strict=True):
        areas[number]["label"] = label


def _add_shades(areas: list[Area]) -> int:
    """Add "shades" to each area, and return by how many vacancies per 100 schools one shade differs from the next."""

    def rates_before_and_after(area: Area) -> list[float]:
        return [100 * vacancies / area["schools"] for vacancies in area["vacancies"]]

    highest_rate = max(before for before, _after in map(rates_before_and_after, areas))
    # The step may be a little too small to reach the highest rate, since the darkest shade has no upper limit.
    step = _round_number_near(highest_rate / len(SHADES))
    darkest = len(SHADES) - 1
    for area in areas:
        area["shades"] = [SHADES[min(int(rate // step), darkest)] for rate in rates_before_and_after(area)]
    return step


def _round_number_near(value: float) -> int:
    """Return the smallest round number, such as 3, 20 or 800, that is at least nine tenths of `value`."""
    round_numbers = (first_digit * 10**power for power in range(12) for first_digit in (1, 2, 3, 4, 5, 6, 8))
    return next(number for number in round_numbers if number >= value * 0.9)


def _label_worst_schools(posts: list[MapPost], projection: shapes.Projection) -> list[dict[str, Any]]:
    """Return a "label" and the "vacancies" for each of the few posts that had the most vacancies before.

    `posts` must be those of the projection's points, in the same sequence. A "label" is None if there is no room.
    """
    worst_first = sorted(range(len(posts)), key=lambda number: -posts[number].before)
    numbers = [number for number in worst_first[:SCHOOLS_LABELLED] if posts[number].before]
    wanted = []
    for number in numbers:
        x, y = projection.points[number]
        wanted.append((posts[number].name or posts[number].code, x, y + SCHOOL_LABEL_DROP))
    return [
        {"label": label, "vacancies": [posts[number].before, posts[number].after]}
        for number, label in zip(numbers, place_labels(wanted, projection.height), strict=True)
    ]


def _least_vacancies_for_a_dot(vacancies: Ints) -> int:
    """Return the lowest threshold, from 1 upwards, that no more than MOST_DOTS of these posts reach."""
    if len(vacancies) <= MOST_DOTS:
        return 1
    worst_without_a_dot = np.sort(vacancies)[-MOST_DOTS - 1]
    return int(worst_without_a_dot) + 1


def _dots(points: shapes.Points, vacancies: Ints, least: int) -> list[dict[str, Any]]:
    """Return the dots for the posts that have at least `least` vacancies, as one "width" and "path" for each size."""
    # The bins are the fewest vacancies for a small, a medium and a large dot. A size is 0 for no dot, or else 1 to 3.
    sizes = np.digitize(vacancies, bins=[least, least + 2, least + 5])
    widths = FINE_DOT_WIDTHS if len(points) > MOST_DOTS else DOT_WIDTHS
    dots = []
    for size, width in enumerate(widths, 1):
        has_this_size = sizes == size
        if has_this_size.any():
            positions = np.unique(points[has_this_size].round().astype(int), axis=0)
            # A line of no length, drawn with round ends, is a dot.
            dots.append({"width": width, "path": "".join(f"M{x} {y}h0" for x, y in positions)})
    return dots
