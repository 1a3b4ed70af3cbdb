"""Where the shortage is, before and after: areas shaded and named, with a dot for each badly short post."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from transfers.common.search.matching import name_sort_key

from . import shapes
from .labels import placed

SHADES = ("#fbf6ea", "#fbe6b8", "#f8cd83", "#f1aa5c", "#e5834b")
MOST_DOTS, SCHOOLS_NAMED = 900, 8


class Spot(NamedTuple):
    """A post, with its vacancies."""

    code: str
    name: str
    district: str
    block: str
    latitude: float | None
    longitude: float | None
    before: int
    after: int


def areas_of(spots: Sequence[Spot]) -> tuple[str, list[dict[str, Any]]]:
    """Districts, or the blocks of a single one."""
    by = "district" if len({spot.district for spot in spots}) > 1 else "block"
    members = defaultdict(list)
    for spot in spots:
        members[getattr(spot, by)].append(spot)
    return by, [
        {
            "name": name,
            "schools": len({spot.code for spot in members[name]}),
            "vacancies": [sum(spot.before for spot in members[name]), sum(spot.after for spot in members[name])],
            "worst": [max(spot.before for spot in members[name]), max(spot.after for spot in members[name])],
        }
        for name in sorted(members, key=name_sort_key)
    ]


def shortage_map(spots: Sequence[Spot]) -> dict[str, Any]:
    """`areas` are always there, for a table. `panels` are, if there is anything to draw."""
    by, areas = areas_of(spots)
    located = [spot for spot in spots if spot.latitude is not None]
    if len({spot[4:6] for spot in located}) < 2:
        return {"by": by, "areas": areas}
    number = {area["name"]: n for n, area in enumerate(areas)}
    degrees, area = np.array([spot[4:6] for spot in located]), np.array([number[getattr(s, by)] for s in located])
    keep = shapes.in_place(degrees, area)
    located, area = [spot for spot, is_kept in zip(located, keep, strict=True) if is_kept], area[keep]
    projection = shapes.project(degrees[keep])
    _shape(areas, projection, area)

    step = _round_step(max(100 * one["vacancies"][0] / one["schools"] for one in areas) / len(SHADES))
    for one in areas:
        rates = (100 * vacancies / one["schools"] for vacancies in one["vacancies"])
        one["shades"] = [SHADES[min(int(rate // step), len(SHADES) - 1)] for rate in rates]
    shorts = np.array([spot[6:] for spot in located])
    least = int(np.sort(shorts[:, 0])[-MOST_DOTS - 1]) + 1 if len(shorts) > MOST_DOTS else 1
    bar_km = max(km for km in (0.1, 1, 2, 5, 10, 20, 50, 100, 200, 500) if km * projection.per_km <= shapes.WIDTH / 4)
    return {
        "by": by,
        "areas": areas,
        "width": shapes.WIDTH,
        "height": projection.height + 16,
        "panels": [_dots(projection.points, shorts[:, side], least) for side in (0, 1)],
        "schools": _worst_schools(located, projection) if len(areas) == 1 else [],
        "key": [[shade, n * step] for n, shade in enumerate(SHADES)],
        "least": least,
        "left_off": len({spot.code for spot in spots}) - len({spot.code for spot in located}),
        "bar_km": bar_km,
        "bar": round(bar_km * projection.per_km),
    }


def _shape(areas: list[dict[str, Any]], projection: shapes.Projection, area: Any) -> None:
    grid, middles = shapes.ground(projection, area), {}
    for n, one in enumerate(areas):
        if (cells := shapes.mainland(grid == n)).any():
            one["path"], one["size"], middles[n] = (
                shapes.outline(cells),
                int(cells.sum()),
                shapes.middle(cells & (grid == n)),
            )
        elif (area == n).any():
            middles[n] = tuple(np.median(projection.points[area == n], axis=0).tolist())
    # A small area has less room to give way in.
    named = sorted((n for n in middles if areas[n]["name"]), key=lambda n: areas[n].get("size", 10**9))
    labels = placed(((areas[n]["name"], *middles[n]) for n in named), projection.height) if len(areas) > 1 else []
    for n, label in zip(named, labels, strict=False):
        areas[n]["label"] = label


def _worst_schools(located: list[Spot], projection: shapes.Projection) -> list[dict[str, Any]]:
    worst = [
        n for n in sorted(range(len(located)), key=lambda n: -located[n].before)[:SCHOOLS_NAMED] if located[n].before
    ]
    wanted = (
        (located[n].name or located[n].code, projection.points[n, 0], projection.points[n, 1] + 18) for n in worst
    )
    return [
        {"label": label, "vacancies": list(located[n][6:])}
        for n, label in zip(worst, placed(wanted, projection.height), strict=True)
    ]


def _round_step(least: float) -> int:
    return next(
        step for power in range(12) for first in (1, 2, 3, 4, 5, 6, 8) if (step := first * 10**power) >= least * 0.9
    )


def _dots(points: shapes.Points, shorts: Any, least: int) -> list[dict[str, Any]]:
    """In three sizes, each as one path."""
    size = np.digitize(shorts, [least, least + 2, least + 5])
    return [
        {
            "width": width,
            "path": "".join(f"M{x} {y}h0" for x, y in np.unique(points[size == n].round().astype(int), axis=0)),
        }
        for n, width in enumerate((2.5, 4, 6) if len(points) > MOST_DOTS else (4, 7, 10), 1)
        if (size == n).any()
    ]
