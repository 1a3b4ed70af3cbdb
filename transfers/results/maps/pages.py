"""Gets a map's drawing for a published result, and readies any drawing for the template that shows it.

A *drawing* is the dict that `shortages.shortage_map` returns. The page shows it as two *panels* next to each other: the
map before the transfers, and after them. Every pair in a drawing is likewise a value before and a value after.

- "areas" has a dict for each district or block, with its "name" and its pair of "vacancies". On a map it also has a
  pair of colours ("shades") and, where possible, an SVG outline ("path"), its "size" and a "label" for its name.
- "schools" has a "label" and a pair of "vacancies" for each of a few of the worst-off schools.
- A "label" is a dict with a name's "lines" of text, and the "x" and "y" at which they are written.
- "panels" is the pair of lists of dots, which mark the posts that have the most vacancies.
"""

from collections.abc import Callable
from typing import Any

from django.core.cache import cache
from django.utils.translation import gettext as _

from transfers.models import Summary

from .shortages import MapPost, shortage_map

CACHE_SECONDS = 30 * 24 * 3600


def map_with_links(drawing: dict[str, Any], link: Callable[[str], str]) -> dict[str, Any]:
    """Return a copy of the drawing in which each area has a link, and each panel has all that it shows.

    `link` takes an area's name, and returns the address to which a click on it leads. The area that has no name, which
    gathers the schools with no district or block, gets no link.
    """
    areas = [area | {"link": link(area["name"]) if area["name"] else ""} for area in drawing["areas"]]
    # The largest area is drawn first, so that none covers a town inside it.
    outlined = sorted((area for area in areas if "path" in area), key=lambda area: -area["size"])
    titles = (_("Before"), _("After"))
    panels = []
    # `side` is 0 for before and 1 for after, as in the drawing's pairs. A drawing with nothing to draw has no panels.
    for side, dots in enumerate(drawing.get("panels", ())):
        shapes = [area | {"shade": area["shades"][side]} for area in outlined]
        labels = [
            place["label"] | {"figure": place["vacancies"][side], "link": place.get("link")}
            for place in (*areas, *drawing["schools"])
            if place.get("label")
        ]
        panels.append({"title": titles[side], "dots": dots, "shapes": shapes, "labels": labels})
    return drawing | {"areas": areas, "panels": panels}


def drawing_of(summary: Summary) -> dict[str, Any]:
    """Return the drawing for a published round, or for one of its districts.

    A `summary` is the stored figures of the whole round (number 0) or of one district, and normally holds the drawing.
    An early release stored a map of the moves instead, which has no "areas". For such a round, the drawing is made on
    first use and cached.
    """
    if "areas" in summary.drawing:
        return summary.drawing
    cache_key = f"map:{summary.round.result_hash}:{summary.round_id}:{summary.number}"
    drawing = cache.get(cache_key)
    if drawing is None:
        drawing = shortage_map(_load_map_posts(summary))
        cache.set(cache_key, drawing, CACHE_SECONDS)
    return drawing


def _load_map_posts(summary: Summary) -> list[MapPost]:
    """Read the published results of the posts that took part in the summary's district, or in its whole round."""
    posts = summary.round.post_results.exclude(before=None)  # a post of unknown balance took no part
    if summary.number:  # number 0 is the whole round
        posts = posts.filter(district=summary.district)
    rows: Any = posts.values_list(
        "code", "name", "district", "block", "post__school__latitude", "post__school__longitude", "before", "after"
    )
    # A MapPost ends with the post's vacancies before and after, and not with its balances.
    return [
        MapPost(code, name, district, block, latitude, longitude, max(-balance_before, 0), max(-balance_after, 0))
        for code, name, district, block, latitude, longitude, balance_before, balance_after in rows
    ]
