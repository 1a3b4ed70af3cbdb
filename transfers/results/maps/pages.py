"""A map made ready for a page, and the map of a published result."""

from collections.abc import Callable
from typing import Any

from django.core.cache import cache
from django.utils.translation import gettext as _

from transfers.models import Summary

from .shortages import Spot, shortage_map

KEPT_SECONDS = 30 * 24 * 3600


def for_a_page(drawing: dict[str, Any], link: Callable[[str], str]) -> dict[str, Any]:
    """`link` gives the address of an area's lists."""
    areas = [area | {"link": link(area["name"]) if area["name"] else ""} for area in drawing["areas"]]
    # The largest first, so that none covers a town inside it.
    drawn = sorted((area for area in areas if "path" in area), key=lambda area: -area["size"])
    panels = [
        {
            "title": title,
            "dots": dots,
            "shapes": [area | {"shade": area["shades"][side]} for area in drawn],
            "labels": [
                one["label"] | {"figure": one["vacancies"][side], "link": one.get("link")}
                for one in (*areas, *drawing["schools"])
                if one.get("label")
            ],
        }
        for side, (title, dots) in enumerate(zip((_("Before"), _("After")), drawing.get("panels", ()), strict=False))
    ]
    return drawing | {"areas": areas, "panels": panels}


def drawing_of(summary: Summary) -> dict[str, Any]:
    """A round that was published with a map of its moves gets this one when it is first asked for."""
    if "areas" in summary.drawing:
        return summary.drawing
    key = f"map:{summary.round.result_hash}:{summary.round_id}:{summary.number}"
    if (drawing := cache.get(key)) is None:
        posts = summary.round.post_results.exclude(before=None)
        places = ("post__school__latitude", "post__school__longitude")
        rows: Any = (posts.filter(district=summary.district) if summary.number else posts).values_list(
            "code", "name", "district", "block", *places, "before", "after"
        )
        drawing = shortage_map([Spot._make((*row[:6], max(-row[6], 0), max(-row[7], 0))) for row in rows])
        cache.set(key, drawing, KEPT_SECONDS)
    return drawing
