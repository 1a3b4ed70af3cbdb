"""The published figures, for the whole round and for each district."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate
from statistics import median
from typing import Any, NamedTuple

from transfers.mechanism.measures import Staffing, measures_of
from transfers.mechanism.paper import Tier
from transfers.results.maps.shortages import Spot, shortage_map

DEFICIT_BANDS = ((1, 1), (2, 2), (3, 3), (4, 4), (5, 6), (7, 10), (11, None))
DISTANCE_BANDS_KM = (5, 10, 20, 50, 100)
CURVE_POINTS = 40
FLOWS_LISTED = 15


class Standing(NamedTuple):
    """A post before and after."""

    pk: int
    code: str
    name: str
    district: str
    block: str
    subject: str
    before: int | None
    after: int | None
    arrived: int
    left: int
    unticked: bool
    tier: int | None
    latitude: float | None
    longitude: float | None
    working: int | None = None  # before
    pupils: int | None = None


class Journey(NamedTuple):
    start: Standing
    end: Standing
    km: float | None


class Area(NamedTuple):
    district: str
    figures: dict[str, Any]
    drawing: dict[str, Any]


def summarise(posts: list[Standing], journeys: list[Journey], tiers: list[Tier] | None) -> list[Area]:
    """The whole round first, then its districts by name."""
    posts_in, journeys_in = defaultdict(list), defaultdict(list)
    for post in posts:
        posts_in[post.district].append(post)
    for journey in journeys:
        for district in {journey.start.district, journey.end.district}:
            journeys_in[district].append(journey)
    whole = _area("", posts, journeys)
    whole.figures["tiers"] = None if tiers is None else _tiers(posts, tiers)
    districts = [_area(name, posts_in[name], journeys_in[name]) for name in sorted(posts_in) if name]
    whole.figures["districts"] = [
        {
            "number": number,
            "name": area.district,
            **{key: area.figures[key] for key in ("filled", "vacancies", "worst")},
        }
        for number, area in enumerate(districts, 1)
    ]
    return [whole, *districts]


def _area(district: str, posts: list[Standing], journeys: list[Journey]) -> Area:
    taking_part = [post for post in posts if post.before is not None]
    short = [post for post in taking_part if (post.before or 0) < 0]
    before = sorted((-(post.before or 0) for post in short), reverse=True)
    after = sorted((-(post.after or 0) for post in short), reverse=True)
    schools = len({post.code for post in taking_part})
    still_short = [post for post in short if post.after]
    staffing = [Staffing(post.code, post.before, post.working, post.pupils) for post in posts]
    was, now = measures_of(staffing), measures_of(map(Staffing.after, staffing, (p.arrived - p.left for p in posts)))
    figures = {
        **{name: [was[name], now[name]] for name in ("vacancies", "worst")},
        "measures": [was, now],
        "moves": len(journeys),
        "filled": sum(before) - sum(after),
        "schools": schools,
        "at_norm": [schools - len({post.code for post in group}) for group in (short, still_short)],
        "unticked": sum(post.unticked for post in still_short),
        "deficits": _deficit_bands(before, after),
        "curve": _curve(before, after),
        "distances": _distances(journeys),
        "flows": _flows(journeys, by_block=len({post.district for post in posts}) == 1),
    }
    spots = [
        Spot(
            p.code,
            p.name,
            p.district,
            p.block,
            p.latitude,
            p.longitude,
            max(-(p.before or 0), 0),
            max(-(p.after or 0), 0),
        )
        for p in taking_part
    ]
    drawing = shortage_map(spots)
    return Area(district, figures | {"has_map": "panels" in drawing}, drawing)


def _deficit_bands(before: Sequence[int], after: Sequence[int]) -> list[list[Any]]:
    return [
        [
            f"{low}+" if high is None else str(low) if low == high else f"{low}–{high}",
            *(sum(low <= deficit <= (high or deficit) for deficit in side) for side in (before, after)),
        ]
        for low, high in DEFICIT_BANDS
        if low <= max(before, default=0)
    ]


def _curve(before: Sequence[int], after: Sequence[int]) -> list[list[int]]:
    """Rows of k and the sum of the k worst deficits, before and after."""
    sums = [list(accumulate(side, initial=0)) for side in (before, after)]
    ks = sorted({len(before) * step // CURVE_POINTS for step in range(CURVE_POINTS + 1)})
    return [[k, sums[0][k], sums[1][k]] for k in ks]


def _distances(journeys: Sequence[Journey]) -> dict[str, Any]:
    known = [journey.km for journey in journeys if journey.km is not None]
    counts = Counter(sum(km > limit for limit in DISTANCE_BANDS_KM) for km in known)
    labels = [f"{low}–{high}" for low, high in zip((0, *DISTANCE_BANDS_KM), DISTANCE_BANDS_KM, strict=False)]
    labels.append(f"{DISTANCE_BANDS_KM[-1]}+")
    return {
        "median": round(median(known), 1) if known else None,
        "longest": max(known, default=None),
        "unknown": len(journeys) - len(known),
        "bands": [[labels[band], counts[band]] for band in range(max(counts, default=-1) + 1)],
    }


def _flows(journeys: Sequence[Journey], by_block: bool) -> list[list[Any]]:
    def place(post: Standing) -> str:
        return (by_block and post.block) or post.district or post.name

    counts = Counter((place(journey.start), place(journey.end)) for journey in journeys)
    return [[*ends, count] for ends, count in counts.most_common(FLOWS_LISTED)]


def _tiers(posts: Sequence[Standing], tiers: Sequence[Tier]) -> list[dict[str, Any]]:
    left = Counter((post.tier, -(post.after or 0)) for post in posts)
    return [
        {
            "number": number,
            "posts": len(tier.posts),
            "fractional": str(tier.fractional),
            "decimal": round(float(tier.fractional), 2),
            "whole": sorted([[deficit, count] for (its, deficit), count in left.items() if its == number]),
        }
        for number, tier in enumerate(tiers, 1)
    ]
