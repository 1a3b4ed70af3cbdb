"""Works out the figures and the map that are published for the whole round, and for each district.

`publishing` calls `summarise` once, and stores each summary as a `Summary` row. The figures are stored as JSON, and the
public pages read them by key. Where a figure is a pair, it is the value before the transfers and the value after.

Tiers come from the second opinion, which follows a research paper. They are unknown for a round that is too large for
a second opinion or has urgent vacancies. A *band* here is the range of one bar of a chart, and not a range of classes.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from statistics import median
from typing import Any, NamedTuple

from transfers.mechanism.measures import Staffing, count_worse_off, measures_of
from transfers.mechanism.paper import Tier

from .maps.shortages import MapPost, shortage_map

# The bars of the chart of shortages. Each has its smallest and largest shortage, and the last has no upper limit.
DEFICIT_BANDS = ((1, 1), (2, 2), (3, 3), (4, 4), (5, 6), (7, 10), (11, None))
DISTANCE_BANDS_KM = (5, 10, 20, 50, 100)  # the upper limits of the bars of distances; one more bar has the rest
CURVE_POINTS = 40  # how finely the curve of the worst shortages is sampled
FLOWS_LISTED = 15  # how many of the commonest pairs of "from" and "to" are published


class PostChange(NamedTuple):
    """One post, before and after the transfers.

    The fields as far as `tier` are stored as a PostResult, and must keep the sequence of `storing.POST_FIELDS`.
    """

    pk: int  # the post's primary key
    code: str  # the school's, as are the next three
    name: str
    district: str
    block: str
    subject: str
    before: int | None  # the balance; None if it is unknown, which keeps the post out of the round
    after: int | None
    arrived: int  # how many teachers come
    left: int  # how many teachers go
    # Whether the post is still short and is marked "Nobody ticked it". If a teacher arrives at a school that nobody
    # ticked, the public can tell that she was redeployed. So a round that can redeploy never marks such a school.
    unticked: bool
    tier: int | None  # the number of the post's tier, from 1
    latitude: float | None
    longitude: float | None
    working: int | None = None  # before the transfers
    pupils: int | None = None  # of the whole school

    @property
    def vacancies_before(self) -> int:
        """Return the post's vacancies before the transfers."""
        return max(-(self.before or 0), 0)

    @property
    def vacancies_after(self) -> int:
        """Return the post's vacancies after the transfers."""
        return max(-(self.after or 0), 0)


class Journey(NamedTuple):
    """One teacher's move."""

    start: PostChange
    end: PostChange
    km: float | None  # None if either school has no coordinates


class AreaSummary(NamedTuple):
    """All that is published about one district or the whole round. The fields are named as those of Summary are."""

    district: str  # "" for the whole round
    figures: dict[str, Any]
    drawing: dict[str, Any]  # the map


def summarise(posts: list[PostChange], journeys: list[Journey], tiers: list[Tier] | None) -> list[AreaSummary]:
    """Return the summary of the whole round, and then that of each district, sorted by name.

    A move from one district to another counts in both. Posts that have no district count only in the whole round.
    `tiers` has the worst tier first, and is None if they are unknown.
    """
    posts_by_district = defaultdict(list)
    for post in posts:
        posts_by_district[post.district].append(post)
    journeys_by_district = defaultdict(list)
    for journey in journeys:
        for district in {journey.start.district, journey.end.district}:
            journeys_by_district[district].append(journey)

    whole_round = _summarise_area(district="", posts=posts, journeys=journeys)
    whole_round.figures["tiers"] = None if tiers is None else _describe_tiers(posts, tiers)
    districts = [
        _summarise_area(name, posts_by_district[name], journeys_by_district[name])
        for name in sorted(posts_by_district)
        if name
    ]
    whole_round.figures["districts"] = [
        {
            "number": number,  # for the address of the district's page
            "name": area.district,
            **{key: area.figures[key] for key in ("filled", "vacancies", "worst")},
        }
        for number, area in enumerate(districts, 1)
    ]
    return [whole_round, *districts]


def _summarise_area(district: str, posts: list[PostChange], journeys: list[Journey]) -> AreaSummary:
    """Work out the figures and the map for the posts and moves of one district, or of the whole round."""
    taking_part = [post for post in posts if post.before is not None]
    short = [post for post in taking_part if post.vacancies_before]
    still_short = [post for post in short if post.after]  # None of them ends with a surplus, so 0 means filled.
    # Both lists are of the posts that were short before, so the second has a 0 for each post that was filled.
    shortages_before = sorted((-(post.before or 0) for post in short), reverse=True)
    shortages_after = sorted((-(post.after or 0) for post in short), reverse=True)
    school_count = _count_schools(taking_part)

    # Posts that take no part are included, since their teachers still count towards their school's total.
    staffing = [Staffing(post.code, post.before, post.working, post.pupils) for post in posts]
    net_arrivals = [post.arrived - post.left for post in posts]
    # The measures are the total "vacancies", the "worst" shortage, and counts such as the schools with no teacher.
    measures_before = measures_of(staffing)
    staffing_after_transfers = map(Staffing.after, staffing, net_arrivals)  # adds them to each post's counts
    measures_after = measures_of(staffing_after_transfers)
    is_one_district = len({post.district for post in posts}) == 1

    drawing = shortage_map([_as_map_post(post) for post in taking_part])
    figures = {
        "vacancies": [measures_before["vacancies"], measures_after["vacancies"]],
        "worst": [measures_before["worst"], measures_after["worst"]],
        "measures": [measures_before, measures_after],
        "moves": len(journeys),
        "filled": sum(shortages_before) - sum(shortages_after),
        "worse_off": count_worse_off(staffing, net_arrivals),
        "schools": school_count,
        # Despite its name, this counts the schools with no vacancy, whatever their norm.
        "at_norm": [school_count - _count_schools(short), school_count - _count_schools(still_short)],
        "unticked": sum(post.unticked for post in still_short),
        "deficits": _count_by_shortage_band(shortages_before, shortages_after),
        "curve": _curve_of_worst_shortages(shortages_before, shortages_after),
        "distances": _describe_distances(journeys),
        "flows": _commonest_flows(journeys, by_block=is_one_district),
        "has_map": "panels" in drawing,  # The two panels of dots, before and after, need schools' coordinates.
    }
    return AreaSummary(district, figures, drawing)


def _count_schools(posts: Sequence[PostChange]) -> int:
    """Return how many different schools these posts are at."""
    return len({post.code for post in posts})


def _as_map_post(post: PostChange) -> MapPost:
    """Return what the map needs to know about a post."""
    return MapPost(
        post.code,
        post.name,
        post.district,
        post.block,
        post.latitude,
        post.longitude,
        post.vacancies_before,
        post.vacancies_after,
    )


def _count_by_shortage_band(before: Sequence[int], after: Sequence[int]) -> list[list[Any]]:
    """Return a row for each band of shortage up to the worst: its label, and its number of posts before and after."""
    worst = max(before, default=0)
    return [
        [_band_label(low, high), _count_in_band(before, low, high), _count_in_band(after, low, high)]
        for low, high in DEFICIT_BANDS
        if low <= worst
    ]


def _band_label(low: int, high: int | None) -> str:
    """Write a band as "3", "5–6" or "11+"."""
    if high is None:
        return f"{low}+"
    return str(low) if low == high else f"{low}–{high}"


def _count_in_band(shortages: Sequence[int], low: int, high: int | None) -> int:
    """Count the shortages from `low` to `high` inclusive. A `high` of None sets no limit."""
    return sum(shortage >= low and (high is None or shortage <= high) for shortage in shortages)


def _curve_of_worst_shortages(before: Sequence[int], after: Sequence[int]) -> list[list[int]]:
    """Return rows that each have a number of posts, and the vacancies at that many worst posts before and after.

    Both lists of shortages must be sorted with the worst first.
    """
    totals_before = list(accumulate(before, initial=0))
    totals_after = list(accumulate(after, initial=0))
    post_counts = sorted({len(before) * step // CURVE_POINTS for step in range(CURVE_POINTS + 1)})
    return [[count, totals_before[count], totals_after[count]] for count in post_counts]


def _describe_distances(journeys: Sequence[Journey]) -> dict[str, Any]:
    """Return the median and the longest move in km, how many lengths are unknown, and the moves in each band.

    "bands" has a row of label and number of moves for each band, up to the last one that has a move.
    """
    known = [journey.km for journey in journeys if journey.km is not None]
    # A move's band is the number of limits that it exceeds.
    moves_by_band = Counter(sum(km > limit for limit in DISTANCE_BANDS_KM) for km in known)
    last_band_used = max(moves_by_band, default=-1)
    labels = [f"{low}–{high}" for low, high in pairwise((0, *DISTANCE_BANDS_KM))]
    labels.append(f"{DISTANCE_BANDS_KM[-1]}+")
    return {
        "median": round(median(known), 1) if known else None,
        "longest": max(known, default=None),
        "unknown": len(journeys) - len(known),
        "bands": [[labels[band], moves_by_band[band]] for band in range(last_band_used + 1)],
    }


def _commonest_flows(journeys: Sequence[Journey], by_block: bool) -> list[list[Any]]:
    """Return rows of from, to and number of moves, for the commonest pairs of districts or of blocks."""

    def place_of(post: PostChange) -> str:
        """Return the post's block or district, or its school's name if the roster gives no district."""
        if by_block and post.block:
            return post.block
        return post.district or post.name

    counts = Counter((place_of(journey.start), place_of(journey.end)) for journey in journeys)
    return [[start, end, count] for (start, end), count in counts.most_common(FLOWS_LISTED)]


def _describe_tiers(posts: Sequence[PostChange], tiers: Sequence[Tier]) -> list[dict[str, Any]]:
    """Return the figures of each tier.

    "fractional" and "decimal" are the shortage that each of its posts would keep if teachers could be divided. "whole"
    has a pair for each whole-number shortage that its posts really keep: that shortage, and how many posts have it.
    """
    post_counts = Counter((post.tier, -(post.after or 0)) for post in posts)

    def shortages_left_in(number: int) -> list[list[int]]:
        """Return the pairs under "whole" for the tier with this number, the least shortage first."""
        return sorted([shortage, count] for (tier, shortage), count in post_counts.items() if tier == number)

    return [
        {
            "number": number,
            "posts": len(tier.posts),
            "fractional": str(tier.fractional),
            "decimal": round(float(tier.fractional), 2),
            "whole": shortages_left_in(number),
        }
        for number, tier in enumerate(tiers, 1)
    ]
